"""Cells that lie inside out, as meshers leave a few between pyramids and tetrahedra."""

from dataclasses import replace

import numpy as np

from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.places import part

_PASSES, _MOST_NODES = 5, 2000
_STEPS = np.array([0.1, 0.3, 1.0])[:, None, None]  # of the way to a cell's centre


def tangled_sides(mesh: LabelledMesh) -> np.ndarray:
    """The sides whose two cells lie on the same side of them."""
    sides = np.flatnonzero(mesh.opposite_side >= 0)
    vectors = mesh.side_vectors
    return sides[np.einsum("sx,sx->s", vectors[sides], vectors[mesh.opposite_side[sides]]) > 0]


def _better_place(points: np.ndarray, node: int, star: np.ndarray) -> np.ndarray:
    """For a node of the simplices `star`, whose sizes add up to the least when none overlap."""
    bases = points[star[star != node].reshape(len(star), -1)]
    targets = np.vstack([points[star].mean(axis=1), bases.mean(axis=(0, 1))])
    places = np.vstack([points[node], *(points[node] + _STEPS * (targets - points[node]))])
    sizes = np.abs(np.linalg.det(bases - places[:, None, None]))
    totals = sizes.sum(axis=1)
    if totals[0] <= (least := totals.min() * (1 + 1e-9)):
        return np.asarray(points[node])
    return np.asarray(places[np.where(totals <= least, sizes.min(axis=1), -1).argmax()])


def untangled(mesh: LabelledMesh) -> LabelledMesh:
    """The mesh with inner nodes moved so that no simplices overlap, or as it is if that fails."""
    if mesh.corners > mesh.dimensions + 1 or not len(first := tangled_sides(mesh)):
        return mesh
    outlines = [mesh.side_points[mesh.outline(mesh.cells_in([n]))] for n in mesh.region_names]
    fixed, mended, sides = np.concatenate([*outlines, *mesh.boundaries.values()]), mesh, first
    for _ in range(_PASSES):
        nodes, points = (
            np.setdiff1d(mesh.cells[sides // mesh.cell_sides], fixed),
            mended.points.copy(),
        )
        around = mesh.cells[np.isin(mesh.cells, nodes).any(axis=1)]
        for node in nodes[:_MOST_NODES]:
            points[node] = _better_place(points, node, around[(around == node).any(axis=1)])
        mended = replace(mesh, points=points)
        if not len(sides := tangled_sides(mended)) and not mended.is_folded.any():
            where = part(mesh, first // mesh.cell_sides)
            note = f"Some cells of {where} were inside out. Inner nodes were moved to mend them."
            return replace(mended, notes=(*mesh.notes, note))
    return mesh
