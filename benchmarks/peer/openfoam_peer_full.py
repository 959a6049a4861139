"""Write, mesh, solve and time the full-physics BIPV/T channel in OpenFOAM v1912; print JSON.

This is the channel of openfoam_peer.py with ideal-gas density, gravity (tilted 45 degrees, air
flowing uphill under the heated plate), grey radiation between the walls and radiation from the
outer top face. A few isothermal simpleFoam iterations start chtMultiRegionSimpleFoam, which then
solves everything together. The viewFactor model is given exact two-dimensional view factors.

Results are in SI units per metre of width. Only the "total" CPU time includes this script.
"""

from collections.abc import Iterable
from pathlib import Path

from channel_case import (
    BASE_MESH,
    CP,
    GAP,
    LENGTH,
    SOLIDS,
    T_AMB,
    Mesh,
    hand_over,
    refined,
    write_flow,
)
from foam_files import (
    Entries,
    bc,
    cell_sizes,
    read_field,
    write,
)
from foam_runs import History, Runner, options, report, settled
from full_channel_case import (
    GRAVITY,
    PLATE_EXCHANGE,
    RHO_INLET,
    centres,
    foam_list,
    height,
    outer_gain,
    view_factors,
    write_full,
    write_radiation,
)

MAX_IMBALANCE = 3e-3


def start_flow(flow: Path, air: Path, runner: Runner, mesh: Mesh, velocity: float) -> int:
    """Start the air region from a short isothermal run; return its number of iterations."""
    iterations = max(40, mesh.ny // 3)
    write_flow(flow, mesh, velocity)
    write(
        flow / "system/controlDict",
        {
            "startFrom": "startTime",
            "startTime": 0,
            "stopAt": "endTime",
            "endTime": iterations,
            "deltaT": 1,
            "writeControl": "timeStep",
            "writeInterval": iterations,
            "runTimeModifiable": "false",
        },
    )
    (flow / "constant/polyMesh").symlink_to(air.parents[1] / "constant/air/polyMesh")
    runner.run("start", flow, "simpleFoam")
    hand_over(flow / str(iterations), air)
    # The solver derives p_rgh from p, so p needs its hydrostatic part. Only differences matter.
    half = cell_sizes(GAP / 2, mesh.ny // 2, mesh.y_ratio)
    xs, ys = centres(cell_sizes(LENGTH, mesh.nx, mesh.x_ratio)), centres(half + half[::-1])
    depths = [height(LENGTH - x, GAP / 2 - y) for x in xs for y in ys]
    pressures = zip(read_field(flow / str(iterations) / "p"), depths, strict=True)
    write(
        air / "p",
        {
            "dimensions": "[1 -1 -2 0 0 0 0]",
            "internalField": "nonuniform List<scalar> "
            + foam_list(RHO_INLET * (p + GRAVITY * depth) for p, depth in pressures),
            "boundaryField": {'".*"': bc("calculated"), "sides": {"type": "empty"}},
        },
        "volScalarField",
    )
    return iterations


def channel(
    root: Path, runner: Runner, mesh: Mesh, layers: int, velocity: float, tolerance: float
) -> Entries:
    mass_flow = RHO_INLET * velocity * GAP
    lift = mass_flow * GRAVITY * height(LENGTH, 0)  # the solver takes this from the enthalpy
    dx = cell_sizes(LENGTH, mesh.nx, mesh.x_ratio)

    def integral(values: Iterable[float]) -> float:
        return sum(value * size for value, size in zip(values, dx, strict=True))

    def heat_to_air(history: History) -> float:
        return mass_flow * CP * (history["outlet"][-1] - T_AMB)

    def escaping(history: History) -> float:
        return 2 * GAP * history["inlet"][-1]

    def imbalance(gain: float, history: History) -> float:
        return (gain - escaping(history) - lift) / heat_to_air(history) - 1

    def balanced(history: History) -> bool:
        """Uses the mean outer temperatures; the reported imbalance is summed face by face."""
        if (
            len(history["outlet"]) != len(history["topOuter"])  # an incomplete iteration
            or not settled(history["outlet"], tolerance, T_AMB)
        ):
            return False
        gain = LENGTH * sum(outer_gain(n, history[f"{n}Outer"][-1]) for n in SOLIDS)
        return abs(imbalance(gain, history)) < MAX_IMBALANCE

    case, factors = root / "heat", view_factors(dx)
    write_full(case, mesh, layers, velocity)
    write_radiation(case, mesh, factors)
    for region in ("air", *SOLIDS):
        runner.run("mesh", case, "blockMesh", "-region", region)
    start = start_flow(root / "flow", case / "0/air", runner, mesh, velocity)
    end, history = runner.solve(case, "chtMultiRegionSimpleFoam", balanced)

    walls = {name: read_field(end / "air/T", name) for name in SOLIDS}
    gain = sum(
        integral(outer_gain(name, t) for t in read_field(end / name / "T", f"{name}Outer"))
        for name in SOLIDS
    )
    return {
        "velocity": velocity,
        "cells": mesh.nx * (mesh.ny + 2 * layers),
        "iterations": {"start": start, "coupled": int(end.name)},
        "outlet_temperature": history["outlet"][-1],
        "heat_to_air": heat_to_air(history),
        "top_interface_mean_temperature": integral(walls["top"]) / LENGTH,
        "bottom_interface_mean_temperature": integral(walls["bottom"]) / LENGTH,
        "top_net_radiation": -integral(read_field(end / "air/qr", "top")),
        "parallel_plate_radiation": PLATE_EXCHANGE
        * integral(t**4 - b**4 for t, b in zip(walls["top"], walls["bottom"], strict=True)),
        "radiation_through_openings": escaping(history),
        "work_against_gravity": lift,
        "view_factor_row_sum_error": max(abs(sum(row) - 1) for row in factors),
        "energy_imbalance": imbalance(gain, history),
    }


def main() -> None:
    parser = options(__doc__, Mesh._fields)
    parser.add_argument("--layers", type=int, default=1, help="cells across each solid (1)")
    args = parser.parse_args()
    mesh = refined(args.mesh or BASE_MESH["channel"], args.refine)
    if args.layers < 1:
        parser.error("each solid needs at least 1 cell")

    def solve(root: Path, runner: Runner) -> Entries:
        found = channel(root, runner, mesh, args.layers, args.velocity, args.tolerance)
        return {"mesh": mesh._asdict()} | found

    report("channel-full", solve, args.workdir)


if __name__ == "__main__":
    main()
