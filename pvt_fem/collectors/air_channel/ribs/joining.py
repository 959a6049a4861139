"""How a solved cell acts on the whole channel. docs/ribs.md has the method."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import partial
from itertools import takewhile
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from pvt_fem import Condition, Enhancement, Fluid, NotConvergedError, Shell, Solid
from pvt_fem.case.stack import Layer
from pvt_fem.collectors.air_channel.ribs.mesh import Shape, bar_region, layer_region
from pvt_fem.collectors.air_channel.ribs.schema import ABSORBER, FRICTION, WALLS, Fins, Ribs, Ridges
from pvt_fem.collectors.air_channel.schema import AirChannel
from pvt_fem.model.regimes import ONSET, TURBULENT_LIMIT
from pvt_fem.model.varying import Value, value_at

if TYPE_CHECKING:
    from pvt_fem.collectors.air_channel.ribs.cell import Cell
    from pvt_fem.model.model import Model
    from pvt_fem.runtime.progress import Progress

# Cells are solved at these Reynolds numbers alone, so that the points of a study share them.
_REYNOLDS_NUMBERS = np.concatenate(
    [
        ONSET / 2.0 ** np.arange(5, 0, -1),
        np.geomspace(ONSET, TURBULENT_LIMIT, 5),
        TURBULENT_LIMIT * 1.4 ** np.arange(1, 25),
    ]
).round()
_STANDARD = 300.0  # K, of the fluid's properties in a cell; the ratios hardly depend on them
_PROPERTIES = "viscosity", "specific_heat", "conductivity"
_RESULTS = *WALLS, FRICTION
_FINE = 2.0  # the refinement of a smooth cell
_DEVELOPED = 0.3  # L/(D Re), beyond which the entrance of a laminar duct adds little
_DRAWN = (1 / 8, 2.0)  # the range of a natural flow, over the estimate for a smooth channel

type Cells = dict[float, dict[str, Any]]  # results and profiles, by the mass flux in kg/(m2 s)


def _layers_behind(case: AirChannel, wall: str) -> list[Layer]:
    """The solid layers behind a wall, from the channel outwards and up to any gap."""
    layers = case.collector.front[::-1] if wall == ABSORBER else case.collector.back
    return list(takewhile(lambda layer: not layer.is_gap, layers))


def _bar_solid(case: AirChannel, bars: Ridges, wall: str) -> Solid:
    """What the ribs or the fins on a wall are made of. It does not melt."""
    solid = Solid(bars.material) if bars.material else _layers_behind(case, wall)[0].solid
    keys = ("conductivity", "density", "specific_heat")
    return Solid(**{key: getattr(solid, key) for key in keys})


def apparent_emissivity(case: AirChannel, wall: str, emissivity: float) -> float:
    """That of the flat wall which radiates as its grooves do, if their radiosity is uniform."""
    areas = bars.area_ratio(wall) if (bars := case.collector.bars) else 1.0
    return emissivity * areas / (emissivity * areas + 1 - emissivity)


def _two_digits(value: float) -> float:
    """For what hardly changes a cell, so that a slightly different one is not solved again."""
    return float(f"{value:.2g}")


def _solids(case: AirChannel, bars: Ridges) -> tuple[Shape, dict[str, float]]:
    """A cell's shape, and the conductivities of its solid regions, W/(m K)."""
    channel, layers, conductivities = case.collector, [], {}
    for wall in bars.walls:
        behind = _layers_behind(case, wall)
        # What varies over a pitch reaches no deeper than about half of one.
        depths = [min(_two_digits(layer.thickness), bars.pitch / 2) for layer in behind]
        layers.append((wall, tuple(depths)))
        for index, layer in enumerate(behind):
            conductivities[layer_region(wall, index)] = _two_digits(layer.conductivity)
        conductivities[bar_region(wall)] = _two_digits(_bar_solid(case, bars, wall).conductivity)
    width = channel.width if isinstance(bars, Ribs) and bars.is_slanted else 0.0
    return Shape(channel.gap, bars, tuple(layers), width), conductivities


def _factors(barred: dict[str, Any], smooth: dict[str, Any]) -> tuple[float, ...]:
    """Those of the `Enhancement` that gives a smooth duct's developed flow a cell's results."""
    distances, ratios = (
        np.array(smooth["distance"]),
        [smooth[wall] / barred[wall] for wall in WALLS],
    )
    weights = np.array([[1 - distances, distances], [distances, 1 - distances]])
    logarithms = np.log(ratios)
    for _ in range(10):  # Newton's method, on the logarithms of the two walls' resistances
        parts = smooth["share"] * np.exp(-np.einsum("f,wfs->ws", logarithms, weights))
        slopes = np.einsum("ws,wfs->wf", parts / parts.sum(axis=1, keepdims=True), weights)
        logarithms += np.linalg.solve(slopes, np.log(parts.sum(axis=1) * ratios))
    return float(barred[FRICTION] / smooth[FRICTION]), *np.exp(logarithms).tolist()


def _as_developed(
    wanted: dict[str, Any],
    smooth: dict[str, Any],
    strip: Cell,
    solve: Callable[[dict[float, Cell]], Cells],
) -> dict[str, Any]:
    """The developed results whose factors give a smooth `strip` the means that are `wanted`."""
    developed = wanted
    for _ in range(3):  # each leaves about a tenth of the miss
        (found,) = solve({0.0: replace(strip, factors=_factors(developed, smooth))}).values()
        # More mixing also shortens the entrance, so a mean moves less than the developed value.
        developed = {n: value * (wanted[n] / found[n]) ** 1.3 for n, value in developed.items()}
    return developed


def _between(cells: Cells, mass_flux: float) -> dict[str, Any]:
    """The values at a mass flux in kg/(m2 s), on the power laws between two solved cells."""
    at, fluxes = np.log(max(mass_flux, 1e-300)), np.log(list(cells))
    weights = [np.interp(at, fluxes, one) for one in np.eye(len(cells))]
    solved = list(cells.values())
    return {n: np.exp(np.dot(weights, np.log([cell[n] for cell in solved]))) for n in solved[0]}


def _both(first: Cells, second: Cells, mass_flux: float) -> list[dict[str, Any]]:
    """The values of two kinds of cell, at the nearest mass flux that both of them reach."""
    within = np.clip(mass_flux, max(min(first), min(second)), min(max(first), max(second)))
    return [_between(cells, within) for cells in (first, second)]


@dataclass(frozen=True)
class CellEnhancement(Enhancement):
    """The `Enhancement` that solved cells give, with the cells that it is reported by."""

    _: KW_ONLY
    barred: Cells = field(repr=False)
    smooth: Cells = field(repr=False)  # in the regime that the channel would have without bars

    def ratios(self, mass_flux: float) -> dict[str, float | None]:
        """The results at a mass flux in kg/(m2 s)."""
        barred, smooth = _both(self.barred, self.smooth, mass_flux)
        nusselt, friction = smooth[ABSORBER] / barred[ABSORBER], barred[FRICTION] / smooth[FRICTION]
        return {"nusselt_ratio": nusselt, "friction_ratio": friction}


@dataclass(frozen=True)
class JoinedCell(Condition):
    """Ribs or fins, whose cell is solved for each mesh of the channel, and as finely as that."""

    shape: Shape
    _: KW_ONLY
    conductivities: tuple[tuple[str, float], ...]  # W/(m K), by region
    turbulence: str
    diameter: float  # the channel's hydraulic one, m
    # The Re that sets the regime over the channel's: in the cell, and in the channel's own solve.
    regime_ratios: tuple[float, float]
    length: float  # the channel's, m
    mass_fluxes: Value  # the least and the most that there may be, kg/(m2 s)
    # Factors on the cell's friction and Nu, by which the effect of the closure's scatter is found.
    friction_error: float = field(default=1.0, repr=False)
    nusselt_error: float = field(default=1.0, repr=False)

    def cells(
        self, model: Model, regime_ratio: float, refine: float | None = None
    ) -> dict[float, Cell]:
        """The cells around the `mass_fluxes`, by their own.

        Without a `refine` they are smooth, and so cheap that they are always fine.
        """
        from pvt_fem.collectors.air_channel.ribs.cell import Cell  # it loads DOLFINx

        fluid = cast(Fluid, model.regions["fluid"])
        properties = {key: float(getattr(fluid, key)(_STANDARD)) for key in _PROPERTIES}
        given = *properties.items(), ("turbulent_prandtl", fluid.turbulent_prandtl)
        solids = (self.shape, self.conductivities) if refine else (Shape(self.shape.gap), ())
        diameter = self.diameter * regime_ratio
        fluxes = _REYNOLDS_NUMBERS * float(fluid.viscosity(model.datum)) / diameter
        wanted = np.array([value_at(self.mass_fluxes, time) for time in model.times])
        first = max(int(np.searchsorted(fluxes, wanted.min(), "right")) - 1, 0)
        around = slice(first, int(np.searchsorted(fluxes, wanted.max())) + 1)
        return {
            flux: Cell(*solids, given, self.turbulence, reynolds, diameter, refine or _FINE)
            for flux, reynolds in zip(
                fluxes[around].tolist(), _REYNOLDS_NUMBERS[around].tolist(), strict=True
            )
        }

    def _from_the_inlet(self, cell: Cell) -> Cell:
        """The whole length of fins, if their flow develops too slowly for a periodic cell."""
        is_slow = self.length < _DEVELOPED * cell.reynolds * cell.diameter
        if isinstance(self.shape.bars, Fins) and is_slow and cell.reynolds < TURBULENT_LIMIT:
            return replace(cell, shape=replace(cell.shape, length=self.length))
        return cell

    def prepared(self, model: Model, refine: float, comm: Any, progress: Progress) -> Condition:
        """Raises NotConvergedError if a cell gives no answer."""
        of_bars, of_base = self.regime_ratios
        solve = partial(_solved, comm=comm, progress=progress)
        cells, plain_cells = self.cells(model, of_bars, refine), self.cells(model, of_base)
        cells = {flux: self._from_the_inlet(cell) for flux, cell in cells.items()}
        barred, base, smooth = map(solve, (cells, plain_cells, self.cells(model, 1.0)))
        for flux in (flux for flux, cell in cells.items() if cell.shape.length):
            strip = replace(
                plain_cells[flux], shape=Shape(self.shape.gap, length=self.length), refine=1.0
            )
            barred[flux] = _as_developed(barred[flux], base[flux], strip, solve)
        errors = dict.fromkeys(WALLS, 1 / self.nusselt_error) | {FRICTION: self.friction_error}
        barred = {flux: {n: at[n] * errors[n] for n in errors} for flux, at in barred.items()}
        rows = [(flux, *_factors(*_both(barred, base, flux))) for flux in sorted({*barred, *base})]
        return CellEnhancement(*WALLS, tuple(rows), barred=barred, smooth=smooth)


def _solved(cells: dict[float, Cell], comm: Any, progress: Progress) -> Cells:
    from pvt_fem.collectors.kept_solves import solved  # it loads DOLFINx

    answers = solved([cell.job for cell in cells.values()], comm, progress)
    for cell, answer in zip(cells.values(), answers, strict=True):
        if not answer.results:
            raise NotConvergedError(f"{cell.label} gave no answer. {answer.warnings[0]}")
    found = ({name: at.results[name] for name in _RESULTS} | at.profiles for at in answers)
    return dict(zip(cells, found, strict=True))


def bar_conditions(case: AirChannel) -> Iterator[Condition]:
    """What the ribs or the fins do to a flow, and the heat that they store and carry along."""
    if (bars := case.collector.bars) is None:
        return
    if case.velocity:
        shape, conductivities = _solids(case, bars)
        flux = case.velocity * float(case.material.density(case.inlet.temperature))
        yield JoinedCell(
            shape,
            conductivities=tuple(conductivities.items()),
            turbulence=case.model.turbulence,
            diameter=case.collector.hydraulic_diameter,
            regime_ratios=(case.collector.regime_ratio, case.collector.passage_ratio),
            length=_two_digits(case.collector.length),
            mass_fluxes=tuple(flux * share for share in (_DRAWN if case.inlet.natural else (1.0,))),
        )
    for wall in bars.walls:
        solid = _bar_solid(case, bars, wall)
        solid = solid if isinstance(bars, Fins) else replace(solid, conductivity=1e-9)
        yield Shell(wall, solid, bars.mean_thickness)
