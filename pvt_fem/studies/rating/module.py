"""A module's NOCT, time constants and coefficients for pvlib's models, and their data sheet."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np
from scipy.optimize import least_squares

from pvt_fem.collectors.case import Case, settings_of
from pvt_fem.collectors.open_module.description import mounting_warnings
from pvt_fem.collectors.open_module.schema import OpenModule
from pvt_fem.collectors.outdoors.convection import AIR, in_weather, lone_row
from pvt_fem.collectors.wording import mounting
from pvt_fem.dynamic.accuracy import about_accuracy, check_table
from pvt_fem.dynamic.network.inputs import Inputs
from pvt_fem.dynamic.network.marching import march
from pvt_fem.dynamic.network.stepping import Network
from pvt_fem.errors import NotConvergedError
from pvt_fem.optics.sun import clear_sky
from pvt_fem.results import plots
from pvt_fem.results.plots import ZERO_CELSIUS, Picture
from pvt_fem.results.tables import Table
from pvt_fem.simulation.answers import Answer
from pvt_fem.studies.batch import Batch
from pvt_fem.studies.pictures import page
from pvt_fem.studies.points import point_at

NOCT_LIGHT, NOCT_WIND = 800.0, 1.0  # W/m2, and m/s at the module's height; the air is at 20 degC
LIGHTS, WINDS = (400.0, 600.0, 800.0, 1000.0), (1.0, 2.0, 3.0, 4.0, 6.0, 8.0)  # W/m2 and m/s
# The wind in m/s, and the minutes that Armstrong and Hurley (2010) measured on a small module.
MEASURED_TIME_CONSTANTS = {0.77: 6.38, 2.14: 5.65, 5.76: 3.99}
_CLOUD = (800.0, 100.0)  # W/m2, before and after a step
_MODELS = {"faiman": "Faiman", "pvsyst": "PVsyst", "sapm": "SAPM"}
_FUNCTIONS = {"faiman": "faiman", "pvsyst": "pvsyst_cell", "sapm": "sapm_cell"}


def module_of(case: Case) -> OpenModule:
    """The settings of a case that `is_laminate`."""
    return cast(OpenModule, settings_of(case))


def noct(case: Case, batch: Batch) -> list[Answer]:
    """Full solves at open circuit: of a lone row, as IEC 61215 has it, and among any other rows."""
    module = module_of(case)
    weather = {"irradiance": NOCT_LIGHT, "temperature": AIR, "wind_from": module.ambient.wind_from}
    weather["wind_speed"] = NOCT_WIND / module.wind_share
    changes = {"pv.efficiency": 0.0, "mesh.estimate": module.mesh.estimate}
    cases = [lone_row(case), case][: 1 + any(module.layout.mounting.neighbours)]
    points = [point_at(in_weather(rows, weather, **changes), (), {}) for rows in cases]
    answers = batch.solve([replace(point, title="NOCT", with_assumptions=True) for point in points])
    if not answers[0].results:
        raise NotConvergedError(f"The solve for the NOCT gave no answer. {answers[0].warnings[0]}")
    return answers


def _in_clear_weather(case: Case, light: np.ndarray, wind: Any, seconds: Any = np.inf) -> Inputs:
    """Dry air at 20 degC under a clear sky, with a normal beam and the wind from all sides."""
    sky = settings_of(case).sky_as_given(clear_sky(AIR), AIR)
    given = {
        "seconds": seconds,
        "beam": light,
        "air": AIR,
        "sky": sky,
        "wind": wind,
        "bearing": np.nan,
    }
    return Inputs.of(**dict.fromkeys(Inputs._fields, 0.0) | given)


def time_constant(case: Case, network: Network, local_wind: float) -> float:
    """Seconds for the back to make 63 % of its change after a cloud comes."""
    times = np.append(0, np.geomspace(1, 1e6, 1500))
    light, wind = np.where(times > 0, *_CLOUD[::-1]), local_wind / settings_of(case).wind_share
    inputs = _in_clear_weather(case, light, wind, np.diff(times, prepend=-np.inf))
    back = march(network, inputs).back_temperature_K
    made = np.maximum.accumulate((back - back[0]) / (back[-1] - back[0] or 1.0))
    return float(np.interp(1 - np.exp(-1), made, times))


def _points(case: Case, network: Network) -> Table:
    light, wind = (grid.ravel() for grid in np.meshgrid(LIGHTS, WINDS))
    results = network.steady(_in_clear_weather(case, light, wind))[1]
    return {
        "irradiance_W_m2": light,
        "wind_speed_m_s": wind,
        "ambient_temperature_K": AIR + 0 * light,
        "back_temperature_K": results.back_temperature_K,
        "cell_temperature_K": results.cell_temperature_K,
    }


def _fitted(
    model: Callable[..., np.ndarray], start: dict[str, float], rise: np.ndarray
) -> tuple[dict[str, float], dict[str, float]]:
    """The values by least squares in kelvin, and how well they then fit."""
    found = least_squares(lambda values: model(*values) - rise, list(start.values()))
    misses = {"rms_K": np.sqrt(np.mean(found.fun**2)), "largest_K": np.abs(found.fun).max()}
    return dict(zip(start, found.x.tolist(), strict=True)), {k: float(v) for k, v in misses.items()}


def coefficients(case: Case, points: Table) -> dict[str, Any]:
    """Each model's coefficients, named as pvlib's arguments; and under "fits", its miss."""
    module, light, wind = module_of(case), points["irradiance_W_m2"], points["wind_speed_m_s"]
    back, cell = (points[f"{name}_temperature_K"] - AIR for name in ("back", "cell"))
    efficiency, absorbed = module.pv.efficiency * module.rated_share, module.optics.absorptance
    heat = absorbed * (1 - efficiency) * light
    fits = {
        "faiman": _fitted(lambda u0, u1: light / (u0 + u1 * wind), {"u0": 25, "u1": 7}, back),
        "pvsyst": _fitted(lambda uc, uv: heat / (uc + uv * wind), {"u_c": 25, "u_v": 1}, cell),
        "sapm": _fitted(lambda a, b: light * np.exp(a + b * wind), {"a": -3.5, "b": -0.1}, back),
    }
    found = {name: values for name, (values, _) in fits.items()}
    found["pvsyst"] |= {"module_efficiency": efficiency, "alpha_absorption": absorbed}
    found["sapm"]["deltaT"] = float(1000 * (cell - back) @ light / (light @ light))
    return found | {"fits": {name: misses for name, (_, misses) in fits.items()}}


def rate_module(case: Case, network: Network, batch: Batch) -> tuple[dict[str, Any], Table]:
    """The body of rating.json, and the points that its coefficients are fitted to. Collective."""
    module, nominal = module_of(case), noct(case, batch)
    points = _points(case, network)
    notices = [*mounting_warnings(module), *(n for answer in nominal for n in answer.notices)]
    height = module.surface_layer.height if module.has_mast else None
    record = {
        "noct_K": nominal[0].results["cell_temperature_K"],
        "mesh_error_of_noct_K": nominal[0].errors.get("cell_temperature_K"),
        "uncertainty_of_noct_K": nominal[0].uncertainty.get("cell_temperature_K"),
        "installed_noct_K": nominal[-1].results.get("cell_temperature_K"),
        **coefficients(case, points),
        "mounting": mounting(module),
        "wind_height_m": height,
        "pressure_Pa": module.air_pressure,
        "gross_area_m2": module.gross_area,
        "heat_capacity_J_m2K": float(network.capacities.sum()),
        "time_constants": [
            {"local_wind_speed_m_s": wind, "time_constant_s": time_constant(case, network, wind)}
            for wind in MEASURED_TIME_CONSTANTS
        ],
        "warnings": list({n.code: n.text for n in notices if n.code != "steady_melt"}.values()),
    }
    return record, points


def _arguments(values: dict[str, float]) -> str:
    return ", ".join(f"{name}={value:.4g}" for name, value in values.items())


def headline(record: dict[str, Any]) -> list[tuple[str, str]]:
    """The main figures of a module's rating, for people."""
    error, installed = record["uncertainty_of_noct_K"], record["installed_noct_K"]
    margin = f" ± {max(error, 0.1):.1f}" if error else ""
    rows = [("NOCT", f"{record['noct_K'] - ZERO_CELSIUS:.1f}{margin} °C")]
    if installed and installed != record["noct_K"]:
        rows.append(("The same among its rows", f"{installed - ZERO_CELSIUS:.1f} °C"))
    for name, label in _MODELS.items():
        rows.append((label, _arguments(dict(list(record[name].items())[: 2 + (name == "sapm")]))))
    height = record["wind_height_m"]
    return [*rows, ("Their wind", f"at a height of {height:g} m" if height else "at the module")]


def _picture(record: dict[str, Any], points: Table) -> Picture:
    figure, axes = plots.new_figure(4.0)
    wind, faiman, sapm = np.linspace(WINDS[0], WINDS[-1], 50), record["faiman"], record["sapm"]
    for light in LIGHTS:
        axes.plot(wind, light / (faiman["u0"] + faiman["u1"] * wind), color=plots.WARM)
        axes.plot(wind, light * np.exp(sapm["a"] + sapm["b"] * wind), "--", color=plots.COOL)
    rises = points["back_temperature_K"] - AIR
    axes.plot(points["wind_speed_m_s"], rises, "o", color=plots.NEUTRAL, label="Simulated")
    for line, label in zip(axes.lines, ("Faiman", "SAPM"), strict=False):
        line.set_label(label)
    plots.tidy(axes, "Wind speed (m/s)", "The back, above the air (K)")
    caption = f"From the bottom, at {', '.join(f'{light:g}' for light in LIGHTS)} W/m²."
    return Picture("The fitted models", caption, figure)


def _tables(record: dict[str, Any]) -> Iterator[tuple[str, list[list[str]]]]:
    rows = [["Function of pvlib.temperature", "Arguments", "Miss, r.m.s. (K)", "Largest (K)"]]
    for name, function in _FUNCTIONS.items():
        misses = (f"{miss:.2f}" for miss in record["fits"][name].values())
        rows.append([function, _arguments(record[name]), *misses])
    yield "For pvlib", rows
    rows = [["Wind at the module (m/s)", "This module (min)", "Armstrong and Hurley's (min)"]]
    for row in record["time_constants"]:
        wind, minutes = row["local_wind_speed_m_s"], row["time_constant_s"] / 60
        rows.append([f"{wind:g}", f"{minutes:.1f}", f"{MEASURED_TIME_CONSTANTS[wind]:.1f}"])
    yield "Time constants", rows
    yield "The network beside full solves", check_table(record["fast_path"]["checks"])


def render_sheet(case: Case, record: dict[str, Any], points: Table) -> str:
    """A module's data sheet, as one HTML page."""
    method = [
        "The NOCT is a full solve at 800 W/m², 20 °C and open circuit, under a clear sky, with "
        "1 m/s of undisturbed wind at the module's height. On the ground it is for a lone row.",
        "The coefficients are fitted to its thermal network at 20 °C, under a clear sky, at the "
        "maximum power point. With [mounting], the wind blows from all sides in turn.",
        "A time constant is the time for 63 % of the back's change after a cloud comes. Armstrong "
        "and Hurley (2010) measured theirs on a module of 0.45 m² on an open rack.",
        about_accuracy(record["fast_path"]),
    ]
    return page(
        case,
        _picture(record, points),
        lead=f"Module data sheet. {record['notice']}",
        headline=headline(record),
        remark=f"Mounting: {record['mounting']}; air at {record['pressure_Pa'] / 1e3:.1f} kPa.",
        warnings=record["warnings"],
        tables=dict(_tables(record)),
        lists={"Method": method},
    )
