"""What all cases have that stand in the sun."""

import math
from typing import Any, Self

from pydantic import Field, model_validator

from pvt_fem.case.fields import Section
from pvt_fem.case.settings import Settings
from pvt_fem.case.sunlight import Azimuth, Optics, Site, Sun, check_sun, daylight_of
from pvt_fem.model.radiation import Daylight
from pvt_fem.optics.sun import clear_surroundings


class Mounting(Section):
    """The keys of [collector] that turn it to the sun."""

    tilt: float
    azimuth: Azimuth | None = None

    @property
    def up(self) -> tuple[float, float]:
        """Against gravity, in the mesh's coordinates."""
        return math.sin(math.radians(self.tilt)), math.cos(math.radians(self.tilt))


class Exposed(Settings):
    """Subclasses say what `collector` and `ambient` are."""

    collector: Any
    ambient: Any
    site: Site = Field(default_factory=Site)
    sun: Sun = Field(default_factory=Sun)
    optics: Optics = Field(default_factory=Optics)

    @model_validator(mode="after")
    def _sun_is_known(self) -> Self:
        check_sun(self.ambient.irradiance, self.sun, self.site)
        return self

    def bearing(self, latitude: float) -> float:
        """That the collector faces, in degrees clockwise from north; by default the equator's."""
        given: float | None = self.collector.azimuth
        return (180.0 if latitude >= 0 else 0.0) if given is None else given

    @property
    def daylight(self) -> Daylight:
        """Raises InputError if it is sunshine that cannot be."""
        facing = self.bearing(self.site.latitude or 0.0)
        return daylight_of(self.ambient.irradiance, self.sun, self.site, self.collector.up, facing)

    @property
    def irradiance(self) -> float:
        """Of the collector's plane, W/m2."""
        return self.daylight.on_plane

    @property
    def sky_temperature(self) -> float:
        """Of all that the front face sees, K."""
        given, air = self.ambient.sky_temperature, self.ambient.temperature
        return (
            clear_surroundings(air, self.collector.up) if isinstance(given, str) else float(given)
        )
