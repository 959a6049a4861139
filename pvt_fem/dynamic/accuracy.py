"""How far a network can be trusted: its figures beside those of full solves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pvt_fem.collectors.case import Case, digest_of, settings_of
from pvt_fem.collectors.kept_solves import Job, solved
from pvt_fem.collectors.section import Section
from pvt_fem.dynamic.building import without_capacity
from pvt_fem.dynamic.network.inputs import Inputs
from pvt_fem.dynamic.network.marching import march
from pvt_fem.dynamic.network.stepping import Network
from pvt_fem.dynamic.sampling import CELL, HEAT, POWER, Sample, inputs_of, results_of
from pvt_fem.runtime.parallel import world
from pvt_fem.runtime.progress import Progress

type Check = dict[str, Any]  # a weather's label, and each result's "reduced" and "full" value

SMALL_SHARE = 0.05  # of a power's peak; less is judged against this, as it passes through zero
HEAT_TOLERANCE, CELL_TOLERANCE = 0.02, 0.5  # a share, and K
_TRANSIENT_TOLERANCES = (0.03, 1.5)  # likewise
_SUNRISE = [[0.0, 0.0], [120.0, 1000.0]]  # s and W/m2
_TRANSIENT, _TRANSIENT_STEP = 1800.0, 5.0  # s


def checks_of(network: Network, samples: Sequence[Sample]) -> list[Check]:
    """The network's steady figures beside those of some solved samples."""
    found = network.steady(inputs_of(samples))[1]._asdict() if samples else {}
    return [
        {"weather": sample.conditions.label, "running": sample.is_running}
        | {
            name: {"reduced": float(found[name][row]), "full": float(results_of([sample], name)[0])}
            for name in (HEAT, POWER, CELL)
        }
        for row, sample in enumerate(samples)
    ]


def _miss(check: Check, name: str) -> float:
    return float(abs(check[name]["reduced"] - check[name]["full"]))


def largest_misses(
    checks: Sequence[Check], solves: Sequence[Sample], small_share: float = SMALL_SHARE
) -> dict[str, float | None]:
    """The largest errors; None where nothing was checked. The `solves` give each power's peak."""

    def largest_share(name: str) -> float | None:
        if not (least := small_share * np.abs(results_of(solves, name)).max()):
            return None
        shares = [_miss(check, name) / max(abs(check[name]["full"]), least) for check in checks]
        return max(shares, default=None)

    return {
        "heat_error": largest_share(HEAT),
        "electricity_error": largest_share(POWER),
        "cell_temperature_error_K": max((_miss(check, CELL) for check in checks), default=None),
    }


def mesh_errors(sample: Sample) -> dict[str, float | None]:
    """The mesh's error in one solve: as a share of its heat or else its power, and in the cells."""
    results, errors = sample.answer.results, sample.answer.errors
    name = HEAT if results.get(HEAT) else POWER
    share = errors[name] / abs(results[name]) if errors.get(name) and results.get(name) else None
    return {"mesh_error": share, "mesh_error_K": errors.get(CELL)}


def _why_no_transient(case: Case, section: Section) -> str | None:
    if without_capacity(case):
        return "a layer has no heat capacity"
    problem, is_drawn = case.to_problem(), section.passage and section.passage.is_drawn
    fluids, stack = problem.model.fluid_regions, getattr(settings_of(case).collector, "stack", None)
    is_slow = fluids and (problem.source.dimensions == 3 or not section.passage or is_drawn)
    return "its full transient takes too long" if is_slow or (stack and stack.flowing) else None


def transient_check(
    network: Network, section: Section, sample: Sample, progress: Progress
) -> dict[str, Any]:
    """The misses in the half hour after the sun comes out on a `sample`, or why there are none."""
    dark = replace(sample, conditions=replace(sample.conditions, irradiance=0.0))
    if reason := _why_no_transient(dark.case, section):
        return {"unchecked": reason}
    time = {"end": _TRANSIENT, "start": "steady", "frames": 1}
    case = dark.case.updated({"time": time | {"inputs": {"ambient.irradiance": _SUNRISE}}})
    job = Job(digest_of(case), case.to_problem, None, "The sun comes out")
    (answer,) = solved([job], world(), progress)
    if not answer.results:
        return {"unchecked": answer.warnings[0].splitlines()[0].rstrip(".")}
    times = np.arange(0, _TRANSIENT + 1, _TRANSIENT_STEP)
    changes = {"seconds": _TRANSIENT_STEP, "beam": np.interp(times, *np.transpose(_SUNRISE))}
    found = march(network, Inputs.of(**inputs_of([dark])._asdict() | changes))._asdict()
    full = {name: np.array(column, float) for name, column in answer.profiles.items()}
    ours = {name: np.interp(full["time_s"], times, found[name]) for name in (HEAT, CELL)}
    heat = full.get(HEAT, 0 * ours[HEAT])
    miss, whole = (np.trapezoid(y, full["time_s"]) for y in (ours[HEAT] - heat, heat - heat[0]))
    return {
        "heat_error": float(abs(miss / whole)) if whole and sample.is_running else None,
        "cell_temperature_error_K": float(np.abs(ours[CELL] - full[CELL]).max()),
    }


def accuracy_warnings(record: Mapping[str, Any]) -> Iterator[str]:
    """A warning if a network's accuracy is poor or unknown."""
    heat, cell = record["heat_error"] or 0.0, record["cell_temperature_error_K"]
    if cell is None:
        yield "The network is unchecked: no full solve beside it gave an answer."
    elif heat > HEAT_TOLERANCE or cell > CELL_TOLERANCE:
        watts = max(_miss(check, HEAT) for check in record["checks"])
        best = max(abs(check[HEAT]["full"]) for check in record["checks"])
        of_heat = f", and {watts:.3g} W of heat where the most is {best:.0f} W" if watts else ""
        yield (
            f"The network is rough for this collector. It misses full solves by up to "
            f"{cell:.2f} K{of_heat}."
        )
    misses = [record["transient"].get(n) or 0.0 for n in ("heat_error", "cell_temperature_error_K")]
    if np.greater(misses, _TRANSIENT_TOLERANCES).any():
        yield f"The network is rough in a transient: it is {_within(record['transient'])}."


def _within(misses: Mapping[str, Any]) -> str:
    heat = "" if (share := misses["heat_error"]) is None else f"{100 * share:.2f} % in heat and "
    return f"within {heat}{misses['cell_temperature_error_K']:.2f} K in cell temperature"


def about_accuracy(record: Mapping[str, Any]) -> str:
    """A few sentences on a network's accuracy."""
    text = f"The network rests on {record['fitted_solves']} full solves."
    transient = record["transient"]
    if record["checks"]:
        text += f" In {len(record['checks'])} other conditions it is {_within(record)}."
    if "unchecked" in transient:
        text += f" No transient checks it, since {transient['unchecked']}."
    else:
        text += f" In the half hour after the sun comes out it is {_within(transient)}."
    if record["mesh_error"] and record["heat_error"] is not None:
        text += f" The mesh adds about {100 * record['mesh_error']:.2g} %."
    elif record["mesh_error_K"]:
        text += f" The mesh adds about {record['mesh_error_K']:.1g} K."
    return text


def check_table(checks: Sequence[Check]) -> list[list[str]]:
    """The network beside full solves, under a header. Heat is shown if any is gained."""
    sides = "reduced", "full"
    rows = [["Conditions", "Heat, network (W)", "Full (W)", "Cells, network (°C)", "Full (°C)"]]
    for check in checks:
        heats = [f"{check[HEAT][side]:.1f}" if check["running"] else "at rest" for side in sides]
        cells = [f"{check[CELL][side] - 273.15:.2f}" for side in sides]
        rows.append([check["weather"], *heats, *cells])
    has_heat = any(check["running"] for check in checks)
    return rows if has_heat else [[row[0], *row[3:]] for row in rows]
