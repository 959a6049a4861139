"""The yield from a weather file, against full solves of its hours."""

import csv

import numpy as np
import pytest
import weather_files as files
from helpers import EXAMPLE, QUICK, QUICK_FLAGS, cli, summary
from pytest import approx

import pvt_fem
from pvt_fem.studies.annual import write_yield

# Glass that reflects, a clear sky, and an inlet that is often too warm to gain anything.
DEMANDING = QUICK | {"collector.front": None, "optics.model": "stack", "inlet.temperature": 313.15}
DEMANDING |= {"ambient.sky_temperature": "swinbank", "name": "<script>", "model.gravity": False}


def hourly(folder):
    with (folder / "hourly.csv").open() as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


@pytest.fixture(scope="module")
def simulated(example, tmp_path_factory):
    case, folder = example.updated(DEMANDING), tmp_path_factory.mktemp("annual")
    (folder / "weather.epw").write_text(files.epw())
    return case, folder, write_yield(case, folder / "weather.epw", folder)


def test_hours_agree_with_runs_that_place_the_sun_themselves(simulated):
    case, folder, record = simulated
    rows, assumed = hourly(folder), record["reduced_model"]
    assert assumed["heat_error"] < 0.02 and assumed["cell_temperature_error_K"] < 0.5
    assert {row["running"] for row in (rows[10], rows[17])} == {"true", "false"}
    for hour in (10, 17):
        weather, row = files.rows().iloc[hour], rows[hour]
        changes = files.SITE | {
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


def test_the_command_warns_beyond_the_fitted_range_and_reports_gaps(tmp_path):
    table = files.rows().copy()
    table.iloc[12, 4], table.iloc[30, 3] = 40.0, np.nan
    (weather := tmp_path / "logger.csv").write_text(files.logger(table=table))
    flags = [*QUICK_FLAGS, *(f"--set={key}={value}" for key, value in files.SITE.items())]
    done = cli("annual", EXAMPLE, "--weather", weather, "--out", tmp_path, "-n", 2, *flags)
    assert done.returncode == 0 and done.stdout.count("Sunlight on the plane") == 1
    assert "1 of the hours" in done.stderr and "1 gap, of 1 h" in done.stderr
    assert [i for i, row in enumerate(hourly(tmp_path)) if row["in_fitted_range"] == "false"] == [
        12
    ]
    assert (summary(tmp_path)["hours"], summary(tmp_path)["missing_hours"]) == (47, 1)


def test_a_result_and_a_year_do_not_replace_each_other(solved, simulated, tmp_path):
    case, folder, _ = simulated
    (solved.save(tmp_path) / "points").mkdir()
    with pytest.raises(pvt_fem.InputError, match="Choose another folder"):
        write_yield(case, folder / "weather.epw", tmp_path)
    with pytest.raises(pvt_fem.InputError, match="Choose another folder"):
        solved.save(folder)


def test_a_heat_source_that_stands_in_for_the_sun_is_refused(tmp_path):
    (weather := tmp_path / "weather.epw").write_text(files.epw())
    module = pvt_fem.load_case(EXAMPLE.with_stem("open_module"))
    with pytest.raises(pvt_fem.InputError, match="heat_source"):
        write_yield(module, weather, tmp_path / "o")
