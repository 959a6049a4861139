"""How soon the command answers, what the first run costs, and how a planar solve scales."""

import json
import sys
import tempfile
from pathlib import Path

from timing import CHANNEL, PVT_FEM, ROOT, median, settings, timed

EXAMPLE = ROOT / "cases" / "air_channel.toml"
LIBRARIES = "from mpi4py import MPI; import dolfinx.fem.petsc, pydantic.main, cyclopts"


def middling(command, repeats=5):
    return median([timed(command) for _ in range(repeats)]).seconds


print("| What | Whole process |\n|---|---|")
print(f"| Importing the libraries | {middling([sys.executable, '-c', LIBRARIES]):.2f} s |")
print(f"| `pvt-fem --help` | {middling([*PVT_FEM, '--help']):.2f} s |")
for kind in ("air_channel", "open_module", "jet_tile", "water_film", "mesh"):
    print(f"| `check`, {kind} | {middling([*PVT_FEM, 'check', EXAMPLE.with_stem(kind)]):.2f} s |")
with tempfile.TemporaryDirectory() as scratch:
    cache = {"PVT_FEM_CACHE": f"{scratch}/kernels"}
    first = timed([*PVT_FEM, "run", EXAMPLE, "--out", f"{scratch}/first"], env=cache)
    print(f"| The channel example with its report, compiling | {first.seconds:.1f} s |")
    for estimate in ("true", "false"):
        sizes = []
        for refine in (1, 1, 3.2):  # the first fills the cache
            changes = settings({"mesh.refine": refine, "mesh.estimate": estimate})
            run = timed(
                [*PVT_FEM, "run", CHANNEL, "--no-report", "--out", f"{scratch}/out", *changes]
            )
            record = json.loads(Path(scratch, "out", "summary.json").read_text())
            sizes.append((record["unknowns"], run.seconds, record["seconds"]))
        more, longer, solving = (large / small for small, large in zip(*sizes[1:], strict=True))
        print(
            f"| {more:.1f} times the unknowns, with `mesh.estimate = {estimate}` | "
            f"{longer:.1f} times "
            f"as long; {solving:.1f} times without the start |"
        )
