"""A column of a table: its numbers, however their digits are grouped, and its unit."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvt_fem.errors import InputError

MISSING = ("", "-", "--", "---", "na", "n/a", "#n/a", "nan", "null", "#div/0!", "#value!")
_FIRST_GROUP = r"(?<![\d.,])[1-9]\d{0,2}"
_SPACED = re.compile(rf"{_FIRST_GROUP}(?:[ '\u2019]\d{{3}})+(?!\d)")
# Numbers that can only be grouped, such as 1,234.5 and 1.234.567.
_GROUPED = re.compile(rf"{_FIRST_GROUP}([.,])\d{{3}}(?:(?:\1\d{{3}})+(?!\d)|(?=(?!\1)[.,]\d))")
_MAY_BE_GROUPED = re.compile(r"[ '\u2019.,](?:(?<![.,])|\d{3}[.,])")
_FAR_LARGER = 100  # a factor; beside 850, "1,050" is not 1.05
_SAMPLE = 2000  # rows, which show a file's decimal mark


def _ungrouped(text: str) -> str:
    """The text without the marks that surely group thousands."""
    if not _MAY_BE_GROUPED.search(text):  # which is far sooner known
        return text
    text = _SPACED.sub(lambda number: re.sub(r"\D", "", number[0]), text)
    return _GROUPED.sub(lambda number: number[0].replace(number[1], ""), text)


def _is_decimal(mark: str, text: str) -> bool:
    """Whether a mark is surely decimal somewhere in a text, as in 12,5 or 0.513."""
    pattern = r"[{0}](?!\d{{3}}(?![\deE]))\d|(?<!\d)0?[{0}]\d|\d{{4}}[{0}]\d"
    return mark in text and bool(re.search(pattern.format(mark), text))


def _decimal_marks(text: str) -> set[str]:
    return {mark for mark in ".," if _is_decimal(mark, text)}


def name_and_unit(heading: str, units: str) -> tuple[str, str]:
    """The two parts of "x (mm)", "x [mm]", "x / mm" or "x_mm". `units` matches bare endings."""
    if match := re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", heading):
        return match[1], match[2].strip()
    match = re.fullmatch(rf"(.*?)(?:\s+in(?=\s))??[\s_/,]+({units})", heading, re.IGNORECASE)
    return (match[1], re.sub("(?i)(?<!deg)_", "/", match[2])) if match else (heading, "")


def _standard(unit: str) -> str:
    """A unit as a case file spells it."""
    unit = unit[1:-1] if re.fullmatch(r"\(.*\)", unit) else unit
    if scale := re.fullmatch(r"(?i)(?:deg(?:rees?)?[ ._]?|° ?|o)?(c|f|celsius|fahrenheit)", unit):
        return f"deg{scale[1][0].upper()}"
    return {"-": "", "pct": "%", "percent": "%"}.get(unit.lower(), unit)


@dataclass(frozen=True)
class Column:
    """A column of a table. Its methods raise InputError, which names the line or the heading."""

    heading: str
    unit: str  # from a row of units
    place: int  # among the columns of the `table`
    table: pd.DataFrame  # text, by line
    delimiter: str

    @property
    def cells(self) -> pd.Series:
        """The text of each cell, by line."""
        return self.table[self.place]

    @property
    def label(self) -> str:
        """The column as a message names it."""
        name = f"'{self.heading}'" if self.heading else f"column {self.place + 1}"
        return f"{name} in {self.unit}" if self.unit else name

    @property
    def has_numbers(self) -> bool:
        """Whether any cell begins with a number."""
        return any(re.match(r"[-+(.,]{0,3}\d", cell) for cell in self.cells)

    def fault(self, line: int, reason: object) -> InputError:
        """The error for one of its cells."""
        return InputError(f"line {line}, {self.heading} = {self.cells[line]!r:.40}: {reason}")

    def _is_grouping(self, mark: str, text: str, sizes: list[float], highest: float) -> bool | None:
        """Whether a mark before three digits groups them; None if nothing shows it.

        `sizes` are those numbers if it is decimal, and `text` is the whole column, in which this
        mark is nowhere surely decimal.
        """
        if 1000 * min(sizes) > highest:
            return False
        if _decimal_marks(text):
            return True
        # Not 999, which marks a missing value.
        wholes = re.findall(r"(?m)^(?!9{3,}\b)\d{1,12}(?= *(?:[±+]|$))", text)
        is_far_smaller = max(map(int, wholes), default=0) > _FAR_LARGER * max(sizes)
        sample = self.table[:: 1 + len(self.table) // _SAMPLE].to_numpy().ravel()
        numbers = (cell for cell in sample if re.fullmatch(r"[-+]?[\d ]*[.,]?\d*[.,]\d+", cell))
        marks = _decimal_marks(_ungrouped("\n".join(n for n in numbers if n.count(".") < 2)))
        if mark in marks:
            return None if is_far_smaller or (len(marks) > 1 and mark == ",") else False
        if marks or is_far_smaller:
            return True
        return False if mark == "." and self.delimiter == "," else None

    def plain(self, highest: float = math.inf, is_strict: bool = True) -> pd.Series:
        """The cells, with decimal points and without grouped thousands.

        No value is above `highest`. Where 1,050 could be meant either way it is refused if
        `is_strict`, and otherwise taken as a decimal.
        """
        text = _ungrouped("\0".join(self.cells.tolist()).replace("\n", " ").replace("\0", "\n"))
        for mark in ",.":
            ambiguous = re.compile(rf"({_FIRST_GROUP})[{mark}](\d{{3}})(?![\d.,eE])")
            if mark not in text or _is_decimal(mark, text) or not (first := ambiguous.search(text)):
                continue
            sizes = [float(".".join(parts)) for parts in ambiguous.findall(text)]
            if is_grouping := self._is_grouping(mark, text, sizes, highest):
                text = ambiguous.sub(r"\1\2", text)
            elif is_grouping is None and is_strict:
                raise self.fault(
                    self.cells.index[text.count("\n", 0, first.start())],
                    f"the '{mark}' could group thousands or be a decimal mark. Write "
                    f"{first[1]}{first[2]}, or else {first[0]}0.",
                )
        cells = text.replace(",", ".").split("\n")[: len(self.cells)]
        return pd.Series(cells, self.cells.index, object)

    def numbers(self, highest: float = math.inf, is_strict: bool = True) -> np.ndarray:
        """The cells as numbers. A missing value is NaN, as is any text unless `is_strict`."""
        texts = self.plain(highest, is_strict)
        if re.fullmatch(
            r"[-.0-9]*", "".join(cells := texts.tolist())
        ):  # the usual case, which is far quicker
            with suppress(ValueError):
                return np.array([text or "nan" for text in cells], dtype=float)
        values = pd.to_numeric(texts, errors="coerce").astype(float)
        is_text = ~texts[values.isna()].str.lower().isin(MISSING)
        if is_strict and is_text.any():
            raise self.fault(is_text.idxmax(), "expected a number")
        return np.asarray(values)

    def stated_unit(self, endings: str) -> str:
        """The unit in the heading or the row of units. `endings` is as for `name_and_unit`."""
        in_heading, in_row = map(_standard, (name_and_unit(self.heading, endings)[1], self.unit))
        spellings = {re.sub(r"[^\w%]", "", unit.lower()) for unit in (in_heading, in_row) if unit}
        if len(spellings) > 1:
            raise self.two_units()
        return in_heading or in_row

    def two_units(self) -> InputError:
        """The error for a heading that the row of units contradicts."""
        return InputError(f"the row of units has '{self.unit}' for '{self.heading}'; keep one unit")

    def quantities(self, unit: str, highest: float = math.inf) -> dict[int, str]:
        """By line, the cells that have a value, as a case file would give them in this unit."""
        found = {}
        for line, text in self.plain(highest).items():
            if text.lower() in MISSING:
                continue
            # A value and its uncertainty each get the unit, unless the cell ends in one of its own.
            is_bare = unit and (text[-1].isdigit() or text.endswith("%"))
            numbers = r"(?<=\d)(?=\s*(?:±|\+\s*/?\s*-|$))"
            found[line] = re.sub(numbers, lambda _: f" {unit}", text) if is_bare else text
        return found


def only_one(columns: list[Column], meaning: str) -> Column | None:
    """The column that holds something, if any. Raises InputError if two could be meant."""
    if len(columns) > 1:
        first, second = (f"'{column.heading}'" for column in columns[:2])
        raise InputError(f"both {first} and {second} could be {meaning}; rename or remove one")
    return columns[0] if columns else None


def about_columns(taken: dict[str, str]) -> str:
    """A sentence on which column was taken for what, from their labels by meaning."""
    return f"Columns: {'; '.join(f'{label} as {meaning}' for meaning, label in taken.items())}."
