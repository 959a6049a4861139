"""The weather on a collector's plane, row by row and hour by hour."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.constants import Stefan_Boltzmann as SIGMA

from pvt_fem.case.exposed import Exposed
from pvt_fem.case.reading import read_text
from pvt_fem.case.spreadsheet.columns import about_columns
from pvt_fem.errors import InputError
from pvt_fem.model.water import clausius_clapeyron
from pvt_fem.weather.atmosphere import humidity_of, sky_of
from pvt_fem.weather.columns import FAULTY_SHARE
from pvt_fem.weather.plane import facing_of, level_light, on_plane, plane_warnings
from pvt_fem.weather.reading import MAX_BYTES, Gap, Weather, parse_weather
from pvt_fem.weather.records import HOUR, Records
from pvt_fem.weather.rig import FLOW, INLET, VOLUME


@dataclass(frozen=True)
class Hours:
    """The weather on a plane. Each array has a value for each hour that the file touches."""

    starts: pd.DatetimeIndex
    covered: np.ndarray  # h
    beam: np.ndarray  # on the plane, W/m2
    diffuse: np.ndarray  # likewise, from sky and ground
    air: np.ndarray  # K
    wind: np.ndarray  # m/s
    relative_humidity: np.ndarray  # a share, over liquid water, of the mean vapour pressure
    sky: np.ndarray  # the temperature of the open sky that gives the mean infrared, K
    humidity_source: str  # a sentence for the assumptions
    sky_source: str  # likewise
    # The file's usable rows: beam, diffuse, air, wind, relative_humidity, sky, dni, dhi, the sun's
    # zenith, azimuth and incidence; any of wind_direction and pressure, which may have NaN; and any
    # of a rig's t_in, in K, and mass_flow or volume_flow. "row" is the place among the `stamps`.
    rows: pd.DataFrame
    stamps: pd.DatetimeIndex  # the times of all the file's rows
    records: Records
    elevation: float | None  # the file's, m
    wind_height: float | None  # the file's, m
    columns: dict[str, str]  # the label of each that is used, by what it holds
    source: dict[str, object]  # for summary.json
    gaps: list[Gap]
    assumptions: list[str]
    warnings: list[str]

    @property
    def irradiance(self) -> np.ndarray:
        """The beam and diffuse light on the plane, W/m2."""
        return np.asarray(self.beam + self.diffuse)


def _warnings(weather: Weather, case: Exposed) -> Iterator[str]:
    gaps = weather.gaps
    if gaps:
        longest = max(gaps, key=lambda gap: gap.hours)
        yield (
            f"The weather has {len(gaps)} {'gaps' if len(gaps) > 1 else 'gap'}, of "
            f"{sum(gap.hours for gap in gaps):.4g} h in all, which the totals leave out. The "
            f"longest lasts {longest.hours:.4g} h from {longest.start:%Y-%m-%d %H:%M}."
        )
    if "wind_speed" not in weather.records.table:
        yield f"The file has no wind_speed, so the case's {case.ambient.wind_speed:g} m/s is used."
    humidity = weather.records.table.get("relative_humidity")
    if humidity is not None and (dry := (humidity == 0).sum()) > FAULTY_SHARE * len(humidity):
        yield (
            f"The weather file's humidity is 0 in {dry} rows, which makes the sky very cold. If "
            "those readings are missing, leave their cells empty."
        )
    yield from plane_warnings(weather, case.site.albedo)


def by_hour(rows: pd.DataFrame) -> Any:
    """The rows, grouped by the hours of the local clock."""
    clock = rows.index.tz_localize(None)
    return rows.groupby(rows.index - (clock - clock.floor("h")))


def hours_of(text: str, case: Exposed, sky: str) -> Hours:
    """The hours in the text of a weather file. `sky` names pvlib's model of diffuse light."""
    weather = parse_weather(text, case)
    records, table = weather.records, weather.records.table
    warnings = [*_warnings(weather, case), *records.warnings]
    beam, diffuse, note = on_plane(weather, case.site.albedo, sky)
    rows = pd.DataFrame({"beam": beam, "diffuse": diffuse, "air": table["temp_air"] + 273.15})
    rows["wind"] = table.get("wind_speed", case.ambient.wind_speed)
    rows = rows.join(
        table[table.columns.intersection(["wind_direction", "pressure", FLOW, VOLUME])]
    )
    if INLET in table:
        rows[INLET] = table[INLET] + 273.15
    rows["relative_humidity"], humidity_source = humidity_of(table, case.ambient.relative_humidity)
    elevation = case.site.elevation if records.elevation is None else records.elevation
    rows["sky"], sky_source = sky_of(weather, case.site.albedo, elevation)
    summed = rows.assign(
        vapour_pressure=rows["relative_humidity"] * clausius_clapeyron(rows["air"]),
        infrared=SIGMA * rows["sky"] ** 4,
    )
    sun = weather.sun.position
    rows = rows.assign(zenith=sun["apparent_zenith"], azimuth=sun["azimuth"], row=table["row"])
    rows["incidence"] = np.degrees(np.arccos(facing_of(weather.plane, sun).clip(upper=1)))
    rows = rows.join(level_light(weather, beam, diffuse, case.site.albedo))
    groups = by_hour(summed)
    means, share = groups.mean(), records.step / HOUR
    humidity = means["vapour_pressure"] / clausius_clapeyron(means["air"])
    latitude, longitude = weather.sun.site
    source = {"format": records.kind, "latitude": latitude, "longitude": longitude}
    source |= {"timezone": str(table.index.tz), "step_s": records.step.total_seconds()}
    source |= {"columns": records.columns}
    return Hours(
        starts=means.index,
        covered=groups.size().clip(upper=math.ceil(1 / share - 1e-9)).to_numpy() * share,
        **{name: means[name].to_numpy() for name in ("beam", "diffuse", "air", "wind")},
        relative_humidity=humidity.clip(upper=1).to_numpy(),
        sky=(means["infrared"].to_numpy() / SIGMA) ** 0.25,
        humidity_source=humidity_source,
        sky_source=sky_source,
        rows=rows,
        stamps=weather.stamps,
        records=records,
        elevation=records.elevation,
        wind_height=records.wind_height if "wind_speed" in table else None,
        columns=records.columns,
        source=source | {"tilt_deg": weather.plane[0], "bearing_deg": weather.plane[1]},
        gaps=weather.gaps,
        assumptions=[about_columns(records.columns), note, *records.assumptions],
        warnings=warnings,
    )


def read_hours(path: Path, case: Exposed, sky: str) -> Hours:
    """The hours in a weather file. Raises InputError, which names the file and the cause."""
    try:
        return hours_of(read_text(path, "weather file", MAX_BYTES), case, sky)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
