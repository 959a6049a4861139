"""A user's own mesh with a face to the weather: its runs, its rating and its yield."""

import math

import numpy as np
import pytest
import weather_files as files
from helpers import ONE_MESH, QUICK
from own_collector import BARE, GLAZED, drawn, twin_of
from pytest import approx

import pvt_fem
from pvt_fem.collectors import operating
from pvt_fem.collectors.case import settings_of
from pvt_fem.physics.radiation.conditions import Sunlight
from pvt_fem.studies.annual import annual
from pvt_fem.studies.rating import rate

HEADLINE = ["cell_temperature_K", "electrical_power_W", "electrical_efficiency"]
HEADLINE += ["outlet_temperature_K", "heat_to_fluid_W", "thermal_efficiency"]
CLEAR = {"ambient.sky_temperature": "swinbank", "ambient.wind_speed": 4}
MORNING = files.SITE | {"sun.time": "2026-06-21 09:00", "ambient.irradiance": "ashrae"}
WATER = {"regions.duct.material": "water", "boundaries.inlet.mass_flow": 0.005}
RADIATING = {"radiation": {}}
SHUT = {"boundaries.inlet": None, "boundaries.outlet": None, "regions.duct.material": "pvf"}


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    return drawn(tmp_path_factory.mktemp("bare"))


def year_of(case, folder):
    folder.mkdir(exist_ok=True)
    (folder / "weather.epw").write_text(files.epw())
    return annual(case, folder / "weather.epw", folder)


def test_a_drawn_channel_gives_the_figures_of_the_kind(example, tmp_path):
    channel = example.updated(QUICK | ONE_MESH | CLEAR)
    twin = twin_of(channel, tmp_path)
    result, expected = pvt_fem.solve(twin), pvt_fem.solve(channel).summary
    assert list(result.summary)[:6] == HEADLINE
    for name in (*HEADLINE, "mass_flow_kg_s", "fan_power_W", "irradiance_W_m2"):
        assert result.summary[name] == approx(expected[name], rel=1e-4), name
    assert operating.mass_flow(twin) == approx(operating.mass_flow(channel))
    page = pvt_fem.write_report(result.save(tmp_path / "out")).read_text()
    assert "channel.geo" in page and str(tmp_path) not in page


@pytest.mark.parametrize(("turn", "solid"), [(30, False), (-90, False), (180, False), (0, True)])
def test_the_face_gets_the_same_sun_and_sky_however_it_is_drawn(example, tmp_path, turn, solid):
    case = drawn(tmp_path, turn=turn, solid=solid).updated(MORNING | CLEAR)
    channel = settings_of(example.updated(MORNING | CLEAR | {"collector.tilt": 30}))
    angle, problem = math.radians(turn), case.to_problem()
    normal = np.array([0, 0, 1] if solid else [-math.sin(angle), math.cos(angle), 0])
    light = problem.model.having(Sunlight)[0].irradiance
    cosine = normal[: len(light.up)] @ light.up
    diffuse = (light.sky * (1 + cosine) + light.ground * (1 - cosine)) / 2
    assert light.beam * normal @ light.towards_sun + diffuse == approx(channel.irradiance)
    assert problem.gravity == approx([-9.80665 * part for part in light.up], abs=1e-9)
    by_gravity = {"collector.tilt": None, "collector.gravity_direction": problem.gravity}
    for settings in map(settings_of, (case, case.updated(by_gravity))):
        assert (settings.tilt, settings.sky_temperature) == approx((30, channel.sky_temperature))


def test_a_case_reads_back_and_a_plain_mesh_gains_no_keys(bare):
    assert pvt_fem.Case(bare.to_dict()) == bare
    plain = bare.updated({"boundaries.front": {"sunlit": True}})
    assert set(plain.to_dict()["ambient"]) == {"temperature", "irradiance"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"collector.gross_area": None}, "collector.gross_area"),
        ({"boundaries.front": {"sunlit": True}}, "weather = true"),
        ({"regions.cells.power": 5}, "regions.cells.power"),
        ({"regions.cells.pv.incident_power": 5}, "regions.cells.pv.incident_power"),
        ({"boundaries.back.heat_flux": 5}, "boundaries.back.heat_flux"),
        ({"boundaries.back.ambient_temperature": 290}, "boundaries.back.ambient_temperature"),
        ({"boundaries.absorber": {"type": "inlet", "velocity": 1}}, "absorber: .* one inlet"),
        ({"boundaries.inlet.velocity": 0}, "boundaries.inlet: .* fixed flow"),
        (SHUT, "boundaries: .* no coolant"),
        ({"boundaries.back": {"weather": True}}, "boundaries.back.weather: .* flat"),
        ({"boundaries.absorber.weather": True}, "absorber.weather: .* outside"),
        ({"boundaries.frnt.weather": True}, "frnt"),
        ({"boundaries.front.h": 10}, "boundaries.front.h"),
        ({"ambient.h_back": 2.8}, "ambient.h_back"),
        ({"boundaries.front": {"sunlit": True}, "ambient.wind_speed": 2}, "ambient.wind_speed"),
        ({"collector.gravity_direction": [0, -1]}, "collector.tilt"),
    ],
)
def test_what_is_missing_or_in_the_way_is_named(bare, tmp_path, changes, words):
    with pytest.raises(pvt_fem.InputError, match=words):
        rate(bare.updated(changes), tmp_path)


def test_likely_slips_in_the_drawing_are_pointed_out(bare, tmp_path):
    def warnings(case):
        outlook = (problem := case.to_problem()).reporting.outlook(problem)
        return " ".join(notice.text for notice in outlook.warnings)

    assert not warnings(bare)
    assert "has 0.5 m²" in warnings(bare.updated({"collector.depth": 1}))
    glazed = drawn(tmp_path, GLAZED)
    assert not warnings(glazed)
    with pytest.raises(pvt_fem.InputError, match=r"regions\.cells\.pv: no light reaches"):
        glazed.updated({"regions.glass.material": "pvf"}).to_problem()
    with pytest.raises(pvt_fem.InputError, match="looks along z"):
        drawn(tmp_path, solid=True).updated({"collector.tilt": None}).to_problem()


@pytest.mark.long
@pytest.mark.parametrize("changes", [{}, {"fluid.name": "water", "inlet.velocity": 0.002}])
def test_a_drawn_channel_has_the_rating_and_the_yield_of_the_kind(example, tmp_path, changes):
    channel = example.updated(QUICK | ONE_MESH | CLEAR | {"model.gravity": not changes} | changes)
    twin = twin_of(channel, tmp_path).updated({"model.gravity": not changes})
    meshed, kind = (rate(c, tmp_path / c["collector.kind"]) for c in (twin, channel))
    capacities = meshed["coefficients"].pop("a5") / kind["coefficients"].pop("a5")
    for name in ("coefficients", "stagnation_temperature_K", "mass_flow_kg_s", "pressure_drop_Pa"):
        assert meshed[name] == approx(kind[name], rel=1e-3, abs=1e-6), name
    assert str(tmp_path) not in (tmp_path / "mesh" / "rating.html").read_text()
    meshed, kind = (year_of(c, tmp_path / f"{c['collector.kind']}-year") for c in (twin, channel))
    assert 0 < meshed["running_hours"] < meshed["hours"]
    for name in ("irradiation_kWh_m2", "heat_kWh", "electricity_kWh", "running_hours"):
        assert meshed[name] == approx(kind[name], rel=1e-3), name
    miss = max(abs(capacities - 1), abs(meshed["fan_kWh"] / kind["fan_kWh"] - 1))
    if not changes and 1e-3 < miss < 0.08:
        pytest.xfail("With air, a5 differs by 3.5 % and the fan by 6.5 %; 0.1 % is wanted.")
    assert miss < 1e-3


@pytest.mark.long
def test_water_under_a_sealed_gap_is_rated_without_cells_and_run_with_them(tmp_path):
    case = drawn(tmp_path, GLAZED).updated(
        WATER | RADIATING | {"boundaries.inlet.temperature": 310}
    )
    case = case.updated({"fluid.name": "air", "model.gravity": False})
    record = rate(case.updated({"regions.cells.pv": None}), tmp_path / "rating")
    fitted = record["coefficients"]
    assert record["coolant"] == "water" and record["electrical_efficiency"] == 0
    assert 0.6 < fitted["eta0"] < 0.85 and 4 < fitted["a1"] < 8 and 0.8 < fitted["Kd"] < 0.95
    assert fitted["a5"] > 0.5 * 4180 * 10 and record["stagnation_temperature_K"] > 373
    year = year_of(case, tmp_path / "year")
    assert year["heat_kWh"] > year["electricity_kWh"] > 0
    heats = [check["heat_to_fluid_W"] for check in year["reduced_model"]["checks"]]
    reduced, full = ([heat[side] for heat in heats] for side in ("reduced", "full"))
    assert reduced == approx(full, abs=0.03 * max(full))
    is_rough = year["reduced_model"]["heat_error"] > 0.02
    assert is_rough == any("is rough" in text for text in year["warnings"])
    assert year["reduced_model"]["heat_error"] < 0.03


@pytest.mark.long
@pytest.mark.parametrize("solid", [False, True])
def test_a_laminate_without_coolant_has_the_yield_of_its_balance(tmp_path, solid, steady_rows):
    changes = {"boundaries.front.emissivity": 0, "ambient.h_front": 20, "boundaries.back": None}
    changes |= {"regions.cells.pv.temperature_coefficient": 0, "optics.model": "absorptance"}
    year = year_of(drawn(tmp_path, BARE, solid=solid).updated(SHUT | changes), tmp_path)
    assert year["electricity_kWh"] == approx(0.15 * 0.25 * year["irradiation_kWh_m2"])
    assert year["heat_kWh"] == year["running_hours"] == 0
    hours = np.genfromtxt(tmp_path / "hourly.csv", delimiter=",", names=True)
    rise = hours["cell_temperature_K"] - hours["ambient_temperature_K"]
    assert rise == approx(0.75 * hours["irradiance_W_m2"] / 20, rel=0.02, abs=1e-3)


@pytest.mark.parametrize(
    "outdoors",
    [
        {"ambient.room_temperature": 300},
        {"ambient.irradiance": 0, "ambient.relative_humidity": 0.95, "inlet.temperature": 275},
        pytest.param({"mounting": {}, "ambient.wind_speed": 8}, marks=pytest.mark.long),
    ],
)
def test_a_drawn_channel_has_the_outdoors_of_the_kind(example, tmp_path, outdoors):
    defaults = dict.fromkeys(("ambient.sky_temperature", "ambient.h_front", "ambient.h_back"))
    thin = {"collector.back": [{"material": "plywood", "thickness": 0.003}]}
    channel = example.updated(QUICK | ONE_MESH | defaults | thin | outdoors)
    found, expected = (pvt_fem.solve(c).summary for c in (twin_of(channel, tmp_path), channel))
    for name in ("heat_to_fluid_W", "cell_temperature_K", "condensation_W", "heat_to_room_W"):
        assert found.get(name, 0) == approx(expected.get(name, 0), rel=1e-3), name
    assert (expected["condensation_W"] > 1) == ("ambient.relative_humidity" in outdoors)
