"""The uncertainty that a run gets from the defaults that are guesses."""

import math

import pytest
from helpers import cli, solve_once, summary
from pytest import approx
from scipy.constants import Stefan_Boltzmann as SIGMA
from test_outdoors import AIR, CLEAR, PLATE

import pvt_fem

CELLS = "cell_temperature_K"
GUESSED = PLATE.updated({"mesh.refine": 1})
ALL_GIVEN = {
    "ambient.h_front": 13.3,
    "ambient.h_back": 8.8,
    "ambient.sky_temperature": 280,
    "ambient.relative_humidity": 0.5,
    "optics.absorptance": 0.9,
    "radiation": {"front_emissivity": 0.9, "back_emissivity": 0.9},
}


@pytest.fixture(scope="module")
def guessed():
    return pvt_fem.solve(GUESSED)


def effects(result, name=CELLS):
    return {row["key"]: row["effects"][name] for row in result.contents.record["assumptions"]}


def test_each_effect_is_that_of_the_plates_linearised_balance(guessed):
    face = guessed.summary[CELLS]
    slope = 13.3 + 8.8 + 2 * 0.9 * 4 * SIGMA * face**3
    seen = 0.75 * CLEAR**4 + 0.25 * AIR**4
    gains = {  # the plate is of metal, whose emissivity is hardly known
        "ambient.h_front": -0.2 * (13.3 + 8.8) * (face - AIR),
        "ambient.sky_temperature": 0.9 * 0.75 * SIGMA * ((CLEAR + 5) ** 4 - CLEAR**4),
        "optics.absorptance": 0.04 * 800,
        "radiation.front_emissivity": 0.46 * SIGMA * (2 * face**4 - seen - AIR**4),
    }
    assert effects(guessed) == approx({key: gain / slope for key, gain in gains.items()}, rel=0.04)
    parts = guessed.errors[CELLS], guessed.assumption_uncertainty[CELLS]
    assert parts[1] == approx(math.hypot(*effects(guessed).values())) and parts[0] < 0.01
    assert guessed.uncertainty[CELLS] == approx(math.hypot(*parts))


def test_a_given_value_is_exact_unless_it_is_marked():
    exact = pvt_fem.solve(GUESSED.updated(ALL_GIVEN))
    assert effects(exact) == {} and exact.uncertainty == approx(exact.errors)
    marked = pvt_fem.solve(GUESSED.updated(ALL_GIVEN | {"optics.absorptance": "0.9 ± 0.04"}))
    assert marked.uncertainty[CELLS] == approx(marked.input_uncertainty[CELLS], rel=1e-3)


def test_the_humidity_counts_only_where_dew_may_form(guessed):
    cold = GUESSED.updated({"inlet": {"mass_flow": 0.02, "temperature": 280}})
    assumed, humid = pvt_fem.solve(cold), cold.updated({"ambient.relative_humidity": 0.7})
    more = solve_once(humid).summary["heat_to_fluid_W"] - assumed.summary["heat_to_fluid_W"]
    assert effects(assumed, "heat_to_fluid_W")["ambient.relative_humidity"] == approx(
        more, rel=0.05
    )
    assert more > 0.1 and "ambient.relative_humidity" not in effects(guessed)


def test_a_saved_case_keeps_its_guesses(guessed, tmp_path):
    again = pvt_fem.solve(pvt_fem.load_case(guessed.save(tmp_path) / "case.toml"))
    assert again.uncertainty == approx(guessed.uncertainty, abs=1e-6)
    assert pvt_fem.load_result(tmp_path).uncertainty == guessed.uncertainty


def test_a_shift_of_the_transition_spans_part_of_the_way_to_turbulent_flow(example):
    case = example.updated({"inlet.reynolds": 2700})
    result, heat = pvt_fem.solve(case), "heat_to_fluid_W"
    turbulent = solve_once(case.updated({"model.turbulence": "sst"})).summary[heat]
    share = effects(result, heat)["model.turbulence"] / (turbulent - result.summary[heat])
    assert 0.3 < share < 0.9


def test_a_run_leads_with_the_whole_and_names_the_key_that_would_narrow_it(tmp_path):
    (file := tmp_path / "plate.toml").write_text(GUESSED.to_toml())
    printed = " ".join(cli("run", file, "--out", tmp_path / "out").stdout.split())
    whole = summary(tmp_path / "out")["uncertainty"][CELLS]
    assert whole > 2 and f"± {whole:.1f} °C" in printed and "Mesh Assumptions" in printed
    assert "giving radiation.front_emissivity (the emissivity of metal)" in printed
    assert "Armstrong and Hurley" in (tmp_path / "out" / "report.html").read_text()
