"""EnergyPlus's objects: a building-integrated PV/thermal channel, and a flat-plate collector.

The fields and their meanings are from EnergyPlus's source, PhotovoltaicThermalCollectors.cc and
SolarCollectors.cc.
"""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np

from pvt_fem.case.stack import Layer
from pvt_fem.collectors.air_channel.problem import cell_column
from pvt_fem.collectors.air_channel.schema import AirChannel
from pvt_fem.collectors.case import Case, settings_of
from pvt_fem.collectors.liquid_panel.schema import LiquidPanel
from pvt_fem.studies.rating.formula import REFERENCE_WIND

_BIPVT = "SolarCollectorPerformance:PhotovoltaicThermal:BIPVT"
_CAVITY = "SurfaceProperty:OtherSideConditionsModel"
_CAVITY_FIELD = "Boundary Conditions Model Name"
_LONGEST_NAME = 80
# EnergyPlus 25.2 excludes the ends of each range, so these lie just inside, in five digits.
_SHARE, _POSITIVE = (1e-4, 0.9999), (1e-9, math.inf)
_THICKNESS, _INDEX, _EXTINCTION = (1e-9, 0.009999), (1.0001, 9.999), (1e-4, 99.99)
_NOTABLE = 1e-3  # a smaller move into range is not worth a remark
_BIPVT_USAGE = (
    "Add these objects to a building. Give a rectangular surface the outside boundary condition "
    "OtherSideConditionsModel, with the second object. Name that surface and the first object in a "
    "SolarCollector:FlatPlate:PhotovoltaicThermal, with a Generator:Photovoltaic."
)
_FLAT_PLATE = "SolarCollectorPerformance:FlatPlate"
_STEEPEST = 60.0  # degrees; beyond it, EnergyPlus takes no light
_FLAT_PLATE_USAGE = (
    "Add this object to a building. Name it, and a surface with the collector's area and tilt, in "
    "a SolarCollector:FlatPlate:Water on the demand side of a plant loop."
)


def _resistance(layers: Sequence[Layer]) -> float:
    return sum(layer.thickness / layer.solid.conductivity for layer in layers)


def _absorptances(case: AirChannel) -> tuple[float, float]:
    """The absorptances of normal light, over the cells and between them."""
    if case.optics.model == "absorptance":
        return case.optics.absorptance, case.optics.absorptance
    packing, cells = case.collector.packing_factor, sum(cell_column(case).absorbed.values())
    layers = cell_column(case).sunlight().layers
    between = layers[-1].absorbed_below[-1] / (1 - packing) if packing < 1 else cells
    return cells / case.irradiance, between / case.irradiance


def _glass(case: AirChannel) -> tuple[float | None, ...]:
    """The outer layer's thickness, index and extinction, if it is transparent and covers cells."""
    outer = case.collector.front[0]
    medium = outer.medium(outer.material, False, outer.thickness)
    if medium is None or outer.cells:
        return None, None, None
    # Only the product of thickness and extinction acts, so one may make up for the other's limit.
    depth = outer.thickness * medium.absorption[0]
    thickness = min(max(outer.thickness, depth / _EXTINCTION[1]), _THICKNESS[1])
    return thickness, medium.index, depth / thickness


def _channel_limits(case: AirChannel) -> Iterator[str]:
    yield (
        "EnergyPlus has its own correlations for the channel and the wind. The solved heat "
        "transfer, the inlet's turbulence, buoyancy in the flow and ambient.h_front are not "
        "carried over, so its results will differ from this rating."
    )
    if bars := case.collector.bars:
        yield f"The object has no {bars.name}, so it describes this channel without them."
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
        yield (
            "It absorbs light in the cells, and less of it when oblique. This case's optics absorb "
            "a fixed share at the outer face."
        )
    else:
        yield "It is grey, and releases the light that is absorbed above the cells in the cells."
    if case.collector.edge:
        yield "It loses no heat through the edges of the casing."
    if case.collector.packing_factor < 1:
        yield "It absorbs the light between the cells in the module, and none on the back wall."
    if _glass(case)[0] is None:
        yield (
            "This collector has no glass over its cells. The fields for glass are left empty, and "
            "EnergyPlus takes its default glass for the effect of the sun's angle."
        )


def _object_name(text: str, otherwise: str) -> str:
    """A case's name, with only what an input file takes."""
    name = " ".join(re.sub(r"[^A-Za-z0-9./ -]", " ", text).split())[:_LONGEST_NAME]
    return name.strip() or otherwise


def refusal(case: Case) -> str | None:
    """Why a collector that otherwise suits the object is not exported."""
    settings = settings_of(case)
    if settings.has_plain_duct and any(layer.is_gap for layer in settings.collector.front):
        return (
            f"EnergyPlus's {_BIPVT} has no cover over a sealed gap, so this collector is not "
            "exported. Use the coefficients of the rating instead."
        )
    return None


def bipvt_object(case: Case) -> dict[str, Any] | None:
    """The object for a case in normal light. None unless it is air in a duct under cells."""
    settings = cast(AirChannel, settings_of(case))
    if not settings.has_plain_duct or settings.coolant != "air" or refusal(case):
        return None
    channel = settings.collector
    index = next((i for i, layer in enumerate(channel.front) if layer.cells), None)
    if index is None:
        return None
    half, (cells, between) = _resistance([channel.front[index]]) / 2, _absorptances(settings)
    thickness, refraction, extinction = _glass(settings)
    front, radiation = channel.front, settings.radiation
    top, bottom = _resistance(front[:index]) + half, _resistance(front[index + 1 :]) + half
    numbers = {
        "Effective Plenum Gap Thickness Behind PV Modules": (channel.gap, _POSITIVE),
        "PV Cell Normal Transmittance-Absorptance Product": (cells, _SHARE),
        "Backing Material Normal Transmittance-Absorptance Product": (between, _SHARE),
        "Cladding Normal Transmittance-Absorptance Product": (between, _SHARE),
        "Fraction of Collector Gross Area Covered by PV Module": (1.0, _SHARE),
        "Fraction of PV Cell Area to PV Module Area": (channel.packing_factor, _SHARE),
        "PV Module Top Thermal Resistance": (top, _POSITIVE),
        "PV Module Bottom Thermal Resistance": (bottom, _POSITIVE),
        "PV Module Front Longwave Emissivity": (radiation.front_emissivity, _SHARE),
        "PV Module Back Longwave Emissivity": (radiation.absorber_emissivity, _SHARE),
        "Glass Thickness": (thickness, _THICKNESS),
        "Glass Refraction Index": (refraction, _INDEX),
        "Glass Extinction Coefficient": (extinction, _EXTINCTION),
    }
    name, limits = _object_name(settings.name, "BIPVT"), list(_channel_limits(settings))
    fields: dict[str, str | float | None] = {
        "Name": name,
        _CAVITY_FIELD: f"{name} OSCM",
        "Availability Schedule Name": None,
    }
    for label, (value, (low, high)) in numbers.items():
        fields[label] = allowed = None if value is None else min(max(value, low), high)
        if value is not None and allowed is not None and abs(allowed - value) > _NOTABLE:
            limits.append(f"{label} is {value:.5g}, but is written at its limit of {allowed:.5g}.")
    return {"object": _BIPVT, "fields": fields, "usage": _BIPVT_USAGE, "cannot_represent": limits}


def field_text(value: str | float | None) -> str:
    """A field's value as an input file has it."""
    return "" if value is None else value if isinstance(value, str) else f"{value:.5g}"


def _object_lines(kind: str, fields: dict[str, Any]) -> Iterator[str]:
    yield from ("", f"{kind},")
    for count, (label, value) in enumerate(fields.items(), start=1):
        cell = field_text(value) + (";" if count == len(fields) else ",")
        yield f"  {cell:<28} !- {label}"


def idf_text(record: dict[str, Any]) -> str:
    """The object and any that it names, as an input file, under what they leave out."""
    notes = [record["usage"], *record["cannot_represent"]]
    lines = [f"! {line}" for text in notes for line in textwrap.wrap(text, 96)]
    lines += _object_lines(record["object"], record["fields"])
    if name := record["fields"].get(_CAVITY_FIELD):
        fields = {"Name": name, "Type of Modeling": "GapConvectionRadiation"}
        lines += _object_lines(_CAVITY, fields)
    return "\n".join(lines) + "\n"


def _angle_coefficients(modifier: dict[str, Any]) -> list[float]:
    """b0 and b1 of 1 + b0 s + b1 s^2, where s = 1/cos(angle) - 1."""
    angles, ratios = np.array(modifier["angle_deg"]), np.array(modifier["beam"])
    s = 1 / np.cos(np.radians(angles[is_used := angles <= _STEEPEST])) - 1
    fit = np.linalg.lstsq(np.column_stack([s, s**2]), ratios[is_used] - 1)[0]
    return list((fit.round(9) + 0.0).tolist())


def _panel_limits(panel: LiquidPanel, coefficients: dict[str, Any]) -> Iterator[str]:
    calm = 2 * (coefficients["a6"] * 1000 + coefficients["a3"] * 20)
    yield (
        f"The object knows no wind and no sky. It is for {REFERENCE_WIND:g} m/s, under a sky as "
        f"warm as the air. In full sun and 20 K above the air, a wind of 1 m/s would add "
        f"{calm:.0f} W/m2, and a net long-wave of -100 W/m2 would take "
        f"{100 * coefficients['a4']:.0f} W/m2."
    )
    yield (
        "It makes no electricity, and has no heat capacity or pressure drop. Its heat is that with "
        "the cells at their maximum power; model their electricity with a PV generator."
    )
    yield (
        f"Its test fluid can only be called Water, but the flow is that of {panel.coolant}. Give "
        "the plant loop that fluid."
    )
    yield f"EnergyPlus takes no light from beyond {_STEEPEST:g} degrees of incidence."


def flat_plate_object(case: Case, rating: dict[str, Any]) -> dict[str, Any] | None:
    """The flat-plate object, from the record of a rating. None unless the coolant is in tubes.

    Its test correlation "Average" is the rating's equation, without wind and long-wave radiation.
    """
    if not (panel := cast(LiquidPanel, settings_of(case))).has_tubes:
        return None
    terms, (first, second) = rating["coefficients"], _angle_coefficients(rating["angle_modifier"])
    fields = {
        "Name": _object_name(panel.name, "Collector"),
        "Gross Area": rating["gross_area_m2"],
        "Test Fluid": "Water",
        "Test Flow Rate": rating["mass_flow_kg_s"] / panel.inlet.density_in(panel),
        "Test Correlation Type": "Average",
        "Coefficient 1 of Efficiency Equation": terms["eta0"],
        "Coefficient 2 of Efficiency Equation": 0.0 - terms["a1"],
        "Coefficient 3 of Efficiency Equation": 0.0 - terms["a2"],
        "Coefficient 2 of Incident Angle Modifier": first,
        "Coefficient 3 of Incident Angle Modifier": second,
    }
    limits = list(_panel_limits(panel, terms))
    return {
        "object": _FLAT_PLATE,
        "fields": fields,
        "usage": _FLAT_PLATE_USAGE,
        "cannot_represent": limits,
    }
