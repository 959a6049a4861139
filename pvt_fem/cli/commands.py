"""The commands and their options. Each imports what it needs, so that --help is quick."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from cyclopts import App, Parameter

from pvt_fem.cli import studies
from pvt_fem.cli.shared import Changes, OptionalFile, Ranks, load, say, warn
from pvt_fem.errors import InputError, NotConvergedError, Notice, PvtFemError, SetupError
from pvt_fem.runtime.launcher import launched_as
from pvt_fem.runtime.shipped import shipped_file
from pvt_fem.version import VERSION

# In cases/, besides one for each kind.
EXAMPLES = ("glazed_collector", "paraffin_module", "mounted_module", "cad_panel", "ribbed_channel")

app = App(
    name="pvt-fem",
    help="Simulate photovoltaic and PV/thermal collectors.",
    version=VERSION,
    default_parameter=Parameter(negative=()),
)


@app.command
def new(kind: str, file: Path | None = None, /) -> None:
    """Write a commented example case.

    Parameters
    ----------
    kind
        air_channel, liquid_panel, open_module, jet_tile, water_film or mesh; or the examples
        glazed_collector, paraffin_module, mounted_module, cad_panel and ribbed_channel.
    file
        Where to write it; KIND.toml by default. An existing file is never replaced.
    """
    import tomli_w

    from pvt_fem.collectors.kinds import KINDS
    from pvt_fem.model.checks import chosen

    try:
        kind = chosen(kind, (*KINDS, *EXAMPLES))
    except ValueError as error:
        raise InputError(f"The kind '{kind}' is {error}") from None
    path = file or Path(f"{kind}.toml")
    example = shipped_file(f"cases/{kind}.toml").read_text(encoding="utf-8")
    texts = {path: example}
    if script := re.search(r'(?m)^file = ".*/(.*)"', example):  # its geometry goes beside it
        geometry = path.with_suffix(Path(script[1]).suffix)
        texts[geometry] = shipped_file(f"geometries/{script[1]}").read_text(encoding="utf-8")
        texts[path] = example.replace(script[0], tomli_w.dumps({"file": geometry.name}).strip())
    for target in texts:
        if os.path.lexists(target):  # a broken link too
            raise InputError(f"{target} exists already. Name another file.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for target, text in texts.items():
            target.write_text(text, encoding="utf-8")
    except OSError as error:
        for target in texts:
            with suppress(OSError):  # a part would be in the way of the next attempt
                target.unlink()
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    say(f"Wrote {' and '.join(map(str, texts))}. Solve it with: pvt-fem run {path}")


@app.command
def check(case: Path, /, *, changes: Changes = None) -> None:
    """Validate a case without solving it; show its regime and size.

    Parameters
    ----------
    case
        The case file; or a STEP, IGES or BREP file, to see its bodies and faces.
    """
    from pvt_fem.cli.parts import show_file, show_parts
    from pvt_fem.meshing.cad.picks import is_cad

    if is_cad(case):
        show_file(case, changes)
        return

    from pvt_fem.reporting.mesh_reporting import reporting_of
    from pvt_fem.simulation.planning import plan, size_of_run

    found = plan(problem := load(case, changes).to_problem())
    size = size_of_run(problem)
    say(f"{case} is valid.")
    conditions = reporting_of(problem).description(problem).conditions
    say([*conditions, *found.regime, ("Size", size)])
    show_parts(problem, case.stem)
    warn(notice.text for notice in found.warnings)


@app.command
def run(
    case: Path,
    /,
    *,
    changes: Changes = None,
    out: OptionalFile = None,
    ranks: Ranks = None,
    restart: bool = False,
    no_report: bool = False,
    measured: OptionalFile = None,
) -> None:
    """Solve a case, and save its results and report.

    Parameters
    ----------
    case
        The case file.
    out
        The result folder; out/NAME for NAME.toml by default.
    restart
        Start from the checkpoint in the result folder.
    no_report
        Skip report.html.
    measured
        A CSV file of positions and temperatures to compare with.
    """
    loaded, folder = load(case, changes), out or Path("out", case.stem)
    if measured:
        from pvt_fem.case.thermocouples import read_thermocouples

        read_thermocouples(measured)  # so that its faults are found before the solve

    from pvt_fem.api.result import Result, files_of
    from pvt_fem.results.folder import COMPARISON, REPORT, check_usable
    from pvt_fem.results.labels import declared_in, headline_of, readable
    from pvt_fem.runtime.parallel import on_root, world

    wanted = {REPORT: not no_report, COMPARISON: measured}
    names = [*files_of(loaded), *(name for name in wanted if wanted[name])]
    on_root(world(), lambda: check_usable(folder, names))
    from pvt_fem.api.solving import solve_on
    from pvt_fem.runtime.progress import show_progress

    earlier = folder if restart else None
    announced: list[Notice] = []  # once the answer is saved, at least that it is unfinished

    def announce(answer: Result) -> None:
        if not announced:
            announced.extend(answer.notices)
            say(f"{answer.name}: converged, and saved in {folder}. The error bar follows.")
            record = answer.contents.record
            say(readable(headline_of(record), declared=declared_in(record)))
            warn(notice.text for notice in announced if notice.code != "unfinished")

    try:
        with show_progress(world().rank == 0) as display:
            result = solve_on(
                world(), loaded, display, earlier, folder, announce=announce, with_assumptions=True
            )
    except KeyboardInterrupt:
        if not announced:
            raise
        raise KeyboardInterrupt(f"The answer is in {folder}; --restart finishes its ±.") from None
    saved = result.save(folder)
    if not result.converged:
        failure, *others = result.warnings
        if not no_report:
            report(saved)
        warn(others)
        kept = "" if saved == folder else f" The earlier result in {folder} is untouched."
        raise NotConvergedError(f"{failure}\nThe last state is in {saved}.{kept}")
    _show_answer(result.name, result.contents.record)
    warn(notice.text for notice in result.notices if notice not in announced)
    say(f"Results: {folder}")
    if not no_report:
        report(folder, measured=measured)
    elif measured:
        _compare(folder, measured)


def _show_answer(name: str, record: dict[str, Any]) -> None:
    from pvt_fem.results import uncertainty

    state = record.get("stability", {}).get("state")
    say(f"{name}: converged, as a time mean" if state == "time_mean" else f"{name}: converged")
    say(uncertainty.result_rows(record), uncertainty.about_errors(record))
    if sources := uncertainty.uncertainty_table(record):
        say(sources, uncertainty.about_uncertainty(record))
    if state == "stable":  # any other remark is among the warnings
        say(record["stability"]["remark"])


for study in (studies.sweep, studies.rate, studies.annual, studies.sensitivity, studies.calibrate):
    app.command(study)
app.command(studies.optimise, alias="optimize")


def _compare(folder: Path, measured: Path) -> None:
    from pvt_fem.api.reporting import error_rows, save_comparison
    from pvt_fem.case.thermocouples import read_thermocouples

    say(f"Computed less measured, from {measured}:")
    rows = error_rows(save_comparison(folder, measured))
    say([(row[0], "".join(f"{cell:>12}" for cell in row[1:])) for row in rows])
    say("\n".join(read_thermocouples(measured).notes))


@app.command
def report(folder: Path, /, *, measured: OptionalFile = None) -> None:
    """Rebuild the report from saved results.

    Parameters
    ----------
    folder
        A result folder.
    measured
        A CSV file of positions and temperatures to compare with.
    """
    from pvt_fem.api.reporting import write_report

    if measured:
        _compare(folder, measured)
    say(f"Report: {write_report(folder).absolute()}")


@app.command
def validate(name: str | None = None, /, *, json: bool = False, data: OptionalFile = None) -> None:
    """Rerun published benchmarks; print computed and reference values.

    Parameters
    ----------
    name
        One benchmark, such as cavity; all by default. An unknown name lists them.
    json
        Print one line of JSON for each benchmark.
    data
        A folder of whole reference tables, for the benchmarks that can use one.
    """
    from pvt_fem.validation import run_benchmarks, tally

    reports = []
    for report in run_benchmarks(name, data):
        say(report.to_json() if json else report.to_text())
        reports.append(report)
    if not json:
        say(tally(reports))
    if failed := [report.name for report in reports if not report.passed]:
        raise PvtFemError(f"Outside the tolerance: {', '.join(failed)}.")


@app.command
def doctor() -> None:
    """Check the compiler, the MPI launcher, Gmsh and rendering; say how to mend each."""
    from pvt_fem.cli.doctor import failed_checks

    rank, ranks = launched_as()
    faults = list(failed_checks()) if rank == 0 else []
    if ranks > 1:
        from pvt_fem.runtime.parallel import world

        faults = world().bcast(faults)  # which tries the launcher that started this very command
    if faults:
        raise SetupError(f"To mend: {', '.join(faults)}.")
