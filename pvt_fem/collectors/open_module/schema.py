"""The schema of `kind = "open_module"`: a layered module alone in the wind."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from pvt_fem.case.exposed import Exposed, Mounting
from pvt_fem.case.fields import (
    BadKey,
    Length,
    Section,
    Share,
    measured,
    one_of,
)
from pvt_fem.case.fluid import FluidSection
from pvt_fem.case.layer import BACK, Layer
from pvt_fem.case.sections import Pv, Weather
from pvt_fem.case.solid import SolidSection
from pvt_fem.case.stack import Stack
from pvt_fem.model import units

# Above this Reynolds number on the module's length, its wake is not steady without a closure.
STEADY_WAKE_LIMIT = 500
_LAMINATE = [
    {"material": "glass", "thickness": 3.2e-3},
    {"material": "eva", "thickness": 1.2e-3, "cells": True},
    {"material": "pvf", "thickness": 0.3e-3},
]


class EmbeddedCells(SolidSection):
    """A row of cells, evenly spaced in the middle of the layer that has `cells = true`."""

    thickness: Length = 0.2e-3
    length: Length | None = None
    count: Annotated[int, Field(ge=1, le=50)] = 1
    heat_source: Annotated[float, measured(units.POWER_DENSITY, 0, 1e12)] = 0.0
    absorptance: Share | None = None

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        return super().with_defaults({"material": "silicon"} | table)


class Module(Mounting):
    """The table [collector]. Layers run from the sun side inwards."""

    kind: Annotated[str, one_of("open_module")]
    length: Length
    width: Length = 1.0
    tilt: Annotated[float, measured(units.ANGLE, 0, 90)] = 30.0
    layers: Annotated[list[Layer], Field(min_length=1, max_length=50)]
    cells: EmbeddedCells
    air_length: Length | None = None
    air_height: Length | None = None

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        return {"layers": _LAMINATE, "cells": {}} | table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(layer.cells for layer in self.layers) != 1:
            raise BadKey("layers", "exactly one layer must have cells = true")
        if self.cells.thickness >= 0.999 * self.layers[self.cell_layer].thickness:
            raise BadKey("cells.thickness", "must be less than that of the layer around the cells")
        if self.thickness > self.length:
            raise BadKey("layers", 'are thicker than the module is long; write a unit as in "3 mm"')
        filled = {
            "air_length": self.air_length or 6 * self.length,
            "air_height": self.air_height or 5 * self.length,
            "cells": self.cells.model_copy(
                update={"length": self.cells.length or 0.96 * self.length / self.cells.count}
            ),
        }
        vars(self).update(filled)
        if self.cell_length * self.cells.count >= 0.999 * self.length:
            raise BadKey("cells.length", "the cells must leave a margin inside the module")
        for key, size in (("air_length", self.length), ("air_height", self.thickness)):
            if not 1.05 * size < getattr(self, key) <= 100 * self.length:
                raise BadKey(key, "the air must surround the module, out to at most 100 lengths")
        return self

    @property
    def stack(self) -> Stack:
        """The laminate, without the cells in it."""
        return Stack(
            {"layers": self.layers}, {"back_emissivity": ("layers", BACK)}, is_immersed=True
        )

    @property
    def thickness(self) -> float:
        """Of all layers, m."""
        return sum(layer.thickness for layer in self.layers)

    @property
    def cell_layer(self) -> int:
        """The index of the layer that holds the cells."""
        return next(i for i, layer in enumerate(self.layers) if layer.cells)

    @property
    def cell_length(self) -> float:
        """Of one cell, m."""
        return self.cells.length or 0.0


class Wind(Weather):
    """The table [ambient]. The wind is horizontal."""

    wind_from: Annotated[str, one_of("front", "back")] = "front"
    turbulence_intensity: Annotated[float, measured(units.RATIO, 1e-4, 1)] = 0.1
    turbulence_length: Length | None = None


class ModuleRadiation(Section):
    """Long-wave emissivities."""

    front_emissivity: Share = 0.9
    back_emissivity: Share = 0.9


class OpenModule(Exposed):
    """A whole case."""

    collector: Module
    fluid: FluidSection
    ambient: Wind
    radiation: ModuleRadiation = Field(default_factory=ModuleRadiation)
    pv: Pv = Field(default_factory=Pv)

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        return {"ambient": {}, "fluid": {}} | table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.fluid.check(self.ambient.temperature, "ambient.temperature")
        if self.pv.efficiency > self.optics.absorptance:
            raise BadKey("pv.efficiency", "cannot be more than optics.absorptance")
        self.collector.stack.check(self)
        index = self.collector.cell_layer
        key, around = f"collector.layers.{index}", self.collector.layers[index]
        if self.optics.model != "absorptance" and not around.medium(around.material, False, 1.0):
            raise BadKey(key, "holds the cells, so it needs a refractive_index")
        if self.ambient.turbulence_length is None:
            length = 0.1 * self.collector.length
            vars(self)["ambient"] = self.ambient.model_copy(update={"turbulence_length": length})
        return self

    def obstacle(self) -> tuple[str, str] | None:
        if not self.collector.cells.heat_source:
            return None
        return "collector.cells.heat_source", (
            "it would heat the cells day and night, on top of the sun; remove it, and give "
            "pv.efficiency"
        )

    @property
    def reynolds(self) -> float:
        """Of the wind, on the module's length."""
        air = self.fluid.at(self.ambient.temperature)
        return (
            self.ambient.wind_speed
            * self.collector.length
            / air.kinematic_viscosity(self.ambient.temperature)
        )

    @property
    def turbulence(self) -> str:
        """The closure in use."""
        if self.model.turbulence != "auto":
            return self.model.turbulence
        return "laminar" if self.reynolds < STEADY_WAKE_LIMIT else "sst"


SCHEMA = OpenModule
