"""Prandtl's mixing length, stirred by shear and by unstable layering, for air in a cavity."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ufl import sqrt

from pvt_fem.physics.turbulence.closure import KAPPA, Closure, Equations, faded
from pvt_fem.physics.turbulence.prandtl import FAR_FROM_WALLS

if TYPE_CHECKING:
    from pvt_fem.physics.fluid_state import FluidState

# Over the scales of speed and length: a tenth of the plumes' speed, itself a fifth of the scale.
LATERAL = 0.02


class MixingLength(Closure):
    """Plumes wander along the walls, so a time mean also has mixing parallel to them."""

    reynolds_range = (0, 0)  # it is not for ducts

    def equations(self, fluid: FluidState) -> Equations:
        scales, parameter = fluid.scales, fluid.constant
        # These two round off the kinks at neutral layering and at rest.
        neutral, faint = parameter(scales.time**-2), parameter(0.1 / scales.time)
        unstable = faded(-fluid.stratification / FAR_FROM_WALLS, neutral)
        rate = sqrt(fluid.shear_squared + unstable + faint**2) - faint
        return Equations(
            fluid.density * (KAPPA * fluid.wall_distance) ** 2 * rate,
            lateral_diffusivity=parameter(LATERAL * scales.velocity * scales.length),
        )


CLOSURE = MixingLength
