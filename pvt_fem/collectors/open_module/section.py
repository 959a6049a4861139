"""A module as plies, with its cells in the middle of the layer that holds them."""

from dataclasses import replace

from pvt_fem.collectors.open_module.optics import absorbed_light, module_sunlight
from pvt_fem.collectors.open_module.schema import OpenModule
from pvt_fem.collectors.section import (
    Light,
    Ply,
    Section,
    light_in,
    plies_of,
    with_stack_optics,
)


def section(case: OpenModule) -> Section:
    """The cells are taken to fill the whole area."""
    module, plies = case.collector, plies_of(case, "layers")
    around, cells = plies[module.cell_layer], module.cells
    half = replace(around, thickness=(around.thickness - cells.thickness) / 2)
    embedded = half, Ply("cells", cells.thickness, cells.solid), half
    plies[module.cell_layer : module.cell_layer + 1] = embedded
    return Section(case.gross_area, plies, "cells")


def light(case: OpenModule, _: object = None) -> Light:
    """The light that falls on the front."""
    case = with_stack_optics(case)
    front = case.model_copy(update={"pv": case.pv.model_copy(update={"bifaciality": None})})
    useful, area = absorbed_light(front).useful, case.rated_share * case.gross_area
    return light_in(case, [module_sunlight(case), case.pv.cells("cells", useful * area, area)])
