"""Parabolic and developed inflow on sections of any shape, against closed forms."""

from mpi4py import MPI

import numpy as np
import pytest
from dolfinx import fem, mesh
from helpers import ROOT, cli, mesh_case, mesh_of, summary
from pytest import approx
from scipy.spatial.transform import Rotation

import pvt_fem
from pvt_fem.meshing.domain import distribute
from pvt_fem.physics.catalogue import discretise
from pvt_fem.physics.flow.inlet import poisson_shape
from pvt_fem.runtime.progress import Progress
from pvt_fem.simulation.precursor import develop_inflow

MIRROR = {"type": "symmetry"}
TUBES = """
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1}; Disk(2) = {3, 0, 0, 0.5};
Mesh.MeshSizeFromCurvature = 20; Mesh.MeshSizeMax = 0.32;
Rotate {{1, 0, 0}, {0, 0, 0}, 0.7} { Surface{:}; }
new[] = Extrude {0, -Sin(0.7), Cos(0.7)} { Surface{:}; Layers{3}; };
Physical Volume("fluid") = {Volume{:}};
Physical Surface("inlet") = {1, 2}; Physical Surface("outlet") = {new[0], new[3]};
Physical Surface("wide") = {new[2]}; Physical Surface("narrow") = {new[5]};
"""


def circle(a, b):
    """From the unit square: the places in a section, a mask of its walls, and the exact shape."""
    a, b = 2 * a - 1, 2 * b - 1
    y, z = a * np.sqrt(1 - b**2 / 2), b * np.sqrt(1 - a**2 / 2)
    return y, z, np.isclose(y**2 + z**2, 1), (1 - y**2 - z**2) / 4


def sector_of_an_annulus(a, b):
    r = 1 + a
    exact = (1 - r**2 + 3 * np.log2(r)) / 4
    return r * np.cos(b), r * np.sin(b), np.isclose(a * (1 - a), 0), exact


def quarter_of_a_rectangle(a, b):
    n = np.arange(0.5, 200)[:, None] * np.pi
    terms = 2 * np.sin(n) / n**3 * np.cos(n * a) * np.exp(2 * n * (b - 1))
    series = (terms * (1 + np.exp(-4 * n * b)) / (1 + np.exp(-4 * n))).sum(axis=0)
    return a, 2 * b, np.isclose(np.maximum(a, b), 1), (1 - a**2) / 2 - series


def error_on(section, cell, degree, count):
    """The largest error over the peak, on an oblique face of a mesh that DOLFINx has numbered."""
    cube = mesh.create_unit_cube(MPI.COMM_SELF, 1, count, count, mesh.CellType[cell])
    space = fem.functionspace(cube, ("P", degree))
    x, a, b = space.tabulate_dof_coordinates().T
    sides = np.concatenate(space.dofmap.list[:, space.element.basix_element.entity_closure_dofs[2]])
    used, facets = np.unique(sides[(x[sides] < 1e-9).all(axis=1)], return_inverse=True)
    y, z, at_wall, exact = section(a[used], b[used])
    points = Rotation.from_rotvec([0.3, 0.5, 0.7]).apply(np.column_stack([0 * y, y, z]))
    shape = "triangle" if cell == "tetrahedron" else "quadrilateral"
    return np.abs(poisson_shape(points, facets, at_wall, shape, degree) - exact).max() / exact.max()


@pytest.mark.parametrize("section", [circle, sector_of_an_annulus, quarter_of_a_rectangle])
@pytest.mark.parametrize("cell", ["tetrahedron", "hexahedron"])
@pytest.mark.parametrize(("degree", "allowed"), [(1, 0.02), (2, 0.005)])
def test_the_laminar_shape_converges_to_the_closed_form(section, cell, degree, allowed):
    coarse, fine = (error_on(section, cell, degree, count // degree) for count in (8, 16))
    assert fine < allowed and fine < coarse / 2


def two_tubes(folder, profile, **walls):
    (script := folder / "tubes.geo").write_text(TUBES)
    inlet = {"type": "inlet", "volume_flow": np.pi * 17 / 16, "profile": profile}
    return mesh_case(
        script,
        {"fluid": {"material": "air"}},
        {"inlet": inlet, "outlet": {"type": "outlet"}} | walls,
        fluid={"density": 1, "viscosity": 1},
        probes={"wide": [0, 0, 0], "narrow": [3, 0, 0]},
    )


def peaks(results):
    return [results[f"probes.{name}.velocity_z_m_s"] / np.cos(0.7) for name in ("wide", "narrow")]


@pytest.mark.long
def test_two_oblique_tubes_share_poiseuilles_flow_on_any_number_of_ranks(tmp_path):
    """They have one pressure gradient, so their mean speeds go as the squares of their radii."""
    results = pvt_fem.solve(two_tubes(tmp_path, "parabolic")).summary
    assert peaks(results) == approx([2, 0.5], rel=0.04)
    (tmp_path / "case.toml").write_text(two_tubes(tmp_path, "developed").to_toml())
    for ranks in (2, 3):
        done = cli("run", "case.toml", "--out=o", "--no-report", ranks=ranks, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert peaks(summary(tmp_path / "o")["results"]) == approx(peaks(results), rel=1e-6)


def test_a_piece_without_a_wall_has_no_profile(tmp_path):
    with pytest.raises(pvt_fem.InputError, match=r"inlet\.profile: .* a wall beside each piece"):
        pvt_fem.solve(two_tubes(tmp_path, "parabolic", narrow={"type": "slip"}))


@pytest.mark.long
def test_turbulent_inflow_on_triangles_is_that_on_quadrilaterals():
    def inflow(**parameters):
        boundaries = dict.fromkeys(("top", "near", "far"), MIRROR) | {"outlet": {"type": "outlet"}}
        boundaries["inlet"] = {"type": "inlet", "velocity": 1, "profile": "developed"}
        case = mesh_case(
            ROOT / "geometries" / "duct.geo",
            {"fluid": {"material": "air"}},
            boundaries,
            {"parameters": {"along": 2, "wide": 1, "width": 0.1, "bump": 0.02} | parameters},
            fluid={"density": 1, "viscosity": 4e-4},
        )
        model = case.to_problem().model
        discrete = discretise(model, distribute(MPI.COMM_SELF, lambda: mesh_of(case), model))
        develop_inflow(discrete.streams[0], *model.having(pvt_fem.Inlet), Progress())
        x, y, z = discrete.unknowns.points.T
        line = np.flatnonzero(x + z < 1e-9)
        line = line[y[line].argsort()]
        return y[line], discrete.unknowns.nodal("velocity", discrete.inflow.x.array)[line, 0]

    heights, on_triangles = inflow(across=20, tetrahedra=1)
    assert on_triangles == approx(np.interp(heights, *inflow(across=40)), abs=0.02)
    assert on_triangles.max() == approx(1.28 * 5000**-0.0116, rel=0.03)  # Dean (1978)
