"""Dates and times as loggers and spreadsheets write them."""

import re
from collections.abc import Sequence
from datetime import UTC, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from pvt_fem.errors import InputError

_STAMP = (
    r"(?i)^(?P<first>\d{1,4})(?P<mark>[-/.])(?P<second>\d\d?)[-/.](?P<third>\d{1,4})"
    r"(?:[T ,]+(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|[+-][01]\d(?::?[0-5]\d)?)?$"
)


def _dates(year: pd.Series, month: pd.Series, day: pd.Series) -> pd.Series:
    year = year.where(year >= 100, year + 2000)
    dates = pd.to_datetime({"year": year, "month": month, "day": day}, errors="coerce")
    return dates.where(year.between(1900, 2200) & (month <= 12) & (day <= 31))


def _days(parts: pd.DataFrame, heading: str, example: str) -> pd.Series:
    """NaT where there is no such date."""
    first, second, third = (parts[name].astype(float) for name in ("first", "second", "third"))
    if (first > 31).any() or re.search(r"(?i)y\W?mm?\W?d", heading):
        return _dates(first, second, third)
    day_first, month_first = _dates(third, second, first), _dates(third, first, second)
    if re.search(r"(?i)m\W?dd?\W?y", heading):
        return month_first
    if re.search(r"(?i)d\W?mm?\W?y", heading) or (parts["mark"] == ".").any():
        return day_first
    if day_first.count() == month_first.count() and (first != second)[day_first.notna()].any():
        raise InputError(
            f"the order of day and month is ambiguous in dates such as {example!r:.30}. Write "
            "them as 2026-03-04, or end their heading with (DD/MM/YYYY) or (MM/DD/YYYY)."
        )
    return max(day_first, month_first, key=pd.Series.count)


def _offset(text: str) -> timedelta:
    digits = re.sub(r"\D", "", text).ljust(4, "0")
    return timedelta(hours=int(digits[:2]), minutes=int(digits[2:])) * (-1 if "-" in text else 1)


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


def parse_stamps(
    cells: Sequence[str], lines: Sequence[int], heading: str, zone: tzinfo | None
) -> pd.DatetimeIndex:
    """`zone` is that of stamps which name none. The heading may give the order of the date."""
    parts = pd.Series(cells, dtype=str).str.strip().str.extract(_STAMP)
    hour, half = parts["hour"].astype(float).fillna(0), parts["half"].str.upper()
    hour = hour.where(half.isna(), hour % 12 + 12 * (half == "PM")).where(hour <= 24)
    seconds = 3600 * hour + 60 * parts["minute"].astype(float).fillna(0)
    seconds += parts["seconds"].str.replace(",", ".").astype(float).fillna(0)
    clock = pd.DatetimeIndex(_days(parts, heading, cells[0]) + pd.to_timedelta(seconds, "s"))
    has_zone = parts["zone"].notna().to_numpy()
    for is_bad, fault in (
        (clock.isna(), 'expected a date and time, as in "2026-06-21 13:30"'),
        (has_zone != has_zone[0], "either all times name their zone, or none"),
    ):
        if is_bad.any():
            index = int(np.argmax(is_bad))
            raise InputError(f"line {lines[index]}, {cells[index]!r:.40}: {fault}")
    if has_zone[0]:
        offsets = pd.TimedeltaIndex(parts["zone"].map({z: _offset(z) for z in set(parts["zone"])}))
        return (clock - offsets).tz_localize(UTC).tz_convert(timezone(offsets.min()))
    if zone is None:
        raise InputError(
            "its times name no time zone. Set site.timezone to that of the logger's clock, as in "
            "--set site.timezone=-7"
        )
    return _localised(clock, zone, lines)
