"""Menter's baseline model (1994), integrated to the wall.

It is SST without the limit on the shear stress. That limit starves the shear layer behind a rib,
so that SST's flow does not reattach before the next one.
"""

from ufl import min_value

from pvt_fem.core.closure import C_MU, KAPPA
from pvt_fem.core.field import Expr
from pvt_fem.physics.turbulence.closures.sst import BETA, SIGMA_OMEGA, ShearStressTransport


def _gamma(side: int) -> float:
    """The inner or the outer coefficient of omega's production, which gives the logarithmic law."""
    return float(BETA[side] / C_MU - SIGMA_OMEGA[side] * KAPPA**2 / C_MU**0.5)


class Baseline(ShearStressTransport):
    """The production of k alone is limited, to 20 times its dissipation."""

    sigma_k, gamma = (0.5, 1.0), (_gamma(0), _gamma(1))

    def stress_limiter(self, strain_over_omega: Expr) -> Expr:
        return 1

    def productions(self, rate: Expr, equilibrium: Expr) -> tuple[Expr, Expr]:
        return min_value(rate, 20 * equilibrium), rate


CLOSURE = Baseline
