"""Water that runs as a film under a cover, solved in its section along the slope."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pvt_fem.case.water_film import WaterFilm
from pvt_fem.collectors.collector import Collector, Figures, shipped_mesh
from pvt_fem.collectors.water_film import description
from pvt_fem.collectors.water_film.grading import parameters
from pvt_fem.collectors.water_film.model import build_forcing, build_model
from pvt_fem.model.problem import Forcing, Model

if TYPE_CHECKING:
    from pvt_fem.meshing.labelled import LabelledMesh
    from pvt_fem.results.plots import Picture
    from pvt_fem.results.result import Contents
    from pvt_fem.results.solution import Solution


@dataclass(frozen=True)
class WaterFilmCollector(Collector):
    """`kind = "water_film"`."""

    case: WaterFilm

    def forcing(self) -> Forcing:
        return build_forcing(self.case)

    def model(self) -> Model:
        return build_model(self.case)

    def mesh(self) -> LabelledMesh:
        return shipped_mesh("water_film", parameters(self.case))

    def estimated_unknowns(self) -> int:
        sizes, still = parameters(self.case), self.case.collector
        solid_rows = sizes["layer_cells"] * (len(still.front) + len(still.back))
        return int(sizes["columns"] * (17 * sizes["rows"] + 4 * solid_rows))

    def conditions(self) -> list[tuple[str, str]]:
        return description.conditions(self.case)

    def regime(self) -> list[tuple[str, str]]:
        return description.flow_regime(self.case)

    def expected_flow(self) -> str:
        return "laminar"  # the only other model that a cavity can be compared with

    def layers(self) -> list[list[str]]:
        return description.layers(self.case)

    def warnings(self) -> list[str]:
        return list(description.warnings(self.case))

    def figures(self, solution: Solution) -> Figures:
        from pvt_fem.collectors.water_film.figures import measure

        return measure(self.case, solution)

    def pictures(self, contents: Contents) -> list[Picture]:
        from pvt_fem.collectors.water_film.pictures import draw

        return draw(self.case, contents)
