"""The range of conditions that a network is identified for, and the full solves within it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, cycle

import numpy as np
from scipy.stats import qmc

from pvt_fem.case.exposed import Exposed
from pvt_fem.case.outdoors.ambient import ALL_SIDES, BACK, FRONT
from pvt_fem.collectors import operating
from pvt_fem.collectors.case import Case, digest_of, settings_of
from pvt_fem.collectors.kept_solves import Job, solved
from pvt_fem.collectors.operating import Conditions
from pvt_fem.collectors.outdoors.convection import UNRELATED
from pvt_fem.collectors.section import Section
from pvt_fem.dynamic.network.envelope import Envelope, Range
from pvt_fem.dynamic.network.inputs import Inputs
from pvt_fem.errors import InputError
from pvt_fem.runtime.parallel import world
from pvt_fem.runtime.progress import Progress
from pvt_fem.simulation.answers import Answer

HEAT, POWER = "heat_to_fluid_W", "electrical_power_W"
CELL, HOTTEST = "cell_temperature_K", "hottest_cell_temperature_K"
_FLOWS = (0.1, 3.0)  # over the case's
_LIQUID_INLETS, _OFF_THE_LIMITS = (263.15, 343.15), 5.0  # K, and K from freezing or boiling
_FILM_INLETS = (283.15, 323.15)  # K; beyond them, part of a film is apt to freeze or to boil
_GAS_INLETS = (-10.0, 30.0)  # K above the air
_DARK = 0.12  # the share of the solves that have no sun


def usual_envelope(case: Case, section: Section) -> Envelope:
    """All that a system around a steady case is likely to ask of it."""
    settings, passage = settings_of(case), section.passage
    if passage is None or not (settings.driven_flow or passage.is_drawn):
        return Envelope()
    flow = _FLOWS[0] * settings.driven_flow, _FLOWS[1] * settings.driven_flow
    inlet = settings.inlet_temperature
    if passage.is_drawn and operating.draws_outdoor_air(settings):
        return Envelope()
    if settings.coolant == "air":
        excess = inlet - settings.ambient.temperature
        return Envelope((min(_GAS_INLETS[0], excess), max(_GAS_INLETS[1], excess)), True, flow)
    low, high = _FILM_INLETS if passage.cavity else _LIQUID_INLETS
    low = max(low, passage.fluid.valid_range[0] + _OFF_THE_LIMITS)
    high = min(high, passage.fluid.boiling_point - _OFF_THE_LIMITS)
    return Envelope((min(low, inlet), max(high, inlet)), False, flow)


def _between(span: Range, share: float) -> float:
    return float(span[0] + share * (span[1] - span[0]))


def _spread_over(envelope: Envelope, is_running: bool, seed: int) -> Iterator[Conditions]:
    """Halton's sequence of conditions, of which any first few fill the envelope evenly.

    The two ends of the flow come first.
    """
    sequence = qmc.Halton(9, seed=seed + is_running)
    for index in count():
        _, inlet, light, wind, air, chill, humidity, angle, diffuse = sequence.random()[0]
        share = index if index < 2 else int(f"{index - 1:032b}"[::-1], 2) / 2**32
        temperature = round(_between(envelope.air, air), 1)
        entering = (
            round(_between(envelope.inlet, inlet), 1) + envelope.is_inlet_relative * temperature
        )
        low, high = envelope.flow
        yield Conditions(
            irradiance=round(_between(envelope.irradiance, max(light - _DARK, 0) / (1 - _DARK))),
            air=temperature,
            wind=round(_between(envelope.wind, wind**2), 1),
            sky=temperature - round(_between(envelope.chill, chill), 1),
            inlet=entering if is_running else None,
            incidence=round(70 * angle**2),
            diffuse_share=round(diffuse**2, 2),
            humidity=round(_between(envelope.humidity, humidity), 2),
            flow=float(f"{low * math.pow(high / low, share):.9g}") if is_running and low else None,
        )


@dataclass(frozen=True)
class Sample:
    """One full steady solve, which may still lack its answer."""

    base: Case  # that is put in the conditions
    conditions: Conditions
    wind_from: str
    answer: Answer = field(default_factory=lambda: Answer([]))

    @property
    def case(self) -> Case:
        """What is solved. Raises InputError if the collector cannot be in these conditions."""
        changes = dict.fromkeys(UNRELATED) | {"ambient.wind_from": self.wind_from}
        return self.base.updated(changes | self.conditions.changes(self.base))

    @property
    def is_running(self) -> bool:
        """Whether anything flows in by an inlet."""
        return self.conditions.inlet is not None

    @property
    def moment(self) -> tuple[float, ...]:
        """Its value of each of the network's `Inputs`."""
        at, is_lit = self.conditions, getattr(settings_of(self.base), "is_lit_from_behind", False)
        values = {
            "seconds": np.inf,
            "beam": at.irradiance * (1 - at.diffuse_share),
            "diffuse": at.irradiance * at.diffuse_share,
            "incidence": at.incidence,
            "behind": settings_of(self.case).back_irradiance if is_lit else 0.0,  # type: ignore[attr-defined]
            "bearing": {FRONT: 0.0, BACK: 180.0}.get(self.wind_from, np.nan),
            "inlet": at.inlet or at.air,
            "flow": at.flow or 0.0,
        }
        return tuple(
            values[name] if name in values else getattr(at, name) for name in Inputs._fields
        )


def samples_of(case: Case, envelope: Envelope, is_running: bool, seed: int = 0) -> Iterator[Sample]:
    """Endless samples of a steady case. A module's own wind is from each side in turn."""
    settings, sides = settings_of(case), [ALL_SIDES]
    if settings.is_laminate:
        sides = (
            [FRONT, BACK]
            if getattr(settings, "takes_any_wind", True)
            else [settings.ambient.wind_from]
        )
    base = operating.at_rest(case) if settings.driven_flow and not is_running else case
    for conditions, side in zip(
        _spread_over(envelope, is_running, seed), cycle(sides), strict=False
    ):
        yield Sample(base, conditions, side)


def in_full_sun(sample: Sample, case: Exposed, envelope: Envelope) -> Sample:
    """A sample in a normal beam and mild air, with a supply as near to the case's as can be."""
    air, inlet = 293.15, None
    if sample.is_running:
        own = case.inlet_temperature - envelope.is_inlet_relative * case.ambient.temperature
        inlet = float(np.clip(own, *envelope.inlet)) + envelope.is_inlet_relative * air
    flow = sample.conditions.flow and float(np.clip(case.driven_flow, *envelope.flow))
    return replace(
        sample, conditions=Conditions(1000.0, air, 2.0, air - 10, inlet, humidity=0.5, flow=flow)
    )


def answered(samples: Iterable[Sample], progress: Progress) -> list[Sample]:
    """The samples with their answers, which the cache keeps. Collective."""
    samples, jobs, refusals = list(samples), dict[int, Job](), dict[int, Answer]()
    for index, sample in enumerate(samples):
        try:
            case = sample.case
        except InputError as error:
            refusals[index] = Answer([str(error)])
            continue
        family = digest_of(sample.base), sample.wind_from
        jobs[index] = Job(digest_of(case), case.to_problem, family, sample.conditions.label)
    order = sorted(jobs, key=lambda i: (jobs[i].family, samples[i].conditions.flow or 0.0))
    answers = solved([jobs[index] for index in order], world(), progress)
    by_index = refusals | dict(zip(order, answers, strict=True))
    return [replace(sample, answer=by_index[index]) for index, sample in enumerate(samples)]


def inputs_of(samples: Sequence[Sample]) -> Inputs:
    """The network's inputs in the conditions of some samples."""
    return Inputs(*np.transpose([sample.moment for sample in samples]))


def results_of(samples: Sequence[Sample], name: str) -> np.ndarray:
    """One result of each sample; zero where it has none."""
    return np.array([sample.answer.results.get(name) or 0.0 for sample in samples])
