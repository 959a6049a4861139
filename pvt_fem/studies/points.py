"""The points of a study: variants of one case, each with a folder of its own."""

import itertools
import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from pvt_fem.collectors.case import Case, digest_of
from pvt_fem.collectors.inputs import Range
from pvt_fem.collectors.operating import Conditions
from pvt_fem.errors import InputError
from pvt_fem.results.tables import Table, column_of

MAX_POINTS = 10_000
POINTS = "points"
_STEPS_TO_A_WORD = 100  # another word, such as a closure, is far away
_FARTHEST_REACH = 1.5  # of a prediction, in steps
# The step that counts as near, by the last part of each key of the `Conditions`.
_NEAR = {"irradiance": 300, "temperature": 12, "wind_speed": 4, "sky_temperature": 50}
_NEAR |= {"relative_humidity": 2, "incidence": 60, "diffuse_share": 2}


@dataclass(frozen=True)
class Point:
    """One combination. A case that is not valid has only its `fault`."""

    position: tuple[float, ...]  # among the study's points, in steps
    values: dict[str, Any]  # in SI units where they are valid
    case: Case | None = None
    folder: str = ""  # within the study's; it changes with anything that changes the result
    fault: str = ""
    title: str = ""  # in place of its values
    with_assumptions: bool = False  # whether its uncertainty counts the defaults that are guesses

    @property
    def label(self) -> str:
        """The varied values, for people."""
        return self.title or describe(self.values) or "the case"

    def steps_to(self, other: "Point") -> float:
        """How unlike another point it is."""
        return sum(abs(a - b) for a, b in zip(self.position, other.position, strict=True))

    def reach_beyond(self, near: "Point", far: "Point") -> float | None:
        """The step from `near` to here, over that from `far` to `near`; None unless in line."""
        triples = zip(far.values.values(), near.values.values(), self.values.values(), strict=True)
        differing = [triple for triple in triples if not triple[0] == triple[1] == triple[2]]
        if len(differing) != 1 or not all(isinstance(value, float) for value in differing[0]):
            return None
        (values,) = differing
        first, second, third = map(math.log, values) if min(values) > 0 else values
        reach = (third - second) / (second - first) if second != first else 0.0
        return reach if 0 < reach <= _FARTHEST_REACH else None


def describe(values: Mapping[str, Any]) -> str:
    """Keys and values, for people."""
    return ", ".join(
        f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}"
        for key, value in values.items()
    )


def values_at(ranges: Sequence[Range], coordinates: Iterable[float]) -> dict[str, float]:
    """Each key's value at normalised coordinates, which run from 0 to 1 over its range."""
    return {span.key: span.value(at) for span, at in zip(ranges, coordinates, strict=True)}


def columns_of(rows: Sequence[Mapping[str, Any]], prefix: str = "") -> Table:
    """A column for each name that any row has, with the `prefix` before it."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {prefix + name: column_of([row.get(name) for row in rows]) for name in names}


def _folder(case: Case) -> str:
    return f"{POINTS}/{digest_of(case)[:12]}"


def point_at(case: Case, position: tuple[float, ...], given: dict[str, Any]) -> Point:
    """The case with the `given` keys set."""
    try:
        changed = case.updated(given)
    except InputError as error:
        return Point(position, given, fault=str(error))
    values = dict(given)
    for key in given:
        with suppress(KeyError, InputError):  # a layer picked by a name that has just changed
            values[key] = changed[key]
    return Point(position, values, changed, _folder(changed))


def point_in(case: Case, conditions: Conditions) -> Point:
    """The case in some weather."""
    given = conditions.changes(case)
    position = tuple(value / _NEAR[key.rpartition(".")[2]] for key, value in given.items())
    return replace(point_at(case, position, given), title=conditions.label)


def points_of(case: Case, vary: Mapping[str, Iterable[Any]]) -> list[Point]:
    """Every combination of the values, with the last key changing fastest.

    Raises InputError if there are too many, or no valid one.
    """
    lists = {}
    for key, values in vary.items():
        is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        lists[key] = list(itertools.islice(values, MAX_POINTS + 1)) if is_list else []
        if not lists[key]:
            raise InputError(f"{key}: give a list of values to sweep")
    if not lists:
        raise InputError("Give at least one key to vary.")
    if math.prod(map(len, lists.values())) > MAX_POINTS:
        raise InputError(f"A sweep may have up to {MAX_POINTS:,} points.")
    points = []
    for indices in itertools.product(*(range(len(values)) for values in lists.values())):
        point = point_at(case, (), {k: lists[k][i] for k, i in zip(lists, indices, strict=True)})
        steps = [_STEPS_TO_A_WORD if isinstance(v, str) else 1 for v in point.values.values()]
        points.append(replace(point, position=tuple(map(operator.mul, indices, steps))))
    if not any(point.case for point in points):
        raise InputError(points[0].fault)
    return points
