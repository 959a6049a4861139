"""Write, mesh, solve and time two benchmarks in OpenFOAM v1912; print the results as JSON.

channel  Conjugate BIPV/T air channel, wall-resolved kOmegaSST. The flow does not depend on
         temperature and chtMultiRegionSimpleFoam has no SIMPLEC, so simpleFoam (SIMPLEC) solves
         the flow and chtMultiRegionSimpleFoam (frozenFlow) then solves the energy equations.
cavity   De Vahl Davis square cavity, Pr = 0.71, with buoyantBoussinesqSimpleFoam.

Results are in SI units per metre of width. Only the "total" CPU time includes this script.
"""

import math
import re
from bisect import bisect
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from foam_files import (
    FIELD_LIBRARY,
    Entries,
    bc,
    cell_sizes,
    linear_solver,
    mapped,
    monitor,
    read_field,
    write,
    write_control,
    write_field,
    write_gravity,
    write_numerics,
)
from foam_runs import SHAPE, History, Runner, options, positive, report, settled


class Mesh(NamedTuple):
    nx: int
    ny: int
    x_ratio: float  # largest cell over smallest
    y_ratio: float


class Solid(NamedTuple):
    y0: float
    y1: float
    k: float
    h: float
    flux: float


LENGTH, GAP = vars(SHAPE.parse_known_args()[0]).values()
RHO, MU, CP, K_AIR, PR_T = 1.2, 1.8e-5, 1005.0, 0.0257, 0.85
T_AMB, INTENSITY, MIXING_LENGTH = 293.15, 0.05, 0.14 * GAP
SOLIDS = {
    "top": Solid(GAP, GAP + 0.004, k=1.0, h=12.0, flux=800.0),
    "bottom": Solid(-0.05, 0.0, k=0.035, h=2.8, flux=0.0),
}
STATIONS = tuple(round(x * LENGTH / 2.95, 4) for x in (0.19, 0.91, 1.63, 2.59))
PR_CAVITY = 0.71
BASE_MESH = {"channel": Mesh(24, 48, 50, 1000), "cavity": Mesh(20, 20, 14, 14)}
MAX_IMBALANCE = 1e-3

SST = {"simulationType": "RAS", "RAS": {"RASModel": "kOmegaSST", "turbulence": "on", "Prt": PR_T}}
WALLS = '"(top|bottom)"'


def write_mesh(
    system: Path,
    length: float,
    y0: float,
    y1: float,
    mesh: Mesh,
    patches: dict[str, str],
    x_two_sided: bool = False,
) -> None:
    """One block 1 m deep, numbered y first; `patches` run west, east, south, north."""

    def two_sided(ratio: float) -> str:
        return f"((1 1 {ratio}) (1 1 {1 / ratio}))" if ratio != 1 else "1"

    corners = ((0, y0), (0, y1), (length, y1), (length, y0))
    faces = zip(patches.items(), ("0 1 5 4", "2 3 7 6", "0 4 7 3", "1 2 6 5"), strict=True)
    boundary = (f"{name} {{ type {kind}; faces (({face})); }}" for (name, kind), face in faces)
    write(
        system / "blockMeshDict",
        {
            "vertices": "(" + " ".join(f"({x} {y} {z})" for z in (1, 0) for x, y in corners) + ")",
            "blocks": f"(hex (0 1 2 3 4 5 6 7) ({mesh.ny} {mesh.nx} 1) simpleGrading "
            f"({two_sided(mesh.y_ratio)} "
            f"{two_sided(mesh.x_ratio) if x_two_sided else mesh.x_ratio} 1))",
            "defaultPatch": {"name": "sides", "type": "empty"},
            "boundary": "(" + "\n".join(boundary) + ")",
        },
    )


def write_flow_fields(case: Path, velocity: float, walls: str, write_field: Callable) -> None:
    """All of an isothermal flow but its mesh and numerics, for simpleFoam."""
    k = 1.5 * (velocity * INTENSITY) ** 2
    omega = math.sqrt(k) / (0.09**0.25 * MIXING_LENGTH)
    for name, dims, value, wall in (
        ("U", "0 1 -1 0", f"({velocity} 0 0)", bc("fixedValue", "(0 0 0)")),
        ("k", "0 2 -2 0", k, bc("fixedValue", 1e-14)),
        ("omega", "0 0 -1 0", omega, bc("omegaWallFunction", omega)),
    ):
        write_field(case / "0" / name, dims, value, {"inlet": bc("fixedValue", value), walls: wall})
    write_field(case / "0/p", "0 2 -2 0", 0, {"outlet": bc("fixedValue")})
    write_field(
        case / "0/nut", "0 2 -1 0", 0, {'".*"': bc("calculated"), walls: bc("nutLowReWallFunction")}
    )
    write(case / "constant/transportProperties", {"transportModel": "Newtonian", "nu": MU / RHO})
    write(case / "constant/turbulenceProperties", SST)
    write_control(case, {"pressure": monitor("inlet", "p")})


def write_simplec(case: Path, pressure: Entries, relaxation: Entries) -> None:
    schemes = {"U": "linearUpwind grad(U)", "k": "limitedLinear 1", "omega": "limitedLinear 1"}
    write_numerics(
        case / "system",
        schemes,
        {
            "solvers": {"p": pressure, '"(U|k|omega)"': linear_solver("PBiCGStab", 0.1)},
            "SIMPLE": {"consistent": "yes"},
            "relaxationFactors": {"equations": relaxation},
        },
    )


def write_flow(case: Path, mesh: Mesh, velocity: float) -> None:
    """Isothermal channel flow, for simpleFoam."""
    write_flow_fields(case, velocity, WALLS, write_field)
    # Finer meshes need less under-relaxation; much less than this and k and omega oscillate.
    fineness = max(mesh.ny / 48, 1)
    relaxation = {"U": 1 - 0.04 / fineness, '"(k|omega)"': 1 - 0.1 / math.sqrt(fineness)}
    pressure = linear_solver("PCG", 0.005) if mesh.nx < 64 else linear_solver("GAMG", 0.05)
    write_simplec(case, pressure, relaxation)


def coupled(kappa: str) -> Entries:
    return bc(
        "compressible::turbulentTemperatureCoupledBaffleMixed",
        T_AMB,
        Tnbr="T",
        kappaMethod=kappa,
    )


def write_heat_fields(case: Path, write_field: Callable) -> None:
    """Those of the air and of both solids, with their boundary conditions."""
    for region in ("air", *SOLIDS):
        write_field(case / "0" / region / "p", "1 -1 -2 0", 1e5, {})
    write_field(
        case / "0/air/T",
        "0 0 0 1",
        T_AMB,
        {"inlet": bc("fixedValue", T_AMB), WALLS: coupled("fluidThermo")},
    )
    write_field(case / "0/air/p_rgh", "1 -1 -2 0", 1e5, {"outlet": bc("fixedValue", 1e5)})
    write_field(case / "0/air/alphat", "1 -1 -1 0", 0, {'".*"': bc("calculated")})
    for name, solid in SOLIDS.items():
        # Absorbed flux plus convection is exactly convection to the sol-air temperature.
        outer = bc(
            "externalWallHeatFluxTemperature",
            T_AMB,
            mode="coefficient",
            kappaMethod="solidThermo",
            h=f"uniform {solid.h}",
            Ta=f"constant {T_AMB + solid.flux / solid.h}",
        )
        write_field(
            case / "0" / name / "T",
            "0 0 0 1",
            T_AMB + solid.flux / (2 * solid.h),
            {"air": coupled("solidThermo"), f"{name}Outer": outer},
        )


def write_heat(case: Path, mesh: Mesh, layers: int) -> None:
    """Conjugate energy problem on a frozen flow, not relaxed, for chtMultiRegionSimpleFoam."""

    def write_thermo(region: str, kind: str, model: str, transport: Entries) -> None:
        write(
            case / "constant" / region / "thermophysicalProperties",
            {
                "thermoType": {
                    "type": kind,
                    "mixture": "pureMixture",
                    "transport": model,
                    "thermo": "hConst",
                    "equationOfState": "rhoConst",
                    "specie": "specie",
                    "energy": "sensibleEnthalpy",
                },
                # The density and heat capacity of the solids drop out of the steady problem.
                "mixture": {
                    "specie": {"molWeight": 28.96},
                    "equationOfState": {"rho": RHO},
                    "thermodynamics": {"Cp": CP, "Hf": 0},
                    "transport": transport,
                },
            },
        )

    bulk = monitor("outlet", "T", region="air", operation="weightedAverage", weightField="phi")
    write_control(case, {n: monitor(f"{n}Outer", "T", region=n) for n in SOLIDS} | {"bulk": bulk})
    write_numerics(case / "system", {}, {})
    write_gravity(case, 0)
    write(case / "constant/regionProperties", {"regions": "(fluid (air) solid (top bottom))"})
    write(case / "constant/air/turbulenceProperties", SST)
    write_thermo("air", "heRhoThermo", "const", {"mu": MU, "Pr": MU * CP / K_AIR})
    write_heat_fields(case, write_field)
    write_mesh(
        case / "system/air",
        LENGTH,
        0,
        GAP,
        mesh,
        {"inlet": "patch", "outlet": "patch"}
        | {name: mapped(name, "air") for name in ("bottom", "top")},
    )
    write_numerics(
        case / "system/air",
        {"h": "linearUpwind grad(h)", "K": "linear"},
        {"solvers": {"h": linear_solver("PBiCGStab", 0.1)}, "SIMPLE": {"frozenFlow": "yes"}},
    )
    for name, solid in SOLIDS.items():
        write_thermo(name, "heSolidThermo", "constIso", {"kappa": solid.k})
        faces = [("air", mapped("air", name)), (f"{name}Outer", "wall")]
        write_mesh(
            case / "system" / name,
            LENGTH,
            solid.y0,
            solid.y1,
            mesh._replace(ny=layers, y_ratio=1),
            {"west": "wall", "east": "wall"} | dict(faces if name == "top" else faces[::-1]),
        )
        write_numerics(
            case / "system" / name, {}, {"solvers": {"h": linear_solver("PCG", 0.01)}, "SIMPLE": {}}
        )


def hand_over(flow: Path, air: Path) -> None:
    """Copy the converged flow into the air region, turning its volume flux into a mass flux."""
    for name in ("U", "k", "omega", "nut"):
        (air / name).write_text((flow / name).read_text())
    head, tag, body = (flow / "phi").read_text().partition("internalField")
    body = re.sub(
        r"(?<=\()[^)]*(?=\))|(?<= uniform )[^;]*",
        lambda match: " ".join(repr(RHO * float(v)) for v in match[0].split()),
        body,
    )
    (air / "phi").write_text(head.replace("[0 3 -1 ", "[1 0 -1 ") + tag + body)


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


def refined(base: Mesh, factor: float) -> Mesh:
    """With even counts, since the cells are graded from both walls."""
    nx, ny = (2 * round(count * factor / 2) for count in base[:2])
    if min(nx, ny) < 4:
        raise SystemExit("error: the mesh needs at least 4 cells in each direction")
    return Mesh(nx, ny, *base[2:])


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
