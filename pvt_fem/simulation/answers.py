"""What is kept of each of many solves, and how the ranks share them."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mpi4py import MPI

import numpy as np

from pvt_fem.errors import Notice
from pvt_fem.results.labels import headline_of
from pvt_fem.results.uncertainty import whole_uncertainty
from pvt_fem.runtime.parallel import on_each


@dataclass(frozen=True)
class Answer:
    """The figures of a solve. One that failed has no results, and its first warning says why."""

    warnings: list[str]
    results: dict[str, Any] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)  # of the mesh
    energy_flows: dict[str, float] = field(default_factory=dict)
    input_uncertainty: dict[str, float] = field(default_factory=dict)
    uncertainty: dict[str, float] = field(default_factory=dict)
    iterations: int = 0
    folder: str = ""  # of its whole result, within a study's folder
    derivatives: dict[str, dict[str, float]] = field(default_factory=dict)  # by key and result
    obstacles: dict[str, str] = field(default_factory=dict)  # why a key has no derivatives
    headline: list[str] = field(default_factory=list)  # the results that a short table shows
    warning_codes: list[str] = field(default_factory=list)  # of a solve that was run
    profiles: dict[str, list[float]] = field(default_factory=dict)  # if whoever keeps it needs them

    @property
    def notices(self) -> list[Notice]:
        """Its warnings with their codes. A point that was refused has the code "refused"."""
        return list(map(Notice, self.warning_codes or ["refused"], self.warnings))

    @classmethod
    def of(cls, record: Mapping[str, Any], folder: str = "") -> "Answer":
        """The answer in a result's record, which is what summary.json holds."""
        warnings, codes, count = record["warnings"], record["warning_codes"], record["iterations"]
        attempt = cls(warnings, iterations=count, folder=folder, warning_codes=codes)
        if not record["converged"]:
            return attempt
        return replace(
            attempt,
            results=record["results"],
            errors=record["errors"],
            energy_flows=record["energy_flows_W"],
            input_uncertainty=record["input_uncertainty"],
            uncertainty=whole_uncertainty(record),
            headline=list(headline_of(record)),
        )


def shared_out[T, R](
    comm: MPI.Comm, tasks: Sequence[T], work: Callable[[list[T]], list[R]]
) -> list[R]:
    """Give each rank a run of neighbouring tasks to `work` on, and every rank all the outcomes."""
    share = [tasks[index] for index in np.array_split(range(len(tasks)), comm.size)[comm.rank]]
    parts = comm.allgather(on_each(comm, lambda: work(share)))
    return [outcome for part in parts for outcome in part]


def shared_warnings(answers: Sequence[Answer]) -> list[str]:
    """One warning of each code, with how many solves have it."""
    kinds = defaultdict(list)
    for answer in answers:
        for notice in answer.notices if answer.results else answer.notices[:1]:
            if notice.code != "no_flow":  # which was asked for
                kinds[bool(answer.results), notice.code].append(notice.text.splitlines()[0])
    return [
        f"In {len(texts)} of the {len(answers)} full solves"
        + (": " if is_solved else ", which are left out: ")
        + texts[0]
        for (is_solved, _), texts in sorted(kinds.items())
    ]
