"""A user's mesh, with wall layers wherever it has none, and with the elements to suit."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from pvt_fem.errors import Notice
from pvt_fem.meshing.bisecting import of_simplices
from pvt_fem.meshing.curving import curved_in_a_plane
from pvt_fem.meshing.fineness import AROUND_CURVES, THROUGH_WALL_LAYERS, Fineness
from pvt_fem.meshing.labelled import LabelledMesh, Sides
from pvt_fem.meshing.layout import lay_out, periods_of
from pvt_fem.meshing.seams import slit
from pvt_fem.meshing.sources import MeshSource
from pvt_fem.meshing.survey import survey
from pvt_fem.meshing.wall_layers.pushing import with_wall_layers
from pvt_fem.meshing.wall_layers.sizing import fineness_around, first_height, layer_depths
from pvt_fem.meshing.wall_layers.thickness import boundary_layer, is_layered, too_thick, wall_height
from pvt_fem.model.conditions import MovingWall, Wall
from pvt_fem.model.model import Model
from pvt_fem.model.stream import Stream

_MORE_IN_A_PLANE = 1.5  # tolerated; such cells err by under 1 % in a laminar wall's excess
_TOLERATED = 2.0  # a first cell's height over the wanted one
_LINEAR_FINENESS = 2.5  # of a mesh that was sized for quadratic elements, if it gets linear ones


def _walls_by_stream(mesh: LabelledMesh, model: Model) -> list[tuple[Stream, np.ndarray, dict]]:
    """Each stream, a mask of its cells, and its walls' sides by name. Those with none are ""."""
    layout, found = lay_out(mesh, model), []
    streams, cell_stream = survey(mesh, model, layout)
    for index, stream in enumerate(streams):
        rest, walls = layout.walls[cell_stream[layout.walls // mesh.cell_sides] == index], {}
        for name, sides in layout.boundaries.items():
            walls[name], rest = np.intersect1d(rest, sides), np.setdiff1d(rest, sides)
        walls = {name: sides for name, sides in (walls | {"": rest}).items() if len(sides)}
        found.append((stream, cell_stream == index, walls))
    return found


def _is_traced(mesh: LabelledMesh, model: Model) -> bool:
    """Whether any radiation is followed through the mesh, or between its walls."""
    return any(np.any(condition.shared_cells(mesh)) for condition in model.conditions)


def _passing_heat(mesh: LabelledMesh, model: Model, walls: Sides) -> Sides:
    """The walls without those that are adiabatic."""
    if _is_traced(mesh, model):
        return walls
    thermal = (given for given in model.conditions if not isinstance(given, Wall | MovingWall))
    named = mesh.both_sides(name for given in thermal for name in given.boundary_names)
    passing = np.concatenate([named, mesh.lips.ravel(), np.flatnonzero(mesh.opposite_side >= 0)])
    return {name: sides for name, sides in walls.items() if np.isin(sides, passing).any()}


def _keeps_its_cells(stream: Stream, model: Model) -> bool:
    """Whether a stream is at rest, a front moves through it, or light is given for its rows."""
    is_still = not (stream.is_driven or stream.rayleigh)
    is_in_rows = any(getattr(condition, "layers", ()) for condition in model.conditions)
    return is_still or model.is_one_stream or bool(stream.fluid(model).melting) or is_in_rows


def _closed(whole: LabelledMesh, cut: LabelledMesh, layered: LabelledMesh) -> LabelledMesh:
    """The `layered` mesh with its baffles closed, as they were in `whole` before the `cut`."""
    if not whole.baffles:
        return layered
    numbers = np.arange(len(layered.points)) - len(cut.points) + len(whole.points)
    numbers[cut.cells] = whole.cells
    points = np.empty((numbers.max() + 1, whole.dimensions))
    points[numbers] = layered.points
    sides = {name: layered.both_sides([name]) for name in layered.boundaries}
    closed = replace(layered, points=points, cells=numbers[layered.cells], lips=whole.lips)
    return closed.with_boundaries(sides)


class LayeredSource:
    """The `MeshSource` that puts wall layers into another's meshes, unless that is declined."""

    unknowns: Callable[[Fineness], int] | None = None

    def __init__(self, source: MeshSource, model: Model, adds_layers: bool) -> None:
        self._source, self._model, plain = source, model, source.unrefined
        self.dimensions = source.dimensions
        self.is_scalable, self.files = source.is_scalable, source.files
        streams = _walls_by_stream(plain, model)
        is_laminar = all(stream.closure(model) == "laminar" for stream, _, _ in streams)
        is_quadratic = plain.degree == 2 and is_laminar and not model.needs_flat_cells
        self._degree = 2 if is_quadratic else 1
        self._finer = _LINEAR_FINENESS if plain.degree == 2 and not is_quadratic else 1.0
        fastest = max((stream.reynolds for stream, _, _ in streams), default=0.0)
        self._around = {AROUND_CURVES: fineness_around(fastest) if is_quadratic else 1.0}
        # For each stream that gets layers: the walls, and the height of the cells that they have.
        self._bare: dict[int, tuple[Stream, list[str], float]] = {}
        self._bends = False  # whether a planar mesh follows its curves
        if self.dimensions == 2:
            self._degree = model.planar_degree
            needs_chords = model.needs_flat_cells or _is_traced(plain, model)
            self._bends = len(plain.arcs) > 0 and not needs_chords
        for index, (stream, inside, walls) in enumerate(streams if adds_layers else ()):
            highest = _TOLERATED * first_height(stream, model, self._degree) * self._finer
            highest *= _MORE_IN_A_PLANE if self.dimensions == 2 else 1
            depths, bare = boundary_layer(stream, model), {}
            for name, sides in walls.items():
                is_thick = bool(plain.degree) or wall_height(plain, sides) > highest
                is_thick = is_thick or bool(too_thick(plain, inside, sides, depths, self._degree))
                if plain.degree or (is_thick and not is_layered(plain, stream, inside, sides)):
                    bare[name] = sides
            has_layers = (is_layered(plain, stream, inside, sides) for sides in walls.values())
            if bare and not plain.degree and any(has_layers):  # so the rest were left on purpose
                bare = _passing_heat(plain, model, bare)
            if bare and not _keeps_its_cells(stream, model):
                height = wall_height(plain, np.concatenate(list(bare.values()))) / self._finer
                self._bare[index] = stream, list(bare), np.inf if is_quadratic else height
        self._meshes: dict[Fineness, LabelledMesh] = {}

    @property
    def directions(self) -> tuple[str, ...]:
        """The directions that can each be refined alone."""
        return (THROUGH_WALL_LAYERS,) * bool(self._bare) + self._source.directions

    @cached_property
    def unrefined(self) -> LabelledMesh:
        """The mesh at the default fineness."""
        return slit(self.mesh(Fineness()), self._model.fluid_regions)

    def can_halve(self, refine: float) -> bool:
        """Whether there is a mesh at half of `refine` that is coarser everywhere."""
        return self._source.can_halve(self._finer * refine)

    def mesh(self, fineness: Fineness) -> LabelledMesh:
        """The mesh with at least that many times the cells in each direction."""
        if fineness in self._meshes:
            return self._meshes[fineness]
        factors = tuple(pair for pair in fineness.factors if pair[0] != THROUGH_WALL_LAYERS)
        plain = Fineness(self._finer * fineness.refine, factors).scaled(self._around)
        mesh = replace(self._source.mesh(plain), degree=self._degree)
        if self.dimensions == 2:
            mesh = curved_in_a_plane(mesh) if self._bends else replace(mesh, degree=None)
        for index, (stream, _, height) in self._bare.items():
            count = fineness[THROUGH_WALL_LAYERS]
            depths = layer_depths(stream, self._model, self._degree, height, count)
            mesh = self._layered(mesh, index, depths)
        if fineness == Fineness():
            self._meshes[fineness] = mesh
        return mesh

    def _layered(self, mesh: LabelledMesh, index: int, depths: np.ndarray) -> LabelledMesh:
        """The mesh with layers on the bare walls of one stream, and on both faces of a baffle."""
        cut, (stream, names, _) = slit(mesh, self._model.fluid_regions), self._bare[index]
        found = _walls_by_stream(cut, self._model)
        # Streams go by their centroids, so concentric ones may change places from mesh to mesh.
        alike = [i for i, (other, *_) in enumerate(found) if other.boundaries == stream.boundaries]
        _, inside, walls = found[index if index in alike else alike[0]]
        sides = np.concatenate([walls[name] for name in names])
        layered, shares = with_wall_layers(cut, inside, sides, depths, periods_of(cut, self._model))
        if shares.any() or mesh.is_of_simplices:
            return _closed(mesh, cut, layered)
        mesh = of_simplices(mesh)  # whose layers can taper, as at the free edge of a baffle
        return self._layered(curved_in_a_plane(mesh) if self._bends else mesh, index, depths)


def coarse_wall_warnings(mesh: LabelledMesh, model: Model, refine: float = 1.0) -> Iterator[Notice]:
    """Warn where a stream's cells, `refine` times finer, are too thick for its boundary layer."""
    degree = model.element_degree(mesh)
    for stream, inside, walls in _walls_by_stream(mesh, model):
        if _keeps_its_cells(stream, model):
            continue
        depths = boundary_layer(stream, model)
        for name, sides in _passing_heat(mesh, model, walls).items():
            if found := too_thick(mesh, inside, sides, depths, degree, refine):
                yield Notice(
                    f"coarse_walls.{stream.name}",
                    f"The cells near {f'the wall {name!r}' if name else 'the walls'} are "
                    f"{1e3 * found[0]:.2g} mm thick, but the boundary layer of {stream.name} "
                    f"needs under {1e3 * found[1]:.2g} mm. Its heat transfer can be far off. "
                    "Grade the mesh towards the walls, or raise mesh.refine.",
                )
                break
