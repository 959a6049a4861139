"""The runner of every study. It solves points and keeps them in its folder, so a study resumes."""

import heapq
import json
import shutil
import tempfile
import weakref
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from mpi4py import MPI

from pvt_fem.api.differences import Differences, why_no_derivatives
from pvt_fem.api.result import files_of, write_folder
from pvt_fem.api.solving import Folder, solve_on
from pvt_fem.collectors.case import Case
from pvt_fem.errors import InputError, NotConvergedError
from pvt_fem.results import folder as files
from pvt_fem.results.contents import Contents, read_contents
from pvt_fem.results.tables import Table, write_table
from pvt_fem.runtime.parallel import from_root, on_root, world
from pvt_fem.runtime.progress import Notes, Progress
from pvt_fem.simulation.answers import Answer, shared_out
from pvt_fem.simulation.planning import plan
from pvt_fem.simulation.starts import Start, StartState, predict_from, start_from
from pvt_fem.studies.points import POINTS, Point

# A point's answer with its derivatives, and the command that the manifest lists it under.
_DERIVATIVES, _DESIGN = "derivatives.json", "design"
_LARGEST_ALONE = 30_000  # unknowns; all ranks work together on a larger design


class Batch:
    """A study's folder. Every method is collective, and every rank gets all the answers."""

    def __init__(
        self, folder: Folder, names: Collection[str], progress: bool, command: str = "study"
    ) -> None:
        """Refuses a folder where the files `names` would replace any but the command's own.

        Without a `folder` it works in a temporary one, which lasts as long as the batch.
        """
        if folder is None:
            folder = from_root(world(), lambda: tempfile.mkdtemp(prefix="pvt-fem-"))
            if world().rank == 0:
                weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.out, self._command = Path(folder), command
        self.display = Notes() if progress else Progress()
        self.answers: dict[str, Answer] = {}  # so far, by each point's folder
        # Gives further results from a solve's profiles.
        self.probes: Callable[[Table], dict[str, float]] = lambda _: {}
        # The ranks that work on one solve, and those that the solves are shared among.
        self._team, self._teams = MPI.COMM_SELF, world()
        on_root(world(), lambda: files.check_usable(self.out, names, command))
        on_root(world(), lambda: files.check_writable(self.out / POINTS))

    def note(self, text: str) -> None:
        """Show a line once for all ranks, if progress is shown."""
        if world().rank == 0:
            self.display.note(text)

    def prepare_derivatives(self, case: Case) -> None:
        """Refuse a case that has no derivatives, and let all ranks share a large one's solves."""
        if reason := why_no_derivatives(case):
            raise InputError(f"This study needs a steady case, and {reason}.")
        if from_root(world(), lambda: plan(case.to_problem()).unknowns) > _LARGEST_ALONE:
            self._team, self._teams = world(), MPI.COMM_SELF

    def solve(self, points: Sequence[Point], near: Sequence[Point] = ()) -> list[Answer]:
        """An answer for each point. A solve starts from the nearest solved one, here or `near`."""
        new = {p.folder: p for p in points if p.case and p.folder not in self.answers}
        saved = from_root(
            world(), lambda: {name: answer for name in new if (answer := self._saved(new[name]))}
        )
        self.answers |= saved
        for point in points:
            if point.fault:
                self.note(f"{point.label}: skipped. {point.fault}")
        if saved:
            self.note(f"{len(saved)} of {len(new)} points are solved already.")
        pending = [point for name, point in new.items() if name not in saved]
        self.answers |= self._solve(pending, [*near, *points])
        return [self.answers.get(point.folder) or Answer([point.fault]) for point in points]

    def differentiate(
        self, points: Sequence[Point], keys: Sequence[str], near: Sequence[Point] = ()
    ) -> list[Answer]:
        """Like `solve`, with the derivatives of the results by some keys."""
        pending = {
            point.folder: point
            for point, answer in zip(points, self.solve(points, near), strict=True)
            if answer.results and set(keys) - {*answer.derivatives, *answer.obstacles}
        }.values()
        parts = min(max(self._teams.size // max(len(pending), 1), 1), len(keys))
        tasks = [(point, keys[part::parts]) for point in pending for part in range(parts)]
        found = shared_out(self._teams, tasks, lambda share: [self._slopes(*t) for t in share])
        for (point, _), more in zip(tasks, found, strict=True):
            known = self.answers[point.folder]
            self.answers[point.folder] = replace(
                known,
                warnings=list(dict.fromkeys([*known.warnings, *more.warnings])),
                derivatives=known.derivatives | more.derivatives,
                obstacles=known.obstacles | more.obstacles,
            )
            on_root(world(), partial(self._keep_derivatives, point))
        return [self.answers.get(point.folder) or Answer([point.fault]) for point in points]

    def write(self, make_files: Callable[[], Mapping[str, Any]]) -> dict[str, bytes]:
        """Replace all the command's earlier files, and return the new ones' contents by name.

        `make_files` runs on one rank. A file's ending says what it is made from: a table, a record,
        a `Picture`, or else bytes or text.
        """

        def work() -> dict[str, bytes]:
            made = make_files()
            with files.replacing(self.out, self._command) as draft:
                for name, content in made.items():
                    _write_file(draft / name, content)
                return {name: (draft / name).read_bytes() for name in made}

        return from_root(world(), work)

    def _result_folder(self, point: Point) -> str:
        """The point's folder, or one beside it if a file of the user's is in the way."""
        assert point.case is not None
        folder = files.free_folder(self.out / point.folder, files_of(point.case), files.RUN)
        return folder.relative_to(self.out).as_posix()

    def _derivatives_folder(self, point: Point) -> Path:
        return files.free_folder(self.out / point.folder, [_DERIVATIVES], _DESIGN)

    def _keep_derivatives(self, point: Point) -> None:
        with files.replacing(self._derivatives_folder(point), _DESIGN) as draft:
            (draft / _DERIVATIVES).write_text(json.dumps(asdict(self.answers[point.folder])))

    def _answer(self, contents: Contents, folder: str) -> Answer:
        answer = Answer.of(contents.record, folder)
        if not answer.results:
            return answer
        return replace(answer, results=answer.results | self.probes(contents.profiles))

    def _saved(self, point: Point) -> Answer | None:
        """The answer that an earlier run left, unless its files are damaged."""
        folder = self._result_folder(point)
        if not (contents := _converged(self.out / folder)):
            return None
        with suppress(OSError, ValueError, TypeError):  # any derivatives are then found again
            saved = json.loads((self._derivatives_folder(point) / _DERIVATIVES).read_bytes())
            return Answer(**saved | {"folder": folder})
        return self._answer(contents, folder)

    def _contents(self, name: str) -> Contents | None:
        """The saved result of the answered point whose folder has this name."""
        return _converged(self.out / self.answers[name].folder)

    def _solve(self, points: list[Point], near: Sequence[Point]) -> dict[str, Answer]:
        folders = from_root(world(), lambda: {p.folder: self._result_folder(p) for p in points})

        def in_turn(share: list[Point]) -> list[Answer]:
            for count, point in enumerate(share, start=1):
                start = self._start(point, [*near, *share])
                answer, outcome = self._solve_one(point, folders[point.folder], start)
                self.answers[point.folder] = answer
                if self._team.rank == 0:
                    self.display.note(f"[{count}/{len(share)}] {point.label}: {outcome}")
            return [self.answers[point.folder] for point in share]

        return dict(zip(folders, shared_out(self._teams, points, in_turn), strict=True))

    def _solve_one(self, point: Point, folder: str, start: Start | None) -> tuple[Answer, str]:
        """Solve and save a point. Returns its answer, and how it went in a few words."""
        assert point.case is not None
        options: dict[str, Any] = {"start": start, "with_assumptions": point.with_assumptions}
        try:
            result = solve_on(self._team, point.case, self.display, **options)
        except (InputError, NotConvergedError) as error:
            return Answer([str(error)]), "FAILED"
        on_root(self._team, lambda: write_folder(result, self.out / folder))
        answer = self._answer(result.contents, folder)
        counted = "time steps" if "time_s" in result.contents.record else "iterations"
        return answer, f"{answer.iterations} {counted}" if answer.results else "FAILED"

    def _start(self, point: Point, others: Sequence[Point]) -> Start | None:
        """A start from the nearest solved point, or from the line through the two nearest."""
        answers = self.answers
        solved = {p.folder: p for p in others if p.folder in answers and answers[p.folder].results}
        near = heapq.nsmallest(2, reversed(solved.values()), key=point.steps_to)
        if not near or not (nearest := self._contents(near[0].folder)):
            return None
        reach = point.reach_beyond(*near) if len(near) == 2 else None
        if reach and (before := self._contents(near[1].folder)):
            return lambda s: predict_from(
                s, StartState.saved(nearest), StartState.saved(before), reach
            )
        return partial(start_from, known=StartState.saved(nearest))

    def _slopes(self, point: Point, keys: Sequence[str]) -> Answer:
        """An answer that has only a solved point's derivatives by these keys."""
        found, solved = Answer([]), self._contents(point.folder)
        assert point.case is not None and solved is not None
        with closing(Differences(self._team, point.case, solved, self.display)) as differences:
            for key in keys:
                try:
                    change = differences.by(key)
                except (InputError, NotConvergedError) as error:
                    found.obstacles[key] = str(error)
                    continue
                before, after = (self.probes(end.profiles) for end in (change.before, change.after))
                probed = {name: (after[name] - before[name]) / change.step for name in before}
                found.derivatives[key] = change.derivatives | probed
                if change.is_rough:
                    found.warnings.append(change.caveat(key))
        return found


def _converged(folder: Path) -> Contents | None:
    """The converged result in a folder; None if there is none, or if it is damaged."""
    with suppress(InputError):
        return read_contents(folder) if files.saved_state(folder) else None
    return None


def _write_file(path: Path, content: Any) -> None:
    if path.suffix == ".csv":
        write_table(path, content)
    elif path.suffix == ".json":
        path.write_text(json.dumps(content, indent=2, allow_nan=False))
    elif isinstance(content, bytes):
        path.write_bytes(content)
    elif path.suffix == ".png":
        path.write_bytes(content.png)
    else:
        path.write_text(content, encoding="utf-8", errors="replace")
