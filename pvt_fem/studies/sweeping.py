"""Solving the points of a sweep, each on one rank."""

import heapq
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from mpi4py import MPI

import numpy as np

from pvt_fem.case.case import Case
from pvt_fem.errors import InputError
from pvt_fem.results import folder as files
from pvt_fem.results.result import Contents, contents_of, load_result, write_folder
from pvt_fem.results.tables import Table, column_of, write_table
from pvt_fem.runtime.parallel import from_root, on_each, on_root, world
from pvt_fem.runtime.progress import Notes, Progress
from pvt_fem.simulation.levels import Start
from pvt_fem.simulation.solving import solve_on
from pvt_fem.simulation.starts import Known, predict_from, start_from
from pvt_fem.studies.fitting import Sample, fit_groups, fits_table
from pvt_fem.studies.points import Point, points_of

TABLE, PLOTS, FITS, FIT_PLOTS = "sweep.csv", "sweep.png", "fits.csv", "fits.png"
_POINTS = "points"


@dataclass(frozen=True)
class _Answer:
    """What a sweep keeps of a point in memory. One that failed has no results."""

    warnings: list[str]
    iterations: int = 0
    results: dict[str, float | None] = field(default_factory=dict)
    sample: Sample | None = None
    errors: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, contents: Contents) -> "_Answer":
        record = contents.record
        if not record["converged"]:
            return cls(record["warnings"], record["iterations"])
        figures = record["results"], Sample.of(contents), record.get("errors", {})
        return cls(record["warnings"], record["iterations"], *figures)


def sweep(
    case: Case,
    vary: Mapping[str, Iterable[Any]],
    folder: str | PathLike[str],
    *,
    progress: bool = False,
    plots: bool = True,
) -> Table:
    """Solve every combination of the values in `vary`; return the columns of sweep.csv.

    Points that `folder` already holds are not solved again. A point that fails gets a row with
    `converged` false and no figures. Under MPI, call it on every rank: they share the points.
    """
    comm, out, points = world(), Path(folder), points_of(case, vary)
    display, unique = Notes() if progress else Progress(), {p.folder: p for p in points if p.case}
    saved = from_root(comm, lambda: _saved(out, unique))
    if comm.rank == 0:
        for point in points:
            if point.fault:
                display.note(f"{point.label}: skipped. {point.fault}")
        if saved:
            display.note(f"{len(saved)} of {len(unique)} points are solved already.")
    pending = [point for name, point in unique.items() if name not in saved]
    # Runs of neighbours stay together, since each starts from the one before.
    own = [pending[i] for i in np.array_split(range(len(pending)), comm.size)[comm.rank]]
    solved = on_each(comm, lambda: _solve(own, [unique[name] for name in saved], out, display))
    answers = saved | {k: v for part in comm.allgather(solved) for k, v in part.items()}
    rows = [answers.get(point.folder) or _Answer([point.fault]) for point in points]
    table = _table(points, rows)
    on_root(comm, lambda: _write(out, points, rows, table, plots))
    return table


def _saved(out: Path, points: Mapping[str, Point]) -> dict[str, _Answer]:
    files.check_usable(out / _POINTS)
    for name in () if (out / _POINTS).is_dir() else (TABLE, PLOTS, FITS, FIT_PLOTS):
        if (out / name).exists():
            raise InputError(
                f"{out} holds a file {name} that is not a sweep's. Choose another folder."
            )
    saved = {}
    for name in points:
        if files.saved_state(out / name) and (contents := _loaded(out / name)):
            saved[name] = _Answer.of(contents)
    return saved


def _loaded(folder: Path) -> Contents | None:
    try:
        return contents_of(load_result(folder))
    except InputError:  # it is solved again
        return None


class _Neighbours:
    """The points that are solved. The latest stay in memory."""

    def __init__(self, points: list[Point], out: Path) -> None:
        self._points, self._out, self._recent = points, out, dict[str, Known]()

    def add(self, point: Point, contents: Contents) -> None:
        self._points.append(point)
        self._recent = dict(list(self._recent.items())[-1:]) | {point.folder: _known(contents)}

    def _state(self, point: Point) -> Known | None:
        if point.folder in self._recent:
            return self._recent[point.folder]
        contents = _loaded(self._out / point.folder)
        return _known(contents) if contents else None

    def start_for(self, point: Point) -> Start | None:
        """From the nearest, or from the line through the two nearest."""
        near = heapq.nsmallest(2, reversed(self._points), key=point.steps_to)
        if not near or (nearest := self._state(near[0])) is None:
            return None
        reach = point.reach_beyond(*near) if len(near) == 2 else None
        if reach and (before := self._state(near[1])):
            return lambda setup: predict_from(setup.system, nearest, before, reach)
        return lambda setup: start_from(setup.system, nearest)


def _known(contents: Contents) -> Known:
    return Known.of(contents.checkpoint, contents.fields, contents.record["regions"])


def _solve(
    own: list[Point], known: list[Point], out: Path, display: Progress
) -> dict[str, _Answer]:
    answers, neighbours = {}, _Neighbours(known, out)
    for count, point in enumerate(own, start=1):
        assert point.case is not None
        try:
            result = solve_on(MPI.COMM_SELF, point.case, display, start=neighbours.start_for(point))
        except InputError as error:
            answer = _Answer([str(error)])
        else:
            write_folder(contents_of(result), out / point.folder)
            answer = _Answer.of(contents_of(result))
            if answer.results:
                neighbours.add(point, contents_of(result))
        answers[point.folder] = answer
        verdict = f"{answer.iterations} iterations" if answer.results else "FAILED"
        display.note(f"[{count}/{len(own)}] {point.label}: {verdict}")
    return answers


def _table(points: list[Point], rows: list[_Answer]) -> Table:
    columns = {key: [point.values[key] for point in points] for key in points[0].values}
    columns["converged"] = [bool(row.results) for row in rows]
    for name in dict.fromkeys(name for row in rows for name in row.results):
        columns[name] = [row.results.get(name) for row in rows]
    columns["iterations"] = [row.iterations for row in rows]
    columns["folder"] = [
        p.folder if p.case and (r.iterations or r.results) else ""
        for p, r in zip(points, rows, strict=True)
    ]
    columns["warnings"] = [" ".join(" ".join(row.warnings).split()) for row in rows]
    for name in dict.fromkeys(name for row in rows for name in row.errors):
        columns[f"error_{name}"] = [row.errors.get(name) for row in rows]
    return {name: column_of(values) for name, values in columns.items()}


def _write(out: Path, points: list[Point], rows: list[_Answer], table: Table, plots: bool) -> None:
    samples = [(p.values, r.sample) for p, r in zip(points, rows, strict=True) if r.sample]
    groups = fit_groups(samples)
    with files.replacing(out) as draft:
        (out / _POINTS).mkdir(exist_ok=True)
        write_table(draft / TABLE, table)
        if groups:
            write_table(draft / FITS, fits_table(groups))
        if plots and table["converged"].any():
            from pvt_fem.studies import pictures  # Matplotlib is slow to load

            pictures.sweep_figure(table, list(points[0].values)).savefig(draft / PLOTS, dpi=110)
            if groups:
                pictures.fit_figure(groups).savefig(draft / FIT_PLOTS, dpi=110)
        for name in (PLOTS, FITS, FIT_PLOTS):
            if not (draft / name).exists():  # it would describe an earlier sweep
                (out / name).unlink(missing_ok=True)
