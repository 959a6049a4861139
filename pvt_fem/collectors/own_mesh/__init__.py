"""A user's own geometry."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pvt_fem.case import units
from pvt_fem.case.own_mesh import OwnMesh
from pvt_fem.collectors import wording
from pvt_fem.collectors.collector import Collector, Figures, unknowns_on
from pvt_fem.collectors.own_mesh.forcing import build_forcing
from pvt_fem.collectors.own_mesh.survey import (
    Survey,
    check_fluid_is_connected,
    check_places,
    roles,
    survey,
)
from pvt_fem.collectors.own_mesh.two_phase import build_liquid
from pvt_fem.meshing.importing import MeshSource, open_mesh
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.model.problem import Forcing, Model
from pvt_fem.model.regimes import LAMINAR_LIMIT, regime

if TYPE_CHECKING:
    from pvt_fem.results.plots import Picture
    from pvt_fem.results.result import Contents
    from pvt_fem.results.solution import Solution

_LAMINAR_RAYLEIGH = 1e8
_THICKEST_SOLID, _LARGEST_MESH = 0.5, 50.0  # m


@dataclass(frozen=True)
class MeshCollector(Collector):
    """`kind = "mesh"`. Nothing that the report needs opens the mesh file."""

    case: OwnMesh

    @cached_property
    def source(self) -> MeshSource:
        """The user's mesh, at any refinement."""
        case, geometry = self.case, self.case.collector
        unit = units.to_si(f"1 {geometry.unit}", units.LENGTH)
        source = open_mesh(Path(geometry.file), roles(case), unit, geometry.parameters)
        if case.has_fluid:
            check_fluid_is_connected(case, source.unrefined)
        check_places(case, source.unrefined)
        return source

    @property
    def _unrefined(self) -> LabelledMesh:
        return self.source.unrefined

    @cached_property
    def _refined(self) -> LabelledMesh:
        if (mesh := self.source.mesh(self.case.mesh.refine)) is not self._unrefined:
            check_places(self.case, mesh)
        return mesh

    @cached_property
    def _survey(self) -> Survey:
        return survey(self.case, self._unrefined)

    @property
    def _turbulence(self) -> str:
        if self.case.liquid:
            return "laminar"
        if self.case.model.turbulence != "auto" and self.case.has_fluid:
            return self.case.model.turbulence
        return "laminar" if self._survey.reynolds < LAMINAR_LIMIT else "sst"

    def headline(self, results: Mapping[str, float | None]) -> list[str]:
        # Extremes and forces need not converge at a corner.
        judged = ("_W", "temperature_K", "_m_s", "pressure_drop_Pa", "evaporation_kg_s")
        return [n for n in results if n.endswith(judged) and not n.startswith(("max_", "min_"))]

    def mesh(self) -> LabelledMesh:
        return self._refined

    def forcing(self) -> Forcing:
        return build_forcing(self.case)

    def model(self) -> Model:
        case = self.case
        fluid = case.fluid.at(case.ambient.temperature)
        return Model(
            **vars(self.forcing()),
            regions={name: fluid if r.is_fluid else r.solid for name, r in case.regions.items()},
            scales=self._survey.scales,
            radial=case.collector.radial,
            turbulence=self._turbulence,
            turbulent_prandtl=case.model.prandtl,
            liquid=build_liquid(case),
            vapour=case.vapour if case.liquid and case.liquid.evaporates else None,
        )

    @property
    def dimensions(self) -> int:
        return self._unrefined.dimensions

    def estimated_unknowns(self) -> int:
        from pvt_fem.meshing.layout import lay_out

        model = self.model()
        lay_out(self._unrefined, model)  # so that checking a case finds its misplaced conditions
        return unknowns_on(self._unrefined, model, self.case.mesh.refine)

    def conditions(self) -> list[tuple[str, str]]:
        case, geometry = self.case, self.case.collector
        shape = f", {geometry.depth:g} m deep" * (geometry.depth != 1)
        shape += f", axisymmetric about {geometry.axis}" * bool(geometry.axis)
        rows = [("Mesh", f"{Path(geometry.file).name}, in {geometry.unit}{shape}")]
        rows.append(("Ambient", wording.celsius(case.ambient.temperature)))
        rows += wording.sunlight(case) if case.is_sunlit else []
        if case.has_fluid:
            rows.append(("Fluid", f"{case.fluid.name}, {case.fluid.density_model} density"))
        for name, given in case.boundaries.items():
            values = given.model_dump(exclude={"type"}, exclude_none=True)
            texts = [
                f"{k} {v:g}" if isinstance(v, float) else f"{k} {v}" for k, v in values.items()
            ]
            rows.append((name, ", ".join([given.type, *texts])))
        return rows

    def regime(self) -> list[tuple[str, str]]:
        if not self.case.has_fluid:
            return []
        found = self._survey
        numbers = f"Re = {found.reynolds:.0f}, Ra about {found.rayleigh:.0e}"
        return [
            ("Regime", f"{numbers}, on {2 * found.scales.length:.3g} m"),
            ("Flow model", "laminar, with two phases")
            if self.case.liquid
            else wording.flow_model(self.case, self._turbulence),
        ]

    def expected_flow(self) -> str:
        return regime(self._survey.reynolds)

    def layers(self) -> list[list[str]]:
        rows = [["Region", "Material", "k, W/(m K)", "Source, W/m³", "Power, W"]]
        for name, region in self.case.regions.items():
            numbers = region.conductivity, region.heat_source, region.power
            rows.append([name, region.material or "", *(f"{n:g}" if n else "" for n in numbers)])
        return rows

    def warnings(self) -> list[str]:
        case, mesh, found = self.case, self._unrefined, self._survey
        warnings = list(self._refined.notes)
        hint = 'If the mesh is drawn in millimetres, set collector.unit = "mm".'
        for name, region in case.regions.items():
            inside = mesh.cells_in([name])
            outline = mesh.sizes(mesh.side_points[mesh.outline(inside)]).sum()
            thickness = 2 * mesh.cell_sizes[inside].sum() / outline
            if not region.is_fluid and thickness > _THICKEST_SOLID:
                warnings.append(f"The region '{name}' is about {thickness:.2g} m thick. {hint}")
        if (extent := np.ptp(mesh.points, axis=0).max()) > _LARGEST_MESH:
            warnings.append(f"The mesh is {extent:.0f} m across. {hint}")
        if found.reynolds:
            warnings += wording.duct_warnings(self._turbulence, found.reynolds)
        if found.rayleigh > max(_LAMINAR_RAYLEIGH, found.reynolds**2):
            warnings.append(
                f"Buoyancy dominates, at Ra about {found.rayleigh:.0e}. The real flow may be "
                "turbulent, and no model here has turbulence that buoyancy produces."
            )
        return warnings

    def figures(self, solution: Solution) -> Figures:
        from pvt_fem.collectors.own_mesh.figures import measure

        return measure(self.case, solution)

    def pictures(self, contents: Contents) -> list[Picture]:
        from pvt_fem.collectors.own_mesh.pictures import draw

        return draw(self.case, contents)
