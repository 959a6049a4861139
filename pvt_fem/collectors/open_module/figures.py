"""The figures and profiles of a module in wind. docs/results.md defines each."""

import numpy as np

from pvt_fem import Figures
from pvt_fem.collectors.figures import DEW, collector_figures, hottest_cell, summed_flows
from pvt_fem.collectors.open_module.mounted import NEIGHBOURS, SUNNY_SIDE
from pvt_fem.collectors.open_module.optics import cell_column
from pvt_fem.collectors.open_module.schema import OpenModule
from pvt_fem.core.figures import LEAST_DIFFERENCE, ratio
from pvt_fem.core.solution import Solution
from pvt_fem.physics.heat.outdoor_air import CONDENSATION
from pvt_fem.results.tables import Table

_FAR_FIELD = ("left", "top", "right", "bottom")
_HEADLINE = (
    "cell_temperature_K",
    "centre_temperature_K",
    "electrical_power_W",
    "lower_edge_temperature_K",
    "upper_edge_temperature_K",
    "electrical_efficiency",
)
FACES = {"front": 1, "back": -1}


def _profiles(case: OpenModule, solution: Solution) -> Table:
    module = case.collector
    x = module.length * np.linspace(0, 1, 101)
    profiles = {"x_m": x}
    for face, side in FACES.items():
        y = np.full(len(x), side * module.thickness / 2)
        probe = solution.probe(np.column_stack([x - module.length / 2, y]))
        profiles[f"{face}_K"] = probe(solution.fields["temperature"])
        rise = profiles[f"{face}_K"] - case.ambient.temperature
        rise[np.abs(rise) < LEAST_DIFFERENCE] = np.nan
        profiles[f"h_{face}_W_m2K"] = probe(solution.convective_flux(face)) / rise
    return profiles


def _energy_flows(case: OpenModule, solution: Solution) -> dict[str, float]:
    to_the_back = "by radiation" if case.is_in_atmosphere else "to the ground"
    lines: dict[str, list[tuple]] = {
        "Source in the cells": [("source", "cells")],
        "Electricity": [("electricity",)],
        "To the air": [("flow",), *(("fixed temperature", side) for side in _FAR_FIELD)],
        "Front, to the sky": [("radiation", "front")],
        f"Back, {to_the_back}": [("radiation", "back"), ("opening radiation",)],
        DEW: [(CONDENSATION,)],
    }
    if case.ambient.room_temperature:
        lines["Back, to the room's air"] = [("convection", "back")]
    if case.layout.building:
        building = [(way, name) for way in ("flux", "radiation") for name in SUNNY_SIDE]
        lines["Sun on the building, less its radiation"] = building
    if case.is_lit_from_behind:
        lines["Light on the back"] = [("flux", "back")]
    if NEIGHBOURS in solution.model.regions:
        others = [("source", NEIGHBOURS), *(("radiation", f"neighbour_{n}s") for n in FACES)]
        lines["Other rows, less their radiation"] = others
    return summed_flows(case, solution, lines)


def _surface(case: OpenModule, solution: Solution, name: str) -> dict[str, float | None]:
    """A surface's mean temperature, and its mean convective flux over its excess on the air."""
    mean, flux = solution.mean_on(name), solution.convective_heat(name) / case.collector.length
    coefficient = ratio(flux, mean - case.ambient.temperature, LEAST_DIFFERENCE)
    is_shut = name == "back" and case.layout.mounting.is_insulated
    return {f"{name}_temperature_K": mean, f"h_{name}_W_m2K": 0.0 if is_shut else coefficient}


def measure(case: OpenModule, solution: Solution) -> Figures:
    """The figures of a module. Powers are for its whole width."""
    module, flows = case.collector, _energy_flows(case, solution)
    depth = sum(layer.thickness for layer in module.layers[: module.cell_layer])
    height = module.thickness / 2 - depth - module.layers[module.cell_layer].thickness / 2
    points = np.column_stack([np.array([0, -0.5, 0.5]) * module.length, [height] * 3])
    centre, lower, upper = solution.probe(points)(solution.fields["temperature"])
    power = -flows["Electricity"]
    values = solution.mean_in("cells"), centre, power, lower, upper, ratio(power, flows["Sunlight"])
    results = dict(zip(_HEADLINE, values, strict=True)) | hottest_cell(solution, "cells")
    for name in (*FACES, "roof") if case.layout.mounting.gap else FACES:
        results |= _surface(case, solution, name)
    results |= {"reynolds": case.reynolds, "irradiance_W_m2": case.irradiance}
    results["edge_convection_W"] = module.width * solution.convective_heat("edges")
    if case.is_lit_from_behind:
        results["back_irradiance_W_m2"] = case.back_irradiance
    gain = -module.width * sum(solution.loss(way, "back") for way in ("convection", "radiation"))
    profiles, light = _profiles(case, solution), cell_column(case).record(solution)
    return collector_figures(case, results, flows, profiles, _HEADLINE, gain, record=light)
