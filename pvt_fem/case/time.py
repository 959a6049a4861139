"""The table [time], which makes a case transient."""

import itertools
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from pvt_fem.case.fields import BadKey, Section, Temperature, measured, one_of
from pvt_fem.model import settings, units
from pvt_fem.model.checks import bounded

_LONGEST = 1e9  # s
Duration = Annotated[float, measured(units.TIME, 1e-9, _LONGEST)]


def _series(key: str, rows: Any) -> list[tuple[float, Any]]:
    try:
        if not (isinstance(rows, list | tuple) and rows):
            raise TypeError
        series = [(bounded(time, units.TIME, 0, _LONGEST), value) for time, value in rows]
    except (TypeError, ValueError) as error:
        raise BadKey(key, f"expected pairs [time, value]. {error}".strip()) from None
    if any(later[0] <= earlier[0] for earlier, later in itertools.pairwise(series)):
        raise BadKey(key, "the times must increase")
    return series


def _flattened(table: Any, prefix: str = "") -> Any:
    """TOML turns a dotted key without quotes into nested tables."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for name, rows in table.items():
        key = f"{prefix}{name}"
        flat |= _flattened(rows, f"{key}.") if isinstance(rows, dict) else {key: _series(key, rows)}
    return flat


class Time(Section):
    """See docs/transient.md."""

    end: Duration
    start: Annotated[str, one_of("rest", "steady")] = "rest"
    initial_temperature: Temperature | None = None
    tolerance: Annotated[float, measured(units.RATIO, 1e-10, 1)] = settings.Time.tolerance
    max_step: Duration | None = None
    frames: Annotated[int, Field(ge=1, le=1000)] = 20
    average_from: Annotated[float, measured(units.TIME, 0, _LONGEST)] | None = None
    solid_speed_up: Annotated[float, measured(units.RATIO, 1, 1e6)] = 1.0
    inputs: Annotated[dict[str, list[tuple[float, Any]]], BeforeValidator(_flattened)] = Field(
        default_factory=dict
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.average_from is not None and self.average_from >= self.end:
            raise BadKey("average_from", "must be before time.end")
        if self.start == "steady" and self.initial_temperature is not None:
            raise BadKey("initial_temperature", 'has no effect with start = "steady"')
        if self.max_step and self.end / self.max_step > 1e7:
            raise BadKey("max_step", "this would take more than ten million steps")
        return self
