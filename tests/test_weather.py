"""Weather files: every format, as people save it, against pvlib and against each other."""

import re

import numpy as np
import pandas as pd
import pvlib
import pytest
import weather_files as files
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from pvt_fem import InputError
from pvt_fem.collectors.case import settings_of
from pvt_fem.weather.hours import hours_of, read_hours

TEXTS = {"tmy3": files.tmy3, "epw": files.epw, "pvgis": files.pvgis}
TEXTS |= {"logger": files.logger, "campbell": files.campbell}


@pytest.fixture(scope="module")
def read(example):
    def hours(text, sky="isotropic", **changes):
        # Facing east, an hour's shift in the sun shows at once.
        case = example.updated(files.SITE | {"collector.azimuth": 90} | changes)
        return hours_of(text, settings_of(case), sky)

    return hours


def assert_same(one, other):
    assert (one.starts == other.starts).all()
    for name in ("beam", "diffuse", "air", "wind", "covered"):
        assert getattr(one, name) == approx(getattr(other, name), abs=1e-6), name


@pytest.mark.parametrize("sky", ["isotropic", "perez"])
def test_a_year_has_the_irradiation_that_pvlib_gives(example, sky):
    hours = read_hours(files.YEAR, settings_of(example), sky)
    data = pvlib.iotools.read_tmy3(files.YEAR)[0].shift(freq="-30min")
    sun = pvlib.solarposition.get_solarposition(data.index, files.LATITUDE, files.LONGITUDE)
    light = sun.apparent_zenith, sun.azimuth, data.dni, data.ghi, data.dhi
    extra = pvlib.irradiance.get_extra_radiation(data.index)
    plane = pvlib.irradiance.get_total_irradiance(45, 180, *light, extra, albedo=0.2, model=sky)
    assert hours.irradiance.sum() == approx(plane.poa_global.sum(), rel=1e-3)
    assert (hours.covered.sum(), hours.gaps, hours.warnings) == (8760, [], [])


@pytest.mark.parametrize(
    "write",
    [
        *TEXTS.values(),
        files.pvgis_json,
        lambda: files.epw("Irradiance Time Offset (h):-0.5", zone=0),
        lambda: files.pvgis_on_plane(45, 90),
        lambda: files.logger("%d.%m.%Y %H:%M"),
        lambda: files.logger("%m/%d/%Y %I:%M:%S %p", "Date/Time"),
        lambda: files.logger("%Y-%m-%dT%H:%M:%S%z", ""),
        lambda: files.logger("%d/%m/%Y,%H:%M", "Date,Time").replace('"', ""),
        lambda: files.logger(heading="Time (UTC)", table=files.rows().tz_convert("UTC")),
        lambda: files.logger(heading="period_start", table=files.rows().shift(freq="-1h")),
        lambda: files.logger(table=files.rows().shift(freq="-30min")[::-1]),
    ],
)
def test_every_format_gives_the_same_hours(read, write):
    assert_same(read(write()), read(files.tmy3()))


def european(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


@pytest.mark.parametrize("name", TEXTS)
def test_files_read_the_same_however_they_are_saved(example, tmp_path, name):
    text, case = TEXTS[name](), settings_of(example.updated(files.SITE))
    path, clean = tmp_path / "weather", hours_of(text, case, "isotropic")
    for data in (
        text.encode("utf-8-sig"),
        text.replace("\n", "\r\n").encode("utf-16"),
        f"Météo, 20 °C\n\n{text.upper()}".encode("cp1252"),
        text.lower().replace("\n", "\n\n").encode(),
        european(text).replace("\n", ";;\n;;;\n").encode(),
        text.replace(",", "\t").encode(),
    ):
        path.write_bytes(data)
        assert_same(read_hours(path, case, "isotropic"), clean)


def test_units_are_read_from_the_headings(read):
    table = files.rows()
    other = table.assign(temp_air=table.temp_air * 1.8 + 32, wind_speed=table.wind_speed * 3.6)
    other.columns = [
        "GHI (W/m²)",
        "DNI [W/m^2]",
        "diffuse_W_m2",
        "Air temperature (°F)",
        "wind_kmh",
    ]
    assert_same(read(files.logger(table=other)), read(files.tmy3()))
    kelvin = table.assign(temp_air=table.temp_air + 273.15)
    assert_same(read(files.logger(table=kelvin)), read(files.tmy3()))


def test_missing_parts_of_the_light_are_worked_out(read):
    whole = read(files.tmy3()).irradiance.sum()
    for lacking, tolerance in (
        (["ghi"], 0.01),
        (["dni"], 0.02),
        (["dhi"], 0.02),
        (["dni", "dhi"], 0.06),
    ):
        hours = read(files.logger(table=files.rows().drop(columns=lacking)))
        assert hours.irradiance.sum() == approx(whole, rel=tolerance)
    assert read(files.pvgis_on_plane(10, 180)).irradiance.sum() == approx(whole, rel=0.02)


def test_short_rows_are_averaged_and_gaps_reported(read):
    minutes = files.rows().resample("10min").bfill()[1:].astype(float)
    minutes.iloc[10:13, 3], minutes.iloc[14, 0] = np.nan, -9999
    hours = read(files.logger(table=minutes.drop(minutes.index[120:150])))
    assert [gap.hours for gap in hours.gaps] == approx([0.5, 1 / 6, 5])
    assert hours.gaps[2].start == pd.Timestamp("1981-07-13 21:00-05:00")
    assert hours.covered.sum() == approx(47 - 5 - 4 / 6) and "3 gaps" in hours.warnings[0]
    assert hours.irradiance.sum() == approx(read(files.tmy3()).irradiance.sum(), rel=0.02)


def test_summer_time_ends_without_a_gap(read):
    times = pd.date_range("2025-11-01 23:00", periods=6, freq="h", tz="America/New_York")
    table = pd.DataFrame({"ghi": 0, "temp_air": range(6)}, index=times)
    hours = read(files.logger(table=table), **{"site.timezone": "America/New_York"})
    assert hours.air - 273.15 == approx(range(6)) and not hours.gaps
    assert "no wind_speed" in hours.warnings[0]


def test_the_southern_hemisphere_faces_north(read):
    text, south = files.logger(table=files.rows() / 2), {"site.latitude": -5}
    default, north = (read(text, **south, **{"collector.azimuth": to}) for to in (None, 0))
    assert_same(default, north)


@pytest.mark.parametrize(
    ("write", "changes", "words"),
    [
        (lambda: files.logger("03/04/%Y %H:%M", table=files.rows()[:20]), {}, "day and month"),
        (files.logger, {"site.timezone": None}, "name no time zone"),
        (files.logger, {"site.latitude": None}, "site.latitude"),
        (lambda: files.logger(table=files.rows().tz_convert("UTC")), {}, "below the horizon"),
        (files.logger, {"site.longitude": 79.95}, "below the horizon"),
        (lambda: files.logger().replace("temp_air", "other"), {}, "lacks the air temperature"),
        (lambda: files.logger(table=files.rows()[["dni", "temp_air"]]), {}, "lacks the sunlight"),
        (lambda: files.logger().replace("dhi", "global"), {}, "both 'ghi' and 'global'"),
        (lambda: files.logger().replace("ghi", "ghi (MJ/m2)"), {}, "not W/m2"),
        (lambda: files.logger(table=files.rows()[::3]), {}, "10800 s apart"),
        (lambda: files.logger().replace("13 13:00", "13 12:00"), {}, "lines 13 and 14"),
        (lambda: files.logger().replace("13 03:00,0", "13 03:00,O"), {}, "line 4, ghi = 'O'"),
        (lambda: files.logger().replace("07-13 03", "07-33 03"), {}, "line 4, '1981-07-33"),
        (
            lambda: files.tmy3().replace("07/13/1981,03", "13/07/1981,03"),
            {},
            "line 5: has no valid",
        ),
        (lambda: files.epw().replace("1981,7,13,3,", "1981,7,13,30,"), {}, "line 11: has no valid"),
        (lambda: files.pvgis_on_plane(30, 180).replace("Gb(i)", "G(i)"), {}, "beam and diffuse"),
        (lambda: files.pvgis_on_plane(30, 180).replace("Slope", "Axis"), {}, "tracking"),
        (lambda: "", {}, "no header"),
    ],
)
def test_faults_are_named(read, write, changes, words):
    with pytest.raises(InputError, match=words):
        read(write(), **changes)


def test_a_heading_settles_the_order_of_day_and_month(read):
    text = files.logger("05/06/%Y %H:%M", "time (DD/MM/YYYY)", files.rows()[:20])
    assert read(text).starts[0].month == 6
    assert read(text.replace("DD/MM", "MM/DD")).starts[0].month == 5


@settings(max_examples=150)
@given(
    name=st.sampled_from(list(TEXTS)),
    place=st.floats(0, 1),
    length=st.integers(0, 40),
    junk=st.text('0123456789,;.:/-+"\n eT', max_size=8),
)
def test_a_damaged_file_is_read_or_refused(read, name, place, length, junk):
    text = "\n".join(TEXTS[name]().splitlines()[:14])
    start = int(place * len(text))
    try:
        hours = read(text[:start] + junk + text[start + length :])
    except InputError:
        return
    assert np.isfinite([hours.irradiance, hours.air, hours.wind]).all()
    assert np.isfinite(hours.rows["incidence"]).all()
