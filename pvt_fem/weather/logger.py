"""A logger's CSV file, whose columns are known by their headings. docs/annual.md lists them."""

import re
from datetime import tzinfo

import numpy as np
import pandas as pd

from pvt_fem.case.spreadsheet import parse_sheet
from pvt_fem.case.sunlight import Site
from pvt_fem.errors import InputError
from pvt_fem.weather.records import HOUR, Records, numbers
from pvt_fem.weather.stamps import parse_stamps

# A heading's words, in any order, without its unit and the _FILLERS.
_NAMES = {
    "ghi": "ghi, global, global horizontal, solar",
    "dni": "dni, direct, direct normal, beam normal",
    "dhi": "dhi, diffuse, diffuse horizontal",
    "poa_global": "poa, poa global, g poa, gpoa, gti, global tilted, plane of array",
    "temp_air": "temp, t, ta, tair, tamb, air, ambient, air temp, t air, ambient temp, t amb, "
    "t ambient, outdoor temp, airtc, dry bulb, drybulb, dry bulb temp, t2m",
    "wind_speed": "wind, wind speed, windspeed, ws, wspd, wind velocity, ws10m",
}
_QUANTITIES = {
    frozenset(words.split()): name for name, known in _NAMES.items() for words in known.split(",")
}
_FILLERS = {"avg", "average", "mean", "in", "irradiance", "irradiation", "radiation"}
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "period"}
# By spelling: the factor and the offset that give W/m2, degrees Celsius or m/s.
type Units = dict[str, tuple[float, float]]
_LIGHT: Units = {r"w\W?m\W{0,2}[2²]|w_m2": (1, 0), r"kw\W?m\W{0,2}[2²]|kw_m2": (1e3, 0)}
_UNITS: dict[str, Units] = {
    "temp_air": {
        r"(?:deg\w*? ?|[°º])?c|celsius": (1, 0),
        r"(?:deg\w*? ?|[°º])?f|fahrenheit": (5 / 9, -160 / 9),
        r"k|kelvin": (1, -273.15),
    },
    "wind_speed": {
        r"m[/_ ]?s(?:-1)?|mps|met(?:er|re)s/second": (1, 0),
        r"km[/_p]?h|kph": (1 / 3.6, 0),
        r"mph": (0.44704, 0),
        r"knots?|kts?|kn": (1852 / 3600, 0),
    },
}
_KELVIN_ABOVE = 150


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading).lower()
    return re.findall(r"[^\W_]+", spaced.replace("temperature", "temp"))


def _quantity(heading: str) -> str | None:
    """The name of what a column holds, if it is of use."""
    heading = re.sub(r"[(\[].*[)\]]", " ", heading)
    for name in _NAMES:
        bare = re.sub(_any_of("|".join(_UNITS.get(name, _LIGHT))), " ", heading)
        if _QUANTITIES.get(frozenset(_words(bare)) - _FILLERS) == name:
            return name
    return None


def _any_of(spellings: str) -> str:
    return rf"(?i)(?<![^\W_])(?:{spellings})(?![^\W_])"


def _converted(values: np.ndarray, name: str, heading: str, unit: str) -> np.ndarray:
    """`unit` is from a row of units under the header."""
    units = _UNITS.get(name, _LIGHT)
    stated = "".join(re.findall(r"[(\[](.*)[)\]]", heading)) or unit
    for spelling, (factor, offset) in units.items():
        if re.search(_any_of(spelling), stated or heading):
            return values * factor + offset
    if set(_words(stated)) - _FILLERS:
        usual = {"temp_air": "degC, K or degF", "wind_speed": "m/s, km/h, mph or knots"}
        raise InputError(f"{heading}: '{stated}' is not {usual.get(name, 'W/m2 or kW/m2')}")
    is_kelvin = name == "temp_air" and np.mean(values > _KELVIN_ABOVE) > 0.5
    return values - 273.15 * is_kelvin


def _time_columns(header: list[str]) -> list[int]:
    """One, or a date and a time."""
    words = [_words(heading) or [""] for heading in header]
    found = [i for i, own in enumerate(words) if _TIME_WORDS & {own[0], own[-1]}]
    dates = [i for i in found if "date" in words[i] and "time" not in words[i]]
    others = [i for i in found if i not in dates]
    return dates[:1] + others[:1] or [0] * (not header[0])  # pandas leaves its index unnamed


def _zone(heading: str, site: Site) -> tzinfo | None:
    named = re.search(_any_of(r"(?:utc|gmt)(?: ?[+-]\d\d?(?::\d\d)?)?"), heading)
    offset = re.sub(r"(?i)^(utc|gmt) ?", "", named[0]) if named else None
    return site.zone if offset is None else Site(timezone=offset or 0).zone


def _middles(times: pd.DatetimeIndex, heading: str) -> tuple[pd.DatetimeIndex, pd.Timedelta, str]:
    """Of the rows' intervals; their length; and where in them the stamps are taken to be."""
    steps = times.unique().sort_values().diff()[1:].round("s")
    step = steps.sort_values()[(len(steps) - 1) // 2] if len(steps) else HOUR
    if not pd.Timedelta(0) < step <= HOUR:
        raise InputError(
            f"its rows are {step.total_seconds():g} s apart; they must be from a second to an hour"
        )
    if {"start", "begin"} & set(_words(heading)):
        return times + step / 2, step, "start"
    if step == HOUR and (times.minute == 30).all() and "end" not in _words(heading):
        return times, step, "middle"
    return times - step / 2, step, "end"


def parse_logger(text: str, site: Site) -> Records:
    """Raises InputError, which names the line or the column."""
    sheet = parse_sheet(text, lambda own: bool(_time_columns(own)) and any(map(_quantity, own)))
    if sheet is None:
        raise InputError(
            "is not an EPW, TMY3 or PVGIS file, and has no header such as: time, ghi, dni, dhi, "
            "temp_air, wind_speed"
        )
    header, when, rows = sheet.header, _time_columns(sheet.header), sheet.rows
    first = next((i for i, (_, row) in enumerate(rows) if re.search(r"\d", row[when[0]])), None)
    if first is None:
        raise InputError("holds no rows of weather")
    units, rows = rows[0][1] if first else [""] * len(header), rows[first:]
    lines, heading = [line for line, _ in rows], " ".join(header[i] for i in when)
    columns: dict[str, np.ndarray] = {}
    for index, name in enumerate(names := list(map(_quantity, header))):
        if name in columns:
            other = header[names.index(name)]
            raise InputError(f"both '{other}' and '{header[index]}' are {name}; rename one")
        if name:
            values = numbers([row[index] for _, row in rows], lines, header[index])
            columns[name] = _converted(values, name, header[index], units[index])
    stamps = [" ".join(row[i] for i in when) for _, row in rows]
    times, step, place = _middles(
        parse_stamps(stamps, lines, heading, _zone(heading, site)), heading
    )
    table = pd.DataFrame(columns | {"line": lines}, index=times)
    note = f"Each time in the file is the {place} of its interval."
    return Records(table, step, "logger", assumptions=[note])
