"""Least squares with a prior on every unknown, and the places where it is still least sure."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from pvt_fem.dynamic.network.curve import Curve

type Values = dict[str, np.ndarray]
type Misses = Callable[[Values], np.ndarray]  # in standard deviations

_STEP = 3e-3  # of an unknown, for a derivative
_BEYOND = 3.0  # how far a curve is continued past its last knot, in the logarithm of the flow


@dataclass(frozen=True)
class Unknown:
    """One or more numbers, with what is expected of each and how far it may stray from that."""

    prior: float | np.ndarray
    deviation: float
    bend: float = 0.0  # if they are the values of a curve, its usual second difference


def _softened(misses: np.ndarray) -> np.ndarray:
    """Misses whose squares grow only linearly, so that a kink or an outlier spoils nothing else."""
    return np.asarray(misses / (1 + misses**2 / 4) ** 0.25)


class Regression:
    """Some unknowns. Each fit of them starts from the one before."""

    def __init__(self, unknowns: dict[str, Unknown]) -> None:
        self._unknowns = unknowns
        self._priors = {name: np.atleast_1d(unknown.prior) for name, unknown in unknowns.items()}
        sizes = [len(prior) for prior in self._priors.values()]
        self._deviations = np.repeat([unknown.deviation for unknown in unknowns.values()], sizes)
        self._ends, self._scaled = np.cumsum(sizes)[:-1], np.zeros(sum(sizes))
        self._covariance = np.eye(sum(sizes))

    def _values(self, scaled: np.ndarray) -> Values:
        parts = zip(self._priors, np.split(scaled * self._deviations, self._ends), strict=True)
        return {name: self._priors[name] + part for name, part in parts}

    def _slopes(self, scaled: np.ndarray, misses: Misses, nearby: Misses) -> np.ndarray:
        there, steps = misses(self._values(scaled)), _STEP / self._deviations
        changes = [nearby(self._values(scaled + step)) - there for step in np.diag(steps)]
        return np.asarray(np.transpose(changes) / steps)

    def fit(self, misses: Misses, nearby: Misses | None = None) -> Values:
        """The best values. `nearby` gives the misses more quickly, close to the latest `misses`."""

        def with_bends(function: Misses) -> Misses:
            def extended(values: Values) -> np.ndarray:
                curves = self._unknowns.items()
                bends = [np.diff(values[name], 2) / u.bend for name, u in curves if u.bend]
                return np.concatenate([function(values), *bends])

            return extended

        exact, near = with_bends(misses), with_bends(nearby or misses)

        def residuals(scaled: np.ndarray) -> np.ndarray:
            return np.append(_softened(exact(self._values(scaled))), scaled)

        def jacobian(scaled: np.ndarray) -> np.ndarray:
            squares = exact(self._values(scaled)) ** 2
            weights = (1 + squares / 8) / (1 + squares / 4) ** 1.25
            slopes = weights[:, None] * self._slopes(scaled, exact, near)
            return np.vstack([slopes, np.eye(len(scaled))])

        found = least_squares(residuals, self._scaled, jacobian, ftol=1e-3, max_nfev=40)
        self._scaled, self._covariance = found.x, np.linalg.inv(found.jac.T @ found.jac)
        return self._values(found.x)

    def least_sure(self, misses: Misses, nearby: Misses, count: int) -> list[int]:
        """The rows of the `misses` that vary most with the unknowns, each given those before it."""
        slopes = self._slopes(self._scaled, misses, nearby)
        covariance, chosen = self._covariance, []
        for _ in range(count):
            shared = slopes @ covariance
            variances = (shared * slopes).sum(axis=1)
            chosen.append(row := int(variances.argmax()))
            covariance = covariance - np.outer(shared[row], shared[row]) / (variances[row] + 1)
        return chosen


def knots_over(flows: np.ndarray, spacing: float) -> np.ndarray:
    """Even knots that cover some logarithms of flows."""
    count = int(np.ptp(flows) / spacing) + 2
    return np.asarray(
        (flows.min() + flows.max()) / 2 + spacing * (np.arange(count) - (count - 1) / 2)
    )


def continued(
    knots: np.ndarray, values: np.ndarray, below: float, limits: tuple[float, float]
) -> Curve:
    """A curve that goes on with the slope `below`; and above with its own, within the `limits`."""
    slope = np.clip((values[-1] - values[-2]) / (knots[-1] - knots[-2]), *limits)
    first, last = values[0] - below * 10 * _BEYOND, values[-1] + slope * _BEYOND
    ends = knots[0] - 10 * _BEYOND, knots[-1] + _BEYOND
    return Curve(np.r_[ends[0], knots, ends[1]], np.r_[first, values, last])
