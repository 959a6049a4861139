"""What all cases have that stand in the sun."""

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import Field, SerializationInfo, field_serializer, model_validator

from pvt_fem.case.cells import Pv
from pvt_fem.case.fields import BadKey, Conductivity, Length, Section, like
from pvt_fem.case.fluid import FluidSection, pressure_at
from pvt_fem.case.outdoors.ambient import AUTO
from pvt_fem.case.outdoors.standing import Standing
from pvt_fem.case.stack import Stack
from pvt_fem.case.sunlight import Azimuth, Optics, Sun, check_sun, daylight_of
from pvt_fem.model.library import SOLIDS
from pvt_fem.model.materials import Solid
from pvt_fem.optics.light import Daylight

_ENCAPSULANT_INDEX = 1.5


class Edge(Section):
    """The table [collector.edge]: a casing's walls, by default as deep as all that they hold."""

    material: Annotated[str, like(Solid, "material")] | None = None
    conductivity: Conductivity | None = None
    thickness: Length
    depth: Length | None = None

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        if not {"material", "conductivity"} & set(table):
            raise BadKey("material", "give a material or a conductivity")
        return table


class Tilted(Section):
    """The keys of [collector] that turn it to the sun."""

    tilt: float
    azimuth: Azimuth | None = None

    @property
    def up(self) -> tuple[float, float]:
        """The unit vector against gravity, in the mesh's coordinates."""
        return math.sin(math.radians(self.tilt)), math.cos(math.radians(self.tilt))


class Cased(Tilted):
    """A collector whose layers and duct lie in a casing."""

    edge: Edge | None = None
    if TYPE_CHECKING:
        length: float
        width: float

        @property
        def stack(self) -> Stack: ...

    @property
    def depth(self) -> float:
        """The size from front to back, m. A kind adds what lies between its groups of layers."""
        return sum(layer.thickness for layer in self.stack.layers.values())

    @property
    def edge_conductance(self) -> float:
        """The conductance of all four walls of the casing, W/K.

        Heat crosses them in one dimension, as in Duffie and Beckman's estimate (Solar Engineering
        of Thermal Processes, section 6.4).
        """
        if not (edge := self.edge):
            return 0.0
        conductivity = edge.conductivity or SOLIDS[str(edge.material)].conductivity
        perimeter = 2 * (self.length + self.width)
        return conductivity / edge.thickness * perimeter * (edge.depth or self.depth)


def let_light_in(stack: Stack) -> bool:
    """Whether light can be followed through the layers, from the outermost one to any cells.

    Under a clear outer layer, one of no known material that lies on the cells must be clear too,
    and is given the refractive index of the usual encapsulants.
    """
    layers = list(stack.layers.values())
    cells = next((index for index, layer in enumerate(layers) if layer.cells), 0)
    on_the_cells = layers[: cells + 1 if stack.is_immersed else cells]  # a module's lie in a layer
    opaque = [layer for layer in on_the_cells if not layer.is_clear]
    if not layers[0].is_clear or any(o.material or o.absorptance is not None for o in opaque):
        return stack.has_cover
    for layer in opaque:
        layer.__dict__["refractive_index"] = _ENCAPSULANT_INDEX
    return True


class Exposed(Standing):
    """A case in the sun. Subclasses define `collector` and `ambient`, and have a `fluid`."""

    sun: Sun = Field(default_factory=Sun)
    optics: Optics = Field(default_factory=Optics)
    if TYPE_CHECKING:
        fluid: FluidSection

    @model_validator(mode="after")
    def _sun_is_known(self) -> Self:
        check_sun(self.ambient.irradiance, self.sun, self.site)
        return self

    @model_validator(mode="after")
    def _pressure_follows_elevation(self) -> Self:
        if self.site.elevation is not None and "pressure" not in self.fluid.model_fields_set:
            thinner = self.fluid.model_copy(update={"pressure": pressure_at(self.site.elevation)})
            object.__setattr__(self, "fluid", thinner)
        return self

    @model_validator(mode="after")
    def _follows_the_stack(self) -> Self:
        """Light is followed through clear layers, and a face has the emissivity of its layer."""
        stack: Stack | None = getattr(self.collector, "stack", None)
        if stack and "model" not in self.optics.model_fields_set and let_light_in(stack):
            vars(self)["optics"] = self.optics.model_copy(update={"model": "stack"})
        taken = self._emissivities_from_layers()
        # A given coefficient is the back's whole loss, unless an emissivity is given too.
        is_back_given = stack and getattr(self.ambient, "h_back", AUTO) != AUTO
        if is_back_given and "back_emissivity" not in vars(self)["radiation"].model_fields_set:
            taken = {"back_emissivity": 0.0} | taken
        if taken:
            radiation = vars(self)["radiation"]
            vars(self)["radiation"] = radiation.model_construct(
                radiation.model_fields_set, **dict(radiation) | taken
            )
        return self

    def _layers_emissivities(self) -> dict[str, float]:
        """The emissivities that the layers give, by the keys of [radiation]."""
        stack: Stack | None = getattr(self.collector, "stack", None)
        faces = stack.outer_faces().items() if stack else ()
        given = {key: layer.emissivity_of(face) for key, (layer, face) in faces}
        return {key: value for key, value in given.items() if value is not None}

    def _emissivities_from_layers(self) -> dict[str, float]:
        """The layers' emissivities that [radiation] does not give itself."""
        found, radiation = self._layers_emissivities().items(), vars(self)["radiation"]
        return {key: value for key, value in found if key not in radiation.model_fields_set}

    @field_serializer("radiation", mode="wrap", check_fields=False)
    def _given_keys(self, radiation: Any, dump: Any, info: SerializationInfo) -> Any:
        """In a case file, an emissivity would stop following its layer."""
        table = dump(radiation)
        taken = self._emissivities_from_layers() if info.exclude_none else {}
        return table and {key: value for key, value in table.items() if key not in taken}

    @property
    def guesses(self) -> dict[str, float]:
        """The numbers that are left to defaults which are guesses, by their dotted keys."""
        radiation, known = vars(self)["radiation"], self._layers_emissivities()
        is_given = "absorptance" in self.optics.model_fields_set
        return ({} if is_given else {"optics.absorptance": self.optics.absorptance}) | {
            f"radiation.{key}": value
            for key, value in dict(radiation or {}).items()
            if key.endswith("emissivity") and value
            if key not in radiation.model_fields_set and key not in known
        }

    def overruled_emissivities(self) -> list[str]:
        """A warning for each face whose layer says other than [radiation] does."""
        return [
            f"radiation.{key} = {used:g} counts for that face, and not its layer's {value:g}."
            for key, value in self._layers_emissivities().items()
            if (used := getattr(vars(self)["radiation"], key)) != value
        ]

    @property
    def air_pressure(self) -> float:
        """The pressure of the air outdoors and in the gaps, Pa."""
        is_air = self.fluid.name == "air"
        return self.fluid.pressure if is_air else pressure_at(self.site.elevation or 0.0)

    def bearing(self, latitude: float) -> float:
        """Where the collector faces, in degrees clockwise from north; by default the equator."""
        given: float | None = self.collector.azimuth
        return (180.0 if latitude >= 0 else 0.0) if given is None else given

    @property
    def daylight(self) -> Daylight:
        """The light that falls on it. Raises InputError if that is sunshine that cannot be."""
        facing = self.bearing(self.site.latitude or 0.0)
        return daylight_of(self.ambient.irradiance, self.sun, self.site, self.up, facing)

    @property
    def irradiance(self) -> float:
        """The irradiance of the collector's plane, W/m2."""
        return self.daylight.on_plane

    # What a rating or a yield asks of a kind. The defaults suit a rectangle that is fed with water
    # and has the tables [inlet], [pv] and [radiation]. Changes are dotted keys, as for `updated`.

    # Whether it is only layers, whose own mesh holds the air around them.
    is_laminate: ClassVar[bool] = False
    # Whether its coolant flows along one rectangular duct, between two flat walls.
    has_plain_duct: ClassVar[bool] = False
    has_tubes: ClassVar[bool] = False  # whether its coolant flows in tubes on a flat absorber

    @property
    def gross_area(self) -> float:
        """What efficiencies refer to, m2."""
        return float(self.collector.length * self.collector.width)

    @property
    def cell_tables(self) -> dict[str, Pv]:
        """The tables that describe cells, by their keys."""
        return {"pv": vars(self)["pv"]}

    def relative_efficiency(self, irradiance: Any, temperature: Any) -> Any:
        """The cells' efficiency over their rated one, at W/m2 and K; the mean of several kinds."""
        tables = self.cell_tables.values()
        shares = [cells.relative_efficiency(irradiance, temperature) for cells in tables]
        return sum(shares) / len(shares) if shares else 1.0

    @property
    def inlet_table(self) -> str | None:
        """The key of the table with the coolant's `temperature` and `mass_flow`, if any."""
        return "inlet" if "inlet" in vars(self) else None

    @property
    def inlet_temperature(self) -> float:
        """The temperature at which the coolant enters, K."""
        return float(vars(self)["inlet"].temperature)

    @property
    def coolant(self) -> str | None:
        """What carries the heat away, if anything does."""
        return "water" if self.inlet_table else None

    @property
    def driven_flow(self) -> float:
        """What a fan or pump supplies, kg/s."""
        return 0.0

    @property
    def takes_a_flow(self) -> bool:
        """Whether it has a fan or a pump, even one that is off."""
        return bool(self.inlet_table) and not getattr(vars(self).get("inlet"), "natural", False)

    @property
    def is_outdoors(self) -> bool:
        """Whether any face is in the weather."""
        return True

    @property
    def prandtl_of_the_wind(self) -> float | None:
        """The turbulent Prandtl number of outdoor air that the case's own mesh holds, if any."""
        return None

    @property
    def feels_wind(self) -> bool:
        """Whether the wind's speed acts on anything."""
        is_back_outdoors = self.ambient.h_back == AUTO and not self.ambient.room_temperature
        return isinstance(self.ambient.h_front, str) or is_back_outdoors

    @property
    def back_exposure(self) -> float:
        """How much the wind on the back counts beside that on the front: 1 if it is bare, or 0."""
        is_outdoors = self.ambient.h_back == AUTO and not self.ambient.room_temperature
        return float(is_outdoors and not getattr(self.collector, "back", None))

    def obstacle(self) -> tuple[str, str] | None:
        """A key that keeps a study's weather from being all that drives the case, and why."""
        return None

    def one_closure(self) -> dict[str, Any]:
        """The changes that keep the present closure in any weather."""
        return {"model.turbulence": self.turbulence}  # type: ignore[attr-defined]

    def insulated_back(self) -> dict[str, Any]:
        """The changes that keep any heat from leaving by the back."""
        return {"ambient.h_back": 0.0, "radiation.back_emissivity": 0.0}

    def at_rest(self) -> dict[str, Any]:
        """The changes that turn the fan or pump off."""
        return {"inlet.mass_flow": 0.0}
