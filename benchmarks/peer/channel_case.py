"""The benchmark channel's inputs, and the OpenFOAM cases of its flow and its heat."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from foam_files import (
    Entries,
    bc,
    linear_solver,
    mapped,
    monitor,
    write,
    write_control,
    write_field,
    write_gravity,
    write_numerics,
)
from foam_runs import SHAPE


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


def refined(base: Mesh, factor: float) -> Mesh:
    """With even counts, since the cells are graded from both walls."""
    nx, ny = (2 * round(count * factor / 2) for count in base[:2])
    if min(nx, ny) < 4:
        raise SystemExit("error: the mesh needs at least 4 cells in each direction")
    return Mesh(nx, ny, *base[2:])
