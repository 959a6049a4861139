"""The record of the PV/T model of the Modelica library IDEAS.

Its fields are from IDEAS.Fluid.PVTCollectors.Data.Generic, in the form of ISO 9806:2017 that it
has had since March 2026, and from the record that this extends.
"""

import textwrap
from typing import Any

from pvt_fem.collectors.case import Case
from pvt_fem.dynamic.building import section_of
from pvt_fem.studies.rating.testing import FULL_SUN

_PACKAGE = "IDEAS.Fluid.PVTCollectors"
_USAGE = (
    "Give this record to {package}.PVTCollector as per. Set UAbsFluid = {UAbsFluid:.5g}, "
    "tauAlpEff = {tauAlpEff:.4g} and eleLosFac = 0 there, in place of its estimates. Its wind is "
    "that at the collector. This file was not run in a Modelica tool."
)


def ideas_record(case: Case, rating: dict[str, Any]) -> dict[str, Any] | None:
    """The `record`, and the parameters of the `model` itself. None without a heat capacity."""
    terms, cells, area = rating["coefficients"], rating["cells"], rating["gross_area_m2"]
    if terms["a5"] is None or (passage := (section := section_of(case)).passage) is None:
        return None
    is_covered = passage.cavity or any(ply.material.is_void for ply in section.front)
    is_covered = is_covered or section.cells in (ply.name for ply in section.back)
    plies = (*section.front, *section.back)
    record = {
        "A": area,
        "CTyp": "IDEAS.Fluid.SolarCollectors.Types.HeatCapacity.TotalCapacity",
        "C": terms["a5"] * area,
        "V": passage.volume * section.area,
        "mDry": section.area * sum(ply.thickness * ply.material.density for ply in plies),
        "mperA_flow_nominal": rating["mass_flow_kg_s"] / area,
        "dp_nominal": max(rating["pressure_drop_Pa"] or 0.0, 0.0),
        "incAngDat": rating["angle_modifier"]["angle_deg"],
        "incAngModDat": [max(ratio, 0.0) for ratio in rating["angle_modifier"]["beam"][:-1]]
        + [0.0],
        "colTyp": f"{_PACKAGE}.Types.CollectorType.{'Covered' if is_covered else 'Uncovered'}",
        "IAMDiff": min(terms["Kd"], 1.0),
        **{name: terms[name] for name in ("eta0", "a1", "a2", "a3", "a4", "a6", "a7", "a8")},
        "P_nominal": cells["rated_efficiency"] * area * FULL_SUN,
        "beta": -cells["temperature_coefficient_1_K"],
        "etaEl": cells["rated_efficiency"],
    }
    conductance = rating["cell_to_fluid"]["conductance_W_m2K"]
    return {
        "record": record,
        "model": {"UAbsFluid": conductance, "tauAlpEff": cells["absorbed_share"]},
    }


def _value(name: str, value: Any) -> str:
    if not isinstance(value, list):
        return value if isinstance(value, str) else f"{value + 0.0:.6g}"
    array = "{" + ", ".join(f"{entry:.4g}" for entry in value) + "}"
    return f"Modelica.Units.Conversions.from_deg({array})" if name == "incAngDat" else array


def modelica_text(export: dict[str, Any]) -> str:
    """The record as a Modelica class, named as its file is."""
    usage = textwrap.wrap(_USAGE.format(package=_PACKAGE, **export["model"]), 96)
    fields = ",\n".join(f"    final {n}={_value(n, v)}" for n, v in export["record"].items())
    comments = "".join(f"// {line}\n" for line in usage)
    return f"{comments}record ideas = {_PACKAGE}.Data.Generic(\n{fields});\n"
