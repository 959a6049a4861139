"""Whether jets ever beat the best plain duct, once the fan is paid for.

    python cases/jet_tile_optimum.py

For each square pitch it finds the nozzle diameter and the flow of the most net power, on a coarse
mesh, and solves that design again on the default one. Run it again to resume. It writes table.md.
"""

import argparse
from pathlib import Path

import pvt_fem  # before mpi4py, so that a wrong launcher gets a clear message

# isort: split
from mpi4py import MPI

GOAL, FLOW, DIAMETER = "net_power_W", "inlet.mass_flow", "collector.nozzle_diameter"
FLOWS = (0.01, 0.25)  # kg/s; the paper's are 0.023 to 0.11
WIDEST, STAND_OFF = 12e-3, 12e-3  # m; the nozzles end at least one diameter from the absorber

parser = argparse.ArgumentParser(description="The jet tile of the most net power.")
parser.add_argument("--out", type=Path, default=Path("out/jet_tile_optimum"))
parser.add_argument("--columns", type=int, nargs="+", default=[4, 8, 16], help="of nozzles")
parser.add_argument("--fan", type=float, default=1.0, help="its efficiency")
parser.add_argument("--coarse", type=float, default=0.6, help="mesh.refine of the search")
options = parser.parse_args()

tile = pvt_fem.load_case(Path(__file__).with_name("jet_tile.toml"))
tile = tile.updated({FLOW: 0.04, "inlet.fan_efficiency": options.fan})
height = sum(tile[f"collector.{key}"] for key in ("gap", "partition", "feed_gap"))


def best(name, case, vary, refine=1.0):
    """One row of the table."""
    folder = options.out / name.replace(" ", "-")
    coarse = case.updated({"mesh.refine": refine})
    study = pvt_fem.optimise(coarse, vary, folder, maximise=GOAL, progress=True)
    # A sweep of one point, so that this solve resumes too.
    values = {key: [value] for key, value in study["values"].items()}
    row = pvt_fem.sweep(case, values, folder / "default", plots=False).to_pandas().iloc[0]
    size = row[DIAMETER] if DIAMETER in vary else row.get("collector.gap", case["collector.gap"])
    limited = [key.rpartition(".")[2] for key in study["on_bound"]]
    return [
        name,
        f"{1e3 * size:.1f}",
        f"{row[FLOW]:.3f}",
        f"{row['cell_temperature_K'] - 273.15:.1f}",
        f"{row['electrical_power_W']:.1f}",
        f"{row['fan_power_W']:.1f}",
        f"{row[GOAL]:.2f} ± {row[f'error_{GOAL}']:.2f}",
        ", ".join(limited),
    ]


duct = tile.updated({"collector.nozzles": "none"})
rows = [
    best("Plain duct", duct, {FLOW: FLOWS}),
    best("Best plain duct", duct, {FLOW: FLOWS, "collector.gap": (0.01, height)}),
]
for columns in options.columns:
    pitch = tile["collector.width"] / columns
    widest = min(WIDEST, 0.999 * pitch / 3 - 2 * tile["collector.nozzle_wall"])
    changes = {"collector.pitch_along": pitch, "collector.pitch_across": pitch, DIAMETER: widest}
    jets = tile.updated(changes | {"collector.nozzle_length": tile["collector.gap"] - STAND_OFF})
    vary = {DIAMETER: (widest / 3, widest), FLOW: FLOWS}
    rows.append(best(f"Jets {1e3 * pitch:.0f} mm apart", jets, vary, options.coarse))

header = ["Design", "Gap or nozzle, mm", "Flow, kg/s", "Cells, °C", "Electricity, W", "Fan, W"]
header += ["Net, W", "At its limit"]
if MPI.COMM_WORLD.rank == 0:
    text = "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])
    (options.out / "table.md").write_text(text, encoding="utf-8")
    print(text)
