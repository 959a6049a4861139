"""What a column holds, and in which unit, from its heading. docs/weather.md lists them."""

import re
from collections.abc import Sequence

import numpy as np

from pvt_fem.case.spreadsheet import Row
from pvt_fem.errors import InputError
from pvt_fem.weather.records import LIGHT, OPTIONAL, PLAUSIBLE, floats, numbers

# A heading's words, in any order, without its unit and the _FILLERS.
_NAMES = {
    "ghi": "ghi, global, global horizontal, solar, gh, shortwave, allsky sfc sw dwn",
    "dni": "dni, direct, direct normal, beam normal, dn, beam, allsky sfc sw dni",
    "dhi": "dhi, diffuse, diffuse horizontal, dif, diff, df, allsky sfc sw diff",
    "bhi": "bhi, ebh, direct horizontal, beam horizontal",
    "poa_global": "poa, poa global, g poa, gpoa, gti, global tilted, plane of array",
    "temp_air": "temp, t, ta, tair, tamb, air, ambient, air temp, t air, ambient temp, t amb, "
    "t ambient, outdoor temp, airtc, dry bulb, drybulb, dry bulb temp, t2m, tdry, temp 2m",
    "wind_speed": "wind, wind speed, windspeed, ws, wspd, wind velocity, ws10m, wind speed 10m, "
    "windspeed 10m",
    "wind_direction": "wind direction, winddirection, wind dir, winddir, wdir, wd, wd10m, "
    "wind direction 10m, winddirection 10m",
    "pressure": "pressure, pres, air pressure, surface pressure, station pressure, "
    "atmospheric pressure, barometric pressure, bp, ap, ps",
    "longwave_down": "longwave down, longwave, lwd, infrared, horizontal infrared, ghi infrared, "
    "ir, allsky sfc lw dwn",
}
_QUANTITIES = {
    frozenset(words.split()): name for name, known in _NAMES.items() for words in known.split(",")
}
_FILLERS = {"avg", "average", "mean", "in", "irradiance", "irradiation", "radiation"}
# By spelling: the factor and the offset that give W/m2, degrees Celsius, m/s or Pa.
type Units = dict[str, tuple[float, float]]
_AREA = r"[\W_]?m\W{0,2}[2²]"
_POWER: Units = {
    f"w{_AREA}": (1, 0),
    f"kw{_AREA}": (1e3, 0),
    rf"mj(?:{_AREA})?/hr?": (1e6 / 3600, 0),
}
_JOULES = {f"wh{_AREA}": 3600, f"kw-?hr?{_AREA}": 3.6e6, r"j[\W_]?cm\W{0,2}[2²]": 1e4}
_JOULES |= {f"j{_AREA}": 1, f"kj{_AREA}": 1e3, f"mj{_AREA}": 1e6}
_UNITS: dict[str, Units] = {
    "temp_air": {
        r"(?:deg\w*? ?|[°º])?c|celsius": (1, 0),
        r"(?:deg\w*? ?|[°º])?f|fahrenheit": (5 / 9, -160 / 9),
        r"k|kelvin": (1, -273.15),
    },
    "wind_speed": {
        r"m[/_ ]?s(?:-1)?|mps|met(?:er|re)s/second": (1, 0),
        r"km[/_p]?h|kph": (1 / 3.6, 0),
        r"mp/?h": (0.44704, 0),
        r"knots?|kts?|kn": (1852 / 3600, 0),
    },
    "wind_direction": {r"deg(?:rees?)?|°": (1, 0)},
    # The size of a pressure tells its power of ten.
    "pressure": {r"[hk]?pa|m?bar|mb": (1, 0), r"mm ?hg": (133.322, 0), r"in ?hg": (3386.39, 0)},
}
_KELVIN_ABOVE = 150
_USUAL = {"temp_air": "degC, K or degF", "wind_speed": "m/s, km/h, mph or knots"}


def words_of(heading: str) -> list[str]:
    """In lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading).lower()
    return re.findall(r"[^\W_]+", re.sub("(ambient|air)?temperature", r"\1 temp", spaced))


def any_of(spellings: str) -> str:
    """A pattern that finds them as whole words."""
    return rf"(?i)(?<![^\W_])(?:{spellings})(?![^\W_])"


def _units(name: str, seconds: float = 1.0) -> Units:
    """An energy is that of a row, which lasts `seconds`."""
    return _UNITS.get(name) or _POWER | {
        unit: (size / seconds, 0) for unit, size in _JOULES.items()
    }


def quantity(heading: str) -> str | None:
    """The name of what a column holds, if it is of use."""
    heading = re.sub(r"[(\[].*[)\]]", " ", heading)
    for name in _NAMES:
        bare = re.sub(any_of("|".join(_units(name))), " ", heading)
        if _QUANTITIES.get(frozenset(words_of(bare)) - _FILLERS) == name:
            return name
    return None


def known_columns(header: Sequence[str]) -> dict[str, int]:
    """Where each quantity is. Raises InputError if one that matters is there twice."""
    found: dict[str, int] = {}
    for index, name in enumerate(map(quantity, header)):
        if name and found.setdefault(name, index) != index and name not in OPTIONAL:
            raise InputError(
                f"both '{header[found[name]]}' and '{header[index]}' are {name}; rename one"
            )
    return found


def column(rows: Sequence[Row], index: int, name: str, heading: str) -> np.ndarray:
    """The numbers of the quantity `name`. Text is a fault, unless a row can do without it."""
    cells = [own[index] if index < len(own) else "" for _, own in rows]
    return floats(cells) if name in OPTIONAL else numbers(cells, [row[0] for row in rows], heading)


def _light(values: np.ndarray, factor: float, heading: str, unit: str) -> np.ndarray:
    lit = values[(values > 0) & (values < 9999)]
    if factor == 1 or not len(lit) or np.mean(lit * factor > PLAUSIBLE["ghi"][1]) < 0.1:
        return values * factor
    if unit.lower().startswith("wh"):  # a rate, per hour, as in an EPW file
        return values
    raise InputError(f"{heading}: its values are too large for {unit}. Are they not W/m2?")


def converted(values: np.ndarray, name: str, heading: str, unit: str, seconds: float) -> np.ndarray:
    """`unit` is what the file says elsewhere than in the heading; a row lasts `seconds`."""
    brackets = re.findall(r"[(\[](.*)[)\]]", heading)
    stated = "".join(text for text in brackets if quantity(text) != name) or unit
    for spelling, (factor, offset) in _units(name, seconds).items():
        if found := re.search(any_of(spelling), stated or heading):
            is_light = name in LIGHT
            return (
                _light(values, factor, heading, found[0]) if is_light else values * factor + offset
            )
    if name not in OPTIONAL and set(words_of(stated)) - _FILLERS:
        usual = _USUAL.get(name, "W/m2 or kW/m2, nor Wh/m2, kWh/m2 or MJ/m2 in each row")
        raise InputError(f"{heading}: '{stated}' is not {usual}")
    is_kelvin = name == "temp_air" and np.mean(values > _KELVIN_ABOVE) > 0.5
    return values - 273.15 * is_kelvin
