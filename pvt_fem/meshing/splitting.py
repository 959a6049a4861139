"""Refining a finished mesh, by splitting each of its cells into equal parts."""

from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np

from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.places import near
from pvt_fem.meshing.shapes import ranks

_LEAST_SHARE = 0.4  # of its straight size, to which a curve may squeeze a new cell
_HALVED_TRIANGLE = [  # each new corner lies midway between two old ones
    [(0, 0), (0, 1), (0, 2)],
    [(0, 1), (1, 1), (1, 2)],
    [(0, 2), (1, 2), (2, 2)],
    [(0, 1), (1, 2), (0, 2)],
]
_KINK = np.cos(np.radians([0.2, 40]))  # sides that meet at such angles probably stand for a curve


def _children(dimension: int, corners: int, parts: int) -> np.ndarray:
    """The corners of an element's children, as whole-number weights of its own corners.

    A simplex is split by Freudenthal's rule, which gives at most three shapes of tetrahedron.
    """
    if dimension == 2 and parts > 2 and parts % 2 == 0:  # saved checkpoints have this order
        halves = _children(dimension, corners, 2)
        return np.concatenate(halves @ _children(dimension, corners, parts // 2)[:, None])
    if (corners, parts) == (3, 2):
        return np.asarray(np.eye(3, dtype=int)[_HALVED_TRIANGLE].sum(axis=2))
    origins = np.array(list(product(range(parts), repeat=dimension)))[:, ::-1]
    if corners == dimension + 1:
        steps = np.eye(dimension, dtype=int)[list(permutations(range(dimension)))]
        paths = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
        lattice = (origins[:, None, None] + paths).reshape(-1, corners, dimension)
        weights = -np.diff(lattice, axis=2, prepend=parts, append=0)
        return np.asarray(weights[(weights >= 0).all(axis=(1, 2))])
    bits = np.arange(corners)[:, None] >> np.arange(dimension) & 1
    lattice = (origins[:, None] + bits)[:, :, None]
    return np.asarray(np.where(bits, lattice, parts - lattice).prod(axis=3))


def _pattern(dimension: int, corners: int, parts: int) -> tuple[np.ndarray, np.ndarray]:
    """The weights of the distinct nodes of the `_children`, and each child's nodes."""
    weights = _children(dimension, corners, parts).reshape(-1, corners)
    nodes, children = np.unique(weights, axis=0, return_inverse=True)
    return nodes, children.reshape(-1, corners)


def _edges(mesh: LabelledMesh) -> np.ndarray:
    """The two corners of each edge of a cell."""
    pairs = np.array(list(combinations(range(mesh.corners), 2)))
    is_simplex = mesh.corners == mesh.dimensions + 1
    return pairs if is_simplex else pairs[np.isin(pairs[:, 0] ^ pairs[:, 1], [1, 2, 4])]


def _bulges(mesh: LabelledMesh, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far the middle of each edge lies from its chord, m, and the edges of each cell."""
    from scipy.spatial import KDTree

    local = _edges(mesh)
    ends = np.sort(mesh.cells[:, local], axis=2) @ [len(mesh.points), 1]
    keys, edge = np.unique(ends, return_inverse=True)
    first, second = mesh.points[np.array(np.divmod(keys, len(mesh.points)))]
    middles, lengths = (first + second) / 2, np.linalg.norm(second - first, axis=1)
    arcs = arcs[..., : mesh.dimensions]
    gaps, arc = KDTree(arcs[:, 0]).query(middles)
    bulges = (arcs[arc, 1] - arcs[arc, 0]) * (gaps < 1e-5 * lengths)[:, None]
    if mesh.corners == mesh.dimensions + 1:
        return bulges, edge
    # A wall's curve is passed on through the thin layers on it, which it would otherwise cross.
    axis = local[:, 0] ^ local[:, 1]
    parallel = np.argwhere((axis[:, None] == axis) & ~np.eye(len(axis), dtype=bool))
    source, target = edge[:, parallel].reshape(-1, 2).T
    share = 1 - 2 * np.linalg.norm(middles[source] - middles[target], axis=1) / lengths[source]
    while (is_next := bulges.any(axis=1)[source] & ~bulges.any(axis=1)[target] & (share > 0)).any():
        bulges[target[is_next]] = bulges[source[is_next]] * share[is_next, None]
        share[is_next] = 0
    return bulges, edge


def _curved(
    mesh: LabelledMesh, fine: LabelledMesh, nodes: np.ndarray, shares: np.ndarray, arcs: np.ndarray
) -> LabelledMesh:
    """The `fine` mesh with its new nodes on the curves, each a parabola through three points."""
    bulges, edge = _bulges(mesh, arcs)
    one, other = shares[:, _edges(mesh)].transpose(2, 0, 1)
    blend = 4 * one * other
    if mesh.corners > mesh.dimensions + 1:
        blend /= np.maximum(one + other, 1e-12)
    notes, least = fine.notes, _LEAST_SHARE * fine.cell_sizes
    while True:
        points = fine.points.copy()
        bent = np.flatnonzero(bulges.any(axis=1)[edge].any(axis=1))
        points[nodes[bent]] += blend @ bulges[edge[bent]]
        curved = replace(fine, points=points, notes=notes)
        is_spoilt = curved.is_folded | (curved.cell_sizes < least)
        is_spoilt |= np.sign(curved.turns[:, 0]) != np.sign(fine.turns[:, 0])
        spoilt = np.intersect1d(bent, np.flatnonzero(is_spoilt) // (len(least) // len(edge)))
        if not len(spoilt):
            return curved
        bulges[edge[spoilt]] = 0
        notes = (*fine.notes, _straight_note(mesh.points[mesh.cells[spoilt[0]]]))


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


def split(mesh: LabelledMesh, parts: int, arcs: np.ndarray) -> LabelledMesh:
    """The mesh with every edge in so many `parts`. New nodes follow the `arcs` of its drawing."""
    if mesh.shape.name == "tetrahedron":  # its children depend on the order of its corners
        order = ranks(mesh.points)[mesh.cells].argsort(axis=1)
        mesh = replace(mesh, cells=np.take_along_axis(mesh.cells, order, axis=1))
    weights, children = _pattern(mesh.dimensions, mesh.corners, parts)
    # A new node is known by its weighted sum of its old nodes' random labels, modulo 2^64.
    labels = np.random.default_rng(0).integers(2**63, size=len(mesh.points))
    keys, nodes = np.unique(labels[mesh.cells] @ weights.T, return_inverse=True)
    shares = weights / weights[0].sum()
    points = np.empty((len(keys), mesh.dimensions))
    points[nodes] = shares @ mesh.points[mesh.cells]

    width = mesh.shape.sides.shape[1]
    on_facet, facets = _pattern(mesh.dimensions - 1, width, parts)
    on_facet *= weights[0].sum() // on_facet[0].sum()
    fine = replace(
        mesh,
        points=points,
        cells=nodes[:, children].reshape(-1, mesh.corners),
        cell_region=np.repeat(mesh.cell_region, len(children)),
        boundaries={
            name: np.searchsorted(keys, labels[own] @ on_facet.T)[:, facets].reshape(-1, width)
            for name, own in mesh.boundaries.items()
        },
        curves={
            name: np.linspace(own[:, 0], own[:, -1], parts + 1, axis=1)
            for name, own in mesh.curves.items()
        },
    )
    if len(arcs):
        return _curved(mesh, fine, nodes, shares, arcs)
    return replace(fine, notes=(*mesh.notes, *_polygon_notes(mesh)))
