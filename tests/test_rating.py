"""The collector formula, the virtual test and its exports."""

import csv
import json
import re
from dataclasses import astuple

import numpy as np
import pvlib
import pytest
from helpers import EXAMPLE, QUICK, QUICK_FLAGS, ROOT, cli
from pytest import approx

import pvt_fem
from pvt_fem.collectors import operating
from pvt_fem.studies.rating import rate
from pvt_fem.studies.rating.energyplus import bipvt_object
from pvt_fem.studies.rating.formula import Coefficients, Exposure, fitted

NAME = "=<script>1+1</script>;,!"
GLAZED = {"collector.front": None, "optics.model": "stack", "name": NAME, "model.gravity": False}


def test_the_formula_gives_a_solar_keymark_sheet():
    at = Exposure(beam=850, diffuse=150, excess=[0, 10, 30, 50, 70, 83])
    heat = Coefficients(eta0=0.739, a1=3.51, a2=0.017).heat(at, diffuse_modifier=0.91)
    assert heat.round().tolist() == [729, 692, 608, 511, 400, 321]


def test_the_fit_recovers_every_coefficient():
    light, excess, wind, sky = np.random.default_rng(1).uniform(size=(4, 30))
    light, excess, wind, sky = 1000 * light, 50 * excess, 4 * wind, -100 * sky
    heat = 0.5 * light - 9 * excess - 0.02 * excess**2 + 0.4 * sky
    heat -= (wind - 3) * (1.5 * excess + 0.03 * light + 0.05 * sky)
    found = fitted(Exposure(light, excess, wind, sky), heat)
    assert astuple(found) == approx((0.5, 9, 0.02, 1.5, 0.4, 0.03, 0.05, 0))


@pytest.fixture(scope="module")
def rated(example, tmp_path_factory):
    case, folder = example.updated(QUICK | GLAZED), tmp_path_factory.mktemp("rating")
    return case, folder, rate(case, folder)


@pytest.mark.long
def test_a_rating_predicts_a_solve_that_it_has_not_seen(rated):
    case, folder, record = rated
    with (folder / "rating.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row.pop("is_fitted") == "true"]
    rows = [{name: float(cell) for name, cell in row.items()} for row in rows]
    worst = max(abs(r["formula_W_m2"] - r["heat_W_m2"]) / r["irradiance_W_m2"] for r in rows)
    assert record["fit"]["largest_error"] == approx(worst) and worst < 0.02
    changes = {"ambient.irradiance": 950, "ambient.wind_speed": 2, "sun.incidence": 80}
    changes |= {"inlet.mass_flow": record["mass_flow_kg_s"], "inlet.temperature": 303.15}
    solved, terms = pvt_fem.solve(case.updated(changes)).summary, record["coefficients"]
    excess = (303.15 + solved["outlet_temperature_K"]) / 2 - 293.15
    formula = Coefficients(**{name: terms[name] for name in terms if name not in ("Kd", "a5")})
    heat = formula.heat(Exposure(950, excess, 2), record["angle_modifier"]["beam"][8])
    assert heat == approx(solved["heat_to_fluid_W"] / record["gross_area_m2"], abs=0.02 * 950)


@pytest.mark.long
def test_a_rating_reaches_below_the_air_and_prints_its_equation(rated):
    record = rated[2]
    assert record["fit"]["least_excess_K"] < 0 and record["fit"]["largest_excess_K"] > 30
    assert f"- {record['coefficients']['a1']:.4g} ΔT " in record["equation"]


@pytest.mark.long
def test_the_decks_parameters_give_a_solves_power_by_the_equations_of_type_835(rated):
    case, folder, record = rated
    lines = (folder / "trnsys_type835.dck").read_text().splitlines()
    first = lines.index("PARAMETERS 18") + 1
    numbers = [float(line.partition("!")[0]) for line in lines[first : first + 18]]
    area, efficiency, b0, beta, reference, a, b, c, conductance = numbers[3:12]
    changes = {"ambient.irradiance": 700, "sun.incidence": 50}
    full = pvt_fem.solve(
        case.updated(changes | {"inlet.mass_flow": record["mass_flow_kg_s"]})
    ).summary
    mean = (case["inlet.temperature"] + full["outlet_temperature_K"]) / 2 - 273.15
    cells = mean + full["heat_to_fluid_W"] / area / conductance
    by_light = a * 700 + b * np.log(701) + c * (np.log(700 + np.e) ** 2 / 701 - 1)
    by_angle = 1 - b0 * (1 / np.cos(np.radians(50)) - 1)
    power = 700 * area * efficiency * by_light * by_angle * (1 - beta / 100 * (cells - reference))
    assert power == approx(full["electrical_power_W"], rel=0.04)


@pytest.mark.long
def test_the_modelica_record_has_the_ratings_figures_and_says_that_it_was_not_run(rated):
    _, folder, record = rated
    text, terms = (folder / "ideas.mo").read_text(), record["coefficients"]
    fields = {name: float(value) for name, value in re.findall(r"final (\w+)=([-\d.e+]+)", text)}
    assert (fields["eta0"], fields["a1"]) == approx((terms["eta0"], terms["a1"]), rel=1e-5)
    assert fields["C"] / fields["A"] == approx(terms["a5"], rel=1e-5) and fields["beta"] < 0
    assert "not run" in text and NAME not in text and (folder / "collector.fmu").exists()


@pytest.mark.long
def test_a_glazed_panels_capacity_is_among_certified_ones(tmp_path):
    case = pvt_fem.load_case(ROOT / "cases" / "liquid_panel.toml")
    cover = [{"material": "glass", "thickness": 0.004}, {"material": "air", "thickness": 0.02}]
    front = cover + case.to_dict(defaults=False)["collector"]["front"]
    record = rate(case.updated({"collector.front": front, "mesh.refine": 0.5}), tmp_path)
    assert 6483 < record["coefficients"]["a5"] < 16631  # J/(m2 K), as docs/rating.md has them


@pytest.mark.long
def test_the_modifiers_follow_pvlibs_for_glass(rated):
    modifier = rated[2]["electrical_angle_modifier"]
    assert modifier["beam"] == approx(pvlib.iam.physical(np.array(modifier["angle_deg"])), abs=0.02)
    assert rated[2]["coefficients"]["Kd"] == approx(0.92, abs=0.03)


@pytest.mark.long
def test_faimans_coefficients_work_in_pvlib(rated):
    case, _, record = rated
    solved = pvt_fem.solve(case.updated({"ambient.irradiance": 800, "ambient.wind_speed": 2}))
    cells = pvlib.temperature.faiman(800, 20, 2, record["faiman"]["u0"], record["faiman"]["u1"])
    assert cells + 273.15 == approx(solved.summary["cell_temperature_K"], abs=0.7)


@pytest.mark.long
def test_a_bare_plate_has_the_stagnation_and_capacity_of_its_balance(example, tmp_path):
    plate = [{"conductivity": 20, "thickness": 1e-3, "density": 8000, "specific_heat": 500}]
    changes = {
        "collector.front": plate,
        "collector.back": [],
        "pv.efficiency": 0,
        "ambient.h_back": 0,
    }
    changes |= {"ambient.h_front": 20, "model.gravity": False, "collector.length": 0.5}
    changes |= {f"radiation.{face}_emissivity": 0 for face in ("front", "absorber", "back_wall")}
    changes["fluid"] = {
        "density": 1.2,
        "specific_heat": 1006,
        "conductivity": 0.026,
        "viscosity": 1.8e-5,
    }
    record = rate(example.updated(QUICK | changes), tmp_path)
    terms = record["coefficients"]
    assert record["stagnation_temperature_K"] == approx(303.15 + 900 / 20, abs=0.01)
    assert terms["a3"] == terms["a4"] == terms["a6"] == 0 and record["energyplus"] is None
    # Hottel and Whillier's factor, from the conductance between plate and air.
    factor = 1 / (1 + 20 / record["cell_to_fluid"]["conductance_W_m2K"])
    assert (terms["eta0"], terms["a1"]) == approx((0.9 * factor, 20 * factor), rel=0.01)
    # The plate rises by that factor of the air's rise, and that share of its heat is the air's.
    assert terms["a5"] == approx(factor**2 * 4000 + 1.2 * 1006 * example["collector.gap"], rel=0.1)


@pytest.mark.long
def test_the_sheet_and_the_input_object_keep_a_name_as_text(rated):
    _, folder, record = rated
    sheet, idf = (folder / "rating.html").read_text(), (folder / "energyplus.idf").read_text()
    assert "<script" not in sheet and "&lt;script" in sheet and "not a certificate" in sheet
    assert json.loads((folder / "rating.json").read_text())["name"] == NAME
    code = "".join(line.partition("!")[0] for line in idf.splitlines())
    fields, cavity, rest = ([cell.strip() for cell in part.split(",")] for part in code.split(";"))
    assert (len(fields), len(cavity), rest) == (17, 3, [""]) and cavity[1] == fields[2]
    assert record["energyplus"]["cannot_represent"]
    assert list(map(float, (fields[4], fields[14]))) == [0.04, 0.0032]


def test_the_input_object_has_the_resistances_of_the_layers(example):
    fields = bipvt_object(example)["fields"]
    assert fields["PV Module Top Thermal Resistance"] == approx(1.25e-3 / 0.35)
    assert fields["PV Module Bottom Thermal Resistance"] == approx(1.25e-3 / 0.35 + 0.5e-3 / 50)
    assert fields["Glass Thickness"] is None


@pytest.mark.long
def test_the_command_shares_its_solves_between_ranks_and_resumes(tmp_path):
    flags = [
        *QUICK_FLAGS,
        "--out",
        tmp_path,
        "--set=model.gravity=false",
        "--set=collector.back=[{thickness=0.05,conductivity=0.04}]",
    ]
    first, second = cli("rate", EXAMPLE, *flags, "-n", 2), cli("rate", EXAMPLE, *flags)
    assert first.returncode == second.returncode == 0 and first.stdout == second.stdout
    assert "22 of 22 points are solved" in second.stderr and "no heat capacity" in second.stderr


@pytest.mark.parametrize(
    ("kind", "changes", "words"),
    [
        ("open_module", {}, "heat_source"),
        ("mesh", {}, "no gross area"),
        ("air_channel", {"inlet.natural": True}, "fixed flow"),
        ("water_film", {"inlet.mass_flow": 0}, "fixed flow"),
    ],
)
def test_what_cannot_be_rated_is_refused(tmp_path, kind, changes, words):
    case = pvt_fem.load_case(ROOT / "cases" / f"{kind}.toml").updated(changes)
    with pytest.raises(pvt_fem.InputError, match=words):
        rate(case, tmp_path)


def test_a_study_of_a_film_keeps_the_correlation_of_its_cavity():
    rig = {"sun": None, "ambient.irradiance": 1000, "optics.spectral": False, "mesh.refine": 0.5}
    rig |= {"ambient.temperature": 293.15, "ambient.sky_temperature": 293.15}
    case = pvt_fem.load_case(ROOT / "cases" / "water_film.toml").updated(rig)
    case = case.updated({"inlet.temperature": 293.15, "mesh.estimate": False})
    alone, studied = (pvt_fem.solve(variant).summary for variant in (case, operating.steady(case)))
    assert studied["heat_to_fluid_W"] == approx(alone["heat_to_fluid_W"], rel=1e-6)


def test_a_tile_at_rest_keeps_its_layers_and_its_adiabatic_back():
    tile = pvt_fem.load_case(ROOT / "cases" / "jet_tile.toml")
    still = operating.at_rest(operating.steady(tile))
    for key in ("collector.front", "collector.back", "collector.gap", "ambient.h_back"):
        assert still[key] == tile[key]
