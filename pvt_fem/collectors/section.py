"""A collector as flat plies around its coolant, which is how a thermal network sees it.

Each kind's section.py has `section(case)`, and `light(case, answer)` for the sun of one case.
Amounts are for one square metre, and depths count from the front face.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pvt_fem import Condition, Fluid, Gap, Photovoltaic, Pipe, Solid, StirredCavity, Sunlight
from pvt_fem.case.exposed import Exposed
from pvt_fem.model.melting import CORRELATION
from pvt_fem.model.water import Vapour


@dataclass(frozen=True)
class Ply:
    """One layer: a solid, a sealed `Gap`, or a fluid that stands still."""

    name: str
    thickness: float  # m
    material: Solid
    exchange: float = 0.0  # of the long-wave radiation across a gap
    is_insert: bool = False  # such as a frame or a rib, which stores heat but lies in no one's way

    @property
    def capacity(self) -> float:
        """Its heat capacity, J/(m2 K); zero if its material has only a conductivity."""
        return self.thickness * (self.material.density or 0) * (self.material.specific_heat or 0)


@dataclass(frozen=True)
class Passage:
    """Where the coolant flows: in a duct between two walls, or in tubes on the first of them."""

    fluid: Fluid
    volume: float  # of the coolant, m3/m2
    width: float = 0.0  # from wall to wall, m; zero for tubes
    capacity: float = 0.0  # of solids that are as warm as the coolant, J/(m2 K)
    exchange: float = 0.0  # of the long-wave radiation from wall to wall
    is_drawn: bool = False  # whether it flows by itself
    height: float = 0.0  # of the outlet over the inlet, m
    wind_head: float = 0.0  # the wind's pressure, over the density and the given wind's square
    cavity: tuple[StirredCavity, Vapour] | None = None  # if it is a film on the back wall


@dataclass(frozen=True)
class Section:
    """The plies from the sun side inwards."""

    area: float  # m2
    front: Sequence[Ply]
    cells: str  # the ply whose temperature is reported
    passage: Passage | None = None
    back: Sequence[Ply] = ()
    edge_loss: float = 0.0  # from the cells to the outdoor air, W/(m2 K)
    back_share: float = 1.0  # the area of the back that is in the weather, over the front's
    # Other faces behind it: W/(m2 K), an emissivity, the area's share, and whether in a room.
    other_backs: Sequence[tuple[float, float, float, bool]] = ()
    is_flat: bool = True  # whether the plies are the real layers, rather than stand-ins for a shape


class Light(NamedTuple):
    """Where one sun's light goes, W/m2."""

    depths: np.ndarray  # m
    absorbed: np.ndarray  # at each
    useful: float  # the irradiance that would give the cells as much in a data sheet's test
    rated_power: float  # that the cells would make of it at their rated efficiency


def exchange_between(*emissivities: float) -> float:
    """The exchange factor of two parallel, grey plates."""
    return 1 / (sum(1 / value for value in emissivities) - 1) if all(emissivities) else 0.0


def plies_of(case: Exposed, group: str) -> list[Ply]:
    """The plies of one group of a case's stack. Flow in a layer follows its correlation."""
    stack, plies = case.collector.stack, []
    for region, layer in stack.layers.items():
        if not region.startswith(group.removesuffix("s")):
            continue
        if layer.is_gap:
            gap = Gap(layer.material, conductivity=layer.conductivity, pressure=case.air_pressure)
            exchange = exchange_between(*stack.emissivities_around(region).values())
            plies.append(Ply(region, layer.thickness, gap, exchange))
        else:
            plies.append(Ply(region, layer.thickness, at_rest(layer.solid)))
    return plies


def at_rest(solid: Solid) -> Solid:
    """The solid, with the correlation in place of any solved flow of its melt."""
    flows = solid.melting and solid.melting.mushy_constant is not None
    return replace(solid, melt_convection=CORRELATION) if flows else solid


def in_pipes(
    fluid: Fluid, pipes: Iterable[Pipe], curves: Mapping[str, np.ndarray], area: float
) -> Passage:
    """The passage of pipes along some named curves of a mesh, under this `area` in m2."""
    volume = capacity = 0.0
    for pipe in pipes:
        length = np.linalg.norm(np.diff(curves[pipe.curve], axis=1), axis=-1).sum() / area
        volume, capacity = volume + length * pipe.area, capacity + length * pipe.wall_capacity
    return Passage(fluid, volume, capacity=capacity)


def cased_section(case: Exposed, cells: str, passage: Passage) -> Section:
    """The section of a case whose coolant lies between the groups "front" and "back"."""
    front, back = plies_of(case, "front"), plies_of(case, "back")
    edge_loss = case.collector.edge_conductance / case.gross_area
    return Section(case.gross_area, front, cells, passage, back, edge_loss)


def with_stack_optics[Settings: Exposed](case: Settings) -> Settings:
    """The case with the stack's optics in place of discrete ordinates, which need a mesh."""
    if case.optics.model != "discrete_ordinates":
        return case
    return case.model_copy(update={"optics": case.optics.model_copy(update={"model": "stack"})})


def light_in(case: Exposed, conditions: Iterable[Condition], is_wet: bool = False) -> Light:
    """The light that the `Sunlight` and any `Photovoltaic` among some conditions state."""
    depths, absorbed, useful, rated_power = [], [], 0.0, 0.0
    for given in conditions:
        if isinstance(given, Photovoltaic):
            power = (given.power_when_wet if is_wet else given.incident_power) or 0.0
            useful = power / (given.area or case.gross_area)
            rated_power = given.efficiency * power / case.gross_area
        elif isinstance(given, Sunlight) and not given.layers:
            depths, absorbed = (
                [np.zeros(1)],
                [np.full(1, (given.absorptance or 0) * case.irradiance)],
            )
        elif isinstance(given, Sunlight):
            for column in given.layers:
                below = np.asarray(column.when_wet if is_wet else column.absorbed_below)
                heights = column.heights
                depths.append(heights[-1] - np.add(heights[1:], heights[:-1]) / 2)
                absorbed.append(
                    np.diff(below) * np.diff(column.spans).sum() / case.collector.length
                )
    return Light(np.concatenate(depths), np.concatenate(absorbed), useful, rated_power)
