"""A CSV file of measured temperatures along a collector. docs/studies.md describes it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pvt_fem.case.reading import read_text
from pvt_fem.case.spreadsheet import MISSING, Sheet, name_and_unit, parse_sheet, with_unit
from pvt_fem.errors import InputError
from pvt_fem.model import units
from pvt_fem.model.checks import bounded, normalised

_POSITION = ("x", "position", "distance")
_SENSOR = ("sensor", "location", "surface", "line")
_TEMPERATURE = ("temperature", "temp", "t")
_UNITS = r"[mc]?m|K|(?:deg ?|°|º)?[CF]"


@dataclass(frozen=True)
class Reading:
    """One thermocouple."""

    line: int  # in the file
    sensor: str  # what it is fixed to; empty if the file does not say
    position: float  # m
    temperature: float  # K


def _columns(header: list[str]) -> list[tuple[str, str]]:
    return [name_and_unit(heading, _UNITS) for heading in header]


def _places(header: list[str], names: tuple[str, ...]) -> list[int]:
    return [i for i, (name, _) in enumerate(_columns(header)) if normalised(name) in names]


def _kelvin(cell: str, unit: str) -> float:
    kelvin = units.to_si(with_unit(cell, unit), units.TEMPERATURE)
    if kelvin < 150 and not unit and cell[-1:].isdigit():
        raise ValueError("a bare temperature is in kelvin; for Celsius end the heading with (degC)")
    return bounded(kelvin, units.TEMPERATURE, 150, 3000)


def _readings(sheet: Sheet) -> Iterator[Reading]:
    columns, (along, *_) = _columns(sheet.header), _places(sheet.header, _POSITION)
    label = next(iter(_places(sheet.header, _SENSOR)), None)
    named = [i for i, (name, _) in enumerate(columns) if name and i not in (along, label)]
    # A column without a digit holds remarks.
    named = [i for i in named if any(re.search(r"\d", cells[i]) for _, cells in sheet.rows)]
    plain = _places(sheet.header, _TEMPERATURE)
    for line, cells in sheet.rows:
        for index in plain if plain and label is not None else named:
            if cells[index].lower() in MISSING:
                continue
            name, unit = columns[index]
            sensor = name if index not in plain else "" if label is None else cells[label]
            at = along
            try:
                position = units.to_si(with_unit(cells[along], columns[along][1]), units.LENGTH)
                at = index
                yield Reading(line, sensor, position, _kelvin(cells[index], unit))
            except ValueError as error:
                place = f"line {line}, {sheet.header[at]} = {cells[at]!r:.40}"
                raise InputError(f"{place}: {error}") from None


def is_header(cells: list[str]) -> bool:
    """Whether a row has a column of positions."""
    return bool(_places(cells, _POSITION))


def parse_thermocouples(text: str) -> list[Reading]:
    """A column of positions, and either one for each sensor, or sensor and temperature columns."""
    sheet = parse_sheet(text, is_header)
    if sheet is None:
        raise InputError("no header was found; begin with a row such as: x (m), absorber (degC)")
    readings = list(_readings(sheet))
    if not readings:
        raise InputError("holds no temperatures")
    return readings


def read_thermocouples(path: Path) -> list[Reading]:
    """Raises InputError, which names the file and line."""
    try:
        return parse_thermocouples(read_text(path, "file of measurements"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
