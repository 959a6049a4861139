"""The numbers by which ducts are compared. docs/periodic.md defines each."""

import numpy as np

from pvt_fem import Quantity
from pvt_fem.core.figures import LEAST_DIFFERENCE, ratio
from pvt_fem.core.solution import Solution
from pvt_fem.core.streams import DiscreteStream
from pvt_fem.core.terms import FLUID
from pvt_fem.meshing.passage import Passage

NUSSELT = Quantity("nusselt", "", "Nusselt number", decimals=2)
_HEATED = 0.1  # a wall's mean flux over the largest wall's, above which it counts as heated


def nusselt_number(
    solution: Solution, stream: DiscreteStream, passage: Passage, bulk: float
) -> float | None:
    """The mean Nusselt number of the heated walls, where the bulk's mean is `bulk`, K.

    All the walls' heat is divided by the area that the heated ones have without their ribs.
    """
    unknowns, domain, total = solution.unknowns, solution.domain, solution.unknowns.total

    def wall_areas() -> np.ndarray:
        measures = [domain.ds(domain.local_sides(wall.sides)) for wall in passage.walls]
        return np.column_stack([solution.discrete.node_weights(ds) for ds in measures])

    areas = solution.remembered(("passage", stream.index), wall_areas)
    lumped = unknowns.lumped(areas)
    shares = lumped / lumped.sum(axis=1, keepdims=True).clip(min=1e-300)
    heats = total(shares * unknowns.lumped(solution.heat_into(FLUID))[:, None])
    fluxes = np.abs(heats) / total(areas)
    is_heated = fluxes >= _HEATED * fluxes.max()
    perimeter = float(is_heated @ np.array([wall.perimeter for wall in passage.walls]))
    if not perimeter:  # only ribs are heated
        perimeter = 4 * passage.area / passage.diameter
    excess = solution.mean(areas @ is_heated, solution.fields["temperature"]) - bulk
    conductance = float(stream.material.conductivity(bulk)) / passage.diameter
    flux = float(heats.sum()) / (perimeter * passage.length)
    return ratio(flux / conductance, excess, LEAST_DIFFERENCE)
