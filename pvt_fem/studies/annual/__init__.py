"""The yield from a weather file, and the files that hold it. docs/annual.md describes them."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from pvt_fem.api.solving import Folder
from pvt_fem.collectors import operating
from pvt_fem.collectors.case import Case, require_case, settings_of
from pvt_fem.dynamic.accuracy import about_accuracy
from pvt_fem.dynamic.modelling import check_series
from pvt_fem.errors import InputError
from pvt_fem.results.folder import REPORT, SUMMARY
from pvt_fem.results.plots import ZERO_CELSIUS
from pvt_fem.results.tables import Table
from pvt_fem.runtime.parallel import from_root, world
from pvt_fem.studies.annual.assuming import at_site_pressure
from pvt_fem.studies.annual.report import about_plane, headline, monthly_picture, render_year
from pvt_fem.studies.annual.simulating import simulate
from pvt_fem.studies.annual.supply import Inlet, with_a_flow
from pvt_fem.studies.annual.year import TOTALS
from pvt_fem.studies.batch import Batch
from pvt_fem.studies.study import Study, record_head
from pvt_fem.weather.hours import read_hours

YIELD_VERSION, COMMAND = 1, "annual"
HOURLY, MONTHLY, STEPS, PLOT = "hourly.csv", "monthly.csv", "steps.csv", "monthly.png"
FILES = (SUMMARY, HOURLY, MONTHLY, PLOT, REPORT, STEPS)
_SKY_MODELS = ("isotropic", "haydavies", "perez")
KEYMARK = ("25 degC", "50 degC", "75 degC")
BY_INLET = "inlet_temperatures.csv"


def _read_inlet(case: Case, given: Any) -> Inlet:
    """The inlet that a user asks for. Raises InputError unless the case can have it."""
    if (table := settings_of(case).inlet_table) is None:
        raise InputError("--inlet: needs a collector with an inlet")
    if not (inlet := Inlet.read(given)).follows_air:
        case.updated({f"{table}.temperature": inlet.kelvin})
    return inlet


def annual(
    case: Case,
    weather: str | PathLike[str],
    folder: Folder = None,
    *,
    sky: str = "isotropic",
    inlet: float | str | None = None,
    series: int = 1,
    progress: bool = False,
) -> Study:
    """The yield in the rows of a weather file. It returns what summary.json holds.

    `sky` is the model of diffuse light: "isotropic", "haydavies" or "perez". `inlet` overrules the
    inlet's temperature in the case and in the file: it is a fixed one, or follows the air as
    "air - 5 K" does. With `series`, one flow passes through so many of the collectors in turn.
    """
    if sky not in _SKY_MODELS:
        raise InputError(f"sky = {sky!r}: choose from {', '.join(_SKY_MODELS)}")
    require_case(case)
    settings, file = settings_of(operating.steady(case)), Path(weather)
    rule = None if inlet is None else _read_inlet(case, inlet)
    hours = from_root(world(), lambda: read_hours(file, settings, sky))
    case, hours = at_site_pressure(operating.under_a_mast(case, hours.wind_height), hours)
    case = operating.steady(with_a_flow(case, hours))  # only now, as both bear on its closure
    check_series(case, series)
    batch = Batch(folder, FILES, progress, COMMAND)
    year = simulate(case, hours, batch.display, rule, series)
    record = record_head(case, YIELD_VERSION) | year.summary
    record["weather"] |= {"file": file.name, "sky_model": sky}

    def files() -> dict[str, Any]:
        picture = monthly_picture(year.monthly)
        made: dict[str, Any] = {SUMMARY: record, HOURLY: year.hourly, MONTHLY: year.monthly}
        report = render_year(case, record, year.monthly, picture)
        return made | {PLOT: picture, REPORT: report, STEPS: year.steps}

    printout: list[Any] = [f"{case['name']}: simulated with {file.name}", about_plane(record)]
    printout += [headline(record), about_accuracy(year.accuracy), *record["assumptions"]]
    return Study(record, batch.write(files), record["warnings"], printout)


def write_yields(
    case: Case, inlets: Sequence[Any], weather: Path, out: Path, **options: Any
) -> Study:
    """A yield for each fixed inlet in a folder within `out`, and their totals side by side.

    `options` are those of `annual`.
    """
    rules = [_read_inlet(case, given) for given in inlets]
    if not rules or any(rule.follows_air for rule in rules):
        raise InputError("--inlet: give fixed temperatures, or one inlet that follows the air")
    kelvins = {round(rule.kelvin - ZERO_CELSIUS, 3): rule.kelvin for rule in rules}
    batch = Batch(out, [BY_INLET], False, f"{COMMAND} --inlet")
    folders = {celsius: out / f"{celsius:g}degC" for celsius in kelvins}
    for folder in folders.values():  # so that the last is refused before the first is solved
        Batch(folder, FILES, False, COMMAND)
    years = {
        celsius: annual(case, weather, folders[celsius], inlet=kelvin, **options)
        for celsius, kelvin in kelvins.items()
    }
    table: Table = {"inlet_temperature_K": np.array(list(years)) + ZERO_CELSIUS}
    for name in (*TOTALS, "running_hours"):
        table[name] = np.array([year[name] for year in years.values()])
    first, warnings = next(iter(years.values())), list[str]()
    printout: list[Any] = [f"{first['name']}: simulated with {weather.name}", about_plane(first)]
    columns = [[("Inlet", f"{celsius:g} °C"), *headline(year)] for celsius, year in years.items()]
    totals = [[row[0][0], *(text for _, text in row)] for row in zip(*columns, strict=True)]
    printout += [totals, first["assumptions"][0]]  # that is on the file's columns
    for celsius, year in years.items():
        printout.append(f"At {celsius:g} °C: {about_accuracy(year['reduced_model'])}")
        warnings += [f"At {celsius:g} °C: {text}" for text in year.warnings]
    return Study(table, batch.write(lambda: {BY_INLET: table}), warnings, printout)
