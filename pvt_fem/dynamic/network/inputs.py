"""What acts on a network."""

from typing import Any, NamedTuple

import numpy as np


class Inputs(NamedTuple):
    """The weather and the supply, in SI units and degrees. Each has a value for each moment."""

    seconds: np.ndarray  # since the moment before; infinite for a steady state
    beam: np.ndarray  # on the plane, W/m2
    diffuse: np.ndarray
    incidence: np.ndarray  # of the beam
    behind: np.ndarray  # the light on a bifacial back, W/m2
    air: np.ndarray
    sky: np.ndarray  # as `ambient.sky_temperature` has it
    humidity: np.ndarray  # relative
    wind: np.ndarray  # at `site.wind_height`
    bearing: np.ndarray  # of the wind, off the front's; NaN if it is from all sides in turn
    inlet: np.ndarray
    flow: np.ndarray  # that a fan or pump drives, kg/s

    @classmethod
    def of(cls, **values: Any) -> "Inputs":
        """Inputs from numbers, or from arrays of one length."""
        return cls(*np.array(np.broadcast_arrays(*np.atleast_1d(*cls(**values))), float))


def at_moments(arrays: Any, moments: Any) -> Any:
    """Some moments of a named tuple of arrays, whose last axis goes by moment."""
    return type(arrays)(*(array[..., moments] for array in arrays))
