"""How a solved cell acts on the whole channel. docs/ribs.md has the method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from pvt_fem import Condition, Enhancement, Fluid, NotConvergedError
from pvt_fem.collectors.air_channel.ribs.mesh import Shape
from pvt_fem.collectors.air_channel.ribs.schema import ABSORBER, FRICTION, WALLS, Fins, Ribs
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

type Cells = dict[float, dict[str, Any]]  # results and profiles, by the mass flux in kg/(m2 s)


def _factors(barred: dict[str, Any], smooth: dict[str, Any]) -> tuple[float, ...]:
    """The `Enhancement`'s factors that give a smooth duct's developed flow a cell's results."""
    distances = np.array(smooth["distance"])
    ratios = [smooth[wall] / barred[wall] for wall in WALLS]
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


def _unbiased(
    ribbed: dict[str, Any], biased: dict[str, Any], right: dict[str, Any], ribs: Ribs
) -> dict[str, Any]:
    """A cell's results, less the error that its closure makes on a wall that is nearly smooth.

    A smooth duct has the `biased` results by that closure, and the `right` ones by SST. Their ratio
    applies in full to a smooth wall, and fades as the square of its stress over a ribbed wall's.
    """
    gain = max(ribbed[FRICTION] / biased[FRICTION], 1.0)
    gains = dict.fromkeys(_RESULTS, 1.0) | dict.fromkeys(ribs.walls, ribs.stress_ratio(gain))
    gains[FRICTION] = gain
    return {
        name: ribbed[name] * (right[name] / biased[name]) ** gains[name] ** -2 for name in gains
    }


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

    def cells(self, model: Model, regime_ratio: float, refine: float) -> dict[float, Cell]:
        """The cells that bracket the `mass_fluxes`, keyed by their mass flux in kg/(m2 s)."""
        from pvt_fem.collectors.air_channel.ribs.cell import Cell  # it loads DOLFINx

        fluid = cast(Fluid, model.regions["fluid"])
        properties = {key: float(getattr(fluid, key)(_STANDARD)) for key in _PROPERTIES}
        given = *properties.items(), ("turbulent_prandtl", fluid.turbulent_prandtl)
        cell = partial(Cell, self.shape, self.conductivities, given, self.turbulence)
        diameter = self.diameter * regime_ratio
        fluxes = _REYNOLDS_NUMBERS * float(fluid.viscosity(model.datum)) / diameter
        wanted = np.array([value_at(self.mass_fluxes, time) for time in model.times])
        first = max(int(np.searchsorted(fluxes, wanted.min(), "right")) - 1, 0)
        nodes = np.column_stack([fluxes, _REYNOLDS_NUMBERS])
        around = nodes[first : np.searchsorted(fluxes, wanted.max()) + 1].tolist()
        return {flux: cell(reynolds, diameter, refine) for flux, reynolds in around}

    def _smooth(self, cells: dict[float, Cell], **changes: Any) -> dict[float, Cell]:
        """The same flows without bars. Those are so cheap that they are always fine."""
        plain: dict[str, Any] = {
            "shape": Shape(self.shape.gap),
            "conductivities": (),
            "refine": _FINE,
        }
        return {flux: replace(cell, **plain | changes) for flux, cell in cells.items()}

    def _from_the_inlet(self, cell: Cell) -> Cell:
        """The whole length of fins, if their flow develops too slowly for a periodic cell."""
        is_slow = self.length < _DEVELOPED * cell.reynolds * cell.diameter
        if isinstance(self.shape.bars, Fins) and is_slow and cell.reynolds < TURBULENT_LIMIT:
            return replace(cell, shape=replace(cell.shape, length=self.length))
        return cell

    def prepared(self, model: Model, refine: float, comm: Any, progress: Progress) -> Condition:
        """The `Enhancement` from its solved cells. Raises NotConvergedError if one fails."""
        solve, bars = partial(_solved, comm=comm, progress=progress), self.shape.bars
        cells, *others = (self.cells(model, ratio, refine) for ratio in (*self.regime_ratios, 1.0))
        cells = {flux: self._from_the_inlet(cell) for flux, cell in cells.items()}
        barred, base, smooth = map(solve, (cells, *map(self._smooth, others)))
        strips = self._smooth(cells, shape=Shape(self.shape.gap, length=self.length), refine=1.0)
        for flux in (flux for flux, cell in cells.items() if cell.shape.length):
            barred[flux] = _as_developed(barred[flux], base[flux], strips[flux], solve)
        if self.turbulence == "auto" and isinstance(bars, Ribs):
            biased, right = (solve(self._smooth(cells, closure=c)) for c in (bars.closure, "sst"))
            barred = {at: _unbiased(barred[at], biased[at], right[at], bars) for at in barred}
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
