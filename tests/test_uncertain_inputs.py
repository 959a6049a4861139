"""Inputs with a standard uncertainty, and what they do to the results."""

import math
import re
import tomllib

import numpy as np
import pytest
from helpers import EXAMPLE, QUICK, cli, lagged_pipe, pipe_heat, summary
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import pvt_fem
from pvt_fem.case.uncertain import parse_uncertain
from pvt_fem.collectors.case import uncertainties_of

HEAT = "boundaries.bottom.heat_W"


@pytest.mark.parametrize(
    ("key", "text", "value", "uncertainty"),
    [
        ("collector.gap", "40 ± 2 mm", 0.04, 0.002),
        ("collector.gap", "40+-2mm", 0.04, 0.002),
        ("collector.gap", "(4,0 +/- 0,2) cm", 0.04, 0.002),
        ("collector.gap", "40 mm ± 0.2 cm", 0.04, 0.002),
        ("collector.gap", "40 mm ± 5 %", 0.04, 0.002),
        ("collector.front.0.thickness", "0.0025 ± 5e-4", 0.0025, 5e-4),
        ("inlet.temperature", "20 ± 0.5 °C", 293.15, 0.5),
        ("inlet.temperature", "68 degF ± 0.5 K", 293.15, 0.5),
        ("pv.efficiency", "6.2 ± 0.3 %", 0.062, 0.003),
        ("pv.efficiency", "18 ± 1", 0.18, 0.01),
        ("pv.temperature_coefficient", "-0.21 ± 0.03 %/K", 0.0021, 3e-4),
        ("optics.absorptance", "1 ± 0.02", 1, 0.02),
        ("ambient.irradiance", "1000 ± 3 %", 1000, 30),
        ("inlet.velocity", "0.5 ± 4 %", 0.5, 0.02),
        ("inlet.reynolds", "5000 ± 3 %", 5000, 150),
        ("collector.front.0.conductivity", "0.35 +/- 10%", 0.35, 0.035),
        ("optics.absorptance", "90 ± 3 %", 0.9, 0.03),
        ("inlet.turbulence_intensity", "0.5 ± 0.1 %", 0.005, 0.001),
        ("ambient.h_front", "12 ± 3 W/(m2 K)", 12, 3),
    ],
)
def test_it_is_read_as_people_write_it_and_saved_whole(example, key, text, value, uncertainty):
    case = example.updated({key: text})
    for variant in (case, pvt_fem.Case(tomllib.loads(case.to_toml()))):
        assert variant[key] == approx(value) and uncertainties_of(variant) == {
            key: approx(uncertainty)
        }
    assert not uncertainties_of(case.updated({key: value}))


def test_a_flow_by_volume_stays_one(example):
    case = example.updated({"inlet.mass_flow": "72 ± 3.6 m3/h"})
    assert uncertainties_of(pvt_fem.Case(case.to_dict())) == {"inlet.volume_flow": approx(1e-3)}


def test_a_saved_case_keeps_the_defaults_that_follow_an_uncertain_input(example):
    changes = {"ambient.temperature": "20 ± 1 degC", "inlet.temperature": None}
    case = pvt_fem.Case(example.updated(changes).to_dict())
    assert case.updated({"ambient.temperature": 300})["inlet.temperature"] == 300


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("collector.gap", "40 ± mm", "as in"),
        ("collector.gap", "40 ± -2 mm", "negative"),
        ("collector.gap", "40 mm ± 2 K", "does not go with"),
        ("collector.gap", "-40 ± 2 mm", "greater than zero"),
        ("optics.absorptance", "0.9 ± 5 %", '"0.9 ± 0.045"'),
        ("inlet.temperature", "20 ± 3 %", '"20 degC"'),
        ("optics.directions", "16 ± 2", "only a measured quantity"),
        ("mesh.refine", "1 ± 0.1", "only a measured quantity"),
    ],
)
def test_a_fault_names_its_key(example, key, text, words):
    with pytest.raises(pvt_fem.InputError, match=rf"{key}.*{words}"):
        example.updated({key: text})


def test_a_name_is_only_text(example):
    assert example.updated({"name": "Rig 2 ± tape"})["name"] == "Rig 2 ± tape"


@given(st.floats(-1e6, 1e6), st.floats(0, 1e6), st.sampled_from(["±", " +- ", "+/-"]))
def test_any_pair_of_numbers_is_read(value, uncertainty, sign):
    assert parse_uncertain(f"{value!r}{sign}{uncertainty!r} mm") == (value, uncertainty, "mm")


@given(st.text("0123456789.,e±+-/%() mK", max_size=14))
def test_other_text_is_refused_plainly(example, text):
    try:
        assert example.updated({"collector.gap": text}).to_toml()
    except pvt_fem.InputError as error:
        assert "collector.gap" in str(error)


def test_it_agrees_with_a_monte_carlo_of_the_closed_form(tmp_path):
    changes = {"collector.parameters.outer": "0.01 ± 0.001", "boundaries.top.h": "10 ± 1"}
    changes |= {"regions.lagging.conductivity": "0.2 ± 0.02", "ambient.temperature": "300 ± 0.5"}
    result = pvt_fem.solve(lagged_pipe(tmp_path, **changes))
    draws = np.random.default_rng(1).normal([0.01, 0.2, 10, 20], [1e-3, 0.02, 1, 0.5], (10**5, 4))
    assert result.input_uncertainty[HEAT] == approx(pipe_heat(*draws.T).std(), rel=0.02)
    assert not result.warnings
    assert result.to_pandas().loc[HEAT, "input_uncertainty"] == result.input_uncertainty[HEAT]


def test_a_response_that_is_far_from_linear_gets_a_warning(tmp_path):
    case = lagged_pipe(tmp_path, **{"regions.lagging.conductivity": "0.2 ± 0.18"})
    assert "too far from linear" in pvt_fem.solve(case).warnings[0]


def test_a_transient_or_a_problem_says_that_it_leaves_them_out(tmp_path):
    case = lagged_pipe(tmp_path, **{"boundaries.top.h": "10 ± 1"})
    storing = {"regions.lagging.density": 30, "regions.lagging.specific_heat": 900, "time.end": 1}
    for variant in (case.updated(storing), case.to_problem()):
        result = pvt_fem.solve(variant)
        assert not result.input_uncertainty and "are left out" in result.warnings[-1]


def test_a_sweep_has_a_column_for_them(tmp_path):
    case = lagged_pipe(tmp_path, **{"ambient.temperature": "300 ± 2"})
    table = pvt_fem.sweep(case, {"boundaries.top.h": [5, 20]}, tmp_path / "out", plots=False)
    expected = [pipe_heat(h=h) / 10 for h in (5, 20)]
    assert list(table.to_pandas()[f"uncertainty_{HEAT}"]) == approx(expected, rel=1e-3)


@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.long
def test_a_run_prints_them_and_agrees_on_several_ranks(example, ranks, tmp_path):
    changes = QUICK | {"collector.gap": "40 ± 2 mm", "ambient.wind_speed": "1.6 +- 0.3"}
    flags = [f"--set={key}={value}" for key, value in changes.items()]
    done = cli("run", EXAMPLE, *flags, "--out", tmp_path, ranks=ranks)
    assert re.search(r"Heat to the fluid .* ± .* ambient.wind_speed \(", done.stdout), done.stderr
    record, alone = summary(tmp_path), pvt_fem.solve(example.updated(changes)).input_uncertainty
    effects = [given["effects"]["heat_to_fluid_W"] for given in record["uncertain_inputs"].values()]
    assert math.hypot(*effects) == approx(alone["heat_to_fluid_W"], rel=5e-3)
    assert record["input_uncertainty"]["nusselt"] == approx(alone["nusselt"], rel=5e-3)
    assert "What the uncertainty comes from" in (tmp_path / "report.html").read_text()


def test_the_first_examples_comments_switch_them_on(example, tmp_path):
    text, count = re.subn(
        r'= ("-?\d[^"]*"|[\d.]+)(.*)# assumed: ("[^"]*")', r"= \3\2#", EXAMPLE.read_text()
    )
    (tmp_path / "case.toml").write_text(text)
    case = pvt_fem.load_case(tmp_path / "case.toml")
    assert len(uncertainties_of(case)) == count > 10
    for key in uncertainties_of(case):
        assert case[key] == approx(example[key])


def test_a_notebook_shows_a_results_figures_and_a_picture(solved):
    page = solved._repr_html_()
    assert "Heat to the fluid" in page and "data:image/png" in page and "<style" not in page
    assert list(solved.to_pandas("profiles")) == list(solved.profiles)
