"""Published benchmarks that users can rerun. Each is an ordinary case, solved as any other."""

import inspect
import json
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pvt_fem.errors import InputError
from pvt_fem.model.checks import suggestion
from pvt_fem.validation import (
    ducts,
    free_surface,
    laminar_flow,
    liquid_panel,
    melting,
    mountings,
    natural_convection,
    radiation,
    turbulent_walls,
)
from pvt_fem.validation.common import Check

_HEADER = ["Quantity", "Computed", "Reference", "Error", "Allowed", "Outcome"]
# Each one's docstring describes it. One with a parameter takes the folder of reference tables.
BENCHMARKS: dict[str, Callable[..., Iterator[Check]]] = {
    "cavity": natural_convection.boussinesq,
    "hot-cavity": natural_convection.hot,
    "tall-cavity": natural_convection.tall,
    "lid-cavity": laminar_flow.lid_driven,
    "cylinder": laminar_flow.cylinder,
    "module-in-wind": mountings.in_wind,
    "channel-dns": turbulent_walls.channel,
    "duct-transition": ducts.transition,
    "ribbed-tube": ducts.ribbed_tube,
    "ribbed-duct": ducts.ribbed_duct,
    "flat-plate": turbulent_walls.flat_plate,
    "view-factors": radiation.view_factors,
    "slab-radiation": radiation.slab,
    "optics": radiation.optics,
    "duct-3d": laminar_flow.square_duct,
    "round-jet": turbulent_walls.round_jet,
    "sheet-and-tube": liquid_panel.hottel_whillier,
    "resolved-riser": liquid_panel.riser,
    "neumann": melting.neumann,
    "octadecane": melting.octadecane,
    "gallium": melting.gallium,
    "lauric-acid": melting.lauric_acid,
    "falling-film": free_surface.falling_film,
    "stefan": free_surface.stefan,
    "rising-bubble": free_surface.rising_bubble,
    "dam-break": free_surface.dam_break,
    "film-section": free_surface.two_levels,
    "solar-still": free_surface.solar_still,
    "open-channel": natural_convection.open_channel,
    "outdoor-convection": mountings.convection,
    "one-laminate": mountings.one_laminate,
    "stand-off": mountings.stand_offs,
    "noct": mountings.nominal_temperatures,
    "time-constant": mountings.time_constants,
    "albuquerque": mountings.albuquerque,
    "sandia-day": mountings.sandia_day,
}


@dataclass(frozen=True)
class Report:
    """One benchmark's checks."""

    name: str
    description: str
    checks: list[Check]
    seconds: float
    skipped: str = ""  # why it has not run

    @property
    def passed(self) -> bool:
        """Whether every check has passed."""
        return all(check.passed for check in self.checks)

    def to_json(self) -> str:
        """The report as one line of JSON."""
        checks = [
            {"quantity": check.quantity}
            | {key: float(getattr(check, key)) for key in ("computed", "reference", "tolerance")}
            | {"passed": check.passed}
            | ({} if check.known_error is None else {"known_error": check.known_error})
            for check in self.checks
            if check.is_bounded
        ]
        beside = [
            {"quantity": check.quantity, "computed": check.computed, "reference": check.reference}
            for check in self.checks
            if not check.is_bounded
        ]
        record = {"name": self.name, "checks": checks}
        more = {"comparisons": beside, "skipped": self.skipped}
        return json.dumps(record | {key: value for key, value in more.items() if value})

    def to_text(self) -> str:
        """The report as a table for a terminal."""
        if self.skipped:
            return f"{self.name} is skipped: it {self.skipped}."
        rows = [_HEADER, *(check.cells() for check in self.checks)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([f"{self.name} ({self.seconds:.0f} s)", *lines])

    def to_markdown(self) -> str:
        """The report as a section of the page of benchmarks."""
        rows = [_HEADER, ["---"] * len(_HEADER), *(check.cells() for check in self.checks)]
        table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
        return f"## {self.name}\n\n{self.description}\n\n{table}\nIt took {self.seconds:.0f} s.\n"


def tally(reports: Sequence[Report]) -> str:
    """A sentence on how many checks there were. A comparison without a bound is none."""
    rows = [check for report in reports for check in report.checks]
    checks = [check for check in rows if check.is_bounded and check.known_error is None]
    pins = [check for check in rows if check.known_error is not None]
    parts = [f"{sum(check.passed for check in checks)} of {len(checks)} checks passed"]
    if pins:
        parts.append(
            f"{sum(check.passed for check in pins)} of {len(pins)} known errors are unchanged"
        )
    if unbounded := len(rows) - len(checks) - len(pins):
        parts.append(f"{unbounded} comparisons have no bound, and are not counted")
    if skipped := [report.name for report in reports if report.skipped]:
        parts.append(f"skipped: {', '.join(skipped)}")
    return "; ".join(parts) + "."


def run_benchmarks(name: str | None = None, data: Path | None = None) -> Iterator[Report]:
    """Run one benchmark, or all that can. `data` is a folder of whole reference tables."""
    chosen = list(BENCHMARKS) if name is None else [name.lower().replace("_", "-")]
    if chosen[0] not in BENCHMARKS:
        raise InputError(f"There is no benchmark '{name}'; {suggestion(chosen[0], BENCHMARKS)}")
    if data is not None and not data.is_dir():
        raise InputError(f"--data: there is no folder {data}")
    for key in chosen:
        needed = mountings.FILES.get(key, ())
        if missing := [file for file in needed if not (data and (data / file).exists())]:
            lack = f"needs --data, a folder that holds the measured {' and '.join(missing)}"
            if name:
                raise InputError(f"{key} {lack}")
            yield Report(key, "", [], 0.0, lack)
            continue
        benchmark, started = BENCHMARKS[key], time.perf_counter()
        checks = list(benchmark(data) if inspect.signature(benchmark).parameters else benchmark())
        yield Report(key, inspect.getdoc(benchmark) or "", checks, time.perf_counter() - started)
