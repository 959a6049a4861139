"""The commands that take many solves. Each imports what it needs, so that --help is quick."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from pvt_fem.cli.shared import VALUE, Changes, OptionalFile, Ranks, load, pairs, say, warn
from pvt_fem.errors import InputError, NotConvergedError

if TYPE_CHECKING:
    from pvt_fem.collectors.case import Case
    from pvt_fem.studies.study import Study

File = Annotated[Path, VALUE]
Texts = Annotated[list[str], VALUE]
OptionalTexts = Annotated[list[str] | None, VALUE]


def _show(study: "Study", folder: Path, title: str = "Report", page: str = "report.html") -> None:
    """Print what a study found, its warnings, and where its files and its page are."""
    say(*study.printout)
    warn(study.warnings)
    say(f"Results: {folder}", f"{title}: {(folder / page).absolute()}")


def sweep(
    case: Path,
    /,
    *,
    vary: Texts,
    changes: Changes = None,
    out: OptionalFile = None,
    ranks: Ranks = None,
    no_report: bool = False,
) -> None:
    """Solve every combination of some values; write sweep.csv and plots. Rerun it to resume.

    Parameters
    ----------
    case
        The case file.
    vary
        KEY=V1,V2,... as in inlet.velocity=1,2,3. Repeat it for more keys.
    out
        The sweep's folder; out/NAME-sweep for NAME.toml by default.
    no_report
        Skip the plots.
    """
    from pvt_fem.case.reading import parse_values

    varied = {key: parse_values(text) for key, text in pairs("--vary", vary, "1,2,3")}
    if len(varied) < len(vary):
        raise InputError("--vary: a key is given twice; list all its values at once")
    loaded, folder = load(case, changes, varied), out or Path("out", f"{case.stem}-sweep")

    from pvt_fem.studies import sweeping

    table = sweeping.sweep(loaded, varied, folder, progress=True, plots=not no_report)
    good, count = table["converged"], len(table["converged"])
    say(f"{good.sum()} of {count} points converged.\nResults: {folder / sweeping.TABLE}")
    if warned := sum(map(bool, table["warnings"][good])):
        warn([f"{warned} of the points have warnings; see that column of {sweeping.TABLE}."])
    if not good.all():
        reasons = table["warnings"][~good]
        raise NotConvergedError(f"{len(reasons)} of {count} points failed. The first: {reasons[0]}")


def rate(
    case: Path, /, *, changes: Changes = None, out: OptionalFile = None, ranks: Ranks = None
) -> None:
    """Run a virtual collector test; write ISO 9806 coefficients, a data sheet and an FMU.

    A module gets its NOCT, and its coefficients for pvlib's Faiman, PVsyst and SAPM models.

    Parameters
    ----------
    case
        The case file.
    out
        The rating's folder; out/NAME-rating for NAME.toml by default.
    """
    loaded, folder = load(case, changes), out or Path("out", f"{case.stem}-rating")

    from pvt_fem.studies import rating

    _show(rating.rate(loaded, folder, progress=True), folder, "Data sheet", rating.SHEET)


def annual(
    case: Path,
    /,
    *,
    weather: File,
    changes: Changes = None,
    out: OptionalFile = None,
    ranks: Ranks = None,
    sky: Literal["isotropic", "haydavies", "perez"] = "isotropic",
    inlet: Annotated[str | None, VALUE] = None,
    series: int = 1,
) -> None:
    """Work out the heat, electricity and temperatures in each row of a weather file.

    Parameters
    ----------
    case
        The case file.
    weather
        An EPW, TMY2 or TMY3 file; one from PVGIS, NSRDB, Open-Meteo, NASA POWER, Solargis or
        SolarAnywhere; or a logger's CSV file.
    out
        The folder; out/NAME-annual for NAME.toml by default.
    sky
        The model that carries diffuse light to the collector's plane.
    inlet
        Fixed inlet temperatures, as in "25,50 degC"; keymark, for 25, 50 and 75 degC; or one that
        follows the air, as in "air - 5 K".
    series
        How many of the collectors the flow passes through in turn.
    """
    loaded, folder = load(case, changes), out or Path("out", f"{case.stem}-annual")

    from pvt_fem.case.reading import parse_values
    from pvt_fem.studies.annual import BY_INLET, KEYMARK, annual, write_yields

    options: dict[str, Any] = {"sky": sky, "series": series, "progress": True}
    inlets: Sequence[Any] = [inlet]
    if inlet is not None and not inlet.strip().lower().startswith(("air", "ambient")):
        inlets = KEYMARK if inlet.strip().lower() == "keymark" else parse_values(inlet)
    if len(inlets) == 1:
        _show(annual(loaded, weather, folder, inlet=inlets[0], **options), folder)
        return
    study = write_yields(loaded, inlets, weather, folder, **options)
    say(*study.printout)
    warn(study.warnings)
    say(f"Results: {folder / BY_INLET}, beside a report for each temperature")


def _load_with_ranges(
    case: Path, changes: list[str] | None, option: str, texts: list[str]
) -> tuple["Case", dict[str, str]]:
    """A case and an option's ranges, whose ends stand in for keys that the case file lacks."""
    from pvt_fem.collectors.inputs import range_ends

    if len(ranges := dict(pairs(option, texts, "1:3"))) < len(texts):
        raise InputError(f"{option}: a key is given twice")
    return load(case, changes, {key: range_ends(text) for key, text in ranges.items()}), ranges


def sensitivity(
    case: Path,
    /,
    *,
    to: OptionalTexts = None,
    changes: Changes = None,
    out: OptionalFile = None,
    ranks: Ranks = None,
) -> None:
    """Find the derivative of every result by every numeric input; draw a tornado chart.

    Parameters
    ----------
    case
        The case file.
    to
        A dotted key, such as collector.gap. Repeat it for more keys; all by default.
    out
        The folder; out/NAME-sensitivity for NAME.toml by default.
    """
    loaded, folder = load(case, changes), out or Path("out", f"{case.stem}-sensitivity")

    from pvt_fem.studies.design.sensitivities import sensitivity

    _show(sensitivity(loaded, [key.strip() for key in to or ()], folder, progress=True), folder)


def optimise(
    case: Path,
    /,
    *,
    vary: Texts,
    maximise: Annotated[str | None, VALUE, Parameter(alias="--maximize")] = None,
    minimise: Annotated[str | None, VALUE, Parameter(alias="--minimize")] = None,
    require: OptionalTexts = None,
    weather: OptionalFile = None,
    changes: Changes = None,
    out: OptionalFile = None,
    ranks: Ranks = None,
) -> None:
    """Find the design with the most or the least of a result. Rerun it to resume.

    Parameters
    ----------
    case
        The case file.
    vary
        KEY=LOW:HIGH, as in "collector.gap=20:80 mm". Repeat it for more keys.
    maximise
        A result, such as net_power_W or exergy_efficiency.
    minimise
        A result, such as cell_temperature_K.
    require
        A limit on a result, as in "pressure_drop_Pa<=20". Repeat it for more.
    weather
        A weather file. The results are then totals, such as net_electricity_kWh and heat_kWh.
    out
        The folder; out/NAME-optimum for NAME.toml by default.
    """
    loaded, ranges = _load_with_ranges(case, changes, "--vary", vary)
    folder = out or Path("out", f"{case.stem}-optimum")

    from pvt_fem.studies.design.optimising import optimise

    goal: dict = {"maximise": maximise, "minimise": minimise, "require": require or ()}
    _show(optimise(loaded, ranges, folder, **goal, weather=weather, progress=True), folder)


def calibrate(
    case: Path,
    /,
    *,
    fit: Texts,
    measured: File,
    changes: Changes = None,
    out: OptionalFile = None,
    ranks: Ranks = None,
) -> None:
    """Fit inputs to measurements; give their standard errors and correlations.

    Parameters
    ----------
    case
        The case file.
    fit
        KEY=LOW:HIGH, as in ambient.h_front=5:30. Repeat it for more keys.
    measured
        A CSV file of thermocouples, of test points, or of a module's weather and temperature.
    out
        The folder; out/NAME-calibration for NAME.toml by default.
    """
    loaded, ranges = _load_with_ranges(case, changes, "--fit", fit)
    folder = out or Path("out", f"{case.stem}-calibration")

    from pvt_fem.studies.design.calibrating import calibrate

    _show(calibrate(loaded, ranges, measured, folder, progress=True), folder)
