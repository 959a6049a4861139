"""The derivative of every result by every numeric input. docs/design.md describes the files."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pvt_fem.api.solving import Folder
from pvt_fem.collectors import operating
from pvt_fem.collectors.case import Case, nominal, require_case, uncertainties_of
from pvt_fem.collectors.inputs import is_temperature, label_of_key, numeric_inputs, real_value
from pvt_fem.errors import InputError, NotConvergedError
from pvt_fem.results.folder import REPORT
from pvt_fem.results.labels import amount, label_of, readable
from pvt_fem.results.tables import Table
from pvt_fem.simulation.answers import Answer
from pvt_fem.studies.batch import Batch
from pvt_fem.studies.pictures import page, tornado
from pvt_fem.studies.points import point_at
from pvt_fem.studies.study import Study, listed

TABLE, PLOT = "sensitivities.csv", "tornado.png"
_SHARE, _KELVIN, _DEGREES = 0.1, 5.0, 5.0  # the changes by which inputs are ranked
_ANGLES = ("tilt", "azimuth", "incidence", "latitude", "longitude")
_SHOWN = ("cell_temperature_K", "heat_to_fluid_W", "net_power_W", "pressure_drop_Pa")
_MOST_ROWS = 12  # in a terminal
_REMARK = (
    f"Each effect is the derivative times a change of {100 * _SHARE:g} % in the input, or of "
    f"{_KELVIN:g} K or {_DEGREES:g}°, or of its uncertainty if it has one."
)


type Effects = dict[str, dict[str, float]]  # of a typical change, by result and by input's label


def _ranking(effects: Effects) -> list[list[str]]:
    """The inputs, by how much they matter to the shown results, under a header row."""
    weights: dict[str, float] = {}
    for by_input in effects.values():
        largest = max(map(abs, by_input.values()), default=0) or 1
        for label, effect in by_input.items():
            weights[label] = weights.get(label, 0.0) + abs(effect) / largest
    rows = [["Input, and its change", *map(label_of, effects)]]
    for label in sorted(weights, key=lambda label: -weights[label]):
        sizes = {name: by_input[label] for name, by_input in effects.items()}
        rows.append([label, *(amount(n, size, "+") if size else "0" for n, size in sizes.items())])
    return rows


def _typical_change(case: Case, key: str, uncertainties: dict[str, float]) -> tuple[float, str]:
    """The change by which an input is ranked: in SI, and for people."""
    if (known := {name.lower(): size for name, size in uncertainties.items()}).get(key.lower()):
        return known[key.lower()], f"+{known[key.lower()]:.3g}"
    if is_temperature(key, case[key]):
        return _KELVIN, f"+{_KELVIN:g} K"
    if key.lower().endswith(_ANGLES):
        return _DEGREES, f"+{_DEGREES:g}°"
    return _SHARE * case[key], f"+{100 * _SHARE:g} %"


def _table(keys: Sequence[str], found: Answer) -> Table:
    rows = [
        (key, name, found.results[name], slope)
        for key in keys
        for name, slope in found.derivatives[key].items()
        if found.results.get(name) is not None
    ]
    columns = map(np.array, zip(*rows, strict=True))
    return dict(zip(("key", "result", "value", "derivative"), columns, strict=True))


def _effects(case: Case, keys: Sequence[str], found: Answer, changing: set[str]) -> Effects:
    """The effects on a few of the results that are `changing`."""
    names = [name for name in (*_SHOWN, *found.headline) if name in changing]
    effects: Effects = {name: {} for name in list(dict.fromkeys(names))[: len(_SHOWN)]}
    uncertainties = uncertainties_of(case)
    for key in keys:
        size, text = _typical_change(case, key, uncertainties)
        label = f"{label_of_key(case, key)}, {text}"
        for name in effects:
            effects[name][label] = size * found.derivatives[key].get(name, 0.0)
    return effects


def _left_out(others: dict[str, str], found: Answer) -> Iterator[str]:
    for title, word in (("Counts", "a count"), ("Choices", "a choice")):
        if names := [key for key, sort in others.items() if sort == word]:
            yield f"{title}: {', '.join(names)}."
    yield from (f"{reason.rstrip('.')}." for reason in found.obstacles.values())


def sensitivity(
    case: Case,
    to: str | Sequence[str] | None = None,
    folder: Folder = None,
    *,
    progress: bool = False,
) -> Study:
    """The derivative of every result by each of the keys `to`; by default, by every number.

    It returns the columns of sensitivities.csv: key, result, value and derivative, in SI.
    """
    require_case(case)
    for key in (named := list(dict.fromkeys(listed(to)))):
        real_value(case, key)
    wanted, others = (named, {}) if named else numeric_inputs(case)
    batch = Batch(folder, (TABLE, PLOT, REPORT), progress, "sensitivity")
    plain = operating.without_time_mean(operating.without_estimate(nominal(case)))
    batch.prepare_derivatives(plain)
    (found,) = batch.differentiate([point_at(plain, (), {})], wanted)
    if not found.results:
        raise NotConvergedError(found.warnings[0])
    if not found.derivatives or (named and found.obstacles):
        raise InputError(next(iter(found.obstacles.values())))
    keys = [key for key in wanted if key in found.derivatives]
    table, left_out = _table(keys, found), list(_left_out(others, found))
    effects = _effects(case, keys, found, set(table["result"][table["derivative"] != 0]))

    def files() -> dict[str, Any]:
        report = page(
            case,
            picture := tornado(effects, _REMARK),
            lead=f"What each input does to the results. {TABLE} has every derivative.",
            headline=readable({name: found.results[name] for name in effects}),
            remark="The derivatives are those of the solved mesh, and hold for small changes.",
            warnings=found.warnings,
            tables={},
            more_tables={"The effect of each input": _ranking(effects)},
            lists={"Left out": left_out},
        )
        return {TABLE: table, PLOT: picture, REPORT: report}

    title = f"{case['name']}: derivatives by {len(keys)} inputs"
    remarks = [_REMARK, *(f"Left out. {text}" for text in left_out)]
    printout = title, _ranking(effects)[: 1 + _MOST_ROWS], *remarks
    return Study(table, batch.write(files), found.warnings, printout)
