"""One solve of a case on one mesh."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

from pvt_fem.case.case import settings_of
from pvt_fem.results.result import Contents
from pvt_fem.runtime.progress import Progress
from pvt_fem.simulation.outcome import Outcome
from pvt_fem.simulation.sequencing import transfer_flow
from pvt_fem.simulation.setup import Setup
from pvt_fem.simulation.starts import Known, start_from
from pvt_fem.simulation.steadying import steady_outcome
from pvt_fem.solvers.linear import unused_options
from pvt_fem.solvers.steady import ITERATIONS_PER_STAGE
from pvt_fem.solvers.sweeps import petsc_options

_ITERATIONS_FROM_NEARBY = 15  # beyond this a cold start is likely to be quicker

type Start = Callable[[Setup], bool]  # sets a steady solve's state, or says that it cannot
type Keep = Callable[[Setup, Outcome], None]


@dataclass(frozen=True)
class Level:
    """A finished solve, converged or not. Its matrices are freed."""

    setup: Setup
    outcome: Outcome

    def start(self, other: Setup) -> bool:
        """Set the state of the same case on another mesh."""
        system, outcome = self.setup.system, self.outcome
        if system.problem.domain.dimensions == 3:
            return transfer_flow(system, other.system)
        known = Known.of(outcome.checkpoint, outcome.fields, system.problem.domain.region_names)
        known = replace(known, is_same_case=True)
        return start_from(other.system, system.comm.bcast(known) if system.comm.size > 1 else known)


def solve_level(
    setup: Setup,
    progress: Progress,
    start: Start | None = None,
    earlier: Contents | None = None,
    keep: Keep = lambda *_: None,
) -> Level:
    """`earlier` is a run on the same mesh to go on from. `keep` gets unfinished outcomes."""
    settings = settings_of(setup.case)
    options, time = settings.solver.petsc_options, settings.time
    with closing(setup.system), petsc_options(options):
        _initialise(setup, earlier)
        if time is None:
            is_near = earlier is None and start is not None and start(setup)
            warm = ITERATIONS_PER_STAGE if earlier else _ITERATIONS_FROM_NEARBY * is_near
            outcome = steady_outcome(setup, progress, lambda now: keep(setup, now), warm)
        else:
            outcome = _marched(setup, progress, earlier, keep)
        unused = unused_options(options) if outcome.history else []
    warnings = [
        *outcome.figures.warnings,
        *(f"PETSc did not use the option '{n}'." for n in unused),
    ]
    return Level(setup, replace(outcome, figures=replace(outcome.figures, warnings=warnings)))


def _marched(setup: Setup, progress: Progress, earlier: Contents | None, keep: Keep) -> Outcome:
    from pvt_fem.simulation.marching import March

    time, history = settings_of(setup.case).time, []
    assert time is not None
    if earlier is None and time.start == "steady":
        outcome = steady_outcome(setup, progress, lambda _: None)
        if outcome.failure:
            return outcome
        history = outcome.history
    return March(setup, time, earlier, history).run(progress, lambda now: keep(setup, now))


def _initialise(setup: Setup, earlier: Contents | None) -> None:
    system, transient = setup.system, settings_of(setup.case).time
    temperature = transient.initial_temperature if transient else None
    system.constraints.cold_start(at_rest=True, temperature=temperature)
    if system.phases:
        system.phases.fill()
    if earlier:
        setup.gatherer.restore(earlier.checkpoint, system.problem.datum)
        if not transient:
            system.constraints.apply()
