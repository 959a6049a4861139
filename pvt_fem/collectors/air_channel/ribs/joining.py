"""How a solved cell acts on the whole channel. docs/ribs.md has the method."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import takewhile
from typing import TYPE_CHECKING, Any

import numpy as np

from pvt_fem import Condition, Enhancement, Fluid, NotConvergedError, Shell, Solid
from pvt_fem.case.stack import Layer
from pvt_fem.collectors.air_channel.ribs.mesh import Shape, bar_region, layer_region
from pvt_fem.collectors.air_channel.ribs.schema import ABSORBER, BACK_WALL, WALLS, Fins, Ribs
from pvt_fem.collectors.air_channel.schema import AirChannel
from pvt_fem.model.regimes import ONSET, TURBULENT_LIMIT
from pvt_fem.model.varying import Value, value_at

if TYPE_CHECKING:
    from pvt_fem.collectors.air_channel.ribs.cell import Cell
    from pvt_fem.model.model import Model
    from pvt_fem.runtime.progress import Progress

# Cells are solved at these Reynolds numbers alone, so that the points of a study share them.
REYNOLDS_NUMBERS = np.concatenate(
    [
        ONSET / 2.0 ** np.arange(5, 0, -1),
        np.geomspace(ONSET, TURBULENT_LIMIT, 5),
        TURBULENT_LIMIT * 1.4 ** np.arange(1, 25),
    ]
).round()
_STANDARD = 300.0  # K, of the fluid's properties in a cell; the ratios hardly depend on them
_DRAWN = (1 / 8, 2.0)  # the range of a natural flow, over the estimate for a smooth channel


def _layers_behind(case: AirChannel, wall: str) -> list[Layer]:
    """The solid layers behind a wall, from the channel outwards and up to any gap."""
    layers = case.collector.front[::-1] if wall == ABSORBER else case.collector.back
    return list(takewhile(lambda layer: not layer.is_gap, layers))


def bar_solid(case: AirChannel, wall: str) -> Solid:
    """What the ribs or the fins on a wall are made of. It does not melt."""
    assert (bars := case.collector.bars) is not None
    solid = Solid(bars.material) if bars.material else _layers_behind(case, wall)[0].solid
    keys = ("conductivity", "density", "specific_heat")
    return Solid(**{key: getattr(solid, key) for key in keys})


def apparent_emissivity(case: AirChannel, wall: str, emissivity: float) -> float:
    """That of the flat wall which radiates as its grooves do, if their radiosity is uniform."""
    areas = bars.area_ratio(wall) if (bars := case.collector.bars) else 1.0
    return emissivity * areas / (emissivity * areas + 1 - emissivity)


def _two_digits(value: float) -> float:
    """A layer hardly changes the cell, so a slightly different one need not be solved again."""
    return float(f"{value:.2g}")


def _solids(case: AirChannel) -> tuple[Shape, dict[str, float]]:
    """A cell's shape, and the conductivities of its solid regions, W/(m K)."""
    channel, layers, conductivities = case.collector, [], {}
    assert (bars := channel.bars) is not None
    for wall in bars.walls:
        behind = _layers_behind(case, wall)
        # What varies over a pitch reaches no deeper than about half of one.
        depths = [min(_two_digits(layer.thickness), bars.pitch / 2) for layer in behind]
        layers.append((wall, tuple(depths)))
        for index, layer in enumerate(behind):
            conductivities[layer_region(wall, index)] = _two_digits(layer.conductivity)
        conductivities[bar_region(wall)] = _two_digits(bar_solid(case, wall).conductivity)
    width = channel.width if isinstance(bars, Ribs) and bars.is_slanted else 0.0
    return Shape(channel.gap, bars, tuple(layers), width), conductivities


def _wall_factors(ratios: list[float], smooth: dict[str, list[float]]) -> list[float]:
    """The factors on a smooth duct's conductivity at its two walls that give these ratios of Nu.

    `smooth` has each slice's share in a wall's resistance, by its distance from that wall.
    """
    distances, shares = np.array(smooth["distance"]), np.array(smooth["share"])
    weights = np.array([[1 - distances, distances], [distances, 1 - distances]])
    logarithms = np.log(ratios)
    for _ in range(10):  # Newton's method, on the logarithms of the two resistances
        parts = shares * np.exp(-np.einsum("f,wfs->ws", logarithms, weights))
        slopes = np.einsum("ws,wfs->wf", parts / parts.sum(axis=1, keepdims=True), weights)
        logarithms += np.linalg.solve(slopes, np.log(parts.sum(axis=1) * ratios))
    return list(np.exp(logarithms))


@dataclass(frozen=True)
class CellEnhancement(Enhancement):
    """The `Enhancement` that solved cells give, with the absorber's ratio of Nu for each row."""

    nusselt_ratios: tuple[float, ...] = ()

    def ratios(self, mass_flux: float) -> dict[str, float | None]:
        """The results at a mass flux in kg/(m2 s)."""
        nusselt = self.interpolated(self.nusselt_ratios, mass_flux)
        return {"nusselt_ratio": nusselt, "friction_ratio": self.at(mass_flux)[0]}


@dataclass(frozen=True)
class JoinedCell(Condition):
    """Ribs or fins, whose cell is solved for each mesh of the channel, and as finely as that."""

    shape: Shape
    _: KW_ONLY
    conductivities: tuple[tuple[str, float], ...]  # W/(m K), by region
    turbulence: str
    diameter: float  # the channel's hydraulic one, m
    mass_fluxes: Value  # the least and the most that there may be, kg/(m2 s)
    # Factors on the cell's friction and Nu, which find the effect of the closure's scatter.
    errors: tuple[float, float] = field(default=(1.0, 1.0), repr=False)

    def _cells(self, fluid: Fluid, reynolds: float, refine: float) -> tuple[Cell, Cell]:
        """The cells with the bars and without them, at a Reynolds number on the `diameter`."""
        from pvt_fem.collectors.air_channel.ribs.cell import Cell  # it loads DOLFINx

        keys, ratio = ("viscosity", "specific_heat", "conductivity"), self.diameter / (2 * self.shape.gap)
        properties = {key: float(getattr(fluid, key)(_STANDARD)) for key in keys}
        if fluid.turbulent_prandtl:
            properties["turbulent_prandtl"] = fluid.turbulent_prandtl
        solids, given = self.conductivities, tuple(properties.items())
        cell = Cell(self.shape, solids, given, self.turbulence, float(reynolds), ratio, refine)
        return cell, replace(cell, shape=Shape(self.shape.gap), conductivities=(), refine=2.0)

    def prepared(self, model: Model, refine: float, comm: Any, progress: Progress) -> Condition:
        """Raises NotConvergedError if a cell gives no answer."""
        from pvt_fem.collectors.air_channel.ribs.cell import FRICTION
        from pvt_fem.collectors.kept_solves import solved

        assert isinstance(fluid := model.regions["fluid"], Fluid)
        fluxes = REYNOLDS_NUMBERS * float(fluid.viscosity(model.datum)) / self.diameter
        wanted = np.array([value_at(self.mass_fluxes, time) for time in model.times])
        first = max(int(np.searchsorted(fluxes, wanted.min() * (1 + 1e-9), "right")) - 1, 0)
        nodes = slice(first, int(np.searchsorted(fluxes, wanted.max() * (1 - 1e-9))) + 1)
        pairs = [self._cells(fluid, reynolds, refine) for reynolds in REYNOLDS_NUMBERS[nodes]]
        found = [solved([cell.job for cell in cells], comm, progress) for cells in zip(*pairs, strict=True)]
        rows, nusselt_ratios = [], []
        for flux, (cell, _), barred, smooth in zip(fluxes[nodes], pairs, *found, strict=True):
            for answer in (barred, smooth):
                if not answer.results:
                    raise NotConvergedError(f"{cell.label} gave no answer. {answer.warnings[0]}")
            friction = self.errors[0] * barred.results[FRICTION] / smooth.results[FRICTION]
            ratios = [self.errors[1] * smooth.results[wall] / barred.results[wall] for wall in WALLS]
            rows.append((flux, friction, *_wall_factors(ratios, smooth.profiles)))
            nusselt_ratios.append(ratios[0])
        return CellEnhancement(ABSORBER, BACK_WALL, tuple(rows), tuple(nusselt_ratios))


def bar_conditions(case: AirChannel) -> Iterator[Condition]:
    """What the ribs or the fins do to a flow, and the heat that they store and carry along."""
    if (bars := case.collector.bars) is None:
        return
    if case.velocity:
        shape, conductivities = _solids(case)
        flux = case.velocity * float(case.material.density(case.inlet.temperature))
        yield JoinedCell(
            shape,
            conductivities=tuple(conductivities.items()),
            turbulence=case.model.turbulence,
            diameter=case.collector.hydraulic_diameter,
            mass_fluxes=tuple(flux * share for share in (_DRAWN if case.inlet.natural else (1.0,))),
        )
    for wall in bars.walls:
        solid = bar_solid(case, wall)
        solid = solid if isinstance(bars, Fins) else replace(solid, conductivity=1e-9)
        yield Shell(wall, solid, bars.height * bars.footprint / bars.pitch)
