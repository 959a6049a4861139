"""Turbulent flow along a wall: the plane channel and the flat plate."""

from collections.abc import Iterator
from pathlib import Path

from pvt_fem.model.closures import CLOSURE_NAMES
from pvt_fem.physics.turbulence import closure_of
from pvt_fem.validation.checks import Check, fluid_case, solved

PRANDTL = 0.71
# By Re_tau: the bulk Reynolds number and the DNS value, both on the channel's whole height.
_FRICTION = {180: (5585, 0.00814), 395: (13764, 0.00650)}
_NUSSELT = {180: (5692, 18.41), 395: (13764, 36.7)}
# These closures miss the DNS by themselves: a separate one-dimensional solver in the tests gives
# the same friction. The errors are in Cf and in Nu.
_KNOWN_ERRORS = {
    ("k_omega_resolved", 180): (0.084, None),
    ("low_re_k_omega", 180): (0.174, 0.233),
    ("low_re_k_omega", 395): (0.109, 0.154),
}


def _fluid(viscosity: float) -> dict[str, float]:
    return {
        "density": 1.0,
        "specific_heat": 1000.0,
        "viscosity": viscosity,
        "conductivity": 1000 * viscosity / PRANDTL,
    }


def developed_channel(
    closure: str, reynolds: float, prandtl: float | str = "kays_crawford", refine: float = 1.0
) -> tuple[float, float]:
    """Cf and Nu, 300 half-heights down a channel that is heated evenly on both walls."""
    station, gauge, flux, viscosity = 300.0, 60.0, 10.0, 2 / reynolds
    y_plus = 15 if closure_of(closure).uses_wall_functions else 0.7
    sizes = {"lead": 1, "station": station, "gauge": gauge, "length": 400, "edge": 0.5}
    heated = {"heat_flux": flux}
    case = fluid_case(
        "plate",
        sizes | {"first": y_plus * viscosity / 0.06, "growth": 1.4},
        fluid=_fluid(viscosity),
        boundaries={
            "inlet": {"type": "inlet", "velocity": 1.0, "profile": "developed"},
            "outlet": {"type": "outlet"},
            "top": {"type": "symmetry"},
            "wall": heated,
            "gauge": heated,
        },
        model={"gravity": False, "turbulence": closure, "turbulent_prandtl": prandtl},
        mesh={"refine": refine},
    )
    results = solved(case).summary
    bulk = case["ambient.temperature"] + flux * station / 1000
    excess = results["boundaries.gauge.temperature_K"] - bulk
    friction = 2 * results["boundaries.gauge.force_x_N"] / gauge
    return friction, 2 * flux / (case["fluid.conductivity"] * excess)


def channel_checks(closure: str, re_tau: int) -> Iterator[Check]:
    """One closure at one Reynolds number."""
    share = 0.15 if closure_of(closure).uses_wall_functions else 0.08
    known = _KNOWN_ERRORS.get((closure, re_tau), (None, None))
    for index, (name, table) in enumerate((("Cf", _FRICTION), ("Nu", _NUSSELT))):
        reynolds, reference = table[re_tau]
        label, found = f"{closure}, Re_tau {re_tau}: {name}", developed_channel(closure, reynolds)
        yield Check.relative(label, found[index], reference, share).pinned(known[index])


def channel(_: Path | None) -> Iterator[Check]:
    """Developed channel flow at the bulk Reynolds numbers of the DNS, with Pr 0.71 and Kays and
    Crawford's turbulent Prandtl number. Friction: Moser, Kim and Mansour (1999). Heat: Kawamura
    and others (1998). The references are derived from second-hand copies of their profiles.
    """
    for closure in CLOSURE_NAMES:
        for re_tau in (395,) if closure_of(closure).uses_wall_functions else (180, 395):
            if closure != "laminar":
                yield from channel_checks(closure, re_tau)


def plate_friction(refine: float = 1.0) -> float:
    """Cf at x = 0.97 by SST, with a unit speed and Re 5e6 for each unit of length."""
    reynolds, gauge = 5e6, 0.02
    energy, frequency = 1.125 / reynolds, 125.0
    stream = {
        "turbulence_intensity": (energy / 1.5) ** 0.5,
        "turbulence_length": energy**0.5 / (0.09**0.25 * frequency),
    }
    case = fluid_case(
        "plate",
        {"gauge": gauge, "first": 5e-6},
        fluid=_fluid(1 / reynolds),
        boundaries={
            "inlet": {"type": "inlet", "velocity": 1.0} | stream,
            "outlet": {"type": "outlet"} | stream,
            "top": {"type": "opening"} | stream,
            "lead": {"type": "symmetry"},
        },
        model={"gravity": False, "turbulence": "sst"},
        mesh={"refine": refine},
    )
    return float(2 * solved(case).summary["boundaries.gauge.force_x_N"] / gauge)


def flat_plate(_: Path | None) -> Iterator[Check]:
    """A boundary layer without a pressure gradient, at Re 5e6 for each unit of length. The
    reference is the grid-converged SST value of NASA's Turbulence Modeling Resource, at Mach 0.2.
    """
    yield Check.relative("SST: Cf at x = 0.97", plate_friction(), 0.002691, 0.02)
