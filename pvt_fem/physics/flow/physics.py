"""The flow of every stream, as one physics."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
import ufl

from pvt_fem import Constraint, Field, Figures, Fluid, GlobalValue, Physics, Term
from pvt_fem.core.closure import KINETIC_ENERGY
from pvt_fem.core.discretisation import Discretisation
from pvt_fem.core.field import PRESSURE, VELOCITY
from pvt_fem.core.solution import Solution
from pvt_fem.core.streams import DiscreteStream
from pvt_fem.core.unknowns import integral
from pvt_fem.meshing.domain import Domain
from pvt_fem.model.model import Model
from pvt_fem.model.regimes import ONSET, TURBULENT_LIMIT, intermittency
from pvt_fem.model.stream import Stream
from pvt_fem.model.varying import Law
from pvt_fem.physics.flow.motion import Motion
from pvt_fem.physics.flow.terms import Outside, flow_constraints, flow_terms


class MassFlows:
    """The flows through the open boundaries, at the present state. Every method is collective."""

    def __init__(self, solution: Solution) -> None:
        self._discrete, self._unknowns = solution.discrete, solution.unknowns
        self._remembered = solution.remembered

    def _crossing(self, boundary: str, sign: int, per_kilogram: bool = False) -> float:
        def make() -> Callable[[], float]:
            fluid = self._discrete.stream_on(boundary).fluid
            flux = ufl.max_value(fluid.constant(sign) * fluid.outflow, 0)
            carried = flux * fluid.enthalpy if per_kilogram else flux
            return integral(self._unknowns, carried, self._discrete.domain.ds(boundary))

        return float(self._remembered((boundary, sign, per_kilogram), make)())

    @cached_property
    def by_boundary(self) -> dict[str, tuple[float, float]]:
        """What leaves and what enters through each, kg/s."""
        names = [opening.boundary for opening in self._discrete.model.openings]
        return {name: (self._crossing(name, 1), self._crossing(name, -1)) for name in names}

    def _least(self, stream: DiscreteStream) -> float:
        """A mass flow that counts as none, kg/s."""
        return 1e-6 * stream.scales.mass_flow

    def outflow_temperature(self, *boundaries: str) -> float | None:
        """The mixed temperature of what leaves a stream by these boundaries, K; or None."""
        stream = self._discrete.stream_on(boundaries[0])
        mass = sum(self.by_boundary[name][0] for name in boundaries)
        if not mass > self._least(stream):
            return None
        return self._mixed_temperature(stream, boundaries, mass)

    def _mixed_temperature(
        self, stream: DiscreteStream, boundaries: tuple[str, ...], mass: float
    ) -> float:
        target = sum(self._crossing(name, 1, per_kilogram=True) for name in boundaries) / mass
        temperature = np.array([stream.scales.temperature])  # an array, which may hold NaN
        for _ in range(8):
            miss = target - stream.typical_enthalpy(temperature[0])
            temperature += miss / stream.material.specific_heat(temperature)
        return float(temperature[0])

    def _totals(self, stream: DiscreteStream) -> tuple[float, float]:
        """What leaves a stream or is stored, and what enters it or is released, kg/s."""
        discrete = self._discrete

        def storage() -> Callable[[], float]:
            rate = stream.rate(lambda fluid: fluid.density) + stream.fluid.constant(0.0)
            return integral(self._unknowns, rate, stream.dx)

        leaving, entering = np.sum([self.by_boundary[end.boundary] for end in stream.openings], 0)
        if discrete.is_transient and discrete.model.heat_drives_flow:
            stored = self._remembered(("stored", stream.index), storage)()
            return leaving + max(stored, 0), entering + max(-stored, 0)
        return leaving, entering

    def imbalance(self, stream: DiscreteStream) -> float:
        """What enters a stream less what leaves or is stored, over what enters."""
        if not stream.openings:
            return 0.0
        leaving, entering = self._totals(stream)
        least = self._least(stream) * (1e3 if self._discrete.is_transient else 1)
        return float((entering - leaving) / max(entering, least))


def _compression(stream: DiscreteStream) -> GlobalValue:
    """A sealed stream keeps the mass that it held at the datum temperature."""
    fluid = stream.fluid
    at_datum = stream.property_of("density", fluid.fields, fluid.constant(stream.discrete.datum))
    uncompressed = stream.property_of("density", fluid.fields, fluid.temperature)
    if not isinstance(stream.material.density, Law):
        at_datum = fluid.constant(stream.material.density(stream.discrete.datum))
    masses = at_datum * stream.dx, uncompressed * stream.dx
    return GlobalValue(stream.discrete, stream.compressions[0], *masses)


class Flow(Physics):
    """Velocity and pressure in every stream."""

    def __init__(self, discrete: Discretisation) -> None:
        super().__init__(discrete)
        self._motions: dict[bool, list[Motion]] = {}

    @classmethod
    def densest_fluid(cls, model: Model, stream: Stream) -> Fluid:
        """The fluid that sets the scale of a stream's pressure."""
        return stream.fluid(model)

    @classmethod
    def fields(cls, model: Model, domain: Domain) -> Iterator[Field]:
        for index, stream in enumerate(domain.streams):
            scales, fluid = stream.scales, cls.densest_fluid(model, stream)
            density, speed = fluid.density(scales.temperature), scales.velocity
            viscous = fluid.viscosity(scales.temperature) * speed / scales.length
            stress, area = density * speed**2 + viscous, scales.length * scales.breadth
            field = partial(Field, stream=index)
            yield field(VELOCITY, speed, stress * area, components=domain.dimensions)
            yield field(PRESSURE, stress, density * speed * area, degree=1, follows=True)

    @property
    def streams(self) -> list[DiscreteStream]:
        """The streams that have its equations of motion."""
        return self.discrete.streams

    @cached_property
    def outside(self) -> dict[str, Outside]:
        """The fluid beyond each open boundary."""
        return {
            opening.boundary: Outside(stream, opening)
            for stream in self.streams
            for opening in stream.openings
        }

    def motion(self, stream: DiscreteStream, picard: bool) -> Motion:
        """The expressions that the equations of one stream share."""
        return Motion(stream, picard)

    def motions(self, picard: bool = False) -> list[Motion]:
        """The expressions that the equations of each of its `streams` share."""
        if picard not in self._motions:
            self._motions[picard] = [self.motion(stream, picard) for stream in self.streams]
        return self._motions[picard]

    def terms(self) -> list[Term]:
        return [term for motion in self.motions() for term in flow_terms(motion, self.outside)]

    def picard_terms(self) -> list[Term]:
        return [term for motion in self.motions(True) for term in flow_terms(motion, self.outside)]

    @cached_property
    def _compressions(self) -> dict[DiscreteStream, GlobalValue]:
        return {stream: _compression(stream) for stream in self.streams if stream.is_compressed}

    def couplings(self) -> list[GlobalValue]:
        mixed = [outside.mixing for outside in self.outside.values() if outside.mixing]
        return [*self._compressions.values(), *mixed]

    def constraints(self) -> Iterator[Constraint]:
        for stream in self.discrete.streams:
            yield from flow_constraints(stream)

    def begin_step(self) -> None:
        """Find how far each sealed stream was compressed at the earlier time levels."""
        state, *earlier = (level.x.array for level in self.discrete.levels)
        for stream, compression in self._compressions.items():
            present = state.copy()
            for past, parameter in zip(earlier, stream.compressions[1:], strict=True):
                state[:] = past
                compression.update()
                parameter.value = float(compression.parameter)
            state[:] = present

    def density(
        self, solution: Solution, stream: DiscreteStream, fields: dict[str, np.ndarray]
    ) -> np.ndarray:
        """The density at a stream's nodes, kg/m3."""
        nodal = {name: fields[name][stream.nodes] for name in stream.species}
        dry = solution.nodal_property(stream, stream.material.density, fields)
        mixture = stream.dry_share(nodal) * stream.load(nodal)
        return np.asarray(float(stream.compressions[0].value) * dry * mixture)

    def viscosity(self, solution: Solution, stream: DiscreteStream) -> np.ndarray:
        """The molecular viscosity at a stream's nodes, Pa s."""
        return solution.nodal_property(stream, stream.material.viscosity, solution.fields)

    def derived_fields(
        self, solution: Solution, fields: dict[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """The density, the static pressure at every node and, in turbulent flow, k."""
        if not (streams := self.discrete.streams):
            return {}
        fields = fields | {PRESSURE: solution.unknowns.at_all_nodes(PRESSURE)}
        density, pressure, energy = np.zeros((3, len(solution.unknowns.points)))
        for stream in streams:
            nodes, distance = stream.nodes, self.discrete.wall_distance.x.array
            density[nodes] = self.density(solution, stream, fields)
            energy[nodes] = stream.closure.kinetic_energy(fields, distance, stream.scales)[nodes]
            if (reynolds := stream.transition_reynolds) is not None:
                energy[nodes] *= intermittency(np.clip(reynolds.value, ONSET, TURBULENT_LIMIT))
            static = fields[PRESSURE] - 2 / 3 * density * energy
            pressure[nodes] = static[nodes] + stream.pressure_level
            if stream.is_sealed:
                pressure[nodes] -= solution.mean(solution.stream_volumes(stream), pressure)
        is_turbulent = any(stream.is_turbulent for stream in streams)
        turbulent = {KINETIC_ENERGY: energy} if is_turbulent else {}
        return turbulent | {"density": density, PRESSURE: pressure}

    def mass_flows(self, solution: Solution) -> MassFlows:
        """What crosses the open boundaries."""
        return MassFlows(solution)

    def mass_imbalance(self, solution: Solution) -> float:
        return max(map(mass_flows(solution).imbalance, self.discrete.streams), key=abs, default=0.0)

    def figures(self, solution: Solution) -> Figures:
        from pvt_fem.physics.flow.figures import flow_warnings

        return Figures(warnings=list(flow_warnings(solution)))

    def details(self, solution: Solution) -> Figures:
        from pvt_fem.physics.flow.figures import flow_details

        return flow_details(solution)


def mass_flows(solution: Solution) -> MassFlows:
    """What crosses the open boundaries of a solution."""
    return solution.measured(solution.discrete.physics(Flow).mass_flows)
