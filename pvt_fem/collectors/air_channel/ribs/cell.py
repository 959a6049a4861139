"""The developed flow in one pitch of a channel, with each of its walls heated in turn."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pvt_fem import (
    Condition,
    Enhancement,
    Figures,
    Fluid,
    HeatFlux,
    Inlet,
    Mesh,
    OuterLoop,
    Outlet,
    Periodic,
    Problem,
    Solid,
    Symmetry,
)
from pvt_fem.collectors.air_channel.ribs.mesh import FLUID, Shape, cell_mesh
from pvt_fem.collectors.air_channel.ribs.schema import FRICTION, WALLS, Fins
from pvt_fem.collectors.kept_solves import Job
from pvt_fem.core.solution import Solution
from pvt_fem.meshing.fineness import ACROSS
from pvt_fem.meshing.sources import GeneratedSource
from pvt_fem.model.regimes import BUOYANT_PRANDTL, ONSET, TURBULENT_LIMIT
from pvt_fem.model.varying import Varying

_SPEED = 1.0  # m/s. The density sets Re, so that one cell's state is a good start for the next.
_PROFILE = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2  # heights in gaps, dense at the walls


@dataclass(frozen=True)
class Cell:
    """All that a cell's solve depends on. Its regime goes by `reynolds`, on the `diameter`, m."""

    shape: Shape
    conductivities: tuple[tuple[str, float], ...]  # of the solid regions, W/(m K)
    properties: tuple[tuple[str, Any], ...]  # of the fluid, without its density
    turbulence: str
    reynolds: float
    diameter: float
    refine: float
    closure: str = "sst"  # that "auto" takes without bars
    factors: tuple[float, ...] = ()  # of any `Enhancement`

    @property
    def fluid(self) -> Fluid:
        """The fluid, with the closure of its regime."""
        bars, properties = self.shape.bars, dict(self.properties)
        density = self.reynolds * properties["viscosity"] / (self.diameter * _SPEED)
        fluid = partial(Fluid, None, density=density, **properties)
        if self.turbulence != "auto":
            return fluid(turbulence=self.turbulence)
        if self.reynolds <= ONSET:
            return fluid(turbulence="laminar")
        closure, diameter = bars.closure if bars else self.closure, self.diameter
        if isinstance(bars, Fins):  # the flow between them is faster than the channel's mean
            diameter *= 1 - len(bars.walls) * bars.mean_thickness / self.shape.gap
        if closure != "sst" and not properties["turbulent_prandtl"]:  # alike for all ribs
            fluid = partial(fluid, turbulent_prandtl=BUOYANT_PRANDTL)
        is_intermittent = self.reynolds < TURBULENT_LIMIT
        return fluid(turbulence=closure, transition_diameter=diameter if is_intermittent else None)

    @property
    def plate_reynolds(self) -> float:
        """The Reynolds number on twice the gap."""
        return self.reynolds * 2 * self.shape.gap / self.diameter

    @property
    def label(self) -> str:
        """Its name for people."""
        kind = f"A cell of the {self.shape.bars.name}" if self.shape.bars else "The smooth duct"
        return f"{kind} at Re {self.plate_reynolds:,.0f} and refine {self.refine:.3g}"

    @property
    def job(self) -> Job:
        """Its solve, which is kept. Only a cell of nearly its shape is a good start for it."""
        family = re.sub(r"\d\.[\de-]+", lambda size: f"{float(size[0]):.1e}", repr(self.shape))
        return Job(self, self.problem, family, self.label)

    def problem(self) -> Problem:
        """Its problem. The results are each wall's thermal resistance, m2 K/W, and FRICTION: the
        pressure gradient over the viscosity and the speed, 1/m2. In slow flow all are constant.

        The heat is given in the plane of a wall, with its layers as they are behind it. That is
        the same as heat from any plane within them, but for a profile that is one-dimensional.
        """
        shape, fluid = self.shape, self.fluid
        flow = float(fluid.density(300.0)) * _SPEED * shape.gap * shape.breadth
        ends: list[Condition] = [Periodic("upstream", "downstream", mass_flow=flow)]
        if shape.length:
            ends = [Inlet("upstream", mass_flow=flow), Outlet("downstream")]
        if self.factors:
            ends.append(Enhancement(*WALLS, ((1.0, *self.factors),)))
        flux = 1e2 * dict(self.properties)["conductivity"] / shape.gap  # for some kelvin
        heat = [HeatFlux(wall, Varying(partial(_in_its_step, wall, flux))) for wall in WALLS]
        conditions = (*ends, *map(Symmetry, shape.mirrors), *heat)
        source = GeneratedSource(
            partial(cell_mesh, shape, self.plate_reynolds), (ACROSS,), shape.dimensions
        )
        return Problem(
            Mesh(source, refine=self.refine, estimate=False),
            {FLUID: fluid} | {name: Solid(conductivity=k) for name, k in self.conductivities},
            conditions,
            outer_loop=partial(_WallsInTurn, shape, conditions, flux),
        )


def _in_its_step(wall: str, flux: float, step: float) -> float:
    return flux if WALLS[int(step)] == wall else 0.0


def _local_bulk(solution: Solution, wall: str) -> float:
    """The mixed temperature at each z, K, averaged over a wall. It needs the whole mesh.

    Slanted ribs carry heat sideways. Developed flow in a wide duct is therefore far warmer on one
    side than any real channel is long enough to become, and the mixed mean would count that.
    """
    fields, sideways = solution.fields, solution.unknowns.points[:, 2]
    planes = np.unique(sideways.round(10), return_inverse=True)[1]
    flows = solution.volumes(FLUID) * (fields["velocity"][:, 0] + 1e-9 * _SPEED)
    bulk = np.bincount(planes, flows * fields["temperature"]) / np.bincount(planes, flows)
    return solution.mean(solution.areas(wall), bulk[planes])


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
            bulk = _local_bulk(solution, wall) if self._shape.width else solution.model.datum
            excess = solution.mean_on(wall) - bulk
            self._resistances[wall] = excess / self._flux - self._warming(solution)
        return None

    def _warming(self, solution: Solution) -> float:
        """The mean rise of the bulk above the datum over the flux, m2 K/W."""
        fluid, datum = solution.discrete.streams[0].material, solution.model.datum
        carried = fluid.density(datum) * _SPEED * self._shape.gap * fluid.specific_heat(datum)
        return float(self._shape.length / (2 * carried))

    def figures(self, solution: Solution) -> Figures:
        shape = self._shape
        found = Figures.merged(physics.details(solution) for physics in solution.system.physics)
        drop = found.results["pressure_drop_Pa" if shape.length else "pressure_gradient_Pa_m"]
        scales = solution.discrete.streams[0].scales
        viscous = scales.density * scales.viscosity * _SPEED
        results = self._resistances | {FRICTION: (drop or 0.0) / (viscous * (shape.length or 1.0))}
        return Figures(
            results, profiles={} if shape.bars or shape.length else self._profile(solution)
        )

    def _profile(self, solution: Solution) -> dict[str, np.ndarray]:
        """Each slice's share in a smooth wall's resistance, by its distance from it in gaps.

        The wall's excess over the bulk is the sum of the falls of temperature across the slices,
        each weighted by the share of the flow that passes beyond it.
        """
        gap, fields = self._shape.gap, solution.fields
        probe = solution.probe(gap * np.column_stack([np.ones_like(_PROFILE), _PROFILE]))
        speeds = np.convolve(probe(fields["velocity"][:, 0]), [0.5, 0.5], "valid")
        flows = speeds * np.diff(_PROFILE)
        falls = np.abs(np.diff(probe(fields["temperature"])))  # from the back wall, heated last
        shares = (flows.sum() - flows.cumsum() + flows / 2) * falls.clip(min=1e-30)
        return {"distance": _PROFILE[:-1] + np.diff(_PROFILE) / 2, "share": shares / shares.sum()}
