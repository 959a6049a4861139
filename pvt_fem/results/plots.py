"""Pictures that every kind shares. Matplotlib draws them, so they need no display or OpenGL."""

import io
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from pvt_fem.results.tables import Table

WARM, COOL, NEUTRAL, ACCENT = "#c8451f", "#1f6fb2", "#555555", "#2a8c5a"
ZERO_CELSIUS = 273.15


@dataclass(frozen=True)
class Picture:
    """One figure of the report."""

    title: str
    caption: str
    figure: Figure
    animation: bytes = b""  # a GIF to show in place of the figure

    @cached_property
    def png(self) -> bytes:
        """The figure as a file's contents."""
        image = io.BytesIO()
        self.figure.savefig(image, format="png", dpi=130)
        return image.getvalue()


def new_figure(height: float, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """A figure as wide as the report, and its axes. `height` is in inches."""
    figure = Figure(figsize=(9.6, height), layout="constrained")
    return figure, figure.subplots(ncols=columns, **options)


def literal(text: str) -> str:
    """Users' text, such that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


def tidy(axes: Axes, x_label: str, y_label: str) -> None:
    """The look of a line plot."""
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False)


def colour_field(
    axes: Axes,
    points: np.ndarray,
    triangles: np.ndarray,
    values: np.ndarray,
    label: str,
    colours: str,
) -> None:
    """Filled contours of nodal values, with a colour bar."""
    values = np.nan_to_num(values)
    low, high = values[triangles].min(), values[triangles].max()
    levels: Any = 24 if high - low > 1e-6 else np.linspace(low - 0.5, low + 0.5, 12)
    mesh = Triangulation(points[:, 0], points[:, 1], triangles)
    filled = axes.tricontourf(mesh, values, levels=levels, cmap=colours)
    axes.figure.colorbar(filled, ax=axes, label=label, pad=0.015)


def wall_profiles(profiles: Table, colours: dict[str, str], x_label: str) -> Figure:
    """The columns NAME_K and h_NAME_W_m2K of the named lines, side by side."""
    figure, (left, right) = new_figure(3.5, 2)
    x, coefficients = profiles["x_m"], []
    for name, colour in colours.items():
        label = name.replace("_", " ")
        left.plot(x, profiles[f"{name}_K"] - ZERO_CELSIUS, color=colour, label=label)
        if (h := profiles.get(f"h_{name}_W_m2K")) is not None:
            right.plot(x, h, color=colour, label=label)
            coefficients += h[np.isfinite(h)].tolist()
    tidy(left, x_label, "Temperature (°C)")
    left.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, columnspacing=1)
    tidy(right, x_label, "Convective coefficient (W/(m² K))")
    if (
        coefficients
    ):  # h is unbounded at a leading edge, and where the temperature difference is zero
        low, high = np.percentile(coefficients, [8, 92])
        right.set_ylim(min(0, 1.5 * low), max(1.7 * high, 1e-3))
    return figure


def series_picture(table: Table) -> Picture:
    """The temperatures, powers and forces that change most."""
    units = {"_K": "Temperature (°C)", "_W": "Power (W)", "_N": "Force (N)"}
    # The first instants of a start from rest hold an impulse that would dwarf the rest.
    later = table["time_s"] >= 0.01 * table["time_s"][-1]
    spans = {name: np.ptp(np.nan_to_num(column[later])) for name, column in table.items()}
    groups = {
        unit: sorted(
            (n for n in table if n.endswith(unit) and spans[n] > 1e-9), key=lambda n: -spans[n]
        )[:4]
        for unit in units
    }
    groups = {unit: names for unit, names in groups.items() if names} or {"_K": []}
    figure, axes = new_figure(3.6, len(groups), squeeze=False)
    for panel, (unit, names) in zip(axes[0], groups.items(), strict=True):
        for name in names:
            label = name.removesuffix(unit).removeprefix("boundaries.").replace("_", " ")
            values = table[name][later] - ZERO_CELSIUS * (unit == "_K")
            panel.plot(table["time_s"][later], values, label=literal(label))
        tidy(panel, "Time (s)", units[unit])
        if names:
            panel.legend(frameon=False, fontsize=8, loc="lower left", bbox_to_anchor=(0, 1))
    return Picture("In time", "Every figure at every step is in time_series.csv.", figure)


def energy_picture(flows: dict[str, float]) -> Picture:
    """A bar for each line of the energy balance; `flows` are positive inwards, W."""
    entering = sum(flow for flow in flows.values() if flow > 0)
    figure, axes = new_figure(0.8 + 0.34 * len(flows))
    colours = [WARM if flow > 0 else COOL for flow in flows.values()]
    bars = axes.barh(range(len(flows)), np.abs(list(flows.values())), color=colours)
    texts = [
        f"{abs(flow):.4g} W {'in' if flow > 0 else 'out'}"
        + (f" ({100 * abs(flow) / entering:.1f} %)" if entering > 1e-6 else "")
        for flow in flows.values()
    ]
    axes.bar_label(bars, texts, padding=4)
    axes.set_yticks(range(len(flows)), list(flows), parse_math=False)
    axes.invert_yaxis()
    axes.margins(x=0.25)
    axes.set_xlabel("Power (W)")
    axes.spines[["top", "right"]].set_visible(False)
    return Picture("Where each watt went", "Percentages are of all that enters.", figure)


def convergence_picture(history: Table, tolerance: float) -> Picture:
    """Residuals by iteration, and the viscosity if continuation was used."""
    figure, axes = new_figure(3.2)
    iterations = history["iteration"]
    for name, values in history.items():
        if name.startswith("residual_"):
            label = name.removeprefix("residual_").replace("_", " ")
            axes.plot(iterations, np.maximum(values, 1e-16), ".-", label=label)
    axes.axhline(tolerance, color=NEUTRAL, linestyle=":", label="tolerance")
    axes.set_yscale("log")
    axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    tidy(axes, "Iteration", "Scaled residual")
    axes.legend(frameon=False, fontsize=8, loc="lower left", bbox_to_anchor=(0, 1), ncols=6)
    caption = "The true residual of each equation that was being solved."
    if np.any(history["viscosity_factor"] != 1):
        right = axes.twinx()
        right.step(iterations, history["viscosity_factor"], where="mid", color="black")
        right.set(yscale="log", ylabel="Viscosity over its true value (black)")
        caption += " The black steps are those of the viscosity continuation."
    return Picture("Convergence", caption, figure)
