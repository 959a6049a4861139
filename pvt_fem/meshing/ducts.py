"""Whether a stream is a duct from one inlet to one outlet, and how far along it each point lies."""

from dataclasses import dataclass

import numpy as np

from pvt_fem.meshing.curving import curved_sizes, is_curved
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.layout import Layout
from pvt_fem.meshing.passage import Passage, PassageWall, wall_groups
from pvt_fem.meshing.survey import Body
from pvt_fem.model.conditions import Inlet, Outlet
from pvt_fem.model.model import Model

_SAME_AREA, _SAME_DIRECTION = 0.05, 1e-3
# The fluid's volume over the inlet's area times the shortest way through. Ribs make it smaller
# and bends larger. Beyond these limits there is a chamber, or there are several passages.
_FULLNESS = (0.7, 1.35)


@dataclass(frozen=True)
class Duct:
    """A passage that keeps the section of its inlet, apart from ribs. It may bend."""

    inlet: str
    outlet: str
    passage: Passage
    distances: np.ndarray  # of each cell's corners from the inlet, m


def _path_lengths(mesh: LabelledMesh, inside: np.ndarray, ends: list[np.ndarray]) -> np.ndarray:
    """Each point's distance from either end along the edges of the cells `inside`, m."""
    from scipy.sparse import coo_array, csgraph

    edges, of_cells = mesh.edges()
    first, second = edges[np.unique(of_cells[inside])].T
    lengths = np.linalg.norm(mesh.points[first] - mesh.points[second], axis=1)
    graph = coo_array((lengths, (first, second)), shape=(len(mesh.points),) * 2).tocsr()
    starts = (np.unique(mesh.side_points[sides]) for sides in ends)
    found = [csgraph.dijkstra(graph, False, points, min_only=True) for points in starts]
    return np.nan_to_num(np.array(found), posinf=1.0)


def _volumes(mesh: LabelledMesh, inside: np.ndarray, radial: int | None) -> np.ndarray:
    corners = mesh.points[mesh.cells[inside]]
    sizes = curved_sizes(corners, mesh.arcs) if is_curved(mesh) else mesh.cell_sizes[inside]
    return sizes if radial is None else 2 * np.pi * corners[..., radial].mean(axis=1) * sizes


def duct_of(
    mesh: LabelledMesh, model: Model, layout: Layout, cell_stream: np.ndarray
) -> Duct | None:
    """The model's duct, or None if no hydraulic diameter and length describe its passage."""
    openings = [*model.having(Inlet), *model.having(Outlet)]
    if len(openings) != 2 or len(model.having(Inlet)) != 1 or model.is_one_stream:
        return None
    names = [opening.boundary for opening in openings]
    ends = [layout.boundaries[name] for name in names]
    inside = cell_stream == cell_stream[ends[0][0] // mesh.cell_sides]
    (area, perimeter), (last_area, _) = map(Body(mesh, model, layout, inside).section, names)
    if not perimeter or abs(last_area / area - 1) > _SAME_AREA:
        return None
    direction, volumes = -mesh.normals(ends[0][:1])[0], _volumes(mesh, inside, model.radial)
    start, end = (np.average(mesh.facets(s).mean(axis=1), 0, mesh.side_sizes(s)) for s in ends)
    length = shortest = float(np.linalg.norm(end - start))
    if is_straight := (end - start) @ direction > (1 - _SAME_DIRECTION) * length:
        distances = (mesh.points - start) @ direction
    else:  # a point's distance is the volume before it, over the area
        behind, ahead = _path_lengths(mesh, inside, ends)
        length, shortest = float(volumes.sum() / area), behind[mesh.side_points[ends[1]]].min()
        shares = behind / (behind + ahead)
        order = np.argsort(middles := shares[mesh.cells[inside]].mean(axis=1))
        before = (np.cumsum(volumes[order]) - volumes[order] / 2) / area
        distances = np.interp(shares, [0, *middles[order], 1], [0, *before, length])
    if not _FULLNESS[0] < volumes.sum() / (area * shortest) < _FULLNESS[1]:
        return None

    def lengthwise_area(sides: np.ndarray) -> float:
        """The area of some sides without the faces of ribs that stand across a straight duct."""
        across = mesh.normals(sides) @ direction if is_straight else 0.0
        radii = 1.0 if model.radial is None else mesh.facets(sides)[..., model.radial].mean(axis=1)
        return float(np.sum(radii * mesh.side_sizes(sides) * np.sqrt(np.abs(1 - across**2))))

    walls = layout.walls[inside[layout.walls // mesh.cell_sides]]
    groups, share = wall_groups(mesh, walls, layout.boundaries), perimeter / lengthwise_area(walls)
    found = tuple(PassageWall(sides, share * lengthwise_area(sides)) for sides in groups)
    passage = Passage(direction, length, area, found)
    return Duct(names[0], names[1], passage, distances[mesh.cells])
