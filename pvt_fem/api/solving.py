"""Solving a case or a problem, with the further solves that its answer is compared with."""

import time
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from mpi4py import MPI

from pvt_fem.api.differences import why_no_derivatives
from pvt_fem.api.propagation import assumption_effects, input_effects, inputs_left_out
from pvt_fem.api.result import Result, description_of, files_of
from pvt_fem.collectors.air_channel.ribs.joining import JoinedCell
from pvt_fem.collectors.assumptions import assumptions_of, with_fluids
from pvt_fem.collectors.building import CaseProblem, KindReporting
from pvt_fem.collectors.case import Case, nominal, uncertainties_of
from pvt_fem.collectors.outdoors.wind import solve_wind
from pvt_fem.core.figures import Figures, Results
from pvt_fem.core.problem import Problem
from pvt_fem.errors import InputError, NotConvergedError, Notice
from pvt_fem.model.regimes import CLOSURE_NAMES, closure_name
from pvt_fem.model.stream import Stream
from pvt_fem.reporting.mesh_reporting import reporting_of
from pvt_fem.results.contents import Contents, latest_contents, notices_of, warnings_record
from pvt_fem.results.folder import RESULT_FILES, check_usable
from pvt_fem.results.uncertainty import whole_uncertainty
from pvt_fem.runtime.memory import explaining_exhaustion
from pvt_fem.runtime.parallel import from_root, on_each, on_root, world
from pvt_fem.runtime.progress import Progress, show_progress
from pvt_fem.simulation.outcome import Outcome
from pvt_fem.simulation.solving import single_solve, solve_problem
from pvt_fem.simulation.starts import Start

type Folder = str | PathLike[str] | None

UNFINISHED = (
    "The ± is unfinished, and so is any refinement for mesh.accuracy: this answer was saved "
    "before them. Go on with --restart."
)
_ONLY_CASES = "only a case has them, and this is a problem"


def solve(
    case: Case | Problem,
    *,
    restart: Folder = None,
    checkpoints: Folder = None,
    progress: bool = False,
) -> Result:
    """Solve a case or a problem on all MPI ranks.

    `restart` names a result folder to go on from. A long run saves its progress in the folder
    `checkpoints` now and then, and its answer before any solves for the error bar. `progress` shows
    the iterations on standard error. Raises NotConvergedError, with the last state, rather than
    return figures that are not an answer.
    """
    if not isinstance(case, Case | Problem):
        raise InputError(f"solve: expected a Case or a Problem, not {type(case).__name__}")
    comm = world()
    if checkpoints is not None:
        names = files_of(case) if isinstance(case, Case) else RESULT_FILES
        on_root(comm, lambda: check_usable(Path(checkpoints), names))
    with explaining_exhaustion(), show_progress(progress and comm.rank == 0) as display:
        result = solve_on(comm, case, display, restart, checkpoints, with_assumptions=True)
        if comm.size > 1:
            result = Result(comm.bcast(result.contents), result.origin)
    if not result.converged:
        raise NotConvergedError(result.warnings[0], result)
    return result


def solve_on(
    comm: MPI.Intracomm,
    case: Case | Problem,
    progress: Progress,
    restart: Folder = None,
    checkpoints: Folder = None,
    *,
    start: Start | None = None,
    announce: Callable[[Result], None] = lambda _: None,
    with_assumptions: bool = False,
) -> Result:
    """The result, converged or not, with its fields on rank 0. A steady solve tries `start` first.

    `announce` gets each answer that is saved in `checkpoints` ahead of its error bar.
    `with_assumptions` adds the effects of the case's guesses to any other uncertainty that it has.
    """
    earlier = None
    if restart is not None:
        earlier = on_root(comm, lambda: latest_contents(Path(restart)))
        hollow = comm.bcast(earlier and earlier.without_nodes())
        earlier = earlier or hollow
    problem = on_each(comm, case.to_problem) if isinstance(case, Case) else case
    origin = problem.origin if isinstance(problem, CaseProblem) else None
    description = {}
    if isinstance(case, Problem):  # no case file describes it
        description["problem"] = description_of(problem) | {"has_case": origin is not None}

    def result(contents: Contents) -> Result:
        whole = {"uncertainty": whole_uncertainty(contents.record)}
        return Result(replace(contents, record=contents.record | whole | description), origin)

    def keep(contents: Contents) -> None:
        if checkpoints is not None:
            result(contents).save(checkpoints)

    def answered(contents: Contents) -> None:
        if checkpoints is not None:
            warnings = [Notice("unfinished", UNFINISHED), *notices_of(contents.record)]
            answer = result(replace(contents, record=contents.record | warnings_record(warnings)))
            answer.save(checkpoints)
            with progress.paused():
                announce(answer)

    def extended(solved: Contents, more: Figures) -> Contents:
        """An answer with what further solves have found, and with the time that they took."""
        record = solved.record | more.record
        record |= warnings_record([*notices_of(record), *more.warnings])
        record["results"] = record["results"] | more.results
        record["seconds"] = round(time.perf_counter() - started, 3)
        return replace(solved, record=comm.bcast(record))

    if origin:
        solve_wind(origin, comm, progress)
    levels: list[Outcome] = []
    started = time.perf_counter()
    solved = solve_problem(comm, problem, progress, earlier, start, keep, levels.append, answered)
    if not solved.record["converged"]:
        return result(solved)
    solved = extended(solved, gains(comm, problem, solved, progress))
    if problem.solver.compare_closures:
        answered(solved)
        solved = extended(solved, closure_spread(comm, problem, solved, progress))
    if origin is None:
        return result(solved)
    obstacle = _ONLY_CASES if isinstance(case, Problem) else why_no_derivatives(case, solved)
    if uncertainties_of(origin) and obstacle:
        solved = extended(solved, inputs_left_out(obstacle))
    elif uncertainties_of(origin):
        answered(solved)
        solved = extended(solved, input_effects(comm, origin, solved, progress))
    if with_assumptions and not obstacle and whole_uncertainty(solved.record):
        coldest = from_root(comm, lambda: float(solved.fields.values["temperature"].min()))
        effects = Figures(record={"assumptions": []})
        coarsest = levels[0].setup
        streams = coarsest.system.discrete.domain.streams
        if guesses := assumptions_of(nominal(origin), coarsest.problem, streams, coldest):
            answered(solved)
            effects = assumption_effects(comm, guesses, solved, levels[0], progress)
        solved = extended(solved, effects)
    return result(solved)


def _record_of(
    comm: MPI.Intracomm, other: Problem, problem: Problem, progress: Progress
) -> dict[str, Any]:
    """The record of a single solve of `other`, with whatever a script has added to `problem`."""
    more = [condition for condition in problem.additions if condition not in other.additions]
    return solve_problem(comm, single_solve(other).adding(*more), progress).record


def gains(comm: MPI.Intracomm, problem: Problem, solved: Contents, progress: Progress) -> Figures:
    """A steady answer's gains over its baseline. They stay undefined if that has no answer."""
    if not (isinstance(problem, CaseProblem) and problem.baseline and problem.time is None):
        return Figures()
    results: Results = {}
    try:
        baseline = _record_of(comm, problem.baseline_problem(), problem, progress)
        if baseline["converged"]:
            results = problem.baseline.gains(solved.record["results"], baseline["results"])
        texts = baseline["warnings"]
    except InputError as error:
        texts = [str(error)]
    notices = [Notice("baseline", f"In the reference for the gains: {text}") for text in texts]
    return Figures(results, warnings=notices)


def _with_closure(problem: Problem, stream: Stream, name: str) -> Problem:
    """The same problem with another closure in one stream, on a mesh that suits it."""
    if isinstance(problem, CaseProblem) and isinstance(problem.reporting, KindReporting):
        return problem.origin.updated({"model.turbulence": name}).to_problem()
    return with_fluids(problem, {stream: {"turbulence": name}})


def closure_spread(
    comm: MPI.Intracomm, problem: Problem, solved: Contents, progress: Progress
) -> Figures:
    """The results by each closure that could describe the flow; None for one with no answer."""
    streams, expected = from_root(
        comm, lambda: (problem.streams, reporting_of(problem).outlook(problem).expected_flow)
    )
    if not streams:
        return Figures(record={"closures": {"laminar": solved.record["results"]}})
    fastest = max(streams, key=lambda stream: stream.reynolds)
    used = closure_name(fastest.closure(problem.model))
    if fastest.fluid(problem.model).transition_diameter:
        used = f"intermittent {used}"
    if any(cell.turbulence == "auto" for cell in problem.model.having(JoinedCell)):
        used = "auto"  # whose cell may have another closure than the channel
    found = {used: solved.record["results"]}
    turbulent = [name for name in CLOSURE_NAMES if name != "laminar"]
    plausible = {"turbulent": turbulent, "transitional": ["laminar", *turbulent]}
    for name in plausible.get(expected, ["laminar"]):
        if name not in found:
            try:
                record = _record_of(comm, _with_closure(problem, fastest, name), problem, progress)
                found[name] = record["results"] if record["converged"] else None
            except InputError:  # such as an inlet too quiet for a closure
                found[name] = None
    return Figures(record={"closures": found})
