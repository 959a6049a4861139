"""Each physics on the curved, quadratic tetrahedra of a CAD file, against a closed form."""

import math

import pytest
from pytest import approx

import pvt_fem as pvt

RADIUS, LENGTH, SLEEVE = 0.004, 0.024, 0.006
SECTION = math.pi * RADIUS**2
WATER = pvt.Fluid("water", density=998, viscosity=1e-3, conductivity=0.6, specific_heat=4180)
ROD = {"rod": pvt.Solid(conductivity=1.0)}
FACES = {"start": (0, 0, 0.001), "end": (LENGTH, 0, 0.001), "side": (LENGTH / 2, 0, RADIUS)}
HELD = pvt.FixedTemperature("start", 300)


def solved(file, materials, *conditions, **picks):
    mesh = pvt.Mesh(file, **({"boundaries": FACES} | picks), estimate=False)
    result = pvt.solve(pvt.Problem(mesh, materials, conditions))
    assert result.converged and result.contents.fields.degree == 2
    return result.summary


def test_a_source_heats_the_whole_of_a_round_rod(cad):
    found = solved(cad / "stub.step", ROD, pvt.HeatSource("rod", 1e6), HELD)
    assert found["boundaries.start.heat_W"] == approx(-1e6 * SECTION * LENGTH, rel=2e-3)
    assert found["boundaries.end.temperature_K"] - 300 == approx(1e6 * LENGTH**2 / 2, rel=2e-3)


def test_a_curved_shell_conducts_along_a_rod(cad):
    shell = pvt.Shell("side", pvt.Solid(conductivity=400.0), 1e-4)
    found = solved(cad / "stub.step", ROD, shell, HELD, pvt.FixedTemperature("end", 310))
    conductance = (SECTION + 400 * 1e-4 * 2 * math.pi * RADIUS) / LENGTH
    assert found["boundaries.end.heat_W"] == approx(10 * conductance, rel=2e-3)


def test_a_rod_absorbs_the_beam_on_its_shadow(cad):
    found = solved(cad / "stub.step", ROD, pvt.Sunlight("side", 1000, 1.0), HELD)
    assert found["regions.rod.sunlight_W"] == approx(1000 * 2 * RADIUS * LENGTH, rel=5e-3)


def test_light_passes_the_glass_that_is_laid_on_a_round_plate(cad):
    light = pvt.Sunlight("top", 1000, 1.0, method="stack", media={"glass": pvt.Medium(1.0, 100.0)})
    found = solved(
        cad / "disc.step",
        ROD | {"glass": pvt.Solid(conductivity=1.0)},
        light,
        HELD,
        boundaries={"top": (0, 0, 0), "start": (0, -0.002, 0)},
        laminate=("top", {"glass": "3 mm"}),
    )
    falling = 1000 * math.pi * 0.02**2
    assert found["sunlight_W"] == approx(falling, rel=2e-3)
    assert found["regions.rod.sunlight_W"] == approx(falling * math.exp(-0.3), rel=2e-3)


@pytest.mark.long
def test_a_pipe_that_slips_loses_no_pressure(cad):
    ends = pvt.Inlet("start", 0.01), pvt.Outlet("end")
    found = solved(cad / "stub.step", {"water": WATER}, *ends, pvt.Slip("side"))
    assert abs(found["pressure_drop_Pa"]) < 1e-3 * 8e-3 * LENGTH * 0.01 / RADIUS**2


@pytest.mark.long
def test_half_a_pipe_has_poiseuilles_drop(cad):
    ends = pvt.Inlet("start", 0.01, profile="developed"), pvt.Outlet("end")
    faces = FACES | {"cut": (LENGTH / 2, 0, 0)}
    found = solved(
        cad / "half_stub.step", {"water": WATER}, *ends, pvt.Symmetry("cut"), boundaries=faces
    )
    assert found["pressure_drop_Pa"] == approx(8e-3 * LENGTH * 0.01 / RADIUS**2, rel=0.01)
    assert found["boundaries.start.mass_flow_kg_s"] == approx(998 * 0.01 * SECTION / 2, rel=2e-3)


@pytest.mark.long
def test_a_body_force_drives_poiseuilles_flow(cad):
    ends, force = map(pvt.Outlet, ("start", "end")), pvt.BodyForce("water", (0.01, 0, 0))
    found = solved(cad / "stub.step", {"water": WATER}, *ends, force)
    flow = 998 * math.pi * RADIUS**4 * 0.01 / 8e-3
    assert found["boundaries.start.mass_flow_kg_s"] == approx(flow, rel=0.01)


@pytest.mark.long
def test_a_sliding_sleeve_feels_couettes_drag(cad):
    ends, sliding = map(pvt.Outlet, ("start", "end")), pvt.MovingWall("side", (1e-4, 0, 0))
    found = solved(
        cad / "sleeved.step",
        ROD | {"water": WATER},
        *ends,
        sliding,
        regions={"rod": (0.01, 0, 0), "water": (0.01, 0, 0.005)},
        boundaries={"start": (0, 0, 0.005), "end": (LENGTH, 0, 0.005), "side": (0.01, 0, SLEEVE)},
    )
    drag = 2 * math.pi * 1e-3 * 1e-4 * LENGTH / math.log(SLEEVE / RADIUS)
    assert found["boundaries.side.force_x_N"] == approx(-drag, rel=0.01)
