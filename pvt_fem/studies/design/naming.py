"""Results as people name them, and values in the units of a result."""

import re
from collections.abc import Iterable
from typing import Any

from pvt_fem.errors import InputError
from pvt_fem.model import units
from pvt_fem.model.checks import normalised, suggestion, temperature_in_kelvin

_ENERGY = units.Dimension("energy", "kWh", {"kWh": 1, "MWh": 1e3, "Wh": 1e-3, "MJ": 1 / 3.6})
_FORCE = units.Dimension("force", "N", {"N": 1})
_DIMENSIONS = {
    "K": units.TEMPERATURE,
    "W": units.POWER,
    "Pa": units.PRESSURE,
    "kg_s": units.MASS_FLOW,
    "m_s": units.SPEED,
    "W_m2": units.HEAT_FLUX,
    "W_m2K": units.TRANSFER,
    "m": units.LENGTH,
    "N": _FORCE,
    "kWh": _ENERGY,
}
_SUFFIX = re.compile(rf"(.*?)(?:_({'|'.join(_DIMENSIONS)}))?")


def stem_and_unit(name: str) -> tuple[str, str]:
    """The two parts of a result's name, such as "heat_to_fluid" and "W"."""
    match = _SUFFIX.fullmatch(name)
    assert match is not None
    return match[1], match[2] or ""


def result_named(text: str, names: Iterable[str]) -> str:
    """The result that it means, in any letter case and with or without its unit."""
    names = [name for name in names if not name.endswith("imbalance")]
    known = {normalised(stem_and_unit(name)[0]): name for name in names}
    known |= {normalised(name): name for name in names}
    if (given := normalised(text)) not in known:
        raise InputError(f"There is no result '{text}'; {suggestion(text, names)}")
    return known[given]


def in_unit_of(name: str, value: Any) -> float:
    """A bare number as it is, or text with a unit converted. Raises ValueError."""
    dimension = _DIMENSIONS.get(stem_and_unit(name)[1], units.RATIO)
    is_temperature = dimension is units.TEMPERATURE
    return temperature_in_kelvin(value) if is_temperature else units.to_si(value, dimension)
