"""Sunlight and long-wave exchange, in SI units. What is typed Value may vary in time."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from pvt_fem import Condition, Daylight, InputError, Medium, Time
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.model import units
from pvt_fem.model.checks import bounded, chosen
from pvt_fem.model.model import Model
from pvt_fem.model.values import number_reader, quantity, read_by, read_shares
from pvt_fem.model.varying import Law, Value, Varying, derived

OPTICAL_METHODS = ("absorptance", "stack", "discrete_ordinates")
_NOT_PLANAR = "Discrete ordinates need a planar mesh."


def _media(given: Any, _: str) -> dict[str, Medium]:
    if isinstance(given, Mapping):
        return {str(name): medium for name, medium in given.items()}
    return dict.fromkeys(read_names(given, _), Medium())


def read_names(given: Any, _: str) -> tuple[str, ...]:
    """The names of parts of the mesh, from one or from several."""
    return tuple(map(str, [given] if isinstance(given, str | int) else given))


@dataclass(frozen=True)
class Enclosure(Condition):
    """Long-wave exchange across clear `regions`, between their grey, diffuse walls.

    Walls have the `emissivity`, apart from the boundaries in `emissivities` and the faces of the
    regions in `region_emissivities`. Open boundaries lead to black surroundings, by default at
    their own temperatures.
    """

    needs_flat_cells: ClassVar[bool] = True
    is_needed_for_flow: ClassVar[bool] = False

    regions: Any = read_by(_media)  # the `Medium` of each
    emissivity: float = quantity(units.RATIO, 0, 1, 0.9, laws=False)
    emissivities: Any = read_by(read_shares, ())  # by boundary
    _: KW_ONLY
    region_emissivities: Any = read_by(read_shares, ())
    opening_temperatures: dict[str, Value] | None = None
    mirrors: tuple[str, ...] = ()  # besides the planes of symmetry
    directions: int = 0  # of discrete ordinates, in the plane; none for view factors
    band_edges: tuple[float, ...] = ()  # wavelengths, m

    @property
    def boundary_names(self) -> list[str]:
        return [*self.emissivities, *(self.opening_temperatures or ()), *self.mirrors]

    @property
    def region_names(self) -> list[str]:
        return [*self.regions, *self.region_emissivities]

    @property
    def ties_temperature(self) -> bool:
        return bool(self.opening_temperatures)

    @property
    def anchors(self) -> list[str]:
        return list(self.opening_temperatures or ())

    @property
    def sees_periodic_images(self) -> bool:
        return not (self.directions or self.opening_temperatures)

    def physics(self) -> tuple[type, ...]:
        from pvt_fem.physics.radiation.physics import LongWaveExchange

        return (LongWaveExchange,)

    def place(self, mesh: LabelledMesh, model: Model) -> None:
        if self.directions and mesh.dimensions == 3:
            raise InputError(_NOT_PLANAR)
        check_inner_emissivities(mesh, model)

    def shared_cells(self, mesh: LabelledMesh) -> np.ndarray:
        """All cells of a planar mesh. In space, those on both sides of its outline suffice."""
        is_shared = np.full(len(mesh.cells), mesh.dimensions == 2)
        sides = mesh.outline(mesh.cells_in(self.regions))
        sides = np.append(sides, mesh.opposite_side[sides])
        is_shared[sides[sides >= 0] // mesh.cell_sides] = True
        return is_shared


def _bounds(mesh: LabelledMesh, boundary: str, inside: np.ndarray) -> np.ndarray:
    """For each side of a boundary, whether it is on the outline of the masked cells."""
    return np.isin(mesh.sides_of(boundary, inside), mesh.outline(inside))


def check_inner_emissivities(mesh: LabelledMesh, model: Model) -> None:
    """Raise InputError if a boundary has an emissivity that no long-wave radiation meets."""
    crossed = {name: vars(model.regions[name])["emissivities"] for name in model.void_regions}
    for enclosure in model.having(Enclosure):
        crossed |= dict.fromkeys(enclosure.regions, enclosure.emissivities)
    for name in dict.fromkeys(name for names in crossed.values() for name in names):
        insides = (mesh.cells_in([region]) for region in crossed if name in crossed[region])
        faces = (_bounds(mesh, name, cells).any() for cells in insides)
        if name in mesh.boundaries and not any(faces):
            raise InputError(
                f"boundaries.{name}.inner_emissivity: the boundary does not face a region "
                "that long-wave radiation crosses."
            )


@dataclass(frozen=True)
class AbsorbedLight:
    """Sunlight turned to heat in flat layers, whose cells are prisms along y."""

    spans: tuple[tuple[float, float], ...]  # in x, m
    heights: tuple[float, ...]  # rising y, m
    absorbed_below: Value | tuple[float, ...]  # each height, W/m2
    when_wet: Value | tuple[float, ...] | None = None  # the same under the film that dims the light


def _daylight(given: Any, name: str) -> Any:
    if isinstance(given, Daylight | Varying):
        return given
    beam = number_reader(units.HEAT_FLUX, 0, 1e9)(given, name)
    if isinstance(beam, Law):
        from pvt_fem.model.evaluation import in_time

        beam = in_time(beam)
    return derived(Daylight, beam)


def _by_band(given: Any, _: str) -> tuple[float, ...]:
    return tuple(bounded(value, units.RATIO, 0, 1e3) for value in given)


@dataclass(frozen=True)
class Sunlight(Condition):
    """Light on the sunlit `boundaries`. The `irradiance` is a `Daylight`, or a beam down y in W/m2.

    By the `method` "absorptance", those boundaries absorb a share of it, and cast no shadows. By
    "discrete_ordinates" it is traced through the `media`, and the rest is opaque and reflects
    diffusely. By "stack" each line along a boundary's normal is a stack of flat layers. An opaque
    face has the `absorptance`, unless its region is in `absorptances` or its boundary in
    `wall_absorptances`. Light that reaches the opaque back of the medium `backed` counts for that
    medium, as it does for cells that lie there.

    Where the media have bands, `shares` has each band's share of the light, and `response` the
    cells' response to it over their mean response in sunlight.

    Optics that are worked out beforehand go in `layers`, with the method "stack". Each is a
    `Sunlight.Absorbed(spans, heights, absorbed_below, when_wet=None)`: between the pairs of x in
    `spans`, the power that is absorbed below each of the rising y in `heights`, in m and W/m2.
    `when_wet` takes the place of that power under a `Film` that dims the light.
    """

    Absorbed: ClassVar[type[AbsorbedLight]] = AbsorbedLight

    boundaries: tuple[str, ...] = read_by(read_names)
    irradiance: Value = read_by(_daylight, 1000.0)  # then a `Daylight`
    # None makes mirrors of the faces that have no absorptance of their own.
    absorptance: float | None = read_by(lambda a, _: a and bounded(a, units.RATIO, 0, 1), 0.9)
    _: KW_ONLY
    method: str = read_by(lambda name, _: chosen(name, OPTICAL_METHODS), "absorptance")
    media: Any = read_by(_media, ())
    absorptances: Any = read_by(read_shares, ())
    wall_absorptances: Any = read_by(read_shares, ())
    exits: tuple[str, ...] = read_by(read_names, ())  # boundaries by which light leaves
    mirrors: tuple[str, ...] = ()  # besides the planes of symmetry
    directions: int = 40
    shares: tuple[float, ...] = read_by(_by_band, (1.0,))
    response: tuple[float, ...] = read_by(_by_band, (1.0,))
    backed: str | None = None
    layers: tuple[AbsorbedLight, ...] = read_by(lambda given, _: tuple(given), ())

    @property
    def boundary_names(self) -> list[str]:
        return [*self.boundaries, *self.exits, *self.wall_absorptances]

    @property
    def region_names(self) -> list[str]:
        return [*self.media, *self.absorptances]

    @property
    def is_traced(self) -> bool:
        """Whether its way through the mesh has yet to be found."""
        return self.method != "absorptance" and not self.layers

    @property
    def heats(self) -> bool:
        return True

    def physics(self) -> tuple[type, ...]:
        from pvt_fem.physics.radiation.physics import SolarHeating

        return (SolarHeating,)

    def check(self, model: Model, time: Time | None) -> None:
        if len(model.having(Sunlight)) > 1:
            raise InputError("conditions: there can be only one Sunlight.")
        if self.media and self.method == "absorptance":
            raise InputError(
                'Sunlight.media: they need the method "stack" or "discrete_ordinates".'
            )
        if len(self.shares) != len(self.response) or abs(sum(self.shares) - 1) > 1e-3:
            raise InputError("Sunlight.shares: must add up to 1, with a response for each.")
        if self.backed and self.backed not in self.media:
            raise InputError("Sunlight.backed: must be one of the media.")
        if self.layers and self.method != "stack":
            raise InputError('Sunlight.layers: they need the method "stack".')
        if model.radial is not None:
            raise InputError("Sunlight: it is not axisymmetric; give a HeatFlux instead.")

    def check_place(self, mesh: LabelledMesh, model: Model) -> None:
        if self.method == "discrete_ordinates" and mesh.dimensions == 3:
            raise InputError(_NOT_PLANAR)
        clear = mesh.cells_in(self.media if self.is_traced else _clear_regions(model))
        for name in self.boundaries:
            sides = mesh.sides_of(name, clear)
            is_open = (mesh.opposite_side[sides] < 0) | _bounds(mesh, name, clear)
            if not is_open.all() or np.isin(sides, mesh.lips).any():
                raise InputError(
                    f"boundaries.{name}.sunlit: light enters by the outside of the mesh, or into "
                    "a transparent region from an opaque one."
                )

    def place(self, mesh: LabelledMesh, model: Model) -> Any:
        """The `LightPaths` of the stack optics; else the opaque sides, by boundary and region."""
        self.check_place(mesh, model)
        if self.is_traced and self.method == "stack":
            from pvt_fem.physics.radiation.light_paths import light_paths

            return light_paths(mesh, model, self)
        opaque = ~mesh.cells_in(_clear_regions(model))
        sunlit: dict[tuple[str, str], np.ndarray] = {}
        for name in self.boundaries:
            sides = mesh.sides_of(name, opaque)
            regions = mesh.cell_region[sides // mesh.cell_sides]
            for region in np.unique(regions):
                sunlit[name, mesh.region_names[region]] = sides[regions == region]
        return sunlit

    def shared_cells(self, mesh: LabelledMesh) -> np.ndarray:
        return np.full(len(mesh.cells), self.is_traced and mesh.dimensions == 2)


def _clear_regions(model: Model) -> list[str]:
    """The regions that the simple optics take to be clear."""
    return [*model.fluid_regions, *model.void_regions]
