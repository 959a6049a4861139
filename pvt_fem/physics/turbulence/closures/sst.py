"""Menter's SST model in its 2003 form, integrated to the wall."""

from ufl import dot, grad, max_value, min_value, sqrt, tanh

from pvt_fem.core.closure import C_MU, Equations
from pvt_fem.core.field import Expr
from pvt_fem.core.fluid_state import FluidState
from pvt_fem.physics.turbulence.omega import K, ResolvedOmega, S

A1 = 0.31
# Each pair holds the inner (k-omega) and the outer (k-epsilon) value.
SIGMA_K = (0.85, 1.0)
SIGMA_OMEGA = (0.5, 0.856)
BETA = (0.075, 0.0828)
GAMMA = (5 / 9, 0.44)


class ShearStressTransport(ResolvedOmega):
    """The production limiter acts in both equations."""

    wall_beta = BETA[0]
    is_damped_streamwise = has_reduced_sources = True
    sigma_k, gamma = SIGMA_K, GAMMA

    def production_rate(self, fluid: FluidState) -> Expr:
        """The production of k by the mean flow over the eddy viscosity, 1/s2."""
        return fluid.shear_squared

    def stress_limiter(self, strain_over_omega: Expr) -> Expr:
        """What divides k/omega in the eddy viscosity. Its argument has the factor F2."""
        return max_value(1, strain_over_omega / A1)

    def productions(self, rate: Expr, equilibrium: Expr) -> tuple[Expr, Expr]:
        """The production `rate` in the equations of k and omega, 1/s2, after any limit.

        At the `equilibrium` rate, production equals dissipation.
        """
        return (min_value(rate, 10 * equilibrium),) * 2

    def equations(self, fluid: FluidState) -> Equations:
        rho, mu, d = fluid.density, fluid.viscosity, fluid.wall_distance
        state, shear = self.variables(fluid), fluid.shear_squared
        k, g = state.k_positive, state.g
        # Without turbulence, wiggles in k would carry omega about with no diffusion to steady it.
        crossing = state.presence * dot(grad(state.k), grad(state.log_g))
        cross_diffusion = -4 * SIGMA_OMEGA[1] * crossing

        # UFL differentiates tanh through cosh, which overflows unless the argument is capped.
        turbulent, viscous = sqrt(k) * g**2 / (C_MU * d), 500 * mu / rho * g**2 / d**2
        # Without this floor F1 would jump between 0 and 1 where k undershoots beside a wall.
        floored = k + (10 * mu / (rho * d)) ** 2
        shielded = 4 * SIGMA_OMEGA[1] * floored / (max_value(cross_diffusion, 1e-10) * d**2)
        f1 = tanh(min_value(min_value(max_value(turbulent, viscous), shielded), 2) ** 4)
        f2 = tanh(min_value(max_value(2 * turbulent, viscous), 4) ** 2)

        def blend(pair: tuple[float, float]) -> Expr:
            return f1 * pair[0] + (1 - f1) * pair[1]

        limiter = self.stress_limiter(sqrt(shear) * f2 * g**2)
        mu_t = rho * k * g**2 / limiter
        of_k, of_omega = self.productions(self.production_rate(fluid), C_MU * limiter / g**4)
        buoyant = self.buoyant_production(fluid, g**2 / limiter)
        k_sink = C_MU * rho * state.k / g**2 - mu_t * (of_k + buoyant)
        sources = (
            blend(self.gamma) * (of_omega + max_value(buoyant, 0)) + (1 - f1) * cross_diffusion
        )
        omega_sink = rho * (blend(BETA) / g**2 - sources * g**2)
        transport = {
            K: state.k_equation(mu + blend(self.sigma_k) * mu_t, k_sink),
            S: state.omega_equation(mu + blend(SIGMA_OMEGA) * mu_t, omega_sink, BETA[0]),
        }
        return Equations(mu_t, transport, k)


CLOSURE = ShearStressTransport
