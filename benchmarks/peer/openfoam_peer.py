"""Write, mesh, solve and time two benchmarks in OpenFOAM v1912; print the results as JSON.

channel  Conjugate BIPV/T air channel, wall-resolved kOmegaSST. The flow does not depend on
         temperature and chtMultiRegionSimpleFoam has no SIMPLEC, so simpleFoam (SIMPLEC) solves
         the flow and chtMultiRegionSimpleFoam (frozenFlow) then solves the energy equations.
cavity   De Vahl Davis square cavity, Pr = 0.71, with buoyantBoussinesqSimpleFoam.

Results are in SI units per metre of width. Only the "total" CPU time includes this script.
"""

import math
from bisect import bisect
from pathlib import Path

from channel_case import (
    BASE_MESH,
    CP,
    GAP,
    LENGTH,
    MAX_IMBALANCE,
    MU,
    RHO,
    SOLIDS,
    STATIONS,
    T_AMB,
    Mesh,
    hand_over,
    refined,
    write_flow,
    write_heat,
)
from foam_files import (
    Entries,
    cell_sizes,
    read_field,
)
from foam_runs import History, Runner, options, positive, report, settled
from heated_cavity import cavity


def interpolate(xs: list[float], values: list[float], x: float) -> float:
    """Cubic through the four nearest samples."""
    first = min(max(bisect(xs, x) - 2, 0), len(xs) - 4)
    near = range(first, first + 4)
    return sum(
        values[i] * math.prod((x - xs[j]) / (xs[i] - xs[j]) for j in near if j != i) for i in near
    )


def channel(root: Path, runner: Runner, mesh: Mesh, velocity: float, tolerance: float) -> Entries:
    def heat_to_air(history: History) -> float:
        return RHO * CP * velocity * GAP * (history["outlet"][-1] - T_AMB)

    def imbalance(history: History) -> float:
        """Absorbed heat less outer losses less heat to air, over heat to air."""
        net = sum(s.flux - s.h * (history[f"{n}Outer"][-1] - T_AMB) for n, s in SOLIDS.items())
        return net * LENGTH / heat_to_air(history) - 1

    def balanced(history: History) -> bool:
        return (
            len(history["outlet"]) == len(history["topOuter"])  # a complete iteration
            and settled(history["outlet"], tolerance, T_AMB)
            and abs(imbalance(history)) < MAX_IMBALANCE
        )

    flow, heat, regions = root / "flow", root / "heat", ("air", *SOLIDS)
    layers = max(round(mesh.ny / 48), 1)  # temperature is almost linear across the solids
    write_flow(flow, mesh, velocity)
    write_heat(heat, mesh, layers)
    for region in regions:
        runner.run("mesh", heat, "blockMesh", "-region", region)
    (flow / "constant/polyMesh").symlink_to("../../heat/constant/air/polyMesh")
    flow_end, pressure = runner.solve(flow, "simpleFoam", lambda h: settled(h["inlet"], tolerance))
    hand_over(flow_end, heat / "0/air")
    heat_end, history = runner.solve(heat, "chtMultiRegionSimpleFoam", balanced, regions)

    dx = cell_sizes(LENGTH, mesh.nx, mesh.x_ratio)
    xs = [sum(dx[:i]) + size / 2 for i, size in enumerate(dx)]
    y1 = cell_sizes(GAP / 2, mesh.ny // 2, mesh.y_ratio)[0] / 2
    wall = read_field(heat_end / "air/T", "top")
    shear = [MU * u / y1 for u in read_field(flow_end / "U")[mesh.ny - 1 :: mesh.ny]]
    return {
        "velocity": velocity,
        "cells": mesh.nx * (mesh.ny + 2 * layers),
        "iterations": {"flow": int(flow_end.name), "heat": int(heat_end.name)},
        "outlet_temperature": history["outlet"][-1],
        "heat_to_air": heat_to_air(history),
        "interface_mean_temperature": sum(t * d for t, d in zip(wall, dx, strict=True)) / LENGTH,
        "interface_temperature": {str(x): interpolate(xs, wall, x) for x in STATIONS},
        "pressure_drop": RHO * pressure["inlet"][-1],
        "friction_coefficient": interpolate(xs, shear, STATIONS[-1]) / (RHO * velocity**2 / 2),
        "y_plus_max": math.sqrt(max(shear) * RHO) * y1 / MU,
        "energy_imbalance": imbalance(history),
    }


def main() -> None:
    parser = options(__doc__, Mesh._fields)
    parser.add_argument("case", choices=BASE_MESH)
    parser.add_argument("--ra", type=positive, default=1e6, help="cavity Rayleigh number (1e6)")
    parser.add_argument("--ranks", type=int, choices=(1, 2), default=1)
    args = parser.parse_args()
    mesh = refined(args.mesh or BASE_MESH[args.case], args.refine)
    benchmark, value = (channel, args.velocity) if args.case == "channel" else (cavity, args.ra)

    def solve(root: Path, runner: Runner) -> Entries:
        return {"mesh": mesh._asdict()} | benchmark(root, runner, mesh, value, args.tolerance)

    report(args.case, solve, args.workdir, args.ranks)


if __name__ == "__main__":
    main()
