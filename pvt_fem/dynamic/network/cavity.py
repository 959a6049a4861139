"""The stirred air between a film of water and the cover on which its vapour condenses."""

from dataclasses import dataclass

import numpy as np

from pvt_fem.dynamic.network.balance import Balance
from pvt_fem.dynamic.network.curve import Curve
from pvt_fem.dynamic.network.layers import Convection

_CLAPEYRON = 5200.0  # K; about the latent heat over the vapour's gas constant
_SUDDENNESS = 16  # with which a film dries out
_GROWTH = 1.3  # the slope of the heat over its conductance, since Nu grows with the difference


@dataclass(frozen=True)
class Cavity:
    """Heat and vapour from a floor to its cover, by the means of both along the slope.

    The air mixes along the slope, so the cover gets the mean, and a warm part of the floor gives
    to a cold part too.
    """

    link: int  # from the cover's node to the floor's
    convection: Convection
    saturation: Curve  # the vapour's mole fraction, by the temperature
    lightness: float  # of vapour: 1 less its molar mass over dry air's
    # The evaporation, kg/(m2 s), over the conductance and the fall of -ln(1 - mole fraction).
    lewis_factor: Curve
    latent_heat: Curve  # J/kg
    factor: float = 1.0  # on the conductance
    mixing: float = 2.0  # the conductance for a departure from the mean, over that for the mean

    def add_to(self, balance: Balance, feed: np.ndarray) -> np.ndarray:
        """Returns what has evaporated by the end of each segment, as a share of the feed.

        The `feed` is in kg/s for each square metre of one segment.
        """
        faces, is_wet = balance.temperatures[self.link : self.link + 2], feed > 0
        fractions, means = self.saturation(faces) * is_wet, faces.mean(axis=1)
        vapour = np.minimum(fractions.mean(axis=1), fractions[1].mean(axis=0))
        virtual = means / (1 - self.lightness * vapour)
        conductance = self.factor * self.convection(*virtual - (virtual - means).mean(axis=0))[0]
        transfer = conductance * self.lewis_factor(means.mean(axis=0))
        feed, (cover, floor) = np.where(is_wet, feed, 1), -np.log1p(-fractions)
        # A cover that is the warmer of the two is dry, and gives no vapour.
        falls = floor - np.minimum(cover.mean(axis=0), floor.mean(axis=0))
        wetness = _spent(transfer / feed * falls)[1]
        departures = falls - (wetness * falls).sum(axis=0) / wetness.sum(axis=0)
        gone, wetness = _spent(transfer / feed * (falls + (self.mixing - 1) * wetness * departures))
        latent_heat = self.latent_heat(means[1])
        heat = latent_heat * feed * np.diff(gone, axis=0, prepend=0)
        heat += conductance * (means[1] - means[0] + self.mixing * (faces[1] - means[1]))
        by_vapour = _CLAPEYRON / faces**2 * fractions / (1 - fractions)
        slopes = conductance + latent_heat * transfer * wetness * by_vapour
        balance.add_links(self.link, -heat.mean(axis=0), *_GROWTH * slopes)
        balance.losses[self.link + 1] += heat - heat.mean(axis=0)
        balance.slopes[self.link + 1] += max(self.mixing - _GROWTH, 0) * slopes[1]
        return gone


def _spent(wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share of the feed that is gone after each segment, and how wet the film still is there.

    `wanted` is the share that each segment would evaporate. The film dries out smoothly.
    """
    total = wanted.cumsum(axis=0)
    root = (1 + np.maximum(total, 0) ** _SUDDENNESS) ** (-1 / _SUDDENNESS)
    return total * root, root ** (_SUDDENNESS + 1)
