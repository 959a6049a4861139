"""A mesh case in a study's weather: what would be in the way, and how its flow is held or shut."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pvt_fem.model.glycols import GLYCOLS

if TYPE_CHECKING:
    from pvt_fem.collectors.own_mesh.schema import OwnMesh

_DAY_AND_NIGHT = "it would act day and night, whatever the sun does; remove it"
_FIXED = "it would not follow the weather; remove it, and the outdoor air's is taken"


def _on_boundaries(case: OwnMesh) -> Iterator[tuple[str, str]]:
    for name, given in case.boundaries.items():
        key = f"boundaries.{name}"
        if given.heat_flux:
            yield f"{key}.heat_flux", _DAY_AND_NIGHT
        if given.temperature and not given.is_open:
            yield f"{key}.temperature", "it would not follow the weather; give h in its place"
        if given.temperature and given.type in ("outlet", "opening"):
            yield f"{key}.temperature", "it would not follow the weather; remove it"
        for own in ("ambient_temperature", "radiation_temperature"):
            if getattr(given, own):
                yield f"{key}.{own}", _FIXED
        if isinstance(given.velocity, tuple):
            yield f"{key}.velocity", "only an inlet may drive a flow, by a speed or a mass_flow"
        if given.is_open and "." in name:
            yield key, "a study sets its keys, so its name cannot hold a dot"


def obstacles(case: OwnMesh) -> Iterator[tuple[str, str]]:
    """Each key that is missing or in the way, with the reason. Only the last need the mesh."""
    if case.collector.gross_area is None:
        more = "" if case.faces else ", and mark its face with weather = true"
        yield "collector.gross_area", f"this mesh has no gross area; give it{more}"
    if not case.faces:
        yield "boundaries", "none faces the weather; give the collector's front weather = true"
    if case.liquid:
        yield "liquid", "two phases have no steady state"
    for name, region in case.regions.items():
        for own in ("heat_source", "power"):
            if getattr(region, own):
                yield f"regions.{name}.{own}", _DAY_AND_NIGHT
        if region.pv and region.pv.incident_power is not None:
            yield f"regions.{name}.pv.incident_power", _DAY_AND_NIGHT
        if (region.pv or region.is_fluid) and "." in name:
            yield f"regions.{name}", "a study sets its keys, so its name cannot hold a dot"
    yield from _on_boundaries(case)
    if case.network and (case.inlets or case.vents):
        yield "network", "a study drives one coolant, and the mesh has open boundaries too"
    for name in list(case.inlets)[1:]:
        first = next(iter(case.inlets))
        yield f"boundaries.{name}", f"a study drives one inlet, and {first} is one already"
    for name, given in case.vents.items():
        if given.pressure:
            yield f"boundaries.{name}.pressure", "only an inlet may drive a flow; remove it"
        if any(
            case.regions[own].material in ("water", *GLYCOLS) for own in case.exposure.behind[name]
        ):
            yield f"boundaries.{name}", 'open water needs a boundary with type = "inlet"'


def one_closure(case: OwnMesh) -> dict[str, Any]:
    """The closure that the coolant has now, for the regions that it alone fills."""
    from pvt_fem.collectors.own_mesh.problem import problem

    found, exposure = problem(case), case.exposure
    return {
        f"regions.{name}.turbulence": stream.closure(found.model)
        for stream in found.streams
        for name in stream.regions
        if name not in exposure.unfed_regions
    }


def shut(case: OwnMesh) -> dict[str, Any]:
    """The coolant's ends become walls that give back all the radiation that they get."""
    exposure, changes = case.exposure, dict[str, Any]()
    for name, given in case.boundaries.items():
        if given.is_open and name in exposure.fed_boundaries:
            wall: dict[str, Any] = {"absorptance": 0.0}
            if case.radiation and set(exposure.behind[name]) & set(case.infrared_media):
                wall["inner_emissivity"] = 0.0
            changes[f"boundaries.{name}"] = wall
    changes |= {"network.mass_flow": 0.0} if case.network else {}
    return changes | {f"regions.{name}.turbulence": "laminar" for name in exposure.fed_regions}
