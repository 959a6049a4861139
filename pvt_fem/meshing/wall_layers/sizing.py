"""How thin a stream's boundary layers are, and the layers of cells that resolve them."""

import numpy as np

from pvt_fem.meshing.fineness import Block
from pvt_fem.model.model import Model
from pvt_fem.model.regimes import LIFTED_CLOSURES, rough_friction_factor
from pvt_fem.model.stream import Stream

_DEVELOPED_NUSSELT = 4.0  # of a laminar duct, about
_CELLS_IN_A_FILM = {1: 5.0, 2: 2.0}  # by the elements' degree, of the first layer's height
_GROWTH = {1: 1.3, 2: 2.0}
_TURBULENT_GROWTH = 1.4
_DEEPEST = 0.18  # of the hydraulic diameter, for all the layers on one wall
_DEEPEST_IF_MIXED = 0.3  # on linear cells in turbulent flow, whose core resists the heat too
_FEWEST = 3
_EDGES_AROUND, _REYNOLDS_PER_EDGE = (7, 16), 90.0  # a circle
_LIFTED_CELL = 50.0  # the first cell's y+ with wall functions


def conduction_length(stream: Stream, model: Model) -> float:
    """About k/h at a stream's walls, m. In turbulent flow, the height at which y+ is 5.

    The laminar estimate is that of a flat plate a few diameters from its leading edge, with any
    buoyant speed in the Reynolds number. It only sizes cells, and enters no result.
    """
    diameter = 2 * stream.scales.length
    if len(stream.position) == 2 and stream.reynolds and not stream.is_buoyant:
        # An obstacle or a nozzle, on which Re is taken, may be far smaller than the passage.
        diameter = min(diameter, stream.reynolds * stream.scales.viscosity / stream.scales.velocity)
    prandtl = float(stream.fluid(model).prandtl(stream.scales.temperature))
    buoyant = np.sqrt(stream.rayleigh / prandtl) * diameter / stream.passage
    reynolds = max(stream.reynolds, stream.drawn_reynolds(model), buoyant)
    thinning = max(prandtl, 1.0) ** (1 / 3)
    if stream.closure(model) == "laminar":
        return float(diameter / max(np.sqrt(reynolds) * thinning / 3, _DEVELOPED_NUSSELT))
    reynolds = max(reynolds, 100.0)
    wall_units = reynolds * np.sqrt(rough_friction_factor(reynolds) / 8)
    return float(5 * diameter / wall_units / np.sqrt(thinning))


def fineness_around(reynolds: float) -> float:
    """How many times finer than in a slow flow quadratic cells must be around a laminar passage.

    The vortices of a bend grow sharper with the speed, and lift thin layers off its wall. It goes
    in steps, so that the neighbouring cases of a study mostly share their mesh.
    """
    return float(np.clip(round(reynolds / _REYNOLDS_PER_EDGE), *_EDGES_AROUND) / _EDGES_AROUND[0])


def has_wall_functions(stream: Stream, model: Model) -> bool:
    """Whether its closure bridges the viscous sublayer, so that no cell should lie within it."""
    closure = stream.closure(model)
    if isinstance(closure, str):
        return closure in LIFTED_CLOSURES
    return bool(closure.uses_wall_functions)


def first_height(stream: Stream, model: Model, degree: int) -> float:
    """The height of the cells on a stream's walls that a default mesh should have, m."""
    if has_wall_functions(stream, model):
        return _LIFTED_CELL / 5 * conduction_length(stream, model)
    return conduction_length(stream, model) / _CELLS_IN_A_FILM[degree]


def layer_depths(
    stream: Stream, model: Model, degree: int, cell_height: float, fineness: float
) -> np.ndarray:
    """The distance of each layer's far face from the wall, m.

    The layers grow until they are about half as thick as the cells beyond them, `cell_height` m.
    """
    first = first_height(stream, model, degree)
    is_laminar = stream.closure(model) == "laminar"
    growth = _GROWTH[degree] if is_laminar else _TURBULENT_GROWTH
    deepest = _DEEPEST if is_laminar or degree == 2 else _DEEPEST_IF_MIXED
    reach = (growth * cell_height / 2 - first) / (growth - 1)
    depth = min(deepest * 2 * stream.scales.length, max(reach, cell_height))
    # A little less than the whole depth, so that a sliver does not cost a further layer.
    cells, growth = Block.covering(0.85 * depth, first, growth, _FEWEST).refined(fineness)
    depths = np.cumsum(growth ** np.arange(cells))
    return np.asarray(depth * depths / depths[-1])
