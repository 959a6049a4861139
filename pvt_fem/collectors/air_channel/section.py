"""An air channel as plies around its duct."""

from dataclasses import replace

from pvt_fem import Shell
from pvt_fem.collectors.air_channel.problem import cell_column, cell_region
from pvt_fem.collectors.air_channel.ribs.conditions import apparent_emissivity, bar_conditions
from pvt_fem.collectors.air_channel.schema import AirChannel
from pvt_fem.collectors.layers import light_conditions
from pvt_fem.collectors.section import (
    Light,
    Passage,
    Ply,
    Section,
    cased_section,
    exchange_between,
    light_in,
    with_stack_optics,
)


def section(case: AirChannel) -> Section:
    """Any ribs or fins store their heat on their wall."""
    channel, fluid, grey = case.collector, case.material, case.radiation
    walls = {"absorber": grey.absorber_emissivity, "back_wall": grey.back_wall_emissivity}
    exchange = exchange_between(*(apparent_emissivity(case, *wall) for wall in walls.items()))
    is_pressed = case.inlet.natural and case.fluid.name == "air"
    passage = Passage(
        fluid,
        volume=channel.gap,
        width=channel.gap,
        exchange=exchange if fluid.transparent else 0.0,
        is_drawn=bool(case.inlet.natural),
        height=channel.length * channel.up[0] if case.model.gravity else 0.0,
        wind_head=case.inlet.wind_pressure_coefficient * case.wind_share**2 / 2
        if is_pressed
        else 0,
    )
    plain = cased_section(case, cell_region(case), passage)
    bars: dict[str, list[Ply]] = {wall: [] for wall in walls}
    for shell in bar_conditions(case):
        if isinstance(shell, Shell):
            bars[shell.boundary] = [Ply("bars", shell.thickness, shell.material, is_insert=True)]
    front, back = [*plain.front, *bars["absorber"]], [*bars["back_wall"], *plain.back]
    return replace(plain, front=front, back=back)


def light(case: AirChannel, _: object = None) -> Light:
    """The light in the layers, by the stack's optics."""
    case = with_stack_optics(case)
    return light_in(case, light_conditions(case, cell_column(case)))
