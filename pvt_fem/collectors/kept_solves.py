"""Solves whose figures are kept in the cache, so that all runs that need them share them.

A transient keeps its time series in place of its profiles.
"""

import hashlib
import json
import os
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from mpi4py import MPI

import pvt_fem
from pvt_fem import Problem
from pvt_fem.errors import InputError, NotConvergedError
from pvt_fem.runtime.kernels import cache_root
from pvt_fem.runtime.parallel import from_root
from pvt_fem.runtime.progress import Labelled, Progress
from pvt_fem.simulation.answers import Answer, shared_out
from pvt_fem.simulation.solving import solve_problem
from pvt_fem.simulation.starts import StartState, start_from

_in_memory: dict[str, Answer] = {}  # so that a cache which cannot be written only costs time once
_latest: dict[Hashable, StartState] = {}  # by family
_KEPT_STARTS = 3


@dataclass(frozen=True)
class Job:
    """One solve. The text of its `inputs` names it in the cache, so they must hold all of them."""

    inputs: Any
    problem: Callable[[], Problem]
    family: Hashable  # of the solves that are good starts for each other
    label: str  # for people

    @property
    def name(self) -> str:
        """Its name in the cache."""
        return hashlib.sha256(repr(self.inputs).encode()).hexdigest()[:16]


@cache
def _folder() -> Path:
    """The folder of the figures. It changes with the code, so that none outlives what made it."""
    sources = sorted(Path(pvt_fem.__file__).parent.rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    return cache_root() / "solves" / digest.hexdigest()[:12]


def kept_text(name: str) -> str | None:
    """What `keep_text` has put in the cache, if it is there."""
    with suppress(OSError, ValueError):
        return (_folder() / f"{name}.json").read_text(encoding="utf-8")
    return None


def keep_text(name: str, text: str) -> None:
    """Put some JSON in the cache, if that can be written."""
    with suppress(OSError):
        _folder().mkdir(parents=True, exist_ok=True)
        draft = _folder() / f"{name}.{os.getpid()}"
        draft.write_text(text, encoding="utf-8")
        draft.replace(draft.with_suffix(".json"))


def _kept(name: str) -> Answer | None:
    with suppress(ValueError, TypeError):  # it is then solved again
        return _in_memory.get(name) or Answer(**json.loads(kept_text(name) or ""))
    return None


def _solve_in_turn(jobs: list[Job], progress: Progress) -> list[Answer]:
    """Solve on this rank alone. Each starts from the one before, if that is of its family."""
    answers = []
    for count, job in enumerate(jobs, start=1):
        start = partial(start_from, known=_latest[job.family]) if job.family in _latest else None
        try:
            display = Labelled(progress, job.label)
            solved = solve_problem(MPI.COMM_SELF, job.problem(), display, start=start)
        except (InputError, NotConvergedError) as error:
            answers.append(Answer([str(error)]))
            continue
        table = solved.series.table if solved.series else solved.profiles
        profiles = {name: column.tolist() for name, column in table.items()}
        answers.append(answer := replace(Answer.of(solved.record), profiles=profiles))
        if answer.results and not solved.series:
            _latest.pop(job.family, None)
            _latest[job.family] = StartState.saved(solved)
            for family in [*_latest][:-_KEPT_STARTS]:
                del _latest[family]
        keep_text(job.name, json.dumps(asdict(answer)))
        outcome = f"{answer.iterations} iterations" if answer.results else "FAILED"
        progress.note(f"[{count}/{len(jobs)}] {job.label}: {outcome}")
    return answers


def solved(jobs: Sequence[Job], comm: MPI.Intracomm, progress: Progress) -> list[Answer]:
    """The figures of each job. Those that the cache lacks are shared among the ranks to solve."""
    found = from_root(comm, lambda: {job.name: kept for job in jobs if (kept := _kept(job.name))})
    lacking = {job.name: job for job in jobs if job.name not in found}
    answers = shared_out(comm, [*lacking.values()], lambda share: _solve_in_turn(share, progress))
    found |= dict(zip(lacking, answers, strict=True))
    _in_memory.update(found)
    return [found[job.name] for job in jobs]
