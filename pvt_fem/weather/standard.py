"""EPW, TMY3 and PVGIS files, through pvlib.

pvlib reads a file only as it was issued, so each is first rewritten that way. It also labels the
hours of each format differently; here every row gets the instant at which to place the sun.
"""

import io
import json
import re
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
from pvlib import iotools

from pvt_fem.case.spreadsheet import DELIMITERS, Row, head_of, rows_of
from pvt_fem.errors import InputError
from pvt_fem.weather.records import HOUR, ON_PLANE, PLAUSIBLE, Records, numbers

_NUMBER = r"[+-]?\d+(?:[.,]\d+)?"
_EPW_COLUMNS = {6: "dry bulb", 13: "global", 14: "direct", 15: "diffuse", 21: "wind speed"}
_EPW_WIDTH = 35
_TMY3_TIMES = ["Date (MM/DD/YYYY)", "Time (HH:MM)"]
_TMY3_COLUMNS = ("GHI (W/m^2)", "DNI (W/m^2)", "DHI (W/m^2)", "Dry-bulb (C)", "Wspd (m/s)")
_PVGIS_COLUMNS = ("G(h)", "Gb(n)", "Gd(h)", "G(i)", "Gb(i)", "Gd(i)", "Gr(i)", "T2m", "WS10m")


def _labelled(text: str, label: str) -> float | None:
    """From a line such as "Slope: 30 deg."."""
    match = re.search(rf"(?i){label}[^:\n]{{0,40}}:[ \t\";,]*({_NUMBER})", head_of(text))
    return float(match[1].replace(",", ".")) if match else None


def _location(cells: list[str]) -> str | None:
    """Latitude, longitude, zone and height, in the order of the file: its last four cells."""
    last = [cell for cell in cells if cell][-4:]
    is_whole = len(last) == 4 and all(re.fullmatch(_NUMBER, cell) for cell in last)
    return ",".join(cell.replace(",", ".") for cell in last) if is_whole else None


def _values(rows: list[Row], columns: Mapping[int, str]) -> list[tuple[float, ...]]:
    """For each row, the numbers in some columns."""
    lines = [line for line, _ in rows]
    found = [
        numbers([cells[i] if i < len(cells) else "" for _, cells in rows], lines, heading).tolist()
        for i, heading in columns.items()
    ]
    return list(zip(*found, strict=True)) if found else [()] * len(rows)


def _places(header: list[str], names: Sequence[str]) -> dict[int, str]:
    lowered = [heading.lower() for heading in header]
    return {lowered.index(name.lower()): name for name in names if name.lower() in lowered}


def _whole(cells: list[str]) -> list[str]:
    """A spreadsheet may give whole numbers a decimal place."""
    return [re.sub(r"[.,]0*$", "", cell) for cell in cells]


def _joined(*cells: Any) -> str:
    return ",".join(str(cell).replace(",", " ").replace('"', "") for cell in cells)


def _parsed(
    read: Callable[[list[str]], tuple[pd.DataFrame, dict]], rows: list[Row], lines: list[str]
) -> tuple[pd.DataFrame, dict]:
    """What pvlib makes of the rewritten rows. It does not say which one it fails on."""

    def attempt(count: int) -> tuple[pd.DataFrame, dict] | None:
        try:
            return read(lines[:count])
        except (ValueError, TypeError, IndexError, AttributeError, OverflowError):
            return None

    if not rows:
        raise InputError("holds no rows of weather")
    if (found := attempt(len(lines))) is None:
        line, cells = rows[bisect_left(range(len(rows)), True, key=lambda i: not attempt(i + 1))]
        raise InputError(f"line {line}: has no valid date and time: {','.join(cells):.40}")
    return found[0].assign(line=[line for line, _ in rows]), found[1]


def _as_one_year(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """A typical year takes each month from another one."""
    if not ((times.year[1:] != times.year[:-1]) & (times.month[1:] > times.month[:-1])).any():
        return times
    year = 2004 if ((times.month == 2) & (times.day == 29)).any() else 2001
    return times.map(lambda time: time.replace(year=year))


def _records(
    data: pd.DataFrame, times: Any, kind: str, site: Mapping[str, float], **more: Any
) -> Records:
    place = site["latitude"], site["longitude"]
    if abs(place[0]) > 90 or abs(place[1]) > 180:
        raise InputError(f"there is no place at latitude {place[0]:g} and longitude {place[1]:g}")
    table = data[[name for name in (*PLAUSIBLE, "line") if name in data]]
    table = table.set_axis(_as_one_year(pd.DatetimeIndex(times)))
    return Records(table, **{"step": HOUR} | more, kind=kind, site=place)


def _epw(text: str, rows: list[Row]) -> Records:
    (line, cells), labels = rows[0], [cells[0].lower() for _, cells in rows[:20]]
    location = _location(cells)
    if location is None or abs(float(location.split(",")[2])) > 14:
        raise InputError(f"line {line}: must end in latitude, longitude, time zone and height")
    if "data periods" not in labels:
        raise InputError("an EPW file needs its line DATA PERIODS")
    periods, *rows = rows[labels.index("data periods") :]
    count = [*periods[1], "", ""][2]
    per_hour = int(count) if re.fullmatch(r"[1-9][0-9]?", count) else 1
    lines = [
        _joined(*((dict(enumerate(_whole(cells[:4]))) | own).get(i, 0) for i in range(_EPW_WIDTH)))
        for (_, cells), values in zip(rows, _values(rows, _EPW_COLUMNS), strict=True)
        for own in [dict(zip(_EPW_COLUMNS, values, strict=True))]
    ]
    head = [f"LOCATION,,,,,,{location}", *["-"] * 6, _joined(*range(_EPW_WIDTH))]
    data, meta = _parsed(
        lambda own: iotools.read_epw(io.StringIO("\n".join(head + own))), rows, lines
    )
    step = HOUR / per_hour
    times = data.index + step * (data.groupby(level=0).cumcount().to_numpy() % per_hour + 0.5)
    if (offset := _labelled(text, "irradiance time offset")) is not None:
        # PVGIS writes the rows of its CSV file, which are in UTC, whatever zone it names.
        times = data.index.tz_localize(None).tz_localize("UTC") + HOUR * (1 + offset)
    return _records(data, times, "EPW", meta, step=step)


def _tmy3(rows: list[Row]) -> Records:
    (line, site), (_, header), *rows = rows
    location, places = _location(site) or "", _places(header, _TMY3_COLUMNS)
    if abs(float(location.split(",")[0])) > 14:
        raise InputError(f"line {line}: must end in time zone, latitude, longitude and height")
    lines = [
        _joined(*[*cells, ""][:2], *values)
        for (_, cells), values in zip(rows, _values(rows, places), strict=True)
    ]
    head = [f"0,,,{location}", _joined(*_TMY3_TIMES, *places.values())]
    data, meta = _parsed(
        lambda own: iotools.read_tmy3(io.StringIO("\n".join(head + own))), rows, lines
    )
    times = data.index - HOUR / 2
    # pvlib moves what ends on 29 February on by a day, the last hour of the 28th included.
    is_moved = times.day != pd.to_datetime(data[_TMY3_TIMES[0]], format="%m/%d/%Y").dt.day
    is_moved &= (times.month == 2) & (times.day == 29) | (times.month == 3) & (times.day == 1)
    return _records(data, times - pd.to_timedelta(is_moved.to_numpy(int), "D"), "TMY3", meta)


def _pvgis_records(
    data: pd.DataFrame, site: Mapping[str, float], offset: Any, slope: Any, azimuth: Any
) -> Records:
    """PVGIS measures azimuth from the south."""
    is_on_plane = any(name in data for name in ON_PLANE)
    if is_on_plane and (slope is None or azimuth is None):
        raise InputError("has the light on a tracking plane; ask PVGIS for a fixed one")
    plane = (float(slope), float(azimuth) + 180) if is_on_plane else None
    return _records(data, data.index + HOUR * (offset or 0), "PVGIS", site, plane=plane)


def _pvgis(text: str, rows: list[Row]) -> Records:
    (_, header), *rows = rows
    rows = [row for row in rows if row[1][0][:1].isdigit()]  # a legend follows them
    site: Any = {key: _labelled(text, key) for key in ("latitude", "longitude")}
    if None in site.values():
        raise InputError("a PVGIS file needs its lines Latitude and Longitude")
    places = _places(header, _PVGIS_COLUMNS)
    lines = [
        _joined(cells[0], 0, *values)
        for (_, cells), values in zip(rows, _values(rows, places), strict=True)
    ]
    # pvlib's reader of typical years insists on a whole one. That of hourly series takes both.
    head = ["Latitude: 0", "Longitude: 0", "Elevation: 0", "Database: any"]
    head.append(_joined("time", "Int", *places.values()))
    data, _ = _parsed(
        lambda own: iotools.read_pvgis_hourly(io.StringIO("\n".join(head + own)), "csv"),
        rows,
        lines,
    )
    labels = ("irradiance time offset", "slope", "azimuth")
    return _pvgis_records(data, site, *(_labelled(text, label) for label in labels))


def _pvgis_json(text: str) -> Records:
    try:
        is_typical = "tmy_hourly" in json.loads(text)["outputs"]
        read = iotools.read_pvgis_tmy if is_typical else iotools.read_pvgis_hourly
        data, meta = read(io.StringIO(text), "json")
        site, fixed = meta["inputs"]["location"], meta["inputs"].get("mounting_system", {})
        angles = [fixed.get("fixed", {}).get(key, {}).get("value") for key in ("slope", "azimuth")]
        data = data.astype(float).assign(line=range(1, len(data) + 1))
        return _pvgis_records(data, site, site.get("irradiance_time_offset"), *angles)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"is not the JSON of a PVGIS year or series: {error!s:.80}") from None


def parse_standard(text: str) -> Records | None:
    """None if it is none of these formats."""
    if re.match(r'\s*\{\s*"', text):
        return _pvgis_json(text)
    for delimiter in DELIMITERS:
        head = rows_of(head_of(text), delimiter)
        for index, (_, cells) in enumerate(head):
            first, lowered = cells[0].lower(), [cell.lower() for cell in cells]
            if first == "location" and len(cells) >= 10:
                return _epw(text, rows_of(text, delimiter)[index:])
            if first == _TMY3_TIMES[0].lower() and index and _location(head[index - 1][1]):
                return _tmy3(rows_of(text, delimiter)[index - 1 :])
            is_pvgis = first in ("time", "time(utc)") and set(lowered) & {"g(h)", "g(i)", "gb(i)"}
            if is_pvgis:
                return _pvgis(text, rows_of(text, delimiter)[index:])
    return None
