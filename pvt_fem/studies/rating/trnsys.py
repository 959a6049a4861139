"""The parameters of TRNSYS's Type 835, which adds cells to a model of a thermal collector.

Their order, units and equations are from its source, version 3.3 (Jonas 2018).
"""

import textwrap
from typing import Any

import numpy as np

from pvt_fem.collectors.case import Case, settings_of
from pvt_fem.dynamic.network.light import RATED_TEMPERATURE
from pvt_fem.results.plots import ZERO_CELSIUS
from pvt_fem.studies.rating.formula import REFERENCE_WIND

_IRRADIANCES = np.arange(100.0, 1201.0, 50.0)  # W/m2, at which its law of dim light is fitted
_STEEPEST = 70.0  # degrees, up to which its angle modifier is fitted
_USAGE = (
    "Connect the inputs: 1 the irradiance on the plane and 4 the heat for each square metre, both "
    "in kJ/(h m2); 2 the beam's incidence; 3 the coolant's mean in degC. The heat and the coolant "
    "come from a thermal collector such as Type 832, whose coefficients in the form of "
    "ISO 9806:2013 are the constants below. Parameters 13 to 18 act only in the mode without a "
    "coolant. This file was not run in TRNSYS."
)


def _dim_light(case: Case) -> list[float]:
    """a, b and c of a G + b ln(G + 1) + c (ln(G + e)^2/(G + 1) - 1), the relative efficiency."""
    light = _IRRADIANCES
    terms = np.column_stack([light, np.log(light + 1), np.log(light + np.e) ** 2 / (light + 1) - 1])
    wanted = settings_of(case).relative_efficiency(light, RATED_TEMPERATURE + 0 * light) + 0 * light
    weights = np.sqrt(light)
    return list(np.linalg.lstsq(terms * weights[:, None], wanted * weights)[0].tolist())


def _b0(modifier: dict[str, Any]) -> float:
    """That of 1 - b0 (1/cos(angle) - 1)."""
    angles, ratios = np.array(modifier["angle_deg"]), np.array(modifier["beam"])
    slant = 1 / np.cos(np.radians(angles[is_used := angles <= _STEEPEST])) - 1
    return float(np.clip(slant @ (1 - ratios[is_used]) / (slant @ slant), 0, 1))


def type_835(case: Case, rating: dict[str, Any]) -> dict[str, Any]:
    """Its `parameters` in their order, and the `thermal` model's beside it, from a rating."""
    terms, cells, faiman = rating["coefficients"], rating["cells"], rating["faiman"]
    parameters = {
        "PVTmode": 1,
        "PVmode": 1,
        "PVcellmode": 1,
        "Area": rating["gross_area_m2"],
        "Eta_ref": cells["rated_efficiency"],
        "b0": _b0(rating["electrical_angle_modifier"]),
        "beta": max(100 * cells["temperature_coefficient_1_K"], 0.0),  # %/K
        "Tcell_ref": RATED_TEMPERATURE - ZERO_CELSIUS,
        **dict(zip("abc", _dim_light(case), strict=True)),
        "Ucellfl": rating["cell_to_fluid"]["conductance_W_m2K"],
        "U0": faiman["u0"],
        "U1": faiman["u1"],
        "Tcell_NOCT": 20 + 800 / (faiman["u0"] + faiman["u1"]),
        "Tamb_NOCT": 20.0,
        "It_NOCT": 800.0,
        "Taualpha": cells["absorbed_share"],
    }
    # That form counts the wind from zero, and has none in its long-wave term.
    eta0 = terms["eta0"] + REFERENCE_WIND * terms["a6"]
    thermal = {
        "eta0": eta0,
        "Kd": (terms["eta0"] * terms["Kd"] + REFERENCE_WIND * terms["a6"]) / eta0,
        "b0": _b0(rating["angle_modifier"]),
        "c1": terms["a1"] - REFERENCE_WIND * terms["a3"],
        **{f"c{number}": terms[f"a{number}"] for number in (2, 3, 4, 5, 6)},
    }
    return {"parameters": parameters, "thermal": thermal}


def deck_text(export: dict[str, Any]) -> str:
    """The unit, as part of an input file."""
    thermal = {name: value for name, value in export["thermal"].items() if value is not None}
    lines = [f"* {line}" for line in textwrap.wrap(_USAGE, 78)]
    lines += [f"CONSTANTS {len(thermal)}", *(f"PVT_{n} = {v:.6g}" for n, v in thermal.items()), ""]
    lines += ["UNIT 835 TYPE 835", f"PARAMETERS {len(export['parameters'])}"]
    for number, (name, value) in enumerate(export["parameters"].items(), start=1):
        lines.append(f"{value:<16.7g}! {number} {name}")
    inputs = "It", "Theta", "Tm", "qth", "u", "Tamb", "Tcell_in"
    lines += [f"INPUTS {len(inputs)}", *(f"{'0,0':<16}! {name}" for name in inputs)]
    return "\n".join([*lines, "0 0 20 0 0 20 20", ""])
