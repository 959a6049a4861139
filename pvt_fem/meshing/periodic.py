"""The pairs of periodic faces on a whole mesh, matched side for side."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pvt_fem.errors import InputError
from pvt_fem.meshing.graphs import components
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.places import near

_SAME_PLACE = 5e-3  # of a side's shortest edge
_SAME_SIZE = 0.02  # two polygons for one curved outline differ by about as much


@dataclass(frozen=True)
class Period:
    """Two faces, of which the second is the first moved by `shift`, m."""

    sides: np.ndarray  # two rows, of the sides that are each other's image
    points: np.ndarray  # likewise, for each corner of those
    shift: np.ndarray


def _outer_sides(mesh: LabelledMesh, name: str) -> np.ndarray:
    sides = mesh.both_sides([name])
    if np.any(mesh.opposite_side[sides] >= 0) or np.isin(sides, mesh.lips).any():
        raise InputError(f"boundaries.{name}: a periodic face must lie on the mesh's outside.")
    return sides


def _mismatch(mesh: LabelledMesh, names: tuple[str, str], side: int) -> InputError:
    faces = [_outer_sides(mesh, name) for name in names]
    sizes = [mesh.side_sizes(sides).sum() for sides in faces]
    start = f"boundaries.{names[0]}: it and its partner '{names[1]}'"
    extents = [np.ptp(np.concatenate(mesh.facets(sides)), axis=0) for sides in faces]
    is_turned = np.abs(extents[0] - extents[1]).max() > 5 * _SAME_SIZE * extents[0].max()
    if is_turned or abs(sizes[0] / sizes[1] - 1) > _SAME_SIZE:
        return InputError(
            f"{start} differ in size or direction. One must be the other, moved without turning. "
            "Cut the cell where no rib begins or ends."
        )
    return InputError(
        f"{start} do not match node for node {near(mesh.facets(np.array(side)))}. Mesh one as a "
        "copy of the other: with Periodic in Gmsh, a projection in Salome or a match control in "
        "Ansys. A Gmsh script or a CAD file needs both faces divided into the same pieces."
    )


def matched(mesh: LabelledMesh, boundary: str, partner: str) -> Period:
    """The period of two boundaries. Raises InputError unless they match node for node."""
    from scipy.spatial import KDTree

    faces = first, second = _outer_sides(mesh, boundary), _outer_sides(mesh, partner)
    centres = [mesh.facets(sides).mean(axis=1) for sides in faces]
    start, end = map(np.average, centres, (0, 0), map(mesh.side_sizes, faces))
    shift = end - start
    images = second[KDTree(centres[1]).query(centres[0] + shift)[1]]
    corners = mesh.facets(first)
    gaps = np.linalg.norm((corners + shift)[:, :, None] - mesh.facets(images)[:, None], axis=3)
    shortest = np.linalg.norm(np.diff(corners, axis=1), axis=2).min(axis=1)
    misses = gaps.min(axis=2).max(axis=1) / shortest
    is_facing = np.vecdot(mesh.normals(first), mesh.normals(images)) < 0
    if len(first) != len(second) or misses.max() > _SAME_PLACE or not is_facing.all():
        raise _mismatch(mesh, (boundary, partner), first[misses.argmax()])
    twins = np.take_along_axis(mesh.side_points[images], gaps.argmin(axis=2), axis=1)
    points = np.array([mesh.side_points[first].ravel(), twins.ravel()])
    return Period(np.array([first, images]), points, shift)


def first_images(mesh: LabelledMesh, periods: Iterable[Period]) -> np.ndarray:
    """For each point, the lowest number among itself and its periodic images."""
    pairs = np.hstack([np.empty((2, 0), dtype=int), *(period.points for period in periods)])
    labels = components(len(mesh.points), *pairs)
    return np.asarray(np.unique(labels, return_index=True)[1][labels])
