"""Solves on curved, quadratic tetrahedra, and on the wall layers that a mesh is given."""

import math

import numpy as np
import pytest
from helpers import cli, summary
from pytest import approx
from scipy.special import jn_zeros

import pvt_fem as pvt
from pvt_fem.meshing import survey
from pvt_fem.simulation.planning import plan
from pvt_fem.solvers import linear, rough_factors

RADIUS, LENGTH, INLET = 0.004, 0.16, 293.15
WATER = pvt.Fluid("water", density=998, viscosity=1e-3, conductivity=0.6, specific_heat=4180)
ENDS = {"inlet": (0, 0, 0), "outlet": (LENGTH, 0, 0), "wall": "rest"}
TUBE = """
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0.02, 0, 0, 0.004};
Physical Volume("water") = {1};
Physical Surface("wall") = {1}; Physical Surface("outlet") = {2}; Physical Surface("inlet") = {3};
Mesh.MeshSizeMax = 0.0016;
"""


@pytest.fixture(scope="module")
def rod(cad):
    return cad / "rod.step"


def heated(mesh, mass_flow, profile="uniform", **options):
    inlet = pvt.Inlet("inlet", mass_flow=mass_flow, temperature=INLET, profile=profile)
    conditions = [inlet, pvt.Outlet("outlet"), pvt.HeatFlux("wall", 200)]
    return pvt.Problem(mesh, {"water": WATER}, conditions, **options)


def test_a_pipe_has_poiseuilles_drop_and_the_developed_nusselt_number(rod, tmp_path):
    mass_flow, x = 1e-4, 0.12  # Re 16, so that the heat is developed long before x
    probes = {"axis": (x, 0, 0), "beside": (x, 0.6 * 0.98 * RADIUS, 0.8 * 0.98 * RADIUS)}
    mesh = pvt.Mesh(rod, boundaries=ENDS, estimate=False)
    result = pvt.solve(heated(mesh, mass_flow, "parabolic", probes=probes))
    found = result.summary
    drop = 8 * 1e-3 * LENGTH * mass_flow / (998 * math.pi * RADIUS**4)
    assert found["pressure_drop_Pa"] == approx(drop, rel=0.01)
    rise = found["probes.beside.temperature_K"] - found["probes.axis.temperature_K"]
    assert rise == approx(200 * RADIUS / 0.6 * (0.98**2 - 0.98**4 / 4), rel=0.01)

    grid = pvt.load_result(result.save(tmp_path)).to_pyvista()
    on_wall = np.isclose(np.hypot(*grid.points[:, 1:].T), RADIUS) & (grid.points[:, 0] > 0.05)
    assert grid["wall_heat_flux"][on_wall] == approx(200, rel=1e-3)
    shear = np.linalg.norm(grid["wall_shear_stress"][on_wall], axis=1)
    assert np.median(shear) == approx(drop * RADIUS / (2 * LENGTH), rel=0.02)
    assert pvt.write_report(tmp_path).exists()


def test_the_level_of_a_streams_temperature_changes_nothing(cad, monkeypatch):
    """Or the flow's local errors of mass would be sources of heat, once a stream has warmed."""
    ends = {"inlet": (0.025, 0, 0), "outlet": (0, 0.025, 0), "wall": "rest"}
    conditions = [pvt.Outlet("outlet"), pvt.HeatFlux("wall", 200)]
    mesh, excesses = pvt.Mesh(cad / "bend.step", boundaries=ends, estimate=False), []
    monkeypatch.setattr(survey.Body, "_temperature", INLET)  # from which enthalpy counts
    for level in (INLET, INLET + 60):
        inlet = pvt.Inlet("inlet", mass_flow=2e-3, temperature=level)
        found = pvt.solve(pvt.Problem(mesh, {"water": WATER}, [inlet, *conditions])).summary
        excesses.append(found["boundaries.wall.temperature_K"] - level)
    assert excesses[1] == approx(excesses[0], abs=0.002)  # the rims are integrated inexactly


def test_exact_factors_take_over_from_rough_ones_that_fail(rod, monkeypatch):
    problem = heated(pvt.Mesh(rod, boundaries=ENDS, estimate=False), 1e-4, "parabolic")
    expected, closed = pvt.solve(problem).summary["pressure_drop_Pa"], []
    monkeypatch.setattr(linear, "LARGEST_DIRECT", 0)
    monkeypatch.setitem(rough_factors._OPTIONS, "flow", {"pc_type": "none"})
    monkeypatch.setattr(rough_factors.RoughFactors, "close", lambda factors: closed.append(True))
    assert pvt.solve(problem).summary["pressure_drop_Pa"] == approx(expected, rel=1e-5)
    assert closed


def test_conduction_in_a_cylinder_converges_faster_than_linear_elements_can(rod):
    """The mean of a rod that is heated within and held on all sides, as a series of Bessel's."""
    roots = jn_zeros(0, 200)
    ends = np.tanh(roots * LENGTH / (2 * RADIUS)) * 2 * RADIUS / (roots * LENGTH)
    exact = 1e6 * RADIUS**2 * np.sum(4 / roots**4 * (1 - ends))
    conditions = [pvt.HeatSource("rod", power_density=1e6), pvt.FixedTemperature("wall", INLET)]
    errors = []
    for refine in (1, 2):
        mesh = pvt.Mesh(rod, boundaries={"wall": "rest"}, refine=refine, estimate=False)
        found = pvt.solve(pvt.Problem(mesh, {"rod": pvt.Solid(conductivity=1.0)}, conditions))
        errors.append(abs((found.summary["regions.rod.temperature_K"] - INLET) / exact - 1))
    assert errors[1] < errors[0] / 4 and errors[1] < 0.01


@pytest.mark.long
def test_ranks_agree(rod, tmp_path):
    text = f"""
        collector = {{ kind = "mesh", file = "{rod}" }}
        fluid.name = "water"
        mesh.estimate = false
        regions.water.material = "water"
        [boundaries]
        inlet = {{ type = "inlet", mass_flow = 0.002, at = [0, 0, 0] }}
        outlet = {{ type = "outlet", at = [0.16, 0, 0] }}
        wall = {{ heat_flux = 200, at = "rest" }}
    """
    (tmp_path / "pipe.toml").write_text(text)
    found = []
    for ranks in (1, 2, 3):
        done = cli("run", "pipe.toml", f"--out=on{ranks}", ranks=ranks, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        results = summary(tmp_path / f"on{ranks}")["results"]
        found.append(
            [results["pressure_drop_Pa"], results["boundaries.wall.temperature_K"] - INLET]
        )
    assert np.array(found) == approx(np.array([found[0]] * 3), rel=1e-4)


def test_plain_tetrahedra_get_wall_layers_or_else_a_warning(tmp_path):
    (script := tmp_path / "tube.geo").write_text(TUBE)
    layered, plain = (heated(pvt.Mesh(script, wall_layers=on), 0.005) for on in (True, False))
    assert len(layered.source.unrefined.cells) > 3 * len(plain.source.unrefined.cells)
    assert [notice.code for notice in plan(plain).warnings] == ["coarse_walls.water"]
    assert not plan(layered).warnings
