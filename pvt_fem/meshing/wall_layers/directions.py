"""Which sides of a fluid get layers, and the directions in which its points may move."""

import numpy as np

from pvt_fem.meshing import shapes
from pvt_fem.meshing.curving import bulges_of
from pvt_fem.meshing.graphs import components
from pvt_fem.meshing.labelled import LabelledMesh

# By a facet's number of corners: the corner that comes after each, on the way around it.
NEXT_CORNER = {2: [1, 0], 3: [1, 2, 0], 4: [1, 3, 0, 2]}
_BLUNT = np.cos(np.radians(40))  # between the normals of faces that nearly continue each other
_FLAT = 1e-3  # rad; files round their coordinates
_LONGEST_MITRE = 2.0  # thicknesses; the corner of a box needs the root of 3
_LEAST_RISE = 0.02  # of a thickness, above each side that meets at a point
_DAMPING, _FITTING_STEPS = 0.03, 4
_SMOOTH, _LEANING_STEPS = 0.15, 8  # rad; normals that scatter less belong to one smooth wall


def unit(vectors: np.ndarray) -> np.ndarray:
    """The vectors along the last axis at a length of one. Zeros stay zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1))


def facet_edges(facets: np.ndarray) -> np.ndarray:
    """The two points of the edge that leaves each corner of each facet."""
    return np.stack([facets, facets[:, NEXT_CORNER[facets.shape[1]]]], axis=-1)


def ridge_keys(mesh: LabelledMesh, facets: np.ndarray) -> np.ndarray:
    """The `edge_keys` of the ridges that bound each facet. In a plane, a ridge is a point twice."""
    ends = facet_edges(facets) if mesh.dimensions == 3 else np.stack([facets, facets], axis=-1)
    return shapes.edge_keys(ends, len(mesh.points))


def corner_normals(mesh: LabelledMesh, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The unit normal into the cell at each corner of some curved sides, and the corner's angle."""
    corners = mesh.facets(sides)
    following = NEXT_CORNER[corners.shape[1]]
    ends = (points.reshape(-1, mesh.dimensions) for points in (corners, corners[:, following]))
    bulges = bulges_of(next(ends), next(ends), mesh.arcs).reshape(corners.shape)
    chords = corners[:, following] - corners
    ahead, behind = unit(4 * bulges + chords), unit(4 * bulges - chords)[:, np.argsort(following)]
    if mesh.dimensions == 2:
        normals, angles = ahead[..., ::-1] * [1, -1], np.ones(corners.shape[:2])
    else:
        normals = unit(np.cross(ahead, behind))
        angles = np.arccos(np.vecdot(ahead, behind).clip(-1, 1))
    is_outward = np.vecdot(normals, mesh.normals(sides)[:, None]) > 0
    return np.where(is_outward[..., None], -normals, normals), angles


def covered_sides(mesh: LabelledMesh, outline: np.ndarray, walls: np.ndarray) -> np.ndarray:
    """The walls, and the adjoining faces of an outline along which their points cannot slide.

    Layers cannot end on a face that continues a wall, as at a leading edge, or that is curved,
    a baffle or against a solid. They go on over it, which keeps its shape exactly.
    """
    facets, inwards = mesh.side_points[outline], -mesh.normals(outline)
    keys = ridge_keys(mesh, facets).ravel()
    order = np.argsort(keys)
    paired = np.flatnonzero(np.diff(keys[order]) == 0)
    first, second = order[[paired, paired + 1]] // facets.shape[1]
    on_ridge = mesh.points[keys[order[paired]] // len(mesh.points)]
    is_reflex = np.vecdot(mesh.points[facets[second]].mean(axis=1) - on_ridge, inwards[first]) < 0
    is_continued = is_reflex | (np.vecdot(inwards[first], inwards[second]) > _BLUNT)
    face = components(len(outline), first[is_continued], second[is_continued])

    plane = inwards[np.unique(face, return_index=True)[1]][face, None]
    is_curved = np.linalg.norm(corner_normals(mesh, outline)[0] - plane, axis=2).max(axis=1) > _FLAT
    is_shared = (mesh.opposite_side[outline] >= 0) | np.isin(outline, mesh.lips)
    is_rigid = np.isin(face, face[is_curved | is_shared])
    is_covered, is_added = np.zeros(len(outline), dtype=bool), np.isin(outline, walls)
    while is_added.any():
        is_covered |= np.isin(face, face[is_added])
        is_added = is_rigid & ~is_covered & np.isin(facets, facets[is_covered]).any(axis=1)
    return outline[is_covered]


def guiding_sides(mesh: LabelledMesh, fluid: np.ndarray, covered: np.ndarray) -> np.ndarray:
    """The fluid's sides that get no layers and must keep their shape, such as an inlet's."""
    is_drawn = mesh.bounds_region
    is_drawn[mesh.both_sides(mesh.boundaries)] = True
    is_drawn[covered] = False
    return np.flatnonzero(is_drawn & np.repeat(fluid, mesh.cell_sides))


def _outer_sums(count: int, owners: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    sums = np.zeros((count, vectors.shape[-1], vectors.shape[-1]))
    np.add.at(sums, owners, vectors[..., None] * vectors[..., None, :])
    return sums


def _null_projectors(constraints: np.ndarray, angle: float = 10 * _FLAT) -> np.ndarray:
    """For each sum of normals' outer products, the projector normal to them within an angle."""
    projectors = np.tile(np.eye(constraints.shape[1]), (len(constraints), 1, 1))
    is_held = constraints.any(axis=(1, 2))
    values, axes = np.linalg.eigh(constraints[is_held])
    projectors[is_held] = (axes * (values < angle**2)[:, None]) @ axes.mT
    return projectors


def sliding_projectors(
    mesh: LabelledMesh, covered: np.ndarray, guides: np.ndarray, images: np.ndarray
) -> np.ndarray:
    """For each point, the projector onto the motions that keep the shape of the guiding sides.

    Points with the same number in `images` share one.
    """
    count, identity = len(mesh.points), np.eye(mesh.dimensions)
    # A curved side keeps its shape only in a motion that is tangent to all of it.
    normals = corner_normals(mesh, guides)[0]
    constraints = np.zeros((count, *identity.shape))
    np.add.at(constraints, images[mesh.side_points[guides]], (normals.mT @ normals)[:, None])
    moving = ridge_keys(mesh, mesh.side_points[covered])
    for name in mesh.boundaries:  # a boundary keeps its rim, even where another continues it
        facets = np.sort(mesh.side_points[sides := mesh.both_sides([name], guides)], axis=1)
        sides = sides[np.unique(facets, axis=0, return_index=True)[1]]
        keys, uses = np.unique(ridge_keys(mesh, mesh.side_points[sides]), return_counts=True)
        rim = np.array(np.divmod(np.setdiff1d(keys[uses == 1], moving), count))
        along = unit(mesh.points[rim[1]] - mesh.points[rim[0]])
        for ends in rim:
            np.add.at(constraints, images[ends], identity - along[:, None] * along[:, :, None])
    return np.asarray(_null_projectors(constraints)[images])


def _fitted(
    owners: np.ndarray,
    normals: np.ndarray,
    weights: np.ndarray,
    heights: np.ndarray,
    projectors: np.ndarray,
) -> np.ndarray:
    """For each owner, the vector within its projector's range that best has these normal parts.

    The least squares are damped, so normals that differ only by noise add no sideways motion.
    """
    count, dimensions = projectors.shape[:2]
    weights = weights / np.bincount(owners.ravel(), weights.ravel())[owners]
    products = _outer_sums(count, owners, np.sqrt(weights)[..., None] * normals)
    wanted, vectors = np.zeros((2, count, dimensions))
    np.add.at(wanted, owners, (weights * heights)[..., None] * normals)
    damped = projectors @ products @ projectors + _DAMPING * np.eye(dimensions)
    inverses = np.linalg.inv(damped) @ projectors
    for _ in range(_FITTING_STEPS):
        vectors = np.einsum("pij,pj->pi", inverses, wanted + _DAMPING * vectors)
    return np.asarray(vectors)


def _leaning(
    vectors: np.ndarray, owners: np.ndarray, normals: np.ndarray, projectors: np.ndarray
) -> np.ndarray:
    """The mitres, leaning along their walls with those at corners, which would overrun them."""
    count, dimensions = vectors.shape
    uses = np.bincount(owners.ravel())[:, None]
    constraints = _outer_sums(count, owners, normals) / uses[..., None]
    along = projectors @ _null_projectors(constraints + np.eye(dimensions) - projectors, _SMOOTH)
    for _ in range(_LEANING_STEPS):
        leans = vectors[owners] - normals
        lags = (leans.mean(axis=1, keepdims=True) - leans).reshape(-1, dimensions)
        sums = np.column_stack([np.bincount(owners.ravel(), lag) for lag in lags.T])
        vectors = vectors + np.einsum("pij,pj->pi", along, sums / uses)
    return vectors


def mitres(
    mesh: LabelledMesh, covered: np.ndarray, projectors: np.ndarray, images: np.ndarray
) -> np.ndarray:
    """Each point's motion for a unit thickness on all of the covered sides that meet there.

    It is zero off those sides, and at a point from which no direction rises above them all.
    Points with the same number in `images` move as one.
    """
    facets, flat = images[mesh.side_points[covered]], -mesh.normals(covered)[:, None]
    normals, weights = corner_normals(mesh, covered)
    points, owners = np.unique(facets, return_inverse=True)
    for _ in range(_FITTING_STEPS):
        vectors = _fitted(owners, normals, weights, np.ones(facets.shape), projectors[points])
        vectors = _leaning(vectors, owners, normals, projectors[points])
        vectors /= (np.linalg.norm(vectors, axis=1, keepdims=True) / _LONGEST_MITRE).clip(min=1)
        rises = np.minimum(np.vecdot(vectors[owners], normals), np.vecdot(vectors[owners], flat))
        if not (is_low := rises < 10 * _LEAST_RISE).any():
            break
        weights = np.where(is_low, 4 * weights, weights)
    vectors[owners[rises < _LEAST_RISE]] = 0
    motions = np.zeros(mesh.points.shape)
    motions[points] = vectors
    return np.asarray(motions[images])


def mitre_bulges(
    mesh: LabelledMesh, covered: np.ndarray, guides: np.ndarray, motions: np.ndarray
) -> np.ndarray:
    """What the middle of each covered edge must add to the mean of its ends' `mitres`.

    With that, a layer is as thick there as at the ends. The edges are in the order of `edge_keys`.
    """
    facets, count = mesh.side_points[covered], len(mesh.points)
    following, normals = NEXT_CORNER[facets.shape[1]], corner_normals(mesh, covered)[0]
    keys, owners = np.unique(shapes.edge_keys(facet_edges(facets), count), return_inverse=True)
    middle, rises = unit(normals + normals[:, following]), np.vecdot(motions[facets], normals)
    mean_rises = np.vecdot(motions[facet_edges(facets)].mean(axis=2), middle)
    lacking = (rises + rises[:, following]) / 2 - mean_rises

    guide_keys = shapes.edge_keys(facet_edges(mesh.side_points[guides]), count)
    guide, corner = np.nonzero(np.isin(guide_keys, keys))
    held = np.searchsorted(keys, guide_keys[guide, corner])
    projectors = _null_projectors(_outer_sums(len(keys), held, mesh.normals(guides[guide])))
    return _fitted(owners, middle, np.ones(facets.shape), lacking, projectors)
