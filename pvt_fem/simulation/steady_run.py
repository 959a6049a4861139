"""A steady run: one solve or all those of an outer loop, and what to try if it gives no answer."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pvt_fem.core.figures import Figures
from pvt_fem.core.problem import OuterLoop
from pvt_fem.core.solution import Solution
from pvt_fem.core.system import ALL
from pvt_fem.errors import Notice
from pvt_fem.model.conditions import Shell
from pvt_fem.model.materials import Solid
from pvt_fem.model.settings import Time
from pvt_fem.results.contents import Contents
from pvt_fem.results.labels import BALANCES
from pvt_fem.runtime.progress import Labelled, Progress
from pvt_fem.simulation.outcome import (
    BALANCE_TOLERANCE,
    Keep,
    Outcome,
    Saver,
    law_advice,
    measure,
    whole_fields,
)
from pvt_fem.simulation.setup import Setup
from pvt_fem.simulation.starts import Start
from pvt_fem.solvers.buoyancy import buoyant_streams, is_another_pattern
from pvt_fem.solvers.newton import measure_residual
from pvt_fem.solvers.stability import Stability, settle
from pvt_fem.solvers.steady import ITERATIONS_PER_STAGE, Iteration, SteadySolver

_ITERATIONS_FROM_NEARBY = 15  # beyond this a cold start is likely to be quicker
_TYPICAL_COEFFICIENT = 5.0  # W/(m2 K); only to suggest how long a transient should run
TYPICAL_SOLID = {"density": 1000.0, "specific_heat": 1000.0}  # kg/m3 and J/(kg K)


def failure_message(solver: SteadySolver, solution: Solution, instability: str = "") -> str | None:
    """Why a state is no answer. None if its residual is small, it balances, and it is stable."""
    settings, residual = solver.settings, measure_residual(solution.system, ALL).worst
    if fault := solution.discrete.laws.fault():
        return f"Not converged: {fault}, at the last state."
    energy, mass = abs(solution.energy_imbalance), abs(solution.mass_imbalance)
    is_closed = energy <= BALANCE_TOLERANCE and mass <= BALANCE_TOLERANCE
    if residual <= settings.tolerance and is_closed:
        return f"Not converged. {instability}{_transient_offer(solution)}" if instability else None
    advice = []
    if residual <= settings.tolerance:
        advice.append("a smaller solver.tolerance")
    if solver.iterations_left <= 0:
        advice.append("a larger solver.max_iterations, with --restart to go on from here")
    if settings.petsc_options:
        advice.append("leaving out solver.petsc_options")
    if settings.method != "auto":
        advice.append('solver.method = "auto"')
    advice.append("another mesh.refine")
    return (
        f"Not converged after {len(solver.history)} iterations: the residual is {residual:.1e} "
        f"(wanted {settings.tolerance:.0e}), the energy imbalance {energy:.1e} and the mass "
        f"imbalance {mass:.1e}. Try {'; or '.join(advice)}. {instability}".rstrip()
    ) + (law_advice(solution.system) or _transient_offer(solution))


def _capacity(solid: Solid) -> float:
    """A solid's heat capacity, J/(m3 K), with typical values for laws and for what is not given."""
    given = {name: getattr(solid, name) for name in TYPICAL_SOLID}
    return math.prod(v if isinstance(v, float) else TYPICAL_SOLID[n] for n, v in given.items())


def averaging_time(solution: Solution) -> Time:
    """Settings for a time average that is long beside both the flow's and the solids' time."""
    model, total = solution.model, solution.unknowns.total
    end = float(f"{200 * max(stream.scales.time for stream in solution.discrete.streams):.2g}")
    capacity = 0.0
    for name, solid in model.regions.items():
        if isinstance(solid, Solid):
            capacity += float(total(solution.volumes(name))) * _capacity(solid)
    for shell in model.having(Shell):
        if isinstance(shell.thickness, float):
            area = float(total(solution.areas(shell.boundary)))
            capacity += area * shell.thickness * _capacity(shell.material)
    settling = capacity / (_TYPICAL_COEFFICIENT * (float(total(solution.wall_areas)) + 1e-30))
    speed_up = float(f"{np.clip(10 * settling / end, 1, 1e6):.1g}")
    return Time(end, average_from=end / 2, tolerance=1e-3, solid_speed_up=speed_up)


def _can_be_averaged(solution: Solution) -> bool:
    """Whether it is a steady flow that could be solved in time instead."""
    discrete = solution.discrete
    return bool(discrete.streams) and not (discrete.is_transient or discrete.model.periodic_flow)


def _transient_offer(solution: Solution) -> str:
    if not _can_be_averaged(solution):
        return ""
    time = averaging_time(solution)
    keys = ["end", "average_from", "tolerance"]
    if time.solid_speed_up > 2:
        keys.append("solid_speed_up")
    flags = " ".join(f"--set time.{key}={getattr(time, key):g}" for key in keys)
    return (
        "\nNo steady solution was found, and the real flow may have none. "
        f"For the time-averaged transient, add: {flags}"
    )


def run_steps(
    setup: Setup,
    solve: Callable[[int], str | None],
    near: OuterLoop | None = None,
    leaving: Callable[[], None] = lambda: None,
) -> str | None:
    """Let a problem's outer loop call `solve` for its steps; without one there is only step 0.

    This and `solve` return any failure. `leaving` is called at each step's last state.
    """
    system, latest = setup.system, 0

    def solve_step(step: int) -> tuple[Solution, str | None]:
        nonlocal latest
        if step != latest:
            leaving()
        latest = step
        system.discrete.frame.clock.set(step)
        system.constraints.apply()
        return Solution(system), solve(step)

    if failure := setup.outer_loop.run(solve_step, near) if setup.outer_loop else solve(0):
        return failure
    leaving()
    return None


def looped_outcome(
    setup: Setup,
    progress: Progress,
    warm_iterations: int,
    leaving: Callable[[], None] = lambda: None,
) -> Outcome:
    """The outcome of an outer loop. `leaving` is called at each step's last state."""
    system, worst, history = setup.system, dict.fromkeys(BALANCES, 0.0), list[Iteration]()

    def solve(step: int) -> str | None:
        nonlocal warm_iterations
        solver = SteadySolver(system, setup.solver, Labelled(progress, f"step {step + 1}"))
        solver.solve(warm_iterations)
        history.extend(solver.history)
        warm_iterations, solution = ITERATIONS_PER_STAGE, Solution(system)
        worst.update({name: max(worst[name], getattr(solution, name), key=abs) for name in worst})
        return failure_message(solver, solution)

    failure = run_steps(setup, solve, leaving=leaving)
    outcome = _outcome(setup, Solution(system), history, failure)
    outcome = replace(outcome, figures=Figures.merged([outcome.figures, Figures(dict(worst))]))
    stability = Stability("not_checked" if buoyant_streams(system) else "not_needed")
    return outcome if failure else _with_stability(outcome, stability)


def _outcome(
    setup: Setup, solution: Solution, history: list[Iteration], failure: str | None
) -> Outcome:
    figures, fields = measure(setup, solution), whole_fields(setup, solution)
    if figures.failure:
        failure = "\n".join(filter(None, (figures.failure, failure)))
    return Outcome(setup, figures, fields, setup.gatherer.checkpoint(), list(history), failure)


def _with_stability(outcome: Outcome, stability: Stability) -> Outcome:
    if stability.state in ("oscillating", "not_checked"):
        outcome = outcome.with_warnings(Notice("stability", stability.remark))
    return replace(outcome, record=stability.record)


def _single_outcome(
    setup: Setup, progress: Progress, keep: Keep, warm_iterations: int, viscosity_factor: float
) -> Outcome:
    """The outcome of one steady solve, and of the check of its stability."""
    system, saver = setup.system, Saver(setup.system.comm, keep)

    def unfinished() -> Outcome:
        reason = "Unfinished. Go on with --restart."
        return _outcome(setup, Solution(system), solver.history, reason)

    solver = SteadySolver(system, setup.solver, progress, lambda: saver.keep_if_due(unfinished))
    is_found = solver.solve(warm_iterations, viscosity_factor)
    # A transient shows for itself what becomes of its steady start.
    is_checked = is_found and not system.discrete.is_transient
    stability = settle(system, solver, progress) if is_checked else None
    instability = stability.remark if stability and stability.state == "unstable" else ""
    solution = Solution(system)
    failure = failure_message(solver, solution, instability)
    outcome = _outcome(setup, solution, solver.history, failure)
    if stability is None:
        return replace(outcome, may_be_unsteady=_can_be_averaged(solution) and not system.law_fault)
    is_steady = stability.state in ("stable", "not_needed")
    return replace(_with_stability(outcome, stability), may_be_unsteady=not is_steady)


def steady_outcome(
    setup: Setup, progress: Progress, start: Start | None, earlier: Contents | None, keep: Keep
) -> Outcome:
    """Solve from the restored state of an `earlier` run, or else from `start`, or else cold."""
    is_near = earlier is None and start is not None and start(setup)
    warm_iterations, factor = _ITERATIONS_FROM_NEARBY if is_near else 0, 1.0
    if earlier:
        warm_iterations = ITERATIONS_PER_STAGE
        factor = float([1.0, *earlier.history.get("viscosity_factor", ())][-1])
    before = setup.system.unknowns.state.x.array.copy()
    if setup.outer_loop:
        outcome = looped_outcome(setup, progress, warm_iterations)
    else:
        outcome = _single_outcome(setup, progress, keep, warm_iterations, factor)
    has_jumped = is_near and not outcome.failure and is_another_pattern(setup.system, before)
    return replace(outcome, has_jumped=has_jumped)
