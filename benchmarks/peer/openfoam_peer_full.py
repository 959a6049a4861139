"""Write, mesh, solve and time the full-physics BIPV/T channel in OpenFOAM v1912; print JSON.

This is the channel of openfoam_peer.py with ideal-gas density, gravity (tilted 45 degrees, air
flowing uphill under the heated plate), grey radiation between the walls and radiation from the
outer top face. A few isothermal simpleFoam iterations start chtMultiRegionSimpleFoam, which then
solves everything together. The viewFactor model is given exact two-dimensional view factors.

Results are in SI units per metre of width. Only the "total" CPU time includes this script.
"""

import math
from collections.abc import Iterable
from itertools import accumulate, pairwise
from pathlib import Path

from foam_files import (
    Entries,
    bc,
    cell_sizes,
    linear_solver,
    monitor,
    read_field,
    write,
    write_control,
    write_field,
    write_numerics,
)
from foam_runs import History, Runner, options, report, settled
from openfoam_peer import (
    BASE_MESH,
    CP,
    GAP,
    K_AIR,
    LENGTH,
    MU,
    SOLIDS,
    T_AMB,
    WALLS,
    Mesh,
    hand_over,
    refined,
    write_flow,
    write_heat,
    write_mesh,
)

PRESSURE, MOLAR_MASS = 101325.0, 28.96
GAS_CONSTANT, SIGMA = 8314.47, 5.6704e-8  # the values OpenFOAM uses
RHO_INLET = PRESSURE * MOLAR_MASS / (GAS_CONSTANT * T_AMB)
GRAVITY, TILT = 9.81, math.radians(45)
EMISSIVITY, OUTER_EMISSIVITY = 0.9, {"top": 0.9, "bottom": 0.0}
PLATE_EXCHANGE = SIGMA / (2 / EMISSIVITY - 1)  # between infinite parallel plates
MAX_IMBALANCE = 3e-3


def height(x: float, y: float) -> float:
    return x * math.sin(TILT) + y * math.cos(TILT)


def centres(sizes: list[float]) -> list[float]:
    return [end - size / 2 for end, size in zip(accumulate(sizes), sizes, strict=True)]


def foam_list(items: Iterable[object]) -> str:
    words = [str(item) for item in items]
    return f"{len(words)}({' '.join(words)})"


def outer_gain(name: str, temperature: float) -> float:
    """Net heat flux into the outer face of a solid."""
    solid = SOLIDS[name]
    return (
        solid.flux
        - solid.h * (temperature - T_AMB)
        - OUTER_EMISSIVITY[name] * SIGMA * (temperature**4 - T_AMB**4)
    )


def sol_air(name: str) -> float:
    """Temperature of surroundings that replace the absorbed flux exactly, radiation included."""
    temperature = T_AMB
    for _ in range(20):
        slope = SOLIDS[name].h + 4 * OUTER_EMISSIVITY[name] * SIGMA * temperature**3
        temperature += outer_gain(name, temperature) / slope
    return temperature


def estimate_walls(velocity: float) -> dict[str, float]:
    """Starting wall temperatures from a three-node balance with the Dittus-Boelter correlation."""
    reynolds, capacity = RHO_INLET * velocity * 2 * GAP / MU, RHO_INLET * velocity * GAP * CP
    h = 0.023 * reynolds**0.8 * (MU * CP / K_AIR) ** 0.4 * K_AIR / (2 * GAP)
    insulation = SOLIDS["bottom"].k / (SOLIDS["bottom"].y1 - SOLIDS["bottom"].y0)
    top = bottom = T_AMB
    for _ in range(100):
        air = T_AMB + h * LENGTH * (top + bottom - 2 * T_AMB) / (2 * (capacity + h * LENGTH))
        exchange = PLATE_EXCHANGE * (top**4 - bottom**4)
        top += (outer_gain("top", top) - exchange - h * (top - air)) / (h + 30)
        bottom += (exchange - insulation * (bottom - T_AMB) - h * (bottom - air)) / (h + 30)
    return {"top": top, "bottom": bottom}


def view_factors(dx: list[float]) -> list[list[float]]:
    """Crossed-string view factors between the openings, the bottom faces and the top faces.

    Both openings are black at the inlet temperature, so the inlet patch stands for the two of
    them. The outlet patch cannot take part: it would radiate at the outlet air temperature.
    """

    def string(offset: float) -> float:
        return math.hypot(offset, GAP)

    faces, flat = list(pairwise([0.0, *accumulate(dx)])), [0.0] * len(dx)
    across = [
        [
            (string(b - c) + string(a - d) - string(a - c) - string(b - d)) / (2 * (b - a))
            for c, d in faces
        ]
        for a, b in faces
    ]
    out = [
        1 + (string(a) - string(b) + string(LENGTH - b) - string(LENGTH - a)) / (2 * (b - a))
        for a, b in faces
    ]
    back = [factor * size / (2 * GAP) for factor, size in zip(out, dx, strict=True)]
    return [
        [(string(LENGTH) - LENGTH) / GAP, *back, *back],
        *([factor, *flat, *row] for factor, row in zip(out, across, strict=True)),
        *([factor, *row, *flat] for factor, row in zip(out, across, strict=True)),
    ]


def write_radiation(case: Path, mesh: Mesh, factors: list[list[float]]) -> None:
    """The viewFactor model, with the files that faceAgglomerate and viewFactorsGen would write."""
    constant, surfaces, cells = case / "constant/air", range(len(factors)), mesh.nx * mesh.ny
    opening, wall, identity = [0] * mesh.ny, range(mesh.nx), foam_list([foam_list(surfaces)])
    for name, cls, rows in (
        ("F", "scalarListList", factors),
        ("globalFaceFaces", "labelListList", [surfaces] * len(surfaces)),
        ("finalAgglom", "labelListList", (opening, opening, wall, wall, [0] * cells + [1] * cells)),
    ):
        write(constant / name, {}, cls)
        with (constant / name).open("a") as out:
            print(foam_list(map(foam_list, rows)), file=out)
    write(constant / "mapDist", {}, "mapDistribute")
    with (constant / "mapDist").open("a") as out:
        print(len(surfaces), identity, identity, "0 0 0() 0()", file=out)  # no flips or transforms
    write(
        constant / "radiationProperties",
        {
            "radiation": "on",
            "radiationModel": "viewFactor",
            "solverFreq": 1,
            "viewFactorCoeffs": {"smoothing": "false", "constantEmissivity": "true"},
            "absorptionEmissionModel": "none",
            "scatterModel": "none",
            "sootModel": "none",
        },
    )
    write(
        constant / "boundaryRadiationProperties",
        {
            patch: {"type": "lookup", "emissivity": value, "absorptivity": value}
            for patch, value in (('".*"', 1.0), (WALLS, EMISSIVITY))
        },
    )
    write_field(
        case / "0/air/qr",
        "1 0 -3 0",
        0,
        {
            '".*"': bc("calculated"),
            '"(inlet|top|bottom)"': bc("greyDiffusiveRadiationViewFactor", qro="uniform 0"),
        },
    )


def write_full(case: Path, mesh: Mesh, layers: int, velocity: float) -> None:
    """The frozen-flow case of openfoam_peer.py, with the files that differ written anew."""

    def coupled(value: float, kappa: str, own: str, other: str) -> Entries:
        return bc(
            "compressible::turbulentTemperatureRadCoupledMixed",
            value,
            Tnbr="T",
            kappaMethod=kappa,
            qr=own,
            qrNbr=other,
        )

    write_heat(case, mesh, layers)
    bulk = monitor("outlet", "T", region="air", operation="weightedAverage", weightField="phi")
    write_control(
        case,
        {n: monitor(f"{n}Outer", "T", region=n) for n in SOLIDS}
        | {"openings": monitor("inlet", "qr", region="air"), "bulk": bulk},
    )
    write_mesh(
        case / "system/air",
        LENGTH,
        0,
        GAP,
        mesh,
        {
            "inlet": "patch; inGroups (viewFactorWall)",
            "outlet": "patch",
            **{
                name: "mappedWall; inGroups (wall viewFactorWall); sampleMode nearestPatchFace; "
                f"sampleRegion {name}; samplePatch air"
                for name in ("bottom", "top")
            },
        },
    )
    write(
        case / "constant/g",
        {
            "dimensions": "[0 1 -2 0 0 0 0]",
            "value": f"({-GRAVITY * math.sin(TILT)} {-GRAVITY * math.cos(TILT)} 0)",
        },
        "uniformDimensionedVectorField",
    )
    # With heights measured from the outlet, a uniform p_rgh there is close to hydrostatic. From
    # any other datum it would impose a false pressure difference across the stratified outflow.
    write(
        case / "constant/air/hRef",
        {"dimensions": "[0 1 0 0 0 0 0]", "value": height(LENGTH, GAP / 2)},
        "uniformDimensionedScalarField",
    )
    write(
        case / "constant/air/thermophysicalProperties",
        {
            "thermoType": {
                "type": "heRhoThermo",
                "mixture": "pureMixture",
                "transport": "const",
                "thermo": "hConst",
                "equationOfState": "incompressiblePerfectGas",
                "specie": "specie",
                "energy": "sensibleEnthalpy",
            },
            "mixture": {
                "specie": {"molWeight": MOLAR_MASS},
                "equationOfState": {"pRef": PRESSURE},
                "thermodynamics": {"Cp": CP, "Hf": 0},
                "transport": {"mu": MU, "Pr": MU * CP / K_AIR},
            },
        },
    )
    write_field(
        case / "0/air/T",
        "0 0 0 1",
        T_AMB,
        {"inlet": bc("fixedValue", T_AMB), WALLS: coupled(T_AMB, "fluidThermo", "qr", "none")},
    )
    write_field(
        case / "0/air/p_rgh",
        "1 -1 -2 0",
        0,
        {'".*"': bc("fixedFluxPressure"), "outlet": bc("fixedValue")},
    )
    for name, start in estimate_walls(velocity).items():
        outer = bc(
            "externalWallHeatFluxTemperature",
            start,
            mode="coefficient",
            kappaMethod="solidThermo",
            h=f"uniform {SOLIDS[name].h}",
            Ta=f"constant {sol_air(name)}",
            emissivity=OUTER_EMISSIVITY[name],
        )
        write_field(
            case / "0" / name / "T",
            "0 0 0 1",
            start if name == "top" else (start + T_AMB) / 2,
            {"air": coupled(start, "solidThermo", "none", "qr"), f"{name}Outer": outer},
        )
    # Finer meshes need less relaxation of U and, without SIMPLEC, more of the pressure. Relaxing
    # the density damps the buoyancy; k and omega oscillate if their factor is much above 0.95.
    damping = 0.2 / max(mesh.ny / 48, 1) ** 2
    step = damping * min(mesh.ny / (2 * mesh.nx), 1)  # short cells are less stable
    schemes = {
        "U": "linearUpwind grad(U)",
        "h": "linearUpwind grad(h)",
        "K": "linear",
        "k": "limitedLinear 1",
        "omega": "limitedLinear 1",
    }
    write_numerics(
        case / "system/air",
        schemes,
        {
            "solvers": {
                "p_rgh": linear_solver("PCG", 0.01),
                '"(U|h|k|omega)"': linear_solver("PBiCGStab", 0.1),
            },
            "SIMPLE": {"momentumPredictor": "yes"},
            "relaxationFactors": {
                "fields": {
                    "p_rgh": min(0.3, 3 * step),
                    "rho": min(0.3, velocity**2 * step),
                    "qr": 0.7,
                },
                "equations": {"U": 1 - damping, '"(k|omega)"': min(1 - 0.75 * damping, 0.95)},
            },
        },
    )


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
