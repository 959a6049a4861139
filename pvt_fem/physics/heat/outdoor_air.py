"""Losses to the air outside a mesh, and the dew and frost that this air leaves on a face."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from pvt_fem import Condition, Convection, InputError, Time
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.model import units, water
from pvt_fem.model.model import Model
from pvt_fem.model.properties import STANDARD_PRESSURE
from pvt_fem.model.values import kelvin, place, quantity
from pvt_fem.model.varying import Value

USUAL_HUMIDITY = 0.5  # relative, where none is given
CONDENSATION, EDGE_LOSS = "condensation", "edge loss"  # mechanisms in the energy balance
# A face's excesses over the air, K, at which a curve gives its coefficient. Between them the
# cube of the coefficient is linear, as it is where free convection adds to forced.
EXCESSES = np.array([-40.0, -5.0, 0.0, 5.0, 15.0, 30.0, 60.0, 150.0])

_AIR_SPECIFIC_HEAT, _LEWIS = 1006.0, 0.85  # J/(kg K); the diffusivity of heat over the vapour's
_FUSION, _SUBLIMATION = 333.6e3, 2.834e6  # J/kg, at the triple point
_FREEZING_RANGE = 0.5  # K; a jump in the latent heat could leave a face with no steady state
_SURFACE_RANGE = (150.0, 400.0)  # K; a state on the way to the solution may be anything


def vapour_fraction(temperature: Any, relative_humidity: Any, pressure: float) -> Any:
    """The vapour's mole fraction in air at K and Pa, whose humidity is relative to liquid water."""
    return relative_humidity * water.clausius_clapeyron(temperature) / pressure


def saturation_on_a_face(surface: Any, pressure: Any, smaller: Callable = np.minimum) -> Any:
    """The vapour's mole fraction on a face at K, in air at Pa. Over ice it saturates sooner."""
    exponent = _SUBLIMATION / water.GAS_CONSTANT * (1 / water.FREEZING_POINT - 1 / surface)
    over_ice = water.clausius_clapeyron(water.FREEZING_POINT) * math.e**exponent
    return smaller(water.clausius_clapeyron(surface), over_ice) / pressure


def latent_potential(
    surface: Any,
    vapour: Any,
    pressure: Any,
    smaller: Callable = np.minimum,
    larger: Callable = np.maximum,
) -> Any:
    """The heat of dew or frost on a face, over the face's convective coefficient, K.

    The face is at `surface`, K, in air at `pressure`, Pa, with the mole fraction `vapour`. This is
    Chilton and Colburn's analogy. Below 0 degC the vapour turns to ice, and gives up its heat of
    fusion too. Nothing evaporates, since the deposit is not kept.
    """
    surface = larger(smaller(surface, _SURFACE_RANGE[1]), _SURFACE_RANGE[0])
    saturated = saturation_on_a_face(surface, pressure, smaller)
    frozen = larger(smaller((water.FREEZING_POINT - surface) / _FREEZING_RANGE, 1.0), 0.0)
    latent = water.latent_heat(surface) + _FUSION * frozen
    deposit = water.MOLAR_RATIO * larger(vapour - saturated, 0.0)
    return latent * deposit / (_AIR_SPECIFIC_HEAT * _LEWIS ** (2 / 3))


@dataclass(frozen=True)
class EstimatedConvection(Convection):
    """Convection that the case does not give, and that a correlation or the solved wind estimates.

    With a `curve`, the `coefficient` is a factor on that. The curve is called with no arguments,
    and returns W/(m2 K) at the EXCESSES. It may take solves of the wind, so it is not called until
    the equations are set up.
    """

    _: KW_ONLY
    curve: Value = field(default=None, repr=False)


@dataclass(frozen=True)
class Dew(Condition):
    """Dew or frost on a boundary, from air of a `relative_humidity` at `temperature`, K.

    The air's `pressure` is in Pa. Its vapour follows the heat: that of the given `convection` on
    the same boundary, or without one, that of the solved air beside it. The deposit is not kept.
    """

    boundary: str = place()
    relative_humidity: Value = quantity(units.RATIO, 0, 1)
    temperature: Value = kelvin(None)
    _: KW_ONLY
    pressure: float = quantity(units.PRESSURE, 1e2, 1e8, STANDARD_PRESSURE, laws=False)
    convection: Convection | None = None

    def place(self, mesh: LabelledMesh, model: Model) -> None:
        air = mesh.cells_in(model.fluid_regions)
        if self.convection or np.isin(mesh.sides_of(self.boundary, air), mesh.outline(air)).any():
            return
        raise InputError(f"{self.label}.convection: is required where no solved air is beside it.")


@dataclass(frozen=True)
class EdgeLoss(Condition):
    """Heat that a solid `region` loses through a casing which the mesh does not hold.

    The loss is the `conductance`, W/K, times the excess over `temperature`, K, and is spread
    evenly over the region.
    """

    region: str = place()
    conductance: float = quantity(units.RATIO, 0, 1e12, laws=False)
    temperature: Value = kelvin(None)

    def check(self, model: Model, time: Time | None) -> None:
        if self.region in model.fluid_regions:
            raise InputError(f"{self.label}: the region must be a solid.")
