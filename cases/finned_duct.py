"""A duct with lengthwise fins, in three dimensions. Run: python cases/finned_duct.py [FOLDER]

Half a fin's pitch is solved, between two planes of symmetry.
"""

import sys
from pathlib import Path

import pvt_fem as pvt

# isort: split
from mpi4py import MPI

LENGTH, GAP, PITCH = 0.5, 0.02, 0.02  # m
IRRADIANCE, VELOCITY = 800.0, 0.8  # W/m2, and m/s
GEOMETRY = Path(__file__).parents[1] / "geometries" / "finned_duct.geo"


def duct(fin_height: float) -> pvt.Problem:
    """The height is in metres. The flow is laminar, and buoyancy is left out."""
    sizes = {"length": LENGTH, "gap": GAP, "pitch": PITCH, "fin_height": fin_height}
    return pvt.Problem(
        name=f"Duct with fins {fin_height * 1e3:g} mm high",
        mesh=pvt.Mesh(GEOMETRY, parameters=sizes),
        regions={"absorber": pvt.Solid("aluminium"), "air": pvt.Fluid("air")},
        conditions=[
            pvt.Inlet("inlet", velocity=VELOCITY, temperature="20 degC"),
            pvt.Outlet("outlet"),
            pvt.Symmetry("sides"),
            pvt.Sunlight("front", irradiance=IRRADIANCE, absorptance=0.9),
            pvt.Convection("front", coefficient=10),
            pvt.Radiation("front", emissivity=0.9),
        ],
    )


def main(folder: str = "out/finned_duct") -> None:
    rows = ["Fins    Thermal efficiency  Absorber  Pressure drop"]
    for height in (0.002, 0.015):
        result = pvt.solve(duct(height))
        figures = result.summary
        efficiency = figures["heat_to_fluid_W"] / figures["sunlight_W"]
        celsius, drop = (
            figures["regions.absorber.temperature_K"] - 273.15,
            figures["pressure_drop_Pa"],
        )
        rows.append(f"{height * 1e3:2.0f} mm   {efficiency:<20.3f}{celsius:.1f} °C   {drop:.2f} Pa")
    report = pvt.write_report(result.save(folder))
    if MPI.COMM_WORLD.rank == 0:
        print(*rows, *result.warnings, f"Report: {report}", sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
