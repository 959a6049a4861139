"""CAD parts with default settings, against OpenFOAM's grid-converged answers and measurements."""

import math
import shutil
import sys

import numpy as np
import pytest
from helpers import ROOT, run
from pytest import approx

import pvt_fem as pvt

pytestmark = pytest.mark.long

INLET, RADIUS = 293.15, 0.004
AIR = pvt.Fluid("air", density=1.2, viscosity=1.8e-5, conductivity=0.026, specific_heat=1005)


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    done = run([sys.executable, ROOT / "benchmarks" / "peer" / "cad_parts.py", folder])
    assert done.returncode == 0, done.stderr
    return lambda name: pvt.load_case(shutil.copy(ROOT / "benchmarks" / f"{name}.toml", folder))


def test_a_u_bend_is_within_its_error_bar(parts):
    result = pvt.solve(parts("u_bend"))
    wall, drop = "boundaries.wall.temperature_K", "pressure_drop_Pa"
    assert result.summary[wall] - INLET == approx(1.949, rel=0.02)
    assert result.summary[drop] == approx(27.13, rel=0.05)
    assert result.summary[wall] - INLET == approx(1.949, abs=result.errors[wall])
    assert result.summary[drop] == approx(27.13, abs=result.errors[drop])


def test_turbulent_air_among_pins(parts):
    found = pvt.solve(parts("pins").updated({"mesh.estimate": False})).summary
    assert found["heat_to_fluid_W"] == approx(6.88, rel=0.05)
    assert found["pressure_drop_Pa"] == approx(42.2, rel=0.05)


@pytest.mark.parametrize("reynolds", [10_000, 50_000])
def test_a_turbulent_pipe_meets_petukhov_and_gnielinski(cad, reynolds):
    length, flux, prandtl = 0.32, 500.0, 1.8e-5 * 1005 / 0.026
    flow, speed = reynolds * 1.8e-5 * math.pi * RADIUS / 2, reynolds * 1.5e-5 / (2 * RADIUS)
    ends = {"inlet": (0, 0, 0), "outlet": (length, 0, 0), "wall": "rest"}
    conditions = [pvt.Inlet("inlet", mass_flow=flow, temperature=INLET), pvt.Outlet("outlet")]
    mesh = pvt.Mesh(cad / "pipe.step", boundaries=ends, estimate=False)
    result = pvt.solve(pvt.Problem(mesh, {"air": AIR}, [*conditions, pvt.HeatFlux("wall", flux)]))

    fields = result.contents.fields
    x, radii = fields.points[:, 0], np.hypot(*fields.points[:, 1:].T)
    developed = np.isclose(radii, RADIUS) & (x > 0.2) & (x < 0.3)
    slope = np.polyfit(x[developed], fields.values["pressure"][developed], 1)[0]
    bulk = INLET + result.summary["heat_to_fluid_W"] / (flow * 1005) * x / length
    excess = np.mean((fields.values["temperature"] - bulk)[developed])

    friction = (0.79 * math.log(reynolds) - 1.64) ** -2
    nusselt = friction / 8 * (reynolds - 1000) * prandtl
    nusselt /= 1 + 12.7 * math.sqrt(friction / 8) * (prandtl ** (2 / 3) - 1)
    assert -slope * 2 * RADIUS / (1.2 * speed**2 / 2) == approx(friction, rel=0.1)
    assert flux * 2 * RADIUS / (0.026 * excess) == approx(nusselt, rel=0.1)


def test_a_file_of_plain_tetrahedra_gets_the_wall_temperature_of_a_tube(tmp_path):
    (tmp_path / "tube.geo").write_text(
        """SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 0.1, 0, 0, 0.004};
        Physical Volume("water") = {1}; Physical Surface("wall") = {1};
        Physical Surface("outlet") = {2}; Physical Surface("inlet") = {3};
        Mesh.MeshSizeMax = 0.0014;"""
    )
    opening = "import gmsh; gmsh.initialize(); gmsh.open('tube.geo'); "
    opening += "gmsh.model.mesh.generate(3); gmsh.write('tube.msh')"
    assert run([sys.executable, "-c", opening], cwd=tmp_path).returncode == 0
    water = pvt.Fluid("water", density=998, viscosity=1e-3, conductivity=0.6, specific_heat=4180)
    conditions = [pvt.Inlet("inlet", mass_flow=0.005, temperature=INLET), pvt.Outlet("outlet")]
    conditions.append(pvt.HeatFlux("wall", 2000))
    mesh = pvt.Mesh(tmp_path / "tube.msh", estimate=False)
    found = pvt.solve(pvt.Problem(mesh, {"water": water}, conditions)).summary
    assert found["boundaries.wall.temperature_K"] - INLET == approx(1.985, rel=0.03)
