"""The rows of a weather file, whatever its format."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pvt_fem.case.spreadsheet.columns import Column
from pvt_fem.errors import InputError
from pvt_fem.weather.columns import PLAUSIBLE

MINUTE, HOUR = pd.Timedelta(minutes=1), pd.Timedelta(hours=1)
# Where in its row a time may be, and how many steps the middle of the row lies after it.
_TO_MIDDLE = {"start": 0.5, "middle": 0.0, "end": -0.5}
STANDARD_MAST = 10.0  # m; the height of the wind in most providers' formats

type Plane = tuple[float, float]  # tilt and bearing, degrees


@dataclass(frozen=True)
class Records:
    """A file's rows, in SI but for degrees, degrees Celsius, per cent and tenths of cloud."""

    table: pd.DataFrame  # by the instant that stands for each row; "line" is its place in the file
    step: pd.Timedelta  # what each row lasts
    kind: str  # of file, for people
    site: tuple[float, float] | None = None  # latitude and longitude, degrees
    elevation: float | None = None  # m
    offset: pd.Timedelta = 0 * HOUR  # of each row's instant from the time that the file gives
    plane: Plane | None = None  # of ON_PLANE, if the file says
    is_instant: bool = False  # whether the light is a sample, not a mean over the row
    # Other clocks that such files are known to keep, with the minutes that each adds to the times.
    conventions: dict[str, float] = field(default_factory=dict)
    slack: float = 0.0  # minutes within which the format leaves its times open
    columns: dict[str, str] = field(default_factory=dict)  # the label of each, by what it holds
    wind_height: float | None = None  # m, if the format or the heading gives it
    air_scale: str | None = "C"  # the letter of the air's unit; without one, degC are assumed
    rig: dict[str, list[Column]] = field(default_factory=dict)  # unread, by what they could hold
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warned(self, *warnings: str) -> "Records":
        """The records with more warnings."""
        return replace(self, warnings=[*self.warnings, *warnings])


def step_of(times: pd.DatetimeIndex) -> pd.Timedelta:
    """The median time between rows. Raises InputError if it is more than an hour."""
    steps = times.unique().sort_values().diff()[1:].round("s")
    step = steps.sort_values()[(len(steps) - 1) // 2] if len(steps) else HOUR
    if not pd.Timedelta(0) < step <= HOUR:
        raise InputError(
            f"its rows are {step.total_seconds():g} s apart; they must be from a second to an hour"
        )
    return step


def _as_one_year(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The times of a typical year, whose months come from several years, moved into one."""
    is_next_month = (np.diff(times.month) == 1) & (times.day[1:] == 1)
    minutes = np.diff(60 * (24 * times.day + times.hour) + times.minute)
    is_next_hour = (np.diff(times.month) == 0) & (minutes > 0) & (minutes <= 60)
    if not ((np.diff(times.year) != 0) & (is_next_month | is_next_hour)).any():
        return times
    year = 2004 if ((times.month == 2) & (times.day == 29)).any() else 2001
    months = pd.DataFrame({"year": times.year, "month": times.month, "day": 1})
    shifts = pd.to_datetime(months.assign(year=year)) - pd.to_datetime(months)
    return times + pd.TimedeltaIndex(shifts)


def records_of(
    data: pd.DataFrame, times: pd.DatetimeIndex, position: str, kind: str, **known: Any
) -> Records:
    """Records from columns by pvlib's names, and any other fields as `known`.

    `position` is where in their rows the `times` lie: "start", "middle" or "end". The entry
    "zones" of `known` lists the other time zones that such files use, in hours ahead of UTC.
    """
    if (site := known.get("site")) and not (abs(site[0]) <= 90 and abs(site[1]) <= 180):
        raise InputError(f"there is no place at latitude {site[0]:g} and longitude {site[1]:g}")
    if times.year.min() < 1800 or times.year.max() > 2200:
        raise InputError("its years must be from 1800 to 2200")
    step = known.pop("step", None) or step_of(times)
    table = data[[name for name in (*PLAUSIBLE, "line") if name in data]]
    table = table.set_axis(_as_one_year(times + step * _TO_MIDDLE[position]))
    names = {zone: f"UTC{zone:+.3g}" if zone else "UTC" for zone in known.pop("zones")}
    shifts = {name: times[0].utcoffset() / MINUTE - 60 * zone for zone, name in names.items()}
    in_zones = {f"its times are in {name}": minutes for name, minutes in shifts.items() if minutes}
    known["conventions"] = in_zones | {
        f"each time is the {other} of its row": (share - _TO_MIDDLE[position]) * (step / MINUTE)
        for other, share in _TO_MIDDLE.items()
        if other != position
    }
    return Records(table, step, kind, offset=step * _TO_MIDDLE[position], **known)
