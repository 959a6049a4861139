"""A table whose columns are known by their headings: a logger's, or that of some providers."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import tzinfo

import pandas as pd

from pvt_fem.case.spreadsheet import Sheet, find_header, sheet_under
from pvt_fem.case.sunlight import Site, WindySite
from pvt_fem.errors import InputError
from pvt_fem.weather.columns import LIGHT, any_of, words_of
from pvt_fem.weather.headings import is_module_temperature, quantity, weather_columns
from pvt_fem.weather.providers import Source, source_of
from pvt_fem.weather.records import Records, records_of, step_of
from pvt_fem.weather.rig import OUTLET, rig_quantity
from pvt_fem.weather.stamps import full_year, parse_stamps

_TIME_WORDS = {"time", "timestamp", "datetime", "date", "period"}
_CLOCK_WORDS = {"utc", "gmt", "local", "start", "begin", "end", "stamp"}
_PARTS = {"year": "year", "month": "month", "mo": "month", "day": "day", "dy": "day", "doy": "day"}
_PARTS |= {"hour": "hour", "hr": "hour", "minute": "minute", "mn": "minute", "min": "minute"}
_SOLARGIS_MISSING = r"-9(?:[.,]0*)?"
_STAMP = r".*\d.*[T ]\d\d?:\d\d.*"  # a date with its time
_ZONED = rf"(?i){_STAMP}(?:Z|UTC|GMT|[+-]\d\d:?\d\d)"
_DAILY_TABLE = r"(?i)time\W.*\w_\w.* \("  # which Open-Meteo puts under the hourly one


def _whole(cells: Iterable[str]) -> list[str]:
    """The cells without the decimal zeros that a spreadsheet may give whole numbers."""
    return [re.sub(r"[.,]0*$", "", cell) for cell in cells]


def _minute(cell: str) -> str:
    """A minute as a clock shows it: 7.5 is 07:30."""
    if match := re.fullmatch(r"(\d\d?)[.,](\d+)", cell):
        return f"{match[1]:0>2}:{60 * float(f'.{match[2]}'):06.3f}"
    return f"{cell:0>2}"


def _time_columns(header: list[str]) -> dict[str, int]:
    """Where the "date" is, or its "year", "month" and "day"; and the "time", or its parts."""
    words = [words_of(re.sub(r"(?<=.)[(\[].*", "", heading)) or [""] for heading in header]
    found = [i for i, name in enumerate(words) if _TIME_WORDS & {name[0], name[-1]}]
    found.sort(key=lambda i: not set(words[i]) <= _TIME_WORDS | _CLOCK_WORDS)  # as in "upload time"
    dates = [i for i in found if "date" in words[i] and "time" not in words[i]]
    others = [i for i in found if i not in dates]
    single_words = {i: name[0] for i, name in enumerate(words) if len(name) == 1}
    parts = {_PARTS[word]: i for i, word in single_words.items() if word in _PARTS}
    hours = {name: parts[name] for name in ("hour", "minute") if name in parts}
    if dates:
        return {"date": dates[0]} | ({"time": others[0]} if others else hours)
    if "day" in parts and (hours or not others or words[others[0]] == ["time"]):
        return parts | ({"time": others[0]} if others else {})
    return {"date": others[0]} if others else {}


def _stamp_indices(sheet: Sheet) -> dict[str, int]:
    """The columns of the times, which may also be stamps under pandas's unnamed index.

    Those serve if no heading names a time. An index that names its zone serves in any case.
    """
    named, first = _time_columns(sheet.header), sheet.cells.iloc[0]
    for index, cell in first.items():
        is_index = re.fullmatch(r"(?i)|unnamed.*|index", sheet.header[index])
        is_candidate = is_index or index in named.values()
        is_zoned = is_candidate and re.fullmatch(_ZONED, cell)
        if is_zoned or (not named and re.fullmatch(_STAMP, cell)):
            return {"date": index}
    if named or not sheet.header[0]:
        return named or {"date": 0}
    raise InputError("has no column of dates and times; give it a heading such as time")


def _stamp_columns(when: dict[str, int], rows: pd.DataFrame) -> list[list[str]]:
    """The text of the times: one column of stamps, or one of dates and one of times."""
    cells = {name: rows[index].tolist() for name, index in when.items()}
    if "time" in cells and "date" not in cells and len(cells["time"][0]) > len("12:00:00 AM"):
        return [cells["time"]]  # whole stamps, beside their parts
    if "hour" in cells and any(re.search("[1-9]:", cell) for cell in cells.get("date", ())):
        return [cells["date"]]
    if "date" not in cells:
        years = pd.to_numeric(pd.Series(_whole(cells.get("year", ["2001"] * len(rows)))), "coerce")
        years = full_year(years).map("{:.0f}".format)
        if "month" in cells:
            days = zip(years, _whole(cells["month"]), _whole(cells["day"]), strict=True)
            cells["date"] = ["-".join(day) for day in days]
        else:
            ordinals = years + " " + _whole(cells["day"])
            days = pd.to_datetime(ordinals, format="%Y %j", errors="coerce")
            cells["date"] = days.dt.strftime("%Y-%m-%d").fillna("").tolist()
    if "hour" in cells and "time" not in cells:
        cells["time"] = hours = _whole(cells["hour"])
        if "minute" in cells or max(map(len, hours)) < 3:
            minutes = zip(hours, _whole(cells.get("minute", ["0"] * len(rows))), strict=True)
            cells["time"] = [f"{hour}:{_minute(minute)}" for hour, minute in minutes]
    return [cells[name] for name in ("date", "time") if name in cells]


def _zone(heading: str, source: Source, site: Site) -> tzinfo | None:
    if named := re.search(any_of(r"(?:utc|gmt)(?: ?([+-] ?\d[\d:.]*))?h?"), heading):
        hours = re.sub(r"(?<=\d)(\d\d)$", r":\1", (named[1] or "0").replace(" ", ""))
    elif source.zone is None:
        return site.zone
    else:
        hours = f"{source.zone:.6f}"
    try:
        return Site(timezone=hours).zone
    except ValueError:
        raise InputError(f"there is no time zone {hours} hours ahead of UTC") from None


def _position(times: pd.DatetimeIndex, step: pd.Timedelta, heading: str, source: Source) -> str:
    """Where in their rows the times are taken to be."""
    words, clock = set(words_of(heading)), times.tz_localize(None)
    if words & {"start", "begin", "end"}:
        return "end" if "end" in words else "start"
    if source.position:
        return source.position
    past = clock - clock.floor(step)
    # Solargis gives the middle, or the satellite's own minute, unless it is asked for the end.
    is_off = source.kind == "Solargis" and (past > pd.Timedelta(0)).all()
    return "middle" if is_off or (past == step / 2).all() else "end"


def weather_sheet(text: str) -> Sheet:
    """The first table with light in it, or else with any weather, or else with times."""

    def names(cells: list[str]) -> set[str | None]:
        return {quantity(re.sub("(?i)_instant", "", cell)) for cell in cells} - {None}

    def has_weather(cells: list[str]) -> bool:
        return len(names(cells)) + bool(_time_columns(cells) or not cells[0]) > 1

    header = (
        find_header(text, lambda cells: has_weather(cells) and bool(names(cells) & {*LIGHT}))
        or find_header(text, has_weather)
        or find_header(text, lambda cells: bool(_time_columns(cells)))
    )
    if header is None:
        raise InputError(
            "is in none of the formats that docs/weather.md lists, and has no header such as: "
            "time, ghi, dni, dhi, temp_air, wind_speed"
        )
    when = _time_columns(header.headings)
    key = next((index for name, index in when.items() if name != "month"), None)  # it may be a word
    if key is None and quantity(header.headings[0]) is None:
        key = 0
    return with_rows(sheet_under(text, header, key, _DAILY_TABLE))


def with_rows(sheet: Sheet) -> Sheet:
    """The sheet, unless it is empty."""
    if sheet.cells.empty:
        raise InputError("holds no rows of weather")
    return sheet


def _about_unused(sheet: Sheet, names: list[str | None], times: Iterable[int]) -> list[str]:
    """A sentence on the columns whose headings are not known, if there are any."""
    unused = [
        f"'{heading}'"
        for index, (heading, name) in enumerate(zip(sheet.header, names, strict=True))
        if heading and not name and index not in times
        if not (is_module_temperature(heading) or rig_quantity(heading))
    ]
    return [f"Columns that are not used: {', '.join(unused)}."] if unused else []


def parse_table(text: str, site: WindySite) -> Records:
    """The records of a table. Raises InputError, which names the line or the column."""
    sheet = weather_sheet(text)
    source, when = source_of(sheet.preamble, sheet.header, site), _stamp_indices(sheet)
    heading = " ".join(f"{sheet.header[i]} {sheet.units[i]}".strip() for i in when.values())
    zone = _zone(heading, source, site)
    times = parse_stamps(_stamp_columns(when, sheet.cells), sheet.lines, heading, zone)
    if source.zone is not None:
        times = times.tz_convert(zone)
    names, cells = [quantity(heading) for heading in source.header], sheet.cells
    if source.kind == "Solargis":
        lights = [index for index, name in enumerate(names) if name in LIGHT]
        cells = cells.replace(dict.fromkeys(lights, f"^{_SOLARGIS_MISSING}$"), "", regex=True)
    pairs = zip(sheet.header, sheet.units, strict=True)
    units = [unit or source.units.get(heading, "") for heading, unit in pairs]
    step, amended = step_of(times), replace(sheet, cells=cells, units=units)
    table, known = weather_columns(amended, source.header, step, site, source.wind_height)
    labels = (replace(sheet.column(index), unit="").label for index in when.values())
    known["columns"] = {"time": ", ".join(labels)} | known["columns"]
    notes = [*sheet.notes, *_about_unused(sheet, names, when.values())]
    position = _position(times, step, heading, source)
    return records_of(
        table,
        times,
        position,
        source.kind,
        site=source.site,
        elevation=source.elevation,
        is_instant=source.is_instant,
        zones=source.other_zones,
        assumptions=[f"Each time in the file is taken as the {position} of its row.", *notes],
        **known,
    )


def _has_times(header: list[str]) -> bool:
    return bool(_time_columns(header) or not header[0] or header[0].startswith("("))


def has_module_temperature(header: list[str]) -> bool:
    """Whether a row is the header of a module's measured series."""
    return _has_times(header) and any(map(is_module_temperature, header))


def has_outlet_temperature(header: list[str]) -> bool:
    """Whether a row is the header of a cooled collector's measured series."""
    has_light = any(quantity(heading) in LIGHT for heading in header)
    return _has_times(header) and has_light and OUTLET in map(rig_quantity, header)
