"""The transition from laminar to turbulent flow in ducts, as "auto" follows it."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import cli, plan_of, solve_once, summary
from pytest import approx

import pvt_fem
from pvt_fem.collectors import operating
from pvt_fem.model.regimes import ONSET, TURBULENT_LIMIT, intermittency
from pvt_fem.validation import ducts
from pvt_fem.validation.common import script_case

FIGURES = ("heat_to_fluid_W", "nusselt", "friction_factor")
FANLESS = {"inlet.natural": True, "ambient.wind_speed": 0}


def figures(case):
    results = solve_once(case).summary
    return np.array([results[name] for name in FIGURES])


def test_the_intermittency_stays_near_the_published_weight():
    reynolds = np.linspace(ONSET, TURBULENT_LIMIT)
    share = intermittency(reynolds)
    assert share[[0, -1]] == approx([0, 1]) and (np.diff(share) > 0).all()
    assert share == approx(reynolds**9 / (reynolds**9 + 2720.0**9), abs=0.07)


@pytest.mark.parametrize("reynolds", [ONSET, TURBULENT_LIMIT])
def test_nothing_jumps_where_the_closure_changes(example, reynolds):
    below, above = (example.updated({"inlet.reynolds": reynolds + step}) for step in (-1, 1))
    assert dict(plan_of(below).regime)["Flow model"] != dict(plan_of(above).regime)["Flow model"]
    assert figures(above) == approx(figures(below), rel=0.006)


def test_the_pressure_does_not_feel_eddies_that_are_not_there(example):
    cases = (
        example.updated({"inlet.reynolds": ONSET + step, "model.gravity": False})
        for step in (-1, 1)
    )
    below, above = (solve_once(case).summary["pressure_drop_Pa"] for case in cases)
    assert above == approx(below, rel=0.006)


def channel_friction(reynolds, closure="auto", station=20):
    """Darcy's factor of developed flow in an own mesh of half a channel of unit gap."""
    case = script_case(
        "plate",
        {"lead": 1, "station": station, "gauge": 4, "length": 30, "height": 0.5}
        | {"first": 0.004, "growth": 1.4, "edge": 1},
        fluid={"density": 1, "viscosity": 2 / reynolds, "specific_heat": 1e3, "conductivity": 1},
        boundaries={
            "inlet": {"type": "inlet", "velocity": 1.0, "profile": "developed"},
            "outlet": {"type": "outlet"},
            "top": {"type": "symmetry"},
        },
        model={"gravity": False, "turbulence": closure},
    )
    return 2 * solve_once(case).summary["boundaries.gauge.force_x_N"]


def test_an_own_mesh_follows_the_transition_from_its_inlet_on():
    laminar, turbulent, share = 96 / 2800, channel_friction(2800, "sst"), intermittency(2800)
    # The eddies grow on the mean shear, which puts it above the harmonic mean of the two.
    assert (
        1 / (share / turbulent + (1 - share) / laminar) < channel_friction(2800) < 0.95 * turbulent
    )
    assert channel_friction(2800, station=4) == approx(channel_friction(2800), rel=0.005)


@pytest.mark.long
@pytest.mark.parametrize(("reynolds", "measured"), [(2400, 0.03256), (2828, 0.0392)])
def test_friction_against_cornishs_duct(reynolds, measured):
    assert ducts.rectangle_friction(reynolds) == approx(measured, rel=0.1)


def test_a_fanless_channel_follows_the_flow_that_it_draws_and_not_the_estimate(example):
    sizes = {"collector.gap": 0.1, "collector.length": 1, "collector.width": 1}
    wide = example.updated(FANLESS | sizes | {"ambient.irradiance": 400})
    assert "transitional" in dict(plan_of(wide).regime)["Expected flow"]
    assert solve_once(wide).summary["reynolds"] < 1500
    assert figures(wide) == approx(figures(wide.updated({"model.turbulence": "laminar"})), 0.03)


def test_a_fanless_channel_is_as_turbulent_as_one_with_a_fan_at_its_flow(example):
    drawn = solve_once(example.updated(FANLESS)).summary
    assert 2800 < drawn["reynolds"] < 3300
    blown = example.updated({"inlet.reynolds": drawn["reynolds"], "ambient.wind_speed": 0})
    heat = "heat_to_fluid_W"
    turbulent = solve_once(blown.updated({"model.turbulence": "sst"})).summary[heat]
    intermittent = solve_once(blown).summary[heat]
    assert abs(drawn[heat] - intermittent) < 0.4 * (turbulent - intermittent)


@pytest.mark.long
@pytest.mark.parametrize("ranks", [2, 3])
def test_a_fanless_channel_in_transition_on_several_ranks(tmp_path, example, ranks):
    case = example.updated(FANLESS | {"mesh.estimate": False})
    (tmp_path / "case.toml").write_text(case.to_toml())
    done = cli("run", "case.toml", "--out=o", "--no-report", ranks=ranks, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    shared = summary(tmp_path / "o")["results"]
    assert [shared[name] for name in FIGURES] == approx(figures(case), rel=1e-4)


def test_the_result_says_that_a_correlation_sets_it(example):
    case = example.updated({"inlet.reynolds": 2200})
    plan = plan_of(case)
    (warning,) = plan.warnings
    assert "Cheng's correlation" in warning.text and "Cheng's correlation" in str(plan.regime)
    named = plan_of(case.updated({"model.turbulence": "sst"}))
    assert "Cheng" not in str(named) and "does not follow" in named.warnings[0].text


def test_a_study_keeps_the_transition(example):
    problem = operating.steady(example.updated({"inlet.reynolds": 2700})).to_problem()
    assert problem.regions["fluid"].transition_diameter == approx(2 / (1 / 0.04 + 1 / 0.387))


def test_a_script_can_ask_for_it_with_a_named_closure(example):
    case = example.updated({"inlet.reynolds": 2700})
    named = case.updated({"model.turbulence": "sst", "mesh.estimate": False}).to_problem()
    air = replace(named.regions["fluid"], transition_diameter=2 / (1 / 0.04 + 1 / 0.387))
    found = pvt_fem.solve(replace(named, regions=named.regions | {"fluid": air})).summary
    assert [found[name] for name in FIGURES] == approx(figures(case), rel=1e-3)
