"""What a region is made of."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, ClassVar

from pvt_fem.errors import InputError
from pvt_fem.model import melting as melts
from pvt_fem.model import nanofluids, units
from pvt_fem.model.checks import chosen
from pvt_fem.model.glycols import GLYCOLS, MOST_GLYCOL, boiling_point, glycol_properties
from pvt_fem.model.library import FLUID_PROPERTIES, MELT_FLOWS, solid_defaults, solid_named
from pvt_fem.model.melting import MELT_CONVECTIONS, Curve, Melting, melting_fault, read_curve
from pvt_fem.model.properties import STANDARD_GRAVITY, STANDARD_PRESSURE, Polynomial
from pvt_fem.model.regimes import CLOSURE_NAMES
from pvt_fem.model.values import Fault, Part, checked_by, choice, fluid_property, kelvin, quantity
from pvt_fem.model.varying import Value

FLUID_KEYS = ("density", "viscosity", "specific_heat", "conductivity")
LATENT_HEAT = units.Dimension("latent heat", "J/kg", {"J/kg": 1, "kJ/kg": 1e3, "J/g": 1e3})
INTERVAL = units.Dimension("temperature difference", "delta_degC", units.TEMPERATURE.factors)
DRAG = units.Dimension("drag", "kg/m^3/s", {"kg/m3s": 1, "kg/m3/s": 1})


@dataclass(frozen=True)
class Solid(Part):
    """A conducting solid: a library material, properties of its own, or both.

    A steady problem needs only the conductivity, W/(m K), which may be a tensor. A transient also
    needs the density, kg/m3, and the specific heat, J/(kg K).

    With a `latent_heat`, J/kg, it melts: evenly over the `melting_range`, K, whose middle is the
    `melting_temperature`, or along a `melting_curve` of pairs (temperature, melted fraction). With
    a `viscosity`, Pa s, and an `expansion`, 1/K, the flow of its melt is solved. The melt of a
    library material otherwise follows a correlation. `melt_convection` overrules both: it is
    "none", "correlation" or "resolved". See docs/phase-change.md.
    """

    is_void: ClassVar[bool] = False  # whether it stands for a gas at rest, or for a vacuum

    material: str | None = checked_by(solid_named, None)
    _: KW_ONLY
    conductivity: Value = quantity(units.CONDUCTIVITY, 1e-12, 1e6, None, "scalar or tensor")
    density: Value = quantity(units.DENSITY, 1e-3, 1e5, None)
    specific_heat: Value = quantity(units.SPECIFIC_HEAT, 1e-3, 1e7, None)
    latent_heat: float | None = quantity(LATENT_HEAT, 0, 1e8, None, laws=False)
    melting_temperature: float | None = kelvin(None, laws=False)
    melting_range: float | None = quantity(INTERVAL, 0, 200, None, laws=False)
    melting_curve: Curve | None = checked_by(read_curve, None)
    liquid_conductivity: float | None = quantity(units.CONDUCTIVITY, 1e-12, 1e6, None, laws=False)
    liquid_specific_heat: float | None = quantity(units.SPECIFIC_HEAT, 1e-3, 1e7, None, laws=False)
    viscosity: Value = quantity(units.VISCOSITY, 1e-12, 1e12, None)
    expansion: float | None = quantity(units.PER_KELVIN, -1, 1, None, laws=False)
    mushy_constant: float | None = quantity(DRAG, 1, 1e12, None, laws=False)
    melt_convection: str | None = choice(MELT_CONVECTIONS, None)
    # For the correlation, m/s2. A built-in kind sets it, since its problem may have no gravity.
    melt_gravity: tuple[float, ...] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.material:
            given = [name for name, value in vars(self).items() if value is not None]
            vars(self).update(solid_defaults(self.material, given))
        if self.conductivity is None:
            raise InputError("Solid: give a material or a conductivity")
        if fault := melting_fault(vars(self)):
            raise InputError("Solid." + ": ".join(fault))

    @property
    def melting(self) -> Melting | None:
        """How it melts, if it does."""
        if self.latent_heat is None:
            return None
        middle = self.melting_temperature or 0.0
        half = max(self.melting_range or 0.0, melts.NARROWEST_RANGE) / 2
        conductivity = self.liquid_conductivity or self.conductivity
        specific_heat = self.liquid_specific_heat or self.specific_heat
        mushy_constant = buoyant = None
        if (convection := melts.melt_convection_of(vars(self))) == melts.RESOLVED:
            mushy_constant = self.mushy_constant or melts.MUSHY_CONSTANT
        elif convection == melts.CORRELATION:
            diffusivity = conductivity / (self.density * specific_heat)
            viscosity, expansion = self._of_melt("viscosity"), self._of_melt("expansion")
            buoyancy = expansion * self.density / (viscosity * diffusivity)
            buoyant = melts.BuoyantMelt(conductivity, buoyancy, self.melt_gravity)
        return Melting(
            curve=self.melting_curve or ((middle - half, 0.0), (middle + half, 1.0)),
            latent_heat=self.latent_heat,
            density=self.density,
            solid_specific_heat=self.specific_heat,
            liquid_specific_heat=specific_heat,
            conductivity_gain=conductivity - self.conductivity if self.liquid_conductivity else 0.0,
            mushy_constant=mushy_constant,
            buoyant=buoyant,
        )

    def _of_melt(self, key: str) -> Any:
        """The melt's viscosity or expansion: as given, or else the library's."""
        given = getattr(self, key)
        return getattr(MELT_FLOWS[str(self.material)], key) if given is None else given

    def as_region(self) -> "Solid | Fluid":
        """Itself; or if its melt's flow is solved, that liquid, in which a drag holds the solid."""
        if not (melting := self.melting) or melting.mushy_constant is None:
            return self
        density, expansion = melting.density, self._of_melt("expansion")
        return Fluid(
            density=density,
            viscosity=self._of_melt("viscosity"),
            specific_heat=melting.liquid_specific_heat,
            conductivity=self.liquid_conductivity or self.conductivity,
            buoyant_density=Polynomial((density, -density * expansion), melting.middle),
            turbulence="laminar",
            melting=melting,
        )


def _closure(value: Any) -> Any:
    if isinstance(value, str):
        return chosen(value, ["auto", *CLOSURE_NAMES])
    closure = value() if isinstance(value, type) else value
    if not hasattr(closure, "equations"):
        raise ValueError("expected the name of a closure, or a Closure")
    return closure


@dataclass(frozen=True)
class Fluid(Part):
    """A fluid: "air" or "water" with any of its properties replaced, or four properties of its own.

    These are the density, kg/m3, the viscosity, Pa s, the specific heat, J/(kg K), and the
    conductivity, W/(m K). With a `buoyant_density`, gravity acts on that instead (Boussinesq).
    "propylene_glycol" and "ethylene_glycol" are in water, and need their `fraction` by mass.
    Water or a glycol becomes a nanofluid with `particles`, such as "alumina", and their
    `volume_fraction`. Mixture rules then give each property that is not given.
    `turbulence` is "auto", the name of a closure, or a `Closure`. The turbulent Prandtl number is
    Kays and Crawford's unless one is given. With a `transition_diameter`, m, the closure acts only
    for the share of the time that a duct is turbulent at the Reynolds number on that diameter.
    "auto" sets it in transition.

    A typical `length`, m, and `speed`, m/s, of the flow scale the stabilisation. They follow from
    the mesh and the conditions, and are worth giving only for a small body in a large domain.
    A sealed fluid keeps its mass, or if it is `vented` its pressure. The absolute `pressure`, Pa,
    only sets the boiling point of water or a glycol.
    """

    material: str | None = choice([*FLUID_PROPERTIES, *GLYCOLS], None)
    _: KW_ONLY
    fraction: float | None = quantity(units.RATIO, 0, MOST_GLYCOL, None, laws=False)
    particles: str | None = checked_by(nanofluids.particle_named, None)
    volume_fraction: float | None = checked_by(nanofluids.read_volume_fraction, None)
    density: Any = fluid_property(units.DENSITY, 1e-6, 1e5)
    viscosity: Any = fluid_property(units.VISCOSITY, 1e-12, 1e12)
    specific_heat: Any = fluid_property(units.SPECIFIC_HEAT, 1e-3, 1e7)
    conductivity: Any = fluid_property(units.CONDUCTIVITY, 1e-12, 1e6)
    buoyant_density: Any = fluid_property(units.DENSITY, 1e-6, 1e5)
    turbulence: Any = checked_by(_closure, "auto")
    turbulent_prandtl: float | None = quantity(units.RATIO, 0.1, 10, None, laws=False)
    transition_diameter: float | None = quantity(units.LENGTH, 1e-9, 1e4, None, laws=False)
    length: float | None = quantity(units.LENGTH, 1e-9, 1e4, None, laws=False)
    speed: float | None = quantity(units.SPEED, 1e-9, 1e3, None, laws=False)
    vented: bool = False
    pressure: float = quantity(units.PRESSURE, 1e2, 1e8, STANDARD_PRESSURE, laws=False)
    melting: Melting | None = field(default=None, repr=False)  # set by `Solid.as_region` alone
    # The same melt by its correlation, if nobody asked for its flow and that may fail.
    stand_in: Solid | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in FLUID_KEYS:
            if getattr(self, name) is None:
                if self.material is None:
                    raise InputError(f"Fluid.{name}: is required where no material is named")
                vars(self)[name] = self._library_entry[name]
        if self.fraction and self.material not in GLYCOLS:
            raise InputError("Fluid.fraction: belongs to a glycol")
        if self.volume_fraction and not any(map(self._is_from_library, FLUID_KEYS)):
            raise InputError("Fluid.particles: have no effect, since every property is given")

    @staticmethod
    def fault_in(values: Mapping[str, Any]) -> Fault | None:
        keys = "material", "particles", "volume_fraction"
        return nanofluids.particles_fault(*(values[key] for key in keys))

    def _is_from_library(self, name: str) -> bool:
        return bool(getattr(self, name) == self._library_entry.get(name))

    @property
    def _library_entry(self) -> dict[str, Any]:
        entry = self._entry_without_particles
        if self.particles and self.volume_fraction:
            return nanofluids.nanofluid_properties(entry, self.particles, self.volume_fraction)
        return entry

    @property
    def _entry_without_particles(self) -> dict[str, Any]:
        if self.material not in GLYCOLS:
            return FLUID_PROPERTIES.get(self.material or "", {})
        if self.fraction is None:
            raise InputError("Fluid.fraction: is required for a glycol")
        return glycol_properties(self.material, self.fraction)

    @property
    def mixture_uncertainties(self) -> dict[str, float]:
        """The relative standard uncertainty of each property that a nanofluid's rule estimates."""
        liquid, share = self._entry_without_particles, self.volume_fraction
        return {
            name: nanofluids.rule_uncertainty(name, liquid[name], getattr(self, name), share)
            for name in nanofluids.RULES
            if share and self._is_from_library(name)
        }

    @property
    def transparent(self) -> bool:
        """Whether long-wave radiation passes through it."""
        return bool(self._library_entry.get("transparent"))

    @property
    def valid_range(self) -> tuple[float, float]:
        """The temperatures, K, between which the library's fits hold, if any is still in use."""
        is_used = any(map(self._is_from_library, FLUID_KEYS[1:]))
        return self._library_entry["valid_range"] if is_used else (0.0, math.inf)

    @property
    def boiling_point(self) -> float:
        """The boiling point at its pressure, K; infinite unless it is a library liquid."""
        if self.valid_range[1] == math.inf:
            return math.inf
        return boiling_point(self.material, self.fraction, self.pressure) or math.inf

    @property
    def weight(self) -> Any:
        """The density that gravity acts on."""
        return self.buoyant_density or self.density

    def can_mix_with(self, other: "Fluid") -> bool:
        """Whether one stream can flow through both. Viscosity and conductivity may differ."""
        same = {key: getattr(self, key) for key in ("viscosity", "conductivity", "pressure")}
        return self == replace(other, **same)

    def kinematic_viscosity(self, temperature: float) -> float:
        """The kinematic viscosity, m2/s, at a temperature in K."""
        return float(self.viscosity(temperature) / self.density(temperature))

    def prandtl(self, temperature: float) -> float:
        """The molecular Prandtl number."""
        heat = self.specific_heat(temperature) / self.conductivity(temperature)
        return float(self.viscosity(temperature) * heat)

    def buoyant_speed(self, temperature: float, difference: float, height: float) -> float:
        """What a temperature difference in K drives over a height in m, in m/s."""
        lighter = 1 - self.weight(temperature + difference) / self.weight(temperature)
        return float((STANDARD_GRAVITY * abs(lighter) * height) ** 0.5)


def melting_in(regions: Mapping[str, Solid | Fluid]) -> dict[str, Melting]:
    """How each region melts that does, by its name."""
    return {name: melting for name, material in regions.items() if (melting := material.melting)}


FLUIDS = {name: Fluid(name) for name in FLUID_PROPERTIES}
