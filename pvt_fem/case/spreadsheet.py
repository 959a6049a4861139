"""CSV files as spreadsheets and loggers save them."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

from pvt_fem.errors import InputError

type Row = tuple[int, list[str]]  # its line, and its cells
type Test = Callable[[list[str]], bool]  # of a row's cells

DELIMITERS = "\t;,"  # a comma may also be a decimal mark, so it comes last
MISSING = ("", "-", "--", "---", "na", "n/a", "#n/a", "nan", "null", "#div/0!", "#value!")
_HEAD = 50_000  # characters; a header lies within them
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # not a spreadsheet's error, such as #N/A
_TOTAL = re.compile(
    r"(?i)(?:grand |sub)?(?:total\w*|sum|summe|somme|gesamt|average|mean|min|max)\b"
)


@dataclass(frozen=True)
class Sheet:
    """The header, and the rows under it, all of one length."""

    header: list[str]
    rows: list[Row]
    line: int  # of the header


def head_of(text: str) -> str:
    """Enough to find a header in, so that a large file of another kind is soon refused."""
    return text[:_HEAD]


def rows_of(text: str, delimiter: str) -> list[Row]:
    """Without comments and blank rows."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    return [(line, cells) for line, cells in rows if any(cells) and not _COMMENT.match(cells[0])]


def parse_sheet(text: str, is_header: Test, until: Test = lambda cells: False) -> Sheet | None:
    """The table under the first header row, if any. Titles, comments and blank rows are skipped.

    `until` knows the header of another table, which ends this one.
    """
    for delimiter in DELIMITERS:
        for index, (line, header) in enumerate(rows_of(head_of(text), delimiter)):
            if sum(map(bool, header)) > 1 and is_header(header):
                rest = (row for row in rows_of(text, delimiter)[index + 1 :] if row[1] != header)
                rows = takewhile(lambda row: not until(row[1]), rest)
                return Sheet(header, [_padded(row, len(header)) for row in rows], line)
    return None


def numbered_rows(rows: list[Row], key: int = 0) -> list[Row]:
    """The body of a table whose column `key` holds numbers or dates.

    That leaves out rows of units above it, totals within it, and totals or notes under it.
    """
    kept = [row for row in rows if not any(map(_TOTAL.match, [row[1][0], *row[1][key : key + 1]]))]
    start = next((i for i, (_, cells) in enumerate(kept) if not _is_aside(cells, key)), len(kept))
    while len(kept) > start and _is_aside(kept[-1][1], key):
        kept.pop()
    return kept[start:]


def _is_aside(cells: list[str], key: int) -> bool:
    is_note = sum(map(bool, cells)) == 1 and cells[0][:1].isalpha()
    return is_note or not re.search(r"\d", "".join(cells[key : key + 1]))


def _padded(row: Row, width: int) -> Row:
    line, cells = row
    if any(cells[width:]):
        raise InputError(
            f"line {line}: has more cells than the header. With decimal commas, separate the "
            "cells by semicolons."
        )
    return line, (cells + [""] * width)[:width]


def name_and_unit(heading: str, units: str) -> tuple[str, str]:
    """From "x (mm)", "x [mm]", "x / mm" or "x_mm". `units` is a pattern of the bare endings."""
    match = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", heading) or re.fullmatch(
        rf"(.*?)(?:\s+in)?[\s_/,]+({units})", heading, re.IGNORECASE
    )
    return (match[1], match[2].strip()) if match else (heading, "")


def with_unit(cell: str, unit: str) -> str:
    """The cell with its column's unit. A comma between digits can only be a decimal mark here."""
    unit = "degF" if re.fullmatch(r"(?i)(deg ?|°|º)?F", unit) else unit
    return cell.replace(",", ".") + (f" {unit}" if cell[-1:].isdigit() else "")
