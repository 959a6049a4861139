"""Phrases that several kinds of collector share."""

import math
from typing import Any

from pvt_fem.case.exposed import Exposed
from pvt_fem.case.sections import Ambient
from pvt_fem.problem.wording import celsius


def sunlight(case: Exposed) -> list[tuple[str, str]]:
    """Labelled lines on the sun and the optics."""
    light, optics = case.daylight, case.optics
    text = f"{light.on_plane:.4g} W/m²"
    if optics.model != "absorptance" or case.sun.time:
        facing = min(light.towards_sun[1], 1)
        angle = math.degrees(math.acos(facing))
        text += f", of which {light.beam * max(facing, 0):.4g} beam at {angle:.1f}°"
    method = f"{optics.model.replace('_', ' ')}, {'spectral' if optics.spectral else 'grey'}"
    rows = [
        ("Irradiance", text),
        ("Optics", f"{method}; opaque surfaces absorb {optics.absorptance:g}"),
    ]
    if case.sun.time:
        rows.insert(
            0, ("Sun", f"{case.sun.time}, at {case.site.latitude:g}° N, {case.site.longitude:g}° E")
        )
    return rows


def weather(case: Exposed) -> list[tuple[str, str]]:
    """Labelled lines on the sun and the surroundings."""
    air = f"{celsius(case.ambient.temperature)}, sky {celsius(case.sky_temperature)}"
    return [*sunlight(case), ("Ambient", air), *_casing(case.collector)]


def _casing(collector: Any) -> list[tuple[str, str]]:
    if getattr(collector, "edge", None) is None:
        return []
    insulation = (
        f"{collector.edge.thickness * 1e3:g} mm of {collector.edge.material or 'insulation'}"
    )
    return [("Edges", f"{insulation}, which loses {collector.edge_conductance:.3g} W/K")]


def outer_convection(ambient: Ambient) -> tuple[str, str]:
    """A labelled line on the coefficients of the two outer faces."""
    front, back = ambient.front_coefficient, ambient.h_back
    return "Outer convection", f"{front:.3g} front, {back:g} back, W/(m² K)"
