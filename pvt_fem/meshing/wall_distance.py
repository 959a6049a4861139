"""Exact distance from points to the nearest wall."""

import numpy as np

from pvt_fem.meshing.domain import Domain
from pvt_fem.meshing.shapes import as_triangles, distance_to

_PAIRS_PER_CHUNK = 500_000  # bounds the memory
_NO_WALL = 1e6  # m


def _to_segments(walls: np.ndarray, points: np.ndarray) -> np.ndarray:
    (start, end), targets = (walls @ [1, 1j]).T, points @ [1, 1j]
    distance, chunk = np.empty(len(points)), max(_PAIRS_PER_CHUNK // len(walls), 1)
    for first in range(0, len(points), chunk):
        gaps = distance_to(targets[first : first + chunk, None], start, end)
        distance[first : first + chunk] = gaps.min(axis=1)
    return distance


def _to_triangles(walls: np.ndarray, points: np.ndarray) -> np.ndarray:
    import pyvista

    surface = pyvista.PolyData.from_regular_faces(
        walls.reshape(-1, 3), np.arange(3 * len(walls)).reshape(-1, 3)
    )
    found = pyvista.PolyData(points).compute_implicit_distance(surface)
    return np.abs(np.asarray(found["implicit_distance"]))


def wall_distance(domain: Domain, sides: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Distance in m from each of this rank's `points` to these sides of all ranks."""
    walls = domain.all_facets(sides)
    if len(walls) == 0 or len(points) == 0:
        return np.full(len(points), _NO_WALL)
    if domain.dimensions == 2:
        return _to_segments(walls, points)
    return _to_triangles(as_triangles(walls), points)
