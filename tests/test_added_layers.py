"""Plain meshes of any shape of cell get wall layers, and well-made ones stay as they are."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, cli, computed_on_ranks
from mesh_files import OCC, saved, written
from pytest import approx
from test_mesh_baffles import duct, within

import pvt_fem as pvt
from pvt_fem.meshing.fineness import Fineness
from pvt_fem.meshing.wall_layers.pushing import with_wall_layers
from pvt_fem.meshing.wall_layers.source import coarse_wall_warnings
from pvt_fem.validation.natural_convection import case_at

INLET, FLUX = 300.0, 1000.0
WATER = pvt.Fluid("water", density=998, viscosity=1e-3, conductivity=0.6, specific_heat=4180)
AIR = pvt.Fluid("air", density=1.2, viscosity=1.8e-5, conductivity=0.026, specific_heat=1005)
CHANNEL = f"""{OCC}Rectangle(1) = {{0, 0, 0, 0.2, 0.01}}; Physical Surface("air") = {{1}};
Physical Curve("floor") = {{1}}; Physical Curve("roof") = {{3}};
Physical Curve("inlet") = {{4}}; Physical Curve("outlet") = {{2}};
"""
GRID = "Transfinite Surface{:}; Recombine Surface{:};\n"
CELLS = {
    "triangles": "Mesh.MeshSizeMax = 0.005;",
    "quadrilaterals": "Transfinite Curve{1, 3} = 21; Transfinite Curve{2, 4} = 4;" + GRID,
}
GRADED = "Transfinite Curve{1, 3} = 61; Transfinite Curve{2, 4} = 25 Using Bump 0.05;" + GRID
BRICKS = f"""{OCC}Box(1) = {{0, 0, 0, 0.1, 0.005, 0.005}}; Physical Volume("air") = {{1}};
Physical Surface("inlet") = {{1}}; Physical Surface("outlet") = {{2}};
Physical Surface("roof") = {{3, 5}}; Physical Surface("mirror") = {{4, 6}};
Transfinite Curve{{1 : 8}} = 5; Transfinite Curve{{9 : 12}} = 21; Transfinite Volume{{1}};
{GRID}"""


def heated(file, fluid=WATER, speed=0.05, walls=("floor", "roof"), more=(), **options):
    conditions = [pvt.Inlet("inlet", velocity=speed, temperature=INLET), pvt.Outlet("outlet")]
    conditions += [*(pvt.HeatFlux(name, FLUX) for name in walls), *more]
    return pvt.Problem(pvt.Mesh(file, **{"estimate": False} | options), {"air": fluid}, conditions)


def declined(problem, **changes):
    return replace(problem, mesh=replace(problem.mesh, wall_layers=False, **changes))


def excess(problem, wall="roof"):
    return pvt.solve(problem).summary[f"boundaries.{wall}.temperature_K"] - INLET


def is_warned(problem):
    return any(coarse_wall_warnings(problem.source.unrefined, problem.model, problem.mesh.refine))


def first_heights(problem, wall):
    mesh = problem.mesh_at(Fineness())
    sides = mesh.both_sides([wall])
    arms = mesh.facets(sides)[:, :1] - mesh.points[mesh.cells[sides // mesh.cell_sides]]
    return np.vecdot(arms, mesh.normals(sides)[:, None]).max(axis=1)


@pytest.mark.parametrize("axis", [None, "x"])
@pytest.mark.parametrize("cells", CELLS)
def test_a_plain_file_gives_the_heat_of_a_graded_mesh(tmp_path, cells, axis):
    options = {"walls": ["roof"], "axis": axis}
    reference = excess(heated(written(tmp_path, CHANNEL + GRADED, "graded.geo"), **options))
    file = saved(written(tmp_path, CHANNEL + CELLS[cells]), {"plain.msh": {}})["plain.msh"]
    layered = heated(file, **options)
    assert excess(layered) == approx(reference, rel=0.01) and not is_warned(layered)
    assert excess(declined(layered)) != approx(reference, rel=0.03)
    assert is_warned(declined(layered)) and not is_warned(declined(layered, refine=4))


def test_the_error_bar_of_a_layered_mesh_holds_the_answer(tmp_path):
    reference = excess(heated(written(tmp_path, CHANNEL + GRADED, "graded.geo"), refine=2))
    result = pvt.solve(heated(written(tmp_path, CHANNEL + CELLS["triangles"]), estimate=True))
    name = "boundaries.roof.temperature_K"
    assert abs(result.summary[name] - INLET - reference) < result.errors[name] < 0.05 * reference


@pytest.mark.long
def test_plain_hexahedra_give_the_heat_of_fine_ones(tmp_path):
    options = {"walls": ["roof"], "more": [pvt.Symmetry("mirror")]}
    layered = heated(written(tmp_path, BRICKS), **options)
    assert layered.source.unrefined.shape.name == "hexahedron"
    grading = "Transfinite Curve{1 : 8} = 17 Using Bump 0.2; Transfinite Curve{9 : 12} = 41;"
    reference = excess(heated(written(tmp_path, BRICKS + grading, "fine.geo"), **options))
    assert excess(layered) == approx(reference, rel=0.03) and not is_warned(layered)
    assert excess(declined(layered)) != approx(reference, rel=0.06) and is_warned(declined(layered))


@pytest.mark.parametrize(
    ("closure", "speed", "lowest", "highest"),
    [("sst", 15, 1, 4), ("k_epsilon", 200, 22, 60), ("k_omega", 15, 60, 300)],
)
def test_the_first_cell_suits_the_closure(tmp_path, closure, speed, lowest, highest):
    file = written(tmp_path, CHANNEL + "Mesh.MeshSizeMax = 0.0025;")
    problem = heated(file, replace(AIR, turbulence=closure), speed)
    friction = speed * np.sqrt(0.316 * (speed * 0.02 / 1.5e-5) ** -0.25 / 8)
    assert lowest < np.median(first_heights(problem, "roof")) * friction / 1.5e-5 < highest
    assert not is_warned(problem) and is_warned(declined(problem)) == (closure != "k_omega")


def baffled(folder, start, end, dimensions=2, more=""):
    file = duct(folder, start, end, dimensions, size=0.005, more=more)
    return heated(file, speed=0.02, walls=["baffle"])


BAFFLES = {
    "free": ((0.01, 0.01), (0.05, 0.01)),
    "standing": ((0.02, 0), (0.03, 0.008)),
    "dividing": ((0, 0.01), (0.06, 0.01)),
}


@pytest.mark.parametrize("cells", ["triangles", "quadrilaterals", "tetrahedra"])
@pytest.mark.parametrize("kind", BAFFLES)
def test_both_faces_of_a_baffle_get_layers(tmp_path, kind, cells):
    more = "Mesh.SubdivisionAlgorithm = 1; Mesh.MeshSizeFactor = 2;" * (cells == "quadrilaterals")
    problem = baffled(tmp_path, *BAFFLES[kind], 3 if cells == "tetrahedra" else 2, more)
    layered, plain = (p.mesh_at(Fineness()) for p in (problem, declined(problem)))
    assert (
        first_heights(problem, "baffle").max()
        < 0.4 * first_heights(declined(problem), "baffle").mean()
    )
    assert layered.lips.shape == plain.lips.shape and not layered.is_folded.any()
    assert layered.cell_sizes.sum() == approx(plain.cell_sizes.sum(), rel=1e-9)
    for name, facets in plain.boundaries.items():
        assert layered.sizes(layered.boundaries[name]).sum() == approx(plain.sizes(facets).sum())
    outlines = (
        mesh.side_sizes(np.flatnonzero(mesh.opposite_side < 0)) for mesh in (layered, plain)
    )
    assert next(outlines).sum() == approx(next(outlines).sum())


def test_a_heated_baffle_is_as_warm_as_on_a_fine_mesh(tmp_path):
    problem = baffled(tmp_path, *BAFFLES["free"])
    reference = excess(declined(problem, refine=8), "baffle")
    assert excess(problem, "baffle") == approx(reference, rel=0.03)


def baffle_figures(folder):
    found = pvt.solve(baffled(folder, *BAFFLES["standing"])).summary
    return [found["pressure_drop_Pa"], found["boundaries.baffle.temperature_K"] - INLET]


@pytest.mark.long
@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_agree_on_a_layered_baffle(tmp_path, ranks):
    found = computed_on_ranks(ranks, tmp_path, "test_added_layers", "t.baffle_figures(folder)")
    assert found == approx(baffle_figures(tmp_path), rel=1e-5)


def test_thin_first_cells_do_not_hide_thick_ones_within_the_boundary_layer(tmp_path):
    layer = """Field[1] = BoundaryLayer; Field[1].CurvesList = {1, 3}; Field[1].Quads = 1;
    Field[1].PointsList = {1 : 4}; Field[1].Size = 5e-5; Field[1].Thickness = 1.5e-4;
    BoundaryLayer Field = 1;"""
    problem = heated(written(tmp_path, CHANNEL + CELLS["triangles"] + layer))
    assert first_heights(problem, "roof").max() < 1e-4 and is_warned(problem)


def test_layers_that_had_to_be_thinned_too_far_are_warned_of(tmp_path, monkeypatch):
    def crowded(mesh, fluid, walls, depths, periods):
        return with_wall_layers(mesh, fluid, walls, depths / 4, periods)

    monkeypatch.setattr("pvt_fem.meshing.wall_layers.source.with_wall_layers", crowded)
    file = written(tmp_path, CHANNEL + CELLS["triangles"])
    assert is_warned(heated(file)) and is_warned(heated(file, AIR, 30))


def test_check_names_the_wall_that_is_too_coarse(tmp_path):
    written(tmp_path, CHANNEL + CELLS["triangles"])
    (tmp_path / "case.toml").write_text("""
        collector = { kind = "mesh", file = "shape.geo", wall_layers = false }
        regions.air.material = "air"
        [boundaries]
        inlet = { type = "inlet", velocity = 15 }
        outlet.type = "outlet"
        roof.heat_flux = 500
    """)
    done = cli("check", "case.toml", cwd=tmp_path)
    assert done.returncode == 0 and "near the wall 'roof'" in " ".join(done.stderr.split())


def test_a_small_body_in_a_wide_stream_gets_layers_for_its_own_size(tmp_path):
    text = f"""{OCC}Rectangle(1) = {{-0.05, 0, 0, 0.15, 0.05}}; Disk(2) = {{0, 0, 0, 0.005}};
    BooleanDifference(3) = {{Surface{{1}}; Delete;}}{{Surface{{2}}; Delete;}};
    Physical Surface("air") = {{3}}; Mesh.MeshSizeMax = 0.01; Mesh.MinimumCirclePoints = 16;
    """
    text += within("Curve", "inlet", (-0.05, -0.05), (0, 0.05))
    text += within("Curve", "outlet", (0.1, 0.1), (0, 0.05))
    text += within("Curve", "ball", (-0.005, 0.005), (0, 0.005))
    text += within("Curve", "top", (-0.05, 0.1), (0.05, 0.05))
    ball = heated(
        written(tmp_path, text), speed=0.01, walls=["ball"], more=[pvt.Slip("top")], axis="x"
    )
    assert is_warned(declined(ball)) and not is_warned(ball)


def test_a_transient_that_was_saved_without_layers_goes_on_with_them(tmp_path):
    layered = heated(written(tmp_path, CHANNEL + CELLS["triangles"]))
    folder = pvt.solve(replace(declined(layered), time=pvt.Time(end=1.0))).save(tmp_path / "out")
    result = pvt.solve(replace(layered, time=pvt.Time(end=1.2)), restart=folder)
    assert result.time_series["time_s"][-1] == approx(1.2)
    assert result.to_pyvista().n_cells == len(layered.source.unrefined.cells)


def test_well_made_meshes_and_melts_stay_as_they_are(tmp_path):
    cases = [pvt.load_case(ROOT / "cases" / f"{name}.toml") for name in ("mesh", "film_section")]
    cases += [case_at(1e7, 20), pvt.load_case(ROOT / "cases" / "melting_box.toml")]
    graded = heated(written(tmp_path, CHANNEL + GRADED))
    for problem in (graded, *(case.to_problem() for case in cases)):
        mesh = problem.source.unrefined
        assert np.array_equal(mesh.points, declined(problem).source.unrefined.points)
        assert not is_warned(problem)
