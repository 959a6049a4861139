"""Meshes that are the product of nodes along each axis."""

import itertools
import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Stretching:
    """Cells that grow from a `first` size, m, with so many times the usual count in each span."""

    first: float
    density: float
    refine: float

    def growing(self, start: float, end: float, cells: int) -> np.ndarray:
        """The nodes from a wall at `start` to `end`, which may be the lower."""
        cells_per_first = abs(end - start) / (cells * self.density * self.first)
        stretch = 10.0
        for _ in range(50):  # its limit gives the first size
            stretch = max(math.log1p(stretch * cells_per_first), 1e-3)
        steps = np.linspace(0, 1, max(round(cells * self.density * self.refine), 1) + 1)
        return start + (end - start) * np.expm1(stretch * steps) / math.expm1(stretch)

    def between(self, start: float, end: float, cells: int) -> np.ndarray:
        """The nodes between two walls, with so many `cells` from each to the middle."""
        return np.concatenate([self.growing(at, (start + end) / 2, cells) for at in (start, end)])


def merged(*nodes: np.ndarray | list[float]) -> np.ndarray:
    """The nodes of several spans along one axis, in order and each once."""
    ordered = np.sort(np.concatenate(nodes))
    return ordered[np.diff(ordered, prepend=-np.inf) > 1e-9 * np.ptp(ordered)]


def boxes(numbers: np.ndarray) -> np.ndarray:
    """The corners of the cells or the facets of a grid of nodes, in the numbering of Basix."""
    offsets = itertools.product((slice(None, -1), slice(1, None)), repeat=numbers.ndim)
    return np.column_stack([numbers[offset[::-1]].ravel() for offset in offsets])


def grid(axes: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The points of a grid in a list, and their numbers in an array that has the grid's shape."""
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    numbers = np.arange(points.size // len(axes)).reshape(points.shape[:-1])
    return points.reshape(-1, len(axes)), numbers
