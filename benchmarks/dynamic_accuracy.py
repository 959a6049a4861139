"""Each example's thermal network beside full solves that it has not seen, for docs/dynamic.md.

    python benchmarks/dynamic_accuracy.py [EXAMPLE ...]

For each it prints the misses in random steady conditions, and in a day of broken cloud.
"""

import sys
from pathlib import Path

import numpy as np

import pvt_fem as pvt
from pvt_fem.collectors import operating
from pvt_fem.collectors.case import settings_of

CASES = Path(__file__).parents[1] / "cases"
EXAMPLES = (
    *("liquid_panel", "flat_plate", "air_channel", "glazed_collector", "paraffin_module"),
    *("water_film", "solar_still"),
)
HEAT, CELL = "heat_to_fluid_W", "cell_temperature_K"
HOUR, EDGE, STEP, STEADY_POINTS = 3600.0, 60.0, 30.0, 12


def steady(case):
    """The case in plain weather, without its time and its sun."""
    return operating.without_estimate(operating.steady(case))


def steady_misses(case, model, count=STEADY_POINTS):
    """In sun and in random weather, flows and inlets: each heat's share, and the cells' K."""
    random, settings, misses = np.random.default_rng(0), settings_of(case), []
    for light, air, wind, inlet, flow in random.uniform(size=(count, 5)):
        light, air, wind = 400 + 650 * light, 278 + 27 * air, 0.5 + 6 * wind
        inlet, flow = max(air - 3 + 8 * inlet, 285), settings.driven_flow * 4 ** (flow - 0.5)
        at = operating.Conditions(light, air, wind, air - 12, inlet, humidity=0.5, flow=flow)
        full = pvt.solve(case.updated(at.changes(case) | {"mesh.estimate": False})).summary
        weather = {"irradiance": light, "temperature": air, "wind_speed": wind}
        weather |= {"sky_temperature": air - 12, "relative_humidity": 0.5}
        found = model.step(np.inf, **weather, inlet_temperature=inlet, mass_flow=flow)
        misses.append((found[HEAT] / full[HEAT] - 1, found[CELL] - full[CELL]))
    return np.abs(misses).T


def broken_cloud(hours):
    """Pairs of seconds and W/m2: an arch of sun, of which clouds leave a fifth now and then."""
    edges = 60 * np.cumsum(np.random.default_rng(1).integers(15, 50, 100))
    edges = edges[edges < hours * HOUR - 2 * EDGE]
    times = np.concatenate([[0], np.ravel([edges, edges + EDGE], "F"), [hours * HOUR]])
    shares = np.where(np.arange(len(times)) // 2 % 2, 0.2, 1.0)
    return np.column_stack([times, 1000 * np.sin(np.pi * times / times[-1]).round(6) * shares])


def full_day(case, hours):
    """The series of a full transient under `broken_cloud`, from a steady start in the dark."""
    time = {"end": hours * HOUR, "start": "steady", "frames": 1}
    time["inputs"] = {"ambient.irradiance": broken_cloud(hours).tolist()}
    changes = {"time": time, "ambient.irradiance": 0, "mesh.estimate": False}
    return pvt.solve(case.updated(changes)).time_series


def daily_misses(case, model, hours=10):
    """Under `broken_cloud`: the share by which the heat differs, and the cells' r.m.s. in K."""
    full, times = full_day(case, hours), np.arange(STEP, hours * HOUR + 1, STEP)
    model.step(np.inf, irradiance=0)
    lights = np.interp(times - STEP / 2, *broken_cloud(hours).T)
    steps = [model.step(STEP, irradiance=light) for light in lights]
    heat, cells = (np.array([step[name] for step in steps]) for name in (HEAT, CELL))
    misses = np.interp(full["time_s"], times, cells) - full[CELL]
    return STEP * heat.sum() / np.trapezoid(full[HEAT], full["time_s"]) - 1, np.sqrt(
        np.mean(misses**2)
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or EXAMPLES:
        case = steady(pvt.load_case(CASES / f"{name}.toml"))
        model = pvt.dynamic_model(pvt.load_case(CASES / f"{name}.toml"))
        shares, kelvins = steady_misses(case, model)
        print(
            f"{name}: {model.accuracy['fitted_solves']} solves; steady heat "
            f"{np.median(shares):.2%} ({shares.min():.2%} to {shares.max():.2%}), cells "
            f"{np.median(kelvins):.2f} K ({kelvins.min():.2f} to {kelvins.max():.2f})",
            flush=True,
        )
        print("  broken cloud: heat {:+.2%}, cells {:.2f} K".format(*daily_misses(case, model)))
