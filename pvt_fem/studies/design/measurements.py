"""Measurements that a steady case is fitted to: thermocouples, or a table of test points."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pvt_fem.api.reporting import compared
from pvt_fem.case.spreadsheet import Sheet
from pvt_fem.case.thermocouples import Measured
from pvt_fem.collectors.case import Case
from pvt_fem.collectors.inputs import Range
from pvt_fem.errors import InputError, NotConvergedError
from pvt_fem.results.labels import label_of
from pvt_fem.results.tables import Table
from pvt_fem.simulation.answers import Answer, shared_warnings
from pvt_fem.studies.batch import Batch
from pvt_fem.studies.design.steady_tests import Tests
from pvt_fem.studies.points import Point, point_at

type Values = Mapping[str, float]


@dataclass(frozen=True)
class Observations:
    """What was measured. Each array has a value for each reading."""

    names: np.ndarray  # of the result that each is a reading of
    measured: np.ndarray  # in SI
    uncertainties: np.ndarray  # NaN where the file states none
    labels: Table  # columns that say where or when each was taken
    is_series: bool = False  # whether the errors of neighbours are alike


class Measurements(ABC):
    """Readings, and what the model says of them. Every method is collective."""

    observations: Observations
    warnings: list[str]  # of the latest solves, and on the file
    notes: list[str]  # on how the file was read
    solves: int

    @abstractmethod
    def computed(self, values: Values) -> np.ndarray:
        """Each reading, with these inputs. Raises NotConvergedError if there is no answer."""

    @abstractmethod
    def derivatives(self, values: Values, ranges: Sequence[Range]) -> np.ndarray:
        """The derivatives by reading and key, in SI."""

    def model_error(self, values: Values) -> np.ndarray:
        """How far a stand-in for the full solves may be off, alike in all readings."""
        return np.zeros(len(self.observations.measured))


class _Steady(Measurements):
    """Each reading is a result of one of some solves."""

    _readings: list[tuple[int, str]]  # the solve and the result

    def __init__(
        self, case: Case, batch: Batch, settings: Sequence[Mapping], tag: str = ""
    ) -> None:
        """Each of the `settings` is a solve. The `tag` tells the folders of other probes apart."""
        batch.prepare_derivatives(case)
        self._case, self._batch, self._settings, self._tag = case, batch, settings, tag
        self._remarks: list[str] = []
        self._tried: list[Point] = []

    def _points(self, values: Values) -> list[Point]:
        points = []
        for index, row in enumerate(self._settings):
            point = point_at(self._case, (index,), {**row, **values})
            points.append(replace(point, folder=point.folder + self._tag))
        self._tried += points
        return points

    def _answered(self, found: list[Answer]) -> list[Answer]:
        self.solves = len(self._batch.answers)
        for index, answer in enumerate(found):
            if not answer.results:
                raise NotConvergedError(self._prefix(index) + answer.warnings[0])
        self.warnings = [*self._remarks, *shared_warnings(found)]
        return found

    def _prefix(self, index: int) -> str:
        return ""

    def computed(self, values: Values) -> np.ndarray:
        found = self._answered(self._batch.solve(self._points(values), self._tried))
        for index, name in self._readings:
            if found[index].results.get(name) is None:
                raise NotConvergedError(f"{self._prefix(index)}'{label_of(name)}' is not defined.")
        return np.array([found[index].results[name] for index, name in self._readings])

    def derivatives(self, values: Values, ranges: Sequence[Range]) -> np.ndarray:
        keys = [span.key for span in ranges]
        found = self._answered(self._batch.differentiate(self._points(values), keys, self._tried))
        for reason in (reason for answer in found for reason in answer.obstacles.values()):
            raise NotConvergedError(reason)
        readings = [(found[index].derivatives, name) for index, name in self._readings]
        return np.array([[slopes[key].get(name, 0.0) for key in keys] for slopes, name in readings])


def _at_sensors(measured: Measured, profiles: Table) -> dict[str, float]:
    computed = compared(measured, profiles)["computed_K"]
    return {f"sensor {index}": float(kelvin) for index, kelvin in enumerate(computed)}


class Thermocouples(_Steady):
    """Temperatures along the profiles of one solve."""

    def __init__(self, case: Case, batch: Batch, measured: Measured) -> None:
        readings, self.notes = measured.readings, measured.notes
        sensors = repr([(reading.sensor, reading.position) for reading in readings])
        tag = "-" + hashlib.sha256(sensors.encode()).hexdigest()[:8]
        batch.probes = partial(_at_sensors, measured)
        super().__init__(case, batch, [{}], tag)
        self._readings = [(0, f"sensor {index}") for index in range(len(readings))]
        self.observations = Observations(
            np.full(len(readings), "temperature_K"),
            np.array([reading.temperature for reading in readings]),
            np.full(len(readings), np.nan),
            {
                "sensor": np.array([reading.sensor for reading in readings]),
                "x_m": np.array([reading.position for reading in readings]),
            },
        )


class TabledTests(_Steady):
    """A solve for each row of a table."""

    def __init__(self, case: Case, batch: Batch, sheet: Sheet, first: Values) -> None:
        """`first` has the values that the fit starts from."""
        table = Tests(case, sheet)
        if both := {key.lower() for key in first} & {key.lower() for key in table.settings[0]}:
            raise InputError(f"{both.pop()} is a column of the table, so it cannot be fitted too")
        super().__init__(case, batch, table.settings)
        self._lines = table.lines
        # Only a solve tells which results there are.
        (found,) = self._answered(batch.solve(self._points(first)[:1]))
        rows, self.notes, self._remarks = table.readings(found.results)
        self._readings = [(index, name) for index, name, _, _ in rows]
        index, *columns = map(np.array, zip(*rows, strict=True))
        self.observations = Observations(*columns, {"line": np.array(table.lines)[index]})  # type: ignore[call-arg, arg-type]

    def _prefix(self, index: int) -> str:
        return f"The test point in line {self._lines[index]}: "
