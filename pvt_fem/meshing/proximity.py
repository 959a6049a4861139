"""Which points coincide, and which cells a point or a segment meets, in a plane or in space."""

from collections.abc import Iterator

import numpy as np

from pvt_fem.meshing.graphs import components
from pvt_fem.meshing.labelled import LabelledMesh

_BATCH = 20_000  # of segments, to bound the memory


def coincident(points: np.ndarray, tolerance: float) -> np.ndarray:
    """For each point, the first point that lies at the same place."""
    from scipy.spatial import KDTree

    pairs = KDTree(points).query_pairs(tolerance, output_type="ndarray")
    if not len(pairs):
        return np.arange(len(points))
    place = components(len(points), *pairs.T)
    return np.asarray(np.unique(place, return_index=True)[1][place])


class CellTree:
    """A binary tree of the boxes around a mesh's cells."""

    def __init__(self, mesh: LabelledMesh) -> None:
        self._mesh, corners = mesh, mesh.points[mesh.cells]
        depth, centres = (len(corners) - 1).bit_length(), corners.mean(axis=1)
        # Some cells appear twice, which fills the last level.
        cells = np.arange(2**depth) * len(corners) // 2**depth
        for level in range(depth):
            groups = cells.reshape(2**level, -1)
            own = centres[groups]
            widest = np.ptp(own, axis=1).argmax(axis=1)
            order = own[np.arange(len(own)), :, widest].argpartition(own.shape[1] // 2, axis=1)
            cells = np.take_along_axis(groups, order, axis=1).ravel()
        self._cells, self._boxes = cells, [(corners.min(1)[cells], corners.max(1)[cells])]
        for _ in range(depth):
            low, high = self._boxes[0]
            parents = np.minimum(low[::2], low[1::2]), np.maximum(high[::2], high[1::2])
            self._boxes.insert(0, parents)

    def _candidates(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        box, node = np.arange(len(low)), np.zeros(len(low), dtype=int)
        for level, (lowest, highest) in enumerate(self._boxes):
            if level:
                box, node = np.repeat(box, 2), (2 * node[:, None] + [0, 1]).ravel()
            meets = ((low[box] <= highest[node]) & (lowest[node] <= high[box])).all(axis=1)
            box, node = box[meets], node[meets]
        count = len(self._mesh.cells)
        return np.divmod(np.unique(box * count + self._cells[node]), count)

    def _batches(self, starts: np.ndarray, ends: np.ndarray) -> Iterator[np.ndarray]:
        mesh = self._mesh
        for first in range(0, len(starts), _BATCH):
            own = starts[first : first + _BATCH], ends[first : first + _BATCH]
            segment, cell = self._candidates(np.minimum(*own), np.maximum(*own))
            enters, leaves = np.zeros(len(cell)), np.ones(len(cell))
            for local in range(mesh.cell_sides):
                side = cell * mesh.cell_sides + local
                normal = mesh.side_vectors[side]
                # Through its innermost corner, so that a warped side claims nothing beyond itself.
                plane = np.einsum("scx,sx->sc", mesh.points[mesh.side_points[side]], normal).min(1)
                start, end = (np.einsum("sx,sx->s", x[segment], normal) - plane for x in own)
                with np.errstate(all="ignore"):
                    crossing = start / (start - end)
                enters = np.maximum(enters, np.where(start > 0, np.where(end > 0, 2, crossing), 0))
                leaves = np.minimum(leaves, np.where((start <= 0) & (end > 0), crossing, 1))
                meets = enters <= leaves
                segment, cell, enters, leaves = (x[meets] for x in (segment, cell, enters, leaves))
            yield np.array([first + segment, cell])

    def meeting(self, starts: np.ndarray, ends: np.ndarray | None = None) -> np.ndarray:
        """Two rows: a segment (or without `ends` a point), and a cell that it meets."""
        found = self._batches(starts, starts if ends is None else ends)
        return np.hstack([np.empty((2, 0), dtype=int), *found])
