"""A round jet on a heated plate."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pvt_fem.case.case import Case
from pvt_fem.validation.checks import Check, fluid_case, solved

REYNOLDS, PRANDTL = 23_000, 0.71
_FLUX, _CONDUCTIVITY = 10.0, 1000 / (REYNOLDS * PRANDTL)
_KNOWN_ERRORS = {"sst": 0.099}  # of the sector's stagnation point
# r/D and Nu of Baughn and Shimizu (1989), second-hand from ERCOFTAC's case 25.
_MEASURED = np.array(
    [
        (0, 138.2),
        (0.64, 123.8),
        (1.26, 87.6),
        (1.94, 106.4),
        (2.67, 87.5),
        (3.47, 66.6),
        (4.41, 52.0),
        (5.05, 44.9),
    ]
)


def jet_case(sector: float = 0.0, closure: str = "sst_kato_launder") -> Case:
    """At unit speed and diameter; axisymmetric, or a sector of so many degrees."""
    still = {"turbulence_intensity": 0.01, "turbulence_length": 0.1}
    boundaries: dict[str, Any] = {
        "inlet": {"type": "inlet", "velocity": 1.0, "profile": "developed"},
        "open": {"type": "opening"} | still,
        "plate": {"heat_flux": _FLUX},
    }
    across = (0.0,) if sector else ()
    case = fluid_case(
        "round_jet",
        {"sector": sector},
        fluid={
            "density": 1,
            "viscosity": 1 / REYNOLDS,
            "specific_heat": 1000,
            "conductivity": _CONDUCTIVITY,
        },
        boundaries=boundaries
        | {name: {"type": "symmetry"} for name in ("sides", "core") if sector},
        lines={"plate": {"start": (0, 0.005, *across), "end": (0, 6, *across), "points": 241}},
        model={"gravity": False, "turbulence": closure},
    )
    return case if sector else case.updated({"collector.axis": "x"})


def nusselt_profile(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """r/D, and Nu on the jet's temperature."""
    profiles = solved(case).profiles
    excess = profiles["temperature_K"] - case["ambient.temperature"]
    return profiles["y_m"], _FLUX / (_CONDUCTIVITY * excess)


def _mean(radius: np.ndarray, nusselt: np.ndarray) -> float:
    return float(np.trapezoid(nusselt * radius, radius) / np.trapezoid(radius, radius))


def impinging(_: Path | None) -> Iterator[Check]:
    """A jet from a long pipe at Re 23,000, two diameters from the plate, by SST with and without
    Kato and Launder's production. The measurements are Baughn and Shimizu's (1989), second-hand;
    the copy at hand ends at r/D 5.05. Each is also solved as a sector in three dimensions, and
    compared with the axisymmetric solve out to r/D 6. On linear cells plain SST is too high at the
    stagnation point, and that error only halves with the cells' size.
    """
    at, measured = _MEASURED.T
    for name, closure in (("Kato-Launder", "sst_kato_launder"), ("SST", "sst")):
        radius, nusselt = nusselt_profile(jet_case(closure=closure))
        computed = np.interp(at, radius, nusselt)
        means, miss = (_mean(at, computed), _mean(at, measured)), np.abs(computed / measured - 1)
        yield Check.relative(f"{name}: stagnation Nu", computed[0], measured[0], 0.2)
        yield Check.relative(f"{name}: Nu, mean over the disc", *means, 0.12)
        yield Check(f"{name}: mean relative miss of the points", miss.mean(), 0, 0.12)
        in_space = nusselt_profile(jet_case(10, closure))[1]
        means = _mean(radius, in_space), _mean(radius, nusselt)
        on_axis = Check.relative(f"{name}, sector: stagnation Nu", in_space[0], nusselt[0], 0.03)
        yield on_axis.pinned(_KNOWN_ERRORS.get(closure))
        yield Check.relative(f"{name}, sector: mean Nu", *means, 0.03)
