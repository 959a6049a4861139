"""Which regions of plain air take the measured correlation of a gap, in place of a solved flow.

A planar solve misses the heat across a slender gap by 10 to 50 % once its air turns over. Below
that, the two agree. So the choice ignores the Rayleigh number, and any weather has one model.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pvt_fem import Gap, InputError, Medium, Problem
from pvt_fem.collectors.own_mesh.boundary import Boundary
from pvt_fem.collectors.own_mesh.schema import OwnMesh
from pvt_fem.collectors.own_mesh.survey import mesh_of
from pvt_fem.meshing.editing import pieces
from pvt_fem.meshing.layout import on_axis
from pvt_fem.model.cavities import SLENDER_ASPECT
from pvt_fem.model.model import Model
from pvt_fem.physics.gaps.shapes import GapShape, gap_shape

_MOST_OF_A_FACE = 0.85
_LONGEST_ENDS = 2.9  # of a planar gap, together, in widths; a baffle makes them longer


def _plain_air(case: OwnMesh) -> Iterator[str]:
    """The regions of the library's air that have no source, and no key that asks for their flow."""
    for name, region in case.regions.items():
        if (
            region.material == "air"
            and not (region.convection or region.turbulence or region.heat_source or region.power)
            and case.fluid_of(region).is_library_air
            and case.infrared_media.get(name, Medium()) == Medium()
        ):
            yield name


def _passes_heat(given: Boundary) -> bool:
    return given.sets_a_temperature or given.is_sunlit or given.heat_flux is not None


class _Candidate:
    """A flat region of air, with the boundaries of the case that lie on it."""

    def __init__(self, case: OwnMesh, model: Model, name: str, shape: GapShape) -> None:
        mesh = mesh_of(case)
        self._case, self._mesh, self._shape = case, mesh, shape
        self._inside = mesh.cells_in([name])
        outline = mesh.outline(self._inside)
        self._outline = outline[~on_axis(mesh, model.radial)[outline]]
        self._ends = np.setdiff1d(self._outline, np.concatenate(shape.faces))
        self._boundaries = [
            (given, mesh.sides_of(boundary, self._inside))
            for boundary, given in case.boundaries.items()
        ]

    def _on(self, sides: np.ndarray) -> list[Boundary]:
        return [given for given, where in self._boundaries if np.isin(where, sides).any()]

    def _area(self, sides: np.ndarray) -> float:
        return float(self._mesh.side_sizes(sides).sum())

    def is_sealed(self) -> bool:
        """Whether still walls enclose it. Its ends may also be planes of symmetry, or slip."""
        mesh, beyond = self._mesh, self._mesh.opposite_side[self._outline]
        neighbours = mesh.regions_of(beyond[beyond >= 0] // mesh.cell_sides)
        return (
            not any(self._case.regions[name].flows for name in neighbours)
            and not any(
                b.is_open or any(np.ravel(b.velocity or 0)) for b in self._on(self._outline)
            )
            and all(given.type == "wall" for given in self._on(np.concatenate(self._shape.faces)))
        )

    def is_slender(self) -> bool:
        """Whether it is long every way, and has no walls but its faces and its ends."""
        mesh, shape, ends = self._mesh, self._shape, self._ends
        for given, sides in self._boundaries:
            ends = ends if given.type == "wall" else np.setdiff1d(ends, sides)
        count = len(np.unique(pieces(mesh, self._inside)[self._inside]))
        if mesh.dimensions == 2 and self._area(ends) > _LONGEST_ENDS * count * shape.width:
            return False
        # This is the aspect of a strip or of a square, times the area of the ends.
        extent = 2 * (mesh.dimensions - 1) * self._area(shape.faces[0])
        return shape.aspect >= SLENDER_ASPECT and extent >= SLENDER_ASPECT * self._area(ends)

    def is_crossed_by_heat(self) -> bool:
        """Whether heat can pass both faces, and is driven across it and not from end to end."""
        case, mesh, faces = self._case, self._mesh, self._shape.faces
        passing = [sides for given, sides in self._boundaries if _passes_heat(given)]
        passing.append(self._outline[mesh.opposite_side[self._outline] >= 0])
        for face in faces:
            crossed = np.intersect1d(face, np.concatenate(passing))
            if self._area(crossed) < _MOST_OF_A_FACE * self._area(face):
                return False
        if any(given.temperature or given.heat_flux for given in self._on(self._ends)):
            first, second = ({given.temperature for given in self._on(face)} for face in faces)
            return bool(first and second) and None not in first | second and not first & second
        is_steady = case.time is None
        broadside = sum(
            np.abs(mesh.side_vectors[sides] @ self._shape.normal).sum()
            for given, sides in self._boundaries
            if (given.sets_a_temperature if is_steady else _passes_heat(given))
        )
        has_coolant = case.network or any(given.is_open for given in case.boundaries.values())
        has_source = not is_steady and any(r.power or r.heat_source for r in case.regions.values())
        return bool(has_coolant or has_source or broadside > self._area(faces[0]) / 2)


def _measured_gaps(case: OwnMesh, model: Model) -> Iterator[tuple[str, Gap]]:
    if case.partners:  # a gap's correlation knows no periodic faces
        return
    if case.liquid or not case.suits_gap_correlation(width=0.0):  # not even for the thinnest
        return
    if len(model.fluid_regions) == 1 and model.openings:  # a duct, which spares reading the mesh
        return
    for name in _plain_air(case):
        # Any radiation across it stays with the case's enclosure.
        gap = Gap(emissivity=0.0, pressure=case.fluid_of(case.regions[name]).pressure)
        try:
            shape = gap_shape(mesh_of(case), model, name, gap)
        except InputError:  # it is no flat gap; a fault of the mesh is named when that is opened
            continue
        region = _Candidate(case, model, name, shape)
        is_gap = region.is_sealed() and region.is_slender()
        if is_gap and region.is_crossed_by_heat() and case.suits_gap_correlation(shape.width):
            yield name, gap


def with_measured_gaps(case: OwnMesh, problem: Problem) -> Problem:
    """The problem with a `Gap` in place of each sealed, flat and slender region of plain air."""
    if not (gaps := dict(_measured_gaps(case, problem.model))):
        return problem
    # Listed first, a gap keeps the boundaries that it shares with solids, as its air would.
    return replace(problem, regions=gaps | dict(problem.regions) | gaps)
