"""A network with a state, for a system's simulation to step through time."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pvt_fem.dynamic.network.curve import Curve
from pvt_fem.dynamic.network.envelope import Envelope
from pvt_fem.dynamic.network.inputs import Inputs
from pvt_fem.dynamic.network.stepping import Network, Results
from pvt_fem.errors import InputError

# Each input's unit, its possible values, and its meaning.
INPUTS = {
    "irradiance": ("W/m2", 0.0, 3000.0, "Sunlight on the collector's plane"),
    "temperature": ("K", 180.0, 345.0, "The outdoor air"),
    "wind_speed": ("m/s", 0.0, 100.0, "At the case's site.wind_height"),
    "inlet_temperature": ("K", 180.0, 700.0, "The coolant that enters"),
    "mass_flow": ("kg/s", 0.0, 1e4, "What the fan or pump supplies"),
    "incidence": ("deg", 0.0, 180.0, "The beam's angle from the normal"),
    "diffuse_share": ("1", 0.0, 1.0, "The diffuse part of the irradiance"),
    "relative_humidity": ("1", 0.0, 1.0, "Of the outdoor air"),
    "sky_temperature": ("K", 100.0, 400.0, "As the case's ambient.sky_temperature has it"),
    "wind_direction": ("deg", -360.0, 360.0, "Where the wind is from, off the front's bearing"),
    "back_irradiance": ("W/m2", 0.0, 3000.0, "Sunlight on the back of a bifacial module"),
}
_SHORTEST = 1e-6  # s


def _number(name: str, given: Any, unit: str, low: float, high: float) -> float:
    try:
        if low <= (value := float(given)) <= high:
            return value
    except (TypeError, ValueError):
        pass
    unit = "" if unit == "1" else f" {unit}"
    raise InputError(f"{name} = {given!r:.60}: expected a number from {low:g} to {high:g}{unit}")


class DynamicModel:
    """A collector as a thermal network that stores heat. `dynamic_model` makes one.

    `accuracy` has its misses beside full solves, and `warnings` are reasons to treat it with care.
    `temperatures` is its whole state: keep that, and put it back, to take a step again. While it is
    None, the next step starts with everything as warm as the air.
    """

    def __init__(
        self,
        network: Network,
        envelope: Envelope,
        usual: Mapping[str, float],
        usual_sky: Curve,
        accuracy: Mapping[str, Any],
        warnings: Sequence[str],
    ) -> None:
        """`usual` has the inputs that the case gives, and `usual_sky` goes by the air."""
        self._network, self._envelope = network, envelope
        self._usual, self._usual_sky = usual, usual_sky
        self.accuracy, self.warnings = accuracy, list(warnings)
        self.temperatures: np.ndarray | None = None

    def step(self, seconds: float, **inputs: float | None) -> dict[str, Any]:
        """Go on by so many seconds, and return the figures of that step. `math.inf` is steady.

        The inputs are means over the step, in SI units and kelvin: `irradiance`, `temperature`,
        `wind_speed`, `inlet_temperature` and `mass_flow`; and `incidence`, `diffuse_share`,
        `relative_humidity`, `sky_temperature`, `wind_direction` and `back_irradiance`. One that is
        left out has the case's value. docs/dynamic.md describes them, and the figures.
        Raises InputError for an impossible input, and then keeps its state.
        """
        moment = self._moment(_number("seconds", seconds, "s", _SHORTEST, math.inf), inputs)
        before = self.temperatures
        before = self._network.uniform(moment.air) if before is None else before
        self.temperatures, rows = self._network.step(before, moment)
        figures: dict[str, Any] = dict(zip(Results._fields, rows[:, 0].tolist(), strict=True))
        if self._network.coolant is None:
            figures["outlet_temperature_K"] = None
        return figures | {"in_fitted_range": bool(self._envelope.covers(moment)[0])}

    def _moment(self, seconds: float, given: Mapping[str, float | None]) -> Inputs:
        values, coolant = dict(self._usual), self._network.coolant
        for name, value in given.items():
            if name not in INPUTS:
                raise InputError(f"{name}: is no input; choose from {', '.join(INPUTS)}")
            if value is not None:
                values[name] = _number(name, value, *INPUTS[name][:3])
        if coolant and values["mass_flow"] and not self._envelope.flow[1]:
            reason = "its air flows by itself" if coolant.is_drawn else "its case has no flow"
            raise InputError(f"mass_flow: must be 0 for this collector, since {reason}")
        air, light, share = values["temperature"], values["irradiance"], values["diffuse_share"]
        moment = {
            "seconds": seconds,
            "beam": light * (1 - share),
            "diffuse": light * share,
            "incidence": min(values["incidence"], 90.0),
            "behind": values["back_irradiance"],
            "air": air,
            "sky": values.get("sky_temperature") or self._usual_sky(air),
            "humidity": values["relative_humidity"],
            "wind": values["wind_speed"],
            "bearing": values.get("wind_direction", math.nan),
            "inlet": values.get("inlet_temperature", air),
            "flow": values["mass_flow"] if coolant else 0.0,
        }
        return Inputs(*np.array([moment[name] for name in Inputs._fields])[:, None])
