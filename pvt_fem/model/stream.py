"""A body of fluid that is separate from all others."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pvt_fem.model.conditions import Inlet, Outlet
from pvt_fem.model.materials import Fluid
from pvt_fem.model.model import Model
from pvt_fem.model.regimes import (
    BUOYANT_CLOSURE,
    BUOYANT_PRANDTL,
    RIBBED_CLOSURE,
    cavity_limit,
    transition_range,
)


@dataclass(frozen=True)
class Scales:
    """Typical sizes of a stream. They set its start, its stabilisation and its norms."""

    length: float  # across the flow, m
    velocity: float  # m/s
    temperature: float  # K
    density: float  # kg/m3
    viscosity: float  # kinematic, m2/s
    breadth: float = 1.0  # the other way across the flow, m

    @property
    def time(self) -> float:
        """How long the flow takes to cross the length scale, s."""
        return self.length / self.velocity

    @property
    def mass_flow(self) -> float:
        """The typical mass flow, kg/s."""
        return self.density * self.velocity * self.length * self.breadth

    @property
    def friction_velocity(self) -> float:
        """The typical friction velocity at its walls, m/s."""
        return 0.05 * self.velocity


@dataclass(frozen=True)
class Stream:
    """Connected fluid, or parallel passages that share an inlet or an outlet.

    It holds only names and numbers, so that it can be sent to other ranks without any law.
    """

    name: str
    regions: tuple[str, ...]  # that it fills, in whole or in part
    boundaries: tuple[str, ...]  # that it touches
    position: tuple[float, ...]  # a point within it, m
    scales: Scales
    reynolds: float  # of the forced flow, on the `diameter`
    diameter: float  # the hydraulic one, or the size of an obstacle, m
    rayleigh: float  # on the `passage`
    passage: float  # the width of the passage, m
    is_driven: bool  # by anything but buoyancy
    is_ribbed: bool  # whether it is a duct with a row of obstacles across its flow

    def fluid(self, model: Model) -> Fluid:
        """What it is made of, with the values that its regime sets."""
        fluid, (low, high) = self._given_fluid(model), transition_range(self.is_drawn(model))
        if fluid.turbulence == "auto" and low <= self.duct_reynolds(model) < high:
            fluid = replace(fluid, transition_diameter=fluid.transition_diameter or self.diameter)
        if fluid.turbulent_prandtl is None and self.closure(model) == BUOYANT_CLOSURE:
            return replace(fluid, turbulent_prandtl=BUOYANT_PRANDTL)
        return fluid

    def _given_fluid(self, model: Model) -> Fluid:
        return typical_fluid(model, self.regions, self.position, self.scales.temperature)

    def is_sealed(self, model: Model) -> bool:
        """Whether it has no way out."""
        return not any(outlet.boundary in self.boundaries for outlet in model.having(Outlet))

    def is_drawn(self, model: Model) -> bool:
        """Whether it passes through at a rate that no inlet sets, and that only the solve tells."""
        is_fed = any(inlet.boundary in self.boundaries for inlet in model.having(Inlet))
        return not (is_fed or self.is_sealed(model))

    @property
    def is_buoyant(self) -> bool:
        """Whether buoyancy outweighs any forced flow: Gr/Re^2 is above about 1."""
        return self.rayleigh > self.reynolds**2 / 8

    @property
    def rayleigh_limit(self) -> float:
        """The `rayleigh` above which a sealed stream is turbulent, as a slab of its shape is."""
        length = self.scales.length
        ends = max(self.passage - length, 1e-6 * length)
        return cavity_limit(max((len(self.position) - 1) * length / ends, 1.0))

    def drawn_reynolds(self, model: Model) -> float:
        """An estimate for the flow that buoyancy draws up a chimney; zero in any other stream."""
        if self.is_driven or self.is_sealed(model):
            return 0.0
        scales = self.scales
        reynolds = 2 * scales.velocity * scales.length / scales.viscosity
        # The velocity scale exceeds that of a fall across the passage only if the stack is tall.
        across = 2 * (self.rayleigh / self._given_fluid(model).prandtl(scales.temperature)) ** 0.5
        return reynolds if reynolds > 1.01 * across else 0.0

    def duct_reynolds(self, model: Model) -> float:
        """The Reynolds number that sets its regime: of the forced flow, or of a chimney's."""
        return max(self.reynolds, self.drawn_reynolds(model))

    def closure(self, model: Model) -> Any:
        """The name of its closure, or a user's `Closure`."""
        given = self._given_fluid(model).turbulence
        if given != "auto":
            return given
        if self.duct_reynolds(model) >= transition_range(self.is_drawn(model))[0]:
            return RIBBED_CLOSURE if self.is_ribbed else "sst"
        is_cavity = self.is_buoyant and self.is_sealed(model)
        return BUOYANT_CLOSURE if is_cavity and self.rayleigh > self.rayleigh_limit else "laminar"


def typical_fluid(
    model: Model, regions: Iterable[str], position: tuple[float, ...], temperature: float
) -> Fluid:
    """The first fluid in the regions. Its laws take their typical values at `position`."""
    fluid = next(found for name in regions if isinstance(found := model.regions[name], Fluid))
    if not fluid.laws:
        return fluid
    typical: dict[str, Any] = {"position": np.array(position)}
    laws: dict[str, Any] = {n: replace(law, typical=typical) for n, law in fluid.laws.items()}
    fluid = replace(fluid, **laws)
    typical["density"] = fluid.density(temperature)
    typical["viscosity"] = fluid.viscosity(temperature)
    return fluid
