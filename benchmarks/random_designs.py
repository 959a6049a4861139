"""How many seeded random channels converge from a cold start with default settings.

    mpiexec -n 2 python benchmarks/random_designs.py

A design counts only if it converges and its heat agrees with its mass flow and outlet temperature.
Exits 1 if fewer than 98 % converge, or if one that claims to has not.
"""

import argparse
import time

import pvt_fem

# isort: split
from mpi4py import MPI

import numpy as np

from pvt_fem.api.result import contents_of
from pvt_fem.api.solving import solve_on
from pvt_fem.model.closures import CLOSURE_NAMES
from pvt_fem.physics.turbulence import closure_of
from pvt_fem.runtime.progress import Progress


def design(seed, index):
    """Gap, length and Re are uniform in their logarithms; the closure is any that suits Re."""
    random = np.random.default_rng([seed, index])
    gap, length, reynolds = np.exp(random.uniform(*np.log([[0.01, 0.5, 300], [0.15, 8, 1e5]])))
    tilt, irradiance, celsius = random.uniform([0, 0, -25], [90, 1200, 45])
    ranges = {name: closure_of(name).reynolds_range for name in CLOSURE_NAMES}
    suitable = [name for name, (low, high) in ranges.items() if low <= reynolds <= high]
    return pvt_fem.Case(
        {
            "collector": {"kind": "air_channel", "gap": gap, "length": length, "tilt": tilt},
            "inlet": {"reynolds": reynolds},
            "ambient": {"irradiance": irradiance, "temperature": celsius + 273.15},
            "pv": {"efficiency": 0.18},
            "model": {"turbulence": str(random.choice(suitable))},
        }
    )


def is_consistent(result):
    """A balance from the reported figures alone, with the specific heat of air within 1 %."""
    figures = result.summary
    rise = figures["outlet_temperature_K"] - result.case["inlet.temperature"]
    carried = figures["mass_flow_kg_s"] * 1007 * rise
    return abs(figures["heat_to_fluid_W"] - carried) <= 0.01 * abs(carried) + 1e-3


def attempt(seed, index):
    case, started = design(seed, index), time.perf_counter()
    result = solve_on(MPI.COMM_SELF, case, Progress())
    seconds, iterations = time.perf_counter() - started, contents_of(result).record["iterations"]
    verdict = "failed" if not result.converged else "ok" if is_consistent(result) else "WRONG"
    print(
        f"{index:3} {verdict:6} {case['model.turbulence']:16} Re {case['inlet.reynolds']:6.0f}, "
        f"{case['collector.length']:.1f} m by {1e3 * case['collector.gap']:3.0f} mm, "
        f"{case['collector.tilt']:2.0f} deg, {case['ambient.irradiance']:4.0f} W/m2: "
        f"{iterations} iterations, {seconds:.1f} s",
        flush=True,
    )
    return verdict, iterations, seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Convergence of random channels.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--designs", type=int, nargs="+", default=range(200), help="by number")
    options, comm = parser.parse_args(), MPI.COMM_WORLD
    own = [attempt(options.seed, index) for index in options.designs[comm.rank :: comm.size]]
    verdicts, iterations, seconds = zip(*comm.allreduce(own), strict=True)
    good, wrong = verdicts.count("ok"), verdicts.count("WRONG")
    if comm.rank == 0:
        print(
            f"{good} of {len(verdicts)} converged, and {wrong} wrongly claimed to. Medians: "
            f"{np.median(iterations):.0f} iterations on the last mesh, {np.median(seconds):.1f} s."
        )
    raise SystemExit(int(wrong > 0 or good < 0.98 * len(verdicts)))
