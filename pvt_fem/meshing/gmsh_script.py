"""From a Gmsh script and its parameters to a mesh."""

import atexit
import functools
import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from pvt_fem.errors import InputError, SetupError
from pvt_fem.meshing import gmsh_worker
from pvt_fem.meshing.labelled import Drawing
from pvt_fem.runtime.advice import GMSH_ADVICE

type Parameters = Mapping[str, float | Sequence[float]]


def _dismiss(worker: subprocess.Popen[str]) -> None:
    worker.kill()
    with suppress(OSError), worker:  # closes the pipes, and waits
        pass


@functools.cache
def _worker(owner: tuple[int, int]) -> subprocess.Popen[str]:
    """One for each process and thread. It ends when its input is closed."""
    worker = subprocess.Popen(
        [sys.executable, "-P", gmsh_worker.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )
    atexit.register(_dismiss, worker)
    return worker


def _status_of(request: dict) -> int:
    worker = _worker((os.getpid(), threading.get_ident()))
    assert worker.stdin is not None and worker.stdout is not None
    try:
        print(json.dumps(request), file=worker.stdin, flush=True)
        return int(next(line for line in worker.stdout if gmsh_worker.DONE in line).split()[-1])
    except BaseException as error:  # its answer would be taken for that to the next request
        worker.kill()
        _worker.cache_clear()
        if isinstance(error, OSError | StopIteration):
            raise SetupError(f"Gmsh has stopped unexpectedly.\n{GMSH_ADVICE}") from None
        raise


def _middle_nodes(reference: np.ndarray, corners: int) -> list[tuple[int, int, int]]:
    """Each node of an element that lies midway between two corners, after those two."""
    return [
        (first, second, int(node))
        for first, second in combinations(range(corners), 2)
        for node in np.flatnonzero(
            np.isclose(reference, (reference[first] + reference[second]) / 2).all(axis=1)
        )
    ]


def _drawing(saved: bytes) -> tuple[Drawing, list[Path]]:
    tags, coordinates, blocks, unmeshed, read = pickle.loads(saved)
    node_index = np.zeros(max(tags, default=0) + 1, dtype=np.int64)
    node_index[np.asarray(tags)] = np.arange(len(tags))
    points, groups, edges = np.array(coordinates).reshape(-1, 3), [], []
    for dimension, name, corners, flat, nodes in blocks:
        reference = np.reshape(flat, (-1, dimension))
        elements = node_index[np.asarray(nodes).reshape(-1, len(reference))]
        groups.append((dimension, (name, elements[:, :corners])))
        if len(reference) > corners:
            edges += [elements[:, own] for own in _middle_nodes(reference, corners)]
    drawing = Drawing.from_groups(points, groups, edges)
    return replace(drawing, unmeshed=np.reshape(unmeshed, (-1, 3))), list(map(Path, read))


def run_gmsh(path: Path, parameters: Parameters) -> Drawing:
    """Mesh the script at `path`, or read a .msh file.

    Parameters are numbers, so no user text reaches the script.
    """
    return run_script(path, parameters)[0]


def run_script(
    path: Path, parameters: Parameters, refine: float = 1.0, curved: bool = False
) -> tuple[Drawing, list[Path]]:
    """The same, with the files that Gmsh has read.

    `refine` divides the script's mesh sizes. With `curved`, the drawing has its arcs.
    """
    request = {
        "refine": refine,
        "curved": curved,
        "path": str(path.absolute()),
        "parameters": {k: np.atleast_1d(v).astype(float).tolist() for k, v in parameters.items()},
    }
    with tempfile.TemporaryDirectory(prefix="pvt-fem-mesh-") as scratch:
        status = _status_of(request | {"folder": scratch})
        output, message = Path(scratch, gmsh_worker.MESH), Path(scratch, gmsh_worker.MESSAGE)
        said = message.read_text(errors="replace").strip() if message.exists() else ""
        if status == gmsh_worker.MISSING_LIBRARY:
            raise SetupError(f"Gmsh does not start: {said}\n{GMSH_ADVICE}")
        if status or not output.exists():
            reason = said or f"it stopped with status {status}"
            raise InputError(f"Gmsh could not mesh {path}: {reason}")
        return _drawing(output.read_bytes())
