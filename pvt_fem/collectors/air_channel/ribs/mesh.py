"""The mesh of one pitch of ribs or fins. x runs along the flow, y to the absorber, z sideways.

The counts of cells do not depend on the sizes, so that results are smooth in those.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from pvt_fem.collectors.air_channel.ribs.schema import ABSORBER, BACK_WALL, Fins, Ribs, Ridges
from pvt_fem.meshing.fineness import Fineness
from pvt_fem.meshing.grids import Stretching, boxes, grid, merged
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.model.regimes import rough_friction_factor

FLUID = "fluid"
_Y_PLUS = 2.0  # of the first cell, in the smooth duct's wall units
_AT_A_CORNER = 0.08  # the largest first cell, over the lesser of a bar's height and the passage
# Quadratic cells from a wall to the middle of: the open passage, a bar's flank, its top, and the
# room between two bars.
_PASSAGE, _FLANK, _TOP, _BETWEEN = 10, 4, 4, 10
_FROM_A_SIDE, _FROM_AN_APEX, _FROM_THE_INLET = 8, 6, 14
_LINEAR = 1.5  # cells for each quadratic one, in three dimensions


def layer_region(wall: str, index: int) -> str:
    """The region of a wall's layer, counted from the channel."""
    return f"{wall}_{index}"


def bar_region(wall: str) -> str:
    """The region of the bar on a wall."""
    return f"{wall}_bar"


@dataclass(frozen=True)
class Shape:
    """A cell of a channel with a `gap`, m. Without `bars` it is a slice of the smooth channel.

    `layers` has the thicknesses of the solids behind each wall, m. Only slanted ribs need the
    channel's `width`, m: they span it, and its side walls turn back the flow that they set off.
    With a `length`, m, a smooth or finned cell is a strip from the inlet, and is not periodic.
    """

    gap: float
    bars: Ridges | None = None
    layers: tuple[tuple[str, tuple[float, ...]], ...] = ()
    width: float = 0.0
    length: float = 0.0

    @property
    def mirrors(self) -> tuple[str, ...]:
        """The boundaries that are planes of symmetry."""
        if isinstance(self.bars, Fins):
            return "near", "far"
        is_v = self.width and isinstance(self.bars, Ribs) and self.bars.shape == "v"
        return ("near",) if is_v else ()

    @property
    def breadth(self) -> float:
        """Its size in z, m. A planar cell stands for a metre."""
        if isinstance(self.bars, Fins):
            return self.bars.pitch / 2
        return self.width / (2 if self.mirrors else 1) or 1.0

    @property
    def dimensions(self) -> int:
        """The number of its coordinates."""
        return 3 if self.width or isinstance(self.bars, Fins) else 2


def _levels(shape: Shape) -> dict[str, tuple[float, float]]:
    """The lowest and the highest y of each solid region, m."""
    levels: dict[str, tuple[float, float]] = {}
    for wall, thicknesses in shape.layers:
        assert shape.bars is not None
        root, outwards = (shape.gap, 1) if wall == ABSORBER else (0.0, -1)
        faces = root + outwards * np.cumsum([0, *thicknesses])
        levels |= {layer_region(wall, i): pair for i, pair in enumerate(itertools.pairwise(faces))}
        levels[bar_region(wall)] = root, root - outwards * shape.bars.height
    return {name: (min(pair), max(pair)) for name, pair in levels.items()}


def _heights(shape: Shape, grading: Stretching) -> np.ndarray:
    """The nodes in y, m."""
    levels, bars = _levels(shape), shape.bars
    low, high, spans = 0.0, shape.gap, []
    for wall in bars.walls if bars else ():
        start, end = levels.pop(bar_region(wall))
        spans.append(grading.between(start, end, _PASSAGE if isinstance(bars, Fins) else _FLANK))
        low, high = (low, start) if wall == ABSORBER else (end, high)
    if high - low > 1e-6 * shape.gap:
        spans.append(grading.between(low, high, _PASSAGE))
    rows = math.ceil(2 * grading.refine)
    return merged(*spans, *(np.linspace(*faces, rows + 1) for faces in levels.values()))


def _axes(shape: Shape, grading: Stretching) -> list[np.ndarray]:
    """The nodes along each axis before any slant, m. A bar's middle is at x = 0, or at z = 0."""
    bars, heights, along = shape.bars, _heights(shape, grading), shape.gap * np.arange(3.0)
    if shape.length:
        along = Stretching(shape.gap / 4, 1.0, grading.refine).growing(
            0, shape.length, _FROM_THE_INLET
        )
    if bars is None:
        return [along, heights]
    edge, cells = bars.footprint / 2, 1 if isinstance(bars, Fins) else _TOP
    half = merged(grading.growing(edge, 0, cells), grading.growing(edge, bars.pitch / 2, _BETWEEN))
    if isinstance(bars, Fins):
        return [along, heights, half]
    if not shape.width:
        return [merged(-half, half), heights]
    sideways = grading.between(0, shape.breadth, _FROM_A_SIDE)
    if shape.mirrors:
        at_apex = Stretching(bars.height / 4, grading.density, grading.refine)
        nearer = at_apex.growing(0, shape.breadth / 2, _FROM_AN_APEX)
        sideways = np.concatenate([nearer, sideways[sideways >= shape.breadth / 2]])
    return [merged(-half, half), heights, merged(sideways)]


def cell_mesh(shape: Shape, reynolds: float, fineness: Fineness) -> LabelledMesh:
    """The mesh for a Reynolds number on twice the gap.

    The boundaries are "upstream" and "downstream", the whole plane of each wall, and in three
    dimensions "near" and "far".
    """
    bars, gap = shape.bars, shape.gap
    wall_unit = 2 * gap / (reynolds * math.sqrt(rough_friction_factor(reynolds) / 8))
    smallest = min(bars.height, bars.pitch - bars.footprint, gap / 2) if bars else gap / 2
    first = 1 / math.hypot(1 / (_Y_PLUS * wall_unit), 1 / (_AT_A_CORNER * smallest))
    density = _LINEAR if shape.dimensions == 3 else 1.0
    axes = _axes(shape, Stretching(first / density, density, fineness.refine))
    points, numbers = grid(axes)
    cells = boxes(numbers)
    centres, levels = points[cells].mean(axis=1), _levels(shape)
    regions = np.zeros(len(cells), dtype=int)
    for number, (name, (low, high)) in enumerate(levels.items(), start=1):
        assert bars is not None
        is_inside = (low < centres[:, 1]) & (centres[:, 1] < high)
        if name in map(bar_region, bars.walls):
            is_inside &= np.abs(centres[:, 2 if isinstance(bars, Fins) else 0]) < bars.footprint / 2
        regions[is_inside] = number
    planes = {"upstream": numbers[0], "downstream": numbers[-1]}
    for wall, height in ((ABSORBER, gap), (BACK_WALL, 0.0)):
        planes[wall] = numbers[:, np.abs(axes[1] - height).argmin()]
    if len(axes) == 3:
        planes |= {"near": numbers[..., 0], "far": numbers[..., -1]}
    if shape.width and isinstance(bars, Ribs):
        points[:, 0] += points[:, 2] / math.tan(math.radians(bars.angle))
    boundaries = {name: boxes(plane) for name, plane in planes.items()}
    if shape.length:  # the ends of the solids are not open
        in_fluid = (regions == 0).reshape(len(axes[0]) - 1, -1)[0]
        boundaries |= {end: boundaries[end][in_fluid] for end in ("upstream", "downstream")}
    return LabelledMesh(points, cells, regions, (FLUID, *levels), boundaries)
