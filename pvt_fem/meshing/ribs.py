"""Whether a duct has a row of ribs or baffles, behind each of which its flow must reattach."""

import numpy as np

from pvt_fem.meshing.graphs import components
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.locating import wall_distance

# Sines of a wall's angle to the flow. A face reaches the second, and extends as far as the first
# holds, so that the facets of a curved wall do not break it into many.
_SLOPING, _STEEP = 0.25, 0.45
# In breadths of a face: how far ahead of it a wall is sought, and within what distance. A rib's
# floor is half a breadth away, in the mean. The ends of a pin are further.
_AHEAD, _ON_A_FLOOR = 1.5, 0.75
_FEWEST = 3  # the bends of a serpentine lie at two stations along it
_SAME_STATION = 0.05  # of the passage's width


def _faces(
    mesh: LabelledMesh, walls: np.ndarray, floors: np.ndarray, facing: np.ndarray, section: float
) -> np.ndarray:
    """The centres, m, of the pieces of wall that look along `facing` and are below `section`.

    They must lie along one of the `floors`, which are the corners of facets, m.
    """
    sines = -mesh.normals(walls) @ facing
    walls, sines = walls[sines > _SLOPING], sines[sines > _SLOPING]
    facets = mesh.side_points[walls]
    labels = components(len(mesh.points), facets[:, :-1].ravel(), facets[:, 1:].ravel())
    piece = np.unique(labels[facets[:, 0]], return_inverse=True)[1]
    shadows, middles = sines * mesh.side_sizes(walls), mesh.points[facets].mean(axis=1)
    areas, breadths = np.bincount(piece, shadows), np.bincount(piece, shadows)
    if not (len(walls) and len(floors)):
        return middles[:0]
    for index in range(len(areas)) if mesh.dimensions == 3 else ():
        corners = mesh.points[facets[piece == index].ravel()]
        breadths[index] /= np.ptp(corners - np.outer(corners @ facing, facing), axis=0).max()
    heights = wall_distance(floors, middles + _AHEAD * np.outer(breadths[piece], facing))
    is_face = (areas < section) & (np.bincount(piece, sines > _STEEP) > 0)
    is_face &= np.bincount(piece, shadows * heights) < _ON_A_FLOOR * breadths * areas
    moments = [np.bincount(piece, shadows * x) for x in middles.T]
    return np.column_stack(moments)[is_face] / areas[is_face, None]


def _distances_to_next(starts: np.ndarray, ends: np.ndarray, tolerance: float) -> np.ndarray:
    """From each start to the first of the sorted `ends` that is not before it, if there is one."""
    following = np.searchsorted(ends, starts - tolerance)
    exists = following < len(ends)
    return np.asarray(ends[following[exists]] - starts[exists])


def has_ribs(
    mesh: LabelledMesh,
    inside: np.ndarray,
    walls: np.ndarray,
    along: np.ndarray,
    width: float,
    period: float = 0.0,
) -> bool:
    """Whether obstacles cross the flow at several stations, with room between them to reattach.

    The duct has the cells marked `inside` and the sides `walls`. It runs `along` a unit vector,
    in either sense, and its passage has the `width`, m. It repeats after any `period`, m.
    """
    section = mesh.cell_sizes[inside].sum() / np.ptp((mesh.points @ along)[mesh.cells[inside]])
    shifts = period * np.arange(_FEWEST if period else 1)
    lengthwise = mesh.facets(walls[np.abs(mesh.normals(walls) @ along) <= _SLOPING])
    floors = np.concatenate([lengthwise + shift * along for shift in {-period, 0.0, period}])
    stations = (_faces(mesh, walls, floors, sense * along, section) @ along for sense in (1, -1))
    backs, fronts = (np.sort(np.add.outer(shifts, faces).ravel()) for faces in stations)
    tolerance = _SAME_STATION * width
    if max(1 + (np.diff(faces) > tolerance).sum() for faces in (backs, fronts)) < _FEWEST:
        return False
    # The nozzles in a plate have such faces too, but are narrower than the plate between them.
    gaps = _distances_to_next(backs, fronts, tolerance / 100)
    obstacles = _distances_to_next(fronts, backs, tolerance / 100)
    return not (len(gaps) and len(obstacles)) or bool(np.median(gaps) > np.median(obstacles))
