"""The figures and profiles of a solved channel. docs/results.md defines each."""

import math
from collections.abc import Iterator

import numpy as np

from pvt_fem import Figures, Notice
from pvt_fem.collectors import figures as shared
from pvt_fem.collectors.air_channel.description import regime_warnings
from pvt_fem.collectors.air_channel.problem import cell_column, cell_region
from pvt_fem.collectors.air_channel.ribs.joining import CellEnhancement
from pvt_fem.collectors.air_channel.ribs.schema import Ribs
from pvt_fem.collectors.air_channel.schema import AirChannel
from pvt_fem.core.figures import LEAST_DIFFERENCE, Results, ratio
from pvt_fem.core.solution import Solution
from pvt_fem.model.regimes import BUOYANT_CLOSURE, ONSET, rough_friction_factor
from pvt_fem.physics.flow.figures import BoundaryForces
from pvt_fem.physics.flow.physics import mass_flows
from pvt_fem.results.tables import Table

_LOW_RIBS = 35  # wall units, below which the fit of Webb, Eckert and Goldstein (1971) ends
_NOTABLE_BACKFLOW = 1e-3  # of the flow through the channel
# Where the outflow meets what is drawn in, results scatter by up to 1.6 % from mesh to mesh.
_ERROR_WITH_BACKFLOW = 0.02


def _convective_flux(case: AirChannel, solution: Solution, wall: str) -> np.ndarray:
    """The convective flux from a wall into the channel, by node, W/m2."""
    if not case.is_sealed_gap:
        return solution.convective_flux(wall)
    areas = solution.areas(wall)
    return np.asarray(solution.heat_into("fluid") / np.where(areas > 0, areas, np.inf))


def _profiles(case: AirChannel, solution: Solution) -> Table:
    length, gap, fields = case.collector.length, case.collector.gap, solution.fields
    x = length * np.concatenate([[0, 0.001, 0.0025, 0.005], np.linspace(0.01, 1, 100)])
    gauss, weights = np.polynomial.legendre.leggauss(48)
    y = gap * np.concatenate([[0, 0.5, 1], (gauss + 1) / 2])
    points, shares = np.stack(np.meshgrid(x, y), axis=-1)[:, :, None], np.ones(1)
    if case.collector.side_walls:
        z, shares = np.polynomial.legendre.leggauss(12)
        points = np.stack(np.meshgrid(x, y, case.collector.breadth * (z + 1) / 2), axis=-1)
    probe = solution.probe(points)
    temperature = np.average(probe(fields["temperature"]), axis=2, weights=shares)
    back_wall, centre, absorber = temperature[:3]
    across = probe(solution.fluid_temperature)[3:]
    flow = np.broadcast_to(weights[:, None, None] * shares, across.shape)
    if case.velocity:
        carried = flow * probe(fields["velocity"][:, 0])[3:] * case.material.density(across)
        least = 1e-6 * solution.discrete.streams[0].scales.velocity
        flow = carried if np.abs(carried.sum(axis=(0, 2))).min() > least else flow
    bulk = (flow * across).sum(axis=(0, 2)) / flow.sum(axis=(0, 2))

    def coefficient(boundary: str, row: int) -> np.ndarray:
        difference = temperature[row] - bulk
        difference[np.abs(difference) < LEAST_DIFFERENCE] = np.nan
        at_wall = probe(_convective_flux(case, solution, boundary))[row]
        flux = np.average(at_wall, axis=1, weights=shares)
        return np.asarray(flux / difference)

    return {
        "x_m": x,
        "absorber_K": absorber,
        "back_wall_K": back_wall,
        "bulk_K": bulk,
        "centre_K": centre,
        "h_absorber_W_m2K": coefficient("absorber", 2),
        "h_back_wall_W_m2K": coefficient("back_wall", 0),
    }


def channel_flows(case: AirChannel, solution: Solution) -> dict[str, float]:
    """The energy balance of the whole collector, W, inwards."""
    carried = {
        shared.COOLANT_HEAT: [("flow", "inlet", "outlet")],
        "Radiation through the ends": [("opening radiation", "inlet", "outlet")],
    }
    return shared.energy_flows(case, solution, carried, [case.collector.rear_face])


def _richardson(case: AirChannel, excess: float) -> float:
    """Gr/Re^2 on the hydraulic diameter, for a wall `excess` K above the fluid."""
    diameter = case.collector.hydraulic_diameter
    buoyant = case.material.buoyant_speed(case.inlet.temperature, abs(excess), diameter)
    return (buoyant / case.velocity) ** 2 if case.velocity and case.model.gravity else 0.0


def _friction_factor(
    case: AirChannel, solution: Solution, flow: float, bulk: float
) -> float | None:
    """Darcy's friction factor, from the wall shear. The pressure drop includes the stack effect."""
    if not flow:
        return None
    channel, loads = case.collector, BoundaryForces(solution)
    widths = {"absorber": channel.breadth, "back_wall": channel.breadth}
    if channel.side_walls:
        widths["side_wall"] = channel.gap
    forces, wetted = map(loads.force, widths), channel.length * sum(widths.values())
    shear = sum(force[0] for force in forces if force is not None) / wetted
    mass_flux = flow / (channel.gap * channel.width)
    return ratio(8 * shear * case.material.density(bulk), mass_flux * abs(mass_flux), 1e-12)


def _backflow(solution: Solution) -> float:
    """The lesser of the outlet's two flows over the greater, if it is notable; or else zero."""
    lesser, greater = sorted(mass_flows(solution).by_boundary.get("outlet", (0.0, 0.0)))
    return lesser / greater if lesser > _NOTABLE_BACKFLOW * greater else 0.0


def _warnings(
    case: AirChannel, solution: Solution, reynolds: float, excess: float
) -> Iterator[Notice]:
    if not case.inlet.natural and (richardson := _richardson(case, excess)) > 1:
        advice = f' or turbulent; compare with the model "{BUOYANT_CLOSURE}"'
        or_turbulent = advice if case.turbulence == "laminar" else ""
        yield Notice(
            "mixed_convection",
            f"Buoyancy outweighs the fan (Gr/Re² = {richardson:.2g}). The real flow may then be "
            f"three-dimensional{or_turbulent}.",
        )
    share = _backflow(solution)
    if case.inlet.natural:
        yield from regime_warnings(case, reynolds)
        if share:
            text = "Air both enters and leaves at the top, so the real flow may be unsteady."
            yield Notice("backflow", text)
    elif share:
        yield Notice(
            "backflow",
            f"Buoyancy draws fluid back in through the outlet ({share:.1%} of what leaves), from "
            "a duct at the mixed outlet temperature. The real flow may be unsteady and "
            "three-dimensional.",
        )


def _low_rib_warnings(case: AirChannel, results: Results) -> Iterator[Notice]:
    """Warn of ribs in turbulent flow that are too low for the closure to have been checked."""
    channel, reynolds, gain = case.collector, results["reynolds"], results.get("friction_ratio")
    if not (isinstance(ribs := channel.bars, Ribs) and gain and reynolds):
        return
    shear = math.sqrt(ribs.stress_ratio(gain) * rough_friction_factor(reynolds) / 8)
    wall_units = ribs.height / channel.hydraulic_diameter * reynolds * shear
    if wall_units < _LOW_RIBS and reynolds * channel.regime_ratio > ONSET:
        yield Notice(
            "low_ribs",
            f"The ribs are only about {wall_units:.0f} wall units high. The closure is not checked "
            f"below {_LOW_RIBS}, and probably understates their heat transfer and their friction.",
        )


def measure(case: AirChannel, solution: Solution) -> Figures:
    """The figures of a channel. Powers and flows are for its whole width."""
    channel, profiles = case.collector, _profiles(case, solution)
    flows, absorber = channel_flows(case, solution), solution.mean_on("absorber")
    bulk = float(np.trapezoid(profiles["bulk_K"], profiles["x_m"])) / channel.length
    conductance = case.material.conductivity(bulk) / channel.hydraulic_diameter

    def nusselt(wall: str) -> float | None:
        flux = solution.mean(solution.areas(wall), _convective_flux(case, solution, wall))
        return ratio(flux / conductance, solution.mean_on(wall) - bulk, LEAST_DIFFERENCE)

    mass_flow, drop, outlet, reynolds = 0.0, 0.0, None, case.reynolds
    if mass_flows(solution).by_boundary:
        leaving, entering = mass_flows(solution).by_boundary["inlet"]
        mass_flow = (entering - leaving) * channel.copies
        drop = shared.pressure_drop(solution)
        outlet = mass_flows(solution).outflow_temperature("outlet" if mass_flow >= 0 else "inlet")
    if case.inlet.natural:
        mass_flux = abs(mass_flow) / (channel.gap * channel.width)
        viscosity = case.material.viscosity(case.inlet.temperature)
        reynolds = mass_flux * channel.hydraulic_diameter / viscosity
    volume_flow = 0.0 if case.inlet.natural else case.velocity * channel.gap * channel.width
    cells, outlet = solution.mean_in(cell_region(case)), outlet or solution.mean_on("outlet")
    results = shared.performance(flows, cells, outlet) | {
        **shared.hottest_cell(solution, cell_region(case)),
        "absorber_temperature_K": absorber,
        "back_wall_temperature_K": solution.mean_on("back_wall"),
        "mass_flow_kg_s": mass_flow,
        "pressure_drop_Pa": drop,
        "fan_power_W": max(drop, 0.0) * volume_flow / case.inlet.fan_efficiency,
        "reynolds": reynolds,
        "nusselt": nusselt("absorber"),
        "nusselt_back_wall": nusselt("back_wall"),
        "friction_factor": _friction_factor(case, solution, mass_flow, bulk),
        "prandtl": case.material.prandtl(bulk),
    }
    if channel.bars:
        results |= dict.fromkeys(("nusselt_ratio", "friction_ratio"))
    for enhancement in solution.model.having(CellEnhancement):
        results |= enhancement.ratios(abs(mass_flow) / (channel.gap * channel.width))
    return shared.collector_figures(
        case,
        results,
        flows,
        profiles,
        warnings=[
            *_warnings(case, solution, reynolds, absorber - bulk),
            *_low_rib_warnings(case, results),
        ],
        record=cell_column(case).record(solution),
        least_error=_ERROR_WITH_BACKFLOW if _backflow(solution) else 0.0,
    )
