"""The table [ambient] of a mesh case, and whether its keys on the weather make sense together."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pvt_fem.case.fields import BadKey, Share
from pvt_fem.case.sections import Ambient

if TYPE_CHECKING:
    from pvt_fem.collectors.own_mesh.schema import OwnMesh

FACE_KEYS = ("sky_temperature", "wind_speed", "h_front")


class Surroundings(Ambient):
    """The FACE_KEYS act on the face to the weather alone."""

    relative_humidity: Share | None = None

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        if "h_back" in table:
            raise BadKey("h_back", "on a mesh, give the boundary at the back its own h")
        return super().with_defaults(table)


def check_weather(case: OwnMesh) -> None:
    """What needs a face to the weather, and what such a face needs. Each fault is a BadKey."""
    if not case.faces:
        plain = Surroundings.model_validate({"temperature": case.ambient.temperature})
        for key in FACE_KEYS:
            if getattr(case.ambient, key) != getattr(plain, key):
                raise BadKey(f"ambient.{key}", "acts on no boundary; give one weather = true")
        return
    if case.optics.model != "absorptance":
        return
    shares = [own.absorptance for own in case.boundaries.values()]
    shares += [own.absorptance for own in case.regions.values()]
    most = max([case.optics.absorptance, *filter(None, shares)])
    for name, region in case.regions.items():
        if region.pv and region.pv.efficiency > most:
            raise BadKey(f"regions.{name}.pv.efficiency", "cannot be more than the absorptance")
