"""The streams of a model on its mesh, and the sizes and speeds that follow from the two."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pvt_fem.errors import InputError
from pvt_fem.meshing.curving import curved_sizes, is_curved
from pvt_fem.meshing.editing import pieces
from pvt_fem.meshing.graphs import components
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.layout import Layout, on_axis
from pvt_fem.meshing.places import part
from pvt_fem.meshing.ribs import has_ribs
from pvt_fem.model import conditions
from pvt_fem.model.conditions import BodyForce, Inlet, MovingWall, Outlet, Slip, Symmetry
from pvt_fem.model.materials import Fluid
from pvt_fem.model.model import Model
from pvt_fem.model.properties import STANDARD_GRAVITY, TYPICAL_RISE
from pvt_fem.model.stream import Scales, Stream, typical_fluid
from pvt_fem.model.varying import Law, Value, Varying, value_at

_STACK_HEIGHT = 1 / 6  # of the height between openings; friction and the mean rise take the rest
_EDGES = {2: [[0], [1]], 3: [[0, 1], [0, 2], [1, 2]], 4: [[0, 1], [0, 2], [1, 3], [2, 3]]}


def _check_apart(mesh: LabelledMesh, body: np.ndarray) -> None:
    """Refuse streams that share a node, and so a pressure. Baffles' nodes are parted later."""
    cells, owner = np.flatnonzero(body >= 0), np.full(len(mesh.points), -1)
    owner[mesh.cells[cells]] = body[cells, None]
    shared = mesh.cells[cells][owner[mesh.cells[cells]] != body[cells, None]]
    if len(shared := np.setdiff1d(shared, mesh.side_points[mesh.lips])):
        place = ", ".join(f"{x:.4g}" for x in mesh.points[shared[0]])
        raise InputError(
            f"regions: two separate bodies of fluid touch at the point ({place}) m. Put a solid "
            "between them, or open a passage."
        )


def _check_one_fluid(mesh: LabelledMesh, model: Model, cells: np.ndarray) -> None:
    first, *others = mesh.regions_of(cells)
    for other in others:
        one, another = model.regions[first], model.regions[other]
        assert isinstance(one, Fluid) and isinstance(another, Fluid)
        if not one.can_mix_with(another):
            raise InputError(
                f"regions: {first} and {other} touch or share an open boundary, so they are one "
                "stream, and may differ only in viscosity and conductivity. Separate fluids need "
                "a solid between them and open boundaries of their own. Air and water that touch "
                "are two phases, which need time.end."
            )


def _stream_numbers(mesh: LabelledMesh, model: Model, layout: Layout) -> np.ndarray:
    """For each cell, a number that its stream's cells share, or -1 in a solid."""
    fluid = mesh.cells_in(model.fluid_regions)
    body = pieces(mesh, fluid)
    for period in layout.periods:
        body = components(len(body), *body[period.sides // mesh.cell_sides])[body]
    body = np.where(fluid, body, -1)
    if (pair := model.periodic_flow) and np.ptp(body[fluid]):
        raise InputError(
            f"boundaries.{pair.boundary}: a cell with a given flow must hold one connected fluid, "
            f"but that in {part(mesh, body == body.max())} is separate."
        )

    def touched(kind: type) -> set[int]:
        sides = [layout.boundaries[opening.boundary] for opening in model.having(kind)]
        return {number for on in sides for number in body[on // mesh.cell_sides].tolist()}

    sealed = set(np.unique(body[fluid]).tolist()) - touched(Outlet)
    for number in sealed & touched(Inlet):
        raise InputError(
            f"boundaries: the fluid in {part(mesh, body == number)} has an inlet, but no "
            "outlet or opening."
        )
    if model.is_one_stream:
        if sealed and np.ptp(body[fluid]):  # nothing would set the level of its pressure
            raise InputError("regions: in this model a sealed body of fluid must be the only one.")
        return np.where(fluid, 0, -1)
    for opening in model.openings:
        joined = body[layout.boundaries[opening.boundary] // mesh.cell_sides]
        body[np.isin(body, joined)] = joined.min()
    _check_apart(mesh, body)
    for number in np.unique(body[fluid]):
        _check_one_fluid(mesh, model, body == number)
    return body


def _passage(length: float, volume: float, dimensions: int) -> float:
    """The thickness of the square slab with this volume, and with `length` as 2 volume/surface."""
    slenderness = (dimensions - 1) * length / volume ** (1 / (dimensions - 1))
    roots = np.roots([slenderness, -1, *[0] * (dimensions - 2), length])
    widths = roots[(np.abs(roots.imag) < 1e-9) & (roots.real > 0)].real ** (dimensions - 1)
    return float(widths.min(initial=volume ** (1 / dimensions)))


class Body:
    """One stream's cells, marked `inside`, and the scales that follow from them."""

    def __init__(
        self, mesh: LabelledMesh, model: Model, layout: Layout, inside: np.ndarray
    ) -> None:
        boundaries, walls = layout.boundaries, layout.walls
        self.mesh, self.model, self.inside, self.boundaries = mesh, model, inside, boundaries
        self._cell = layout.passage
        is_inside, present = np.repeat(inside, mesh.cell_sides), mesh.regions_of(inside)
        self.regions = tuple(name for name in model.regions if name in present)
        self._sides = {name: on[is_inside[on]] for name, on in boundaries.items()}
        self._facets = {name: mesh.side_points[on] for name, on in self._sides.items()}
        self._wall_sides = walls[is_inside[walls]]
        self._walls = mesh.side_points[self._wall_sides]
        corners = mesh.points[self._walls.ravel()]
        self._wall_extents = np.ptp(corners, axis=0) if len(corners) else np.zeros(mesh.dimensions)
        self._touches_axis = bool(on_axis(mesh, model.radial)[mesh.outline(inside)].any())
        self.centres = mesh.points[mesh.cells[inside]].mean(axis=1)
        self.sizes = mesh.cell_sizes[inside]
        if is_curved(mesh):
            self.sizes = curved_sizes(mesh.points[mesh.cells[inside]], mesh.arcs)
        self.centroid = np.average(self.centres, axis=0, weights=self.sizes)
        nearest = ((self.centres - self.centroid) ** 2).sum(axis=1).argmin()
        self._position = tuple(self.centres[nearest].tolist())
        self._gravity = np.array([*(model.gravity or (0.0, 0.0)), 0.0])[: mesh.dimensions]

    def having(self, kinds: type | tuple[type, ...]) -> list[Any]:
        """The conditions of these kinds on its boundaries."""
        return [c for c in self.model.having(kinds) if len(self._facets[c.boundary])]

    def _areas(self, facets: np.ndarray) -> np.ndarray:
        if is_curved(self.mesh) and len(facets):
            return curved_sizes(self.mesh.points[facets], self.mesh.arcs)
        return self.mesh.sizes(facets)

    @cached_property
    def _length(self) -> float:
        """Twice the volume over the walls' area, which is a channel's gap and a pipe's radius.

        Around a small body, the open boundaries take the place of the walls.
        """
        sizes = self._areas
        free = [c for c in self.having((Inlet, Outlet, Slip)) if type(c) is not Symmetry]
        open_area = sum(sizes(self._facets[c.boundary]).sum() for c in free)
        area = max(sizes(self._walls).sum(), open_area)
        area = area or self.mesh.side_sizes(self.mesh.outline(self.inside)).sum()
        return float((1 if self._touches_axis else 2) * self.sizes.sum() / area)

    def _swept(self, points: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The sizes of facets or edges with these points, as revolved about any axis."""
        if (radial := self.model.radial) is None:
            return sizes
        return 2 * np.pi * self.mesh.points[points, radial].mean(axis=1) * sizes

    def _wetted_perimeter(self, facets: np.ndarray) -> float:
        """The length of wall around a section, m; in a plane, for each metre of depth."""
        local = np.array(_EDGES[facets.shape[1]])
        both = [np.sort(f[:, local]).reshape(-1, local.shape[1]) for f in (facets, self._walls)]
        distinct = np.concatenate([np.unique(edges, axis=0) for edges in both])
        edges, counts = np.unique(distinct, axis=0, return_counts=True)
        rim = edges[counts > 1]
        lengths = np.linalg.norm(np.ptp(self.mesh.points[rim], axis=1), axis=1)
        if is_curved(self.mesh) and len(rim):
            lengths = curved_sizes(self.mesh.points[rim], self.mesh.arcs)
        return float(self._swept(rim, lengths + (self.mesh.dimensions == 2)).sum())

    def _samples(self, value: Value, points: np.ndarray) -> np.ndarray:
        """A value at the typical state, by time and point. Any components go last."""
        model, found = self.model, []
        for time in model.times if isinstance(value, Varying | Law) else model.times[:1]:
            if isinstance(present := value_at(value, time), Law):
                from pvt_fem.model.evaluation import values_of

                state = {"temperature": model.datum, "density": 1.0, "viscosity": 1e-5}
                found.append(values_of(present, points, time=time, **state))
            else:
                found.append(np.broadcast_to(present, (len(points), *np.shape(present))))
        return np.nan_to_num(np.array(found, float), posinf=0.0, neginf=0.0)  # the solve names it

    def _mean_on(self, boundary: str, value: Value) -> np.ndarray:
        """The mean of a value, or of a vector's magnitude, over a boundary at each time."""
        facets = self.mesh.side_points[self.boundaries[boundary]]
        samples = self._samples(value, self.mesh.points[facets].mean(axis=1))
        samples = np.linalg.norm(samples, axis=2) if samples.ndim == 3 else samples
        weights = self._swept(facets, self.mesh.sizes(facets)) + 1e-300
        return np.average(samples, axis=1, weights=weights)

    @cached_property
    def _temperature(self) -> float:
        """The typical temperature, K: of any change of state, or else of the first inlet."""
        if melting := self.model.regions[self.regions[0]].melting:
            return melting.middle
        if self.model.is_one_stream or not (inlets := self.having(Inlet)):
            return self.model.datum
        given = self.model.or_ambient(inlets[0].temperature)
        return float(self._mean_on(inlets[0].boundary, given)[0]) or self.model.datum

    @cached_property
    def _fluid(self) -> Fluid:
        return typical_fluid(self.model, self.regions, self._position, self._temperature)

    def section(self, boundary: str) -> tuple[float, float]:
        """An open boundary's area, m2, and the length of wall around it, m."""
        facets = self._facets[boundary]
        area = float(self._swept(facets, self._areas(facets)).sum()) + 1e-300
        return area, self._wetted_perimeter(facets)

    def _through(self, inlet: Inlet, length: float) -> tuple[float, float]:
        """An inlet's top mean speed, m/s, and its hydraulic diameter or an obstacle's size, m."""
        area, perimeter = self.section(inlet.boundary)
        speed = self._mean_on(inlet.boundary, inlet.flow).max()
        if inlet.velocity is None:
            speed /= self.model.depth * area
        if inlet.mass_flow is not None:
            speed /= self._fluid.density(self._temperature)
        if perimeter:
            return float(speed), 4 * area / perimeter
        return float(speed), min(float(self._wall_extents.max()) or np.inf, 2 * length)

    def _forced(self, length: float) -> list[tuple[float, float]]:
        """The speed of each thing that drives the flow, and the length for its Reynolds number."""
        drives = [self._through(inlet, length) for inlet in self.having(Inlet)]
        if (pair := self.model.periodic_flow) and (cell := self._cell):
            drives.append((pair.mean_speed(self.model, cell.area, cell.diameter), cell.diameter))
        is_fed, extent = bool(drives), float(np.ptp(self.centres, axis=0).max()) + length
        speeds = [self._mean_on(c.boundary, c.velocity).max() for c in self.having(MovingWall)]
        levels = [self._mean_on(c.boundary, c.pressure) for c in self.having(Outlet)]
        heads = [np.ptp(np.concatenate(levels))] if len(levels) > 1 else []
        for source in self.model.having(BodyForce):
            if source.region in self.regions and not is_fed:
                heads.append(extent * np.abs(self._samples(source.force, self.centres)).max())
        fluid, temperature = self._fluid, self._temperature
        for head in filter(None, heads):  # limited by inertia or by friction
            viscous = head * length**2 / (12 * fluid.viscosity(temperature) * extent)
            speeds.append(min(np.sqrt(2 * head / fluid.density(temperature)), viscous))
        return drives + [(float(speed), 2 * length) for speed in speeds]

    @cached_property
    def _temperature_difference(self) -> float:
        model = self.model
        given = [self._samples(model.ambient_temperature, self.centres[:1]).ravel()]
        if self._fluid.melting:
            given.append(np.array([self._temperature]))
        thermal = conditions.FixedTemperature, conditions.Convection, conditions.Radiation
        for condition in model.having((Inlet, Outlet, *thermal)):
            if condition.temperature is not None:
                given.append(self._mean_on(condition.boundary, condition.temperature))
        return max(float(np.ptp(np.concatenate(given))), TYPICAL_RISE * model.is_heated)

    def _buoyant_speed(self, height: float) -> float:
        share = float(np.linalg.norm(self._gravity)) / STANDARD_GRAVITY
        difference = self._temperature_difference
        return self._fluid.buoyant_speed(self._temperature, difference, share * height)

    def _free_speeds(self, length: float) -> list[float]:
        """The speeds of buoyancy and of whatever else the conditions set off, m/s."""
        heights, strength = [length], float(np.linalg.norm(self._gravity))
        if strength and not self.having(Inlet) and (outlets := self.having(Outlet)):
            openings = [self.mesh.points[self._facets[c.boundary]] for c in outlets]
            levels = [corners.mean(axis=(0, 1)) for corners in openings] @ self._gravity
            heights.append(_STACK_HEIGHT * float(np.ptp(levels)) / strength)
        speeds = [self._buoyant_speed(max(heights))]
        for condition in self.model.conditions:
            speeds += condition.typical_speeds(self.model, length)
        return speeds

    def _is_ribbed(self, length: float) -> bool:
        """Whether it is a duct with ribs across the direction in which it enters."""
        duct = self.mesh, self.inside, self._wall_sides
        if cell := self._cell:
            return has_ribs(*duct, cell.direction, length, cell.length)
        for opening in self.having(Inlet) or self.having(Outlet):
            if self._wetted_perimeter(self._facets[opening.boundary]):
                along = self.mesh.normals(self._sides[opening.boundary][:1])[0]
                return has_ribs(*duct, along, length)
        return False

    def stream(self, name: str) -> Stream:
        fluid, temperature, dimensions = self._fluid, self._temperature, self.mesh.dimensions
        viscosity, length = fluid.kinematic_viscosity(temperature), fluid.length or self._length
        forced = self._forced(length)
        speeds = [speed for speed, _ in forced] + self._free_speeds(length)
        breadth = 1.0 if self.model.radial is None else np.pi * length
        if dimensions == 3:
            breadth = float(np.median(self._wall_extents)) or length
        passage = length * (2 if self._touches_axis else 1)
        if not (self.having(Outlet) or self._cell or self._touches_axis or fluid.length):
            passage = _passage(length, float(self.sizes.sum()), dimensions)
        speed = fluid.speed or max(*speeds, 1e-3 * viscosity / length)
        density = float(fluid.density(temperature))
        buoyant_reynolds = self._buoyant_speed(passage) * passage / viscosity
        forced_speed, diameter = max(forced, key=math.prod, default=(0.0, 2 * length))
        return Stream(
            name=name,
            regions=self.regions,
            boundaries=tuple(name for name, facets in self._facets.items() if len(facets)),
            position=self._position,
            scales=Scales(length, speed, temperature, density, viscosity, breadth),
            reynolds=forced_speed * diameter / viscosity,
            diameter=diameter,
            rayleigh=buoyant_reynolds**2 * fluid.prandtl(temperature),
            passage=passage,
            is_driven=bool(forced),
            is_ribbed=self._is_ribbed(length),
        )


def survey(
    mesh: LabelledMesh, model: Model, layout: Layout
) -> tuple[tuple[Stream, ...], np.ndarray]:
    """The streams in the order of the regions, and each cell's stream, or -1 in a solid.

    A stream has the name of its first region, with a number if that region holds several.
    """
    numbers, order = _stream_numbers(mesh, model, layout), list(model.regions)
    bodies = [Body(mesh, model, layout, numbers == n) for n in np.unique(numbers[numbers >= 0])]
    extent = np.ptp(mesh.points)
    bodies.sort(key=lambda body: (order.index(body.regions[0]), *(body.centroid / extent).round(4)))
    names = [body.regions[0] for body in bodies]
    streams, cell_stream = [], np.full(len(numbers), -1)
    for index, (name, body) in enumerate(zip(names, bodies, strict=True)):
        suffix = f"_{names[: index + 1].count(name)}" if names.count(name) > 1 else ""
        streams.append(body.stream(name + suffix))
        cell_stream[body.inside] = index
    return tuple(streams), cell_stream
