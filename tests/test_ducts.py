"""The numbers and the bulk's profile of a duct with an inlet and an outlet."""

import dataclasses

import numpy as np
import pytest
from periodic_cells import (
    AIR,
    BULK,
    FLUX,
    OIL,
    box,
    long_duct,
)

import pvt_fem as pvt


@pytest.mark.parametrize(
    "axis, friction, perimeter", [(None, 0.96, 1 / 0.02), ("x", 0.64, 2 / 0.02)]
)
def test_a_duct_gives_its_numbers_and_its_bulk_temperature(tmp_path, axis, friction, perimeter):
    result = pvt.solve(long_duct(FLUX("top"), axis=axis))
    found, profile = (
        result.summary,
        pvt.load_result(result.save(tmp_path)).to_pandas("bulk_profile"),
    )
    assert [found["reynolds"], found["friction_factor"]] == pytest.approx([100, friction], 1e-3)
    rise = 100 * perimeter * profile["distance_m"].to_numpy() / (1000 * 0.025 * 2000)
    assert profile["temperature_K"].to_numpy() - BULK == pytest.approx(rise, abs=0.01 * rise[-1])
    excess = found["boundaries.top.temperature_K"] - BULK - rise[-1] / 2
    assert found["nusselt"] == pytest.approx(100 * 0.04 / (0.2 * excess), rel=1e-3)


def test_the_friction_factor_of_an_upright_duct_leaves_out_the_stack_effect():
    warm = pvt.Inlet("left", 0.025, 330, profile="parabolic"), pvt.Outlet("right")
    upright = dataclasses.replace(long_duct(fluid="air", gravity=(-9.81, 0)), conditions=warm)
    found = pvt.solve(upright).summary
    assert found["pressure_drop_Pa"] < 0 and found["nusselt"] is None
    assert found["friction_factor"] * found["reynolds"] == pytest.approx(96, rel=0.005)


def test_a_bent_duct_is_measured_along_its_middle(cad):
    faces = {"in": (0.025, 0, 0), "out": (0, 0.025, 0), "wall": "rest"}
    inside = {"air": (0.0177, 0.0177, 0)}
    mesh = pvt.Mesh(cad / "bend.step", regions=inside, boundaries=faces, estimate=False)
    ends = [pvt.Inlet("in", 0.02, profile="parabolic"), pvt.Outlet("out"), pvt.HeatFlux("wall", 1)]
    result = pvt.solve(pvt.Problem(mesh, {"air": AIR}, ends))
    found, profile = result.summary, result.bulk_profile
    assert profile["distance_m"][-1] == pytest.approx(0.025 * np.pi / 2, rel=0.005)
    assert found["friction_factor"] * found["reynolds"] == pytest.approx(64, rel=0.01)
    slope = np.polyfit(profile["distance_m"][20:70], profile["temperature_K"][20:70], 1)[0]
    assert slope == pytest.approx(4 / (0.008 * 1.2 * 0.02 * 1000), rel=0.02)


def test_a_chamber_is_no_duct():
    ends = [pvt.Inlet("left", 0.001), pvt.Outlet("top")]
    result = pvt.solve(pvt.Problem(box(), {"filling": OIL}, ends))
    assert "nusselt" not in result.summary and not result.bulk_profile
