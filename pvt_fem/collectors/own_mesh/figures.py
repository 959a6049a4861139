"""The figures that a mesh case adds to any problem's. docs/own-collector.md defines each."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from pvt_fem import Dew, Figures
from pvt_fem.collectors.figures import hottest_cell, outdoor_results, overall_results
from pvt_fem.collectors.own_mesh.schema import OwnMesh
from pvt_fem.core.figures import Results, ratio
from pvt_fem.core.solution import Solution
from pvt_fem.physics.flow.physics import MassFlows, mass_flows
from pvt_fem.physics.heat.outdoor_air import CONDENSATION

if TYPE_CHECKING:
    from pvt_fem.physics.flow.physics import MassFlows

_HEADLINE = (
    "cell_temperature_K",
    "absorber_temperature_K",
    "electrical_power_W",
    "electrical_efficiency",
    "outlet_temperature_K",
    "heat_to_fluid_W",
    "thermal_efficiency",
)


def absorbers(case: OwnMesh) -> list[str]:
    """The cells; without any, the solids that take the light."""
    if cells := [name for name, region in case.regions.items() if region.pv]:
        return cells
    exposure, solids = case.exposure, [n for n, region in case.regions.items() if region.is_solid]
    opaque = [name for name in solids if not case.regions[name].is_clear]
    if case.optics.model != "absorptance" and opaque:
        widest = max(exposure.outlines[name] for name in opaque)  # so that no frame is taken
        wide = [name for name in opaque if exposure.outlines[name] > widest / 2]
        return [max(wide, key=exposure.heights.__getitem__)]
    lit = case.other_sunlit or case.faces
    return [name for name in solids if any(name in exposure.behind[face] for face in lit)]


def _supply(case: OwnMesh, solution: Solution, crossing: MassFlows) -> Results:
    """The figures of the streams that have inlets. What a vented gap carries off is a loss."""
    depth, flows = solution.model.depth, crossing.by_boundary
    outlets = [name for name in flows if name not in case.inlets and name not in case.vents]
    found: Results = {}
    mass_flow, power, streams = 0.0, 0.0, {}
    for name, given in case.inlets.items():
        stream = solution.discrete.stream_on(name)
        streams[stream.name] = stream
        ends = [end.boundary for end in stream.openings if end.boundary in outlets]
        if not ends:
            continue
        behind = solution.mean(sum(map(solution.areas, ends)), solution.fields["pressure"])  # type: ignore[arg-type]
        drop = solution.mean_on(name, "pressure") - behind
        flow = depth * (flows[name][1] - flows[name][0])
        volume = flow / float(stream.material.density(case.temperature_at(given)))
        mass_flow += flow
        power += max(drop, 0.0) * volume / (given.fan_efficiency or 1.0)
        if len(case.inlets) == 1:
            mixed = crossing.outflow_temperature(*ends) or solution.mean_on(ends[0])
            found = {"outlet_temperature_K": mixed, "pressure_drop_Pa": drop}
    heat = depth * sum(map(solution.heat_to, streams.values()))
    return found | {"heat_to_fluid_W": heat, "mass_flow_kg_s": mass_flow, "fan_power_W": power}


def _with_performance(case: OwnMesh, solution: Solution, results: Results) -> Results:
    """The `results` of any mesh, led by those of a collector."""
    results, crossing = {"electrical_power_W": 0.0} | results, mass_flows(solution)
    if case.inlets:
        results |= _supply(case, solution, crossing)
    elif flows := crossing.by_boundary.values():  # a draught through open fluid
        entering = sum(max(inwards - outwards, 0.0) for outwards, inwards in flows)
        results["mass_flow_kg_s"] = solution.model.depth * entering
    regions = absorbers(case)
    weights = solution.volumes(*regions) if regions else sum(map(solution.areas, case.faces))
    results["cell_temperature_K"] = solution.mean(weights, solution.fields["temperature"])  # type: ignore[arg-type]
    if not any(region.pv for region in case.regions.values()):
        results["absorber_temperature_K"] = results["cell_temperature_K"]
    elif case.collector.front:
        results |= hottest_cell(solution, *regions)
    dew, room = solution.loss(CONDENSATION), case.facing_the_room
    behind = sum(solution.loss(way, *room) for way in ("convection", "radiation")) if room else 0.0
    results |= outdoor_results(case, -solution.model.depth * dew, -solution.model.depth * behind)
    if area := case.collector.gross_area:
        powers = {"electrical": "electrical_power_W", "thermal": "heat_to_fluid_W"}
        for kind, name in powers.items():
            if (power := results.get(name)) is not None:
                results[f"{kind}_efficiency"] = ratio(power, area * case.irradiance)
    leading = {name: results[name] for name in _HEADLINE if name in results}
    return leading | results | {"irradiance_W_m2": case.irradiance}


def extended(case: OwnMesh, solution: Solution, found: Figures) -> Figures:
    """The figures `found` for any problem, with a collector's if the mesh faces the weather."""
    results = dict(found.results)
    if case.faces:
        results = _with_performance(case, solution, results)
        found = replace(found, headline=tuple(name for name in _HEADLINE if name in results))
    elif solution.model.having(Dew):
        results["condensation_W"] = -solution.model.depth * solution.loss(CONDENSATION)
    return replace(found, results=results | overall_results(case, results))
