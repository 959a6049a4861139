"""The schema of `kind = "mesh"`: a user's own geometry, with conditions bound to its names."""

import math
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pvt_fem.case.exposed import Exposed
from pvt_fem.case.fields import (
    BadKey,
    Coordinate,
    Length,
    Section,
    Share,
    Temperature,
    measured,
    one_of,
)
from pvt_fem.case.fluid import FluidSection
from pvt_fem.case.liquid import LiquidSection, PhaseChange
from pvt_fem.case.sections import Pv, SolidSection, check_heat_capacity
from pvt_fem.case.settings import table_of
from pvt_fem.case.sunlight import Azimuth, Irradiance, LongWave
from pvt_fem.case.translucent import Infrared, Translucent
from pvt_fem.collectors.own_mesh.boundary import Boundary
from pvt_fem.collectors.own_mesh.liquid_checks import check_liquid
from pvt_fem.collectors.own_mesh.radiation_checks import check_long_wave, check_sunlight
from pvt_fem.model import units
from pvt_fem.model.checks import length_unit, normalised
from pvt_fem.model.closures import CAVITY_CLOSURE, CLOSURE_NAMES
from pvt_fem.model.materials import FLUIDS
from pvt_fem.model.model import ROOM_TEMPERATURE
from pvt_fem.model.radiation import Medium
from pvt_fem.model.water import Vapour

Number = Annotated[float, measured(units.RATIO, -1e15, 1e15)]
Point = Annotated[tuple[Coordinate, ...], Field(min_length=2, max_length=3)]
Power = Annotated[float, measured(units.POWER, -1e12, 1e12)]


def _identifiers(parameters: dict[str, float]) -> dict[str, float]:
    for name in parameters:
        if not (name.isascii() and name.isidentifier()):
            raise BadKey(name, "is not a name that a Gmsh script can use")
    return parameters


class Geometry(Section):
    """The table [collector]."""

    kind: Annotated[str, one_of("mesh")]
    file: Annotated[str, BeforeValidator(lambda path: str(Path(str(path)).absolute()))]
    unit: Annotated[str, AfterValidator(length_unit)] = "m"
    parameters: Annotated[dict[str, Number], AfterValidator(_identifiers)] = Field(
        default_factory=dict
    )
    axis: Annotated[str, one_of("x", "y")] | None = None
    depth: Length = 1.0
    gravity_direction: Annotated[tuple[Number, ...], Field(min_length=2, max_length=3)]
    azimuth: Azimuth | None = None

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        along_x = normalised(str(table.get("axis"))) == "x"
        return {"gravity_direction": (-1, 0) if along_x else (0, -1)} | table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not any(self.gravity_direction):
            raise BadKey("gravity_direction", "cannot be zero; set model.gravity = false instead")
        if self.radial is not None and self.gravity_direction[self.radial]:
            raise BadKey("gravity_direction", "must lie along the axis")
        if self.radial is not None and self.depth != 1:
            raise BadKey("depth", "an axisymmetric model has none")
        return self

    @property
    def up(self) -> tuple[float, float]:
        """Against gravity, in a planar mesh."""
        x, y, *_ = self.down
        return -x, -y

    @property
    def down(self) -> tuple[float, ...]:
        """The unit vector of gravity."""
        return tuple(part / math.hypot(*self.gravity_direction) for part in self.gravity_direction)

    @property
    def radial(self) -> int | None:
        """Which coordinate is the radius, if the model is axisymmetric."""
        return {"x": 1, "y": 0, None: None}[self.axis]


class Cells(Pv):
    """A region that makes electricity."""

    incident_power: Annotated[float, measured(units.POWER, 0, 1e12)] | None = None


class Region(SolidSection, Translucent):
    """A solid, or with material "air" or "water" a part of the fluid."""

    material: str | None = None
    conductivity: Annotated[float, measured(units.CONDUCTIVITY, 1e-6, 1e6)] | None = None  # type: ignore[assignment]
    heat_source: Annotated[float, measured(units.POWER_DENSITY, -1e15, 1e15)] | None = None
    power: Power | None = None
    pv: Cells | None = None
    infrared: Infrared | None = None
    turbulence: Annotated[str, one_of("auto", *CLOSURE_NAMES, CAVITY_CLOSURE)] | None = None
    fluid: FluidSection | None = None
    porosity: Annotated[float, measured(units.RATIO, 0, 0.99)] | None = None

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        if (material := normalised(str(table.get("material")))) not in FLUIDS:
            for key in {"turbulence", "fluid"} & set(table):
                raise BadKey(key, 'needs the material "air" or "water"')
            return super().with_defaults(table)
        for key in ("conductivity", "density", "specific_heat", "pv", "absorptance", "porosity"):
            if key in table:
                raise BadKey(
                    key,
                    "does not belong to a fluid region; see the table [fluid], or the key fluid",
                )
        if isinstance(table.get("fluid"), dict):
            if normalised(str(table_of(table, "fluid").get("name", material))) != material:
                raise BadKey("fluid.name", f"must be the region's material, {material}")
            table = table | {"fluid": table_of(table, "fluid") | {"name": material}}
        return table | {"material": material}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.check_optics(self.material)
        return self

    @property
    def is_fluid(self) -> bool:
        """Whether it flows."""
        return self.material in FLUIDS


class Line(Section):
    """Evenly spaced probes."""

    start: Point
    end: Point
    points: Annotated[int, Field(ge=2, le=100_000)] = 101


class Surroundings(Section):
    """The table [ambient]."""

    temperature: Temperature = ROOM_TEMPERATURE
    irradiance: Irradiance = 1000.0
    relative_humidity: Share | None = None


class MeshRadiation(LongWave):
    """The table [radiation]."""

    emissivity: Share = 0.9
    band_edges: Annotated[
        list[Annotated[float, measured(units.LENGTH, 1e-7, 1e-4)]], Field(max_length=20)
    ] = Field(default_factory=list)


def _suits_two_phases(table: dict[str, Any]) -> bool:
    """False where a key rules them out, so that air and water must be separate fluids."""
    regions, time = table_of(table, "regions"), table_of(table, "time")
    boundaries, optics = table_of(table, "boundaries"), table_of(table, "optics")
    is_sunlit = any(table_of(boundaries, name).get("sunlit") for name in boundaries)
    return (
        bool(time)
        and normalised(str(time.get("start"))) != "steady"
        and "radiation" not in table
        and "axis" not in table_of(table, "collector")
        and normalised(str(table_of(table, "model").get("turbulence", "auto")))
        in ("auto", "laminar")
        and not (is_sunlit and normalised(str(optics.get("model", "stack"))) != "stack")
        and not any({"fluid", "turbulence"} & set(table_of(regions, name)) for name in regions)
    )


class OwnMesh(Exposed):
    """A whole case."""

    collector: Geometry
    regions: Annotated[dict[Annotated[str, Field(min_length=1)], Region], Field(min_length=1)]
    fluid: FluidSection
    liquid: LiquidSection | None = None
    phase_change: PhaseChange | None = None
    ambient: Surroundings = Field(default_factory=Surroundings)
    boundaries: dict[str, Boundary] = Field(default_factory=dict)
    radiation: MeshRadiation | None = None
    probes: dict[str, Point] = Field(default_factory=dict)
    lines: dict[str, Line] = Field(default_factory=dict)

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        regions = table_of(table, "regions")
        used = {normalised(str(table_of(regions, name).get("material"))) for name in regions}
        fluid = table.get("fluid", {})
        if {"air", "water"} <= used and _suits_two_phases(table):
            table = {"liquid": {}} | table
        if "liquid" in table:
            boundaries = table_of(table, "boundaries")
            if any(table_of(boundaries, name).get("sunlit") for name in boundaries):
                table = table | {"optics": {"model": "stack"} | table_of(table, "optics")}
            return table | {"fluid": fluid}
        if (
            isinstance(fluid, dict)
            and used & set(FLUIDS) == {"water"}
            and "name" not in table_of(table, "fluid")
        ):
            fluid = fluid | {"name": "water"}
        if table_of(table, "optics").get("spectral") is True:  # there is no stack to default to
            table = table | {"optics": {"model": "discrete_ordinates"} | table_of(table, "optics")}
        return table | {"fluid": fluid}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_liquid(self)
        self._check_fluids()
        kinds = {boundary.type for boundary in self.boundaries.values()}
        if "inlet" in kinds and not kinds & {"outlet", "opening"}:
            raise BadKey("boundaries", "an inlet needs an outlet or an opening")
        if self.time:
            check_heat_capacity(
                {f"regions.{n}": r for n, r in self.regions.items() if not r.is_fluid}
            )
            check_heat_capacity(
                {f"boundaries.{n}.shell": b.shell for n, b in self.boundaries.items() if b.shell}
            )
        is_steady = self.time is None or self.time.start == "steady"
        if is_steady and not any(
            boundary.sets_a_temperature for boundary in self.boundaries.values()
        ):
            heated = any(r.heat_source or r.power or r.pv for r in self.regions.values())
            if heated or any(
                boundary.heat_flux or boundary.sunlit for boundary in self.boundaries.values()
            ):
                raise BadKey("boundaries", "no boundary lets heat out, so there is no steady state")
        check_sunlight(self)
        check_long_wave(self)
        return self

    def _check_fluids(self) -> None:
        fluids = {name: own for name, own in self.regions.items() if own.is_fluid}
        materials = {region.material for region in fluids.values()}
        if fluids and self.fluid.name not in materials and not self.liquid:
            raise BadKey("fluid.name", f"no region has the material {self.fluid.name}")
        for name, region in fluids.items():
            if self.liquid and (region.fluid or region.turbulence):
                raise BadKey(f"regions.{name}", "with two phases it has no fluid or turbulence")
            if region.material == self.fluid.name or self.liquid:  # another may come from indoors
                self.fluid_of(region).check(self.ambient.temperature, "ambient.temperature")

    def fluid_of(self, region: Region) -> FluidSection:
        """A fluid region's own table; or else [fluid], if that is for its material."""
        if region.fluid is None and (self.liquid or region.material == self.fluid.name):
            return self.fluid
        own = region.fluid or FluidSection.model_validate({"name": region.material})
        is_given = "pressure" in own.model_fields_set
        return own if is_given else own.model_copy(update={"pressure": self.fluid.pressure})

    @property
    def may_be_separate(self) -> bool:
        """Whether nothing but its having both air and water speaks of two phases."""
        materials = {region.material for region in self.regions.values()}
        keys = [own.porosity for own in self.regions.values()]
        keys += [
            key for own in self.boundaries.values() for key in (own.liquid, own.relative_humidity)
        ]
        is_plain = (
            self.liquid is not None and self.liquid.model_dump() == LiquidSection().model_dump()
        )
        return is_plain and {"air", "water"} <= materials and all(key is None for key in keys)

    @property
    def is_sunlit(self) -> bool:
        """Whether any boundary is."""
        return any(boundary.sunlit for boundary in self.boundaries.values())

    @property
    def infrared_media(self) -> dict[str, Medium]:
        """The regions that long-wave radiation crosses."""
        return {
            name: (region.infrared or Infrared()).medium
            for name, region in self.regions.items()
            if region.infrared or region.material == "air"
        }

    @property
    def vapour(self) -> Vapour:
        """The laws of the water in the air, if there are two phases."""
        return (self.phase_change or PhaseChange()).vapour(self.fluid.pressure)

    @property
    def has_fluid(self) -> bool:
        """Whether any region flows."""
        return any(region.is_fluid for region in self.regions.values())


SCHEMA = OwnMesh
