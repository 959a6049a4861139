"""Meshes Gmsh files, each in a process of its own. It reads a line of JSON for each request.

Gmsh keeps global state, and a script can crash it. A fresh fork gives the same mesh whatever came
before, without the time that Python takes to start.
"""

import json
import math
import os
import pickle
import re
import signal
import sys
from array import array
from pathlib import Path
from typing import Any

MISSING_LIBRARY = 4  # exit status
MOST_CELLS = 100_000_000
MOST_SECONDS = 300  # of the processor, for one attempt at a CAD file
DONE = "done with status"
MESH, MESSAGE = "mesh", "message"  # files in the request's folder


def _top(gmsh: Any) -> int:
    return 3 if gmsh.model.getEntities(3) else 2


def _groups(gmsh: Any, dimension: int) -> list[tuple[int, str, int, list[float], array]]:
    """Blocks of each physical group: an element's corners and reference nodes, and all nodes' tags.

    Cells of no group get the name "".
    """
    model, blocks = gmsh.model, []
    for _, entity in model.getEntities(dimension):
        groups = model.getPhysicalGroupsForEntity(dimension, entity)
        names = [model.getPhysicalName(dimension, abs(tag)) or str(abs(tag)) for tag in groups]
        if not names and dimension == _top(gmsh):
            names = [""]
        kinds, _, nodes = model.mesh.getElements(dimension, entity)
        for kind, tags in zip(kinds, nodes, strict=True):
            *_, reference, corners = model.mesh.getElementProperties(kind)
            for name in names:
                blocks.append((dimension, name, corners, list(reference), array("q", tags)))
    return blocks


def _fewest_cells(gmsh: Any) -> float:
    """A rough count of cells, as if each region had the spacing of its coarsest curve."""
    model, top, total = gmsh.model, _top(gmsh), 0.0
    if model.mesh.getMaxNodeTag() < MOST_CELLS ** (1 / top):
        return 0.0

    def extents(entity: tuple[int, int]) -> list[float]:
        box = model.getBoundingBox(*entity)
        return sorted(high - low for low, high in zip(box[:3], box[3:], strict=True))

    for region in model.getEntities(top):
        curves = [region]
        for _ in range(top - 1):
            curves = model.getBoundary(curves, combined=False, oriented=False)
        counts = [1 + len(model.mesh.getNodes(*curve)[0]) for curve in curves]
        steps = [math.hypot(*extents(c)) / n for c, n in zip(curves, counts, strict=True)]
        total += math.prod(extents(region)[-top:]) / (max(steps, default=0) or math.inf) ** top
    return total


def _unmeshed(gmsh: Any) -> array:
    """The coordinates of the nodes around the surfaces, or the volumes, that have no cells."""
    coordinates = array("d")
    for entity in gmsh.model.getEntities(_top(gmsh)):
        if not gmsh.model.mesh.getElementTypes(*entity):
            coordinates.extend(gmsh.model.mesh.getNodes(*entity, includeBoundary=True)[1])
    return coordinates


def _centres(gmsh: Any, name: str) -> dict[int, list[float]]:
    """The middle of the box around each piece of a named boundary."""
    model, dimension, found = gmsh.model, _top(gmsh) - 1, {}
    for _, group in model.getPhysicalGroups(dimension):
        if (model.getPhysicalName(dimension, group) or str(group)).casefold() == name.casefold():
            for tag in model.getEntitiesForPhysicalGroup(dimension, group):
                box = model.getBoundingBox(dimension, abs(tag))
                found[abs(tag)] = [(box[axis] + box[axis + 3]) / 2 for axis in range(3)]
    return found


def _copy_meshes(gmsh: Any, boundary: str, partner: str) -> None:
    """Have each piece of a boundary's partner meshed as a copy of the boundary's."""
    first, second = _centres(gmsh, boundary), _centres(gmsh, partner)
    if not first or len(first) != len(second):
        return
    pairs = list(zip(first.values(), second.values(), strict=True))
    shift = [sum(end[axis] - start[axis] for start, end in pairs) / len(pairs) for axis in range(3)]
    moved = {tag: list(map(sum, zip(at, shift, strict=True))) for tag, at in first.items()}
    originals = [min(moved, key=lambda tag: math.dist(moved[tag], at)) for at in second.values()]
    affine = [1, 0, 0, shift[0], 0, 1, 0, shift[1], 0, 0, 1, shift[2], 0, 0, 0, 1]
    gmsh.model.mesh.setPeriodic(_top(gmsh) - 1, list(second), originals, affine)


def _mesh(gmsh: Any, request: dict[str, Any]) -> None:
    for name, values in request["parameters"].items():
        gmsh.parser.setNumber(name, values)
    # Set before the script runs, for one that meshes itself. No script chooses this very number.
    preset = math.nextafter(1 / (refine := request["refine"]), 0)
    if refine != 1:
        gmsh.option.setNumber("Mesh.MeshSizeFactor", preset)
        gmsh.option.setNumber("Mesh.FlexibleTransfinite", 1)
    gmsh.merge(request["path"])
    for name, values in request["parameters"].items():
        if list(gmsh.parser.getNumber(name)) != values:
            sys.exit(f"the script overwrites the parameter {name}; declare it with DefineConstant")
    if not gmsh.model.mesh.getElementTypes(_top(gmsh)):
        if refine != 1:
            factor = gmsh.option.getNumber("Mesh.MeshSizeFactor")
            chosen = 1 if factor == preset else factor
            gmsh.option.setNumber("Mesh.MeshSizeFactor", chosen / refine)
        for pair in request["periods"]:
            _copy_meshes(gmsh, *pair)
        gmsh.model.mesh.generate(1)
        if (cells := _fewest_cells(gmsh)) > MOST_CELLS:
            sys.exit(f"it would have about {cells:.1g} cells, and the limit is {MOST_CELLS:,}")
        gmsh.model.mesh.generate(_top(gmsh))
    kinds = {gmsh.model.getType(*curve) for curve in gmsh.model.getEntities(1)}
    if request["curved"] or (_top(gmsh) == 2 and kinds - {"Line", "Discrete curve"}):
        gmsh.option.setNumber("Mesh.SecondOrderLinear", 0)
        gmsh.model.mesh.setOrder(2)


def _of_a_script(gmsh: Any, request: dict[str, Any]) -> tuple:
    """The nodes, the groups, the parts without cells, and the files that were read."""
    gmsh.logger.start()
    _mesh(gmsh, request)
    read = re.findall(r"Reading '(.*)'\.\.\.", "\n".join(gmsh.logger.get()))
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    blocks = [block for dim in range(_top(gmsh), 0, -1) for block in _groups(gmsh, dim)]
    return array("q", tags), array("d", coordinates), blocks, _unmeshed(gmsh), read


def _of_a_cad_file(request: dict[str, Any]) -> Any:
    signal.setitimer(
        signal.ITIMER_PROF, MOST_SECONDS
    )  # ends this fork, so that another way is tried
    del sys.modules["numpy"]
    sys.path.insert(0, str(Path(__file__).parents[2]))  # the package need not be installed
    from pvt_fem.meshing.cad.worker.answers import answer

    return answer(Path(request["path"]), request["cad"])


def _answer(gmsh: Any, request: dict[str, Any]) -> int:
    """Mesh one request in a fork, and return the exit status."""
    folder = Path(request["folder"])
    nowhere, message = os.open(os.devnull, os.O_RDWR), (folder / MESSAGE).open("w")
    for stream, target in enumerate((nowhere, nowhere, message.fileno())):
        os.dup2(target, stream)
    status = MISSING_LIBRARY
    try:
        gmsh = gmsh or __import__("gmsh")
        gmsh.initialize(readConfigFiles=False)
        status = 1
        gmsh.option.setNumber("General.Terminal", 0)
        found = _of_a_cad_file(request) if "cad" in request else _of_a_script(gmsh, request)
        (folder / MESH).write_bytes(pickle.dumps(found))
    except (Exception, SystemExit) as error:  # Gmsh raises nothing more specific
        print(error, file=sys.stderr, flush=True)
        return status
    return 0


def main() -> None:
    sys.modules["numpy"] = None  # type: ignore[assignment]  # Gmsh does without, and starts sooner
    try:
        import gmsh
    except (ImportError, OSError, AttributeError):
        gmsh = None  # each fork then says why
    for line in sys.stdin:
        if (child := os.fork()) == 0:
            status = 1
            try:
                status = _answer(gmsh, json.loads(line))
            finally:
                os._exit(status)
        print(DONE, os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


if __name__ == "__main__":
    main()
