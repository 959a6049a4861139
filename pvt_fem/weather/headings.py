"""Which column of a table holds which part of the weather. docs/weather.md lists the headings."""

import functools
import re
from typing import Any

import pandas as pd

from pvt_fem.case.spreadsheet import Sheet
from pvt_fem.case.spreadsheet.columns import Column, only_one
from pvt_fem.case.sunlight import AT_THE_COLLECTOR, WindySite
from pvt_fem.errors import InputError
from pvt_fem.weather.columns import (
    FILLERS,
    any_of,
    converted,
    scale_of,
    without_unit,
    words_of,
)
from pvt_fem.weather.records import STANDARD_MAST
from pvt_fem.weather.rig import celsius_of, rig_quantity

# A heading's words, in any order, without its unit, a sensor's number and the FILLERS.
_NAMES = {
    "ghi": "ghi, global, global horizontal, solar, gh, shortwave, allsky sfc sw dwn",
    "dni": "dni, direct, direct normal, beam normal, dn, beam, allsky sfc sw dni",
    "dhi": "dhi, diffuse, diffuse horizontal, dif, diff, df, allsky sfc sw diff",
    "bhi": "bhi, ebh, direct horizontal, beam horizontal",
    "poa_global": "gi, g i, gt, g t, plane",
    "temp_air": "temp, t, ta, tair, tamb, air, ambient, air temp, t air, ambient temp, t amb, "
    "t ambient, outdoor temp, airtc, dry bulb, drybulb, dry bulb temp, t2m, tdry, temp 2m",
    "wind_speed": "wind, wind speed, windspeed, ws, wspd, wind spd, wind velocity",
    "wind_direction": "wind direction, winddirection, wind dir, winddir, wdir, wd",
    "pressure": "pressure, pres, air pressure, surface pressure, station pressure, "
    "atmospheric pressure, barometric pressure, bp, ap, ps",
    "longwave_down": "longwave down, longwave, lwd, infrared, horizontal infrared, ghi infrared, "
    "ir, allsky sfc lw dwn",
    "relative_humidity": "relative humidity, relativehumidity, humidity, rh, rhum, hum, rel hum, "
    "relhum, rel humidity, relative hum, air humidity, air rh, airrh, rhair, ambient humidity, "
    "ambient rh, amb rh, outdoor humidity, outdoor rh, outside humidity, out hum, humidity rh, "
    "relative humidity rh, air relative humidity, ambient relative humidity, rh2m, rh 2m, "
    "outdoor relative humidity, relative humidity 2m, relativehumidity 2m",
    "temp_dew": "dew point, dewpoint, dew, dew pt, dewpt, dew temp, dew point temp, dewpoint temp, "
    "t dew, tdew, td, tdp, t2mdew, dew point 2m, dewpoint 2m",
    "cloud_cover": "cloud cover, cloudcover, total cloud cover, cloud amt, tot cld, totcld",
    "opaque_cloud_cover": "opaque cloud cover, opq cld, opqcld",
}
_QUANTITIES = {
    frozenset(words.split()): name for name, known in _NAMES.items() for words in known.split(",")
}
_WIND = ("wind_speed", "wind_direction")
_HEIGHT = re.compile(
    r"(?i)(?<!\d)(\d+(?:[.,p]\d+|_5)?)[ _]?(m|met(?:er|re)s?|ft|feet)(?![a-z/]|[ _]s(?![a-z]))"
)
_FOOT = 0.3048  # m
# A station's light on the plane often has its sensor's make in the heading, so one word is enough.
_ON_PLANE = any_of("g?poai?|gti|gii|tilted|inclined|g tilt|in ?plane|plane of array")
_NOT_THE_READING = {"max", "min", "std", "sd", "stdev", "flag", "qc", "quality", "uncert", "source"}
_NOT_THE_LIGHT = {"temp", "t", "tmp", "mv", "v", "angle", "tilt", "azimuth", "clear", "clearsky"}
_NOT_THE_LIGHT |= {"rear", "back", "direct", "beam", "diffuse", "sky", "ground", "reflected"}
_NOT_THE_LIGHT |= {"model", "modeled", "modelled", "simulated", "sim", "cumulative", "daily"}
_MODULE = {"module", "mod", "back", "backsheet", "bom", "panel", "pv"}
# In a heading's brackets, these show that it is not what the words outside them say.
_QUALIFIERS = {*_MODULE, "cell", "gust", "max", "std", "sd", "stdev", "rear", "reflected"}
_MEAN = {"mean", "avg", "average"}


def _words(heading: str) -> list[str]:
    """A heading's words without the numbers of sensors, as in POA_1 or ambient_temp__102."""
    return [bare for word in words_of(heading) if (bare := word.rstrip("0123456789"))]


def _named(text: str) -> str | None:
    """The quantity that has these words for one of its names."""
    for name in _NAMES:
        bare = without_unit(_HEIGHT.sub(" ", text) if name in _WIND else text, name)
        words = frozenset(_words(bare)) - FILLERS
        # T1 and temp_2 are a rig's thermocouples, which could be anywhere.
        is_vague = words <= {"t", "temp"} and _words(bare) != words_of(bare)
        if _QUANTITIES.get(words) == name and not is_vague:
            return name
    return None


@functools.lru_cache(maxsize=1000)
def quantity(heading: str) -> str | None:
    """The name of the weather that a column holds, if it is of use."""
    if rig_quantity(heading):
        return None
    outside, words = re.sub(r"[(\[].*[)\]]", " ", heading), _words(heading)
    is_on_plane = re.search(_ON_PLANE, " ".join(words))
    is_qualified = _QUALIFIERS & {*words} or is_on_plane
    name = _named(heading) or (None if is_qualified else _named(outside))
    others = set(words) - ({"tilt"} if "g" in words else set())
    is_light = is_on_plane and not others & (_NOT_THE_READING | _NOT_THE_LIGHT)
    return name or ("poa_global" if is_light else None)


def _height(heading: str) -> float | None:
    """The height in m of a wind's sensor, if its heading gives it, as WS2M or "wind at 3 m" do."""
    if (match := _HEIGHT.search(heading)) is None:
        return None
    return float(re.sub(r"\D", ".", match[1])) * (_FOOT if match[2][0] in "fF" else 1)


def _nearest(columns: list[Column], usual: float | None, wanted: float) -> list[Column]:
    """The columns of wind whose height is nearest to the `wanted` one; all, if one is unknown."""
    heights = [_height(column.heading) or usual for column in columns]
    if None in heights:
        return columns
    best = min(filter(None, heights), key=lambda height: abs(height - wanted))
    return [column for column, height in zip(columns, heights, strict=True) if height == best]


def _values(column: Column, name: str, seconds: float) -> Any:
    brackets = re.findall(r"[(\[](.*?)[)\]](?=\s*(?:[(\[]|[^)\]]*$))", column.heading)
    units = (_HEIGHT.sub("", text) if name in _WIND else text for text in brackets)
    bracketed = " ".join(text for text in units if quantity(text) != name).strip()
    return converted(column, name, bracketed, seconds)


def weather_columns(
    sheet: Sheet, header: list[str], step: pd.Timedelta, site: WindySite, usual_height: float | None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A table of the weather, and the fields of Records that say where it is from.

    `header` is the sheet's, with misleading headings rewritten. `site` is the case's, and
    `usual_height` the format's height of the wind, m. Raises InputError if two could be meant.
    """
    names, case_height = [quantity(heading) for heading in header], site.wind_height
    table, taken = pd.DataFrame({"line": sheet.lines}), {}
    for name in dict.fromkeys(filter(None, names)):
        columns = [sheet.column(index) for index, held in enumerate(names) if held == name]
        columns = [column for column in columns if column.has_numbers] or columns[:1]
        if name in _WIND:
            wanted = 0.0 if case_height == AT_THE_COLLECTOR else float(case_height or STANDARD_MAST)
            columns = _nearest(columns, usual_height, wanted)
        only_one(columns, name)
        taken[name] = columns[0]
        table[name] = _values(columns[0], name, step.total_seconds())
    rig = dict[str, list[Column]]()
    for index, heading in enumerate(header):
        if of_a_rig := rig_quantity(heading):
            rig.setdefault(of_a_rig, []).append(sheet.column(index))
    wind, air = taken.get("wind_speed"), taken.get("temp_air")
    return table, {
        "columns": {name: column.label for name, column in taken.items()},
        "wind_height": wind and (_height(wind.heading) or usual_height),
        "air_scale": scale_of(air) if air else "C",
        "rig": rig,
    }


def is_module_temperature(heading: str) -> bool:
    """Whether a column could hold the temperature of a module's back."""
    words = set(_words(heading))
    is_joined = any(word[0] == "t" and word[1:] in _MODULE for word in words)
    is_named = is_joined or bool(words & {"t", "temp"} and words & _MODULE)
    return is_named and not words & {*_NOT_THE_READING, "air", "amb", "ambient"}


def module_temperatures(sheet: Sheet) -> tuple[Any, str]:
    """The module's temperature in each row, in degrees Celsius or NaN, and its column's label."""
    all_columns = [sheet.column(index) for index in range(len(sheet.header))]
    columns = [column for column in all_columns if is_module_temperature(column.heading)]
    # Campbell Scientific's loggers have a thermistor in their own wiring panel.
    is_campbell = "toa5" in sheet.preamble.lower() or "record" in map(str.lower, sheet.header)
    wiring = [c for c in columns if is_campbell and _words(c.heading)[:2] == ["panel", "temp"]]
    columns = [column for column in columns if all(column is not other for other in wiring)]
    means = [column for column in columns if _MEAN & set(_words(column.heading))]
    if len(means) == 1 and len({frozenset(_words(c.heading)) - _MEAN for c in columns}) == 1:
        columns = means  # of several sensors
    if (column := only_one(columns, "the module's temperature")) is None:
        cause = f"'{wiring[0].heading}' is that of the logger itself, so " if wiring else ""
        raise InputError(
            f"lacks the module's temperature: {cause}it needs a column such as t_module"
        )
    scales = [scale_of(other) for other in all_columns if quantity(other.heading) == "temp_air"]
    return celsius_of(column, "F" if "F" in scales else None), column.label
