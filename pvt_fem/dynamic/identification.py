"""From a steady case to its checked network: which full solves are taken, and in what order.

The first solves are spread over the envelope. More follow where the network is least sure, until
it predicts those too. Others, which it has never seen, then check it.
"""

import hashlib
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from pvt_fem.collectors import operating
from pvt_fem.collectors.case import Case, digest_of, settings_of
from pvt_fem.collectors.kept_solves import keep_text, kept_text
from pvt_fem.collectors.outdoors.convection import UNRELATED
from pvt_fem.dynamic import accuracy, building
from pvt_fem.dynamic.fitting import LEAST_SHARE, Fit, with_hot_spot
from pvt_fem.dynamic.network.envelope import Envelope
from pvt_fem.dynamic.network.faces import SolvedWind
from pvt_fem.dynamic.network.saving import from_json, to_json
from pvt_fem.dynamic.network.stepping import Network
from pvt_fem.dynamic.outdoors import solved_wind, table_for
from pvt_fem.dynamic.sampling import Sample, answered, in_full_sun, inputs_of, samples_of
from pvt_fem.errors import NotConvergedError
from pvt_fem.runtime.parallel import from_root, world
from pvt_fem.runtime.progress import Progress
from pvt_fem.simulation.answers import shared_warnings

# Numbers of solves: at first, while it runs and at rest; in each further round; and as checks.
_FIRST, _FIRST_AT_REST, _MORE, _CHECKS = 8, 3, 6, 5
_CANDIDATES, _LEAST_ROUNDS, _ROUNDS_FOR_A_DECADE = 300, 2, 5  # the last is of the range of flows
_MARGIN = 0.75  # the share of the tolerances within which a round must be predicted, to be the last
_MANY_FAILURES = 0.25  # a share of the solves
_EXPECTED = ("no_flow", "steady_melt")  # the codes of warnings on what a network asks for


class Identified(NamedTuple):
    """A network with its checks."""

    network: Network
    accuracy: dict[str, Any]
    warnings: list[str]


def _solved(samples: Iterable[Sample]) -> list[Sample]:
    return [sample for sample in samples if sample.answer.results]


class Identification:
    """The full solves of one steady case within an envelope. Every method is collective."""

    def __init__(
        self, case: Case, envelope: Envelope, progress: Progress, wind: SolvedWind | None = None
    ) -> None:
        """A `wind` that is known already saves making its table."""
        self._case, self._envelope, self._progress = case, envelope, progress
        self._quick = operating.without_time_mean(operating.without_estimate(case))
        self._section, self._settings = building.section_of(case), settings_of(case)
        passage, self._solves_of_the_wind = self._section.passage, 0
        self._runs = bool(passage and (passage.is_drawn or envelope.flow[1]))
        self._rests = not (passage and passage.is_drawn)
        if wind is None and (table := table_for(case)):
            wind = solved_wind(self._settings, table, envelope.strongest_wind, progress)
            self._solves_of_the_wind = len(_answers(table.answers))
        self.wind, self.samples = wind, list[Sample]()
        self._sequences = {
            is_running: samples_of(self._quick, envelope, is_running)
            for is_running in (True, False)
        }

    def _next(self, count: int, at_rest: int) -> list[Sample]:
        """More samples. A collector that never runs has them all at rest."""
        counts = {True: count * self._runs, False: at_rest * self._rests if self._runs else count}
        return [s for state, n in counts.items() for s in islice(self._sequences[state], n)]

    def _uncorrected(self) -> Network:
        """The network before its fit. Only solves can tell where the light goes in an own mesh."""
        if self._section.is_flat:
            lights = building.lights_of(self._case)
            return building.network_of(self._case, self._section, self.wind, lights)
        suns, lit = building.suns(self._case), []
        others = samples_of(
            self._quick, replace(self._envelope, irradiance=(600, 1000)), self._runs
        )
        for sun, sample in zip(suns, islice(others, 2, None), strict=False):
            middle = in_full_sun(sample, self._settings, self._envelope).conditions
            changes: dict[str, Any] = {"incidence": 0.0, "diffuse_share": 0.0, "flow": middle.flow}
            lit.append(replace(sample, conditions=replace(sample.conditions, **changes | sun)))
        self.samples = answered(lit, self._progress)
        for sample in self.samples:
            if not sample.answer.results:
                raise NotConvergedError(
                    f"A solve in full sun gave no answer. {sample.answer.warnings[0]}"
                )
        lights = [building.light_of(sample.case, sample.answer) for sample in self.samples]
        return building.network_of(self._case, self._section, self.wind, lights)

    def _first_fit(self, network: Network, samples: Sequence[Sample]) -> tuple[Fit, Network]:
        self.samples += (new := answered(samples, self._progress))
        for state in {sample.is_running for sample in new}:
            tried = [sample for sample in new if sample.is_running == state]
            if len(good := _solved(tried)) < len(tried) / 2:
                reason = next(s.answer.warnings[0] for s in tried if not s.answer.results)
                count = f"{len(good)} of {len(tried)}"
                raise NotConvergedError(
                    f"Only {count} solves gave an answer, too few to fit. {reason}"
                )
        fit = Fit(network, self._section, _solved(self.samples), self._envelope)
        return fit, from_root(world(), lambda: fit.to(_solved(self.samples)))

    def fitted(self) -> Network:
        """The network, from as many solves as it needs. A laminate in its own wind needs none."""
        network = self._uncorrected()
        if self._settings.is_laminate:
            return network
        fit, network = self._first_fit(network, self._next(_FIRST, _FIRST_AT_REST))
        ahead = (samples_of(self._quick, self._envelope, state, seed=2) for state in (True, False))
        counts = _CANDIDATES * self._runs, _CANDIDATES // 10 * self._rests
        candidates = [s for more, n in zip(ahead, counts, strict=True) for s in islice(more, n)]
        low, high = self._envelope.flow
        decades = math.log10(high / low) if low else float(self._runs) / 2
        for _ in range(_LEAST_ROUNDS + round(_ROUNDS_FOR_A_DECADE * decades)):
            inputs = inputs_of(candidates)
            picks = from_root(world(), partial(fit.least_sure, network, inputs, _MORE))
            new = answered([candidates[index] for index in picks], self._progress)
            candidates = [sample for index, sample in enumerate(candidates) if index not in picks]
            self.samples += new
            checks = accuracy.checks_of(network, _solved(new))
            misses = accuracy.largest_misses(checks, self.samples, LEAST_SHARE)
            network = from_root(world(), lambda: fit.to(_solved(self.samples)))
            heat, cells = (
                misses[name] or 0.0 for name in ("heat_error", "cell_temperature_error_K")
            )
            if world().bcast(
                max(heat / accuracy.HEAT_TOLERANCE, cells / accuracy.CELL_TOLERANCE) < _MARGIN
            ):
                break
        return network

    def fitted_like(self, other: "Identification") -> Network:
        """The network from solves in the conditions of a similar case's, so that both err alike."""
        network = self._uncorrected()
        if self._settings.is_laminate:
            return network
        bases = {sample.is_running: sample.base for sample in self._next(1, 1)}
        samples = _solved(other.samples[len(self.samples) :])
        return self._first_fit(network, [replace(s, base=bases[s.is_running]) for s in samples])[1]

    def checked(self, network: Network) -> Identified:
        """The network with its hottest cell, beside solves that it is not fitted to."""
        first, *others = self._next(_CHECKS, 1)
        usual = in_full_sun(first, self._settings, self._envelope)
        estimated = usual.base.updated({"mesh.estimate": self._case["mesh.estimate"]})
        checks = answered([replace(usual, base=estimated), *others], self._progress)
        network = with_hot_spot(network, solves := _solved([*self.samples, *checks]))
        rows = accuracy.checks_of(network, _solved(checks))
        record: dict[str, Any] = accuracy.largest_misses(rows, [*solves, *checks])
        record |= accuracy.mesh_errors(checks[0]) | {"checks": rows}
        record["fitted_solves"] = len(_solved(self.samples)) or self._solves_of_the_wind
        record["transient"] = accuracy.transient_check(
            network, self._section, usual, self._progress
        )
        warnings = [*accuracy.accuracy_warnings(record), *self._warnings(checks)]
        return Identified(network, record, list(dict.fromkeys(warnings)))

    def _warnings(self, checks: Sequence[Sample]) -> Iterator[str]:
        """Those of the solve in full sun. Others may lie far from any real use."""
        if checks[0].answer.results:
            yield from (n.text for n in checks[0].answer.notices if n.code not in _EXPECTED)
        tried = [sample.answer for sample in (*self.samples, *checks)]
        if len(_answers(tried)) < (1 - _MANY_FAILURES) * len(tried):
            yield shared_warnings(tried)[0]
        for name in building.without_capacity(self._case):
            yield f"'{name}' stores no heat: it needs density and specific_heat."


def _answers(answers: Iterable[Any]) -> list[Any]:
    return [answer for answer in answers if answer.results]


def identified(case: Case, envelope: Envelope, progress: Progress) -> Identified:
    """The checked network of a steady case, which the cache keeps. Collective.

    Raises NotConvergedError if too few of its solves give an answer.
    """
    case = case.updated(dict.fromkeys(UNRELATED))
    name = hashlib.sha256(f"{digest_of(case)}{envelope}".encode()).hexdigest()[:16]
    with suppress(ValueError, TypeError, KeyError):  # it is then identified again
        return Identified(*from_json(from_root(world(), lambda: kept_text(name)) or ""))
    identification = Identification(case, envelope, progress)
    text = world().bcast(to_json(identification.checked(identification.fitted())))
    keep_text(name, text)
    return Identified(*from_json(text))
