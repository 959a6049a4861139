"""A weather file of any format, checked, with its unusable rows left out and its gaps listed."""

import json
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pvt_fem.case.exposed import Exposed
from pvt_fem.case.spreadsheet.columns import about_columns
from pvt_fem.case.sunlight import Site, WindySite
from pvt_fem.errors import InputError
from pvt_fem.weather.clock import checked_clock
from pvt_fem.weather.columns import HORIZONTAL, ON_PLANE, OPTIONAL, PLAUSIBLE, SKY
from pvt_fem.weather.misread import checked_temperatures, light_warnings, with_columns_identified
from pvt_fem.weather.providers import json_as_table
from pvt_fem.weather.records import HOUR, Plane, Records
from pvt_fem.weather.rig import FLOW, INLET, VOLUME, with_supply
from pvt_fem.weather.standard import parse_pvgis_json, parse_standard
from pvt_fem.weather.sun_path import SunPath
from pvt_fem.weather.tables import parse_table

MAX_BYTES = 100_000_000
# Each set is enough. The first that the file has is used, and with it any light on the plane.
_ENOUGH_LIGHT = (
    ON_PLANE[1:],
    HORIZONTAL,
    ("ghi", "bhi", "dhi"),
    ("dni", "dhi"),
    ("bhi", "dhi"),
    ("ghi", "dhi"),
    ("ghi", "dni"),
    ("ghi", "bhi"),
    ("ghi",),
    ("poa_global",),
)
_USUAL_SHARE = 0.5  # of the rows; a column with fewer values is a sensor that was not there
_SAME_PLACE = 1.0  # degrees


@dataclass(frozen=True)
class Gap:
    """A time without usable rows."""

    start: pd.Timestamp
    hours: float


@dataclass(frozen=True)
class Weather:
    """The usable rows in order of time, and the sun's position at each."""

    records: Records
    sun: SunPath
    plane: Plane  # the collector's
    gaps: list[Gap]
    stamps: pd.DatetimeIndex  # the file's times for all its rows, which the column "row" counts


def _parsed(text: str, site: WindySite) -> Records:
    if not re.match(r'\s*\{\s*"', text):
        return parse_standard(text, site) or parse_table(text, site)
    try:
        if "outputs" in (content := json.loads(text)):
            return parse_pvgis_json(text, "tmy_hourly" in content["outputs"])
        return parse_table(json_as_table(content), site)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(
            f"is not the JSON of PVGIS, Open-Meteo or NASA POWER: {error!s:.80}"
        ) from None


def _located(records: Records, case_site: Site) -> Records:
    site = case_site.latitude, case_site.longitude
    if records.site is None:
        if site[0] is None or site[1] is None:
            raise InputError(
                "does not say where it is from. Set site.latitude and site.longitude, as in "
                "--set site.latitude=35.05 --set site.longitude=-106.54"
            )
        return replace(records, site=(site[0], site[1]))
    if None in site or np.allclose(records.site, np.array(site), 0, _SAME_PLACE):
        return records
    warning = "The weather file's site, {:g}°, {:g}°, replaces the case's.".format(*records.site)
    return records.warned(warning)


def _plausible(table: pd.DataFrame) -> pd.DataFrame:
    table = table.copy()
    if "pressure" in table:  # in Pa, hPa, kPa or bar
        scaled = [table["pressure"] * factor for factor in (1, 100, 1e3, 1e5)]
        counts = [pascals.between(*PLAUSIBLE["pressure"]).sum() for pascals in scaled]
        table["pressure"] = scaled[np.argmax(counts)]
    for name in table.columns.intersection(list(PLAUSIBLE)):
        values = table[name].where(table[name].between(*PLAUSIBLE[name]))
        table[name] = values if name in ("temp_air", "temp_dew") else values.clip(lower=0)
    return table


def _columns(records: Records, table: pd.DataFrame) -> tuple[list[str], list[str], list[str]]:
    """A set of light that is enough, the others that a row needs, and those worth keeping."""
    present = [name for name in PLAUSIBLE if name in table and table[name].count()]
    usual = [name for name in present if table[name].notna().mean() >= _USUAL_SHARE]
    lights = (
        names for known in (usual, present) for names in _ENOUGH_LIGHT if {*names} <= {*known}
    )
    found = f". {about_columns(records.columns)}"
    if (light := next(lights, None)) is None:
        raise InputError(
            "lacks the sunlight: it needs values in W/m2 under ghi, or dni and dhi, or poa_global"
            + found
        )
    if "temp_air" not in present:
        raise InputError(
            "lacks the air temperature: it needs values from -90 to 70 degC under temp_air" + found
        )
    spare = [name for name in OPTIONAL if name in (present if name in SKY else usual)]
    if "poa_global" in present and not {*light} & {*ON_PLANE}:
        spare.append("poa_global")
    needed = [name for name in ("temp_air", "wind_speed") if name in present]
    return [*light], [*needed, *(name for name in (INLET, FLOW, VOLUME) if name in table)], spare


def _without_repeats(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    table = table[~table[names].reset_index().duplicated().to_numpy()]
    if (is_repeat := table.index.duplicated()).any():
        lines = table["line"][table.index == table.index[is_repeat][0]].tolist()
        raise InputError(
            f"lines {lines[0]} and {lines[1]} have the same time and other values. If the clock "
            'went back, set site.timezone to a name such as "Europe/Madrid".'
        )
    return table


def _gaps(records: Records, before: pd.Timedelta, after: pd.Timedelta) -> list[Gap]:
    """The gaps between the usable rows, and of so long `before` and `after` them."""
    usable, step = records.table.index, records.step
    times = usable.insert(0, usable[0] - before - step)
    times = times.insert(len(times), usable[-1] + after + step)
    spans = times[1:] - times[:-1]
    gaps = [
        Gap(times[i] + step / 2, (spans[i] - step) / HOUR)
        for i in np.flatnonzero(spans > 1.5 * step)
    ]
    if records.kind == "logger":
        return gaps
    # Providers leave out 29 February, so that a year has 8,760 hours.
    return [gap for gap in gaps if gap.hours != 24 or f"{gap.start + 12 * HOUR:%m-%d}" != "02-29"]


def parse_weather(text: str, case: Exposed) -> Weather:
    """The checked weather in a text. The case gives the site and zone, if the file does not."""
    records = checked_temperatures(_located(_parsed(text, case.site), case.site))
    records = with_supply(records, case)
    table = _plausible(records.table).assign(row=np.arange(len(records.table)))
    stamps = table.index - records.offset
    light, needed, spare = _columns(records, table)
    usable = table[[*light, *needed, *spare, "line", "row"]].dropna(subset=needed)
    measured = [name for name in spare if name == "poa_global"]
    usable = usable[usable[light].notna().all(axis=1) | usable[measured].notna().any(axis=1)]
    usable = _without_repeats(usable, [*light, *measured, *needed]).sort_index()
    if usable.empty:
        raise InputError(f"has no row with all of {', '.join([*light, *needed])}")
    columns = {name: label for name, label in records.columns.items() if name in ("time", *usable)}
    unusable = usable.index[0] - table.index.min(), table.index.max() - usable.index[-1]
    assert records.site
    plane = abs(case.tilt), case.bearing(records.site[0]) % 360
    sun = SunPath(usable.index, records.site)
    records = with_columns_identified(replace(records, table=usable, columns=columns), sun)
    records, sun = checked_clock(records, sun, plane)
    records = records.warned(*light_warnings(records, sun))
    return Weather(records, sun, plane, _gaps(records, *unusable), stamps)
