"""The effective heat capacity a5 of a collector, from its network."""

import numpy as np

from pvt_fem.dynamic.network.inputs import Inputs, at_moments
from pvt_fem.dynamic.network.stepping import Network, Results
from pvt_fem.studies.rating.formula import REFERENCE_WIND

_STEP, _RAMP, _SETTLING = 120.0, 60, 240  # s; and the steps of the rise, and those that follow it
_TOLERANCE = 1e-6  # K, of each state, since their small differences are summed


def effective_capacity(
    network: Network, sun: float, inlets: tuple[float, float], flow: float
) -> float:
    """The heat that is missing while the inlet rises, for each kelvin of the coolant's mean, J/K.

    That is what the collector's capacity costs a system whose temperature changes. The heat is
    missing from that of the steady state with the same mean. The air is as warm as the first of
    the two `inlets`, K. The `sun` is in W/m2, and the `flow` in kg/s.
    """
    inlet = np.interp(np.arange(_RAMP + _SETTLING), [0, _RAMP], inlets)
    weather = {"beam": sun, "air": inlets[0], "sky": inlets[0], "wind": REFERENCE_WIND}
    given = weather | {"bearing": np.nan, "seconds": _STEP, "inlet": inlet, "flow": flow}
    inputs = Inputs.of(**dict.fromkeys(Inputs._fields, 0.0) | given)
    states, steady = network.steady(inputs, tolerance=_TOLERANCE)
    state, rows = states[..., :1], []
    for moment in range(len(inlet)):
        state, found = network.step(state, at_moments(inputs, [moment]), _TOLERANCE)
        rows.append(found)
    marched = Results(*np.hstack(rows))
    means, steady_means = ((inlet + at.outlet_temperature_K) / 2 for at in (marched, steady))
    missing = np.interp(means, steady_means, steady.heat_to_fluid_W) - marched.heat_to_fluid_W
    return float(_STEP * missing.sum() / (means[-1] - means[0]))
