"""The coolant of a network: its heat transfer, its pressure, and its passage along the segments."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pvt_fem.dynamic.network.balance import OUTDOORS, Balance
from pvt_fem.dynamic.network.cavity import Cavity
from pvt_fem.dynamic.network.curve import Curve
from pvt_fem.dynamic.network.faces import Air
from pvt_fem.dynamic.network.layers import Gap

_TINY = 1e-12


@dataclass(frozen=True)
class Hydraulics:
    """What a flow loses by friction, and what drives it besides a fan or pump.

    Flows enter as the logarithm of the Reynolds number, less a constant: ln(kg/s) + `fluidity`.
    """

    density: Curve  # kg/m3, by the temperature
    fluidity: Curve  # minus the logarithm of the viscosity, less a constant
    friction: Curve  # ln(Pa kg/m3) + 2 fluidity, by the flow
    stack: float = 0.0  # gravity times the outlet's height over the inlet, m2/s2
    wind_head: float = 0.0  # the wind's pressure over the density and the square of its speed
    is_gas: bool = False  # and so surrounded by outdoor air, rather than by its own supply

    def heads(self, mean: np.ndarray, air: Air, inlet: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pressures of the stack and of the wind, Pa, for a coolant at this `mean` in K."""
        around = self.density(air.temperature if self.is_gas else inlet)
        return self.stack * (around - self.density(mean)), self.wind_head * around * air.wind**2

    def drop(self, flow: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """The loss by friction, Pa, of a flow in kg/s."""
        fluidity = self.fluidity(mean)
        scaled = self.friction(np.log(np.abs(flow) + _TINY) + fluidity) - 2 * fluidity
        return np.asarray(np.exp(scaled) / self.density(mean))

    def draught(self, mean: np.ndarray, air: Air, inlet: np.ndarray) -> np.ndarray:
        """The flow that the stack and the wind drive, kg/s; negative if it runs backwards.

        Where the two oppose each other, the air still moves, both ways at once.
        """
        (stack, wind), fluidity = self.heads(mean, air, inlet), self.fluidity(mean)
        pressure = np.sqrt((stack + wind) ** 2 + np.maximum(-stack * wind, 0) / 4)
        scaled = np.log(pressure * self.density(mean) + _TINY) + 2 * fluidity
        return np.asarray(
            np.copysign(np.exp(self.friction.inverse(scaled) - fluidity), stack + wind)
        )

    def power(self, flow: np.ndarray, mean: np.ndarray, air: Air, inlet: np.ndarray) -> np.ndarray:
        """The electricity of a fan or pump, W. Its efficiency is within the `friction`."""
        pressure = self.drop(flow, mean) - self.heads(mean, air, inlet)[0]
        return np.asarray(np.maximum(pressure, 0) * flow / self.density(inlet))


class Transfer(NamedTuple):
    """The coolant at one state, by segment and moment."""

    conductances: np.ndarray  # from the front wall and from the back wall, W/(m2 K)
    heat: np.ndarray  # that it takes from both, W/m2
    flow: np.ndarray  # that enters, kg/s, by moment
    remaining: np.ndarray  # the share of that flow which leaves each segment


@dataclass(frozen=True)
class Coolant:
    """A coolant between the two walls of `walls`, or in tubes on the first of them.

    Its coefficient is for the collector's area. The logarithm of that is `conduction` plus the
    `weights` times 1, the logarithm of the Prandtl number, a bounded measure of how far the walls'
    excess disturbs the flow, and the square of that. A fifth weight adds to it at the back wall.
    """

    walls: Gap  # what passes straight from one wall to the other while it flows
    walls_at_rest: Gap
    cavity: Cavity | None
    hydraulics: Hydraulics
    is_drawn: bool  # whether it flows by itself
    capacity: float  # with the tubes that hold it, J/(m2 K)
    specific_heat: Curve  # J/(kg K), by the temperature
    wets: tuple[bool, bool]  # whether it touches the front wall, and the back wall
    conduction: Curve  # the logarithm of its conductivity, less a constant, by the temperature
    # By the temperature: what differs from the bulk to a wall. It is buoyancy, or the viscosity.
    disturbance: Curve
    weights: tuple[Curve, ...]  # by the flow, as `Hydraulics` measures that
    at_rest: float  # the coefficient with no flow, W/(m2 K)
    least_flow: float  # kg/s; below it everything blends linearly into the state at rest
    resistance: float = 0.0  # of fins and bonds, in series with the coefficient, m2 K/W
    entry: float = 0.0  # the coefficient falls as this power of the distance from the inlet
    local_share: float = 0.5  # the weight of its own temperature beside the inlet's, in properties
    # What the walls radiate through the open ends, to the inlet and to the outdoors, W/(m2 K).
    end_losses: tuple[float, float] = (0.0, 0.0)

    def _coefficients(
        self, walls: np.ndarray, own: np.ndarray, inlet: np.ndarray, flow: np.ndarray
    ) -> np.ndarray:
        """The coefficient of a flow in kg/s, for both walls or for each, W/(m2 K)."""
        typical = inlet + self.local_share * (own - inlet)
        fluidity, conduction = self.hydraulics.fluidity(typical), self.conduction(typical)
        reynolds = np.log(flow + _TINY) + fluidity
        level, by_prandtl, linear, square, *behind = (weight(reynolds) for weight in self.weights)
        disturbed = np.tanh(self.disturbance(walls.mean(axis=0)) - self.disturbance(own))
        logarithm = level + conduction - by_prandtl * (fluidity + conduction)
        logarithm += disturbed * (linear + disturbed * square)
        return np.asarray(np.exp([logarithm, logarithm + behind[0]] if behind else logarithm))

    def add_to(
        self, balance: Balance, own: np.ndarray, air: Air, supply: np.ndarray, shape: np.ndarray
    ) -> Transfer:
        """Add what the walls lose, with the coolant held at its `own` temperatures.

        The `supply` has the inlet's temperature, the flow, and one segment's area. The `shape` is
        each segment's distance from the inlet of its panel, as a share of the whole.
        """
        (inlet, flow, area), first = supply, self.walls.link
        if self.is_drawn:
            flow = self.hydraulics.draught(own.mean(axis=0), air, inlet)
        size, walls = np.abs(flow), slice(first, first + 2)
        running = np.minimum(size / self.least_flow, 1)
        excesses = balance.temperatures[walls] - own
        flowing = (
            self._coefficients(balance.temperatures[walls], own, inlet, size) * shape**-self.entry
        )
        coefficients = self.at_rest + running * (flowing - self.at_rest)
        conductances = coefficients / (1 + self.resistance * coefficients)
        conductances = conductances * np.reshape(self.wets, (2, 1, 1))
        heats = conductances * excesses
        balance.losses[walls] += heats
        balance.slopes[walls] += conductances
        for link, share in ((self.walls, running), (self.walls_at_rest, 1 - running)):
            if (link.exchange or link.convection) and share.any():
                link.add_to(balance, share)
        for loss, outside in zip(self.end_losses, (inlet, air.temperature), strict=True):
            if loss:
                heat = loss * running * (balance.temperatures[first] - outside)
                balance.add_loss(OUTDOORS, first, heat, loss * running)
        gone = self.cavity.add_to(balance, size / area) if self.cavity else np.zeros(own.shape)
        return Transfer(conductances, heats.sum(axis=0), flow, 1 - gone)

    def correction(
        self,
        balance: Balance,
        transfer: Transfer,
        own: tuple[np.ndarray, np.ndarray, np.ndarray],
        supply: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Newton's correction of the nodes and of the coolant, and the outlet's temperature.

        Each segment's chain is reduced to one conductance from the coolant to an equilibrium.
        `own` has the coolant's temperature, what it stores less its light, and the slope of that.
        """
        (kelvin, storing, inertia), (inlet, _, area) = own, supply
        walls, conductances = slice(self.walls.link, self.walls.link + 2), transfer.conductances
        gains = np.zeros((len(balance.losses), 2, *kelvin.shape))
        gains[:, 0], gains[walls, 1] = -balance.losses, conductances
        held, following = balance.response(gains).swapaxes(0, 1)
        heat = transfer.heat + (conductances * held[walls]).sum(axis=0) - storing
        conductance = (conductances * (1 - following[walls])).sum(axis=0) + inertia
        conductance = np.maximum(conductance, 1e-6)
        passed = transfer.remaining
        within = (passed + np.concatenate([np.ones((1, len(inlet))), passed[:-1]])) / 2
        carried = np.abs(transfer.flow) / area * within * self.specific_heat(kelvin) + 1e-12
        rises = _passing(inlet, kelvin + heat / conductance, conductance / carried)
        change = (heat - carried * rises) / conductance
        return np.concatenate([held + following * change, [change]]), inlet + rises.sum(axis=0)


def _slopes(values: np.ndarray) -> np.ndarray:
    """The change within each segment, by van Leer's limiter, which makes no new extremes."""
    steps = np.diff(values, axis=0)
    last, before = steps[-1], steps[-2]
    # The steps go on as they would towards an equilibrium, but never steeper.
    beyond = before * np.minimum((last / np.where(before, before, 1)) ** 2, 1)
    steps = np.concatenate([steps[:1], steps, [beyond]])
    products = np.maximum(steps[:-1] * steps[1:], 0)
    return np.asarray(2 * products / np.where(products, steps[:-1] + steps[1:], 1))


def _passing(inlet: np.ndarray, equilibria: np.ndarray, units: np.ndarray) -> np.ndarray:
    """The coolant's rise in each segment, K, where it approaches that segment's equilibrium.

    `units` are the numbers of transfer units. Within a segment the equilibrium is linear, and the
    approach is integrated exactly, so the scheme is of second order however small the flow.
    """
    approach = -np.expm1(-units)
    rises = approach * equilibria + _slopes(equilibria) * (1 - approach / 2 - approach / units)
    entering = inlet
    for segment, rise in enumerate(rises):
        rise -= approach[segment] * entering
        entering = entering + rise
    return np.asarray(rises)
