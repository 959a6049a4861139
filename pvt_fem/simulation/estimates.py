"""The mesh's error in each result, from the same case on other meshes.

It is Roache's grid convergence index, with the observed order kept between 1 and 2, and with a
second bound for results that do not yet converge evenly. docs/accuracy.md has its record.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pvt_fem.results.labels import label_of

_SAFETY = 1.25  # Roache's
_NOTABLE, _GROSS = 1e-3, 0.05  # relative errors
_LEAST_SCALE = {"K": 0.01, "W": 1e-6, "Pa": 1e-9}


@dataclass(frozen=True)
class Sample:
    """The results on one mesh."""

    refine: float
    unknowns: int
    fineness: float  # in proportion to the cells along a line
    results: dict[str, float | None]


def _unit(name: str) -> str:
    return name.rpartition("_")[2]


def yardsticks(results: Mapping[str, float], datum: float) -> dict[str, float]:
    """What a change in each result is judged against. Temperatures count from `datum`, K."""
    sizes = {name: abs(value - datum * (_unit(name) == "K")) for name, value in results.items()}
    return {
        name: max(
            size,
            _LEAST_SCALE.get(_unit(name), 1e-12),
            *(other / 10 for key, other in sizes.items() if _unit(key) == _unit(name)),
        )
        for name, size in sizes.items()
    }


class Estimate:
    """From two or more samples, in order of rising fineness."""

    def __init__(
        self,
        samples: Sequence[Sample],
        headline: Sequence[str],
        datum: float,
        own: Sample | None = None,
        flaw: str | None = None,
    ) -> None:
        """The errors are those of `own`, which is the last sample by default.

        Temperatures are judged by how far they are from `datum`, K. `flaw` says why the
        samples cannot be compared.
        """
        self._samples, self._flaw = samples[-3:], flaw
        reported = (own or samples[-1]).results
        self._values = {
            name: [value for each in self._samples if (value := each.results.get(name)) is not None]
            for name in samples[-1].results
            if not name.endswith("imbalance")
        }
        self.errors = {
            name: self._error(values) + abs(value - values[-1])
            for name, values in self._values.items()
            if len(values) == len(self._samples) and (value := reported.get(name)) is not None
        }
        finest = {name: self._values[name][-1] for name in headline if name in self.errors}
        self._scales = yardsticks(finest, datum)

    def _error(self, values: list[float]) -> float:
        *sizes, _ = (self._samples[-1].fineness / own.fineness for own in self._samples)
        last = values[-1] - values[-2]
        if len(values) == 2:
            return _SAFETY * abs(last) / (sizes[-1] - 1)
        # The change before the last is these multiples of it, at the first and the second order.
        before = values[1] - values[0]
        first, second = ((sizes[0] ** p - sizes[1] ** p) / (sizes[1] ** p - 1) for p in (1, 2))
        observed = (before / last - first) / (second - first) if last else 0.0
        even = abs(last) / (sizes[1] ** (1 + min(max(observed, 0), 1)) - 1)
        # Errors of two signs can make the last change vanish. The one before then does not fit it.
        uneven = abs(before - second * last) / (sizes[1] ** 2 - 1)
        return _SAFETY * max(even, uneven)

    @property
    def worst(self) -> float:
        """The largest relative error of a headline result."""
        return max((self.errors[name] / scale for name, scale in self._scales.items()), default=0.0)

    @property
    def doubt(self) -> str | None:
        """Why it cannot be trusted."""
        if self._flaw:
            return self._flaw
        if len(self._samples) < 3:
            return "it rests on only two meshes"
        if self.worst > _GROSS:
            return "the meshes are too coarse, and differ too much"
        for name, scale in self._scales.items():
            coarse, middle, fine = self._values[name]
            if abs(fine - middle) > max(1.5 * abs(middle - coarse), _NOTABLE * scale):
                return f"'{label_of(name)}' changes more with each finer mesh"
        return None
