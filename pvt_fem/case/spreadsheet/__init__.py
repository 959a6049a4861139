"""The one reader of tables, as loggers and spreadsheets save them. docs/tables.md describes it."""

import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pvt_fem.case.spreadsheet.asides import JOINT, body_of, is_data, units_of
from pvt_fem.case.spreadsheet.columns import Column
from pvt_fem.errors import InputError

type Row = tuple[int, list[str]]  # its line, and its cells
type Test = Callable[[list[str]], bool]  # of a row's cells

_DELIMITERS = "\t;,"
_HEAD = 50_000  # characters; a header lies within them
_MOST_CELLS = 200_000_000


@dataclass(frozen=True)
class Header:
    """A row of headings, and where it is in its file."""

    headings: list[str]
    line: int
    delimiter: str


@dataclass(frozen=True)
class Sheet:
    """The rows of readings under a header."""

    header: list[str]
    units: list[str]  # for each heading, from a row of units; empty if there is none
    cells: pd.DataFrame  # text, by line and by the place of its heading
    delimiter: str
    preamble: str  # the text above the header
    left_out: list[int]  # the lines that have numbers but are no readings, such as totals

    @property
    def lines(self) -> list[int]:
        """The line of each row."""
        return list(self.cells.index)

    def column(self, index: int) -> Column:
        """The column under the heading at this place."""
        return Column(self.header[index], self.units[index], index, self.cells, self.delimiter)

    @property
    def notes(self) -> list[str]:
        """A sentence on the lines that were left out, if there are any."""
        if not self.left_out:
            return []
        lines = ", ".join(map(str, self.left_out[:10])) + (", ..." if self.left_out[10:] else "")
        return [f"Lines left out as totals, averages or notes: {lines}."]


def head_of(text: str) -> str:
    """Enough whole lines to find a header in, so that a file of another kind is soon refused."""
    return text if len(text) <= _HEAD else text[:_HEAD].rpartition("\n")[0]


def _read_csv(text: str, delimiter: str, **options: Any) -> pd.DataFrame:
    options |= {"header": None, "dtype": object, "na_filter": False, "skipinitialspace": True}
    try:
        return pd.read_csv(io.StringIO(text), sep=delimiter, skip_blank_lines=False, **options)
    except pd.errors.ParserError as error:
        if unclosed := re.search(r"inside string starting at row (\d+)", str(error)):
            raise InputError(f"line {unclosed[1]}: a quotation mark is not closed") from None
        raise InputError(f"is not a table: {str(error).strip()}") from None


def _cells(text: str, delimiter: str) -> pd.DataFrame:
    """The rows that are not blank, by the line that each begins in."""
    # The compatibility form has plain digits, brackets and spaces, but would make "ºC" into "oC".
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("\u2212", "-")
    text = text.replace(JOINT, " ").replace("\0", "")
    counts = [line.count(delimiter) for line in text.split("\n")]
    # A quoted cell may hold a line end, so the widest row may be wider than any line.
    unquoted = re.sub(r'"[^"]*"', "", text).split("\n") if '"' in text else []
    width = 1 + max(counts + [line.count(delimiter) for line in unquoted])
    if width * len(counts) > _MOST_CELLS:
        raise InputError(f"line {np.argmax(counts) + 1}: has too many cells for a table")
    # pandas takes the number of columns from the first row.
    cells = _read_csv("-" + delimiter * (width - 1) + "\n" + text, delimiter)[1:]
    spans = np.ones(len(cells), int)
    if unquoted:
        spans += ["".join(row).count("\n") for row in cells.to_numpy().tolist()]
    texts = np.frompyfunc(str.strip, 1, 1)(cells.to_numpy())
    cells = pd.DataFrame(texts, np.cumsum(spans) - spans + 1, dtype=object)
    return cells[(texts != "").any(axis=1)]


def head_rows(text: str) -> Iterator[tuple[str, list[Row]]]:
    """The first rows of a file as each delimiter parts them, without their last empty cells."""
    for delimiter in _DELIMITERS:
        if delimiter in (head := head_of(text)):
            cells = _cells(head, delimiter)
            rows = (JOINT.join(row).rstrip(JOINT).split(JOINT) for row in cells.to_numpy().tolist())
            yield delimiter, list(zip(cells.index, rows, strict=True))


def find_header(text: str, is_header: Test) -> Header | None:
    """The first header that passes the test. Titles and groups above it have fewer cells."""
    found = []
    for delimiter, rows in head_rows(text):
        headers: list[tuple[int, int, list[str]]] = []
        has_data = False
        for line, cells in rows:
            if is_data(cells):
                if has_data := bool(headers):
                    break
                continue
            first = cells[0].lstrip("#") or cells[0]
            headings = [" ".join(cell.split()) for cell in (first, *cells[1:])]
            if (count := sum(map(bool, headings))) > 1 and is_header(headings):
                headers.append((count, line, headings))
        if headers:
            count, line, headings = max(headers)
            found.append(((has_data, count), Header(headings, line, delimiter)))
    return max(found, key=lambda ranked: ranked[0])[1] if found else None


def sheet_under(
    text: str, header: Header, key: int | None = None, until: str = "", is_in_file: bool = True
) -> Sheet:
    """The table under a header, which a format with fixed columns does not have `is_in_file`.

    Every row of readings has a digit in the column `key`, such as that of its time. A row whose
    text matches the pattern `until` begins another table.
    """
    *above, rest = text.split("\n", header.line - 1)
    cells, width = _cells(text, header.delimiter), len(header.headings)
    if is_in_file:  # a spreadsheet gives a column without a heading an empty one
        width = max(width, _read_csv(head_of(rest), header.delimiter, nrows=1).shape[1])
    cells = cells.reindex(columns=range(max(width, cells.shape[1])), fill_value="")
    under = cells[cells.index > header.line]
    is_header = (under.to_numpy() == cells.loc[header.line].to_numpy()).all(axis=1)
    under = under[~is_header]  # as on each page of a listing
    rows, left_out = body_of(under, key, until)
    first = rows.index[0] if len(rows) else header.line
    beside = cells[cells.index < header.line][-1:], under[under.index < first]
    units = units_of(*(part.iloc[:, :width].to_numpy().tolist() for part in beside))
    if is_in_file and (is_long := (rows.iloc[:, width:] != "").any(axis=1)).any():
        fault = f"line {is_long.idxmax()}: has more cells than the header."
        if header.delimiter == ",":
            fault += " If its numbers have commas, separate the cells by semicolons."
        raise InputError(fault)
    headings = header.headings + [""] * (width - len(header.headings))
    readings, units = rows.iloc[:, :width], units or [""] * width
    return Sheet(headings, units, readings, header.delimiter, "\n".join(above), left_out)


def parse_sheet(text: str, is_header: Test) -> Sheet | None:
    """The table under the first header, if there is one."""
    header = find_header(text, is_header)
    return sheet_under(text, header) if header else None
