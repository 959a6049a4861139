"""The error of the jet tile's default mesh in Nu and pressure drop: python benchmarks/tile_mesh.py

It is the distance from a finer mesh, plus what that mesh lacks at second order. Each variant takes
about ten minutes. Run it again to resume.
"""

import argparse
from pathlib import Path

import pvt_fem

TILE = Path(__file__).parents[1] / "cases" / "jet_tile.toml"
STAND_OFFS = {"A": 3e-3, "B": 20.4e-3, "C": None}  # m, as in the study; C has plain holes


def solved(case, folder, restart=None):
    if not (folder / "summary.json").exists():
        pvt_fem.solve(case, restart=restart).save(folder)
    return pvt_fem.load_result(folder)


parser = argparse.ArgumentParser(description="The error of the jet tile's default mesh.")
parser.add_argument("--out", type=Path, default=Path("out/tile_mesh"))
parser.add_argument("--reynolds", type=int, default=15000)
parser.add_argument("--refine", type=float, default=1.5, help="mesh.refine of the reference")
options = parser.parse_args()

tile = pvt_fem.load_case(TILE).updated({"inlet.reynolds": options.reynolds})
print("| Variant | Error in Nu | Its bar | Error in Δp | Its bar |\n" + "|---" * 5 + "|")
for name, stand_off in STAND_OFFS.items():
    length = tile["collector.gap"] - stand_off if stand_off else 0.0
    case = tile.updated({"collector.nozzle_length": length})
    folder = options.out / f"{name}-{options.reynolds}"
    usual = solved(case, folder / "default")
    finer = case.updated({"mesh.refine": options.refine, "mesh.estimate": False})
    fine, cells = solved(finer, folder / f"{options.refine:g}", folder / "default"), [name]
    for key in ("nusselt", "pressure_drop_Pa"):
        error = (usual.summary[key] - fine.summary[key]) / (1 - options.refine**-2)
        limit = usual.summary[key] - error
        cells += [f"{100 * error / limit:+.1f} %", f"{100 * usual.errors[key] / limit:.1f} %"]
    print("|", " | ".join(cells), "|", flush=True)
