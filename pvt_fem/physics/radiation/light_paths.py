"""Straight lines from the sunlit boundaries into a mesh, and the layers that each one crosses."""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from pvt_fem.meshing.curving import bulges_of
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.locating import nearest_within
from pvt_fem.meshing.shapes import area_vectors
from pvt_fem.meshing.splitting import subdivided
from pvt_fem.model.model import Model
from pvt_fem.physics.cells.conditions import Photovoltaic
from pvt_fem.physics.radiation.conditions import Sunlight

_LINES = {2: 4000, 3: 10_000}  # at least, by the mesh's dimensions
_FEWEST_CUTS = {2: 8, 3: 2}  # along each edge of a side
_FLAT = math.cos(math.radians(1))
_GRAZING = 0.05  # a cosine
_MOST_STEPS = 10_000
# Lines share one stack if their normals differ by less than this, and their layers by less than
# this share of their thickness. The stack then has their means.
_ALIKE = 0.05
# Rules that are exact for quadratics, with equal weights: on a triangle, in barycentric
# coordinates, and along a line, in shares of its length from the middle.
_TRIANGLE_RULE, _LINE_RULE = 1 / 6 + np.eye(3) / 2, np.array([-0.5, 0.5]) / math.sqrt(3)


@dataclass(frozen=True)
class Stack:
    """The transparent layers that some lines cross, from the sun side, and what they end on."""

    area: float  # where those lines enter, m2
    normal: np.ndarray  # out of the mesh there
    layers: tuple[tuple[str, float], ...]  # regions, with their thicknesses in m
    absorptance: float | None  # of the end; None if the light leaves there
    end: str | None  # the region that takes the light there; None on the outside of the mesh
    cells: str | None  # the region that makes electricity from it


@dataclass(frozen=True)
class Deposits:
    """Points that take the light of some lines, one in each row."""

    cell: np.ndarray
    reference: np.ndarray  # coordinates in the reference cell
    area: np.ndarray  # of the line, m2
    stack: np.ndarray  # the index of the line's
    depths: np.ndarray  # between which it absorbs, in layers from the top; unused at a line's end

    def on_rank(self, local_cells: np.ndarray) -> "Deposits":
        """The deposits in this rank's cells, with its numbers for those."""
        kept = local_cells[self.cell] >= 0
        rows = {name: values[kept] for name, values in vars(self).items()}
        return replace(Deposits(**rows), cell=local_cells[self.cell[kept]])


# The stacks, and where their light is absorbed: on the way, and at the lines' ends.
type LightPaths = tuple[list[Stack], Deposits, Deposits]


def _curved_areas(corners: np.ndarray, shares: np.ndarray, arcs: np.ndarray) -> np.ndarray:
    """Half the Jacobian of each quadratic triangle at a barycentric point, m2.

    Its mean is the triangle's area, which on a round rim is more than that between its corners.
    """
    slopes = corners.copy()  # of the position, by each barycentric coordinate
    for one, other in combinations(range(3), 2):
        bulges = 4 * bulges_of(corners[:, one], corners[:, other], arcs)
        slopes[:, one] += shares[:, [other]] * bulges
        slopes[:, other] += shares[:, [one]] * bulges
    return np.asarray(np.linalg.norm(area_vectors(slopes), axis=1))


def _starts(mesh: LabelledMesh, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each line: which of the sides it enters by, the point there, and its area."""
    sizes, dimensions, facets = mesh.side_sizes(sides), mesh.dimensions, mesh.facets(sides)
    is_quadratic = mesh.degree == 2 and facets.shape[1] == 3
    count, fewest = _LINES[dimensions], _FEWEST_CUTS[dimensions]
    if is_quadratic:  # each piece then has three lines
        count, fewest = count // 3, 1
    wanted = (count * sizes / sizes.sum()) ** (1 / (dimensions - 1))
    cuts = (2 ** np.ceil(np.log2(wanted))).clip(min=fewest).astype(int)
    total = cuts.max() ** 2
    which, weights = subdivided(facets.shape[1], np.tile(cuts[:, None], dimensions - 1), total)
    if is_quadratic:
        which, shares = np.repeat(which, 3), np.concatenate(_TRIANGLE_RULE @ weights / total)
        areas = _curved_areas(facets[which], shares, mesh.arcs) / (3 * cuts[which] ** 2)
        return which, np.einsum("lc,lcx->lx", shares, facets[which]), areas
    pieces = weights / total @ facets[which]
    return which, pieces.mean(axis=1), np.linalg.norm(area_vectors(pieces), axis=1)


def _headings(mesh: LabelledMesh, sides: np.ndarray) -> np.ndarray:
    """The lines' directions: normal to a flat boundary; on any other, down y where it faces up."""
    normals, upwards = mesh.normals(sides), np.eye(mesh.dimensions)[1]
    is_flat = (normals @ normals[0]).min() > _FLAT
    return -np.where((normals[:, [1]] > _GRAZING) & ~is_flat, upwards, normals)


@dataclass(frozen=True)
class _March:
    """How far some lines get."""

    line: np.ndarray  # of each crossing of a cell; line after line, from the top down
    cell: np.ndarray
    middle: np.ndarray
    length: np.ndarray
    last_side: np.ndarray  # of each line, in the last cell that it is in
    last_point: np.ndarray


def _march(
    mesh: LabelledMesh,
    sides: np.ndarray,
    points: np.ndarray,
    headings: np.ndarray,
    is_clear: np.ndarray,
    is_barrier: np.ndarray,
) -> _March:
    """Follow lines from sides to an opaque cell, a side that is a barrier, or the outside."""
    count, sides, points = mesh.cell_sides, sides.copy(), points.copy()
    lines = np.flatnonzero(is_clear[sides // count] & ~is_barrier[sides])
    crossings = [(lines[:0], lines[:0], points[:0], np.empty(0))]
    for _ in range(_MOST_STEPS):
        if not len(lines):
            break
        cells = sides[lines] // count
        around = cells[:, None] * count + np.arange(count)
        vectors, middles = mesh.side_vectors[around], mesh.facets(around).mean(2)
        speeds = np.einsum("lsx,lx->ls", vectors, headings[lines])
        gaps = ((middles - points[lines, None]) * vectors).sum(axis=2).clip(min=0)
        is_ahead = speeds > 1e-9 * np.linalg.norm(vectors, axis=2)
        paths = np.divide(gaps, speeds, out=np.full(gaps.shape, np.inf), where=is_ahead)
        step = paths.min(axis=1, keepdims=True) * headings[lines]
        crossings.append((lines, cells, points[lines] + step / 2, paths.min(axis=1)))
        points[lines] += step
        exits = around[:, 0] + paths.argmin(axis=1)
        beyond = mesh.opposite_side[exits]
        passes = (beyond >= 0) & ~is_barrier[exits]
        sides[lines] = np.where(passes, beyond, exits)
        lines = lines[passes & is_clear[beyond // count]]
    line, cell, middle, length = map(np.concatenate, zip(*crossings, strict=True))
    order = np.argsort(line, kind="stable")
    order = order[length[order] > 1e-12]
    return _March(line[order], cell[order], middle[order], length[order], sides, points)


def _halved(march: _March, headings: np.ndarray) -> _March:
    """Each crossing as two halves, whose light is left at the Gauss points of the whole."""
    offsets = np.einsum("c,g,cx->cgx", march.length, _LINE_RULE, headings[march.line])
    line, cell, length = (np.repeat(x, 2) for x in (march.line, march.cell, march.length / 2))
    middle = (march.middle[:, None] + offsets).reshape(-1, headings.shape[1])
    return replace(march, line=line, cell=cell, middle=middle, length=length)


def _layers(march: _March, regions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each line's regions, padded with -1, and their thicknesses; and each crossing's depths."""
    region, lines = regions[march.cell], len(march.last_side)
    is_new = (np.diff(march.line, prepend=-1) != 0) | (np.diff(region, prepend=-1) != 0)
    run = np.cumsum(is_new) - 1
    layer = run - run[np.searchsorted(march.line, march.line)]
    crossed = np.full((lines, layer.max(initial=0) + 1), -1)
    thickness = np.zeros(crossed.shape)
    crossed[march.line, layer] = region
    np.add.at(thickness, (march.line, layer), march.length)
    bottom = np.cumsum(march.length)
    within = np.column_stack([bottom - march.length, bottom])
    shares = (within - within[is_new, :1][run]) / thickness[march.line, layer, None]
    return crossed, thickness, layer[:, None] + shares.clip(0, 1)


def light_paths(mesh: LabelledMesh, model: Model, light: Sunlight) -> LightPaths:
    """Follow the lines. Solar cells in a transparent region lie at its back.

    Cells that no line reaches make their electricity from the light on what covers them.
    """
    names, count, is_clear = mesh.region_names, mesh.cell_sides, mesh.cells_in(light.media)
    entries = [mesh.sides_of(name, is_clear) for name in light.boundaries]
    sides, first = np.unique(np.concatenate(entries), return_index=True)
    which, points, areas = _starts(mesh, sides)
    headings = np.concatenate([_headings(mesh, entry) for entry in entries])[first][which]
    normals, sides = mesh.normals(sides)[which], sides[which]

    pv = [cells.region for cells in model.having(Photovoltaic)]
    is_pv, region_of = mesh.cells_in(pv), np.repeat(mesh.cell_region, count)
    is_back = np.repeat(is_pv & is_clear, count) & mesh.bounds_region
    is_back[sides] = False
    rest, given = light.absorptance or 0.0, np.zeros(len(region_of), dtype=bool)
    absorptance = np.array([light.absorptances.get(name, rest) for name in names])[region_of]
    is_open = np.repeat(is_clear, count) & ~is_back
    leaving = mesh.both_sides([*light.boundaries, *light.exits, *light.mirrors, *model.mirrors])
    absorptance[leaving[is_open[leaving]]] = np.nan
    for name, share in light.wall_absorptances.items():
        on = mesh.both_sides([name])
        absorptance[on], given[on] = share, True

    # A boundary with an absorptance stops a line, but an opaque cell beyond it takes the heat.
    is_barrier = is_back | (given & is_clear[mesh.opposite_side // count])
    is_barrier |= given & (mesh.opposite_side < 0)
    march = _march(mesh, sides, points, headings, is_clear, is_barrier)
    if mesh.degree == 2:
        march = _halved(march, headings)
    last = march.last_side
    is_wall = is_open[last] & (mesh.opposite_side[last] < 0) & (last != sides)
    ends = np.where(is_wall, -1, region_of[last])
    cells = np.where(is_pv[last // count], ends, -1)
    if buried := [name for name in pv if names.index(name) not in cells]:
        is_buried = mesh.cells_in(buried)
        onwards = _march(mesh, sides, points, headings, ~is_buried, given & False).last_side
        cells = np.where(is_buried[onwards // count] & (cells < 0), region_of[onwards], cells)

    crossed, thickness, depths = _layers(march, mesh.cell_region)
    # A line crosses a curved cover at a slant, which the stack's optics add for themselves.
    thickness[:, 0] *= np.abs(np.vecdot(headings, normals))
    absorbs = np.isin(names, [n for n, medium in light.media.items() if any(medium.absorption)])
    sizes = np.log(np.where(absorbs[crossed] & (crossed >= 0), thickness, 1.0))
    shares = np.nan_to_num(absorptance[last], nan=-1.0)
    keys = np.column_stack([ends, cells, shares, crossed, np.round(np.c_[sizes, normals] / _ALIKE)])
    stack, stacks = np.unique(keys + 0.0, axis=0, return_inverse=True)[1], []
    for lines in np.split(np.argsort(stack), np.cumsum(np.bincount(stack))[:-1]):
        line, area = lines[0], float(areas[lines].sum())
        means, normal = areas[lines] @ thickness[lines] / area, areas[lines] @ normals[lines]
        crossings = zip(crossed[line], means.tolist(), strict=True)
        layers = tuple((names[region], size) for region, size in crossings if region >= 0)
        share = None if shares[line] < 0 else float(shares[line])
        end, lit = (None if region < 0 else names[region] for region in (ends[line], cells[line]))
        stacks.append(Stack(area, normal / np.linalg.norm(normal), layers, share, end, lit))

    def deposits(line: np.ndarray, cell: np.ndarray, at: np.ndarray, spans: np.ndarray) -> Deposits:
        reference = nearest_within(mesh.points[mesh.cells[cell]], at)[0] if len(cell) else at
        return Deposits(cell, reference, areas[line], stack[line], spans)

    kept = absorbs[mesh.cell_region[march.cell]]
    way = deposits(march.line[kept], march.cell[kept], march.middle[kept], depths[kept])
    lines = np.arange(len(last))
    return stacks, way, deposits(lines, last // count, march.last_point, np.zeros((len(last), 2)))
