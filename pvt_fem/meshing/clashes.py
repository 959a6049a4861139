"""Finding the parts of a mesh that overlap, or that touch with nodes which do not match.

Wherever that happens, the outline of one part runs through or along the cells of another.
"""

import numpy as np

from pvt_fem.errors import InputError
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.places import near, two_parts
from pvt_fem.meshing.proximity import CellTree, coincident
from pvt_fem.meshing.roles import Roles
from pvt_fem.meshing.seams import KEPT_APART, is_wall, seam_notes
from pvt_fem.meshing.tangles import tangled_sides

# Distances from a side, as shares of its shortest edge.
_TOUCHING, _THIN_GAP, _SAGITTA = 1e-4, 0.02, 0.25
_INSET = 0.1  # keeps the test of a side away from the cells around its corners
_RIMS = {2: [0, 1], 3: [0, 1, 2], 4: [0, 1, 3, 2]}
_REMEDY = "In Gmsh, BooleanFragments makes parts share their boundaries; in Salome, a partition."
_GAP = "{parts} almost touch {where}. No heat crosses the gap between them."


def _overlap(mesh: LabelledMesh, cells: np.ndarray, remedy: str = _REMEDY) -> InputError:
    place = near(mesh.points[mesh.cells[cells[0]]])
    return InputError(
        f"{two_parts(mesh, cells)} overlap {place}. Each place must lie in one cell. {remedy}"
    )


def check_neighbours(mesh: LabelledMesh) -> None:
    """Two cells that share a facet must lie on its two sides, and no third may share it."""
    sides = np.flatnonzero(mesh.opposite_side >= 0)
    if len(crowded := sides[mesh.opposite_side[mesh.opposite_side[sides]] != sides]):
        keys = mesh.facet_keys(mesh.side_points)
        raise _overlap(mesh, np.flatnonzero(keys == keys[crowded[0]]) // mesh.cell_sides)
    if len(tangled := tangled_sides(mesh)[:1]):
        cells = np.append(tangled, mesh.opposite_side[tangled]) // mesh.cell_sides
        raise _overlap(mesh, cells, "A cell there is inside out, or lies over its neighbour.")


class _Outline:
    """The sides without a neighbour, and what lies beyond them."""

    def __init__(self, mesh: LabelledMesh) -> None:
        self._mesh, self.tree = mesh, CellTree(mesh)
        self.sides = np.flatnonzero(mesh.opposite_side < 0)
        corners = mesh.points[mesh.side_points[self.sides][:, _RIMS[mesh.shape.sides.shape[1]]]]
        shortest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).min(axis=1)
        self._outwards = mesh.normals(self.sides) * shortest[:, None]
        self._middles = corners.mean(axis=1)
        self._rims = (1 - _INSET) * corners + _INSET * self._middles[:, None]

    def _pairs(self, sides: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """Each side, and the side of the other cell that faces it best."""
        mesh = self._mesh
        is_other = sides // mesh.cell_sides != cells
        sides, cells = sides[is_other], cells[is_other]
        own = cells[:, None] * mesh.cell_sides + np.arange(mesh.cell_sides)
        normals = mesh.normals(own.ravel()).reshape(*own.shape, mesh.dimensions)
        facing = np.einsum("csx,cx->cs", normals, mesh.side_vectors[sides]).argmin(axis=1)
        return np.array([sides, own[:, 0] + facing])

    def touching(self) -> np.ndarray:
        """Two rows of sides: one of the outline, and one of a cell that it touches or enters."""
        starts = self._rims + _TOUCHING * self._outwards[:, None]
        count = starts.shape[1] if self._mesh.dimensions == 3 else 1
        starts, ends = (np.concatenate(x[:, :count]) for x in (starts, np.roll(starts, 1, axis=1)))
        segments, cells = self.tree.meeting(starts, ends)
        return self._pairs(self.sides[segments // count], cells)

    def within(self, share: float, chosen: np.ndarray) -> np.ndarray:
        """The same for the cells that lie up to a `share` of their size beyond `chosen` sides."""
        middles, outwards = self._middles[chosen], self._outwards[chosen]
        found, cells = self.tree.meeting(middles + _TOUCHING * outwards, middles + share * outwards)
        return self._pairs(self.sides[chosen][found], cells)


def check_outline(mesh: LabelledMesh, roles: Roles, tolerance: float) -> list[str]:
    """Raises InputError where parts clash. Returns notes on walls and thin gaps between parts.

    Points that are closer than `tolerance`, m, are at the same place.
    """
    outline, keys = _Outline(mesh), mesh.facet_keys(mesh.side_points)
    place = coincident(mesh.points, tolerance)
    # Two polygons for one curve need not cross, if one has all the corners of the other.
    is_chord = (np.bincount(place)[place] > 1)[mesh.side_points[outline.sides]].all(axis=1)
    pairs = np.hstack([outline.touching(), outline.within(_SAGITTA, is_chord)])
    named = {
        name: outline.sides[np.isin(keys[outline.sides], mesh.facet_keys(facets))]
        for name, facets in mesh.boundaries.items()
    }
    notes = []
    if pairs.size:
        cells = np.unique(pairs[0] // mesh.cell_sides)
        found, hosts = outline.tree.meeting(mesh.points[mesh.cells[cells]].mean(axis=1))
        if (is_deep := cells[found] != hosts).any():
            raise _overlap(mesh, np.array([cells[found], hosts])[:, is_deep.argmax()])
        if (is_clash := ~np.isin(pairs[0], pairs[0, is_wall(mesh, pairs, named, roles)])).any():
            sides = pairs[:, is_clash.argmax()]
            raise InputError(
                f"{two_parts(mesh, sides // mesh.cell_sides)} touch or slightly overlap "
                f"{near(mesh.points[mesh.side_points[sides[0]]])}, but their nodes do not match, "
                f"so they cannot be joined. {_REMEDY}"
            )
        at = mesh.facet_keys(place[mesh.side_points[outline.sides]])
        _, facet, counts = np.unique(at, return_inverse=True, return_counts=True)
        has_twin = np.isin(pairs[0], outline.sides[counts[facet] > 1])  # those have their note
        notes += seam_notes(mesh, pairs[:, ~has_twin], KEPT_APART)
    meant = np.concatenate([pairs[0], *(named[name] for name in roles.conditioned)])
    gaps = outline.within(_THIN_GAP, ~np.isin(outline.sides, meant))
    return notes + seam_notes(mesh, gaps[:, ~np.isin(gaps[1], meant)], _GAP)
