"""An air channel as a general model. Names are those of geometries/air_channel.geo."""

from pvt_fem.case.air_channel import AirChannel
from pvt_fem.collectors.air_channel.optics import (
    cell_column,
    cell_region,
    rear_face,
    sunlight_sources,
)
from pvt_fem.model.conditions import (
    Condition,
    Convection,
    Gravity,
    HeatFlux,
    Inlet,
    Outlet,
    Radiation,
    Slip,
    Turbulence,
)
from pvt_fem.model.problem import Forcing, Model, Scales
from pvt_fem.model.properties import STANDARD_GRAVITY, Fluid, Solid
from pvt_fem.model.radiation import Enclosure, Medium
from pvt_fem.model.varying import Value


def _velocity_scale(case: AirChannel) -> float:
    """The inlet's, or what buoyancy drives across the gap if that is more, m/s."""
    buoyant = case.material.buoyant_speed(case.inlet.temperature, 30, case.collector.gap)
    return max(case.velocity, buoyant * case.model.gravity, 1e-4)


def _conditions(case: AirChannel) -> list[Condition]:
    ambient, inlet = case.ambient, case.inlet
    conditions: list[Condition] = [
        Convection("front", ambient.front_coefficient, ambient.temperature),
        Radiation("front", case.radiation.front_emissivity, case.sky_temperature),
        Convection(rear_face(case), ambient.h_back, ambient.temperature),
    ]
    if case.optics.model == "absorptance":
        conditions.append(HeatFlux("front", case.optics.absorptance * case.irradiance))
    conditions += [Slip("middle")] * case.collector.side_walls
    turbulence = Turbulence(inlet.turbulence_intensity, inlet.turbulence_length)
    if inlet.natural:
        ends = {"inlet": inlet.temperature, "outlet": _surrounding_temperature(case)}
        conditions += [
            Outlet(end, temperature, turbulence, entry_loss=inlet.entry_loss)
            for end, temperature in ends.items()
        ]
    elif case.velocity > 0:  # otherwise both ends are shut
        conditions += [
            Inlet("inlet", case.velocity, inlet.temperature, turbulence, profile=inlet.profile),
            Outlet("outlet", turbulence=turbulence),
        ]
    return conditions


def _surrounding_temperature(case: AirChannel) -> float:
    """Of the fluid around the open ends: outdoor air, or the liquid in the supply pipes."""
    return case.ambient.temperature if case.fluid.name == "air" else case.inlet.temperature


def _enclosures(case: AirChannel) -> tuple[Enclosure, ...]:
    walls = {
        "absorber": case.radiation.absorber_emissivity,
        "back_wall": case.radiation.back_wall_emissivity,
    }
    if not case.material.transparent or not any(walls.values()):
        return ()
    if case.collector.side_walls:
        walls["side_wall"] = case.radiation.back_wall_emissivity
    openings: dict[str, Value] = {
        "inlet": case.inlet.temperature,
        "outlet": case.ambient.temperature,
    }
    enclosure = Enclosure(
        media={"fluid": Medium()},
        emissivities=walls,
        opening_temperatures=openings if case.velocity else {},  # shut ends give back all they get
        mirrors=("middle",) * case.collector.side_walls,
        directions=case.radiation.ordinates,
    )
    return (enclosure,)


def build_forcing(case: AirChannel) -> Forcing:
    """For the collector's `breadth`."""
    channel, sources = case.collector, sunlight_sources(case)
    down = tuple(-STANDARD_GRAVITY * part for part in channel.up)
    if channel.cell_layer is not None:
        light = cell_column(case).useful_irradiance if sources else case.irradiance
        sources.append(case.pv.cells(cell_region(case), light * channel.length * channel.breadth))
    return Forcing(
        conditions=tuple(_conditions(case)),
        sources=tuple(sources),
        enclosures=_enclosures(case),
        gravity=Gravity(down, _surrounding_temperature(case)) if case.model.gravity else None,
    )


def build_model(case: AirChannel) -> Model:
    """The section along the flow, or half of the duct."""
    channel = case.collector
    regions: dict[str, Solid | Fluid] = {"fluid": case.material}
    for side, layers in (("front", channel.front), ("back", channel.back)):
        regions |= {f"{side}_{i}": layer.solid for i, layer in enumerate(layers, start=1)}
    return Model(
        **vars(build_forcing(case)),
        regions=regions,
        scales=Scales(channel.gap, _velocity_scale(case), case.inlet.temperature),
        turbulence=case.turbulence,
        turbulent_prandtl=case.model.prandtl,
        initial_velocity=(case.velocity, 0.0),
        is_straight=True,
    )
