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
_BYTES_PER_UNKNOWN = {2: 8e3, 3: 6e3}  # the matrix, its parts and their factors, by dimensions


@dataclass(frozen=True)
class Plan:
    """The model, and what to expect of it."""

    model: Model
    unknowns: int
    bytes_per_rank: float
    regime: list[tuple[str, str]]
    warnings: list[str]


def plan(collector: Collector, ranks: int = 1) -> Plan:
    """Raises InputError if one rank's share of the problem exceeds this machine's memory."""
    unknowns = collector.estimated_unknowns()
    needed = _BYTES_AT_START + _BYTES_PER_UNKNOWN[collector.dimensions] * unknowns / ranks
    available = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if needed > available:
        raise InputError(
            f"mesh.refine: about {unknowns:,} unknowns need {needed / 1e9:.0f} GB on each rank, "
            f"and this machine has {available / 1e9:.0f} GB. Use a coarser mesh or more machines."
        )
    return Plan(collector.model(), unknowns, needed, collector.regime(), collector.warnings())


def varying_forcing(schedule: Schedule) -> Forcing:
    """The conditions and sources of a transient, as functions of time."""
    try:
        return merged(lambda time: collector_for(schedule.at(time)).forcing(), schedule.times)
    except ValueError as error:
        raise InputError(f"time.inputs: an input cannot vary like this: {error}") from None
