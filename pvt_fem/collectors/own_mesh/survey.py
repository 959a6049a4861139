"""Sizes and speeds that follow from a user's mesh together with the case."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pvt_fem.case.own_mesh import OwnMesh
from pvt_fem.errors import InputError
from pvt_fem.meshing.editing import pieces
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.layout import on_axis
from pvt_fem.meshing.places import part
from pvt_fem.meshing.roles import Roles
from pvt_fem.model.problem import Scales
from pvt_fem.model.properties import STANDARD_GRAVITY

_TYPICAL_RISE = 30.0  # K, where heat is given rather than temperature


@dataclass(frozen=True)
class Survey:
    """What the choice of a flow model and the solver's yardsticks rest on."""

    scales: Scales
    reynolds: float  # of the forced flow, on twice the length scale
    rayleigh: float  # on twice the length scale


def _area(case: OwnMesh, mesh: LabelledMesh, name: str) -> float:
    facets, radial = mesh.boundaries[name], case.collector.radial
    breadth = (
        case.collector.depth if radial is None else 2 * np.pi * mesh.points[facets, radial].mean(1)
    )
    return float(np.sum(mesh.sizes(facets) * breadth))


def _forced_speeds(case: OwnMesh, mesh: LabelledMesh, length: float) -> Iterator[float]:
    temperature = case.ambient.temperature
    fluid, pressures = case.fluid.at(temperature), []
    for name, given in case.boundaries.items():
        if given.velocity is not None:
            yield float(np.linalg.norm(given.velocity))
        if given.mass_flow is not None:
            own = case.liquid.at(temperature) if case.liquid and given.liquid else fluid
            yield given.mass_flow / (own.density(temperature) * max(_area(case, mesh, name), 1e-30))
        if given.type in ("outlet", "opening"):
            pressures.append(given.pressure or 0.0)
    if pressures:  # limited by inertia or by friction
        head, extent = np.ptp(pressures), np.ptp(mesh.points, axis=0).max()
        viscous = head * length**2 / (12 * fluid.viscosity(temperature) * extent)
        yield float(min(np.sqrt(2 * head / fluid.density(temperature)), viscous))


def _temperature_difference(case: OwnMesh) -> float:
    given = [case.ambient.temperature]
    for boundary in case.boundaries.values():
        given += filter(
            None,
            (boundary.temperature, boundary.ambient_temperature, boundary.radiation_temperature),
        )
    heated = any(region.heat_source or region.power for region in case.regions.values())
    heated |= any(boundary.heat_flux or boundary.sunlit for boundary in case.boundaries.values())
    return max(float(np.ptp(given)), _TYPICAL_RISE * heated)


def survey(case: OwnMesh, mesh: LabelledMesh) -> Survey:
    """The length scale is twice the area over the outline, which is a channel's gap."""
    temperature = case.ambient.temperature
    inside = mesh.cells_in(n for n, r in case.regions.items() if r.is_fluid or not case.has_fluid)
    outline = mesh.outline(inside)
    mirrored = on_axis(mesh, case.collector.radial)
    skipped = mirrored.copy()
    for name, given in case.boundaries.items():
        if given.type == "symmetry":
            skipped[mesh.sides_of(name, inside)] = True
    real = outline if skipped[outline].all() else outline[~skipped[outline]]
    perimeter = mesh.sizes(mesh.side_points[real]).sum()
    # With its mirror image, a pipe's section is a channel of twice the hydraulic diameter.
    length = float(
        (1 if mirrored[outline].any() else 2) * mesh.cell_sizes[inside].sum() / perimeter
    )
    if not case.has_fluid:
        return Survey(Scales(length, 1.0, temperature), 0.0, 0.0)
    fluid = case.fluid.at(temperature)
    viscosity = fluid.kinematic_viscosity(temperature)
    forced = max(_forced_speeds(case, mesh, length), default=0.0)
    buoyant = case.model.gravity * fluid.buoyant_speed(
        temperature, _temperature_difference(case), length
    )
    rayleigh = 8 * (buoyant * length / viscosity) ** 2 * fluid.prandtl(temperature)
    speeds = [forced, buoyant, 1e-3 * viscosity / length]
    if case.liquid:  # those of its waves
        tension = case.liquid.surface_tension / case.liquid.at(temperature).density(temperature)
        speeds += [
            (case.model.gravity * STANDARD_GRAVITY * length) ** 0.5,
            (tension / length) ** 0.5,
        ]
    scales = Scales(length, max(speeds), temperature)
    return Survey(scales, 2 * length * forced / viscosity, rayleigh)


def roles(case: OwnMesh) -> Roles:
    """What the check of the mesh must know of the case."""
    given = case.boundaries
    is_steady = case.time is None or case.time.start == "steady"
    return Roles(
        regions=list(case.regions),
        boundaries=list(given),
        fluids=[name for name, region in case.regions.items() if region.is_fluid],
        conditioned=[n for n, own in given.items() if own.model_dump(exclude_defaults=True)],
        contacts=[name for name, own in given.items() if own.contact_resistance],
        anchors=[name for name, own in given.items() if own.sets_a_temperature and is_steady],
    )


def check_fluid_is_connected(case: OwnMesh, mesh: LabelledMesh) -> None:
    """Separate bodies of fluid are fine only if each has an outlet to set its pressure."""
    fluid = mesh.cells_in(name for name, region in case.regions.items() if region.is_fluid)
    piece = pieces(mesh, fluid)
    sealed = set(piece[fluid])
    count = len(sealed)
    for name, given in case.boundaries.items():
        if given.type in ("outlet", "opening"):
            sealed -= set(piece[mesh.sides_of(name, fluid) // mesh.cell_sides])
    if sealed and count > 1:
        raise InputError(
            f"regions: the fluid falls into {count} separate parts, and that of "
            f"{part(mesh, piece == min(sealed))} has no outlet. A sealed cavity must be the only "
            "fluid."
        )


def check_places(case: OwnMesh, mesh: LabelledMesh) -> None:
    """Coordinates must suit the mesh, and every point probe must lie in a cell."""
    if mesh.dimensions == 3 and case.collector.depth != 1:
        raise InputError("collector.depth: a mesh with volumes has its own.")
    places = {f"probes.{name}": point for name, point in case.probes.items()}
    places |= {
        f"lines.{n}.{end}": getattr(line, end)
        for n, line in case.lines.items()
        for end in ("start", "end")
    }
    for key, point in places.items():
        if len(point) != mesh.dimensions:
            raise InputError(f"{key}: this mesh needs {mesh.dimensions} coordinates.")
    if not case.probes:
        return
    middles = mesh.points[mesh.side_points].mean(axis=1)
    normals = mesh.normals(np.arange(len(middles)))
    for name, point in case.probes.items():
        beyond = ((point - middles) * normals).sum(axis=1)
        if beyond.reshape(len(mesh.cells), -1).max(axis=1).min() > 1e-9:
            raise InputError(
                f"probes.{name}: ({', '.join(f'{x:g}' for x in point)}) m is outside the mesh. A "
                "bare coordinate is in metres, whatever the unit of the mesh."
            )
