"""A user's own mesh, checked, at any refinement."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from pvt_fem.errors import InputError
from pvt_fem.meshing.cad.picks import NO_PICKS, Picks, is_cad
from pvt_fem.meshing.cad.source import CadSource
from pvt_fem.meshing.checking import checked_mesh
from pvt_fem.meshing.fineness import Fineness
from pvt_fem.meshing.formats import read_mesh
from pvt_fem.meshing.gmsh_script import Script
from pvt_fem.meshing.groups import Roles
from pvt_fem.meshing.inputs import is_script
from pvt_fem.meshing.labelled import Drawing, LabelledMesh
from pvt_fem.meshing.locating import CellFinder
from pvt_fem.meshing.periodic import matched
from pvt_fem.meshing.seams import slit
from pvt_fem.meshing.sources import MeshSource
from pvt_fem.meshing.splitting import direction_names, split

_LARGEST_TRIAL = 20_000  # cells; a larger mesh is compared with a coarser one, not a finer
# The share of its size that a cell may keep when it should halve. Unstructured cells scatter.
_MOST_IF_STRUCTURED, _MOST_BY_DIMENSIONS = 0.65, {2: 0.82, 3: 0.97}
_MOST_IRREGULAR = 0.05  # share of the inner nodes of a structured mesh


def _spreads(mesh: LabelledMesh) -> np.ndarray:
    """The covariance of each cell's corners, m2: the square of its size in every direction."""
    corners = mesh.points[mesh.cells]
    arms = corners - corners.mean(axis=1, keepdims=True)
    return np.asarray(arms.transpose(0, 2, 1) @ arms / mesh.corners)


def _totals(spreads: np.ndarray, owners: np.ndarray, count: int) -> np.ndarray:
    totals = np.zeros((count, *spreads.shape[-2:]))
    np.add.at(totals, owners, spreads)
    return totals


def _ratios(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """The ratios of the new sizes to the old, each in the direction in which it is largest."""
    whitening = np.linalg.inv(np.linalg.cholesky(old))
    return np.sqrt(np.linalg.eigvalsh(whitening @ new @ whitening.transpose(0, 2, 1))[:, -1])


def _is_structured(mesh: LabelledMesh) -> bool:
    if mesh.is_of_simplices:
        return False
    around = np.delete(np.bincount(mesh.cells.ravel()), mesh.side_points[mesh.opposite_side < 0])
    return bool(np.sum(around != mesh.corners) <= _MOST_IRREGULAR * len(around))


def _is_halved(coarse: LabelledMesh, fine: LabelledMesh) -> bool:
    """Whether the cells of `fine` are about half as large, everywhere and in every direction."""
    inner, outer = CellFinder(coarse).meeting(fine.points[fine.cells].mean(axis=1))
    old, within = _spreads(coarse), _spreads(fine)[inner]
    counts = np.bincount(outer, minlength=len(old))
    if _is_structured(coarse):
        ratios, most = (counts == 0).astype(float), _MOST_IF_STRUCTURED
        np.maximum.at(ratios, outer, _ratios(old[outer], within))
    else:
        new = _totals(within, outer, len(old)) / counts.clip(1)[:, None, None]
        new[counts == 0] = old[counts == 0]
        # The cells of one region around a node are judged together, and a side's nodes must agree.
        keys = coarse.cells * len(coarse.region_names) + coarse.cell_region[:, None]
        patches, patch = np.unique(keys, return_inverse=True)
        before, after = (_totals(spread[:, None], patch, len(patches)) for spread in (old, new))
        ratios = np.sort(_ratios(before, after)[patch], axis=1)[:, -coarse.dimensions]
        most = _MOST_BY_DIMENSIONS[coarse.dimensions]
    return not (ratios > most).any()


class DrawnSource:
    """The `MeshSource` of a finished mesh, from a drawing in metres. It splits the cells."""

    is_scalable = False
    unknowns: Callable[[Fineness], int] | None = None

    def __init__(self, drawing: Drawing, roles: Roles) -> None:
        self._checked, self._arcs = checked_mesh(drawing, roles), drawing.arcs
        self._roles = roles
        self.unrefined = slit(self._checked, roles.fluids)
        self.dimensions, self.files = self.unrefined.dimensions, self.unrefined.files

    @functools.cached_property
    def directions(self) -> tuple[str, ...]:
        """The directions in which it can be split, each without the others."""
        return tuple(direction_names(self._checked))

    def mesh(self, fineness: Fineness) -> LabelledMesh:
        """The mesh with at least that many times the cells in each direction, not yet slit."""
        if fineness.refine % 1:
            raise InputError(
                "mesh.refine: a finished mesh can only be refined by a whole number, such as 2 or 3"
            )
        if fineness == Fineness():
            return self._checked
        return split(self._checked, fineness, self._arcs, self._roles.periods)

    def can_halve(self, refine: float) -> bool:
        """Whether there is a mesh at half of `refine`, coarser everywhere."""
        return refine % 2 == 0


class ScriptSource(DrawnSource):
    """A Gmsh script. It is meshed anew if all its cells follow `refine`, and otherwise split."""

    def __init__(self, script: Script, roles: Roles, metres_per_unit: float) -> None:
        self._script, self._unit = script, metres_per_unit
        super().__init__(script.draw().scaled(metres_per_unit), roles)
        self._copied = self._unmatched_periods()
        if self._copied:
            with suppress(InputError):  # the faces differ in shape, which is reported later
                super().__init__(self._drawing(1.0), roles)
        self._remeshed = {1.0: self._checked}
        self._doubles = functools.cache(self._all_shrink_from_half)
        self._arcs_at = functools.cache(self._drawn_arcs)

    def _unmatched_periods(self) -> Sequence[tuple[str, str]]:
        """All periodic pairs, unless the script makes them match by itself."""
        try:
            for pair in self._roles.periods:
                if set(pair) <= self._checked.boundaries.keys():
                    matched(self._checked, *pair)
        except InputError:
            return self._roles.periods
        return ()

    def _drawing(self, refine: float, curved: bool = False) -> Drawing:
        return self._script.draw(refine, curved, self._copied).scaled(self._unit)

    def _remesh(self, refine: float) -> LabelledMesh:
        if refine not in self._remeshed:
            self._remeshed[refine] = checked_mesh(self._drawing(refine), self._roles)
        return self._remeshed[refine]

    def _all_shrink_from_half(self, refine: float) -> bool:
        try:
            return _is_halved(self._remesh(refine / 2), self._remesh(refine))
        except InputError:
            return False

    def _drawn_arcs(self, refine: float) -> np.ndarray:
        with suppress(InputError):  # the curves then keep their polygons, with a note
            return self._drawing(refine, curved=True).arcs
        return self._arcs

    def _split(self, drawn_at: float, parts: Fineness) -> LabelledMesh:
        mesh = self._remesh(drawn_at)
        if parts == Fineness():
            return mesh
        return split(mesh, parts, self._arcs_at(drawn_at), self._roles.periods)

    def mesh(self, fineness: Fineness) -> LabelledMesh:
        refine, further = fineness.refine, replace(fineness, refine=1.0)
        if refine <= 1:
            mesh = self._split(refine, further)
            if refine > 0.9 or len(self._remesh(refine).cells) < len(self.unrefined.cells):
                return mesh
            note = f"The script's cells do not grow at mesh.refine = {refine:g}."
        else:
            if self._takes_any_factor(refine):
                with suppress(InputError):  # as when its parts match only at some sizes
                    return self._split(refine, further)
            mesh = self._split(1.0, replace(fineness, refine=(parts := math.ceil(refine))))
            if parts == refine:
                return mesh
            note = (
                f"The script's cells do not all follow mesh.refine = {refine:g}, so every edge of "
                f"its mesh was split into {parts}."
            )
        return replace(mesh, notes=(*mesh.notes, note))

    def _takes_any_factor(self, refine: float) -> bool:
        """Whether any factor up to `refine` refines it, and not only a whole number."""
        trial = 2.0 if refine >= 2 or len(self.unrefined.cells) <= _LARGEST_TRIAL else 1.0
        return all(map(self._doubles, [trial, refine] if refine > 2 else [trial]))

    def can_halve(self, refine: float) -> bool:
        if refine > 1 and not self._takes_any_factor(refine):
            return super().can_halve(refine)
        return self._doubles(refine)


def open_mesh(
    path: Path,
    roles: Roles,
    metres_per_unit: float,
    parameters: Mapping[str, float],
    picks: Picks = NO_PICKS,
) -> MeshSource:
    """Mesh a Gmsh script or a CAD file, or read a mesh file, and check it."""
    if not path.is_file():
        raise InputError(f"collector.file: there is no file {path}")
    if is_script(path):
        return ScriptSource(Script(path, parameters), roles, metres_per_unit)
    if parameters:
        raise InputError("collector.parameters: only a Gmsh script (.geo) takes parameters")
    if is_cad(path):
        return CadSource(path, roles, picks, metres_per_unit)
    return DrawnSource(read_mesh(path).scaled(metres_per_unit), roles)
