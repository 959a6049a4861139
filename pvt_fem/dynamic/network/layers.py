"""The links of a network that are not plain conduction: sealed gaps, and layers that melt."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pvt_fem.dynamic.network.balance import STEFAN_BOLTZMANN, Balance
from pvt_fem.dynamic.network.curve import Curve

_ONSET = 0.5  # K on either side of the liquidus, over which convection sets in smoothly


@dataclass(frozen=True)
class Convection:
    """Free convection across a flat layer of gas."""

    rayleigh: Curve  # for each kelvin across the layer, by its mean temperature
    nusselt: Curve  # by the Rayleigh number, which is positive if the back is the warmer side
    conductance: Curve  # of the gas at rest, W/(m2 K), by its mean temperature

    def __call__(self, front: np.ndarray, back: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The conductance between faces at these K, and the slope of its heat, both W/(m2 K)."""
        mean = (front + back) / 2
        rayleigh, at_rest = self.rayleigh(mean) * (back - front), self.conductance(mean)
        nusselt = self.nusselt(rayleigh)
        return nusselt * at_rest, (nusselt + rayleigh * self.nusselt.slope(rayleigh)) * at_rest


@dataclass(frozen=True)
class Gap:
    """Long-wave radiation between parallel plates, and any convection between them."""

    link: int  # from this node to the next
    exchange: float  # 1/(1/e1 + 1/e2 - 1)
    convection: Convection | None = None
    factor: float = 1.0  # on the convection

    def add_to(self, balance: Balance, share: Any = 1.0) -> None:
        """Only a `share` of it acts."""
        front, back = balance.temperatures[self.link : self.link + 2]
        factor = share * self.exchange * STEFAN_BOLTZMANN
        by_front, by_back = (factor * kelvin * kelvin * kelvin for kelvin in (front, back))
        heat, slope = by_front * front - by_back * back, np.zeros(1)
        if self.convection:
            conductance, slope = self.convection(front, back)
            heat += self.factor * share * conductance * (front - back)
            slope = self.factor * share * slope
        balance.add_links(self.link, heat, 4 * by_front + slope, 4 * by_back + slope)


@dataclass(frozen=True)
class Melt:
    """What a layer's liquid conducts and convects beyond its solid, by Kirchhoff's transform."""

    first: int  # its nodes, which are evenly spaced
    last: int
    fraction: Curve  # that has melted, by the temperature
    potential: Curve  # whose fall over one link is the liquid's further conduction, W/m2
    liquidus: float  # K
    conductance: float  # of one link of liquid at rest, W/(m2 K)
    rayleigh: float  # of the whole layer, for each kelvin across it
    nusselt: Curve  # as in `Convection`

    def add_to(self, balance: Balance) -> None:
        """The liquid conducts Nu times as well as at rest, where Nu is that of its own depth."""
        temperatures = balance.temperatures[self.first : self.last + 1]
        potential, slope = self.potential(temperatures), self.potential.slope(temperatures)
        if self.rayleigh:
            fractions = self.fraction(temperatures)
            depth = (fractions[1:] + fractions[:-1]).mean(axis=(0, 1)) / 2
            above = temperatures - self.liquidus
            rise = np.clip(above / (2 * _ONSET) + 0.5, 0, 1)
            superheat = _ONSET * rise**2 + np.maximum(above - _ONSET, 0)
            rayleigh = self.rayleigh * (superheat[-1] - superheat[0]).mean(axis=0) * depth**3
            gain = (self.nusselt(rayleigh) - 1) * self.conductance
            potential += gain * superheat
            slope += 1.25 * gain * rise  # since Nu grows with the difference
        links = slice(self.first, self.last)
        balance.add_links(links, potential[:-1] - potential[1:], slope[:-1], slope[1:])


@dataclass(frozen=True)
class Store:
    """A node that holds latent heat."""

    node: int
    enthalpy: Curve  # J/m2, by the temperature
