"""The virtual test: which solves it takes, and what is read from them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from scipy.constants import Stefan_Boltzmann as SIGMA
from scipy.optimize import nnls

from pvt_fem.collectors import operating
from pvt_fem.collectors.case import Case, settings_of
from pvt_fem.collectors.operating import Conditions
from pvt_fem.dynamic.building import section_of, without_capacity
from pvt_fem.dynamic.chain import within_range
from pvt_fem.dynamic.network.light import RATED_TEMPERATURE
from pvt_fem.dynamic.network.stepping import Network
from pvt_fem.errors import InputError, NotConvergedError
from pvt_fem.results.tables import Table
from pvt_fem.simulation.answers import Answer, shared_warnings
from pvt_fem.studies.batch import Batch
from pvt_fem.studies.points import point_in
from pvt_fem.studies.rating import incidence
from pvt_fem.studies.rating.capacity import effective_capacity
from pvt_fem.studies.rating.energyplus import bipvt_object, flat_plate_object, refusal
from pvt_fem.studies.rating.formula import REFERENCE_WIND, Coefficients, Exposure, equation, fitted

AIR, FULL_SUN = 293.15, 1000.0
_GOOD_FIT = 0.02  # of the irradiance
# Irradiance in W/m2, the inlet above the air as a share of the working range, wind in m/s, and net
# long-wave in W/m2. A negative share is of the range below the air.
_PLAN = (
    (1000, -1, 3, 0),
    (600, -1, 0.5, -100),
    (600, -0.5, 4, 0),
    (1000, 0, 0.5, 0),
    (1000, 0, 1.5, 0),
    (1000, 0, 4, 0),
    (600, 0, 4, 0),
    (600, 0, 0.5, 0),
    (600, 0, 0.5, -100),
    (1000, 0, 4, -100),
    (1000, 1 / 3, 3, -100),
    (600, 1 / 3, 1.5, 0),
    (1000, 1 / 3, 0.5, -100),
    (1000, 2 / 3, 1.5, 0),
    (600, 2 / 3, 3, -100),
    (1000, 2 / 3, 4, 0),
    (1000, 1, 3, 0),
    (1000, 1, 0.5, 0),
    (800, 1, 1.5, -100),
)
WEAK_SUN = 500.0
# These are not fitted, and show how far the fit carries.
_CHECKS = ((WEAK_SUN, 0, 4, 0), (WEAK_SUN, 0, 0.5, 0))
_LEAST_POINTS = 12
_WARM = 25.0  # K over the cells' rated temperature, up to which their coefficient is taken
STAGNATION = Conditions(FULL_SUN, air=303.15, wind=1.0, sky=303.15)
# The working range reaches this share of the excess at stagnation, within some limits in K.
_WORKING_SHARE, _WORKING_LIMITS, _USUAL_RANGE = 0.75, (30.0, 100.0), 45.0
_BELOW_THE_AIR, _OFF_THE_LIMITS = 15.0, 5.0  # K; the second is from freezing and from boiling


def working_range(case: Case, stagnant: Answer) -> tuple[float, float]:
    """How far the test's inlet goes below the air and above it, K."""
    passage, highest = section_of(case).passage, _USUAL_RANGE
    assert passage is not None
    if cells := stagnant.results.get("cell_temperature_K"):
        highest = float(np.clip(_WORKING_SHARE * (cells - STAGNATION.air), *_WORKING_LIMITS))
    if passage.cavity:  # it stagnates dry, and so far hotter than it can run
        highest = min(highest, _USUAL_RANGE)
    warming = settings_of(case).gross_area * FULL_SUN / operating.mass_flow(case)
    warming /= within_range(passage.fluid, "specific_heat")(AIR)
    boiling = passage.fluid.boiling_point - _OFF_THE_LIMITS - min(warming, _USUAL_RANGE / 2) - AIR
    thawed = AIR - passage.fluid.valid_range[0] - _OFF_THE_LIMITS
    return min(_BELOW_THE_AIR, thawed), 5 * max(min(round(highest / 5), boiling // 5), 2)


def _conditions(irradiance: float, warmer: float, wind: float, long_wave: float) -> Conditions:
    sky = (AIR**4 + long_wave / SIGMA) ** 0.25
    return Conditions(irradiance, AIR, wind, sky, AIR + warmer)


def tested_case(case: Case) -> Case:
    """The case on a rig, steady and at one mass flow. Raises InputError if it cannot be rated."""
    if (inlet := settings_of(case).inlet_table) is None:
        raise InputError(
            "boundaries: without an inlet there is no coolant to test, and so no rating; pvt-fem "
            "annual gives the yield"
        )
    case = operating.steady(operating.on_a_rig(case))
    if not (flow := operating.mass_flow(case)):
        raise InputError(f"{inlet}: a rating is for a fixed flow; give a mass_flow above zero")
    return case.updated({f"{inlet}.mass_flow": flow})


def _table(case: Case, planned: Sequence[Conditions], answers: Sequence[Answer]) -> Table:
    area = settings_of(case).gross_area
    rows = [
        {
            "irradiance_W_m2": at.irradiance,
            "incidence_deg": at.incidence,
            "diffuse_share": at.diffuse_share,
            "wind_speed_m_s": at.wind,
            "long_wave_W_m2": round(SIGMA * (at.sky**4 - AIR**4), 6),
            "inlet_temperature_K": at.inlet,
            "outlet_temperature_K": results["outlet_temperature_K"],
            "excess_K": (at.inlet + results["outlet_temperature_K"]) / 2 - AIR,
            "cell_temperature_K": results["cell_temperature_K"],
            "electricity_W_m2": results["electrical_power_W"] / area,
            "heat_W_m2": results["heat_to_fluid_W"] / area,
        }
        for at, answer in zip(planned, answers, strict=True)
        if (results := answer.results)
    ]
    return {name: np.array([row[name] for row in rows], float) for name in rows[0]}


def _exposure(table: Table) -> Exposure:
    light, share = table["irradiance_W_m2"], table["diffuse_share"]
    excess, wind, long_wave = table["excess_K"], table["wind_speed_m_s"], table["long_wave_W_m2"]
    return Exposure(light * (1 - share), excess, wind, long_wave, light * share)


def _as_felt(case: Case, at: Exposure) -> Exposure:
    """The exposure without what cannot act on this case, so that those coefficients are zero."""
    wind = at.wind if settings_of(case).feels_wind else REFERENCE_WIND
    sees_sky = bool(settings_of(case).front_emissivity)
    return replace(at, wind=wind, long_wave=at.long_wave * sees_sky)


def _rows(table: Table, which: Any) -> Table:
    return {name: column[which] for name, column in table.items()}


def _misses(errors: np.ndarray, unit: str = "") -> dict[str, float]:
    rms, largest = np.sqrt(np.mean(errors**2)), np.abs(errors).max()
    return {f"rms_error{unit}": float(rms), f"largest_error{unit}": float(largest)}


def _thermal_modifier(lit: Table, coefficients: Coefficients) -> incidence.Modifier:
    """The optical gain that each lighting must have had, by the fitted losses."""
    misses = lit["heat_W_m2"] - coefficients.heat(_exposure(lit))
    return incidence.Modifier.of(coefficients.eta0 * FULL_SUN + misses - misses[0])


def _cell_to_fluid(table: Table) -> dict[str, float]:
    """Heat = conductance (cell - mean fluid), fitted to give the cells' temperature."""
    heat, above = table["heat_W_m2"], table["cell_temperature_K"] - AIR - table["excess_K"]
    resistance = heat @ above / (heat @ heat)
    return {"conductance_W_m2K": 1 / resistance} | _misses(resistance * heat - above, "_K")


def _faiman(table: Table) -> dict[str, float]:
    """Cell = air + irradiance/(u0 + u1 wind), with the inlet and the sky as warm as the air."""
    plain = _rows(table, (table["inlet_temperature_K"] == AIR) & (table["long_wave_W_m2"] == 0))
    light, wind = plain["irradiance_W_m2"], plain["wind_speed_m_s"]
    rise = plain["cell_temperature_K"] - AIR
    weights = rise**2 / light  # so that the squares are of kelvins
    u0, u1 = nnls(np.column_stack([weights, weights * wind]), rise)[0].tolist()
    return {"u0": u0, "u1": u1} | _misses(light / (u0 + u1 * wind) - rise, "_K")


def _stagnation(case: Case, batch: Batch) -> Answer:
    """The solve with no flow, and the cells at open circuit."""
    idle = {f"{table}.efficiency": 0.0 for table in settings_of(case).cell_tables}
    still = operating.at_rest(case).updated(idle)
    return batch.solve([point_in(operating.without_estimate(still), STAGNATION)])[0]


def _cells(case: Case, network: Network, full_sun: Answer) -> dict[str, float]:
    """The cells' linear law for the gross area, behind any cover, and the absorbed light."""
    settings, results = settings_of(case), full_sun.results
    useful = FULL_SUN * network.optics.beam[-1, 0]
    rated, warm, solved = (
        float(settings.relative_efficiency(useful, kelvin))
        for kelvin in (RATED_TEMPERATURE, RATED_TEMPERATURE + _WARM, results["cell_temperature_K"])
    )
    absorbed = network.optics.beam[:-1, 0].sum() * network.area / settings.gross_area
    return {
        "rated_efficiency": results["electrical_efficiency"] * rated / (solved or 1.0),
        "temperature_coefficient_1_K": (1 - warm / rated) / _WARM,
        "absorbed_share": min(float(absorbed), 1.0),
    }


def _modifier_record(modifier: incidence.Modifier) -> dict[str, Any]:
    angles = np.arange(0.0, 91, 10)
    beam = modifier.beam(angles).round(9).tolist()
    return {"angle_deg": angles.tolist(), "beam": beam, "diffuse": modifier.diffuse}


def _warnings(misses: np.ndarray, weak_misses: np.ndarray) -> Iterator[str]:
    if (worst := np.abs(misses).max()) > _GOOD_FIT:
        yield (
            f"The formula suits this collector poorly: it misses a solve by {100 * worst:.1f} % of "
            "the irradiance."
        )
    if (worst := np.abs(weak_misses).max(initial=0)) > _GOOD_FIT:
        yield (
            f"The rating is poor in weak sun: in {WEAK_SUN:g} W/m² it misses a solve by "
            f"{100 * worst:.1f} % of the irradiance. For a yield use pvt-fem annual."
        )


def _solved(case: Case, batch: Batch, span: tuple[float, float]) -> tuple[Table, list[Answer], int]:
    """The points, their answers, and how many of the first are the lightings."""
    lightings = incidence.lightings(case, _conditions(FULL_SUN, 0, REFERENCE_WIND, 0))
    planned = lightings + [
        _conditions(light, share * span[share > 0], *weather)
        for light, share, *weather in (*_CHECKS, *_PLAN)
    ]
    quick = operating.without_estimate(case)
    first = replace(point_in(case, planned[0]), with_assumptions=True)
    answers = batch.solve([first, *(point_in(quick, at) for at in planned[1:])])
    incidence.require_solved(answers[: len(lightings)])
    if sum(bool(answer.results) for answer in answers[-len(_PLAN) :]) < _LEAST_POINTS:
        raise NotConvergedError(f"There is too little to fit. {shared_warnings(answers)[0]}")
    return _table(case, planned, answers), answers, len(lightings)


def _capacity(case: Case, network: Network, highest: float) -> tuple[float | None, list[str]]:
    """a5 in J/(m2 K), and a warning if there is none."""
    if lacking := without_capacity(case):
        return None, [
            f"There is no heat capacity a5: '{lacking[0]}' lacks density or specific_heat."
        ]
    whole = effective_capacity(network, FULL_SUN, (AIR, AIR + highest), operating.mass_flow(case))
    return whole / settings_of(case).gross_area, []


def rate_collector(case: Case, network: Network, batch: Batch) -> tuple[dict[str, Any], Table]:
    """The body of rating.json for a `tested_case`, and the points that it is fitted to.

    Raises NotConvergedError if too few of its solves give an answer.
    """
    span = working_range(case, stagnant := _stagnation(case, batch))
    table, answers, lit = _solved(case, batch, span)
    is_normal = (table["incidence_deg"] == 0) & (table["diffuse_share"] == 0)
    is_fitted = table["is_fitted"] = table["irradiance_W_m2"] > WEAK_SUN
    normal, full = _rows(table, is_normal), _rows(table, is_normal & is_fitted)
    coefficients = fitted(_as_felt(case, _exposure(full)), full["heat_W_m2"])
    modifier = _thermal_modifier(_rows(table, slice(lit)), coefficients)
    beam = modifier.beam(table["incidence_deg"])
    table["formula_W_m2"] = coefficients.heat(_exposure(table), beam, modifier.diffuse)
    misses = (table["formula_W_m2"] - table["heat_W_m2"]) / table["irradiance_W_m2"]
    capacity, lack = _capacity(case, network, span[1])
    warnings = [*_warnings(misses[is_fitted], misses[~is_fitted])]
    warnings += shared_warnings([*answers, stagnant]) + lack
    if reason := refusal(case):
        warnings.append(reason)
    named = dict(sorted((asdict(coefficients) | {"a5": capacity}).items()))
    heat_error = answers[0].errors.get("heat_to_fluid_W")
    heat_uncertainty = answers[0].uncertainty.get("heat_to_fluid_W")
    fit = _misses(misses[is_fitted]) | {
        "points": int(is_fitted.sum()),
        "least_excess_K": table["excess_K"].min(),
        "largest_excess_K": table["excess_K"].max(),
        "error_in_weak_sun": max(np.abs(misses[~is_fitted]), default=None),
    }
    electrical = incidence.electrical_modifier(case, answers[:lit])
    area = settings_of(case).gross_area
    record = {
        "gross_area_m2": area,
        "coolant": settings_of(case).coolant,
        "mass_flow_kg_s": case[f"{settings_of(case).inlet_table}.mass_flow"],
        "coefficients": {"eta0": named.pop("eta0"), "Kd": modifier.diffuse} | named,
        "fit": fit,
        "mesh_error_of_eta0": heat_error and heat_error / (area * FULL_SUN),
        "uncertainty_of_eta0": heat_uncertainty and heat_uncertainty / (area * FULL_SUN),
        "angle_modifier": _modifier_record(modifier),
        "electrical_angle_modifier": _modifier_record(electrical),
        "stagnation_temperature_K": stagnant.results.get("cell_temperature_K"),
        "cell_to_fluid": _cell_to_fluid(normal),
        "faiman": _faiman(normal),
        "cells": _cells(case, network, answers[0]),
        "electrical_efficiency": answers[0].results["electrical_efficiency"],
        "pressure_drop_Pa": answers[0].results.get("pressure_drop_Pa"),
        "warnings": warnings,
    }
    record["equation"] = equation(record["coefficients"])
    return record | {"energyplus": bipvt_object(case) or flat_plate_object(case, record)}, table
