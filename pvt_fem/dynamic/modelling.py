"""The dynamic model of a case, for the simulation of a system."""

from dataclasses import replace
from typing import Any

import numpy as np

from pvt_fem.collectors import operating
from pvt_fem.collectors.case import Case, require_case, settings_of
from pvt_fem.collectors.outdoors.wind import bearing_of
from pvt_fem.dynamic.building import section_of
from pvt_fem.dynamic.identification import identified
from pvt_fem.dynamic.network.curve import Curve
from pvt_fem.dynamic.network.model import INPUTS, DynamicModel
from pvt_fem.dynamic.network.stepping import Network
from pvt_fem.dynamic.sampling import usual_envelope
from pvt_fem.errors import InputError
from pvt_fem.optics.sun import clear_sky
from pvt_fem.runtime.progress import Notes, Progress

MOST_IN_SERIES = 20


def check_series(case: Case, series: Any) -> None:
    """Raise InputError unless so many of a steady case's collectors can be in series."""
    if isinstance(series, bool) or series not in range(1, MOST_IN_SERIES + 1):
        raise InputError(f"series = {series!r}: expected a whole number from 1 to {MOST_IN_SERIES}")
    if series > 1 and not settings_of(case).driven_flow:
        raise InputError("series: needs a collector with a fan or a pump")


def in_series(network: Network, series: int) -> Network:
    """The network of so many collectors, through which one flow passes in turn."""
    return replace(network, panels=int(series))


def model_parts(case: Case, progress: Progress, series: int = 1) -> dict[str, Any]:
    """The arguments of a case's `DynamicModel`. Collective."""
    steady = operating.steady(case)
    check_series(steady, series)
    settings, envelope = settings_of(steady), usual_envelope(steady, section_of(steady))
    found, light = identified(steady, envelope, progress), case["ambient.irradiance"]
    usual = dict.fromkeys(("incidence", "diffuse_share", "back_irradiance"), 0.0) | {
        "irradiance": light if isinstance(light, float) else settings.irradiance,
        "temperature": settings.ambient.temperature,
        "wind_speed": settings.ambient.wind_speed,
        "mass_flow": settings.driven_flow,
        "relative_humidity": settings.ambient.humidity,
    }
    if settings.inlet_table and not operating.draws_outdoor_air(settings):
        usual["inlet_temperature"] = settings.inlet_temperature
    if np.isfinite(bearing := bearing_of(settings)):
        usual["wind_direction"] = bearing
    airs = np.arange(INPUTS["temperature"][1], INPUTS["temperature"][2] + 1)
    return {
        "network": in_series(found.network, series),
        "envelope": envelope,
        "usual": usual,
        "usual_sky": Curve(airs, operating.sky_in_a_year(settings, airs, clear_sky(airs))),
        "accuracy": found.accuracy,
        "warnings": found.warnings,
    }


def dynamic_model(case: Case, *, series: int = 1, progress: bool = False) -> DynamicModel:
    """The case as a thermal network that stores heat, and that takes any weather, inlet and flow.

    It is identified from full solves, which the cache keeps, and then needs only NumPy. With
    `series`, one flow passes through so many of the collectors in turn. Under MPI, call it on
    every rank: they share the solves.
    """
    require_case(case)
    return DynamicModel(**model_parts(case, Notes() if progress else Progress(), series))
