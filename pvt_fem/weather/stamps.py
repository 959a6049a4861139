"""Dates and times as loggers and spreadsheets write them."""

import re
from collections.abc import Sequence
from datetime import UTC, timezone, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from pvt_fem.errors import InputError

_STAMP = (
    r"(?i)^(?P<first>\d{1,4})(?P<mark>[-/.])(?P<second>\d\d?)[-/.](?P<third>\d{1,4})"
    r"(?:[T ,]+(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|[+-][01]\d(?::?[0-5]\d)?)?$"
)
_MINUTES = re.compile(r":(?<=[ T]\d\d:)([0-5]\d)(?!\d)")
# How the months' names begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = [
    "jan|jän|ene|gen",
    "f[eé][bv]",
    "m[aä]r|mrz|mrt",
    "a[pvb]r",
    "ma[yig]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "se[pt]",
    "o[ck]t|ott|out",
    "nov",
    "d[eéi][cz]",
]
_NAME = r"(?P<name>[^\W\d_]{3,})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_GAP = r"(?:[-/., ]| de )*"
_WEEKDAY, _YEAR = r"^(?:[^\W\d_]+[., ]+)??", r"(?P<year>\d{4}|\d\d(?![:\d]))(?::| at)?"
_NAMED_DATES = (
    rf"^(?P<year>\d{{4}}){_GAP}{_NAME}{_GAP}{_DAY}",
    rf"{_WEEKDAY}{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
    rf"{_WEEKDAY}{_NAME}{_GAP}{_DAY}[-/., ]+{_YEAR}",
)
_COMPACT = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[:T ]?(\d\d)(\d\d)(\d\d)?)?(?=$| |Z)"
_SPREADSHEET_EPOCH, _LAST_SERIAL = pd.Timestamp("1899-12-30"), 110_000  # in the year 2201


def _with_month_number(match: re.Match[str]) -> str:
    months = [i for i, names in enumerate(_MONTHS, 1) if re.match(names, match["name"].lower())]
    year = int(full_year(int(match["year"])))
    return f"{year}-{months[0]}-{match['day']} " if months else match[0]


def _spelled_out(match: re.Match[str]) -> str:
    year, month, day, hour, minute, second = match.groups()
    return f"{year}-{month}-{day}" + (f" {hour}:{minute}:{second or '00'}" if hour else "")


def full_year(year: Any) -> Any:
    """The year in four digits. One of two digits is from 1950 to 2049."""
    return year + (year < 100) * (1900 + 100 * (year < 50))


def _seconds(days: np.ndarray, cells: pd.Series) -> np.ndarray:
    """Seconds from days that a spreadsheet has rounded: the roundest that their digits allow."""
    digits = cells.str.extract(r"[.,](\d*)")[0].fillna("").str.len().max()
    seconds, rounding = days * 86400, max(0.51 * 86400 * 10.0**-digits, 0.01)
    for unit in (3600, 1800, 900, 600, 300, 60, 30, 1):
        rounded = unit * np.round(seconds / unit)
        if np.abs(rounded - seconds).max() <= rounding:
            break
    return np.asarray(rounded)


def _plain_dates(cells: Sequence[str]) -> pd.Series:
    """Serial numbers, Unix times and months' names, rewritten as year, month and day."""
    texts = pd.Series(cells, dtype=str).str.replace(r"\s+", " ", regex=True).str.strip()
    values = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").to_numpy(float)
    if ((values > 367) & (values < _LAST_SERIAL)).all():
        times = _SPREADSHEET_EPOCH + pd.to_timedelta(_seconds(values, texts), "s")
        return pd.Series(times.strftime("%Y-%m-%d %H:%M:%S"))
    if ((values > 1e8) & (values < 1.9e9)).all():
        return pd.Series(pd.to_datetime(values, unit="s").strftime("%Y-%m-%d %H:%M:%SZ"))
    if texts.str.contains(r"[^\W\d_]{3}").any():
        for pattern in _NAMED_DATES:
            texts = texts.str.replace(re.compile(pattern, re.I), _with_month_number, regex=True)
    return texts.str.replace(_COMPACT, _spelled_out, regex=True).str.strip()


def _plain_times(cells: Sequence[str]) -> pd.Series:
    """Times of day. Bare numbers are shares of a day, hours or HHMM, as the largest shows."""
    texts = pd.Series(cells, dtype=str)
    values = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").to_numpy(float)
    if not ((values >= 0) & (values <= 2400)).all():
        # A spreadsheet takes a time for one on its day zero, and 24:00 for the start of the next.
        texts = texts.str.replace(r"^(?:1900\D\d\d?\D\d\d?|.*\D1900) 0?0:", "24:", regex=True)
        return texts.str.replace(r"^\S*1899\S* ", "", regex=True)
    if values.max() <= 1:
        seconds = _seconds(values, texts)
    elif values.max() > 24:
        seconds = 3600 * (values // 100) + 60 * (values % 100)
    else:
        shares = np.unique(np.round(values % 1, 6))
        # 13.15, 13.30, 13.45 and 14.00 are even steps only as hours and minutes.
        is_clock = len(shares) > 1 and np.ptp(np.diff(shares, append=shares[0] + 0.6)) < 1e-6
        seconds = 3600 * (values // 1) + (6000 if is_clock else 3600) * (values % 1)
    whole = np.round(seconds).astype(int).tolist()
    return pd.Series([f"{time // 3600}:{time // 60 % 60:02}:{time % 60:02}" for time in whole])


def _dates(year: pd.Series, month: pd.Series, day: pd.Series) -> pd.Series:
    year = full_year(year)
    is_date = year.between(1900, 2200) & month.between(1, 12) & day.between(1, 31)
    parts = pd.DataFrame({"year": year, "month": month, "day": day}).where(is_date, 0)
    return pd.to_datetime(parts, errors="coerce").where(is_date)


def _days(parts: pd.DataFrame, heading: str, example: str) -> pd.Series:
    """The dates from their three parts, in whichever order those are. NaT where there is none."""
    first, second, third = (parts[name].astype(float) for name in ("first", "second", "third"))
    if stated := re.search(r"(?i)(y\W?mm?\W?d)|(?:d\W?mm?|m\W?dd?)\W?y", heading):
        may_end_in_day = bool(stated[1])
    else:  # with years of two digits, the days are the part that takes more values
        may_end_in_day = third.nunique() > first.nunique() and (second <= 12).all()
    if (first > 31).any() or (may_end_in_day and not (third > 31).any()):
        return _dates(first, second, third)
    day_first, month_first = _dates(third, second, first), _dates(third, first, second)
    # The dates come before the heading, which a spreadsheet leaves as it is when it rewrites them.
    if day_first.count() != month_first.count():
        return max(day_first, month_first, key=pd.Series.count)
    if re.search(r"(?i)d\W?mm?\W?y", heading) or (parts["mark"] == ".").any():
        return day_first
    if not re.search(r"(?i)m\W?dd?\W?y", heading) and (first != second)[day_first.notna()].any():
        raise InputError(
            f"the order of day and month is ambiguous in dates such as {example!r:.30}. Write "
            "them as 2026-03-04, or end their heading with (DD/MM/YYYY) or (MM/DD/YYYY)."
        )
    return month_first


def _localised(clock: pd.DatetimeIndex, zone: tzinfo, lines: Sequence[int]) -> pd.DatetimeIndex:
    is_summer = ~clock.duplicated()  # of an hour that comes twice, the first time
    times = clock.tz_localize(zone, ambiguous=is_summer, nonexistent="NaT")
    if times.hasnans:
        index = times.isna().argmax()
        raise InputError(
            f"line {lines[index]}: summer time skips {clock[index]} in {zone}. If the logger "
            "keeps winter time, set site.timezone to its hours ahead of UTC."
        )
    return times


def _read_clock(
    columns: Sequence[Sequence[str]], heading: str
) -> tuple[pd.DatetimeIndex, pd.Series]:
    """The clock's readings, NaT where there is none, and the zones that they name.

    `columns` holds one of stamps, or one of dates and one of times. The heading may give the order
    of the date.
    """
    stamps = columns[0]
    if len(columns) > 1:
        codes, texts = pd.factorize(np.array(columns[0], object))
        texts = _plain_dates(texts).str.replace(r"[T ]+0?0:00(?::00)?$", "", regex=True)
        stamps = (pd.Series(texts.to_numpy()[codes]) + " " + _plain_times(columns[1])).tolist()
    # The stamps of one hour are read as one, and get their minutes back at the end.
    pieces = [tuple(_MINUTES.split(stamp, 1)) for stamp in stamps]
    minutes = np.array([piece[1] if len(piece) > 1 else 0 for piece in pieces], float)
    codes, texts = pd.factorize(np.array([":00".join(piece[::2]) for piece in pieces], object))
    parts = _plain_dates(texts).str.extract(_STAMP)
    hour, half = parts["hour"].astype(float).fillna(0), parts["half"].str.upper()
    hour = hour.where(half.isna(), hour % 12 + 12 * (half == "PM")).where(hour <= 24)
    seconds = 3600 * hour + 60 * parts["minute"].astype(float).fillna(0)
    seconds += parts["seconds"].str.replace(",", ".").astype(float).fillna(0)
    days = _days(parts, heading, columns[0][0])
    hours = pd.DatetimeIndex(days + pd.to_timedelta(seconds, "s"))
    return hours[codes] + pd.to_timedelta(minutes, "min"), parts["zone"].iloc[codes]


def _complete(clock: pd.DatetimeIndex, cells: pd.DataFrame) -> pd.DatetimeIndex:
    """The clock, unless a row has no reading. `cells` are those that it was read from, by line."""
    if clock.hasnans:
        row = cells.iloc[clock.isna().argmax()]
        raise InputError(f"line {row.name}: has no valid date and time: {','.join(row):.40}")
    return clock


def clock_of_columns(cells: pd.DataFrame, heading: str) -> pd.DatetimeIndex:
    """The clock's readings in a column of stamps, or in one of dates and one of times."""
    return _complete(_read_clock(cells.T.to_numpy().tolist(), heading)[0], cells)


def clock_of_parts(parts: pd.DataFrame) -> pd.DatetimeIndex:
    """The clock's readings from the text of a year, month, day, hour and minute, by line."""
    year, month, day, hour, minute = (
        pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)
        for _, cells in parts.items()
    )
    minutes = (60 * hour + minute).where(hour.between(0, 24) & minute.between(0, 60))
    clock = _dates(year, month, day) + pd.to_timedelta(minutes, "min")
    return _complete(pd.DatetimeIndex(clock), parts)


def parse_stamps(
    columns: Sequence[Sequence[str]], lines: Sequence[int], heading: str, zone: tzinfo | None
) -> pd.DatetimeIndex:
    """The times in one column of stamps, or in two. `zone` is that of stamps which name none."""
    clock, zones = _read_clock(columns, heading)
    has_zone = zones.notna().to_numpy()
    for is_bad, fault in (
        (clock.isna(), 'expected a date and time, as in "2026-06-21 13:30"'),
        (has_zone != has_zone[0], "either all times name their zone, or none"),
    ):
        if is_bad.any():
            index = int(np.argmax(is_bad))
            stamp = " ".join(cells[index] for cells in columns)
            raise InputError(f"line {lines[index]}, {stamp!r:.40}: {fault}")
    if has_zone[0]:
        ahead = {name: pd.Timestamp(f"0:00 {name.upper()}").utcoffset() for name in zones.unique()}
        offsets = pd.TimedeltaIndex(zones.map(ahead))
        return (clock - offsets).tz_localize(UTC).tz_convert(timezone(offsets.min()))
    if zone is None:
        raise InputError(
            "its times name no time zone. Set site.timezone to that of the logger's clock, as in "
            "--set site.timezone=-7"
        )
    return _localised(clock, zone, lines)
