"""Refining a finished mesh by splitting its cells, with the new nodes on the drawing's curves.

Each direction can be refined without the others. Quadrilaterals and hexahedra come in sheets, the
cells along one chain of parallel edges, and a sheet can be cut in two and still match its
neighbours. Any edge of a simplex can be.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from pvt_fem.meshing.curving import arcs_of, spread_bulges
from pvt_fem.meshing.fineness import AXES, INSIDE, NEAR_BOUNDARIES, Fineness
from pvt_fem.meshing.graphs import components
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.periodic import first_images, matched
from pvt_fem.meshing.places import near
from pvt_fem.meshing.shapes import edge_keys, ranks

_HALVED_TRIANGLE = [  # each new corner lies midway between two old ones
    [(0, 0), (0, 1), (0, 2)],
    [(0, 1), (1, 1), (1, 2)],
    [(0, 2), (1, 2), (2, 2)],
    [(0, 1), (1, 2), (0, 2)],
]
_LEAST_SHARE = 0.4  # of its straight size, to which a curve may squeeze a new cell
_KINK = np.cos(np.radians([0.2, 40]))  # sides that meet at such angles probably stand for a curve


def _sheet_axes(mesh: LabelledMesh) -> tuple[np.ndarray, np.ndarray]:
    """The two points of each edge, and the coordinate that its sheet's edges mostly follow."""
    ends, edge = mesh.edges()
    axis = np.bitwise_xor(*mesh.shape.edges.T)
    first_alike = (axis[:, None] == axis).argmax(axis=1)
    sheet = components(len(ends), edge.ravel(), edge[:, first_alike].ravel())
    squares = np.subtract(*mesh.points[ends.T]) ** 2
    votes = np.zeros((sheet.max() + 1, mesh.dimensions))
    np.add.at(votes, sheet, squares / squares.sum(axis=1, keepdims=True))
    return ends, votes.round(6).argmax(axis=1)[sheet]


def _boundary_points(mesh: LabelledMesh) -> np.ndarray:
    """A mask of the points on the outline of any region, or on a baffle."""
    is_on = np.zeros(len(mesh.points), dtype=bool)
    is_on[mesh.side_points[mesh.bounds_region]] = True
    is_on[mesh.side_points[mesh.both_sides(mesh.baffles)]] = True
    return is_on


def direction_names(mesh: LabelledMesh) -> list[str]:
    """The directions in which the mesh has edges. The one with the thinnest cells is first."""
    if mesh.is_of_simplices:
        has_inside = (~_boundary_points(mesh)[mesh.cells]).sum(axis=1).max() > 1
        return [NEAR_BOUNDARIES, INSIDE] if has_inside else [NEAR_BOUNDARIES]
    ends, axes = _sheet_axes(mesh)
    sizes = np.log(np.linalg.norm(np.subtract(*mesh.points[ends.T]), axis=1))
    order = sorted(np.unique(axes), key=lambda axis: sizes[axes == axis].mean().round(6))
    return [AXES[axis] for axis in order]


def _blend(mesh: LabelledMesh, shares: np.ndarray) -> np.ndarray:
    """The weight of each edge's bulge, at the places with these `shares` of a cell's corners."""
    one, other = np.moveaxis(shares[..., mesh.shape.edges], -1, 0)
    return np.asarray(4 * one * other / (mesh.is_of_simplices or np.maximum(one + other, 1e-12)))


def _on_the_curves(
    mesh: LabelledMesh, fine: LabelledMesh, parent: np.ndarray, shares: np.ndarray, arcs: np.ndarray
) -> LabelledMesh:
    """The `fine` mesh with its new nodes on the curves, each a parabola through three points.

    Each fine cell lies in its `parent`, and its corners have `shares` of the parent's corners.
    """
    if not len(arcs):
        return replace(fine, notes=(*mesh.notes, *_polygon_notes(mesh)))
    bulges, edge = spread_bulges(mesh, arcs)
    blend = _blend(mesh, shares)
    notes, least = fine.notes, _LEAST_SHARE * fine.cell_sizes
    while True:
        points = fine.points.copy()
        bent = bulges.any(axis=1)[edge].any(axis=1)[parent]
        points[fine.cells[bent]] += blend[bent] @ bulges[edge[parent[bent]]]
        moved = replace(fine, points=points, notes=notes)
        is_spoilt = moved.is_folded | (moved.cell_sizes < least)
        is_spoilt |= np.sign(moved.turns[:, 0]) != np.sign(fine.turns[:, 0])
        if not len(spoilt := parent[bent & is_spoilt]):
            break
        bulges[edge[spoilt]] = 0
        notes = (*fine.notes, _straight_note(mesh.points[mesh.cells[spoilt[0]]]))
    if mesh.dimensions == 3:
        return moved
    edges = mesh.shape.edges
    rest = _blend(mesh, shares[bent][:, edges].mean(axis=2)) - blend[bent][:, edges].mean(axis=2)
    first, second = (points[fine.cells[bent][:, ends].ravel()] for ends in edges.T)
    remaining = (rest @ bulges[edge[parent[bent]]]).reshape(-1, 2)
    return replace(moved, arcs=arcs_of(first, second, remaining))


def _straight_note(points: np.ndarray) -> str:
    return (
        f"The curved boundary {near(points)} keeps its straight sides as the cells are split. "
        "The error of that is in no error bar."
    )


def _polygon_notes(mesh: LabelledMesh) -> tuple[str, ...]:
    """A note if the outline of a region bends slightly at several points."""
    for name in mesh.region_names:
        sides = mesh.outline(mesh.cells_in([name]))
        points, normals = mesh.side_points[sides], mesh.normals(sides)[:, None]
        one = np.zeros(mesh.points.shape)
        one[points] = normals
        cosines = (one[points] * normals).sum(axis=2)
        if len(kinks := np.unique(points[(cosines < _KINK[0]) & (cosines > _KINK[1])])) > 2:
            return (_straight_note(mesh.points[kinks[:1]]),)
    return ()


class _Pieces(NamedTuple):
    """The pieces into which some cells or facets are cut."""

    parent: np.ndarray  # the element that each piece lies in
    weights: np.ndarray  # of the parent's corners in each corner of the piece, in whole numbers

    def sums(self, elements: np.ndarray, nodal: np.ndarray) -> np.ndarray:
        """The weighted sum of the old points' values, at each corner of each piece."""
        return np.einsum("pcw,pw...->pc...", self.weights, nodal[elements[self.parent]])


def _children(corners: int, parts: tuple[int, ...]) -> np.ndarray:
    """The weights of one element's pieces, for so many parts along each of its axes.

    A simplex is split by Freudenthal's rule, which gives at most three shapes of tetrahedron.
    """
    dimension, count = len(parts), parts[0]
    if parts == (count, count) and count > 2 and count % 2 == 0:  # checkpoints have this order
        rest = _children(corners, (count // 2, count // 2))
        return np.concatenate(_children(corners, (2, 2)) @ rest[:, None])
    if (corners, count) == (3, 2):
        return np.eye(3, dtype=int)[_HALVED_TRIANGLE].sum(axis=2)
    origins = np.array(list(product(*map(range, parts[::-1]))))[:, ::-1]
    if corners == dimension + 1:
        steps = np.eye(dimension, dtype=int)[list(permutations(range(dimension)))]
        paths = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
        lattice = (origins[:, None, None] + paths).reshape(-1, corners, dimension)
        weights = -np.diff(lattice, axis=2, prepend=count, append=0)
        return weights[(weights >= 0).all(axis=(1, 2))]
    bits = np.arange(corners)[:, None] >> np.arange(dimension) & 1
    lattice = (origins[:, None] + bits)[:, :, None]
    return np.where(bits, lattice, np.array(parts) - lattice).prod(axis=3)


def subdivided(corners: int, parts: np.ndarray, total: int) -> _Pieces:
    """Cut each element into its row of `parts`. Each new corner's weights add up to `total`."""
    parents, weights = [np.empty(0, dtype=int)], [np.empty((0, corners, corners), dtype=int)]
    for pattern in np.unique(parts, axis=0):
        alike = np.flatnonzero((parts == pattern).all(axis=1))
        children = _children(corners, tuple(pattern.tolist()))
        parents.append(np.repeat(alike, len(children)))
        weights.append(np.tile(children * (total // children[0, 0].sum()), (len(alike), 1, 1)))
    return _Pieces(np.concatenate(parents), np.concatenate(weights))


class _Splitter:
    """Splits cells and facets by the same rules, so that their pieces match."""

    def __init__(self, mesh: LabelledMesh, parts: dict[str, int], images: np.ndarray) -> None:
        self._mesh, self._parts = mesh, parts
        self._is_even = len(set(parts.values())) == 1
        self._is_simplex = mesh.is_of_simplices
        self.total = math.lcm(*parts.values()) ** (1 if self._is_simplex else mesh.dimensions)
        # A new node is known by its weighted sum of its old nodes' random labels, modulo 2^64.
        self.labels = np.random.default_rng(0).integers(2**63, size=len(mesh.points))
        self._tie_breaks = self.labels[images]
        if not self._is_even and self._is_simplex:
            self._on_boundary = _boundary_points(mesh).astype(int)
        elif not self._is_even:
            ends, self._axes = _sheet_axes(mesh)
            self._edges = edge_keys(ends, len(mesh.points))

    def pieces(self, elements: np.ndarray, dimension: int) -> _Pieces:
        """The pieces of some cells, or of some facets."""
        least, most = min(self._parts.values()), max(self._parts.values())
        parts = np.full((len(elements), dimension), least)
        if not (self._is_even or self._is_simplex):
            ends = elements[:, [[0, 2**axis] for axis in range(dimension)]]
            edge = np.searchsorted(self._edges, edge_keys(ends, len(self.labels)))
            parts = np.array([self._parts[name] for name in AXES])[self._axes[edge]]
        pieces = subdivided(elements.shape[1], parts, self.total)
        if self._is_simplex:
            for _ in range(round(math.log2(most / least))):
                pieces = self._halved(elements, pieces, self._parts[INSIDE] == most)
        return pieces

    def _halved(self, elements: np.ndarray, pieces: _Pieces, is_inside: bool) -> _Pieces:
        """Bisect each edge in one of the two places. The longest go first, in every element."""
        pairs = np.column_stack(np.triu_indices(elements.shape[1], 1))
        is_near = pieces.sums(elements, self._on_boundary)[:, pairs].any(axis=2)
        points = pieces.sums(elements, self._mesh.points)[:, pairs]
        # Neighbours round a length differently, so it is coarsened, and the labels break ties.
        sizes = np.round(np.log(np.linalg.norm(points[:, :, 0] - points[:, :, 1], axis=2)) * 97.3)
        labels = pieces.sums(elements, self._tie_breaks)[:, pairs].sum(axis=2)
        urgency = np.where(is_near != is_inside, sizes + (labels >> 24) / 2**41, -np.inf)
        parent, weights = pieces
        while len(cut := np.flatnonzero(urgency.max(axis=1) > -np.inf)):
            ends = pairs[urgency[cut].argmax(axis=1)]
            middle = (weights[cut, ends[:, 0]] + weights[cut, ends[:, 1]]) // 2
            halves = cut, len(parent) + np.arange(len(cut))
            parent, weights, urgency = (
                np.concatenate([rows, rows[cut]]) for rows in (parent, weights, urgency)
            )
            for half, moved in zip(halves, ends.T, strict=True):
                weights[half, moved] = middle
                is_changed = (pairs == moved[:, None, None]).any(axis=2)
                urgency[half] = np.where(is_changed, -np.inf, urgency[half])
        return _Pieces(parent, weights)


def split(
    mesh: LabelledMesh,
    fineness: Fineness,
    arcs: np.ndarray,
    periods: Sequence[tuple[str, str]] = (),
) -> LabelledMesh:
    """The mesh with each edge in as many parts as its direction has. New nodes follow `arcs`.

    The two places of simplices must differ by a power of two. The two boundaries of each of the
    `periods` are split alike.
    """
    if mesh.shape.name == "tetrahedron":  # its children depend on the order of its corners
        order = ranks(mesh.points)[mesh.cells].argsort(axis=1)
        mesh = replace(mesh, cells=np.take_along_axis(mesh.cells, order, axis=1))
    names = (NEAR_BOUNDARIES, INSIDE) if mesh.is_of_simplices else AXES
    parts = {name: round(fineness[name]) for name in names}
    splitter = _Splitter(
        mesh, parts, first_images(mesh, (matched(mesh, *pair) for pair in periods))
    )
    cells = splitter.pieces(mesh.cells, mesh.dimensions)
    keys, nodes = np.unique(cells.sums(mesh.cells, splitter.labels), return_inverse=True)
    points = np.empty((len(keys), mesh.dimensions))
    points[nodes] = cells.sums(mesh.cells, mesh.points) / splitter.total

    def curve(along: np.ndarray) -> np.ndarray:
        count = (along.shape[1] - 1) * max(parts.values()) + 1
        return np.linspace(along[:, 0], along[:, -1], count, axis=1)

    def facets(coarse: np.ndarray) -> np.ndarray:
        pieces = splitter.pieces(coarse, mesh.dimensions - 1)
        return np.searchsorted(keys, pieces.sums(coarse, splitter.labels))

    fine = replace(
        mesh,
        points=points,
        cells=nodes,
        cell_region=mesh.cell_region[cells.parent],
        boundaries={name: facets(coarse) for name, coarse in mesh.boundaries.items()},
        curves={name: curve(along) for name, along in mesh.curves.items()},
    )
    return _on_the_curves(mesh, fine, cells.parent, cells.weights / splitter.total, arcs)
