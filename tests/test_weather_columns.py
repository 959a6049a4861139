"""Which column of a weather file is taken for what, and the height of its wind."""

import re

import clear_days as write
import numpy as np
import pandas as pd
import pytest
from clear_days import Day, irradiation, read
from pytest import approx

from pvt_fem import InputError
from pvt_fem.collectors import operating
from pvt_fem.collectors.case import settings_of
from pvt_fem.studies.annual.assuming import about_height
from pvt_fem.weather.headings import module_temperatures
from pvt_fem.weather.hours import hours_of
from pvt_fem.weather.tables import weather_sheet

DAY = Day()


def logged(day=DAY, lights=("ghi",), **columns):
    table = day.rows(1)[list(lights)].assign(**{"temp_air": 15} | columns)
    return table.rename_axis("time").to_csv()


@pytest.mark.parametrize("heading", ["poa", "POA_CMP11_Avg", "In-plane irradiance", "G_tilt"])
@pytest.mark.parametrize("lights", [write.NAMES, ["ghi"], ["dni", "dhi"]])
def test_measured_light_on_the_plane_is_used(heading, lights):
    shaded = 0.9 * DAY.rows(1)["ghi"]
    hours = read(logged(lights=lights, wind=2, **{heading: shaded}), DAY, tilt=0)
    assert hours.irradiance == approx(shaded.to_numpy()) and not hours.warnings
    assert f"'{heading}' as poa_global" in hours.assumptions[0]


def test_either_light_fills_the_others_gaps_and_shade_takes_the_beam():
    table = DAY.rows(1)[write.NAMES].assign(poa=DAY.rows(1)["dhi"], temp_air=15)
    table.iloc[:12, 3], table.iloc[14, :3] = np.nan, np.nan
    hours = read(table.to_csv(), DAY, tilt=0)
    assert hours.irradiance[12:] == approx(table["poa"][12:].to_numpy()) and not hours.gaps
    assert hours.irradiance[8:12] == approx(table["ghi"][8:12].to_numpy(), rel=0.01)
    assert hours.beam[12] == approx(0) and "In 12 rows without it" in hours.assumptions[1]


@pytest.mark.parametrize(
    "columns",
    [
        {"poa_1": 0, "poa_2": 0},
        {"wind": 1, "WS_2m": 2},
        {"wd": 10, "wind_dir": 20},
        {"ambient_1": 10, "ambient_2": 11},
    ],
)
def test_two_columns_that_could_be_meant_are_refused(columns):
    with pytest.raises(InputError, match=r"both '.*' and '.*' could be"):
        read(logged(**columns), DAY)


@pytest.mark.parametrize(
    ("heading", "name"),
    [
        ("Global irradiance (POA) [W/m2]", "poa_global"),
        ("Solar radiation (in-plane, W/m2)", "poa_global"),
        ("Direct (horizontal) [W/m2]", "bhi"),
        ("Temperature (dew point) [°C]", "temp_dew"),
        ("Diffuse (tilted) [W/m2]", None),
        ("Temperature (module) [°C]", None),
        ("Wind (gust, m/s)", None),
        ("Wind (10 min mean, m/s)", "wind_speed"),
    ],
)
def test_words_in_brackets_tell_what_a_column_holds(heading, name):
    hours = read(logged(**{heading: 5}), DAY)
    taken = [held for held, label in hours.columns.items() if label == f"'{heading}'"]
    assert taken == ([name] if name else [])


def test_a_direction_may_be_in_radians_and_a_pressure_in_torr():
    rows = read(logged(**{"wd (rad)": np.pi, "pressure (Torr)": 760}), DAY).rows
    assert rows.iloc[0][["wind_direction", "pressure"]].tolist() == approx([180, 101325], rel=1e-5)


@pytest.mark.parametrize(
    ("zone", "hours"), [("UTC+5.5", 5.5), ("UTC+0530", 5.5), ("GMT - 1", -1), ("UTC+01:00", 1)]
)
def test_a_heading_gives_the_zone(zone, hours):
    text = f"time ({zone}),ghi,temp_air\n2023-03-20 01:00,0,15\n2023-03-20 02:00,0,15\n"
    assert read(text, DAY).stamps[0].utcoffset() == pd.Timedelta(hours=hours)


@pytest.mark.parametrize(
    ("zone", "hours"), [("z", 0), (" GMT", 0), ("-03", -3), ("+0545", 5.75), (" -09:30", -9.5)]
)
def test_stamps_give_their_zone(zone, hours):
    text = f"time,ghi,temp_air\n2023-03-20 01:00{zone},0,15\n2023-03-20 02:00{zone},0,15\n"
    assert read(text, DAY).stamps[0].utcoffset() == pd.Timedelta(hours=hours)


def test_every_column_is_accounted_for():
    hours = read(logged(wind_speed__103=2, T1=40, Battery=12), DAY)
    assert hours.source["columns"]["wind_speed"] == "'wind_speed__103'"
    assert "Columns that are not used: 'T1', 'Battery'." in hours.assumptions


@pytest.mark.parametrize(
    ("text", "height"),
    [
        (lambda: write.nasa_power(DAY), 10),
        (lambda: write.nasa_power(DAY).replace("WS2M,WS10M", "QV2M,WS2M"), 2),
        (lambda: write.nsrdb(DAY), 2),
        (lambda: write.nsrdb(DAY).replace("4.0.1", "v2.0.1"), 10),
        (lambda: write.open_meteo(DAY).replace("speed_10m", "speed_80m"), 80),
        (lambda: write.epw(DAY), 10),
        (lambda: write.sam(DAY), None),
        (lambda: logged(**{"Wind speed at 2.5 m (km/h)": 7.2}), 2.5),
        (lambda: logged(**{"wind (m/s, 10 ft)": 2}), 3.048),
        (lambda: logged(WS_3m_ms_Avg=2, WS_50m_ms_Avg=4), 3),
        (lambda: logged(wind_2_m_s=2), None),
    ],
)
def test_a_file_carries_the_height_of_its_wind(text, height):
    hours = read(text(), DAY)
    assert hours.wind_height == approx(height) and hours.wind == approx(2)


def test_the_same_wind_from_two_heights_and_the_cases_own_height(example):
    case, speeds = (
        example.updated(DAY.site),
        {"WS2M": 3.0, "WS10M": 4.137},
    )  # by the logarithmic law
    local = []
    for heading, speed in speeds.items():
        hours = read(logged(**{heading: speed}), DAY)
        settings = settings_of(operating.under_a_mast(case, hours.wind_height))
        local.append(speed * settings.wind_share)
        assert "That height is the file's" in about_height(settings, hours)
    assert local[0] == approx(local[1], rel=1e-3)
    stated = operating.under_a_mast(case.updated({"site.wind_height": 2}), hours.wind_height)
    assert "though the file says 10 m" in about_height(settings_of(stated), hours)
    assert hours_of(logged(**speeds), settings_of(stated), "isotropic").wind == approx(3)


def campbell(*headings):
    columns = {heading: 20 + 10 * index for index, heading in enumerate(headings)}
    return '"TOA5","rig"\n' + logged(**columns)


@pytest.mark.parametrize(
    ("text", "heading", "celsius"),
    [
        (lambda: campbell("Panel_Temp_Avg", "Module_Temp_Avg"), "Module_Temp_Avg", 30),
        (lambda: campbell("Tmod_Max", "Tmod_Avg"), "Tmod_Avg", 30),
        (lambda: logged(t_back_1=20, t_back_2=40, t_back_mean=30), "t_back_mean", 30),
        (lambda: logged(panel_temp_F=86), "panel_temp_F", 30),
    ],
)
def test_the_modules_temperature_is_found(text, heading, celsius):
    assert module_temperatures(weather_sheet(text())) == (approx(celsius), f"'{heading}'")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lambda: campbell("Panel_Temp_Avg"), "that of the logger itself"),
        (lambda: logged(Panel_Temp_Avg=20, Module_Temp=30), "both 'Panel_Temp_Avg' and"),
        (lambda: logged(t_module_1=20, t_module_2=30), "both 't_module_1' and"),
        (lambda: logged(t_module=90).replace("temp_air", "air (°F)"), "air is in Fahrenheit"),
    ],
)
def test_a_doubtful_module_temperature_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        module_temperatures(weather_sheet(text()))


def test_fahrenheit_without_its_unit_is_named():
    winter = DAY.but(date="2023-01-15")
    with pytest.raises(InputError, match="likely in Fahrenheit, a mean of 4 degC"):
        read(logged(winter, temp_air=39), winter)
    assert "may be in Fahrenheit" in read(logged(winter, temp_air=23), winter).warnings[-1]
    assert read(logged(winter, temp_air=39).replace("_air", "_air_C"), winter).air == approx(312.15)
    desert = Day("2023-07-20", 29.3, 48.0, 3)
    assert read(logged(desert, temp_air=39), desert).air == approx(312.15)


@pytest.mark.parametrize("heading", ["", "(MM/DD/YYYY)", "Zeitpunkt"])
def test_stamps_need_no_known_heading(heading):
    text = write.logger(DAY, stamp=lambda time: f"{time:%m/%d/%Y %H:%M}", heading=heading)
    assert irradiation(read(text, DAY)) == approx(DAY.irradiation(90, 90), rel=0.01)


def test_an_index_with_its_zone_goes_before_the_parts_of_its_times():
    table = DAY.rows(1)[["ghi", "air"]]
    parts = {name: getattr(table.index, name) for name in ("year", "month", "day", "hour")}
    hours = read(table.assign(**parts).to_csv(), DAY.but(zone=None))
    assert hours.starts[0] == pd.Timestamp("2023-03-20 00:00+01:00")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("poa,temp_air\n0,15\n", "has no column of dates and times"),
        ("time,Strahlung,Luft\n2023-03-20 01:00,0,15\n", "lacks the sunlight"),
        ("time,poa,air (F)\n,W/m2,C\n2023-03-20 01:00,0,15\n", "the row of units has 'C'"),
        ("time,poa,air,wind (0.1 m/s)\n2023-03-20 01:00,0,15,35\n", "a multiple of a unit"),
    ],
)
def test_a_refusal_has_its_true_cause(text, words):
    with pytest.raises(InputError, match=words):
        read(text, DAY)


def test_a_typical_year_may_change_its_months_at_midnight_utc():
    day = Day("2023-01-31", 33.45, -111.98, -7, days=2)
    hours = read(re.sub(r"2023(,1,31,(\d|1[0-6]),)", r"2012\1", write.nsrdb(day)), None)
    assert (hours.covered.sum(), hours.gaps, set(hours.starts.year)) == (48, [], {2001})


def test_sams_other_layouts():
    labels = "Location,City,Region,Country,Lat,Lng,tz,Elevation,Source,,\n1,A,B,C,48,11,1,540,D,,\n"
    text = labels + write.sam(DAY).split("\n", 2)[2]
    assert irradiation(read(text, None)) == approx(DAY.irradiation(90, 90), rel=0.01)
    rows = "Year,Month,Day,Hour,Minute,GHI,Tdry\n2023,3,20,1,7.5,0,5\n2023,3,20,1,22.5,0,5\n"
    for head in (labels, ""):
        assert read(head + rows, DAY).rows.index[0] == pd.Timestamp("2023-03-20 01:07:30+01:00")


def test_a_legend_under_the_table_is_left_out():
    legend = "\nT2m: 2-m air temperature\nWD10m: 10-m wind direction (0 = N, 90 = E)\n"
    assert read(write.pvgis(DAY) + legend, None).covered.sum() == 24
