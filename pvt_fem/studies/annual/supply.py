"""What enters a collector in each row of a weather file, and the network's inputs in those rows."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pvt_fem.case.outdoors.views import back_light
from pvt_fem.collectors import operating
from pvt_fem.collectors.case import Case, settings_of
from pvt_fem.dynamic.building import section_of
from pvt_fem.dynamic.chain import within_range
from pvt_fem.dynamic.network.envelope import Envelope, Range
from pvt_fem.dynamic.network.inputs import Inputs
from pvt_fem.errors import InputError
from pvt_fem.model.checks import temperature_in_kelvin
from pvt_fem.results.plots import ZERO_CELSIUS
from pvt_fem.weather.hours import Hours
from pvt_fem.weather.rig import FLOW, INLET, VOLUME

_FOLLOWING = re.compile(r"(?i)(?:air|ambient)(?:([+-])(\d+(?:[.,]\d*)?)(?:k|°?c|degc)?)?")
_FURTHEST = 100.0  # K, of an inlet from the air that it follows
# So that similar weather shares its solves: the step of an inlet, K; that of a flow, as a factor;
# and the strongest wind of most files, m/s.
_INLET_STEP, _FLOW_STEP, _USUAL_GALE = 5.0, 1.05, 10.0
_WIDEST_FLOWS = 30.0  # the largest that is solved for, over the least
_THAWED = 1.0  # K above the freezing point


class Inlet(NamedTuple):
    """A fixed temperature in K, or one that follows the air by that much."""

    kelvin: float
    follows_air: bool = False

    @classmethod
    def read(cls, given: Any) -> "Inlet":
        """From a temperature, or from text such as "air - 5 K". Raises InputError."""
        text = re.sub(r"\s", "", str(given)).replace("\N{MINUS SIGN}", "-")
        if match := _FOLLOWING.fullmatch(text):
            excess = float(f"{match[1] or ''}{match[2] or 0}".replace(",", "."))
            if abs(excess) > _FURTHEST:
                raise InputError(f"--inlet {given}: must be within {_FURTHEST:g} K of the air")
            return cls(excess, follows_air=True)
        try:
            return cls(temperature_in_kelvin(given))
        except ValueError as error:
            raise InputError(
                f'--inlet {given}: {error}; or follow the air, as in "air - 5 K"'
            ) from None

    def __str__(self) -> str:
        if not self.follows_air:
            return f"stays at {self.kelvin - ZERO_CELSIUS:.4g} °C"
        side = "above" if self.kelvin > 0 else "below"
        return (
            f"stays {abs(self.kelvin):g} K {side} the air"
            if self.kelvin
            else "is as warm as the air"
        )


@dataclass(frozen=True)
class Supply:
    """A steady case's inlet and flow in each row, in K and kg/s."""

    inlet: np.ndarray
    flow: np.ndarray
    is_controlled: bool  # whether the fan or pump runs only while that gains heat
    envelope: Envelope
    assumptions: list[str]


def _temperatures(
    case: Case, hours: Hours, given: Inlet | None
) -> tuple[np.ndarray, Inlet | None, str]:
    """The inlet in each row, its rule unless it is the file's, and a sentence on that."""
    settings, air = settings_of(case), hours.rows["air"].to_numpy()
    if given is None and INLET in hours.rows:
        return hours.rows[INLET].to_numpy(), None, "The inlet's temperature is the file's."
    rule = given or Inlet(settings.inlet_temperature)
    text = f"The inlet {rule}" + (", whatever the file's t_in." if INLET in hours.rows else ".")
    if given is None and operating.draws_outdoor_air(settings):
        rule = Inlet(0.0, follows_air=True)
        text = "The inlet draws outdoor air, since the case has it as warm as the ambient."
    return rule.kelvin + rule.follows_air * air, rule, text


def _own_flows(case: Case, inlet: np.ndarray, density: Any) -> np.ndarray:
    """The case's flow at each inlet temperature, kg/s. One that is not given by mass varies."""
    settings = settings_of(case)
    key, own = f"{settings.inlet_table}.temperature", settings.inlet_temperature
    other = settings_of(case.updated({key: own + 0.5})).driven_flow
    ratio = math.log(density(own + 0.5) / density(own))
    power = math.log(other / settings.driven_flow) / ratio if ratio and other else 0.0
    return np.asarray(settings.driven_flow * (density(inlet) / density(own)) ** round(power, 1))


def _spanning(values: np.ndarray, step: float) -> Range:
    """Multiples of a step around some values; or the one value that they all have."""
    if np.ptp(values) < 1e-9:
        return (round(float(values[0]), 9),) * 2
    return step * math.floor(values.min() / step), step * math.ceil(values.max() / step)


def supply_of(case: Case, hours: Hours, given: Inlet | None = None) -> Supply:
    """The supply by the file, or else by the case. The `given` inlet overrules both."""
    settings, rows, air = settings_of(case), hours.rows, hours.rows["air"].to_numpy()
    gale = _USUAL_GALE if rows["wind"].max() <= _USUAL_GALE else Envelope.strongest_wind
    envelope, passage = Envelope(strongest_wind=gale), section_of(case).passage
    if not (passage and settings.inlet_table):
        return Supply(air, 0 * air, False, envelope, [])
    inlet, rule, text = _temperatures(case, hours, given)
    density = within_range(passage.fluid, "density")
    is_logged, freezing = FLOW in rows or VOLUME in rows, passage.fluid.valid_range[0] + _THAWED
    if is_logged:
        flow = np.asarray(rows[FLOW] if FLOW in rows else rows[VOLUME] * density(inlet))
        texts = [text, "The flow is the file's."]
    else:
        flow = _own_flows(case, inlet, density) if settings.driven_flow else 0 * air
        texts = [text] if passage.is_drawn or flow.any() else []
    if flow.any() and not is_logged:
        texts.append(
            "The fan or pump runs, at the case's flow, whenever the heat exceeds its electricity. "
            "All of that heat is counted, whether or not there is a use for it."
        )
        if (is_frozen := (inlet < freezing) & (inlet != settings.inlet_temperature)).any():
            flow = flow * ~is_frozen
            texts.append(f"It stops in the {is_frozen.sum():,} rows whose inlet would freeze.")
    if (runs := (flow > 0) | passage.is_drawn).any():
        is_relative = settings.coolant == "air" and (rule is None or rule.follows_air)
        low, high = _spanning((inlet - is_relative * air)[runs], _INLET_STEP)
        span = (low if is_relative or low == high else max(low, min(freezing, high)), high)
        envelope = replace(envelope, inlet=span, is_inlet_relative=is_relative)
    if flow.any():
        logarithms = np.log(flow[flow > 0].clip(flow.max() / _WIDEST_FLOWS))
        if is_logged:  # a row in which the pump starts has only a part of its flow
            logarithms = logarithms.clip(np.percentile(logarithms, 2))
        least, most = np.exp(_spanning(logarithms, math.log(_FLOW_STEP))).tolist()
        envelope = replace(envelope, flow=(least, most))
    return Supply(inlet, flow, bool(flow.any()) and not is_logged, envelope, texts)


def with_a_flow(case: Case, hours: Hours) -> Case:
    """The case, with a typical one of the file's flows if it has none of its own."""
    settings = settings_of(case)
    for name in hours.rows.columns.intersection([FLOW, VOLUME]):
        if not settings.driven_flow and (flow := float(hours.rows[name].max())):
            volume = 1e3 if name == VOLUME and settings.coolant != "air" else 1.0
            return case.updated({f"{settings.inlet_table}.mass_flow": volume * flow})
    return case


def inputs_of(case: Case, hours: Hours, supply: Supply) -> Inputs:
    """The network's inputs in each usable row. The first is steady."""
    settings, rows = settings_of(case), hours.rows
    facing, air = float(str(hours.source["bearing_deg"])), rows["air"].to_numpy()
    behind = 0 * air
    if getattr(settings, "is_lit_from_behind", False):
        zenith, azimuth = np.radians([rows["zenith"], rows["azimuth"] - facing])
        towards = (1j * np.cos(zenith) - np.sin(zenith) * np.cos(azimuth)) * settings.layout.level
        beam, sky = rows["dni"].to_numpy() * (zenith < np.pi / 2), rows["dhi"].to_numpy()
        behind = back_light(settings.layout).irradiance(beam, towards, sky, settings.site.albedo)
    return Inputs.of(
        seconds=np.diff((rows.index - rows.index[0]).total_seconds(), prepend=-np.inf),
        **{name: rows[name].to_numpy() for name in ("beam", "diffuse", "incidence", "wind")},
        behind=behind,
        air=air,
        sky=operating.sky_in_a_year(settings, air, rows["sky"].to_numpy()),
        humidity=rows["relative_humidity"].to_numpy(),
        bearing=np.asarray(rows.get("wind_direction", np.nan)) - facing,
        inlet=supply.inlet,
        flow=supply.flow,
    )
