"""Turbulent flow at a wall: the plane channel, the flat plate, and a round jet on a plate."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pvt_fem import Case
from pvt_fem.model.regimes import CLOSURE_NAMES
from pvt_fem.physics.turbulence import closure_of
from pvt_fem.validation.common import PRANDTL, Check, script_case, solved

# By Re_tau: the bulk Reynolds number and the DNS value, both on the channel's whole height.
_FRICTION = {180: (5585, 0.00814), 395: (13764, 0.00650)}
_NUSSELT = {180: (5692, 18.41), 395: (13764, 36.7)}
# These closures miss the DNS by themselves: a separate one-dimensional solver in the tests gives
# the same friction. The errors are in Cf and in Nu.
_KNOWN_ERRORS = {
    ("bsl", 180): (0.108, None),
    ("k_omega_resolved", 180): (0.084, None),
    ("low_re_k_omega", 180): (0.174, 0.233),
    ("low_re_k_omega", 395): (0.109, 0.154),
}
_JET_REYNOLDS = 23_000
_FLUX = 10.0  # W/m2, of every heated wall
_KNOWN_JET_ERRORS = {"sst": 0.099}  # of the sector's stagnation point
# r/D and Nu of Baughn and Shimizu (1989), second-hand from ERCOFTAC's case 25.
_RADII = np.array([0, 0.64, 1.26, 1.94, 2.67, 3.47, 4.41, 5.05])
_MEASURED_JET = np.array([138.2, 123.8, 87.6, 106.4, 87.5, 66.6, 52.0, 44.9])


def _fluid(viscosity: float) -> dict[str, float]:
    return {
        "density": 1.0,
        "specific_heat": 1000.0,
        "viscosity": viscosity,
        "conductivity": 1000 * viscosity / PRANDTL,
    }


def developed_channel(closure: str, reynolds: float) -> tuple[float, float]:
    """Cf and Nu, 300 half-heights down a channel that is heated evenly on both walls."""
    station, gauge, viscosity = 300.0, 60.0, 2 / reynolds
    y_plus = 15 if closure_of(closure).uses_wall_functions else 0.7
    sizes = {"lead": 1, "station": station, "gauge": gauge, "length": 400, "edge": 0.5}
    heated = {"heat_flux": _FLUX}
    case = script_case(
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
        model={"gravity": False, "turbulence": closure, "turbulent_prandtl": "kays_crawford"},
    )
    results = solved(case).summary
    bulk = case["ambient.temperature"] + _FLUX * station / 1000
    excess = results["boundaries.gauge.temperature_K"] - bulk
    friction = 2 * results["boundaries.gauge.force_x_N"] / gauge
    return friction, 2 * _FLUX / (case["fluid.conductivity"] * excess)


def channel() -> Iterator[Check]:
    """Developed channel flow at the bulk Reynolds numbers of the DNS, with Pr 0.71 and Kays and
    Crawford's turbulent Prandtl number. Friction: Moser, Kim and Mansour (1999). Heat: Kawamura
    and others (1998). The references are derived from second-hand copies of their profiles.
    """
    for closure in (name for name in CLOSURE_NAMES if name != "laminar"):
        has_wall_functions = closure_of(closure).uses_wall_functions
        share = 0.15 if has_wall_functions else 0.08
        for re_tau in (395,) if has_wall_functions else (180, 395):
            known = _KNOWN_ERRORS.get((closure, re_tau), (None, None))
            for index, (name, table) in enumerate((("Cf", _FRICTION), ("Nu", _NUSSELT))):
                reynolds, reference = table[re_tau]
                found = developed_channel(closure, reynolds)[index]
                label = f"{closure}, Re_tau {re_tau}: {name}"
                yield Check.relative(label, found, reference, share).pinned(known[index])


def plate_friction() -> float:
    """Cf at x = 0.97 by SST, with a unit speed and Re 5e6 for each unit of length."""
    reynolds, gauge = 5e6, 0.02
    energy, frequency = 1.125 / reynolds, 125.0
    stream = {
        "turbulence_intensity": (energy / 1.5) ** 0.5,
        "turbulence_length": energy**0.5 / (0.09**0.25 * frequency),
    }
    case = script_case(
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
    )
    return float(2 * solved(case).summary["boundaries.gauge.force_x_N"] / gauge)


def flat_plate() -> Iterator[Check]:
    """A boundary layer without a pressure gradient, at Re 5e6 for each unit of length. The
    reference is the grid-converged SST value of NASA's Turbulence Modeling Resource, at Mach 0.2.
    """
    yield Check.relative("SST: Cf at x = 0.97", plate_friction(), 0.002691, 0.02)


def jet_case(sector: float = 0.0, closure: str = "sst_kato_launder") -> Case:
    """A round jet of unit speed and diameter; axisymmetric, or a sector of so many degrees."""
    still = {"turbulence_intensity": 0.01, "turbulence_length": 0.1}
    boundaries: dict[str, Any] = {
        "inlet": {"type": "inlet", "velocity": 1.0, "profile": "developed"},
        "open": {"type": "opening"} | still,
        "plate": {"heat_flux": _FLUX},
    }
    across = (0.0,) if sector else ()
    case = script_case(
        "round_jet",
        {"sector": sector},
        fluid=_fluid(1 / _JET_REYNOLDS),
        boundaries=boundaries
        | {name: {"type": "symmetry"} for name in ("sides", "core") if sector},
        lines={"plate": {"start": (0, 0.005, *across), "end": (0, 6, *across), "points": 241}},
        model={"gravity": False, "turbulence": closure},
    )
    return case if sector else case.updated({"collector.axis": "x"})


def nusselt_profile(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """The radii r/D along the plate, and Nu there on the jet's temperature."""
    profiles = solved(case).profiles
    excess = profiles["temperature_K"] - case["ambient.temperature"]
    return profiles["y_m"], _FLUX / (case["fluid.conductivity"] * excess)


def _disc_mean(radius: np.ndarray, nusselt: np.ndarray) -> float:
    return float(np.trapezoid(nusselt * radius, radius) / np.trapezoid(radius, radius))


def round_jet() -> Iterator[Check]:
    """A jet from a long pipe at Re 23,000, two diameters from the plate, by SST with and without
    Kato and Launder's production. The measurements are Baughn and Shimizu's (1989), second-hand;
    the copy at hand ends at r/D 5.05. Each is also solved as a sector in three dimensions, and
    compared with the axisymmetric solve out to r/D 6. On linear cells plain SST is too high at the
    stagnation point, and that error only halves with the cells' size.
    """
    at, measured = _RADII, _MEASURED_JET
    for name, closure in (("Kato-Launder", "sst_kato_launder"), ("SST", "sst")):
        radius, nusselt = nusselt_profile(jet_case(closure=closure))
        computed = np.interp(at, radius, nusselt)
        means = _disc_mean(at, computed), _disc_mean(at, measured)
        miss = np.abs(computed / measured - 1)
        yield Check.relative(f"{name}: stagnation Nu", computed[0], measured[0], 0.2)
        yield Check.relative(f"{name}: Nu, mean over the disc", *means, 0.12)
        yield Check(f"{name}: mean relative miss of the points", miss.mean(), 0, 0.12)
        in_space = nusselt_profile(jet_case(10, closure))[1]
        means = _disc_mean(radius, in_space), _disc_mean(radius, nusselt)
        on_axis = Check.relative(f"{name}, sector: stagnation Nu", in_space[0], nusselt[0], 0.03)
        yield on_axis.pinned(_KNOWN_JET_ERRORS.get(closure))
        yield Check.relative(f"{name}, sector: mean Nu", *means, 0.03)
