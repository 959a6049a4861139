"""The liquid of a mesh case with two phases."""

from __future__ import annotations

from pvt_fem.collectors.own_mesh.radiation import TYPICAL_THICKNESS
from pvt_fem.collectors.own_mesh.region import Region
from pvt_fem.collectors.own_mesh.schema import OwnMesh
from pvt_fem.model import water


def build_liquid(case: OwnMesh) -> water.Liquid | None:
    """Regions of water are where it starts. The first one's optical keys hold for all of it."""
    if (given := case.liquid) is None:
        return None
    regions, relative = case.regions.items(), case.ambient.relative_humidity
    circles = [(*drop.centre, drop.radius, True) for drop in given.drops]
    circles += [(*bubble.centre, bubble.radius, False) for bubble in given.bubbles]
    filled = {name: region for name, region in regions if region.material == "water"}
    optics = next(iter(filled.values()), Region(material="water"))
    return water.Liquid(
        fluid=given.at(case.ambient.temperature),
        surface_tension=given.surface_tension,
        regions=tuple(filled),
        circles=tuple(circles),
        inlets=tuple(name for name, boundary in case.boundaries.items() if boundary.liquid),
        porosities={name: r.porosity for name, r in regions if r.porosity is not None},
        relative_humidity=water.Liquid.relative_humidity if relative is None else relative,
        medium=optics.medium("water", case.optics.spectral, TYPICAL_THICKNESS),
    )
