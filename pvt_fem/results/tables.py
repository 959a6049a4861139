"""Columns of numbers and labels as CSV. A number that is not defined is an empty cell."""

import csv
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

type Table = dict[str, np.ndarray]

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r", "'")
_LABEL_COLUMNS = ("line", "stage", "sensor", "boundary", "columns")


def column_of(values: list[Any]) -> np.ndarray:
    """Numbers, with NaN for None; or if any is not a number, objects that are numbers or text."""
    plain = [value.item() if isinstance(value, np.generic) else value for value in values]
    if all(isinstance(value, int | float | None) for value in plain):
        return np.array([np.nan if value is None else value for value in plain])
    return np.array([v if isinstance(v, int | float | None) else str(v) for v in plain], object)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(value) if math.isfinite(value) else ""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    # A spreadsheet would run a user's name such as "=1+1" as a formula.
    is_formula = isinstance(value, str) and value.startswith(_FORMULA_MARKS)
    return f"'{value}" if is_formula else str(value)


def _cells(column: np.ndarray) -> Iterable[object]:
    """A column's cells. Each number is spelled only once, since long columns repeat theirs."""
    if column.dtype == float:
        bits, places = np.unique(column.view(np.int64), return_inverse=True)
        return np.array([*map(_cell, bits.view(float).tolist())], object)[places].tolist()
    return map(_cell, column.tolist())


def write_table(path: Path, table: Table) -> None:
    """Write the columns under a header row."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, table))
        writer.writerows(zip(*map(_cells, table.values()), strict=True))


def _column(name: str, cells: list[str]) -> np.ndarray:
    if name in _LABEL_COLUMNS:
        return np.array([cell.removeprefix("'") for cell in cells])
    return np.array([float(cell or "nan") for cell in cells])


def read_table(path: Path) -> Table:
    """Read what `write_table` wrote."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    return {name: _column(name, [row[i] for row in rows]) for i, name in enumerate(header)}
