"""The liquid of a mesh case with two phases, and its figures."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pvt_fem.case.own_mesh import OwnMesh, Region
from pvt_fem.collectors.collector import ratio
from pvt_fem.collectors.own_mesh.radiation import TYPICAL_THICKNESS
from pvt_fem.model import water

if TYPE_CHECKING:
    from pvt_fem.results.solution import Solution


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


def liquid_figures(case: OwnMesh, solution: Solution) -> dict[str, float | None]:
    """For the whole depth; none with one phase."""
    if (phases := solution.system.phases) is None:
        return {}
    total, fields, depth = solution.unknowns.total, solution.fields, case.collector.depth
    areas, volume = phases.surface().areas, total(phases.cells.volumes * fields["liquid_fraction"])
    least = 1e-6 * solution.model.scales.length
    area = float(total(areas))
    results = {
        "liquid_mass_kg": depth * phases.capacities.liquid_mass * float(volume),
        "surface_area_m2": depth * area,
        "surface_temperature_K": ratio(float(total(areas * fields["temperature"])), area, least),
    }
    if solution.model.vapour:
        losses = solution.vapour_losses.items()
        for name, mechanism, sign in (
            ("evaporation", "evaporation", -1),
            ("distillate", "condensate", 1),
        ):
            vapour = sum(loss for account, loss in losses if account.mechanism == mechanism)
            results[f"{name}_kg_s"] = sign * depth * vapour
    return results


def liquid_failure(solution: Solution) -> str | None:
    """Ice and steam are not modelled, so figures with either would be wrong."""
    if solution.system.phases is None or (vapour := solution.model.vapour) is None:
        return None
    fields = solution.fields
    coldest, hottest = solution.extremes(fields["temperature"][fields["liquid_fraction"] > 0.5])
    if coldest < water.FREEZING_POINT - 1e-3:
        return "The water freezes, which is not modelled."
    return "The water boils, which is not modelled." if hottest > vapour.boils_at - 1 else None
