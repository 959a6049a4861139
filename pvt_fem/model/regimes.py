"""Flow regimes, and the names of the closures that model them.

A duct's regime goes by Re on its hydraulic diameter, and a cavity's by Ra.
"""

from typing import Any

LAMINAR_LIMIT, TURBULENT_LIMIT = 2300, 4000
ONSET = 2040  # below this Re no turbulence lasts in a pipe (Avila and others 2011)
# Ra on the gap at which a slender layer's Nu begins to go as its cube root (ISO 15099), and Ra on
# the side at which a square cavity stops being steady (Le Quere and Behnia 1998).
TURBULENT_GAP, TURBULENT_SIDE = 5e4, 2e8
# Each is a module in physics/turbulence/closures, which is loaded only for a solve.
CLOSURE_NAMES = (
    "bsl",
    "k_epsilon",
    "k_omega",
    "k_omega_resolved",
    "laminar",
    "low_re_k_epsilon",
    "low_re_k_omega",
    "sst",
    "sst_kato_launder",
)
LIFTED_CLOSURES = ("k_epsilon", "k_omega")  # which have wall functions
BUOYANT_CLOSURE = RIBBED_CLOSURE = "low_re_k_omega"
BUOYANT_PRANDTL = 0.85  # its turbulent one; Kays and Crawford's rise at a wall is for attached flow


def closure_name(given: object) -> str:
    """The name of a built-in closure, or for a user's `Closure` that of its class."""
    return given if isinstance(given, str) else type(given).__name__


def cavity_limit(aspect: float) -> float:
    """Ra on the gap above which a sealed cavity is turbulent, from its length over that gap."""
    return max(TURBULENT_GAP, TURBULENT_SIDE / aspect**3)


def intermittency(reynolds: Any) -> Any:
    """The share of the time for which a duct's flow is turbulent, for Re within the transition.

    It is the weight of Cheng (2008), from Nikuradse's pipes. That only nears 0 and 1, so it is
    stretched to reach them at `ONSET` and `TURBULENT_LIMIT`. Re may be a symbolic expression.
    """
    first, here, last = (1 / (1 + (at / 2720) ** 9) for at in (ONSET, reynolds, TURBULENT_LIMIT))
    return (first - here) / (first - last)


def transition_range(is_estimate: bool) -> tuple[float, float]:
    """The Re between which "auto" is intermittent; wider where only the solve tells the true Re."""
    return (0.8 * ONSET, 2 * TURBULENT_LIMIT) if is_estimate else (ONSET, TURBULENT_LIMIT)


def regime(reynolds: float, onset: float = ONSET) -> str:
    """What the flow is expected to be, if its transition begins at the Re `onset`."""
    if reynolds == 0:
        return "stagnant"
    if reynolds < onset:
        return "laminar"
    return "transitional" if reynolds < TURBULENT_LIMIT else "turbulent"


def rough_friction_factor(reynolds: float) -> float:
    """Darcy's factor between plates: laminar, or Blasius's. For sizing and first guesses only."""
    return float(max(96 / reynolds, 0.316 * reynolds**-0.25))
