"""What `kind = "open_module"` reports."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pvt_fem.collectors import wording
from pvt_fem.collectors.building import CaseReporting
from pvt_fem.collectors.open_module.schema import STEADY_WAKE_LIMIT, OpenModule
from pvt_fem.problem.problem import Problem
from pvt_fem.problem.reporting import Figures
from pvt_fem.problem.wording import flow_model

if TYPE_CHECKING:
    from pvt_fem.results.contents import Contents
    from pvt_fem.results.plots import Picture
    from pvt_fem.results.solution import Solution


@dataclass(frozen=True)
class OpenModuleReporting(CaseReporting):
    """`kind = "open_module"`."""

    case: OpenModule

    def conditions(self, problem: Problem) -> list[tuple[str, str]]:
        module, ambient = self.case.collector, self.case.ambient
        size = f"{module.cell_length * 1e3:g} by {module.cells.thickness * 1e3:g} mm"
        cells = f"{module.cells.count} of {size}"
        return [
            (
                "Module",
                f"{module.length:g} m long, {module.width:g} m wide, tilted {module.tilt:g}°",
            ),
            ("Cells", f"{cells}, releasing {module.cells.heat_source / 1e3:g} kW/m³"),
            ("Air", f"{module.air_length:g} by {module.air_height:g} m"),
            ("Wind", f"{ambient.wind_speed:g} m/s from the {ambient.wind_from}"),
            *wording.weather(self.case),
        ]

    def regime(self, problem: Problem) -> list[tuple[str, str]]:
        reynolds = ("Reynolds number", f"Re = {self.case.reynolds:.0f}, on the length")
        return [
            reynolds,
            flow_model(
                self.case.model.turbulence == "auto", self.case.turbulence, STEADY_WAKE_LIMIT
            ),
        ]

    def expected_flow(self, problem: Problem) -> str:
        return "laminar" if self.case.reynolds < STEADY_WAKE_LIMIT else "turbulent"

    def layers(self, problem: Problem) -> list[list[str]]:
        return self.case.collector.stack.table()

    def warnings(self, problem: Problem) -> list[str]:
        case = self.case
        warnings = list(case.collector.stack.warnings(case))
        if case.reynolds < STEADY_WAKE_LIMIT and case.turbulence != "laminar":
            warnings.append(f'So light a wind is laminar, but the model is "{case.turbulence}".')
        if case.reynolds > STEADY_WAKE_LIMIT and not case.time:
            warnings.append(
                "At this wind the real wake sheds vortices. A steady solution leaves out their "
                "mixing, so it tends to understate the cooling of the leeward face."
            )
        return warnings

    def figures(self, problem: Problem, solution: Solution) -> Figures:
        from pvt_fem.collectors.open_module.figures import measure

        return measure(self.case, solution)

    def pictures(self, contents: Contents) -> list[Picture]:
        from pvt_fem.collectors.open_module.pictures import draw

        return draw(self.case, contents)
