"""The material library. docs/materials.md lists it with its sources."""

from typing import Any, NamedTuple

from pvt_fem.model.checks import chosen, normalised
from pvt_fem.model.properties import IdealGas, Polynomial, Reciprocal

_EN = "EN 12524, as tabulated in ht 1.2"
_ASHRAE = "ASHRAE Fundamentals, as tabulated in ht 1.2"
_MODULE = "Ruiz-Reina and Sidrach-de-Cardona 2009; density of pvf"
_TILE = "Wajs and Lukasik, jet-cooled roof tile"


class Entry(NamedTuple):
    """A solid near room temperature, and where its values come from."""

    conductivity: float
    density: float
    specific_heat: float
    source: str


# Conductivity W/(m K), density kg/m3, specific heat J/(kg K).
SOLIDS = {
    "glass": Entry(1.0, 2500, 750, _EN),
    "window_glass": Entry(1.0, 2500, 750, _EN),
    "still_water": Entry(0.609, 997, 4180, "The fluid at 300 K"),
    "eva": Entry(0.35, 960, 2090, _TILE),
    "silicon": Entry(148, 2330, 677, _TILE),
    "pvf": Entry(0.2, 1200, 1250, _TILE),
    "tedlar": Entry(0.1583, 1200, 1090, _MODULE),
    "polyamide": Entry(0.25, 1150, 1600, _EN),
    "aluminium": Entry(160, 2800, 880, _EN),
    "copper": Entry(380, 8900, 380, _EN),
    "steel": Entry(50, 7800, 450, _EN),
    "stainless_steel": Entry(17, 7900, 460, _EN),
    "zinc": Entry(110, 7200, 380, _EN),
    "polystyrene": Entry(0.0355, 20, 1470, _ASHRAE),
    "extruded_polystyrene": Entry(0.026, 32.5, 1470, _ASHRAE),
    "polyurethane": Entry(0.026, 40, 1470, _ASHRAE),
    "mineral_wool": Entry(0.04, 32, 840, _ASHRAE),
    "plywood": Entry(0.13, 500, 1600, _EN),
    "wood": Entry(0.13, 500, 1600, _EN),
    "concrete": Entry(1.35, 2000, 1000, _EN),
}

# Fits at 101,325 Pa to the reference equations in CoolProp 8.1 (air: Lemmon and others; water:
# IAPWS). Each polynomial is within 0.15 % of them over the valid range.
FLUID_PROPERTIES: dict[str, dict[str, Any]] = {
    "air": {
        "density": IdealGas(gas_constant=287.05),
        "viscosity": Polynomial((1.85308e-5, 4.82578e-8, -3.17583e-11, 2.25683e-14)),
        "specific_heat": Polynomial((1006.13, 0.0366237, 4.84743e-4, -3.59937e-7)),
        "conductivity": Polynomial((0.0263773, 7.43503e-5, -3.79041e-8, 2.70016e-11)),
        "transparent": True,
        "valid_range": (220.0, 700.0),
    },
    "water": {
        "density": Polynomial((996.568, -0.272389, -4.71774e-3, 2.69251e-5, -1.26412e-7)),
        "viscosity": Reciprocal(Polynomial((1171.35, 26.0382, 0.111231, -3.03089e-4))),
        "specific_heat": Polynomial((4180.26, -0.367951, 0.0257472, -3.93883e-4, 2.78347e-6)),
        "conductivity": Polynomial((0.609449, 1.61854e-3, -1.2262e-5, 3.94741e-8)),
        "transparent": False,
        "valid_range": (273.15, 373.15),
    },
}

ALIASES = {"aluminum": "aluminium", "eps": "polystyrene", "xps": "extruded_polystyrene"}


def solid_named(name: object) -> str:
    """The library's name for a solid. Raises ValueError if it has none."""
    return chosen(ALIASES.get(normalised(str(name)), name), SOLIDS)
