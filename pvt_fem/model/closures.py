"""The names of the turbulence closures, found without loading any of them."""

import pkgutil
from pathlib import Path

_FOLDER = Path(__file__).parents[1] / "physics" / "turbulence" / "closures"

BUOYANT_CLOSURE = "low_re_k_omega"
BUOYANT_PRANDTL = 0.85  # its turbulent one; Kays and Crawford's rise at a wall is for forced flow
CAVITY_CLOSURE = "mixing_length"  # the others are for forced flow
CLOSURE_NAMES = tuple(
    module.name for module in pkgutil.iter_modules([str(_FOLDER)]) if module.name != CAVITY_CLOSURE
)
