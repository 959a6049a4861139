"""The plots of sensitivities, of a search and of a fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pvt_fem.results.labels import axis_label, label_of, unit_of_change
from pvt_fem.results.plots import COOL, NEUTRAL, WARM, ZERO_CELSIUS, Picture, literal, tidy
from pvt_fem.results.tables import Table

_MOST_BARS, _MOST_RESULTS, _MANY_READINGS = 8, 4, 300


def _panels(rows: int, columns: int, height: float) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(9.6, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def _shown(name: str, values: np.ndarray) -> np.ndarray:
    """In the unit of `axis_label`."""
    return np.asarray(values - ZERO_CELSIUS * name.endswith("_K"))


def tornado(effects: Mapping[str, Mapping[str, float]], caption: str) -> Picture:
    """For each result, what the inputs that matter most do to it."""
    count = min(max([1, *map(len, effects.values())]), _MOST_BARS)
    figure, panels = _panels(max(len(effects), 1), 1, 0.4 + len(effects) * (0.7 + 0.2 * count))
    for axes, (name, own) in zip(panels[:, 0], effects.items(), strict=False):
        labels = sorted((key for key in own if own[key]), key=lambda key: -abs(own[key]))[:count]
        unit, scale = unit_of_change(name)
        sizes = np.array([scale * own[label] for label in labels])
        bars = [
            axes.barh(range(len(labels)), s * sizes, color=c) for s, c in ((1, WARM), (-1, COOL))
        ]
        axes.set_yticks(range(len(labels)), labels, parse_math=False, fontsize=9)
        axes.set_ylim(count - 0.4, -0.6)
        axes.set_xlabel(literal(f"{label_of(name)}: change{f' ({unit})' * bool(unit)}"))
        axes.spines[["top", "right"]].set_visible(False)
    if effects:
        texts = "With that change", "With its opposite"
        figure.legend(bars, texts, loc="outside upper right", ncols=2, frameon=False)
    return Picture("What matters most", caption, figure)


def _marks(axes: Axes, x: np.ndarray, y: np.ndarray, path: Table, is_best: np.ndarray) -> None:
    is_met, is_solved = path["meets_requirements"], path["converged"]
    kinds: dict[str, tuple[np.ndarray, dict[str, Any]]] = {
        "tried": (is_met, {"marker": "o", "color": COOL}),
        "breaks a requirement": (
            is_solved & ~is_met,
            {"marker": "o", "color": NEUTRAL, "mfc": "w"},
        ),
        "no answer": (~is_solved & np.isfinite(y), {"marker": "x", "color": NEUTRAL}),
        "best": (is_best, {"marker": "*", "color": WARM, "markersize": 15}),
    }
    for label, (own, style) in kinds.items():
        if own.any():
            axes.plot(x[own], y[own], linestyle="", label=label, **style)


def search_path(path: Table, record: Mapping[str, Any]) -> Picture:
    """The result at each solve, and where the first two keys were."""
    name, keys = record["objective"], list(record["values"])
    figure, ((left, right),) = _panels(1, 2, 3.8)
    is_best = np.all([path[key] == own for key, own in record["values"].items()], axis=0)
    result = _shown(name, path[name].astype(float))
    _marks(left, path["solve"], result, path, is_best)
    left.xaxis.get_major_locator().set_params(integer=True)
    tidy(left, "Solve", literal(axis_label(name)))
    x, y = path[keys[0]].astype(float), path[keys[1]].astype(float) if keys[1:] else result
    right.plot(x, y, color=NEUTRAL, linewidth=0.5 * bool(keys[1:]))
    _marks(right, x, y, path, is_best)
    tidy(right, literal(keys[0]), literal(keys[1] if keys[1:] else axis_label(name)))
    right.get_legend().remove()
    caption = "The first solves are spread over the ranges. path.csv has them all."
    return Picture("The path of the search", caption, figure)


def residual_plots(residuals: Table) -> Picture:
    """For each result, the computed against the measured, and their difference."""
    names = list(dict.fromkeys(map(str, residuals["result"])))[:_MOST_RESULTS]
    figure, panels = _panels(len(names), 2, 0.6 + 2.8 * len(names))
    count = len(residuals["result"])
    sensors = residuals.get("sensor", np.full(count, ""))
    along, label = np.arange(1, count + 1), "Row of the series"
    for column, text in (("x_m", "Position (m)"), ("line", "Line of the file")):
        along, label = (residuals[column], text) if column in residuals else (along, label)
    style: dict[str, Any] = {"markersize": 1.5 if count > _MANY_READINGS else 4}
    for (left, right), name in zip(panels, names, strict=True):
        unit, scale = unit_of_change(name)
        measured, computed = (_shown(name, residuals[own]) for own in ("measured", "computed"))
        for sensor in dict.fromkeys(sensors):
            own = (residuals["result"] == name) & (sensors == sensor)
            left.plot(measured[own], computed[own], "o", label=literal(str(sensor)), **style)
            right.plot(along[own], scale * residuals["residual"][own], "o", **style)
        left.axline((measured[own][0],) * 2, slope=1, color=NEUTRAL, linewidth=0.8)
        right.axhline(0, color=NEUTRAL, linewidth=0.8)
        tidy(left, literal(f"{axis_label(name)}, measured"), "Computed")
        tidy(right, label, f"Computed less measured{f' ({unit})' * bool(unit)}")
    caption = "With the fitted values. A trend in the residuals points to an error of the model."
    return Picture("Against the measurements", caption, figure)
