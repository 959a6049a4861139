"""The yield from a weather file, against full solves of its hours."""

import csv

import clear_days
import numpy as np
import pandas as pd
import pvlib
import pytest
import weather_files as files
from helpers import EXAMPLE, QUICK, QUICK_FLAGS, cli, summary
from pytest import approx
from scipy.constants import Stefan_Boltzmann as SIGMA

import pvt_fem
from pvt_fem.collectors.case import settings_of
from pvt_fem.studies.annual import annual
from pvt_fem.studies.annual.assuming import at_site_pressure
from pvt_fem.weather.hours import hours_of

# Glass that reflects, a clear sky, and an inlet that is often too warm to gain anything.
DEMANDING = QUICK | {"collector.front": None, "optics.model": "stack", "inlet.temperature": 313.15}
DEMANDING |= {"ambient.sky_temperature": "swinbank", "name": "<script>", "model.gravity": False}
QUICK_PANEL = {"mesh.refine": 0.5}


def hourly(folder):
    with (folder / "hourly.csv").open() as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


@pytest.fixture(scope="module")
def simulated(example, tmp_path_factory):
    case, folder = example.updated(DEMANDING), tmp_path_factory.mktemp("annual")
    (folder / "weather.epw").write_text(files.epw())
    return case, folder, annual(case, folder / "weather.epw", folder)


def test_hours_agree_with_runs_that_place_the_sun_themselves(simulated, tmp_path, steady_rows):
    case, folder, _ = simulated
    record = annual(case, folder / "weather.epw", tmp_path)
    rows, assumed = hourly(tmp_path), record["reduced_model"]
    # The cells cool in the evening, so with their stored heat they are the warmer.
    assert column(hourly(folder), "cell_temperature_K")[17] > float(rows[17]["cell_temperature_K"])
    assert assumed["heat_error"] < 0.02 and assumed["cell_temperature_error_K"] < 0.5
    assert {row["running"] for row in (rows[10], rows[17])} == {"true", "false"}
    for hour in (10, 17):
        weather, row = files.rows().iloc[hour], rows[hour]
        changes = files.SITE | {
            "site.elevation": 273,
            "site.wind_height": 10,
            "sun.time": f"1981-07-13 {hour}:30",
            "ambient.irradiance": {"beam": weather.dni, "diffuse": weather.dhi},
            "ambient.temperature": weather.temp_air + 273.15,
            "ambient.wind_speed": weather.wind_speed,
            "inlet.velocity": 0.3 * (row["running"] == "true"),
        }
        full = pvt_fem.solve(case.updated(changes)).summary
        for name in ("heat_to_fluid_W", "electrical_power_W", "fan_power_W", "irradiance_W_m2"):
            assert float(row[name]) == approx(full[name], rel=0.02, abs=1e-9), name
        assert float(row["cell_temperature_K"]) == approx(full["cell_temperature_K"], abs=0.5)


def test_a_year_has_its_files_height_of_wind(example, tmp_path, monkeypatch):
    def simulate(case, *_):
        raise LookupError(f"from {case['site.wind_height']} m")

    monkeypatch.setattr("pvt_fem.studies.annual.simulate", simulate)
    (tmp_path / "nsrdb.csv").write_text(clear_days.nsrdb(clear_days.Day()))
    for height, used in ((None, "2.0"), (6, "6.0")):
        with pytest.raises(LookupError, match=f"from {used} m"):
            annual(example.updated({"site.wind_height": height}), tmp_path / "nsrdb.csv", tmp_path)


def test_the_fan_runs_only_when_it_gains_and_the_totals_add_up(simulated):
    _, folder, record = simulated
    rows = hourly(folder)
    heat, fan = column(rows, "heat_to_fluid_W"), column(rows, "fan_power_W")
    is_on = np.array([row["running"] == "true" for row in rows])
    assert (heat[is_on] > fan[is_on]).all() and not (heat[~is_on].any() or fan[~is_on].any())
    assert (record["heat_kWh"], record["running_hours"]) == approx((heat.sum() / 1e3, is_on.sum()))
    assert summary(folder)["electricity_kWh"] == approx(
        column(rows, "electrical_power_W").sum() / 1e3
    )
    assert "<script" not in (folder / "report.html").read_text()
    assert (folder / "monthly.png").exists() and not record["warnings"]


@pytest.mark.long
def test_the_command_warns_beyond_the_fitted_range_and_reports_gaps(tmp_path):
    table = files.rows().copy()
    table.iloc[12, 4], table.iloc[30, 3] = 40.0, np.nan
    (weather := tmp_path / "logger.csv").write_text(files.logger(table=table))
    flags = [*QUICK_FLAGS, *(f"--set={key}={value}" for key, value in files.SITE.items())]
    done = cli("annual", EXAMPLE, "--weather", weather, "--out", tmp_path, "-n", 2, *flags)
    assert done.returncode == 0 and done.stdout.count("Sunlight on the plane") == 1
    assert "tilt of 45° and a bearing of 180°: it faces south." in done.stdout
    assert "1 of the hours" in done.stderr and "1 gap, of 1 h" in done.stderr
    assert [i for i, row in enumerate(hourly(tmp_path)) if row["in_fitted_range"] == "false"] == [
        12
    ]
    assert (summary(tmp_path)["hours"], summary(tmp_path)["missing_hours"]) == (47, 1)


def test_a_result_and_a_year_do_not_replace_each_other(solved, simulated, tmp_path):
    case, folder, _ = simulated
    (solved.save(tmp_path) / "points").mkdir()
    with pytest.raises(pvt_fem.InputError, match="Choose another folder"):
        annual(case, folder / "weather.epw", tmp_path)
    with pytest.raises(pvt_fem.InputError, match="Choose another folder"):
        solved.save(folder)


def test_a_heat_source_that_stands_in_for_the_sun_is_refused(tmp_path):
    (weather := tmp_path / "weather.epw").write_text(files.epw())
    module = pvt_fem.load_case(EXAMPLE.with_stem("open_module"))
    with pytest.raises(pvt_fem.InputError, match="heat_source"):
        annual(module, weather, tmp_path / "o")


@pytest.mark.long
def test_the_files_infrared_and_pressure_act_as_in_a_run(example, tmp_path, steady_rows):
    day = clear_days.Day()
    table = day.rows(0).assign(pressure=81500, infrared=np.resize([250, 370, 300], 24))
    (weather := tmp_path / "weather.epw").write_text(clear_days.epw(day, table=table))
    case = example.updated(QUICK | {"model.gravity": False, "ambient.sky_temperature": None})
    case = case.updated({"site.wind_height": "collector"})
    record, rows = annual(case, weather, tmp_path), hourly(tmp_path)
    assert record["weather"]["pressure_Pa"] == 81500 and not record["warnings"]
    share = (1 + np.cos(np.radians(case["collector.tilt"]))) / 2
    for hour in (12, 13):
        seen = share * table.infrared.iloc[hour] / SIGMA + (1 - share) * 288.15**4
        changes = {"ambient.sky_temperature": seen**0.25, "fluid.pressure": 81500}
        changes |= {"ambient.temperature": 288.15, "inlet.temperature": 288.15}
        changes |= {"ambient.irradiance": rows[hour]["irradiance_W_m2"], "ambient.wind_speed": 2}
        full = pvt_fem.solve(case.updated(changes)).summary["heat_to_fluid_W"]
        assert float(rows[hour]["heat_to_fluid_W"]) == approx(full, rel=0.005)


def test_a_sky_from_the_weather_needs_a_weather_file(example):
    case = example.updated({"ambient.sky_temperature": "weather"})
    with pytest.raises(pvt_fem.InputError, match="only pvt-fem annual"):
        pvt_fem.solve(case)


def test_the_elevation_sets_the_pressure_unless_that_is_given(example):
    high = example.updated({"site.elevation": "2 km"})
    assert high["fluid.pressure"] == approx(79495, abs=10)  # the standard atmosphere's table
    assert settings_of(high).driven_flow / settings_of(example).driven_flow == approx(0.7846, 1e-3)
    assert high.updated({"fluid.pressure": "1 bar"})["fluid.pressure"] == 1e5
    assert high.updated({"site.elevation": None}) == example


@pytest.mark.parametrize(
    ("in_file", "changes", "used", "warning"),
    [
        (81500, {}, 81500, None),
        (81500, {"site.elevation": 0}, 81500, "site.elevation of 0 m gives 101.3 kPa"),
        (81500, {"fluid.pressure": 1e5}, 1e5, "the file's mean gives 81.5 kPa"),
        (999999, {}, 95000, None),
        (999999, {"site.elevation": 2000}, 79500, None),
        (101325, {"site.elevation": 2000}, 79500, "reduced to sea level"),
    ],
)
def test_which_pressure_a_year_has(example, in_file, changes, used, warning):
    day, case = clear_days.Day(), example.updated(changes)
    text = clear_days.epw(day, table=day.rows(0).assign(pressure=in_file))
    case, hours = at_site_pressure(case, hours_of(text, settings_of(case), "isotropic"))
    assert case["fluid.pressure"] == used
    assert [warning in text for text in hours.warnings] == ([True] if warning else [])


@pytest.mark.long
def test_a_brine_panels_hours_have_the_files_dew_and_the_wind_of_an_assumed_rack(tmp_path):
    (weather := tmp_path / "weather.csv").write_text(files.tmy3())
    brine = {"fluid": {"name": "ethylene_glycol", "fraction": 0.4}, "inlet.temperature": 278.15}
    case = pvt_fem.load_case(EXAMPLE.with_stem("liquid_panel")).updated(brine | QUICK_PANEL)
    record, rows = annual(case, weather, tmp_path), hourly(tmp_path)
    assert "(assumed)" in " ".join(record["assumptions"])
    assert record["reduced_model"]["heat_error"] < 0.03
    night, reading = rows[2], pvlib.iotools.read_tmy3(weather)[0].iloc[2]
    changes = {
        "mounting": {},
        "ambient": {"irradiance": 0, "temperature": reading.temp_air + 273.15}
        | {"wind_speed": reading.wind_speed, "wind_from": "all"}
        | {"sky_temperature": float(night["open_sky_temperature_K"])},
    }
    dry, humid = (
        pvt_fem.solve(case.updated(changes).updated({"ambient.relative_humidity": share})).summary
        for share in (0, reading.relative_humidity / 100)
    )
    assert float(night["heat_to_fluid_W"]) == approx(humid["heat_to_fluid_W"], rel=0.06)
    assert humid["heat_to_fluid_W"] > 1.3 * dry["heat_to_fluid_W"]


def rig_year(simulated, folder, options=(), **columns):
    """Twelve hours of a logger's file, with more columns."""
    table = files.rows()[6:18].rename_axis("time").assign(**columns)
    (folder / "log.csv").write_text(table.to_csv())
    case = simulated[0].updated(files.SITE | {"site.elevation": 273})
    record = annual(case, folder / "log.csv", folder / "out", **dict(options))
    return record, pd.read_csv(folder / "out" / "steps.csv")


@pytest.mark.long
def test_the_inlet_and_the_flow_come_from_the_file(simulated, tmp_path):
    inlets, flows = np.linspace(30, 34, 12), np.where(np.arange(12) < 4, 0, 0.007)
    record, steps = rig_year(simulated, tmp_path, t_in=inlets, mass_flow=flows)
    assert steps["inlet_temperature_K"].to_numpy() == approx(inlets + 273.15, abs=1e-3)
    assert steps["mass_flow_kg_s"].to_numpy() == approx(flows) and record["running_hours"] == 8
    rise = steps["outlet_temperature_K"] - steps["inlet_temperature_K"]
    assert steps["heat_to_fluid_W"].to_numpy() == approx(1007 * flows * rise, rel=0.003)
    assert record["stagnation_hours"] == (steps["irradiance_W_m2"][:4] > 200).sum() > 0
    assert record["t98_K"] == approx(np.percentile(steps["cell_temperature_K"], 98), abs=1e-3)
    assert record["hottest_cell_temperature_K"] > steps["cell_temperature_K"].max()


@pytest.mark.long
def test_an_inlet_follows_the_air_through_collectors_in_series(simulated, tmp_path):
    (one, steps), (two, _) = (
        rig_year(simulated, tmp_path, {"inlet": "air - 5 K", "series": count}) for count in (1, 2)
    )
    below = steps["ambient_temperature_K"] - steps["inlet_temperature_K"]
    assert below.to_numpy() == approx(5, abs=2e-3)
    assert one["heat_kWh"] < two["heat_kWh"] < 2 * one["heat_kWh"]
    assert 1.95 < two["electricity_kWh"] / one["electricity_kWh"] < 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"series": 0}, "series = 0"),
        ({"inlet": "air - 500 K"}, "within 100"),
        ({"inlet": "x"}, "--inlet x"),
    ],
)
def test_an_impossible_supply_is_refused(simulated, tmp_path, options, words):
    with pytest.raises(pvt_fem.InputError, match=words):
        rig_year(simulated, tmp_path, options)
