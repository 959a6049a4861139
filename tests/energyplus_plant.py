"""A plant loop for EnergyPlus, which feeds an exported flat-plate collector at one temperature."""

import csv
import math
import sys

from energyplus_building import ENERGYPLUS, weather
from helpers import run

OUTPUTS = {
    "heat": "Solar Collector Heat Transfer Rate",
    "light": "Surface Outside Face Incident Solar Radiation Rate per Area",
}
PLANT = """
Version, 25.2;
Timestep, 6;
Building, Field, 0, Country, , , FullExterior;
GlobalGeometryRules, LowerLeftCorner, Counterclockwise, World;
RunPeriod, Days, 3, 20, , 3, 23;
Site:GroundReflectance, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0;
Site:HeightVariation, 0, , 0;
Schedule:Constant, On, , 1;
Schedule:Constant, Feed, , {inlet};
Zone, Room, 0, 0, 0, 0, 1, 1, 3, 30;
Material:NoMass, Board, Smooth, 1;
Construction, Panel, Board;
BuildingSurface:Detailed, Roof, Roof, Panel, Room, , Outdoors, , SunExposed, WindExposed, , ,
  0, 0, 0, {width}, 0, 0, {width}, {depth}, {height}, 0, {depth}, {height};
SolarCollector:FlatPlate:Water, Collector, {name}, Roof, Cold, Warm, {volume};
FluidProperties:GlycolConcentration, Mixture, PropyleneGlycol, , {fraction};
PlantLoop, Loop, UserDefinedFluidType, Mixture, Schemes, Supplied, 100, 1, {volume}, 0, 0.001,
  Returned, Supplied, Supply, , Cold, Warm, Demand;
BranchList, Supply, Plant;
BranchList, Demand, Field;
Branch, Plant, , Pump:ConstantSpeed, Pump, Returned, Pumped,
  PlantComponent:TemperatureSource, Source, Pumped, Supplied;
Branch, Field, , SolarCollector:FlatPlate:Water, Collector, Cold, Warm;
Pump:ConstantSpeed, Pump, Returned, Pumped, {volume}, 1, 1, 0.9, 0, Continuous;
PlantComponent:TemperatureSource, Source, Pumped, Supplied, {volume}, Constant, {inlet};
PlantEquipmentOperationSchemes, Schemes, PlantEquipmentOperation:Uncontrolled, Always, On;
PlantEquipmentOperation:Uncontrolled, Always, Sources;
PlantEquipmentList, Sources, PlantComponent:TemperatureSource, Source;
SetpointManager:Scheduled, Held, Temperature, Feed, Supplied;
OutputControl:Files, Yes;
"""


def noons(case, exported, fields, celsius, folder):
    """What EnergyPlus reports with the sun normal to the collector, from the `exported` text."""
    tilt, length = math.radians(case["collector.tilt"]), case["collector.length"]
    plant = PLANT.format(
        name=fields["Name"],
        volume=fields["Test Flow Rate"],
        inlet=celsius,
        fraction=case["fluid.fraction"],
        width=case["collector.width"],
        depth=length * math.cos(tilt),
        height=length * math.sin(tilt),
    )
    outputs = [f"Output:Variable, *, {name}, Timestep;" for name in OUTPUTS.values()]
    (folder / "in.idf").write_text("\n".join([exported, plant, *outputs]) + "\n")
    (folder / "in.epw").write_text(weather(case["collector.tilt"]))
    done = run([sys.executable, "-c", ENERGYPLUS, "-w", "in.epw", "in.idf"], cwd=folder)
    log = (folder / "eplusout.err").read_text()
    assert done.returncode == 0 and "** Severe" not in log, log
    with (folder / "eplusout.csv").open() as file:
        for row in csv.DictReader(file):
            if row["Date/Time"].endswith("12:00:00"):
                yield {k: float(next(row[h] for h in row if n in h)) for k, n in OUTPUTS.items()}
