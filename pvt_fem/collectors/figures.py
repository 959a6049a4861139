"""The energy balance and the results that all kinds of collector share."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

from pvt_fem import EdgeLoss, Figures
from pvt_fem.case.exposed import Exposed
from pvt_fem.core.figures import Results, ratio
from pvt_fem.core.solution import Solution
from pvt_fem.physics.heat.outdoor_air import CONDENSATION, EDGE_LOSS
from pvt_fem.results.tables import Table

type Lines = Mapping[str, Sequence[tuple]]  # the accounts that each line of a balance sums

DEW, BACK_LOSS, EDGES = "Dew and frost", "Back", "Edges"  # lines of the energy balance
COOLANT_HEAT = "Heat to the fluid"  # another
HEADLINE = (
    "cell_temperature_K",
    "electrical_power_W",
    "electrical_efficiency",
    "outlet_temperature_K",
    "heat_to_fluid_W",
    "thermal_efficiency",
)
_SUN = 5772.0  # K; its effective temperature, as the IAU's resolution B3 of 2015 has it


def sunlight_exergy(ambient: float) -> float:
    """The share of sunlight that is exergy, at an ambient temperature in K (Petela 1964)."""
    return 1 - 4 / 3 * (ambient / _SUN) + (ambient / _SUN) ** 4 / 3


def heat_exergy(heat: float, inlet: float, outlet: float, ambient: float) -> float:
    """What a coolant of constant specific heat gains from `heat`, W. Temperatures are in K."""
    is_warmed = abs(outlet - inlet) > 1e-6
    mean = (outlet - inlet) / math.log(outlet / inlet) if is_warmed else inlet
    return heat * (1 - ambient / mean)


def overall_results(case: Any, results: Results) -> Results:
    """`net_power_W` and `exergy_efficiency`, from the results of a case that has cells."""
    if (power := results.get("electrical_power_W")) is None:
        return {}
    net = power - sum(results.get(name) or 0.0 for name in ("fan_power_W", "pump_power_W"))
    heat, outlet = results.get("heat_to_fluid_W"), results.get("outlet_temperature_K")
    # A mesh of one's own may lack a gross area, or have several outlets.
    if "electrical_efficiency" not in results or (heat and not (outlet or 0.0) > 0):
        return {"net_power_W": net, "exergy_efficiency": None}
    ambient = case.ambient.temperature
    gain = heat_exergy(heat, case.inlet_temperature, outlet, ambient) if heat and outlet else 0.0
    sunlight = case.irradiance * case.gross_area * sunlight_exergy(ambient)
    return {"net_power_W": net, "exergy_efficiency": ratio(net + gain, sunlight)}


def summed_flows(case: Exposed, solution: Solution, lines: Lines) -> dict[str, float]:
    """The lines of an energy balance, W, inwards, each the sum of some of the solution's accounts.

    An account is a mechanism with its places, or alone for all places. Further lines hold the
    sunlight, the casing's loss, the stored heat, and whatever else a script adds.
    """
    lines = dict(lines)
    if solution.model.having(EdgeLoss):
        lines[EDGES] = [(EDGE_LOSS,)]
    counted = [("sunlight",), ("storage",), *chain.from_iterable(lines.values())]
    for account in solution.heat_losses:
        if not any(account.is_among(mechanism, places) for mechanism, *places in counted):
            lines[f"{account.place}: {account.mechanism}"] = [account]
    if solution.discrete.is_transient:
        lines["Stored"] = [("storage",)]
    sunlight = case.irradiance * case.gross_area
    absorbed = -solution.model.depth * solution.loss("sunlight")
    return {"Sunlight": sunlight, "Reflected": absorbed - sunlight} | {
        label: -solution.model.depth * sum(solution.loss(*account) for account in accounts)
        for label, accounts in lines.items()
    }


def energy_flows(
    case: Exposed, solution: Solution, carried: Lines, backs: Sequence[str]
) -> dict[str, float]:
    """The energy balance of a cooled collector, W, inwards.

    `carried` has the kind's lines for `summed_flows`, and `backs` the boundaries of its back.
    """
    lines = {
        "Electricity": [("electricity",)],
        **carried,
        "Front, to the wind": [("convection", "front")],
        "Front, to the sky": [("radiation", "front")],
        BACK_LOSS: [(way, name) for way in ("convection", "radiation") for name in backs],
        DEW: [(CONDENSATION,)],
    }
    return summed_flows(case, solution, lines)


def hottest_cell(solution: Solution, *regions: str) -> Results:
    """`hottest_cell_temperature_K`, from the regions of the cells."""
    nodes = solution.unknowns.nodes_of_cells(solution.domain.cells(regions))
    _, hottest = solution.extremes(solution.fields["temperature"][nodes])
    return {"hottest_cell_temperature_K": hottest}


def performance(flows: Mapping[str, float], cells: float, outlet: float | None) -> Results:
    """The results of the HEADLINE, from the energy flows and from two temperatures in K."""
    heat, power, sunlight = -flows[COOLANT_HEAT], -flows["Electricity"], flows["Sunlight"]
    values = cells, power, ratio(power, sunlight), outlet, heat, ratio(heat, sunlight)
    return dict(zip(HEADLINE, values, strict=True))


def outdoor_results(case: Exposed, dew_heat: float, back_gain: float) -> Results:
    """The results that every kind has of its outdoors, from two gains in W."""
    results: Results = {"condensation_W": dew_heat}
    if case.ambient.room_temperature:
        results["heat_to_room_W"] = -back_gain
    if case.has_mast or case.is_in_atmosphere:
        results["local_wind_speed_m_s"] = case.local_wind
    return results


def collector_figures(
    case: Exposed,
    results: Results,
    flows: dict[str, float],
    profiles: Table,
    headline: tuple[str, ...] = HEADLINE,
    back_gain: float | None = None,
    **more: Any,
) -> Figures:
    """A kind's figures, led by its `headline` and followed by the results that every kind has.

    `back_gain`, W, is by default the line BACK_LOSS. `more` has other fields of `Figures`.
    """
    back_gain = flows.get(BACK_LOSS, 0.0) if back_gain is None else back_gain
    results = dict.fromkeys(headline) | results | outdoor_results(case, flows[DEW], back_gain)
    results["irradiance_W_m2"] = case.irradiance
    results |= overall_results(case, results)
    return Figures(results, flows, profiles, headline=headline, **more)


def pressure_drop(solution: Solution) -> float:
    """The static pressure on the boundary "inlet" less that on "outlet", each a mean, Pa."""
    return solution.mean_on("inlet", "pressure") - solution.mean_on("outlet", "pressure")
