"""The plots and the page of a year."""

from typing import Any

import numpy as np

from pvt_fem.collectors.case import Case
from pvt_fem.dynamic.accuracy import about_accuracy, check_table
from pvt_fem.results.plots import COOL, NEUTRAL, WARM, ZERO_CELSIUS, Picture, new_figure, tidy
from pvt_fem.results.tables import Table
from pvt_fem.studies.pictures import page

_LABELS = {
    "irradiation_kWh_m2": ("Sunlight on the plane", "kWh/m²"),
    "heat_kWh": ("Heat", "kWh"),
    "electricity_kWh": ("Electricity", "kWh"),
    "fan_kWh": ("Fan or pump", "kWh"),
    "heat_to_room_kWh": ("Heat to the room", "kWh"),
    "hours": ("Weather", "h"),
    "running_hours": ("Running", "h"),
}
_MOST_TICKS = 12
_COMPASS = [
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
]


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _labels(record: dict[str, Any]) -> dict[str, tuple[str, str]]:
    """The totals to show."""
    left_out = () if record["coolant"] else ("heat_kWh", "fan_kWh", "running_hours")
    return {
        name: label for name, label in _LABELS.items() if name in record and name not in left_out
    }


def headline(record: dict[str, Any]) -> list[tuple[str, str]]:
    """The totals and the extremes, for people."""
    rows = [(label, f"{_number(record[n])} {unit}") for n, (label, unit) in _labels(record).items()]
    if record["coolant"]:
        rows.append(
            ("Mean flow while running", f"{_number(3600 * record['mean_mass_flow_kg_s'])} kg/h")
        )
        rows.append(("Stagnation", f"{_number(record['stagnation_hours'])} h"))
    return [
        *rows,
        ("Dew", f"{_number(record['dew_hours'])} h"),
        ("Frost", f"{_number(record['frost_hours'])} h"),
        ("98th-percentile temperature", f"{record['t98_K'] - ZERO_CELSIUS:.1f} °C"),
        ("Highest temperature", f"{record['hottest_cell_temperature_K'] - ZERO_CELSIUS:.1f} °C"),
    ]


def about_plane(record: dict[str, Any]) -> str:
    """A sentence on how the collector stands, so that a wrong azimuth is noticed."""
    tilt, bearing = record["weather"]["tilt_deg"], record["weather"]["bearing_deg"]
    point = _COMPASS[round(bearing / 45) % 8]
    is_away = tilt and point.startswith("north" if record["weather"]["latitude"] >= 0 else "south")
    return (
        f"The collector has a tilt of {tilt:g}° and a bearing of {bearing:g}°: it faces {point}"
        f"{', away from the equator' if is_away else ''}."
    )


def monthly_picture(months: Table) -> Picture:
    """Each month's energy and sunlight, as bars."""
    figure, (energy, sun) = new_figure(3.6, columns=2, width_ratios=(3, 2))
    x, years = np.arange(len(months["month"])), {month[:4] for month in months["month"]}
    style = "%b %Y" if len(years) > 1 else "%b"
    labels = [np.datetime64(month).item().strftime(style) for month in months["month"]]
    colours = {"heat_kWh": WARM, "electricity_kWh": COOL, "fan_kWh": NEUTRAL}
    shown = [name for name in colours if months[name].any()]
    for index, name in enumerate(shown):
        width = 0.8 / len(shown)
        centres = x - 0.4 + (index + 0.5) * width
        energy.bar(centres, months[name], width, color=colours[name], label=_LABELS[name][0])
    energy.margins(y=0.25)
    sun.bar(x, months["irradiation_kWh_m2"], color="#d99a00")
    every = -(-len(x) // _MOST_TICKS)
    for axes, label in ((energy, "Energy (kWh)"), (sun, "Sunlight on the plane (kWh/m²)")):
        axes.set_xticks(x[::every], labels[::every], rotation=90 * (len(x) > 6))
        axes.set_xlim(min(-0.6, len(x) / 2 - 2.5), max(len(x) - 0.4, len(x) / 2 + 1.5))
        tidy(axes, "", label)
    if shown:
        energy.legend(frameon=False, ncols=3, loc="upper center")
    return Picture("By month", "Sums over the hours that the weather file covers.", figure)


def render_year(case: Case, record: dict[str, Any], months: Table, picture: Picture) -> str:
    """The report of a year, as one HTML page."""
    weather, rows = record["weather"], range(len(months["month"]))
    labels = _labels(record)
    return page(
        case,
        picture,
        lead=(
            f"Simulated yield with {weather['file']} ({weather['format']}; latitude "
            f"{weather['latitude']:g}°, longitude {weather['longitude']:g}°). {about_plane(record)}"
        ),
        headline=headline(record),
        remark=about_accuracy(record["reduced_model"]),
        warnings=record["warnings"],
        tables={
            "Months": [
                ["Month", *(f"{label} ({unit})" for label, unit in labels.values())],
                *([months["month"][i], *(_number(months[n][i]) for n in labels)] for i in rows),
            ],
            "The network beside full solves": check_table(record["reduced_model"]["checks"]),
        },
        lists={"Assumptions": record["assumptions"]},
    )
