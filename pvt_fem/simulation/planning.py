"""All that can be known about a case without solving it. No finite-element code is loaded."""

import os
from dataclasses import dataclass

from pvt_fem.case.schedule import Schedule
from pvt_fem.collectors import collector_for
from pvt_fem.collectors.collector import Collector
from pvt_fem.errors import InputError
from pvt_fem.model.problem import Forcing, Model
from pvt_fem.model.varying import merged

_BYTES_AT_START = 2e8
# The matrix, its parts and their factors. Relaxation in three dimensions has smaller parts.
_BYTES_PER_UNKNOWN, _BYTES_IF_RELAXED = {2: 8e3, 3: 10e3}, 6e3


@dataclass(frozen=True)
class Plan:
    """The model, and what to expect of it."""

    model: Model
    unknowns: int
    bytes_per_rank: float
    regime: list[tuple[str, str]]
    warnings: list[str]


def plan(collector: Collector, ranks: int = 1, ranks_here: int = 1, steady: bool = True) -> Plan:
    """Raises InputError if the share of the `ranks_here` exceeds this machine's memory."""
    unknowns, model = collector.estimated_unknowns(), collector.model()
    is_relaxed = collector.dimensions == 3 and steady and model.is_driven
    each = _BYTES_IF_RELAXED if is_relaxed else _BYTES_PER_UNKNOWN[collector.dimensions]
    needed = _BYTES_AT_START + each * unknowns / ranks
    available = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if needed * ranks_here > available:
        sharing = f" for {ranks_here} ranks" * (ranks_here > 1)
        raise InputError(
            f"mesh.refine: about {unknowns:,} unknowns need {needed / 1e9:.1f} GB on each rank, "
            f"and this machine has {available / 1e9:.0f} GB{sharing}. Use a coarser mesh or more "
            "machines."
        )
    return Plan(model, unknowns, needed, collector.regime(), collector.warnings())


def varying_forcing(schedule: Schedule) -> Forcing:
    """The conditions and sources of a transient, as functions of time."""
    try:
        return merged(lambda time: collector_for(schedule.at(time)).forcing(), schedule.times)
    except ValueError as error:
        raise InputError(f"time.inputs: an input cannot vary like this: {error}") from None
