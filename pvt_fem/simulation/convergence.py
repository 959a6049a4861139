"""Whether a solve gave an answer, and what to try if it did not."""

from collections.abc import Iterator

import numpy as np

from pvt_fem.model.laws import Law
from pvt_fem.model.materials import Solid
from pvt_fem.model.settings import Solver
from pvt_fem.results.solution import Solution
from pvt_fem.solvers.newton import measure_residual
from pvt_fem.solvers.steady import SteadySolver
from pvt_fem.solvers.system import ALL, System

BALANCE_TOLERANCE = 1e-3
_TYPICAL_COEFFICIENT = 5.0  # W/(m2 K); only to suggest how long a transient should run


def failure_message(solver: SteadySolver, solution: Solution, settings: Solver) -> str | None:
    """None only if the true residual is small and mass and energy both close."""
    residual = measure_residual(solution.system, ALL).worst
    if fault := solution.discrete.laws.fault():
        return f"Not converged: {fault}, at the last state."
    energy, mass = abs(solution.energy_imbalance), abs(solution.mass_imbalance)
    if residual <= settings.tolerance and energy <= BALANCE_TOLERANCE and mass <= BALANCE_TOLERANCE:
        return None
    advice = []
    if residual <= settings.tolerance:
        advice.append("a smaller solver.tolerance")
    if len(solver.history) >= settings.max_iterations:
        advice.append("a larger solver.max_iterations, with --restart to go on from here")
    if settings.petsc_options:
        advice.append("leaving out solver.petsc_options")
    if settings.method != "auto":
        advice.append('solver.method = "auto"')
    advice.append("another mesh.refine")
    return (
        f"Not converged after {len(solver.history)} iterations: the residual is {residual:.1e} "
        f"(wanted {settings.tolerance:.0e}), the energy imbalance {energy:.1e} and the mass "
        f"imbalance {mass:.1e}. Try {'; or '.join(advice)}."
    ) + (law_advice(solution.system) or _transient_offer(solution))


def _transient_offer(solution: Solution) -> str:
    """Settings for a time average that is long beside both the flow's and the solids' time."""
    model, streams = solution.model, solution.discrete.streams
    if not streams or solution.discrete.is_transient:
        return ""
    end = float(f"{200 * max(stream.scales.time for stream in streams):.2g}")
    capacity = sum(
        solution.unknowns.total(solution.volumes(name))
        * (solid.density or 0)
        * (solid.specific_heat or 0)
        for name, solid in model.regions.items()
        if isinstance(solid, Solid) and not solid.laws
    )
    wetted = solution.wall_areas
    settling = capacity / (_TYPICAL_COEFFICIENT * (float(solution.unknowns.total(wetted)) + 1e-30))
    flags = f"--set time.end={end:g} --set time.average_from={end / 2:g} --set time.tolerance=1e-3"
    if (speed_up := min(10 * settling / end, 1e6)) > 2:
        flags += f" --set time.solid_speed_up={float(f'{speed_up:.1g}'):g}"
    return (
        "\nNo steady solution was found, and the real flow may have none. "
        f"For the time-averaged transient, add: {flags}"
    )


def law_advice(system: System) -> str:
    """A sentence on the law that an attempted state took beyond its range, if there was one."""
    return f"\n{system.law_fault}, at states that the solve tried." if system.law_fault else ""


def range_warnings(solution: Solution) -> Iterator[str]:
    """Where a fluid leaves the range in which its properties are known."""
    streams = solution.discrete.streams
    for stream in streams:
        coldest, hottest = solution.extremes(solution.fields["temperature"][stream.nodes])
        (low, high), of = stream.material.valid_range, f" in {stream.name}" * (len(streams) > 1)
        if not (low <= coldest and hottest <= high):
            yield (
                f"The fluid{of} spans {coldest:.0f} to {hottest:.0f} K, but its properties hold "
                f"from {low:.0f} to {high:.0f} K. Boiling and freezing are not modelled."
            )
        if isinstance(law := stream.material.specific_heat, Law) and np.isfinite(coldest + hottest):
            span = np.linspace(coldest, hottest, 1001)
            exact = np.trapezoid(law(span), span)
            used = stream.typical_enthalpy(hottest) - stream.typical_enthalpy(coldest)
            if (miss := abs(used - exact) / (abs(exact) + 1e-3)) > BALANCE_TOLERANCE:
                yield f"{law.name}: the law varies so sharply that the enthalpy is {miss:.1%} off."
