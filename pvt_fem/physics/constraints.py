"""Values that boundaries fix, and the cold start."""

from dataclasses import replace
from typing import Any

from mpi4py import MPI

import numpy as np

from pvt_fem.model.conditions import FixedTemperature, Inlet, MovingWall
from pvt_fem.model.varying import derived, value_at
from pvt_fem.model.water import Film
from pvt_fem.physics.discretisation import Discretisation
from pvt_fem.physics.inlet import inlet_velocity
from pvt_fem.physics.integrals import node_weights
from pvt_fem.physics.unknowns import (
    EVAPORATION,
    FILM_FLOW,
    FRACTION,
    HUMIDITY,
    JUMP,
    PRESSURE,
    RISE,
    VELOCITY,
    without,
)
from pvt_fem.physics.wall_layer import wall_layer

_FRICTION_SHARE = 0.05  # a typical friction velocity, over the speed


class Constraints:
    """The state's entries that are not solved for, and their values."""

    def __init__(self, problem: Discretisation) -> None:
        self._problem, self._unknowns = problem, problem.unknowns
        model, unknowns = problem.model, problem.unknowns
        self.fluid_nodes = unknowns.nodes_of_cells(problem.domain.cells(model.fluid_regions))
        self._values: list[tuple[str, Any, np.ndarray]] = []
        self._axis_entries = np.empty(0, dtype=int)
        if model.fluid:
            self._fix_flow()
        wet_fields = [name for name in (HUMIDITY, FRACTION) if name in unknowns.fields]
        self._values += [(name, 0.0, ~self.fluid_nodes) for name in wet_fields]
        if films := model.having(Film):
            wet = np.any([self._nodes(film.boundary) for film in films], axis=0)
            self._values += [(name, 0.0, ~wet) for name in (JUMP, FILM_FLOW, EVAPORATION)]
        for held in model.having(FixedTemperature):
            rise = derived(lambda value: self._nodal(value) - problem.datum, held.temperature)
            self._values.append((RISE, rise, self._nodes(held.boundary)))
        if not (problem.is_transient or model.is_tied_to_a_temperature):
            # Nothing heats it and nothing sets its level, so it stays as it starts.
            self._values.append((RISE, 0.0, np.ones(len(unknowns.points), dtype=bool)))
        self.free = np.ones(len(unknowns.state.x.array), dtype=bool)
        self.free[self._axis_entries] = False
        for name, _, nodes in self._values:
            dofs = unknowns.dofs(name)[nodes]
            self.free[dofs[dofs >= 0]] = False

    def _nodal(self, value: Any) -> np.ndarray:
        return (
            np.asarray(value(self._unknowns.points.T)).T if callable(value) else np.asarray(value)
        )

    def _nodes(self, boundary: str) -> np.ndarray:
        return self._unknowns.nodes_of_sides(self._problem.domain.boundaries[boundary])

    def _fix_flow(self) -> None:
        """Later entries win where boundaries meet."""
        problem, unknowns, values = self._problem, self._unknowns, self._values
        model, domain = problem.model, problem.domain
        for field in unknowns.fields.values():
            if field.equation == "flow":
                values.append((field.name, 0.0, ~self.fluid_nodes))
        at_wall, resting = unknowns.nodes_of_sides(domain.walls), domain.walls
        if problem.closure.uses_wall_functions:  # then the wall terms hold the fluid back
            values.append((JUMP, 0.0, ~at_wall))
            resting = resting[:0]
        for wall in () if problem.closure.uses_wall_functions else model.having(MovingWall):
            velocity = problem.frame.fitted(derived(self._nodal, wall.velocity))
            values.append((VELOCITY, velocity, self._nodes(wall.boundary)))
            resting = without(resting, domain.boundaries[wall.boundary])
        at_rest = unknowns.nodes_of_sides(resting)
        for inlet in model.having(Inlet):
            velocity = inlet_velocity(problem, inlet, at_rest)
            values.append((VELOCITY, velocity, self._nodes(inlet.boundary)))
        values.append((VELOCITY, 0.0, at_rest))
        values += [(name, value, at_wall) for name, value in problem.closure.wall_values().items()]
        if model.is_sealed:
            values.append((PRESSURE, 0.0, self._pressure_datum()))
        if domain.radial is not None:
            radius = unknowns.points[:, domain.radial]
            on_axis = radius < 1e-9 * unknowns.largest(radius)
            self._axis_entries = unknowns.dofs(VELOCITY)[on_axis, domain.radial]

    def _pressure_datum(self) -> np.ndarray:
        """One node of a closed cavity, the same on any number of ranks."""
        unknowns = self._unknowns
        position = unknowns.points @ np.array([1.0, np.pi, np.e])[: unknowns.domain.dimensions]
        position[~self.fluid_nodes | (unknowns.dofs(PRESSURE) < 0)] = np.inf
        lowest = unknowns.domain.comm.allreduce(position.min(initial=np.inf), op=MPI.MIN)
        mask: np.ndarray = position <= lowest + 1e-11 * self._problem.model.scales.length
        return mask

    def apply(self) -> None:
        """Write the fixed values for the present time into the state."""
        for name, value, nodes in self._values:
            self._unknowns.assign(name, value_at(value, self._problem.frame.clock.time), nodes)
        self._unknowns.state.x.array[self._axis_entries] = 0.0
        self._unknowns.state.x.scatter_forward()

    def cold_start(self, at_rest: bool = False, temperature: float | None = None) -> None:
        """Uniform temperature and the model's guess of velocity, with turbulent wall layers."""
        model, unknowns = self._problem.model, self._unknowns
        unknowns.state.x.array[:] = 0.0
        shape = np.ones(len(unknowns.points))
        unknowns.assign(RISE, (temperature or self._problem.datum) - self._problem.datum, shape > 0)
        if model.vapour:
            coolest = min(temperature or np.inf, self._problem.datum)
            relative = model.liquid.relative_humidity if model.liquid else 1.0
            unknowns.assign(HUMIDITY, model.vapour.humidity(coolest, relative), self.fluid_nodes)
        for film in model.having(Film):
            unknowns.assign(FILM_FLOW, value_at(film.feed, 0.0), self._nodes(film.boundary))
        if self._problem.closure.fields(1.0):
            layer = wall_layer(self._problem, model.scales)
            weights = node_weights(unknowns, self._problem.domain.dx(model.fluid_regions))
            shape = layer.speed * unknowns.total(weights) / unknowns.total(weights * layer.speed)
            for name, value in self._problem.closure.first_guess(layer).items():
                unknowns.assign(name, value, self.fluid_nodes)
        if model.fluid and not at_rest:
            guess = self._nodal(model.initial_velocity or self._mean_inflow())
            velocity = shape[:, None] * self._problem.frame.fitted(guess)
            unknowns.assign(VELOCITY, velocity, self.fluid_nodes)
        self.apply()

    def stir(self) -> None:
        """Guess the turbulence anew, with more of it wherever the present flow is fast."""
        problem, unknowns = self._problem, self._unknowns
        if problem.closure.fields(1.0):
            layer = wall_layer(problem, problem.model.scales)
            local = _FRICTION_SHARE * np.linalg.norm(unknowns.nodal(VELOCITY), axis=1)
            layer = replace(layer, friction_velocity=np.maximum(local, layer.friction_velocity))
            for name, value in problem.closure.first_guess(layer).items():
                unknowns.assign(name, value, self.fluid_nodes)
            self.apply()

    def _mean_inflow(self) -> np.ndarray:
        """Where a closure needs shear to start from: the velocity through the inlets, m/s."""
        problem, unknowns = self._problem, self._unknowns
        inlets = [problem.domain.ds(inlet.boundary) for inlet in problem.model.having(Inlet)]
        if not (inlets and problem.closure.fields(1.0)):
            return np.zeros(2)
        self.apply()
        areas = np.sum([node_weights(unknowns, ds) for ds in inlets], axis=0)
        return unknowns.total(areas[:, None] * unknowns.nodal(VELOCITY)) / unknowns.total(areas)
