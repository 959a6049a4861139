"""A steady run: one solve, or one at each station of a reduced model."""

import time
from collections.abc import Callable
from dataclasses import replace

from pvt_fem.problem.reporting import Figures, Stations
from pvt_fem.results.solution import Solution
from pvt_fem.runtime.progress import Progress
from pvt_fem.simulation.convergence import failure_message
from pvt_fem.simulation.outcome import BALANCES, Outcome, measure, whole_fields
from pvt_fem.simulation.setup import Setup
from pvt_fem.solvers.steady import ITERATIONS_PER_STAGE, Iteration, SteadySolver

SECONDS_BETWEEN_CHECKPOINTS = 300.0
_PASSES = 10  # at one station, until its inflow agrees with its own result


def _solved(
    setup: Setup,
    progress: Progress,
    warm_iterations: int,
    history: list[Iteration],
    between: Callable[[SteadySolver], None] = lambda _: None,
) -> tuple[Solution, str | None]:
    """The solution and why it is not an answer. Its iterations are added to `history`."""
    settings = setup.solver
    solver = SteadySolver(setup.system, settings, progress, between)
    solver.solve(warm_iterations)
    history += solver.history
    solution = Solution(setup.system)
    return solution, failure_message(solver, solution, settings)


def _along_stations(
    setup: Setup, stations: Stations, progress: Progress, warm: int, history: list[Iteration]
) -> tuple[Solution, Figures, str | None]:
    system, worst = setup.system, dict.fromkeys(BALANCES, 0.0)
    for station in range(stations.count):
        progress.status(f"Station {station + 1} of {stations.count}.")
        for _ in range(_PASSES):
            system.discrete.frame.clock.set(station)
            system.constraints.apply()
            solution, failure = _solved(setup, progress, warm, history)
            warm = ITERATIONS_PER_STAGE
            if stations.accepts(station, solution) or failure:
                break
        else:
            failure = "Not converged: the inflow of a station does not settle."
        worst = {name: max(worst[name], getattr(solution, name), key=abs) for name in worst}
        if failure:
            break
    figures = measure(setup, solution)
    return solution, replace(figures, results=figures.results | worst), failure


def _outcome(
    setup: Setup,
    solution: Solution,
    figures: Figures,
    history: list[Iteration],
    failure: str | None,
) -> Outcome:
    fields = whole_fields(setup, solution)
    checkpoint = setup.gatherer.checkpoint(setup.system.discrete.datum)
    if figures.failure:
        failure = "\n".join(filter(None, (figures.failure, failure)))
    return Outcome(figures, fields, checkpoint, history, failure)


def steady_outcome(
    setup: Setup, progress: Progress, keep: Callable[[Outcome], None], warm_iterations: int = 0
) -> Outcome:
    """`warm_iterations` try the present state before a cold start.

    `keep` gets the unfinished outcome of a long relaxation now and then.
    """
    history: list[Iteration] = []
    saved = time.monotonic()

    def keep_if_due(solver: SteadySolver) -> None:
        nonlocal saved
        if setup.system.comm.bcast(time.monotonic() - saved > SECONDS_BETWEEN_CHECKPOINTS):
            now, reason = Solution(setup.system), "Unfinished. Go on with --restart."
            keep(_outcome(setup, now, measure(setup, now), list(solver.history), reason))
            saved = time.monotonic()

    if setup.stations:
        solution, figures, failure = _along_stations(
            setup, setup.stations, progress, warm_iterations, history
        )
    else:
        solution, failure = _solved(setup, progress, warm_iterations, history, keep_if_due)
        figures = measure(setup, solution)
    return _outcome(setup, solution, figures, history, failure)
