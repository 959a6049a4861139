"""A user's own mesh as plies: each region becomes a flat layer of its volume, in order of depth.

That gives the heat capacities and a first guess at the resistances, which full solves then correct.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pvt_fem import Fluid, Gap, Problem, Solid
from pvt_fem.collectors.own_mesh.figures import absorbers
from pvt_fem.collectors.own_mesh.problem import problem
from pvt_fem.collectors.own_mesh.schema import OwnMesh
from pvt_fem.collectors.own_mesh.survey import mesh_of
from pvt_fem.collectors.section import (
    Light,
    Passage,
    Ply,
    Section,
    at_rest,
    exchange_between,
    in_pipes,
)
from pvt_fem.meshing.curving import curved_sizes, is_curved
from pvt_fem.model.model import ROOM_TEMPERATURE

if TYPE_CHECKING:
    from pvt_fem.simulation.answers import Answer

_LAYER = 0.5  # the share of the face that a region must cover, to lie in the way of its heat
_RADIATIVE = 5.7  # W/(m2 K), of a black face at room temperature


def _face_area(case: OwnMesh) -> float:
    """The area of the mesh's face to the weather, m2; in a plane, for a metre of depth."""
    return sum(case.exposure.areas[name] for name in case.faces)


def _coolant_regions(case: OwnMesh) -> list[str]:
    """The fluid that the inlet feeds; without one, that which is open to the outdoors."""
    if case.inlets or case.network:
        return case.exposure.fed_regions
    return list(dict.fromkeys(name for vent in case.vents for name in case.exposure.behind[vent]))


def _still(material: Solid | Fluid) -> Solid:
    """A region that is not the coolant, without any flow."""
    if isinstance(material, Solid):
        return at_rest(material)
    if material.material == "air":
        return Gap()
    return Solid(
        conductivity=float(material.conductivity(ROOM_TEMPERATURE)),
        density=float(material.density(ROOM_TEMPERATURE)),
        specific_heat=float(material.specific_heat(ROOM_TEMPERATURE)),
    )


def _emissivity(case: OwnMesh, plies: list[Ply]) -> float:
    """The emissivity of the first of some plies that is a layer; zero if none is."""
    for ply in (ply for ply in plies if not ply.is_insert):
        given = case.regions[ply.name].emissivity
        usual = case.radiation.emissivity if case.radiation else Gap.emissivity
        return usual if given is None else given
    return 0.0


def _with_exchanges(case: OwnMesh, plies: list[Ply]) -> Iterator[Ply]:
    for index, ply in enumerate(plies):
        sides = (_emissivity(case, side) for side in (plies[:index][::-1], plies[index + 1 :]))
        is_gap = ply.material.is_void
        yield replace(ply, exchange=exchange_between(*sides)) if is_gap else ply


def _plies(case: OwnMesh, stated: Problem) -> tuple[list[Ply], list[Ply], float]:
    """The plies in front of the coolant and behind it, and the coolant's volume in m3/m2."""
    mesh, exposure, area = mesh_of(case), case.exposure, _face_area(case)
    corners, normal = mesh.points[mesh.cells], np.array(exposure.normal[: mesh.dimensions])
    sizes = (curved_sizes(corners, mesh.arcs) if is_curved(mesh) else mesh.cell_sizes) / area
    heights, is_coolant = corners.mean(axis=1) @ normal, mesh.cells_in(_coolant_regions(case))
    level = -np.inf
    if case.network:
        pipes = np.concatenate([mesh.curves[name].mean(axis=1) for name in case.network.pipes])
        level = (pipes @ normal).mean()
    elif is_coolant.any():
        level = np.average(heights[is_coolant], weights=sizes[is_coolant])
    sides = []
    for is_on_side in (heights >= level, heights < level):
        found = []
        for name, region in case.regions.items():
            if (cells := mesh.cells_in([name]) & is_on_side & ~is_coolant).any():
                material = _still(region.solid if region.melts else stated.regions[name])
                is_layer = region.melts or exposure.outlines[name] > _LAYER * area
                ply = Ply(name, sizes[cells].sum(), material, is_insert=not is_layer)
                found.append((np.average(heights[cells], weights=sizes[cells]), ply))
        ordered = [ply for _, ply in sorted(found, key=lambda pair: -pair[0])]
        sides.append(list(_with_exchanges(case, ordered)))
    return sides[0], sides[1], float(sizes[is_coolant].sum())


def _with_shells(case: OwnMesh, plies: list[Ply], others: list[Ply]) -> list[Ply]:
    """Some plies, each followed by the shells on it, unless those lie on the `others`."""
    found = list(plies)
    for name, given in case.boundaries.items():
        behind = case.exposure.behind[name]
        places = [index for index, ply in enumerate(found) if ply.name in behind]
        if given.shell and places and not any(ply.name in behind for ply in others):
            thickness = given.shell.thickness * case.exposure.areas[name] / _face_area(case)
            found.insert(places[0] + 1, Ply(name, thickness, given.shell.solid, is_insert=True))
    return found


def _passage(
    case: OwnMesh, stated: Problem, front: list[Ply], back: list[Ply], volume: float
) -> Passage | None:
    """The coolant is in a duct if it parts the front from the back, and otherwise in tubes."""
    if case.network:
        network, area = case.network.condition, _face_area(case) * case.collector.depth
        return in_pipes(network.fluid, network.pipes, mesh_of(case).curves, area)
    if not (regions := _coolant_regions(case)):
        return None
    fluid, is_drawn = stated.regions[regions[0]], not case.inlets
    assert isinstance(fluid, Fluid)
    height = case.outline[0] * abs(case.up[0]) if case.model.gravity else 0.0
    passage = Passage(fluid, volume, is_drawn=is_drawn, height=height)
    if max(case.exposure.outlines[name] for name in regions) < _LAYER * _face_area(case):
        return passage
    exchange = exchange_between(_emissivity(case, front[::-1]), _emissivity(case, back))
    radiates = set(regions) & set(case.infrared_media)
    return replace(passage, width=volume, exchange=exchange if radiates else 0.0)


def section(case: OwnMesh) -> Section:
    """A boundary with its own `h` counts as part of the back, or else as an edge."""
    stated, exposure, area = problem(case), case.exposure, _face_area(case)
    front, back, volume = _plies(case, stated)
    last = [ply.name for ply in (*front, *back) if not ply.is_insert][-1:]
    edge_loss, other_backs = 0.0, []
    for name, given in case.boundaries.items():
        if given.weather or not (given.h or given.emissivity):
            continue
        coefficient, emissivity = given.h or 0.0, given.emissivity or 0.0
        share = exposure.areas[name] / area
        if name in exposure.looking_back or set(last) & set(exposure.behind[name]):
            other_backs.append((coefficient, emissivity, share, name in case.facing_the_room))
        else:
            edge_loss += share * (coefficient + _RADIATIVE * emissivity)
    return Section(
        area=area * case.collector.depth,
        front=_with_shells(case, front, []),
        cells=(absorbers(case) or [front[0].name])[0],
        passage=_passage(case, stated, front, back, volume),
        back=_with_shells(case, back, front),
        edge_loss=edge_loss,
        back_share=sum(exposure.areas[name] for name in case.backs) / area,
        other_backs=other_backs,
        is_flat=False,
    )


def light(case: OwnMesh, answer: "Answer") -> Light:
    """The light that a solve's balance shows in each region. An opaque one takes it at its top."""
    whole, depth, depths = section(case), 0.0, dict[str, float]()
    for ply in (*whole.front, None, *whole.back):
        if ply is None:
            width = whole.passage.width if whole.passage else 0.0
            depths |= dict.fromkeys(_coolant_regions(case), depth + width / 2)
            depth += width
        elif ply.name in case.regions:
            thickness = 0.0 if ply.is_insert else ply.thickness
            is_clear = case.optics.model != "absorptance" and case.regions[ply.name].is_clear
            depths.setdefault(ply.name, depth + thickness * (0.5 if is_clear else 1e-6))
            depth += thickness
    taken = {
        name.removesuffix(": sunlight"): heat / whole.area
        for name, heat in answer.energy_flows.items()
        if name.endswith(": sunlight")
    }
    places = [depths.get(name, depths[whole.cells]) for name in taken]
    power, cells = answer.results["electrical_power_W"], answer.results["cell_temperature_K"]
    tables = case.cell_tables.values()
    efficiency = np.mean([table.efficiency for table in tables]) if tables else 0.0
    useful = case.irradiance
    for _ in range(3):  # since the efficiency falls in dim light
        rated_power = power / whole.area / max(case.relative_efficiency(useful, cells), 1e-9)
        useful = rated_power / efficiency if efficiency else useful
    return Light(np.array(places), np.array(list(taken.values())), useful, rated_power)
