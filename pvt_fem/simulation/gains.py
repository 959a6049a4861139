"""What a collector gains over the simpler one that its kind judges it against."""

from collections.abc import Callable
from dataclasses import replace

from pvt_fem.case.case import Case
from pvt_fem.collectors import collector_for
from pvt_fem.errors import InputError
from pvt_fem.results.result import Result
from pvt_fem.simulation.outcome import Outcome
from pvt_fem.simulation.setup import Setup


def with_gains(setup: Setup, outcome: Outcome, solve: Callable[[Case], Result]) -> Outcome:
    """Solve the reference, if there is one. The gains stay undefined if that gives no answer."""
    collector, figures = collector_for(setup.case), outcome.figures
    if not (changes := collector.reference()):
        return outcome
    try:
        reference = solve(setup.case.updated(changes | {"model.compare_closures": False}))
        gains = collector.gains(figures.results, reference.summary) if reference.converged else {}
        doubts = reference.warnings
    except InputError as error:
        gains, doubts = {}, [str(error)]
    warnings = [*figures.warnings, *(f"In the reference for the gains: {text}" for text in doubts)]
    return replace(
        outcome, figures=replace(figures, results=figures.results | gains, warnings=warnings)
    )
