"""How a solved case's figures change with each of its inputs."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import cast

from mpi4py import MPI

import numpy as np

from pvt_fem.collectors.air_channel.ribs.joining import JoinedCell
from pvt_fem.collectors.building import CaseProblem
from pvt_fem.collectors.case import Case, nominal, settings_of
from pvt_fem.collectors.inputs import is_temperature
from pvt_fem.collectors.outdoors.wind import stand_in
from pvt_fem.core.figures import Figures
from pvt_fem.core.problem import Problem
from pvt_fem.errors import InputError, NotConvergedError
from pvt_fem.meshing.fineness import Fineness
from pvt_fem.results.contents import Contents
from pvt_fem.results.labels import BALANCES
from pvt_fem.runtime.progress import Labelled, Progress
from pvt_fem.simulation.perturbing import Path, Perturbations
from pvt_fem.simulation.sequencing import solve_level
from pvt_fem.simulation.setup import set_up
from pvt_fem.simulation.solving import single_solve, solve_problem
from pvt_fem.simulation.starts import StartState, start_from
from pvt_fem.solvers.chord import TOLERANCE

_TEMPERATURE_SCALE, _SCALE_AT_ZERO = 30.0, 0.1  # what a step is a share of; K, and SI units
_OF_A_CELL = ("collector.ribs.", "collector.fins.", "collector.gap", "collector.width")
_WIDE_STEP = 0.02  # the noise of whole solves is small beside it
_LOOSE_ITERATIONS, _LOOSE_RESIDUAL = 60, 1e-4
_ROUNDING = 1e-11  # of a figure


@dataclass(frozen=True)
class Difference:
    """The figures at two values of an input, which are `step` apart."""

    before: Figures
    after: Figures
    step: float
    is_rough: bool = False  # the two are separate solves, whose meshes may differ

    def caveat(self, key: str) -> str:
        """The warning that goes with a rough difference by this key."""
        return (
            f"The derivatives by {key} are from separate solves {self.step:.2g} apart, since the "
            "mesh or the factorisation could not follow it. Small ones may be mostly noise."
        )

    @property
    def derivatives(self) -> dict[str, float]:
        """The derivative of each result that is defined at both values."""
        found = {}
        for name, before in self.before.results.items():
            after = self.after.results.get(name)
            if before is None or after is None or name in BALANCES:
                continue
            if np.isfinite(change := float(after - before)):
                found[name] = change / self.step if abs(change) > _ROUNDING * abs(before) else 0.0
        return found


def why_no_derivatives(case: Case, solved: Contents | None = None) -> str | None:
    """The reason that a case has no derivatives; None if it and its answer are steady."""
    if case["time"]:
        return "the case is transient; remove its [time]"
    if solved and "time_s" in solved.record:
        return "the flow has no steady state, and its time mean is too noisy"
    return None


class ComparedPerturbations(Perturbations):
    """The perturbations of a problem, with its gains over its baseline if it has one."""

    def __init__(
        self,
        comm: MPI.Intracomm,
        problem: Problem,
        solved: Contents,
        progress: Progress,
        fineness: Fineness | None = None,
        tolerance: float = TOLERANCE,
    ) -> None:
        super().__init__(comm, problem, solved, progress, fineness, tolerance)
        self._baseline: Perturbations | None = None
        self._additions, self._known = len(problem.additions), StartState.saved(solved)
        if isinstance(problem, CaseProblem) and problem.baseline:
            simpler = problem.baseline_problem()
            answer = solve_problem(comm, single_solve(simpler), progress)
            if answer.record["converged"]:
                self._baseline = Perturbations(comm, simpler, answer, progress, None, tolerance)
                self.figures = _gaining(problem, self.figures, self._baseline.figures)

    def close(self) -> None:
        super().close()
        if self._baseline:
            self._baseline.close()

    def at(self, path: Path) -> Figures | None:
        if not ((figures := super().at(path)) and self._baseline):
            return figures
        baseline = self._baseline.at(
            lambda share: cast(CaseProblem, path(share)).baseline_problem()
        )
        return _gaining(path(1.0), figures, baseline)

    def on_same_mesh(self, problem: Problem) -> Figures | None:
        if not ((figures := super().on_same_mesh(problem)) and self._baseline):
            return figures
        simpler: Problem = cast(CaseProblem, problem).baseline_problem()
        simpler = simpler.adding(*problem.additions[self._additions :])
        return _gaining(problem, figures, self._baseline.on_same_mesh(simpler))

    def solved_anew(self, problem: Problem, label: str, is_loose: bool = False) -> Figures | None:
        """The figures of a whole solve that starts from the answer; None if it fails.

        If it `is_loose`, it stops at a residual that gives a change to one or two digits.
        """
        progress = Labelled(self._progress, label)
        setup = set_up(self._comm, problem, self.fineness, progress)
        if is_loose:
            solver = replace(setup.solver, max_iterations=_LOOSE_ITERATIONS)
            setup = replace(setup, solver=solver.aiming_at(_LOOSE_RESIDUAL))
        outcome = solve_level(setup, progress, partial(start_from, known=self._known))
        return None if outcome.failure else outcome.figures


def _gaining(problem: Problem, figures: Figures, baseline: Figures | None) -> Figures:
    if not (baseline and isinstance(problem, CaseProblem) and problem.baseline):
        return figures
    gains = problem.baseline.gains(figures.results, baseline.results)
    return replace(figures, results=figures.results | gains)


class Differences(ComparedPerturbations):
    """The differences of a case's steady answer by its inputs. Every method is collective."""

    def __init__(
        self, comm: MPI.Intracomm, case: Case, solved: Contents, progress: Progress
    ) -> None:
        if reason := why_no_derivatives(case, solved):
            raise InputError(f"There are no derivatives: {reason}.")
        self._case = nominal(case)
        super().__init__(comm, self._case.to_problem(), solved, progress)

    def _problem_with(self, key: str, value: float) -> Problem:
        return self._case.updated({key: value}).to_problem()

    def solved_with(self, key: str, value: float) -> Figures | None:
        """The figures at another value of a key; None if that fails. Raises InputError."""
        return self.solved_anew(self._problem_with(key, value), f"{key} = {value:.4g}")

    def by(self, key: str) -> Difference:
        """The difference by a key that holds a number.

        Raises InputError if it cannot change either way, and NotConvergedError if no solve follows.
        """
        self._progress.status(f"Derivatives by {key}.")
        value, refusals = self._case[key], []
        scale = _TEMPERATURE_SCALE if is_temperature(key, value) else abs(value) or _SCALE_AT_ZERO
        if self._reshapes_the_wind(key, value + self.step * scale) or self._reshapes_a_cell(key):
            return self._by_whole_solves(key, _WIDE_STEP * scale)
        # A limit of the key, or a switch of the model or the mesh, is in the way on one side only.
        for step in (sign * self.step * scale for sign in (1, -1)):
            path = cache(lambda share, step=step: self._problem_with(key, value + share * step))
            try:
                if figures := self.at(path):
                    return Difference(self.figures, figures, step)
            except InputError as error:
                refusals.append(error)
        if len(refusals) == 2:
            raise InputError(f"{key} cannot change by itself: {refusals[-1]}")
        return self._by_whole_solves(key, _WIDE_STEP * scale)

    def _reshapes_the_wind(self, key: str, value: float) -> bool:
        """Whether the wind must be solved again on another mesh, whose noise needs a wide step."""
        if (known := stand_in(settings_of(self._case))) is None:
            return False
        try:
            return stand_in(settings_of(self._case.updated({key: value}))) != known
        except InputError:  # it is at its upper limit
            return key.startswith(("mounting.", "collector.tilt", "site.roughness"))

    def _reshapes_a_cell(self, key: str) -> bool:
        """Whether a cell in space must be solved again, whose tolerance needs a wide step."""
        if not key.startswith(_OF_A_CELL):
            return False
        cells = self._case.to_problem().model.having(JoinedCell)
        return any(cell.shape.dimensions == 3 for cell in cells)

    def _by_whole_solves(self, key: str, step: float) -> Difference:
        ends = {0.0: self.figures}
        for change in (-step, step):
            with suppress(InputError):
                if figures := self.solved_with(key, self._case[key] + change):
                    ends[change] = figures
        if len(ends) == 1:
            raise NotConvergedError(f"No solve with a slightly different {key} converges.")
        low, high = min(ends), max(ends)
        return Difference(ends[low], ends[high], high - low, is_rough=True)
