"""The sun at each row of a weather file, and as it would be at nearby times."""

from typing import Any

import numpy as np
import pandas as pd
from pvlib import solarposition, spa

from pvt_fem.weather.records import MINUTE, Plane

LEVEL: Plane = (0.0, 0.0)
_TURN = 2 * np.pi / 1440  # of the sky, radians a minute
_AIR = 1013.25, 12.0  # hPa and degrees Celsius
_SAMPLES = 12  # in a row
_MANY_ROWS = 100_000  # beyond these a method is used that is far quicker, and within 0.02 degrees


def _direction(zenith: object, azimuth: object) -> np.ndarray:
    """The unit vector in east, north and up, from a zenith angle and an azimuth in degrees."""
    down, around = np.radians(np.asarray(zenith)), np.radians(np.asarray(azimuth))
    level = np.sin(down)
    return np.stack([level * np.sin(around), level * np.cos(around), np.cos(down)], -1)


def _refracted(height: np.ndarray) -> np.ndarray:
    """The sine of the apparent elevation from that of the true one, as pvlib has it."""
    true = np.degrees(np.arcsin(height.clip(-0.03, 1)))
    apparent = true + spa.atmospheric_refraction_correction(*_AIR, true, 0.5667)
    return np.asarray(np.sin(np.radians(apparent)))


def clear_beam(height: np.ndarray, clearness: float = 0.7) -> np.ndarray:
    """The share of the beam that a clear sky passes, from the cosine of the zenith angle.

    Meinel's law, 0.7 ** (air mass ** 0.678), with Rozenberg's air mass; both are second-hand.
    """
    above = height.clip(0)
    mass = 1 / (above + 0.025 * np.exp(-11 * above))
    return np.asarray(clearness ** (mass**0.678) * (height > 0))


class SunPath:
    """The sun at each row, from pvlib. Turning the sky about the pole gives it at nearby times."""

    def __init__(self, times: pd.DatetimeIndex, site: tuple[float, float]) -> None:
        self.site = site  # latitude and longitude, degrees
        method = "ephemeris" if len(times) > _MANY_ROWS else "nrel_numpy"
        self.position = solarposition.get_solarposition(times, *site, method=method)
        self._towards = _direction(self.position["zenith"], self.position["azimuth"])
        self._pole = _direction(90 - site[0], 0)
        solar = times.tz_convert(None) + site[1] * 4 * MINUTE
        self.days = solar.floor("D")  # which change at the site's own midnight

    def cosines(self, plane: Plane, minutes: np.ndarray, rows: Any = slice(None)) -> np.ndarray:
        """The cosines of the sun's incidence on a plane, some minutes later: (minutes, rows)."""
        normal, towards = _direction(*plane), self._towards[rows]
        fixed = (towards @ self._pole) * (normal @ self._pole)
        now, ahead = towards @ normal - fixed, np.cross(towards, self._pole) @ normal
        angles = _TURN * np.asarray(minutes, float)[:, None]
        return np.asarray(fixed + now * np.cos(angles) + ahead * np.sin(angles))

    def beam_height(self, step: pd.Timedelta) -> tuple[np.ndarray, np.ndarray]:
        """The cosine of the zenith angle that a clear beam has over each row, and its highest.

        In the row of a sunrise, nearly all the beam comes after the middle.
        """
        count = int(np.clip(step / MINUTE, 1, _SAMPLES))
        shares = (np.arange(count) + 0.5) / count - 0.5
        heights = _refracted(self.cosines(LEVEL, shares * (step / MINUTE)))
        weights = clear_beam(heights)
        return (heights * weights).sum(axis=0) / (weights.sum(axis=0) + 1e-12), heights.max(axis=0)
