"""Flow regimes: of a duct by Re on its hydraulic diameter, and of a cavity by Ra."""

LAMINAR_LIMIT, TURBULENT_LIMIT = 2300, 4000
# Ra on the gap at which a slender layer's Nu begins to go as its cube root (ISO 15099), and Ra on
# the side at which a square cavity stops being steady (Le Quere and Behnia 1998).
TURBULENT_GAP, TURBULENT_SIDE = 5e4, 2e8


def cavity_limit(aspect: float) -> float:
    """Ra on the gap above which a sealed cavity is turbulent, from its length over that gap."""
    return max(TURBULENT_GAP, TURBULENT_SIDE / aspect**3)


def regime(reynolds: float) -> str:
    """What the flow is expected to be."""
    if reynolds == 0:
        return "stagnant"
    if reynolds < LAMINAR_LIMIT:
        return "laminar"
    return "transitional" if reynolds < TURBULENT_LIMIT else "turbulent"


def rough_friction_factor(reynolds: float) -> float:
    """Darcy's factor between plates: laminar, or Blasius's. For sizing and first guesses only."""
    return float(max(96 / reynolds, 0.316 * reynolds**-0.25))
