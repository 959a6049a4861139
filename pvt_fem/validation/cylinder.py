"""Flow past a cylinder in a channel."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pvt_fem.case.case import Case
from pvt_fem.validation.checks import Check, fluid_case, solved

DIAMETER = 0.1  # m
_DRAG, _LIFT = "boundaries.cylinder.force_x_N", "boundaries.cylinder.force_y_N"


def cylinder_case(speed: float) -> Case:
    """At a mean inlet speed in m/s; Re is 100 times that."""
    return fluid_case(
        "cylinder",
        {},
        fluid={"density": 1.0, "viscosity": 1e-3, "specific_heat": 1.0, "conductivity": 1e-3},
        boundaries={
            "inlet": {"type": "inlet", "velocity": speed, "profile": "parabolic"},
            "outlet": {"type": "outlet", "temperature": 293.15},
        },
        probes={"nose": (0.15, 0.2), "tail": (0.25, 0.2)},
        model={"gravity": False, "turbulence": "laminar"},
    )


def _difference(figures: dict) -> np.ndarray:
    return np.asarray(figures["probes.nose.pressure_Pa"] - figures["probes.tail.pressure_Pa"])


def steady() -> Iterator[Check]:
    """Case 2D-1."""
    results, force = solved(cylinder_case(0.2)).summary, 0.2**2 * DIAMETER / 2
    yield Check.relative("Re 20: drag coefficient", results[_DRAG] / force, 5.579535, 0.005)
    yield Check.relative("Re 20: lift coefficient", results[_LIFT] / force, 0.010619, 0.05)
    yield Check.relative(
        "Re 20: pressure difference, Pa", float(_difference(results)), 0.117520, 0.005
    )


def shedding_figures(series: dict[str, np.ndarray]) -> tuple[float, float, float, float]:
    """Over the last whole period: the largest drag and lift, St, and the pressure difference."""
    from scipy.interpolate import CubicSpline

    time, force = series["time_s"], DIAMETER / 2
    lift, drag = (CubicSpline(time, series[name] / force) for name in (_LIFT, _DRAG))
    turns = lift.derivative().roots(extrapolate=False)
    start, end = turns[lift(turns, 2) < 0][-2:]
    difference = CubicSpline(time, _difference(series))((start + end) / 2)
    largest_drag = drag(np.linspace(start, end, 2000)).max()
    return float(largest_drag), float(lift(end)), DIAMETER / (end - start), float(difference)


def shedding(refine: float = 1.0, tolerance: float = 1e-5) -> dict[str, np.ndarray]:
    """The time series of case 2D-2. Long steps bring it from rest to near its final cycle."""
    from pvt_fem.api.solving import solve
    from pvt_fem.runtime.parallel import world

    case = cylinder_case(1.0).updated({"mesh.refine": refine, "solver.tolerance": 1e-5})
    rough = solve(case.updated({"time": {"end": 4.5, "frames": 1, "tolerance": 1e-3}}))
    with tempfile.TemporaryDirectory() as scratch:
        folder = rough.save(world().bcast(scratch))
        fine = case.updated({"time": {"end": 8.0, "frames": 1, "tolerance": tolerance}})
        return solve(fine, restart=folder).time_series


def both(_: Path | None) -> Iterator[Check]:
    """Steady flow at Re 20 and vortex shedding at Re 100. Schaefer and Turek (1996), second-hand.
    Their bounds for the largest lift, 0.99 to 1.01, do not hold the converged value. The reference
    is therefore FeatFlow's finest result, second-hand, within half the width of those bounds.
    """
    yield from steady()
    drag, lift, strouhal, difference = shedding_figures(shedding())
    yield Check.between("Re 100: largest drag coefficient", drag, 3.22, 3.24)
    yield Check("Re 100: largest lift coefficient", lift, 0.9859, 0.01)
    yield Check.between("Re 100: Strouhal number", strouhal, 0.295, 0.305)
    yield Check.between("Re 100: pressure difference, Pa", difference, 2.46, 2.50)
