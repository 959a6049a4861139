"""The building blocks of the schema: tables, and values with units and limits."""

from functools import partial
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from pvt_fem.model import units
from pvt_fem.model.checks import bounded, chosen, normalised, suggestion, temperature_in_kelvin


class BadKey(ValueError):
    """A fault that a table finds in one of its own keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    """A table of the case file. Its keys are known, and their letter case is free."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        clean: dict[str, Any] = {}
        for given, value in table.items():
            key = normalised(str(given))
            if key not in cls.model_fields:
                raise BadKey(str(given), f"unknown key; {suggestion(key, cls.model_fields)}")
            if key in clean:
                raise BadKey(str(given), "this key is given twice")
            clean[key] = value
        return cls.with_defaults(clean)

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Fill in the defaults that depend on other keys."""
        return table

    @model_validator(mode="after")
    def _settle_tables(self) -> Self:
        for key, value in vars(self).items():
            named = value.items() if isinstance(value, dict) else [(None, value)]
            for name, table in named:
                if isinstance(table, Section):
                    table.settle(self, key if name is None else f"{key}.{name}")
        return self

    def settle(self, parent: Any, key: str, /) -> None:
        """Work out what depends on other tables, before `parent` checks them. `key` is its own."""


def measured(dimension: units.Dimension, low: float, high: float) -> BeforeValidator:
    """Annotates a float that may carry a unit."""
    return BeforeValidator(partial(bounded, dimension=dimension, low=low, high=high))


def one_of(*options: str) -> BeforeValidator:
    """Annotates a string that names an option."""
    return BeforeValidator(partial(chosen, options=options))


def _efficiency(value: object) -> float:
    number = units.to_si(value, units.RATIO)
    is_percentage = 1 < number <= 100 and "%" not in str(value)
    return bounded(number / 100 if is_percentage else number, units.RATIO, 0, 1)


def _loss_per_kelvin(value: object) -> float:
    """Data sheets print the loss with a minus sign, and no cell gains from heat."""
    loss = abs(units.to_si(value, units.PER_KELVIN))
    if loss > 0.02:
        raise ValueError(f'too large for a share per kelvin; for per cent write "-{loss:g} %/K"')
    return loss


Temperature = Annotated[float, BeforeValidator(temperature_in_kelvin)]
Efficiency = Annotated[float, BeforeValidator(_efficiency)]
LossPerKelvin = Annotated[float, BeforeValidator(_loss_per_kelvin)]
Share = Annotated[float, measured(units.RATIO, 0, 1)]
Length = Annotated[float, measured(units.LENGTH, 1e-6, 1e3)]
Coordinate = Annotated[float, measured(units.LENGTH, -1e6, 1e6)]
Speed = Annotated[float, measured(units.SPEED, 0, 100)]
Transfer = Annotated[float, measured(units.TRANSFER, 0, 1e6)]
Conductivity = Annotated[float, measured(units.CONDUCTIVITY, 1e-6, 1e6)]
Density = Annotated[float, measured(units.DENSITY, 1e-3, 1e5)]
SpecificHeat = Annotated[float, measured(units.SPECIFIC_HEAT, 1e-3, 1e6)]
Viscosity = Annotated[float, measured(units.VISCOSITY, 1e-9, 1e3)]
