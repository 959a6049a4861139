"""Cell counts and growth rates for geometries/water_film.geo."""

import math
from typing import Any

from pvt_fem.collectors.water_film.schema import WaterFilm
from pvt_fem.meshing.fineness import ACROSS, ALONG, Direction, Fineness
from pvt_fem.meshing.grading import Block

DIRECTIONS = Direction(ACROSS, 1.5), Direction(ALONG, 1.5)
_GROWTH = 1.6
_MOST_COLUMNS = 24  # between the graded ends


def parameters(case: WaterFilm, fineness: Fineness) -> dict[str, Any]:
    """Resolve the layers that buoyancy makes on all four walls, and the rolls between them."""
    still = case.collector
    first = still.gap * min(max(case.rayleigh, 1.0) ** -0.25, 0.06)
    end_length = min(still.gap / 2, still.length / 4)
    wall = Block.covering(still.gap / 2, first, _GROWTH, 4).refined(fineness[ACROSS])
    end = Block.covering(end_length, first, _GROWTH, 3).refined(fineness[ALONG])
    inner = min(max(2.5 * (still.length - 2 * end_length) / still.gap, 6), _MOST_COLUMNS)
    middle = max(round(fineness[ALONG] * math.ceil(inner)), 2)
    return {
        "length": still.length,
        "gap": still.gap,
        "front": still.stack.thicknesses("front"),
        "back": still.stack.thicknesses("back"),
        "end_length": end_length,
        "end_growth": end.growth,
        "end_cells": end.cells,
        "wall_growth": wall.growth,
        "columns": 2 * end.cells + middle,
        "rows": 2 * wall.cells,
        "layer_cells": math.ceil(fineness[ACROSS]),
    }
