"""From a Gmsh script and its parameters to a mesh."""

import atexit
import functools
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from pvt_fem.errors import InputError, SetupError
from pvt_fem.meshing import gmsh_worker
from pvt_fem.meshing.inputs import by_name, gathered, is_script, without_comments
from pvt_fem.meshing.labelled import Drawing
from pvt_fem.runtime.advice import GMSH_ADVICE
from pvt_fem.runtime.text import decode

type Parameters = Mapping[str, float | Sequence[float]]
type Pairs = Sequence[tuple[str, str]]  # of boundaries
_STRING = r'"[^"\n]*"'
_EXIT = re.compile(rf"{_STRING}|\b(Exit)\b[^;\"=]*;")
_SAVE = re.compile(rf"{_STRING}|\b(Save)\b(?:{_STRING}|[^;\"=])*;")
_COMPUTED_NAME = re.compile(r'\b(Include\b|Merge\b|\w+FromFile\s*\()(?!\s*")')


def _dismiss(worker: subprocess.Popen[str]) -> None:
    worker.kill()
    with suppress(OSError), worker:  # closes the pipes, and waits
        pass


@functools.cache
def _worker(owner: tuple[int, int]) -> subprocess.Popen[str]:
    """The Gmsh process of one process and thread. It ends when its input is closed."""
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


class WorkerFailure(Exception):
    """Gmsh has given up on a request, for the reason in the message."""


def ask_worker(request: dict) -> bytes:
    """The pickled answer of Gmsh's process to a request. Raises WorkerFailure."""
    with tempfile.TemporaryDirectory(prefix="pvt-fem-mesh-") as scratch:
        status = _status_of(request | {"folder": scratch})
        output, message = Path(scratch, gmsh_worker.MESH), Path(scratch, gmsh_worker.MESSAGE)
        said = message.read_text(errors="replace").strip() if message.exists() else ""
        if status == gmsh_worker.MISSING_LIBRARY:
            raise SetupError(f"Gmsh does not start: {said}\n{GMSH_ADVICE}")
        if status == -signal.SIGPROF:
            raise WorkerFailure(f"it took more than {gmsh_worker.MOST_SECONDS} s")
        if status or not output.exists():
            raise WorkerFailure(said or f"it stopped with status {status}")
        return output.read_bytes()


def _middle_nodes(reference: np.ndarray, corners: int) -> np.ndarray:
    """Rows of two corners of an element, and of the node that lies midway between them."""
    pairs = np.column_stack(np.triu_indices(corners, 1))
    pair, node = np.isclose(reference, reference[pairs].mean(axis=1)[:, None]).all(axis=2).nonzero()
    return np.column_stack([pairs[pair], node])


def _drawing(saved: bytes) -> tuple[Drawing, list[Path]]:
    tags, coordinates, blocks, unmeshed, read = pickle.loads(saved)
    node_index = np.zeros(max(tags, default=0) + 1, dtype=np.int64)
    node_index[np.asarray(tags)] = np.arange(len(tags))
    points, groups, edges = np.array(coordinates).reshape(-1, 3), [], []
    for dimension, name, corners, flat, nodes in blocks:
        reference = np.reshape(flat, (-1, dimension))
        elements = node_index[np.asarray(nodes).reshape(-1, len(reference))]
        groups.append((dimension, (name, elements[:, :corners])))
        edges += [elements[:, edge] for edge in _middle_nodes(reference, corners)]
    drawing = Drawing.from_groups(points, groups, edges)
    return replace(drawing, unmeshed=np.reshape(unmeshed, (-1, 3))), list(map(Path, read))


def run_gmsh(path: Path, parameters: Parameters) -> Drawing:
    """Mesh the script at `path`, or read a .msh file.

    Parameters are numbers, so no user text reaches the script.
    """
    return _run_script(path, parameters)[0]


def _run_script(
    path: Path,
    parameters: Parameters,
    refine: float = 1.0,
    curved: bool = False,
    periods: Pairs = (),
) -> tuple[Drawing, list[Path]]:
    """Mesh the script at `path`, and list the files that Gmsh has read.

    `refine` divides the script's mesh sizes. A planar drawing has its arcs, and with `curved`
    any other has too. The second boundary of each of the `periods` is meshed as the first.
    """
    request = {
        "refine": refine,
        "curved": curved,
        "periods": periods,
        "path": str(path.absolute()),
        "parameters": {k: np.atleast_1d(v).astype(float).tolist() for k, v in parameters.items()},
    }
    try:
        return _drawing(ask_worker(request))
    except WorkerFailure as failure:
        raise InputError(f"Gmsh could not mesh {path}: {failure}") from None


def _for_meshing(script: str) -> str:
    """A script without `Exit`, which loses the mesh, or `Save`, which overwrites a file."""
    script = _EXIT.sub(lambda m: "Abort;" if m[1] else m[0], without_comments(script))
    last_merge = script.rfind("Merge")  # which may read what was saved

    def unsaved(match: re.Match[str]) -> str:
        return "\n" * match[0].count("\n") if match[1] and match.start() > last_merge else match[0]

    return _SAVE.sub(unsaved, script) + "\n"  # Gmsh drops a last line that has no end


class Script:
    """A script and the files that it names, which Gmsh reads from a scratch copy."""

    def __init__(self, path: Path, parameters: Mapping[str, float]) -> None:
        self._files, self._parameters = gathered(path), parameters
        self._path = next(iter(self._files))
        scripts = filter(is_script, self._files)
        self._texts = {file: _for_meshing(decode(self._files[file])) for file in scripts}
        self._text = "".join(self._texts.values())
        for name in parameters:
            if not re.search(rf"\b({name}|Include)\b", self._text):
                raise InputError(f"collector.parameters.{name}: {path.name} does not use this name")

    def _copy(self, scratch: str) -> None:
        for file, data in self._files.items():
            (copy := Path(f"{scratch}{file}")).parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(self._texts[file].encode() if file in self._texts else data)
        if not _COMPUTED_NAME.search(self._text):
            return
        # Which file that is cannot be known beforehand, so all that lies around is linked.
        for folder in {parent for file in self._texts for parent in file.parents}:
            with suppress(OSError):
                for entry in folder.iterdir():
                    if not os.path.lexists(link := Path(f"{scratch}{entry}")):
                        link.symlink_to(entry)

    def draw(self, refine: float = 1.0, curved: bool = False, periods: Pairs = ()) -> Drawing:
        """The script's mesh, with its constant `refine` set, or else with its sizes divided."""
        parameters = self._parameters
        if re.search(r"DefineConstant\s*\[[^]]*\brefine\b", self._text):
            parameters, refine = {**parameters, "refine": refine}, 1.0
        with tempfile.TemporaryDirectory(prefix="pvt-fem-script-") as scratch:
            self._copy(scratch)
            copy = Path(f"{scratch}{self._path}")
            try:
                drawing, read = _run_script(copy, parameters, refine, curved, periods)
            except InputError as error:
                raise InputError(str(error).replace(scratch, "")) from None
        named = (Path(os.path.normpath(str(file).removeprefix(scratch))) for file in read)
        if computed := [file for file in named if file.is_file() and file not in self._files]:
            self._files = gathered(self._path, computed) | self._files
        return replace(drawing, files=by_name(self._files))
