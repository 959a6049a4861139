"""A collector in steady weather of a study's choosing, with its coolant running or at rest."""

from dataclasses import dataclass, replace
from typing import Any

from pvt_fem.case.case import Case, settings_of
from pvt_fem.collectors.air_channel.schema import Channel
from pvt_fem.errors import InputError
from pvt_fem.studies.points import Point, point_at

_TYPICAL = {"ambient.irradiance": 1000.0, "ambient.wind_speed": 3.0}


@dataclass(frozen=True)
class Conditions:
    """In SI units and degrees."""

    irradiance: float  # on the plane
    air: float
    wind: float
    sky: float
    inlet: float | None = None  # None leaves the case's
    incidence: float = 0.0
    diffuse_share: float = 0.0

    def point(self, case: Case) -> Point:
        """The case in these conditions."""
        keyed = {  # each with a step that counts as near
            "ambient.irradiance": (self.irradiance, 300),
            "ambient.temperature": (self.air, 15),
            "ambient.wind_speed": (self.wind, 4),
            "ambient.sky_temperature": (self.sky, 50),
            "inlet.temperature": (self.inlet, 10),
            "sun.incidence": (self.incidence, 60),
            "sun.diffuse_share": (self.diffuse_share, 2),
        }
        given = {
            key: (round(float(v), 6), step) for key, (v, step) in keyed.items() if v is not None
        }
        place = tuple(value / step for value, step in given.values())
        point = point_at(case, place, {key: value for key, (value, _) in given.items()})
        return replace(point, title=self._title())

    def _title(self) -> str:
        parts = [f"{self.irradiance:.0f} W/m2", f"air {self.air:.1f} K", f"{self.wind:.1f} m/s"]
        parts += [f"inlet {self.inlet:.1f} K"] if self.inlet not in (None, self.air) else []
        parts += [f"{self.incidence:.0f} deg"] * bool(self.incidence)
        return ", ".join(parts + [f"{self.diffuse_share:.0%} diffuse"] * bool(self.diffuse_share))


def exposed(case: Case) -> Any:
    """The settings of a kind that stands in the weather. Raises InputError for another."""
    if case["collector.kind"] == "mesh":
        raise InputError(
            'collector.kind: a "mesh" has no gross area, and does not say how the weather acts on '
            "its boundaries; vary those with pvt-fem sweep"
        )
    return settings_of(case)


def has_coolant(case: Case) -> bool:
    """Whether the kind has one."""
    return hasattr(exposed(case), "inlet")


def coolant(case: Case) -> str:
    """What carries the heat away."""
    return "water" if case["collector.kind"] == "water_film" else str(case["fluid.name"])


def mass_flow(case: Case) -> float:
    """That a fan or pump drives, kg/s; zero if there is none."""
    return float(exposed(case).driven_flow) if has_coolant(case) else 0.0


def steady(case: Case) -> Case:
    """Without its own time and sun. One closure serves all weather, since a switch is a jump."""
    exposed(case)
    if case["collector.kind"] == "open_module" and case["collector.cells.heat_source"]:
        raise InputError(
            "collector.cells.heat_source: it would heat the cells day and night, on top of the "
            "sun; remove it, and give pv.efficiency"
        )
    plain = {"time": None, "sun": None, "model.compare_closures": None}
    closure = exposed(case.updated(plain | _TYPICAL)).turbulence
    return case.updated(plain | {"ambient.irradiance": 1000.0, "model.turbulence": closure})


def without_estimate(case: Case) -> Case:
    """One estimate of the mesh's error serves a whole study, unless the case asks for more."""
    is_asked = case["mesh.accuracy"] or case["mesh.estimate"]
    return case if is_asked else case.updated({"mesh.estimate": False})


def at_rest(case: Case) -> Case:
    """With the fan or pump off. Still air does not notice nozzles, so a tile is its upper duct."""
    changes: dict[str, Any] = {"inlet.mass_flow": 0.0}
    if case["collector.kind"] == "jet_tile":
        own = case.to_dict()["collector"]
        changes |= {f"collector.{key}": None for key in own if key not in Channel.model_fields}
        changes |= {"collector.kind": "air_channel", "collector.back": own["back"]}
        changes |= {"ambient.h_back": case["ambient.h_back"], "model.reduced": None}
    if case["collector.kind"] != "water_film":
        changes["inlet.profile"] = None
    return case.updated(changes)
