"""A law of one variable, as a table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Curve:
    """A function that is linear between its rising `knots`, and constant beyond them."""

    knots: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, law: Callable[[np.ndarray], Any], knots: Any) -> "Curve":
        """The table of a law that takes an array."""
        knots = np.asarray(knots, float)
        return cls(knots, law(knots) + 0 * knots)

    def __call__(self, at: Any) -> Any:
        return np.interp(at, self.knots, self.values)

    def inverse(self, value: Any) -> Any:
        """Where a rising curve has this value."""
        return np.interp(value, self.values, self.knots)

    @cached_property
    def _slopes(self) -> np.ndarray:
        return np.pad(np.diff(self.values) / np.diff(self.knots), 1)

    def slope(self, at: np.ndarray) -> np.ndarray:
        """The derivative."""
        return self._slopes[np.searchsorted(self.knots, at)]
