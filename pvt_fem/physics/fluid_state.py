"""The fluid at one iterate, as symbolic expressions that the weak forms share."""

from dataclasses import dataclass

import ufl

from pvt_fem.model import water
from pvt_fem.model.properties import Fluid
from pvt_fem.physics.field import Expr
from pvt_fem.physics.symbols import Frame
from pvt_fem.physics.unknowns import HUMIDITY, JUMP, PRESSURE, RISE, VELOCITY


@dataclass(frozen=True)
class FluidState:
    """Unknowns and properties, in SI units. Those of humid air are for each kilogram of dry air."""

    frame: Frame
    fields: dict[str, Expr]
    temperature: Expr
    density: Expr
    viscosity: Expr
    specific_heat: Expr
    conductivity: Expr
    enthalpy: Expr  # above the datum
    wall_distance: Expr
    stratification: Expr  # the square of the buoyancy frequency, 1/s2; negative if unstable

    @property
    def velocity(self) -> Expr:
        """Mean velocity."""
        return self.fields[VELOCITY]

    @property
    def pressure(self) -> Expr:
        """Static pressure plus 2/3 rho k, less the hydrostatic pressure of the surroundings."""
        return self.fields[PRESSURE]

    @property
    def mass_flux(self) -> Expr:
        """kg/(m2 s)."""
        return self.density * self.velocity

    @property
    def load(self) -> Expr:
        """The mass of the mixture over that of the dry air."""
        return 1 + self.fields.get(HUMIDITY, 0)

    @property
    def outflow(self) -> Expr:
        """Mass flux out through a boundary, kg/(m2 s)."""
        return ufl.dot(self.mass_flux, self.frame.normal)


def fluid_rise(fields: dict[str, Expr]) -> Expr:
    """The fluid's temperature above the datum, or its test function."""
    return fields[RISE] + fields[JUMP] if JUMP in fields else fields[RISE]


def dry_share(fields: dict[str, Expr]) -> Expr:
    """The dry air's share of the pressure."""
    return 1 / (1 + fields[HUMIDITY] / water.MOLAR_RATIO) if HUMIDITY in fields else 1


def fluid_state(
    frame: Frame,
    fluid: Fluid,
    fields: dict[str, Expr],
    datum: float,
    wall_distance: Expr,
    viscosity_factor: Expr,
    compression: Expr,
    gravity: Expr,
) -> FluidState:
    """Evaluate the fluid's laws at the temperature `datum` + rise."""
    lift = frame.parameter
    rise = fluid_rise(fields)
    temperature = lift(datum) + rise
    of_vapour = water.SPECIFIC_HEAT * fields[HUMIDITY] if HUMIDITY in fields else 0
    weight = (1 + fields.get(HUMIDITY, 0)) * dry_share(fields) * fluid.weight(temperature, lift)
    return FluidState(
        frame=frame,
        fields=fields,
        temperature=temperature,
        density=compression * dry_share(fields) * fluid.density(temperature, lift),
        viscosity=viscosity_factor * fluid.viscosity(temperature, lift),
        specific_heat=fluid.specific_heat(temperature, lift) + of_vapour,
        conductivity=fluid.conductivity(temperature, lift),
        enthalpy=fluid.specific_heat.integral_from(datum)(rise, lift) + of_vapour * rise,
        wall_distance=wall_distance,
        stratification=ufl.dot(ufl.grad(weight), gravity) / weight,
    )
