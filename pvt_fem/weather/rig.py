"""A rig's columns in a logger's file: the coolant's inlet, its flow and its outlet."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pvt_fem.case.exposed import Exposed
from pvt_fem.case.spreadsheet.columns import Column, only_one
from pvt_fem.errors import InputError
from pvt_fem.model import units
from pvt_fem.weather.columns import any_of, converted, scale_of, without_unit, words_of
from pvt_fem.weather.records import Records

INLET, OUTLET, FLOW, VOLUME = "t_in", "t_out", "mass_flow", "volume_flow"
_ENDS = {INLET: {"in", "inlet", "tin", "tinlet"}, OUTLET: {"out", "outlet", "tout", "toutlet"}}
_COOLANT = {
    "fluid",
    "coolant",
    "water",
    "glycol",
    "brine",
    "air",
    "collector",
    "col",
    "coll",
    "pvt",
}
_SAYS_NOTHING = {"avg", "average", "mean", "f", *_COOLANT}
_FLOWS = {"flow", "flowrate", "massflow", "mdot", "dot", "mfr"}
_OF_A_FLOW = {"mass", "m", "rate", "volume", "volumetric", "vol", "v", "in", *_FLOWS}
_MASSES = units.MASS_FLOW.factors | {"kg/min": 1 / 60, "g/s": 1e-3}
_SIZES = {
    name: {
        re.sub("/", "[/_ ]?", unit.lower()).replace("m3", r"m\^?[3³]") + "r?": size
        for unit, size in factors.items()
    }
    for name, factors in ((FLOW, _MASSES), (VOLUME, units.VOLUME_FLOW.factors))
}
_ANY_FLOW = any_of("|".join(spelling for sizes in _SIZES.values() for spelling in sizes))
_PLAUSIBLE = (-60.0, 300.0)  # degC; anything else marks a missing value
_NOISE = 0.02  # of the usual flow; a meter at rest reads up to this, either way
_OTHER_UNIT = 30.0  # a flow this many times the case's, or as much less, is not in kg/s


@functools.lru_cache(maxsize=1000)
def rig_quantity(heading: str) -> str | None:
    """INLET, OUTLET or FLOW, if a column holds one of them."""
    outside = re.sub(r"[(\[].*[)\]]", " ", heading)

    def words(text: str) -> set[str]:
        return {bare for word in words_of(text) if (bare := word.rstrip("0123456789"))}

    flow = words(re.sub(_ANY_FLOW, " ", outside)) - _SAYS_NOTHING
    if flow & _FLOWS and flow <= _OF_A_FLOW:
        return FLOW
    bare = without_unit(outside, "temp_air")
    # "Temperature in degC" and air_temp_in_C only name their unit.
    if bare != outside and re.search(r"(?i) in\W*$|air.*_in[\W_]*$", bare):
        return None
    for name, ends in _ENDS.items():
        found = words(bare) - _SAYS_NOTHING - {"tf"}
        is_temperature = words(bare) & {"t", "temp", "tf"} or any(w[0] == "t" for w in found & ends)
        if found & ends and found <= {"t", "temp", *ends} and (is_temperature or bare != heading):
            return name
    return None


def _bracketed(column: Column) -> str:
    return " ".join(re.findall(r"[(\[](.*?)[)\]]", column.heading))


def celsius_of(column: Column, air_scale: str | None) -> np.ndarray:
    """A column's temperatures in degrees Celsius, or NaN. `air_scale` is as `scale_of` has it."""
    if scale_of(column) is None and air_scale == "F":
        raise InputError(
            f"'{column.heading}' has no unit, and the air is in Fahrenheit. End the heading with "
            "(degF) or (degC)."
        )
    values = converted(column, "temp_air", _bracketed(column), 1.0)
    return np.where((_PLAUSIBLE[0] < values) & (values < _PLAUSIBLE[1]), values, np.nan)


def _flows(column: Column, case: Exposed) -> tuple[str, np.ndarray]:
    """FLOW and its values in kg/s, or VOLUME and m3/s. Those that mark a missing value are NaN."""
    values, text = column.numbers(), f"{column.heading} {column.unit}"
    values = np.where((values <= -99) | np.isin(values, (6999, 7999, 9999)), np.nan, values)
    usual = np.percentile(values[values > 0], 95) if (values > 0).any() else 0.0
    if np.mean(values < -0.2 * usual) > 0.1:
        raise InputError(
            f"{column.heading}: the flow is negative; it must run from inlet to outlet"
        )
    values = np.where(values < -0.2 * usual, np.nan, np.abs(values) * (values > _NOISE * usual))
    for name, sizes in _SIZES.items():
        for spelling, size in sizes.items():
            if re.search(any_of(spelling), text):
                return name, size * values
    stated, known = _bracketed(column) or column.unit, "kg/s, kg/h, g/s, L/min, L/h or m3/h"
    if stated:
        raise InputError(f"{column.heading}: '{stated}' is not {known}")
    ratio = usual / case.driven_flow if usual and case.driven_flow else 1.0
    if "vol" in column.heading.lower() or not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
        raise InputError(
            f"{column.heading}: has no unit, and {usual:.3g} kg/s does not suit the case's "
            f"{case.driven_flow:.3g} kg/s. End the heading with one of {known}, in brackets."
        )
    return FLOW, values


def _taken(rig: Mapping[str, Sequence[Column]], name: str) -> Column | None:
    return only_one([column for column in rig.get(name, ()) if column.has_numbers], name)


def with_supply(records: Records, case: Exposed) -> Records:
    """The records with any INLET, in degrees Celsius, and FLOW or VOLUME, if the case takes them.

    While nothing flows, a row does without its inlet.
    """
    table, labels = records.table.copy(), {}
    if case.takes_a_flow and (column := _taken(records.rig, FLOW)):
        name, values = _flows(column, case)
        table[name], labels[name] = values, column.label
    if case.inlet_table and (column := _taken(records.rig, INLET)):
        table[INLET], labels[INLET] = celsius_of(column, records.air_scale), column.label
        for name in labels.keys() & {FLOW, VOLUME}:
            table[INLET] = table[INLET].fillna(
                table.get("temp_air", table[INLET]).where(table[name] == 0)
            )
    return replace(records, table=table, columns=records.columns | labels)


def outlet_temperatures(records: Records) -> tuple[np.ndarray, str]:
    """The outlet in each of a file's rows, in degrees Celsius or NaN, and its column's label."""
    if (column := _taken(records.rig, OUTLET)) is None:
        raise InputError("lacks the outlet's temperature: it needs values under t_out")
    return celsius_of(column, records.air_scale), column.label
