"""A collector in steady weather of a study's choosing, with its coolant running or at rest."""

from dataclasses import dataclass
from typing import Any

from pvt_fem.case.exposed import Exposed
from pvt_fem.case.outdoors.ambient import AUTO
from pvt_fem.case.sunlight import USUAL_MAST
from pvt_fem.collectors.case import Case, nominal, settings_of
from pvt_fem.errors import InputError
from pvt_fem.optics.sun import clear_sky

_TYPICAL = {
    "ambient.irradiance": 1000.0,
    "ambient.wind_speed": 3.0,
    "ambient.sky_temperature": None,
}


@dataclass(frozen=True)
class Conditions:
    """The weather and the inlet of one solve, in SI units and degrees."""

    irradiance: float  # on the plane
    air: float
    wind: float
    sky: float
    inlet: float | None = None  # None leaves the case's
    incidence: float = 0.0
    diffuse_share: float = 0.0
    humidity: float = 0.0  # relative
    flow: float | None = None  # kg/s; None leaves the case's

    def changes(self, case: Case) -> dict[str, float]:
        """The dotted keys that put a case in these conditions."""
        inlet = settings_of(case).inlet_table
        values = {
            "ambient.irradiance": self.irradiance,
            "ambient.temperature": self.air,
            "ambient.wind_speed": self.wind,
            "ambient.sky_temperature": self.sky,
            f"{inlet}.temperature": self.inlet if inlet else None,
            "ambient.relative_humidity": self.humidity,
            "sun.incidence": self.incidence,
            "sun.diffuse_share": self.diffuse_share,
            f"{inlet}.mass_flow": self.flow if inlet else None,
        }
        return {key: float(f"{value:.9g}") for key, value in values.items() if value is not None}

    @property
    def label(self) -> str:
        """The conditions, for people."""
        parts = [f"{self.irradiance:.0f} W/m2", f"air {self.air:.1f} K", f"{self.wind:.1f} m/s"]
        if self.inlet not in (None, self.air):
            parts.append(f"inlet {self.inlet:.1f} K")
        if self.flow is not None:
            parts.append(f"{self.flow:.3g} kg/s")
        if self.incidence:
            parts.append(f"{self.incidence:.0f} deg")
        if self.humidity:
            parts.append(f"{self.humidity:.0%} humidity")
        if self.diffuse_share:
            parts.append(f"{self.diffuse_share:.0%} diffuse")
        return ", ".join(parts)


def mass_flow(case: Case) -> float:
    """The flow that a fan or pump drives, kg/s; zero if there is none."""
    return float(settings_of(case).driven_flow)


def steady(case: Case) -> Case:
    """The case without its time, sun and uncertainties, and with no jump between closures.

    Raises InputError if anything but the weather and one inlet drives the case.
    """
    if obstacle := settings_of(case).obstacle():
        raise InputError(": ".join(obstacle))
    case = nominal(case)
    plain = {"time": None, "sun": None, "model.compare_closures": None}
    typical = case.updated(plain | _TYPICAL)
    return case.updated(plain | {"ambient.irradiance": 1000.0} | settings_of(typical).one_closure())


def under_a_mast(case: Case, height: float | None = None) -> Case:
    """The case for a weather file, whose wind is a mast's unless the case says where it is from.

    `height` is that of the file's wind, m, if the file gives it.
    """
    if case["site.wind_height"]:
        return case
    try:
        return case.updated({"site.wind_height": height or USUAL_MAST})
    except InputError as error:
        if height is None:
            raise
        raise InputError(f"The weather file's wind is from {height:g} m up, but {error}") from None


def on_a_rig(case: Case) -> Case:
    """The case on an open test stand, in wind that is measured at the collector."""
    settings = settings_of(case)
    removed = "mounting", "site.wind_height", "site.roughness", "ambient.room_temperature"
    changes: dict[str, Any] = dict.fromkeys(removed)
    is_insulated = settings.mounting and settings.mounting.is_insulated
    if is_insulated and not settings.ambient.room_temperature and settings.ambient.h_back == AUTO:
        changes |= settings.insulated_back()
    return case.updated(changes)


def sky_in_a_year(settings: Exposed, air: Any, open_sky: Any) -> Any:
    """The value of `ambient.sky_temperature` in a weather file's air and under its sky, K.

    A number in the case keeps its distance from the air.
    """
    given = settings.ambient.sky_temperature
    if settings.has_sky_from_weather or given == "swinbank":
        return settings.sky_as_given(clear_sky(air) if given == "swinbank" else open_sky, air)
    return air + settings.given_sky - settings.ambient.temperature


def draws_outdoor_air(settings: Exposed) -> bool:
    """Whether the inlet draws outdoor air, as it does if the case has the two equally warm."""
    return settings.coolant == "air" and settings.inlet_temperature == settings.ambient.temperature


def without_estimate(case: Case) -> Case:
    """The case without an estimate of the mesh's error, unless it asks: one serves a study."""
    is_asked = case["mesh.accuracy"] or case["mesh.estimate"]
    return case if is_asked else case.updated({"mesh.estimate": False})


def without_time_mean(case: Case) -> Case:
    """The case for a study of many solves, in which one without a steady state simply fails."""
    return case.updated({"solver.time_mean_fallback": False})


def at_rest(case: Case) -> Case:
    """The case with its fan or pump off."""
    return case.updated(settings_of(case).at_rest())
