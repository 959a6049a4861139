"""Pushing wall layers into finished meshes keeps their shapes, and folds no cell."""

from functools import cache
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

from pvt_fem.meshing import curving
from pvt_fem.meshing.gmsh_script import Script
from pvt_fem.meshing.labelled import label_mesh
from pvt_fem.meshing.wall_layers.pushing import with_wall_layers

MM = 1e-3
DEPTHS = MM * np.array([0.2, 0.65, 1.5])


def _in_box(kind, low, high):
    corners = [*(x - 0.01 for x in low), *(x + 0.01 for x in high)]
    return f"{kind} In BoundingBox{{{', '.join(map(str, corners))}}}"


def _named(kind, **boxes):
    return "".join(
        f'Physical {kind}("{name}") = {_in_box(kind, *box)};\n' for name, box in boxes.items()
    )


def _ends(kind, length, width=99):
    return _named(
        kind,
        inlet=((0, -width, -width), (0, width, width)),
        outlet=((length, -width, -width), (length, width, width)),
    )


WATER = 'Physical Volume("water") = {1};\n'
PLANE_WATER = 'Physical Surface("water") = {1};\n'
COARSE = "Mesh.MeshSizeMax = 4; Mesh.MinimumCirclePoints = 5; Mesh.Algorithm = 5;\n"
TUBE = "Cylinder(1) = {0, 0, 0, 20, 0, 0, 4};\n"
CHANNEL = "Rectangle(1) = {0, 0, 0, 30, 10};\n"
BOX = "Box(1) = {0, 0, 0, 20, 10, 8};\n"
GRID = "Transfinite Curve{:} = 5; Transfinite Surface{:}; Recombine Surface{:};\n"
SCRIPTS = {
    "tube": TUBE
    + COARSE
    + "Mesh.MeshSizeMin = 3.6; Mesh.MeshSizeExtendFromBoundary = 0;\n"
    + WATER
    + _ends("Surface", 20),
    "sleeve": TUBE
    + "Cylinder(2) = {0, 0, 0, 20, 0, 0, 7}; BooleanFragments{Volume{1, 2}; Delete;}{}\n"
    + 'Physical Volume("copper") = {2};\n'
    + COARSE
    + WATER
    + _ends("Surface", 20, 4),
    "half tube": "Cylinder(1) = {0, 0, 0, 20, 0, 0, 4, Pi};\n"
    + COARSE
    + WATER
    + _ends("Surface", 20)
    + _named("Surface", symmetry=((0, 0, -4), (20, 0, 4))),
    "bend": "Torus(1) = {0, 0, 0, 15, 4, Pi / 2};\n"
    + COARSE
    + WATER
    + _named("Surface", inlet=((0, 0, -9), (0, 30, 9)), outlet=((0, 0, -9), (30, 0, 9))),
    "pins": "Box(9) = {0, 0, 0, 30, 16, 8};\n"
    + "Cylinder(2) = {10, 5, 0, 0, 0, 8, 2}; Cylinder(3) = {16, 10, 0, 0, 0, 5, 2};\n"
    + "BooleanDifference(1) = {Volume{9}; Delete;}{Volume{2, 3}; Delete;};\n"
    + "Mesh.MeshSizeMax = 7; Mesh.MinimumCirclePoints = 6; Mesh.MeshSizeExtendFromBoundary = 0;\n"
    + WATER
    + _ends("Surface", 30),
    "gap": "Box(1) = {0, 0, 0, 20, 10, 1};\n" + COARSE + WATER + _ends("Surface", 20),
    "step": "Box(2) = {0, 0, 0, 30, 16, 10}; Box(3) = {0, 0, 0, 10, 6, 10};\n"
    + "BooleanDifference(1) = {Volume{2}; Delete;}{Volume{3}; Delete;};\n"
    + COARSE
    + WATER
    + _ends("Surface", 30),
    "baffle": BOX
    + "Rectangle(20) = {5, 0, 4, 10, 6}; BooleanFragments{Volume{1}; Surface{20}; Delete;}{}\n"
    + COARSE
    + WATER
    + _ends("Surface", 20)
    + _named("Surface", baffle=((5, 0, 4), (15, 6, 4))),
    "porous dome": BOX
    + "Sphere(2) = {10, 5, 0, 3, 0, Pi / 2}; BooleanFragments{Volume{1, 2}; Delete;}{}\n"
    + 'Physical Volume("water") = {3}; Physical Volume("foam") = {2};\n'
    + "Mesh.MeshSizeMax = 2.5;\n"
    + _ends("Surface", 20),
    "jet": BOX
    + "Disk(20) = {10, 5, 0, 2}; BooleanFragments{Volume{1}; Surface{20}; Delete;}{}\n"
    + COARSE
    + WATER
    + _ends("Surface", 20)
    + _named("Surface", jet=((8, 3, 0), (12, 7, 0))),
    "oblique ends": "Cylinder(2) = {-10, 0, 0, 40, 25, 0, 4}; Box(3) = {0, -50, -9, 20, 99, 18};\n"
    + "BooleanIntersection(1) = {Volume{2}; Delete;}{Volume{3}; Delete;};\n"
    + COARSE
    + WATER
    + _ends("Surface", 20),
    "cylinder": "Rectangle(2) = {0, 0, 0, 40, 20}; Disk(3) = {15, 10, 0, 3};\n"
    + "BooleanDifference(1) = {Surface{2}; Delete;}{Surface{3}; Delete;};\n"
    + "Mesh.MeshSizeMax = 4; Mesh.MinimumCirclePoints = 8;\n"
    + PLANE_WATER
    + _ends("Curve", 40),
    "leading edge": CHANNEL
    + "Rectangle(2) = {30, 0, 0, 30, 10}; BooleanFragments{Surface{1, 2}; Delete;}{}\n"
    + GRID
    + 'Physical Surface("water") = {1, 2};\n'
    + _ends("Curve", 60)
    + _named("Curve", symmetry=((0, 0, 0), (30, 0, 0))),
    "quadrilaterals": CHANNEL + GRID + PLANE_WATER + _ends("Curve", 30),
    "hexahedra": BOX + GRID + "Transfinite Volume{1};\n" + WATER + _ends("Surface", 20),
}
# The least share of the thickness that any side must keep. Other meshes have room for it all.
CROWDED = {"pins": 0.25, "gap": 0.15, "porous dome": 0.1}


@cache
def drawing(name):
    with TemporaryDirectory() as folder:
        path = Path(folder, "part.geo")
        path.write_text('SetFactory("OpenCASCADE");\n' + SCRIPTS[name])
        return Script(path, {}).draw(curved=True)


def drawn(name, stretch=1):
    return label_mesh(drawing(name).scaled(MM * np.array([stretch, 1, 1])))


def fluid_and_walls(mesh):
    fluid = mesh.cells_in(set(mesh.region_names) - {"copper"})
    return fluid, np.setdiff1d(mesh.outline(fluid), mesh.both_sides(mesh.boundaries))


def curved_sizes(mesh, simplices):
    """The lengths, areas or volumes of curved simplices, by Gauss's rule on a collapsed cube."""
    order = simplices.shape[1] - 1
    corners, (one, other) = mesh.points[np.sort(simplices)], np.triu_indices(order + 1, 1)
    ends = (corners[:, end].reshape(-1, mesh.dimensions) for end in (one, other))
    bulges = curving.bulges_of(*ends, mesh.arcs).reshape(len(corners), len(one), -1)
    nodes, weights = np.polynomial.legendre.leggauss(3)
    slopes, sizes = np.vstack([-np.ones(order), np.eye(order)]), 0
    for index in map(list, product(range(3), repeat=order)):
        cube = (nodes[index] + 1) / 2
        left = np.append(1, np.cumprod(1 - cube))
        shares = np.append(left[-1], cube * left[:-1])
        bending = 4 * (shares[one, None] * slopes[other] + shares[other, None] * slopes[one])
        jacobians = slopes.T @ corners + bending.T @ bulges
        measure = np.linalg.svd(jacobians, compute_uv=False).prod(axis=1)
        if order == mesh.dimensions:  # a folded part counts as negative
            measure *= np.sign(np.linalg.det(jacobians) * np.linalg.det(slopes.T @ corners))
        sizes += np.prod(weights[index] / 2 * left[:-1]) * measure
    return sizes


def totals(mesh):
    """The sizes of the regions, of the boundaries, of the walls and of the whole outline."""
    groups = [
        *mesh.boundaries.values(),
        mesh.side_points[fluid_and_walls(mesh)[1]],
        mesh.side_points[mesh.opposite_side < 0],
    ]
    if not mesh.is_of_simplices:
        areas = [mesh.sizes(facets).sum() for facets in groups]
        return [*np.bincount(mesh.cell_region, mesh.cell_sizes), *areas]
    areas = [curved_sizes(mesh, facets).sum() for facets in groups]
    return [*np.bincount(mesh.cell_region, curved_sizes(mesh, mesh.cells)), *areas]


def assert_sound(mesh, layered):
    assert totals(layered) == pytest.approx(totals(mesh), rel=1e-8, abs=0)
    assert not layered.is_folded.any()
    assert np.unique(layered.facet_keys(layered.side_points), return_counts=True)[1].max() == 2
    assert len(np.unique(layered.cells)) == len(layered.points)
    for name in layered.boundaries:  # raises unless every facet is a cell's side
        layered.sides_of(name, layered.cell_region)
    fluid, walls = fluid_and_walls(mesh)
    solid = np.flatnonzero(~fluid)
    assert np.array_equal(layered.points[layered.cells[solid]], mesh.points[mesh.cells[solid]])
    assert np.array_equal(layered.points[mesh.side_points[walls]], mesh.facets(walls))
    if layered.is_of_simplices:
        assert curving.unfolded_bulges(layered)[1].min() == 1


def first_heights(mesh):
    """The height of the cell on each side of the wall, m."""
    walls = fluid_and_walls(mesh)[1]
    arms = mesh.facets(walls)[:, :1] - mesh.points[mesh.cells[walls // mesh.cell_sides]]
    return np.vecdot(arms, mesh.normals(walls)[:, None]).max(axis=1)


@pytest.mark.parametrize(("name", "stretch"), [*product(SCRIPTS, [1]), ("tube", 4), ("sleeve", 4)])
def test_layers_keep_the_shape_and_fold_nothing(name, stretch):
    mesh = drawn(name, stretch)
    layered, shares = with_wall_layers(mesh, *fluid_and_walls(mesh), DEPTHS)
    assert len(layered.cells) > len(mesh.cells)
    assert_sound(mesh, layered)
    assert shares.min() >= CROWDED.get(name, 0.95)
    if name not in CROWDED:  # a chord's normal is askew to a curved wall's
        error = 0.35 if len(mesh.arcs) else 0.01
        assert first_heights(layered) == pytest.approx(DEPTHS[0], rel=error)


def test_layers_in_a_coarse_tube_are_round_between_their_points():
    mesh = drawn("tube", 4)
    layered, _ = with_wall_layers(mesh, *fluid_and_walls(mesh), DEPTHS)
    cells = layered.cells[len(mesh.cells) :]
    ends = layered.points[cells[:, layered.shape.edges].reshape(-1, 2).T]
    middles = ends.mean(axis=0) + curving.bulges_of(*ends, layered.arcs)
    depths, middle_depths = (4 * MM - np.hypot(x[..., 1], x[..., 2]) for x in (ends, middles))
    assert np.abs(depths[..., None] / MM - np.append(0, DEPTHS / MM)).min(axis=2).max() < 0.02
    is_first = depths.max(axis=0) < 1.1 * DEPTHS[0]
    assert middle_depths[is_first] == pytest.approx(depths.mean(axis=0)[is_first], abs=0.02 * MM)


def test_layers_deeper_than_a_tube_leave_it_a_core():
    mesh = drawn("tube")
    layered, shares = with_wall_layers(mesh, *fluid_and_walls(mesh), 10 * DEPTHS)
    assert_sound(mesh, layered)
    assert 1 * MM < shares.mean() * 10 * DEPTHS[-1] < 3 * MM


def test_a_lid_does_not_crush_the_layers_on_the_pin_below_it(tmp_path):
    (path := tmp_path / "pin.geo").write_text(
        """SetFactory("OpenCASCADE");
        Box(9) = {0, 0, 0, 24, 24, 11.5}; Cylinder(2) = {12, 12, 0, 0, 0, 8, 2};
        BooleanDifference(1) = {Volume{9}; Delete;}{Volume{2}; Delete;};
        Mesh.MeshSizeMax = 6; Mesh.MeshSizeFromCurvature = 24;
        """
        + WATER
    )
    mesh = label_mesh(Script(path, {}).draw().scaled(MM))
    layered, shares = with_wall_layers(
        mesh, *fluid_and_walls(mesh), MM * np.geomspace(0.05, 3.9, 11)
    )
    assert_sound(mesh, layered)
    assert shares.min() > 0.03 and np.median(shares) > 0.1


@pytest.mark.parametrize("name", ["tube", "step", "hexahedra"])
def test_layers_that_a_mesh_has_are_not_buried_under_thicker_ones(name):
    mesh = drawn(name)
    once, _ = with_wall_layers(mesh, *fluid_and_walls(mesh), DEPTHS / 4)
    twice, shares = with_wall_layers(once, *fluid_and_walls(once), DEPTHS)
    assert_sound(once, twice)
    assert shares.max() * np.diff(DEPTHS).max() < 1.1 * DEPTHS[0] / 4
    assert (twice.cell_sizes[: len(once.cells)] > 0.7 * once.cell_sizes).all()
