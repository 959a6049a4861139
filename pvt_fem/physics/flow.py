"""Mass and momentum of a fluid whose density does not follow the local pressure.

`mass_error` is d(rho)/dt + div(rho u), which the exact solution makes zero.
"""

from ufl import dot, grad, inner, min_value

from pvt_fem.physics.field import Expr
from pvt_fem.physics.fluid_state import FluidState
from pvt_fem.physics.symbols import Frame

_NITSCHE_PENALTY = 40  # enough for quadratic elements


def viscous_stress(u: Expr, viscosity: Expr, frame: Frame) -> Expr:
    """Deviatoric Newtonian stress, Pa. The dilatation term matters when density varies."""
    return 2 * viscosity * (frame.strain(u) - frame.div(u) * frame.identity / 3)


def imbalance(fluid: FluidState, mass_flux: Expr, force: Expr) -> Expr:
    """rho (u . grad) u - force, N/m3."""
    return grad(fluid.velocity) * mass_flux - force


def momentum(fluid: FluidState, viscosity: Expr, imbalance: Expr, v: Expr, upwind_v: Expr) -> Expr:
    """imbalance = -grad p + div(stress)."""
    u, p, frame = fluid.velocity, fluid.pressure, fluid.frame
    return (
        dot(imbalance, v)
        + inner(viscous_stress(u, viscosity, frame), frame.strain(v))
        - p * frame.div(v)
        + dot(imbalance + grad(p), upwind_v)
    )


def hidden_flux(fluid: FluidState, imbalance: Expr, time_scale: Expr) -> Expr:
    """The mass flux of the scales below the mesh's, which makes a linear pressure stable (PSPG)."""
    return -time_scale * (imbalance + grad(fluid.pressure))


def skew_symmetry(fluid: FluidState, mass_error: Expr, v: Expr) -> Expr:
    """Stops advection from creating kinetic energy where mass is not conserved pointwise."""
    return mass_error * dot(fluid.velocity, v) / 2


def grad_div(frame: Frame, mass_error: Expr, diffusivity: Expr, v: Expr) -> Expr:
    """Penalty on the mass error that a linear pressure cannot see. Stretched cells need it."""
    return diffusivity * mass_error * frame.div(v)


def developed_outflow(fluid: FluidState, viscosity: Expr, v: Expr) -> Expr:
    """Turns "no stress" into "no normal gradient", so that a developed profile leaves unbent."""
    return -viscosity * dot(grad(fluid.velocity).T * fluid.frame.normal, v)


def backflow(fluid: FluidState, heads: Expr, v: Expr) -> Expr:
    """Fluid drawn in through an open boundary starts from rest, at the cost of dynamic heads."""
    return -heads * min_value(fluid.outflow, 0) * dot(fluid.velocity, v) / 2


def slip(fluid: FluidState, viscosity: Expr, speed: Expr, v: Expr, q: Expr) -> Expr:
    """u . n = 0 by Nitsche's method, which suits a boundary of any direction."""
    frame, u, n = fluid.frame, fluid.velocity, fluid.frame.normal
    stiffness = _NITSCHE_PENALTY * (viscosity / frame.cell_height + fluid.density * speed)
    normal_stress = 2 * viscosity * (dot(grad(u) * n, n) - frame.div(u) / 3) - fluid.pressure
    return (stiffness * dot(u, n) - normal_stress) * dot(v, n) - fluid.outflow * q
