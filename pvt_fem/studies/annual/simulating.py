"""The rows of a weather file through a case's network."""

from collections.abc import Iterator

from pvt_fem.collectors.case import Case, settings_of
from pvt_fem.dynamic.building import section_of
from pvt_fem.dynamic.identification import identified
from pvt_fem.dynamic.modelling import in_series
from pvt_fem.dynamic.network import envelope as limits
from pvt_fem.dynamic.network.marching import march
from pvt_fem.dynamic.network.stepping import Results
from pvt_fem.model.units import celsius
from pvt_fem.runtime.parallel import from_root, world
from pvt_fem.runtime.progress import Progress
from pvt_fem.studies.annual.assuming import assumptions
from pvt_fem.studies.annual.supply import Inlet, inputs_of, supply_of
from pvt_fem.studies.annual.year import Year
from pvt_fem.weather.hours import Hours


def _ranges(envelope: limits.Envelope) -> dict[str, dict[str, list[float]]]:
    weather = {
        "irradiance_W_m2": list(limits.LIGHTS),
        "ambient_temperature_K": list(limits.AIRS),
        "wind_speed_m_s": list(limits.WINDS),
    }
    if not envelope.flow[1]:
        return {"running": weather}
    inlet = "inlet_above_air_K" if envelope.is_inlet_relative else "inlet_temperature_K"
    supply = {inlet: list(envelope.inlet), "mass_flow_kg_s": list(envelope.flow)}
    return {"running": weather | supply, "at_rest": weather}


def _range_warnings(year: Year) -> Iterator[str]:
    if (outside := ~year.hourly["in_fitted_range"]).any():
        light = year.hourly["irradiance_W_m2"] * year.hourly["covered_h"]
        yield (
            f"{outside.sum()} of the hours, with "
            f"{100 * light[outside].sum() / (light.sum() or 1):.1f} % of the sunlight, leave the "
            "fitted range, so their figures are extrapolated. The first is "
            f"{year.hourly['time'][outside][0]}."
        )


def _coolant_warnings(case: Case, year: Year, results: Results) -> Iterator[str]:
    """A film leaves the collector when its pump stops. Any other liquid stays in it."""
    if (passage := section_of(case).passage) is None or settings_of(case).coolant == "air":
        return
    outlet, fluid = results.outlet_temperature_K, passage.fluid
    is_there = (results.mass_flow_kg_s > 0) | (passage.cavity is None)
    for verb, limit, is_beyond in (
        ("freeze", fluid.valid_range[0], outlet < fluid.valid_range[0]),
        ("boil", fluid.boiling_point, outlet > fluid.boiling_point),
    ):
        if hours := year.hours_with(is_beyond & is_there):
            yield (
                f"The coolant would {verb}, at {celsius(limit)}, for {hours:.4g} h. The results "
                "take it to stay liquid."
            )


def simulate(
    case: Case, hours: Hours, progress: Progress, inlet: Inlet | None, series: int
) -> Year:
    """The year of so many of a steady case's collectors in `series`. Collective."""
    supply = supply_of(case, hours, inlet)
    found, inputs = identified(case, supply.envelope, progress), inputs_of(case, hours, supply)
    network = in_series(found.network, series)
    results = from_root(world(), lambda: march(network, inputs, supply.is_controlled))
    is_covered = supply.envelope.covers(
        inputs._replace(flow=inputs.flow * (results.mass_flow_kg_s > 0))
    )
    year = Year(
        hours,
        settings_of(case),
        network,
        inputs,
        results,
        is_covered,
        found.accuracy | {"fitted_range": _ranges(supply.envelope)},
        [*supply.assumptions, *assumptions(settings_of(case), hours, network)],
        list(found.warnings),
    )
    year.warnings.extend([*_range_warnings(year), *_coolant_warnings(case, year, results)])
    return year
