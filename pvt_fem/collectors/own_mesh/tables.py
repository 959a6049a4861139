"""The tables of a mesh case, with their defaults and what they say of its parts."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_serializer

from pvt_fem import Medium
from pvt_fem.case.cells import Pv
from pvt_fem.case.exposed import Exposed
from pvt_fem.case.fields import Point, Section, Share, measured
from pvt_fem.case.fluid import FluidSection, LiquidSection, PhaseChange
from pvt_fem.case.outdoors.ambient import Ambient
from pvt_fem.case.settings import table_of
from pvt_fem.case.solid import CORRELATION, RESOLVED, Infrared
from pvt_fem.case.sunlight import LongWave
from pvt_fem.case.supply import NetworkSection
from pvt_fem.collectors.own_mesh.boundary import BACK, Boundary
from pvt_fem.collectors.own_mesh.geometry import Geometry, Orientation
from pvt_fem.collectors.own_mesh.region import FLUID_NAMES, Region, gap_filling
from pvt_fem.collectors.own_mesh.survey import Exposure, key_of, surveyed
from pvt_fem.model import units
from pvt_fem.model.checks import normalised
from pvt_fem.model.water import Vapour

FACE_KEYS = ("sky_temperature", "wind_speed", "wind_from", "h_front", "room_temperature")
Wavelength = Annotated[float, measured(units.LENGTH, 1e-7, 1e-4)]


class Line(Section):
    """Evenly spaced probes."""

    start: Point
    end: Point
    points: Annotated[int, Field(ge=2, le=100_000)] = 101


class MeshRadiation(LongWave):
    """The table [radiation]."""

    emissivity: Share = 0.9
    band_edges: Annotated[list[Wavelength], Field(max_length=20)] = Field(default_factory=list)


def stated(tables: Mapping[str, Section], key: str) -> dict[str, Any]:
    """The values of a key, by the names of the regions or boundaries that give it."""
    values = {name: getattr(table, key) for name, table in tables.items()}
    return {name: value for name, value in values.items() if value is not None}


def _marks_any(boundaries: dict[str, Any], *keys: str) -> bool:
    return any(table_of(boundaries, name).get(key) for name in boundaries for key in keys)


def _suits_two_phases(table: dict[str, Any]) -> bool:
    """False where a key rules them out, so that air and water must be separate fluids."""
    regions, time = table_of(table, "regions"), table_of(table, "time")
    boundaries, optics = table_of(table, "boundaries"), table_of(table, "optics")
    is_sunlit = _marks_any(boundaries, "sunlit")
    return (
        bool(time)
        and not _marks_any(boundaries, "weather")
        and normalised(str(time.get("start"))) != "steady"
        and "radiation" not in table
        and "axis" not in table_of(table, "collector")
        and normalised(str(table_of(table, "model").get("turbulence", "auto")))
        in ("auto", "laminar")
        and not (is_sunlit and normalised(str(optics.get("model", "stack"))) != "stack")
        and not any({"fluid", "turbulence"} & set(table_of(regions, name)) for name in regions)
        and not any(gap_filling(table_of(regions, name)) for name in regions)
    )


class MeshTables(Exposed):
    """A user's own geometry, with materials and conditions bound to its names."""

    collector: Geometry
    regions: Annotated[dict[Annotated[str, Field(min_length=1)], Region], Field(min_length=1)]
    fluid: FluidSection
    liquid: LiquidSection | None = None
    phase_change: PhaseChange | None = None
    ambient: Ambient = Field(default_factory=Ambient)
    boundaries: dict[str, Boundary] = Field(default_factory=dict)
    pv: Pv | None = None  # of the cells in collector.front
    radiation: MeshRadiation | None = None
    network: NetworkSection | None = None
    probes: dict[str, Point] = Field(default_factory=dict)
    lines: dict[str, Line] = Field(default_factory=dict)

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        regions = table_of(table, "regions")
        used = {
            normalised(str(region.get("material")))
            for region in (table_of(regions, name) for name in regions)
            if normalised(str(region.get("convection"))) != CORRELATION
        }
        fluid = table.get("fluid", {})
        if {"air", "water"} <= used and _suits_two_phases(table):
            table = {"liquid": {}} | table
        if "liquid" in table:
            if _marks_any(table_of(table, "boundaries"), "sunlit", "weather"):
                table = table | {"optics": {"model": "stack"} | table_of(table, "optics")}
            return table | {"fluid": fluid}
        if "air" in used and _marks_any(table_of(table, "boundaries"), "weather"):
            table = {"radiation": {}} | table  # a real collector's walls radiate across its air
        if (
            isinstance(fluid, dict)
            and len(liquids := used & FLUID_NAMES) == 1
            and "name" not in table_of(table, "fluid")
        ):
            fluid = fluid | {"name": liquids.pop()}
        if table_of(table, "optics").get("spectral") is True:  # unless there is a cover
            table = table | {"optics": {"model": "discrete_ordinates"} | table_of(table, "optics")}
        return table | {"fluid": fluid}

    @field_serializer("ambient", mode="wrap")
    def _keys_in_use(self, ambient: Ambient, dump: Any) -> Any:
        unused = [*(() if self.backs else ["h_back"]), *(() if self.faces else FACE_KEYS)]
        return {key: value for key, value in dump(ambient).items() if key not in unused}

    @field_serializer("regions", mode="wrap")
    def _drawn_regions(self, regions: dict[str, Region], dump: Any) -> Any:
        return dump({name: r for name, r in regions.items() if name not in self.collector.laid})

    def fluid_of(self, region: Region) -> FluidSection:
        """A fluid region's own table; or else [fluid], if that is for its material."""
        if region.fluid is None and (self.liquid or region.material == self.fluid.name):
            return self.fluid
        fluid = region.fluid or FluidSection.model_validate({"name": region.material})
        is_given = "pressure" in fluid.model_fields_set
        pressure = self.air_pressure if fluid.name == "air" else self.fluid.pressure
        return fluid if is_given else fluid.model_copy(update={"pressure": pressure})

    @property
    def may_be_separate(self) -> bool:
        """Whether nothing but its having both air and water speaks of two phases."""
        materials = {region.material for region in self.regions.values()}
        keys = stated(self.regions, "porosity") | stated(self.boundaries, "liquid")
        keys |= stated(self.boundaries, "relative_humidity")
        is_plain = self.liquid is not None and dict(self.liquid) == dict(LiquidSection())
        return is_plain and {"air", "water"} <= materials and not keys

    @property
    def is_sunlit(self) -> bool:
        """Whether light enters by any boundary."""
        return any(boundary.is_sunlit for boundary in self.boundaries.values())

    @property
    def infrared_media(self) -> dict[str, Medium]:
        """The regions in which long-wave radiation is traced."""
        return {
            name: (region.infrared or Infrared()).medium
            for name, region in self.regions.items()
            if region.convection == RESOLVED
            or (
                self.radiation
                and (region.infrared or (region.material == "air" and region.is_fluid))
            )
        }

    @property
    def vapour(self) -> Vapour:
        """The laws of the water in the air, if there are two phases."""
        return (self.phase_change or PhaseChange()).vapour(self.fluid.pressure)

    @property
    def fluid_regions(self) -> dict[str, Region]:
        """The regions of air or of a liquid whose flow is solved."""
        return {name: region for name, region in self.regions.items() if region.is_fluid}

    @property
    def has_fluid(self) -> bool:
        """Whether any region flows."""
        return any(region.flows for region in self.regions.values())

    @property
    def has_gaps(self) -> bool:
        """Whether any region is a sealed gap."""
        return any(region.convection for region in self.regions.values())

    @property
    def faces(self) -> dict[str, Boundary]:
        """The boundaries that make up the front, which faces the sun and the weather."""
        return {name: given for name, given in self.boundaries.items() if given.weather is True}

    @property
    def backs(self) -> dict[str, Boundary]:
        """The boundaries that make up the back, where they lose heat as a built-in kind's does."""
        return {name: given for name, given in self.boundaries.items() if given.weather == BACK}

    @property
    def other_sunlit(self) -> list[str]:
        """The boundaries that get the sun, but not the wind and the sky."""
        return [n for n, given in self.boundaries.items() if given.sunlit and n not in self.faces]

    @property
    def partners(self) -> dict[str, str]:
        """The second face of each periodic pair, by the first."""
        return stated(self.boundaries, "partner")

    @property
    def inlets(self) -> dict[str, Boundary]:
        """The boundaries whose type is "inlet"."""
        return {name: given for name, given in self.boundaries.items() if given.type == "inlet"}

    @property
    def vents(self) -> dict[str, Boundary]:
        """The open boundaries of fluid that no inlet feeds."""
        fed = self.exposure.fed_boundaries
        return {n: given for n, given in self.boundaries.items() if given.is_open and n not in fed}

    def temperature_at(self, inlet: Boundary) -> float:
        """The temperature of what enters by an inlet, K."""
        return inlet.temperature or self.ambient.temperature

    @property
    def exposure(self) -> Exposure:
        """How the mesh faces the weather. It reads the mesh, and needs such a face."""
        return surveyed(key_of(self), tuple(self.faces), tuple(self.inlets))

    @property
    def orientation(self) -> Orientation:
        """How the mesh stands. Without a face to the weather, its plane is normal to y."""
        normal = self.exposure.normal if self.faces else (0.0, 1.0, 0.0)
        return self.collector.orientation(np.array(normal))
