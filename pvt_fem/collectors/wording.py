"""Phrases that several kinds of collector share."""

import math
from collections.abc import Iterable, Iterator

from pvt_fem.case.exposed import Exposed
from pvt_fem.case.sections import Ambient, Layer
from pvt_fem.case.settings import Settings
from pvt_fem.model.regimes import LAMINAR_LIMIT, regime
from pvt_fem.physics.turbulence import closure_named

LAYER_HEADER = ["Layer, from the sun side", "Material", "Thickness, mm", "k, W/(m K)", "R, m² K/W"]
_THICKEST_LAYER = 0.5  # m


def celsius(kelvin: float) -> str:
    """A temperature for people."""
    return f"{kelvin - 273.15:.4g} °C"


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
    return [*sunlight(case), ("Ambient", air)]


def outer_convection(ambient: Ambient) -> tuple[str, str]:
    """A labelled line on the coefficients of the two outer faces."""
    front, back = ambient.front_coefficient, ambient.h_back
    return "Outer convection", f"{front:.3g} front, {back:g} back, W/(m² K)"


def flow_model(case: Settings, closure: str, limit: float = LAMINAR_LIMIT) -> tuple[str, str]:
    """A labelled line on the closure in use. "auto" turns to one at the Reynolds number `limit`."""
    if case.model.turbulence != "auto":
        return "Flow model", closure
    if closure == "laminar":
        return "Flow model", f"laminar, chosen because Re is below {limit:,}"
    return (
        "Flow model",
        f"{closure}, chosen because Re is above {limit:,} and it resolves the walls",
    )


def duct_warnings(closure: str, reynolds: float) -> Iterator[str]:
    """Where a closure does not suit a duct's Reynolds number."""
    low, high = closure_named(closure).reynolds_range
    if regime(reynolds) == "transitional":
        yield (
            f"Re = {reynolds:.0f} is transitional, which no model here predicts well. "
            "model.compare_closures = true shows how far they disagree."
        )
    if not high:
        yield f'The model "{closure}" is meant for cavities, not for forced flow.'
    elif not low <= reynolds <= high:
        span = f"above Re {low:,}" if low else f"below Re {high:,}"
        yield f'The model "{closure}" is meant for ducts {span}, and here Re = {reynolds:.0f}.'


def layer_row(layer: Layer) -> list[str]:
    """One row under LAYER_HEADER."""
    return [
        layer.name + (" (cells)" if layer.cells else ""),
        layer.material or "",
        f"{layer.thickness * 1e3:g}",
        f"{layer.conductivity:g}",
        f"{layer.thickness / layer.conductivity:.3g}",
    ]


def thickness_warnings(layers: Iterable[Layer]) -> Iterator[str]:
    """Layers that were probably meant in millimetres."""
    for layer in layers:
        if layer.thickness >= _THICKEST_LAYER:
            yield (
                f"The layer '{layer.name}' is {layer.thickness:g} m thick. A bare number is in "
                f'metres; for millimetres write "{layer.thickness:g} mm".'
            )
