"""Reading a finished mesh, in any format."""

import contextlib
import io
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pvt_fem.errors import InputError, PvtFemError
from pvt_fem.meshing.gmsh_script import run_gmsh
from pvt_fem.meshing.inputs import by_name, gathered
from pvt_fem.meshing.labelled import Drawing, Group
from pvt_fem.meshing.salome import read_med, read_unv
from pvt_fem.meshing.shapes import middle_nodes
from pvt_fem.meshing.su2 import read_su2
from pvt_fem.runtime.text import decode

_CORNERS = {
    "line": 2,
    "triangle": 3,
    "quad": 4,
    "tetra": 4,
    "pyramid": 5,
    "wedge": 6,
    "hexahedron": 8,
}
_TAG_ARRAYS = ("gmsh:physical", "cell_tags", "medit:ref", "CellEntityIds")

type Names = dict[tuple[int, ...], str]  # by a group's tag and dimension


def _named_groups(
    mesh: Any, index: int, elements: np.ndarray, names: Names | None
) -> Iterator[Group]:
    """The groups in one block of a mesh that meshio has read."""
    yield "", elements
    sets = {name: s for name, s in mesh.cell_sets.items() if not name.startswith("gmsh:")}
    for name, members in sets.items():
        if members[index] is not None and len(members[index]):
            yield name, elements[members[index]]
    whole_numbers = [n for n, v in mesh.cell_data.items() if np.all(v[0] == np.round(v[0]))]
    tags = next((n for n in (*_TAG_ARRAYS, *whole_numbers) if n in mesh.cell_data), None)
    if tags and not sets:
        names = names or {tuple(np.ravel(v).tolist()): n for n, v in mesh.field_data.items()}
        values = np.ravel(mesh.cell_data[tags][index]).astype(int)
        for tag in np.unique(values).tolist():
            yield names.get((tag, mesh.cells[index].dim), str(tag)), elements[values == tag]


def _read_by_meshio(path: Path, kind: str | None = None, names: Names | None = None) -> Drawing:
    import meshio

    said = io.StringIO()
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            mesh = meshio.read(path, kind)
    except SystemExit:  # meshio prints its reason and exits when it cannot read a file
        raise ValueError(said.getvalue()) from None
    groups, edges = [], []
    for index, block in enumerate(mesh.cells):
        if (corners := _CORNERS.get(block.type.rstrip("0123456789"))) is None:
            if block.dim > 1:
                raise ValueError(f"it has cells of the kind '{block.type}'")
            continue
        nodes = block.data.astype(np.int64)
        edges += middle_nodes(nodes, block.dim, corners)
        groups += [(block.dim, g) for g in _named_groups(mesh, index, nodes[:, :corners], names)]
    return Drawing.from_groups(mesh.points, groups, edges)


def _shares_blocks(groups: list[Group]) -> bool:
    return len({block.tobytes() for _, block in groups}) < len(groups)


def _read_msh(path: Path) -> Drawing:
    data = path.read_bytes()
    header = re.search(r"\$MeshFormat\s+(\d)\S*\s+(\d)", decode(data[:4096]))
    if header is None:
        return run_gmsh(path, {}) if data.startswith(b"$") else _read_by_meshio(path)
    if header[2] == "0" and (plain := decode(data).encode()) != data:  # Gmsh needs plain UTF-8
        with tempfile.TemporaryDirectory() as scratch:
            (copy := Path(scratch, path.name)).write_bytes(plain)
            try:
                return _read_msh(copy)
            except InputError as error:
                raise InputError(str(error).replace(str(copy), str(path))) from None
    drawing = run_gmsh(path, {})
    if header[1] == "2" and _shares_blocks([*drawing.regions, *drawing.boundaries]):
        # MSH 2 lists an element once for each of its groups, and Gmsh puts every copy in all.
        section = data.partition(b"$EndPhysicalNames")[0].partition(b"$PhysicalNames")[2]
        rows = re.findall(r'(\d)\s+(\d+)\s+"(.*)"', decode(section))
        names: Names = {(int(tag), int(dimension)): name for dimension, tag, name in rows}
        with contextlib.suppress(Exception):  # Gmsh's reading is then mended by the check
            return _read_by_meshio(path, "gmsh", names)
    return drawing


def read_mesh(path: Path) -> Drawing:
    """The mesh in a file, by its suffix. Raises InputError if it cannot be read."""
    files = by_name(gathered(path))
    if not next(iter(files.values())):
        raise InputError(f"{path} is empty")
    readers = {".msh": _read_msh, ".med": read_med, ".unv": read_unv, ".su2": read_su2}
    try:
        return replace(readers.get(path.suffix.lower(), _read_by_meshio)(path), files=files)
    except PvtFemError:
        raise
    except Exception as error:  # each format's library has errors of its own
        reason = " ".join(str(error).split()) or "it is damaged"
        raise InputError(f"{path} cannot be used: {reason}") from None
