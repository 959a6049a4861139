"""Whole processes, timed on chosen cores."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
CHANNEL = ROOT / "tests" / "data" / "benchmark_channel.toml"
PVT_FEM = [sys.executable, "-m", "pvt_fem"]
CORES = sorted(os.sched_getaffinity(0))


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak of its largest process
    output: str


def timed(command, cores=1, env=None):
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        os.sched_setaffinity(0, CORES[:cores])
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=errors, env=os.environ | (env or {})
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0), errors.seek(0)
        if status:
            sys.exit(f"failed: {' '.join(map(str, command))}\n{errors.read()[-500:]}")
        return Run(seconds, usage.ru_maxrss / 1024, output.read() or errors.read())


def median(runs):
    """The run of middling time."""
    return sorted(runs)[len(runs) // 2]


def settings(changes):
    return [f"--set={key}={value}" for key, value in changes.items()]
