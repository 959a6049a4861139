"""Flows that are hard to converge from a cold start, with default settings."""

import pytest
from helpers import ROOT, mesh_case
from pytest import approx

import pvt_fem

pytestmark = pytest.mark.long
SPECIFIC_HEAT = 1007.0  # of air, J/(kg K)


def test_a_wall_that_begins_behind_symmetry_in_a_quiet_stream():
    inlet = {"type": "inlet", "velocity": 44, "profile": "uniform", "turbulence_intensity": 6e-4}
    boundaries = {"inlet": inlet, "outlet": {"type": "outlet"}, "approach": {"type": "symmetry"}}
    boundaries["heated_floor"] = {"heat_flux": 270}
    script, air = ROOT / "benchmarks" / "random_step.geo", {"air": {"material": "air"}}
    result = pvt_fem.solve(mesh_case(script, air, boundaries))
    figures = result.summary
    rise = 270 * 0.4 / (SPECIFIC_HEAT * figures["boundaries.inlet.mass_flow_kg_s"])
    assert result.converged and figures["outlet_temperature_K"] - 300 == approx(rise, rel=0.01)


def test_a_slow_flow_down_a_heated_channel(example):
    shape = {"collector.length": 3.1, "collector.gap": 0.103, "collector.tilt": -90}
    result = pvt_fem.solve(example.updated(shape | {"inlet.velocity": 0.027}))
    assert result.converged and abs(result.summary["energy_imbalance"]) < 0.02
    assert any("buoyancy" in text.lower() for text in result.warnings)
