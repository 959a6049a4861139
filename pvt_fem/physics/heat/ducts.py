"""The numbers by which ducts are compared. docs/periodic.md defines each."""

from collections.abc import Callable

from mpi4py import MPI  # noqa: F401  (DOLFINx finds its MPI library only after this)

import numpy as np
from dolfinx import fem
from ufl import dot, grad

from pvt_fem import Figures, Quantity
from pvt_fem.core.field import PRESSURE
from pvt_fem.core.figures import LEAST_DIFFERENCE, ratio
from pvt_fem.core.solution import Solution
from pvt_fem.core.streams import DiscreteStream
from pvt_fem.core.terms import FLUID
from pvt_fem.core.unknowns import complete, integral
from pvt_fem.meshing.ducts import Duct
from pvt_fem.meshing.locating import basis
from pvt_fem.meshing.passage import Passage
from pvt_fem.physics.flow.figures import BoundaryForces
from pvt_fem.physics.flow.physics import Flow, mass_flows
from pvt_fem.results.contents import BULK_PROFILE
from pvt_fem.results.tables import Table
from pvt_fem.runtime.kernels import compile_forms

NUSSELT = Quantity("nusselt", "", "Nusselt number", decimals=2)
_STATIONS = 101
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


class _Mixing:
    """Measures the mixed temperature of what crosses the sections of a duct.

    A section is the step of a test function, so that it need not follow the cells, and so that
    the same mass crosses each.
    """

    def __init__(self, solution: Solution, stream: DiscreteStream, duct: Duct) -> None:
        unknowns, fluid, self._length = solution.unknowns, stream.fluid, duct.passage.length
        self._unknowns, self._typical = unknowns, stream.scales.temperature
        distance, element = fem.Function(unknowns.node_space), unknowns.node_space.element
        linear = basis(solution.domain.shape.name, 1, element.interpolation_points)[0]
        distance.x.array[unknowns.cell_nodes] = duct.distances @ linear.T
        distance.x.scatter_forward()
        self._distances = np.array(distance.x.array)
        carried = 1.0, distance, fluid.temperature - fluid.constant(self._typical)
        crossing = dot(fluid.mass_flux, grad(solution.discrete.tests[PRESSURE]))
        forms = [[stream.dx.integral(value * crossing)] for value in carried]
        self._forms = compile_forms(solution.domain.comm, forms)
        self._ends = [
            [integral(unknowns, value * fluid.outflow, stream.ds(name)) for value in carried]
            for name in (duct.inlet, duct.outlet)
        ]

    def profile(self) -> Table:
        """The bulk's temperature at even steps along the duct."""
        unknowns, stations = self._unknowns, np.linspace(0, self._length, _STATIONS)
        vectors = (complete(fem.assemble_vector(form)).copy() for form in self._forms)
        nodal = np.column_stack([unknowns.nodal(PRESSURE, vector) for vector in vectors])
        middles = (stations[1:] + stations[:-1]) / 2
        bins, sums = np.searchsorted(middles, self._distances), np.zeros((_STATIONS, 3))
        np.add.at(sums, bins[: unknowns.owned_nodes], nodal[: unknowns.owned_nodes])
        inner = unknowns.domain.comm.allreduce(sums).cumsum(axis=0)[:-1]
        first, last = ([total() for total in end] for end in self._ends)
        mass, distances, excesses = np.vstack([first, inner, last]).T
        order = np.argsort(distances / mass)
        excess = np.interp(stations, (distances / mass)[order], (excesses / mass)[order])
        return {"distance_m": stations, "temperature_K": self._typical + excess}


def _buoyant_power(solution: Solution, stream: DiscreteStream) -> float:
    """The work that buoyancy does on a stream, W."""

    def make() -> Callable[[], float]:
        motion, fluid = solution.discrete.physics(Flow).motions()[stream.index], stream.fluid
        power = dot(motion.buoyancy(fluid.weight), fluid.velocity)
        return integral(solution.unknowns, power, stream.dx)

    return solution.remembered("buoyant power", make)() if solution.model.gravity else 0.0


def duct_figures(solution: Solution) -> Figures:
    """The numbers and the bulk's profile of the model's duct, if it has one and is steady."""
    if not (duct := solution.domain.duct) or solution.discrete.is_transient:
        return Figures()
    stream, passage = solution.discrete.stream_on(duct.inlet), duct.passage
    leaving, entering = mass_flows(solution).by_boundary[duct.inlet]
    if not (flow := entering - leaving) > 1e-6 * stream.scales.mass_flow:
        return Figures(
            {"reynolds": 0.0, "nusselt": None, "friction_factor": None}, quantities=(NUSSELT,)
        )
    profile = solution.remembered("mixing", lambda: _Mixing(solution, stream, duct)).profile()
    bulk = float(np.trapezoid(profile["temperature_K"], profile["distance_m"])) / passage.length
    loads, fluid, mass_flux = BoundaryForces(solution), stream.material, flow / passage.area
    density, viscosity = (
        float(fluid.density(bulk)),
        float(fluid.viscosity(stream.scales.temperature)),
    )
    loss = loads.pressure(duct.inlet) - loads.pressure(duct.outlet)
    loss += _buoyant_power(solution, stream) * density / flow
    results = {
        "reynolds": mass_flux * passage.diameter / viscosity,
        "nusselt": nusselt_number(solution, stream, passage, bulk),
        "friction_factor": 2 * density * loss * passage.diameter / (passage.length * mass_flux**2),
        "hydraulic_diameter_m": passage.diameter,
    }
    record = {BULK_PROFILE: {name: np.nan_to_num(row).tolist() for name, row in profile.items()}}
    return Figures(results, record=record, quantities=(NUSSELT,))
