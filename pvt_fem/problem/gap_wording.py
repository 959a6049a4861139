"""Which model each sealed gap has, in words."""

from collections.abc import Iterator

from pvt_fem.model.gaps import Gap
from pvt_fem.model.materials import Fluid
from pvt_fem.model.radiation import Enclosure
from pvt_fem.problem.problem import Problem
from pvt_fem.problem.wording import closure_name


def _emissivities(problem: Problem, given: dict[str, float], rest: float) -> str:
    names = problem.reporting.region_names()
    listed = [f"{own:g} on {names.get(key, key)}" for key, own in given.items()]
    if rest and (len(listed) < 2 or not names):  # a stack names both faces
        listed.append(f"{rest:g}" + " elsewhere" * bool(listed))
    return ", ".join(listed) or "0"


def _correlated(problem: Problem, gap: Gap) -> str:
    convection = "convection by the correlation of ISO 15099" if gap.gas else "no convection"
    grey = _emissivities(problem, gap.region_emissivities | gap.emissivities, gap.emissivity)
    return f"{gap.material}; {convection}; radiation as between parallel plates, emissivity {grey}"


def _solved(problem: Problem, region: str) -> str:
    model, convection, radiation = problem.model, "no convection", "no radiation"
    for stream in problem.streams:
        if region in stream.regions:
            convection = f"its flow is solved ({closure_name(stream.closure(model))})"
    for own in model.having(Enclosure):
        if region in own.regions:
            grey = _emissivities(problem, own.region_emissivities, 0.0)
            radiation = f"radiation by view factors, emissivity {grey}"
    return f"{convection}; {radiation}"


def _described(problem: Problem) -> Iterator[tuple[str, str]]:
    """Their regions and names. Without a stack, each solved flow has lines of its own."""
    in_stack = problem.reporting.region_names()
    for region, name in problem.reporting.gap_names(problem).items():
        if region in in_stack or isinstance(problem.regions[region], Gap):
            yield region, name


def gap_models(problem: Problem) -> Iterator[tuple[str, str]]:
    """A labelled line for each."""
    for region, name in _described(problem):
        own = problem.regions[region]
        text = _correlated(problem, own) if isinstance(own, Gap) else _solved(problem, region)
        yield f"Gap '{name}'", text


def weightless_gaps(problem: Problem) -> Iterator[str]:
    """A warning for each gas that would turn over if there were gravity."""
    for region, name in () if any(problem.gravity or ()) else _described(problem):
        own = problem.regions[region]
        if isinstance(own, Fluid) or (isinstance(own, Gap) and own.gas and not own.gravity):
            yield f"There is no gravity, so the gas in the gap '{name}' only conducts."
