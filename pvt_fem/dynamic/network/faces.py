"""The outer faces of a network: wind, sky, dew, and any room."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pvt_fem.dynamic.network.balance import DEW, FROST, OUTDOORS, ROOM, STEFAN_BOLTZMANN, Balance
from pvt_fem.dynamic.network.curve import Curve
from pvt_fem.dynamic.network.inputs import Inputs

_FREEZING_POINT = 273.15  # K
_CLAPEYRON = 0.07  # 1/K; about the rise of the saturation pressure, as a share of it


class Air(NamedTuple):
    """The outdoors, as the faces feel it. The last axis of each array goes by moment."""

    temperature: np.ndarray  # K
    wind: np.ndarray  # m/s
    sky: np.ndarray  # K
    vapour: np.ndarray  # its mole fraction
    cubes: np.ndarray  # of the solved coefficients, by surface and excess
    excess_ratio: np.ndarray  # an excess in standard air, over one here that is as buoyant


@dataclass(frozen=True)
class SolvedWind:
    """The convection of the solved wind in standard air. Other air enters by similarity."""

    winds: np.ndarray  # at 10 m, m/s
    excesses: np.ndarray  # of a face over the air, K
    # W/(m2 K), by surface, excess, side and wind. The wind is from the front, the back, or along.
    coefficients: np.ndarray
    standard_wind: Curve  # by the given one
    wind_ratio: Curve  # this and the next two go by the air's temperature
    excess_ratio: Curve
    conductivity_ratio: Curve

    def cubes(self, inputs: Inputs) -> np.ndarray:
        """The coefficients' cubes by surface, excess and moment."""
        wind = self.standard_wind(inputs.wind) * self.wind_ratio(inputs.air)
        place = np.interp(wind, self.winds, np.arange(len(self.winds)))
        below = np.minimum(place.astype(int), len(self.winds) - 2)
        ahead = np.cos(np.radians(inputs.bearing))
        shares = np.array([np.maximum(ahead, 0) ** 2, np.minimum(ahead, 0) ** 2, 1 - ahead**2])
        shares[:, np.isnan(ahead)] = [[0.25], [0.25], [0.5]]
        lower, upper = self.coefficients[..., below], self.coefficients[..., below + 1]
        blended = (shares * (lower + (place - below) * (upper - lower))).sum(axis=2)
        blended *= self.conductivity_ratio(inputs.air)
        return np.asarray(blended * blended * blended)

    def coefficient(self, surface: int, air: Air, excess: np.ndarray) -> np.ndarray:
        """A surface's coefficient, W/(m2 K), at an excess in K by segment and moment."""
        place = np.interp(excess * air.excess_ratio, self.excesses, np.arange(len(self.excesses)))
        below = np.minimum(place.astype(int), len(self.excesses) - 2)
        cubes, moments = air.cubes[surface], np.arange(excess.shape[-1])
        lower = cubes[below, moments]
        return np.asarray(np.cbrt(lower + (place - below) * (cubes[below + 1, moments] - lower)))


@dataclass(frozen=True)
class Face:
    """A node's convection and long-wave exchange, outdoors or in a room."""

    node: int
    emissivity: float = 0.0
    sky_share: float = 0.0  # of what it sees; the rest is as warm as its air
    in_calm: float = 0.0  # W/(m2 K)
    per_wind: float = 0.0  # J/(m3 K)
    surface: int | None = None  # of the solved wind, in place of those two
    guide: int | None = None  # the node whose excess that goes by, if it is another
    free: Curve | None = None  # the coefficient by the excess, in place of those two
    factor: float = 1.0  # on the convection
    room: float | None = None  # K
    has_dew: bool = False


@dataclass(frozen=True)
class Outdoors:
    """All the faces of a collector, and the air that they stand in."""

    faces: tuple[Face, ...]
    wind: SolvedWind | None
    over_water: Curve  # the mole fraction of saturated vapour, by the temperature
    on_a_face: Curve  # the same, but over ice below the freezing point
    deposit_heat: Curve  # K: the heat of dew, over the coefficient and the excess of vapour
    # Half of a face's range of temperature within one segment, over the coolant's heat, m2 K/W.
    spread: float = 0.0

    def air(self, inputs: Inputs) -> Air:
        """The outdoors of some moments."""
        vapour = inputs.humidity * self.over_water(inputs.air)
        solved = inputs.air, inputs.air  # of no use without a solved wind
        if self.wind:
            solved = self.wind.cubes(inputs), self.wind.excess_ratio(inputs.air)
        return Air(inputs.air, inputs.wind, inputs.sky, vapour, *solved)

    def add_to(self, balance: Balance, air: Air, cooling: np.ndarray) -> None:
        """`cooling` is the heat that goes to the coolant, W/m2."""
        for face in self.faces:
            kelvin, around = balance.temperatures[face.node], face.room or air.temperature
            excess, growth = kelvin - around, 1.0  # the heat's slope over the coefficient
            if self.wind and face.surface is not None:
                guide = excess if face.guide is None else balance.temperatures[face.guide] - around
                coefficient, growth = self.wind.coefficient(face.surface, air, guide), 1.1
            elif face.free:
                coefficient, growth = face.free(excess), 4 / 3
            else:
                coefficient = face.in_calm + face.per_wind * air.wind
            coefficient = face.factor * coefficient
            heat, slope = coefficient * excess, growth * np.abs(coefficient)
            if face.emissivity:
                seen = face.sky_share * air.sky**4 + (1 - face.sky_share) * around**4
                cube, factor = kelvin * kelvin * kelvin, face.emissivity * STEFAN_BOLTZMANN
                heat, slope = heat + factor * (cube * kelvin - seen), slope + 4 * factor * cube
            balance.add_loss(ROOM if face.room else OUTDOORS, face.node, heat, slope)
            if face.has_dew:
                self._add_dew(balance, face.node, coefficient, air, cooling)

    def _add_dew(
        self, balance: Balance, node: int, coefficient: np.ndarray, air: Air, cooling: np.ndarray
    ) -> None:
        """A cooled face is not at one temperature, so dew covers it gradually."""
        kelvin = balance.temperatures[node]
        saturated = self.on_a_face(kelvin)
        surplus, rise = air.vapour - saturated, _CLAPEYRON * saturated
        reach = rise * (self.spread * np.abs(cooling) + 1e-3)
        wet_share = np.minimum(np.maximum((surplus + reach) / (2 * reach), 0), 1)
        if not wet_share.any():
            return
        conductance = np.maximum(coefficient, 0) * self.deposit_heat(kelvin)
        heat = conductance * (reach * wet_share**2 + np.maximum(surplus - reach, 0))
        slope, is_frozen = conductance * wet_share * rise, kelvin < _FREEZING_POINT
        for account, where in ((FROST, is_frozen), (DEW, ~is_frozen)):
            balance.add_loss(account, node, -heat * where, slope * where)
