"""The chain of nodes that stands for a collector's plies."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pvt_fem.collectors.section import Ply, Section
from pvt_fem.dynamic.network.curve import Curve
from pvt_fem.dynamic.network.layers import Convection, Gap, Melt, Store
from pvt_fem.model.cavities import iso_15099
from pvt_fem.model.materials import Fluid
from pvt_fem.model.melting import ARRAYS, Melting
from pvt_fem.model.properties import STANDARD_GRAVITY
from pvt_fem.physics.gaps.conditions import Gap as Filling

TEMPERATURES = np.arange(180.0, 700.0, 5.0)  # K, at which smooth properties are tabled
_QUICKEST = 120.0  # s; solid layers share a link as long as heat crosses them in about this time
_MOST_LINKS, _LINKS_OF_A_MELT = 6, 8
_TOUCHING = 1e6  # W/(m2 K)
_EXTREMES = (1.0, 3000.0)  # K
_RAYLEIGHS = np.geomspace(100, 1e12, 400)


def within_range(fluid: Fluid, name: str) -> Curve:
    """A property of a fluid. Beyond the range of its fit, it keeps the nearer end's value."""
    return Curve.of(getattr(fluid, name), np.unique(TEMPERATURES.clip(*fluid.valid_range)))


def _nusselt(tilt: float, aspect: float) -> Curve:
    """ISO 15099's Nusselt number, by a Rayleigh number that is positive if the back is warmer."""
    above, below = (iso_15099(_RAYLEIGHS, angle, aspect, ARRAYS) for angle in (180 - tilt, tilt))
    return Curve(np.append(-_RAYLEIGHS[::-1], _RAYLEIGHS), np.append(above[::-1], below))


def convection_across(fluid: Fluid, width: float, length: float, tilt: float) -> Convection:
    """Free convection in a layer of this `width` and `length`, m, and `tilt`, degrees."""
    weight, density, heat, viscosity, conductivity = (
        within_range(fluid, name)
        for name in ("weight", "density", "specific_heat", "viscosity", "conductivity")
    )
    knots, lightening = weight.knots, -np.gradient(weight.values, weight.knots)
    rayleigh = STANDARD_GRAVITY * width**3 * lightening * density.values * heat.values
    rayleigh /= viscosity.values * conductivity.values
    conductance = Curve(knots, conductivity.values / width)
    return Convection(Curve(knots, rayleigh), _nusselt(tilt, length / width), conductance)


class Chain:
    """Nodes at the faces, the cells, the walls of gaps and of the passage, and between them.

    Heat capacity and light go to the two nearest nodes, in proportion to the resistances. So the
    steady temperatures are exact, however many layers share a link.
    """

    def __init__(self, section: Section, length: float, tilt: float) -> None:
        """The collector is `length` m long up its slope, at a `tilt` in degrees."""
        self._length, self._tilt = length, tilt
        self.conductances: list[float] = []  # from each node to the next, W/(m2 K)
        self.gaps: list[Gap] = []
        self.melts: list[Melt] = []
        self.cells, self.passage = -1, -1  # the cells' node, and that of the passage's first wall
        self._depths, self._places = [0.0], [0.0]  # m, and the node with its fraction there
        self._sensible: list[tuple[np.ndarray, float]] = []  # places, and J/(m2 K) at each
        self._latent: list[tuple[np.ndarray, float, Melting]] = []  # and here, metres at each
        self._waiting: list[Ply] = []  # solids that have no link yet
        for ply in section.front:
            self._add(ply, section.cells)
        if section.passage:
            self._link_solids()
            self.passage, width = len(self.conductances), section.passage.width
            self._link(width, 0.0 if width else _TOUCHING)
        for ply in section.back:
            self._add(ply, section.cells)
        self._link_solids()
        self.back = len(self.conductances)

    def _link(self, thickness: float, conductance: float, count: int = 1) -> None:
        self.conductances += [conductance] * count
        self._depths.append(self._depths[-1] + thickness)
        self._places.append(len(self.conductances))

    def _add(self, ply: Ply, cells: str) -> None:
        if ply.name == cells and self.cells < 0:
            self._add(half := replace(ply, name="", thickness=ply.thickness / 2), cells)
            self._link_solids()
            self.cells = len(self.conductances)
            self._add(half, cells)
        elif ply.is_insert or not (ply.material.is_void or ply.material.melting):
            self._waiting.append(ply)
        else:
            self._link_solids()
            self._add_gap(ply) if ply.material.is_void else self._add_melt(ply)

    def _link_solids(self) -> None:
        plies, first, self._waiting = self._waiting, len(self.conductances), []
        resistances = [
            0.0 if ply.is_insert else ply.thickness / ply.material.conductivity for ply in plies
        ]
        total, passed = sum(resistances), 0.0
        slowness = total * sum(ply.capacity for ply in plies) / _QUICKEST
        count = min(1 + int(math.sqrt(slowness) / 2), _MOST_LINKS) if total else 0
        self.conductances += [count / total for _ in range(count)]
        for ply, resistance in zip(plies, resistances, strict=True):
            start, passed = passed, passed + resistance
            places = first + count * np.linspace(start, passed, 33) / (total or 1)
            self._sensible.append(((places[1:] + places[:-1]) / 2, ply.capacity / 32))
            self._depths.append(self._depths[-1] + (0.0 if ply.is_insert else ply.thickness))
            self._places.append(places[-1])

    def _add_gap(self, ply: Ply) -> None:
        gas = ply.material.gas if isinstance(ply.material, Filling) else None
        convection = (
            convection_across(gas, ply.thickness, self._length, self._tilt) if gas else None
        )
        self.gaps.append(Gap(len(self.conductances), ply.exchange, convection))
        self._link(ply.thickness, 0.0 if gas else ply.material.conductivity / ply.thickness)

    def _add_melt(self, ply: Ply) -> None:
        melting, first, count = ply.material.melting, len(self.conductances), _LINKS_OF_A_MELT
        assert melting is not None
        piece, knots, flow = ply.thickness / count, _knots(melting), melting.buoyant
        self._link(ply.thickness, ply.material.conductivity / piece, count)
        middles = first + 0.5 + np.arange(count)
        self._sensible.append((middles, ply.capacity / count))
        self._latent.append((middles, piece, melting))
        if melting.conductivity_gain or flow:
            melt = Melt(
                first,
                first + count,
                Curve(melting.temperatures, melting.fractions),
                Curve(knots, melting.conductivity_gain * melting.superheat(knots, 0) / piece),
                melting.liquidus,
                flow.conductivity / piece if flow else 0.0,
                STANDARD_GRAVITY * flow.buoyancy * ply.thickness**3 if flow else 0.0,
                _nusselt(self._tilt, self._length / ply.thickness),
            )
            self.melts.append(melt)

    def add_roof(self, exchange: float) -> int:
        """Add a node that the back radiates to, and return it."""
        self.gaps.append(Gap(self.back, exchange))
        self.conductances.append(0.0)
        return self.back + 1

    def _shared(self, places: np.ndarray, amounts: np.ndarray | float) -> np.ndarray:
        """What each node gets of some amounts."""
        nodes = np.arange(len(self.conductances) + 1)[:, None]
        return np.asarray((np.maximum(1 - np.abs(places - nodes), 0) * amounts).sum(axis=1))

    def by_row(self, depths: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """What each node, and after them any coolant, gets of some amounts at depths in m."""
        places = np.interp(depths, self._depths, self._places)
        if self.passage < 0:
            return self._shared(places, amounts)
        is_inside = np.abs(places - self.passage - 0.5) < 0.499
        return np.append(self._shared(places, amounts * ~is_inside), amounts[is_inside].sum())

    @property
    def capacities(self) -> np.ndarray:
        """Each node's heat capacity while nothing has melted, J/(m2 K)."""
        return np.sum([self._shared(*held) for held in self._sensible], axis=0)

    @property
    def stores(self) -> Iterator[Store]:
        """The nodes that hold latent heat."""
        shares = [(self._shared(places, piece), melting) for places, piece, melting in self._latent]
        for node, capacity in enumerate(self.capacities):
            if melts := [(depths[node], melting) for depths, melting in shares if depths[node]]:
                knots = np.unique(np.concatenate([_knots(melting) for _, melting in melts]))
                parts = [depth * melting.enthalpy_parts(knots, 0.0)[1:] for depth, melting in melts]
                yield Store(node, Curve(knots, capacity * knots + np.sum(parts, axis=(0, 1))))


def _knots(melting: Melting) -> np.ndarray:
    """Temperatures between which the enthalpy of what melts is nearly linear, K."""
    even = np.linspace(melting.temperatures[0], melting.temperatures[-1], 5)
    return np.unique(np.concatenate([_EXTREMES, melting.temperatures, even]))
