"""Sunlight and long-wave exchange, in SI units. What is typed Value may vary in time."""

from dataclasses import dataclass, field

from pvt_fem.model.varying import Value


@dataclass(frozen=True)
class Medium:
    """What radiation can cross. A coefficient has one value, or one for each band, in 1/m."""

    index: float = 1.0  # of refraction
    absorption: tuple[float, ...] = (0.0,)
    scattering: tuple[float, ...] = (0.0,)  # isotropic


@dataclass(frozen=True, kw_only=True)
class Enclosure:
    """Regions that long-wave radiation crosses, within grey, diffuse walls."""

    media: dict[str, Medium]
    emissivities: dict[str, float] = field(default_factory=dict)  # by boundary
    emissivity: float = 0.0  # of the rest of the outline
    opening_temperatures: dict[str, Value] = field(default_factory=dict)  # of the black beyond
    mirrors: tuple[str, ...] = ()  # planes of symmetry
    directions: int = 0  # of discrete ordinates, in the plane; none for view factors
    band_edges: tuple[float, ...] = ()  # wavelengths, m


@dataclass(frozen=True)
class Daylight:
    """Vectors are in the mesh's coordinates. The collector's plane is normal to y."""

    beam: float  # normal to its rays, W/m2
    towards_sun: tuple[float, float, float]
    sky: float  # on a plane that sees only the sky, W/m2
    ground: float  # likewise
    up: tuple[float, float]

    @property
    def on_plane(self) -> float:
        """The irradiance of the collector's plane, W/m2."""
        diffuse = (self.sky + self.ground + (self.sky - self.ground) * self.up[1]) / 2
        return self.beam * max(self.towards_sun[1], 0.0) + diffuse


@dataclass(frozen=True)
class AbsorbedLight:
    """Sunlight turned to heat in flat layers, whose cells are prisms along y."""

    spans: tuple[tuple[float, float], ...]  # in x, m
    heights: tuple[float, ...]  # rising y, m
    absorbed_below: Value | tuple[float, ...]  # each height, W/m2
    when_wet: Value | tuple[float, ...] | None = None  # the same under the film that dims the light


@dataclass(frozen=True, kw_only=True)
class Illumination:
    """Sunlight to trace through the mesh. What is not a medium is opaque and reflects diffusely."""

    light: Value | Daylight
    sunlit: tuple[str, ...]  # boundaries
    shares: tuple[float, ...] = (1.0,)  # of the light, by band
    response: tuple[float, ...] = (1.0,)  # of the cells, over its mean in sunlight
    media: dict[str, Medium] = field(default_factory=dict)
    absorptances: dict[str, float] = field(default_factory=dict)  # of regions
    wall_absorptances: dict[str, float] = field(default_factory=dict)  # of boundaries
    absorptance: float | None = None  # of the rest of the outline; None makes it a mirror
    exits: tuple[str, ...] = ()  # boundaries by which light leaves, besides the sunlit
    mirrors: tuple[str, ...] = ()
    backed: str | None = None  # a medium whose opaque back counts as a part of it
    directions: int = 0
