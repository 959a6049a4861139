"""The physics of a problem: what each named part of a mesh is made of, and what acts on it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pvt_fem.model.conditions import DRIVERS, Condition, Inlet, MovingWall, Outlet, Shell, Symmetry
from pvt_fem.model.materials import Fluid, Solid
from pvt_fem.model.periodic import Periodic
from pvt_fem.model.properties import is_constant
from pvt_fem.model.values import Part
from pvt_fem.model.varying import Law, Value

if TYPE_CHECKING:
    from pvt_fem.meshing.labelled import LabelledMesh

ROOM_TEMPERATURE = 293.15


@dataclass(frozen=True, kw_only=True)
class Forcing:
    """All that acts on a model, and so all that may vary in time."""

    conditions: tuple[Condition, ...]
    ambient_temperature: Value = ROOM_TEMPERATURE  # of the surroundings, K


@dataclass(frozen=True, kw_only=True)
class Model(Forcing):
    """Regions and boundaries go by the names of the mesh's physical groups."""

    regions: dict[str, Solid | Fluid]
    datum: float = ROOM_TEMPERATURE  # K; the start, at which sealed fluids are filled
    gravity: tuple[float, ...] | None = None  # in mesh coordinates, m/s2
    radial: int | None = None  # in an axisymmetric model, which coordinate is the radius
    depth: float = 1.0  # the totals of the whole collector over those of the mesh
    times: tuple[float, ...] = (0.0,)  # s; where varying values are looked at, to set the scales
    labels: Mapping[str, str] = field(default_factory=dict)  # what people call some regions
    # A condition may adapt the rest.
    porous_regions: tuple[str, ...] = ()  # solids in which the flow is solved, against a drag
    planar_degree: int = 2  # of the elements in a plane
    is_one_stream: bool = False  # whether all fluid counts as one stream, at the datum temperature

    @property
    def parts(self) -> list[Part]:
        """The materials and the conditions."""
        return [*self.regions.values(), *self.conditions]

    def label_of(self, region: str) -> str:
        """What people call a region."""
        return self.labels.get(region, region)

    def element_degree(self, mesh: "LabelledMesh") -> int:
        """The elements' degree. In space, quadratic ones need a mesh that is made for them."""
        return self.planar_degree if mesh.dimensions == 2 else mesh.degree or 1

    @property
    def needs_flat_cells(self) -> bool:
        """Whether anything in it rules out the curved, quadratic tetrahedra."""
        melts = any(material.melting for material in self.regions.values())
        is_sliced = any(self.placed_laws())
        return melts or is_sliced or any(given.needs_flat_cells for given in self.conditions)

    @property
    def fluid_regions(self) -> list[str]:
        """The names of the regions in which the flow is solved."""
        return [
            name
            for name, material in self.regions.items()
            if isinstance(material, Fluid) or name in self.porous_regions
        ]

    @property
    def void_regions(self) -> list[str]:
        """The names of the solids that stand for a gas at rest, or for a vacuum."""
        return [
            name
            for name, material in self.regions.items()
            if isinstance(material, Solid) and material.is_void
        ]

    @property
    def heat_drives_flow(self) -> bool:
        """Whether the flow may depend on temperature, so that the two must be solved together."""
        fluids = [material for material in self.regions.values() if isinstance(material, Fluid)]
        properties = [law for f in fluids for law in (f.density, f.weight, f.viscosity)]
        return (
            not all(map(is_constant, properties))
            or any(driver.laws for driver in self.having(DRIVERS))
            or any(condition.couples_flow_to_heat for condition in self.conditions)
        )

    @property
    def is_tied_to_a_temperature(self) -> bool:
        """Whether anything exchanges heat with something at a given temperature."""
        return any(condition.ties_temperature for condition in self.conditions)

    @property
    def is_heated(self) -> bool:
        """Whether any heat is given, as a flux, a source or sunlight."""
        return any(condition.heats for condition in self.conditions)

    @property
    def openings(self) -> list[Inlet | Outlet]:
        """The boundaries that fluid can cross."""
        return self.having((Inlet, Outlet))

    @property
    def periodic_flow(self) -> Periodic | None:
        """The periodic pair that lies along the flow, if there is one."""
        return next((pair for pair in self.having(Periodic) if pair.drives_flow), None)

    @property
    def mirrors(self) -> tuple[str, ...]:
        """The planes of symmetry."""
        return tuple(plane.boundary for plane in self.having(Symmetry))

    def having(self, kinds: type | tuple[type, ...]) -> list[Any]:
        """The conditions of some kinds."""
        return [condition for condition in self.conditions if isinstance(condition, kinds)]

    def placed_laws(self) -> Iterator[tuple[Law, list[str], list[str]]]:
        """Each law that is integrated, with the regions and boundaries that it is for."""
        for name, material in self.regions.items():
            yield from ((law, [name], []) for law in material.laws.values())
        for condition in self.conditions:
            if isinstance(condition, MovingWall):  # its velocity has no total to keep
                continue
            sheet = condition.material.laws if isinstance(condition, Shell) else {}
            for law in (condition.laws | sheet).values():
                yield law, condition.region_names, condition.boundary_names

    def or_ambient(self, temperature: Value) -> Value:
        """A condition's temperature, or the ambient one if the condition has left it out."""
        return self.ambient_temperature if temperature is None else temperature
