"""Air channels with every rib or fin in their mesh, beside the kind that joins one cell to them.

`python tests/resolved_channels.py` prints the comparisons of docs/ribs.md, in about ten minutes.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import pvt_fem as pvt
from pvt_fem.meshing.grids import Stretching, boxes, grid, merged
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.sources import GeneratedSource

FINS = {"height": 0.02, "pitch": 0.03, "thickness": 0.001}
FINNED = {"collector.ribs": None, "collector.fins": FINS}
TALL = {"height": 0.005, "pitch": 0.05, "material": "aluminium"}
# The changes to the example, and the refinement of both models.
CHANNELS = {
    "The example's 100 ribs": ({}, 0.5),
    "34 aluminium ribs of 5 mm, at Re 6,000": (
        {"collector.ribs": TALL, "inlet.reynolds": 6000},
        0.6,
    ),
    "Aluminium fins of 20 mm": (FINNED, 0.7),
    "The same, of polyamide": (FINNED | {"collector.fins": FINS | {"material": "polyamide"}}, 0.7),
    "The aluminium fins at Re 4,000": (FINNED | {"inlet.reynolds": 4000}, 0.7),
    "The same at Re 1,500": (FINNED | {"inlet.reynolds": 1500}, 0.7),
}


def misses(changes, refine):
    """The joined model's errors: in the heat and the drop as shares, and in the cells' K."""
    case = pvt.load_case(Path(__file__).parents[1] / "cases" / "ribbed_channel.toml")
    shared = {"mesh.estimate": False, "mesh.refine": refine, "optics.model": "absorptance"}
    case = case.updated(changes | shared)
    joined, whole = pvt.solve(case).summary, pvt.solve(resolved(case, refine)).summary
    heat, drop = (
        joined[name] / whole[name] - 1 for name in ("heat_to_fluid_W", "pressure_drop_Pa")
    )
    return heat, joined["cell_temperature_K"] - whole["regions.front_3.temperature_K"], drop


def resolved(case, refine):
    """The problem of a case with bars on its absorber, on a mesh that has them all."""
    bars = case["collector.ribs"] or case["collector.fins"]
    is_finned = case["collector.ribs"] is None
    smooth = case.updated({"collector.ribs": None, "collector.fins": None}).to_problem()
    source = GeneratedSource(partial(_mesh, case, bars, is_finned), ("across",), 2 + is_finned)
    material = bars["material"] or case["collector.front"][-1]["material"]
    mirrors = [pvt.Symmetry("near"), pvt.Symmetry("far")] if is_finned else []
    conditions = [
        replace(given, emissivities=given.emissivities | {"bars": given.emissivities["absorber"]})
        if isinstance(given, pvt.Enclosure)
        else given
        for given in smooth.conditions
    ]
    fluid = replace(smooth.regions["fluid"], turbulence="auto", transition_diameter=None)
    depth = case["collector.width"] / (bars["pitch"] / 2 if is_finned else 1)
    if is_finned:
        flow = {"velocity": None, "mass_flow": smooth.reporting.case.driven_flow}
        conditions = [replace(c, **flow) if isinstance(c, pvt.Inlet) else c for c in conditions]
    return pvt.Problem(
        pvt.Mesh(source, depth=depth, refine=refine, estimate=False),
        {**smooth.regions, "fluid": fluid, "bars": pvt.Solid(material)},
        conditions + mirrors,
        gravity=smooth.gravity,
        ambient_temperature=smooth.ambient_temperature,
        reference_temperature=smooth.reference_temperature,
    )


def _mesh(case, bars, is_finned, fineness):
    length, gap, height, pitch = (
        case["collector.length"],
        case["collector.gap"],
        bars["height"],
        bars["pitch"],
    )
    edge, density = (bars["thickness"] or height) / 2, 2.0 if is_finned else 1.0
    first = min(2 * 2 * gap / (0.06 * case["inlet.reynolds"]), 0.08 * height)
    grading = Stretching(first / density, density, fineness.refine)
    front, back = (
        [layer["thickness"] for layer in case[f"collector.{n}"]] for n in ("front", "back")
    )
    tops, bottoms = gap + np.cumsum([0, *front[::-1]]), -np.cumsum([0, *back])
    spans = (
        grading.between(0, gap - height, 10),
        grading.between(gap - height, gap, 10 if is_finned else 4),
    )
    y = merged(*spans, tops, bottoms)
    half = merged(
        grading.growing(edge, 0, 1 if is_finned else 4), grading.growing(edge, pitch / 2, 10)
    )
    if is_finned:
        along = Stretching(gap / 20, 1.0, fineness.refine).growing(0, length, 30)
        axes = [along, y, half]
    else:
        middles = pitch * (np.arange(round(length / pitch)) + 0.5)
        axes = [merged(*(middle + merged(-half, half) for middle in middles)), y]
    points, numbers = grid(axes)
    corners = boxes(numbers)
    centres = points[corners].mean(axis=1)
    names = ["fluid", "bars", *(f"front_{i}" for i in range(len(front), 0, -1))]
    names += [f"back_{i + 1}" for i in range(len(back))]
    off_middle = centres[:, 2] if is_finned else np.abs(centres[:, 0] % pitch - pitch / 2)
    level = centres[:, 1]
    regions = np.select(
        [level > gap, level < 0, (level > gap - height) & (off_middle < edge)],
        [1 + np.searchsorted(tops, level), 1 + len(front) + np.searchsorted(-bottoms, -level), 1],
    )
    mesh = LabelledMesh(points, corners, regions, tuple(names), {})
    wetted = mesh.outline(regions == 0)
    beyond = np.where(mesh.opposite_side < 0, -1, regions[mesh.opposite_side // mesh.cell_sides])
    x = mesh.facets(wetted)[..., 0]
    sides = {
        "inlet": wetted[x.max(axis=1) < 1e-9],
        "outlet": wetted[x.min(axis=1) > axes[0][-1] - 1e-9],
        "bars": wetted[beyond[wetted] == 1],
        "absorber": wetted[beyond[wetted] == 2],
        "back_wall": wetted[beyond[wetted] == 2 + len(front)],
    }
    planes = {"front": numbers[:, -1], "back": numbers[:, 0]}
    if is_finned:
        planes |= {"near": numbers[..., 0], "far": numbers[..., -1]}
    named = mesh.with_boundaries(sides).boundaries
    return replace(mesh, boundaries=named | {n: boxes(plane) for n, plane in planes.items()})


if __name__ == "__main__":
    for name, channel in CHANNELS.items():
        print("| {} | {:+.1%} | {:+.2f} K | {:+.0%} |".format(name, *misses(*channel)), flush=True)
