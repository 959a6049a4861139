"""What only the mesh can tell of a case, before there is a problem.

That is where it faces, what lies behind its face, and how thick its layers are.
"""

from __future__ import annotations

import functools
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pvt_fem import InputError, Mesh
from pvt_fem.meshing.cad.picks import Picks, is_cad
from pvt_fem.meshing.curving import curved_sizes, is_curved
from pvt_fem.meshing.graphs import components
from pvt_fem.meshing.groups import Roles
from pvt_fem.meshing.inputs import gathered, has_parts
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.laminating import Laminate, face_normal

if TYPE_CHECKING:
    from pvt_fem.collectors.own_mesh.tables import MeshTables

_AWAY = -0.5  # the mean cosine, with the face's normal, of a boundary that is a back


class MeshKey(NamedTuple):
    """All that the mesh of a case hangs on, so that the case's variants share one reading."""

    file: str
    version: Hashable
    unit: str
    parameters: tuple[tuple[str, float], ...]
    roles: Roles
    picks: Picks
    laminate: Laminate | None


def _version_of(path: Path) -> Hashable:
    """What changes when the file does, or a file that it includes."""
    if not path.is_file():
        return None  # opening it says so
    if has_parts(path):
        return hash(tuple(gathered(path).values()))
    return path.stat().st_mtime_ns, path.stat().st_size


def picks_of(case: MeshTables) -> Picks:
    """The `at` of each region and boundary that has one. Raises InputError unless it can act."""
    picks = Picks.checked(
        {name: region.at for name, region in case.regions.items() if region.at},
        {name: boundary.at for name, boundary in case.boundaries.items() if boundary.at},
    )
    for table, given in picks._asdict().items():
        if given and not is_cad(Path(case.collector.file)):
            reason = "only picks from a STEP, IGES or BREP file; a mesh names its own parts"
            raise InputError(f"{table}.{given[0][0]}.at: {reason}.")
    return picks


def key_of(case: MeshTables) -> MeshKey:
    """The key of a case's mesh, as its file is now."""
    shape, periods = case.collector, tuple(case.partners.items())
    boundaries = tuple(dict.fromkeys([*case.boundaries, *case.partners.values()]))
    fluids = tuple(name for name, region in case.regions.items() if not region.is_solid)
    walls = tuple(name for name, given in case.boundaries.items() if given.type in ("wall", "slip"))
    roles = Roles(
        tuple(case.regions),
        boundaries,
        fluids,
        conditioned=boundaries,
        walls=walls,
        periods=periods,
    )
    parameters = tuple(shape.parameters.items())
    version, laminate = _version_of(Path(shape.file)), shape.laminate_on(case.faces)
    return MeshKey(shape.file, version, shape.unit, parameters, roles, picks_of(case), laminate)


@functools.lru_cache(maxsize=2)
def read(key: MeshKey) -> LabelledMesh:
    """The checked mesh. Raises InputError if it lacks a name that the case uses."""
    shape: dict[str, Any] = {"unit": key.unit, "parameters": key.parameters}
    given = Mesh(key.file, laminate=key.laminate, **shape, **key.picks.by_table)
    mesh = given.opened(key.roles).unrefined
    for name in key.roles.boundaries:
        if name not in mesh.boundaries:
            known = ", ".join(mesh.boundaries) or "none"
            raise InputError(f"boundaries.{name}: the mesh has no such boundary; it has {known}.")
    return mesh


def mesh_of(case: MeshTables) -> LabelledMesh:
    """The checked mesh of a case."""
    return read(key_of(case))


@dataclass(frozen=True)
class Exposure:
    """How a mesh faces the weather. Areas are in m2; in a planar mesh, per metre of depth."""

    normal: tuple[float, ...]  # out of the face to the weather, with three components
    face_points: np.ndarray  # the nodes of that face, with three coordinates
    looking_back: list[str]  # the boundaries that look the other way
    areas: dict[str, float]  # of each boundary
    behind: dict[str, list[str]]  # each boundary's regions; on an interface, the solid ones
    outlines: dict[str, float]  # of each region, as seen along the normal
    heights: dict[str, float]  # of each region's top along the normal, m
    under_fluid: list[str]  # solids with a fluid between them and the face
    wetted: list[str]  # solids that touch a fluid
    fed_regions: list[str]  # that the fluid from the inlets fills, in whole or in part
    unfed_regions: list[str]  # that any other fluid fills
    fed_boundaries: list[str]  # that the fluid from the inlets touches


def _areas(mesh: LabelledMesh, sides: np.ndarray) -> np.ndarray:
    """The sides' true areas, m2. Between its corners, a CAD file's circle has an eighth less."""
    if is_curved(mesh):
        return curved_sizes(mesh.facets(sides), mesh.arcs)
    return mesh.side_sizes(sides)


def _shadow(mesh: LabelledMesh, inside: np.ndarray, normal: np.ndarray) -> float:
    """The area of some cells as they are seen along a normal, m2."""
    sides = mesh.outline(inside)
    return float(_areas(mesh, sides) @ np.abs(mesh.normals(sides) @ normal) / 2)


def _is_under(
    mesh: LabelledMesh, inside: np.ndarray, others: np.ndarray, normal: np.ndarray
) -> bool:
    """Whether the middle of any of the `others` cells lies over the box around those `inside`."""
    axes = np.vstack([normal, np.linalg.svd(normal[None])[2][1:]]).T
    box = mesh.points[np.unique(mesh.cells[inside])] @ axes
    middles = mesh.points[mesh.cells[others]].mean(axis=1) @ axes
    is_within = ((middles > box.min(axis=0)) & (middles < box.max(axis=0)))[:, 1:].all(axis=1)
    return bool((is_within & (middles[:, 0] > box[:, 0].max())).any())


def _fed(mesh: LabelledMesh, fluid: np.ndarray, inlets: list[np.ndarray]) -> np.ndarray:
    """A mask of the fluid's cells that are connected to the sides of any inlet."""
    sides = np.flatnonzero(mesh.opposite_side >= 0)
    pairs = np.stack([sides, mesh.opposite_side[sides]]) // mesh.cell_sides
    pairs = pairs[:, fluid[pairs].all(axis=0)]
    bodies = components(len(fluid), *pairs)
    entered = np.concatenate([np.empty(0, int), *inlets]) // mesh.cell_sides
    return np.asarray(np.isin(bodies, bodies[entered]) & fluid)


@functools.lru_cache(maxsize=8)
def surveyed(key: MeshKey, faces: tuple[str, ...], inlets: tuple[str, ...]) -> Exposure:
    """The exposure of a mesh with these `faces` to the weather, shared by a case's variants."""
    mesh, roles = read(key), key.roles
    fluid, per_cell = mesh.cells_in(roles.fluids), mesh.cell_sides
    sides = {name: mesh.sides_of(name, ~fluid) for name in roles.boundaries}
    normal = face_normal(mesh, {name: sides[name] for name in faces})
    cells = {name: mesh.cells_in([name]) for name in roles.regions}
    fed = _fed(mesh, fluid, [sides[name] for name in inlets])
    shore = mesh.opposite_side[mesh.outline(fluid)]
    face_nodes = np.unique(mesh.side_points[np.concatenate([sides[name] for name in faces])])
    return Exposure(
        normal=(*(normal.round(12) + 0.0).tolist(), 0.0)[:3],
        face_points=np.pad(mesh.points[face_nodes], [(0, 0), (0, 3 - mesh.dimensions)]),
        looking_back=[n for n, at in sides.items() if (mesh.normals(at) @ normal).mean() < _AWAY],
        areas={n: float(_areas(mesh, at).sum()) for n, at in sides.items()},
        behind={name: mesh.regions_of(at // per_cell) for name, at in sides.items()},
        outlines={name: _shadow(mesh, mask, normal) for name, mask in cells.items()},
        heights={n: float((mesh.points[mesh.cells[c]] @ normal).max()) for n, c in cells.items()},
        under_fluid=[name for name, mask in cells.items() if _is_under(mesh, mask, fluid, normal)],
        wetted=mesh.regions_of(shore[shore >= 0] // per_cell),
        fed_regions=mesh.regions_of(fed),
        unfed_regions=mesh.regions_of(fluid & ~fed),
        fed_boundaries=[name for name, at in sides.items() if fed[at // per_cell].any()],
    )


def has_cover(case: MeshTables) -> bool:
    """Whether a sunlit boundary lies on a transparent solid that does not itself hold the cells.

    A boundary with an absorptance is opaque. A case with a sunlit boundary inside its mesh says
    for itself where the light lands. The mesh is read only if the case leaves the answer open.
    """
    sunlit = {name: given for name, given in case.boundaries.items() if given.is_sunlit}
    windows = [name for name, given in sunlit.items() if given.absorptance is None]
    covers = [
        name
        for name, region in case.regions.items()
        if region.is_solid and not region.pv and region.is_clear
    ]
    if not (windows and covers):
        return False
    try:
        mesh = mesh_of(case)
        is_cover = mesh.cells_in(covers)
        sides = {name: mesh.sides_of(name, is_cover) for name in sunlit}
    except InputError:  # the fault is named when the problem opens its mesh
        return True
    is_outside = all((mesh.opposite_side[side] < 0).all() for side in sides.values())
    return is_outside and any(is_cover[sides[name] // mesh.cell_sides].any() for name in windows)


def thickness_of(case: MeshTables, region: str) -> float:
    """Twice a region's volume over its surface, which is a layer's thickness, m."""
    if layer := case.collector.laid.get(region):
        return layer.thickness
    mesh = mesh_of(case)
    inside = mesh.cells_in([region])
    surface = mesh.side_sizes(mesh.outline(inside)).sum()
    return float(2 * mesh.cell_sizes[inside].sum() / surface)
