"""A coolant's friction, from the fan's power or the draught that full solves have."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pvt_fem.dynamic.network.coolant import Hydraulics
from pvt_fem.dynamic.network.curve import Curve
from pvt_fem.dynamic.network.faces import Air
from pvt_fem.dynamic.network.inputs import Inputs
from pvt_fem.dynamic.regression import Regression, Unknown, Values, continued, knots_over
from pvt_fem.dynamic.sampling import Sample, results_of

_SPACING, _SHARE = 0.4, 0.01  # of the knots over the logarithm of the flow; and the usual miss
_USUAL_POWER, _LEAST_POWER = 1.6, 0.3  # of the flow, in the friction
_NO_FRICTION = Curve(np.array([0.0, 1.0]), np.full(2, -100.0))


def fitted_friction(
    known: Hydraulics,
    is_drawn: bool,
    samples: Sequence[Sample],
    inputs: Inputs,
    air: Air,
    mean: np.ndarray,
) -> Hydraulics:
    """The `inputs` have the solved flows, and `mean` is the coolant's temperature in each, K."""
    power = results_of(samples, "fan_power_W") + results_of(samples, "pump_power_W")
    if not (is_known := inputs.flow > 0 if is_drawn else power > 0).any():
        return replace(known, friction=_NO_FRICTION, stack=0.0)
    flow, power = (np.where(is_known, values, 1.0) for values in (inputs.flow, power))
    fluidity, drops = known.fluidity(mean), power * known.density(inputs.inlet) / flow
    if is_drawn:
        drops = np.abs(sum(known.heads(mean, air, inputs.inlet))) + 1e-6
    reynolds = (np.log(flow) + fluidity)[is_known]
    seen = (np.log(drops * known.density(mean)) + 2 * fluidity)[is_known]
    knots = knots_over(reynolds, _SPACING)

    def hydraulics(values: Values) -> Hydraulics:
        least = _LEAST_POWER * knots  # so that each pressure gives one draught
        rising = np.maximum.accumulate(values["friction"] - least) + least
        stack, wind = np.exp(values["heads"]) * [known.stack, known.wind_head]
        friction = continued(knots, rising, 1.0, (1.0, 2.0))
        return replace(known, friction=friction, stack=stack, wind_head=wind)

    def misses(values: Values) -> np.ndarray:
        if is_drawn:
            ratios = np.abs(hydraulics(values).draught(mean, air, inputs.inlet)) / flow
        else:
            ratios = hydraulics(values).power(flow, mean, air, inputs.inlet) / power
        return np.asarray((ratios[is_known] - 1) / _SHARE)

    prior = np.median(seen - _USUAL_POWER * reynolds) + _USUAL_POWER * knots
    unknowns = {"friction": Unknown(prior, 4.0, 0.05), "heads": Unknown(np.zeros(2), 0.5)}
    return hydraulics(Regression(unknowns).fit(misses))
