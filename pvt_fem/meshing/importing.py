"""Users' own meshes: reading them, and matching their groups to the names in a case."""

import contextlib
import io
import math
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pvt_fem.errors import InputError
from pvt_fem.meshing.editing import halved
from pvt_fem.meshing.gmsh_script import run_gmsh
from pvt_fem.meshing.labelled import Drawing, Group, LabelledMesh, label_mesh
from pvt_fem.runtime.text import decode

MOST_BYTES, MOST_SCRIPT_BYTES = 2_000_000_000, 100_000_000
_CORNERS = {"line": 2, "triangle": 3, "quad": 4, "tetra": 4, "hexahedron": 8}
_TAG_ARRAYS = ("gmsh:physical", "cell_tags", "medit:ref", "CellEntityIds")


def _from_script(path: Path, parameters: Mapping[str, float], refine: float) -> Drawing:
    data = path.read_bytes()
    text = decode(data)
    words = set(re.findall(r"\w+", re.sub(r"//.*", "", text)))
    for name in parameters:
        if name not in words and "Include" not in words:
            raise InputError(f"collector.parameters.{name}: {path.name} does not use this name")
    if re.search(r"DefineConstant\s*\[[^]]*\brefine\b", text):  # the script refines itself
        parameters, refine = {**parameters, "refine": refine}, 1.0
    if text.encode() == data.replace(b"\r\n", b"\n"):
        return run_gmsh(path, parameters, refine)
    with tempfile.TemporaryDirectory() as scratch:  # Gmsh reads only plain UTF-8
        (copy := Path(scratch, path.name)).write_text(text, encoding="utf-8")
        return run_gmsh(copy, parameters, refine)


def _meshio_groups(mesh: Any) -> Iterator[tuple[int, Group]]:
    sets = {name: s for name, s in mesh.cell_sets.items() if not name.startswith("gmsh:")}
    whole_numbers = [n for n, v in mesh.cell_data.items() if np.all(v[0] == np.round(v[0]))]
    tags = next((n for n in (*_TAG_ARRAYS, *whole_numbers) if n in mesh.cell_data), None)
    named = {tuple(np.ravel(value).tolist()): name for name, value in mesh.field_data.items()}
    for index, block in enumerate(mesh.cells):
        corners = _CORNERS.get(block.type.rstrip("0123456789"))
        if corners is None:
            if block.dim > 1:
                raise InputError(f"it has cells of the kind '{block.type}'")
            continue
        elements = block.data[:, :corners].astype(np.int64)
        yield block.dim, ("", elements)
        for name, members in sets.items():
            if members[index] is not None and len(members[index]):
                yield block.dim, (name, elements[members[index]])
        if tags and not sets:
            values = np.ravel(mesh.cell_data[tags][index]).astype(int)
            for tag in np.unique(values).tolist():
                yield block.dim, (named.get((tag, block.dim), str(tag)), elements[values == tag])


def _from_meshio(path: Path) -> Drawing:
    import meshio

    said = io.StringIO()
    try:
        # meshio prints its reason and exits when it cannot read a file.
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            mesh = meshio.read(path)
        groups = list(_meshio_groups(mesh))
    except (Exception, SystemExit) as error:
        reason = " ".join((said.getvalue() or str(error)).split())
        raise InputError(f"collector.file: {path} cannot be used: {reason}") from None
    return Drawing.from_groups(mesh.points, groups)


def _renamed(groups: Sequence[Group], needed: Sequence[str], kind: str) -> list[Group]:
    """The groups, spelled as the case spells them. Raises InputError if one is missing."""
    found = list(dict.fromkeys(name for name, _ in groups if name))
    spelling = {name.casefold(): name for name in needed if name not in found}
    groups = [
        (name if name in needed else spelling.get(name.casefold(), name), block)
        for name, block in groups
    ]
    if missing := [name for name in needed if name not in dict(groups)]:
        raise _mismatch(f"The mesh has no {kind} '{missing[0]}'", needed, groups)
    return groups


def _mismatch(fault: str, needed: Sequence[str], groups: Sequence[Group]) -> InputError:
    found = ", ".join(dict.fromkeys(name for name, _ in groups if name)) or "none"
    return InputError(f"{fault}. Needed: {', '.join(needed)}. Found: {found}.")


def _chosen_regions(groups: Sequence[Group], needed: Sequence[str]) -> list[Group]:
    """The groups that the case names, which must hold every cell exactly once."""
    padded = [np.pad(b, ((0, 0), (0, 8 - b.shape[1])), constant_values=-1) for _, b in groups]
    _, cell = np.unique(np.sort(np.concatenate(padded), axis=1), axis=0, return_inverse=True)
    names = np.repeat([name for name, _ in groups], [len(block) for _, block in groups])
    uses = np.bincount(cell, weights=np.isin(names, needed))[cell]
    if np.any(uses > 1):
        shared = names[(uses > 1) & np.isin(names, needed)]
        fault = f"The regions {' and '.join(dict.fromkeys(shared))} overlap"
        raise _mismatch(fault, needed, groups)
    if np.any(uses == 0):
        others = [name for name in dict.fromkeys(names[uses == 0]) if name]
        fault = f"The case gives no material for {', '.join(others)}"
        raise _mismatch(fault if others else "Some cells belong to no group", needed, groups)
    return [group for group in groups if group[0] in needed]


def _check_shape(drawing: Drawing, mesh: LabelledMesh) -> None:
    if not np.isfinite(drawing.points).all():
        raise InputError("collector.file: some points of the mesh are not numbers")
    if np.ptp(drawing.points[:, mesh.dimensions :], axis=0).sum() > 1e-9 * np.ptp(drawing.points):
        raise InputError("collector.file: a mesh without volumes must lie in the x-y plane")
    if (folded := mesh.is_folded).any():
        place = ", ".join(f"{x:g}" for x in mesh.points[mesh.cells[folded.argmax()]].mean(axis=0))
        raise InputError(f"collector.file: the cell at ({place}) m is flat or not convex")


def import_mesh(
    path: Path,
    regions: Sequence[str],
    boundaries: Sequence[str],
    metres_per_unit: float,
    parameters: Mapping[str, float],
    refine: float,
) -> LabelledMesh:
    """Mesh a Gmsh script or read a mesh file, in metres and with the case's spelling of names."""
    if not path.is_file():
        raise InputError(f"collector.file: there is no file {path}")
    halvings, is_script = 0.0, path.suffix.lower() == ".geo"
    if path.stat().st_size > (limit := MOST_SCRIPT_BYTES if is_script else MOST_BYTES):
        raise InputError(f"collector.file: {path} is larger than the limit of {limit:,} bytes")
    if is_script:
        drawing = _from_script(path, parameters, refine)
    else:
        if parameters:
            raise InputError("collector.parameters: only a Gmsh script (.geo) takes parameters")
        if (halvings := math.log2(refine)) < 0 or halvings % 1:
            raise InputError("mesh.refine: a finished mesh can only be refined by 2, 4, 8, ...")
        drawing = run_gmsh(path, {}) if path.suffix.lower() == ".msh" else _from_meshio(path)
    if not drawing.regions:
        raise InputError(
            f"collector.file: {path} has no triangles or quadrilaterals, and no volumes"
        )
    drawing = replace(
        drawing,
        points=drawing.points * metres_per_unit,
        regions=_chosen_regions(_renamed(drawing.regions, regions, "region"), regions),
        boundaries=_renamed(drawing.boundaries, boundaries, "boundary"),
    )
    mesh = label_mesh(drawing)
    _check_shape(drawing, mesh)
    for name in mesh.boundaries:
        mesh.sides_of(name, mesh.cell_region)  # refuses curves that are not part of the mesh
    if halvings and mesh.dimensions == 3:
        raise InputError("mesh.refine: in three dimensions only a Gmsh script can be refined")
    for _ in range(int(halvings)):
        mesh = halved(mesh)
    return mesh
