"""What a region is made of."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from pvt_fem.errors import InputError
from pvt_fem.model import units
from pvt_fem.model.checks import chosen
from pvt_fem.model.closures import CLOSURE_NAMES, FORMER_CAVITY_CLOSURE
from pvt_fem.model.glycols import GLYCOLS, MOST_GLYCOL, glycol_properties
from pvt_fem.model.laws import Law
from pvt_fem.model.library import FLUID_PROPERTIES, SOLIDS, solid_named
from pvt_fem.model.properties import (
    STANDARD_GRAVITY,
    Exponential,
    IdealGas,
    Polynomial,
    Property,
    Reciprocal,
    Sutherland,
    constant,
)
from pvt_fem.model.values import Checked, number_reader, quantity, read_by
from pvt_fem.model.varying import Value

_SOLID_PROPERTIES = ("conductivity", "density", "specific_heat")
_FLUID_PROPERTIES = ("density", "viscosity", "specific_heat", "conductivity")


@dataclass(frozen=True)
class Solid(Checked):
    """A conducting solid: a library material, properties of its own, or both.

    A steady problem needs only the conductivity, W/(m K), which may be a tensor. A transient also
    needs the density, kg/m3, and the specific heat, J/(kg K).
    """

    material: str | None = read_by(lambda name, _: solid_named(name), None)
    _: KW_ONLY
    conductivity: Value = quantity(units.CONDUCTIVITY, 1e-12, 1e6, None, "scalar or tensor")
    density: Value = quantity(units.DENSITY, 1e-3, 1e5, None)
    specific_heat: Value = quantity(units.SPECIFIC_HEAT, 1e-3, 1e7, None)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in _SOLID_PROPERTIES:
            if self.material and getattr(self, name) is None:
                vars(self)[name] = float(getattr(SOLIDS[self.material], name))
        if self.conductivity is None:
            raise InputError("Solid: give a material or a conductivity")


def _property(dimension: units.Dimension, low: float, high: float) -> Any:
    number = number_reader(dimension, low, high)

    def read(value: Any, name: str) -> Property:
        if isinstance(value, Polynomial | Exponential | Reciprocal | Sutherland | IdealGas):
            return value
        value = number(value, name)
        return value if isinstance(value, Law) else constant(value)

    return read_by(read, None)


def _closure(value: Any, _: str) -> Any:
    if isinstance(value, str):
        return chosen(value, ["auto", *CLOSURE_NAMES, FORMER_CAVITY_CLOSURE])
    closure = value() if isinstance(value, type) else value
    if not hasattr(closure, "equations"):
        raise ValueError("expected the name of a closure, or a Closure")
    return closure


@dataclass(frozen=True)
class Fluid(Checked):
    """A fluid: "air" or "water" with any of its properties replaced, or four properties of its own.

    These are the density, kg/m3, the viscosity, Pa s, the specific heat, J/(kg K), and the
    conductivity, W/(m K). With a `buoyant_density`, gravity acts on that instead (Boussinesq).
    "propylene_glycol" and "ethylene_glycol" are in water, and need their `fraction` by mass.
    `turbulence` is "auto", the name of a closure, or a `Closure`. The turbulent Prandtl number is
    Kays and Crawford's unless one is given.

    A typical `length`, m, and `speed`, m/s, of the flow scale the stabilisation. They follow from
    the mesh and the conditions, and are worth giving only for a small body in a large domain.
    A sealed fluid keeps its mass, or if it is `vented` its pressure.
    """

    material: str | None = read_by(
        lambda name, _: chosen(name, [*FLUID_PROPERTIES, *GLYCOLS]), None
    )
    _: KW_ONLY
    fraction: float | None = quantity(units.RATIO, 0, MOST_GLYCOL, None, laws=False)
    density: Any = _property(units.DENSITY, 1e-6, 1e5)
    viscosity: Any = _property(units.VISCOSITY, 1e-12, 1e12)
    specific_heat: Any = _property(units.SPECIFIC_HEAT, 1e-3, 1e7)
    conductivity: Any = _property(units.CONDUCTIVITY, 1e-12, 1e6)
    buoyant_density: Any = _property(units.DENSITY, 1e-6, 1e5)
    turbulence: Any = read_by(_closure, "auto")
    turbulent_prandtl: float | None = quantity(units.RATIO, 0.1, 10, None, laws=False)
    length: float | None = quantity(units.LENGTH, 1e-9, 1e4, None, laws=False)
    speed: float | None = quantity(units.SPEED, 1e-9, 1e3, None, laws=False)
    vented: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in _FLUID_PROPERTIES:
            if getattr(self, name) is None:
                if self.material is None:
                    raise InputError(f"Fluid.{name}: is required where no material is named")
                vars(self)[name] = self._library_entry[name]
        if self.fraction and self.material not in GLYCOLS:
            raise InputError("Fluid.fraction: belongs to a glycol")

    @property
    def _library_entry(self) -> dict[str, Any]:
        if self.material not in GLYCOLS:
            return FLUID_PROPERTIES.get(self.material or "", {})
        if self.fraction is None:
            raise InputError("Fluid.fraction: is required for a glycol")
        return glycol_properties(self.material, self.fraction)

    @property
    def transparent(self) -> bool:
        """To long-wave radiation."""
        return bool(self._library_entry.get("transparent"))

    @property
    def valid_range(self) -> tuple[float, float]:
        """Of the library's fits, K, if any is still in use."""
        known = self._library_entry
        is_used = any(getattr(self, name) == known.get(name) for name in _FLUID_PROPERTIES[1:])
        return known["valid_range"] if is_used else (0.0, math.inf)

    @property
    def weight(self) -> Any:
        """The density that gravity acts on."""
        return self.buoyant_density or self.density

    def can_mix_with(self, other: "Fluid") -> bool:
        """Whether one stream can flow through both. Viscosity and conductivity may differ."""
        same = {"viscosity": self.viscosity, "conductivity": self.conductivity}
        return self == replace(other, **same)

    def kinematic_viscosity(self, temperature: float) -> float:
        """m2/s."""
        return float(self.viscosity(temperature) / self.density(temperature))

    def prandtl(self, temperature: float) -> float:
        """The molecular Prandtl number."""
        heat = self.specific_heat(temperature) / self.conductivity(temperature)
        return float(self.viscosity(temperature) * heat)

    def buoyant_speed(self, temperature: float, difference: float, height: float) -> float:
        """What a temperature difference in K drives over a height in m, in m/s."""
        lighter = 1 - self.weight(temperature + difference) / self.weight(temperature)
        return float((STANDARD_GRAVITY * abs(lighter) * height) ** 0.5)


FLUIDS = {name: Fluid(name) for name in FLUID_PROPERTIES}
