"""The flow and the heat of a periodic cell, and its figures. docs/periodic.md defines each."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pvt_fem import Constraint, Coupling, Figures, Notice, Physics, Quantity
from pvt_fem.core.discretisation import Discretisation
from pvt_fem.core.field import RISE
from pvt_fem.core.solution import Solution
from pvt_fem.model.regimes import TURBULENT_LIMIT
from pvt_fem.physics.flow.terms import datum_node
from pvt_fem.physics.heat.ducts import NUSSELT, nusselt_number
from pvt_fem.physics.periodic.multipliers import Decay, LinearRise, PressureGradient
from pvt_fem.solvers.first_guess import has_lost_its_turbulence

_QUANTITIES = (
    NUSSELT,
    Quantity("pressure_gradient_Pa_m", "Pa/m", "Pressure drop per metre"),
    Quantity("temperature_rise_K_m", "K/m", "Rise of the bulk per metre"),
)


class PeriodicCell(Physics):
    """What drives the flow through a periodic pair, and what that flow carries off."""

    def __init__(self, discrete: Discretisation) -> None:
        super().__init__(discrete)
        model, passage, pair = discrete.model, discrete.domain.passage, discrete.model.periodic_flow
        assert pair is not None and passage is not None
        self._passage, (self._stream,) = passage, discrete.streams
        self._speed = pair.mean_speed(model, passage.area, passage.diameter)
        self._pressure = PressureGradient(discrete, self._speed)
        self._wall = next(iter(pair.wall_temperatures(model)), None)
        self._heat: Decay | LinearRise = LinearRise(discrete, pair.partner)
        if self._wall is not None:
            self._heat = Decay(discrete, pair.partner, self._wall)

    def couplings(self) -> list[Coupling]:
        return [self._pressure, self._heat]

    def constraints(self) -> Iterator[Constraint]:
        """With given heat nothing sets the level of the temperature, so one node is held."""
        if self._wall is None:
            yield Constraint(RISE, 0.0, datum_node(self._stream))

    def derived_fields(
        self, solution: Solution, fields: dict[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """The temperature at the level at which the bulk has the datum."""
        unknowns = solution.unknowns
        bulk = unknowns.dot(self._heat.mixing_weights(), unknowns.state.x.array)
        return {"temperature": fields["temperature"] - bulk}

    def mass_imbalance(self, solution: Solution) -> float:
        return -self._pressure.excess

    def _buoyancy_warnings(self, solution: Solution) -> Iterator[Notice]:
        model, fluid = solution.model, self._stream.material
        if not (model.gravity and fluid.material):
            return
        extremes = solution.extremes(solution.fields["temperature"][self._stream.nodes])
        excess = float(np.abs(np.array(extremes) - model.datum).max())
        real = replace(fluid, density=None)
        buoyant = real.buoyant_speed(model.datum, excess, self._passage.diameter)
        if (richardson := (buoyant / self._speed) ** 2) > 1:
            yield Notice(
                "mixed_convection",
                f"Buoyancy outweighs the forced flow (Gr/Re² = {richardson:.2g}), but a periodic "
                "cell leaves it out.",
            )

    def figures(self, solution: Solution) -> Figures:
        failure, reynolds = None, self._stream.outline.reynolds
        if reynolds > TURBULENT_LIMIT and has_lost_its_turbulence(solution.system):
            failure = (
                f"No answer: the cell's turbulence has died out, although Re is {reynolds:,.0f}. "
                "Try a larger mesh.refine, or another closure."
            )
        return Figures(warnings=list(self._buoyancy_warnings(solution)), failure=failure)

    def details(self, solution: Solution) -> Figures:
        model, passage, scales = solution.model, self._passage, self._stream.scales
        solution.system.term_vectors()  # which brings the multipliers up to date
        gradient, slope = self._pressure.gradient, self._heat.rate
        if self._wall is not None:
            slope *= self._wall - model.datum
        head = scales.density * self._speed**2 / 2
        results = {
            "reynolds": self._speed * passage.diameter / scales.viscosity,
            "nusselt": nusselt_number(solution, self._stream, passage, model.datum),
            "friction_factor": gradient * passage.diameter / head,
            "pressure_gradient_Pa_m": gradient,
            "heat_to_fluid_W": model.depth * solution.loss("flow"),
        }
        headline = tuple(results)
        results |= {
            "temperature_rise_K_m": slope,
            "hydraulic_diameter_m": passage.diameter,
            "mass_flow_kg_s": model.depth * scales.density * self._speed * passage.area,
            "prandtl": float(self._stream.material.prandtl(model.datum)),
        }
        return Figures(results, headline=headline, quantities=_QUANTITIES)
