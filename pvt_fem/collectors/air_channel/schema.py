"""The schema of `kind = "air_channel"`."""

import math
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from pvt_fem.case.cells import Pv
from pvt_fem.case.fields import BadKey, Length, Share, Speed, Temperature, measured, one_of
from pvt_fem.case.settings import FLOW_KEYS
from pvt_fem.case.solid import RESOLVED
from pvt_fem.case.stack import BACK, FRONT, Layer, Stack
from pvt_fem.case.sunlight import LongWave
from pvt_fem.case.supply import Supply
from pvt_fem.collectors.air_channel.ribs.schema import BACK_WALL, Fins, Ribs, Ridges
from pvt_fem.collectors.schema import MODULE_LAYERS, Duct, Ducted, check_stack
from pvt_fem.model import regimes, units
from pvt_fem.model.cavities import SLENDER_ASPECT

_STEEP = 60.0  # degrees
_OUTER_LOSS, _RADIATIVE, _INNER_TRANSFER = 15.0, 6.0, 5.0  # W/(m2 K), all typical
# The pressure at the inlet less that at the outlet, in dynamic heads of the wind. It gives the flow
# that EnergyPlus takes for a vented cavity: an effectiveness of 0.25, at a discharge of 0.65.
_WIND_PRESSURE = 0.15


class Channel(Duct):
    """What the tables [collector] of a channel and of a tile share."""

    kind: Annotated[str, one_of("air_channel")]
    tilt: Annotated[float, measured(units.ANGLE, -90, 90)] = 45.0
    front: Annotated[list[Layer], Field(min_length=1, max_length=50)]
    back: Annotated[list[Layer], Field(max_length=50)]
    side_walls: bool = False
    convection: Annotated[str, one_of(RESOLVED)] | None = None
    packing_factor: Annotated[float, measured(units.RATIO, 0.01, 1)] = 1.0

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        back = [{"material": "polystyrene", "thickness": 0.05}]
        return {"front": MODULE_LAYERS, "back": back} | table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(layer.cells for layer in self.front + self.back) > 1:
            raise BadKey("front", "only one layer can have cells = true")
        self.check_gap(1e5, "40 mm")
        return self

    @property
    def breadth(self) -> float:
        """What the mesh stands for, m: half of the duct, or a metre of its section."""
        return self.width / 2 if self.side_walls else 1.0

    @property
    def copies(self) -> float:
        """The factor from the mesh's totals to the collector's."""
        return self.width / self.breadth

    @property
    def stack(self) -> Stack:
        """The channel lies between the front and the back."""
        faces = {"absorber_emissivity": ("front", BACK), "back_wall_emissivity": ("back", FRONT)}
        return Stack({"front": self.front, "back": self.back}, faces)

    @property
    def bars(self) -> Ridges | None:
        """Its ribs or its fins, if it has any."""
        return None

    @property
    def rear_face(self) -> str:
        """The boundary that loses heat behind the collector."""
        return "back" if self.back else "back_wall"

    @property
    def inlet_gap(self) -> float:
        """The height of the duct that the fluid enters, m."""
        return self.gap

    @property
    def hydraulic_diameter(self) -> float:
        """The hydraulic diameter of the real duct at the inlet, with its side walls, m."""
        return 2 * self.width * self.inlet_gap / (self.width + self.inlet_gap)

    @property
    def regime_ratio(self) -> float:
        """The Reynolds number that sets the regime, over that on the `hydraulic_diameter`."""
        return self.bars.regime_ratio(self.gap, self.width) if self.bars else 1.0

    @property
    def passage_ratio(self) -> float:
        """The `regime_ratio` of its own solve: that of fins, whose passages are smooth ducts."""
        return min(self.regime_ratio, 1.0)


class RibbedChannel(Channel):
    """The table [collector]. Layers run from the sun side inwards."""

    ribs: Ribs | None = None
    fins: Fins | None = None

    @model_validator(mode="after")
    def _bars_fit(self) -> Self:
        if self.ribs and self.fins:
            raise BadKey("fins", "a channel can have ribs or fins, but not both")
        if bars := self.bars:
            bars.check_fit(self.gap, self.length, self.width)
            if BACK_WALL in bars.walls and not (bars.material or self.back):
                raise BadKey(f"{bars.name}.material", "is required, since the back has no layers")
        if self.side_walls and self.ribs and self.ribs.is_slanted:
            raise BadKey("side_walls", "must be false, since the cell of slanted ribs has them")
        return self

    @property
    def bars(self) -> Ridges | None:
        return self.ribs or self.fins


class ChannelInlet(Supply):
    """What the fan supplies, or with `natural` what buoyancy draws in."""

    velocity: Speed | None = None
    reynolds: Annotated[float, measured(units.RATIO, 0, 1e7)] | None = None
    profile: Annotated[str, one_of("uniform", "developed")] = "uniform"
    natural: bool | None = None
    entry_loss: Annotated[float, measured(units.RATIO, 0, 1e4)] = 0.5
    wind_pressure_coefficient: Annotated[float, measured(units.RATIO, -5, 5)] = _WIND_PRESSURE
    temperature: Temperature
    turbulence_intensity: Share = 0.05
    turbulence_length: Length | None = None
    fan_efficiency: Annotated[float, measured(units.RATIO, 0.01, 1)] = 1.0

    @model_validator(mode="after")
    def _one_flow(self) -> Self:
        if sum(getattr(self, key) is not None for key in FLOW_KEYS[:-1]) + bool(self.natural) != 1:
            raise ValueError(f"give exactly one of {', '.join(FLOW_KEYS)}")
        return self

    def density_in(self, case: "AirChannel") -> float:
        return case.material.density(self.temperature)


class ChannelRadiation(LongWave):
    """The table [radiation], with the long-wave emissivity of each face."""

    front_emissivity: Share = 0.9
    absorber_emissivity: Share = 0.9
    back_wall_emissivity: Share = 0.9
    back_emissivity: Share = 0.9


class AirChannel(Ducted):
    """A whole case."""

    has_plain_duct: ClassVar[bool] = True
    collector: RibbedChannel
    inlet: ChannelInlet
    radiation: ChannelRadiation = Field(default_factory=ChannelRadiation)
    pv: Pv = Field(default_factory=Pv)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_layers()
        self.fluid.check(self.inlet.temperature, "inlet.temperature")
        if self.inlet.natural and not (self.model.gravity and self.collector.tilt > 0):
            raise BadKey("inlet.natural", "needs gravity, and a collector.tilt above zero")
        if self.inlet.natural and self.inlet.profile != "uniform":
            raise BadKey("inlet.profile", "cannot be set where ventilation is natural")
        if self.inlet.natural and self.fluid.density_model == "constant":
            raise BadKey("inlet.natural", "needs a density that varies with temperature")
        if self.velocity > 100:
            raise BadKey("inlet", f"{self.velocity:.3g} m/s is beyond the limit of 100 m/s")
        self.check_cooling(self.velocity)
        if self.collector.bars and self.model.turbulence in regimes.LIFTED_CLOSURES:
            raise BadKey("model.turbulence", "ribs and fins need a closure that resolves the walls")
        is_turbulent = self.velocity and self.turbulence != "laminar"
        if is_turbulent and self.inlet.turbulence_intensity < 1e-4:
            raise BadKey(
                "inlet.turbulence_intensity",
                "a turbulence model needs at least 0.0001 to start from; "
                'raise it, or set model.turbulence = "laminar"',
            )
        if self.inlet.turbulence_length is None:
            length = 0.07 * self.collector.hydraulic_diameter
            vars(self)["inlet"] = self.inlet.model_copy(update={"turbulence_length": length})
        return self

    def _check_layers(self) -> None:
        channel, model = self.collector, self.optics.model
        check_stack(self)
        if model == "absorptance" and any(layer.cells for layer in channel.back):
            raise BadKey("collector.back", 'cells behind the channel need optics.model = "stack"')
        if channel.side_walls and (model == "discrete_ordinates" or self.radiation.ordinates):
            raise BadKey("collector.side_walls", "discrete ordinates need a planar model")

    @property
    def _reynolds_per_speed(self) -> float:
        viscosity = self.material.kinematic_viscosity(self.inlet.temperature)
        return self.collector.hydraulic_diameter / viscosity

    @property
    def wind_pressure(self) -> float:
        """What the wind adds to the pressure at the inlet of a natural channel of air, Pa."""
        if not (self.inlet.natural and self.fluid.name == "air"):
            return 0.0
        head = self.material.density(self.ambient.temperature) * self.local_wind**2 / 2
        return float(self.inlet.wind_pressure_coefficient * head)

    def _stack_velocity(self) -> float:
        """A rough speed from stack effect, wind and losses, for the mesh and the solver's start."""
        channel, fluid, inlet = self.collector, self.material, self.inlet
        height = channel.length * math.sin(math.radians(channel.tilt))
        absorbed, speed = self.optics.absorptance * self.irradiance, 0.5
        capacity = fluid.density(inlet.temperature) * fluid.specific_heat(inlet.temperature)
        given, outer = self.ambient.h_front, _OUTER_LOSS
        if isinstance(given, float):
            outer = min(given + _RADIATIVE * self.front_emissivity, outer)
        for _ in range(20):
            # The air and the outdoors share the sunlight, until the air nears the wall's heat.
            carried = capacity * speed * channel.gap / channel.length
            rise = absorbed / ((1 + outer / _INNER_TRANSFER) * carried + outer)
            mean_rise = rise / 2 + abs(inlet.temperature - self.ambient.temperature) + 0.1
            friction = regimes.rough_friction_factor(speed * self._reynolds_per_speed)
            heads = 1 + inlet.entry_loss + friction * channel.length / (2 * channel.gap)
            driven = fluid.buoyant_speed(inlet.temperature, mean_rise, 2 * height / heads)
            blown = 2 * self.wind_pressure / (fluid.density(inlet.temperature) * heads)
            # An opposing wind may turn the flow round, but never leaves it much slower.
            driven = math.sqrt(max(abs(driven**2 + blown), abs(blown) / 4))
            speed = max(math.sqrt(speed * driven), 1e-4)
        return speed

    @property
    def velocity(self) -> float:
        """The mean velocity at the inlet, m/s; only an estimate where ventilation is natural."""
        inlet, channel = self.inlet, self.collector
        if inlet.natural:
            return self._stack_velocity()
        if inlet.mass_flow is not None:
            density = float(self.material.density(inlet.temperature))
            return inlet.mass_flow / (density * channel.inlet_gap * channel.width)
        if inlet.reynolds is not None:
            return inlet.reynolds / self._reynolds_per_speed
        return inlet.velocity or 0.0

    @property
    def driven_flow(self) -> float:
        """What the fan supplies, kg/s."""
        if self.inlet.natural:
            return 0.0
        area = self.collector.inlet_gap * self.collector.width
        return self.velocity * area * float(self.material.density(self.inlet.temperature))

    @property
    def coolant(self) -> str:
        return self.fluid.name

    @property
    def guesses(self) -> dict[str, float]:
        key, inlet = "wind_pressure_coefficient", self.inlet
        if inlet.natural and key not in inlet.model_fields_set:
            return super().guesses | {f"inlet.{key}": inlet.wind_pressure_coefficient}
        return super().guesses

    @property
    def feels_wind(self) -> bool:
        is_pressed = self.inlet.natural and self.inlet.wind_pressure_coefficient
        return super().feels_wind or bool(is_pressed)

    def at_rest(self) -> dict[str, Any]:
        """The closure that suits the running duct does not carry over to the shut one."""
        closure = dict.fromkeys(("model.turbulence", "model.prandtl"))
        return super().at_rest() | {"inlet.profile": None} | closure

    def one_closure(self) -> dict[str, Any]:
        """Nothing for a flow, in which "auto" has no jump, nor for a gap that is not solved."""
        return {} if self.velocity or self.is_sealed_gap else super().one_closure()

    @property
    def is_sealed_gap(self) -> bool:
        """Whether the channel is shut, and its air follows the correlation of a slender gap."""
        channel = self.collector
        if self.velocity or channel.convection == RESOLVED or not self.fluid.is_library_air:
            return False
        is_slender = min(channel.length, channel.width) >= SLENDER_ASPECT * channel.gap
        return is_slender and self.suits_gap_correlation(channel.gap)

    @property
    def reynolds(self) -> float:
        """The Reynolds number at the inlet, on the real duct's hydraulic diameter."""
        return self.velocity * self._reynolds_per_speed

    @property
    def passage_reynolds(self) -> float:
        """The Reynolds number between any fins, which chooses the closure."""
        return self.reynolds * self.collector.passage_ratio

    @property
    def is_layered(self) -> bool:
        """Whether the sunlight ends above the fluid, so that without a flow it lies still."""
        channel = self.collector
        has_cells = any(layer.cells for layer in channel.front)
        return (has_cells or self.optics.model == "absorptance") and abs(channel.tilt) < _STEEP

    @property
    def rayleigh_limit(self) -> float:
        """The Rayleigh number above which the fluid in a shut channel is turbulent."""
        return regimes.cavity_limit(self.collector.length / self.collector.gap)

    @property
    def turbulence(self) -> str:
        """The closure in use. Without a flow only buoyancy can stir the fluid."""
        if self.is_sealed_gap:
            return "laminar"
        if self.velocity == 0 and self.model.turbulence != "laminar":
            is_stirred = not self.is_layered and self.rayleigh > self.rayleigh_limit
            return regimes.BUOYANT_CLOSURE if is_stirred else "laminar"
        if self.model.turbulence == "auto":
            onset, _ = regimes.transition_range(bool(self.inlet.natural))
            return "laminar" if self.passage_reynolds < onset else "sst"
        return self.model.turbulence

    @property
    def transition_diameter(self) -> float | None:
        """The length, m, of the `passage_reynolds` if "auto" is intermittent; or else None."""
        low, high = regimes.transition_range(bool(self.inlet.natural))
        is_intermittent = self.model.turbulence == "auto" and low <= self.passage_reynolds < high
        diameter = self.collector.hydraulic_diameter * self.collector.passage_ratio
        return diameter if is_intermittent else None
