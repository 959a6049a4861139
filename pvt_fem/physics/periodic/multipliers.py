"""What changes from one cell to the next: the pressure, and the temperature.

The unknowns are the periodic parts of both (Patankar, Liu and Sparrow 1977). With s the distance
along the flow, the true pressure has -G s besides. With given heat the true temperature has a
rise of gamma s besides. With walls at one temperature, the excess over that has a factor of
exp(-lambda s). G, gamma and lambda are not stored, but follow from the state.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

from mpi4py import MPI  # noqa: F401  (DOLFINx finds its MPI library only after this)

import numpy as np
import ufl
from dolfinx import fem
from ufl import dot, grad

from pvt_fem import Account, Coupling, Shell, Solid, Term
from pvt_fem.core.coupling import Border
from pvt_fem.core.discretisation import Discretisation
from pvt_fem.core.field import RISE, VELOCITY, Expr
from pvt_fem.core.fluid_state import fluid_rise
from pvt_fem.core.terms import FLUID, Load
from pvt_fem.core.unknowns import complete
from pvt_fem.meshing.domain import Measure
from pvt_fem.physics.flow.physics import Flow
from pvt_fem.runtime.kernels import compile_forms


class _AlongTheFlow(Coupling):
    """A load of unknown strength in a cell, which has one stream."""

    is_dense = False

    def __init__(self, discrete: Discretisation) -> None:
        super().__init__(discrete)
        assert discrete.domain.passage is not None
        self._passage, (self._stream,) = discrete.domain.passage, discrete.streams
        self._direction = discrete.frame.parameter(self._passage.direction)
        self._unknowns = discrete.unknowns

    def _vector(self, integrand: Expr, measure: Measure) -> Callable[[], np.ndarray]:
        """A function that assembles a linear form at the present state."""
        (form,) = compile_forms(self.discrete.domain.comm, [[measure.integral(integrand)]])
        return lambda: complete(fem.assemble_vector(form)).copy()


class PressureGradient(_AlongTheFlow):
    """The mean fall of the pressure, `gradient` Pa/m, that keeps a mean `speed`, m/s.

    It is left out of the upwinding's strong residual, as the viscous stress is that balances it.
    """

    equation = "flow"

    def __init__(self, discrete: Discretisation, speed: float) -> None:
        super().__init__(discrete)
        self._force = self._vector(
            dot(self._direction, discrete.tests[VELOCITY]), self._stream.dx
        )()
        self._shares = self._force / (speed * self._passage.area * self._passage.length)
        self._scale, self.gradient = self._unknowns.fields[VELOCITY].flux_scale, 0.0

    @property
    def excess(self) -> float:
        """The present flow over the given one, less one."""
        return self._unknowns.dot(self._shares, self._unknowns.state.x.array) - 1

    def border(self, free: np.ndarray) -> Border:
        probe = np.zeros(len(free))
        probe[self._unknowns.dofs(VELOCITY)] = self._passage.direction
        return Border(VELOCITY, self._force, probe * free, self._scale * self._shares)

    def reactions(self, residual: np.ndarray, free: np.ndarray) -> list[Load]:
        probe, product = self.border(free).probe, self._unknowns.dot
        drag = product(probe, residual) - self._scale * self.excess
        self.gradient = drag / product(probe, self._force)
        return [(Term("pressure gradient", "flow"), -self.gradient * self._force)]


class _Conductor(NamedTuple):
    """A part that conducts heat along the cell."""

    part: str | None
    measure: Measure
    conductivity: Expr  # W/(m K), or W/K in a shell; it may be a tensor
    rise: Expr
    test: Expr
    advection: Expr = 0  # what multiplies a slope along the flow, with its test function


class _Heating(_AlongTheFlow):
    """The part of the temperature that is not periodic. It leaves by the face `outflow`."""

    def __init__(self, discrete: Discretisation, outflow: str) -> None:
        super().__init__(discrete)
        self._account, self.rate = Account("flow", outflow), 0.0

    def _conductors(self) -> Iterator[_Conductor]:
        discrete, fluid = self.discrete, self._stream.fluid
        (motion,), test = discrete.physics(Flow).motions(), fluid_rise(discrete.tests)
        conductivity = fluid.conductivity + fluid.specific_heat * motion.eddy_diffusivity()
        capacity = fluid.specific_heat * dot(fluid.mass_flux, self._direction)
        advection = capacity * (test + motion.heat_upwinding(test))
        rise = fluid_rise(fluid.fields)
        yield _Conductor(FLUID, self._stream.dx, conductivity, rise, test, advection)
        rise, test, normal = discrete.fields[RISE], discrete.tests[RISE], discrete.frame.normal
        for name, solid in discrete.model.regions.items():
            if isinstance(solid, Solid):
                dx = discrete.domain.dx([name])
                yield _Conductor(name, dx, discrete.solid_value(solid.conductivity, dx), rise, test)
        along = ufl.Identity(len(normal)) - ufl.outer(normal, normal)
        for shell in discrete.model.having(Shell):
            ds = discrete.domain.ds(shell.boundary)
            conductance = discrete.solid_value(shell.thickness, ds) * along
            conductance *= discrete.solid_value(shell.material.conductivity, ds) * along
            yield _Conductor(None, ds, conductance, rise, test)

    def _of_a_slope(self, part: _Conductor) -> Expr:
        """What a slope of 1 K/m along the flow adds to a part's residual."""
        return part.advection + dot(part.conductivity * self._direction, grad(part.test))

    def _term(self, part: _Conductor) -> Term:
        return Term("heat along the cell", "heat", account=self._account, part=part.part)

    @cached_property
    def _flows(self) -> Callable[[], np.ndarray]:
        along = dot(self._stream.fluid.velocity, self._direction)
        return self._vector(along * fluid_rise(self.discrete.tests), self._stream.dx)

    def mixing_weights(self) -> np.ndarray:
        """The vector whose product with the state is the bulk's mean rise above the datum, K."""
        flows = self._flows()
        return flows / (float(self._unknowns.total(self._unknowns.nodal(RISE, flows))) or np.inf)


class LinearRise(_Heating):
    """The rise of the temperature, `rate` K/m, by which the flow carries off the given heat."""

    @cached_property
    def _parts(self) -> list[tuple[Term, Callable[[], np.ndarray]]]:
        parts = self._conductors()
        return [(self._term(p), self._vector(self._of_a_slope(p), p.measure)) for p in parts]

    def reactions(self, residual: np.ndarray, free: np.ndarray) -> list[Load]:
        unknowns, loads = self._unknowns, [(term, vector()) for term, vector in self._parts]
        lost, carried = (
            float(unknowns.total(unknowns.nodal(RISE, vector)))
            for vector in (residual, np.sum([vector for _, vector in loads], axis=0))
        )
        least = 1e-9 * self._stream.scales.mass_flow  # at rest, only rounding error is carried
        self.rate = -lost / carried if abs(carried) > least else 0.0
        return [(term, self.rate * vector) for term, vector in loads]


class Decay(_Heating):
    """The slowest decay, `rate` 1/m, of the excess over the walls' `temperature`, K.

    The test functions grow as the excess decays, so that the fluxes through the two faces cancel.
    That is an eigenproblem. Its terms are left out of the Jacobian, which makes Newton's method
    an inverse iteration, and so it finds the slowest mode and no other.
    """

    def __init__(self, discrete: Discretisation, outflow: str, temperature: float) -> None:
        super().__init__(discrete, outflow)
        self._wall, direction = (
            discrete.frame.parameter(temperature - discrete.datum),
            self._direction,
        )
        self._scale, self._parts = self._unknowns.fields[RISE].flux_scale, []
        for part in self._conductors():
            excess, conductivity = part.rise - self._wall, part.conductivity
            linear = dot(conductivity * grad(part.rise), direction) * part.test
            linear -= excess * self._of_a_slope(part)
            quadratic = -excess * dot(conductivity * direction, direction) * part.test
            vectors = (self._vector(form, part.measure) for form in (linear, quadratic))
            self._parts.append((self._term(part), *vectors))

    def _probe(self, free: np.ndarray) -> np.ndarray:
        probe = np.zeros(len(free))
        probe[self._unknowns.dofs(RISE)] = 1.0
        return probe * free

    def border(self, free: np.ndarray) -> Border:
        load = np.sum([first() + self.rate * second() for _, first, second in self._parts], axis=0)
        return Border(RISE, load, self._probe(free), self._scale * self.mixing_weights())

    def reactions(self, residual: np.ndarray, free: np.ndarray) -> list[Load]:
        probe, product = self._probe(free), self._unknowns.dot
        vectors = np.array([(first(), second()) for _, first, second in self._parts])
        bulk = product(self.mixing_weights(), self._unknowns.state.x.array)
        constant = product(probe, residual) - self._scale * bulk
        linear, quadratic = (product(probe, vector) for vector in vectors.sum(axis=0))
        root = np.sqrt(max(linear**2 - 4 * constant * quadratic, 0.0))
        self.rate = -2 * constant / (linear + np.copysign(root, quadratic) or np.inf)
        return [
            (term, self.rate * (first + self.rate * second))
            for (term, *_), (first, second) in zip(self._parts, vectors, strict=True)
        ]
