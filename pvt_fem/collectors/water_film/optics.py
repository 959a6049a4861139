"""The sunlight in the cover, the condensate, the film and what lies under it."""

import math
from dataclasses import replace

from pvt_fem.case.translucent import library_medium
from pvt_fem.case.water_film import WaterFilm
from pvt_fem.collectors.lighting import Column, Slab, layer_slab
from pvt_fem.model.radiation import Daylight
from pvt_fem.optics.droplets import through_droplets
from pvt_fem.optics.stack import scaled_by_incidence

_CONDENSATE = 3e-5  # m; a typical thickness, which matters only in the far infrared


def regions(case: WaterFilm) -> dict[str, str]:
    """What people call each solid region, from the sun side inwards."""
    sides = {"front": case.collector.front, "back": case.collector.back}
    return {f"{s}_{i}": own.name for s, layers in sides.items() for i, own in enumerate(layers, 1)}


def cell_region(case: WaterFilm) -> str:
    """The region of the cells, or of the layer under the film if there are none."""
    return f"back_{1 + (case.collector.cell_layer or 0)}"


def _water(case: WaterFilm, name: str, thickness: float) -> Slab:
    medium = library_medium("water", case.optics.spectral, thickness)
    return Slab(name, thickness, medium, is_fluid=True, is_meshed=False)


def _under_droplets(case: WaterFilm) -> Daylight:
    """The daylight less what the droplets send back."""
    drops = case.condensate
    angle = math.radians(drops.contact_angle)
    return scaled_by_incidence(
        case.daylight, lambda sines: 1 - drops.coverage * (1 - through_droplets(sines, angle))
    )


def column(case: WaterFilm, is_cover_wet: bool) -> Column:
    """The film has its thickness at the inlet. Cells in a transparent layer lie at its back."""
    still, count = case.collector, len(case.collector.front)
    layers = zip(regions(case), [*still.front, *still.back], strict=True)
    slabs = [layer_slab(case, *pair) for pair in layers]
    if still.cell_layer is not None and (cells := slabs[count + still.cell_layer]).medium:
        slabs[count + still.cell_layer] = replace(cells, absorptance=case.optics.absorptance)
    cavity = [Slab("fluid", still.gap, library_medium("air", False, 1.0), is_fluid=True)]
    has_droplets = is_cover_wet and case.condensate.form == "droplets"
    if is_cover_wet and not has_droplets:
        cavity.insert(0, _water(case, "condensate", _CONDENSATE))
    if case.feed:
        cavity.append(_water(case, "film", case.film_thickness))
    top = still.gap + sum(layer.thickness for layer in still.front)
    return Column(
        case,
        case.pv,
        [*slabs[:count], *cavity, *slabs[count:]],
        top,
        ((0.0, still.length),),
        light=_under_droplets(case) if has_droplets else None,
    )
