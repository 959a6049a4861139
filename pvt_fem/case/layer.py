"""The keys of one layer of a stack."""

from typing import Any, Self

from pydantic import model_validator

from pvt_fem.case.fields import (
    Length,
)
from pvt_fem.case.solid import SolidSection
from pvt_fem.case.translucent import Translucent


class Layer(SolidSection, Translucent):
    """One layer of a stack."""

    name: str
    thickness: Length
    cells: bool = False

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        table = super().with_defaults(table)
        return {"name": table.get("material", "layer")} | table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.check_optics(self.material)
        return self
