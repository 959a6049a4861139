"""A result's uncertainty from its mesh, its inputs and its closure, side by side."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from pvt_fem.results.labels import amount, label_of, main_results, readable

if TYPE_CHECKING:
    from pvt_fem.results.plots import Picture

_NOTABLE_SHARE = 0.005  # of the variance


def _half_spreads(record: Mapping[str, Any]) -> dict[str, float]:
    solved = [results for results in record.get("closures", {}).values() if results]
    rows = {name: [own.get(name) for own in solved] for name in record["results"]}
    known = {name: row for name, row in rows.items() if len(row) > 1 and None not in row}
    return {name: (max(row) - min(row)) / 2 for name, row in known.items()}


def _shares(record: Mapping[str, Any], name: str) -> dict[str, float]:
    """Of the variance that the inputs give one result, by their labels."""
    total = record["input_uncertainty"].get(name)
    inputs = record["uncertain_inputs"].values() if total else ()
    return {own["label"]: (own["effects"].get(name, 0.0) / total) ** 2 for own in inputs}


def uncertainty_table(record: Mapping[str, Any]) -> list[list[str]]:
    """Under a header row. It is empty if the mesh's error is all that is known."""
    inputs, closures = record.get("input_uncertainty"), _half_spreads(record)
    if not (inputs or closures):
        return []
    known = {"Mesh": record.get("errors"), "Inputs": inputs, "Closures": closures}
    sources = {title: own for title, own in known.items() if own}
    rows = [["Figure", "Value", *sources, *["Mostly from"] * bool(inputs)]]
    for name in main_results(record["results"]):
        row = [*readable({name: record["results"][name]})[0]]
        row += [f"± {amount(name, own[name])}" if name in own else "" for own in sources.values()]
        if inputs:
            shares = _shares(record, name)
            largest = max(shares, key=shares.__getitem__, default=None)
            row.append(f"{largest} ({100 * shares[largest]:.0f} %)" if largest else "")
        rows.append(row)
    return rows


def about_uncertainty(record: Mapping[str, Any]) -> str:
    """What the columns of that table mean."""
    inputs = "The inputs' part is one standard deviation, if they are independent. "
    closures = "The closures' part is half of the range between them."
    is_compared = bool(_half_spreads(record))
    return (inputs * bool(record.get("input_uncertainty")) + closures * is_compared).strip()


def uncertainty_picture(record: Mapping[str, Any]) -> Picture:
    """A bar for each main result, divided among the inputs."""
    from pvt_fem.results.plots import Picture, literal, new_figure

    shares = {n: own for n in main_results(record["results"]) if (own := _shares(record, n))}
    labels = [own["label"] for own in record["uncertain_inputs"].values()]
    figure, axes = new_figure(1.3 + 0.34 * len(shares) + 0.12 * len(labels))
    left = np.zeros(len(shares))
    for label in labels:
        widths = np.array([100 * own[label] for own in shares.values()])
        if widths.max(initial=0) > 100 * _NOTABLE_SHARE:
            axes.barh(range(len(shares)), widths, left=left, label=literal(label))
            left += widths
    totals = record["input_uncertainty"]
    ticks = [f"{label_of(name)}, ± {amount(name, totals[name])}" for name in shares]
    axes.set_yticks(range(len(shares)), ticks, parse_math=False)
    axes.invert_yaxis()
    axes.set(xlabel="Share of the variance (%)", xlim=(0, 100))
    axes.spines[["top", "right"]].set_visible(False)
    if left.any():
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return Picture("Which inputs own the uncertainty", about_uncertainty(record), figure)
