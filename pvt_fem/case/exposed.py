"""What all cases have that stand in the sun."""

import math
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, model_validator

from pvt_fem.case.fields import Section
from pvt_fem.case.fluid import FluidSection, pressure_at
from pvt_fem.case.settings import Settings
from pvt_fem.case.sunlight import Azimuth, Optics, Site, Sun, check_sun, daylight_of
from pvt_fem.errors import InputError
from pvt_fem.model.radiation import Daylight
from pvt_fem.optics.sun import clear_sky, surroundings


class Mounting(Section):
    """The keys of [collector] that turn it to the sun."""

    tilt: float
    azimuth: Azimuth | None = None

    @property
    def up(self) -> tuple[float, float]:
        """Against gravity, in the mesh's coordinates."""
        return math.sin(math.radians(self.tilt)), math.cos(math.radians(self.tilt))


class Exposed(Settings):
    """Subclasses say what `collector` and `ambient` are, and have a `fluid`."""

    collector: Any
    ambient: Any
    site: Site = Field(default_factory=Site)
    sun: Sun = Field(default_factory=Sun)
    optics: Optics = Field(default_factory=Optics)
    if TYPE_CHECKING:
        fluid: FluidSection

    @model_validator(mode="after")
    def _sun_is_known(self) -> Self:
        check_sun(self.ambient.irradiance, self.sun, self.site)
        return self

    @model_validator(mode="after")
    def _pressure_follows_elevation(self) -> Self:
        if self.site.elevation is not None and "pressure" not in self.fluid.model_fields_set:
            thinner = self.fluid.model_copy(update={"pressure": pressure_at(self.site.elevation)})
            object.__setattr__(self, "fluid", thinner)
        return self

    @property
    def has_sky_from_weather(self) -> bool:
        """Whether the sky's temperature is left to a weather file's infrared."""
        return getattr(self.ambient, "sky_temperature", None) == "weather"

    def require_own_sky(self) -> None:
        """Raise InputError if the sky needs a weather file."""
        if self.has_sky_from_weather:
            raise InputError(
                'ambient.sky_temperature: "weather" is the infrared of a weather file, which only '
                'pvt-fem annual reads. For one run, give a temperature or "swinbank".'
            )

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
        self.require_own_sky()
        given, air = self.ambient.sky_temperature, self.ambient.temperature
        is_clear = isinstance(given, str)
        return float(surroundings(clear_sky(air), air, self.collector.up) if is_clear else given)
