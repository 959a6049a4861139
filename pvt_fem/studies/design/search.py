"""The search for the best design within some ranges.

A few scattered designs choose the start. A descent then varies the real numbers, and a compass
search around that varies the counts.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.stats import qmc

from pvt_fem.case.case import Case
from pvt_fem.case.inputs import Range, is_stepwise
from pvt_fem.studies.design.descent import Descent, Visit
from pvt_fem.studies.design.evaluating import Evaluation
from pvt_fem.studies.design.goal import Goal
from pvt_fem.studies.points import Point, describe, point_at

_LEVELS = 12  # of a length that acts through a count

type Evaluate = Callable[[Sequence[Point]], list[Evaluation]]
type Differentiate = Callable[[Sequence[Point], Sequence[str]], list[Evaluation]]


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

    def _descended(self, goal: Goal, start: Visit) -> Visit:
        """The best design with the counts of `start`."""
        if not (self._real and goal.is_defined(start.found.results)):
            return start

        def visit(reals: np.ndarray) -> Visit:
            place = start.place.copy()
            place[self._real] = reals
            return self.visit(place)[0]

        slopes = self._slopes if self._differentiate else None
        descent = Descent(goal, start, self._real, visit, slopes)
        self.is_cut_short |= not descent.run()
        return descent.best

    def _slopes(self, visit: Visit, name: str) -> np.ndarray:
        """The derivatives of a result by the places of the real numbers; NaN where it has none."""
        assert self._differentiate is not None
        pairs = [(self._ranges[index], visit.place[index]) for index in self._real]
        (found,) = self._differentiate([visit.point], [own.key for own, _ in pairs])
        return np.array(
            [
                found.derivatives.get(own.key, {}).get(name, np.nan) * own.slope(at)
                for own, at in pairs
            ]
        )


def about(visit: Visit, name: str) -> str:
    """One line of progress."""
    value = visit.found.results.get(name)
    outcome = "no answer" if not visit.found.results else "" if value is None else f"{value:.6g}"
    return describe(visit.point.values) + f": {outcome}" * bool(outcome)
