"""How a solve in three dimensions scales with its size and its ranks, as ratios in one run.

    python benchmarks/scaling_3d.py

The case is the example channel with its side walls. It takes about three minutes.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CASE = Path(__file__).parents[1] / "cases" / "air_channel.toml"


def run(refine, ranks):
    """Seconds, the largest rank's peak memory in MB, and the summary."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "pvt_fem", "run", CASE, "--out", out, "--no-report"]
        command += ["--set=collector.side_walls=true", f"--set=mesh.refine={refine}", f"-n{ranks}"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        started = time.perf_counter()
        job = subprocess.Popen(command, **quiet)
        _, status, usage = os.wait4(job.pid, 0)
        if status:
            sys.exit(f"The run at mesh.refine = {refine} on {ranks} ranks failed.")
        summary = json.loads(Path(out, "summary.json").read_text())
    figures = summary | {"seconds": time.perf_counter() - started, "MB": usage.ru_maxrss / 1024}
    print(
        f"{ranks} ranks, {figures['unknowns']:,} unknowns: {figures['seconds']:.0f} s, "
        f"{figures['MB']:.0f} MB, {figures['iterations']} nonlinear and "
        f"{figures['linear_iterations']} Krylov iterations, "
        f"{figures['results']['heat_to_fluid_W']:.1f} W",
        flush=True,
    )
    return figures


parser = argparse.ArgumentParser(description="Scaling in three dimensions.")
parser.add_argument("--small", type=float, default=0.7, help="mesh.refine")
parser.add_argument("--large", type=float, default=1.55, help="mesh.refine")
options = parser.parse_args()

run(options.small, 1)  # compiles the kernels
small, large, shared = run(options.small, 1), run(options.large, 1), run(options.large, 2)
print(
    *(f"{key} x {large[key] / small[key]:.1f}" for key in ("unknowns", "seconds", "MB")), sep=", "
)
print(f"2 ranks are {large['seconds'] / shared['seconds']:.2f} times as fast as 1")
if os.cpu_count() >= 8:  # MPICH's ranks spin while they wait, so each needs a core
    growth = run(options.small, 8)["linear_iterations"] / small["linear_iterations"]
    print(f"8 ranks take {growth:.2f} times the Krylov iterations")
