"""The flow in a duct whose mixing is multiplied by factors that follow its mass flux."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from ufl import dot, exp

from pvt_fem import Figures, GlobalValue, Inlet, InputError, Notice
from pvt_fem.core.closure import Equations
from pvt_fem.core.discretisation import Discretisation
from pvt_fem.core.field import Expr
from pvt_fem.core.fluid_state import FluidState
from pvt_fem.core.solution import Solution
from pvt_fem.core.streams import DiscreteStream
from pvt_fem.physics.enhancement.conditions import Enhancement
from pvt_fem.physics.flow.motion import Motion
from pvt_fem.physics.flow.physics import Flow

_NOTABLE_CHANGE = 0.1  # of a factor, if it went on beyond its rows as it does at their end


class _Factors:
    """The parameters that forms read. They follow `value`, the duct's mass flux in kg/(m2 s)."""

    def __init__(self, discrete: Discretisation, enhancement: Enhancement) -> None:
        self.enhancement, frame = enhancement, discrete.frame
        self.friction, self._logarithms = frame.parameter(1.0), frame.parameter([0.0, 0.0])
        near, far = (np.array(discrete.domain.centre(name)) for name in enhancement.boundary_names)
        slope = frame.parameter((far - near) / ((far - near) @ (far - near)))
        across = dot(frame.position - frame.parameter(near), slope)
        self.heat = exp(self._logarithms[0] * (1 - across) + self._logarithms[1] * across)
        self.value = enhancement.factors[0][0]

    @property
    def value(self) -> float:
        return self._mass_flux

    @value.setter
    def value(self, mass_flux: float) -> None:
        self._mass_flux = mass_flux
        self.friction.value, *of_heat = self.enhancement.at(mass_flux)
        self._logarithms.value = np.log(of_heat)


class _MassFlux(GlobalValue):
    """The mean mass flux through a stream's inlets, or else through all its openings."""

    equation = "flow"

    def __init__(self, stream: DiscreteStream, factors: _Factors) -> None:
        sides = [stream.sides(end.boundary) for end in stream.having(Inlet) or stream.openings]
        ds, fluid = stream.discrete.domain.ds(np.concatenate(sides)), stream.fluid
        forms = abs(fluid.outflow) * ds, fluid.constant(1.0) * ds
        scale = stream.scales.density * stream.scales.velocity
        super().__init__(stream.discrete, factors, *forms, scale=scale)


class _EnhancedMotion(Motion):
    """The closure does not see the factors, so developed flow keeps a smooth duct's profile."""

    def __init__(self, stream: DiscreteStream, picard: bool, factors: _Factors) -> None:
        self._factors = factors
        super().__init__(stream, picard)

    def effective_viscosity(self, fluid: FluidState, closure: Equations) -> Expr:
        return self._factors.friction * super().effective_viscosity(fluid, closure)

    def eddy_diffusivity(self, lagged: bool = False) -> Expr:
        fluid = self.lagged if lagged else self.fluid
        molecular = fluid.conductivity / fluid.specific_heat
        return self._factors.heat * (molecular + super().eddy_diffusivity(lagged)) - molecular


class EnhancedFlow(Flow):
    """Velocity and pressure in every stream, of which some have an `Enhancement`."""

    @cached_property
    def _factors(self) -> dict[DiscreteStream, _Factors]:
        found = {}
        for given in self.discrete.model.having(Enhancement):
            walls = set(given.boundary_names)
            ducts = [s for s in self.streams if s.openings and walls <= {*s.outline.boundaries}]
            if not ducts or ducts[0] in found:
                raise InputError(f"{given.label}: it needs an open duct of its own between them.")
            if ducts[0].closure.uses_wall_functions:
                raise InputError(f"{given.label}: it needs a closure that resolves the walls.")
            found[ducts[0]] = _Factors(self.discrete, given)
        return found

    def motion(self, stream: DiscreteStream, picard: bool) -> Motion:
        if stream in self._factors:
            return _EnhancedMotion(stream, picard, self._factors[stream])
        return super().motion(stream, picard)

    def couplings(self) -> list[GlobalValue]:
        return [*super().couplings(), *(_MassFlux(*pair) for pair in self._factors.items())]

    def viscosity(self, solution: Solution, stream: DiscreteStream) -> np.ndarray:
        """With the factor's root, so that y+ is that of the smooth duct which the closure sees."""
        factor = float(self._factors[stream].friction.value) if stream in self._factors else 1.0
        return np.asarray(np.sqrt(factor) * super().viscosity(solution, stream))

    def _range_warnings(self) -> Iterator[Notice]:
        for factors in self._factors.values():
            rows = np.array(factors.enhancement.factors)
            for (*_, before, last), sign in ((rows, 1), (rows[::-1], -1)) if len(rows) > 1 else ():
                reach = sign * np.log(max(factors.value, 1e-300) / last[0])
                slopes = np.abs(np.log(last[1:] / before[1:]) / np.log(last[0] / before[0]))
                if reach * slopes.max() > _NOTABLE_CHANGE:
                    yield Notice(
                        "beyond_the_factors",
                        f"The mass flux is {factors.value:.3g} kg/(m² s), but the ribs or fins "
                        f"act as they do at {last[0]:.3g}, where their known factors end.",
                    )

    def figures(self, solution: Solution) -> Figures:
        warnings = Figures(warnings=list(self._range_warnings()))
        return Figures.merged([super().figures(solution), warnings])
