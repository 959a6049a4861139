"""The weak forms of a liquid and a gas. The flow's are linear, given the carried velocity."""

from collections.abc import Iterator
from dataclasses import replace

import ufl
from ufl import dot, grad

from pvt_fem.model import water
from pvt_fem.model.conditions import Outlet, Slip
from pvt_fem.physics import flow, heat
from pvt_fem.physics.discretisation import Discretisation, Level
from pvt_fem.physics.field import Expr
from pvt_fem.physics.stabilisation import Upwinding
from pvt_fem.physics.symbols import FLUID, Account, Term
from pvt_fem.physics.two_phase.mixture import Mixture
from pvt_fem.physics.two_phase.transport import LEAST_GAS, Capacities
from pvt_fem.physics.unknowns import FRACTION, HUMIDITY, PRESSURE, RISE, VELOCITY

# Vapour then diffuses as if from a sharp, saturated surface at a fraction of one half. It is the K
# for which (g w')' = 6 K g^2 (1 - g)^2 w, with the logistic g(x), tends to a line through x = 0.
_SURFACE_SHERWOOD = 1.48
_WALL_LAYER = 1e-5  # of the length scale: the air whose resistance stands in for none at a wall
SURFACE = Account("evaporation", "")


class TwoPhaseTerms:
    """All but what `Transport` carries."""

    def __init__(self, problem: Discretisation, mixture: Mixture, capacities: Capacities) -> None:
        assert problem.model.liquid is not None
        self._problem, self._mixture, self._capacities = problem, mixture, capacities
        self._model, self._liquid, self._tests = problem.model, problem.model.liquid, problem.tests
        self._parameter, self._ds = problem.frame.parameter, problem.domain.ds
        self._fluid, self._before = (
            replace(problem.fluid_at(level), density=mixture["density"])
            for level in problem.levels[:2]
        )
        self._dx = problem.domain.dx(self._model.fluid_regions)
        self._at_nodes = problem.domain.dx(self._model.fluid_regions, at_nodes=True)
        self._density = self._parameter(self._liquid.fluid.density(problem.datum))
        self._tension = self._parameter(self._liquid.surface_tension)
        self._inverse_step = problem.time_weights[0]
        self._acceleration = self._inverse_step * (self._fluid.velocity - self._before.velocity)

    def __iter__(self) -> Iterator[Term]:
        yield self._flow()
        yield from map(self._outlet, self._model.having(Outlet))
        yield from map(self._slip, self._model.having(Slip))
        yield self._diffusion()
        yield self._storage()
        if self._model.vapour:
            yield self._phase_change()
            open_names = [opening.boundary for opening in self._model.openings]
            walls = self._model.having(water.Humidity)
            yield from (self._wet_wall(wall) for wall in walls if wall.boundary not in open_names)

    @property
    def _upwinding(self) -> Upwinding:
        mixture, before = self._mixture, self._before
        reaction = 2 * self._inverse_step + mixture["drag"] / before.density
        viscosity = mixture["viscosity"] / before.density
        return Upwinding(before.frame, before.velocity, viscosity, reaction)

    def _imbalance(self) -> Expr:
        mixture, fluid = self._mixture, self._fluid
        tension = self._tension * mixture["curvature"] * grad(mixture["step"])
        force = mixture["excess_density"] * self._problem.gravity - mixture["drag"] * fluid.velocity
        force += ufl.conditional(mixture["drag"] > 0, 0 * tension, tension)
        return fluid.density * self._acceleration - force

    def _hidden_velocity(self) -> Expr:
        hidden = flow.hidden_flux(self._fluid, self._imbalance(), self._upwinding.time_scale)
        return hidden / self._fluid.density

    def volume_flux(self, test: Expr) -> ufl.Form:
        """The velocity that the continuity equation balances, against a test function."""
        return dot(self._fluid.velocity + self._hidden_velocity(), test) * self._dx

    def _stiffening(self, v: Expr) -> Expr:
        """The tension that a step's acceleration adds. It keeps the shortest ripples stable."""
        mixture = self._mixture
        along = ufl.as_vector([mixture["normal_y"], -mixture["normal_x"]])
        stretching = dot(grad(self._acceleration) * along, grad(v) * along)
        return self._tension * mixture["area_density"] * stretching / self._inverse_step**2 / 2

    def _flow(self) -> Term:
        fluid, v, q = self._fluid, self._tests[VELOCITY], self._density * self._tests[PRESSURE]
        viscosity = self._mixture["viscosity"]
        form = flow.momentum(fluid, viscosity, self._imbalance(), v, 0 * v)
        form += ufl.div(fluid.velocity) * q - dot(self._hidden_velocity(), grad(q))
        return Term("flow", (form + self._stiffening(v)) * self._dx)

    def _outlet(self, outlet: Outlet) -> Term:
        """Beyond it is the gas at rest."""
        fluid, v = self._fluid, self._tests[VELOCITY]
        form = self._parameter(outlet.pressure) * dot(v, fluid.frame.normal)
        form -= ufl.min_value(self._before.outflow, 0) * dot(fluid.velocity, v) / 2
        if not outlet.stress_free:
            form += flow.developed_outflow(fluid, self._mixture["viscosity"], v)
        return Term("flow", form * self._ds(outlet.boundary))

    def _slip(self, wall: Slip) -> Term:
        speed, domain = self._parameter(self._model.scales.velocity), self._problem.domain
        q = self._density / self._fluid.density * self._tests[PRESSURE]
        form = flow.slip(self._fluid, self._mixture["viscosity"], speed, self._tests[VELOCITY], q)
        sides = domain.sides_in(domain.boundaries[wall.boundary], self._model.fluid_regions)
        return Term("flow", form * self._ds(sides))

    def _diffusion(self) -> Term:
        fields, tests = self._problem.fields, self._tests
        form = heat.conduction(fields[RISE], self._mixture["conductivity"], tests[RISE])
        if self._model.vapour:
            carried = grad(tests[HUMIDITY]) + water.SPECIFIC_HEAT * fields[RISE] * grad(tests[RISE])
            form += self._mixture["diffusivity"] * dot(grad(fields[HUMIDITY]), carried)
        return Term("heat", form * self._dx, part=FLUID)

    def _storage(self) -> Term:
        problem, tests = self._problem, self._tests
        each = Capacities(*map(self._parameter, vars(self._capacities).values()))

        def held(level: Level) -> Expr:
            fields = problem.unknowns.split(level.state)
            liquid, gas = fields[FRACTION], 1 + LEAST_GAS - fields[FRACTION]
            vapour = each.gas_mass * gas * fields.get(HUMIDITY, 0)
            form = each.heat(liquid, gas, vapour) * fields[RISE] * tests[RISE]
            return form + self._density * liquid * tests[FRACTION] + vapour * tests.get(HUMIDITY, 0)

        form, account = self._mixture["pores"] * problem.rate(held), Account("storage", "")
        return Term("heat", form * self._at_nodes, account, part=FLUID, water=account)

    def _evaporation(self, relative: float, layer: Expr) -> Expr:
        """In kg/(m2 s): the law of phase change, behind a layer of air so many metres thick."""
        vapour, lift, temperature = self._model.vapour, self._parameter, self._problem.temperature
        assert vapour is not None
        before = self._before.fields[HUMIDITY]
        conductance = (water.MOLAR_RATIO + before) ** 2 / water.MOLAR_RATIO
        conductance *= self._mixture["vapour_diffusivity"]
        shortfall = vapour.shortfall(temperature, self._problem.fields[HUMIDITY], lift, relative)
        return shortfall / (vapour.resistance(temperature, lift) + layer / conductance)

    def _phase_change(self) -> Term:
        mixture, tests = self._mixture, self._tests
        rate = self._evaporation(1.0, mixture["width"] / _SURFACE_SHERWOOD)
        latent = self._parameter(water.latent_heat(self._problem.datum))
        gives = tests[FRACTION] - tests[HUMIDITY] + latent * tests[RISE]
        form = mixture["pores"] * mixture["wet_area"] * rate * gives
        return Term("heat", form * self._at_nodes, part=FLUID, water=SURFACE)

    def _wet_wall(self, wall: water.Humidity) -> Term:
        """What condenses leaves at once, as liquid at the wall's temperature."""
        problem, lift, datum = self._problem, self._parameter, self._problem.datum
        rate = self._evaporation(wall.relative, lift(_WALL_LAYER * self._model.scales.length))
        sensible = lift(self._liquid.fluid.specific_heat(datum)) * problem.fields[RISE]
        gives = (lift(water.latent_heat(datum)) - sensible) * self._tests[RISE]
        form = rate * (gives - self._tests[HUMIDITY]) * self._ds(wall.boundary, at_nodes=True)
        account = Account("condensate", wall.boundary)
        return Term("heat", form, account, water=account)
