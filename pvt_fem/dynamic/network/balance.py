"""The heat balance of the chains of nodes, linearised at one state."""

from typing import Any

import numpy as np

STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m2 K4)
# Accounts of what leaves the collector.
ELECTRICITY, OUTDOORS, ROOM, DEW, FROST = "electricity", "outdoors", "room", "dew", "frost"
_LEAST_SLOPE = 1e-9  # W/(m2 K); it gives a node that nothing touches a temperature


class Balance:
    """What each node loses, W/m2, with its derivatives, W/(m2 K), by node, segment and moment."""

    def __init__(self, temperatures: np.ndarray, conductances: np.ndarray) -> None:
        """It starts with the conduction from each node to the next, in W/(m2 K)."""
        self.temperatures, conductances = temperatures, conductances[:, None, None]
        conducted = conductances * (temperatures[:-1] - temperatures[1:])
        self.losses = np.zeros(temperatures.shape)
        self.losses[:-1] += conducted
        self.losses[1:] -= conducted
        self.slopes = np.full(temperatures.shape, _LEAST_SLOPE)  # apart from those of the links
        self._by_first, self._by_second = np.zeros((2, *conducted.shape)) + conductances
        self._entries: list[tuple[str, int, Any, Any]] = []

    def add_links(self, links: int | slice, heat: Any, by_first: Any, by_second: Any) -> None:
        """Heat that passes to the next node. It rises `by_first`, and falls `by_second`."""
        self.losses[:-1][links] += heat
        self.losses[1:][links] -= heat
        self._by_first[links] += by_first
        self._by_second[links] += by_second

    def add_loss(self, account: str, node: int, heat: Any, slope: Any) -> None:
        """Heat that leaves the collector from a node."""
        self.losses[node] += heat
        self.slopes[node] += slope
        self._entries.append((account, node, heat, slope))

    def response(self, gains: np.ndarray) -> np.ndarray:
        """The rises, K, that take up some `gains` by node, W/m2, which it overwrites.

        This is Thomas's algorithm, in a form with no differences, so stiff links lose no digits.
        """
        slope, diagonals = self.slopes[0], []
        for node, by_first in enumerate(self._by_first):
            diagonals.append(diagonal := slope + by_first)
            gains[node + 1] += by_first / diagonal * gains[node]
            slope = self.slopes[node + 1] + self._by_second[node] * slope / diagonal
        gains[-1] /= slope
        for node in reversed(range(len(diagonals))):
            gains[node] += self._by_second[node] * gains[node + 1]
            gains[node] /= diagonals[node]
        return gains

    def accounts(self, change: np.ndarray) -> dict[str, np.ndarray]:
        """What leaves by each account after a `change` of the temperatures, by moment, W/m2."""
        totals = dict.fromkeys((ELECTRICITY, OUTDOORS, ROOM, DEW, FROST), np.zeros(change.shape[2]))
        for account, node, heat, slope in self._entries:
            totals[account] = totals[account] + (heat + slope * change[node]).sum(axis=0)
        return {account: total / change.shape[1] for account, total in totals.items()}
