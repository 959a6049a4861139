"""The energy equation in solids and fluids. One continuous temperature joins them."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
import ufl
from ufl import dot, grad

from pvt_fem import Account, Constraint, Field, Figures, Fluid, Physics, Solid, Term
from pvt_fem.core.discretisation import Discretisation, nodal_value
from pvt_fem.core.field import JUMP, LEAST_HEAT, RISE, Expr
from pvt_fem.core.fluid_state import fluid_rise
from pvt_fem.core.solution import Solution
from pvt_fem.core.streams import DiscreteStream
from pvt_fem.core.terms import FLUID, STORAGE
from pvt_fem.meshing.domain import Domain
from pvt_fem.model.conditions import FixedTemperature, HeatSource, Slip
from pvt_fem.model.model import Model
from pvt_fem.model.properties import IdealGas
from pvt_fem.model.varying import Value, derived, follows_the_fields
from pvt_fem.physics.flow.motion import Motion
from pvt_fem.physics.flow.physics import Flow
from pvt_fem.physics.flow.stabilisation import Upwinding, divergence_damping, streamwise_damping
from pvt_fem.physics.heat.boundaries import boundary_terms, storage
from pvt_fem.physics.heat.contact import Contacts
from pvt_fem.physics.heat.ducts import duct_figures
from pvt_fem.physics.heat.figures import heat_details, overheating_warnings
from pvt_fem.physics.heat.outdoor_air import EDGE_LOSS, EdgeLoss
from pvt_fem.physics.turbulence import closure_of

_METAL = 400.0  # W/(m K)


def conduction(temperature: Expr, conductivity: Expr, test: Expr) -> Expr:
    """-div(k grad T). The conductivity may be a tensor."""
    return dot(conductivity * grad(temperature), grad(test))


def per_volume(discrete: Discretisation, region: str) -> float:
    """Turns a total for the whole collector into a density in the region, 1/m3."""
    volume = discrete.unknowns.total(discrete.node_weights(discrete.domain.dx([region])))
    return float(1 / (volume * discrete.model.depth))


def _power_density(
    discrete: Discretisation, source: HeatSource, value: Callable[[Value], Expr]
) -> Expr:
    if source.power is None:
        return discrete.frame.parameter(1.0) * value(source.power_density)
    return discrete.frame.parameter(per_volume(discrete, source.region)) * value(source.power)


def _solid_terms(discrete: Discretisation, name: str, solid: Solid) -> Iterator[Term]:
    dx, test = discrete.domain.dx([name]), discrete.tests[RISE]
    form = conduction(discrete.fields[RISE], discrete.solid_value(solid.conductivity, dx), test)
    yield Term("conduction", "heat", form, dx, part=name)
    if discrete.is_transient and not solid.melting:
        yield Term("storage", "heat", storage(discrete, solid, dx), dx, STORAGE, part=name)
    for source in discrete.model.having(HeatSource):
        if source.region == name:
            power = _power_density(discrete, source, partial(discrete.solid_value, measure=dx))
            account, varies = Account("source", name), bool(source.laws)
            yield Term("source", "heat", -power * test, dx, account, 0, varies, name)


def _pressure_rate(stream: DiscreteStream) -> Expr:
    """A sealed gas's rise of pressure, Pa/s, which makes it store heat at constant volume."""
    gas = stream.material.density
    if not (stream.is_compressed and isinstance(gas, IdealGas)):
        return 0
    pressure = stream.fluid.constant(gas.pressure)
    return pressure * stream.discrete.rate(lambda level: stream.compressions[level])


def _skew_symmetry(motion: Motion) -> Iterator[Term]:
    """The terms that keep the advection of heat stable on tetrahedra, which err in local mass.

    They are half of the discrete equation of continuity, tested with a linear stand-in for the
    enthalpy. Damping would do as much, but would carry heat across the thin layers on a wall.
    Quadratic elements conserve mass only against linear functions. With the two linear parts, the
    total still vanishes, so energy is conserved, and a uniform temperature stays uniform.
    """
    stream, fluid, discrete = motion.stream, motion.fluid, motion.discrete
    typical, frame, test = stream.scales.temperature, fluid.frame, fluid_rise(discrete.tests)
    excess = fluid_rise(fluid.fields) - fluid.constant(typical - discrete.datum)
    half = fluid.constant(float(stream.material.specific_heat(typical)) / 2)
    if frame.degree == 2:
        weight = half * (
            frame.linear_part(excess) * test + excess * (test - frame.linear_part(test))
        )
        form = -motion.continuity_residual(fluid) * weight
    else:
        weight = half * excess * test
        form = dot(motion.pspg_flux, grad(weight)) - motion.continuity_residual(fluid) * weight
    yield Term("skew symmetry of heat", "heat", form, stream.dx, part=FLUID)
    slipping = [stream.sides(wall.boundary) for wall in stream.having(Slip)]
    if stream.closure.uses_wall_functions:
        slipping.append(stream.walls)
    if slipping:
        ds = discrete.domain.ds(np.concatenate(slipping))
        yield Term("skew symmetry of heat", "heat", fluid.outflow * weight, ds, part=FLUID)


def _fluid_terms(motion: Motion) -> Iterator[Term]:
    stream, discrete, fluid, lagged = motion.stream, motion.discrete, motion.fluid, motion.lagged
    rise, test = fluid_rise(fluid.fields), fluid_rise(discrete.tests)
    term = partial(Term, equation="heat", measure=stream.dx, part=FLUID)
    # div(rho u h) is integrated by parts, so that the discrete equations conserve energy.
    yield term("advection", integrand=-fluid.enthalpy * dot(fluid.mass_flux, grad(test)))
    conductivity = fluid.conductivity + fluid.specific_heat * motion.eddy_diffusivity()
    capacity = stream.time_scale_ratio * fluid.density * fluid.specific_heat
    inertia = capacity * fluid_rise(discrete.trials) * test
    yield term("conduction", integrand=conduction(rise, conductivity, test), inertia=inertia)
    warming = fluid.density * stream.rate(lambda level: level.enthalpy)
    residual = warming - _pressure_rate(stream) + dot(fluid.mass_flux, grad(fluid.enthalpy))
    yield term("SUPG of heat", integrand=residual * motion.heat_upwinding(test))
    if fluid.frame.degree == 2:
        damping = lagged.specific_heat * streamwise_damping(lagged, rise, test)
        yield term("streamwise damping of heat", integrand=damping)
    else:  # or a uniform temperature would not stay so
        yield term("PSPG of heat", integrand=-fluid.enthalpy * dot(motion.pspg_flux, grad(test)))
    if fluid.frame.is_tetrahedral:
        yield from _skew_symmetry(motion)
    elif fluid.frame.degree == 1:
        damping = divergence_damping(lagged, fluid.frame.div(lagged.mass_flux), rise, test)
        yield term("divergence damping of heat", integrand=lagged.specific_heat * damping)
    if discrete.is_transient and not stream.material.melting:
        stored = stream.rate(lambda level: level.density * level.enthalpy) - _pressure_rate(stream)
        # What a vented cavity breathes out is a part of what it stores.
        stored = warming if stream.material.vented else stored
        yield term("storage", integrand=stored * test, account=STORAGE)


def _fluid_sources(stream: DiscreteStream, upwinding: Upwinding | None) -> Iterator[Term]:
    discrete, test = stream.discrete, fluid_rise(stream.discrete.tests)
    for source in discrete.model.having(HeatSource):
        region, varies = source.region, bool(source.laws)
        if region in stream.outline.regions and isinstance(discrete.model.regions[region], Fluid):
            dx = discrete.domain.dx(np.intersect1d(stream.cells, discrete.domain.cells([region])))
            power = _power_density(discrete, source, partial(stream.value, measure=dx))
            term = partial(Term, equation="heat", measure=dx, has_derivative=varies, part=FLUID)
            yield term("source", integrand=-power * test, account=Account("source", region))
            if upwinding:
                yield term("SUPG of a source", integrand=-power * upwinding(test))


def _through_flow(stream: DiscreteStream, boundary: str, outside_enthalpy: Expr) -> Term:
    """Enthalpy carried out: the fluid's own where it leaves, the outside's where it enters."""
    fluid, test = stream.fluid, fluid_rise(stream.discrete.tests)
    leaving, entering = ufl.max_value(fluid.outflow, 0), ufl.min_value(fluid.outflow, 0)
    form = (leaving * fluid.enthalpy + entering * outside_enthalpy) * test
    account = Account("flow", boundary)
    return Term("through flow", "heat", form, stream.ds(boundary), account, part=FLUID)


def _through_edges(discrete: Discretisation, edges: EdgeLoss) -> Term:
    name, dx = edges.region, discrete.domain.dx([edges.region])
    outside = discrete.solid_value(discrete.model.or_ambient(edges.temperature), dx)
    conductance = discrete.frame.parameter(edges.conductance * per_volume(discrete, name))
    form = conductance * (discrete.temperature - outside) * discrete.tests[RISE]
    return Term(EDGE_LOSS, "heat", form, dx, Account(EDGE_LOSS, name), part=name)


def _lifted_walls(discrete: Discretisation) -> np.ndarray:
    """A mask of the nodes on the walls that have wall functions."""
    walls = [stream.walls for stream in discrete.streams if stream.closure.uses_wall_functions]
    return discrete.unknowns.nodes_of_sides(np.concatenate(walls))


class Heat(Physics):
    """The temperature of solids and fluids, and their boundaries. `PhaseChange` adds what melts."""

    @classmethod
    def fields(cls, model: Model, domain: Domain) -> Iterator[Field]:
        breadth = max((stream.scales.breadth for stream in domain.streams), default=1.0)
        if not domain.streams and (domain.dimensions == 3 or model.radial is not None):
            corners = domain.corners(np.arange(len(domain.cell_region)))
            points = corners.reshape(-1, domain.dimensions)
            ends = np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else points
            breadth = float(np.ptp(domain.joined(ends), axis=0).min())
        least = LEAST_HEAT * breadth
        yield Field(RISE, 1.0, least, equation="heat", floor=-model.datum)
        if any(closure_of(stream.closure(model)).uses_wall_functions for stream in domain.streams):
            yield Field(JUMP, 1.0, least, equation="heat", support=_lifted_walls)

    def terms(self) -> Iterator[Term]:
        discrete, flow = self.discrete, self.discrete.physics(Flow)
        for motion in flow.motions():
            yield from _fluid_terms(motion)
            yield from _fluid_sources(motion.stream, motion.heat_upwinding)
            for name in (opening.boundary for opening in motion.stream.openings):
                yield _through_flow(motion.stream, name, flow.outside[name].enthalpy)
        for stream in discrete.streams:
            if stream not in flow.streams:  # another physics carries its heat
                yield from _fluid_sources(stream, None)
        for name, material in discrete.model.regions.items():
            if isinstance(material, Solid):
                yield from _solid_terms(discrete, name, material)
        for edges in discrete.model.having(EdgeLoss):
            yield _through_edges(discrete, edges)
        yield from boundary_terms(discrete, self._held)

    @cached_property
    def _held(self) -> list[FixedTemperature]:
        """The fixed temperatures that nodes hold, since they do not follow the fields."""
        fixed = self.discrete.model.having(FixedTemperature)
        dimensions = self.discrete.domain.dimensions
        return [given for given in fixed if not follows_the_fields(given.temperature, dimensions)]

    def constraints(self) -> Iterator[Constraint]:
        discrete, model = self.discrete, self.discrete.model
        for held in self._held:
            nodes = discrete.nodes_on(held.boundary)
            given = nodal_value(discrete, held.temperature, nodes)
            yield Constraint(RISE, derived(lambda value: value - model.datum, given), nodes)
        if not (discrete.is_transient or model.is_tied_to_a_temperature):
            # Nothing heats it and nothing sets its level, so it stays as it starts.
            yield Constraint(RISE, 0.0, np.ones(len(discrete.unknowns.points), dtype=bool))

    def heat_losses(self, solution: Solution) -> dict[Account, float]:
        """The reactions at the nodes that hold a temperature."""
        if not self._held:
            return {}
        unknowns, losses = solution.unknowns, {}
        held = {given.boundary: solution.domain.boundaries[given.boundary] for given in self._held}
        reaction = sum(unknowns.nodal(RISE, vector) for _, vector in solution.heat_vectors)
        for name, sides in held.items():
            share = solution.share(sides, list(held.values()))
            losses[Account("fixed temperature", name)] = -float(unknowns.total(share * reaction))
        return losses

    def couplings(self) -> list[Contacts]:
        return [Contacts(self.discrete)] if self.discrete.domain.contacts else []

    def turnover(self) -> dict[str, float]:
        """What the best conductor passes between all nodes, W. A law counts as a metal."""
        unknowns, materials = self.discrete.unknowns, self.discrete.model.regions.values()
        solids = [material for material in materials if isinstance(material, Solid)]
        best = max((_METAL if solid.laws else solid.conductivity for solid in solids), default=0.0)
        nodes = unknowns.node_space.dofmap.index_map.size_global
        return {RISE: best * nodes * unknowns.largest(unknowns.nodal(RISE))}

    def figures(self, solution: Solution) -> Figures:
        return Figures(warnings=list(overheating_warnings(solution)))

    def details(self, solution: Solution) -> Figures:
        return Figures.merged([heat_details(solution), duct_figures(solution)])
