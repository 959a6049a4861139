"""Ducts by the closure that "auto" takes: a smooth one through transition, and ribbed tubes."""

from collections.abc import Iterator

import numpy as np

from pvt_fem.validation.common import Check, script_case, solved, unit_fluid

_ASPECT = 11.78 / 4.04  # of Cornish's duct
# Re and Darcy's friction factor, second-hand from Trettel's transcription (CC BY 4.0).
_CORNISH = {
    1752: 0.03944,
    2140: 0.03296,
    2400: 0.03256,
    2540: 0.03496,
    2652: 0.03664,
    2828: 0.0392,
    3152: 0.03896,
    3524: 0.03912,
    3996: 0.03776,
    5040: 0.03552,
}


def rectangle_friction(reynolds: float) -> float:
    """Darcy's factor of developed flow, in a quarter of Cornish's duct at a unit speed."""
    height, width, length, mirror = 0.5, _ASPECT / 2, 40.0, {"type": "symmetry"}
    diameter = 4 * height * width / (height + width)
    cells = {"along": 3, "across": 14, "wide": 19, "growth": 1.22}
    case = script_case(
        "duct",
        {"length": length, "height": height, "width": width} | cells,
        fluid=unit_fluid(diameter / reynolds),
        boundaries={
            "inlet": {"type": "inlet", "velocity": 1.0, "profile": "developed"},
            "outlet": {"type": "outlet"},
            "top": mirror,
            "far": mirror,
        },
        model={"gravity": False},
    )
    results = solved(case).summary
    force = sum(results[f"boundaries.{wall}.force_x_N"] for wall in ("bottom", "near"))
    return float(8 * force / (length * (height + width)))


def transition() -> Iterator[Check]:
    """Friction in a smooth duct of aspect 2.9, from laminar to turbulent flow. The measurements are
    Cornish's (1928), second-hand. The correlation of transition comes from other data, of round
    pipes.
    """
    misses = []
    for reynolds, measured in _CORNISH.items():
        computed = rectangle_friction(reynolds)
        misses.append(abs(computed / measured - 1))
        yield Check.beside(f"Re {reynolds:,}: friction factor", computed, measured)
    yield Check("Median relative miss", float(np.median(misses)), 0, 0.15)
