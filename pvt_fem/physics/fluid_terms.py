"""The terms of the residual that belong to the fluid and its boundaries."""

from collections.abc import Iterator
from dataclasses import replace

import ufl
from ufl import dot, grad

from pvt_fem.model.conditions import BodyForce, Inlet, Outlet, Slip
from pvt_fem.model.properties import IdealGas
from pvt_fem.model.varying import derived
from pvt_fem.physics import flow, heat
from pvt_fem.physics.discretisation import Discretisation
from pvt_fem.physics.field import Expr
from pvt_fem.physics.fluid_state import FluidState, dry_share, fluid_rise
from pvt_fem.physics.global_values import GlobalValue
from pvt_fem.physics.humid_air import vapour_terms
from pvt_fem.physics.inlet import inflow_speed
from pvt_fem.physics.picard import held_sink, paces
from pvt_fem.physics.stabilisation import Upwinding, edge_damping, front_damping, streamwise_damping
from pvt_fem.physics.symbols import FLUID, Account, Term
from pvt_fem.physics.turbulence.closure import Transport, free_stream
from pvt_fem.physics.turbulence.prandtl import kays_crawford_inverse
from pvt_fem.physics.unknowns import HUMIDITY, PRESSURE, VELOCITY
from pvt_fem.physics.wall_terms import wall_terms

# The grad-div diffusivity, in units of the velocity scale times the cell's diameter.
GRAD_DIV = 2.5


class FluidTerms:
    """Builds the terms from one set of shared expressions."""

    def __init__(self, problem: Discretisation, picard: bool = False) -> None:
        """`picard` leaves the residual as it is, but its derivative then lacks all feedback."""
        assert problem.model.fluid is not None
        self._problem, self._model, self._material = problem, problem.model, problem.model.fluid
        self._parameter, self._tests = problem.frame.parameter, problem.tests
        self._fluid, self._lagged = problem.fluid(), problem.fluid(lagged=True)
        self._picard, self._carrier = picard, self._lagged if picard else self._fluid
        own = self._fluid.fields | {VELOCITY: self._carrier.velocity}
        self._turbulence = problem.closure.equations(replace(self._carrier, fields=own))
        self._lagged_turbulence = problem.closure.equations(self._lagged)
        eddies = self._lagged_turbulence if picard else self._turbulence
        self._viscosity = self._carrier.viscosity + eddies.eddy_viscosity
        self._dx, self._ds = problem.domain.dx(self._model.fluid_regions), problem.domain.ds
        self._specific_heat = float(self._material.specific_heat(problem.datum))
        self.global_values = [self._compression()] if self._model.is_compressed else []
        self._outside_enthalpy = {
            opening.boundary: self._enthalpy_beyond(opening) for opening in self._model.openings
        }

    def __iter__(self) -> Iterator[Term]:
        yield self._flow()
        yield self._heat()
        if self._problem.is_transient:
            yield self._stored_heat()
        if self._turbulence.lateral_diffusivity is not None:
            yield from self._lateral_mixing()
        if self._model.vapour:
            eddies = self._eddy_diffusivity(lagged=False), self._eddy_diffusivity(lagged=True)
            yield from vapour_terms(self._problem, (self._fluid, self._lagged), eddies)
        yield from map(self._outlet, self._model.having(Outlet))
        yield from map(self._slip, self._model.having(Slip))
        yield from map(self._through_flow, self._model.openings)
        if self._turbulence.transport:
            yield from wall_terms(self._problem, self._fluid, self._turbulence)
            yield from map(self._incoming_turbulence, self._model.openings)

    def _compression(self) -> GlobalValue:
        """A sealed cavity keeps the mass that it held at the datum temperature."""
        problem, density = self._problem, self._material.density
        held = self._parameter(density(problem.datum)) * self._dx
        uncompressed = density(self._fluid.temperature, self._parameter) * self._dx
        return GlobalValue(problem.levels[0].compression, held, uncompressed, 1.0)

    def _upwinding(self, diffusivity: Expr, reaction: Expr = 0.0) -> Upwinding:
        """`diffusivity` is lagged, in Pa s."""
        lagged = self._lagged
        return Upwinding(lagged.frame, lagged.velocity, diffusivity / lagged.density, reaction)

    def _buoyancy(self, temperature: Expr, lightening: Expr = 1) -> Expr:
        """Weight less that of the surroundings, N/m3. `lightening` is what vapour does."""
        gravity, weight = self._model.gravity, self._material.weight
        at_rest = derived(weight, gravity.ambient_temperature) if gravity else 0.0
        excess = lightening * weight(temperature, self._parameter) - self._parameter(at_rest)
        if self._model.is_compressed:
            excess *= self._problem.levels[0].compression
        return excess * self._problem.gravity

    def _force(self) -> Expr:
        """With the inertia of a transient, N/m3."""
        problem, carrier = self._problem, self._carrier
        force = self._buoyancy(carrier.temperature, carrier.load * dry_share(carrier.fields))
        for source in self._model.having(BodyForce):
            force += source.force(problem.frame.position)
        return force - carrier.load * self._fluid.density * problem.field_rate(VELOCITY)

    @property
    def _momentum_upwinding(self) -> Upwinding:
        return self._upwinding(self._lagged.viscosity + self._lagged_turbulence.eddy_viscosity)

    def _hidden_flux(self) -> Expr:
        return flow.hidden_flux(self._fluid, self._imbalance(), self._momentum_upwinding.time_scale)

    def _imbalance(self) -> Expr:
        carrier = self._carrier
        return flow.imbalance(self._fluid, carrier.load * carrier.mass_flux, self._force())

    def _mass_error(self, fluid: FluidState) -> Expr:
        stored = 0 if self._model.is_vented else self._problem.fluid_rate(lambda at: at.density)
        return stored + fluid.frame.div(fluid.mass_flux)

    def _flow(self) -> Term:
        problem, fluid, frame = self._problem, self._fluid, self._fluid.frame
        tests, trials, v = self._tests, problem.trials, self._tests[VELOCITY]
        upwind = self._momentum_upwinding
        mass_error = self._mass_error(fluid)
        form = (
            mass_error * tests[PRESSURE]
            + flow.momentum(fluid, self._viscosity, self._imbalance(), v, upwind(v))
            + flow.skew_symmetry(fluid, self._mass_error(self._carrier), v)
            + streamwise_damping(self._lagged, fluid.velocity, v)
        )
        if frame.degree == 2:
            penalty = self._parameter(GRAD_DIV * self._model.scales.velocity)
            form += flow.grad_div(frame, mass_error, penalty * ufl.CellDiameter(frame.mesh), v)
        else:
            form -= dot(self._hidden_flux(), grad(tests[PRESSURE]))
        if frame.degree == 1 and self._turbulence.transport:
            faint = self._parameter(self._model.scales.velocity / 2)
            form += edge_damping(self._lagged, VELOCITY, faint, fluid.velocity, v)
        flow_pace, eddy_pace = (
            paces(self._lagged, self._model.scales.time) if self._picard else (1, 1)
        )
        inertia = flow_pace * dot(trials[VELOCITY], v)
        for name, equation in self._turbulence.transport.items():
            form += self._transport(name, equation)
            inertia += eddy_pace * equation.slope * trials[name] * equation.weight * tests[name]
        return Term("flow", form * self._dx, inertia=fluid.density * inertia * self._dx)

    def _transport(self, name: str, equation: Transport) -> Expr:
        """The equation of one turbulence variable."""
        problem, fluid, lagged = self._problem, self._fluid, self._lagged
        old, test, field = (
            self._lagged_turbulence.transport[name],
            self._tests[name],
            problem.unknowns.fields[name],
        )
        upwind = self._upwinding(old.diffusivity, old.reaction)
        gradient, weight = grad(equation.variable), equation.weight
        sink, diffusivity = equation.sink, equation.diffusivity
        if self._picard:
            logarithm = lagged.fields[name] if field.logarithmic else None
            sink, diffusivity = (
                held_sink(lagged, old, logarithm, equation.variable),
                old.diffusivity,
            )
        stored = fluid.density * equation.slope * problem.field_rate(name)
        change = stored + dot(self._carrier.mass_flux, gradient)
        form = (change + sink) * weight * (test + upwind(test))
        form += diffusivity * dot(gradient, grad(weight * test))
        if field.logarithmic:
            is_gentle = self._model.is_straight and fluid.frame.degree == 2
            strength = self._parameter(problem.closure.duct_damping if is_gentle else 1)
            form += strength * weight * front_damping(lagged, fluid.fields[name], test)
        elif fluid.frame.degree == 1:
            faint = self._parameter(field.scale)
            form += edge_damping(lagged, name, faint, fluid.fields[name], test)
        return form

    def _eddy_diffusivity(self, lagged: bool) -> Expr:
        """Of heat and of vapour, Pa s."""
        state = self._lagged if lagged else self._fluid
        eddies = (self._lagged_turbulence if lagged else self._turbulence).eddy_viscosity
        if prandtl := self._model.turbulent_prandtl:
            return eddies / self._parameter(prandtl)
        return eddies * kays_crawford_inverse(state.specific_heat * eddies / state.conductivity)

    def _heat(self) -> Term:
        fluid, lagged, test = self._fluid, self._lagged, fluid_rise(self._tests)
        conductivity = fluid.conductivity + fluid.specific_heat * self._eddy_diffusivity(False)
        molecular = lagged.conductivity / lagged.specific_heat
        upwind = self._upwinding(molecular + self._eddy_diffusivity(lagged=True))
        warming = fluid.density * self._problem.fluid_rate(lambda at: at.enthalpy)
        form = (
            heat.advection(fluid, test, upwind(test))
            + (warming - self._pressure_rate()) * upwind(test)
            + heat.conduction(fluid_rise(fluid.fields), conductivity, test)
            + lagged.specific_heat * streamwise_damping(lagged, fluid_rise(fluid.fields), test)
        )
        if fluid.frame.degree == 1:  # or a uniform temperature would not stay so
            form -= fluid.enthalpy * dot(self._hidden_flux(), grad(test))
        inertia = fluid.density * fluid.specific_heat * fluid_rise(self._problem.trials) * test
        return Term("heat", form * self._dx, inertia=inertia * self._dx, part=FLUID)

    def _lateral_mixing(self) -> Iterator[Term]:
        fluid, tests, away = self._fluid, self._tests, grad(self._fluid.wall_distance)
        along = ufl.Identity(len(away)) - ufl.outer(away, away) / (dot(away, away) + 1e-6)
        mixing = fluid.density * self._turbulence.lateral_diffusivity * along

        def diffusion(field: Expr, test: Expr) -> Expr:
            return ufl.inner(dot(grad(field), mixing), grad(test))

        yield Term("flow", diffusion(fluid.velocity, tests[VELOCITY]) * self._dx)
        form = diffusion(fluid.enthalpy, fluid_rise(tests))
        if self._model.vapour:
            form += diffusion(fluid.fields[HUMIDITY], tests[HUMIDITY])
        yield Term("heat", form * self._dx, part=FLUID)

    def _pressure_rate(self) -> Expr:
        """Of a sealed gas, Pa/s. It makes the gas store heat at constant volume."""
        gas = self._material.density
        if not (self._model.is_compressed and isinstance(gas, IdealGas)):
            return 0
        return self._parameter(gas.pressure) * self._problem.rate(lambda level: level.compression)

    def _stored_heat(self) -> Term:
        rate = self._problem.fluid_rate(lambda at: at.density * at.enthalpy) - self._pressure_rate()
        if self._model.is_vented:  # what it breathes out is a part of what it stores
            rate = self._fluid.density * self._problem.fluid_rate(lambda at: at.enthalpy)
        return Term(
            "heat", rate * fluid_rise(self._tests) * self._dx, Account("storage", ""), part=FLUID
        )

    def _outlet(self, outlet: Outlet) -> Term:
        problem, fluid, v = self._problem, self._fluid, self._tests[VELOCITY]
        # Beyond it is a column of fluid at rest, with the given pressure at the outlet's middle.
        rise = self._outside_enthalpy[outlet.boundary] / self._parameter(self._specific_heat)
        if outlet.temperature is not None:
            rise = self._parameter(derived(lambda value: value - problem.datum, outlet.temperature))
        offset = fluid.frame.position - self._parameter(problem.domain.centre(outlet.boundary))
        head = dot(self._buoyancy(self._parameter(problem.datum) + rise), offset)
        form = (self._parameter(outlet.pressure) + head) * dot(v, fluid.frame.normal)
        form += flow.backflow(fluid, self._parameter(1 + outlet.entry_loss), v)
        if not outlet.stress_free:
            form += flow.developed_outflow(fluid, self._viscosity, v)
        return Term("flow", form * self._ds(outlet.boundary))

    def _slip(self, wall: Slip) -> Term:
        speed, tests = self._parameter(self._model.scales.velocity), self._tests
        form = flow.slip(self._fluid, self._viscosity, speed, tests[VELOCITY], tests[PRESSURE])
        domain = self._problem.domain
        sides = domain.sides_in(domain.boundaries[wall.boundary], self._model.fluid_regions)
        return Term("flow", form * self._ds(sides))

    def _incoming_turbulence(self, opening: Inlet | Outlet) -> Term:
        """Set by its flux: a fixed value would clash with the wall's, and any taper biases it."""
        problem, scales = self._problem, self._model.scales
        speed = inflow_speed(problem, opening) if isinstance(opening, Inlet) else scales.velocity

        def difference(name: str) -> Expr:
            if isinstance(opening, Inlet) and opening.profile == "developed":
                return self._fluid.fields[name] - problem.unknowns.split(problem.inflow)[name]

            def value(speed: float) -> float:
                stream = free_stream(opening.turbulence, max(speed, 1e-3 * scales.velocity), scales)
                return problem.closure.free_values(stream)[name]

            return self._turbulence.transport[name].variable - self._parameter(
                derived(value, speed)
            )

        excess = sum(
            difference(name) * equation.weight * self._tests[name]
            for name, equation in self._turbulence.transport.items()
        )
        entering = -ufl.min_value(self._fluid.outflow, 0)
        return Term("flow", entering * excess * self._ds(opening.boundary))

    def _enthalpy_beyond(self, opening: Inlet | Outlet) -> Expr:
        """Of the fluid on the far side, J/kg."""
        datum = self._problem.datum
        if opening.temperature is not None:
            enthalpy = self._material.specific_heat.integral_from(datum)
            return self._parameter(derived(lambda at: enthalpy(at - datum), opening.temperature))
        mixed, ds = self._parameter(0.0), self._ds(opening.boundary)
        leaving = ufl.max_value(self._fluid.outflow, 0)
        carried = leaving * self._fluid.enthalpy * ds
        self.global_values.append(GlobalValue(mixed, carried, leaving * ds, self._specific_heat))
        return mixed

    def _through_flow(self, opening: Inlet | Outlet) -> Term:
        outside = self._outside_enthalpy[opening.boundary]
        form = heat.through_flow(self._fluid, outside) * fluid_rise(self._tests)
        account = Account("flow", opening.boundary)
        return Term("heat", form * self._ds(opening.boundary), account, part=FLUID)
