"""An air channel as a problem. Names are those of geometries/air_channel.geo."""

from collections.abc import Iterator
from typing import Any

from pvt_fem import Condition, Enclosure, Fluid, Gap, Inlet, Mesh, Outlet, Problem, Solver, Symmetry
from pvt_fem.case.solid import library_medium
from pvt_fem.collectors.air_channel.grading import directions, grade
from pvt_fem.collectors.air_channel.ribs.conditions import apparent_emissivity, bar_conditions
from pvt_fem.collectors.air_channel.schema import AirChannel
from pvt_fem.collectors.building import flowing, gravity_of, kind_problem
from pvt_fem.collectors.layers import layer_regions, layered, light_conditions
from pvt_fem.collectors.lighting import Column, Slab, stacked_column
from pvt_fem.collectors.outdoors.faces import outer_conditions
from pvt_fem.collectors.schema import TURBULENCE_KEYS
from pvt_fem.meshing.sources import GeneratedSource, shipped_mesh
from pvt_fem.model.model import Forcing


def cell_column(case: AirChannel) -> Column:
    """The layers and the channel, where there are cells."""
    gap = case.collector.gap
    fluid = library_medium(case.fluid.name, case.optics.spectral, gap)
    return stacked_column(case, Slab("fluid", gap, fluid, is_fluid=True))


def cell_region(case: AirChannel) -> str:
    """The region of the cells; without any, the outer layer or what lies under a cover."""
    stack = case.collector.stack
    return stack.cell_region or (cell_column(case).absorber if stack.has_cover else "front_1")


def _light_stop(case: AirChannel, column: Column) -> dict[str, Any]:
    """The arguments of `Sunlight` for what traced light meets last. The ends are mirrors."""
    last, behind = column.reached[-1], column.slabs[len(column.reached) :]
    if last.absorptance is None:
        return {"exits": (case.collector.rear_face,)}
    if last.medium is None:
        return {}
    if not behind:
        return {"wall_absorptances": {"back": last.absorptance}, "backed": last.region}
    return {"absorptances": {behind[0].region: last.absorptance}, "backed": last.region}


def _ends(case: AirChannel) -> Iterator[Condition]:
    """The conditions on the inlet and the outlet; none if both are shut."""
    inlet, turbulence = case.inlet, case.inlet.model_dump(include=TURBULENCE_KEYS)
    if inlet.natural:
        ends: dict[str, Any] = turbulence | {"entry_loss": inlet.entry_loss}
        yield Outlet("inlet", inlet.temperature, pressure=case.wind_pressure, **ends)
        yield Outlet("outlet", _surrounding_temperature(case), **ends)
    elif case.velocity > 0:
        yield Inlet("inlet", case.velocity, inlet.temperature, profile=inlet.profile, **turbulence)
        yield Outlet("outlet", **turbulence)


def _surrounding_temperature(case: AirChannel) -> float:
    """The temperature around the open ends, K: of outdoor air, or of the supplied liquid."""
    return case.ambient.temperature if case.fluid.name == "air" else case.inlet.temperature


def _enclosures(case: AirChannel) -> Iterator[Enclosure]:
    given = {
        "absorber": case.radiation.absorber_emissivity,
        "back_wall": case.radiation.back_wall_emissivity,
    }
    walls = {wall: apparent_emissivity(case, wall, value) for wall, value in given.items()}
    if not case.material.transparent or not any(walls.values()):
        return
    if case.collector.side_walls:
        walls["side_wall"] = case.radiation.back_wall_emissivity
    openings = {"inlet": case.inlet.temperature, "outlet": case.ambient.temperature}
    yield Enclosure(
        regions=["fluid"],
        emissivity=0.0,
        emissivities=walls,
        opening_temperatures=openings if case.velocity else {},  # shut ends give back all they get
        directions=case.radiation.ordinates,
    )


def forcing(case: AirChannel) -> Forcing:
    """All that acts on the collector."""
    column = cell_column(case)
    light = light_conditions(case, column, **_light_stop(case, column))
    outer = outer_conditions(case, case.collector.rear_face)
    middle = [Symmetry("middle")] if case.collector.side_walls else []
    conditions = (*outer, *middle, *_ends(case), *_enclosures(case), *light, *bar_conditions(case))
    return Forcing(conditions=conditions, ambient_temperature=_surrounding_temperature(case))


def _filling(case: AirChannel) -> Fluid | Gap:
    """What is in the channel. Radiation crosses either in the channel's enclosure."""
    if not case.is_sealed_gap:
        return flowing(case, case.material, transition_diameter=case.transition_diameter)
    length, pressure = case.collector.length, case.fluid.pressure
    return Gap(emissivity=0.0, pressure=pressure, normal=(0.0, 1.0), height=length)


def problem(case: AirChannel) -> Problem:
    """The section along the flow, or half of the duct."""
    channel = case.collector
    source = GeneratedSource(
        lambda fineness: shipped_mesh("air_channel", grade(case, fineness).parameters),
        directions(case),
        3 if channel.side_walls else 2,
        lambda fineness: grade(case, fineness).unknowns,
    )
    return kind_problem(
        case,
        forcing(case),
        mesh=Mesh(layered(case, source), depth=channel.copies),
        regions={"fluid": _filling(case)} | layer_regions(case),
        gravity=gravity_of(case),
        reference_temperature=case.inlet.temperature,
        solver=Solver(initial_velocity=(case.velocity, 0.0)),
    )
