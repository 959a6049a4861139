"""The tables [phase_change] and [liquid]."""

from dataclasses import replace
from typing import Annotated

from pydantic import BeforeValidator, Field

from pvt_fem.case.fields import (
    Conductivity,
    Coordinate,
    Density,
    Length,
    Section,
    SpecificHeat,
    Viscosity,
    measured,
)
from pvt_fem.model import units
from pvt_fem.model.checks import bounded, temperature_in_kelvin
from pvt_fem.model.materials import FLUIDS, Fluid
from pvt_fem.model.properties import constant
from pvt_fem.model.water import Vapour


def _boiling_point(value: object) -> float:
    return bounded(temperature_in_kelvin(value), units.TEMPERATURE, 323.15, 423.15)


class PhaseChange(Section):
    """The law of evaporation and condensation."""

    accommodation: Annotated[float, measured(units.RATIO, 1e-8, 1)] | None = None
    activation_temperature: Annotated[float, BeforeValidator(_boiling_point)] | None = None

    def vapour(self, pressure: float) -> Vapour:
        """For the model, in air at a pressure in Pa."""
        return Vapour(pressure, self.accommodation, self.activation_temperature)


class Circle(Section):
    """A drop or a bubble at the start."""

    centre: tuple[Coordinate, Coordinate]
    radius: Length


class LiquidSection(Section):
    """Water, with any of its properties replaced."""

    density: Density | None = None
    viscosity: Viscosity | None = None
    specific_heat: SpecificHeat | None = None
    conductivity: Conductivity | None = None
    surface_tension: Annotated[float, measured(units.SURFACE_TENSION, 0, 1e3)] = 0.072
    evaporates: bool = True
    drops: Annotated[list[Circle], Field(max_length=1000)] = Field(default_factory=list)
    bubbles: Annotated[list[Circle], Field(max_length=1000)] = Field(default_factory=list)

    def at(self, temperature: float) -> Fluid:
        """With the inertia and the specific heat that it has at a temperature in K."""
        library = FLUIDS["water"]
        given = self.model_dump(include={"viscosity", "conductivity"}, exclude_none=True)
        return replace(
            library,
            density=constant(self.density or library.density(temperature)),
            buoyant_density=None if self.density else library.density,
            specific_heat=constant(self.specific_heat or library.specific_heat(temperature)),
            **{name: constant(value) for name, value in given.items()},  # type: ignore[arg-type]
        )
