"""A one-room building for EnergyPlus, whose roof is an exported collector.

Run it as a script for the comparison in docs/rating.md.
"""

import csv
import math
import sys
import tempfile
from pathlib import Path

from helpers import EXAMPLE, run
from scipy.constants import Stefan_Boltzmann as SIGMA

import pvt_fem
from pvt_fem.collectors import operating
from pvt_fem.studies.rating.energyplus import bipvt_object, idf_text

AIR = 20.0  # °C, of the sky too
# The beam in W/m2 and the wind in m/s, on each of four days from 20 March.
DAYS = [(1000, 1.0), (1000, 3.0), (600, 1.0), (600, 3.0)]
OUTPUTS = {
    "heat": "Generator Produced Thermal Rate",
    "flow": "Generator PVT Fluid Mass Flow Rate",
    "inlet": "Generator PVT Fluid Inlet Temperature",
    "light": "Surface Outside Face Incident Solar Radiation Rate per Area",
}
ENERGYPLUS = """
import sys
from pyenergyplus.api import EnergyPlusAPI
api = EnergyPlusAPI()
sys.exit(api.runtime.run_energyplus(api.state_manager.new_state(), sys.argv[1:]))
"""
# All the outdoor air passes the collector, and the setpoint is too high ever to bypass it.
PLANT = """
Version, 25.2;
Timestep, 6;
Building, Hut, 0, Country, , , FullExterior;
GlobalGeometryRules, LowerLeftCorner, Counterclockwise, World;
RunPeriod, Days, 3, 20, , 3, 23;
Site:GroundReflectance, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0;
Site:HeightVariation, 0, , 0;
Schedule:Constant, On, , 1;
Schedule:Constant, Hot, , 150;
Zone, Room;
ZoneInfiltration:DesignFlowRate, Draught, Room, On, Flow/Zone, 2;
Material:NoMass, Back, Smooth, {resistance}, {emissivity};
Construction, Panel, Back;
SolarCollector:FlatPlate:PhotovoltaicThermal, Collector, Roof, {name}, Cells, Air, , ,
  Outdoors, Warmed, {volume};
Generator:Photovoltaic, Cells, Roof, PhotovoltaicPerformance:Simple, Module,
  PhotovoltaicThermalSolarCollector, 1, 1;
PhotovoltaicPerformance:Simple, Module, 1, Fixed, {efficiency};
ElectricLoadCenter:Generators, Array, Cells, Generator:Photovoltaic, 1000, On;
ElectricLoadCenter:Inverter:Simple, Inverter, On, , 0, 1;
ElectricLoadCenter:Distribution, Board, Array, Baseload, 0, , , DirectCurrentWithInverter, Inverter;
OutdoorAir:NodeList, Outdoors;
SetpointManager:Scheduled, Warmest, Temperature, Hot, Warmed;
OutdoorAir:Mixer, Mixer, Mixed, Warmed, Relief, Loop In;
Controller:OutdoorAir, Damper, Relief, Loop In, Mixed, Outdoors, {volume}, {volume}, NoEconomizer,
  ModulateFlow, , , , , , NoLockout, FixedMinimum;
AirLoopHVAC:ControllerList, Dampers, Controller:OutdoorAir, Damper;
AirLoopHVAC:OutdoorAirSystem:EquipmentList, Intake Parts,
  SolarCollector:FlatPlate:PhotovoltaicThermal, Collector, OutdoorAir:Mixer, Mixer;
AirLoopHVAC:OutdoorAirSystem, Intake, Dampers, Intake Parts;
Fan:ConstantVolume, Fan, On, 0.7, 10, {volume}, 0.9, 1, Mixed, Loop Out;
Branch, Duct, , AirLoopHVAC:OutdoorAirSystem, Intake, Loop In, Mixed,
  Fan:ConstantVolume, Fan, Mixed, Loop Out;
BranchList, Ducts, Duct;
AirLoopHVAC, Loop, , , {volume}, Ducts, , Loop In, Demand Out, Demand In, Loop Out;
AirLoopHVAC:ZoneSplitter, Splitter, Demand In, Grille In;
AirLoopHVAC:SupplyPath, Supply, Demand In, AirLoopHVAC:ZoneSplitter, Splitter;
AirLoopHVAC:ZoneMixer, Joiner, Demand Out, Room Out;
AirLoopHVAC:ReturnPath, Return, Demand Out, AirLoopHVAC:ZoneMixer, Joiner;
AirTerminal:SingleDuct:ConstantVolume:NoReheat, Grille, On, Grille In, Room In, {volume};
ZoneHVAC:AirDistributionUnit, Terminal, Room In, AirTerminal:SingleDuct:ConstantVolume:NoReheat,
  Grille;
ZoneHVAC:EquipmentList, Equipment, SequentialLoad, ZoneHVAC:AirDistributionUnit, Terminal, 1, 1;
ZoneHVAC:EquipmentConnections, Room, Equipment, Room In, , Room Air, Room Out;
OutputControl:Files, Yes;
"""


def surfaces(case, cavity):
    """A wedge, whose slope is the collector and faces south."""
    tilt, width = math.radians(case["collector.tilt"]), case["collector.width"]
    depth, height = (case["collector.length"] * f(tilt) for f in (math.cos, math.sin))
    (a, b), (c, d), (e, f) = (
        [f"{x}, {y}, {z}" for x in (0, width)] for y, z in ((0, 0), (depth, 0), (depth, height))
    )
    sheltered = "Adiabatic, , NoSun, NoWind"
    for name, kind, outside, corners in (
        (
            "Roof",
            "Roof",
            f"OtherSideConditionsModel, {cavity}, SunExposed, WindExposed",
            (a, b, f, e),
        ),
        ("Floor", "Floor", sheltered, (a, c, d, b)),
        ("North", "Wall", sheltered, (d, c, e, f)),
        ("East", "Wall", sheltered, (b, d, f)),
        ("West", "Wall", sheltered, (c, a, e)),
    ):
        head = f"BuildingSurface:Detailed, {name}, {kind}, Panel, Room, , {outside}"
        yield f"{head}, , , {', '.join(corners)};"


def building(case):
    """The exported text as it is, and a building around it."""
    record = bipvt_object(case)
    plant = PLANT.format(
        name=record["fields"]["Name"],
        resistance=sum(
            layer["thickness"] / layer["conductivity"] for layer in case["collector.back"]
        ),
        emissivity=min(max(case["radiation.back_wall_emissivity"], 0.01), 0.99),
        efficiency=case["pv.efficiency"],
        volume=operating.mass_flow(case) / 1.2043,  # EnergyPlus's standard density at sea level
    )
    cavity = record["fields"]["Boundary Conditions Model Name"]
    outputs = [f"Output:Variable, *, {name}, Timestep;" for name in OUTPUTS.values()]
    return "\n".join([idf_text(record), plant, *surfaces(case, cavity), *outputs]) + "\n"


def weather(latitude):
    """An EPW file with only beam light and a south wind. The clock's noon is nearly the sun's."""
    lines = [
        f"LOCATION,Test,-,-,Synthetic,0,{latitude},1.9,0,0",
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        "COMMENTS 1,",
        "COMMENTS 2,",
        "DATA PERIODS,1,1,Data,Monday,3/20,3/23",
    ]
    infrared = SIGMA * (AIR + 273.15) ** 4
    for day, (beam, wind) in enumerate(DAYS, start=20):
        for hour in range(1, 25):
            air = f"{AIR},-20,4,101325,0,0,{infrared:.1f}"
            light = f"0,{beam * (8 <= hour <= 17)},0,0,0,0,0"
            rest = "0,0,50,77777,9,999999999,0,0,0,88,0,0,0"
            lines.append(f"2023,3,{day},{hour},60,?,{air},{light},180,{wind},{rest}")
    return "\n".join(lines) + "\n"


def simulate(case, folder):
    """What EnergyPlus reports at noon of each day, when the sun is normal to the roof."""
    (folder / "in.idf").write_text(building(case))
    (folder / "in.epw").write_text(weather(case["collector.tilt"]))
    done = run([sys.executable, "-c", ENERGYPLUS, "-w", "in.epw", "in.idf"], cwd=folder)
    log = (folder / "eplusout.err").read_text()
    assert done.returncode == 0 and "** Severe" not in log, log
    with (folder / "eplusout.csv").open() as file:
        noons = [row for row in csv.DictReader(file) if row["Date/Time"].endswith("12:00:00")]
    return [
        {key: float(next(row[h] for h in row if name in h)) for key, name in OUTPUTS.items()}
        for row in noons
    ]


def heats(case, folder):
    """EnergyPlus's heat and ours in W for each day, at the flow and the light that it reports."""
    for (_, wind), noon in zip(DAYS, simulate(case, folder), strict=True):
        conditions = {
            "ambient.irradiance": noon["light"],
            "ambient.wind_speed": wind,
            "ambient.temperature": AIR + 273.15,
            "inlet.temperature": noon["inlet"] + 273.15,
            "inlet.mass_flow": noon["flow"],
        }
        yield noon["heat"], pvt_fem.solve(case.updated(conditions)).summary["heat_to_fluid_W"]


if __name__ == "__main__":
    print("| Air speed | Beam | Wind | EnergyPlus | pvt-fem | Difference |")
    for speed in (0.5, 1.5, 3):
        case = pvt_fem.load_case(EXAMPLE).updated({"inlet.velocity": speed})
        with tempfile.TemporaryDirectory() as scratch:
            for (beam, wind), (theirs, ours) in zip(DAYS, heats(case, Path(scratch)), strict=True):
                figures = f"{theirs:.0f} W | {ours:.0f} W | {100 * (theirs / ours - 1):+.0f} %"
                print(f"| {speed:g} m/s | {beam:,} W/m² | {wind:g} m/s | {figures} |")
