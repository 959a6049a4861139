"""The transport of a closure's variables, and what it needs on walls and open boundaries."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import ufl
from ufl import dot, grad, inner

from pvt_fem import (
    Constraint,
    Field,
    GlobalValue,
    Inlet,
    InputError,
    MovingWall,
    Outlet,
    Physics,
    Term,
)
from pvt_fem.core.closure import FAR_FROM_WALLS, Transport, free_stream
from pvt_fem.core.field import JUMP, PRESSURE, VELOCITY, Expr
from pvt_fem.core.fluid_state import fluid_rise
from pvt_fem.core.streams import DiscreteStream
from pvt_fem.core.terms import FLUID, WALL
from pvt_fem.core.unknowns import without
from pvt_fem.meshing.domain import Domain
from pvt_fem.model.model import Model
from pvt_fem.model.regimes import ONSET
from pvt_fem.model.varying import Law, derived
from pvt_fem.physics.flow import stabilisation
from pvt_fem.physics.flow.inlet import inflow_speed
from pvt_fem.physics.flow.motion import Motion, held_sink
from pvt_fem.physics.flow.physics import Flow
from pvt_fem.physics.flow.terms import no_penetration
from pvt_fem.physics.turbulence import closure_of
from pvt_fem.physics.turbulence.wall_functions import wall_law

_PENALTY = 100


def _transport(motion: Motion, field: Field) -> Iterator[Term]:
    """The equation of one variable."""
    discrete, fluid, lagged, name = motion.discrete, motion.fluid, motion.lagged, field.name
    equation, old = motion.turbulence.transport[name], motion.lagged_turbulence.transport[name]
    test, gradient, weight = discrete.tests[name], grad(equation.variable), equation.weight
    sink, diffusivity = equation.sink, equation.diffusivity
    if motion.picard:
        logarithm = lagged.fields[name] if field.logarithmic else None
        sink, diffusivity = held_sink(lagged, old, logarithm, equation.variable), old.diffusivity
    capacity = fluid.density * equation.slope
    upwind = motion.upwinding(old.diffusivity, old.reaction)
    residual = capacity * discrete.field_rate(name) + dot(motion.carrier.mass_flux, gradient)
    term = partial(Term, equation="flow", measure=motion.stream.dx)
    if motion.stream.closure.has_reduced_sources and not (motion.picard or field.logarithmic):
        reduced = partial(term, measure=motion.stream.dx.reduced)
        yield reduced("sources of turbulence", integrand=sink * weight * test)
        yield reduced("SUPG of turbulence", integrand=sink * weight * upwind(test))
    else:
        residual += sink
    galerkin = residual * weight * test + diffusivity * dot(gradient, grad(weight * test))
    inertia = motion.pseudo_time_rates[1] * capacity * discrete.trials[name] * weight * test
    yield term("transport of turbulence", integrand=galerkin, inertia=inertia)
    yield term("SUPG of turbulence", integrand=residual * weight * upwind(test))
    if motion.stream.closure.is_damped_streamwise:
        damping = weight * stabilisation.streamwise_damping(lagged, fluid.fields[name], test)
        yield term("streamwise damping of turbulence", integrand=damping)
    if field.logarithmic:
        damping = weight * stabilisation.front_damping(lagged, fluid.fields[name], test)
        if fluid.frame.degree == 2:
            relief = fluid.constant(1 - motion.stream.closure.damping_along_walls)
            damping *= 1 - relief * stabilisation.along_a_wall(lagged)
        yield term("front damping of turbulence", integrand=damping)
    elif fluid.frame.degree == 1:
        threshold = fluid.constant(field.scale)
        damping = stabilisation.edge_damping(lagged, name, threshold, fluid.fields[name], test)
        yield term("edge damping of turbulence", integrand=damping)


def _inflow(motion: Motion, opening: Inlet | Outlet) -> Term:
    """Impose the incoming turbulence weakly, as a flux.

    A Dirichlet value would conflict with the wall's at the corner, and a taper would bias it.
    """
    stream, discrete, fluid = motion.stream, motion.discrete, motion.fluid
    scales = fluid.scales
    speed = inflow_speed(stream, opening) if isinstance(opening, Inlet) else scales.velocity

    def excess(name: str, equation: Transport) -> Expr:
        if isinstance(opening, Inlet) and opening.profile == "developed":
            return fluid.fields[name] - discrete.unknowns.split(discrete.inflow)[name]

        def value(speed: float) -> float:
            free = free_stream(max(speed, 1e-3 * scales.velocity), scales, opening)
            if name not in (values := stream.closure.free_values(free)):
                raise InputError(f"{type(stream.closure).__name__}.free_values: it lacks {name}.")
            return values[name]

        return equation.variable - fluid.constant(derived(value, speed))

    form = sum(
        excess(name, equation) * equation.weight * discrete.tests[name]
        for name, equation in motion.turbulence.transport.items()
    )
    entering = -ufl.min_value(fluid.outflow, 0)
    return Term("inflow of turbulence", "flow", entering * form, stream.ds(opening.boundary))


def _wall_relations(motion: Motion, y_plus: Expr) -> Expr:
    """Wall values that depend on the state, by Nitsche's method."""
    form, frame = 0, motion.fluid.frame
    for name, value in motion.stream.closure.wall_relations(motion.fluid, y_plus).items():
        equation = motion.turbulence.transport[name]
        pull = _PENALTY * (equation.variable - value) / frame.cell_height
        slope = dot(grad(equation.variable), frame.normal)
        form += equation.diffusivity * (pull - slope) * motion.discrete.tests[name]
    return form


def _wall_functions(motion: Motion) -> Iterator[Term]:
    """The fluid slips, and its temperature jumps from the wall's."""
    stream, fluid, tests = motion.stream, motion.fluid, motion.discrete.tests
    resting, walls, v = stream.walls, [], tests[VELOCITY]
    for wall in stream.having(MovingWall):
        walls.append((stream.sides(wall.boundary), wall.velocity))
        resting = without(resting, walls[-1][0])
    prandtl = fluid.constant(stream.material.turbulent_prandtl or FAR_FROM_WALLS)
    viscosity = fluid.viscosity + motion.turbulence.eddy_viscosity
    for sides, given in [*walls, (resting, np.zeros(2))]:
        ds = motion.discrete.domain.ds(sides)
        given = given if isinstance(given, Law) else fluid.frame.fitted(given)
        slip = fluid.velocity - stream.value(given, ds)
        law = wall_law(fluid, motion.turbulence.kinetic_energy, slip, prandtl)
        form = law.friction * dot(slip, v) + no_penetration(fluid, viscosity, v, tests[PRESSURE])
        form += _wall_relations(motion, law.y_plus)
        yield Term("wall function", "flow", form, ds, part=WALL)
        jump = law.conductance * fluid.fields[JUMP] * tests[JUMP]
        yield Term("thermal wall function", "heat", jump, ds)


def _lateral_mixing(motion: Motion) -> Iterator[Term]:
    fluid, tests, away = motion.fluid, motion.discrete.tests, grad(motion.fluid.wall_distance)
    along = ufl.Identity(len(away)) - ufl.outer(away, away) / (dot(away, away) + 1e-6)
    mixing, dx = fluid.density * motion.turbulence.lateral_diffusivity * along, motion.stream.dx

    def diffusion(field: Expr, test: Expr) -> Expr:
        return inner(dot(grad(field), mixing), grad(test))

    yield Term("lateral mixing", "flow", diffusion(fluid.velocity, tests[VELOCITY]), dx)
    form = diffusion(fluid.enthalpy, fluid_rise(tests))
    for name in motion.stream.species:
        form += diffusion(fluid.fields[name], tests[name])
    yield Term("lateral mixing", "heat", form, dx, part=FLUID)


class _DrawnReynolds(GlobalValue):
    """The Reynolds number that sets the intermittency of a flow whose rate is an outcome."""

    equation = "flow"

    def __init__(self, stream: DiscreteStream) -> None:
        fluid, sides = stream.fluid, [stream.sides(out.boundary) for out in stream.openings]
        ds = stream.discrete.domain.ds(np.concatenate(sides))
        viscosity = stream.scales.density * stream.scales.viscosity
        diameter = fluid.constant(stream.material.transition_diameter)
        forms = abs(fluid.outflow) * diameter * ds, fluid.constant(viscosity) * ds
        super().__init__(stream.discrete, stream.transition_reynolds, *forms, scale=ONSET)


class Turbulence(Physics):
    """The unknowns and terms of each stream's closure."""

    @classmethod
    def fields(cls, model: Model, domain: Domain) -> Iterator[Field]:
        for index, stream in enumerate(domain.streams):
            fields = closure_of(stream.closure(model)).fields(stream.scales)
            yield from (replace(field, stream=index) for field in fields)

    def couplings(self) -> Iterator[GlobalValue]:
        for stream in self.discrete.streams:
            if stream.intermittency is not None and stream.outline.is_drawn(self.discrete.model):
                yield _DrawnReynolds(stream)

    def constraints(self) -> Iterator[Constraint]:
        for stream in self.discrete.streams:
            at_wall = self.discrete.unknowns.nodes_of_sides(stream.smooth_walls)
            for name, value in stream.closure.wall_values().items():
                yield Constraint(name, value, at_wall)

    def terms(self) -> Iterator[Term]:
        return self._terms(picard=False)

    def picard_terms(self) -> Iterator[Term]:
        return self._terms(picard=True)

    def _terms(self, picard: bool) -> Iterator[Term]:
        for motion in self.discrete.physics(Flow).motions(picard):
            stream = motion.stream
            if motion.turbulence.lateral_diffusivity is not None:
                yield from _lateral_mixing(motion)
            if not stream.is_turbulent:
                continue
            for field in stream.closure.fields(stream.scales):
                yield from _transport(motion, field)
            yield from (_inflow(motion, opening) for opening in stream.openings)
            if stream.closure.uses_wall_functions:
                yield from _wall_functions(motion)
            elif (form := _wall_relations(motion, 0.0)) != 0:
                yield Term("wall relation", "flow", form, self.discrete.domain.ds(stream.walls))
