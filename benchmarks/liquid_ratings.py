"""Ratings of liquid panels beside measured ones, for docs/liquid-panel.md. Nothing is fitted.

    python benchmarks/liquid_ratings.py OUT

No source gives a whole build-up, so the example's stands in for all that is not stated.
"""

import sys
from pathlib import Path

import pvt_fem
from pvt_fem.case.case import settings_of
from pvt_fem.collectors.liquid_panel.optics import cell_column
from pvt_fem.studies.rating import write_rating

EXAMPLE = pvt_fem.load_case(Path(__file__).parents[1] / "cases" / "liquid_panel.toml")
FLOW, EXCESS = 0.02, 30.0  # kg/(s m2); K, at which the two terms of the loss are compared as one
COVER = [
    {"name": "cover", "material": "glass", "thickness": "4 mm"},
    {"material": "air", "thickness": "20 mm"},
]
EDGE = {"collector.edge": {"material": "mineral_wool", "thickness": "20 mm"}}
GLAZED = {"collector.front": [*COVER, *EXAMPLE.to_dict()["collector"]["front"]]} | EDGE
BARE_BACK = {"collector.back": [], "ambient.h_back": 2.8, "radiation.back_emissivity": 0.9}

# ISO 9806:2013 parameters at maximum power, second-hand from the Modelica library IDEAS: area, the
# cells' efficiency and its fall, then eta0, c1, c2, c3 and c6. The first three are of Jonas et al.
# (2018), and the last is from a Solar Keymark sheet.
HYBRIDS = {
    "Glazed, insulated": (GLAZED, 1.79, 0.1390, 0.0037, (0.573, 5.008, 0.059, 0.011, 0.003)),
    "Glazed, bare back": (
        GLAZED | BARE_BACK,
        1.79,
        0.1406,
        0.0037,
        (0.596, 6.583, 0.021, 0, 0.009),
    ),
    "Unglazed, bare back": (BARE_BACK, 1.66, 0.1688, 0.00467, (0.436, 7.750, 0.026, 1.640, 0.008)),
    "Unglazed, Keymark": (BARE_BACK, 1.64, 0.183, 0.00375, (0.535, 10.74, 0, 1.0997, 0.0358)),
}
# Del Col et al., Energy 58 (2013) 258-269, second-hand: the coating's absorptance and emissivity,
# then eta0, a1 and a2, at a wind of 1.4 m/s.
ROLL_BONDS = {
    "Roll-bond, black": (0.96, 0.96, (0.7995, 4.6911, 0.0288)),
    "Roll-bond, semi-selective": (0.87, 0.35, (0.7409, 4.5477, 0.0131)),
}


def on_water(area, changes):
    size = {"collector.length": area, "inlet.mass_flow": FLOW * area, "collector.tilt": 45}
    return EXAMPLE.updated(size | {"fluid": {"name": "water"}, "optics.model": "stack"} | changes)


def collectors():
    """Each name, its case, the wind in m/s, and the measured efficiency and loss in that wind."""
    for name, (build, area, efficiency, fall, (eta0, c1, c2, c3, c6)) in HYBRIDS.items():
        case = on_water(area, build | {"pv.temperature_coefficient": fall})
        # The stated efficiency is the collector's, and so includes the loss in any cover.
        passed = cell_column(settings_of(case)).useful_irradiance / case["ambient.irradiance"]
        case = case.updated({"pv.efficiency": efficiency / passed})
        yield name, case, 3.0, eta0 - 3 * c6, c1 + 3 * c3 + EXCESS * c2
    for name, (absorptance, emissivity, (eta0, a1, a2)) in ROLL_BONDS.items():
        sheet = {"material": "aluminium", "thickness": "1.5 mm"}
        sheet |= {"absorptance": absorptance, "emissivity": emissivity}
        tubes = {"count": 28, "channel_width": "3.7 mm", "channel_height": "3.7 mm"}
        build = {"collector.front": [*COVER, sheet], "collector.tubes": tubes, "pv": None}
        yield name, on_water(1.81, build | EDGE), 1.4, eta0, a1 + EXCESS * a2


if __name__ == "__main__":
    print(f"| Collector | Wind | eta0 | Measured | Loss at {EXCESS:g} K | Measured |")
    for index, (name, case, wind, eta0, loss) in enumerate(collectors()):
        own = write_rating(case, Path(sys.argv[1], str(index)))["coefficients"]
        ours = own["eta0"] - own["a6"] * (wind - 3)
        lost = own["a1"] + own["a3"] * (wind - 3) + EXCESS * own["a2"]
        figures = f"{ours:.3f} | {eta0:.3f} | {lost:.2f} | {loss:.2f}"
        print(f"| {name} | {wind:g} m/s | {figures} |", flush=True)
