"""The table [collector] of a mesh case."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pvt_fem.case.fields import BadKey, Length, Section, measured, one_of
from pvt_fem.case.sunlight import Azimuth
from pvt_fem.model import units
from pvt_fem.model.checks import length_unit, normalised

Number = Annotated[float, measured(units.RATIO, -1e15, 1e15)]


def _identifiers(parameters: dict[str, float]) -> dict[str, float]:
    for name in parameters:
        if not (name.isascii() and name.isidentifier()):
            raise BadKey(name, "is not a name that a Gmsh script can use")
    return parameters


class Geometry(Section):
    """The mesh, and how it stands. Gravity is given by its direction or by the tilt."""

    kind: Annotated[str, one_of("mesh")]
    file: Annotated[str, BeforeValidator(lambda path: str(Path(str(path)).absolute()))]
    unit: Annotated[str, AfterValidator(length_unit)] = "m"
    parameters: Annotated[dict[str, Number], AfterValidator(_identifiers)] = Field(
        default_factory=dict
    )
    axis: Annotated[str, one_of("x", "y")] | None = None
    depth: Length = 1.0
    gravity_direction: Annotated[tuple[Number, ...], Field(min_length=2, max_length=3)] | None = (
        None
    )
    tilt: Annotated[float, measured(units.ANGLE, -90, 90)] | None = None
    gross_area: Annotated[float, measured(units.AREA, 1e-9, 1e6)] | None = None
    azimuth: Azimuth | None = None

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        if table.get("tilt") is not None:
            return table
        along_x = normalised(str(table.get("axis"))) == "x"
        return {"gravity_direction": (-1, 0) if along_x else (0, -1)} | table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.tilt is not None and (self.gravity_direction or self.axis):
            other = "axis" if self.axis else "gravity_direction"
            raise BadKey("tilt", f"cannot go with collector.{other}; give only one of them")
        if self.gravity_direction is None:
            return self
        if not any(self.gravity_direction):
            raise BadKey("gravity_direction", "cannot be zero; set model.gravity = false instead")
        if self.radial is not None and self.gravity_direction[self.radial]:
            raise BadKey("gravity_direction", "must lie along the axis")
        if self.radial is not None and self.depth != 1:
            raise BadKey("depth", "an axisymmetric model has none")
        return self

    @property
    def radial(self) -> int | None:
        """Which coordinate is the radius, if the model is axisymmetric."""
        return {"x": 1, "y": 0, None: None}[self.axis]
