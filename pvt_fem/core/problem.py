"""All that a solve needs: the mesh, the regions, the conditions, and the figures to report."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pvt_fem.core.checks import check_model, check_places, roles_of
from pvt_fem.core.figures import Figures
from pvt_fem.core.mesh import Mesh
from pvt_fem.errors import InputError
from pvt_fem.meshing.fineness import Fineness
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.layout import lay_out, periods_of
from pvt_fem.meshing.seams import slit
from pvt_fem.meshing.sources import GeneratedSource, MeshSource
from pvt_fem.meshing.survey import survey
from pvt_fem.meshing.wall_layers.source import LayeredSource
from pvt_fem.model import units
from pvt_fem.model.checks import bounded, normalised
from pvt_fem.model.conditions import Condition
from pvt_fem.model.materials import FLUIDS, Fluid, Solid
from pvt_fem.model.model import ROOM_TEMPERATURE, Model
from pvt_fem.model.settings import Solver, Time
from pvt_fem.model.stream import Stream
from pvt_fem.model.values import Checked, Reader, kelvin, quantity, read_by, read_point, time_reader
from pvt_fem.model.varying import Value, value_at

if TYPE_CHECKING:
    from pvt_fem.core.solution import Solution
    from pvt_fem.reporting.mesh_reporting import Reporting

_LOOKS_AT_LAWS = 21  # evenly spaced times, to set the scales of a transient


class OuterLoop(ABC):
    """A reduced model: steady solves in a loop, whose conditions follow from earlier answers."""

    @abstractmethod
    def conditions(self) -> tuple[Condition, ...]:
        """The conditions of every solve, which vary with the step's number in place of time."""

    @abstractmethod
    def run(
        self, solve: Callable[[int], tuple[Solution, str | None]], near: OuterLoop | None
    ) -> str | None:
        """Solve each step in turn, as often as it needs. Returns why there is no answer, if so.

        `solve` takes a step's number. It returns the solution, and any reason why it is no answer.
        `near` is the finished loop of a nearly equal problem, whose difference from this one is
        wanted. What its iterations have left over should then be left over here too.
        """

    @abstractmethod
    def figures(self, solution: Solution) -> Figures:
        """The figures of the whole, from the steps so far. `solution` is that of the last."""


def _material(name: str, given: Any) -> Solid | Fluid:
    """With its laws named after the region."""
    if isinstance(given, str):
        given = Fluid(given) if normalised(given) in FLUIDS else Solid(given)
    if not isinstance(given, Solid | Fluid):
        raise ValueError(f"the region {name} needs a Solid or a Fluid")
    given = given.as_region() if isinstance(given, Solid) else given
    laws: dict[str, Any] = {
        key: replace(law, name=f"regions[{name!r}].{key}") for key, law in given.laws.items()
    }
    return replace(given, **laws) if laws else given


def _regions(given: Mapping[Any, Any], _: str) -> dict[str, Solid | Fluid]:
    if not isinstance(given, Mapping) or not given or "" in given:
        raise ValueError("expected a Solid or a Fluid for each region, by its name")
    return {str(name): _material(str(name), material) for name, material in given.items()}


def _conditions(given: Iterable[Any], _: str) -> tuple[Condition, ...]:
    for condition in (conditions := tuple(given)):
        if not isinstance(condition, Condition):
            raise ValueError(f"{condition!r:.40} is not a condition")
    return conditions


def _probes(given: Any, _: str) -> dict[str, tuple[float, ...]]:
    return {str(name): read_point(point) for name, point in dict(given).items()}


def _lines(given: Any, _: str) -> dict[str, tuple]:
    def line(start: Any, end: Any, count: Any = 101, *_: Any) -> tuple:
        return read_point(start), read_point(end), int(bounded(count, units.RATIO, 2, 1e5))

    return {str(name): line(start, end, *more) for name, (start, end, *more) in dict(given).items()}


def _one(kind: type) -> Reader:
    def read(given: Any, _: str) -> Any:
        if not isinstance(given, kind):
            raise ValueError(f"expected a {kind.__name__}")
        return given

    return read


def _mesh(given: Any, _: str) -> Mesh:
    if isinstance(given, Mesh):
        return given
    return Mesh(*given) if type(given) is tuple else Mesh(given)


@dataclass(frozen=True)
class Problem(Checked):
    """A collector or any other problem of flow and heat. See docs/problems.md.

    `regions` has a `Solid` or a `Fluid` for each of the mesh's, by name. `gravity` is a vector in
    m/s2, and there is none by default. A solve starts at the `reference_temperature`, K, and sealed
    fluids are filled at it; it is the ambient by default. `probes` has points in metres by name,
    and `lines` has (start, end) or (start, end, count). With a `time` the problem is transient.

    Reports call a region by its entry in `labels`, if it has one. A `reporting` gives other figures
    than those of each boundary and region, and an `outer_loop` makes it a reduced model.
    """

    mesh: Mesh = read_by(_mesh)
    regions: Mapping[str, Solid | Fluid] = read_by(_regions)
    conditions: Sequence[Condition] = read_by(_conditions, ())
    _: KW_ONLY
    gravity: Any = quantity(units.ACCELERATION, 0, 1e6, None, "vector", laws=False)
    ambient_temperature: Value = read_by(time_reader(units.TEMPERATURE, 1, 3000), ROOM_TEMPERATURE)
    reference_temperature: float | None = kelvin(None, laws=False)
    probes: Any = read_by(_probes, ())
    lines: Any = read_by(_lines, ())
    time: Time | None = read_by(_one(Time), None)
    solver: Solver = read_by(_one(Solver), Solver())
    name: str = read_by(_one(str), "Untitled")
    labels: Mapping[str, str] = field(default_factory=dict, repr=False)
    reporting: Reporting | None = field(default=None, repr=False)
    outer_loop: Callable[[], OuterLoop] | None = field(default=None, repr=False)
    additions: tuple[Condition, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_model(self.model, self.time)

    def adding(self, *conditions: Condition) -> Problem:
        """A copy with more conditions. It reports the same figures."""
        additions = self.additions + conditions
        return replace(self, conditions=(*self.conditions, *conditions), additions=additions)

    @cached_property
    def model(self) -> Model:
        """Its regions and conditions, once each condition has adapted them."""
        times = {0.0, *(self.time.stops if self.time else ())}
        if self.time and any(condition.laws for condition in self.conditions):
            times |= set(np.linspace(0, self.time.end, _LOOKS_AT_LAWS).tolist())
        model = Model(
            regions=dict(self.regions),
            conditions=tuple(self.conditions),
            ambient_temperature=self.ambient_temperature,
            datum=self.reference_temperature or value_at(self.ambient_temperature, 0.0),
            gravity=self.gravity,
            radial=self.mesh.radial,
            depth=self.mesh.depth,
            times=tuple(sorted(times)),
            labels=self.labels,
        )
        for condition in self.conditions:
            model = condition.adapt(model)
        return model

    @cached_property
    def source(self) -> MeshSource:
        """Its mesh at any refinement. Only the rank that meshes should ask for it."""
        source = self.mesh.opened(roles_of(self.model, self.time))
        if isinstance(source, GeneratedSource):
            return source
        return LayeredSource(source, self.model, self.mesh.wall_layers)

    @cached_property
    def _latest_mesh(self) -> dict[Fineness, LabelledMesh]:
        return {}

    def mesh_at(self, fineness: Fineness) -> LabelledMesh:
        """The whole mesh. Raises InputError if a probe lies outside it."""
        if fineness not in self._latest_mesh:
            check_places(mesh := self.source.mesh(fineness), self.probes, self.lines)
            if any(self.model.placed_laws()):
                from pvt_fem.meshing.fitting import fitted  # UFL is slow to load

                end = self.time.end if self.time else 0.0
                is_drawn = not self.source.is_scalable
                mesh = fitted(mesh, self.model, end, fineness, may_triangulate=is_drawn)
                try:
                    periods_of(mesh, self.model)
                except InputError:
                    raise InputError(
                        "conditions: a law changes sharply near a periodic face, so the cells cut "
                        "to fit it no longer match. Draw its patch as a boundary or a region."
                    ) from None
            vars(self)["_latest_mesh"] = {fineness: slit(mesh, self.model.fluid_regions)}
        return self._latest_mesh[fineness]

    @cached_property
    def streams(self) -> tuple[Stream, ...]:
        """The streams of the unrefined mesh. Raises InputError if a condition cannot act there."""
        layout = lay_out(self.source.unrefined, self.model)
        streams, _ = survey(self.source.unrefined, self.model, layout)
        for part in self.model.parts:
            part.check_place(self.source.unrefined, self.model)
        return streams
