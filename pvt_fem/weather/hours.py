"""The weather on a collector's plane, hour by hour."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pvlib import irradiance, solarposition

from pvt_fem.case.exposed import Exposed
from pvt_fem.case.reading import read_text
from pvt_fem.errors import InputError
from pvt_fem.weather.reading import MAX_BYTES, Gap, parse_weather
from pvt_fem.weather.records import HOUR, Records

_GRAZING = 0.05  # a cosine; below it, light on a plane says too little about the beam
_NIGHT, _BRIGHT = -3.0, 25.0  # degrees of elevation, and W/m2 that no twilight gives
_FATAL_SHARE = 0.003  # of the light, in the night
_SAME_PLACE = 1.0  # degrees

type Plane = tuple[float, float]  # tilt and bearing, degrees


@dataclass(frozen=True)
class Hours:
    """Each array has a value for each hour that the file covers at least in part."""

    starts: pd.DatetimeIndex
    covered: np.ndarray  # h
    beam: np.ndarray  # on the plane, W/m2
    diffuse: np.ndarray  # likewise, from sky and ground
    incidence: np.ndarray  # of the beam, degrees
    air: np.ndarray  # K
    wind: np.ndarray  # m/s
    source: dict[str, object]  # for summary.json
    gaps: list[Gap]
    assumptions: list[str]
    warnings: list[str]

    @property
    def irradiance(self) -> np.ndarray:
        """Of the plane, W/m2."""
        return np.asarray(self.beam + self.diffuse)


def _place(records: Records, case: Exposed) -> tuple[float, float]:
    latitude, longitude = records.site or (case.site.latitude, case.site.longitude)
    if latitude is None or longitude is None:
        raise InputError(
            "does not say where it is from. Set site.latitude and site.longitude, as in "
            "--set site.latitude=35.05 --set site.longitude=-106.54"
        )
    return latitude, longitude


def _facing(plane: Plane, sun: pd.DataFrame) -> pd.Series:
    return irradiance.aoi_projection(*plane, sun["apparent_zenith"], sun["azimuth"]).clip(lower=0)


def _is_same(one: Plane, other: Plane) -> bool:
    return bool(irradiance.aoi(*one, *other) < 0.5)


def _horizontal(records: Records, sun: pd.DataFrame) -> dict[str, pd.Series]:
    """Global, direct normal and diffuse, from whichever the file has."""
    table, zenith = records.table, sun["apparent_zenith"]
    high = np.cos(np.radians(zenith)).clip(lower=0)
    ghi, dni, dhi = (table.get(name) for name in ("ghi", "dni", "dhi"))
    if records.plane and "poa_direct" in table:
        facing = _facing(records.plane, sun)
        dni = (table["poa_direct"] / facing).where(facing > _GRAZING, 0)
        dhi = table["poa_sky_diffuse"] * 2 / (1 + np.cos(np.radians(records.plane[0])))
    elif records.plane:
        if records.plane[0]:
            raise InputError(
                f"has only the total light on a plane tilted {records.plane[0]:g}° towards "
                f"{records.plane[1]:g}°, and lacks its beam and diffuse parts. Set collector.tilt "
                "and collector.azimuth to those, or ask PVGIS for the radiation components."
            )
        ghi = table["poa_global"]
    if dni is None and dhi is None:
        dni, dhi = (irradiance.erbs(ghi, zenith, table.index)[name] for name in ("dni", "dhi"))
    if dni is None:
        dni = ((ghi - dhi).clip(lower=0) / high).where(high > _GRAZING, 0)
    if dhi is None:
        dhi = (ghi - dni * high).clip(lower=0)
    return {"ghi": dhi + dni * high if ghi is None else ghi, "dni": dni, "dhi": dhi}


def _on_plane(
    records: Records, sun: pd.DataFrame, plane: Plane, albedo: float, sky: str
) -> tuple[pd.Series, pd.Series, str]:
    """Beam and diffuse, and how they were found."""
    table, zenith, facing = records.table, sun["apparent_zenith"], _facing(plane, sun)
    is_own_plane = records.plane is None or _is_same(records.plane, plane)
    if is_own_plane and "poa_direct" in table:
        diffuse = table["poa_sky_diffuse"] + table["poa_ground_diffuse"]
        return table["poa_direct"], diffuse, "The light on the plane is the file's own."
    if is_own_plane and "poa_global" in table:
        total, high = table["poa_global"], np.cos(np.radians(zenith)).clip(lower=0)
        alike = (total * high / facing).where(facing > _GRAZING, 0)  # a sky as clear, from above
        share = (irradiance.erbs(alike, zenith, table.index)["dhi"] / alike).fillna(1)
        note = "The light on the plane is the file's own; its diffuse share is estimated (Erbs)."
        return total * (1 - share), total * share, note
    parts = irradiance.get_total_irradiance(
        *plane,
        zenith,
        sun["azimuth"],
        **_horizontal(records, sun),
        dni_extra=irradiance.get_extra_radiation(table.index),
        albedo=albedo,
        model=sky,
    ).fillna(0)
    note = f"The light is carried to the plane with pvlib's {sky} sky and an albedo of {albedo:g}."
    if "poa_direct" in table and records.plane:
        note += f" It is worked back from the file's plane, tilted {records.plane[0]:g}°."
    elif not {"dni", "dhi"} & set(table):
        note += " Its diffuse share is estimated (Erbs)."
    return parts["poa_direct"], parts["poa_sky_diffuse"] + parts["poa_ground_diffuse"], note


def _night_warnings(records: Records, sun: pd.DataFrame) -> Iterator[str]:
    """Raises InputError if there is so much light at night that the clock must be wrong."""
    table = records.table
    light = table.drop(columns=["temp_air", "wind_speed", "line"], errors="ignore").max(axis=1)
    # The sun climbs by at most 15 degrees an hour, within half a step of where it is placed.
    is_wrong = (light > _BRIGHT) & (
        sun["apparent_elevation"] + 7.5 * (records.step / HOUR) < _NIGHT
    )
    if is_wrong.any():
        first = light[is_wrong].idxmax()
        fault = (
            f"line {table['line'][first]}: there is sunshine, {light[first]:.0f} W/m2, while the "
            "sun is below the horizon. Check the time zone (site.timezone for a logger; are its "
            "times in UTC?) and the sign of the longitude, which is positive in the east."
        )
        if light[is_wrong].sum() > _FATAL_SHARE * light.sum():
            raise InputError(fault)
        yield f"In the weather file, {fault}"


def _warnings(records: Records, gaps: list[Gap], case: Exposed) -> Iterator[str]:
    if gaps:
        longest = max(gaps, key=lambda gap: gap.hours)
        yield (
            f"The weather has {len(gaps)} gap{'s' * (len(gaps) > 1)}, of "
            f"{sum(gap.hours for gap in gaps):.4g} h in all, which the totals leave out. The "
            f"longest lasts {longest.hours:.4g} h from {longest.start:%Y-%m-%d %H:%M}."
        )
    if "wind_speed" not in records.table:
        yield f"The file has no wind_speed, so the case's {case.ambient.wind_speed:g} m/s is used."
    own = case.site.latitude, case.site.longitude
    if records.site and None not in own and not np.allclose(records.site, own, 0, _SAME_PLACE):  # type: ignore[arg-type]
        latitude, longitude = records.site
        yield f"The weather file's site, {latitude:g}°, {longitude:g}°, replaces the case's."


def hours_of(text: str, case: Exposed, sky: str) -> Hours:
    """From the text of a weather file."""
    records, gaps = parse_weather(text, case.site)
    table, (latitude, longitude) = records.table, _place(records, case)
    sun = solarposition.get_solarposition(table.index, latitude, longitude)
    warnings = [*_night_warnings(records, sun), *_warnings(records, gaps, case)]
    plane = abs(case.collector.tilt), case.bearing(latitude)
    beam, diffuse, note = _on_plane(records, sun, plane, case.site.albedo, sky)
    rows = pd.DataFrame({"beam": beam, "diffuse": diffuse, "facing": beam * _facing(plane, sun)})
    rows["air"] = table["temp_air"] + 273.15
    rows["wind"] = table.get("wind_speed", case.ambient.wind_speed)
    clock = table.index.tz_localize(None)
    groups = rows.groupby(table.index - (clock - clock.floor("h")))
    means = groups.mean()
    cosine = (means["facing"] / means["beam"]).fillna(1).clip(0, 1)
    source = {"format": records.kind, "latitude": latitude, "longitude": longitude}
    return Hours(
        starts=means.index,
        covered=(groups.size() * (records.step / HOUR)).clip(upper=1).to_numpy(),
        **{name: means[name].to_numpy() for name in ("beam", "diffuse", "air", "wind")},
        incidence=np.degrees(np.arccos(cosine.to_numpy())),
        source=source | {"timezone": str(table.index.tz), "step_s": records.step.total_seconds()},
        gaps=gaps,
        assumptions=[note, *records.assumptions],
        warnings=warnings,
    )


def read_hours(path: Path, case: Exposed, sky: str) -> Hours:
    """Raises InputError, which names the file and the cause."""
    try:
        return hours_of(read_text(path, "weather file", MAX_BYTES), case, sky)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
