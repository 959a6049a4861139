"""How much less oblique and diffuse light gives than a normal beam of the same irradiance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from pvt_fem.collectors.case import Case, settings_of
from pvt_fem.collectors.operating import Conditions
from pvt_fem.dynamic.building import ANGLES, suns
from pvt_fem.errors import NotConvergedError
from pvt_fem.physics.cells.diode import RATED_LIGHT
from pvt_fem.simulation.answers import Answer


def lightings(case: Case, normal: Conditions) -> list[Conditions]:
    """Some conditions under each of the `suns`."""
    return [replace(normal, **sun) for sun in suns(case)]


@dataclass(frozen=True)
class Modifier:
    """An incidence angle modifier: ratios to normal light."""

    ratios: tuple[float, ...] = ()  # at the ANGLES; none if direction does not matter
    diffuse: float = 1.0

    @classmethod
    def of(cls, values: Sequence[float]) -> "Modifier":
        """The modifier from what each of the `lightings` gives."""
        if len(values) == 1 or not values[0]:
            return cls()
        *ratios, diffuse = (float(value / values[0]) for value in values[1:])
        return cls(tuple(ratios), diffuse)

    def beam(self, angle: np.ndarray) -> np.ndarray:
        """The ratio for a beam at an angle from the normal, in degrees."""
        if not self.ratios:
            return np.ones(np.shape(angle))
        return np.asarray(PchipInterpolator([0, *ANGLES, 90], [1, *self.ratios, 0])(angle))


def require_solved(answers: Sequence[Answer]) -> None:
    """Raise NotConvergedError unless each of the `lightings` has an answer."""
    for answer in answers:
        if not answer.results:
            raise NotConvergedError(f"A solve in full sun gave no answer. {answer.warnings[0]}")


def electrical_modifier(case: Case, answers: Sequence[Answer]) -> Modifier:
    """The modifier of the light that the cells use, from their electricity and temperature."""
    power, cell, light = (
        np.array([answer.results.get(name) or 0.0 for answer in answers])
        for name in ("electrical_power_W", "cell_temperature_K", "irradiance_W_m2")
    )
    if not power[0]:
        return Modifier()
    # This is near enough, for the loss in dim light.
    reaching = (light[0] or RATED_LIGHT) * power / power[0]
    return Modifier.of(list(power / settings_of(case).relative_efficiency(reaching, cell)))
