"""The keys that every case has."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from pvt_fem.case.fields import Section
from pvt_fem.case.sections import Mesh, Physics, Solver
from pvt_fem.case.time import Time
from pvt_fem.model.checks import normalised

CASE_VERSION = 1


def table_of(parent: dict[str, Any], key: str) -> dict[str, Any]:
    """A table that is not validated yet, with normalised keys; empty if there is none."""
    table = next((v for k, v in parent.items() if normalised(str(k)) == key), None)
    return {normalised(str(k)): v for k, v in table.items()} if isinstance(table, dict) else {}


def _version(value: object) -> int:
    if str(value) not in (str(CASE_VERSION), f"{CASE_VERSION}.0"):
        raise ValueError(
            f"this release reads version {CASE_VERSION}; a newer file needs an upgrade"
        )
    return CASE_VERSION


class Settings(Section):
    """A validated case with every default filled in, in SI units."""

    version: Annotated[int, BeforeValidator(_version)] = CASE_VERSION
    name: Annotated[str, Field(coerce_numbers_to_str=True)] = "Untitled"
    model: Physics = Field(default_factory=Physics)
    mesh: Mesh = Field(default_factory=Mesh)
    solver: Solver = Field(default_factory=Solver)
    time: Time | None = None

    @property
    def stepwise_keys(self) -> tuple[str, ...]:
        """Those that hold a length, but act only through a count."""
        return ()
