"""The sizes that a part needs on quadratic elements, from its curvature and its passages."""

import math
from collections.abc import Collection, Iterator

import gmsh
import numpy as np

from pvt_fem.meshing.cad.worker.sizes import SizeField, sources
from pvt_fem.meshing.cad.worker.sketch import Sketch
from pvt_fem.meshing.cad.worker.topology import unit
from pvt_fem.meshing.cad.worker.triangles import Spacing
from pvt_fem.meshing.graphs import ranges

_EDGES_AROUND = 7  # a circle
_CELLS_ALONG = 12  # the diagonal of the whole part, at least
# Lengths of edges, in widths of the passage: on flat walls, on curved walls and in corners, and on
# edges that jut into the flow.
_ON_FLAT_WALLS, _ALONG_PASSAGES, _ON_JUTTING_EDGES = 3.0, 1.5, 0.75
_ON_RIBS = 1.0  # of the broader of the two faces at an edge that juts
_LOWEST_RIB = 0.02  # of a fluid's hydraulic diameter; a lower one is meshed as if it were so high
_AT_OPENINGS = 0.45  # of the opening's hydraulic diameter
_NARROWEST = 1 / 6  # of a fluid's hydraulic diameter; a crevice carries too little to resolve
_SAGITTA = 0.4  # of a curved wall's thickness, so that the chords of its two sides stay apart
_SHARP = 0.7  # the cosine between the normals at an edge


def _along(ends: np.ndarray, step: float) -> np.ndarray:
    """Points along some segments, at most a step apart."""
    counts = np.ceil(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) / step).astype(int) + 1
    segment, index = ranges(counts)
    shares = (index / (counts[segment] - 1).clip(1))[:, None]
    return np.asarray((1 - shares) * ends[segment, 0] + shares * ends[segment, 1])


def _sharp_edges(sketch: Sketch, volume: int) -> tuple[np.ndarray, ...]:
    """The ends of the segments of a volume's sharp edges, a mask of those that jut into it, and
    the two faces of each.
    """
    (triangles, faces), normals = sketch.shells[volume], unit(sketch.inward(volume))
    edges = np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
    order = np.lexsort(edges.T)
    paired = np.flatnonzero((edges[order[1:]] == edges[order[:-1]]).all(axis=1))
    one, other = order[paired] // 3, order[paired + 1] // 3
    is_sharp = ((normals[one] * normals[other]).sum(axis=1) < _SHARP) & (faces[one] != faces[other])
    middles = sketch.points[triangles].mean(axis=1)
    juts = ((middles[other] - middles[one]) * normals[one]).sum(axis=1) < 0
    beside = np.column_stack([faces[one], faces[other]])
    return sketch.points[edges[order[paired]]][is_sharp], juts[is_sharp], beside[is_sharp]


def _breadth(sketch: Sketch, face: int) -> float:
    """Twice a face's area over its rim, which is the width of a strip and the radius of a disc."""
    ends = sketch.points[sketch.wireframe.segments(sketch.faces[face])]
    rim = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum()
    return float(2 * gmsh.model.occ.getMass(2, face) / rim)


def _in_passages(
    sketch: Sketch, volume: int, openings: Collection[int], around: float
) -> Iterator[np.ndarray]:
    """The sources of sizes in a fluid."""
    rays = sketch.across(volume)
    rays = rays.where(~np.isin(rays.faces, list(openings)))
    widths = rays.lengths.clip(_NARROWEST * sketch.hydraulic_diameter(volume))
    is_flat = np.array([sketch.faces[face].normal is not None for face in rays.faces], dtype=bool)
    yield sources(rays.starts, widths * np.where(is_flat, _ON_FLAT_WALLS, _ALONG_PASSAGES))
    width_at = SizeField(sketch.size, sources(rays.starts, widths))
    ends, juts, beside = _sharp_edges(sketch, volume)
    for edges, share in ((ends[~juts], _ALONG_PASSAGES), (ends[juts], _ON_JUTTING_EDGES / around)):
        points = _along(edges, width_at.smallest / 2)
        yield sources(points, share * width_at(points))
    # Both faces of a rib's edge are narrow, and the flow separates on their scale. A fin's are not.
    lowest = _LOWEST_RIB * sketch.hydraulic_diameter(volume)
    for pair in np.unique(beside[juts], axis=0):
        breadth = max(_breadth(sketch, face) for face in pair.tolist())
        size = _ON_RIBS * max(breadth, lowest)
        yield sources(_along(ends[juts & (beside == pair).all(axis=1)], size / 2), size)
    for face in set(openings) & set(sketch.faces_of[volume]):
        ends = sketch.points[sketch.wireframe.segments(sketch.faces[face])]
        diameter = 2 * _breadth(sketch, face)
        depths = sketch.rays[volume].lengths[sketch.rays[volume].faces == face]
        if (
            depths.max(initial=0) > diameter
        ):  # it looks down a passage, as no plane of symmetry does
            yield sources(_along(ends, _AT_OPENINGS * diameter / 2), _AT_OPENINGS * diameter)


def spacing_for(
    sketch: Sketch, fluids: Collection[int], openings: Collection[int], factor: float, around: float
) -> Spacing:
    """The spacing of a part with these volumes of fluid, and these faces that are no walls.

    `factor` divides every length, and `around` also those on curves and on jutting edges.
    """
    rows = [row for volume in fluids for row in _in_passages(sketch, volume, openings, around)]
    sagittas: dict[int, float] = {}
    for volume in sketch.rays:
        rays = sketch.across(volume)
        for face in np.unique(rays.faces).tolist():
            if sketch.faces[face].normal is None:
                thickness = np.quantile(rays.lengths[rays.faces == face], 0.25)
                sagittas[face] = min(sagittas.get(face, np.inf), _SAGITTA * thickness)
    sizes = SizeField(sketch.size / _CELLS_ALONG, *rows)
    return Spacing(sizes, 2 * math.pi / (_EDGES_AROUND * around), sagittas, factor)
