"""The schema of `kind = "jet_tile"`. Without its nozzles a tile is an air channel."""

import math
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from pvt_fem.case.fields import BadKey, Length, measured, one_of
from pvt_fem.case.settings import ModelSection, table_of
from pvt_fem.collectors.air_channel.schema import AirChannel, Channel
from pvt_fem.model import units

LEAST_REDUCED_ROWS = 10
TURBULENT_JETS = 500  # the Reynolds number above which "auto" takes a closure
_FASTEST_JET = 100.0  # m/s; beyond it air is compressible
_MOST_ROWS = 1000
WINDOW_ROWS, STATIONS = 2, 3  # of the reduced model
GAINS = ("power_gain", "net_electrical_gain_W", "thermohydraulic_performance")  # over a plain duct


class Tile(Channel):
    """The table [collector]. `gap` is the height of the duct under the absorber."""

    kind: Annotated[str, one_of("jet_tile")]
    nozzles: Annotated[str, one_of("straight", "conical", "none")] = "straight"
    feed_gap: Length | None = None
    partition: Length = 1e-3
    nozzle_diameter: Length = 3e-3
    nozzle_inlet_diameter: Length | None = None
    nozzle_length: Annotated[float, measured(units.LENGTH, 0, 10)] = 0.0
    nozzle_wall: Length = 0.5e-3
    pitch_along: Length = 0.06
    pitch_across: Length = 0.06

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        return super().with_defaults({"back": []} | table)

    @model_validator(mode="after")
    def _nozzles_fit(self) -> Self:
        if not self.has_nozzles:
            return self
        diameter, pitches = self.nozzle_diameter, (self.pitch_along, self.pitch_across)
        if self.nozzle_inlet_diameter is not None and self.nozzles != "conical":
            raise BadKey("nozzle_inlet_diameter", 'needs nozzles = "conical"')
        if 3 * (max(diameter, self.bore_at_inlet) + 2 * self.nozzle_wall) > min(pitches):
            raise BadKey(
                "nozzle_diameter",
                f"nozzles of {diameter:g} m, with their walls, need pitches three times as "
                'wide; a bare number is in metres, or write a unit as in "3 mm"',
            )
        if self.gap - self.nozzle_length < diameter / 4:
            raise BadKey("nozzle_length", "must end a quarter of a diameter short of collector.gap")
        if 0 < self.nozzle_length < diameter / 10:
            raise BadKey("nozzle_length", "is under a tenth of a diameter; 0 gives plain holes")
        if abs(self.bore_at_inlet - diameter) > 2 * (self.nozzle_length + self.partition):
            raise BadKey("nozzle_inlet_diameter", "makes the cone's wall flatter than 45 degrees")
        for key, span in (("pitch_along", self.length), ("pitch_across", self.width)):
            if not 0.75 <= span / getattr(self, key) <= _MOST_ROWS:
                raise BadKey(key, f"must fit from 1 to {_MOST_ROWS} times into {span:g} m")
        if max(pitches) > 3 * min(pitches):
            raise BadKey("pitch_across", "must be within a factor of 3 of collector.pitch_along")
        for key in ("back", "side_walls"):
            if getattr(self, key):
                raise BadKey(key, 'needs nozzles = "none"')
        return self

    @property
    def has_nozzles(self) -> bool:
        """Whether it has nozzles. Without them it is one straight duct."""
        return self.nozzles != "none"

    @property
    def bore_at_inlet(self) -> float:
        """The diameter at the partition's lower face, m."""
        usual = 2 * self.nozzle_diameter if self.nozzles == "conical" else self.nozzle_diameter
        return self.nozzle_inlet_diameter or usual

    @property
    def rows(self) -> int:
        """The number of nozzles along the flow."""
        return round(self.length / self.pitch_along)

    @property
    def columns(self) -> int:
        """The number of nozzles side by side."""
        return round(self.width / self.pitch_across)

    @property
    def pitch(self) -> float:
        """The pitch along the flow, once the rows are spread evenly over the length, m."""
        return self.length / self.rows

    @property
    def inlet_gap(self) -> float:
        return self.feed_gap or self.gap if self.has_nozzles else self.gap

    @property
    def depth(self) -> float:
        return super().depth + (self.partition + self.inlet_gap if self.has_nozzles else 0.0)

    @property
    def breadth(self) -> float:
        return self.width / self.columns / 2 if self.has_nozzles else super().breadth


class TilePhysics(ModelSection):
    """The table [model]."""

    reduced: bool = False


class JetTile(AirChannel):
    """A whole case."""

    has_plain_duct: ClassVar[bool] = False
    stepwise_keys: ClassVar = "collector.pitch_along", "collector.pitch_across"
    collector: Tile  # type: ignore[assignment]
    model: TilePhysics = Field(default_factory=TilePhysics)
    has_plain_duct = False
    stepwise_keys = "collector.pitch_along", "collector.pitch_across"

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        table = super().with_defaults(table)
        behind = {"h_back", "room_temperature"} & set(table_of(table, "ambient"))
        if isinstance(table["ambient"], dict) and not behind:
            table["ambient"] = table["ambient"] | {"h_back": 0.0}
        return table

    @model_validator(mode="after")
    def _jets_are_possible(self) -> Self:
        if self.inlet.natural or not self.velocity:
            raise BadKey("inlet", "a tile needs a fan: give a velocity, flow or reynolds above 0")
        if not self.collector.has_nozzles:
            return self
        if self.jet_velocity > _FASTEST_JET:
            raise BadKey(
                "inlet",
                f"the jets would reach {self.jet_velocity:.3g} m/s, and the limit is "
                f"{_FASTEST_JET:g} m/s; lower the flow, or use more or wider nozzles",
            )
        behind = {
            "ambient.room_temperature": self.ambient.room_temperature,
            "ambient.h_back": self.ambient.h_back,
            "radiation.back_emissivity": self.back_emissivity,
        }
        for key in (key for key, value in behind.items() if value):
            raise BadKey(key, "with nozzles the back is adiabatic; leave it out")
        if self.optics.model == "discrete_ordinates" or self.radiation.ordinates:
            raise BadKey("collector.nozzles", "discrete ordinates need a planar model")
        if self.model.reduced and self.time:
            raise BadKey("model.reduced", "is for steady cases only")
        if self.model.reduced and self.collector.rows < LEAST_REDUCED_ROWS:
            raise BadKey("model.reduced", f"needs at least {LEAST_REDUCED_ROWS} rows; set it false")
        return self

    @property
    def is_reduced(self) -> bool:
        """Whether a few rows are solved in place of the strip."""
        return self.model.reduced and self.collector.has_nozzles

    @property
    def solved_rows(self) -> int:
        """The number of rows of nozzles that the mesh has."""
        return WINDOW_ROWS if self.is_reduced else self.collector.rows

    @property
    def volume_flow(self) -> float:
        """The volume flow at the inlet, m3/s."""
        return self.velocity * self.collector.inlet_gap * self.collector.width

    @property
    def jet_velocity(self) -> float:
        """The mean velocity in all mouths, at the inlet's density, m/s."""
        tile = self.collector
        mouths = tile.rows * tile.columns * math.pi * tile.nozzle_diameter**2 / 4
        return self.volume_flow / mouths

    @property
    def jet_reynolds(self) -> float:
        """The jets' Reynolds number, on the nozzles' diameter."""
        viscosity = self.material.kinematic_viscosity(self.inlet.temperature)
        return self.jet_velocity * self.collector.nozzle_diameter / viscosity

    @property
    def turbulence(self) -> str:
        """Free jets are turbulent at speeds where a duct is not, and they stagnate."""
        if self.model.turbulence == "auto" and self.collector.has_nozzles:
            return "laminar" if self.jet_reynolds < TURBULENT_JETS else "sst_kato_launder"
        return super().turbulence

    def one_closure(self) -> dict[str, Any]:
        """Jets turn turbulent at once, unlike a duct."""
        has_jets = self.collector.has_nozzles
        return {"model.turbulence": self.turbulence} if has_jets else super().one_closure()

    def at_rest(self) -> dict[str, Any]:
        """Still air does not notice nozzles, so the tile becomes its upper duct."""
        table = self.collector.model_dump(exclude_none=True)
        changes = {f"collector.{key}": None for key in table if key not in Channel.model_fields}
        duct = {"collector.kind": "air_channel", "collector.back": table["back"]}
        duct |= {"ambient.h_back": self.ambient.h_back, "model.reduced": None}
        return super().at_rest() | changes | duct
