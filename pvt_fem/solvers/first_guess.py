"""The state that a solve starts from when nothing better is known."""

from dataclasses import replace

import numpy as np

from pvt_fem.core.closure import KINETIC_ENERGY, Closure, WallLayer
from pvt_fem.core.discretisation import nodal_value
from pvt_fem.core.field import RISE, VELOCITY
from pvt_fem.core.streams import DiscreteStream
from pvt_fem.core.system import System
from pvt_fem.core.unknowns import node_weights
from pvt_fem.model.conditions import Inlet
from pvt_fem.model.varying import Law, Value, value_at

_FRICTION_SHARE = 0.05  # a typical friction velocity, over the speed
_LEAST_ENERGY = 0.1  # mean k over that velocity squared; a turbulent duct has about 2


def _guess_turbulence(stream: DiscreteStream, layer: WallLayer) -> None:
    for name, value in stream.closure.first_guess(layer).items():
        stream.discrete.unknowns.assign(name, value, stream.nodes)


def _mean_inflow(system: System, stream: DiscreteStream) -> np.ndarray:
    """The velocity of the inlets or the cell, m/s, where a closure needs shear to start from."""
    unknowns, inlets = system.unknowns, stream.having(Inlet)
    if (passage := system.discrete.domain.passage) and stream.is_turbulent:
        return stream.scales.velocity * passage.direction
    if not (inlets and stream.is_turbulent):
        return np.zeros(2)
    system.constraints.apply()
    areas = np.sum([node_weights(unknowns, stream.ds(inlet.boundary)) for inlet in inlets], axis=0)
    return unknowns.total(areas[:, None] * unknowns.nodal(VELOCITY)) / unknowns.total(areas)


def at_rest(system: System, temperature: Value = None) -> None:
    """Set still fluid with turbulent wall layers, at the datum unless a temperature is given."""
    discrete, unknowns = system.discrete, system.unknowns
    unknowns.state.x.array[:] = 0.0
    everywhere = np.ones(len(unknowns.points), dtype=bool)
    temperature = value_at(nodal_value(discrete, temperature or discrete.datum, everywhere), 0.0)
    unknowns.assign(RISE, temperature - discrete.datum, everywhere)
    for stream in discrete.streams:
        if stream.is_turbulent:
            _guess_turbulence(stream, stream.wall_layer())
    for physics in system.physics:
        physics.initialise()
    system.constraints.apply()


def cold_start(system: System, velocity: Value = None) -> None:
    """Set each stream to its typical temperature, and to the hinted velocity or that of its inlets.

    A hint that is a vector is for the open streams.
    """
    at_rest(system)
    discrete, unknowns = system.discrete, system.unknowns
    for stream in discrete.streams:
        unknowns.assign(RISE, stream.scales.temperature - discrete.datum, stream.nodes)
        shape = np.ones(len(unknowns.points))
        if stream.is_turbulent:
            speed = stream.wall_layer().speed
            weights = node_weights(unknowns, stream.dx)
            shape = speed * unknowns.total(weights) / unknowns.total(weights * speed)
        if isinstance(velocity, Law) or (velocity and not stream.is_sealed):
            guess = value_at(nodal_value(discrete, velocity, stream.nodes), 0.0)
        else:
            guess = _mean_inflow(system, stream)
        unknowns.assign(VELOCITY, shape[:, None] * discrete.frame.fitted(guess), stream.nodes)
    system.constraints.apply()


def reinitialise_turbulence(system: System) -> None:
    """Guess the turbulence anew, with more of it wherever the present flow is fast."""
    local = _FRICTION_SHARE * np.linalg.norm(system.unknowns.nodal(VELOCITY), axis=1)
    for stream in system.discrete.streams:
        if stream.is_turbulent:
            layer = stream.wall_layer()
            friction = np.maximum(local, layer.friction_velocity)
            _guess_turbulence(stream, replace(layer, friction_velocity=friction))
    system.constraints.apply()


def has_lost_its_turbulence(system: System) -> bool:
    """Whether a periodic cell's turbulence has died out.

    No inflow seeds it there, so that state solves the equations at any Reynolds number.
    """
    discrete, unknowns = system.discrete, system.unknowns
    if not (discrete.domain.passage and (stream := discrete.streams[0]).is_turbulent):
        return False
    if (
        type(stream.closure).kinetic_energy is Closure.kinetic_energy
        and KINETIC_ENERGY not in unknowns.fields
    ):
        return False  # a script's closure that has no k
    nodal = {name: unknowns.nodal(name) for name in unknowns.fields}
    energy = stream.closure.kinetic_energy(nodal, discrete.wall_distance.x.array, stream.scales)
    volumes = node_weights(unknowns, stream.dx)
    mean = unknowns.total(volumes * energy) / unknowns.total(volumes)
    return bool(mean < _LEAST_ENERGY * stream.scales.friction_velocity**2)
