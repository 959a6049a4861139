"""The figures of a solved mesh case. docs/own-mesh.md defines each."""

from typing import Any

import numpy as np

from pvt_fem.case.own_mesh import OwnMesh
from pvt_fem.collectors.collector import Figures
from pvt_fem.collectors.lighting import light_record
from pvt_fem.collectors.own_mesh.two_phase import liquid_failure, liquid_figures
from pvt_fem.model.conditions import Inlet, Outlet
from pvt_fem.results.boundaries import BoundaryLoads
from pvt_fem.results.solution import Solution
from pvt_fem.results.tables import Table

type Results = dict[str, float | None]


def _sampled(solution: Solution, points: np.ndarray) -> Table:
    probe, fields = solution.probe(points), solution.fields
    columns = {"temperature_K": fields["temperature"]}
    if solution.model.fluid:
        columns |= {
            f"velocity_{a}_m_s": v for a, v in zip("xyz", fields["velocity"].T, strict=False)
        }
        columns["pressure_Pa"] = fields["pressure"]
    if solution.model.liquid:
        columns["liquid_fraction"] = fields["liquid_fraction"]
    sampled = {name: probe(values) for name, values in columns.items()}
    if solution.model.fluid:  # inside a solid there is no pressure
        wet = probe(1.0 * solution.system.constraints.fluid_nodes) > 1 - 1e-6
        sampled["pressure_Pa"][~wet] = np.nan
    return sampled


def _lines(case: OwnMesh, solution: Solution) -> Table:
    if not case.lines:
        return {name: np.empty(0) for name in ("line", "distance_m", "x_m", "y_m", "temperature_K")}
    lines = [np.linspace(line.start, line.end, line.points) for line in case.lines.values()]
    points = np.concatenate(lines)
    return {
        "line": np.repeat(list(case.lines), [len(line) for line in lines]),
        "distance_m": np.concatenate([np.linalg.norm(line - line[0], axis=1) for line in lines]),
        **{f"{axis}_m": values for axis, values in zip("xyz", points.T, strict=False)},
    } | _sampled(solution, points)


def _overall(case: OwnMesh, solution: Solution) -> Results:
    model, depth = solution.model, case.collector.depth
    coldest, hottest = solution.extremes(solution.fields["temperature"])
    results: Results = {"max_temperature_K": hottest, "min_temperature_K": coldest}
    if outlets := [outlet.boundary for outlet in model.having(Outlet)]:
        results["heat_to_fluid_W"] = depth * solution.loss("flow")
        results["outlet_temperature_K"] = solution.outflow_temperature(*outlets)
        if len(inlets := model.having(Inlet)) == len(outlets) == 1:
            ends = [solution.mean_on(name, "pressure") for name in (inlets[0].boundary, *outlets)]
            results["pressure_drop_Pa"] = ends[0] - ends[1]
    if model.is_compressed and case.fluid.name == "air":
        results["thermodynamic_pressure_Pa"] = solution.compression * case.fluid.pressure
    if any(region.pv for region in case.regions.values()):
        results["electrical_power_W"] = depth * solution.loss("electricity")
    return results


def _boundaries(case: OwnMesh, solution: Solution) -> Results:
    loads, depth = BoundaryLoads(solution), case.collector.depth
    results: Results = {}
    # A solid that a drag holds takes its force in its volume, not on its faces.
    has_forces = case.has_fluid and all(own.porosity is None for own in case.regions.values())
    for name in solution.domain.boundaries:
        figures = {"temperature_K": solution.mean_on(name), "heat_W": depth * loads.heat(name)}
        if has_forces and (force := loads.force(name)) is not None:
            axes = [i for i in range(len(force)) if i != solution.model.radial]
            figures |= {f"force_{'xyz'[i]}_N": depth * force[i] for i in axes}
        if name in solution.mass_flows:
            leaving, entering = solution.mass_flows[name]
            figures["mass_flow_kg_s"] = depth * (entering - leaving)
            figures["pressure_Pa"] = solution.mean_on(name, "pressure")
        for enclosure, gains in solution.long_wave:
            if (gain := enclosure.gain_of(name, gains)) is not None:
                figures["radiation_W"] = depth * gain
        results |= {f"boundaries.{name}.{key}": value for key, value in figures.items()}
    return results


def _energy_flows(case: OwnMesh, solution: Solution) -> dict[str, float]:
    flows: dict[str, float] = {}
    for (mechanism, place), loss in solution.heat_losses.items():
        label = {"flow": "Heat to the fluid", "storage": "Stored"}.get(
            mechanism, f"{place}: {mechanism}"
        )
        flows[label] = flows.get(label, 0.0) - case.collector.depth * loss
    return flows


def _sunlight(case: OwnMesh, solution: Solution) -> tuple[Results, dict[str, Any]]:
    if (traced := solution.system.exchanges.traced) is None:
        return {}, {}
    budget, depth = traced.at(solution.problem.frame.clock.time), case.collector.depth
    absorbed = {name: -depth * solution.loss("sunlight", name) for name in budget.arriving}
    cells = [depth * budget.arriving[name] for name, region in case.regions.items() if region.pv]
    results: Results = {
        "sunlight_W": depth * budget.incident,
        "escaped_sunlight_W": depth * budget.escaped,
    }
    results |= {f"regions.{name}.sunlight_W": absorbed[name] for name in case.regions}
    at_cells = np.sum(cells, axis=0) if cells else None
    return results, light_record(depth * budget.incident, absorbed.items(), at_cells)


def measure(case: OwnMesh, solution: Solution) -> Figures:
    """Totals are for the whole depth, or the whole revolution."""
    results = liquid_figures(case, solution) | _overall(case, solution)
    results |= _boundaries(case, solution)
    results |= {f"regions.{name}.temperature_K": solution.mean_in(name) for name in case.regions}
    if case.probes:
        sampled = _sampled(solution, np.array(list(case.probes.values())))
        for index, name in enumerate(case.probes):
            results |= {f"probes.{name}.{key}": values[index] for key, values in sampled.items()}
    lit, light = _sunlight(case, solution)
    flows, lines = _energy_flows(case, solution), _lines(case, solution)
    return Figures(results | lit, flows, lines, sunlight=light, failure=liquid_failure(solution))
