"""The conditions and sources that a mesh case names."""

from collections.abc import Iterator

from pvt_fem.case.boundary import Boundary
from pvt_fem.case.own_mesh import OwnMesh
from pvt_fem.collectors.own_mesh.radiation import enclosures, illuminations
from pvt_fem.model import conditions as c
from pvt_fem.model.problem import Forcing
from pvt_fem.model.properties import STANDARD_GRAVITY
from pvt_fem.model.water import Humidity


def _flow(name: str, given: Boundary, case: OwnMesh) -> Iterator[c.Condition]:
    outside = given.temperature or case.ambient.temperature
    intensity = given.turbulence_intensity or c.Turbulence.intensity
    turbulence = c.Turbulence(intensity, given.turbulence_length)
    if given.type == "inlet":
        mass_flow = None if given.mass_flow is None else given.mass_flow / case.collector.depth
        yield c.Inlet(
            name, given.velocity, outside, turbulence, mass_flow, given.profile or "uniform"
        )
        if given.hold_temperature:
            yield c.FixedTemperature(name, outside)
    elif given.type == "outlet":
        # Without an inlet, fluid may enter by any outlet, and must then come from somewhere.
        is_ducted = given.temperature is None and any(
            b.type == "inlet" for b in case.boundaries.values()
        )
        yield c.Outlet(name, None if is_ducted else outside, turbulence, given.pressure or 0.0)
    elif given.type == "opening":
        yield c.Outlet(name, outside, turbulence, given.pressure or 0.0, stress_free=True)
    elif given.type == "slip" or (given.type == "symmetry" and case.has_fluid):
        yield c.Slip(name)
    elif given.velocity is not None:
        yield c.MovingWall(name, given.velocity)


def _heat(name: str, given: Boundary, case: OwnMesh) -> Iterator[c.Condition]:
    outside = given.ambient_temperature or case.ambient.temperature
    if given.temperature is not None and given.type in ("wall", "slip"):
        yield c.FixedTemperature(name, given.temperature)
    if given.heat_flux is not None:
        yield c.HeatFlux(name, given.heat_flux)
    if given.h is not None:
        yield c.Convection(name, given.h, outside)
    if given.emissivity is not None:
        yield c.Radiation(name, given.emissivity, given.radiation_temperature or outside)
    if given.shell:
        yield c.Shell(name, given.shell.solid, given.shell.thickness)
    if given.relative_humidity is not None:
        yield Humidity(name, given.relative_humidity)
    if given.contact_resistance:
        yield c.ContactResistance(name, given.contact_resistance)


def _sources(case: OwnMesh) -> Iterator[c.Source]:
    depth = case.collector.depth
    for name, region in case.regions.items():
        if region.heat_source is not None:
            yield c.HeatSource(name, region.heat_source)
        if region.power is not None:
            yield c.HeatSource(name, region.power / depth, is_total=True)
        if region.pv:
            given = region.pv.incident_power
            yield region.pv.cells(name, None if given is None else given / depth)
    yield from illuminations(case)


def build_forcing(case: OwnMesh) -> Forcing:
    """Per metre of depth, or for the whole revolution."""
    conditions = [
        condition
        for name, given in case.boundaries.items()
        for condition in (*_flow(name, given, case), *_heat(name, given, case))
    ]
    down = tuple(STANDARD_GRAVITY * part for part in case.collector.down)
    gravity = c.Gravity(down, case.ambient.temperature) if case.model.gravity else None
    return Forcing(
        conditions=tuple(conditions),
        sources=tuple(_sources(case)),
        enclosures=tuple(enclosures(case)),
        gravity=gravity,
    )
