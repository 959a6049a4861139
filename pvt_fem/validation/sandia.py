"""The module in wind through a day of Sandia National Laboratories' measurements."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pvt_fem.case.case import Case, load_case
from pvt_fem.case.spreadsheet import parse_sheet
from pvt_fem.errors import InputError
from pvt_fem.runtime.shipped import shipped_file
from pvt_fem.validation.checks import Check, reference_text, solved

FILE = "pv_measured_sandia_2015-11-11.csv"
_COLUMNS = {
    "light": "g_poa_w_m2",
    "air": "t_air_array_degc",
    "wind": "wind_m_s",
    "module": "t_module_mean_degc",
}
_CALM = 1.0  # m/s; in less, as in 12 rows at night, the wake needs steps of milliseconds
_DAYLIGHT = 50.0  # W/m2

type Day = dict[str, np.ndarray]


def read_day(folder: Path) -> Day:
    """Seconds from the first row, W/m2, degrees Celsius and m/s."""
    from pvt_fem.weather.records import numbers  # pandas is slow to load

    sheet = parse_sheet(
        reference_text(folder, FILE), lambda own: {*_COLUMNS.values()} <= {*map(str.lower, own)}
    )
    try:
        if sheet is None or len(sheet.rows) < 2:
            raise ValueError(f"needs the time, and then the columns {', '.join(_COLUMNS.values())}")
        lines, cells = zip(*sheet.rows, strict=True)
        columns = dict(zip(map(str.lower, sheet.header), zip(*cells, strict=True), strict=True))
        day = {key: numbers(columns[name], lines, name) for key, name in _COLUMNS.items()}
        times = np.array([row[0] for row in cells], "datetime64[s]")
    except ValueError as error:
        raise InputError(f"--data: {folder / FILE}: {error}") from None
    return day | {"time": (times - times[0]).astype(float), "light": day["light"].clip(0)}


def day_case(day: Day) -> Case:
    """The assumed module, with every row's weather."""
    inputs = {
        "ambient.irradiance": day["light"],
        "ambient.temperature": day["air"] + 273.15,
        "ambient.wind_speed": day["wind"].clip(_CALM),
    }
    rows = {key: np.column_stack([day["time"], own]).tolist() for key, own in inputs.items()}
    case = load_case(shipped_file("cases/sandia_day.toml"))
    return case.updated({"time.end": day["time"][-1], "time.inputs": rows})


def temperatures(day: Day) -> dict[str, np.ndarray]:
    """Of the module's back in each row, by each model, in degrees Celsius."""
    from pvlib import temperature

    series, weather = solved(day_case(day)).time_series, (day["light"], day["air"], day["wind"])
    rack = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["open_rack_glass_polymer"]
    return {
        "pvt-fem": np.interp(day["time"], series["time_s"], series["back_temperature_K"]) - 273.15,
        "SAPM": temperature.sapm_module(*weather, rack["a"], rack["b"]),
        "Faiman": temperature.faiman(*weather),
    }


def measured_day(data: Path | None) -> Iterator[Check]:
    """The mean of 16 sensors on modules in Albuquerque on 11 November 2015, minute by minute
    (Sandia National Laboratories, from the examples of Pecos), against `cases/sandia_day.toml`.
    Nothing is fitted. The reference is the error of one of pvlib's models on the same rows, with
    its published coefficients. It needs `--data`.
    """
    if data is None:
        raise InputError(f"sandia-day needs --data, a folder that holds {FILE}")
    day = read_day(data)
    errors = {name: own - day["module"] for name, own in temperatures(day).items()}
    is_day = day["light"] > _DAYLIGHT
    for label, rows in (("all", is_day | True), ("sunlit", is_day), ("other", ~is_day)):
        if rows.any():
            rms = {name: float(np.sqrt(np.mean(own[rows] ** 2))) for name, own in errors.items()}
            for other in ("SAPM", "Faiman"):
                quantity = f"R.m.s. error in {label} {rows.sum()} rows, K, beside {other}"
                yield Check.beside(quantity, rms["pvt-fem"], rms[other])
