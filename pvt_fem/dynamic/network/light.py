"""The sunlight in a network, and the electricity that its cells make of it."""

from dataclasses import dataclass

import numpy as np

from pvt_fem.dynamic.network.balance import ELECTRICITY, Balance
from pvt_fem.dynamic.network.curve import Curve
from pvt_fem.dynamic.network.inputs import Inputs

RATED_TEMPERATURE = 298.15  # K


@dataclass(frozen=True)
class Optics:
    """Shares of the irradiance: what each row of a state absorbs, and last what the cells use."""

    beam: np.ndarray  # by row, and by angles of incidence that are even from 0 to 90 degrees
    diffuse: np.ndarray
    behind: np.ndarray

    def __call__(self, inputs: Inputs) -> np.ndarray:
        """The light by row and moment, W/m2."""
        intervals = self.beam.shape[1] - 1
        place = inputs.incidence * (intervals / 90)
        below = np.minimum(place.astype(int), intervals - 1)
        lower = self.beam[:, below]
        light = (lower + (place - below) * (self.beam[:, below + 1] - lower)) * inputs.beam
        light += self.diffuse[:, None] * inputs.diffuse + self.behind[:, None] * inputs.behind
        return np.asarray(light)


@dataclass(frozen=True)
class Cells:
    """The node that makes electricity; without any, that which takes the light."""

    node: int
    efficiency: float  # the rated one, for the network's whole area
    # The efficiency over the rated one is a polynomial in the excess over RATED_TEMPERATURE.
    # These are its factors from the lowest power up, by the cells' irradiance in W/m2.
    factors: tuple[Curve, ...]

    def polynomial(self, irradiance: np.ndarray) -> np.ndarray:
        """The factors of the electrical power in W/m2, by power and moment."""
        rated = self.efficiency * irradiance
        return np.array([factor(irradiance) * rated for factor in self.factors])

    def add_to(self, balance: Balance, polynomial: np.ndarray) -> None:
        """The electricity leaves at each segment's own temperature."""
        excess = balance.temperatures[self.node] - RATED_TEMPERATURE
        power, slope = polynomial[-1], 0
        for factor in polynomial[-2::-1]:
            power, slope = power * excess + factor, slope * excess + power
        balance.add_loss(ELECTRICITY, self.node, np.maximum(power, 0), slope * (power > 0))
