"""What a year rests on: the air's pressure at its site, and all that it assumes, in sentences."""

from collections.abc import Iterator
from dataclasses import replace

from pvt_fem.case.exposed import Exposed
from pvt_fem.case.fluid import elevation_at, pressure_at
from pvt_fem.case.outdoors.mounting import CALM
from pvt_fem.case.sunlight import ELEVATIONS
from pvt_fem.collectors import wording
from pvt_fem.collectors.case import Case, is_given
from pvt_fem.collectors.outdoors.wind import is_wind_solved
from pvt_fem.dynamic.network.stepping import Network
from pvt_fem.model.properties import STANDARD_PRESSURE
from pvt_fem.weather.hours import Hours

_NO_BEARING = "is taken to blow from all sides in turn"
_ROUNDING = -2  # digits, so that similar weather shares its solves
_DISAGREE = 0.05  # a share; more than weather moves the pressure
_SEA_LEVEL = 98e3  # Pa; a mean that is reduced to sea level lies above this


def _is_pressurised(case: Case) -> bool:
    """Whether `fluid.pressure` is that of a liquid in a closed loop, rather than the air's."""
    return bool(case["fluid.name"] != "air" and case["fluid.pressure"] > STANDARD_PRESSURE)


def _candidates(case: Case, hours: Hours) -> list[tuple[float, str]]:
    """Pressures with where they are from, the most trusted first."""
    is_stated = is_given(case, "fluid", "pressure") and not _is_pressurised(case)
    found = [(case["fluid.pressure"], "fluid.pressure")] if is_stated else []
    heights = {"site.elevation": case["site.elevation"], "the file's elevation": hours.elevation}
    implied = [
        (round(pressure_at(height), _ROUNDING), f"{name} of {height:g} m")
        for name, height in heights.items()
        if height is not None and ELEVATIONS[0] <= height <= ELEVATIONS[1]
    ][:1]
    if "pressure" not in hours.rows:
        return found + implied
    mean = round(float(hours.rows["pressure"].mean()), _ROUNDING)
    if implied and mean > max(_SEA_LEVEL, (1 + _DISAGREE) * implied[0][0]):
        return [*found, *implied, (mean, "the file's mean, which seems reduced to sea level,")]
    return [*found, (mean, "the file's mean"), *implied[: case["site.elevation"] is not None]]


def at_site_pressure(case: Case, hours: Hours) -> tuple[Case, Hours]:
    """The case at its own, the file's or the site's pressure, and the hours with a note of it."""
    default = STANDARD_PRESSURE, "sea level, for want of site.elevation"
    (pressure, origin), *others = _candidates(case, hours) or [default]
    note = f"The air's pressure is {pressure / 1e3:.1f} kPa, from {origin}."
    warnings = [
        f"{note[:-1]}, but {name} gives {other / 1e3:.1f} kPa."
        for other, name in others[:1]
        if abs(other / pressure - 1) > _DISAGREE
    ]
    changes = {} if _is_pressurised(case) else {"fluid.pressure": pressure}
    if case["fluid.name"] != "air":  # the air in its gaps then goes by the site's height alone
        changes["site.elevation"] = min(max(elevation_at(pressure), ELEVATIONS[0]), ELEVATIONS[1])
    return case.updated(changes), replace(
        hours,
        source=hours.source | {"pressure_Pa": pressure},
        assumptions=[*hours.assumptions, note],
        warnings=[*hours.warnings, *warnings],
    )


def about_height(case: Exposed, hours: Hours) -> str:
    """The height that the file's wind is taken to be from, and who says so."""
    given = hours.wind_height
    if not case.has_mast:
        overruled = f" The case says so, though the file says {given:g} m." if given else ""
        return f"The file's wind is that at the collector.{overruled}"
    layer, origin = case.surface_layer, "site.wind_height says where it was measured."
    if given == layer.height:
        origin = "That height is the file's."
    elif given:
        origin = f"site.wind_height says so, though the file says {given:g} m."
    return (
        f"The file's wind is taken to be measured {layer.height:g} m up, over a roughness of "
        f"{layer.roughness:g} m, so {100 * case.wind_share:.0f} % of it blows at the "
        f"collector's height. {origin}"
    )


def _wind(case: Exposed, hours: Hours, follows_direction: bool) -> Iterator[str]:
    if case.mounting or case.is_in_atmosphere:
        change = "; a [mounting] table gives your own" if case.mounting is None else ""
        yield f"Mounting: {wording.mounting(case)}{change}."
    yield about_height(case, hours)
    if not follows_direction:
        return
    if "wind_direction" not in hours.rows:
        yield f"The file has no wind direction, so the wind {_NO_BEARING}."
    elif lacking := hours.rows["wind_direction"].isna().sum():
        yield f"In {lacking} rows without a direction, the wind {_NO_BEARING}."
    alone = " on a row that stands alone" if any(case.layout.mounting.neighbours) else ""
    yield (
        f"Convection is from the solved wind. Wind along the rows cools as the mean of wind from "
        f"the front and from the back{alone}. A calm counts as {CALM:g} m/s."
    )


def _sky(case: Exposed, hours: Hours) -> str:
    if case.has_sky_from_weather:
        return f"{hours.sky_source} The ground is as warm as the air."
    if case.ambient.sky_temperature == "swinbank":
        return "The sky is always clear (Swinbank), as the case asks, whatever the file's cloud."
    if below := case.ambient.temperature - case.given_sky:
        return f"The sky stays {abs(below):.3g} K {'below' if below > 0 else 'above'} the air."
    return "The sky is as warm as the air, as the case asks. A real one is colder."


def outdoors(case: Exposed, hours: Hours, follows_direction: bool) -> Iterator[str]:
    """What any kind's year assumes of the wind, the sky, the humidity, a room and the light."""
    yield from _wind(case, hours, follows_direction)
    yield _sky(case, hours)
    yield hours.humidity_source
    if room := case.ambient.room_temperature:
        yield f"The room behind the collector stays at {room - 273.15:.4g} °C."
    if case.optics.model == "absorptance":
        yield "Oblique light is absorbed as well as normal light, by this case's optics."


def assumptions(case: Exposed, hours: Hours, network: Network) -> Iterator[str]:
    """What a year assumes, besides its inlet and its flow."""
    if network.panels > 1:
        yield f"{network.panels} collectors are in series, with no loss between them."
    yield from outdoors(case, hours, getattr(case, "takes_any_wind", is_wind_solved(case)))
    if network.melts or any(gap.convection for gap in network.gaps):
        yield "In the network, convection in a melt or a gap follows its correlation."
    yield "The collector stores heat from row to row. There is no shade, snow, dirt or inverter."
