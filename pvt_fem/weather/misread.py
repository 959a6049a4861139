"""Finds columns that are misread: light that does not add up, and air in degrees Fahrenheit."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from pvlib import solarposition

from pvt_fem.errors import InputError
from pvt_fem.weather.clock import SHIFTS
from pvt_fem.weather.columns import HORIZONTAL
from pvt_fem.weather.records import Records
from pvt_fem.weather.sun_path import LEVEL, SunPath

_OPEN, _CLOSED = 0.15, 0.05  # the mean misfit, as a share of the light, that is a fault; and none
_LIT = 50.0  # W/m2
_MOST_ROWS, _LEAST_ROWS = 3000, 4
_WEAK_BEAM = 330.0  # W/m2; a quarter of the solar constant
_SEASONAL_LAG = 25  # days by which the air's warmth follows the sun
# A mean temperature, degC, in a polar night, and its rise under a noon sun at the zenith. These
# are generous envelopes of the world's climates, and no fit: the first is rare, the second unknown.
_RARE, _UNKNOWN = (15.0, 25.0), (25.0, 18.0)
_WORLD_RECORD, _HOTTEST_IN_FAHRENHEIT, _FEW = 57.0, 135.0, 0.05


def _lit(table: pd.DataFrame, names: list[str]) -> np.ndarray:
    rows = np.flatnonzero(table[names].max(axis=1, skipna=False) > _LIT)
    return rows[:: 1 + len(rows) // _MOST_ROWS] if len(rows) >= _LEAST_ROWS else rows[:0]


def _misfit(ghi: np.ndarray, beam: np.ndarray, dhi: np.ndarray) -> float:
    """The closure's mean misfit as a share of the light. `beam` has a row for each clock."""
    light = np.maximum(ghi, beam + dhi).sum(axis=-1) + 1e-9
    return float((np.abs(ghi - beam - dhi).sum(axis=-1) / light).min())


def with_columns_identified(records: Records, sun: SunPath) -> Records:
    """The records with their columns of light renamed, if they add up only that way."""
    table = records.table
    if not set(HORIZONTAL) <= set(table) or not len(rows := _lit(table, list(HORIZONTAL))):
        return records
    given = {name: table[name].to_numpy()[rows] for name in HORIZONTAL}
    heights = sun.cosines(LEVEL, SHIFTS, rows).clip(0)
    misfits = {
        (ghi, dni, dhi): _misfit(given[ghi], given[dni] * heights, given[dhi])
        for ghi, dni, dhi in itertools.permutations(HORIZONTAL)
    }
    best, level = min(misfits, key=misfits.__getitem__), _misfit(*given.values())
    if level < _CLOSED / 2 and misfits[HORIZONTAL] > max(4 * level, _CLOSED / 2):
        names = {"dni": "bhi"}
        fault = "direct light is read as horizontal, not normal, since it equals GHI - DHI"
    elif misfits[best] < _CLOSED and misfits[HORIZONTAL] > _OPEN:
        names = {old: new for old, new in zip(best, HORIZONTAL, strict=True) if old != new}
        swaps = " and ".join(f"{old.upper()} as {new.upper()}" for old, new in names.items())
        fault = f"columns are read with {swaps}, since only then is GHI = DHI + DNI cos(zenith)"
    else:
        return records
    columns = {names.get(name, name): label for name, label in records.columns.items()}
    records = replace(records, table=table.rename(columns=names), columns=columns)
    return records.warned(f"The weather file's {fault}.")


def _culprit(parts: dict[str, np.ndarray]) -> str:
    """A sentence on the column that one factor would bring into line. The parts should cancel."""
    whole, found = sum(parts.values()), []
    for name, part in parts.items():
        rest = part - whole
        ratio = float(part.sum() / (rest.sum() or 1e-9))
        left = np.abs(part / ratio - rest).sum() / np.abs(whole).sum() if part.any() else 0.0
        found.append((left, name, ratio))
    left, name, ratio = min(found)
    if left > 1 / 3 or ratio < 0:
        return "A column may be misread, or a sensor faulty."
    return (
        f"{name} is {abs(ratio):.2g} times what the others imply; check that column and its unit."
    )


def light_warnings(records: Records, sun: SunPath) -> Iterator[str]:
    """Warnings of light that does not add up or is too faint, once the clock is settled."""
    table, height = records.table, sun.cosines(LEVEL, np.zeros(1))[0].clip(0)
    names = [name for name in (*HORIZONTAL, "bhi") if name in table]
    parts = {name.upper(): table[name].to_numpy() for name in names}
    if "DNI" in parts:
        parts["DNI"] = parts["DNI"] * height
    if "GHI" in parts and len(parts) > 1 and len(rows := _lit(table, names)):
        parts = {name: part[rows] * (-1 if name == "GHI" else 1) for name, part in parts.items()}
        excess, light = sum(parts.values()), np.abs(list(parts.values())).max(axis=0).sum()
        if len(parts) == 3 and np.abs(excess).sum() > _OPEN * light:
            yield (
                "The weather file's light does not add up: GHI differs from its diffuse and direct "
                f"parts by {np.sqrt(np.mean(excess**2)):.0f} W/m2 r.m.s. {_culprit(parts)}"
            )
        elif len(parts) == 2 and np.clip(excess, 0, None).sum() > _OPEN * light:
            yield f"The weather file's {[*parts][1]} gives more light than its GHI; check both."
    # Light may be in kilowatts or in energies, which no heading declares.
    high = table[height > 0.3]
    total = high.get("ghi", high.get("poa_global"))
    if total is None or total.count() < _LEAST_ROWS:
        return
    is_faint = 0 < total.max() < 5
    if {"dni", "dhi"} <= set(high) and (is_clear := high["dhi"] < 0.3 * total).sum() >= _LEAST_ROWS:
        is_faint |= high["dni"][is_clear].max() < _WEAK_BEAM
    if is_faint:
        yield (
            f"The weather file's light is at most {total.max():.3g} W/m2, too faint for its sky. "
            "If it is in kW/m2, or is the energy of each row, put the unit in the headings, as in "
            "ghi (Wh/m2)."
        )


def checked_temperatures(records: Records) -> Records:
    """The records, with a warning if their air is very warm. Refuses air that cannot be."""
    if records.air_scale:
        return records
    air = records.table["temp_air"]
    air = air[air.between(-90, _HOTTEST_IN_FAHRENHEIT) & ~air.isin((99, 99.9))]  # marks for none
    if air.empty:
        return records
    assert records.site
    days = air.index.day_of_year.to_numpy() - _SEASONAL_LAG
    declination = solarposition.declination_cooper69(days)
    summer = np.mean(np.cos(np.radians(records.site[0]) - declination).clip(0) ** 2)
    mean = air.mean()
    subject = f"{records.columns['temp_air']} has no unit, and its mean of {mean:.0f} is"
    where = "for degrees Celsius at this latitude and season"
    celsius = (mean - 32) / 1.8
    advice = f"a mean of {celsius:.0f} degC. End the heading with (degF), or else with (degC)."
    if mean > _UNKNOWN[0] + _UNKNOWN[1] * summer or (air > _WORLD_RECORD).mean() > _FEW:
        raise InputError(f"{subject} too warm {where}. It is likely in Fahrenheit, {advice}")
    if mean > _RARE[0] + _RARE[1] * summer:
        return records.warned(
            f"The weather file's {subject} very warm {where}. It may be in Fahrenheit, {advice}"
        )
    return records
