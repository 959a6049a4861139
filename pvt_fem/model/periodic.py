"""The condition of a periodic cell, and what a model must be like to repeat."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any

from pvt_fem.errors import InputError
from pvt_fem.model import units
from pvt_fem.model.conditions import (
    BodyForce,
    Condition,
    ContactResistance,
    Convection,
    FixedTemperature,
    HeatFlux,
    HeatSource,
    MovingWall,
    Shell,
    Slip,
    Wall,
)
from pvt_fem.model.materials import FLUID_KEYS, Fluid, Solid
from pvt_fem.model.values import place, quantity
from pvt_fem.model.varying import Value, follows_the_fields

if TYPE_CHECKING:
    from pvt_fem.model.model import Model
    from pvt_fem.model.settings import Time

_GIVEN_HEAT, _TIES = (HeatFlux, HeatSource), (FixedTemperature, Convection)
_IN_A_CELL = (Wall, MovingWall, Slip, Shell, ContactResistance, BodyForce, *_GIVEN_HEAT, *_TIES)


@dataclass(frozen=True)
class Periodic(Condition):
    """Two faces of a cell that repeats: what leaves by one enters by the other.

    The `partner` is the `boundary`, moved without turning. A pair across the flow needs no more.
    Along it, give the `reynolds` number, the `mass_flow`, kg/s, or the mean `velocity`, m/s, from
    the boundary to its partner, in the passage without its ribs. The fluid's bulk then has the
    problem's reference temperature, and its properties are those there. See docs/periodic.md.
    """

    boundary: str = place()
    partner: str = place()
    _: KW_ONLY
    reynolds: float | None = quantity(units.RATIO, 1e-3, 1e8, None, laws=False)
    mass_flow: float | None = quantity(units.MASS_FLOW, 1e-15, 1e9, None, laws=False)
    velocity: float | None = quantity(units.SPEED, 1e-9, 1e3, None, laws=False)
    joins_pieces = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.partner == self.boundary:
            raise InputError(f"{self.label}.partner: must be another boundary")
        if self.drives_flow:
            self._require_one("reynolds", "mass_flow", "velocity")

    @property
    def drives_flow(self) -> bool:
        """Whether the pair lies along the flow."""
        return bool(self.reynolds or self.mass_flow or self.velocity)

    @property
    def boundary_names(self) -> list[str]:
        return [self.boundary, self.partner]

    @property
    def ties_temperature(self) -> bool:
        return self.drives_flow

    def mean_speed(self, model: Model, area: float, diameter: float) -> float:
        """The speed, m/s, in a section of an `area`, m2, and a hydraulic `diameter`, m."""
        fluid = model.regions[model.fluid_regions[0]]
        assert isinstance(fluid, Fluid)
        if self.reynolds:
            return float(self.reynolds * fluid.kinematic_viscosity(model.datum) / diameter)
        if self.mass_flow:
            return float(self.mass_flow / (model.depth * area * fluid.density(model.datum)))
        return self.velocity or 0.0

    @staticmethod
    def wall_temperatures(model: Model) -> list[Value]:
        """The temperatures that a cell's walls have, or lose heat to, K."""
        ties = (tie for tie in model.having(_TIES) if tie.ties_temperature)
        return [model.or_ambient(tie.temperature) for tie in ties]

    def adapt(self, model: Model) -> Model:
        """Along the flow a fluid warms without end, so only constant properties can repeat."""
        regions = dict(model.regions)
        for name, fluid in model.regions.items():
            if self.drives_flow and isinstance(fluid, Fluid):
                if fluid.laws or fluid.buoyant_density:
                    raise InputError(
                        f"{self.label}: the fluid in '{name}' can have no law and no buoyancy, "
                        "since it warms from one cell to the next."
                    )
                values: Any = {key: float(getattr(fluid, key)(model.datum)) for key in FLUID_KEYS}
                regions[name] = replace(fluid, **values, particles=None, volume_fraction=None)
        return replace(model, regions=regions)

    def check(self, model: Model, time: Time | None) -> None:
        for other in model.conditions:
            if other is not self and set(other.boundary_names) & set(self.boundary_names):
                raise InputError(f"{other.label}: a face of {self.label} takes no other condition.")
            if not other.sees_periodic_images and other.physics():
                raise InputError(
                    f"{other.label}: it would not see the periodic images, so it cannot go with "
                    f"{self.label}. Long-wave exchange by view factors can."
                )
        for name, material in model.regions.items():
            if material.melting or type(material) not in (Solid, Fluid):
                raise InputError(f"{self.label}: with it, '{name}' cannot melt or be a sealed gap.")
        if self.drives_flow and (reason := self._fault_along_the_flow(model, time)):
            raise InputError(f"{self.label}: {reason}.")

    def _fault_along_the_flow(self, model: Model, time: Time | None) -> str | None:
        if time:
            return "a cell with a given flow is steady, so it cannot have a time"
        if not model.fluid_regions:
            return "it has a flow, but no region is a fluid"
        for other in model.conditions:
            if isinstance(other, Periodic):
                if other is not self and other.drives_flow:
                    return f"{other.label} has a flow too, and only one pair can"
            elif not (isinstance(other, _IN_A_CELL) or other.sees_periodic_images):
                return f"{other.label} would differ from one cell to the next"
        for law, *_ in model.placed_laws():
            if follows_the_fields(law, 3):
                return f"{law.name} may depend only on at.position, or the cells would differ"
        walls = self.wall_temperatures(model)
        if not all(isinstance(wall, float) and wall == walls[0] for wall in walls):
            return "its walls must all have, or lose heat to, one uniform temperature"
        if walls and model.is_heated:
            return (
                "its heat must either be all given, as fluxes and sources, or all come from one "
                "temperature. With both, no two cells are alike"
            )
        if walls and any(other.physics() for other in model.conditions):
            return "with radiation its heat must be given, as fluxes and sources"
        if walls and abs(walls[0] - model.datum) < 1e-3:
            return (
                f"its walls have the fluid's bulk temperature, {model.datum:g} K, so no heat would "
                "flow. The bulk has the reference temperature, which is the ambient by default"
            )
        return None
