"""A weather file of any format, with its unusable rows left out and its gaps listed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pvt_fem.case.sunlight import Site
from pvt_fem.errors import InputError
from pvt_fem.weather.logger import parse_logger
from pvt_fem.weather.records import HORIZONTAL, HOUR, ON_PLANE, PLAUSIBLE, Records
from pvt_fem.weather.standard import parse_standard

MAX_BYTES = 100_000_000
# Each set is enough. The first that the file has is used.
_ENOUGH_LIGHT = (
    ON_PLANE[1:],
    HORIZONTAL,
    ("poa_global",),
    ("dni", "dhi"),
    ("ghi", "dhi"),
    ("ghi", "dni"),
    ("ghi",),
)
_USUAL_SHARE = 0.5  # of the rows; a column with fewer values is a sensor that was not there


@dataclass(frozen=True)
class Gap:
    """A time without usable rows."""

    start: pd.Timestamp
    hours: float


def _needed(table: pd.DataFrame) -> list[str]:
    present = [name for name in PLAUSIBLE if name in table and table[name].count()]
    usual = [name for name in present if table[name].notna().mean() >= _USUAL_SHARE]
    lights = (own for known in (usual, present) for own in _ENOUGH_LIGHT if {*own} <= {*known})
    if (light := next(lights, None)) is None:
        raise InputError(
            "lacks the sunlight: it needs values in W/m2 under ghi, or dni and dhi, or poa_global"
        )
    if "temp_air" not in present:
        raise InputError(
            "lacks the air temperature: it needs values from -90 to 70 degC under temp_air"
        )
    return [*light, "temp_air", *["wind_speed"] * ("wind_speed" in present)]


def _without_repeats(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    table = table[~table[names].reset_index().duplicated().to_numpy()]
    if (is_repeat := table.index.duplicated()).any():
        lines = table["line"][table.index == table.index[is_repeat][0]].tolist()
        raise InputError(
            f"lines {lines[0]} and {lines[1]} have the same time and other values. If the clock "
            'went back, set site.timezone to a name such as "Europe/Madrid".'
        )
    return table


def _gaps(usable: pd.DatetimeIndex, given: pd.DatetimeIndex, step: pd.Timedelta) -> list[Gap]:
    times = usable.insert(0, given.min() - step).insert(len(usable) + 1, given.max() + step)
    spans = times[1:] - times[:-1]
    return [
        Gap(times[i] + step / 2, (spans[i] - step) / HOUR)
        for i in np.flatnonzero(spans > 1.5 * step)
    ]


def parse_weather(text: str, site: Site) -> tuple[Records, list[Gap]]:
    """The usable rows in order of time. `site` gives the zone of a logger's clock."""
    records = parse_standard(text) or parse_logger(text, site)
    table = records.table.copy()
    for name in table.columns.intersection(list(PLAUSIBLE)):
        values = table[name].where(table[name].between(*PLAUSIBLE[name]))
        table[name] = values if name == "temp_air" else values.clip(lower=0)
    names = _needed(table)
    usable = _without_repeats(table[[*names, "line"]].dropna(), names).sort_index()
    if usable.empty:
        raise InputError(f"has no row with all of {', '.join(names)}")
    return replace(records, table=usable), _gaps(usable.index, table.index, records.step)
