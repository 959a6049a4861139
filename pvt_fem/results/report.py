"""The HTML report: one file, with its pictures inside it."""

import base64
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from pvt_fem.results.labels import about_errors, readable
from pvt_fem.results.plots import Picture, convergence_picture, energy_picture, series_picture
from pvt_fem.results.result import Contents
from pvt_fem.results.sunlight import sunlight_picture

_HEADLINE_FIGURES = 6
_COMPARED = (
    "cell_temperature_K",
    "max_temperature_K",
    "outlet_temperature_K",
    "heat_to_fluid_W",
    "pressure_drop_Pa",
    "nusselt",
    "h_front_W_m2K",
    "h_back_W_m2K",
)


def _encoded(picture: Picture) -> str:
    if picture.animation:
        return f"image/gif;base64,{base64.b64encode(picture.animation).decode()}"
    image = io.BytesIO()
    picture.figure.savefig(image, format="png", dpi=130)
    return f"image/png;base64,{base64.b64encode(image.getvalue()).decode()}"


def _spread(record: Mapping[str, Any]) -> dict[str, list[list[str]]]:
    """The headline figures by each closure, with their least and greatest values."""
    if not (closures := record.get("closures")):
        return {}
    solved = [results for results in closures.values() if results]
    names = [name for name in _COMPARED if all(results.get(name) is not None for results in solved)]
    extremes = {
        label: {name: pick(results[name] for results in solved) for name in names}
        for label, pick in (("Least", min), ("Greatest", max))
    }
    rows = [["Closure", *(label for label, _ in readable(extremes["Least"]))]]
    for closure, results in (closures | extremes).items():
        texts = [text for _, text in readable({n: results[n] for n in names})] if results else []
        rows.append([closure, *(texts or ["not converged"])])
    return {"Spread between closures": rows}


def render_report(
    contents: Contents,
    conditions: Sequence[tuple[str, str]],
    layers: Sequence[Sequence[str]],
    pictures: Sequence[Picture],
    tables: Mapping[str, Sequence[Sequence[str]]],
) -> str:
    """The page. `layers` and each of the titled `tables` have a header row. Text is escaped."""
    record = contents.record
    pictures = list(pictures)
    if contents.series and len(contents.series.table["time_s"]):
        pictures.append(series_picture(contents.series.table))
    if record.get("sunlight", {}).get("incident_W"):
        pictures.append(sunlight_picture(record["sunlight"]))
    if flows := {name: flow for name, flow in record["energy_flows_W"].items() if flow}:
        pictures.append(energy_picture(flows))
    if len(contents.history["iteration"]):
        pictures.append(convergence_picture(contents.history, contents.case["solver.tolerance"]))
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    figures = readable(record["results"], record.get("errors"))
    overall = sum("." not in name and "imbalance" not in name for name in record["results"])
    headline = min(overall, _HEADLINE_FIGURES)
    return environment.get_template("report.html.jinja").render(
        name=contents.case["name"],
        record=record,
        about_errors=about_errors(record),
        headline=figures[:headline],
        figures=figures[headline:],
        conditions=[*conditions, *record["regime"].items()],
        tables={**_spread(record), **tables, "Build-up": layers},
        pictures=[(picture, _encoded(picture)) for picture in pictures],
        case=contents.case.to_toml(),
    )
