"""Weighted least squares within bounds, and what the readings leave open.

Inputs are counted in normalised coordinates, which run from 0 to 1 over their ranges. Each has a
weak prior: it is within about one range of its start. That keeps an input which the data do not
determine from wandering, and moves a determined one by a negligible share of its standard error.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.optimize import least_squares
from scipy.sparse.csgraph import connected_components

from pvt_fem.collectors.inputs import Range
from pvt_fem.errors import NotConvergedError
from pvt_fem.studies.design.measurements import Measurements, Observations
from pvt_fem.studies.design.naming import is_temperature_result
from pvt_fem.studies.points import describe, values_at

# The scatter that is assumed until the residuals tell, and the least that is believed: of a
# temperature in K, and of any other reading as a share.
_ASSUMED, _LEAST = (0.3, 0.02), (1e-3, 1e-5)
_LEAST_FREEDOM = 0.9  # degrees of freedom, from which residuals tell their own scatter
_REFITS, _MOST_STEPS = 3, 30
_INDISTINCT = 3e-3  # derivatives are no more accurate, so smaller singular values are noise
_UNDETERMINED = 12**-0.5  # the standard deviation of a coordinate that could be anywhere
_LINKED, _TIED = 0.3, 0.95  # correlations: between undetermined inputs, and of another with one


@dataclass(frozen=True)
class Fit:
    """The fitted inputs, in SI. Arrays go by key, or by reading."""

    values: dict[str, float]
    coordinates: np.ndarray
    errors: np.ndarray
    correlations: np.ndarray
    undetermined: list[list[str]]  # groups of keys, of which only a combination is known
    computed: np.ndarray
    assumed: dict[str, float]  # the scatter of the results that have too few readings to tell
    excess: float  # the residuals over the uncertainties that the file states; 1 if it has none
    independent: float  # the share of the readings that count as independent
    is_settled: bool


def _groups(seen: Observations) -> list[np.ndarray]:
    """Masks of the readings that have one scatter: all temperatures, or one other result."""
    temperatures = [name for name in set(seen.names) if is_temperature_result(name)]
    kinds = np.where(np.isin(seen.names, temperatures), "K", seen.names)
    is_stated = np.isfinite(seen.uncertainties)
    masks = [(kinds == kind) & ~is_stated for kind in dict.fromkeys(kinds)]
    return [group for group in (*masks, is_stated) if group.any()]


def _typical(seen: Observations, sizes: tuple[float, float]) -> np.ndarray:
    """The stated uncertainties, or else `sizes`: in K, and as a share of other readings."""
    found = seen.uncertainties.copy()
    for group in _groups(seen):
        if np.isnan(found[group]).all():
            size = np.sqrt(np.mean(seen.measured[group] ** 2)) or 1.0
            is_temperature = is_temperature_result(seen.names[group][0])
            found[group] = sizes[0] if is_temperature else sizes[1] * size
    return found


def _independent_share(residuals: np.ndarray) -> float:
    """The inverse of a series' integrated autocorrelation time, up to the first zero."""
    spectrum = np.abs(np.fft.rfft(residuals, 2 * len(residuals))) ** 2
    products = np.fft.irfft(spectrum)[: len(residuals)]
    if not products[0] > 0:
        return 1.0
    positive = np.minimum.accumulate(products) > 0
    return float(1 / max(2 * products[positive].sum() / products[0] - 1, 1))


def _covariance(jacobian: np.ndarray) -> np.ndarray:
    """The covariance of the coordinates, from the derivatives of the weighted residuals."""
    norms = np.linalg.norm(jacobian, axis=0)
    _, strengths, directions = np.linalg.svd(jacobian / np.where(norms, norms, 1), False)
    kept = (strengths * (strengths > _INDISTINCT))[:, None] * directions * norms
    return np.asarray(np.linalg.inv(kept.T @ kept + np.eye(len(norms))))


def _undetermined(keys: Sequence[str], errors: np.ndarray, correlations: np.ndarray) -> list:
    is_open, sizes = errors > _UNDETERMINED, np.abs(correlations)
    links = np.outer(is_open, is_open) & (sizes > _LINKED) | is_open[:, None] & (sizes > _TIED)
    labels = connected_components(links, directed=False)[1]
    return [np.array(keys)[labels == n].tolist() for n in dict.fromkeys(labels[is_open])]


class Estimator:
    """Fits inputs to measurements. It is collective, and all ranks take the same steps."""

    def __init__(
        self,
        measurements: Measurements,
        ranges: Sequence[Range],
        start: np.ndarray,
        note: Callable[[str], None],
    ) -> None:
        """`note` hears of each step."""
        self._note = note
        self._measurements, self._ranges, self._start = measurements, ranges, start
        self._seen = measurements.observations
        self._scatter = _typical(self._seen, _ASSUMED)
        self._assumed: dict[str, float] = {}
        self._excess = self._independent = 1.0

    def _slopes(self, coordinates: np.ndarray) -> np.ndarray:
        return np.array(list(map(Range.slope, self._ranges, coordinates)))

    def _weighted(self, coordinates: np.ndarray) -> np.ndarray:
        values = values_at(self._ranges, coordinates)
        try:
            misses = self._measurements.computed(values) - self._seen.measured
        except NotConvergedError:  # SciPy then takes a shorter step
            misses = np.full(len(self._scatter), np.nan)
        return np.append(misses / self._scatter, coordinates - self._start)

    def _jacobian(self, coordinates: np.ndarray) -> np.ndarray:
        values = values_at(self._ranges, coordinates)
        self._note(describe(values))
        slopes = self._measurements.derivatives(values, self._ranges) * self._slopes(coordinates)
        return np.vstack([slopes / self._scatter[:, None], np.eye(len(coordinates))])

    def _reweigh(self, residuals: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
        """Take each group's scatter from its residuals. Returns the new over the old."""
        seen, before = self._seen, self._scatter.copy()
        leverages = ((jacobian @ _covariance(jacobian)) * jacobian).sum(axis=1)
        self._independent = _independent_share(residuals) if seen.is_series else 1.0
        self._assumed, least = {}, _typical(seen, _LEAST)
        for group in _groups(seen):
            freedom, name = float((1 - leverages[group]).sum()), str(seen.names[group][0])
            is_stated = np.isfinite(seen.uncertainties[group][0])
            if freedom < _LEAST_FREEDOM:
                self._assumed |= {} if is_stated else {name: float(before[group][0])}
                continue
            factor = np.sqrt((residuals[group] ** 2).sum() / freedom / self._independent)
            if is_stated:
                self._excess = float(factor * before[group][0] / least[group][0])
            else:  # Student's t, so that two standard errors cover 95 % with few readings too
                few = max(freedom * self._independent, 2)
                factor *= stats.t.ppf(stats.norm.cdf(2), few) / 2
            self._scatter[group] = np.maximum(factor * before[group], least[group])
        return np.asarray(self._scatter / before)

    def fit(self) -> Fit:
        """Fit the inputs, from a start that has an answer."""
        coordinates, count = self._start, len(self._scatter)
        for _ in range(_REFITS):
            found = least_squares(
                self._weighted,
                coordinates,
                self._jacobian,
                (0, 1),
                method="dogbox",
                ftol=1e-3,
                xtol=1e-5,
                gtol=1e-2,
                max_nfev=_MOST_STEPS,
            )
            coordinates, jacobian = found.x, found.jac[:count]
            change = self._reweigh(found.fun[:count], jacobian)
            jacobian = jacobian / change[:, None]
            if change.max() < 1.5 * change.min() and 1 / 3 < change.mean() < 3:
                break
        covariance, values = _covariance(jacobian), values_at(self._ranges, coordinates)
        shift = covariance @ jacobian.T @ (self._measurements.model_error(values) / self._scatter)
        covariance = covariance + np.outer(shift, shift)
        errors = np.sqrt(np.diag(covariance))
        correlations = covariance / np.outer(errors, errors)
        return Fit(
            values,
            coordinates,
            errors * self._slopes(coordinates),
            correlations,
            _undetermined(list(values), errors, correlations),
            self._measurements.computed(values),
            self._assumed,
            self._excess,
            self._independent,
            is_settled=found.status > 0,
        )
