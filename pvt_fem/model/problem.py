"""A whole problem: what each named part of a mesh is made of, and what acts on it."""

from dataclasses import dataclass, field

from pvt_fem.model.conditions import (
    BodyForce,
    Condition,
    Convection,
    FixedTemperature,
    Gravity,
    Inlet,
    MovingWall,
    Outlet,
    Profile,
    Radiation,
    Source,
)
from pvt_fem.model.properties import Fluid, Solid, is_constant
from pvt_fem.model.radiation import Enclosure, Illumination
from pvt_fem.model.water import Film, Liquid, Vapour


@dataclass(frozen=True)
class Scales:
    """Typical sizes. They set the starting state and the yardsticks for convergence."""

    length: float  # across the flow, m
    velocity: float  # m/s
    temperature: float  # the start, and the datum of enthalpy, K

    @property
    def time(self) -> float:
        """How long the flow takes to cross the length scale, s."""
        return self.length / self.velocity


@dataclass(frozen=True, kw_only=True)
class Forcing:
    """All that acts on a model, and so all that may vary in time."""

    conditions: tuple[Condition, ...]
    sources: tuple[Source, ...] = ()
    enclosures: tuple[Enclosure, ...] = ()
    gravity: Gravity | None = None


@dataclass(frozen=True, kw_only=True)
class Model(Forcing):
    """Regions and boundaries go by the names of the mesh's physical groups."""

    regions: dict[str, Solid | Fluid]
    scales: Scales
    radial: int | None = None  # in an axisymmetric model, which coordinate is the radius
    turbulence: str = "laminar"
    turbulent_prandtl: float | None = 0.85  # None for Kays and Crawford's
    initial_velocity: tuple[float, ...] | Profile | None = None  # a first guess, m/s
    prefers_continuation: bool = False  # whether to try that before pseudo time alone
    is_straight: bool = False  # a plain duct, with no jet or wake whose edge needs damping
    solid_speed_up: float = 1.0  # divides the solids' heat capacity, to reach a mean state sooner
    is_vented: bool = False  # a closed cavity that breathes, and so keeps its pressure
    vapour: Vapour | None = None  # makes the air humid
    liquid: Liquid | None = None  # makes the flow one of two phases, of which `fluid` is the gas

    @property
    def fluid_regions(self) -> list[str]:
        """Names of the regions that flow."""
        dragged = self.liquid.porosities if self.liquid else ()
        return [n for n, own in self.regions.items() if isinstance(own, Fluid) or n in dragged]

    @property
    def fluid(self) -> Fluid | None:
        """The one fluid that fills all fluid regions."""
        return next((m for m in self.regions.values() if isinstance(m, Fluid)), None)

    @property
    def heat_drives_flow(self) -> bool:
        """Whether the flow depends on temperature, so that the two must be solved together."""
        fluid = self.fluid
        laws = (fluid.weight, fluid.viscosity) if fluid else ()
        return self.vapour is not None or not all(map(is_constant, laws))

    @property
    def is_driven(self) -> bool:
        """Whether anything but buoyancy moves the fluid."""
        pressures = {outlet.pressure for outlet in self.having(Outlet)}
        return len(pressures) > 1 or any(map(self.having, (Inlet, MovingWall, BodyForce)))

    @property
    def is_tied_to_a_temperature(self) -> bool:
        """Whether any boundary exchanges heat with something at a given temperature."""
        return bool(
            self.openings
            or self.having(FixedTemperature)
            or self.having(Film)
            or any(air.coefficient for air in self.having(Convection))
            or any(sky.emissivity for sky in self.having(Radiation))
            or any(enclosure.opening_temperatures for enclosure in self.enclosures)
        )

    @property
    def needs_whole_mesh(self) -> bool:
        """Whether radiation joins places that different ranks may own."""
        return bool(self.enclosures or self.having(Illumination))

    @property
    def is_sealed(self) -> bool:
        """Whether the fluid has no way out."""
        return self.fluid is not None and not self.having(Outlet)

    @property
    def is_compressed(self) -> bool:
        """Whether heat changes the pressure of a sealed fluid."""
        is_tight = self.is_sealed and not self.is_vented and self.liquid is None
        return is_tight and self.fluid is not None and not is_constant(self.fluid.density)

    @property
    def openings(self) -> list[Inlet | Outlet]:
        """The boundaries that fluid can cross."""
        return [item for item in self.conditions if isinstance(item, Inlet | Outlet)]

    def having[T](self, kind: type[T]) -> list[T]:
        """The conditions and sources of one kind."""
        return [item for item in (*self.conditions, *self.sources) if isinstance(item, kind)]


@dataclass(frozen=True)
class SolverSettings:
    """How to reach the steady state. See docs/case-file.md."""

    method: str = "auto"
    tolerance: float = 1e-6
    max_iterations: int = 400
    petsc_options: dict[str, str | float | bool] = field(default_factory=dict)


@dataclass(frozen=True)
class TimeSettings:
    """How to step through time. See docs/transient.md."""

    end: float  # s
    tolerance: float = 1e-4
    max_step: float = float("inf")  # s
