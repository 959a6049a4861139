"""Finding points in a planar mesh, and the values of its nodal functions there."""

import functools
import math
from dataclasses import dataclass

import basix
import numpy as np

_TOUCHING = 3e-9  # m
_NEWTON_STEPS = 6


@functools.cache
def _element(cell: str, degree: int) -> basix.finite_element.FiniteElement:
    family, variant = basix.ElementFamily.P, basix.LagrangeVariant.equispaced
    return basix.create_element(family, basix.CellType[cell], degree, variant)


def basis(cell: str, degree: int, points: np.ndarray, derivatives: int = 0) -> np.ndarray:
    """Lagrange's, by derivative, point and node."""
    table = _element(cell, degree).tabulate(derivatives, np.ascontiguousarray(points))
    return np.asarray(table[..., 0])


def _ranges(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each index as often as its count, and beside it 0, 1, 2, ..."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def _candidates(corners: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a point and a cell whose box holds it. The bins are graded as the cells are."""
    low, high = corners.min(axis=1) - _TOUCHING, corners.max(axis=1) + _TOUCHING
    count = math.isqrt(len(corners)) + 1
    edges = np.sort((low + high) / 2, axis=0)[::count].T

    def bins(places: np.ndarray) -> np.ndarray:
        return np.array([np.searchsorted(e, p) for e, p in zip(edges, places.T, strict=True)])

    first, stride = bins(low), np.array([edges.shape[1] + 1, 1])
    spans = bins(high) - first + 1
    cell, number = _ranges(spans.prod(axis=0))
    keys = stride @ (first[:, cell] + np.divmod(number, spans[1, cell]))
    order, wanted = np.argsort(keys, kind="stable"), stride @ bins(points)
    start, stop = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
    point, number = _ranges(stop - start)
    cell = cell[order[start[point] + number]]
    for axis in range(2):
        place = points[point, axis]
        inside = (low[cell, axis] <= place) & (place <= high[cell, axis])
        point, cell = point[inside], cell[inside]
    return point, cell


def _nearest_within(corners: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each cell and its point: a close place in the reference cell, and the gap in m."""
    z, target = corners @ [1, 1j], points @ [1, 1j]
    along, across = z[:, 1] - z[:, 0], z[:, 2] - z[:, 0]
    twist = z[:, 3] - z[:, 2] - along if z.shape[1] == 4 else 0 * along
    u = v = np.full(len(z), 0.5)
    for _ in range(_NEWTON_STEPS):
        misfit = target - z[:, 0] - along * u - (across + twist * u) * v
        du, dv = (along + twist * v).conj(), (across + twist * u).conj()
        area = (du * dv.conj()).imag
        u, v = (
            (u - (dv * misfit).imag / area).clip(0, 1),
            (v + (du * misfit).imag / area).clip(0, 1),
        )
    if z.shape[1] == 3:
        u, v = np.array([u, v]) / np.maximum(u + v, 1)
    return np.column_stack([u, v]), np.abs(target - z[:, 0] - along * u - (across + twist * u) * v)


@dataclass(frozen=True)
class Located:
    """Those of some points that were found, and where."""

    points: np.ndarray  # their indices
    cells: np.ndarray
    reference: np.ndarray
    shape: str

    def weights(self, degree: int) -> np.ndarray:
        """Of each node of the cell, in the value at each point."""
        return basis(self.shape, degree, self.reference)[0]


def locate(corners: np.ndarray, points: np.ndarray, anywhere: bool = False) -> Located:
    """In cells with these corners. With `anywhere`, a point outside gets a near place inside."""
    shape = "triangle" if corners.shape[1] == 3 else "quadrilateral"
    point = cell = np.empty(0, dtype=int)
    if len(corners):
        point, cell = _candidates(corners, points)
    if anywhere:
        strays, centres = (
            np.flatnonzero(np.bincount(point, minlength=len(points)) == 0),
            corners.mean(axis=1),
        )
        nearest = [((centres - points[stray]) ** 2).sum(axis=1).argmin() for stray in strays]
        point, cell = np.append(point, strays), np.append(cell, nearest).astype(int)
    reference, gaps = _nearest_within(corners[cell], points[point])
    order = np.lexsort((gaps, point))
    order = order[(gaps[order] < _TOUCHING) | anywhere]
    best = order[np.diff(point[order], prepend=-1) > 0]
    return Located(point[best], cell[best], reference[best], shape)
