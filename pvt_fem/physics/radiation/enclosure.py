"""Long-wave radiation within an enclosure, as a part of the heat equation.

It joins every point to every other, so it and its derivative are applied as operators. The sparse
Jacobian gets only each point's own emission, through terms whose residual is zero. All powers are
above those at the datum temperature, so an isothermal enclosure exchanges exactly nothing.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pvt_fem import Account, Coupling, Medium, Periodic, Term
from pvt_fem.core.discretisation import Discretisation
from pvt_fem.core.field import LEVEL, RISE
from pvt_fem.core.system import System
from pvt_fem.core.terms import Load
from pvt_fem.meshing.domain import Measure
from pvt_fem.meshing.editing import values_beyond
from pvt_fem.model.properties import STEFAN_BOLTZMANN
from pvt_fem.model.varying import Value, value_at
from pvt_fem.physics.radiation.conditions import Enclosure
from pvt_fem.physics.radiation.outline import Outline, Points

_SECOND_RADIATION_CONSTANT = 1.438777e-2  # m K


def black_body(temperature: np.ndarray | float, edges: tuple[float, ...]) -> np.ndarray:
    """The emissive power in vacuum, W/m2, with a new last axis for the bands between `edges`."""
    kelvin = np.asarray(temperature)[..., None]
    z, below = _SECOND_RADIATION_CONSTANT / (kelvin.clip(min=1) * np.array(edges)), 0.0
    for n in range(1, 100 if edges else 2):  # the usual series for the share below a wavelength
        below = below + np.exp(-n * z) / n * (z**3 + 3 * z**2 / n + 6 * z / n**2 + 6 / n**3)
    shares = np.diff(15 / np.pi**4 * below, prepend=0.0, append=1.0)
    return STEFAN_BOLTZMANN * kelvin**4 * shares


@dataclass(frozen=True)
class Gains:
    """The power absorbed less that emitted, W."""

    walls: np.ndarray  # at each point
    cells: np.ndarray  # likewise
    openings: np.ndarray  # on each side of the outline, by what lies beyond it


def _opening_temperatures(discrete: Discretisation, enclosure: Enclosure) -> dict[str, Value]:
    """The temperature beyond each opening: as given, or its fluid's, or for a law the ambient."""
    if enclosure.opening_temperatures is not None:
        return enclosure.opening_temperatures
    streams = [s for s in discrete.streams if set(s.outline.regions) & set(enclosure.regions)]
    openings = [opening for stream in streams for opening in stream.openings]
    given = {c.boundary: None if "temperature" in c.laws else c.temperature for c in openings}
    return {name: discrete.model.or_ambient(value) for name, value in given.items()}


class LongWave(Coupling, ABC):
    """Exchange in one enclosure. Subclasses set `walls`, `wall_sides` and `cells`."""

    walls: Points
    wall_sides: np.ndarray  # for each row of `walls`, its place in the outline
    cells: Points

    def __init__(self, discrete: Discretisation, enclosure: Enclosure) -> None:
        super().__init__(discrete)
        self.enclosure, mesh = enclosure, discrete.domain.shared_mesh
        outline = Outline(mesh, mesh.cells_in(enclosure.regions), discrete.model.radial)
        self.outline, self._openings = outline, _opening_temperatures(discrete, enclosure)
        numbers = {name: float(i) for i, name in enumerate(self._openings)}
        self.opening = outline.filled(numbers, -1.0).astype(int)
        self.is_mirror = outline.on(enclosure.mirrors + discrete.model.mirrors) & (self.opening < 0)
        # What moves a ray that meets a periodic face to its partner, m. Such sides pass as mirrors.
        self.jumps = np.zeros((len(outline.sides), mesh.dimensions))
        for pair, (*_, shift) in zip(
            discrete.model.having(Periodic), discrete.domain.periods, strict=True
        ):
            self.jumps[outline.on([pair.boundary])] = shift
            self.jumps[outline.on([pair.partner])] = -shift
        self.is_mirror |= self.jumps.any(axis=1)
        is_wall = (self.opening < 0) & ~self.is_mirror
        given = enclosure.region_emissivities
        by_region = values_beyond(mesh, outline.sides, given, enclosure.emissivity)
        self.emissivity = outline.filled(enclosure.emissivities, by_region) * is_wall
        media = [enclosure.regions.get(name, Medium()) for name in mesh.region_names]
        index = np.array([medium.index for medium in media])
        self._at_datum = black_body(discrete.datum, enclosure.band_edges)
        shares = self._at_datum / self._at_datum.sum()
        # Emission over that of a black surface in vacuum: by side, and by region in 1/m.
        self._wall_emission = self.emissivity * index[outline.regions] ** 2
        self._emission = 4 * index**2 * [(shares * medium.absorption).sum() for medium in media]
        self._slopes: list[tuple[np.ndarray, np.ndarray]] = []

    @abstractmethod
    def gains(self, walls: np.ndarray, cells: np.ndarray, beyond: np.ndarray) -> Gains:
        """The gains for black-body powers by band: at the points, and beyond each side."""

    def terms(self) -> Iterator[Term]:
        """Each point's own emission, for the Jacobian."""
        discrete, domain = self.discrete, self.discrete.domain
        lagged = discrete.unknowns.split(discrete.unknowns.lagged)[RISE]
        parameter = discrete.frame.parameter
        datum = parameter(discrete.datum) + discrete.shared_parameters[LEVEL]
        change = (datum + lagged) ** 3 * (discrete.fields[RISE] - lagged)

        def emitting(strength: float, measure: Measure) -> Term:
            slope = parameter(4 * STEFAN_BOLTZMANN * strength)
            return Term("own emission", "heat", slope * change * discrete.tests[RISE], measure)

        for strength in np.unique(self._wall_emission[self._wall_emission > 0]):
            sides = self.outline.sides[self._wall_emission == strength]
            yield emitting(strength, domain.ds(domain.local_shared_sides(sides)))
        for name, strength in zip(domain.shared_mesh.region_names, self._emission, strict=True):
            if strength:
                yield emitting(strength, domain.dx([name]))

    def _power(self, temperature: np.ndarray) -> np.ndarray:
        return black_body(temperature, self.enclosure.band_edges) - self._at_datum

    def _temperatures(self) -> list[np.ndarray]:
        state = self.discrete.unknowns.state.x.array
        datum = self.discrete.datum + float(self.discrete.shared_parameters[LEVEL].value)
        return [datum + points.rise(state) for points in (self.walls, self.cells)]

    def present_gains(self) -> Gains:
        """The gains at the present state and time."""
        time = self.discrete.frame.clock.time
        given = [value_at(value, time) for value in self._openings.values()]
        beyond = np.array([*given, self.discrete.datum])[self.opening]
        return self.gains(*map(self._power, (*self._temperatures(), beyond)))

    def loads(self) -> list[Load]:
        gains = self.present_gains()
        return [self.walls.load(gains.walls), *self.cells.region_loads(gains.cells)]

    def linearise(self, system: System) -> None:
        """Prepare `derivative` at the present state."""
        regions = self.discrete.domain.shared_mesh.cell_region[self.cells.cells]
        strengths = self._wall_emission[self.wall_sides], self._emission[regions]
        places, self._slopes = (self.walls, self.cells), []
        for kelvin, strength, points in zip(self._temperatures(), strengths, places, strict=True):
            power = (self._power(kelvin + 0.01) - self._power(kelvin - 0.01)) / 0.02
            emission = 4 * STEFAN_BOLTZMANN * kelvin**3 * strength[:, None] * points.weights
            self._slopes.append((power, emission))

    def derivative(self, direction: np.ndarray) -> np.ndarray:
        """The change in the residual along `direction`, less what `terms` account for."""
        (on_walls, wall_emission), (in_cells, cell_emission) = self._slopes
        walls, cells = self.walls.rise(direction), self.cells.rise(direction)
        nothing = np.zeros((len(self.opening), len(self._at_datum)))
        gains = self.gains(on_walls * walls[..., None], in_cells * cells[..., None], nothing)
        loads = [self.walls.load(gains.walls + wall_emission * walls)]
        loads += self.cells.region_loads(gains.cells + cell_emission * cells)
        return np.sum([vector for _, vector in loads], axis=0)

    def losses(self, gains: Gains) -> dict[Account, float]:
        """What leaves by each opening, W."""
        return {
            Account("opening radiation", name): float(gains.openings[self.opening == index].sum())
            for index, name in enumerate(self._openings)
        }

    def gain_of(self, boundary: str, gains: Gains) -> float | None:
        """What a wall, or what lies beyond an opening, gains, W; None if it is neither."""
        if not (on := self.outline.on([boundary])).any():
            return None
        return float(gains.walls[on[self.wall_sides]].sum() + gains.openings[on].sum())
