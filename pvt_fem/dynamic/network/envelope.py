"""The conditions that a network is identified for."""

from dataclasses import dataclass

import numpy as np

from pvt_fem.dynamic.network.inputs import Inputs

type Range = tuple[float, float]

# Beyond these, a value is more likely a fault than weather: W/m2, K and m/s.
LIGHTS, AIRS, WINDS = (0.0, 1400.0), (233.15, 328.15), (0.0, 25.0)
_MARGIN, _FLOW_MARGIN = 5.0, 1.05  # K of the inlet, and a factor on the flow


@dataclass(frozen=True)
class Envelope:
    """The lowest and the highest of each condition, in SI units.

    The weather only guides the solves, since the network has the outdoors' own laws.
    """

    inlet: Range = (0.0, 0.0)
    is_inlet_relative: bool = True  # whether that is its excess over the air
    flow: Range = (0.0, 0.0)  # while a fan or pump runs
    irradiance: Range = (0.0, 1100.0)
    air: Range = (263.15, 311.15)
    wind: Range = (0.5, 8.0)
    chill: Range = (0.0, 25.0)  # of the sky below the air
    humidity: Range = (0.2, 0.95)
    strongest_wind: float = 40.0  # up to which any solved wind is tabled

    def covers(self, inputs: Inputs) -> np.ndarray:
        """Whether each moment lies within the solved inlets and flows, in possible weather."""

        def within(values: np.ndarray, low: float, high: float) -> np.ndarray:
            return (low <= values) & (values <= high)

        inlet = inputs.inlet - self.is_inlet_relative * inputs.air
        is_supplied = within(inlet, self.inlet[0] - _MARGIN, self.inlet[1] + _MARGIN)
        is_supplied &= within(inputs.flow, self.flow[0] / _FLOW_MARGIN, self.flow[1] * _FLOW_MARGIN)
        is_weather = within(inputs.beam + inputs.diffuse, *LIGHTS) & within(inputs.air, *AIRS)
        return np.asarray(
            is_weather & within(inputs.wind, *WINDS) & (is_supplied | (inputs.flow == 0))
        )
