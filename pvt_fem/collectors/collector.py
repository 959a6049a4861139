"""What a kind of collector provides. It holds no weak form and no solver loop."""

from __future__ import annotations

import functools
import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pvt_fem.meshing.gmsh_script import run_gmsh
from pvt_fem.meshing.labelled import LabelledMesh, label_mesh
from pvt_fem.model.problem import Forcing, Model
from pvt_fem.runtime.shipped import shipped_file

if TYPE_CHECKING:
    from pvt_fem.results.plots import Picture
    from pvt_fem.results.result import Contents
    from pvt_fem.results.solution import Solution
    from pvt_fem.results.tables import Table

LEAST_DIFFERENCE = 1e-4  # K; below it a heat transfer coefficient is rounding error


@dataclass(frozen=True)
class Figures:
    """What a kind reports. The first six results are the report's headline."""

    results: dict[str, float | None]
    energy_flows: dict[str, float]  # W, positive inwards
    profiles: Table
    warnings: list[str] = field(default_factory=list)
    sunlight: dict[str, Any] = field(default_factory=dict)  # where it goes, if it is followed
    failure: str | None = None  # why the state is beyond the model, and so no answer


class Stations(ABC):
    """A reduced model: one small mesh, solved at several places along the collector in turn."""

    count: int

    @abstractmethod
    def forcing(self) -> Forcing:
        """Its values vary with the station's number, in place of time."""

    @abstractmethod
    def accepts(self, station: int, solution: Solution) -> bool:
        """Measure a station. False if that has changed its inflow, so that it needs a new solve."""

    @abstractmethod
    def figures(self, solution: Solution) -> Figures:
        """Of the whole collector, from the stations so far. `solution` is the last one's."""


class Collector(ABC):
    """Methods import what is slow to load only when called, so that checking a case is quick."""

    @property
    def dimensions(self) -> int:
        """Of the mesh."""
        return 2

    def stations(self) -> Stations | None:
        """A fresh reduced model, if the case asks for one."""
        return None

    def headline(self, results: Mapping[str, float | None]) -> list[str]:
        """The results that `mesh.accuracy` is about."""
        return list(results)[:6]

    def reference(self) -> dict[str, Any]:
        """The changes that give the case which this one is judged against, if there is one."""
        return {}

    def gains(self, results: dict, reference: dict) -> dict[str, float | None]:
        """More results, from its own and those of the `reference`."""
        return {}

    @abstractmethod
    def forcing(self) -> Forcing:
        """The part of the model that may vary in time. It must not need the mesh."""

    @abstractmethod
    def model(self) -> Model:
        """The case as a general model."""

    @abstractmethod
    def mesh(self) -> LabelledMesh:
        """The mesh whose names the model uses."""

    @abstractmethod
    def estimated_unknowns(self) -> int:
        """The size of the problem, without solving it."""

    @abstractmethod
    def conditions(self) -> list[tuple[str, str]]:
        """Labelled lines that describe the case."""

    @abstractmethod
    def regime(self) -> list[tuple[str, str]]:
        """Labelled lines on the expected flow, and the model chosen for it."""

    @abstractmethod
    def expected_flow(self) -> str:
        """One of the words of `model.regimes.regime`."""

    @abstractmethod
    def layers(self) -> list[list[str]]:
        """A table of the build-up, under a header row."""

    @abstractmethod
    def warnings(self) -> list[str]:
        """Doubts that are known before the solve."""

    @abstractmethod
    def figures(self, solution: Solution) -> Figures:
        """Measure the solution."""

    @abstractmethod
    def pictures(self, contents: Contents) -> list[Picture]:
        """This kind's pictures for the report."""


def ratio(numerator: float, denominator: float, least: float = 0.0) -> float | None:
    """A quotient, or None where it is not defined, as an efficiency is at night."""
    return numerator / denominator if abs(denominator) > least else None


def shipped_mesh(name: str, parameters: Mapping[str, float | Sequence[float]]) -> LabelledMesh:
    """Mesh one of the scripts in geometries/."""
    return _shipped_mesh(name, json.dumps(parameters))


@functools.lru_cache(maxsize=3)  # the neighbours in a sweep often share their meshes
def _shipped_mesh(name: str, parameters: str) -> LabelledMesh:
    return label_mesh(run_gmsh(shipped_file(f"geometries/{name}.geo"), json.loads(parameters)))


def unknowns_on(mesh: LabelledMesh, model: Model, refine: float) -> int:
    """About how many unknowns the model has on the mesh, once that is refined."""
    fluid_cells = mesh.cells_in(model.fluid_regions).sum()
    turbulence = 2 * (model.turbulence != "laminar")
    vertices_per_cell = {"triangle": 1 / 2, "tetrahedron": 1 / 5}.get(mesh.shape.name, 1)
    nodes, per_fluid_vertex = (
        (4, 9 + 4 * turbulence) if mesh.dimensions == 2 else (1, 4 + turbulence)
    )
    if model.liquid:
        nodes, per_fluid_vertex = 1, 4 + (model.vapour is not None)
    count = (nodes * len(mesh.cells) + per_fluid_vertex * fluid_cells) * vertices_per_cell
    return int(count * refine**mesh.dimensions)
