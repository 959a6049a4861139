"""The data sheet of a rating."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from pvt_fem.collectors.case import Case, settings_of
from pvt_fem.dynamic.accuracy import about_accuracy
from pvt_fem.reporting.mesh_reporting import reporting_of
from pvt_fem.results.labels import with_error
from pvt_fem.results.plots import COOL, WARM, ZERO_CELSIUS, Picture, new_figure, tidy
from pvt_fem.results.tables import Table
from pvt_fem.studies.pictures import page
from pvt_fem.studies.rating.energyplus import field_text
from pvt_fem.studies.rating.formula import SYMBOLS, Coefficients, Exposure
from pvt_fem.studies.rating.testing import FULL_SUN, WEAK_SUN

_MEANINGS = {
    "eta0": ("", "Efficiency in a normal beam, with the fluid as warm as the air"),
    "Kd": ("", "Modifier of diffuse light"),
    "a1": ("W/(m² K)", "Heat loss"),
    "a2": ("W/(m² K²)", "Its rise with temperature"),
    "a3": ("J/(m³ K)", "Its rise with wind"),
    "a4": ("", "Gain from long-wave irradiance"),
    "a5": ("J/(m² K)", "Effective heat capacity"),
    "a6": ("s/m", "Fall of the efficiency with wind"),
    "a7": ("s/m", "Fall of the long-wave gain with wind"),
    "a8": ("W/(m² K⁴)", "Radiation loss of concentrators; not fitted"),
}
_EXCESSES, _BEAM, _DIFFUSE = (-10, 0, 10, 30, 50, 70, 90), 850.0, 150.0


def _text(value: float | None, unit: str = "") -> str:
    return "not found" if value is None else f"{float(f'{value:.4g}'):g} {unit}".strip()


def headline(record: dict[str, Any]) -> list[tuple[str, str]]:
    """The main figures, for people."""
    terms, stagnation = record["coefficients"], record["stagnation_temperature_K"]
    error, electrical = record["uncertainty_of_eta0"], record["electrical_efficiency"]
    conductance, fit = record["cell_to_fluid"]["conductance_W_m2K"], record["fit"]
    eta0 = with_error(terms["eta0"], error, 4) if error else f"{terms['eta0']:.4f}"
    return [
        ("Efficiency eta0", eta0),
        ("Heat loss a1", _text(terms["a1"], "W/(m² K)")),
        *([("Electrical efficiency", f"{100 * electrical:.2f} %")] if electrical else []),
        ("Stagnation", _text(stagnation and round(stagnation - ZERO_CELSIUS, 1), "°C")),
        ("Cell to fluid" if electrical else "Absorber to fluid", _text(conductance, "W/(m² K)")),
        ("Largest error of the fit", f"{100 * fit['largest_error']:.2f} % of the sun"),
    ]


def _formula(record: dict[str, Any]) -> Coefficients:
    return Coefficients(*(record["coefficients"][term.name] for term in fields(Coefficients)))


def _power_table(record: dict[str, Any]) -> list[list[str]]:
    excesses = [excess for excess in _EXCESSES if excess <= 1.2 * record["fit"]["largest_excess_K"]]
    rows = [["Mean fluid above the air", *(f"{excess} K" for excess in excesses)]]
    for wind, long_wave in ((3, 0), (1, 0), (1, -100)):
        at = Exposure(_BEAM, excesses, wind, long_wave, _DIFFUSE)
        heat = _formula(record).heat(at, 1.0, record["coefficients"]["Kd"])
        label = f"Wind {wind} m/s" + (f", net long-wave {long_wave} W/m²" if long_wave else "")
        rows.append([label, *(f"{watts:.0f}" for watts in heat)])
    return rows


def _tables(case: Case, record: dict[str, Any]) -> Iterator[tuple[str, list[list[str]]]]:
    terms = record["coefficients"]
    rows = [[name, _text(terms[name], unit), text] for name, (unit, text) in _MEANINGS.items()]
    yield "Coefficients, in the form of ISO 9806:2017", [["Name", "Value", "Meaning"], *rows]
    yield f"Heat in W/m², in {_BEAM:g} W/m² of beam and {_DIFFUSE:g} diffuse", _power_table(record)
    rows = [["Incidence", *(f"{a:g}°" for a in record["angle_modifier"]["angle_deg"]), "Diffuse"]]
    for label, key in (("Heat", "angle_modifier"), ("Electricity", "electrical_angle_modifier")):
        rows.append([label, *(f"{v:z.3f}" for v in [*record[key]["beam"], record[key]["diffuse"]])])
    yield "Angle modifiers", rows
    faiman, cells = record["faiman"], record["cell_to_fluid"]
    rows = [
        [
            "pvlib's Faiman model, with the inlet and the sky as warm as the air",
            f"u0 = {_text(faiman['u0'], 'W/(m² K)')}, u1 = {_text(faiman['u1'], 'J/(m³ K)')}",
            f"{faiman['largest_error_K']:.1f} K",
        ],
        [
            "Mean fluid + heat / conductance",
            _text(cells["conductance_W_m2K"], "W/(m² K)"),
            f"{cells['largest_error_K']:.1f} K",
        ],
    ]
    yield "Cell temperature", [["Model", "Coefficients", "Largest error"], *rows]
    if export := record["energyplus"]:
        rows = [[label, field_text(value)] for label, value in export["fields"].items()]
        yield "EnergyPlus", [[export["object"], "Value"], *rows]
    yield "Build-up", reporting_of(problem := case.to_problem()).description(problem).layers


def _method(case: Case, record: dict[str, Any]) -> Iterator[str]:
    fit = record["fit"]
    yield (
        f"The fit is to {fit['points']} steady solves in air at 20 °C: 600 to 1,000 W/m², wind of "
        "0.5 to 4 m/s, net long-wave of 0 and -100 W/m², and the fluid from "
        f"{fit['least_excess_K']:.0f} to {fit['largest_excess_K']:.0f} K above the air. Its "
        f"r.m.s. error is {100 * fit['rms_error']:.2f} % of the irradiance. It holds in that "
        "range, at this flow and tilt, with the cells at their maximum power."
    )
    if (weak := fit["error_in_weak_sun"]) is not None:
        yield f"In {WEAK_SUN:g} W/m², which is not fitted, the error is {100 * weak:.2f} %."
    yield (
        "Stagnation is the cells' mean with no flow, at open circuit, in 1,000 W/m², 30 °C and 1 "
        "m/s."
    )
    yield (
        "The heat capacity is from the collector's thermal network, as the inlet rises through "
        "that range. collector.fmu holds the network, on the case's own mounting."
    )
    yield about_accuracy(record["network"])
    if case["optics.model"] == "absorptance":
        yield (
            "This case absorbs a fixed share of the light, so its angle modifiers are 1 by "
            "assumption. The other choices of optics.model compute them."
        )
    if not isinstance(settings_of(case).ambient.h_front, str):
        yield "This case fixes ambient.h_front, so the wind has no effect on the front."


def _picture(record: dict[str, Any], table: Table) -> Picture:
    figure, (curve, parity) = new_figure(3.5, columns=2)
    excess = np.linspace(table["excess_K"].min(), table["excess_K"].max())
    is_plain = (table["irradiance_W_m2"] == FULL_SUN) & (table["long_wave_W_m2"] == 0)
    is_plain &= (table["incidence_deg"] == 0) & (table["diffuse_share"] == 0)
    for wind, colour in ((0.5, WARM), (3, COOL)):
        heat = _formula(record).heat(Exposure(FULL_SUN, excess, wind))
        curve.plot(excess, heat, color=colour, label=f"Wind {wind:g} m/s")
        chosen = is_plain & (table["wind_speed_m_s"] == wind)
        curve.plot(table["excess_K"][chosen], table["heat_W_m2"][chosen], "o", color=colour)
    tidy(curve, "Mean fluid above the air (K)", "Heat in 1,000 W/m² (W/m²)")
    misses = (table["formula_W_m2"] - table["heat_W_m2"]) / table["irradiance_W_m2"]
    parity.axhline(0, color="0.6", linewidth=1)
    heat, is_fitted = table["heat_W_m2"], table["is_fitted"]
    parity.plot(heat[is_fitted], 100 * misses[is_fitted], "o", label="Fitted")
    parity.plot(heat[~is_fitted], 100 * misses[~is_fitted], "o", fillstyle="none", label="Weak sun")
    tidy(parity, "Solved heat (W/m²)", "Formula less solve (% of irradiance)")
    return Picture("The fit", "Lines are the formula, and dots are full solves.", figure)


def render_sheet(case: Case, record: dict[str, Any], points: Table) -> str:
    """A collector's data sheet, as one HTML page."""
    drop, export = record["pressure_drop_Pa"], record["energyplus"]
    is_uncertain = record["uncertainty_of_eta0"]
    return page(
        case,
        _picture(record, points),
        lead=f"Collector data sheet. {record['notice']}",
        headline=headline(record),
        remark=(
            f"Per gross area, {record['gross_area_m2']:.4g} m², with "
            f"{record['mass_flow_kg_s']:.4g} kg/s of {record['coolant']}"
            + (f" and a drop of {drop:.3g} Pa" if drop else "")
            + ". "
            + ("± covers the mesh and the defaults that are guesses." if is_uncertain else "")
        ),
        warnings=record["warnings"],
        tables=dict(_tables(case, record)),
        lists={
            "Equation": [record["equation"], SYMBOLS],
            "Method": list(_method(case, record)),
            "Other programs": record["exports"],
            "What EnergyPlus cannot represent": export and export["cannot_represent"],
        },
    )
