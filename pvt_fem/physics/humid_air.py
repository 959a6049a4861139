"""Vapour in air.

The velocity is that of the dry air, and the unknown is the vapour's mass for each kilogram of it.
Fick's law then holds the Stefan flow exactly, and nothing flows through a wet wall but vapour.
"""

from collections.abc import Iterator

from ufl import dot, grad

from pvt_fem.model import water
from pvt_fem.physics.discretisation import Discretisation
from pvt_fem.physics.field import Expr
from pvt_fem.physics.fluid_state import FluidState, fluid_rise
from pvt_fem.physics.stabilisation import Upwinding, streamwise_damping
from pvt_fem.physics.symbols import FLUID, Account, Term
from pvt_fem.physics.unknowns import HUMIDITY


def vapour_terms(
    problem: Discretisation, states: tuple[FluidState, FluidState], eddies: tuple[Expr, Expr]
) -> Iterator[Term]:
    """`states` are the air now and lagged, and `eddies` their turbulent diffusivities in Pa s."""
    vapour, (air, lagged), lift = problem.model.vapour, states, problem.frame.parameter
    assert vapour is not None
    diffusivity, old = (
        state.density * vapour.diffusivity(state.temperature, lift) + eddy
        for state, eddy in zip(states, eddies, strict=True)
    )
    humidity, test = air.fields[HUMIDITY], problem.tests[HUMIDITY]
    upwind = Upwinding(air.frame, lagged.velocity, old / lagged.density)
    stored, diffusing = air.density * problem.field_rate(HUMIDITY), -diffusivity * grad(humidity)
    # Only the excess is carried, so that the flow's own small errors do not act as sources.
    carried = (humidity - lift(vapour.humidity(problem.datum))) * air.mass_flux
    form = (
        (stored + dot(air.mass_flux, grad(humidity))) * upwind(test)
        - dot(carried + diffusing, grad(test))
        + streamwise_damping(lagged, humidity, test)
    )
    sensible = water.SPECIFIC_HEAT * fluid_rise(air.fields) * diffusing
    form -= dot(sensible, grad(fluid_rise(problem.tests)))
    dx = problem.domain.dx(problem.model.fluid_regions)
    inertia = air.density * problem.trials[HUMIDITY] * test * dx
    yield Term("heat", form * dx, inertia=inertia, part=FLUID)
    if problem.is_transient:
        yield Term("heat", stored * test * dx, water=Account("storage", ""))
