"""The mesh's error in each result, from how that result changes with the cells in each direction.

Each direction has a Richardson estimate of its own. Their sizes are added, so errors of opposite
sign cannot hide each other. docs/accuracy.md has the method and its record.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pvt_fem.meshing.fineness import Direction, Fineness
from pvt_fem.results.labels import label_of

SAFETY = 1.25  # Roache's
_NO_ERROR, _NOTABLE, _GROSS = 1e-7, 1e-3, 0.05  # relative errors
_LEAST_SCALE = {"K": 0.01, "W": 1e-6, "Pa": 1e-9, "fraction": 1e-6}
_OUTDATING = 4
_NO_WEIGHT = 1e-100
_ORDERS_TRIED = 16  # from 1 to a direction's own
_FASTER = 1.5  # than its direction's order, by which an error is believed to have fallen at most

type Results = Mapping[str, float | None]


def difference(after: Results, *before: Results) -> dict[str, float]:
    """The first less all the others, for the results that all of them have."""
    rows = {name: [own.get(name) for own in (after, *before)] for name in after}
    return {
        name: row[0] - sum(row[1:])  # type: ignore[operator, arg-type]
        for name, row in rows.items()
        if None not in row and not name.endswith("imbalance")
    }


@dataclass(frozen=True)
class Change:
    """What refining one direction by a `step`, up to a `mesh`, did to each result."""

    direction: Direction
    step: float
    mesh: Fineness
    differences: Mapping[str, float]

    def to_come(self, name: str, at: float, order: float) -> float:
        """The change from some fineness in this direction to its limit, at this order."""
        fall = (at / self.mesh[self.direction.name]) ** order * (self.step**order - 1)
        return float(self.differences[name] / fall)

    def error(self, name: str, at: float, order: float) -> float:
        """The size of that."""
        return abs(self.to_come(name, at, order))


def _unit(name: str) -> str:
    return name.rpartition("_")[2]


def yardsticks(results: Mapping[str, float], datum: float, speed: float = 0.0) -> dict[str, float]:
    """What a change in each result is judged against. Temperatures count from `datum`, K.

    A velocity, which may be near zero where it is probed, is judged against the flow's `speed`.
    """
    sizes = {name: abs(value - datum * (_unit(name) == "K")) for name, value in results.items()}
    return {
        name: max(
            size,
            speed * name.endswith("_m_s"),
            _LEAST_SCALE.get(_unit(name), 1e-12),
            *(other / 10 for key, other in sizes.items() if _unit(key) == _unit(name)),
        )
        for name, size in sizes.items()
    }


def _error(changes: Sequence[Change], name: str, at: float) -> float:
    """From a direction's last one or two changes."""
    last, order = changes[-1], changes[-1].direction.order
    if len(changes) == 1:
        return last.error(name, at, order)
    # The observed order is the highest at which the change before still accounts for the last.
    for observed in np.linspace(order, 1, _ORDERS_TRIED):
        if changes[-2].error(name, at, observed) >= (error := last.error(name, at, observed)):
            break
    # The last change may be small by chance.
    return max(error, changes[-2].error(name, at, order + _FASTER))


class Estimate:
    """The errors of the `results` on a mesh of some fineness."""

    def __init__(
        self,
        changes: Sequence[Change],
        fineness: Fineness,
        scales: Mapping[str, float],
        flaw: str | None = None,
        erratic: float = 0.0,
    ) -> None:
        """Each direction's `changes` are in order of rising fineness.

        `scales` are the `yardsticks` of the results that decide whether it is accurate. `flaw`
        says why the meshes cannot be compared. `erratic` is a floor on the relative error at a
        fineness of 1, which falls at first order.
        """
        self._flaw, self._fineness = flaw, fineness
        self._changes: dict[Direction, list[Change]] = {}
        for change in changes:
            self._changes.setdefault(change.direction, []).append(change)
        names = [n for n in changes[0].differences if all(n in c.differences for c in changes)]
        self._parts = {
            direction: {
                name: SAFETY * _error(own, name, fineness[direction.name]) for name in names
            }
            for direction, own in self._changes.items()
        }
        self._scales = {name: scale for name, scale in scales.items() if name in names}
        self._raise_to_the_least(erratic)

    def _raise_to_the_least(self, erratic: float) -> None:
        """A change can be small by chance. What is added for that is shared out like the errors."""
        errors, worst = self.errors, self.worst
        for direction, found in self.by_direction.items() if worst > _NO_ERROR else ():
            at = self._fineness[direction.name]
            least = max(direction.least / at**direction.order, erratic / len(self._parts) / at)
            for name, error in errors.items():
                self._parts[direction][name] += error * max(least - found, 0.0) / worst

    @property
    def errors(self) -> dict[str, float]:
        """By result, in its own unit."""
        parts = list(self._parts.values())
        return {name: sum(part[name] for part in parts) for name in parts[0]}

    @property
    def worst(self) -> float:
        """The largest relative error of a headline result."""
        return max((self.errors[name] / scale for name, scale in self._scales.items()), default=0.0)

    @property
    def by_direction(self) -> dict[Direction, float]:
        """The parts of `worst`."""
        name = max(self._scales, key=lambda n: self.errors[n] / self._scales[n], default=None)
        return {
            direction: part[name] / self._scales[name] if name else 0.0
            for direction, part in self._parts.items()
        }

    def apportioned(
        self, observed: Mapping[str, float], steps: Mapping[Direction, float], mesh: Fineness
    ) -> list[Change]:
        """Each direction's part in the change that was `observed` when all took their `steps`.

        Each gets the change that its last one predicts, so opposite signs stay apart. What that
        leaves unexplained is shared in proportion to their errors.
        """
        parts: dict[Direction, dict[str, float]] = {each: {} for each in steps}
        for name in filter(observed.__contains__, self.errors):
            predicted = {
                each: self._changes[each][-1].to_come(name, self._fineness[each.name], each.order)
                * (1 - step**-each.order)
                for each, step in steps.items()
            }
            weights = {each: self._parts[each][name] + _NO_WEIGHT for each in steps}
            surprise = (observed[name] - sum(predicted.values())) / sum(weights.values())
            for each, part in parts.items():
                part[name] = predicted[each] + surprise * weights[each]
        return [Change(each, step, mesh, parts[each]) for each, step in steps.items()]

    @property
    def outdated(self) -> list[Direction]:
        """Those whose last change was found while another direction was far coarser than now.

        At a corner, the coarser direction hides the error of the finer.
        """
        names = [direction.name for direction in self._changes]
        return [
            direction
            for direction, own in self._changes.items()
            if any(self._fineness[name] >= _OUTDATING * own[-1].mesh[name] for name in names)
        ]

    @property
    def doubt(self) -> str | None:
        """Why it cannot be trusted."""
        if self._flaw:
            return self._flaw
        if self.worst > _GROSS:
            return "the meshes are too coarse, and differ too much"
        for name, scale in self._scales.items():
            for own in self._changes.values():
                *before, last = (abs(change.differences[name]) for change in own[-2:])
                if before and last > max(1.5 * before[0], _NOTABLE * scale):
                    return f"'{label_of(name)}' changes more with each finer mesh"
        return None
