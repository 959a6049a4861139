"""Cell counts and growth rates for geometries/air_channel.geo."""

import math
from dataclasses import dataclass

from pvt_fem.collectors.air_channel.schema import AirChannel
from pvt_fem.meshing.grading import Block
from pvt_fem.model.regimes import rough_friction_factor
from pvt_fem.physics.turbulence import closure_of

FIRST_CELL_Y_PLUS = 1.5  # the first node of a quadratic cell is at half of this
FIRST_LIFTED_Y_PLUS = 15.0  # with wall functions; under 22, so that the lift-off is its least
_WALL_GROWTH, _INLET_GROWTH, _OUTLET_GROWTH = 1.6, 1.7, 1.8
_GENTLE_GROWTH, _SIDE_GROWTH = 1.3, 2.0
_SPLIT = 0.8
_LINEAR_CELLS = 1.4  # for each quadratic one; two would match it, at three times the unknowns


def friction_reynolds(reynolds: float) -> float:
    """u_tau (gap/2)/nu between plates, from the laminar or Blasius's friction factor.

    `reynolds` is on twice the gap. This only sizes the mesh.
    """
    return math.sqrt(rough_friction_factor(reynolds) / 8) * reynolds / 4 if reynolds else 0.0


@dataclass(frozen=True)
class Grading:
    """The script's parameters, and the size of the mesh that they give."""

    parameters: dict[str, float | list[float]]
    columns: int
    fluid_rows: int
    solid_rows: int
    across: int  # cells towards the side wall; none in a section


def grade(case: AirChannel, refine: float) -> Grading:
    """Resolve the wall layers at this Reynolds number, and the entrance and exit."""
    channel = case.collector
    wall_units = friction_reynolds(case.reynolds * 2 * channel.gap / channel.hydraulic_diameter)
    upstream, downstream = _SPLIT * channel.length, (1 - _SPLIT) * channel.length
    across = Block.covering(wall_units, FIRST_CELL_Y_PLUS, _WALL_GROWTH, 8)
    closure = closure_of(case.turbulence)
    along = _GENTLE_GROWTH if closure.has_transition_front else _INLET_GROWTH
    if closure.uses_wall_functions:
        across = Block.covering(wall_units, FIRST_LIFTED_Y_PLUS, _GENTLE_GROWTH, 6)
    elif case.turbulence == "laminar":  # nothing flattens the profiles, so the core needs cells too
        across = Block.covering(wall_units, FIRST_CELL_Y_PLUS, _GENTLE_GROWTH, 10)
    # An even count halves exactly, which keeps the meshes of the error's estimate in proportion.
    across = Block(across.cells + across.cells % 2, across.growth)
    blocks = {
        "wall": across,
        "inlet": Block.covering(upstream, channel.gap / 4, along, 8),
        "outlet": Block.covering(downstream, channel.gap / 2, _OUTLET_GROWTH, 3),
    }
    if channel.side_walls:
        refine *= _LINEAR_CELLS
        first = channel.gap / 2 * (across.growth - 1) / (across.growth**across.cells - 1)
        blocks["side"] = Block.covering(channel.width / 2, first, _SIDE_GROWTH, 4)
    blocks = {name: block.refined(refine) for name, block in blocks.items()}
    counts = {name: block.cells for name, block in blocks.items()}
    layer_cells = math.ceil(refine)
    parameters: dict[str, float | list[float]] = {
        "length": channel.length,
        "gap": channel.gap,
        "front": channel.stack.thicknesses("front"),
        "back": channel.stack.thicknesses("back") or [0.0],
        "width": channel.width * channel.side_walls,
        "split": _SPLIT,
        "layer_cells": layer_cells,
    }
    for name, (cells, growth) in blocks.items():
        parameters |= {f"{name}_cells": cells, f"{name}_growth": growth}
    layers = len(channel.front) + len(channel.back)
    columns = counts["inlet"] + counts["outlet"]
    return Grading(
        parameters, columns, 2 * counts["wall"], layers * layer_cells, counts.get("side", 0)
    )
