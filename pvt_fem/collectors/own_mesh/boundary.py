"""One named boundary of a user's mesh."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from pvt_fem import ContactResistance, Gap, HeatFlux, Inlet, Outlet, Periodic, Shell
from pvt_fem.case.fields import BadKey, Share, Temperature, Transfer, like, measured, one_of
from pvt_fem.case.solid import SolidSection
from pvt_fem.case.supply import Supply
from pvt_fem.collectors.own_mesh.region import At
from pvt_fem.collectors.schema import TURBULENCE_KEYS
from pvt_fem.model import units
from pvt_fem.model.checks import bounded, chosen, normalised

FLOWS = ("velocity", "mass_flow", "volume_flow")
PERIODIC_FLOWS = ("reynolds", "mass_flow", "velocity")
_HEAT = ("heat_flux", "h", "ambient_temperature", "emissivity", "radiation_temperature")
_LIGHT = ("weather", "sunlit", "absorptance", "inner_emissivity", "window")
_SOLID = ("temperature", *_HEAT, *_LIGHT, "shell", "contact_resistance", "relative_humidity")
_OPEN = ("temperature", *TURBULENCE_KEYS, "sunlit", "radiation_temperature", "relative_humidity")
_SET_BY_WEATHER = ("temperature", "h", "ambient_temperature", "radiation_temperature")
BACK = "back"  # as a boundary's `weather`; true is the front
KEYS_BY_TYPE = {
    "wall": ("velocity", *_SOLID),
    "slip": _SOLID,
    "symmetry": (),
    "inlet": (*FLOWS, "profile", "hold_temperature", "liquid", "fan_efficiency", *_OPEN),
    "outlet": ("pressure", *_OPEN),
    "opening": ("pressure", *_OPEN),
    "periodic": ("partner", *PERIODIC_FLOWS),
}


def _velocity(given: Any) -> float | tuple[float, ...]:
    if not isinstance(given, list | tuple):
        return bounded(given, units.SPEED, 0, 100)
    if len(given) not in (2, 3):
        raise ValueError("expected a speed, or its components")
    return tuple(bounded(component, units.SPEED, -100, 100) for component in given)


def _weather(given: Any) -> bool | str:
    if isinstance(given, bool):
        return given
    word = chosen(given, ("true", "false", "front", BACK))
    return BACK if word == BACK else word != "false"


class Sheet(SolidSection):
    """A thin conducting shell."""

    thickness: Annotated[float, like(Shell, "thickness")]


class Boundary(Supply):
    """A wall unless it says otherwise. See docs/own-mesh.md."""

    type: Annotated[str, one_of(*KEYS_BY_TYPE)] = "wall"
    at: At | None = None
    partner: str | None = None
    reynolds: Annotated[float, like(Periodic, "reynolds")] | None = None
    velocity: Annotated[float | tuple[float, ...], BeforeValidator(_velocity)] | None = None
    profile: Annotated[str | tuple[float, ...], like(Inlet, "profile")] | None = None
    pressure: Annotated[float, like(Outlet, "pressure")] | None = None
    turbulence_intensity: Annotated[float, like(Inlet, "turbulence_intensity")] | None = None
    turbulence_length: Annotated[float, like(Inlet, "turbulence_length")] | None = None
    temperature: Temperature | None = None
    hold_temperature: bool | None = None
    liquid: bool | None = None
    fan_efficiency: Annotated[float, measured(units.RATIO, 0.01, 1)] | None = None
    relative_humidity: Share | None = None
    heat_flux: Annotated[float, like(HeatFlux, "flux")] | None = None
    h: Transfer | None = None
    ambient_temperature: Temperature | None = None
    emissivity: Share | None = None
    radiation_temperature: Temperature | None = None
    inner_emissivity: Share | None = None
    absorptance: Share | None = None
    weather: Annotated[bool | str, BeforeValidator(_weather)] | None = None
    sunlit: bool | None = None
    window: bool | None = None
    shell: Sheet | None = None
    contact_resistance: Annotated[float, like(ContactResistance, "resistance")] | None = None

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        allowed = KEYS_BY_TYPE.get(normalised(str(table.get("type", "wall"))), table)
        for key in table:
            if key not in ("type", "at") and key not in allowed:
                fitting = " or ".join(f'"{t}"' for t, keys in KEYS_BY_TYPE.items() if key in keys)
                raise BadKey(key, f"needs type = {fitting}")
        return super().with_defaults(table)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.type == "inlet" and sum(getattr(self, key) is not None for key in FLOWS) != 1:
            raise ValueError(f"give exactly one of {', '.join(FLOWS)}")
        if self.type == "wall" and isinstance(self.velocity, float):
            raise BadKey("velocity", 'a moving wall needs the components; or set type = "inlet"')
        if self.type == "periodic":
            self._check_periodic()
        if self.weather:
            self._check_face()
        is_clear = self.is_open or self.window
        for key in _HEAT[:-1] if is_clear else _HEAT:
            if self.temperature is not None and getattr(self, key) is not None:
                hint = "; the surroundings' is ambient_temperature" if key != "heat_flux" else ""
                raise BadKey(key, f"has no effect where temperature is fixed{hint}")
        if self.ambient_temperature and self.h is None and self.emissivity is None and not is_clear:
            raise BadKey("ambient_temperature", "needs h or emissivity")
        if self.radiation_temperature and self.emissivity is None and not is_clear:
            raise BadKey("radiation_temperature", "needs emissivity, or window = true")
        for key in ("inner_emissivity", "absorptance"):
            if self.window and getattr(self, key) is not None:
                raise BadKey(key, "has no effect on a window")
        return self

    def _check_periodic(self) -> None:
        flows = [key for key in PERIODIC_FLOWS if getattr(self, key) is not None]
        if len(flows) > 1:
            raise ValueError(f"give at most one of {', '.join(PERIODIC_FLOWS)}")
        if self.volume_flow is not None:
            raise BadKey("mass_flow", "a periodic cell takes a mass flow, not a volume flow")
        for key in flows:
            if isinstance(getattr(self, key), tuple) or not getattr(self, key):
                raise BadKey(key, "must be one number above zero; the flow runs to the partner")
            if self.partner is None:
                raise BadKey("partner", f"is required with {key}")

    def _check_face(self) -> None:
        for key in _SET_BY_WEATHER:
            if getattr(self, key) is not None:
                raise BadKey(key, "cannot go with weather, which takes it from [ambient]")
        if self.window or (self.sunlit is False and self.weather != BACK):
            key = "window" if self.window else "sunlit"
            raise BadKey(key, "cannot go with weather, which is a solid face outdoors")
        if self.emissivity is None and self.weather != BACK:
            vars(self)["emissivity"] = Gap.emissivity

    def density_in(self, case: Any) -> float | None:
        ambient = case.ambient.temperature
        fluids = list(map(case.fluid_of, case.fluid_regions.values())) or [case.fluid]
        if case.may_be_separate or any(other != fluids[0] for other in fluids):
            return None  # only the mesh says which fluid enters here
        fluid = case.liquid if case.liquid and self.liquid else fluids[0]
        # With two phases, each keeps the density that it has at the ambient temperature.
        entering = ambient if case.liquid else self.temperature or ambient
        return fluid.at(entering if case.faces else ambient).density(entering)

    @property
    def place(self) -> dict[str, Any]:
        """The table of an insulated wall on the same faces."""
        return {"at": self.at} if self.at else {}

    @property
    def sets_a_temperature(self) -> bool:
        """Whether it ties the model to a temperature outside."""
        ties = self.temperature, self.h, self.emissivity, self.window, self.weather
        return self.is_open or any(ties)

    @property
    def is_sunlit(self) -> bool:
        """Whether light enters by it."""
        return bool(self.sunlit) or self.weather is True

    @property
    def is_open(self) -> bool:
        """Whether fluid can cross it."""
        return self.type in ("inlet", "outlet", "opening")
