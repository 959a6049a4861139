"""EPW, TMY2, TMY3, SolarAnywhere, NSRDB and PVGIS files.

Each format labels its hours differently; here every row gets the instant at which to place the sun.
"""

import io
import re
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from pvlib import iotools

from pvt_fem.case.spreadsheet import Header, Row, Sheet, head_of, head_rows, sheet_under
from pvt_fem.case.spreadsheet.columns import Column
from pvt_fem.case.sunlight import WindySite
from pvt_fem.errors import InputError
from pvt_fem.weather.columns import ON_PLANE, numbers_of
from pvt_fem.weather.headings import weather_columns
from pvt_fem.weather.providers import NUMBER, labelled, paired
from pvt_fem.weather.records import HOUR, STANDARD_MAST, Records, records_of, step_of
from pvt_fem.weather.stamps import clock_of_columns, clock_of_parts
from pvt_fem.weather.tables import with_rows

_EPW_COLUMNS = {"temp_air": 6, "pressure": 9, "longwave_down": 12, "ghi": 13, "dni": 14, "dhi": 15}
_EPW_COLUMNS |= {"wind_direction": 20, "wind_speed": 21, "temp_dew": 7, "relative_humidity": 8}
_EPW_COLUMNS |= {"cloud_cover": 22, "opaque_cloud_cover": 23}
_FROM_ZERO = "The file's hours run from 0, so each is the start of its row."
_TMY2_SITE = re.compile(
    r"(?im)^.{0,60}?\s([+-]?\d\d?)\s+([NS])\s*(\d\d?)\s+(\d\d?)\s+([EW])\s*(\d{1,3})\s+(\d\d?)\s+"
    r"(-?\d{1,4})[^\S\n]*$"
)
# The first and the last character of each field, counted from 1, in a row that begins with a space.
_TMY2_TIMES = ((2, 3), (4, 5), (6, 7), (8, 9))
_TMY2_COLUMNS = {"ghi": (18, 21), "dni": (24, 27), "dhi": (30, 33), "cloud_cover": (60, 61)}
_TMY2_COLUMNS |= {"opaque_cloud_cover": (64, 65), "temp_air": (68, 71), "temp_dew": (74, 77)}
_TMY2_COLUMNS |= {"relative_humidity": (80, 82), "pressure": (85, 88), "wind_direction": (91, 93)}
_TMY2_COLUMNS |= {"wind_speed": (96, 98)}
_PERIODS = {"beginning": "start", "start": "start", "middle": "middle", "end": "end"}
_SAM_TIMES = ("year", "month", "day", "hour", "minute")
_SAM_HEAD = 6  # rows above the header, among which are the site's labels and its values
_NSRDB_MAST = 2.0  # m, from version 3, whose wind is MERRA-2's near the surface
_SAM_SITE = (
    ("timezone", "tz"),
    ("latitude", "lat"),
    ("longitude", "lon", "long", "lng"),
    ("elevation", "el", "elev", "siteelevation", "altitude"),
)
# What PVGIS's columns hold, by their headings in lower case.
_PVGIS = {"g(h)": "ghi", "gb(n)": "dni", "gd(h)": "dhi", "t2m": "temp_air", "sp": "pressure"}
_PVGIS |= dict(zip(("g(i)", "gb(i)", "gd(i)", "gr(i)"), ON_PLANE, strict=True))
_PVGIS |= {"ws10m": "wind_speed", "wd10m": "wind_direction", "ir(h)": "longwave_down"}
_PVGIS |= {"rh": "relative_humidity"}
_PVGIS_SLACK = 60.0  # minutes; older files do not say when in the hour the satellite looked


def _location(cells: list[str]) -> list[float] | None:
    """The last four numbers in a row that stand together."""
    marks = "".join("n" if re.fullmatch(NUMBER, cell) else "-" for cell in cells)
    if (start := marks.rfind("nnnn")) < 0:
        return None
    return [float(cell.replace(",", ".")) for cell in cells[start : start + 4]]


def _records(
    data: pd.DataFrame, clock: Any, position: str, kind: str, location: Sequence[Any], **known: Any
) -> Records:
    """The records of one of these formats. `location` is zone, latitude, longitude and height."""
    zone, latitude, longitude, elevation = location
    if not abs(zone) <= 14:
        raise InputError(f"there is no time zone {zone:g} hours ahead of UTC")
    times = clock.tz_localize(round(zone * 3600))
    known = {"wind_height": STANDARD_MAST, "zones": [0], "elevation": elevation} | known
    return records_of(data, times, position, kind, site=(latitude, longitude), **known)


def _starts(parts: pd.DataFrame, first: int, minutes: Any) -> tuple[pd.DatetimeIndex, pd.Timedelta]:
    """Each row's start and the step. `parts` are the year, month, day, and hour from `first`."""
    hours = clock_of_parts(parts.assign(minute="0")) - first * HOUR
    rows = pd.DataFrame({"minute": np.asarray(minutes)}, index=hours)
    groups = rows.groupby(level=0)["minute"]
    sizes = groups.size()
    count = int(sizes.mode().max())
    slots = groups.cumcount() % count
    usual = groups.get_group(sizes.index[sizes == count][0]).tolist()
    if len(set(usual)) == count:  # then a missing row does not move those after it
        by_minute = rows["minute"].map({minute: i for i, minute in enumerate(usual)}).to_numpy()
        slots = np.where(pd.isna(by_minute), slots, by_minute)
    return hours + pd.to_timedelta(np.asarray(slots, float) * 3600 / count, "s"), HOUR / count


def _epw(text: str, delimiter: str, rows: list[Row]) -> Records:
    (line, first), labels = rows[0], [cells[0].lower() for _, cells in rows[:20]]
    if (location := _location(first)) is None or abs(location[2]) > 14:
        raise InputError(f"line {line}: must end in latitude, longitude, time zone and height")
    if "data periods" not in labels:
        raise InputError("an EPW file needs its line DATA PERIODS")
    names = {index: name for name, index in _EPW_COLUMNS.items()}
    headings = [names.get(index, "") for index in range(max(names) + 1)]
    header = Header(headings, rows[labels.index("data periods")][0], delimiter)
    sheet = with_rows(sheet_under(text, header, 0, is_in_file=False))
    values = {name: numbers_of(sheet.column(index), name) for index, name in names.items()}
    data = pd.DataFrame(values | {"line": sheet.lines})
    hours = sheet.column(3).numbers(is_strict=False)
    is_from_zero = 0 in hours and 24 not in hours
    starts, step = _starts(sheet.cells[[0, 1, 2, 3]], 0 if is_from_zero else 1, sheet.cells[4])
    known: dict[str, Any] = {"step": step, "assumptions": sheet.notes}
    known["columns"] = {name: f"field {index + 1}" for index, name in sorted(names.items())}
    latitude, longitude, zone, elevation = location
    site, offset = (latitude, longitude, elevation), _pvgis_offset(text)
    if offset is None and "ecmwf/era" not in map(str.lower, first):
        if is_from_zero:
            known["assumptions"] += [_FROM_ZERO]
        return _records(data, starts, "start", "EPW", (zone, *site), **known)
    # PVGIS mostly writes the rows of its CSV file, which are in UTC, whatever zone it names.
    times = starts + (step / 2 if offset is None else step + HOUR * offset)
    known |= {"zones": [zone], "slack": _PVGIS_SLACK}
    return _records(data, times, "middle", "EPW", (0, *site), is_instant=True, **known)


def _tmy2(text: str, site: re.Match[str]) -> Records:
    """The records of a TMY2 file. Its fields have fixed widths, with air and wind in tenths."""
    zone, north, *latitude, east, degrees, minutes, elevation = site.groups()
    location = (
        int(zone),
        (int(latitude[0]) + int(latitude[1]) / 60) * (1 if north in "Nn" else -1),
        (int(degrees) + int(minutes) / 60) * (1 if east in "Ee" else -1),
        int(elevation),
    )
    numbered = enumerate(text[site.end() :].split("\n"), text.count("\n", 0, site.end()) + 1)
    rows = pd.Series({line: f" {row.strip()}" for line, row in numbered if row.strip()})
    if rows.empty:
        raise InputError("holds no rows of weather")

    def fields(spans: Sequence[tuple[int, int]]) -> pd.DataFrame:
        texts = [rows.str[first - 1 : last].str.strip() for first, last in spans]
        return pd.concat(texts, axis=1, ignore_index=True)

    starts, step = _starts(fields(_TMY2_TIMES), 1, np.zeros(len(rows)))
    cells, data = fields(list(_TMY2_COLUMNS.values())), pd.DataFrame({"line": rows.index})
    for index, name in enumerate(_TMY2_COLUMNS):
        data[name] = numbers_of(Column(name, "", index, cells, ""), name)
    data[["temp_air", "temp_dew", "wind_speed"]] /= 10
    labels = {name: "characters {}-{}".format(*span) for name, span in _TMY2_COLUMNS.items()}
    return _records(data, starts, "start", "TMY2", location, step=step, columns=labels)


def _named_columns(
    sheet: Sheet, when: list[int], clock: pd.DatetimeIndex, site: WindySite, height: float | None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """As `weather_columns`, for a format that fixes its units. `when` has the times' columns."""
    data, known = weather_columns(sheet, sheet.header, step_of(clock), site, height)
    labels = {"time": ", ".join(f"'{sheet.header[index]}'" for index in when)} | known["columns"]
    known |= {"columns": labels, "air_scale": known["air_scale"] or "C", "assumptions": sheet.notes}
    return data, known


def _tmy3(station: Row, sheet: Sheet, site: WindySite) -> Records:
    """The records of a TMY3 file, or of SolarAnywhere's format, which differs in its headings."""
    line, cells = station
    if (location := _location(cells)) is None or abs(location[0]) > 14:
        raise InputError(f"line {line}: must end in time zone, latitude, longitude and height")
    is_tmy3 = sheet.header[0].lower().startswith("date")
    when = [0, 1] if is_tmy3 else [0]
    clock = clock_of_columns(sheet.cells[when], "MM/DD/YYYY").round("min")
    data, known = _named_columns(sheet, when, clock, site, STANDARD_MAST)
    if re.search("(?i)gmt|utc", sheet.header[0]):
        location[0] = 0
    method = re.search(rf"({'|'.join(_PERIODS)}) ?of ?period", " ".join(cells).lower())
    position = _PERIODS[method[1] if method else "end"]
    kind = "TMY3" if is_tmy3 else "SolarAnywhere"
    return _records(data, clock, position, kind, location, **known)


def _sam_location(given: dict[str, float]) -> list[Any]:
    return [next((given[name] for name in names if name in given), None) for names in _SAM_SITE]


def _sam_wind_height(labels: list[str], cells: list[str]) -> float | None:
    """The height of the wind, m. SAM's format leaves it open, but the NSRDB's version tells it."""
    given = dict(zip(map(str.lower, labels), map(str.lower, cells), strict=False))
    if "nsrdb" not in given.get("source", ""):
        return None
    return STANDARD_MAST if re.match(r"\D*[12]\b", given.get("version", "")) else _NSRDB_MAST


def _sam(labels: list[str], cells: list[str], sheet: Sheet, site: WindySite) -> Records:
    """The records of a SAM or NSRDB file. The sun is at each row's minute, or else at half past."""
    given, lowered = paired(labels, cells), [heading.lower() for heading in sheet.header]
    when, location = [lowered.index(n) for n in _SAM_TIMES if n in lowered], _sam_location(given)
    parts = sheet.cells[when]
    clock = clock_of_parts(parts if "minute" in lowered else parts.assign(minute="30"))
    data, known = _named_columns(sheet, when, clock, site, _sam_wind_height(labels, cells))
    known["zones"] = [0 if location[0] else given.get("localtimezone", 0)]
    known["is_instant"] = "minute" in lowered
    return _records(data, clock, "middle", "NSRDB/SAM", location, **known)


def _pvgis_offset(text: str) -> float | None:
    """The hours by which the light is later than its row's time, if a PVGIS file says."""
    hours = labelled(text, "irradiance time offset")
    if hours is not None and abs(hours) > 24:
        raise InputError(f"its Irradiance Time Offset of {hours:g} h is more than a day")
    return hours


def _pvgis_records(data: pd.DataFrame, head: dict[str, Any], labels: dict[str, str]) -> Records:
    """The records of PVGIS's CSV or JSON, from rows in UTC. Its azimuth is from the south."""
    known: dict[str, Any] = {"columns": labels, "zones": [round(head["longitude"] / 15)]}
    if any(name in data for name in ON_PLANE):
        if head["slope"] is None or head["azimuth"] is None:
            raise InputError("has the light on a tracking plane; ask PVGIS for a fixed one")
        known["plane"] = float(head["slope"]), float(head["azimuth"]) + 180
    if (offset := head.get("irradiance_time_offset")) is None:
        known["slack"] = _PVGIS_SLACK
    clock = data.index.tz_localize(None) + HOUR * (offset or 0)
    location = 0, head["latitude"], head["longitude"], head.get("elevation")
    return _records(data, clock, "middle", "PVGIS", location, is_instant=True, **known)


def _pvgis(sheet: Sheet) -> Records:
    """The records in PVGIS's CSV file, whose headings have brackets that are no units."""
    keys = "latitude", "longitude", "elevation", "slope", "azimuth"
    head = {key: labelled(sheet.preamble, key) for key in keys}
    if head["latitude"] is None or head["longitude"] is None:
        raise InputError("a PVGIS file needs its lines Latitude and Longitude")
    names = [_PVGIS.get(heading.lower()) for heading in sheet.header]
    columns = {name: sheet.column(index) for index, name in enumerate(names) if name}
    clock = clock_of_columns(sheet.cells[[0]], "")
    values = {name: numbers_of(column, name) for name, column in columns.items()}
    data = pd.DataFrame(values | {"line": sheet.lines}, clock)
    labels = {name: column.label for name, column in ({"time": sheet.column(0)} | columns).items()}
    head["irradiance_time_offset"] = _pvgis_offset(sheet.preamble)
    return _pvgis_records(data, head, labels)


def parse_pvgis_json(text: str, is_typical: bool) -> Records:
    """The records in PVGIS's JSON file. Raises what pvlib does if the file is not whole."""
    read = iotools.read_pvgis_tmy if is_typical else iotools.read_pvgis_hourly
    data, meta = read(io.StringIO(text), "json")
    fixed = meta["inputs"].get("mounting_system", {}).get("fixed", {})
    angles = {key: fixed.get(key, {}).get("value") for key in ("slope", "azimuth")}
    data = data.astype(float).assign(line=range(1, len(data) + 1))
    data = data.rename(columns={"IR(h)": "longwave_down"})
    labels = {name: f"'{heading.upper()}'" for heading, name in _PVGIS.items() if name in data}
    return _pvgis_records(data, meta["inputs"]["location"] | angles, labels)


def parse_standard(text: str, site: WindySite) -> Records | None:
    """The records of a file in one of these formats; None for any other. `site` is the case's."""
    if station := _TMY2_SITE.search(head_of(text)):
        return _tmy2(text, station)
    for delimiter, head in head_rows(text):
        for index, (line, cells) in enumerate(head):
            lowered, header = [cell.lower() for cell in cells], Header(cells, line, delimiter)
            # A header may begin with "Location" too, but has no numbers.
            if lowered[0] == "location" and any(re.fullmatch(NUMBER, c) for c in cells[6:]):
                return _epw(text, delimiter, head[index:])
            if re.match(r"date \(mm/dd/yyyy\)$|observation ?time", lowered[0]) and cells[1:]:
                for row in filter(lambda row: _location(row[1]), head[:index]):
                    return _tmy3(row, with_rows(sheet_under(text, header, 0)), site)
            if {*_SAM_TIMES[:4]} <= {*lowered}:
                above = head[max(0, index - _SAM_HEAD) : index]
                for (_, labels), (_, values) in combinations(above, 2):
                    if None not in _sam_location(paired(labels, values))[:3]:
                        sheet = with_rows(sheet_under(text, header, lowered.index("year")))
                        return _sam(labels, values, sheet, site)
            if lowered[0] in ("time", "time(utc)") and {"g(h)", "g(i)", "gb(i)"} & {*lowered}:
                return _pvgis(with_rows(sheet_under(text, header, 0)))
    return None
