"""A channel as EnergyPlus's object for a building-integrated PV/thermal collector.

The fields and their meanings are from EnergyPlus's source, PhotovoltaicThermalCollectors.cc.
"""

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from pvt_fem.case.air_channel import AirChannel
from pvt_fem.case.case import Case
from pvt_fem.case.sections import Layer
from pvt_fem.collectors.air_channel.optics import cell_column, sunlight_sources
from pvt_fem.studies.operating import coolant, exposed

OBJECT = "SolarCollectorPerformance:PhotovoltaicThermal:BIPVT"
_LONGEST_NAME = 80


def _resistance(layers: Sequence[Layer]) -> float:
    return sum(layer.thickness / layer.conductivity for layer in layers)


def _absorptances(case: AirChannel) -> tuple[float, float]:
    """Of normal light, over the cells and between them."""
    if case.optics.model == "absorptance":
        return case.optics.absorptance, case.optics.absorptance
    packing, cells = case.collector.packing_factor, sum(cell_column(case).absorbed.values())
    gaps: Any = sunlight_sources(case)[-1]
    between = gaps.absorbed_below[-1] / (1 - packing) if packing < 1 else cells
    return cells / case.irradiance, between / case.irradiance


def _glass(case: AirChannel) -> tuple[float | None, ...]:
    """The outer layer's thickness, index and extinction, if it is transparent and covers cells."""
    outer = case.collector.front[0]
    medium = outer.medium(outer.material, False, outer.thickness)
    if medium is None or outer.cells:
        return None, None, None
    return outer.thickness, medium.index, medium.absorption[0] or None


def _limits(case: AirChannel) -> Iterator[str]:
    yield (
        "EnergyPlus has its own correlations for the channel and the wind. The solved heat "
        "transfer, the inlet's turbulence, buoyancy in the flow and ambient.h_front are not "
        "carried over, so its results will differ from this rating."
    )
    yield (
        "The object has no length, width, tilt or back layers; they are those of the building "
        "surface, whose outside thermal absorptance should be "
        f"{case.radiation.back_wall_emissivity:g}. The cells' efficiency belongs in its PV "
        "generator."
    )
    yield (
        "It has no heat capacity, pressure drop or fan, and no change of temperature along the "
        "cells."
    )
    if case.optics.model == "absorptance":
        yield "It lowers the absorption of oblique light, which this case's optics do not."
    else:
        yield "It is grey, and releases the light that is absorbed above the cells in the cells."
    if case.collector.packing_factor < 1:
        yield "It absorbs the light between the cells in the module, and none on the back wall."
    if _glass(case)[0] is None:
        yield "This collector has no glass over its cells, so the fields for glass are left empty."


def bipvt_object(case: Case) -> dict[str, Any] | None:
    """For a case in normal light. None unless it is air in a channel under cells."""
    settings = exposed(case)
    channel = settings.collector
    if channel.kind != "air_channel" or coolant(case) != "air":
        return None
    if (index := channel.cell_layer) is None or index >= len(channel.front):
        return None
    name = " ".join(re.sub(r"[^A-Za-z0-9./ -]", " ", settings.name).split())[:_LONGEST_NAME]
    half, (cells, between) = _resistance([channel.front[index]]) / 2, _absorptances(settings)
    thickness, refraction, extinction = _glass(settings)
    fields = {
        "Name": (name := name or "BIPVT"),
        "Boundary Conditions Model Name": f"{name} OSCM",
        "Availability Schedule Name": None,
        "Effective Plenum Gap Thickness Behind PV Modules": channel.gap,
        "PV Cell Normal Transmittance-Absorptance Product": cells,
        "Backing Material Normal Transmittance-Absorptance Product": between,
        "Cladding Normal Transmittance-Absorptance Product": between,
        "Fraction of Collector Gross Area Covered by PV Module": 1.0,
        "Fraction of PV Cell Area to PV Module Area": channel.packing_factor,
        "PV Module Top Thermal Resistance": _resistance(channel.front[:index]) + half,
        "PV Module Bottom Thermal Resistance": _resistance(channel.front[index + 1 :]) + half,
        "PV Module Front Longwave Emissivity": settings.radiation.front_emissivity,
        "PV Module Back Longwave Emissivity": settings.radiation.absorber_emissivity,
        "Glass Thickness": thickness,
        "Glass Refraction Index": refraction,
        "Glass Extinction Coefficient": extinction,
    }
    return {"object": OBJECT, "fields": fields, "cannot_represent": list(_limits(settings))}


def field_text(value: str | float | None) -> str:
    """As an input file has it."""
    return "" if value is None else value if isinstance(value, str) else f"{value:.5g}"


def idf_text(record: dict[str, Any]) -> str:
    """The object in the syntax of an input file, under what it leaves out."""
    lines = [f"! {line}" for text in record["cannot_represent"] for line in textwrap.wrap(text, 96)]
    lines += ["", f"{OBJECT},"]
    for count, (label, value) in enumerate(record["fields"].items(), start=1):
        cell = field_text(value) + (";" if count == len(record["fields"]) else ",")
        lines.append(f"  {cell:<28} !- {label}")
    return "\n".join(lines) + "\n"
