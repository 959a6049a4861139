"""The search for the best design within some ranges.

A few scattered designs choose the start. SciPy then varies the real numbers, by SLSQP on their
derivatives, or by COBYQA where there are none. A compass search around that varies the counts.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from pvt_fem.case.case import Case
from pvt_fem.case.inputs import Range, is_stepwise
from pvt_fem.studies.design.evaluating import Evaluation
from pvt_fem.studies.design.goal import Goal, Results
from pvt_fem.studies.points import Point, describe, point_at

# Lengths are in places, which run from 0 to 1 over each range.
_FIRST_STEP, _LAST_STEP, _LAST_STEP_UNAIDED = 0.25, 2e-3, 0.02
_MARGIN = 2e-4  # by which the search stays within a requirement, so that it ends on the right side
_GAIN = 1e-5  # of the result; an iteration that gains less is the last
_LEVELS = 12  # of a length that acts through a count
_SOLVES, _MORE_SOLVES = 10, 6  # of one descent, and for each real number
_FAILED = 1e3  # the cost of a design without an answer, where a step changes the cost by about 0.1

type Evaluate = Callable[[Sequence[Point]], list[Evaluation]]
type Differentiate = Callable[[Sequence[Point], Sequence[str]], list[Evaluation]]


@dataclass(frozen=True)
class Visit:
    """One design that was tried."""

    place: np.ndarray
    point: Point
    found: Evaluation


class _Finished(Exception):
    """Ends SciPy's iteration from within."""


class Search:
    """Every method is collective. All ranks take the same steps."""

    def __init__(
        self,
        case: Case,
        ranges: Sequence[Range],
        evaluate: Evaluate,
        differentiate: Differentiate | None,
        note: Callable[[Visit], None],
    ) -> None:
        """`note` hears of each new design."""
        self._case, self._ranges, self._note = case, ranges, note
        self._evaluate, self._differentiate = evaluate, differentiate
        self._levels = {
            index: int(own.high - own.low) if own.is_whole else _LEVELS
            for index, own in enumerate(ranges)
            if own.is_whole or is_stepwise(case, own.key)
        }
        self._real = [index for index in range(len(ranges)) if index not in self._levels]
        self._visits: dict[str, Visit] = {}
        self.is_cut_short = False  # whether a descent used up its solves, or lacked a derivative

    @property
    def visits(self) -> list[Visit]:
        """In their order."""
        return list(self._visits.values())

    def visit(self, *places: np.ndarray) -> list[Visit]:
        """Solve those that are new, side by side."""
        points = {}
        for place in map(self._on_levels, places):
            values = {own.key: own.value(at) for own, at in zip(self._ranges, place, strict=True)}
            points[repr(values)] = place, point_at(self._case, tuple(place), values)
        new = {name: own for name, own in points.items() if name not in self._visits}
        answers = self._evaluate([point for _, point in new.values()]) if new else []
        for (name, (place, point)), found in zip(new.items(), answers, strict=True):
            self._visits[name] = Visit(place, point, found)
            self._note(self._visits[name])
        return [self._visits[name] for name in points]

    def _on_levels(self, place: np.ndarray) -> np.ndarray:
        place = place.clip(0, 1)
        for index, levels in self._levels.items():
            if self._ranges[index].is_whole:
                place[index] = round(place[index] * levels) / levels
        return place

    def scatter(self) -> None:
        """Try the middle, and designs that are spread over the ranges."""
        count = len(self._ranges)
        spread = qmc.Halton(count, scramble=False).random(2 * count + 1)[1:]
        self.visit(np.full(count, 0.5), *spread)

    def best(self, goal: Goal, visits: Sequence[Visit] = ()) -> Visit:
        """Of some designs; by default, of all."""
        return min(visits or self.visits, key=lambda own: goal.rank(own.found.results))

    def run(self, goal: Goal) -> Visit:
        """From the best design so far, to the best that can be found."""
        best = self._descended(goal, self.best(goal))
        strides = {index: max(levels // 4, 1) for index, levels in self._levels.items()}
        tried = {self._counts(best.place)}
        while strides:
            places = []
            for index, stride in strides.items():
                for step in (stride, -stride):
                    place = best.place.copy()
                    place[index] = np.clip(place[index] + step / self._levels[index], 0, 1)
                    places += [place] * (self._counts(place) not in tried)
                    tried.add(self._counts(place))
            found = [self._descended(goal, own) for own in self.visit(*places)]
            if (better := self.best(goal, [best, *found])) is best:
                strides = {index: own // 2 for index, own in strides.items() if own > 1}
            else:  # a count that had settled may now do better
                strides = dict.fromkeys(self._levels, 1) | strides
            best = better
        return self.best(goal)

    def _counts(self, place: np.ndarray) -> tuple[float, ...]:
        return tuple(round(self._on_levels(place)[index], 6) for index in self._levels)

    def _slopes(self, visit: Visit, name: str) -> np.ndarray:
        """The derivatives of a result by the places of the real numbers."""
        assert self._differentiate is not None
        ranges = [self._ranges[index] for index in self._real]
        (found,) = self._differentiate([visit.point], [own.key for own in ranges])
        slopes = [found.derivatives.get(own.key, {}).get(name, np.nan) for own in ranges]
        if not np.isfinite(slopes).all():
            self.is_cut_short = True
            raise _Finished
        return (
            np.array([r.slope(at) for r, at in zip(ranges, visit.place[self._real], strict=True)])
            * slopes
        )

    def _descended(self, goal: Goal, start: Visit) -> Visit:
        """The best design with the counts of `start`."""
        path = [start]
        if self._real and goal.is_defined(start.found.results):
            with suppress(_Finished):
                self._descend(goal, path)
        return self.best(goal, path)

    def _descend(self, goal: Goal, path: list[Visit]) -> None:
        start, most = path[0], _SOLVES + _MORE_SOLVES * len(self._real)
        first = start.found.results

        def at(reals: np.ndarray) -> Visit:
            distances = [np.abs(own.place[self._real] - reals).max() for own in path]
            nearest = path[int(np.argmin(distances))]
            if min(distances) < 1e-9:
                return nearest
            # A mesh changes in steps, and so do the results. Shorter moves would only chase those.
            is_met = goal.rank(nearest.found.results)[0] == 0
            if self._differentiate and min(distances) < (_LAST_STEP if is_met else _MARGIN / 10):
                raise _Finished
            if len(path) > most:
                self.is_cut_short = True
                raise _Finished
            place = start.place.copy()
            place[self._real] = reals
            path.extend(self.visit(place))
            return path[-1]

        def scale_of(name: str) -> float:
            """About how much a result changes over the ranges."""
            size = abs(first[name] or 0.0)
            if not self._differentiate:
                return 0.1 * size or 1.0
            return float(np.linalg.norm(self._slopes(start, name))) or size or 1.0

        def scaled(
            name: str, sign: float, measure: Callable[[Results], float], failed: float
        ) -> dict:
            scale = scale_of(name) / (_FIRST_STEP if name == goal.name and failed > 0 else 1)

            def value(reals: np.ndarray) -> float:
                results = at(reals).found.results
                return measure(results) / scale - _MARGIN if goal.is_defined(results) else failed

            slopes = {"jac": lambda reals: sign * self._slopes(at(reals), name) / scale}
            return {"fun": value} | (slopes if self._differentiate else {})

        cost = scaled(goal.name, -goal.sign, lambda own: goal.cost(own) - goal.cost(first), _FAILED)
        limits = [
            {"type": "ineq"} | scaled(own.name, own.sign, own.slack, -1.0)
            for own in goal.requirements
        ]
        method, options = (
            "COBYQA",
            {
                "initial_tr_radius": _FIRST_STEP,
                "final_tr_radius": _LAST_STEP_UNAIDED,
            },
        )
        if self._differentiate:
            gain = _GAIN * abs(goal.cost(first)) * _FIRST_STEP / scale_of(goal.name)
            method, options = "SLSQP", {"ftol": float(np.clip(gain, 1e-9, _MARGIN / 2))}
        minimize(
            **cost,
            x0=start.place[self._real],
            method=method,
            bounds=[(0, 1)] * len(self._real),
            constraints=limits,
            options=options,
        )


def about(visit: Visit, name: str) -> str:
    """One line of progress."""
    value = visit.found.results.get(name)
    outcome = "no answer" if not visit.found.results else "" if value is None else f"{value:.6g}"
    return describe(visit.point.values) + f": {outcome}" * bool(outcome)
