"""A user's own mesh, checked, at any refinement."""

import functools
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pvt_fem.errors import InputError
from pvt_fem.meshing.checking import checked_mesh
from pvt_fem.meshing.formats import read_mesh
from pvt_fem.meshing.inputs import is_script
from pvt_fem.meshing.labelled import Drawing, LabelledMesh
from pvt_fem.meshing.roles import Roles
from pvt_fem.meshing.scripts import Script
from pvt_fem.meshing.shrinking import unrefined_part
from pvt_fem.meshing.splitting import split

_LARGEST_TRIAL = 20_000  # cells; a larger mesh is compared with a coarser one, not a finer


class MeshSource:
    """A finished mesh, from a drawing in metres. It is refined by splitting its cells."""

    def __init__(self, drawing: Drawing, roles: Roles) -> None:
        self.unrefined, self._arcs = checked_mesh(drawing, roles), drawing.arcs

    def mesh(self, refine: float) -> LabelledMesh:
        """The mesh with at least `refine` times the cells in each direction."""
        if refine % 1:
            raise InputError(
                "mesh.refine: a finished mesh can only be refined by a whole number, such as 2 or 3"
            )
        return self.unrefined if refine == 1 else split(self.unrefined, int(refine), self._arcs)

    def is_scalable(self, refine: float) -> bool:
        """Whether any factor up to `refine` refines it, and not only a whole number."""
        return False

    def can_halve(self, refine: float) -> bool:
        """Whether there are meshes down to half of `refine`, coarser everywhere."""
        return False

    def unrefined_part(self, coarse: float, fine: float) -> str | None:
        """Where the cells do not shrink from one refinement to another."""
        return None


class ScriptSource(MeshSource):
    """A Gmsh script. It is meshed anew if all its cells follow, and otherwise split."""

    def __init__(self, script: Script, roles: Roles, metres_per_unit: float) -> None:
        self._script, self._roles, self._unit = script, roles, metres_per_unit
        super().__init__(script.draw().scaled(metres_per_unit), roles)
        self._remeshed = {1.0: self.unrefined}
        self._doubles = functools.cache(self._all_shrink_from_half)

    def _remesh(self, refine: float) -> LabelledMesh:
        if refine not in self._remeshed:
            drawing = self._script.draw(refine).scaled(self._unit)
            self._remeshed[refine] = checked_mesh(drawing, self._roles)
        return self._remeshed[refine]

    def _all_shrink_from_half(self, refine: float) -> bool:
        try:
            return unrefined_part(self._remesh(refine / 2), self._remesh(refine), 2) is None
        except InputError:
            return False

    def _split(self, parts: int) -> LabelledMesh:
        with suppress(InputError):  # the curves then keep their polygons, with a note
            self._arcs = self._script.draw(curved=True).arcs * self._unit
        return super().mesh(parts)

    def mesh(self, refine: float) -> LabelledMesh:
        if refine <= 1:
            mesh = self._remesh(refine)
            if refine > 0.9 or len(mesh.cells) < len(self.unrefined.cells):
                return mesh
            note = f"The script's cells do not grow at mesh.refine = {refine:g}."
        else:
            if self.is_scalable(refine):
                with suppress(InputError):  # as when its parts match only at some sizes
                    return self._remesh(refine)
            mesh = self._split(parts := math.ceil(refine))
            if parts == refine:
                return mesh
            note = (
                f"The script's cells do not all follow mesh.refine = {refine:g}, so every edge of "
                f"its mesh was split into {parts}."
            )
        return replace(mesh, notes=(*mesh.notes, note))

    def is_scalable(self, refine: float) -> bool:
        trial = 2.0 if refine >= 2 or len(self.unrefined.cells) <= _LARGEST_TRIAL else 1.0
        return all(map(self._doubles, [trial, refine] if refine > 2 else [trial]))

    def can_halve(self, refine: float) -> bool:
        return (refine <= 1 or self.is_scalable(refine)) and self._doubles(refine)

    def unrefined_part(self, coarse: float, fine: float) -> str | None:
        if coarse >= 1 and not self.is_scalable(coarse):
            return None  # both were split
        return unrefined_part(self.mesh(coarse), self.mesh(fine), fine / coarse)


def open_mesh(
    path: Path, roles: Roles, metres_per_unit: float, parameters: Mapping[str, float]
) -> MeshSource:
    """Mesh a Gmsh script or read a mesh file, and check it."""
    if not path.is_file():
        raise InputError(f"collector.file: there is no file {path}")
    if is_script(path):
        return ScriptSource(Script(path, parameters), roles, metres_per_unit)
    if parameters:
        raise InputError("collector.parameters: only a Gmsh script (.geo) takes parameters")
    return MeshSource(read_mesh(path).scaled(metres_per_unit), roles)
