"""A collector's course through a weather file, as tables and totals."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pvt_fem.case.exposed import Exposed
from pvt_fem.dynamic.network.inputs import Inputs
from pvt_fem.dynamic.network.stepping import Network, Results
from pvt_fem.results.tables import Table
from pvt_fem.weather.hours import Hours, by_hour

# Each total, and the hourly column that it sums.
TOTALS = {
    "irradiation_kWh_m2": "irradiance_W_m2",
    "heat_kWh": "heat_to_fluid_W",
    "electricity_kWh": "electrical_power_W",
    "fan_kWh": "fan_power_W",
}
_TO_THE_ROOM = {"heat_to_room_kWh": "heat_to_room_W"}
_MOST_GAPS = 100  # in the list
_SUNLIT, _WET = 200.0, 0.1  # W/m2: of the light on a stagnant collector, and of the heat of dew
_OF_A_COOLANT = ("heat_to_fluid_W", "outlet_temperature_K", "mass_flow_kg_s", "fan_power_W")
_DIGITS = {"mass_flow_kg_s": 9, "fan_power_W": 5}  # after the point; the others have 3


def _iso(times: pd.DatetimeIndex) -> np.ndarray:
    """Each time's `isoformat` to the second, far sooner than one after another."""
    clock = times.tz_localize(None)
    _, firsts, which = np.unique(clock - times.tz_convert(None), True, True)
    zones = np.array([times[first].isoformat("T", "seconds")[19:] for first in firsts])
    return np.asarray(np.char.add(np.datetime_as_string(clock.to_numpy(), "s"), zones[which]))


@dataclass(frozen=True)
class Year:
    """The network's results in each usable row of a file, which may cover any part of a year."""

    hours: Hours
    case: Exposed
    network: Network
    inputs: Inputs
    results: Results
    is_covered: np.ndarray  # whether each row is within the fitted range
    accuracy: dict[str, Any]
    assumptions: list[str]
    warnings: list[str]

    @cached_property
    def _hour(self) -> np.ndarray:
        """The place of each row's hour."""
        return np.asarray(by_hour(self.hours.rows).ngroup())

    def _means(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(np.bincount(self._hour, values) / np.bincount(self._hour))

    def hours_with(self, is_so: np.ndarray) -> float:
        """How long some rows last together, h."""
        return float(self._means(is_so) @ self.hours.covered)

    @cached_property
    def hourly(self) -> Table:
        """The columns of hourly.csv. The outlet is that of the mixed flow."""
        hours, results, flow = self.hours, self.results, np.abs(self.results.mass_flow_kg_s)
        means = {name: self._means(values) for name, values in results._asdict().items()}
        running = self._means(flow > 0)
        carried = self._means(flow * results.outlet_temperature_K)
        table = {
            "time": np.array([time.isoformat() for time in hours.starts]),
            "covered_h": hours.covered,
            "irradiance_W_m2": hours.irradiance,
            "ambient_temperature_K": hours.air,
            "wind_speed_m_s": hours.wind,
            "relative_humidity": hours.relative_humidity,
            "open_sky_temperature_K": hours.sky,
            "running": running > 0,
            "cell_temperature_K": means["cell_temperature_K"],
            "outlet_temperature_K": carried / np.where(running, self._means(flow), np.nan),
            **{name: means[name] for name in list(TOTALS.values())[1:]},
            "in_fitted_range": self._means(~self.is_covered) == 0,
            "running_h": running * hours.covered,
            "mass_flow_kg_s": means["mass_flow_kg_s"],
        }
        has_room = self.case.ambient.room_temperature
        return table | {name: means[name] for name in _TO_THE_ROOM.values() if has_room}

    @property
    def steps(self) -> Table:
        """A row for each of the file's. Those that are of no use have only their time."""
        found, inputs = self.results._asdict(), self.inputs
        first = ("back_temperature_K", "cell_temperature_K", "electrical_power_W")
        columns = {name: found[name] for name in first} | {
            "irradiance_W_m2": inputs.beam + inputs.diffuse,
            "ambient_temperature_K": inputs.air,
            "wind_speed_m_s": inputs.wind,
        }
        if self.network.coolant:
            columns |= {"inlet_temperature_K": inputs.inlet} | {n: found[n] for n in _OF_A_COOLANT}
        more = ["hottest_cell_temperature_K", "condensation_W"]
        more += self.hourly.keys() & {"heat_to_room_W"}
        table = {"time": _iso(self.hours.stamps)}
        for name, values in (columns | {name: found[name] for name in more}).items():
            table[name] = np.full(len(self.hours.stamps), np.nan)
            table[name][self.hours.rows["row"]] = values.round(_DIGITS.get(name, 3)) + 0.0
        return table

    @cached_property
    def monthly(self) -> Table:
        """A row for each month that has any weather."""
        hourly, covered = self.hourly, self.hours.covered
        months, index = np.unique(hourly["time"].astype("U7"), return_inverse=True)
        table = {"month": months, "hours": np.bincount(index, covered)}
        table["running_hours"] = np.bincount(index, hourly["running_h"])
        totals = ((name, of) for name, of in (TOTALS | _TO_THE_ROOM).items() if of in hourly)
        return table | {name: np.bincount(index, covered * hourly[of]) / 1e3 for name, of in totals}

    def _stresses(self) -> dict[str, Any]:
        """How hot and how wet the collector gets."""
        results, least = self.results, _WET * self.network.area * self.network.panels
        is_sunlit = self.inputs.beam + self.inputs.diffuse > _SUNLIT
        is_stagnant = is_sunlit & (results.mass_flow_kg_s == 0)
        return {
            "t98_K": float(np.percentile(results.cell_temperature_K, 98)),
            "hottest_cell_temperature_K": float(results.hottest_cell_temperature_K.max()),
            "stagnation_hours": self.hours_with(is_stagnant) if self.network.coolant else 0.0,
            "dew_hours": self.hours_with(results.condensation_W - results.frost_W > least),
            "frost_hours": self.hours_with(results.frost_W > least),
        }

    @property
    def summary(self) -> dict[str, Any]:
        """The body of summary.json."""
        hours, times, flow = self.hours, self.hourly["time"], np.abs(self.results.mass_flow_kg_s)
        gaps = sorted(hours.gaps, key=lambda gap: -gap.hours)[:_MOST_GAPS]
        return {
            **{name: float(column.sum()) for name, column in list(self.monthly.items())[1:]},
            **self._stresses(),
            "mean_mass_flow_kg_s": float(flow[flow > 0].mean()) if flow.any() else 0.0,
            "coolant": self.case.coolant,
            "series": self.network.panels,
            "steps": len(hours.stamps),
            "missing_hours": float(sum(gap.hours for gap in hours.gaps)),
            "warnings": [*hours.warnings, *self.warnings],
            "assumptions": [*hours.assumptions, *self.assumptions],
            "weather": hours.source | {"first_hour": times[0], "last_hour": times[-1]},
            "gaps": [{"start": gap.start.isoformat(), "hours": gap.hours} for gap in gaps],
            "reduced_model": self.accuracy,
        }
