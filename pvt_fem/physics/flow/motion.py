"""The expressions that the equations of flow, turbulence and heat in one stream share."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import ufl
from ufl import conditional, dot, exp, grad, sqrt

from pvt_fem import BodyForce, InputError
from pvt_fem.core.closure import FAR_FROM_WALLS, Equations, Transport
from pvt_fem.core.field import VELOCITY, Expr
from pvt_fem.core.fluid_state import FluidState
from pvt_fem.core.streams import DiscreteStream
from pvt_fem.model.varying import derived, follows_the_fields
from pvt_fem.physics.flow.stabilisation import Upwinding, cells_per_second

_NUDGE = 1e-3  # of the velocity, to find how fast a drag acts
# On linear tetrahedra, what the usual upwinding dissipates is most of the pressure drop's error.
_TETRAHEDRAL_UPWINDING = 0.5


def kays_crawford_inverse(peclet: Expr) -> Expr:
    """1/Pr_t by Kays and Crawford, for the turbulent Peclet number Pr nu_t/nu.

    Pr_t falls from 1.7 at a wall to 0.85. The closed form cancels badly at large Peclet numbers,
    where its series takes over.
    """
    z = 1 / (0.3 * FAR_FROM_WALLS**0.5 * peclet + 1e-9)
    shape = conditional(z < 0.01, 1 / 2 - z / 6 + z**2 / 24, (z - 1 + exp(-z)) / z**2)
    return (1 / 2 + shape) / FAR_FROM_WALLS


def held_sink(lagged: FluidState, old: Transport, unknown: Expr | None, new: Expr) -> Expr:
    """The lagged sink, with a positive slope that is steep enough to keep the iteration stable.

    `unknown` is the lagged one where it is a logarithm, whose sink can change fast at a front.
    """
    slope = 1.5 * lagged.density * old.reaction
    if unknown is not None:
        slope += 2 * abs(old.sink) + 4 * old.diffusivity * dot(grad(unknown), grad(unknown))
    return old.sink + slope * (new - old.variable)


class Motion:
    """One stream's shared expressions. With `picard`, what carries, mixes or drives is lagged."""

    def __init__(self, stream: DiscreteStream, picard: bool) -> None:
        self.stream, self.picard, self.discrete = stream, picard, stream.discrete
        self.fluid, self.lagged = stream.fluid, stream.lagged
        self.carrier = self.lagged if picard else self.fluid
        carried = self.fluid.fields | {VELOCITY: self.carrier.velocity}
        self.turbulence = _equations(stream, replace(self.carrier, fields=carried))
        self.lagged_turbulence = _equations(stream, self.lagged)
        eddies = self.lagged_turbulence if picard else self.turbulence
        self.viscosity = self.effective_viscosity(self.carrier, eddies)

    def _time_mean(self, eddies: Expr, molecular: Expr) -> Expr:
        """What eddies add to a `molecular` diffusivity, if they are there for part of the time.

        The laminar and the turbulent spells carry the same stress or flux. So their gradients add
        up to the mean one, and the whole diffusivity is the harmonic mean of theirs.
        """
        if (share := self.stream.intermittency) is None:
            return eddies
        return share * eddies * molecular / (molecular + (1 - share) * eddies)

    def effective_viscosity(self, fluid: FluidState, closure: Equations) -> Expr:
        """The viscosity of the fluid and its eddies together, Pa s."""
        return fluid.viscosity + self._time_mean(closure.eddy_viscosity, fluid.viscosity)

    def upwinding(self, diffusivity: Expr, reaction: Expr = 0.0) -> Upwinding:
        """The upwinding of a quantity with a lagged `diffusivity`, Pa s, and `reaction`, 1/s."""
        lagged = self.lagged
        return Upwinding(lagged.frame, lagged.velocity, diffusivity / lagged.density, reaction)

    @cached_property
    def momentum_upwinding(self) -> Upwinding:
        """The upwinding of momentum, whose time scale a drag shortens."""
        lagged, drag = self.lagged, 0.0
        if any(follows_the_fields(body.force, len(lagged.velocity)) for body in self._forces):
            faster = lagged.fields | {VELOCITY: (1 + _NUDGE) * lagged.velocity}
            change = self._body_force(replace(lagged, fields=faster)) - self._body_force(lagged)
            speed_squared = dot(lagged.velocity, lagged.velocity) + 1e-100
            drag = sqrt(dot(change, change) / speed_squared) / (_NUDGE * lagged.density)
        if self.stream.material.melting and lagged.frame.degree == 1:
            drag += self.discrete.solid_drag / lagged.density  # or PSPG would cross the solid
        usual = self.upwinding(self.effective_viscosity(lagged, self.lagged_turbulence), drag)
        is_rough = lagged.frame.is_tetrahedral and lagged.frame.degree == 1
        return replace(usual, share=_TETRAHEDRAL_UPWINDING) if is_rough else usual

    def eddy_diffusivity(self, lagged: bool = False) -> Expr:
        """The turbulent diffusivity of heat and of any species, Pa s."""
        state = self.lagged if lagged else self.fluid
        closure = self.lagged_turbulence if lagged else self.turbulence
        eddies = closure.eddy_viscosity
        if prandtl := self.stream.material.turbulent_prandtl:
            eddies /= state.constant(prandtl)
        else:
            eddies *= kays_crawford_inverse(state.specific_heat * eddies / state.conductivity)
        eddies = self._time_mean(eddies, state.conductivity / state.specific_heat)
        return eddies if closure.thermals is None else sqrt(eddies**2 + closure.thermals**2)

    @cached_property
    def heat_upwinding(self) -> Upwinding:
        """The upwinding of the energy equation."""
        molecular = self.lagged.conductivity / self.lagged.specific_heat
        return self.upwinding(molecular + self.eddy_diffusivity(lagged=True))

    def buoyancy(self, weight: Expr) -> Expr:
        """The weight of fluid of this density, less that of the surroundings, N/m3."""
        stream, ambient = self.stream, self.discrete.model.ambient_temperature
        at_rest = self.fluid.constant(derived(stream.material.weight, ambient))
        compression = stream.compressions[0] if stream.is_compressed else 1
        return compression * (weight - at_rest) * self.discrete.gravity

    @property
    def _forces(self) -> list[BodyForce]:
        regions = self.stream.outline.regions
        return [body for body in self.discrete.model.having(BodyForce) if body.region in regions]

    def _body_force(self, fluid: FluidState, is_watched: bool = False) -> Expr:
        discrete, stream, total = self.discrete, self.stream, 0 * fluid.velocity
        for body in self._forces:
            given = body.force if body.laws else discrete.frame.fitted(body.force)
            cells = np.intersect1d(stream.cells, discrete.domain.cells([body.region]))
            force = stream.value(given, discrete.domain.dx(cells), fluid, is_watched)
            if len(stream.outline.regions) > 1:
                force = ufl.conditional(discrete.indicator([body.region]), force, 0 * force)
            total += force
        return total

    @cached_property
    def momentum_terms(self) -> dict[str, Expr]:
        """The momentum's terms other than stress, N/m3, on the left of the equation."""
        fluid, carrier = self.fluid, self.carrier
        # Picard's iteration keeps the derivative of a drag, which would be unstable without it.
        dragged = replace(carrier, fields=carrier.fields | {VELOCITY: fluid.velocity})
        return {
            "inertia": carrier.load * fluid.density * self.discrete.field_rate(VELOCITY),
            "convection": grad(fluid.velocity) * (carrier.load * carrier.mass_flux),
            "buoyancy": -self.buoyancy(carrier.weight),
            "body force": -self._body_force(dragged, is_watched=not self.picard),
        }

    @cached_property
    def strong_residual(self) -> Expr:
        """The momentum's strong residual, without the viscous stress, N/m3."""
        return sum(self.momentum_terms.values(), grad(self.fluid.pressure))

    @cached_property
    def pspg_flux(self) -> Expr:
        """The mass flux of the scales below the mesh's, which makes a linear pressure stable."""
        return -self.momentum_upwinding.time_scale * self.strong_residual

    def continuity_residual(self, fluid: FluidState) -> Expr:
        """d(rho)/dt + div(rho u), which the exact solution makes zero."""
        stream = self.stream
        stored = 0 if stream.material.vented else stream.rate(lambda level: level.density)
        return stored + fluid.frame.div(fluid.mass_flux)

    @cached_property
    def pseudo_time_rates(self) -> tuple[Expr, Expr]:
        """What multiplies the inertia of the flow, and that of the turbulence.

        Picard's iteration has one over the local pseudo time step at a Courant number of 1, 1/s.
        Turbulence grows at about the rate of shear, so its steps must follow that too.
        """
        if not self.picard:
            return (self.stream.time_scale_ratio,) * 2
        lagged = self.lagged
        passing = lagged.frame.parameter(0.05 / lagged.scales.time) + 0.3 * cells_per_second(lagged)
        return passing, passing + sqrt(lagged.shear_squared)


def _equations(stream: DiscreteStream, fluid: FluidState) -> Equations:
    """The closure's equations, checked since it may be a user's."""
    closure = stream.closure
    equations, name = closure.equations(fluid), type(closure).__name__
    unknowns = [field.name for field in closure.fields(stream.scales)]
    if not isinstance(equations, Equations) or set(equations.transport) != set(unknowns):
        listed = f", with a Transport for each of {', '.join(unknowns)}" if unknowns else ""
        raise InputError(f"{name}.equations: must return Closure.Equations{listed}.")
    if ufl.as_ufl(equations.eddy_viscosity).ufl_shape:
        raise InputError(f"{name}.equations: the eddy viscosity must be a scalar.")
    return equations
