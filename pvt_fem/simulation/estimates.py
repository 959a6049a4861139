"""The mesh's error in each result, from how that result changes with the cells in each direction.

Each direction has a grid convergence index of its own: Richardson's estimate, times a safety
factor. Their sizes are added, so errors of opposite sign cannot hide each other. docs/accuracy.md
has the method and its record.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pvt_fem.meshing.fineness import Fineness
from pvt_fem.meshing.sources import MeshSource
from pvt_fem.results.labels import BALANCES, Quantity, label_of, quantity_of

# The formal order of linear elements. Quadratic ones have a linear pressure, which holds them to
# the same.
ORDER = 2
# By the cells' shape, for an error that rests on two meshes. 3 is Roache's.
SAFETY_FACTORS = {"quadrilateral": 3.0, "triangle": 4.0, "hexahedron": 2.0, "tetrahedron": 4.0}
QUADRATIC_TETRAHEDRA_SAFETY = 3.0
_SAFETY_IF_OBSERVED = 1.25  # Roache's, where a third mesh shows the order
_OBSERVABLE_ORDERS, _HIGHEST_ORDER = np.linspace(ORDER, 1, 21), 3
_NO_ERROR, _NOTABLE, _GROSS = 1e-7, 1e-3, 0.05  # relative errors
_LEAST_SCALE = {"K": 0.01, "W": 1e-6, "Pa": 1e-9, "": 1e-6}
_OUTDATING_REFINEMENT = 4
_NO_WEIGHT = 1e-100

type Results = Mapping[str, float | None]
COARSEST = 0.35  # of mesh.refine; below it a mesh misses whole layers, and says nothing
_LEAST_STEP, _FULL_STEP = 1.25, 2.0  # factors on the cells in one direction
_AIM = 0.85  # of the accuracy, so that one step is usually enough


def difference(after: Results, *before: Results) -> dict[str, float]:
    """The first set of results less all the others, for the results that all of them have."""
    rows = {name: [results.get(name) for results in (after, *before)] for name in after}
    return {
        name: row[0] - sum(row[1:])  # type: ignore[operator, arg-type]
        for name, row in rows.items()
        if None not in row and name not in BALANCES
    }


@dataclass(frozen=True)
class Change:
    """What refining one direction by a `step`, up to a `mesh`, did to each result."""

    direction: str
    step: float
    mesh: Fineness
    differences: Mapping[str, float]

    def to_come(self, name: str, at: float, order: float = ORDER) -> float:
        """Richardson's change in a result from the fineness `at` in this direction to its limit."""
        fall = (at / self.mesh[self.direction]) ** order * (self.step**order - 1)
        return float(self.differences[name] / fall)


def result_scales(
    results: Mapping[str, float],
    datum: float,
    speed: float = 0.0,
    declared: Sequence[Quantity] = (),
) -> dict[str, float]:
    """What a change in each result is relative to. Temperatures count from `datum`, K.

    A velocity, which may be near zero where it is probed, is relative to the flow's `speed`, m/s.
    No result is relative to less than a tenth of another with its unit.
    """
    units = {name: quantity_of(name, declared).unit for name in results}
    sizes = {
        name: abs(value - datum if units[name] == "K" else value) for name, value in results.items()
    }
    least = _LEAST_SCALE | {"m/s": speed}
    for name, unit in units.items():
        if unit:
            least[unit] = max(least.get(unit, 0.0), sizes[name] / 10)
    return {name: max(size, least.get(units[name], 0.0), 1e-12) for name, size in sizes.items()}


def _error(changes: Sequence[Change], name: str, at: float, safety: float) -> float:
    """A result's error at the fineness `at`, from one direction's last one or two changes."""
    last = changes[-1]
    if len(changes) == 1:
        # The change up to a finer mesh is measured, so only what lies beyond needs the factor.
        beyond = abs(last.to_come(name, max(at, last.mesh[last.direction])))
        return abs(last.to_come(name, at)) + (safety - 1) * beyond
    # The observed order is the highest at which the change before still accounts for the last.
    for order in _OBSERVABLE_ORDERS:
        error = abs(last.to_come(name, at, order))
        if abs(changes[-2].to_come(name, at, order)) >= error:
            break
    # The last change may be small by chance.
    return _SAFETY_IF_OBSERVED * max(error, abs(changes[-2].to_come(name, at, _HIGHEST_ORDER)))


class Estimate:
    """The errors of the results on a mesh of some fineness."""

    def __init__(
        self,
        changes: Sequence[Change],
        fineness: Fineness,
        scales: Mapping[str, float],
        safety: float,
        floors: Mapping[str, float],
    ) -> None:
        """Each direction's `changes` are in order of rising fineness.

        `scales` are the `result_scales` of the headline results. `safety` is one of the
        `SAFETY_FACTORS`. `floors` has the least relative error of any direction that has one.
        """
        self._fineness = fineness
        self._changes: dict[str, list[Change]] = {}
        for change in changes:
            self._changes.setdefault(change.direction, []).append(change)
        names = [n for n in changes[0].differences if all(n in c.differences for c in changes)]
        self._parts = {
            direction: {name: _error(series, name, fineness[direction], safety) for name in names}
            for direction, series in self._changes.items()
        }
        self._scales = {name: scale for name, scale in scales.items() if name in names}
        if self.worst > _NO_ERROR:
            self._raise_to(floors)

    def _raise_to(self, floors: Mapping[str, float]) -> None:
        """Add what a direction lacks of its floor to all results, in proportion to their errors."""
        errors, worst, found = self.errors, self.worst, self.by_direction
        for direction, floor in floors.items():
            for name, error in errors.items():
                self._parts[direction][name] += error * max(floor - found[direction], 0.0) / worst

    @property
    def errors(self) -> dict[str, float]:
        """The error of each result, in that result's unit."""
        parts = list(self._parts.values())
        return {name: sum(part[name] for part in parts) for name in parts[0]}

    @property
    def worst(self) -> float:
        """The largest relative error of a headline result."""
        return sum(self.by_direction.values())

    @property
    def by_direction(self) -> dict[str, float]:
        """Each direction's part of the largest relative error."""
        errors = self.errors
        name = max(self._scales, key=lambda n: errors[n] / self._scales[n], default=None)
        return {
            direction: part[name] / self._scales[name] if name else 0.0
            for direction, part in self._parts.items()
        }

    def apportioned(
        self, observed: Mapping[str, float], steps: Mapping[str, float], mesh: Fineness
    ) -> list[Change]:
        """Each direction's part in the change that was `observed` when all took their `steps`.

        Each gets the change that its last one predicts, so opposite signs stay apart. What that
        leaves unexplained is shared in proportion to their errors.
        """
        parts: dict[str, dict[str, float]] = {direction: {} for direction in steps}
        for name in filter(observed.__contains__, self.errors):
            predicted = {
                direction: self._changes[direction][-1].to_come(name, self._fineness[direction])
                * (1 - step**-ORDER)
                for direction, step in steps.items()
            }
            weights = {direction: self._parts[direction][name] + _NO_WEIGHT for direction in steps}
            surprise = (observed[name] - sum(predicted.values())) / sum(weights.values())
            for direction, part in parts.items():
                part[name] = predicted[direction] + surprise * weights[direction]
        return [Change(direction, steps[direction], mesh, parts[direction]) for direction in steps]

    @property
    def outdated(self) -> list[str]:
        """The directions whose last change was found while another was far coarser than now.

        At a corner, the coarser direction hides the error of the finer.
        """
        return [
            direction
            for direction, series in self._changes.items()
            if max(self._fineness[other] / series[-1].mesh[other] for other in self._changes)
            >= _OUTDATING_REFINEMENT
        ]

    @property
    def why_unreliable(self) -> str | None:
        """Why the estimate is not to be trusted; None if nothing speaks against it."""
        if self.worst > _GROSS:
            return "the meshes are too coarse, and differ too much"
        for name, scale in self._scales.items():
            for series in self._changes.values():
                *before, last = (abs(change.differences[name]) for change in series[-2:])
                if before and last > max(1.5 * before[0], _NOTABLE * scale):
                    return f"'{label_of(name)}' changes more with each finer mesh"
        return None


@dataclass(frozen=True)
class Stencil:
    """A coarse mesh, one that is a `step` finer in all directions, and some between the two.

    Each of those is the coarse one refined in one direction. The last direction needs no solve:
    its change is what the others leave of the whole, so nothing that needs several is missed.
    """

    coarse: Fineness
    fine: Fineness
    directions: tuple[str, ...]
    step: float = _FULL_STEP

    @property
    def _between(self) -> dict[str, Fineness]:
        return {name: self.coarse.scaled({name: self.step}) for name in self.directions[:-1]}

    @property
    def meshes(self) -> list[Fineness]:
        """All its meshes, from the coarse to the fine one, whose best start is the one before."""
        return [self.coarse, *reversed(self._between.values()), self.fine]

    def changes(self, results: Mapping[Fineness, Results]) -> list[Change]:
        """The change in each direction, from the results on all the meshes."""
        base = results[self.coarse]
        changes = [
            Change(direction, self.step, mesh, difference(results[mesh], base))
            for direction, mesh in self._between.items()
        ]
        rest = difference(results[self.fine], base, *(change.differences for change in changes))
        return [*changes, Change(self.directions[-1], self.step, self.fine, rest)]


def stencils(source: MeshSource, fineness: Fineness) -> list[Stencil]:
    """The stencils that end or start at `fineness`. A second serves if the first fails."""
    directions, refine = source.directions, fineness.refine

    def scaled(factor: float) -> Fineness:
        return fineness.scaled(dict.fromkeys(directions, factor))

    finer = Stencil(fineness, scaled(_FULL_STEP), directions)
    if source.is_scalable and refine / 2 >= COARSEST:
        steps = [_FULL_STEP] if source.can_halve(refine) else []
        steps.append(math.sqrt(_FULL_STEP))
        return [Stencil(scaled(1 / step), fineness, directions, step) for step in steps]
    if refine / 2 < COARSEST or not source.can_halve(refine):
        return [finer]
    return [Stencil(replace(fineness, refine=refine / 2), fineness, directions), finer]


def next_steps(estimate: Estimate, accuracy: float, is_scalable: bool) -> dict[str, float]:
    """The directions to refine next, and by how much.

    A mesh that `is_scalable` goes for the accuracy at once, with the fewest cells, which is where
    the refined directions are left with equal errors. Any other has its worst direction split.
    """
    parts = estimate.by_direction
    if estimate.worst <= accuracy:
        return {estimate.outdated[0]: _LEAST_STEP if is_scalable else _FULL_STEP}
    erring, allowed = sorted(parts, key=parts.__getitem__), _AIM * accuracy
    if not is_scalable:
        return {erring[-1]: _FULL_STEP}
    while parts[erring[0]] < allowed / len(erring):
        allowed -= parts[erring.pop(0)]
    wanted = {name: (parts[name] * len(erring) / allowed) ** (1 / ORDER) for name in erring}
    return {name: round(min(max(wanted[name], _LEAST_STEP), _FULL_STEP), 2) for name in erring}
