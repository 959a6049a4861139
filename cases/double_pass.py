"""A glazed double-pass air collector. Run: python cases/double_pass.py [FOLDER]

The air first runs between the cover and the absorber, and then returns behind the absorber.
"""

import sys
from pathlib import Path

import pvt_fem as pvt

# isort: split
from mpi4py import MPI

LENGTH, WIDTH = 1.0, 1.0  # m
IRRADIANCE, AMBIENT, SKY = 900.0, 293.15, 283.15  # W/m2, and K
TRANSMITTANCE, ABSORPTANCE = 0.9, 0.95  # assumed, of the cover and of the absorber
GEOMETRY = Path(__file__).parents[1] / "geometries" / "double_pass.geo"


def collector(mass_flow: float) -> pvt.Problem:
    """The flow is in kg/s. The collector lies level, and buoyancy is left out."""
    return pvt.Problem(
        name="Double-pass air collector",
        mesh=pvt.Mesh(GEOMETRY, parameters={"length": LENGTH, "gap": 0.025}, depth=WIDTH),
        regions={
            "cover": pvt.Solid("glass"),
            "air": pvt.Fluid("air"),
            "absorber": pvt.Solid("aluminium"),
            "insulation": pvt.Solid("mineral_wool"),
        },
        conditions=[
            pvt.Inlet("inlet", mass_flow=mass_flow),
            pvt.Outlet("outlet"),
            pvt.HeatFlux("lit", TRANSMITTANCE * ABSORPTANCE * IRRADIANCE),
            pvt.Enclosure(["air"], emissivity=0.9, emissivities={"lit": 0.1}),  # a selective coat
            pvt.Convection("front", coefficient="12 W/(m2 K)"),
            pvt.Radiation("front", emissivity=0.88, temperature=SKY),
            pvt.Convection("back", coefficient="5 W/(m2 K)"),
        ],
        ambient_temperature=AMBIENT,
    )


def main(folder: str = "out/double_pass") -> None:
    result = pvt.solve(collector(mass_flow=0.012))
    report = pvt.write_report(result.save(folder))
    figures, sunlight = result.summary, IRRADIANCE * LENGTH * WIDTH
    if MPI.COMM_WORLD.rank == 0:
        heat, error = figures["heat_to_fluid_W"], result.errors["heat_to_fluid_W"]
        print(f"Thermal efficiency  {heat / sunlight:.4f} ± {error / sunlight:.4f}")
        print(f"Outlet              {figures['outlet_temperature_K'] - 273.15:.1f} °C")
        print(f"Pressure drop       {figures['pressure_drop_Pa']:.2f} Pa")
        print(*result.warnings, f"Report: {report}", sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
