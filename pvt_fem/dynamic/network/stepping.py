"""The whole network, and one implicit Euler step of it.

For inputs that are means over their steps, Euler's method conserves energy and gives the mean delay
of the response exactly, however long the steps are.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pvt_fem.dynamic.network.balance import DEW, ELECTRICITY, FROST, ROOM, Balance
from pvt_fem.dynamic.network.coolant import Coolant, Transfer
from pvt_fem.dynamic.network.faces import Air, Outdoors
from pvt_fem.dynamic.network.inputs import Inputs, at_moments
from pvt_fem.dynamic.network.layers import Gap, Melt, Store
from pvt_fem.dynamic.network.light import Cells, Optics
from pvt_fem.errors import NotConvergedError

SEGMENTS = 6  # along the flow, in each panel
# Newton's iteration ends at a change of this many K for each minute that the step lasts. What is
# then left is far smaller, and a short step passes it on to the next.
_TOLERANCE, _TOLERANCES = 1.5, (1e-3, 1.5)
_KINK = 0.2  # K; a correction as small as this may be left where it only jumps back and forth
_WORTH_SETTING_ASIDE = 0.5  # the share of the moments that are done; fewer are iterated on further
_PATIENCE = 60  # iterations, after which a damped correction grows no more
_LARGEST_CHANGE, _MOST_ITERATIONS = 40.0, 500  # K in one iteration, and their number


class Results(NamedTuple):
    """The figures of a step, by moment. Powers are for all panels."""

    heat_to_fluid_W: np.ndarray
    electrical_power_W: np.ndarray
    outlet_temperature_K: np.ndarray  # with no flow, that of the coolant which stands there
    cell_temperature_K: np.ndarray
    hottest_cell_temperature_K: np.ndarray
    back_temperature_K: np.ndarray
    mass_flow_kg_s: np.ndarray
    fan_power_W: np.ndarray
    condensation_W: np.ndarray  # of dew and frost
    frost_W: np.ndarray
    heat_to_room_W: np.ndarray


class _Step(NamedTuple):
    """What stays the same while a step is iterated on. The last axis goes by moment."""

    rate: np.ndarray  # 1/s
    stored: np.ndarray  # in each row of the state at the start, J/m2
    absorbed: np.ndarray  # W/m2
    polynomial: np.ndarray  # of the cells
    supply: np.ndarray  # the inlet's temperature, the flow, and one segment's area


class _Correction(NamedTuple):
    """One iteration's change of the state, K, with what it was found from."""

    change: np.ndarray
    balance: Balance
    transfer: Transfer | None
    outlet: np.ndarray  # K


@dataclass(frozen=True)
class Network:
    """A collector as a chain of nodes in each of some segments."""

    area: float  # of one panel, m2
    capacities: np.ndarray  # of the nodes, J/(m2 K)
    conductances: np.ndarray  # from each node to the next, W/(m2 K)
    back: int  # the node of the back face; a roof's may follow it
    gaps: tuple[Gap, ...]
    melts: tuple[Melt, ...]
    stores: tuple[Store, ...]
    outdoors: Outdoors
    optics: Optics
    cells: Cells
    coolant: Coolant | None = None
    optics_at_rest: Optics | None = None  # if they differ
    hot_spot: tuple[float, ...] = (0.0, 0.0, 0.0)  # the weights of the `hot_spot_terms`
    panels: int = 1  # in series

    @cached_property
    def _shape(self) -> np.ndarray:
        """Each segment's distance from the inlet of its panel, over the mean distance."""
        count = SEGMENTS if self.coolant else 1
        return np.tile((2 * np.arange(count) + 1) / count, self.panels)[:, None]

    @cached_property
    def _capacities(self) -> np.ndarray:
        of_coolant = [self.coolant.capacity] if self.coolant else []
        return np.append(self.capacities, of_coolant)[:, None, None]

    def uniform(self, temperature: np.ndarray) -> np.ndarray:
        """A state that is at one temperature in each moment, K."""
        return np.zeros((len(self._capacities), len(self._shape), 1)) + temperature

    def enthalpy(self, state: np.ndarray) -> np.ndarray:
        """The heat in each row of a state, J/m2, above an arbitrary datum."""
        held = self._capacities * state
        for store in self.stores:
            held[store.node] = store.enthalpy(state[store.node])
        return held

    def _light(self, inputs: Inputs) -> np.ndarray:
        light = self.optics(inputs)
        if self.optics_at_rest:
            light = np.where(inputs.flow > 0, light, self.optics_at_rest(inputs))
        return light

    def step(
        self, before: np.ndarray, inputs: Inputs, tolerance: float | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The state after a step from `before`, and the `Results` as rows.

        Each moment is iterated on by itself, until it changes by less than the `tolerance` in K.
        Raises NotConvergedError if one does not.
        """
        light, rate, air = self._light(inputs), 1 / inputs.seconds, self.outdoors.air(inputs)
        area = np.full(len(rate), self.area * self.panels / len(self._shape))
        supply = np.array([inputs.inlet, inputs.flow, area])
        polynomial = self.cells.polynomial(light[-1])
        step = _Step(rate, self.enthalpy(before), light[:-1, None], polynomial, supply)
        limits = tolerance or np.clip(_TOLERANCE * 60 * rate, *_TOLERANCES)
        limits, left, state = limits + 0 * rate, np.arange(len(rate)), before
        after, results = np.empty(before.shape), np.empty((len(Results._fields), len(rate)))
        earlier, share = np.zeros(before.shape), np.ones(len(rate))
        for count in range(_MOST_ITERATIONS):
            correction = self._correction(state, step, air)
            # A correction that undoes the one before it is cycling around a kink.
            undoes = ((correction.change + earlier / 2) * earlier).sum(axis=(0, 1)) < 0
            growth, earlier = 1.3 if count < _PATIENCE else 1.0, correction.change
            share = np.minimum(share * np.where(undoes, 0.5, growth), 1)
            state, size = self._moved(state, correction.change, share, step.rate)
            is_done = (size < limits[left]) | ((share * size < limits[left]) & (size < _KINK))
            if is_done.mean() < _WORTH_SETTING_ASIDE:
                continue
            after[..., left], results[:, left] = state, self._results(state, correction, step, air)
            if not len(rest := np.flatnonzero(~is_done)):
                return after, results
            left, share = left[rest], share[rest]
            state, earlier = state[..., rest], earlier[..., rest]
            step, air = at_moments(step, rest), at_moments(air, rest)
        at = at_moments(inputs, left[0])
        raise NotConvergedError(
            f"Not converged: the network's balance in {at.beam + at.diffuse:.0f} W/m², "
            f"{at.air:.1f} K and {at.wind:.1f} m/s."
        )

    def _moved(
        self, state: np.ndarray, change: np.ndarray, share: np.ndarray, rate: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The state after a share of a change, and the size of the whole change in K.

        Where something melts, the change is taken as heat, so that no node skips its latent heat.
        """
        size = np.abs(change).max(axis=(0, 1))
        change = change * (share / np.maximum(size / _LARGEST_CHANGE, 1))
        moved = state + change
        for store in self.stores:
            kelvin, enthalpy = state[store.node], store.enthalpy
            reached = enthalpy.inverse(
                enthalpy(kelvin) + enthalpy.slope(kelvin) * change[store.node]
            )
            moved[store.node] = np.where(rate > 0, reached, moved[store.node])
            size = np.maximum(size, np.abs(moved[store.node] - kelvin).max(axis=0))
        return moved, size

    def _correction(self, state: np.ndarray, step: _Step, air: Air) -> _Correction:
        """Newton's correction of a state. Convection enters it with a rough derivative."""
        nodes, inertia = len(self.capacities), step.rate * self._capacities
        if self.stores:
            inertia = inertia + np.zeros(state.shape)
        for store in self.stores:
            inertia[store.node] = step.rate * store.enthalpy.slope(state[store.node])
        storing = step.rate * (self.enthalpy(state) - step.stored) - step.absorbed
        balance = Balance(state[:nodes], self.conductances)
        balance.losses += storing[:nodes]
        balance.slopes += inertia[:nodes]
        for gap in self.gaps:
            gap.add_to(balance)
        for melt in self.melts:
            melt.add_to(balance)
        self.cells.add_to(balance, step.polynomial)
        if not self.coolant:
            self.outdoors.add_to(balance, air, np.zeros(1))
            return _Correction(balance.response(-balance.losses), balance, None, air.temperature)
        transfer = self.coolant.add_to(balance, state[-1], air, step.supply, self._shape)
        self.outdoors.add_to(balance, air, transfer.heat)
        own = state[-1], storing[-1], inertia[-1]
        change, outlet = self.coolant.correction(balance, transfer, own, step.supply)
        return _Correction(change, balance, transfer, outlet)

    def hot_spot_terms(self, state: np.ndarray, cooling: np.ndarray, air: np.ndarray) -> np.ndarray:
        """What the hottest cell's excess over the hottest segment goes by, by term and moment.

        These are the rise along the flow, the coolant's heat in W/m2, which crosses the fins, and
        the excess over the air, which the edges do not share.
        """
        cells = state[self.cells.node]
        mean = cells.mean(axis=0)
        return np.array([(cells.max(axis=0) - mean) / self.panels, cooling, np.abs(mean - air)])

    def _results(self, state: np.ndarray, last: _Correction, step: _Step, air: Air) -> Results:
        lost, transfer, outlet = last.balance.accounts(last.change), last.transfer, last.outlet
        area, inlet, cells = self.area * self.panels, step.supply[0], state[self.cells.node]
        heat = flow = fan = np.zeros(len(inlet))
        if self.coolant and transfer:
            flow, specific_heat = transfer.flow, self.coolant.specific_heat(state[-1]).mean(axis=0)
            heat = np.abs(flow) * transfer.remaining[-1] * specific_heat * (outlet - inlet)
            if not self.coolant.is_drawn:
                mean = state[-1].mean(axis=0)
                fan = self.panels * self.coolant.hydraulics.power(flow, mean, air, inlet)
        # Heat that comes out of storage, as when a pump starts, makes no cell hotter.
        lasting = step.absorbed.sum(axis=(0, 1)) - sum(lost.values())
        cooling = np.maximum(np.minimum(heat / area, lasting), 0)
        hot_spot = np.array(self.hot_spot) @ self.hot_spot_terms(state, cooling, air.temperature)
        return Results(
            heat_to_fluid_W=heat,
            electrical_power_W=area * lost[ELECTRICITY],
            outlet_temperature_K=outlet,
            cell_temperature_K=cells.mean(axis=0),
            hottest_cell_temperature_K=cells.max(axis=0) + hot_spot,
            back_temperature_K=state[self.back].mean(axis=0),
            mass_flow_kg_s=flow,
            fan_power_W=fan,
            condensation_W=np.maximum(-area * (lost[DEW] + lost[FROST]), 0),
            frost_W=np.maximum(-area * lost[FROST], 0),
            heat_to_room_W=area * lost[ROOM],
        )

    def steady(
        self, inputs: Inputs, guess: np.ndarray | None = None, tolerance: float | None = None
    ) -> tuple[np.ndarray, Results]:
        """The steady state of each moment, and its results."""
        guess = self.uniform(inputs.air) if guess is None else guess
        state, rows = self.step(guess, inputs._replace(seconds=np.inf + inputs.air), tolerance)
        return state, Results(*rows)
