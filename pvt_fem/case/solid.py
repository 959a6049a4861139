"""The keys of a solid, which layers, regions and shells share."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from pvt_fem.case.fields import (
    BadKey,
    Conductivity,
    Density,
    Section,
    SpecificHeat,
)
from pvt_fem.model.library import SOLIDS, solid_named
from pvt_fem.model.materials import Solid


class SolidSection(Section):
    """A library material, properties of its own, or both."""

    material: Annotated[str, BeforeValidator(solid_named)] | None = None
    conductivity: Conductivity
    density: Density | None = None
    specific_heat: SpecificHeat | None = None

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        if "material" not in table and "conductivity" in table:
            return table
        # A name alone, such as "glass", can only mean that material.
        key = "material" if "material" in table else "name"
        if key not in table:
            raise BadKey("material", "give a material or a conductivity")
        try:
            material = solid_named(table[key])
        except ValueError as error:
            hint = "" if key == "material" else "give a material or a conductivity; "
            raise BadKey(key, f"{hint}the material '{table[key]}' is {error}") from None
        known = {
            name: value for name, value in SOLIDS[material]._asdict().items() if name != "source"
        }
        return known | table | {"material": material}

    @property
    def solid(self) -> Solid:
        """The properties, for the model."""
        return Solid(
            self.material,
            conductivity=self.conductivity,
            density=self.density,
            specific_heat=self.specific_heat,
        )


def check_heat_capacity(solids: Mapping[str, SolidSection]) -> None:
    """Raise BadKey for the first solid, by its key, that cannot take part in a transient."""
    for key, solid in solids.items():
        for name in ("density", "specific_heat"):
            if getattr(solid, name) is None:
                raise BadKey(f"{key}.{name}", "is required in a transient")
