"""What a case's uncertain inputs, and its defaults that are guesses, do to its results.

Each is moved by itself, and the effects are added in quadrature. This is the first-order law of
propagation for independent inputs (JCGM 100:2008, section 5.1).
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

from mpi4py import MPI

from pvt_fem.api.differences import ComparedPerturbations, Difference, Differences
from pvt_fem.collectors.assumptions import Assumption
from pvt_fem.collectors.case import Case, uncertainties_of
from pvt_fem.collectors.inputs import label_of_key
from pvt_fem.core.figures import Figures
from pvt_fem.errors import InputError, NotConvergedError, Notice
from pvt_fem.results.contents import Contents
from pvt_fem.results.labels import Record, amount, headline_of, label_of
from pvt_fem.runtime.progress import Progress
from pvt_fem.simulation.outcome import Outcome

_NONLINEAR = 0.3  # of the whole uncertainty; a parabola that departs so far adds a tenth to it
_NOISE = 1e-5  # of a result
_STEP = 0.05  # of an assumption, in standard deviations
_TOLERANCE = 0.02  # of an assumption's effect

type Effects = dict[str, float]  # the change of each result by one standard deviation


def _linearity_warnings(
    differences: Differences, key: str, given: Mapping[str, Any], totals: Effects, record: Record
) -> Iterator[str]:
    """Solve at plus and minus an input's uncertainty, and say if the response is not linear."""
    misses: dict[str, float] = {}
    for side in (-1, 1):
        value = given["value"] + side * given["uncertainty"]
        try:
            figures = differences.solved_with(key, value)
        except InputError as error:
            yield f"One standard deviation takes an input beyond its limits: {error}."
            continue
        if figures is None:
            yield f"There is no answer at {key} = {value:.4g}, so its linearity is not checked."
            continue
        for name, central in headline_of(record).items():
            if (found := figures.results.get(name)) is None or name not in totals:
                continue
            miss = abs(found - central - side * given["effects"][name])
            noise = record["errors"].get(name, 0.0) + _NOISE * abs(found)
            if miss > max(_NONLINEAR * totals[name] + noise, misses.get(name, 0.0)):
                misses[name] = miss
    if misses:
        worst = max(misses, key=lambda name: misses[name] / (totals[name] + 1e-300))
        yield (
            f"The response to {key} is too far from linear for its uncertainty. One standard "
            f"deviation away, '{label_of(worst)}' is {amount(worst, misses[worst])} off the "
            f"straight line, beside a stated ± {amount(worst, totals[worst])}. Sweep that key."
        )


def _propagated(differences: Differences, case: Case, record: Record) -> Figures:
    uncertainties = uncertainties_of(case)
    changes = {key: differences.by(key) for key in uncertainties}
    slopes = {key: change.derivatives for key, change in changes.items()}
    names = [name for name in record["results"] if all(name in s for s in slopes.values())]
    inputs: dict[str, Any] = {
        key: {
            "label": label_of_key(case, key),
            "value": case[key],
            "uncertainty": uncertainty,
            "effects": {name: slopes[key][name] * uncertainty for name in names},
        }
        for key, uncertainty in uncertainties.items()
    }
    totals = {name: math.hypot(*(i["effects"][name] for i in inputs.values())) for name in names}
    texts = [change.caveat(key) for key, change in changes.items() if change.is_rough]
    for key, given in inputs.items():
        texts += _linearity_warnings(differences, key, given, totals, record)
    return Figures(
        warnings=[Notice("uncertainty", text) for text in texts],
        record={"input_uncertainty": totals, "uncertain_inputs": inputs},
    )


def inputs_left_out(reason: str) -> Figures:
    """A warning that says why the inputs' uncertainties are not in the ±."""
    text = f"The inputs' uncertainties are left out: {reason.rstrip('.')}."
    return Figures(warnings=[Notice("uncertainty", text)])


def input_effects(comm: MPI.Intracomm, case: Case, solved: Contents, progress: Progress) -> Figures:
    """The effects of a case's uncertain inputs on its steady answer. Collective."""
    try:
        with closing(Differences(comm, case, solved, progress)) as differences:
            return _propagated(differences, case, solved.record)
    except (InputError, NotConvergedError) as error:  # a part would look like the whole
        return inputs_left_out(str(error))


def _effects_of(assumption: Assumption, perturbations: ComparedPerturbations) -> Effects | None:
    """The effects of one assumption; None if no solve follows its change."""
    before, after, step = perturbations.figures, None, _STEP
    try:
        if assumption.is_smooth:
            after = perturbations.on_same_mesh(assumption.problem(step))
        if after is None:
            step, label = 1.0, assumption.label
            after = perturbations.solved_anew(assumption.problem(step), label, is_loose=True)
    except InputError:  # such as an absorptance that would fall below the cells' efficiency
        return None
    if after is None:
        return None
    effects, weight = Difference(before, after, step).derivatives, 1.0
    if assumption.scaled_by:
        name, share = assumption.scaled_by
        weight = share * (before.results[name] or 0.0) / effects[name] if effects.get(name) else 0
    return {name: weight * effect for name, effect in effects.items()}


def assumption_effects(
    comm: MPI.Intracomm,
    assumptions: Sequence[Assumption],
    solved: Contents,
    coarsest: Outcome,
    progress: Progress,
) -> Figures:
    """The effects of a case's guesses on its steady answer. Collective.

    An uncertainty needs only one good digit, so they are found on the `coarsest` solved mesh.
    """
    entries, warnings = [], []
    with closing(ComparedPerturbations.at_level(comm, coarsest, progress, _TOLERANCE)) as nearby:
        for assumption in assumptions:
            progress.status(f"The effect of {assumption.label}.")
            if (effects := _effects_of(assumption, nearby)) is None:
                text = f"The ± leaves out {assumption.label}: no solve follows its change."
                warnings.append(Notice("uncertainty", text))
                continue
            keys = ("label", "key", "uncertainty", "source")
            entries.append({key: getattr(assumption, key) for key in keys} | {"effects": effects})
    totals = {
        name: math.hypot(*(entry["effects"].get(name, 0.0) for entry in entries))
        for name, value in solved.record["results"].items()
        if value is not None and any(name in entry["effects"] for entry in entries)
    }
    record = {"assumptions": entries, "assumption_uncertainty": totals}
    return Figures(warnings=warnings, record=record)
