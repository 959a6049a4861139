"""The faces and curves that are periodic images of others, and so must be meshed as copies."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import gmsh
import numpy as np

from pvt_fem.meshing.cad.worker.topology import below

_SAME = 1e-4  # of a period or of a size

type Originals = dict[int, tuple[int, np.ndarray]]  # for each image: its original, and the shift


class Images(NamedTuple):
    """The originals of some faces, and of their curves."""

    faces: Originals
    curves: Originals


def _masses(dimension: int, tags: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The size and the centroid of each entity."""
    sizes = [gmsh.model.occ.getMass(dimension, tag) for tag in tags]
    return np.array(sizes), np.array([gmsh.model.occ.getCenterOfMass(dimension, t) for t in tags])


def _paired(dimension: int, first: list[int], second: list[int], shift: np.ndarray) -> Originals:
    """The originals of the `second` entities; none, unless all are the `first` ones, moved."""
    (sizes, starts), (image_sizes, ends) = _masses(dimension, first), _masses(dimension, second)
    misses = np.linalg.norm(ends[:, None] - starts - shift, axis=2) / np.linalg.norm(shift)
    misses += np.abs(image_sizes[:, None] / sizes - 1)
    if len(first) != len(second) or misses.min(axis=1).max() > _SAME:
        return {}
    return {tag: (first[i], shift) for tag, i in zip(second, misses.argmin(axis=1), strict=True)}


def images_of(boundaries: Mapping[int, str], periods: Iterable[Iterable[str]]) -> Images:
    """The images in each pair's second boundary. A pair that is unlike is left to the mesh's check.

    `boundaries` has the name of each face.
    """
    found = Images({}, {})
    for names in periods:
        first, second = ([f for f, owner in boundaries.items() if owner == name] for name in names)
        start, end = (
            sizes @ at / sizes.sum() for sizes, at in (_masses(2, first), _masses(2, second))
        )
        faces = _paired(2, first, second, end - start)
        curves = _paired(1, below(2, first), below(2, second), end - start)
        if faces and curves and _paired_ends(curves):
            found.faces.update(faces)
            found.curves.update(curves)
    return found


def _paired_ends(curves: Originals) -> bool:
    """Whether each curve ends where its original does. A circle may start anywhere."""
    for curve, (original, shift) in curves.items():
        ends = (
            np.array([gmsh.model.getValue(0, v, []) for v in below(1, [c])])
            for c in (curve, original)
        )
        gaps = np.linalg.norm(next(ends)[:, None] - next(ends) - shift, axis=2)
        if gaps.min(axis=1).max() > _SAME * np.linalg.norm(shift):
            return False
    return True
