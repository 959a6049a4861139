"""Reaching a steady state by routes, each of which is a list of stages.

A route is given up at its first stage that fails, and the next route is tried.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from pvt_fem.core.system import ALL, Equations, System
from pvt_fem.model.settings import STRICT_TOLERANCE, Solver
from pvt_fem.runtime.progress import Progress
from pvt_fem.solvers.buoyancy import buoyant_streams
from pvt_fem.solvers.first_guess import cold_start, has_lost_its_turbulence
from pvt_fem.solvers.newton import Newton, Residual, measure_residual
from pvt_fem.solvers.relaxation import Relaxation

type Stage = Callable[[], bool]  # changes the state, and says whether the route may go on

_FLOW: Equations = ("flow",)
_EQUATIONS: dict[str, Equations] = {"flow": _FLOW, "heat": ("heat",)}  # other stages solve all
_STARTING_VISCOSITY_FACTOR = 100.0
_FIRST_STRIDE = np.log(_STARTING_VISCOSITY_FACTOR) / 5  # in the logarithm of the factor
_SMALLEST_STRIDE = 0.02
# States that only serve as the next start need not be exact.
_START_TOLERANCE, _ROUGH_TOLERANCE = 3e-2, 1e-3
_RELAXED_TOLERANCES = (1e-3, 1e-4, 1e-5)  # at each of which Newton's method is tried again
_LEADING_TOLERANCES = (0.3, 1e-2, 1e-4)  # likewise, where relaxation comes first
_LEADING_PATIENCE = 20
_SETTLED = 0.1  # the last update of an early stop, over its tolerance
_RELAXATION = "relaxation"
ITERATIONS_PER_STAGE = 80
_ITERATIONS_PER_STRIDE = 20
_STUCK_STEP = 1e-5  # of the flow's time
_PUSH = 0.1  # of the state's own variation
_GROWING_STEPS = 6  # each of which doubles a small disturbance


def is_relaxed(system: System, settings: Solver) -> bool:
    """Whether Picard's iteration is tried first: for forced flow on linear cells in space."""
    is_linear_solid = system.discrete.domain.dimensions == 3 and system.discrete.domain.degree == 1
    return is_linear_solid and system.discrete.is_driven and settings.method == "auto"


@dataclass(frozen=True)
class Iteration:
    """One row of the convergence history."""

    stage: str
    viscosity_factor: float
    time_step: float  # pseudo time, s; in a relaxation, the Courant number
    residuals: dict[str, float]


class SteadySolver:
    """One steady solve, with its budget of iterations and its history."""

    def __init__(
        self,
        system: System,
        settings: Solver,
        progress: Progress,
        between: Callable[[], None] = lambda: None,
    ) -> None:
        """`between` is called after each iteration."""
        self._system, self.settings, self._progress = system, settings, progress
        self._discrete, self._state = system.discrete, system.unknowns.state.x.array
        self._between, self._flow_time = between, system.discrete.time_scale
        is_planar = system.discrete.domain.dimensions == 2
        # In a plane, one of Picard's iterations costs about a tenth of one of Newton's.
        self._relaxations_per_iteration = 10 if is_planar else 1
        # There, Picard's can take over from Newton's in forced, turbulent flow.
        is_turbulent = any(stream.is_turbulent for stream in system.discrete.streams)
        is_forced = system.discrete.is_driven
        self._can_relax = is_planar and is_forced and is_turbulent and settings.method == "auto"
        self.history: list[Iteration] = []

    @property
    def iterations_left(self) -> int:
        """The number of iterations left in this solve's budget."""
        relaxed = sum(row.stage == _RELAXATION for row in self.history)
        used = len(self.history) - relaxed + relaxed // self._relaxations_per_iteration
        return self.settings.max_iterations - used

    def solve(self, warm_iterations: int = 0, viscosity_factor: float = 1.0) -> bool:
        """Whether the residual met the tolerance. `warm_iterations` try the present state.

        `viscosity_factor` is that of the present state, if it is from an unfinished continuation.
        """
        if warm_iterations and has_lost_its_turbulence(self._system):
            return self.solve()
        for route in self._routes(warm_iterations, viscosity_factor):
            is_solved = all(stage() for stage in route)
            self._scale_viscosity(1.0)
            if is_solved and warm_iterations and has_lost_its_turbulence(self._system):
                return self.solve()  # only a cold start tells whether it had to
            if is_solved:
                return True
        return False

    def _routes(self, warm_iterations: int, viscosity_factor: float) -> Iterator[list[Stage]]:
        """The routes that suit the problem, in order. Each is chosen once the last has failed."""
        heating: list[Stage] = [self._first_heat, partial(self._newton, "coupled", step=10)]
        lowering: list[Stage] = [self._lower_viscosity, partial(self._newton, "coupled", step=100)]
        if viscosity_factor > 1:
            resuming = partial(self._scale_viscosity, viscosity_factor)
            yield [resuming, partial(self._newton, "continuation", step=10), *lowering]
        if is_relaxed(self._system, self.settings):
            yield self._picard_route(is_warm=warm_iterations > 0)
            self._note_fallback("Picard's iteration", "Newton's")
            self.settings = self.settings.aiming_at(STRICT_TOLERANCE)  # Newton's has no early stop
            warm_iterations = ITERATIONS_PER_STAGE
        if self.settings.relaxation_first and self._can_relax:
            if warm_iterations:
                yield [partial(self._alternate_on_all, is_warm=True)]
            yield [partial(self._alternate_on_all, is_warm=False)]
        elif warm_iterations:
            warm = self._state.copy()
            yield self._warm_route(warm_iterations)
            if self._can_relax:
                self._state[:] = warm
                yield [partial(self._alternate_on_flow, is_warm=True), *heating]
        pseudo_time: list[Stage] = [self._cold_start, self._cold_flow, *heating]
        thickening = partial(self._scale_viscosity, _STARTING_VISCOSITY_FACTOR)
        continuation: list[Stage] = [thickening, *pseudo_time, *lowering]
        method = self.settings.method if self._discrete.streams else "pseudo_time"
        if method != "auto":
            yield continuation if method == "continuation" else pseudo_time
        elif self.settings.continuation_first:
            yield continuation
            self._note_fallback("continuation", "pseudo_time")
            yield pseudo_time
        else:
            yield pseudo_time
            self._note_fallback("pseudo_time", "continuation")
            yield continuation

    def _picard_route(self, is_warm: bool) -> list[Stage]:
        # A loose residual alone proves little, since a thin wall jet hardly counts in it.
        tolerance = self.settings.tolerance
        update = _SETTLED * tolerance if self.settings.is_tolerance_free else np.inf
        picard = partial(self._picard, is_warm=is_warm, tolerance=tolerance, largest_update=update)
        if self._discrete.model.heat_drives_flow:
            return [partial(picard, ALL)]
        strict = min(tolerance, STRICT_TOLERANCE)
        return [partial(picard, _FLOW), partial(self._newton, "heat", tolerance=strict)]

    def _warm_route(self, iterations: int) -> list[Stage]:
        if self._discrete.streams and not self._discrete.model.heat_drives_flow:
            return [
                partial(self._newton, "flow", iterations=iterations, may_stop=self._can_relax),
                partial(self._newton, "heat", iterations=iterations),
            ]
        if buoyant_streams(self._system):
            # Rolls are slow to settle, and a cold start would find another pattern.
            return [partial(self._newton, "coupled", step=100)]
        return [partial(self._newton, "coupled", iterations=iterations)]

    def _note_fallback(self, failed: str, following: str) -> None:
        if self.iterations_left:
            self._progress.note(f"{failed} did not converge; trying {following}.")

    def follow(self, disturbance: np.ndarray, rate: float) -> bool:
        """Whether a disturbance that grows at `rate`, 1/s, leads to another steady state.

        Long implicit steps damp even a growing mode, so the first steps are kept short.
        """
        self._system.unknowns.advance(_PUSH * disturbance)
        tolerance, step, record = self.settings.tolerance, 0.5 / rate, self._recorder("departure")
        with closing(Newton(self._system, ALL)) as newton:
            newton.solve(tolerance, min(_GROWING_STEPS, self.iterations_left), step, record, step)
            step = min(self.history[-1].time_step, step) if self.history else step
            iterations = min(2 * ITERATIONS_PER_STAGE, self.iterations_left)
            return newton.solve(tolerance, iterations, step, record)

    def rough_flow(self, is_warm: bool) -> bool:
        """Whether Picard's iteration has found a flow that is good enough as a start."""
        return self._picard(_FLOW, is_warm, _ROUGH_TOLERANCE)

    def _newton(
        self,
        name: str,
        step: float = np.inf,
        tolerance: float = 0.0,
        iterations: int = ITERATIONS_PER_STAGE,
        may_stop: bool = False,
    ) -> bool:
        """Run Newton's method from a first `step` in pseudo time, in units of the flow's time.

        The tolerance is the solve's unless one is given. It `may_stop` once its steps crawl.
        """
        with closing(Newton(self._system, _EQUATIONS.get(name, ALL))) as newton:
            return newton.solve(
                tolerance or self._tolerance,
                min(iterations, self.iterations_left),
                step * self._flow_time,
                self._recorder(name),
                stops_if_crawling=may_stop,
            )

    def _picard(
        self,
        equations: Equations,
        is_warm: bool,
        tolerance: float,
        patience: int = 80,
        largest_update: float = np.inf,
    ) -> bool:
        """Run Picard's iteration, while its residual halves in every `patience` iterations."""
        system, record = self._system, self._recorder(_RELAXATION)
        enough = tolerance if largest_update == np.inf else STRICT_TOLERANCE
        if not is_warm:
            cold_start(system, self.settings.initial_velocity)
        elif measure_residual(system, equations).worst <= enough:
            return True
        with closing(Relaxation(system, equations)) as relaxation:
            if not is_warm and self.settings.initial_velocity is None:
                relaxation.start_from_creeping_flow()
            iterations = self.iterations_left * self._relaxations_per_iteration
            return relaxation.solve(tolerance, iterations, record, patience, largest_update)

    def _recorder(self, stage: str) -> Callable[[Residual, float], None]:
        factor = float(self._discrete.viscosity_factor.value)

        def record(residual: Residual, time_step: float) -> None:
            self.history.append(Iteration(stage, factor, time_step, residual.norms))
            thickened = f", viscosity x {factor:.3g}" if factor != 1 else ""
            label = f"iteration {len(self.history)} ({stage}{thickened})"
            self._progress.status(f"{label}: residual {residual.worst:.1e}")
            self._between()

        return record

    @property
    def _tolerance(self) -> float:
        """The solve's tolerance, or a rough one while the viscosity is raised."""
        is_raised = self._discrete.viscosity_factor.value > 1
        return _ROUGH_TOLERANCE if is_raised else self.settings.tolerance

    @property
    def _loose_tolerance(self) -> float:
        """The tolerance of a stage whose result is only the coupled solve's initial guess."""
        is_upset = self._discrete.model.heat_drives_flow
        return max(self._tolerance, _START_TOLERANCE) if is_upset else self._tolerance

    def _cold_start(self) -> bool:
        """Set the first guess, unless no iterations are left to improve on it."""
        if self.iterations_left:
            cold_start(self._system, self.settings.initial_velocity)
        return bool(self.iterations_left)

    def _cold_flow(self) -> bool:
        """Solve a forced flow at uniform temperature, unless the user has guessed its field."""
        if not self._discrete.is_driven or self.settings.laws:
            return True
        if self._newton("flow", 2, self._loose_tolerance, may_stop=self._can_relax):
            return True
        return self._can_relax and self._alternate_on_flow(is_warm=False)

    def _first_heat(self) -> bool:
        """Solve the heat on the flow as it stands. The coupled stage may mend a failure."""
        before, tolerance = self._state.copy(), self._loose_tolerance
        is_solved, shortest = self._newton("heat", np.inf, tolerance), _STUCK_STEP * self._flow_time
        if not is_solved and self.history and self.history[-1].time_step < shortest:
            # A whole step can overshoot to a state, such as a boiling one, that no step leaves.
            self._state[:] = before
            self._newton("heat", 1, tolerance)
        return True

    def _alternate_on_flow(self, is_warm: bool) -> bool:
        """Take turns: Picard's local steps get a wake past the point where Newton's crawl."""
        for rough in _RELAXED_TOLERANCES:
            is_near = self._picard(_FLOW, is_warm, max(rough, self._tolerance))
            is_warm, near = True, self._state.copy()
            if self._newton("flow", step=1, may_stop=is_near):
                return True
            if not is_near:
                break
            self._state[:] = near
        return False

    def _alternate_on_all(self, is_warm: bool) -> bool:
        """Take turns: Picard's iteration finds the wakes and the plumes, and Newton's finishes."""
        if not is_warm:
            self._picard(_FLOW, False, 10 * _LEADING_TOLERANCES[0])
        for rough in _LEADING_TOLERANCES:
            before = self._state.copy()
            is_near, near = self._picard(ALL, True, rough, _LEADING_PATIENCE), self._state.copy()
            if is_warm and not is_near:  # lagged buoyancy has set a slow current swinging
                self._state[:] = before
            most = _ITERATIONS_PER_STRIDE
            if self._newton("coupled", step=30, iterations=most if is_near else 2 * most):
                return True
            if not is_near:
                break
            self._state[:] = near
        return False

    def _scale_viscosity(self, factor: float) -> bool:
        self._discrete.viscosity_factor.value = factor
        return True

    def _lower_viscosity(self) -> bool:
        """Go to the true viscosity, in strides that grow while easy and halve when they fail."""
        reached, stride = np.log(float(self._discrete.viscosity_factor.value)), _FIRST_STRIDE
        while reached > 0:
            if stride < _SMALLEST_STRIDE or not self.iterations_left:
                return False
            stride = reached if reached < 1.2 * stride else stride
            before, started = self._state.copy(), len(self.history)
            self._scale_viscosity(np.exp(reached - stride))
            if self._newton("continuation", 100, _ROUGH_TOLERANCE, _ITERATIONS_PER_STRIDE):
                reached -= stride
                stride *= 1.5 if len(self.history) - started <= 4 else 1.0
            else:
                self._state[:] = before
                stride /= 2
        return True
