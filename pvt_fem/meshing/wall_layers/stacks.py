"""The cells, flanks and curved edges of the layers that stand on some sides of a fluid."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pvt_fem.meshing import shapes
from pvt_fem.meshing.curving import arcs_of, bulges_of
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.wall_layers import directions

_MOST_PINCHING = 0.3  # of the layers' thickness; at a half, their cells fold at the corners


@dataclass(frozen=True)
class Stacks:
    """A stack of new points above each point of the covered sides.

    Level 0 is the wall itself, and the fluid's old cells, the core, hang on the last level.
    """

    mesh: LabelledMesh  # without the layers
    fluid: np.ndarray  # a mask of its cells
    covered: np.ndarray  # the sides that get layers
    guides: np.ndarray  # the sides along which points slide
    mitres: np.ndarray  # each old point's motion for a unit thickness
    depths: np.ndarray  # of each level, the wall's included, m
    images: np.ndarray  # for each old point, the first of its periodic images, which it moves with

    @cached_property
    def feet(self) -> np.ndarray:
        """The old points that have a stack."""
        return np.flatnonzero(self.mitres.any(axis=1))

    @cached_property
    def levels(self) -> np.ndarray:
        """Each old point's number at each level. A point with no stack keeps its number."""
        count, layers = len(self.mesh.points), len(self.depths) - 1
        numbers = np.tile(np.arange(count), (layers + 1, 1))
        numbers[1:, self.feet] = count + np.arange(layers * len(self.feet)).reshape(layers, -1)
        return numbers

    @cached_property
    def origins(self) -> np.ndarray:
        """For each point of the layered mesh, the old point that it is or stands on."""
        return np.append(self.levels[0], np.tile(self.feet, len(self.depths) - 1))

    def points(self, shares: np.ndarray, motions: np.ndarray | float = 0.0) -> np.ndarray:
        """All points, m, given each stack's share of the depths and the old points' motions."""
        steps = (shares[:, None] * self.mitres)[self.feet]
        above = self.mesh.points[self.feet] + self.depths[1:, None, None] * steps
        return np.vstack([self.mesh.points + motions, *above])

    def _ranked(self, elements: np.ndarray) -> np.ndarray:
        """Simplices with their corners in one common order, so neighbours agree on diagonals."""
        order = np.lexsort((elements, shapes.ranks(self.mesh.points)[elements]))
        return np.take_along_axis(elements, order, axis=1)

    def _extruded(self, bases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The elements that fill the layers above some facets or ridges, and the base of each."""
        count, corners = bases.shape
        if not self.mesh.is_of_simplices:
            stacked = self.levels[:, bases]
            elements = np.concatenate([stacked[:-1], stacked[1:]], axis=2).reshape(-1, 2 * corners)
            return elements, np.tile(np.arange(count), len(self.depths) - 1)
        stacked = self.levels[:, self._ranked(bases)]
        steps = [
            np.concatenate([stacked[:-1, :, : corner + 1], stacked[1:, :, corner:]], axis=2)
            for corner in range(corners)
        ]
        has_height = (stacked[:-1] != stacked[1:]).transpose(2, 0, 1)
        return np.array(steps)[has_height], np.nonzero(has_height)[2]

    def _boundary(self, facets: np.ndarray) -> np.ndarray:
        """A boundary's facets in the layered mesh, with the flanks of layers that end on it."""
        mesh = self.mesh
        slides = np.isin(mesh.facet_keys(facets), mesh.facet_keys(mesh.side_points[self.guides]))
        ridges = np.intersect1d(
            directions.ridge_keys(mesh, facets[slides]),
            directions.ridge_keys(mesh, mesh.side_points[self.covered]),
        )
        ends = np.column_stack(np.divmod(ridges, len(mesh.points)))[:, : mesh.dimensions - 1]
        moved = np.where(slides[:, None], self.levels[-1, facets], facets)
        return np.vstack([moved, self._extruded(ends)[0]])

    @cached_property
    def layered(self) -> LabelledMesh:
        """The mesh with the layers' cells after the old ones, before anything has moved."""
        mesh = self.mesh
        cells, bases = self._extruded(mesh.side_points[self.covered])
        old_cells = np.where(self.fluid[:, None], self.levels[-1, mesh.cells], mesh.cells)
        regions = mesh.cell_region[self.covered[bases] // mesh.cell_sides]
        return replace(
            mesh,
            points=mesh.points[self.origins],
            cells=np.vstack([old_cells, cells]),
            cell_region=np.append(mesh.cell_region, regions),
            boundaries={name: self._boundary(facets) for name, facets in mesh.boundaries.items()},
        )

    @cached_property
    def wall_edges(self) -> np.ndarray:
        """The two points of each edge of the covered sides. A diagonal rises from the first."""
        ends = directions.facet_edges(self.mesh.side_points[self.covered])
        keys = np.unique(shapes.edge_keys(ends, len(self.mesh.points)))
        return self._ranked(np.column_stack(np.divmod(keys, len(self.mesh.points))))


class LayerEdges:
    """The edges of a layered mesh, with bulges that follow those of the wall beneath them."""

    def __init__(self, stacks: Stacks) -> None:
        mesh, count = stacks.mesh, len(stacks.mesh.points)
        self.ends, self.of_cells = stacks.layered.edges()
        beneath = stacks.origins[self.ends]
        self.old_bulges = bulges_of(
            mesh.points[beneath[:, 0]], mesh.points[beneath[:, 1]], mesh.arcs
        )
        self.old_bulges[beneath[:, 0] == beneath[:, 1]] = 0

        wall_keys, keys = (shapes.edge_keys(ends, count) for ends in (stacks.wall_edges, beneath))
        is_raised = np.isin(keys, wall_keys) & (self.ends >= count).any(axis=1)
        self._raised = np.flatnonzero(is_raised & self.old_bulges.any(axis=1))
        self.wall_edge = np.full(len(keys), -1)  # beneath each curved edge that is off the wall
        self.wall_edge[self._raised] = np.searchsorted(wall_keys, keys[self._raised])

        solid = mesh.cells[~stacks.fluid][:, mesh.shape.edges]
        held = solid, stacks.wall_edges, directions.facet_edges(mesh.side_points[stacks.guides])
        held_keys = np.concatenate([shapes.edge_keys(ends, count).ravel() for ends in held])
        # The core's edges that may bend without changing any shape.
        self.is_inner = ~np.isin(keys, held_keys) & (beneath[:, 0] != beneath[:, 1])

        ends, self._feet = self.ends[self._raised], beneath[self._raised]
        depths = stacks.depths[((ends - count) // len(stacks.feet) + 1).clip(min=0)]
        mitres = stacks.mitres[self._feet]
        depths = np.where(mitres.any(axis=2), depths, depths[:, ::-1])
        growth = directions.mitre_bulges(mesh, stacks.covered, stacks.guides, stacks.mitres)
        self._growth = depths.mean(axis=1, keepdims=True) * growth[self.wall_edge[self._raised]]
        # A diagonal's middle belongs halfway up the layer, above the middle of the wall's edge.
        self._growth -= np.diff(depths) * (mitres[:, 1] - mitres[:, 0]) / 4
        self._heights = depths.mean(axis=1) / stacks.depths[-1]
        self._thickness = stacks.depths[-1] * mitres.mean(axis=1)

    def bulges(self, shares: np.ndarray, fading: np.ndarray) -> np.ndarray:
        """The bulge of each edge, m.

        `fading` is the part of each wall edge's bulge that should be gone at the core. Where a
        wall bulges into the fluid that pinches the layers, so less of it may go.
        """
        bulges, share = self.old_bulges.copy(), shares[self._feet].mean(axis=1, keepdims=True)
        full = bulges[self._raised] + share * self._growth
        room = _MOST_PINCHING * shares[self._feet].min(axis=1) * np.vecdot(full, self._thickness)
        most = np.where(room > 0, room / np.vecdot(full, full), 1)
        faded = np.minimum(fading[self.wall_edge[self._raised]], most)
        bulges[self._raised] = full * (1 - faded * self._heights)[:, None]
        return bulges

    def arcs(self, points: np.ndarray, bulges: np.ndarray) -> np.ndarray:
        """The `LabelledMesh.arcs` of the layered mesh at these points."""
        return arcs_of(points[self.ends[:, 0]], points[self.ends[:, 1]], bulges)
