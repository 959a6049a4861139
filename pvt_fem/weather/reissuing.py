"""Rewrites a file as its provider issued it, which is the only way that pvlib reads it."""

import io
import re
import tempfile
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from pvt_fem.case.spreadsheet import Row, head_of
from pvt_fem.errors import InputError
from pvt_fem.weather.columns import column

NUMBER = r"[+-]?\d+(?:[.,]\d+)?"

type Reader = Callable[[str], pd.DataFrame]  # from the text of a file


def labelled(text: str, label: str) -> float | None:
    """From a line such as "Slope: 30 deg." or "Latitude 45.0", near the start of a file."""
    pattern = rf"(?i)\b(?:{label})(?:[^:=\n\d]{{0,40}}[:=])?[ \t\";,]*({NUMBER})"
    match = re.search(pattern, head_of(text))
    return float(match[1].replace(",", ".")) if match else None


def paired(labels: Sequence[str], cells: Sequence[str]) -> dict[str, float]:
    """The numbers in a row, by the labels above them, in lower case and letters only."""
    return {
        re.sub("[^a-z]", "", label.lower()): float(cell.replace(",", "."))
        for label, cell in zip(labels, cells, strict=False)
        if re.fullmatch(NUMBER, cell)
    }


def from_text(read: Callable[..., tuple], *options: Any) -> Reader:
    """For a reader of pvlib that takes an open file."""
    return lambda text: read(io.StringIO(text), *options)[0]


def from_path(read: Callable[..., tuple]) -> Reader:
    """For one that takes only a path."""

    def reader(text: str) -> pd.DataFrame:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "weather")).write_text(text, "ascii", "replace")
            return read(path)[0]

    return reader


def whole(cells: Iterable[str]) -> list[str]:
    """A spreadsheet may give whole numbers a decimal place."""
    return [re.sub(r"[.,]0*$", "", cell) for cell in cells]


def joined(*cells: Any) -> str:
    """One line of a CSV file."""
    return ",".join(
        re.sub(r'[,"\n\r]', " ", own) if type(own) is str else str(own) for own in cells
    )


def values_of(rows: list[Row], places: Mapping[str, int]) -> list[tuple[float, ...]]:
    """For each row, the numbers of some quantities."""
    found = [column(rows, index, name, name).tolist() for name, index in places.items()]
    return list(zip(*found, strict=True)) if found else [()] * len(rows)


def parsed(read: Reader, head: list[str], lines: list[str], rows: list[Row]) -> pd.DataFrame:
    """What pvlib makes of the `lines` that replace `rows`. It does not say which one fails."""

    def attempt(count: int) -> pd.DataFrame | None:
        try:
            data = read("\n".join(head + lines[:count]))
        except (ValueError, TypeError, IndexError, AttributeError, OverflowError):
            return None
        return data if len(data) == count and not data.index.hasnans else None

    if not rows:
        raise InputError("holds no rows of weather")
    if (data := attempt(len(lines))) is None:
        index = bisect_left(range(len(rows)), True, key=lambda i: attempt(i + 1) is None)
        line, cells = rows[index]
        raise InputError(f"line {line}: has no valid date and time: {','.join(cells):.40}")
    return data.assign(line=[line for line, _ in rows])
