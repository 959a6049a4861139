"""The schema of `kind = "mesh"`: its checked tables, as a collector that a study can operate."""

import math
from collections.abc import Iterator
from typing import Any, Self

from pydantic import model_validator

from pvt_fem import Gap, InputError
from pvt_fem.case.cells import Pv
from pvt_fem.case.outdoors.ambient import AUTO
from pvt_fem.case.outdoors.standing import PLATE
from pvt_fem.case.settings import table_of
from pvt_fem.collectors.own_mesh.boundary import Boundary
from pvt_fem.collectors.own_mesh.checks import check_tables
from pvt_fem.collectors.own_mesh.front import lay_front
from pvt_fem.collectors.own_mesh.survey import has_cover
from pvt_fem.collectors.own_mesh.tables import MeshTables
from pvt_fem.model.glycols import GLYCOLS

_INSULATOR = 0.1  # W/(m K)
_DAY_AND_NIGHT = "it would act day and night, whatever the sun does; remove it"
_FIXED = "it would not follow the weather; remove it, and the outdoor air's is taken"


class OwnMesh(MeshTables):
    """A whole case. It answers what `Exposed` asks from its boundaries and its mesh."""

    @model_validator(mode="wrap")
    @classmethod
    def _light_passes_a_cover(cls, table: Any, validated: Any) -> Any:
        """Under a cover the optics default to the stack; with scattering, to ordinates."""
        case = validated(table)
        is_chosen = not isinstance(table, dict) or "model" in table_of(table, "optics")
        if case.collector.front:
            lay_front(case, is_chosen)
        elif not (is_chosen or case.liquid) and has_cover(case):
            scatters = any(region.scattering_coefficient for region in case.regions.values())
            model = "discrete_ordinates" if scatters else "stack"
            vars(case)["optics"] = case.optics.model_copy(update={"model": model})
        return case

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_tables(self)
        return self

    @property
    def up(self) -> tuple[float, float]:
        return self.orientation.up

    @property
    def tilt(self) -> float:
        return round(math.degrees(math.atan2(*self.up)), 6)

    @property
    def gross_area(self) -> float:
        assert self.collector.gross_area is not None
        return self.collector.gross_area

    @property
    def outline(self) -> tuple[float, float]:
        length = self.orientation.length_of(self.exposure.face_points)
        return round(length, 9) or self.collector.depth, PLATE  # a section may lie across the slope

    def emissivity_of(self, face: Boundary) -> float:
        """The emissivity of a face outdoors. A given `ambient.h_back` is the back's whole loss."""
        if face.emissivity is None:
            return Gap.emissivity if self.ambient.h_back == AUTO else 0.0
        return face.emissivity

    @property
    def front_emissivity(self) -> float:
        return max(map(self.emissivity_of, self.faces.values()), default=0.0)

    @property
    def back_emissivity(self) -> float:
        return max(map(self.emissivity_of, self.backs.values()), default=0.0)

    @property
    def facing_the_room(self) -> list[str]:
        """The boundaries that face a room: the backs, and any that look their way and have an `h`.

        Raises InputError if the case has a room, and none does.
        """
        if not self.ambient.room_temperature:
            return []
        names = [
            name
            for name, given in self.boundaries.items()
            if name in self.backs
            or (given.h and not given.ambient_temperature and name in self.exposure.looking_back)
        ]
        if not names:
            reason = 'no boundary faces the room; give the back weather = "back"'
            raise InputError(f"ambient.room_temperature: {reason}.")
        return names

    @property
    def guesses(self) -> dict[str, float]:
        faces = (self.faces | self.backs).items()
        found = super().guesses | {
            f"boundaries.{name}.emissivity": emissivity
            for name, face in faces
            if "emissivity" not in face.model_fields_set and "." not in name
            if (emissivity := self.emissivity_of(face))
        }
        return {k: v for k, v in found.items() if self.is_sunlit or k != "optics.absorptance"}

    @property
    def is_outdoors(self) -> bool:
        return bool(self.faces)

    @property
    def feels_wind(self) -> bool:
        return isinstance(self.ambient.h_front, str) or (bool(self.backs) and super().feels_wind)

    @property
    def back_exposure(self) -> float:
        """A back is bare if it is no insulator, such as foam or wool."""
        behind = [self.regions[name] for back in self.backs for name in self.exposure.behind[back]]
        is_bare = any((region.conductivity or 0.0) > _INSULATOR for region in behind)
        return super().back_exposure if is_bare else 0.0

    def insulated_back(self) -> dict[str, Any]:
        return {f"boundaries.{name}": back.place for name, back in self.backs.items()}

    @property
    def cell_tables(self) -> dict[str, Pv]:
        return {
            "pv" if name in self.collector.laid else f"regions.{name}.pv": region.pv
            for name, region in self.regions.items()
            if region.pv
        }

    @property
    def inlet_table(self) -> str | None:
        piped = "network" if self.network else None
        return next((f"boundaries.{name}" for name in self.inlets), piped)

    @property
    def inlet_temperature(self) -> float:
        piped = (self.network or self.ambient).temperature
        return next(map(self.temperature_at, self.inlets.values()), piped)

    @property
    def coolant(self) -> str | None:
        if fed := self.exposure.fed_regions:
            return self.regions[fed[0]].material
        return self.network.fluid.label if self.network else "air" if self.vents else None

    @property
    def driven_flow(self) -> float:
        for name, given in self.inlets.items():
            if given.mass_flow is not None:
                return given.mass_flow
            exposure, entering = self.exposure, self.temperature_at(given)
            fluid = self.fluid_of(self.regions[exposure.behind[name][0]]).at(entering)
            speed = given.velocity if isinstance(given.velocity, float) else 0.0
            volume = given.volume_flow or speed * exposure.areas[name] * self.collector.depth
            return volume * float(fluid.density(entering))
        return self.network.mass_flow if self.network else 0.0

    def obstacle(self) -> tuple[str, str] | None:
        return next(_obstacles(self), None)

    def one_closure(self) -> dict[str, Any]:
        """Nothing for a coolant that flows, since "auto" has no jump there."""
        return {} if self.driven_flow else self.at_rest()

    def at_rest(self) -> dict[str, Any]:
        """The coolant's ends become walls that give back all the radiation that they get."""
        exposure, changes = self.exposure, dict[str, Any]()
        for name, given in self.boundaries.items():
            if given.is_open and name in exposure.fed_boundaries:
                wall = given.place | {"absorptance": 0.0}
                if self.radiation and set(exposure.behind[name]) & set(self.infrared_media):
                    wall["inner_emissivity"] = 0.0
                changes[f"boundaries.{name}"] = wall
        changes |= {"network.mass_flow": 0.0} if self.network else {}
        return changes | {f"regions.{name}.turbulence": "laminar" for name in exposure.fed_regions}


def _obstacles_on_boundaries(case: MeshTables) -> Iterator[tuple[str, str]]:
    for name, given in case.boundaries.items():
        key = f"boundaries.{name}"
        if given.heat_flux:
            yield f"{key}.heat_flux", _DAY_AND_NIGHT
        if given.temperature and not given.is_open:
            yield f"{key}.temperature", "it would not follow the weather; give h in its place"
        if given.temperature and given.type in ("outlet", "opening"):
            yield f"{key}.temperature", "it would not follow the weather; remove it"
        for fixed in ("ambient_temperature", "radiation_temperature"):
            if getattr(given, fixed):
                yield f"{key}.{fixed}", _FIXED
        if isinstance(given.velocity, tuple):
            yield f"{key}.velocity", "only an inlet may drive a flow, by a speed or a mass_flow"
        if given.is_open and "." in name:
            yield key, "a study sets its keys, so its name cannot hold a dot"


def _obstacles(case: MeshTables) -> Iterator[tuple[str, str]]:
    """Each key that is missing or in the way, with the reason. Only the last need the mesh."""
    if case.collector.gross_area is None:
        more = "" if case.faces else ", and mark its face with weather = true"
        yield "collector.gross_area", f"this mesh has no gross area; give it{more}"
    if not case.faces:
        yield "boundaries", "none faces the weather; give the collector's front weather = true"
    if case.liquid:
        yield "liquid", "two phases have no steady state"
    for name, region in case.regions.items():
        for source in ("heat_source", "power"):
            if getattr(region, source):
                yield f"regions.{name}.{source}", _DAY_AND_NIGHT
        if region.pv and region.pv.incident_power is not None:
            yield f"regions.{name}.pv.incident_power", _DAY_AND_NIGHT
        if (region.pv or region.is_fluid) and "." in name:
            yield f"regions.{name}", "a study sets its keys, so its name cannot hold a dot"
    yield from _obstacles_on_boundaries(case)
    if case.network and (case.inlets or case.vents):
        yield "network", "a study drives one coolant, and the mesh has open boundaries too"
    for name in list(case.inlets)[1:]:
        first = next(iter(case.inlets))
        yield f"boundaries.{name}", f"a study drives one inlet, and {first} is one already"
    for name, given in case.vents.items():
        if given.pressure:
            yield f"boundaries.{name}.pressure", "only an inlet may drive a flow; remove it"
        behind = {case.regions[region].material for region in case.exposure.behind[name]}
        if behind & {"water", *GLYCOLS}:
            yield f"boundaries.{name}", 'open water needs a boundary with type = "inlet"'
