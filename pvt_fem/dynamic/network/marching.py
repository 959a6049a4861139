"""A network through a long series of steps.

NumPy is quick only on long arrays, so the series is cut into stretches that are marched side by
side. Each starts from a steady guess. It is then marched again from where the one before it ended,
until it meets its former course. The outcome is that of one step after another.
"""

import math

import numpy as np

from pvt_fem.dynamic.network.inputs import Inputs, at_moments
from pvt_fem.dynamic.network.stepping import Network, Results

_MET = 0.01  # K; latent heat counts as the rise that it would give a node that does not melt
_BETWEEN_MARKS = 8  # steps, after which a stretch is compared with its former course


def step_if_gaining(
    network: Network, before: np.ndarray, inputs: Inputs
) -> tuple[np.ndarray, np.ndarray]:
    """As `Network.step`, but the fan or pump stops unless it gains more heat than it uses."""

    def is_warm(state: np.ndarray) -> np.ndarray:
        """What is nowhere warmer than the inlet at rest has no heat to give."""
        return np.asarray((inputs.flow > 0) & (state.max(axis=(0, 1)) > inputs.inlet))

    def again(moments: np.ndarray, flow: np.ndarray) -> None:
        if moments.any():
            changed = at_moments(inputs._replace(flow=flow), moments)
            state[..., moments], rows[:, moments] = network.step(before[..., moments], changed)

    was_warm = is_warm(before)
    state, rows = network.step(before, inputs._replace(flow=inputs.flow * was_warm))
    again(is_warm(state) & ~was_warm, inputs.flow)
    results = Results(*rows)
    is_idle = (results.mass_flow_kg_s > 0) & (results.heat_to_fluid_W <= results.fan_power_W)
    again(is_idle, 0 * inputs.flow)
    return state, rows


def _differ(network: Network, state: np.ndarray, other: np.ndarray) -> np.ndarray:
    """For each moment, whether two states are not the same."""
    change = np.abs(state - other)
    for store in network.stores:
        latent = store.enthalpy(state[store.node]) - store.enthalpy(other[store.node])
        change[store.node] = np.abs(latent) / network.capacities[store.node]
    return np.asarray(~(change.max(axis=(0, 1)) < _MET))


def march(network: Network, inputs: Inputs, only_if_gaining: bool = False) -> Results:
    """The results of each step. The first is from a steady state in its own inputs."""
    count = len(inputs.seconds)
    marks = math.ceil(0.7 * math.sqrt(count) / _BETWEEN_MARKS)
    length = marks * _BETWEEN_MARKS
    stretches = math.ceil(count / length)
    moments = np.minimum(np.arange(stretches * length), count - 1).reshape(stretches, length).T
    table = np.array(inputs)[:, moments].swapaxes(0, 1).copy()  # by step, input and stretch
    step = step_if_gaining if only_if_gaining else Network.step
    first = Inputs(*table[0])._replace(seconds=np.full(stretches, np.inf))
    starts = step(network, network.uniform(first.air), first)[0]
    courses = np.full((marks, *starts.shape), np.nan)
    results = np.empty((length, len(Results._fields), stretches))
    left = np.arange(stretches)
    while len(left):
        state = starts[..., left]
        for index, rows in enumerate(table):
            state, results[index][:, left] = step(network, state, Inputs(*rows[:, left]))
            if (index + 1) % _BETWEEN_MARKS == 0:
                course = courses[index // _BETWEEN_MARKS]
                goes_on = _differ(network, state, course[..., left])
                course[..., left] = state
                if not len(left := left[goes_on]):
                    break
                state = state[..., goes_on]
        left = 1 + np.flatnonzero(_differ(network, starts[..., 1:], courses[-1][..., :-1]))
        starts[..., left] = courses[-1][..., left - 1]
    return Results(*results.transpose(1, 2, 0).reshape(len(Results._fields), -1)[:, :count])
