"""A table whose columns are known by their headings: a logger's, or that of some providers."""

import re
from datetime import tzinfo

import numpy as np
import pandas as pd

from pvt_fem.case.spreadsheet import Row, Sheet, head_of, numbered_rows, parse_sheet
from pvt_fem.case.sunlight import Site
from pvt_fem.errors import InputError
from pvt_fem.weather.columns import any_of, column, converted, known_columns, quantity, words_of
from pvt_fem.weather.providers import Source, source_of
from pvt_fem.weather.records import LIGHT, Records, other_zone, records_of, step_of
from pvt_fem.weather.reissuing import whole
from pvt_fem.weather.stamps import full_year, parse_stamps

_TIME_WORDS = {"time", "timestamp", "datetime", "date", "period"}
_PARTS = {"year": "year", "month": "month", "mo": "month", "day": "day", "dy": "day", "doy": "day"}
_PARTS |= {"hour": "hour", "hr": "hour", "minute": "minute", "mn": "minute", "min": "minute"}
_SOLARGIS_MISSING = -9
_MODULE_WORDS, _JOINED = (
    {"module", "mod", "back", "bom", "panel", "pv"},
    {"tmod", "tmodule", "tbom"},
)


def _time_columns(header: list[str]) -> dict[str, int]:
    """Where the "date" is, or its "year", "month" and "day"; and the "time", or its parts."""
    words = [words_of(re.sub(r"(?<=.)[(\[].*", "", heading)) or [""] for heading in header]
    found = [i for i, own in enumerate(words) if _TIME_WORDS & {own[0], own[-1]}]
    dates = [i for i in found if "date" in words[i] and "time" not in words[i]]
    others = [i for i in found if i not in dates]
    parts = {_PARTS[own[0]]: i for i, own in enumerate(words) if len(own) == 1 and own[0] in _PARTS}
    hours = {name: parts[name] for name in ("hour", "minute") if name in parts}
    if dates:
        return {"date": dates[0]} | ({"time": others[0]} if others else hours)
    if "day" in parts and (hours or not others or words[others[0]] == ["time"]):
        return parts | ({"time": others[0]} if others else {})
    # pandas leaves its index unnamed.
    return {"date": others[0]} if others else {"date": 0} if not header[0] else {}


def _stamp_columns(when: dict[str, int], rows: list[Row]) -> list[list[str]]:
    """One of stamps, or one of dates and one of times."""
    cells = {name: [row[index] for _, row in rows] for name, index in when.items()}
    if "time" in cells and "date" not in cells and len(cells["time"][0]) > len("12:00:00 AM"):
        return [cells["time"]]  # whole stamps, beside their parts
    if "hour" in cells and any(re.search("[1-9]:", cell) for cell in cells.get("date", ())):
        return [cells["date"]]
    if "date" not in cells:
        years = pd.to_numeric(pd.Series(whole(cells.get("year", ["2001"] * len(rows)))), "coerce")
        years = full_year(years).map("{:.0f}".format)
        if "month" in cells:
            days = zip(years, whole(cells["month"]), whole(cells["day"]), strict=True)
            cells["date"] = ["-".join(day) for day in days]
        else:
            days = pd.to_datetime(
                years + " " + whole(cells["day"]), format="%Y %j", errors="coerce"
            )
            cells["date"] = days.dt.strftime("%Y-%m-%d").fillna("").tolist()
    if "hour" in cells and "time" not in cells:
        cells["time"] = hours = whole(cells["hour"])
        if "minute" in cells or max(map(len, hours)) < 3:
            minutes = zip(hours, whole(cells.get("minute", ["0"] * len(rows))), strict=True)
            cells["time"] = [f"{hour}:{minute:0>2}" for hour, minute in minutes]
    return [cells[name] for name in ("date", "time") if name in cells]


def _zone(heading: str, source: Source, site: Site) -> tzinfo | None:
    if named := re.search(any_of(r"(?:utc|gmt)(?: ?[+-]\d\d?(?::\d\d)?)?"), heading):
        hours = re.sub(r"(?i)^(utc|gmt) ?", "", named[0]) or "0"
    elif source.zone is None:
        return site.zone
    else:
        hours = f"{source.zone:.6f}"
    try:
        return Site(timezone=hours).zone
    except ValueError:
        raise InputError(f"there is no time zone {hours} hours ahead of UTC") from None


def _place(times: pd.DatetimeIndex, step: pd.Timedelta, heading: str, source: Source) -> str:
    """Where in their rows the times are taken to be."""
    words, clock = set(words_of(heading)), times.tz_localize(None)
    if words & {"start", "begin", "end"}:
        return "end" if "end" in words else "start"
    if source.place:
        return source.place
    past = clock - clock.floor(step)
    # Solargis gives the middle, or the satellite's own minute, unless it is asked for the end.
    is_off = source.kind == "Solargis" and (past > pd.Timedelta(0)).all()
    return "middle" if is_off or (past == step / 2).all() else "end"


def _is_next_table(cells: list[str]) -> bool:
    """Open-Meteo puts daily values under the hourly ones."""
    return cells[0].lower() == "time" and any(re.search(r"\w_\w.* \(", cell) for cell in cells)


def _sheet(text: str) -> Sheet:
    """The first table with light in it, or else with any weather."""
    for wanted in (LIGHT, ("temp_air", "wind_speed")):

        def is_header(cells: list[str], wanted: tuple[str, ...] = wanted) -> bool:
            names = (quantity(re.sub("(?i)_instant", "", cell)) for cell in cells)
            return bool(_time_columns(cells)) and any(name in wanted for name in names)

        if sheet := parse_sheet(text, is_header, _is_next_table):
            return sheet
    raise InputError(
        "is in none of the formats that docs/weather.md lists, and has no header such as: time, "
        "ghi, dni, dhi, temp_air, wind_speed"
    )


def _rows(sheet: Sheet) -> list[Row]:
    when = _time_columns(sheet.header)
    key = next(index for name, index in when.items() if name != "month")  # which may be a word
    if not (rows := numbered_rows(sheet.rows, key)):
        raise InputError("holds no rows of weather")
    return rows


def parse_table(text: str, site: Site) -> Records:
    """Raises InputError, which names the line or the column."""
    sheet = _sheet(text)
    source = source_of("\n".join(head_of(text).split("\n")[: sheet.line - 1]), sheet.header, site)
    header, when = source.header, _time_columns(sheet.header)
    rows = _rows(sheet)
    has_units = rows[0] is not sheet.rows[0]
    units = sheet.rows[0][1] if has_units else [source.units.get(own, "") for own in sheet.header]
    heading = " ".join(sheet.header[i] for i in when.values())
    lines, zone = [line for line, _ in rows], _zone(heading, source, site)
    times = parse_stamps(_stamp_columns(when, rows), lines, heading, zone)
    if source.zone is not None:
        times = times.tz_convert(zone)
    step, table = step_of(times), pd.DataFrame({"line": lines})
    for name, index in known_columns(header).items():
        values = column(rows, index, name, header[index])
        if source.kind == "Solargis" and name in LIGHT:
            values = np.where(values == _SOLARGIS_MISSING, np.nan, values)
        table[name] = converted(values, name, header[index], units[index], step.total_seconds())
    place = _place(times, step, heading, source)
    return records_of(
        table,
        times,
        place,
        source.kind,
        site=source.site,
        elevation=source.elevation,
        is_instant=source.is_instant,
        conventions={k: v for own in source.other_zones for k, v in other_zone(times, own).items()},
        assumptions=[f"Each time in the file is taken as the {place} of its row."],
    )


def _module_column(header: list[str]) -> int | None:
    """The mean of several sensors, or else the first."""
    words = [set(words_of(heading)) for heading in header]
    found = [
        index
        for index, own in enumerate(words)
        if own & _JOINED or (own & {"t", "temp"} and own & _MODULE_WORDS)
    ]
    means = [index for index in found if words[index] & {"mean", "avg", "average"}]
    return next(iter(means or found), None)


def has_module_temperature(header: list[str]) -> bool:
    """Whether a row is the header of a module's measured series."""
    return bool(_time_columns(header)) and _module_column(header) is not None


def module_temperatures(text: str) -> np.ndarray:
    """For each row that `parse_table` reads, in degrees Celsius, or NaN."""
    sheet = _sheet(text)
    if (index := _module_column(sheet.header)) is None:
        raise InputError("lacks the module's temperature: it needs a column such as t_module")
    rows, heading = _rows(sheet), sheet.header[index]
    unit = sheet.rows[0][1][index] if rows[0] is not sheet.rows[0] else ""
    return converted(column(rows, index, "temp_air", heading), "temp_air", heading, unit, 1.0)
