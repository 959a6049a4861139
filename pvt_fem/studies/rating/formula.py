"""The collector equation of ISO 9806:2017, for a square metre of gross area.

Its form is taken from published implementations and data sheets, not from the standard's text.
"""

from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from scipy.optimize import nnls

REFERENCE_WIND = 3.0  # m/s
SYMBOLS = (
    "q is in W/m² of gross area. Gb and Gd are the beam and diffuse light, G their sum, and Kb the "
    "angle modifier. ΔT is the coolant's mean Tm less the air, u the wind in m/s, and L the net "
    "long-wave irradiance."
)
_TERMS = {
    "a1": ("-", "ΔT"),
    "a2": ("-", "ΔT²"),
    "a3": ("-", "(u - 3) ΔT"),
    "a4": ("+", "L"),
    "a5": ("-", "dTm/dt"),
    "a6": ("-", "(u - 3) G"),
    "a7": ("-", "(u - 3) L"),
}


@dataclass(frozen=True)
class Exposure:
    """What the equation depends on, as numbers or as arrays of one shape."""

    beam: Any  # on the plane, W/m2
    excess: Any = 0.0  # of the mean fluid temperature over the air's, K
    wind: Any = REFERENCE_WIND
    long_wave: Any = 0.0  # irradiance less that of a black body as warm as the air, W/m2
    diffuse: Any = 0.0


@dataclass(frozen=True)
class Coefficients:
    """The coefficients of the steady terms, in the standard's units."""

    eta0: float
    a1: float = 0.0
    a2: float = 0.0
    a3: float = 0.0
    a4: float = 0.0
    a6: float = 0.0
    a7: float = 0.0
    a8: float = 0.0

    def heat(self, at: Exposure, beam_modifier: Any = 1.0, diffuse_modifier: float = 1.0) -> Any:
        """The heat that the equation gives, W/m2."""
        return _terms(at, beam_modifier, diffuse_modifier) @ astuple(self)


def _terms(at: Exposure, beam_modifier: Any = 1.0, diffuse_modifier: float = 1.0) -> np.ndarray:
    excess, wind = np.asarray(at.excess, float), at.wind - REFERENCE_WIND
    terms = np.broadcast_arrays(
        beam_modifier * at.beam + diffuse_modifier * at.diffuse,
        -excess,
        -(excess**2),
        -wind * excess,
        at.long_wave,
        -wind * (at.beam + at.diffuse),
        -wind * at.long_wave,
        -(excess**4),
    )
    return np.stack(terms, axis=-1)


def fitted(at: Exposure, heat: np.ndarray) -> Coefficients:
    """Least squares in normal light, with no coefficient below zero; a8 is for concentrators."""
    terms = _terms(at)[:, :-1]
    sizes = np.linalg.norm(terms, axis=0) + 1e-300
    return Coefficients(*(nnls(terms / sizes, heat)[0] / sizes).tolist())


def equation(coefficients: Mapping[str, float | None]) -> str:
    """The equation with its numbers, in W/m2. Terms that are zero or unknown are left out."""
    text = "q = {eta0:.4g} (Kb Gb + {Kd:.3g} Gd)".format_map(coefficients)
    for name, (sign, factors) in _TERMS.items():
        if value := coefficients[name]:
            text += f" {sign} {float(f'{value:.4g}'):g} {factors}"
    return text
