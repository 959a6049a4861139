"""Write and solve De Vahl Davis's square cavity in OpenFOAM."""

import math
from pathlib import Path

from channel_case import (
    MAX_IMBALANCE,
    PR_T,
    Mesh,
    write_mesh,
)
from foam_files import (
    FIELD_LIBRARY,
    Entries,
    bc,
    linear_solver,
    monitor,
    write,
    write_control,
    write_field,
    write_gravity,
    write_numerics,
)
from foam_runs import Runner, settled

PR_CAVITY = 0.71


def cavity(case: Path, runner: Runner, mesh: Mesh, rayleigh: float, tolerance: float) -> Entries:
    """Unit square with gravity, expansion coefficient and temperature difference all 1."""
    walls = dict.fromkeys(("hot", "cold", "bottom", "top"), "wall")
    write_mesh(case / "system", 1, 0, 1, mesh, walls, x_two_sided=True)
    write_field(case / "0/U", "0 1 -1 0", "(0 0 0)", {'".*"': bc("fixedValue", "(0 0 0)")})
    write_field(
        case / "0/T", "0 0 0 1", 0.5, {"hot": bc("fixedValue", 1), "cold": bc("fixedValue", 0)}
    )
    write_field(case / "0/p_rgh", "0 2 -2 0", 0, {'".*"': bc("fixedFluxPressure")})
    write_field(case / "0/alphat", "0 2 -1 0", 0, {})
    write_gravity(case, -1)
    write(case / "constant/turbulenceProperties", {"simulationType": "laminar"})
    write(
        case / "constant/transportProperties",
        {
            "transportModel": "Newtonian",
            "nu": math.sqrt(PR_CAVITY / rayleigh),
            "beta": 1,
            "TRef": 0.5,
            "Pr": PR_CAVITY,
            "Prt": PR_T,
        },
    )
    gradient = {
        "type": "grad",
        "libs": FIELD_LIBRARY,
        "field": "T",
        "result": "gradT",
        "writeControl": "writeTime",
        "log": "false",
    }
    write_control(case, {"gradient": gradient} | {n: monitor(n, "gradT") for n in ("hot", "cold")})
    # Close to the largest pseudo time step at which the stratified core does not oscillate.
    step = min(mesh.ny / 80 * min(mesh.ny / 20, 1) ** 2 * math.sqrt(1e6 / rayleigh), 4)
    write_numerics(
        case / "system",
        {"U": "linear", "T": "linear"},
        {
            "solvers": {
                "p_rgh": linear_solver("PCG" if mesh.nx < 48 else "GAMG", 0.01),
                '"(U|T)"': linear_solver("PBiCGStab", 0.1),
            },
            "SIMPLE": {"pRefCell": 0, "pRefValue": 0},
            "relaxationFactors": {
                "fields": {"p_rgh": 1 / (1 + step)},
                "equations": {"U": step / (1 + step), "T": 1 - 2 / mesh.ny},
            },
        },
    )
    runner.run("mesh", case, "blockMesh")
    # The Nusselt number overshoots and is wanted to 0.1 %, so it gets a tighter tolerance.
    end, history = runner.solve(
        case,
        "buoyantBoussinesqSimpleFoam",
        lambda h: (
            all(settled(h[wall], tolerance / 5) for wall in ("hot", "cold"))
            and abs(h["cold"][-1] / h["hot"][-1] - 1) < MAX_IMBALANCE / 5
        ),
    )
    hot, cold = -history["hot"][-1], -history["cold"][-1]
    return {
        "rayleigh": rayleigh,
        "cells": mesh.nx * mesh.ny,
        "iterations": {"flow": int(end.name)},
        "nusselt": hot,
        "energy_imbalance": cold / hot - 1,
    }
