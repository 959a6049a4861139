"""Sky, wind, dew and a room, on a plate whose balance is known in closed form."""

import json
import math

import numpy as np
import pytest
from helpers import ROOT, cli, solve_once, summary
from pytest import approx
from scipy.constants import Stefan_Boltzmann as SIGMA
from scipy.optimize import brentq

import pvt_fem
from pvt_fem.collectors.case import settings_of
from pvt_fem.collectors.outdoors.wind import stand_in
from pvt_fem.physics.heat.outdoor_air import latent_potential, vapour_fraction
from pvt_fem.validation import mountings, natural_convection

AIR, AREA = 293.15, 0.1
CLEAR = 0.0552 * AIR**1.5
# A bare sheet of copper with one tube, so thick that it has one temperature.
PLATE = pvt_fem.Case(
    {
        "collector": {
            "kind": "liquid_panel",
            "length": 1.0,
            "width": AREA,
            "tilt": 60,
            "front": [{"material": "copper", "thickness": 0.005}],
            "back": [],
            "tubes": {"count": 1, "inner_diameter": 0.007},
        },
        "inlet": {"mass_flow": 0},
        "ambient": {"irradiance": 800, "wind_speed": 2},
        "mesh": {"refine": 0.5},
    }
)
PANEL = pvt_fem.load_case(ROOT / "cases" / "liquid_panel.toml").updated({"mesh.refine": 0.5})


def radiated(face, seen, emissivity=0.9):
    return emissivity * SIGMA * (face**4 - seen**4)


def front_loss(face, h=5.7 + 3.8 * 2):
    sky = (1 + math.cos(math.radians(60))) / 2
    return h * (face - AIR) + sky * radiated(face, CLEAR) + (1 - sky) * radiated(face, AIR)


def balanced(loss, absorbed=720.0):
    return brentq(lambda face: loss(face) - absorbed, 200, 500)


def cells(changes):
    return solve_once(PLATE.updated(changes)).summary["cell_temperature_K"]


@pytest.mark.parametrize(
    ("changes", "back"),
    [
        ({}, lambda face: (2.8 + 3.0 * 2) * (face - AIR) + radiated(face, AIR)),
        ({"ambient.h_back": 4}, lambda face: 4 * (face - AIR)),
        (
            {"ambient.h_back": 4, "radiation.back_emissivity": 0.5},
            lambda face: 4 * (face - AIR) + radiated(face, AIR, 0.5),
        ),
        ({"ambient.h_back": 4, "ambient.room_temperature": 283}, lambda face: 4 * (face - 283)),
    ],
)
def test_the_sky_is_clear_and_the_back_loses_what_the_case_says(changes, back):
    assert cells(changes) == approx(balanced(lambda t: front_loss(t) + back(t)), abs=0.03)


def test_a_room_takes_heat_by_free_convection_and_radiation():
    def back(face):  # Walton's form for a warm face that looks down
        return 1.810 / (1.382 + 0.5) * (face - 295) ** (4 / 3) + radiated(face, 295)

    found = solve_once(PLATE.updated({"ambient.room_temperature": 295})).summary
    face = brentq(lambda t: front_loss(t) + back(t) - 720, 296, 400)
    assert found["cell_temperature_K"] == approx(face, abs=0.03)
    assert found["heat_to_room_W"] == approx(AREA * back(face), rel=2e-3)


def test_a_masts_wind_is_brought_down_for_a_correlation():
    changes = {"site.wind_height": 10, "ambient.h_front": "mcadams", "ambient.h_back": 0}
    share = math.log1p((0.8 + 0.5 * math.sin(math.radians(60))) / 0.03) / math.log1p(10 / 0.03)
    face = balanced(lambda t: front_loss(t, 5.7 + 3.8 * 2 * share))
    assert cells(changes) == approx(face, abs=0.03)


def magnus(kelvin, over_ice=False):
    """Saturation pressure in Pa, by Alduchov and Eskridge (1996)."""
    a, b, c = (611.21, 22.587, 273.86) if over_ice else (610.94, 17.625, 243.04)
    return a * math.exp(b * (kelvin - 273.15) / (kelvin - 273.15 + c))


@pytest.mark.parametrize(
    ("air", "face", "latent"), [(288.15, 280.0, 2.485e6), (275.15, 263.15, 2.837e6)]
)
def test_dew_and_frost_follow_the_analogy_of_heat_and_mass(air, face, latent):
    deposit = 0.622 * (0.9 * magnus(air) - magnus(face, face < 273)) / 1e5
    found = latent_potential(face, vapour_fraction(air, 0.9, 1e5), 1e5)
    assert found == approx(latent * deposit / (1006 * 0.85 ** (2 / 3)), rel=0.015)
    assert latent_potential(air, vapour_fraction(air, 0.9, 1e5), 1e5) == 0


def test_dew_holds_a_plate_up_at_night_and_its_heat_is_in_the_balance():
    night = {"ambient.irradiance": 0, "ambient.relative_humidity": 0.95, "ambient.h_back": 0}
    vapour = vapour_fraction(AIR, 0.95, 101325)
    face = balanced(lambda t: front_loss(t) - 13.3 * latent_potential(t, vapour, 101325), 0)
    found = solve_once(PLATE.updated(night)).summary
    assert found["cell_temperature_K"] == approx(face, abs=0.01)
    assert found["condensation_W"] == approx(AREA * front_loss(face), rel=0.01)
    assert face > balanced(front_loss, 0) + 1 and abs(found["energy_imbalance"]) < 1e-6


def test_a_brine_panel_gains_a_quarter_more_in_humid_air():
    tables = {
        "collector": {"kind": "liquid_panel", "length": 1.7, "tilt": 35, "back": []}
        | {"tubes": {"count": 10, "inner_diameter": "7 mm"}},
        "fluid": {"name": "ethylene_glycol", "fraction": 0.4},
        "inlet": {"mass_flow": "120 kg/h", "temperature": "0 degC"},
        "ambient": {"irradiance": 0, "temperature": "15 degC", "sky_temperature": "ambient"}
        | {"wind_speed": 3, "h_back": 8},
        "radiation": {"back_emissivity": 0.9},
    }
    dry, humid = (
        solve_once(pvt_fem.Case(tables).updated({"ambient.relative_humidity": humidity})).summary
        for humidity in (0, 0.9)
    )
    # By a balance in one dimension.
    assert (dry["heat_to_fluid_W"], humid["heat_to_fluid_W"]) == approx((421, 532), rel=0.02)
    assert dry["condensation_W"] == 0 < humid["condensation_W"]


def test_light_is_followed_through_a_laminate_by_default():
    default, oblique = (solve_once(PANEL.updated({"sun.incidence": a})).summary for a in (0, 70))
    on_the_face = solve_once(PANEL.updated({"optics.model": "absorptance"})).summary
    assert PANEL["optics.model"] == "stack" and PLATE["optics.model"] == "absorptance"
    assert default["heat_to_fluid_W"] > 1.15 * on_the_face["heat_to_fluid_W"]
    # Fresnel's equations pass 0.86 as much at 70 degrees, and the cooler cells gain 1 % on that.
    assert oblique["electrical_power_W"] / default["electrical_power_W"] == approx(0.866, abs=0.01)


def test_a_layer_of_the_users_own_between_the_glass_and_the_cells_is_clear():
    encapsulant = {"name": "POE", "conductivity": 0.35, "thickness": "0.5 mm"}
    custom = PANEL.updated({"collector.front.1": encapsulant})
    assert custom["optics.model"] == "stack"
    heats = [solve_once(case).summary["heat_to_fluid_W"] for case in (custom, PANEL)]
    assert heats[0] == approx(heats[1], rel=0.01)


def test_wind_drives_a_natural_channel_as_its_pressure_drives_poiseuilles_flow():
    channel = {"kind": "air_channel", "length": 2, "gap": 0.004, "tilt": 90}
    ambient = {"irradiance": 0, "sky_temperature": "ambient", "wind_speed": 4}
    case = pvt_fem.Case({"collector": channel, "inlet": {"natural": True}, "ambient": ambient})
    pressure = 0.15 * 1.204 * 4**2 / 2
    flow = 1.204 * pressure * 0.004**3 / (12 * 1.82e-5 * 2)
    assert solve_once(case).summary["mass_flow_kg_s"] == approx(flow, rel=0.02)


@pytest.mark.parametrize("gap", [0.008, 0.018])
def test_a_natural_channel_follows_bar_cohen_and_rohsenow(gap):
    assert natural_convection.isothermal_wall(gap).passed


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ambient.relative_humidity": 80}, "ambient.relative_humidity"),
        ({"ambient.h_back": "mcadams"}, "ambient.h_back"),
        ({"site.wind_height": "mast"}, "site.wind_height"),
        ({"mounting": {}, "ambient.room_temperature": 295}, "insulated_back"),
        ({"mounting": {"rows": 3, "pitch": 0.01}}, "mounting.pitch"),
    ],
)
def test_bad_input_names_its_key(changes, words):
    with pytest.raises(pvt_fem.InputError, match=words):
        PLATE.updated(changes)


def test_only_a_mounting_or_a_mast_has_the_wind_solved_and_check_solves_none(tmp_path):
    def mounting(changes):
        module = stand_in(settings_of(PLATE.updated(changes)))
        return module and json.loads(module)["mounting"]["type"]

    mast = {"site.wind_height": 10}
    assert mounting({}) is mounting({"site.wind_height": "collector"}) is None
    assert mounting(mast) == "ground" and mounting(mast | {"ambient.h_front": 10}) is None
    assert mounting(mast | {"ambient.room_temperature": 295}) == "insulated_back"
    (file := tmp_path / "plate.toml").write_text(PLATE.updated(mast).to_toml())
    done = cli("check", file, env={"PVT_FEM_CACHE": str(tmp_path / "cache")})
    assert "(assumed)" in done.stdout and "solved wind" in done.stdout
    assert not list(tmp_path.glob("cache/solves/*/*"))


@pytest.mark.long
@pytest.mark.parametrize(
    ("mounting", "wind"),
    [({"type": "ground"}, 10), ({"standoff": 0.1}, 5), ({"type": "insulated_back"}, 3)],
)
def test_one_laminate_is_as_warm_in_every_kind(mounting, wind):
    cases = mountings.same_laminate(mounting, wind)
    found = [solve_once(case).summary["cell_temperature_K"] for case in cases.values()]
    assert np.ptp(found) < 2


@pytest.mark.long
@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_share_the_winds_solves_and_agree(ranks, tmp_path):
    changes = {"mounting": {}, "ambient.wind_speed": 6 + ranks, "mesh.refine": 1}
    case = PLATE.updated(changes | {"collector.tilt": 20 + ranks})
    (file := tmp_path / "plate.toml").write_text(case.to_toml())
    done = cli("run", file, "--out", tmp_path / "out", "--no-report", ranks=ranks)
    assert done.returncode == 0, done.stderr
    shared, alone = summary(tmp_path / "out"), pvt_fem.solve(case)
    name = "cell_temperature_K"
    assert shared["results"][name] == approx(alone.summary[name], abs=1e-3)
    assert shared["uncertainty"][name] == approx(alone.uncertainty[name], rel=0.02)
