"""The figures, pictures and words of a problem. By default they cover each part of its mesh."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pvt_fem.core.figures import Figures
from pvt_fem.errors import Notice
from pvt_fem.meshing.cad.picks import size_doubt, states_its_unit, unit_advice
from pvt_fem.meshing.wall_layers.source import coarse_wall_warnings
from pvt_fem.model.conditions import Condition
from pvt_fem.model.glycols import liquid_name
from pvt_fem.model.materials import Fluid, Solid
from pvt_fem.model.model import Model
from pvt_fem.model.nanofluids import RULES, nanofluid_name
from pvt_fem.model.regimes import BUOYANT_CLOSURE, ONSET, RIBBED_CLOSURE, closure_name, regime
from pvt_fem.model.stream import Stream
from pvt_fem.model.units import celsius
from pvt_fem.model.varying import Law, Varying, value_at
from pvt_fem.optics.light import Daylight
from pvt_fem.physics.gaps.conditions import Gap
from pvt_fem.physics.gaps.wording import gap_models, weightless_gaps
from pvt_fem.physics.pipes.conditions import Pipe, PipeNetwork
from pvt_fem.physics.turbulence import closure_of
from pvt_fem.physics.two_phase.conditions import Liquid
from pvt_fem.results.labels import quantity_of

if TYPE_CHECKING:
    from pvt_fem.core.problem import Problem
    from pvt_fem.core.solution import Solution
    from pvt_fem.results.contents import Contents
    from pvt_fem.results.plots import Picture

type Line = tuple[str, str]  # a label and its text

# The error bar does not judge forces, pressures and extremes, which may not converge at a corner.
_JUDGED_UNITS, _EXTREMES = ("W", "K", "m/s"), ("max_temperature_K", "min_temperature_K")
_OPENING_FLOW = r"boundaries\..*\.mass_flow_kg_s"
_LAMINAR_RAYLEIGH = 1e7  # on the passage of an open stream
_THICKEST_SOLID = 0.5  # m
_TRANSITION = "Cheng's correlation of transition"


def flow_model(is_automatic: bool, closure: str, limit: float = ONSET) -> tuple[str, str]:
    """A labelled line on the closure in use. "auto" turns to one at the Reynolds number `limit`."""
    if not is_automatic:
        return "Flow model", closure
    if closure == "laminar":
        return "Flow model", f"laminar, chosen because Re is below {limit:,}"
    merit = "the duct has ribs" if closure == RIBBED_CLOSURE else "it resolves the walls"
    return "Flow model", f"{closure}, chosen because Re is above {limit:,} and {merit}"


def intermittent_flow_model(closure: str) -> tuple[str, str]:
    """A labelled line on a closure that acts for part of the time."""
    among = " among ribs" if closure == RIBBED_CLOSURE else ""
    return "Flow model", f"{closure}{among}, for the share of the time that {_TRANSITION} gives"


def cavity_flow_model(is_automatic: bool, closure: str, limit: float) -> tuple[str, str]:
    """A labelled line on the closure of a sealed fluid; "auto" turns to one at Ra = `limit`."""
    if not is_automatic:
        return "Flow model", closure
    if closure == "laminar":
        return "Flow model", f"laminar, chosen because Ra is below {limit:.2g}"
    return "Flow model", f"{closure}, chosen because Ra is above {limit:.2g} in a sealed cavity"


def duct_warnings(
    given: Any, reynolds: float, is_intermittent: bool, is_ribbed: bool = False
) -> Iterator[Notice]:
    """Warnings where a closure does not suit a duct's Reynolds number."""
    (low, high), closure = closure_of(given).reynolds_range, closure_name(given)
    if regime(reynolds) == "transitional":
        text = f'which the model "{closure}" does not follow by itself'
        if is_intermittent:
            text = f"so {_TRANSITION} in smooth pipes sets how much of the time it is turbulent"
        yield Notice(
            "transitional_flow",
            f"Re = {reynolds:.0f} is transitional, {text}. A real duct's transition also depends "
            "on its entry and its walls.",
        )
    if not (is_intermittent or low <= reynolds <= high):
        span = f"above Re {low:,}" if low else f"below Re {high:,}"
        text = f'The model "{closure}" is meant for ducts {span}, and here Re = {reynolds:.0f}.'
        yield Notice("unsuitable_closure", text)
    elif closure == BUOYANT_CLOSURE and not is_ribbed:
        yield Notice(
            "unsuitable_closure",
            f'The model "{closure}" is meant for cavities and ribs. In a smooth duct it overstates '
            'friction and heat transfer by 10 to 25 %; "sst" does not.',
        )


def _text(value: Any) -> str:
    if isinstance(value, Law | Varying):
        return "a law" if isinstance(value, Law) else "varying"
    if isinstance(value, Daylight):
        return f"{value.on_plane:.4g}"
    if isinstance(value, Solid):
        return value.material or f"of conductivity {_text(value.conductivity)}"
    if isinstance(value, Fluid):
        liquid = liquid_name(value.material or "of its own", value.fraction)
        return nanofluid_name(liquid, value.particles, value.volume_fraction)
    if isinstance(value, Condition):
        return f"as {value.label}"
    if isinstance(value, Pipe):
        return f"{value.curve} of {1e3 * value.hydraulic_diameter:.4g} mm"
    if isinstance(value, dict):
        return "(" + ", ".join(f"{key} {_text(part)}" for key, part in value.items()) + ")"
    if isinstance(value, tuple):
        return "(" + ", ".join(map(_text, value)) + ")"
    return f"{value:g}" if isinstance(value, float) else str(value)


def described(condition: Condition) -> tuple[str, str]:
    """A labelled line with the values that differ from their defaults."""
    values = {
        key.name: value
        for key in dataclasses.fields(condition)  # type: ignore[arg-type]
        if (value := getattr(condition, key.name)) != key.default and value != {} and key.repr
    }
    kind = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(condition).__name__).lower()
    where = values.pop("boundary", None) or values.pop("region", None)
    texts = [f"{name} {_text(value)}" for name, value in values.items()]
    return (where, ", ".join([kind, *texts])) if where else (kind.capitalize(), ", ".join(texts))


def _scale_warnings(problem: Problem) -> Iterator[Notice]:
    mesh, source = problem.source.unrefined, problem.mesh.source
    for name, material in problem.regions.items():
        inside = mesh.cells_in([name])
        outline = mesh.sizes(mesh.side_points[mesh.outline(inside)]).sum()
        thickness = 2 * mesh.cell_sizes[inside].sum() / outline
        if isinstance(material, Solid) and thickness > _THICKEST_SOLID:
            text = f"The region '{name}' is about {thickness:.2g} m thick. {unit_advice(source)}"
            yield Notice(f"thick_region.{name}", text)
    extent = np.ptp(mesh.points, axis=0).max()
    if doubt := size_doubt(source, extent):
        yield Notice("large_mesh" if extent > 1 else "small_mesh", doubt)
    yield from coarse_wall_warnings(mesh, problem.model, problem.mesh.refine)


def _stream_warnings(problem: Problem, stream: Stream) -> Iterator[Notice]:
    model = problem.model
    closure, is_sealed = stream.closure(model), stream.is_sealed(model)
    is_intermittent = bool(stream.fluid(model).transition_diameter)
    is_cavity = stream.is_buoyant and closure == BUOYANT_CLOSURE and not stream.is_ribbed
    if stream.reynolds and not is_cavity:
        yield from duct_warnings(closure, stream.reynolds, is_intermittent, stream.is_ribbed)
    elif (drawn := stream.drawn_reynolds(model)) and regime(drawn) == "transitional":
        yield from duct_warnings(closure, drawn, is_intermittent, stream.is_ribbed)
    limit = stream.rayleigh_limit if is_sealed else _LAMINAR_RAYLEIGH
    if closure == "laminar" and stream.is_buoyant and stream.rayleigh > limit:
        remedy = "" if model.having(Liquid) else f' Compare with the model "{BUOYANT_CLOSURE}".'
        yield Notice(
            "laminar_buoyancy",
            f"Buoyancy dominates, at Ra about {stream.rayleigh:.0e}. The real flow may be "
            f"turbulent, and this one is laminar.{remedy}",
        )


def _flow_model(model: Model, stream: Stream) -> Line:
    is_automatic = stream.fluid(model).turbulence == "auto"
    closure = closure_name(stream.closure(model))
    if stream.fluid(model).transition_diameter:
        return intermittent_flow_model(closure)
    if stream.is_buoyant and stream.is_sealed(model) and stream.reynolds < ONSET:
        return cavity_flow_model(is_automatic, closure, stream.rayleigh_limit)
    return flow_model(is_automatic, closure)


def _material_row(name: str, material: Solid | Fluid) -> list[str]:
    laws = ", ".join(material.laws)
    if isinstance(material, Solid) and not isinstance(material, Gap):
        return [name, material.material or "a solid", _text(material.conductivity), laws]
    return [name, material.material or "a fluid", "", laws]


@dataclass(frozen=True)
class Description:
    """A problem as it is stated, which needs no mesh."""

    conditions: list[Line]
    layers: list[list[str]]  # a table of the build-up, under a header row


@dataclass(frozen=True)
class Outlook:
    """What is known of a problem before its solve, for which its mesh may have to be opened."""

    regime: list[Line]  # the expected flow, and the closure chosen for it
    expected_flow: str  # "laminar", "transitional" or "turbulent"
    warnings: list[Notice]


class Reporting:
    """What a problem reports: by default, figures for each boundary, region, stream and probe.

    For other figures or words, override a method and give the problem an instance as its
    `reporting`. See docs/problems.md.
    """

    def figures(self, problem: Problem, solution: Solution, time: float) -> Figures:
        """Measure the solution at `time`, s, which is zero if it is steady. Every rank calls it."""
        from pvt_fem.reporting.figures import measure  # it loads DOLFINx

        return measure(problem, solution)

    def headline(self, figures: Figures) -> list[str]:
        """The names of the results that the error bar judges, and that `Mesh.accuracy` is for."""
        quantities = (quantity_of(name, figures.quantities) for name in figures.results)
        # The mean over an opening is ruled by its rim. The bulk temperature is judged instead.
        flows = (name for name in figures.results if re.fullmatch(_OPENING_FLOW, name))
        unjudged = {
            *_EXTREMES,
            *(name.replace("mass_flow_kg_s", "temperature_K") for name in flows),
        }
        return [
            quantity.name
            for quantity in quantities
            if (quantity.unit in _JUDGED_UNITS or quantity.name in figures.headline)
            and quantity.name not in unjudged
        ] + [name for name in figures.results if name.endswith(".pressure_drop_Pa")]

    def pictures(self, contents: Contents) -> list[Picture]:
        """The report's pictures. A saved result knows only its case's, or else the default ones."""
        from pvt_fem.reporting.pictures import draw  # Matplotlib is slow to load

        return draw(contents)

    def description(self, problem: Problem) -> Description:
        """The report's lines on the `conditions`, and its table of the `layers`."""
        mesh = problem.mesh
        name = mesh.source.name if isinstance(mesh.source, Path) else "from DOLFINx"
        shape = "" if states_its_unit(mesh.source) else f", in {mesh.unit}"
        if mesh.depth != 1:
            shape += f", {mesh.depth:g} m deep"
        if mesh.axis:
            shape += f", axisymmetric about {mesh.axis}"
        conditions = [
            ("Mesh", name + shape),
            ("Ambient", celsius(value_at(problem.ambient_temperature, 0.0))),
            ("Gravity", f"{_text(problem.gravity)} m/s²" if problem.gravity else "none"),
            *map(described, problem.conditions),
        ]
        rows = (_material_row(*region) for region in problem.regions.items())
        return Description(conditions, [["Region", "Material", "k, W/(m K)", "Laws"], *rows])

    def outlook(self, problem: Problem) -> Outlook:
        """The `regime`, the `expected_flow` and the `warnings` that are known before the solve."""
        model, rows, warnings = problem.model, [], list(_scale_warnings(problem))
        for stream in problem.streams:
            name = stream.name
            of, where = (f" of {name}", f"In {name}: ") if len(problem.streams) > 1 else ("", "")
            numbers = f"Re = {stream.reynolds:.0f}, Ra about {stream.rayleigh:.2g}"
            if drawn := stream.drawn_reynolds(model):
                numbers = f"Re about {drawn:.0f}, drawn by Ra about {stream.rayleigh:.2g}"
            label, text = _flow_model(model, stream)
            rows.append((f"Regime{of}", f"{numbers}, in a passage of {stream.passage:.3g} m"))
            rows.append((label + of, "laminar, with two phases" if model.having(Liquid) else text))
            for notice in _stream_warnings(problem, stream):
                warnings.append(Notice(f"{notice.code}.{name}", where + notice.text))
        fastest = max((stream.reynolds for stream in problem.streams), default=0.0)
        return Outlook(rows, regime(fastest), warnings)


def reporting_of(problem: Problem) -> Reporting:
    """The problem's reporting, or else the default."""
    return problem.reporting or Reporting()


def nanofluids_of(problem: Problem) -> list[Fluid]:
    """The fluids with particles, in the problem's regions and pipes."""
    piped = [network.fluid for network in problem.model.having(PipeNetwork)]
    materials = [*problem.regions.values(), *piped]
    return [fluid for fluid in materials if isinstance(fluid, Fluid) and fluid.volume_fraction]


def _mixture_model(fluid: Fluid) -> Line:
    estimated = fluid.mixture_uncertainties
    conductivity, viscosity = (
        f"{rule} {name} (± {100 * estimated[name]:.2g} %)"
        if name in estimated
        else f"the given {name}"
        for name, rule in RULES.items()
    )
    text = f"{_text(fluid)} by volume, by mixture rules, with {conductivity} and {viscosity}"
    return "Nanofluid", f"{text}; measured values are mostly above the rules'"


def outlook(problem: Problem) -> tuple[list[Line], list[Notice]]:
    """Labelled lines on the models that a solve will use, and the warnings known beforehand."""
    found = reporting_of(problem).outlook(problem)
    mixtures = dict.fromkeys(map(_mixture_model, nanofluids_of(problem)))
    lines = [*found.regime, *mixtures, *gap_models(problem)]
    return lines, [*found.warnings, *weightless_gaps(problem)]
