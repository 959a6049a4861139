"""The height and the pitch of ribs that suit the channel of ribbed_channel.toml best.

    python cases/rib_optimum.py

It finds the ribs of the most net power; of the most exergy, which counts that power and the heat
together; and of the most heat that leave as much net power as no ribs do. It also maps the power
and the heat. Run it again to resume. It writes table.md and map.png.
"""

import argparse
from pathlib import Path

import pvt_fem  # before mpi4py, so that a wrong launcher gets a clear message

# isort: split
from mpi4py import MPI

import numpy as np
from matplotlib.figure import Figure

HEIGHT, PITCH = "collector.ribs.height", "collector.ribs.pitch"
POWER, HEAT = "net_power_W", "heat_to_fluid_W"
RANGES = {HEIGHT: (1e-3, 14e-3), PITCH: (0.02, 0.4)}  # m
COLUMNS = {
    "nusselt_ratio": ("Nu over a smooth duct's", 2),
    "friction_ratio": ("Friction, likewise", 2),
    "fan_power_W": ("Fan, W", 1),
    POWER: ("Net power, W", 1),
    HEAT: ("Heat, W", 0),
}

parser = argparse.ArgumentParser(description="The best ribs for an air channel.")
parser.add_argument("--out", type=Path, default=Path("out/rib_optimum"))
parser.add_argument("--fan", type=float, default=1.0, help="its efficiency")
parser.add_argument("--points", type=int, default=7, help="along each side of the map")
parser.add_argument("--refine", type=float, default=1.0)
options = parser.parse_args()

case = pvt_fem.load_case(Path(__file__).with_name("ribbed_channel.toml"))
case = case.updated({"inlet.fan_efficiency": options.fan, "mesh.refine": options.refine})


def line(name, values, results, errors):
    """One row of the table, with the mesh's error of the two goals."""
    cells = [name, *(f"{1e3 * values[key]:.3g}" if values else "" for key in RANGES)]
    for key, (_, decimals) in COLUMNS.items():
        bar = f" ± {errors[key]:.{decimals}f}" if key in (POWER, HEAT) else ""
        cells.append(f"{results.get(key, 1):.{decimals}f}{bar}")
    return cells


def draw(grid, smooth, best):
    figure = Figure(figsize=(10, 4), layout="constrained")
    height, pitch = (1e3 * grid[key].reshape(options.points, -1) for key in RANGES)
    for axes, key in zip(figure.subplots(ncols=2, sharey=True), (POWER, HEAT), strict=True):
        gain = (grid[key] - smooth[key]).reshape(height.shape)
        filled = axes.contourf(pitch, height, gain.clip(min=-gain.max()), 12)
        figure.colorbar(filled, label=f"{COLUMNS[key][0]}, over the smooth channel's")
        for (name, study), marker in zip(best.items(), "os*", strict=True):
            place = (1e3 * study["values"][key] for key in (PITCH, HEIGHT))
            axes.plot(*place, marker, color="white", mec="black", ms=11, label=name, clip_on=False)
        axes.set(xscale="log", yscale="log", xlabel="Pitch (mm)", ylabel="Height (mm)")
        axes.set_xticks(ticks := [20, 50, 100, 200, 400], map(str, ticks))
        axes.set_yticks(ticks := [1, 2, 4, 8, 14], map(str, ticks))
        axes.minorticks_off()
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    figure.savefig(options.out / "map.png", dpi=90)


smooth, given = (pvt_fem.solve(one) for one in (case.updated({"collector.ribs": None}), case))
goals = {
    "Most net power": {"maximise": POWER},
    "Most exergy": {"maximise": "exergy_efficiency"},
    "Most heat at no loss of net power": {
        "maximise": HEAT,
        "require": [f"{POWER}>={smooth.summary[POWER]:.2f}"],
    },
}
start = case.updated({PITCH: 0.05})  # where the highest ribs fit too
best = {
    name: pvt_fem.optimise(start, RANGES, options.out / goal["maximise"], progress=True, **goal)
    for name, goal in goals.items()
}
sides = {key: np.geomspace(*ends, options.points).round(5).tolist() for key, ends in RANGES.items()}
grid = pvt_fem.sweep(
    start.updated({"mesh.estimate": False}), sides, options.out / "map", plots=False
)
if not grid["converged"].all():
    raise SystemExit(3)

rows = [line("No ribs", None, smooth.summary, smooth.errors)]
rows.append(line("The case's", case, given.summary, given.errors))
rows += [line(name, s["values"], s["results"], s["errors"]) for name, s in best.items()]
header = ["Ribs", "Height, mm", "Pitch, mm", *(label for label, _ in COLUMNS.values())]
if MPI.COMM_WORLD.rank == 0:
    draw(grid, smooth.summary, best)
    text = "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])
    (options.out / "table.md").write_text(text, encoding="utf-8")
    print(text, *(warning for study in best.values() for warning in study.warnings), sep="\n")
