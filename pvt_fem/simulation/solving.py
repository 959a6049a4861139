"""Solving one case, steady or transient."""

import time
from contextlib import closing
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
from pvt_fem.simulation.marching import March
from pvt_fem.simulation.neighbours import start_from_neighbour
from pvt_fem.simulation.outcome import Outcome, contents
from pvt_fem.simulation.setup import Setup, set_up
from pvt_fem.simulation.spread import closure_spread
from pvt_fem.simulation.steadying import steady_outcome
from pvt_fem.solvers.linear import unused_options
from pvt_fem.solvers.steady import ITERATIONS_PER_STAGE
from pvt_fem.solvers.sweeps import petsc_options

type Folder = str | PathLike[str] | None

_ITERATIONS_FROM_NEIGHBOUR = 15  # beyond this a cold start is likely to be quicker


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
    neighbour: Contents | None = None,
    checkpoints: Folder = None,
) -> Result:
    """The result, converged or not. A steady solve may start from a `neighbour` on any mesh."""
    started, settings = time.perf_counter(), settings_of(case)
    setup, options = set_up(comm, case, progress), settings.solver.petsc_options

    def result(outcome: Outcome) -> Result:
        unused = unused_options(options) if outcome.history else []
        warnings = [f"PETSc did not use the option '{name}'." for name in unused]
        return Result(contents(setup, outcome, time.perf_counter() - started, warnings))

    def keep(outcome: Outcome) -> None:
        if checkpoints is not None:
            result(outcome).save(checkpoints)

    with closing(setup.system), petsc_options(options):
        _start(setup, earlier)
        if settings.time is None:
            is_near = neighbour is not None and start_from_neighbour(setup.system, neighbour)
            warm = ITERATIONS_PER_STAGE if earlier else _ITERATIONS_FROM_NEIGHBOUR * is_near
            outcome = steady_outcome(setup, progress, keep, warm)
        elif earlier is None and settings.time.start == "steady":
            outcome = steady_outcome(setup, progress, lambda _: None)
            if not outcome.failure:
                outcome = March(setup, settings.time, None, outcome.history).run(progress, keep)
        else:
            outcome = March(setup, settings.time, earlier, []).run(progress, keep)
        if settings.time is None and not outcome.failure:
            outcome = with_gains(setup, outcome, lambda other: solve_on(comm, other, progress))
        if settings.model.compare_closures and not outcome.failure:
            spread = closure_spread(setup, outcome, lambda other: solve_on(comm, other, progress))
            outcome = replace(outcome, record=outcome.record | {"closures": spread})
        return result(outcome)


def _start(setup: Setup, earlier: Contents | None) -> None:
    system, transient = setup.system, settings_of(setup.case).time
    temperature = transient.initial_temperature if transient else None
    system.constraints.cold_start(at_rest=True, temperature=temperature)
    if system.phases:
        system.phases.fill()
    if earlier:
        setup.gatherer.restore(earlier.checkpoint, system.problem.datum)
        if not transient:
            system.constraints.apply()
