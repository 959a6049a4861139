"""Boundary conditions and volume sources, in SI units. What is typed Value may vary in time.

A boundary of the fluid with no flow condition is a no-slip wall. An outer boundary with no thermal
condition is adiabatic. Heat fluxes, convection and radiation on one boundary add up. Totals are
per metre of depth in a planar model, and for the whole revolution in an axisymmetric one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pvt_fem.model.properties import Solid
from pvt_fem.model.radiation import AbsorbedLight, Illumination
from pvt_fem.model.varying import Value
from pvt_fem.model.water import Film, Humidity

# A function of position x, with x[0] and x[1] in metres. Boundary values get arrays of points;
# sources get a symbolic position.
type Profile = Callable[[Any], Any]


@dataclass(frozen=True)
class Turbulence:
    """Turbulence of the incoming fluid."""

    intensity: float = 0.05  # r.m.s. fluctuation over the speed
    length: float | None = None  # m; by default 7 % of twice the model's length scale


@dataclass(frozen=True)
class Inlet:
    """Fluid enters carrying the enthalpy of `temperature`."""

    boundary: str
    velocity: Value | tuple[float, ...] | None  # m/s: the mean along the normal, or a vector
    temperature: Value
    turbulence: Turbulence = Turbulence()
    mass_flow: Value | None = None  # kg/s, in place of the velocity
    # The shape of the normal velocity: "uniform", "parabolic", "developed" (with its turbulence),
    # or evenly spaced numbers in order of rising coordinate.
    profile: str | tuple[float, ...] = "uniform"


@dataclass(frozen=True)
class Outlet:
    """An open boundary onto fluid at rest at `temperature`, which any backflow then has.

    With no temperature it leads into a duct, which holds what has left, mixed.
    """

    boundary: str
    temperature: Value | None = None
    turbulence: Turbulence = Turbulence()
    pressure: Value = 0.0  # gauge, Pa
    stress_free: bool = False  # otherwise the velocity has no normal gradient
    entry_loss: float = 0.0  # dynamic heads that entering fluid loses, besides gaining its own


@dataclass(frozen=True)
class MovingWall:
    """A prescribed velocity, m/s."""

    boundary: str
    velocity: Value | tuple[float, ...] | Profile


@dataclass(frozen=True)
class Slip:
    """No flow through the boundary and no shear on it: a slip wall or a plane of symmetry."""

    boundary: str


@dataclass(frozen=True)
class FixedTemperature:
    """A prescribed temperature, K."""

    boundary: str
    temperature: Value | Profile


@dataclass(frozen=True)
class HeatFlux:
    """Heat that enters, W/m2."""

    boundary: str
    flux: Value


@dataclass(frozen=True)
class Convection:
    """Loss h (T - temperature)."""

    boundary: str
    coefficient: Value  # W/(m2 K)
    temperature: Value


@dataclass(frozen=True)
class Radiation:
    """Grey exchange with black surroundings at `temperature`."""

    boundary: str
    emissivity: float
    temperature: Value


@dataclass(frozen=True)
class Shell:
    """A sheet too thin to mesh, which conducts and stores heat along the boundary."""

    boundary: str
    material: Solid
    thickness: float  # m


@dataclass(frozen=True)
class ContactResistance:
    """A jump in temperature across an inner boundary, in proportion to the heat flux."""

    boundary: str
    resistance: float  # m2 K/W


@dataclass(frozen=True)
class HeatSource:
    """Heat released in a region: W/m3, or W spread evenly if `is_total`."""

    region: str
    power: Value | Profile
    is_total: bool = False


@dataclass(frozen=True)
class BodyForce:
    """A force on the fluid besides gravity, N/m3."""

    force: Profile


@dataclass(frozen=True)
class Photovoltaic:
    """Cells that turn part of the light into electricity, which leaves their region as work."""

    region: str
    light: Value | None  # all that falls on the cells, W; None for what is traced to them
    efficiency: float  # at the reference temperature
    temperature_coefficient: float  # relative loss per kelvin
    reference_temperature: float
    light_when_wet: Value | None = None  # under the film that dims the light, if there is one


@dataclass(frozen=True)
class Gravity:
    """Buoyancy from the difference to fluid at rest at `ambient_temperature`."""

    acceleration: tuple[float, ...]  # in mesh coordinates, m/s2
    ambient_temperature: Value


type FlowCondition = Inlet | Outlet | MovingWall | Slip
type HeatCondition = FixedTemperature | HeatFlux | Convection | Radiation
type Condition = FlowCondition | HeatCondition | Shell | ContactResistance | Film | Humidity
type Source = HeatSource | BodyForce | Photovoltaic | AbsorbedLight | Illumination
