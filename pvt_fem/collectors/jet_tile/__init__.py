"""A tile cooled by jets, solved as a strip half a pitch wide, or without nozzles as a channel."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pvt_fem.case.jet_tile import JetTile
from pvt_fem.collectors.air_channel import AirChannelCollector
from pvt_fem.collectors.collector import Collector, Figures, Stations, shipped_mesh
from pvt_fem.collectors.jet_tile import description, gains
from pvt_fem.collectors.jet_tile.grading import grade
from pvt_fem.collectors.jet_tile.model import build_forcing, build_model, solved_rows
from pvt_fem.meshing.editing import repeated
from pvt_fem.model.problem import Forcing, Model

if TYPE_CHECKING:
    from pvt_fem.meshing.labelled import LabelledMesh
    from pvt_fem.results.plots import Picture
    from pvt_fem.results.result import Contents
    from pvt_fem.results.solution import Solution


@dataclass(frozen=True)
class PlainTileCollector(AirChannelCollector):
    """`kind = "jet_tile"` with `nozzles = "none"`."""

    case: JetTile

    def figures(self, solution: Solution) -> Figures:
        from pvt_fem.collectors.jet_tile.figures import of_plain_duct

        return of_plain_duct(self.case, solution)


@dataclass(frozen=True)
class JetTileCollector(AirChannelCollector):
    """`kind = "jet_tile"` with nozzles."""

    case: JetTile

    @property
    def dimensions(self) -> int:
        return 3

    def forcing(self) -> Forcing:
        return build_forcing(self.case)

    def model(self) -> Model:
        return build_model(self.case)

    def mesh(self) -> LabelledMesh:
        cell = shipped_mesh("jet_tile", grade(self.case).parameters)
        return repeated(cell, solved_rows(self.case))

    def estimated_unknowns(self) -> int:
        grading, per_node = grade(self.case), 5 if self.case.turbulence == "laminar" else 7
        return solved_rows(self.case) * (per_node * grading.fluid_nodes + grading.solid_nodes)

    def stations(self) -> Stations | None:
        if not self.case.is_reduced:
            return None
        from pvt_fem.collectors.jet_tile.reduced import RowStations

        return RowStations(self.case)

    def reference(self) -> dict[str, Any]:
        return gains.plain_duct(self.case)

    def gains(self, results: dict, reference: dict) -> dict[str, float | None]:
        return gains.over_plain_duct(self.case, results, reference)

    def conditions(self) -> list[tuple[str, str]]:
        return description.conditions(self.case)

    def regime(self) -> list[tuple[str, str]]:
        return description.flow_regime(self.case)

    def expected_flow(self) -> str:
        return description.expected_flow(self.case)

    def layers(self) -> list[list[str]]:
        return description.layers(self.case)

    def warnings(self) -> list[str]:
        return list(description.warnings(self.case))

    def figures(self, solution: Solution) -> Figures:
        from pvt_fem.collectors.jet_tile.figures import of_strip

        return of_strip(self.case, solution)

    def pictures(self, contents: Contents) -> list[Picture]:
        from pvt_fem.collectors.jet_tile.pictures import draw

        return draw(self.case, contents)


def tile_collector(case: JetTile) -> Collector:
    """The one that suits its nozzles."""
    return JetTileCollector(case) if case.collector.has_nozzles else PlainTileCollector(case)
