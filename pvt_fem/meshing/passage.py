"""A duct's passage without its ribs, on which its Reynolds and Nusselt numbers are based."""

from dataclasses import dataclass

import numpy as np

from pvt_fem.meshing.curving import curved_sizes, is_curved
from pvt_fem.meshing.labelled import LabelledMesh, Sides
from pvt_fem.meshing.locating import locate, wall_distance
from pvt_fem.meshing.wall_layers.directions import facet_edges

_LENGTHWISE = 0.3  # the largest cosine between the flow and the normal of a side along it
_SAGITTA = 0.15  # of an edge: how far a curved wall may bulge beyond a section's polygon
_PIECES = 200  # of each straight edge of a hull, which may run along several walls


@dataclass(frozen=True)
class Wall:
    """One named wall, or the rest of the walls against one region or against nothing."""

    sides: np.ndarray
    perimeter: float  # its share of the passage's, m; a rib has none


@dataclass(frozen=True)
class Passage:
    """A prism. In a plane its area and perimeter are for each metre of depth."""

    direction: np.ndarray  # of the flow, a unit vector
    length: float  # m
    area: float  # of its section, m2
    walls: tuple[Wall, ...]

    @property
    def diameter(self) -> float:
        """The hydraulic diameter, m."""
        return 4 * self.area / sum(wall.perimeter for wall in self.walls)


@dataclass(frozen=True)
class _Section:
    """A section's area, and the pieces of its outline, in coordinates across the flow."""

    area: float
    middles: np.ndarray
    normals: np.ndarray  # outwards
    lengths: np.ndarray


def _sizes(mesh: LabelledMesh, facets: np.ndarray) -> np.ndarray:
    """The true areas of facets, or lengths of edges, which are given by their points."""
    if is_curved(mesh):
        return curved_sizes(mesh.points[facets], mesh.arcs)
    if facets.shape[1] == 2:
        return np.asarray(np.linalg.norm(np.ptp(mesh.points[facets], axis=1), axis=1))
    return mesh.sizes(facets)


def _interval(across: np.ndarray, is_revolved: bool) -> _Section:
    """The section of a planar or revolved passage, from its points' coordinate across the flow."""
    ends = np.array([across.min(), across.max()])
    lengths = 2 * np.pi * np.abs(ends) if is_revolved else np.ones(2)
    area = float(np.ptp(ends) * lengths.mean())
    return _Section(area, ends[:, None], np.array([[-1.0], [1.0]]), lengths)


def _hull(points: np.ndarray) -> _Section:
    from scipy.spatial import ConvexHull

    hull, steps = ConvexHull(points), (np.arange(_PIECES) + 0.5) / _PIECES
    first, last = points[hull.simplices.T]
    middles = first[:, None] + steps[:, None] * (last - first)[:, None]
    lengths = np.linalg.norm(last - first, axis=1) / _PIECES
    normals = hull.equations[:, :2].repeat(_PIECES, axis=0)
    return _Section(hull.volume, middles.reshape(-1, 2), normals, lengths.repeat(_PIECES))


def _in_space(mesh: LabelledMesh, face: np.ndarray, axes: np.ndarray, seen: np.ndarray) -> _Section:
    """The section of a face; or their hull, if any of the `seen` points lie beyond its outline."""
    flat, facets = mesh.points @ axes[1:].T, mesh.side_points[face]
    edges = np.sort(facet_edges(facets), axis=2).reshape(-1, 2)
    _, firsts, uses = np.unique(edges, axis=0, return_index=True, return_counts=True)
    rim, owners = edges[firsts[uses == 1]], firsts[uses == 1] // facets.shape[1]
    chords, middles = flat[rim[:, 1]] - flat[rim[:, 0]], flat[rim].mean(axis=1)
    lengths = np.linalg.norm(chords, axis=1)
    beyond = np.delete(seen, locate(flat[facets], flat[seen]).points)
    if np.any(wall_distance(flat[rim], flat[beyond]) > _SAGITTA * np.median(lengths)):
        return _hull(flat[seen])
    normals = chords[:, ::-1] * [1, -1] / lengths[:, None]
    normals *= np.sign(np.vecdot(normals, middles - flat[facets[owners]].mean(axis=1)))[:, None]
    lengths *= _sizes(mesh, rim) / np.linalg.norm(np.ptp(mesh.points[rim], axis=1), axis=1)
    area = float(_sizes(mesh, facets) @ np.abs(mesh.normals(face) @ axes[0]))
    return _Section(area, middles, normals, lengths)


def _wall_groups(mesh: LabelledMesh, walls: np.ndarray, boundaries: Sides) -> list[np.ndarray]:
    groups = []
    for sides in sorted(boundaries.values(), key=len):
        groups.append(np.intersect1d(walls, sides))
        walls = np.setdiff1d(walls, sides)
    opposite = mesh.opposite_side[walls]
    beyond = np.where(opposite >= 0, mesh.cell_region[opposite // mesh.cell_sides], -1)
    groups += [walls[beyond == region] for region in np.unique(beyond)]
    return [sides for sides in groups if len(sides)]


def passage_of(
    mesh: LabelledMesh,
    face: np.ndarray,
    outline: np.ndarray,
    walls: np.ndarray,
    boundaries: Sides,
    shift: np.ndarray,
    is_revolved: bool,
) -> Passage:
    """The prism along `shift`, m, that holds the fluid within some `outline` of sides.

    `face` has the fluid's sides at its start. Each piece of the prism's outline belongs to the
    nearest of the fluid's sides that faces the same way, which may be one of the `walls`.
    """
    from scipy.spatial import KDTree

    length = float(np.linalg.norm(shift))
    axes = np.vstack([shift / length, np.linalg.svd(shift[None])[2][1:]])
    seen = np.unique(mesh.side_points[outline])
    if mesh.dimensions == 2:
        section = _interval(mesh.points[seen] @ axes[1], is_revolved)
    else:
        section = _in_space(mesh, face, axes, seen)
    normals = mesh.normals(outline) @ axes.T
    is_along = np.abs(normals[:, 0]) <= max(_LENGTHWISE, np.abs(normals[:, 0]).min())
    width = np.ptp(section.middles, axis=0).max()
    places = np.hstack([mesh.facets(outline).mean(axis=1) @ axes[1:].T, width * normals[:, 1:]])
    wanted = np.hstack([section.middles, width * section.normals])
    nearest = outline[is_along][KDTree(places[is_along]).query(wanted)[1]]
    found = tuple(
        Wall(sides, float(section.lengths[np.isin(nearest, sides)].sum()))
        for sides in _wall_groups(mesh, walls, boundaries)
    )
    return Passage(axes[0], length, section.area, found)
