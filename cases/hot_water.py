"""A year of a household's hot water, from a collector's dynamic model and a tank.

    python cases/hot_water.py [CASE] [--weather TMY3_FILE]

The tank has layers, and an outer heat exchanger at its bottom. A heater after it makes up what the
sun leaves. It writes the heat of each month to monthly.csv.
"""

import argparse
from pathlib import Path

import pvt_fem as pvt  # before mpi4py, so that a wrong launcher gets a clear message

# isort: split
from mpi4py import MPI

import numpy as np
import pandas as pd
import pvlib

WATER, GLYCOL = 4182.0, 3750.0  # J/(kg K)
TANK, LAYERS, TANK_LOSS = 200.0, 8, 2.0  # kg; and W/K
MAINS, ROOM, TAP, HOTTEST = 283.15, 293.15, 328.15, 368.15  # K
DRAWS = {7: 50, 8: 10, 12: 15, 18: 15, 20: 20, 21: 40}  # kg at the tap, by the hour
EFFECTIVENESS, STEP = 0.75, 900.0  # of the heat exchanger; and s
STARTING = 5.0  # K by which the collector must be warmer than the tank, for the pump to start

parser = argparse.ArgumentParser(description="A year of solar hot water.")
parser.add_argument("case", nargs="?", default=Path(__file__).with_name("flat_plate.toml"))
parser.add_argument("--weather", default=Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")
parser.add_argument("--out", type=Path, default=Path("out/hot_water"))
parser.add_argument("--draws", type=float, nargs=24, metavar="KG", help="in each hour of the day")
options = parser.parse_args()
draws = options.draws or [DRAWS.get(hour, 0) for hour in range(24)]

case = pvt.load_case(options.case)
collector, flow = pvt.dynamic_model(case, progress=True), case["inlet.mass_flow"]

weather, site = pvlib.iotools.read_tmy3(options.weather, coerce_year=2021)
weather.index -= pd.Timedelta("30 min")  # to the middle of each hour
sun = pvlib.solarposition.get_solarposition(weather.index, site["latitude"], site["longitude"])
angles = case["collector.tilt"], 180.0, sun["apparent_zenith"], sun["azimuth"]
light = pvlib.irradiance.get_total_irradiance(*angles, **weather[["dni", "ghi", "dhi"]], albedo=0.2)
hours = pd.DataFrame(
    {
        "irradiance": light["poa_global"],
        "diffuse_share": (light["poa_diffuse"] / light["poa_global"]).fillna(1).clip(0, 1),
        "incidence": pvlib.irradiance.aoi(*angles),
        "temperature": weather["temp_air"] + 273.15,
        "relative_humidity": weather["relative_humidity"] / 100,
        "wind_speed": weather["wind_speed"] * (1 if case["site.wind_height"] else 0.5),
    }
)


def after_a_draw(tank: np.ndarray, mass: float) -> np.ndarray:
    """The layers, from the bottom up, once the mains has pushed so many kg out of the top."""
    below = np.linspace(0, TANK, LAYERS + 1)
    heat = np.interp(below - mass, [-TANK, *below], [-TANK * MAINS, 0, *tank.cumsum() * below[1]])
    return np.diff(heat) / below[1]


tank, layer, rows = np.full(LAYERS, MAINS), WATER * TANK / LAYERS, []
outlet, is_running = MAINS, False
for time, hour in zip(hours.index, hours.to_dict("records"), strict=True):
    for _ in range(round(3600 / STEP)):
        is_running = outlet > tank[0] + (0 if is_running else STARTING) and tank[-1] < HOTTEST
        inlet = tank[0] + is_running * (1 - EFFECTIVENESS) * (outlet - tank[0])
        state = collector.step(STEP, **hour, inlet_temperature=inlet, mass_flow=flow * is_running)
        outlet, gained = state["outlet_temperature_K"], STEP * state["heat_to_fluid_W"]
        tank[0] += gained / layer
        for top in range(1, LAYERS):  # warm water rises, and mixes on its way
            if tank[top - 1] > tank[top]:
                tank[: top + 1] = tank[: top + 1].mean()
        tank -= STEP * TANK_LOSS / LAYERS * (tank - ROOM) / layer
        drawn, before = draws[time.hour] * STEP / 3600, tank.sum()
        tank = after_a_draw(tank, drawn * (TAP - MAINS) / (max(tank[-1], TAP) - MAINS))
        saved, wanted = layer * (before - tank.sum()), drawn * WATER * (TAP - MAINS)
        rows.append((time.month, gained, saved, wanted, STEP * state["electrical_power_W"]))

names = "collected_kWh", "saved_kWh", "demand_kWh", "electricity_kWh"
monthly = pd.DataFrame(rows, columns=["month", *names]).groupby("month").sum() / 3.6e6
if MPI.COMM_WORLD.rank == 0:
    options.out.mkdir(parents=True, exist_ok=True)
    monthly.round(2).to_csv(options.out / "monthly.csv")
    print(monthly.sum().round().to_string())
