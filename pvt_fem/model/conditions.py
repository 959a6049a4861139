"""Boundary conditions and volume sources. What is typed Value may be a law.

A boundary of a fluid with no flow condition is a no-slip wall. An outer boundary with no thermal
condition is adiabatic. Heat fluxes, convection and radiation on one boundary add up. Totals are
for the mesh's `depth`, or for the whole revolution. A temperature that is left out is the ambient.
"""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pvt_fem.errors import InputError
from pvt_fem.model import units
from pvt_fem.model.checks import bounded, chosen
from pvt_fem.model.materials import Fluid, Solid
from pvt_fem.model.values import Part, checked_by, kelvin, place, quantity
from pvt_fem.model.varying import Value

if TYPE_CHECKING:
    from pvt_fem.meshing.labelled import LabelledMesh
    from pvt_fem.model.model import Model
    from pvt_fem.model.settings import Time
    from pvt_fem.runtime.progress import Progress


class Condition(Part):
    """Anything that acts on a problem, usually on a named `boundary` or `region`.

    A subclass is a frozen dataclass. Flow and heat are always solved, and read the conditions of
    this module. Any other condition names the `physics` that gives it its effect.
    """

    couples_flow_to_heat: ClassVar[bool] = False  # so that the two must be solved together
    joins_pieces: ClassVar[bool] = False  # whether it passes heat between parts that lie apart
    needs_flat_cells: ClassVar[bool] = False  # in space, as whatever traces or lumps does
    is_needed_for_flow: ClassVar[bool] = True  # otherwise a rough first flow does without it

    def physics(self) -> tuple[type, ...]:
        """The subclasses of `Physics` that it needs. Import them here, since they load DOLFINx."""
        return ()

    def adapt(self, model: Model) -> Model:
        """The model as it has to be for this condition."""
        return model

    def check(self, model: Model, time: Time | None) -> None:
        """Raise InputError if it does not suit the rest of the problem."""

    def prepared(self, model: Model, refine: float, comm: Any, progress: Progress) -> Condition:
        """The condition that acts on a mesh so fine, if that takes other solves. Collective."""
        return self

    def shared_cells(self, mesh: LabelledMesh) -> np.ndarray | None:
        """A mask of the cells of which every rank needs the geometry, as `Domain.shared_mesh`."""
        return None

    def typical_speeds(self, model: Model, length: float) -> list[float]:
        """The speeds, m/s, that it sets off in a still stream which is `length` m across."""
        return []

    @property
    def boundary_names(self) -> list[str]:
        """The boundaries that it refers to."""
        return [vars(self)["boundary"]] if "boundary" in vars(self) else []

    @property
    def region_names(self) -> list[str]:
        """The regions that it refers to."""
        return [vars(self)["region"]] if "region" in vars(self) else []

    @property
    def heats(self) -> bool:
        """Whether it gives heat, which a steady problem must be able to lose."""
        return False

    @property
    def ties_temperature(self) -> bool:
        """Whether it exchanges heat with something at a given temperature."""
        return False

    @property
    def sees_periodic_images(self) -> bool:
        """Whether its `physics` holds in a periodic cell, where it is refused otherwise."""
        return False

    @property
    def anchors(self) -> list[str]:
        """The boundaries at which it ties the temperature."""
        return self.boundary_names if self.ties_temperature else []

    def _require_one(self, *names: str) -> None:
        if sum(getattr(self, name) is not None for name in names) != 1:
            raise InputError(f"{self.label}: give exactly one of {', '.join(names)}")


def _profile(given: Any) -> str | tuple[float, ...]:
    """The shape of an inlet's velocity."""
    if isinstance(given, str) or not np.ndim(given):
        return chosen(given, ("uniform", "parabolic", "developed"))
    if len(given) < 2:
        raise ValueError("expected at least two values")
    return tuple(bounded(value, units.RATIO, 0, 1e9) for value in given)


INTENSITY = 0.05


@dataclass(frozen=True)
class Inlet(Condition):
    """Fluid enters at `temperature`, K, with one of three flows.

    These are a `mass_flow`, kg/s, a `volume_flow`, m3/s, and a `velocity`, m/s.
    The velocity is the mean along the normal, or a vector. The `profile` of a mean is "uniform",
    "parabolic", "developed" (with its turbulence), or evenly spaced numbers in order of rising
    coordinate. The turbulence's length, m, is by default 7 % of the hydraulic diameter.
    """

    boundary: str = place()
    velocity: Value = quantity(units.SPEED, 0, 1e3, None, "scalar or vector")
    temperature: Value = kelvin(None)
    _: KW_ONLY
    mass_flow: Value = quantity(units.MASS_FLOW, 0, 1e9, None)
    volume_flow: Value = quantity(units.VOLUME_FLOW, 0, 1e9, None)
    profile: str | tuple[float, ...] = checked_by(_profile, "uniform")
    turbulence_intensity: float = quantity(units.RATIO, 0, 1, INTENSITY, laws=False)
    turbulence_length: float | None = quantity(units.LENGTH, 1e-9, 1e3, None, laws=False)
    ties_temperature = True

    def __post_init__(self) -> None:
        if self.volume_flow is None and units.is_volume_flow(self.mass_flow):
            vars(self).update(volume_flow=self.mass_flow, mass_flow=None)
        super().__post_init__()
        self._require_one("velocity", "mass_flow", "volume_flow")
        if isinstance(self.velocity, tuple) and self.profile != "uniform":
            raise InputError(f"{self.label}.profile: needs a speed or a flow, not components")

    @property
    def flow(self) -> Value:
        """Whichever of the three is given."""
        return next(v for v in (self.velocity, self.mass_flow, self.volume_flow) if v is not None)


@dataclass(frozen=True)
class Outlet(Condition):
    """An open boundary onto fluid at rest, at a gauge `pressure`, Pa, and at `temperature`, K.

    Backflow has that temperature. If it is left out and the stream has an inlet, the outlet leads
    into a duct that holds what has left, mixed. The velocity has no normal gradient, unless the
    outlet is `stress_free`. Entering fluid loses `entry_loss` dynamic heads besides its own.
    """

    boundary: str = place()
    temperature: Value = kelvin(None)
    _: KW_ONLY
    pressure: Value = quantity(units.PRESSURE, -1e8, 1e8, 0.0)
    stress_free: bool = False
    entry_loss: float = quantity(units.RATIO, 0, 1e4, 0.0, laws=False)
    turbulence_intensity: float = quantity(units.RATIO, 0, 1, INTENSITY, laws=False)
    turbulence_length: float | None = quantity(units.LENGTH, 1e-9, 1e3, None, laws=False)
    ties_temperature = True


@dataclass(frozen=True)
class Wall(Condition):
    """A wall at rest, which is what a boundary is by default.

    With a `roughness`, m, its eddies are as large as at that distance from a smooth wall. It then
    has no viscous sublayer to resolve, and no turbulence crosses it.
    """

    boundary: str = place()
    roughness: float = quantity(units.LENGTH, 0, 10, 0.0, laws=False)


@dataclass(frozen=True)
class MovingWall(Condition):
    """A wall that moves along itself, with the vector `velocity`, m/s."""

    boundary: str = place()
    velocity: Value = quantity(units.SPEED, 0, 1e3, rank="vector")


@dataclass(frozen=True)
class Slip(Condition):
    """A wall with no shear on it."""

    boundary: str = place()


@dataclass(frozen=True)
class Symmetry(Slip):
    """A plane of symmetry, for flow, heat and radiation. It may run through solids too."""


@dataclass(frozen=True)
class FixedTemperature(Condition):
    """A prescribed temperature, K."""

    boundary: str = place()
    temperature: Value = kelvin()
    ties_temperature = True


@dataclass(frozen=True)
class HeatFlux(Condition):
    """Heat that enters, W/m2."""

    boundary: str = place()
    flux: Value = quantity(units.HEAT_FLUX, -1e12, 1e12)

    @property
    def heats(self) -> bool:
        return bool(self.flux)

    @property
    def ties_temperature(self) -> bool:
        return bool(self.laws)


@dataclass(frozen=True)
class Convection(Condition):
    """A loss of `coefficient`, W/(m2 K), times the excess over `temperature`, K."""

    boundary: str = place()
    coefficient: Value = quantity(units.TRANSFER, 0, 1e9)
    temperature: Value = kelvin(None)

    @property
    def ties_temperature(self) -> bool:
        return bool(self.coefficient)


@dataclass(frozen=True)
class Radiation(Condition):
    """Grey exchange with black surroundings at `temperature`, K."""

    boundary: str = place()
    emissivity: Value = quantity(units.RATIO, 0, 1)
    temperature: Value = kelvin(None)

    @property
    def ties_temperature(self) -> bool:
        return bool(self.emissivity)


def _solid(material: Any) -> Solid:
    return material if isinstance(material, Solid) else Solid(material)


@dataclass(frozen=True)
class Shell(Condition):
    """A sheet too thin to mesh, which conducts and stores heat along the boundary."""

    boundary: str = place()
    material: Solid = checked_by(_solid)
    thickness: float = quantity(units.LENGTH, 1e-9, 1e3)  # m

    def check(self, model: Model, time: Time | None) -> None:
        if self.material.melting:
            raise InputError(f"{self.label}: a shell cannot melt; mesh it as a region.")


@dataclass(frozen=True)
class ContactResistance(Condition):
    """A jump in temperature across an inner boundary, of `resistance`, m2 K/W, times the flux."""

    needs_flat_cells: ClassVar[bool] = True

    boundary: str = place()
    resistance: float = quantity(units.RESISTANCE, 1e-9, 1e6, laws=False)


@dataclass(frozen=True)
class HeatSource(Condition):
    """Heat released in a region: a `power_density`, W/m3, or a `power`, W, spread evenly."""

    region: str = place()
    power_density: Value = quantity(units.POWER_DENSITY, -1e18, 1e18, None)
    _: KW_ONLY
    power: Value = quantity(units.POWER, -1e15, 1e15, None)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_one("power_density", "power")

    @property
    def heats(self) -> bool:
        return bool(self.power or self.power_density)

    @property
    def ties_temperature(self) -> bool:
        return bool(self.laws)


@dataclass(frozen=True)
class BodyForce(Condition):
    """A force on the fluid in a region, besides gravity: a vector, N/m3."""

    region: str = place()
    force: Value = quantity(units.FORCE_DENSITY, 0, 1e18, rank="vector")

    def check(self, model: Model, time: Time | None) -> None:
        if not isinstance(model.regions[self.region], Fluid):
            raise InputError(f"{self.label}: the region must be a fluid.")


DRIVERS = Inlet, Outlet, MovingWall, BodyForce  # the conditions that can set a fluid in motion
