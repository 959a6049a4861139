"""A model on a mesh: its unknowns, and the expressions that its terms are built from."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from mpi4py import MPI  # noqa: F401  (DOLFINx finds its MPI library only after this)

import numpy as np
import ufl
from dolfinx import fem

from pvt_fem.meshing.domain import Domain
from pvt_fem.meshing.wall_distance import wall_distance
from pvt_fem.model.problem import Model
from pvt_fem.model.properties import Fluid
from pvt_fem.model.varying import value_at
from pvt_fem.model.water import Film
from pvt_fem.physics.field import Expr, Field
from pvt_fem.physics.fluid_state import FluidState, fluid_state
from pvt_fem.physics.symbols import Frame, Parameter
from pvt_fem.physics.turbulence import closure_named
from pvt_fem.physics.turbulence.closure import Closure
from pvt_fem.physics.unknowns import (
    EVAPORATION,
    FILM_FLOW,
    FRACTION,
    HUMIDITY,
    JUMP,
    PRESSURE,
    RISE,
    VELOCITY,
    Unknowns,
)

# The least that a heat balance is judged against: what one kelvin drives through still air, W/m.
LEAST_HEAT = 0.025
TYPICAL_EVAPORATION, _TYPICAL_HUMIDITY = 1e-4, 0.02  # kg/(m2 s), and kg/kg


@dataclass(frozen=True)
class Level:
    """The state at one time."""

    state: fem.Function
    compression: Parameter  # density over its value at the initial pressure; 1 unless sealed


@dataclass(frozen=True)
class Discretisation:
    """Quadratic elements with linear pressure in a plane, and linear ones in space."""

    model: Model
    domain: Domain
    frame: Frame
    unknowns: Unknowns
    closure: Closure
    wall_distance: fem.Function
    inflow: fem.Function  # the profiles at developed inlets; the speed is the first component
    viscosity_factor: Parameter  # above 1 only during continuation
    wet_share: Parameter  # of the wall whose film dims the sunlight
    levels: tuple[Level, ...]  # now and, in a transient, the two steps before
    time_weights: Parameter  # of the levels in a time derivative, 1/s

    @property
    def is_transient(self) -> bool:
        """Whether the equations have their time derivatives."""
        return len(self.levels) > 1

    @property
    def datum(self) -> float:
        """The temperature that the unknown rise is measured from, K."""
        return self.model.scales.temperature

    @property
    def temperature(self) -> Expr:
        """K."""
        return self.frame.parameter(self.datum) + self.fields[RISE]

    @cached_property
    def fields(self) -> dict[str, Expr]:
        """The unknowns, by name."""
        return self.unknowns.split(self.unknowns.state)

    @cached_property
    def tests(self) -> dict[str, Expr]:
        """The test functions, by field."""
        return self.unknowns.split(ufl.TestFunction(self.unknowns.space))

    @cached_property
    def trials(self) -> dict[str, Expr]:
        """The trial functions, by field."""
        return self.unknowns.split(ufl.TrialFunction(self.unknowns.space))

    @cached_property
    def gravity(self) -> Parameter:
        """m/s2; zero if it is off."""
        given = self.model.gravity
        return self.frame.parameter(self.frame.fitted(given.acceleration if given else np.zeros(2)))

    def fluid_at(self, level: Level) -> FluidState:
        """The fluid at one time."""
        assert self.model.fluid is not None
        return fluid_state(
            self.frame,
            self.model.fluid,
            self.unknowns.split(level.state),
            self.datum,
            ufl.max_value(self.wall_distance, 1e-12),
            self.viscosity_factor,
            level.compression if self.model.is_compressed else 1,
            self.gravity,
        )

    def fluid(self, lagged: bool = False) -> FluidState:
        """The fluid now, or the same values held fixed under differentiation."""
        return self._lagged_fluid if lagged else self._fluid

    @cached_property
    def _fluid(self) -> FluidState:
        return self.fluid_at(self.levels[0])

    @cached_property
    def _lagged_fluid(self) -> FluidState:
        return self.fluid_at(Level(self.unknowns.lagged, self.levels[0].compression))

    def rate(self, quantity: Callable[[Level], Expr]) -> Expr:
        """The time derivative of a quantity; zero in a steady problem."""
        if not self.is_transient:
            return 0 * quantity(self.levels[0])
        first, *rest = (self.time_weights[i] * quantity(at) for i, at in enumerate(self.levels))
        return sum(rest, first)

    def field_rate(self, name: str) -> Expr:
        """The time derivative of an unknown."""
        return self.rate(lambda level: self.unknowns.split(level.state)[name])

    def fluid_rate(self, quantity: Callable[[FluidState], Expr]) -> Expr:
        """The time derivative of a property of the fluid."""
        now = self.levels[0]
        return self.rate(lambda at: quantity(self._fluid if at is now else self.fluid_at(at)))


def _flow_fields(
    model: Model, fluid: Fluid, closure: Closure, breadth: float, dimensions: int
) -> list[Field]:
    length, speed, datum = model.scales.length, model.scales.velocity, model.scales.temperature
    stress = fluid.density(datum) * speed**2 + fluid.viscosity(datum) * speed / length
    mass_flow = fluid.density(datum) * speed * length * breadth
    return [
        Field(VELOCITY, "flow", speed, stress * length * breadth, components=dimensions),
        Field(PRESSURE, "flow", stress, mass_flow, degree=1, follows=True),
        *closure.fields(mass_flow),
    ]


def _water_fields(model: Model, domain: Domain) -> list[Field]:
    if not (model.liquid or model.vapour):
        return []
    typical = TYPICAL_EVAPORATION * max(domain.extents(domain.walls).max(), model.scales.length)
    fields = [Field(FRACTION, "heat", 1.0, typical)] if model.liquid else []
    if model.vapour:
        fields.append(Field(HUMIDITY, "heat", _TYPICAL_HUMIDITY, typical, floor=-_TYPICAL_HUMIDITY))
    if films := model.having(Film):
        flow = max(typical, *(value_at(film.feed, 0.0) for film in films))
        fields.append(Field(FILM_FLOW, "heat", flow, flow))
        fields.append(Field(EVAPORATION, "heat", TYPICAL_EVAPORATION, typical, follows=True))
    return fields


def discretise(model: Model, domain: Domain, transient: bool = False) -> Discretisation:
    """Choose the unknowns that `model` needs."""
    datum = model.scales.temperature
    viscosity = model.fluid.kinematic_viscosity(datum) if model.fluid else 0.0
    closure = closure_named(model.turbulence)(model.scales, viscosity)
    breadth = 1.0 if model.radial is None else math.pi * model.scales.length
    if domain.dimensions == 3:
        breadth = float(np.median(domain.extents(domain.walls))) or model.scales.length
    heaviest = model.liquid.fluid if model.liquid else model.fluid
    fields = _flow_fields(model, heaviest, closure, breadth, domain.dimensions) if heaviest else []
    fields.append(Field(RISE, "heat", 1.0, LEAST_HEAT * breadth, floor=-datum))
    if closure.uses_wall_functions or model.having(Film):
        fields.append(Field(JUMP, "heat", 1.0, LEAST_HEAT * breadth))
    unknowns = Unknowns(domain, fields + _water_fields(model, domain))
    distance = fem.Function(unknowns.node_space)
    if closure.fields(1.0) or closure.is_algebraic:
        distance.x.array[:] = wall_distance(domain, unknowns.points)
    frame = Frame(domain.mesh, model.radial, domain.degree)
    states = [unknowns.state, *(fem.Function(unknowns.space) for _ in range(2 * transient))]
    return Discretisation(
        model=model,
        domain=domain,
        frame=frame,
        unknowns=unknowns,
        closure=closure,
        wall_distance=distance,
        inflow=fem.Function(unknowns.space),
        viscosity_factor=frame.parameter(1.0),
        wet_share=frame.parameter(0.0),
        levels=tuple(Level(state, frame.parameter(1.0)) for state in states),
        time_weights=frame.parameter([0.0] * 3),
    )
