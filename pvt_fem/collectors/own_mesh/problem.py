"""A mesh case as a problem."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

import pvt_fem as pvt
from pvt_fem.case.solid import CORRELATION, RESOLVED
from pvt_fem.collectors import wording
from pvt_fem.collectors.building import CaseReporting, time_of
from pvt_fem.collectors.outdoors import faces
from pvt_fem.collectors.own_mesh import front, radiation
from pvt_fem.collectors.own_mesh.air_gaps import with_measured_gaps
from pvt_fem.collectors.own_mesh.boundary import FLOWS, PERIODIC_FLOWS, Boundary
from pvt_fem.collectors.own_mesh.region import Region
from pvt_fem.collectors.own_mesh.schema import OwnMesh
from pvt_fem.collectors.own_mesh.survey import mesh_of, picks_of
from pvt_fem.collectors.own_mesh.tables import stated
from pvt_fem.collectors.schema import TURBULENCE_KEYS
from pvt_fem.model.model import Forcing
from pvt_fem.model.properties import STANDARD_GRAVITY
from pvt_fem.physics.heat.outdoor_air import USUAL_HUMIDITY, EstimatedConvection
from pvt_fem.reporting.mesh_reporting import Description, Outlook, described

if TYPE_CHECKING:
    from pvt_fem.core.solution import Solution
    from pvt_fem.results.contents import Contents
    from pvt_fem.results.plots import Picture

_GROSS_OVER_FACE = (0.99, 1.5)  # beyond this, a depth or a plane of symmetry was likely forgotten


def _in_the_weather(case: OwnMesh, name: str, given: Boundary) -> Iterator[pvt.Condition]:
    """The conditions of the front or the back, for one of its parts with its own emissivity."""
    conditions, largest = faces.back_conditions, case.back_emissivity
    if name in case.faces:
        conditions, largest = faces.front_conditions, case.front_emissivity
    for condition in conditions(case, name):
        if isinstance(condition, pvt.Radiation) and largest:
            emissivity = condition.emissivity * case.emissivity_of(given) / largest
            yield replace(condition, emissivity=emissivity)
        else:
            yield condition


def _surroundings(case: OwnMesh, name: str, given: Boundary) -> Iterator[pvt.Condition]:
    """A boundary's convection and radiation to what lies outside, and any dew on it."""
    if given.weather:
        yield from _in_the_weather(case, name, given)
        return
    room = case.ambient.room_temperature if name in case.facing_the_room else None
    other = given.ambient_temperature or room
    outside = other or case.ambient.temperature
    if given.h is not None:
        yield (convection := pvt.Convection(name, given.h, outside))
        is_humid = case.faces or (case.ambient.relative_humidity and not case.liquid)
        if is_humid and not other:
            yield from faces.dew(case, name, convection)
    if given.emissivity is not None:
        yield pvt.Radiation(name, given.emissivity, given.radiation_temperature or outside)


def _flow(name: str, given: Boundary, case: OwnMesh) -> Iterator[pvt.Condition]:
    turbulence = given.model_dump(include=TURBULENCE_KEYS, exclude_none=True)
    if given.type == "inlet":
        flow = given.model_dump(include={*FLOWS, "profile"}, exclude_none=True)
        yield pvt.Inlet(name, temperature=given.temperature, **flow, **turbulence)
        if given.hold_temperature:
            yield pvt.FixedTemperature(name, given.temperature or case.ambient.temperature)
    elif given.type == "outlet":
        yield pvt.Outlet(name, given.temperature, pressure=given.pressure or 0.0, **turbulence)
    elif given.type == "opening":
        outside, pressure = given.temperature or case.ambient.temperature, given.pressure or 0.0
        yield pvt.Outlet(name, outside, pressure=pressure, stress_free=True, **turbulence)
    elif given.type == "symmetry" and (case.has_fluid or case.radiation or case.is_sunlit):
        yield pvt.Symmetry(name)
    elif given.partner:
        yield pvt.Periodic(name, given.partner, **given.model_dump(include={*PERIODIC_FLOWS}))
    elif given.type == "slip":
        yield pvt.Slip(name)
    elif given.velocity is not None:
        yield pvt.MovingWall(name, given.velocity)


def _heat(name: str, given: Boundary, case: OwnMesh) -> Iterator[pvt.Condition]:
    if given.temperature is not None and given.type in ("wall", "slip"):
        yield pvt.FixedTemperature(name, given.temperature)
    if given.heat_flux is not None:
        yield pvt.HeatFlux(name, given.heat_flux)
    yield from _surroundings(case, name, given)
    if given.shell:
        yield pvt.Shell(name, given.shell.solid, given.shell.thickness)
    if given.relative_humidity is not None:
        yield pvt.Humidity(name, given.relative_humidity)
    if given.contact_resistance:
        yield pvt.ContactResistance(name, given.contact_resistance)


def _sources(case: OwnMesh) -> Iterator[pvt.Condition]:
    for name, region in case.regions.items():
        if region.heat_source is not None:
            yield pvt.HeatSource(name, region.heat_source)
        if region.power is not None:
            yield pvt.HeatSource(name, power=region.power)
        if cells := region.pv:
            given, area = cells.incident_power, cells.area
            light = radiation.light_on_cells(case, name) if given is None else given
            if cells.diode and not area:  # by default, the region as the sun sees it
                area = case.exposure.outlines[name] * case.collector.depth
            yield cells.cells(name, light, area)


def _liquid(case: OwnMesh) -> list[pvt.Condition]:
    """Any liquid, which starts in the regions of water and has the first one's optical keys."""
    if (given := case.liquid) is None:
        return []
    regions, relative = case.regions.items(), case.ambient.relative_humidity
    circles = [(*drop.centre, drop.radius, True) for drop in given.drops]
    circles += [(*bubble.centre, bubble.radius, False) for bubble in given.bubbles]
    filled = {name: region for name, region in regions if region.material == "water"}
    optics = next(iter(filled.values()), Region(material="water"))
    liquid = pvt.Liquid(
        fluid=given.at(case.ambient.temperature),
        surface_tension=given.surface_tension,
        regions=tuple(filled),
        circles=tuple(circles),
        inlets=tuple(name for name, boundary in case.boundaries.items() if boundary.liquid),
        porosities=stated(case.regions, "porosity"),
        medium=optics.medium("water", case.optics.spectral, radiation.TYPICAL_THICKNESS),
    )
    if not given.evaporates:
        return [liquid]
    gas = next(name for name, region in regions if region.is_fluid)
    relative = USUAL_HUMIDITY if relative is None else relative
    return [liquid, pvt.HumidAir(gas, relative, **vars(case.vapour))]


def _surrounding_temperature(case: OwnMesh) -> float:
    """The temperature around the open ends, K: of the outdoor air, or of the water in pipes."""
    is_piped = (
        case.faces and case.inlets and not case.liquid and not case.vents and case.coolant != "air"
    )
    return case.inlet_temperature if is_piped else case.ambient.temperature


def _with_its_phases(case: OwnMesh) -> OwnMesh:
    """Air and water in a transient are two phases, unless they never meet."""
    if not case.may_be_separate:
        return case
    mesh = mesh_of(case)
    air, water = (
        mesh.cells_in(name for name, region in case.regions.items() if region.material == material)
        for material in ("air", "water")
    )
    do_meet = np.intersect1d(mesh.cells[air], mesh.cells[water]).size
    return case if do_meet else case.model_copy(update={"liquid": None})


def forcing(case: OwnMesh) -> Forcing:
    """All that acts on a mesh case. Totals are for the whole depth, or the whole revolution."""
    conditions, case = list[pvt.Condition](), _with_its_phases(case)
    for name, given in case.boundaries.items():
        if name not in case.partners.values():
            acting = [*_flow(name, given, case), *_heat(name, given, case)]
            conditions += acting or [pvt.Wall(name)]
    conditions += [*_sources(case), *radiation.enclosures(case), *radiation.illuminations(case)]
    if case.network:
        conditions.append(case.network.condition)
    return Forcing(conditions=tuple(conditions), ambient_temperature=_surrounding_temperature(case))


def _flowing(case: OwnMesh, region: Region, fluid: pvt.Fluid) -> pvt.Fluid:
    closure = region.turbulence or case.model.turbulence
    return replace(fluid, turbulence=closure, turbulent_prandtl=case.model.prandtl)


def _gap(case: OwnMesh, name: str) -> pvt.Solid | pvt.Fluid:
    region = case.regions[name]
    filling = str(region.material)
    gap = pvt.Gap(filling, conductivity=region.conductivity, pressure=case.air_pressure)
    if region.convection == CORRELATION:
        rest, solids, boundaries = radiation.emissivities(case)
        solids |= front.emissivities_around(case, name)
        return replace(gap, emissivity=rest, emissivities=boundaries, region_emissivities=solids)
    return _flowing(case, region, gap.gas) if gap.gas else gap.resolved


def _material(case: OwnMesh, name: str) -> pvt.Solid | pvt.Fluid:
    region = case.regions[name]
    if not region.is_fluid:
        return region.solid if region.is_solid else _gap(case, name)
    typical = case.ambient.temperature
    if case.faces and not case.liquid and len(case.inlets) == 1:
        typical = case.inlet_temperature if name in case.exposure.fed_regions else typical
    return _flowing(case, region, case.fluid_of(region).at(typical))


def _drawing_warnings(case: OwnMesh) -> Iterator[pvt.Notice]:
    """Warnings on how the collector is drawn."""
    yield from front.front_warnings(case)
    yield from wording.site_warnings(case)
    exposure, gross = case.exposure, case.collector.gross_area
    face = case.collector.depth * sum(exposure.areas[name] for name in case.faces)
    if gross and not _GROSS_OVER_FACE[0] <= gross / face <= _GROSS_OVER_FACE[1]:
        yield pvt.Notice(
            "gross_area",
            f"collector.gross_area is {gross:.4g} m², but the face to the weather has {face:.4g} "
            "m². Powers are for what the mesh holds, so check collector.depth and collector.unit, "
            "and halve the area of a half model.",
        )
    if case.up[1] < -1e-6:
        yield pvt.Notice(
            "facing_down",
            f"The face to the weather looks downwards, at a tilt of {abs(case.tilt):.0f}°. Check "
            "collector.gravity_direction.",
        )


class OwnMeshReporting(CaseReporting):
    """What any problem reports, with lines on the sun and the fluid."""

    def figures(self, problem: pvt.Problem, solution: "Solution", time: float) -> pvt.Figures:
        from pvt_fem.collectors.own_mesh.figures import extended  # which loads DOLFINx

        return extended(self.settings_at(time), solution, super().figures(problem, solution, time))

    def pictures(self, contents: "Contents") -> list["Picture"]:
        from pvt_fem.collectors.own_mesh.pictures import cells_from_above  # which loads Matplotlib

        laid = self.case.collector.laid if contents.fields.points.shape[1] == 3 else {}
        cells = (region for region, layer in laid.items() if layer.cells)
        above = [cells_from_above(contents, region, self.case.orientation.axes) for region in cells]
        return [*above, *super().pictures(contents)]

    def outlook(self, problem: pvt.Problem) -> Outlook:
        found = super().outlook(problem)
        rows = list(found.regime)
        for name, region in self.case.regions.items():
            key = f"regions.{name}.convection"
            if region.is_fluid and isinstance(problem.regions[name], pvt.Gap):
                text = "the measured correlation, since it is a sealed, slender gap; "
                rows.append((f"Model of {name}", f'{text}{key} = "{RESOLVED}" solves its flow'))
            elif region.convection == RESOLVED and region.flows:
                text = f'its flow is solved; {key} = "{CORRELATION}" takes that of a flat gap'
                rows.append((f"Model of {name}", text))
        more = _drawing_warnings(self.case) if self.case.faces else ()
        return replace(found, regime=rows, warnings=[*found.warnings, *more])

    def description(self, problem: pvt.Problem) -> Description:
        case, found = self.case, super().description(problem)
        # The lines on the weather describe these.
        in_words = problem.model.having((pvt.Dew, EstimatedConvection, pvt.HumidAir, pvt.Liquid))
        rows = [row for row in found.conditions if row not in map(described, in_words)]
        sun = wording.sunlight(case) if case.is_sunlit else []
        if case.faces:  # the line on Sunlight would give the irradiance of a plane normal to y
            rows = [row for row in rows if row[0] not in ("Ambient", "Sunlight")]
            sun = [("Tilt", f"{abs(case.tilt):.4g}°"), *front.front_in_words(case)]
            sun += wording.weather(case)
            sun.append(wording.front_convection(case))
            if case.backs:
                sun.append(wording.back_loss(case))
        solved = [r for n, r in case.fluid_regions.items() if n in problem.model.fluid_regions]
        models = {fluid.name: fluid.density_model for fluid in map(case.fluid_of, solved)}
        texts = [("Fluid", f"{name}, {model} density") for name, model in models.items()]
        return replace(found, conditions=[*rows[:2], *sun, *texts, *rows[2:]])


def problem(case: OwnMesh) -> pvt.Problem:
    """The problem of a case on the user's own mesh."""
    case = _with_its_phases(case)
    front.check_last_gap(case)
    geometry, acting = case.collector, forcing(case)
    shape = geometry.model_dump(include={"unit", "parameters", "axis", "depth", "wall_layers"})
    shape["laminate"] = geometry.laminate_on(case.faces)
    down = tuple(STANDARD_GRAVITY * part for part in case.orientation.down)
    plain = pvt.Problem(
        mesh=pvt.Mesh(geometry.file, **shape, **picks_of(case).by_table),
        regions={name: _material(case, name) for name in case.regions},
        conditions=(*acting.conditions, *_liquid(case)),
        ambient_temperature=acting.ambient_temperature,
        gravity=down if case.model.gravity else None,
        reference_temperature=case.ambient.temperature,
        probes=case.probes,
        lines={name: (line.start, line.end, line.points) for name, line in case.lines.items()},
        time=time_of(case),
        labels={name: layer.name for name, layer in geometry.laid.items()},
        reporting=OwnMeshReporting(case),
    )
    return with_measured_gaps(case, plain)
