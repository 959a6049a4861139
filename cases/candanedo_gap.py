"""Why Candanedo's measured channel passes twice the heat of a smooth one: three causes in turn.

    python cases/candanedo_gap.py

It prints what a sharp entry, framing and buoyant rolls each do to the Nusselt number of the channel
in air_channel.toml, which is about the size of the measured one. It takes about five minutes.
"""

from dataclasses import replace
from pathlib import Path

import pvt_fem as pvt

# isort: split
import numpy as np
import ufl

HERE = Path(__file__).parent
GEOMETRIES = HERE.parent / "geometries"
VELOCITIES = 0.5, 1.5  # m/s
FLUX = 100.0  # W/m2, on the top wall of the channel with an entry
ROLL = 0.03  # m; the width of one, about the depth of the layer that the back wall warms

rig = pvt.load_case(HERE / "air_channel.toml").updated({"mesh.estimate": False})
gap = rig["collector.gap"]


def with_keys(changes):
    """The ratio of the absorber's Nusselt number with these keys to that without."""

    def ratio(case):
        changed, plain = (pvt.solve(one).summary for one in (case.updated(changes), case))
        return changed["nusselt"] / plain["nusselt"]

    return ratio


def framing(height, pitch):
    """Wooden battens across the back wall. Those of the measured channel are not known."""
    sizes = {"height": height, "pitch": pitch, "thickness": 0.038}
    return with_keys({"collector.ribs": sizes | {"wall": "back_wall", "material": "plywood"}})


def sharp_entry(case):
    """A channel that draws from a plenum, over one with a uniform inflow. Neither has buoyancy."""
    speed, closure = case["inlet.velocity"], case.to_problem().regions["fluid"]
    layers = dict.fromkeys(("front_1", "front_2", "back_1", "back_2"), "polystyrene")
    excesses = []
    # The plenum's inlet is seven gaps wide, so its Reynolds number needs seven times the length.
    for script, solids, wall, gaps in (
        ("sharp_entry", {}, "top", 7),
        ("air_channel", layers, "absorber", 1),
    ):
        diameter = closure.transition_diameter and gaps * closure.transition_diameter
        air = replace(closure, length=gap, speed=speed, transition_diameter=diameter)
        conditions = [
            pvt.Inlet("inlet", speed / gaps),
            pvt.Outlet("outlet"),
            pvt.HeatFlux(wall, FLUX),
        ]
        mesh = pvt.Mesh(GEOMETRIES / f"{script}.geo", estimate=False)
        found = pvt.solve(pvt.Problem(mesh, {"fluid": air} | solids, conditions)).summary
        bulk = (found["outlet_temperature_K"] + case["inlet.temperature"]) / 2
        excesses.append(found[f"boundaries.{wall}.temperature_K"] - bulk)
    return excesses[1] / excesses[0]


def rolls(case):
    """A strip whose inflow is a tenth faster on one side, over one too thin to hold a roll."""
    plane, nusselt = case.to_problem(), []
    for cells, share in ((8, 0.1), (1, 0.0)):

        def inflow(at, share=share):
            return case["inlet.velocity"] * (1 + share * ufl.cos(np.pi * at.position[2] / ROLL))

        sizes = {"width": 2 * ROLL, "side_cells": cells, "side_growth": 1.0001}
        sizes |= {"wall_cells": 14, "wall_growth": 1.22, "inlet_cells": 28, "inlet_growth": 1.12}
        sizes["outlet_growth"] = 1.05
        mesh = pvt.Mesh(
            GEOMETRIES / "air_channel.geo", parameters=sizes, wall_layers=False, estimate=False
        )
        conditions = [
            replace(given, velocity=inflow) if isinstance(given, pvt.Inlet) else given
            for given in plane.conditions
            if not isinstance(given, pvt.Photovoltaic)
        ]
        conditions += map(pvt.Symmetry, ("middle", "side_wall"))
        strip = pvt.Problem(mesh, plane.regions, conditions, gravity=plane.gravity)
        nusselt.append(pvt.solve(strip).summary["nusselt"])
    return nusselt[0] / nusselt[1]


def measured(case):
    """Candanedo, Athienitis and Park's (2011) correlation over the smooth channel's solve."""
    smooth = pvt.solve(case).summary
    return 0.052 * smooth["reynolds"] ** 0.78 * smooth["prandtl"] ** 0.4 / smooth["nusselt"]


CAUSES = {
    "Measured, by their correlation": measured,
    "A sharp entry": sharp_entry,
    "An inlet with 25 % of turbulence": with_keys({"inlet.turbulence_intensity": 0.25}),
    "Buoyant rolls": rolls,
    "Battens 10 mm high, every 0.6 m": framing(0.01, 0.6),
    "Battens 20 mm high, every 0.6 m": framing(0.02, 0.6),
    "Battens 20 mm high, every 0.3 m": framing(0.02, 0.3),
}

print("Nu over the smooth channel's, at", *(f"{speed} m/s" for speed in VELOCITIES))
for name, ratio in CAUSES.items():
    found = (ratio(rig.updated({"inlet.velocity": speed})) for speed in VELOCITIES)
    print(f"| {name} |", *(f"{value:.2f} |" for value in found), flush=True)
