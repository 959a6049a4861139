"""Solving one case, steady or transient."""

import time
from dataclasses import replace
from os import PathLike
from pathlib import Path

from mpi4py import MPI

from pvt_fem.case.case import Case, settings_of
from pvt_fem.errors import NotConvergedError
from pvt_fem.results.result import Contents, Result, latest_contents
from pvt_fem.runtime.parallel import on_root, world
from pvt_fem.runtime.progress import Progress, show_progress
from pvt_fem.simulation.gains import with_gains
from pvt_fem.simulation.levels import Start
from pvt_fem.simulation.outcome import Outcome, contents
from pvt_fem.simulation.refining import Refinement
from pvt_fem.simulation.setup import Setup
from pvt_fem.simulation.spread import closure_spread

type Folder = str | PathLike[str] | None


def solve(
    case: Case, *, restart: Folder = None, checkpoints: Folder = None, progress: bool = False
) -> Result:
    """Solve a case on all MPI ranks.

    `restart` names a result folder to go on from. A transient saves its progress in the folder
    `checkpoints` now and then. `progress` shows the iterations on standard error. Raises
    NotConvergedError, with the last state, rather than return figures that are not an answer.
    """
    return solve_for(True, case, restart, checkpoints, progress)


def solve_for(
    everyone: bool, case: Case, restart: Folder, checkpoints: Folder, progress: bool
) -> Result:
    """Like `solve`. Unless it is for `everyone`, only rank 0 gets the fields."""
    comm, earlier = world(), None
    if restart is not None:
        earlier = on_root(comm, lambda: latest_contents(Path(restart)))
        hollow = comm.bcast(earlier and earlier.without_nodes())
        earlier = earlier or hollow
    with show_progress(progress and comm.rank == 0) as display:
        result = solve_on(comm, case, display, earlier=earlier, checkpoints=checkpoints)
    if everyone and comm.size > 1:
        result = comm.bcast(result)
    if not result.converged:
        raise NotConvergedError(result.warnings[0], result)
    return result


def solve_on(
    comm: MPI.Intracomm,
    case: Case,
    progress: Progress,
    *,
    earlier: Contents | None = None,
    start: Start | None = None,
    checkpoints: Folder = None,
) -> Result:
    """The result, converged or not. A steady solve tries `start` first."""
    started, settings = time.perf_counter(), settings_of(case)

    def result(setup: Setup, outcome: Outcome) -> Result:
        return Result(replace(contents(setup, outcome, time.perf_counter() - started), case=case))

    def keep(setup: Setup, outcome: Outcome) -> None:
        if checkpoints is not None:
            result(setup, outcome).save(checkpoints)

    def alike(other: Case) -> Result:
        return solve_on(
            comm, other.updated({"mesh.accuracy": None, "mesh.estimate": False}), progress
        )

    level = Refinement(comm, case, progress, keep).run(start, earlier)
    setup, outcome = level.setup, level.outcome
    if settings.time is None and not outcome.failure:
        outcome = with_gains(setup, outcome, alike)
    if settings.model.compare_closures and not outcome.failure:
        spread = closure_spread(setup, outcome, alike)
        outcome = replace(outcome, record=outcome.record | {"closures": spread})
    return result(setup, outcome)
