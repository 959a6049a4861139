"""A problem on a sequence of meshes, each started from the last, for its error and its accuracy."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

from pvt_fem.errors import InputError
from pvt_fem.meshing.generated import GeneratedSource
from pvt_fem.model.settings import REFINE_RANGE
from pvt_fem.physics.first_guess import cold_start
from pvt_fem.problem.problem import Problem
from pvt_fem.results.contents import Contents
from pvt_fem.results.folder import MESH_FILES
from pvt_fem.runtime.parallel import from_root
from pvt_fem.runtime.progress import Labelled, Progress
from pvt_fem.simulation.estimates import Estimate, Sample
from pvt_fem.simulation.levels import Keep, Level, Start, solve_level
from pvt_fem.simulation.outcome import Outcome, plain_results
from pvt_fem.simulation.planning import dimensions_of
from pvt_fem.simulation.setup import Setup, set_up
from pvt_fem.simulation.starts import Known, start_from
from pvt_fem.solvers.steady import SteadySolver, is_relaxed

if TYPE_CHECKING:
    from pvt_fem.meshing.importing import MeshSource

_STEP = math.sqrt(2)
_LEAST_STEP = 1.1  # in fineness; a script may not follow mesh.refine
_COARSEST = 0.35  # of mesh.refine; below it a mesh misses whole layers, and says nothing
_LEAST_HALVED = 1.4  # of mesh.refine; a coarser planar mesh gains nothing by starting from its half
_LARGEST_COLD = 40_000  # unknowns, likewise in three dimensions
_COARSE_ITERATIONS = 120
_COARSE_TOLERANCE = 1e-4  # below the default mesh, whose own error is then far larger
MOST_UNKNOWNS = 1_000_000  # to which mesh.accuracy refines, for each rank
_UNASKED = 0.4  # of that, for the second finer mesh of an estimate that nobody asked for


def _rounded(refine: float) -> float:
    return float(f"{refine:.4g}")


def _neighbours(source: MeshSource, refine: float) -> list[float] | None:
    """Two more refinements for the estimate, or None if the usual coarser ones will do."""
    if refine / 2 < _COARSEST or source.can_halve(refine):
        return None
    if refine < 1:
        return [1, 2]
    if source.is_scalable(refine):
        return [_rounded(refine * _STEP), _rounded(refine * 2)]
    parts = math.ceil(refine)
    if parts < 3:
        return [3 - parts, 3]
    return [parts // 2, (parts // 2 + parts + 1) // 2]


def _files_of(source: MeshSource | GeneratedSource) -> dict[str, bytes]:
    return {} if isinstance(source, GeneratedSource) else dict(source.unrefined.files)


def _rough_flow(setup: Setup, start: Start | None, progress: Progress) -> Start | None:
    with closing(setup.system):
        cold_start(setup.system.discrete, setup.system.constraints, setup.solver.initial_velocity)
        is_warm = bool(start and start(setup))
        is_found = SteadySolver(setup.system, setup.solver, progress).rough_flow(is_warm)
    return partial(start_from, known=Known.now(setup)) if is_found else start


class Refinement:
    """One run. Every method is collective."""

    def __init__(
        self, comm: MPI.Intracomm, problem: Problem, progress: Progress, keep: Keep
    ) -> None:
        self._comm, self._problem, self._progress = comm, problem, progress
        self._keep: Keep = lambda setup, outcome: keep(setup, self._with_files(outcome))
        self._samples: dict[float, Sample] = {}
        self._finer_warnings: list[str] = []
        self._is_split = False  # whether the samples have more than one flow pattern
        self._has_departed = False  # whether any solve has left an unstable state
        self._files: dict[str, bytes] | None = None

    @cached_property
    def _dimensions(self) -> int:
        return from_root(self._comm, lambda: dimensions_of(self._problem))

    def _ask[T](self, question: Callable[[Any], T]) -> T:
        """About the source of the meshes, which only rank 0 opens."""
        return from_root(self._comm, lambda: question(self._problem.source))

    def _with_files(self, outcome: Outcome) -> Outcome:
        files = {MESH_FILES: self._files} if self._files else {}
        return replace(outcome, record=outcome.record | files)

    def run(self, start: Start | None, earlier: Contents | None) -> Level:
        """The finest level, with its errors. `earlier` is a run to go on from."""
        mesh, refine = self._problem.mesh, self._problem.mesh.refine
        if earlier and mesh.accuracy:
            refine = max(earlier.record.get("mesh", {}).get("refine", refine), refine)
        setup = self._set_up(refine)  # first, so that what is refused is refused at once
        self._files = self._ask(_files_of)
        if lack := self._why_no_estimate(refine):
            level = self._solved(setup, start, earlier)
            self._samples = {}
            return self._annotated(level, lack)
        below = [_rounded(own) for own in (refine / 2, refine / _STEP) if own >= _COARSEST]
        above = []
        if others := self._ask(lambda source: _neighbours(source, refine)):
            below = [own for own in others if own < refine]
            above = [own for own in others if own > refine and not mesh.accuracy]
        if start is None and earlier is None:
            start = self._approach(below)
        level = self._solved(setup, start, earlier)
        lack = "no other mesh gave an answer"
        if not level.outcome.failure:
            self._climbed([own for own in below[::-1] if own not in self._samples], level.start)
            if above and not (above := self._affordable(above, self._samples[refine])):
                lack = "a finer mesh would be too large"
            self._climbed(above, level.start)
        shortfall = None
        while mesh.accuracy and not (
            level.outcome.failure or shortfall or self._is_accurate(level)
        ):
            level, shortfall = self._finer(level)
        return self._annotated(level, lack, shortfall)

    def _affordable(self, refines: list[float], sample: Sample) -> list[float]:
        """Those of some finer meshes that an estimate may cost."""
        dimensions = self._dimensions
        limits = MOST_UNKNOWNS, MOST_UNKNOWNS * (1 if self._problem.mesh.estimate else _UNASKED)
        return [
            refine
            for refine, limit in zip(refines, limits, strict=False)
            if sample.unknowns * (refine / sample.refine) ** dimensions <= limit * self._comm.size
        ]

    def _why_no_estimate(self, refine: float) -> str | None:
        mesh, remedy = self._problem.mesh, "; set mesh.estimate = true for one"
        if mesh.accuracy or mesh.estimate:
            return None
        if mesh.estimate is False:
            return "mesh.estimate is false"
        if self._problem.time:
            return "the case is transient" + remedy
        if refine / 2 < _COARSEST:
            return "the mesh is too coarse; raise mesh.refine"
        # Without a flow to solve, the coarser meshes of a kind cost little even in space.
        is_cheap = (
            isinstance(mesh.source, GeneratedSource) and not self._problem.model.fluid_regions
        )
        is_estimated = self._dimensions == 2 or is_cheap
        return None if is_estimated else "the case has three dimensions" + remedy

    def _approach(self, refines: list[float]) -> Start | None:
        """A start from coarser meshes, unless the flow has to choose between patterns.

        A coarse mesh would choose badly. It is then solved afterwards, from the reported one.
        """
        start = None
        for refine in refines:
            start = self._other(refine, start)
            if self._has_departed:
                self._samples = {}
                return None
        return start

    def _climbed(self, refines: list[float], start: Start | None) -> None:
        for refine in refines:
            start = self._other(refine, start)

    def _sampled(self, level: Level, is_final: bool = False) -> Level:
        """`is_final` says that the level to be reported is among the samples already."""
        self._has_departed |= bool(level.outcome.record.get("stability", {}).get("departures"))
        if not level.outcome.failure:
            system, refine = level.setup.system, level.setup.refine
            if level.has_jumped and is_final:
                self._is_split = True
            elif level.has_jumped:  # the earlier meshes are then solved again, from the last
                self._samples, self._is_split = {}, False
            cells = system.discrete.domain.comm.allreduce(len(system.unknowns.cell_nodes))
            fineness = cells ** (1 / system.discrete.domain.dimensions)
            self._samples[refine] = Sample(
                refine, system.size, fineness, plain_results(level.outcome)
            )
        return level

    def _set_up(self, refine: float) -> Setup:
        return set_up(self._comm, self._problem, refine, self._progress)

    def _from_half(self, setup: Setup, least: float) -> Start | None:
        """A start from the mesh half as fine, where that is worth its cost."""
        time, system = self._problem.time, setup.system
        if self._dimensions == 2:
            is_worth_it = time is None and setup.refine >= least and bool(system.discrete.streams)
        else:
            is_steady = time is None or time.start == "steady"
            is_large = system.size > _LARGEST_COLD and setup.refine / 2 >= REFINE_RANGE[0]
            is_worth_it = is_steady and is_large and is_relaxed(system, setup.solver)
        half = _rounded(setup.refine / 2)
        return self._other(half, None, flow_only=self._dimensions == 3) if is_worth_it else None

    def _solved(self, setup: Setup, start: Start | None, earlier: Contents | None = None) -> Level:
        if start is None and earlier is None:
            start = self._from_half(setup, _LEAST_HALVED)
        return self._sampled(solve_level(setup, self._progress, start, earlier, self._keep))

    def _other(self, refine: float, start: Start | None, flow_only: bool = False) -> Start | None:
        """Sample a mesh that may well fail. Returns the best start for the next.

        With `flow_only` it gives no sample, but only a rough flow, which is far quicker in space.
        """
        solver, progress = self._problem.solver, Labelled(self._progress, f"mesh.refine {refine:g}")
        try:
            setup = set_up(self._comm, self._problem, refine, progress, flow_only)
            start = start or self._from_half(setup, 1.0)
            if flow_only:
                return _rough_flow(setup, start, progress)
            iterations = min(solver.max_iterations, _COARSE_ITERATIONS)
            tolerance = _COARSE_TOLERANCE if refine < 1 else solver.tolerance
            solver = replace(solver, max_iterations=iterations, tolerance=tolerance)
            level = solve_level(replace(setup, solver=solver), progress, start, keep=self._keep)
        except InputError:  # such as a finished mesh, or a probe beyond a coarser outline
            return start
        if refine > self._problem.mesh.refine:
            self._finer_warnings += setup.plan.warnings
        is_final = self._problem.mesh.refine in self._samples
        return start if self._sampled(level, is_final).outcome.failure else level.start

    def _finer(self, level: Level) -> tuple[Level, str | None]:
        """The next level; or the same, and why there is no next."""
        sample, reason = self._samples[max(self._samples)], "the mesh does not follow mesh.refine"
        dimensions = level.setup.system.discrete.domain.dimensions
        refines = [_rounded(sample.refine * step) for step in (_STEP, 2)]
        if self._ask(lambda source: not source.is_scalable(sample.refine)):
            refines = [math.ceil(_STEP * math.ceil(sample.refine)) if sample.refine >= 1 else 1]
        for refine in refines:
            step = refine / sample.refine
            if (
                refine > REFINE_RANGE[1]
                or sample.unknowns * step**dimensions > MOST_UNKNOWNS * self._comm.size
            ):
                return level, "the next mesh would be too large"
            self._progress.note(f"Refining to mesh.refine = {refine:g}.")
            before = dict(self._samples)
            try:
                finer = self._solved(self._set_up(refine), level.start)
            except InputError as error:
                reason = str(error).rstrip(".")
                continue
            if finer.outcome.failure:
                return level, f"the solve at mesh.refine = {refine:g} gave no answer"
            if self._samples[refine].fineness > _LEAST_STEP * sample.fineness:
                return finer, None
            self._samples = before
        return level, reason

    def _distinct(self) -> list[Sample]:
        """In order of rising fineness, each clearly finer than the one before."""
        kept: list[Sample] = []
        for _, sample in sorted(self._samples.items(), reverse=True):
            if not kept or sample.fineness * _LEAST_STEP < kept[0].fineness:
                kept.insert(0, sample)
        return kept

    def _estimate(self, level: Level) -> Estimate | None:
        if level.outcome.failure or len(samples := self._distinct()) < 2:
            return None
        headline = self._problem.reporting.headline(samples[-1].results)
        own = self._samples[level.setup.refine]
        ends = min(own.refine, samples[-3:][0].refine), samples[-1].refine
        flaw = "its meshes settle on different patterns of flow" if self._is_split else None
        if unrefined := self._ask(lambda source: source.unrefined_part(*ends)):
            flaw = f"its meshes did not all shrink, in {unrefined}"
        return Estimate(samples, headline, level.setup.system.discrete.datum, own, flaw)

    def _is_accurate(self, level: Level) -> bool:
        estimate, wanted = self._estimate(level), self._problem.mesh.accuracy or math.inf
        return bool(self._comm.bcast(estimate and estimate.worst <= wanted and not estimate.doubt))

    def _annotated(self, level: Level, lack: str, shortfall: str | None = None) -> Level:
        outcome, estimate, warnings = level.outcome, self._estimate(level), []
        levels = [{"refine": own.refine, "unknowns": own.unknowns} for own in self._distinct()]
        mesh = {"refine": level.setup.refine, "levels": levels}
        if estimate:
            mesh |= {"relative_error": estimate.worst, "doubt": estimate.doubt}
            warnings += [
                w for w in dict.fromkeys(self._finer_warnings) if w not in level.setup.plan.warnings
            ]
            if estimate.doubt:
                warnings.append(
                    f"The estimate of the mesh's error is not to be trusted: {estimate.doubt}."
                )
        else:
            mesh["doubt"] = "the run did not converge" if outcome.failure else lack
        if shortfall:
            reached = (
                f"The estimated error is {estimate.worst:.2g}"
                if estimate
                else "There is no estimate"
            )
            warnings.insert(0, f"mesh.accuracy is not reached: {shortfall}. {reached}.")
        record = outcome.record | {"errors": estimate.errors if estimate else {}, "mesh": mesh}
        figures = replace(outcome.figures, warnings=[*warnings, *outcome.figures.warnings])
        return Level(
            level.setup, self._with_files(replace(outcome, figures=figures, record=record))
        )
