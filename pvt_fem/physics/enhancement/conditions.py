"""The condition that makes a smooth duct behave as one with ribs or fins."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pvt_fem import Condition, InputError, Time
from pvt_fem.model import units
from pvt_fem.model.checks import bounded
from pvt_fem.model.model import Model
from pvt_fem.model.values import checked_by, place

type Rows = tuple[tuple[float, ...], ...]


def _factors(given: Any) -> Rows:
    if np.shape(given)[1:] != (4,):
        raise ValueError("expected rows of a mass flux and three factors")
    rows = tuple(tuple(bounded(value, units.RATIO, 1e-9, 1e9) for value in row) for row in given)
    if any(row[0] >= following[0] for row, following in pairwise(rows)):
        raise ValueError("the mass flux must rise from row to row")
    return rows


@dataclass(frozen=True)
class Enhancement(Condition):
    """Ribs or fins that are not meshed, in the flat duct between a `wall` and its `opposite`.

    Each row of `factors` has a mass flux, kg/(m2 s), a factor on the viscosity, and factors on the
    conductivity at the two walls, which blend geometrically across the duct. They act on the
    fluid and its eddies together. So in developed flow the first multiplies the friction, and the
    others, if equal, the Nusselt number. Between rows they follow a power law. See docs/ribs.md.
    """

    wall: str = place()
    opposite: str = place()
    factors: Rows = checked_by(_factors)

    @property
    def boundary_names(self) -> list[str]:
        return [self.wall, self.opposite]

    def at(self, mass_flux: float) -> list[float]:
        """The three factors at a mass flux in kg/(m2 s). Beyond the rows they are constant."""
        fluxes, *columns = np.log(self.factors).T
        at = np.log(max(mass_flux, 1e-300))
        return [float(np.exp(np.interp(at, fluxes, column))) for column in columns]

    def check(self, model: Model, time: Time | None) -> None:
        if self.wall == self.opposite:
            raise InputError(f"{self.label}.opposite: must be another boundary")

    def physics(self) -> tuple[type, ...]:
        from pvt_fem.physics.enhancement.physics import EnhancedFlow

        return (EnhancedFlow,)
