"""Inputs fitted to measurements, with their standard errors. docs/design.md has the files."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from pvt_fem.api.solving import Folder
from pvt_fem.case import thermocouples
from pvt_fem.case.reading import read_text
from pvt_fem.case.spreadsheet import parse_sheet
from pvt_fem.collectors import operating
from pvt_fem.collectors.case import Case, nominal, require_case, settings_of
from pvt_fem.collectors.inputs import is_stepwise, ranges_of
from pvt_fem.errors import InputError
from pvt_fem.results.folder import REPORT
from pvt_fem.results.labels import amount, label_of, with_error
from pvt_fem.results.tables import Table
from pvt_fem.studies.batch import Batch
from pvt_fem.studies.design import steady_tests
from pvt_fem.studies.design.estimation import Estimator, Fit
from pvt_fem.studies.design.measurements import Measurements, TabledTests, Thermocouples, Values
from pvt_fem.studies.pictures import page, residual_plots
from pvt_fem.studies.points import values_at
from pvt_fem.studies.study import Study, record_head

CALIBRATION_VERSION = 1
RECORD, CALIBRATED, RESIDUALS = "calibration.json", "calibrated.toml", "residuals.csv"
PLOT = "residuals.png"
_MOST_BYTES = 100_000_000
_AT_A_BOUND, _CLOSELY_CORRELATED, _POOR_FIT = 1e-3, 0.99, 2.0
_REMARK = (
    "± is one standard error, from the scatter of the residuals. It does not cover the other "
    "inputs, the mesh or the model, whose errors the fitted values take up."
)


def _measurements(case: Case, text: str, batch: Batch, first: Values) -> Measurements:
    """The measurements in a file, whose header tells what sort they are."""
    from pvt_fem.studies.design.logged_series import LoggedSeries  # which loads pvlib
    from pvt_fem.weather.tables import has_module_temperature, has_outlet_temperature

    if settings_of(case).is_outdoors:
        is_series = has_outlet_temperature if settings_of(case).coolant else has_module_temperature
        if parse_sheet(text, is_series):
            return LoggedSeries(case, batch, text, first)
    quick = operating.without_time_mean(operating.without_estimate(case))
    quick = quick.updated({"model.compare_closures": None})
    if parse_sheet(text, thermocouples.is_header):
        return Thermocouples(quick, batch, thermocouples.parse_thermocouples(text))
    if sheet := parse_sheet(text, steady_tests.is_header):
        return TabledTests(quick, batch, sheet, first)
    raise InputError(
        "no header was found. Thermocouples begin as 'x (m), absorber (degC)', test points as "
        "'inlet.velocity, outlet_temperature (degC)', and a logged series as 'time, poa, "
        "temp_air, wind_speed', with 't_in, mass_flow, t_out' or a module's 't_module'."
    )


def _warnings(fit: Fit) -> Iterator[str]:
    keys, open_keys = list(fit.values), [key for group in fit.undetermined for key in group]
    for group in fit.undetermined:
        if len(group) == 1:
            yield f"The readings do not determine {group[0]} within its range."
        else:
            yield (
                f"The readings cannot tell {' and '.join(group)} apart: other values fit as well. "
                "Fix all but one of them, or measure in other conditions too."
            )
    for key, coordinate in zip(keys, fit.coordinates, strict=True):
        if key not in open_keys and min(coordinate, 1 - coordinate) < _AT_A_BOUND:
            yield f"{key} is at an end of its range, so its standard error does not hold."
    for (i, first), (j, second) in combinations(enumerate(keys), 2):
        size = fit.correlations[i, j]
        if abs(size) > _CLOSELY_CORRELATED and not {first, second} & set(open_keys):
            yield (
                f"{first} and {second} are hard to tell apart (correlation {size:.3f}). A small "
                "error of the model or a sensor moves both far beyond their standard errors."
            )
    for name, scatter in fit.assumed.items():
        yield (
            f"There are too few readings of '{label_of(name)}' to show their scatter, so the "
            f"standard errors assume {amount(name, scatter)}."
        )
    if fit.excess > _POOR_FIT:
        yield (
            f"The residuals are {fit.excess:.1f} times the stated uncertainties, so the model or "
            "another input is off. The standard errors are raised by that factor."
        )
    if not fit.is_settled:
        yield "The fit ended before it had settled. To go on, start again from calibrated.toml."


def _body(fit: Fit, residuals: Table) -> dict[str, Any]:
    keys, open_keys = list(fit.values), [key for group in fit.undetermined for key in group]
    errors, names = zip(keys, fit.errors.tolist(), strict=True), residuals["result"]
    statistics = {}
    for name in dict.fromkeys(names):
        misses = residuals["residual"][names == name]
        rms = np.sqrt(np.mean(misses**2))
        statistics[str(name)] = {"readings": len(misses), "bias": misses.mean(), "rms": rms}
    return {
        "values": fit.values,
        "errors": {key: None if key in open_keys else error for key, error in errors},
        "correlations": {
            key: dict(zip(keys, row, strict=True))
            for key, row in zip(keys, fit.correlations.round(6).tolist(), strict=True)
        },
        "undetermined": fit.undetermined,
        "residuals": statistics,
        "independent_readings": round(fit.independent * len(names)),
    }


def _tables(record: dict[str, Any]) -> Iterator[tuple[str, list[list[str]]]]:
    """The residuals of each result, and the correlations of several keys, under header rows."""
    rows = [["Computed less measured", "Readings", "Bias", "R.m.s."]]
    for name, stats in record["residuals"].items():
        bias, rms = amount(name, stats["bias"], "+"), amount(name, stats["rms"])
        rows.append([label_of(name), str(stats["readings"]), bias, rms])
    yield "Residuals", rows
    if (count := len(record["values"])) > 1:
        rows = [["Correlation", *(f"with {number + 1}" for number in range(count))]]
        for number, (key, sizes) in enumerate(record["correlations"].items(), 1):
            rows.append([f"{number}: {key}", *(f"{size:+.3f}" for size in sizes.values())])
        yield "Correlations", rows


def calibrate(
    case: Case,
    fit: Mapping[str, str | Sequence[Any]],
    measured: str | PathLike[str],
    folder: Folder = None,
    *,
    progress: bool = False,
) -> Study:
    """Fit the keys of `fit`, each within its range, to a file of measurements.

    It returns what calibration.json holds.
    """
    require_case(case)
    ranges, file = ranges_of(case, fit), Path(measured)
    for span in ranges:
        if span.is_whole or is_stepwise(case, span.key):
            raise InputError(f"{span.key}: sets a count, which cannot be fitted. Sweep it instead.")
    batch = Batch(folder, (RECORD, CALIBRATED, RESIDUALS, PLOT, REPORT), progress, "calibrate")
    start = np.array([span.first_place(case) for span in ranges])
    first = values_at(ranges, start)
    try:
        text = read_text(file, "file of measurements", _MOST_BYTES)
        measurements = _measurements(nominal(case), text, batch, first)
        measurements.computed(first)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    found = Estimator(measurements, ranges, start, batch.note).fit()
    seen = measurements.observations
    residuals = seen.labels | {"result": seen.names, "measured": seen.measured}
    residuals |= {"computed": found.computed, "residual": found.computed - seen.measured}
    record = record_head(case, CALIBRATION_VERSION)
    record |= {"measured": file.name, "ranges": {r.key: [r.low, r.high] for r in ranges}}
    record |= _body(found, residuals) | {"solves": measurements.solves, "notes": measurements.notes}
    record["warnings"] = [*_warnings(found), *measurements.warnings]
    case, tables = case.updated(found.values), dict(_tables(record))
    values = [
        (key, with_error(found.values[key], error, 0) if error else "not determined")
        for key, error in record["errors"].items()
    ]

    def files() -> dict[str, Any]:
        report = page(
            case,
            picture := residual_plots(residuals),
            lead=f"Inputs fitted to {file.name}, in SI units.",
            headline=values,
            remark=_REMARK,
            warnings=record["warnings"],
            tables=tables,
            lists={"How the file was read": record["notes"]},
        )
        made = {RECORD: record, CALIBRATED: case.to_toml(), RESIDUALS: residuals}
        return made | {PLOT: picture, REPORT: report}

    title = f"{case['name']}: fitted to {file.name}, in SI units"
    printout = title, values, _REMARK, *reversed(tables.values()), *record["notes"]
    return Study(record, batch.write(files), record["warnings"], printout, case)
