"""The tetrahedra of a part, with the true middles of their curved edges."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import gmsh
import numpy as np

from pvt_fem.meshing.cad.attempts import Attempt
from pvt_fem.meshing.cad.worker.images import Images
from pvt_fem.meshing.cad.worker.midway import midway_points, through_rods
from pvt_fem.meshing.cad.worker.sheets import matching_patches, stacks
from pvt_fem.meshing.cad.worker.sizes import sources
from pvt_fem.meshing.cad.worker.sketch import Sketch
from pvt_fem.meshing.cad.worker.topology import Face, points_at, tagged
from pvt_fem.meshing.cad.worker.triangles import (
    NoTriangles,
    Patch,
    Spacing,
    Wireframe,
)

_POINT, _LINE, _TRIANGLE, _TETRAHEDRON = 15, 1, 2, 4  # Gmsh's types of element
_IN_SOLIDS = 1.5  # times the sizes that the nearest fluid or curve asks for
_FLAT = 1e-6  # of the cube of its longest edge: six times the volume of a useless cell


class NoCells(Exception):
    """The meshing failed. Its arguments are the reason, and a point near the fault."""


def _add(entity: tuple[int, int], nodes: np.ndarray, points: np.ndarray, at: np.ndarray) -> None:
    """Give Gmsh some nodes of an entity, `at` these values of its parameters."""
    gmsh.model.mesh.addNodes(*entity, *(x.ravel().tolist() for x in (nodes + 1, points, at)))


def _connect(tag: int, kind: int, elements: np.ndarray) -> None:
    gmsh.model.mesh.addElementsByType(tag, kind, [], (elements + 1).ravel().tolist())


def _mesh_curves(wireframe: Wireframe) -> None:
    for tag, node in wireframe.vertices.items():
        _add((0, tag), np.array([node]), wireframe.points[node], np.empty(0))
        _connect(tag, _POINT, np.array([node]))
    for tag, (nodes, parameters, _) in wireframe.curves.items():
        if len(set(nodes)) > 1:
            _add((1, tag), nodes[1:-1], wireframe.points[nodes[1:-1]], parameters[1:-1])
            _connect(tag, _LINE, np.column_stack([nodes[:-1], nodes[1:]]))


def _mesh_face(tag: int, patch: Patch) -> None:
    """Put a patch in the place of a face's triangles, and hide the face from Gmsh's meshers."""
    gmsh.model.mesh.clear([(2, tag)])
    gmsh.model.setVisibility([(2, tag)], False)
    inner = gmsh.model.mesh.getMaxNodeTag() + np.arange(len(patch.points))
    _add((2, tag), inner, patch.points, patch.parameters)
    _connect(tag, _TRIANGLE, patch.numbered(inner))


def _on_curvature(face: Face, spacing: Spacing) -> np.ndarray:
    """The sources of sizes for triangles that are as long as they are wide, on a curved face."""
    speeds, curvatures = face.bending(face.grid((6, 6)))
    size = np.median(spacing.on_curvature(curvatures.max(axis=-1), [face.tag]))
    lengths = speeds.max(axis=(0, 1)) * np.ptp(face.bounds, axis=1)
    grid = face.grid(np.clip(lengths / size, 4, 300).astype(int).tolist())
    sizes = spacing.on_curvature(face.bending(grid)[1].max(axis=-1).ravel(), [face.tag])
    return sources(points_at(2, face.tag, grid), sizes.clip(size / 3))


def _on_curves(wireframe: Wireframe, factor: float) -> Iterator[np.ndarray]:
    """The sources of sizes that let the triangles grow gradually from the curved edges."""
    for nodes, _, is_curved in wireframe.curves.values():
        if is_curved:
            points = wireframe.points[nodes]
            lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
            yield sources((points[1:] + points[:-1]) / 2, factor * lengths)


def all_points() -> np.ndarray:
    """The coordinates of Gmsh's nodes, in the rows of their tags."""
    tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    points = np.zeros((max(tags) + 1, 3))
    points[tags] = np.reshape(coordinates, (-1, 3))
    return points


def elements_of(dimension: int, tag: int) -> np.ndarray:
    """The tags of the nodes of each element of an entity."""
    _, elements, nodes = gmsh.model.mesh.getElements(dimension, tag)
    return np.reshape(nodes[0], (len(elements[0]), -1))


def _copied(face: Face, original: int, shift: np.ndarray, wireframe: Wireframe) -> Patch:
    """The triangles of a meshed face, moved onto its periodic image."""
    nodes, triangles = np.unique(elements_of(2, original), return_inverse=True)
    points, rim = all_points()[nodes] + shift, np.unique(wireframe.segments(face))
    is_inner = np.isin(nodes, gmsh.model.mesh.getNodes(2, original)[0])
    numbers = len(rim) + np.cumsum(is_inner) - 1
    gaps = np.linalg.norm(points[~is_inner, None] - wireframe.points[rim], axis=2)
    numbers[~is_inner] = gaps.argmin(axis=1)
    parameters = gmsh.model.getParametrization(2, face.tag, points[is_inner].ravel().tolist())
    return Patch(numbers[triangles], rim, points[is_inner], np.array(parameters))


def _embed(volume: int, points: np.ndarray) -> None:
    for point in points:
        tag, node = gmsh.model.addDiscreteEntity(0), np.array([gmsh.model.mesh.getMaxNodeTag()])
        gmsh.model.setCoordinates(tag, *point)
        _add((0, tag), node, point, np.empty(0))
        _connect(tag, _POINT, node)
        gmsh.model.mesh.embed(0, [tag], 3, volume)


def _generate(dimension: int, tags: list[int], sketch: Sketch) -> None:
    """Mesh some faces or volumes, which are all that are not hidden, or raise NoCells."""
    mesh, reason = gmsh.model.mesh, ""
    try:
        mesh.generate(dimension)
    except Exception as error:  # Gmsh raises nothing more specific
        reason = str(error)
    bare = [tag for tag in tags if not mesh.getElementTypes(dimension, tag)]
    if reason or bare:
        blamed = [tag for dim, tag in mesh.getLastEntityError() if dim == 2]
        faces = blamed or (bare or tags if dimension == 2 else sketch.faces_of[(bare or tags)[0]])
        nodes = mesh.getLastNodeError()
        place = mesh.getNode(nodes[0])[0] if nodes else sketch.point_near(faces[0])
        raise NoCells(reason or "a face or a body got no cells", place)


def make_cells(
    sketch: Sketch, spacing: Spacing, fluids: Collection[int], attempt: Attempt, images: Images
) -> None:
    """Mesh the model to second order. Raises NoCells."""
    options = {
        "Algorithm": attempt.on_faces,
        "Algorithm3D": attempt.in_volumes,
        "MeshOnlyEmpty": 1,
        "MeshOnlyVisible": 1,
        "MeshSizeFromPoints": 0,
        "MeshSizeExtendFromBoundary": 0,
        "Renumber": 0,
    }
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    curved = [face for face in sketch.faces.values() if face.normal is None]
    plain = [f for f in curved if not attempt.is_stretched or sketch.wireframe.has_pole(f)]
    sizes = spacing.sizes.with_sources(*(_on_curvature(face, spacing) for face in plain))
    wireframe = Wireframe(sketch.faces.values(), replace(spacing, sizes=sizes), images.curves)
    _mesh_curves(wireframe)
    more, patches = list(_on_curves(wireframe, spacing.factor)), {}
    for face in (face for face in curved if face not in plain):
        try:
            patches[face.tag] = wireframe.lattice_patch(face)
        except NoTriangles:
            more.append(_on_curvature(face, spacing))
    graded, factor = sizes.with_sources(*more), spacing.factor
    wetted = {(2, face) for volume in fluids for face in sketch.faces_of[volume]}
    fine = {*wetted, *tagged(3, fluids), *tagged(2, (face.tag for face in curved))}

    def size_at(dimension: int, tag: int, x: float, y: float, z: float, _: float) -> float:
        size = graded.at((x, y, z)) * (1 if (dimension, tag) in fine else _IN_SOLIDS)
        return min(size, graded.largest) / factor

    gmsh.model.mesh.setSizeCallback(size_at)
    gmsh.model.setVisibility(tagged(2, patches), False)
    _generate(2, [tag for tag in sketch.faces if tag not in patches], sketch)
    for tag, patch in patches.items():
        _mesh_face(tag, patch)
    if attempt.is_stretched:
        for stack in stacks(sketch, graded, factor):
            for tag, patch in matching_patches(stack, wireframe):
                _mesh_face(tag, patch)
    for tag, (original, shift) in images.faces.items():
        _mesh_face(tag, _copied(sketch.faces[tag], original, shift, wireframe))
    if attempt.is_stretched:
        points = all_points()
        for volume, faces in sketch.faces_of.items():
            rays = sketch.across(volume) if volume in fluids else through_rods(sketch, volume)
            walls = points[np.vstack([elements_of(2, face) for face in faces])]
            _embed(volume, midway_points(rays, walls, spacing))
    _generate(3, list(sketch.faces_of), sketch)
    corners = all_points()[np.vstack([elements_of(3, volume) for volume in sketch.faces_of])]
    arms = corners[:, 1:] - corners[:, :1]
    fullness = np.abs(np.linalg.det(arms)) / np.linalg.norm(arms, axis=2).max(axis=1) ** 3
    if fullness.min() < _FLAT:
        raise NoCells("a cell is flat", corners[fullness.argmin()].mean(axis=0))
    gmsh.option.setNumber("Mesh.MeshOnlyVisible", 0)
    gmsh.model.mesh.setOrder(2)
