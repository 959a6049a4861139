"""All that can be known about a problem without solving it. No finite-element code is loaded."""

import math
from dataclasses import dataclass

from pvt_fem.core.problem import Problem
from pvt_fem.errors import InputError, Notice
from pvt_fem.meshing.fineness import INSIDE, NEAR_BOUNDARIES, Fineness
from pvt_fem.model.conditions import Inlet, MovingWall
from pvt_fem.physics.turbulence import closure_of
from pvt_fem.reporting.mesh_reporting import outlook
from pvt_fem.runtime.memory import BYTES_AT_START, shortage
from pvt_fem.simulation.estimates import COARSEST, stencils

MOST_UNKNOWNS = 1_000_000  # of a mesh that an estimate or mesh.accuracy adds, for each rank
_UNASKED = 0.4  # the share of MOST_UNKNOWNS for an estimate that nobody asked for
# The matrix, its parts and their factors. Relaxation in three dimensions has smaller parts.
BYTES_PER_UNKNOWN, _BYTES_IF_RELAXED, _BYTES_IF_QUADRATIC = {2: 8e3, 3: 10e3}, 6e3, 14e3


@dataclass(frozen=True)
class Plan:
    """What to expect of a solve."""

    unknowns: int
    regime: list[tuple[str, str]]
    warnings: list[Notice]


def _growth(problem: Problem, fineness: Fineness) -> float:
    """About how many times the cells of the unrefined mesh there are."""
    dimensions, factors = problem.source.dimensions, dict(fineness.factors)
    more = math.prod(factors.values())
    if factors.keys() & {NEAR_BOUNDARIES, INSIDE}:
        more = (min(factors.values()) ** dimensions if len(factors) > 1 else 1) / 2
        more += max(factors.values()) ** dimensions / 2
    return float(fineness.refine**dimensions * more)


def unknowns_of(problem: Problem, fineness: Fineness) -> int:
    """About how many unknowns there are at this fineness, without making the refined mesh."""
    if problem.source.unknowns:
        return problem.source.unknowns(fineness)
    mesh, model = problem.source.unrefined, problem.model
    turbulence = max(
        (len(closure_of(flow.closure(model)).fields(flow.scales)) for flow in problem.streams),
        default=0,
    )
    vertices_per_cell = {"triangle": 1 / 2, "tetrahedron": 1 / 5}.get(mesh.shape.name, 1)
    nodes = (4 if mesh.dimensions == 2 else 7) if model.element_degree(mesh) == 2 else 1
    per_fluid_vertex = nodes * (mesh.dimensions + turbulence) + 1
    if nodes == 1 and mesh.dimensions == 2:
        per_fluid_vertex = 5
    count = nodes * len(mesh.cells) + per_fluid_vertex * mesh.cells_in(model.fluid_regions).sum()
    return int(count * vertices_per_cell * _growth(problem, fineness))


def _bytes_per_rank(problem: Problem, unknowns: int, ranks: int = 1) -> float:
    source = problem.source
    drivers = problem.model.having((Inlet, MovingWall)) or problem.model.periodic_flow
    is_forced = bool(drivers) and problem.solver.method == "auto"
    is_solid, per_unknown = source.dimensions == 3, BYTES_PER_UNKNOWN[source.dimensions]
    # A source that counts its own unknowns is linear, and need not be meshed to find that out.
    if is_solid and not source.unknowns and source.unrefined.degree == 2:
        per_unknown = _BYTES_IF_QUADRATIC
    elif is_solid and problem.time is None and is_forced:
        per_unknown = _BYTES_IF_RELAXED
    return BYTES_AT_START + per_unknown * unknowns / ranks


def why_no_estimate(problem: Problem) -> str | None:
    """Why a run will not try to estimate its mesh's error; None if it will."""
    mesh = problem.mesh
    if mesh.accuracy or mesh.estimate:
        return None
    if mesh.estimate is False:
        return "mesh.estimate is false"
    if problem.time:
        return "the case is transient; set mesh.estimate = true for one"
    return "the mesh is too coarse; raise mesh.refine" if mesh.refine / 2 < COARSEST else None


def why_unaffordable(
    problem: Problem, fineness: Fineness, ranks: int = 1, ranks_here: int = 1
) -> str | None:
    """Why a run will not add this mesh to its own, as "would ..."; None if it may."""
    mesh, unknowns = problem.mesh, unknowns_of(problem, fineness)
    if unknowns > MOST_UNKNOWNS * ranks * (1 if mesh.estimate or mesh.accuracy else _UNASKED):
        return "would be too large"
    lack = shortage(_bytes_per_rank(problem, unknowns, ranks), ranks_here)
    return lack and f"would need {lack}"


def size_of_run(problem: Problem) -> str:
    """The unknowns and the memory of a run on one rank, with its error bar's meshes, in words."""
    fineness = Fineness(problem.mesh.refine)
    unknowns = unknowns_of(problem, fineness)

    def memory(unknowns: int) -> str:
        return f"{_bytes_per_rank(problem, unknowns) / 1e9:.1f} GB"

    size = f"about {unknowns:,} unknowns and {memory(unknowns)}"
    choices = [] if why_no_estimate(problem) else stencils(problem.source, fineness)
    if choices and (finest := choices[-1].fine) != fineness:
        more, obstacle = unknowns_of(problem, finest), why_unaffordable(problem, finest)
        if len(choices) > 1:  # the finer meshes serve only if the coarser ones give no answer
            size += "" if obstacle else f"; {memory(more)} if the error bar needs a finer mesh"
        elif obstacle:
            return f"{size}; no error bar, since a finer mesh {obstacle}"
        else:
            size = f"about {unknowns:,} unknowns, and {memory(more)} for the error bar's {more:,}"
    if problem.mesh.accuracy:
        size += f"; up to {memory(max(unknowns, MOST_UNKNOWNS))} for mesh.accuracy"
    return size


def plan(
    problem: Problem, fineness: Fineness | None = None, ranks: int = 1, ranks_here: int = 1
) -> Plan:
    """What to expect of a solve. Raises InputError if the `ranks_here` lack the memory for it."""
    fineness = fineness or Fineness(problem.mesh.refine)
    unknowns = unknowns_of(problem, fineness)
    if lack := shortage(_bytes_per_rank(problem, unknowns, ranks), ranks_here):
        raise InputError(
            f"mesh.refine: about {unknowns:,} unknowns need {lack}. "
            "Use a coarser mesh, more memory or more machines."
        )
    notes = () if problem.source.is_scalable else problem.mesh_at(fineness).notes
    regime, warnings = outlook(problem)
    return Plan(unknowns, regime, [*(Notice("mesh", note) for note in notes), *warnings])
