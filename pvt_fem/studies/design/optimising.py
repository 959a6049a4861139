"""The best design within some ranges, checked on a finer mesh. docs/design.md has the files."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pvt_fem.api.solving import Folder
from pvt_fem.collectors import operating
from pvt_fem.collectors.case import Case, nominal, require_case, settings_of
from pvt_fem.collectors.inputs import ranges_of, value_of
from pvt_fem.errors import InputError, NotConvergedError
from pvt_fem.model.settings import REFINE_RANGE
from pvt_fem.results.folder import REPORT, free_folder
from pvt_fem.results.labels import amount, label_of, readable
from pvt_fem.results.tables import Table
from pvt_fem.runtime.parallel import from_root, on_root, world
from pvt_fem.simulation.answers import Answer
from pvt_fem.studies.batch import Batch
from pvt_fem.studies.design.goal import Goal
from pvt_fem.studies.design.search import Evaluate, Search, Visit
from pvt_fem.studies.pictures import page, search_path
from pvt_fem.studies.points import Point, columns_of, point_at
from pvt_fem.studies.study import Study, listed, record_head

OPTIMUM_VERSION = 1
RECORD, BEST, PATH, PLOT = "optimum.json", "best.toml", "path.csv", "path.png"
_AT_A_BOUND = 2e-3  # of a range


def _years(
    weather: Path, batch: Batch, points: Sequence[Point], _: Sequence[Point]
) -> list[Answer]:
    """The totals of each point's year, which has a folder of its own."""
    from pvt_fem.studies.annual import COMMAND, FILES, annual
    from pvt_fem.studies.annual.year import TOTALS

    found = []
    for point in points:
        try:
            if point.case is None:
                raise InputError(point.fault)
            find = partial(free_folder, batch.out / point.folder, FILES, COMMAND)
            record = annual(point.case, weather, from_root(world(), find))
        except (InputError, NotConvergedError) as error:
            found.append(Answer([str(error)]))
            continue
        totals = {name: record[name] for name in (*list(TOTALS)[1:], "running_hours")}
        totals["net_electricity_kWh"] = record["electricity_kWh"] - record["fan_kWh"]
        share = record["reduced_model"].get("mesh_error")
        errors = {"heat_kWh": share * abs(record["heat_kWh"])} if share else {}
        found.append(Answer(record["warnings"], totals, errors, headline=list(totals)))
    return found


def _finer(case: Case) -> dict[str, Any]:
    """The changes for the check of the optimum. A mesh file can only be split."""
    dimensions = from_root(world(), lambda: case.to_problem().source.dimensions)
    factor = 2.0 if "file" in case.to_dict()["collector"] else 1.5 if dimensions == 2 else 1.3
    refine = min(factor * case["mesh.refine"], REFINE_RANGE[1])
    return {"mesh.refine": refine, "mesh.estimate": False, "mesh.accuracy": None}


def _require_a_design(goal: Goal, best: Visit, count: int) -> None:
    if not goal.is_defined(best.found.results):
        reason = f"{goal.name} is not defined." if best.found.results else best.found.warnings[0]
        raise NotConvergedError(
            f"None of the {count} designs that were tried has an answer. {reason}"
        )
    if unmet := goal.unmet(best.found.results):
        missed = " and ".join(limit.finding(best.found.results) for limit in unmet)
        raise InputError(
            f"None of the {count} designs that were tried meets {missed}. The figure is that "
            f"of the nearest, {best.point.label}. Widen a range, or ask for less."
        )


def _warnings(goal: Goal, record: dict[str, Any], search: Search) -> Iterator[str]:
    name, gain, error = goal.name, record["gain"], record["error"]
    for key, end in record["on_bound"].items():
        yield f"{key} is at the {end} end of its range, so a better design may lie beyond it."
    if gain is not None and record["start"]["meets_requirements"] and gain <= error:
        yield (
            f"The gain over the case's own design, {amount(name, gain)}, is less than the error "
            f"bar of {amount(name, error)}."
            if gain >= 0
            else f"The case's own design is {amount(name, -gain)} better than any in these ranges."
        )
    finer = record["finer_mesh"]["results"]
    if not goal.is_defined(finer):
        yield "The optimum is not checked, since the finer mesh gave no answer."
    elif unmet := goal.unmet(finer):
        missed = " and ".join(limit.finding(finer) for limit in unmet)
        yield f"On the finer mesh the optimum just misses {missed}. Leave a margin for that."
    if failed := [visit for visit in search.visits if not visit.found.results]:
        yield (
            f"{len(failed)} of the {len(search.visits)} designs gave no answer, and were avoided. "
            f"The first was {failed[0].point.label}: " + failed[0].found.warnings[0].splitlines()[0]
        )
    if search.is_cut_short:
        yield "The search ended before it had settled. To go on, start again from best.toml."


def _path(goal: Goal, visits: Sequence[Visit]) -> Table:
    rows = [
        {"solve": count, **visit.point.values, "converged": bool(visit.found.results)}
        | {"meets_requirements": goal.rank(visit.found.results)[0] == 0}
        | visit.found.results
        for count, visit in enumerate(visits, start=1)
    ]
    return columns_of(rows)


def _value_rows(record: dict[str, Any]) -> list[list[str]]:
    """The varied keys in SI, under a header row."""
    rows = [["Key", "Best", "In the case", "Range"]]
    for key, value in record["values"].items():
        start, (low, high) = record["start"]["values"][key], record["ranges"][key]
        in_case = "" if start is None else f"{start:.4g}"
        rows.append([key, f"{value:.4g}", in_case, f"{low:g} to {high:g}"])
    return rows


def _about_check(record: dict[str, Any]) -> str:
    """Sentences on the gain, the finer mesh and the cost."""
    name, finer = record["objective"], record["finer_mesh"]
    parts = []
    if record["gain"] is not None and record["gain"] > 0:
        parts.append(f"That is {amount(name, record['gain'])} better than the case's own design.")
    if finer["results"].get(name) is not None:
        change = amount(name, finer["results"][name] - record["results"][name], "+")
        parts.append(
            f"At mesh.refine = {finer['refine']:g}, '{label_of(name)}' changes by {change}."
        )
    return " ".join([*parts, f"It took {record['solves']} {record['counted']}."])


def _published(best: Case, goal: Goal, record: dict[str, Any], path: Table, batch: Batch) -> Study:
    """Write the files of the best case."""
    names = [goal.name, *record["requirements"], *record["headline"]]
    headline = readable({name: record["results"][name] for name in names}, record["errors"])
    values, remark = _value_rows(record), _about_check(record)
    lead = f"The design with {goal.words}. It is the best near the path, which may miss others."

    def files() -> dict[str, Any]:
        report = page(
            best,
            picture := search_path(path, record),
            lead=lead,
            headline=headline,
            remark=remark,
            warnings=record["warnings"],
            tables={"The design, in SI units": values},
            lists={"Requirements": [r.finding(record["results"]) for r in goal.requirements]},
        )
        return {RECORD: record, BEST: best.to_toml(), PATH: path, PLOT: picture, REPORT: report}

    printout = f"{best['name']}: the best design, in SI units", values, headline, remark
    return Study(record, batch.write(files), record["warnings"], printout, best)


def optimise(
    case: Case,
    vary: Mapping[str, str | Sequence[Any]],
    folder: Folder = None,
    *,
    maximise: str | None = None,
    minimise: str | None = None,
    require: str | Sequence[str] = (),
    weather: Folder = None,
    progress: bool = False,
) -> Study:
    """The values that give the most or the least of a result. It returns what optimum.json holds.

    `vary` has the two ends of each key's range, as in {"collector.gap": ("20 mm", "80 mm")}.
    `require` has texts such as "cell_temperature_K <= 50 degC". With a `weather` file the results
    are totals. A search resumes from its `folder`.
    """
    goal = Goal.of(maximise, minimise, listed(require))
    require_case(case)
    ranges = ranges_of(case, vary)
    batch = Batch(folder, (RECORD, BEST, PATH, PLOT, REPORT), progress, "optimise")
    plain = quick = operating.without_time_mean(nominal(case))
    evaluate: Evaluate
    if weather:
        from pvt_fem.weather.hours import read_hours

        # No design would fare better with a file that cannot be read.
        on_root(world(), lambda: read_hours(Path(weather), settings_of(plain), "isotropic"))
        evaluate, differentiate = partial(_years, Path(weather), batch), None
    else:
        quick = plain.updated({"mesh.estimate": False, "mesh.accuracy": None})
        quick = quick.updated({"model.compare_closures": None})
        batch.prepare_derivatives(quick)
        evaluate, differentiate = batch.solve, batch.differentiate

    def note(visit: Visit) -> None:
        line = f"[{len(search.visits)}] {visit.point.label}"
        if not visit.found.results:
            line += ": no answer"
        elif (value := visit.found.results.get(goal.name)) is not None:
            line += f": {value:.6g}"
        batch.note(line)

    search = Search(quick, ranges, evaluate, differentiate, note)
    values = {span.key: value_of(case, span.key) for span in ranges}
    values = {key: value if type(value) in (int, float) else None for key, value in values.items()}
    is_within = all(values[r.key] is not None and r.low <= values[r.key] <= r.high for r in ranges)
    (first,) = search.visit(np.array([span.first_place(case) for span in ranges]))
    if first.found.results:  # so that a misspelt result is found at once
        goal = goal.among(first.found.results)
    if differentiate or not first.found.results:
        search.scatter()
    if answered := [visit.found.results for visit in search.visits if visit.found.results]:
        goal = goal.among(answered[0])
    best = search.run(goal)
    _require_a_design(goal, best, len(search.visits))

    batch.note("Checking the optimum on a finer mesh.")
    meshes = plain, plain.updated(_finer(plain))
    points = [point_at(meshed, best.point.position, best.point.values) for meshed in meshes]
    usual, finer = evaluate(points, search.points)
    start = (first.found if is_within else evaluate([point_at(quick, (), {})], [])[0]).results
    usual = usual if goal.is_defined(usual.results) else best.found
    moved = goal.cost(finer.results) - goal.cost(usual.results) if finer.results else 0.0
    coordinates = zip(ranges, best.point.position, strict=True)
    ends = {span.key: at for span, at in coordinates if min(at, 1 - at) < _AT_A_BOUND}
    is_compared = start.get(goal.name) is not None
    record = record_head(case, OPTIMUM_VERSION) | {
        "objective": goal.name,
        "sense": "maximise" if goal.sign > 0 else "minimise",
        "requirements": {limit.name: limit.text for limit in goal.requirements},
        "ranges": {span.key: [span.low, span.high] for span in ranges},
        "values": best.point.values,
        "results": usual.results,
        "errors": usual.errors,
        "headline": usual.headline,
        "solves": len(search.visits) + 2 + (not is_within) - bool(weather),
        "counted": "years" if weather else "solves",
        "on_bound": {key: "lower" if at < 0.5 else "upper" for key, at in ends.items()},
        "start": {
            "values": values,
            "results": start,
            "meets_requirements": goal.rank(start)[0] == 0,
        },
        "gain": goal.cost(start) - goal.cost(best.found.results) if is_compared else None,
        "error": max(usual.errors.get(goal.name, 0.0), abs(moved)),
        "finer_mesh": {"refine": meshes[1]["mesh.refine"], "results": finer.results},
    }
    record["warnings"] = [*_warnings(goal, record, search), *usual.warnings]
    path = _path(goal, search.visits)
    return _published(case.updated(best.point.values), goal, record, path, batch)
