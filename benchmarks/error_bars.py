"""Whether the default run's estimate covers its true error, against a mesh 3.5 times as fine.

    mpiexec -n 2 python benchmarks/error_bars.py

Exits 1 if it covers under nine tenths of the cases, or is typically over 5 times too large.
"""

import argparse

import pvt_fem

# isort: split
from mpi4py import MPI

import numpy as np
from random_designs import design
from timing import ROOT

from pvt_fem.api.solving import solve_on
from pvt_fem.runtime.progress import Progress

FINE = {"mesh.refine": 3.5, "mesh.estimate": False}
OTHERS = [
    ("cases/open_module.toml", {"collector.tilt": 60}),
    ("cases/open_module.toml", {"collector.tilt": 15}),
    ("cases/water_film.toml", {"collector.gap": 0.015}),
    ("cases/water_film.toml", {"collector.tilt": 50, "inlet.mass_flow": 0.004}),
    ("cases/mesh.toml", {"ambient.temperature": 310}),
    ("benchmarks/cavity.toml", {"collector.parameters.cells": 16, "fluid.expansion": 0.007}),
]


def ratios(label, case):
    """Estimated over true error for each headline result; None if a solve fails."""
    usual, fine = (solve_on(MPI.COMM_SELF, own, Progress()) for own in (case, case.updated(FINE)))
    if not (usual.errors and fine.converged):
        print(f"{label}: left out, as a solve failed", flush=True)
        return None
    true = {
        name: abs(usual.summary[name] - fine.summary[name])
        for name in case.to_problem().reporting.headline(usual.summary)
        if name in usual.errors
    }
    # What is fixed by the case, or zero, has no error to estimate.
    found = [usual.errors[n] / e for n, e in true.items() if e > 1e-9 * abs(fine.summary[n]) + 1e-9]
    doubt = ", not to be trusted" * any("trusted" in warning for warning in usual.warnings)
    print(f"{label}: estimate over error {min(found):.2g} to {max(found):.2g}{doubt}", flush=True)
    return found


parser = argparse.ArgumentParser(description="Estimated beside true errors of the mesh.")
parser.add_argument("--seed", type=int, default=4)
parser.add_argument("--channels", type=int, default=60)
options, comm = parser.parse_args(), MPI.COMM_WORLD
cases = {
    f"{path} {changes}": pvt_fem.load_case(ROOT / path).updated(changes) for path, changes in OTHERS
}
cases |= {f"channel {index}": design(options.seed, index) for index in range(options.channels)}
own = [ratios(*pair) for pair in list(cases.items())[comm.rank :: comm.size]]
found = [each for each in comm.allreduce(own) if each]
covered, typical = sum(min(each) >= 1 for each in found), np.median(list(map(np.median, found)))
if comm.rank == 0:
    print(
        f"Every headline result is covered in {covered} of {len(found)} cases, and "
        f"{np.mean(np.concatenate(found) >= 1):.0%} of all. "
        f"The median estimate is {typical:.1f} times the error."
    )
raise SystemExit(int(covered < 0.9 * len(found) or typical > 5))
