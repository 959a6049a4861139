"""The example's air channel, filled with metal foam. Run: python cases/metal_foam.py [FOLDER]

The foam is a Darcy-Forchheimer drag on the air, with Brinkman's viscous term. Air and metal share
one temperature, which overstates the gain where the pores are coarse. All its values are assumed.
"""

import dataclasses
import sys
from pathlib import Path

import pvt_fem as pvt

# isort: split
from mpi4py import MPI

import ufl

PERMEABILITY, INERTIAL_COEFFICIENT = 1.2e-7, 0.09  # m2, and Forchheimer's
CONDUCTIVITY = 4.0  # of foam and air together, W/(m K)

# The foam damps turbulence, and blocks the radiation across the channel.
CHANGES = {
    "inlet.velocity": 0.4,
    "model.turbulence": "laminar",
    "radiation.absorber_emissivity": 0,
    "radiation.back_wall_emissivity": 0,
}


def drag(at):
    """The force of the foam on the air, N/m3."""
    speed = ufl.sqrt(ufl.dot(at.velocity, at.velocity))
    darcy = at.viscosity / PERMEABILITY
    forchheimer = at.density * INERTIAL_COEFFICIENT * speed / PERMEABILITY**0.5
    return -(darcy + forchheimer) * at.velocity


def filled(channel: pvt.Problem) -> pvt.Problem:
    """The same problem with foam in its region "fluid"."""
    foam = dataclasses.replace(channel.regions["fluid"], conductivity=CONDUCTIVITY)
    conducting = dataclasses.replace(channel, regions={**channel.regions, "fluid": foam})
    return conducting.adding(pvt.BodyForce("fluid", drag))


def main(folder: str = "out/metal_foam") -> None:
    case = pvt.load_case(Path(__file__).with_name("air_channel.toml")).updated(CHANGES)
    rows = ["Channel  Heat, W  Cells, °C  Pressure drop, Pa  Fan, W"]
    for name, problem in (("empty", case.to_problem()), ("foam", filled(case.to_problem()))):
        result = pvt.solve(problem)
        heat, cells, drop, fan = (
            result.summary[key]
            for key in ("heat_to_fluid_W", "cell_temperature_K", "pressure_drop_Pa", "fan_power_W")
        )
        rows.append(f"{name:<9}{heat:<9.1f}{cells - 273.15:<11.1f}{drop:<19.2f}{fan:.3f}")
    report = pvt.write_report(result.save(folder))
    if MPI.COMM_WORLD.rank == 0:
        print(*rows, *result.warnings, f"Report: {report}", sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
