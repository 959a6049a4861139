"""The rows under a header that are no readings: units, comments, notes, totals and averages."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from pvt_fem.case.spreadsheet.columns import Column

JOINT = "\x1f"  # between the cells of a row, so that one pattern can search them all
# The start of a number or a date, but not of a unit such as 1/K or 0-1.
_VALUE = rf"[-+(]{{0,2}}[.,]?(?!1/[^\d]|0 ?- ?1\)?(?:{JOINT}|$))\d"
_HAS_VALUE = re.compile(rf"(?:^|{JOINT}){_VALUE}|\d:\d\d")
_COMMENT = re.compile(rf"(?i)#(?!(?:N/A|[A-Z/0]+[!?])(?:{JOINT}|$))")  # not an error, such as #N/A
# In English, German, French, Spanish, Italian, Portuguese and Dutch.
_STATISTIC = (
    r"(?:grand |sub-?|overall |column |daily )?"
    r"(?:tota+l\w*|sum|summe|somm[ae]|[sz]uma|soma?|gesamt\w*"
    r"|averages?|avg|ave|means?|mittel(?:wert)?|durchschnitt|moyenne|m[eé]dia|promedio|gemiddelde"
    r"|median|min(?:imum)?|max(?:imum)?|st(?:andar)?d?\W*dev(?:iation)?|std|sd|count|overall)\b"
)
_LABEL = rf"(?i){_STATISTIC}(?:\W|values?|of|all|tests|points|runs|rows|\d{{4}})*"
_MAY_BE_LABELLED = re.compile(rf"(?i)(?:^|{JOINT}){_STATISTIC}")
_WORD = re.compile(r"[a-zA-Z][a-zA-Zé]")  # of any label, and far sooner found
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|.*[^\W\d]/[^\W\d].*|[°%].*|deg.*|[KCF]|[kmh]?(?:W|Pa|bar)|[mc]?m"
)
_MOST_CLOSING_ROWS, _FEWEST_READINGS = 6, 3


def is_data(cells: list[str]) -> bool:
    """Whether a row has several numbers or dates, and more of them than words."""
    count = sum(bool(re.match(_VALUE, cell)) for cell in cells)
    return count > max(1, sum(map(bool, cells)) / 2)


def units_of(above: list[list[str]], below: list[list[str]]) -> list[str] | None:
    """The row with the most units, of that `above` a header and the rows `below` it."""

    def count(cells: list[str]) -> int:
        return sum(bool(_UNIT.fullmatch(cell)) for cell in cells)

    rows = [cells for cells in below if count(cells) or any(cells[1:])]
    rows += [cells for cells in above if count(cells) == sum(map(bool, cells)) > 1]
    rows = [cells for cells in rows if not _COMMENT.match(cells[0]) or count(cells) > 1]
    return [cell.strip("#[] ") for cell in max(rows, key=count)] if rows else None


def _mapped(test: Callable[[str], object], texts: pd.Series) -> np.ndarray:
    """Whether each text passes a test, far sooner than pandas would tell."""
    return np.fromiter(map(bool, map(test, texts.tolist())), bool)


def _trailing(is_true: pd.Series) -> pd.Series:
    """True for the unbroken run of true values at the end, and false before it."""
    return is_true[::-1].cummin()[::-1]


def _is_labelled_statistic(rows: pd.DataFrame, texts: pd.Series) -> pd.Series:
    """Whether each row is labelled as a total or the like.

    Among numbers, a word such as "Sum" is enough. Among names, "max flow" may be a test's.
    """
    worded = texts[_mapped(_WORD.search, texts)]
    suspects = rows.loc[worded.index[_mapped(_MAY_BE_LABELLED.search, worded)]]
    anywhere, if_last = pd.Series(False, rows.index), pd.Series(False, rows.index)
    if suspects.empty:
        return anywhere
    for index, cells in suspects.items():
        if rows[index][:100].str.match(_VALUE).mean() >= 0.5:
            anywhere[cells.index] |= cells.str.match(f"(?i){_STATISTIC}")
        elif (is_label := cells.str.fullmatch(_LABEL)).sum() < len(rows):
            if_last[cells.index] |= is_label
            anywhere[cells.index] |= is_label & (index == 0) & ~cells.str.match("(?i)m(?:in|ax)")
    return anywhere | _trailing(anywhere | if_last)


def _unlabelled_statistics(rows: pd.DataFrame) -> int:
    """How many of the last rows are, to their last digit, statistics of all the rows before."""
    columns = [Column("", "", index, rows, "").plain(is_strict=False) for index in rows]
    texts = pd.concat(columns, axis=1)
    values = texts.apply(pd.to_numeric, errors="coerce").astype(float)
    decimals = texts.map(lambda text: len(text.partition(".")[2]))
    rounding = 0.501 * 10.0 ** -decimals.clip(upper=9)
    for count in range(min(_MOST_CLOSING_ROWS, len(rows) - _FEWEST_READINGS), 0, -1):
        readings, last = values[:-count], values[-count:]
        is_informative = last.notna() & (readings.std() > 0)
        with np.errstate(all="ignore"):
            matches = {
                name: (last - readings.agg(name)).abs() <= rounding[-count:]
                for name in ("mean", "sum", "min", "max", "std", "median")
            }
        matches["mean"] |= matches.pop("sum")  # a row may sum the heat and average the rest
        are = {name: (match | ~is_informative).all(axis=1) for name, match in matches.items()}
        has_mean = (are["mean"] & (is_informative.sum(axis=1) > 1)).any()
        if has_mean and (pd.DataFrame(are).any(axis=1) & is_informative.any(axis=1)).all():
            return count
    return 0


def body_of(rows: pd.DataFrame, key: int | None, until: str) -> tuple[pd.DataFrame, list[int]]:
    """The rows of readings, and the lines of the other rows that have numbers.

    `key` and `until` are as for `sheet_under`.
    """
    texts = pd.Series(map(JOINT.join, zip(*rows.to_numpy().T, strict=True)), rows.index, object)
    if until:
        texts = texts[~texts.str.match(until).astype(bool).cummax()]
    texts = texts[_mapped(_HAS_VALUE.search, texts)]
    if texts.empty:
        return rows[:0], []
    numbered = texts.index
    is_comment = np.array([t[0] == "#" and bool(_COMMENT.match(t)) for t in texts.tolist()])
    if not is_comment.all():  # or else they are names, such as #1
        texts = texts[~is_comment]
    rows = rows.loc[texts.index]
    rows = rows[~_is_labelled_statistic(rows, texts)]
    filled = rows.astype(bool).sum(axis=1)
    is_note = pd.Series(np.strings.isalpha(rows[0].to_numpy().astype("U1")), rows.index)
    if key is None:
        is_short = (filled <= max(2, filled.max() / 2)) & (filled < filled.max())
        is_note &= is_short & (is_note.mean() < 0.5)
        rows = rows[~_trailing(is_note)]
        rows = rows[: len(rows) - _unlabelled_statistics(rows)]
    else:
        # Dates may begin with their month's name; but if they do not, a word begins a note.
        is_numeric = rows[key][:100].str.match(_VALUE).astype(bool).mean() > 0.5
        has_key = _mapped(re.compile(r"^\W*\d" if is_numeric else r"\d").search, rows[key])
        is_aside = (is_note & (filled == 1)) | ~has_key
        rows = rows[~(is_aside.cummin() | _trailing(is_aside))]
    return rows, numbered.difference(rows.index).tolist()
