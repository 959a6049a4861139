"""A liquid panel as plies, with its tubes between the sheet and the back."""

import numpy as np

from pvt_fem.collectors.layers import light_conditions
from pvt_fem.collectors.lighting import stacked_column
from pvt_fem.collectors.liquid_panel import mesh
from pvt_fem.collectors.liquid_panel.problem import pipes_of
from pvt_fem.collectors.liquid_panel.schema import LiquidPanel
from pvt_fem.collectors.section import Light, Section, cased_section, in_pipes, light_in


def section(case: LiquidPanel) -> Section:
    """The headers and the bends count with the tubes."""
    panel, tubes = case.collector, case.collector.tubes
    pipes = {pipe.curve: pipe for pipe in pipes_of(panel)}
    pipes[mesh.TUBES] = tubes.pipe(mesh.TUBES)  # with the metal's capacity
    curves = mesh.curves(panel, np.array([0, panel.length]))
    passage = in_pipes(case.material, pipes.values(), curves, case.gross_area)
    return cased_section(case, stacked_column(case).absorber, passage)


def light(case: LiquidPanel, _: object = None) -> Light:
    """The light in the layers."""
    return light_in(case, light_conditions(case, stacked_column(case)))
