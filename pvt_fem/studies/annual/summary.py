"""The totals of a year, and what they rest on."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pvt_fem.results.tables import Table
from pvt_fem.studies import operating
from pvt_fem.studies.annual.reduced import ReducedModel, Surroundings
from pvt_fem.studies.annual.simulating import Year
from pvt_fem.weather.hours import Hours

# Each total, and the hourly column that it sums.
TOTALS = {
    "irradiation_kWh_m2": "irradiance_W_m2",
    "heat_kWh": "heat_to_fluid_W",
    "electricity_kWh": "electrical_power_W",
    "fan_kWh": "fan_power_W",
}
_MOST_GAPS = 100  # in the list


def monthly(hourly: Table) -> Table:
    """A row for each month that has any weather."""
    months, index = np.unique(hourly["time"].astype("U7"), return_inverse=True)
    covered = hourly["covered_h"]
    table = {"month": months, "hours": np.bincount(index, covered)}
    table["running_hours"] = np.bincount(index, covered * hourly["running"])
    return table | {n: np.bincount(index, covered * hourly[of]) / 1e3 for n, of in TOTALS.items()}


def _assumptions(running: Surroundings) -> Iterator[str]:
    case = running.case
    if operating.mass_flow(case):
        yield (
            "The fan or pump runs, at the case's flow, in the hours when the heat exceeds its "
            "electricity. All of that heat is counted, whether or not there is a use for it."
        )
    if running.draws_outdoor_air:
        yield "The inlet draws outdoor air, since the case has it as warm as the ambient."
    elif operating.has_coolant(case):
        yield f"The inlet stays at {operating.exposed(case).inlet_temperature - 273.15:.4g} °C."
    if (sky := case["ambient.sky_temperature"]) == "weather":
        yield "The sky's temperature follows the file's infrared; the ground is as warm as the air."
    elif isinstance(sky, str):
        yield "The sky is always as cold as a clear one (Swinbank), which understates the heat."
    elif below := case["ambient.temperature"] - sky:
        yield f"The sky stays {abs(below):.3g} K {'below' if below > 0 else 'above'} the air."
    else:
        yield (
            "The sky is as warm as the air, which overstates the heat; "
            'ambient.sky_temperature = "swinbank" gives a clear sky, and "weather" the file\'s.'
        )
    if case["optics.model"] == "absorptance":
        yield "Oblique light is absorbed as well as normal light, by this case's optics."
    yield (
        "Each hour is steady. The file's wind acts on the collector as it is, without shelter. "
        "There is no shade, snow, dirt or inverter."
    )


def _range(model: ReducedModel) -> dict[str, list[float]]:
    names = "irradiance_W_m2", "ambient_temperature_K", "wind_speed_m_s", "sky_below_air_K"
    ranges = np.column_stack([model.low, model.high]).round(6).tolist()
    has_sky = operating.exposed(model.surroundings.case).has_sky_from_weather
    return dict(zip(names[: 3 + has_sky], ranges, strict=False))


def summary(hours: Hours, year: Year) -> dict[str, Any]:
    """The body of summary.json."""
    months = monthly(year.hourly)
    gaps = sorted(hours.gaps, key=lambda gap: -gap.hours)[:_MOST_GAPS]
    ranges = {"running" if m.surroundings.is_running else "at_rest": _range(m) for m in year.models}
    return {
        **{name: float(months[name].sum()) for name in (*TOTALS, "hours", "running_hours")},
        "missing_hours": float(sum(gap.hours for gap in hours.gaps)),
        "warnings": [*hours.warnings, *year.warnings],
        "assumptions": [*hours.assumptions, *_assumptions(year.models[0].surroundings)],
        "weather": hours.source
        | {"first_hour": year.hourly["time"][0], "last_hour": year.hourly["time"][-1]},
        "gaps": [{"start": gap.start.isoformat(), "hours": gap.hours} for gap in gaps],
        "reduced_model": year.accuracy | {"fitted_range": ranges, "checks": year.checks},
    }
