"""The weak forms and held values of mass and momentum, within a stream and on its boundaries."""

from collections.abc import Iterator, Mapping

from mpi4py import MPI

import numpy as np
import ufl
from ufl import dot, grad, inner

from pvt_fem import Constraint, GlobalValue, Inlet, InputError, MovingWall, Outlet, Slip, Term
from pvt_fem.core.discretisation import nodal_value
from pvt_fem.core.field import PRESSURE, VELOCITY, Expr
from pvt_fem.core.fluid_state import FluidState
from pvt_fem.core.streams import DiscreteStream
from pvt_fem.core.terms import WALL
from pvt_fem.model.varying import Law, derived, follows_the_fields
from pvt_fem.physics.flow.inlet import area_of, inlet_velocity, nodes_at_rest, rim_factor
from pvt_fem.physics.flow.motion import Motion
from pvt_fem.physics.flow.stabilisation import edge_damping, mean_edge, streamwise_damping

# The grad-div diffusivity of quadratic elements, over the velocity scale times the cell's size.
GRAD_DIV = 2.5
_TETRAHEDRAL_GRAD_DIV = 0.2  # more locks them
_TETRAHEDRAL_DAMPING = 0.2  # their slanted edges carry it across the thin layers on a wall
_NITSCHE_PENALTY = 40  # enough for quadratic elements
_STIFF_PENALTY = 1e4  # with no symmetric term to help it; the velocity is then exact to its inverse


class Outside:
    """The fluid beyond an open boundary."""

    def __init__(self, stream: DiscreteStream, opening: Inlet | Outlet) -> None:
        self._stream, self._opening, discrete = stream, opening, stream.discrete
        fluid, ds = stream.fluid, stream.ds(opening.boundary)
        given = stream.outside_temperature(opening)
        self.mixing: GlobalValue | None = None
        if given is None:  # a duct, which holds what has left
            self.enthalpy, leaving = fluid.constant(0.0), ufl.max_value(fluid.outflow, 0)
            typical = stream.scales.temperature
            specific_heat = float(stream.material.specific_heat(typical))
            carried = leaving * fluid.enthalpy * ds
            self.mixing = GlobalValue(discrete, self.enthalpy, carried, leaving * ds, specific_heat)
            self.temperature = fluid.constant(typical)
            self.temperature += self.enthalpy / fluid.constant(specific_heat)
            return
        self.temperature = stream.value(given, ds)
        if isinstance(given, Law) or isinstance(stream.material.specific_heat, Law):
            rise = self.temperature - fluid.constant(discrete.datum)
            more = {name: stream.at(fluid)[name] for name in ("density", "viscosity")}
            self.enthalpy = stream.enthalpy(fluid.fields, rise, **more)
        else:
            self.enthalpy = fluid.constant(derived(stream.typical_enthalpy, given))

    def head(self, motion: Motion) -> Expr:
        """The pressure of a column of it at rest, above that at the boundary's middle, Pa."""
        stream, fluid = self._stream, self._stream.fluid
        middle = fluid.constant(stream.discrete.domain.centre(self._opening.boundary))
        weight = stream.property_of("weight", fluid.fields, self.temperature)
        return dot(motion.buoyancy(weight), fluid.frame.position - middle)


def outlet_term(
    stream: DiscreteStream,
    outlet: Outlet,
    fluid: FluidState,
    viscosity: Expr,
    outflow: Expr,
    head: Expr = 0,
) -> Term:
    """The traction on an outlet. `outflow` is the mass flux, and `head` adds to its pressure."""
    ds, v, n = stream.ds(outlet.boundary), stream.discrete.tests[VELOCITY], fluid.frame.normal
    pressure = stream.value(outlet.pressure, ds) - fluid.constant(stream.pressure_level)
    form = (pressure + head) * dot(v, n)
    # Fluid that is drawn in starts from rest, at the cost of dynamic heads.
    heads = fluid.constant(1 + outlet.entry_loss)
    form -= heads * ufl.min_value(outflow, 0) * dot(fluid.velocity, v) / 2
    if not outlet.stress_free:  # no normal gradient, so that a developed profile leaves unbent
        form -= viscosity * dot(grad(fluid.velocity).T * n, v)
    return Term("outlet", "flow", form, ds)


def _penalty(fluid: FluidState, viscosity: Expr) -> Expr:
    speed = fluid.constant(fluid.scales.velocity)
    return viscosity / fluid.frame.cell_height + fluid.density * speed


def no_penetration(fluid: FluidState, viscosity: Expr, v: Expr, q: Expr) -> Expr:
    """u . n = 0 by Nitsche's method, which suits a boundary of any direction."""
    frame, u, n = fluid.frame, fluid.velocity, fluid.frame.normal
    normal_stress = 2 * viscosity * (dot(grad(u) * n, n) - frame.div(u) / 3) - fluid.pressure
    stiffness = _NITSCHE_PENALTY * _penalty(fluid, viscosity)
    return (stiffness * dot(u, n) - normal_stress) * dot(v, n) - fluid.outflow * q


def slip_term(
    stream: DiscreteStream, wall: Slip, fluid: FluidState, viscosity: Expr, q: Expr
) -> Term:
    """The term of a wall without shear. `q` is the test function of continuity."""
    form = no_penetration(fluid, viscosity, stream.discrete.tests[VELOCITY], q)
    return Term("slip", "flow", form, stream.ds(wall.boundary))


def is_weakly_imposed(stream: DiscreteStream, given: Inlet | MovingWall) -> bool:
    """Whether its velocity follows the fields, as a fan's does, so that nodes cannot hold it."""
    if isinstance(given, MovingWall) and stream.closure.uses_wall_functions:
        return False
    value = given.flow if isinstance(given, Inlet) else given.velocity
    return follows_the_fields(value, stream.discrete.domain.dimensions)


def weak_velocity_term(stream: DiscreteStream, given: Inlet | MovingWall, viscosity: Expr) -> Term:
    """A velocity that a penalty imposes, with the traction that makes this consistent."""
    fluid, ds, n = stream.fluid, stream.ds(given.boundary), stream.fluid.frame.normal
    if isinstance(given, Inlet) and given.profile != "uniform":
        raise InputError(f"{given.label}.profile: must be uniform if the flow follows the fields.")
    if isinstance(given, Inlet) and given.velocity is None:
        whole = fluid.constant(stream.discrete.model.depth * area_of(stream, given.boundary))
        wanted = stream.value(given.flow, ds) / (whole * (fluid.density if given.mass_flow else 1))
    else:
        wanted = stream.value(given.velocity, ds)
    if not wanted.ufl_shape:  # walls hold its rim at rest, so the rest makes up for that
        wanted *= -fluid.constant(rim_factor(stream, given.boundary)) * n
    u, v = fluid.velocity, stream.discrete.tests[VELOCITY]
    traction = viscosity * (grad(u) + grad(u).T) * n - fluid.pressure * n
    pull = _STIFF_PENALTY * _penalty(fluid, viscosity) * (u - wanted)
    return Term("weak velocity", "flow", dot(pull - traction, v), ds, part=WALL)


def datum_node(stream: DiscreteStream) -> np.ndarray:
    """A mask of one node of a closed stream, the same on any number of ranks.

    A periodic cell's is in its middle, since multigrid cannot hold a level by a corner at rest.
    """
    unknowns = stream.discrete.unknowns
    position = unknowns.points @ np.array([1.0, np.pi, np.e])[: unknowns.domain.dimensions]
    if unknowns.domain.passage:
        skew = 1e-3 * stream.scales.length * np.array([1.0, np.pi, np.e])  # so that no two tie
        middle = stream.outline.position + skew[: unknowns.domain.dimensions]
        position = np.linalg.norm(unknowns.points - middle, axis=1)
    position[~stream.nodes | (unknowns.dofs(PRESSURE) < 0)] = np.inf
    lowest = unknowns.domain.comm.allreduce(position.min(initial=np.inf), op=MPI.MIN)
    return np.asarray(position <= lowest + 1e-11 * stream.scales.length)


def flow_constraints(stream: DiscreteStream) -> Iterator[Constraint]:
    """The values that a stream's walls, inlets and axis hold. Later ones win where they meet."""
    discrete, unknowns = stream.discrete, stream.discrete.unknowns
    for wall in stream.having(MovingWall):
        if not (stream.closure.uses_wall_functions or is_weakly_imposed(stream, wall)):
            nodes = unknowns.nodes_of_sides(stream.sides(wall.boundary))
            velocity = discrete.frame.fitted(nodal_value(discrete, wall.velocity, nodes))
            yield Constraint(VELOCITY, velocity, nodes)
    for inlet in stream.having(Inlet):
        if not is_weakly_imposed(stream, inlet):
            nodes = discrete.nodes_on(inlet.boundary)
            yield Constraint(VELOCITY, inlet_velocity(stream, inlet), nodes)
    yield Constraint(VELOCITY, 0.0, nodes_at_rest(stream))
    if (radial := discrete.domain.radial) is not None:
        radius = unknowns.points[:, radial]
        yield Constraint(VELOCITY, 0.0, radius < 1e-9 * unknowns.largest(radius), radial)
    if stream.is_sealed:
        yield Constraint(PRESSURE, 0.0, datum_node(stream))


def stress(fluid: FluidState, viscosity: Expr, v: Expr) -> Expr:
    """grad p - div(viscous stress), by parts. The stress's dilatation matters if density varies."""
    frame, u = fluid.frame, fluid.velocity
    viscous = 2 * viscosity * (frame.strain(u) - frame.div(u) * frame.identity / 3)
    return inner(viscous, frame.strain(v)) - fluid.pressure * frame.div(v)


def _integrands(motion: Motion) -> Iterator[tuple[str, Expr]]:
    """The named terms within the stream: Galerkin's, and then those that stabilise them."""
    fluid, frame, tests = motion.fluid, motion.fluid.frame, motion.discrete.tests
    u, v, speed = fluid.velocity, tests[VELOCITY], fluid.scales.velocity
    is_tetrahedral = frame.is_tetrahedral
    yield "continuity", motion.continuity_residual(fluid) * tests[PRESSURE]
    for name, force in motion.momentum_terms.items():
        yield name, dot(force, v)
    yield "stress", stress(fluid, motion.viscosity, v)
    yield "SUPG of momentum", dot(motion.strong_residual, motion.momentum_upwinding(v))
    # This stops convection from creating kinetic energy where mass is not conserved pointwise.
    yield "skew symmetry", motion.continuity_residual(motion.carrier) * dot(u, v) / 2
    if frame.degree == 2:
        yield "streamwise damping of momentum", streamwise_damping(motion.lagged, u, v)
        # A penalty on the mass error that a linear pressure cannot see. Stretched cells need it.
        if is_tetrahedral:
            diffusivity = fluid.constant(_TETRAHEDRAL_GRAD_DIV * speed) * mean_edge(frame)
        else:
            diffusivity = fluid.constant(GRAD_DIV * speed) * frame.cell_diameter
        yield "grad-div", diffusivity * motion.continuity_residual(fluid) * frame.div(v)
    else:
        yield "PSPG", -dot(motion.pspg_flux, grad(tests[PRESSURE]))
        if is_tetrahedral:
            upwinding = motion.momentum_upwinding
            diffusivity = 2 * upwinding.time_scale * dot(upwinding.velocity, upwinding.velocity)
            yield "grad-div", diffusivity * motion.continuity_residual(fluid) * frame.div(v)
        if motion.turbulence.transport:
            damping = edge_damping(motion.lagged, VELOCITY, fluid.constant(speed / 2), u, v)
            damping *= _TETRAHEDRAL_DAMPING if is_tetrahedral else 1
            yield "edge damping of momentum", damping


def flow_terms(motion: Motion, outside: Mapping[str, Outside]) -> Iterator[Term]:
    """All terms of a stream's flow. `outside` has the fluid beyond each open boundary."""
    stream, fluid, tests = motion.stream, motion.fluid, motion.discrete.tests
    mass = fluid.density * dot(motion.discrete.trials[VELOCITY], tests[VELOCITY])
    for name, integrand in _integrands(motion):
        inertia = motion.pseudo_time_rates[0] * mass if name == "continuity" else 0
        yield Term(name, "flow", integrand, stream.dx, inertia=inertia)
    for outlet in stream.having(Outlet):
        head = outside[outlet.boundary].head(motion)
        yield outlet_term(stream, outlet, fluid, motion.viscosity, fluid.outflow, head)
    for wall in stream.having(Slip):
        yield slip_term(stream, wall, fluid, motion.viscosity, tests[PRESSURE])
    for driver in stream.having((Inlet, MovingWall)):
        if is_weakly_imposed(stream, driver):
            yield weak_velocity_term(stream, driver, motion.viscosity)
