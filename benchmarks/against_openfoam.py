"""Whole-process time and peak memory beside OpenFOAM at equal accuracy, in turn on one core.

    python benchmarks/against_openfoam.py --peer FOLDER

FOLDER holds openfoam_peer.py and openfoam_peer_full.py, which need Debian's `openfoam` package.
Each code's error is against its own grid-converged value. It takes about a quarter of an hour.
"""

import argparse
import csv
import functools
import json
import shutil
import sys
import tempfile
from pathlib import Path

from timing import CHANNEL, CORES, PVT_FEM, ROOT, Run, median, settings, timed

FULL = {"model.gravity": "true", "fluid.density_model": "ideal_gas"} | {
    f"radiation.{face}_emissivity": 0.9 for face in ("front", "absorber", "back_wall")
}
BARE = {"mesh.estimate": "false"}  # OpenFOAM gives no estimate either
SWEPT = BARE | {"solver.tolerance": 1e-4}
VELOCITIES = [round(0.5 + 4.5 * index / 19, 4) for index in range(20)]
CHECKED = VELOCITIES[0], VELOCITIES[6], VELOCITIES[-1]
# OpenFOAM's grid-converged values, by Richardson's extrapolation in the peer's grid studies.
LIMITS = {"channel": 992.92, "full": 899.71, "cavity": 8.8252}
# A label, the problem, our settings, and the arguments of OpenFOAM's runs.
ROWS = [
    ("Channel to 0.12 %", "channel", {}, ["--refine 4"]),
    ("The same without our estimate", "channel", BARE, ["--refine 4"]),
    (
        "The same with `mesh.accuracy = 0.0012`",
        "channel",
        {"mesh.accuracy": 0.0012},
        ["--refine 4"],
    ),
    ("The same against OpenFOAM extrapolated", "channel", {}, ["--refine 1", "--refine 2"]),
    ("Channel to 1 %", "channel", BARE | {"mesh.refine": 0.6}, ["--refine 1.1"]),
    (
        "The same on a hand-shaped mesh",
        "channel",
        BARE | {"mesh.refine": 0.6},
        ["--mesh 6 40 3 300"],
    ),
    ("All physics to 0.07 %", "full", {}, ["--refine 4"]),
    ("All physics to 1 %", "full", BARE | {"mesh.refine": 0.6}, ["--refine 1.1"]),
    ("Cavity to 0.02 %", "cavity", {}, ["--refine 4"]),
    ("Cavity to 0.1 %, on a tuned grading", "cavity", BARE | {"mesh.refine": 0.5}, ["--refine 1"]),
]


def ours(problem, changes):
    """A run, and its heat."""
    case = {"channel": CHANNEL, "full": SCRATCH / "full.toml"}.get(
        problem, ROOT / "benchmarks/cavity.toml"
    )
    out = SCRATCH / "out"
    shutil.rmtree(out, ignore_errors=True)
    changes = FULL | changes if problem == "full" else changes
    run = timed([*PVT_FEM, "run", case, "--no-report", "--out", out, *settings(changes)])
    results = json.loads((out / "summary.json").read_text())["results"]
    return run, results["boundaries.left.heat_W" if problem == "cavity" else "heat_to_fluid_W"]


@functools.cache
def our_limit(problem, velocity=None):
    """At first order, which the inlet's corners allow; and at second in the cavity."""
    changes = BARE | ({"inlet.velocity": velocity} if velocity else {})
    fine, finer = (ours(problem, changes | {"mesh.refine": refine})[1] for refine in (2, 4))
    return finer + (finer - fine) / (3 if problem == "cavity" else 1)


def theirs(problem, arguments):
    """A run, and its heat."""
    script = ["openfoam_peer_full.py"] if problem == "full" else ["openfoam_peer.py", problem]
    run = timed([sys.executable, options.peer / script[0], *script[1:], *arguments.split()])
    return run, json.loads(run.output)["nusselt" if problem == "cavity" else "heat_to_air"]


def together(runs):
    return Run(sum(run.seconds for run in runs), max(run.megabytes for run in runs), "")


def show(label, own, own_error, peer, peer_error):
    cells = [label]
    for run, error in ((own, own_error), (peer, peer_error)):
        cells += [f"{run.seconds:.2f} s", f"{run.megabytes:.0f} MB"]
        cells.append("" if error is None else f"{100 * error:+.3f} %")
    print("|", " | ".join([*cells, f"{peer.seconds / own.seconds:.2f}"]), "|", flush=True)


def single_runs():
    own_runs, peer_runs = {}, {}
    for problem in LIMITS:
        ours(problem, {}), our_limit(problem)  # the first fills the kernel cache
    for _ in range(options.repeats):
        seen = set()
        for label, problem, changes, arguments in ROWS:
            own_runs.setdefault(label, []).append(ours(problem, changes))
            for key in {(problem, own) for own in arguments} - seen:
                peer_runs.setdefault(key, []).append(theirs(*key))
                seen.add(key)
    for label, problem, _, arguments in ROWS:
        own, heat = median(own_runs[label])
        peers, heats = zip(*(median(peer_runs[problem, each]) for each in arguments), strict=True)
        peer_heat = heats[-1] + (heats[-1] - heats[0]) / 3
        errors = heat / our_limit(problem) - 1, peer_heat / LIMITS[problem] - 1
        show(label, own, errors[0], together(peers), errors[1])


def our_sweep(ranks, changes):
    """A run, and its worst error at three of the velocities."""
    out, vary = SCRATCH / "sweep", "--vary=inlet.velocity=" + ",".join(map(str, VELOCITIES))
    shutil.rmtree(out, ignore_errors=True)
    command = [*PVT_FEM, "sweep", CHANNEL, vary, "--no-report", "--out", out, "-n", ranks]
    run = timed([*command, *settings(changes)], cores=ranks)
    with (out / "sweep.csv").open() as table:
        heats = {
            float(r["inlet.velocity"]): float(r["heat_to_fluid_W"]) for r in csv.DictReader(table)
        }
    return run, max((heats[own] / our_limit("channel", own) - 1 for own in CHECKED), key=abs)


def sweeps():
    kinds = [("20 velocities to 0.3 %", 1, SWEPT), ("The same with our estimates", 1, {})]
    kinds += [(f"{label}, on 2 ranks", 2, changes) for label, _, changes in kinds if len(CORES) > 1]
    own, peers = {label: [] for label, *_ in kinds}, []
    for turn in range(options.repeats):
        for label, ranks, changes in kinds:
            own[label].append(our_sweep(ranks, changes))
        for velocity in VELOCITIES[turn :: options.repeats]:
            peers.append(theirs("channel", f"--refine 2 --velocity {velocity}")[0])
    for label, runs in own.items():
        show(label, *median(runs), together(peers), None)


parser = argparse.ArgumentParser(description="Time pvt-fem beside OpenFOAM.")
parser.add_argument("--peer", type=Path, help="the folder of the peer scripts")
parser.add_argument("--repeats", type=int, default=3)
options = parser.parse_args()
if options.peer is None or not (options.peer / "openfoam_peer.py").exists():
    sys.exit("To compare with OpenFOAM, name the peer scripts' folder: make bench PEER=FOLDER")

with tempfile.TemporaryDirectory() as scratch:
    SCRATCH = Path(scratch)
    (SCRATCH / "full.toml").write_text(CHANNEL.read_text().replace("density = 1.2, ", ""))
    print("| Case | pvt-fem | Memory | Error | OpenFOAM | Memory | Error | Speed-up |")
    print("|---" * 8 + "|")
    single_runs()
    sweeps()
