"""The developed flow in one pitch of a channel, with each of its walls heated in turn."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pvt_fem import (
    Condition,
    Figures,
    Fluid,
    HeatFlux,
    Mesh,
    OuterLoop,
    Periodic,
    Problem,
    Solid,
    Symmetry,
)
from pvt_fem.collectors.air_channel.ribs.mesh import FLUID, Shape, cell_mesh
from pvt_fem.collectors.air_channel.ribs.schema import WALLS, Fins
from pvt_fem.collectors.kept_solves import Job
from pvt_fem.core.solution import Solution
from pvt_fem.meshing.fineness import ACROSS
from pvt_fem.meshing.sources import GeneratedSource
from pvt_fem.model.regimes import ONSET, RIBBED_CLOSURE, TURBULENT_LIMIT
from pvt_fem.model.varying import Varying

FRICTION = "pressure_gradient_Pa_m"
_SPEED = 1.0  # m/s. The density sets Re, so that one cell's state is a good start for the next.
_PROFILE = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2  # heights in gaps, dense at the walls


@dataclass(frozen=True)
class Cell:
    """All that a cell's solve depends on. `reynolds` is that of the channel."""

    shape: Shape
    conductivities: tuple[tuple[str, float], ...]  # of the solid regions, W/(m K)
    properties: tuple[tuple[str, float], ...]  # of the fluid, without its density
    turbulence: str
    reynolds: float
    diameter_ratio: float  # the channel's hydraulic diameter over twice its gap
    refine: float

    @property
    def fluid(self) -> Fluid:
        """The fluid. With "auto", fins have the regime of their own narrow passages."""
        shape, properties = self.shape, dict(self.properties)
        diameter = 2 * shape.gap * self.diameter_ratio
        density = self.reynolds * properties["viscosity"] / (diameter * _SPEED)
        fluid = partial(Fluid, None, density=density, **properties)
        if self.turbulence != "auto" or isinstance(shape.bars, Fins):
            return fluid(turbulence=self.turbulence)
        if self.reynolds <= ONSET:
            return fluid(turbulence="laminar")
        closure = RIBBED_CLOSURE if shape.bars else "sst"
        is_intermittent = self.reynolds < TURBULENT_LIMIT
        return fluid(turbulence=closure, transition_diameter=diameter if is_intermittent else None)

    @property
    def label(self) -> str:
        """Its name for people."""
        kind = f"A cell of the {self.shape.bars.name}" if self.shape.bars else "The smooth duct"
        return f"{kind} at Re {self.reynolds:,.0f} and refine {self.refine:.3g}"

    @property
    def job(self) -> Job:
        """Its solve, which is kept."""
        family = type(self.shape.bars), self.shape.dimensions, self.shape.mirrors
        return Job(self, self.problem, family, self.label)

    def problem(self) -> Problem:
        """Its problem, whose results are FRICTION and each wall's thermal resistance, m2 K/W.

        The heat is given in the plane of a wall, with its layers as they are behind it. That is
        the same as heat from any plane within them, but for a profile that is one-dimensional.
        """
        shape, fluid = self.shape, self.fluid
        flow = float(fluid.density(300.0)) * _SPEED * shape.gap * shape.breadth
        ends = Periodic("upstream", "downstream", mass_flow=flow)
        flux = 1e2 * dict(self.properties)["conductivity"] / shape.gap  # for some kelvin
        # Each step of the loop heats one wall.
        heat = [HeatFlux(wall, Varying(lambda step, w=wall: flux * (WALLS[int(step)] == w))) for wall in WALLS]
        conditions = (ends, *map(Symmetry, shape.mirrors), *heat)
        source = GeneratedSource(partial(cell_mesh, shape, self.reynolds / self.diameter_ratio), (ACROSS,), shape.dimensions)
        return Problem(
            Mesh(source, refine=self.refine, estimate=False),
            {FLUID: fluid} | {name: Solid(conductivity=k) for name, k in self.conductivities},
            conditions,
            outer_loop=partial(_WallsInTurn, shape, conditions, flux),
        )


class _WallsInTurn(OuterLoop):
    """Heats each wall with a uniform `flux`, W/m2, while the other is insulated."""

    def __init__(self, shape: Shape, conditions: tuple[Condition, ...], flux: float) -> None:
        self._shape, self._conditions, self._flux = shape, conditions, flux
        self._resistances: dict[str, float | None] = {}

    def conditions(self) -> tuple[Condition, ...]:
        return self._conditions

    def run(
        self, solve: Callable[[int], tuple[Solution, str | None]], near: OuterLoop | None
    ) -> str | None:
        for step, wall in enumerate(WALLS):
            solution, failure = solve(step)
            if failure:
                return failure
            self._resistances[wall] = (solution.mean_on(wall) - solution.model.datum) / self._flux
        return None

    def figures(self, solution: Solution) -> Figures:
        details = Figures.merged([physics.details(solution) for physics in solution.system.physics])
        results = self._resistances | {FRICTION: details.results[FRICTION]}
        return Figures(results, profiles={} if self._shape.bars else self._profile(solution))

    def _profile(self, solution: Solution) -> dict[str, np.ndarray]:
        """Each slice's share in a smooth wall's resistance, by its distance from it in gaps.

        The wall's excess over the bulk is the sum of the falls of temperature across the slices,
        each weighted by the share of the flow that passes beyond it.
        """
        gap, fields = self._shape.gap, solution.fields
        probe = solution.probe(gap * np.column_stack([np.ones_like(_PROFILE), _PROFILE]))
        speeds = np.convolve(probe(fields["velocity"][:, 0]), [0.5, 0.5], "valid")
        flows = speeds * np.diff(_PROFILE)
        shares = (flows.sum() - flows.cumsum() + flows / 2) * np.diff(probe(fields["temperature"]))
        return {"distance": _PROFILE[:-1] + np.diff(_PROFILE) / 2, "share": shares / shares.sum()}
