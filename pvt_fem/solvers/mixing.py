"""Anderson's mixing, which speeds up an iteration and ends cycles at a limiter's kink."""

from mpi4py import MPI

import numpy as np


class Mixing:
    """Remembers the last `depth` changes of the iterate and of its update."""

    def __init__(self, comm: MPI.Comm, depth: int) -> None:
        self._comm, self._depth, self._count = comm, depth, 0
        self._last: tuple[np.ndarray, np.ndarray] | None = None
        self._updates = self._targets = np.empty((0, 0))

    def step(self, iterate: np.ndarray, update: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """What to add to `iterate` in place of `update`: the blend whose update is the least."""
        last, self._last = self._last, (update.copy(), iterate + update)
        if last is None:
            self._updates, self._targets = np.empty((2, self._depth, len(update)))
            return update
        slot, self._count = self._count % self._depth, self._count + 1
        self._updates[slot], self._targets[slot] = update - last[0], self._last[1] - last[1]
        differences = self._updates[: self._count] * weights
        products = np.column_stack([differences @ differences.T, differences @ (update * weights)])
        products = self._comm.allreduce(products)
        if not np.isfinite(products).all():
            return update
        mix = np.linalg.lstsq(products[:, :-1], products[:, -1], rcond=1e-10)[0]
        return np.asarray(update - self._comm.bcast(mix) @ self._targets[: self._count])
