"""A mounted module: its convection, its NOCT, its time constant, and Sandia's measurements."""

import math
import tempfile
from collections.abc import Iterator
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pvlib import temperature

from pvt_fem import Case, Study, annual
from pvt_fem.dynamic.identification import Identification
from pvt_fem.dynamic.network.envelope import Envelope
from pvt_fem.runtime.progress import Progress
from pvt_fem.studies.batch import Batch
from pvt_fem.studies.rating.module import MEASURED_TIME_CONSTANTS, noct, time_constant
from pvt_fem.validation.common import AIR, Check, rayleigh_of_air, read_table, shipped_case, solved

_AMBIENT, _LENGTH = 293.15, 1.7  # K and m
_STANDOFFS = (0.3, 0.1, 0.05, 0.02, 0.01, 0.005)  # m
_KNOWN_ROOF_ERRORS = {(0.025, 6.0): -0.304}  # by stand-off and wind, as a share of the reference
_ARMSTRONGS_MODULE = {
    "kind": "open_module",
    "length": 0.451**0.5,  # its area is 0.451 m2, and it is taken as square
    "tilt": 35,
    "layers": [
        {"thickness": 3e-3, "conductivity": 1.8, "density": 3000, "specific_heat": 500},
        # Two sheets of EVA, and the cells between them.
        {"thickness": 1.225e-3, "conductivity": 0.35, "density": 960, "specific_heat": 2090}
        | {"cells": True},
        {"thickness": 1e-4, "conductivity": 0.2, "density": 1200, "specific_heat": 1250},
    ],
    "cells": {"thickness": 225e-6},
}
YEAR, WEEK = "pv_pvpmc_s1_panasonic_2020.csv", "pv_sandia_2020-03_1min.csv"
DAY = "pv_measured_sandia_2015-11-11.csv"
FILES = {"albuquerque": (YEAR, WEEK), "sandia-day": (DAY,)}  # that each benchmark needs
# The columns with the time, the light on the plane, the air, the wind and the module's back.
_COLUMNS = ("time", "poa", "t_air", "wind", "t_module")
_OF_THE_DAY = ("time_MST", "G_poa_W_m2", "T_air_array_degC", "wind_m_s", "T_module_mean_degC")
_DAYLIGHT = 50.0  # W/m2
_WEEK_WITH_NIGHTS, _BARE_PANEL = 3.5, 3.2  # K
_OTHER_HEIGHTS = (2.0, 3.0, 5.0, 20.0)  # m


def _plate(tilt: float, wind: float) -> tuple[float, float, float, float]:
    """The front's Nusselt number, and the Rayleigh, Reynolds and Prandtl numbers of its film."""
    collector = {"kind": "open_module", "length": _LENGTH, "tilt": tilt}
    ambient = {"irradiance": 1000, "temperature": _AMBIENT, "wind_speed": wind}
    found = solved(Case({"collector": collector, "mounting": {"type": "free"}, "ambient": ambient}))
    rise = found.summary["front_temperature_K"] - _AMBIENT
    film = _AMBIENT + rise / 2
    nusselt = found.summary["h_front_W_m2K"] * _LENGTH / AIR.conductivity(film)
    reynolds = wind * _LENGTH / AIR.kinematic_viscosity(film)
    return nusselt, rayleigh_of_air(film, rise, _LENGTH), reynolds, AIR.prandtl(film)


def convection() -> Iterator[Check]:
    """The mean Nusselt number of a free module's front, 1.7 m long and in full sun, against the
    textbook correlations (second-hand): 0.037 Re^0.8 Pr^(1/3) for a turbulent flat plate,
    0.15 Ra^(1/3) for a warm level plate (Lloyd and Moran), and Churchill and Chu's for an upright
    one. A calm is solved as 0.5 m/s, which adds a little. The form of the thermals' damping was
    chosen with the level plate in view, so that row is not independent evidence.
    """
    for wind in (3.0, 10.0, 25.0):
        nusselt, _ra, reynolds, prandtl = _plate(0, wind)
        wanted = 0.037 * reynolds**0.8 * prandtl ** (1 / 3)
        yield Check.relative(f"Level, in {wind:g} m/s", nusselt, wanted, 0.15)
    nusselt, rayleigh, *_rest = _plate(0, 0)
    yield Check.relative("Level, in a calm", nusselt, 0.15 * rayleigh ** (1 / 3), 0.2)
    nusselt, rayleigh, _re, prandtl = _plate(90, 0)
    root = 0.825 + 0.387 * rayleigh ** (1 / 6) / (1 + (0.492 / prandtl) ** (9 / 16)) ** (8 / 27)
    yield Check.relative("Upright, in a calm", nusselt, root**2, 0.2)


def same_laminate(mounting: dict[str, Any], wind: float) -> dict[str, Case]:
    """One laminate as a module, as a panel with no flow and as the front of a shut channel.

    The panel has its sheet and its tubes too. The channel is as thin as can be, so that it adds
    next to no resistance behind the laminate.
    """
    shape = {"length": _LENGTH, "tilt": 35}
    sheet = [{"material": "aluminium", "thickness": 5e-4}]
    collectors: dict[str, dict[str, Any]] = {
        "module": {"kind": "open_module"},
        "panel": {"kind": "liquid_panel", "back": []}
        | {"tubes": {"count": 10, "inner_diameter": 0.007}},
        "channel": {"kind": "air_channel", "gap": 1e-4, "back": sheet},
    }
    ambient = {"irradiance": 900, "wind_speed": wind}
    tables = {"mounting": mounting, "ambient": ambient, "pv": {"efficiency": 0.168}}
    inlets = {"panel": {"inlet": {"mass_flow": 0}}, "channel": {"inlet": {"mass_flow": 0}}}
    return {
        name: Case({"collector": collector | shape} | tables | inlets.get(name, {}))
        for name, collector in collectors.items()
    }


def _cell_temperature(case: Case) -> float:
    """The cells' mean temperature, degC."""
    return float(solved(case).summary["cell_temperature_K"] - 273.15)


def one_laminate() -> Iterator[Check]:
    """The cells' temperature in degC of one laminate in 900 W/m2, as a panel with no flow and as
    the front of a shut channel. The reference is that of the module, whose own mesh holds the air.
    """
    mountings: dict[str, dict[str, Any]] = {
        "Rack": {"type": "ground"},
        "100 mm over a roof": {"standoff": 0.1},
        "Insulated back": {"type": "insulated_back"},
    }
    for (label, mounting), wind in product(mountings.items(), (1.0, 3.0, 10.0)):
        found = {
            name: _cell_temperature(case) for name, case in same_laminate(mounting, wind).items()
        }
        for name in ("panel", "channel"):
            yield Check(f"{label}, {wind:g} m/s: {name}", found[name], found["module"], 2.0)


def stand_offs() -> Iterator[Check]:
    """A module's excess on a roof over one on a rack, as a share of that with an insulated back, in
    900 W/m2. Each temperature is the mean of wind from the front and from the back. The reference
    is the decay of IEC TS 63126, exp(-X/65 mm), second-hand. The frame and the sun on the building
    were added to the model with this comparison in view, so it is not independent evidence. The
    decay is the same in every wind, whereas a strong wind drives air through our narrowest gap.
    """

    def mean(mounting: dict[str, Any], wind: float) -> float:
        module = same_laminate(mounting, wind)["module"]
        cases = (module.updated({"ambient.wind_from": side}) for side in ("front", "back"))
        return sum(map(_cell_temperature, cases)) / 2

    for wind in (1.0, 3.0, 6.0):
        rack, insulated = (mean({"type": name}, wind) for name in ("ground", "insulated_back"))
        for standoff in (0.025, 0.05, 0.1, 0.15):
            share = (mean({"standoff": standoff}, wind) - rack) / (insulated - rack)
            label = f"{1e3 * standoff:g} mm, in {wind:g} m/s"
            check = Check(label, share, math.exp(-standoff / 0.065), 0.2)
            yield check.pinned(_KNOWN_ROOF_ERRORS.get((standoff, wind)))


def nominal_temperatures() -> Iterator[Check]:
    """The NOCT of the module of `cases/mounted_module.toml`, as pvt-fem rate finds it. Data sheets
    have 42 to 48 degC on an open rack, and an insulated back is known to add 14 to 24 K. The rises
    over a roof stand beside the steps that SAM adds to a NOCT, as pvlib has them. The model is
    above both ranges; each known error is from the middle of its range.
    """
    example = shipped_case("mounted_module").updated({"mesh.estimate": False})

    def celsius(**mounting: Any) -> float:
        (answer,) = noct(example.updated({"mounting": mounting}), Batch(None, (), False))
        return float(answer.results["cell_temperature_K"] - 273.15)

    yield Check.between("Open rack, degC", rack := celsius(type="ground"), 42, 48).pinned(0.112)
    rises = [celsius(standoff=standoff) - rack for standoff in _STANDOFFS]
    for standoff, rise, step in zip(_STANDOFFS, rises, (0, 0, 6, 11, 18, 18), strict=True):
        yield Check(f"More at a stand-off of {1e3 * standoff:g} mm, K", rise, step, float("inf"))
    insulated = celsius(type="insulated_back") - rack
    yield Check.between("More with an insulated back, K", insulated, 14, 24).pinned(0.332)
    falls = sum(after <= before for before, after in pairwise([0, *rises, insulated]))
    yield Check("Steps in that series that do not rise", falls, 0, 0)


def time_constants() -> Iterator[Check]:
    """Minutes for 63 % of the change in the back's temperature after a cloud comes, beside those
    that Armstrong and Hurley (2010) measured, once at each wind. The layers and emissivities are
    theirs. The rack's clearance of 0.8 m is assumed, and the wind is that at the module's height.
    """
    radiation = {"front_emissivity": 0.91, "back_emissivity": 0.85}
    tables = {"mounting": {}, "radiation": radiation, "pv": {"efficiency": 50 / 451}}
    case = Case({"collector": _ARMSTRONGS_MODULE} | tables)
    network = Identification(case, Envelope(strongest_wind=10), Progress()).fitted()
    for wind, minutes in MEASURED_TIME_CONSTANTS.items():
        yield Check.beside(f"At {wind:g} m/s", time_constant(case, network, wind) / 60, minutes)


def in_wind() -> Iterator[Check]:
    """The inputs of Ruiz-Reina and Sidrach-de-Cardona (2009). The reference is not the paper's
    "about 40 K". It is from a separate solver of our own with the same assumed inputs, so it guards
    against a change and is no outside evidence.
    """
    case = shipped_case("open_module")
    default, finer = (
        solved(case.updated({"mesh.refine": refine})).summary["centre_temperature_K"] - 300
        for refine in (1, 2)
    )
    yield Check("Rise at the centre, K", default, 36.0, 1.0)
    yield Check("The same on a mesh twice as fine, K", finer, 36.0, 1.0)
    yield Check("Change between the two meshes, K", default - finer, 0.0, 0.2)


def read_series(path: Path) -> pd.DataFrame:
    """A measured series under the names of `_COLUMNS`, in W/m2, degrees Celsius and m/s."""
    time, *numbers = _OF_THE_DAY if path.name == DAY else _COLUMNS
    series = read_table(path, {time: str} | dict.fromkeys(numbers, float))
    series.columns = _COLUMNS
    return series.assign(poa=series["poa"].clip(lower=0))


def rms_error(series: pd.DataFrame, model: pd.Series, is_daytime: bool = True) -> float:
    """The root mean square of the model's temperature less the measured one, K."""
    errors = np.asarray(model) - series["t_module"].to_numpy()
    return float(np.sqrt(np.mean(errors[series["poa"] > (_DAYLIGHT if is_daytime else -1)] ** 2)))


def _by_sapm(series: pd.DataFrame) -> pd.Series:
    """The back's temperature in degC by pvlib's SAPM for glass and polymer on an open rack."""
    rack = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["open_rack_glass_polymer"]
    weather = series["poa"], series["t_air"], series["wind"]
    return temperature.sapm_module(*weather, rack["a"], rack["b"])


def _annual(case: Case, series: pd.DataFrame) -> Study:
    """The study of a case in the series' weather. It never sees the module's temperature."""
    with tempfile.TemporaryDirectory() as folder:
        series.drop(columns="t_module").to_csv(weather := Path(folder, "weather.csv"), index=False)
        return annual(case, weather)


def _simulated(case: Case, series: pd.DataFrame) -> pd.Series:
    """The back's temperature in each row, degC."""
    case = case.updated({"fluid.pressure": case["fluid.pressure"]})  # or a year would round it
    return _annual(case, series).to_pandas("steps")["back_temperature_K"] - 273.15


def _as_a_bare_panel(module: Case, series: pd.DataFrame) -> pd.Series:
    """The cells' temperature in degC in each hour of a panel with no flow and no [mounting]."""
    tables = module.to_dict()
    shape = {key: tables["collector"][key] for key in ("length", "width", "tilt")}
    parts = {"kind": "liquid_panel", "back": [], "tubes": {"count": 8, "inner_diameter": 0.007}}
    site = {key: tables["site"][key] for key in ("latitude", "longitude", "timezone", "elevation")}
    others = {"site": site, "pv": tables["pv"], "inlet": {"mass_flow": 0}}
    study = _annual(Case({"collector": shape | parts} | others), series)
    return study.to_pandas("hourly")["cell_temperature_K"] - 273.15


def albuquerque(data: Path) -> Iterator[Check]:
    """A year of daytime hours (Theristis et al. 2023) and a week of minutes (Driesse) on an open
    rack, against `cases/albuquerque.toml`, with the measured light on the plane. Nothing is
    fitted. Each figure is an r.m.s. error in K, by day above 50 W/m2. It must lie between zero
    and that of pvlib's stock SAPM, or with the nights 3.5 K. A liquid panel with a bare back and
    no flow must be within 3.2 K. The other rows change one assumed input, and have SAPM's error as
    their reference. It needs `--data`.
    """
    year, week = (read_series(data / name) for name in (YEAR, WEEK))
    case, periods = shipped_case("albuquerque"), {"Year": year, "Week": week}
    sapm = {name: rms_error(series, _by_sapm(series)) for name, series in periods.items()}
    found = {name: _simulated(case, series) for name, series in periods.items()}
    for name, series in periods.items():
        yield Check.between(f"{name}, by day", rms_error(series, found[name]), 0, sapm[name])
    error = rms_error(week, found["Week"], is_daytime=False)
    yield Check.between("Week, with its nights", error, 0, _WEEK_WITH_NIGHTS)
    error = rms_error(year, _as_a_bare_panel(case, year))
    yield Check.between("Year, by day, as a bare panel with no mounting", error, 0, _BARE_PANEL)
    others: dict[str, dict[str, Any]] = {
        f"wind measured at {height:g} m": {"site.wind_height": height} for height in _OTHER_HEIGHTS
    }
    others["third of five rows, 5 m apart"] = {"mounting.rows": 5, "mounting.pitch": 5.0}
    for label, changes in others.items():
        for name, series in periods.items():
            error = rms_error(series, _simulated(case.updated(changes), series))
            yield Check.beside(f"{name}, {label}", error, sapm[name])


def sandia_day(data: Path) -> Iterator[Check]:
    """The mean of 16 sensors on other modules in Albuquerque on a windy 11 November 2015, minute
    by minute (from the examples of Pecos), against `cases/sandia_day.toml`. Nothing is fitted.
    The reference is the error of pvlib's stock SAPM on the same rows. It needs `--data`.
    """
    day = read_series(data / DAY)
    found = _simulated(shipped_case("sandia_day"), day)
    for label, is_daytime in (("by day", True), ("in all rows", False)):
        errors = (rms_error(day, model, is_daytime) for model in (found, _by_sapm(day)))
        yield Check.beside(f"R.m.s. error {label}, K", *errors)
