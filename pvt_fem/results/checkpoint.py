"""The solver's state, saved so that any number of ranks can resume from it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

CHECKPOINT_VERSION = 1
_PREFIX, _COOLANT = "state_", "coolant_"


@dataclass(frozen=True)
class Checkpoint:
    """Nodal values of the unknowns, with the mesh that they belong to."""

    points: np.ndarray
    cells: np.ndarray
    state: dict[str, np.ndarray]  # the first index is the time level, the newest first
    times: tuple[float, ...] = ()  # of the levels, s; none if the state is steady
    step: float = 0.0  # the next time step, s
    # For each pipe network, rows of a time in s and then the heat in each of its cells, J.
    coolants: list[np.ndarray] = field(default_factory=list)

    def write(self, path: Path) -> None:
        """Write an .npz file."""
        arrays: dict[str, Any] = {_PREFIX + name: values for name, values in self.state.items()}
        arrays |= {name: getattr(self, name) for name in ("points", "cells", "times", "step")}
        arrays |= {f"{_COOLANT}{index}": rows for index, rows in enumerate(self.coolants)}
        np.savez(path, format_version=CHECKPOINT_VERSION, **arrays)

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        """Read what `write` wrote. It holds only numbers, so reading runs no code."""
        with np.load(path, allow_pickle=False) as saved:
            if saved["format_version"] != CHECKPOINT_VERSION:
                raise ValueError("its format is newer than this release; upgrade pvt-fem")
            state = {n.removeprefix(_PREFIX): saved[n] for n in saved if n.startswith(_PREFIX)}
            times, step = tuple(saved["times"].tolist()), float(saved["step"])
            coolants = [saved[name] for name in saved if name.startswith(_COOLANT)]
            return cls(saved["points"], saved["cells"], state, times, step, coolants)
