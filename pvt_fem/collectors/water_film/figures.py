"""The figures and profiles of a solved water collector. docs/water-film.md defines each."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pvt_fem import Account, Figures, Notice
from pvt_fem.collectors import figures as shared
from pvt_fem.collectors.water_film.problem import cell_region, column
from pvt_fem.collectors.water_film.schema import WATER, WaterFilm
from pvt_fem.core.field import JUMP
from pvt_fem.core.figures import LEAST_DIFFERENCE, ratio
from pvt_fem.core.solution import Solution
from pvt_fem.model import water
from pvt_fem.optics.light import light_record
from pvt_fem.physics.film.physics import BULK, EVAPORATION, FILM_FLOW, TRICKLE
from pvt_fem.physics.humid_air.physics import water_losses
from pvt_fem.results.tables import Table

_HEADLINE = (
    "cell_temperature_K",
    "electrical_power_W",
    "outlet_temperature_K",
    "heat_to_fluid_W",
    "distillate_kg_s",
    "evaporated_fraction",
)
_CARRIED = {shared.COOLANT_HEAT: [("flow", "absorber")], "Warm distillate": [("flow", "cover")]}
_DRY = 0.01  # of the feed
_SUPPLY_LIMITED = 1.1  # of a cell's length; the margin is for values between the nodes
_STEAM = 2.0  # K; this close to boiling, the cavity holds hardly any air
_NOTABLE_MISS, _CLEAR_DIFFERENCE = 0.2, 5.0  # of the measured convection; K across the cavity


def _thickness(case: WaterFilm, flow: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    return np.asarray(case.thickness(flow.clip(0), temperature.clip(*WATER.valid_range)))


def _profiles(case: WaterFilm, solution: Solution) -> Table:
    still, fields = case.collector, solution.fields
    x = np.linspace(0, still.length, 101)
    probe = solution.probe(np.stack(np.meshgrid(x, [0, still.gap]), axis=-1))
    wall, jump, flow, rate = (
        probe(fields.get(name, 0 * fields["temperature"]))
        for name in ("temperature", JUMP, FILM_FLOW, EVAPORATION)
    )
    mixed = wall + BULK * jump
    return {
        "x_m": x,
        "absorber_K": wall[0],
        "bulk_K": mixed[0],
        "surface_K": wall[0] + jump[0],
        "cover_K": wall[1],
        "film_flow_kg_ms": flow[0],
        "film_thickness_m": _thickness(case, flow[0], mixed[0]),
        "evaporation_kg_m2s": rate[0],
        "condensation_kg_m2s": -rate[1],
        "condensate_flow_kg_ms": flow[1],
    }


def _sunlight(case: WaterFilm, wet_share: float) -> dict[str, Any]:
    still, names = case.collector, case.collector.stack.names | {"fluid": "air"}
    absorbed: dict[str, float] = {}
    area, at_cells = still.length * still.width, np.zeros(1)
    for share, is_wet in ((wet_share, True), (1 - wet_share, False)):
        layers = column(case, is_wet)
        at_cells = at_cells + share * area * layers.passage.arriving
        for region, power in layers.absorbed.items():
            absorbed[region] = absorbed.get(region, 0.0) + share * area * power
    rows = [(names.get(region, region), power) for region, power in absorbed.items()]
    return light_record(area * case.irradiance, rows, at_cells if still.stack.cell_region else None)


def _is_spent(case: WaterFilm, solution: Solution, profiles: Table) -> np.ndarray:
    """Where the film has dried out, or gives up all that reaches it within one cell.

    The discrete flow fades over several cells beyond that place, on a plate that is really dry.
    """
    longest_cell = 1.5 * solution.unknowns.largest(solution.areas("absorber"))  # Simpson's weights
    given_up = _SUPPLY_LIMITED * longest_cell * profiles["evaporation_kg_m2s"]
    return np.asarray(profiles["film_flow_kg_ms"] <= np.maximum(given_up, _DRY * case.feed))


def _failure(case: WaterFilm, profiles: Table, is_spent: np.ndarray) -> str | None:
    """Ice and steam are not modelled, so figures with either would be wrong."""
    wet = ~is_spent & (profiles["film_flow_kg_ms"] > TRICKLE)
    boiling = min(case.vapour.boils_at, water.BOILING_POINT) - _STEAM
    for beyond, verb, remedy in (
        (profiles["surface_K"] < water.FREEZING_POINT - 1e-3, "freezes", "inlet.temperature"),
        (profiles["absorber_K"] > boiling, "boils", "inlet.mass_flow"),
    ):
        if len(distances := profiles["x_m"][wet & beyond]):
            return (
                f"The film {verb}, from {distances[0]:.2f} m down the slope, which is not modelled."
                f" Raise {remedy}, or set inlet.mass_flow = 0 for a dry collector."
            )
    return None


def _warnings(case: WaterFilm, profiles: Table, is_spent: np.ndarray) -> Iterator[Notice]:
    dry = is_spent | (profiles["film_flow_kg_ms"] <= 1e-3 * TRICKLE)
    if case.is_wet and dry.any():
        yield Notice(
            "dry_film",
            f"The film dries out, {profiles['x_m'][dry][0]:.2f} m down the slope. The dry part "
            "keeps the optics and the emissivity of water, so its temperature is rough.",
        )
    wet = profiles["condensate_flow_kg_ms"] > TRICKLE
    if (profiles["cover_K"][wet] < water.FREEZING_POINT).any():
        text = "The condensate would freeze on the cover. It is treated as liquid."
        yield Notice("frozen_condensate", text)


def _convection_warnings(
    case: WaterFilm, computed: float | None, plate: float, cover: float
) -> Iterator[Notice]:
    """A warning if the convection of a solved flow is far from the measured correlation."""
    is_buoyant = case.is_resolved and case.model.gravity
    if not is_buoyant or computed is None or plate - cover < _CLEAR_DIFFERENCE:
        return
    measured = case.measured_convection(plate, cover)
    if abs(miss := computed / measured - 1) > _NOTABLE_MISS:
        source = "Hollands's" if case.collector.tilt < 60 else "ElSherbiny's"
        cause = " A planar model lacks the rolls that lie along a slender gap."
        yield Notice(
            "cavity_convection",
            f"Convection across the cavity is {computed:.2f} W/(m² K), {abs(miss):.0%} "
            f"{'below' if miss < 0 else 'above'} the {measured:.2f} of {source} measured "
            f"correlation.{cause if miss < 0 else ''} Any evaporation errs likewise. Without "
            "collector.convection and model.turbulence, the cavity follows the correlation.",
        )


def measure(case: WaterFilm, solution: Solution) -> Figures:
    """The figures of a water collector. Powers and flows are for its whole width."""
    still, profiles = case.collector, _profiles(case, solution)
    flows = shared.energy_flows(case, solution, _CARRIED, ["back"])
    jumps, evaporation, thickness = {"absorber": 0.0, "cover": 0.0}, 0.0, 0.0
    if case.is_wet:
        fields, areas = solution.fields, solution.areas("absorber")
        jumps = {name: solution.mean_on(name, JUMP) for name in jumps}
        evaporation = solution.mean_on("absorber", EVAPORATION) * still.length * still.width
        nodal = _thickness(case, fields[FILM_FLOW], fields["temperature"] + BULK * fields[JUMP])
        thickness = float(solution.unknowns.total(areas * nodal)) / still.length
    absorber, cover = solution.mean_on("absorber"), solution.mean_on("cover")
    surface = absorber + jumps["absorber"]
    wet_share = float(solution.discrete.shared_parameters[water.WET_SHARE].value)
    convected = solution.convective_heat("absorber") / still.length
    faces = surface, cover + jumps["cover"]
    coefficient = ratio(convected, faces[0] - faces[1], LEAST_DIFFERENCE)
    drained = water_losses(solution)
    cells = cell_region(case)
    results = shared.performance(flows, solution.mean_in(cells), profiles["bulk_K"][-1]) | {
        **shared.hottest_cell(solution, cells),
        "distillate_kg_s": still.width * drained[Account("drain", "cover")],
        "evaporated_fraction": ratio(evaporation, case.inlet.mass_flow),
        "film_thickness_m": thickness,
        "evaporation_kg_s": evaporation,
        "mass_flow_kg_s": case.inlet.mass_flow,
        "outflow_kg_s": still.width * drained[Account("drain", "absorber")],
        "absorber_temperature_K": absorber,
        "surface_temperature_K": surface,
        "cover_temperature_K": cover,
        "cover_wet_share": wet_share,
        "h_cavity_W_m2K": coefficient,
    }
    is_spent = _is_spent(case, solution, profiles)
    warnings = [*_warnings(case, profiles, is_spent)]
    warnings += _convection_warnings(case, coefficient, *faces)
    light, failure = _sunlight(case, wet_share), _failure(case, profiles, is_spent)
    return shared.collector_figures(
        case, results, flows, profiles, _HEADLINE, warnings=warnings, record=light, failure=failure
    )
