"""The figures and profiles of a module in wind. docs/results.md defines each."""

import numpy as np

from pvt_fem.collectors.building import other_flows
from pvt_fem.collectors.open_module.optics import cell_column, regions
from pvt_fem.collectors.open_module.schema import OpenModule
from pvt_fem.problem.reporting import LEAST_DIFFERENCE, Figures, ratio
from pvt_fem.results.solution import Solution
from pvt_fem.results.tables import Table

_FAR_FIELD = ("left", "top", "right", "bottom")
FACES = {"front": 1, "back": -1}


def _profiles(case: OpenModule, solution: Solution) -> Table:
    module = case.collector
    x = module.length * np.linspace(0, 1, 101)
    profiles = {"x_m": x}
    for face, side in FACES.items():
        points = np.column_stack(
            [x - module.length / 2, np.full(len(x), side * module.thickness / 2)]
        )
        probe = solution.probe(points)
        profiles[f"{face}_K"] = probe(solution.fields["temperature"])
        rise = profiles[f"{face}_K"] - case.ambient.temperature
        rise[np.abs(rise) < LEAST_DIFFERENCE] = np.nan
        profiles[f"h_{face}_W_m2K"] = probe(solution.convective_flux(face)) / rise
    return profiles


def _energy_flows(case: OpenModule, solution: Solution) -> dict[str, float]:
    width = case.collector.width
    sunlight = case.irradiance * case.collector.length
    flows = {
        "Sunlight": sunlight,
        "Reflected": -solution.loss("sunlight") - sunlight,
        "Source in the cells": -solution.loss("source", "cells"),
        "Electricity": -solution.loss("electricity"),
        "To the air": -solution.loss("flow") - solution.loss("fixed temperature", *_FAR_FIELD),
        "Front, to the sky": -solution.loss("radiation", "front"),
        "Back, to the ground": -solution.loss("radiation", "back"),
    }
    if solution.discrete.is_transient:
        flows["Stored"] = -solution.loss("storage")
    own = [("source", "cells"), *(("radiation", face) for face in FACES)]
    own += [("fixed temperature", side) for side in _FAR_FIELD]
    return {name: width * flow for name, flow in flows.items()} | other_flows(solution, *own)


def measure(case: OpenModule, solution: Solution) -> Figures:
    """Powers are for the module's whole width."""
    module, flows = case.collector, _energy_flows(case, solution)
    depth = sum(layer.thickness for layer in module.layers[: module.cell_layer])
    height = module.thickness / 2 - depth - module.layers[module.cell_layer].thickness / 2
    points = np.column_stack([np.array([0, -0.5, 0.5]) * module.length, [height] * 3])
    centre, lower, upper = solution.probe(points)(solution.fields["temperature"])
    means = {face: solution.mean_on(face) for face in FACES}
    results = {
        "cell_temperature_K": solution.mean_in("cells"),
        "centre_temperature_K": centre,
        "electrical_power_W": -flows["Electricity"],
        "lower_edge_temperature_K": lower,
        "upper_edge_temperature_K": upper,
        "electrical_efficiency": ratio(-flows["Electricity"], flows["Sunlight"]),
    }
    for face, mean in means.items():
        flux, rise = solution.convective_heat(face) / module.length, mean - case.ambient.temperature
        results |= {
            f"{face}_temperature_K": mean,
            f"h_{face}_W_m2K": ratio(flux, rise, LEAST_DIFFERENCE),
        }
    results |= {"reynolds": case.reynolds, "irradiance_W_m2": case.irradiance}
    light = cell_column(case).record(solution, regions(case), module.width)
    return Figures(results, flows, _profiles(case, solution), sunlight=light)
