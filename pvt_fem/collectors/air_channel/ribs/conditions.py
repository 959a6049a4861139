"""A case's ribs or fins as conditions of the smooth channel that stands in for theirs."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from pvt_fem import Condition, Shell, Solid
from pvt_fem.case.stack import Layer
from pvt_fem.collectors.air_channel.ribs.joining import JoinedCell
from pvt_fem.collectors.air_channel.ribs.mesh import Shape, bar_region, layer_region
from pvt_fem.collectors.air_channel.ribs.schema import ABSORBER, Ribs, Ridges
from pvt_fem.collectors.air_channel.schema import AirChannel

_DRAWN = (1 / 8, 2.0)  # the range of a natural flow, over the estimate for a smooth channel


def _layers_behind(case: AirChannel, wall: str) -> list[Layer]:
    """The solid layers behind a wall, from the channel outwards and up to any gap."""
    layers = case.collector.front[::-1] if wall == ABSORBER else case.collector.back
    return list(takewhile(lambda layer: not layer.is_gap, layers))


def _bar_solid(case: AirChannel, bars: Ridges, wall: str) -> Solid:
    """What the ribs or the fins on a wall are made of. It does not melt."""
    solid = Solid(bars.material) if bars.material else _layers_behind(case, wall)[0].solid
    keys = ("conductivity", "density", "specific_heat")
    return Solid(**{key: getattr(solid, key) for key in keys})


def apparent_emissivity(case: AirChannel, wall: str, emissivity: float) -> float:
    """That of the flat wall which radiates as its grooves do, if their radiosity is uniform."""
    areas = bars.area_ratio(wall) if (bars := case.collector.bars) else 1.0
    return emissivity * areas / (emissivity * areas + 1 - emissivity)


def _two_digits(value: float) -> float:
    """For what hardly changes a cell, so that a slightly different one is not solved again."""
    return float(f"{value:.2g}")


def _solids(case: AirChannel, bars: Ridges) -> tuple[Shape, dict[str, float]]:
    """A cell's shape, and the conductivities of its solid regions, W/(m K)."""
    channel, layers, conductivities = case.collector, [], {}
    for wall in bars.walls:
        behind = _layers_behind(case, wall)
        # What varies over a pitch reaches no deeper than about half of one.
        depths = [min(_two_digits(layer.thickness), bars.pitch / 2) for layer in behind]
        layers.append((wall, tuple(depths)))
        for index, layer in enumerate(behind):
            conductivities[layer_region(wall, index)] = _two_digits(layer.conductivity)
        conductivities[bar_region(wall)] = _two_digits(_bar_solid(case, bars, wall).conductivity)
    width = channel.width if bars.is_slanted else 0.0
    return Shape(channel.gap, bars, tuple(layers), width), conductivities


def bar_conditions(case: AirChannel) -> Iterator[Condition]:
    """What the ribs or the fins do to a flow, and the heat that they store and carry along."""
    if (bars := case.collector.bars) is None:
        return
    if case.velocity:
        shape, conductivities = _solids(case, bars)
        flux = case.velocity * float(case.material.density(case.inlet.temperature))
        yield JoinedCell(
            shape,
            conductivities=tuple(conductivities.items()),
            turbulence=case.model.turbulence,
            diameter=case.collector.hydraulic_diameter,
            regime_ratios=(case.collector.regime_ratio, case.collector.passage_ratio),
            length=_two_digits(case.collector.length),
            mass_fluxes=tuple(flux * share for share in (_DRAWN if case.inlet.natural else (1.0,))),
        )
    for wall in bars.walls:
        solid = _bar_solid(case, bars, wall)
        if isinstance(bars, Ribs):  # they conduct nothing along the channel
            solid = replace(solid, conductivity=1e-9)
        yield Shell(wall, solid, bars.mean_thickness)
