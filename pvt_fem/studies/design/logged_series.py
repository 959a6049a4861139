"""A logger's temperatures, in a column of the weather file that they go with.

They are those of the outlet, or of the back if the collector has no coolant.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pvt_fem.case.spreadsheet.columns import about_columns
from pvt_fem.collectors import operating
from pvt_fem.collectors.case import Case, settings_of
from pvt_fem.collectors.inputs import Range
from pvt_fem.dynamic.accuracy import about_accuracy
from pvt_fem.dynamic.identification import Identification
from pvt_fem.dynamic.network.envelope import Envelope
from pvt_fem.dynamic.network.faces import SolvedWind
from pvt_fem.dynamic.network.inputs import Inputs
from pvt_fem.dynamic.network.marching import march
from pvt_fem.dynamic.network.stepping import Network
from pvt_fem.dynamic.outdoors import solved_wind, table_for
from pvt_fem.errors import InputError, NotConvergedError
from pvt_fem.results.plots import ZERO_CELSIUS
from pvt_fem.runtime.parallel import from_root, world
from pvt_fem.studies.annual.assuming import about_height, at_site_pressure
from pvt_fem.studies.annual.supply import Supply, inputs_of, supply_of, with_a_flow
from pvt_fem.studies.batch import Batch
from pvt_fem.studies.design.measurements import Measurements, Observations, Values
from pvt_fem.weather.headings import module_temperatures
from pvt_fem.weather.hours import Hours, hours_of
from pvt_fem.weather.rig import outlet_temperatures
from pvt_fem.weather.tables import weather_sheet

# These shape the wind, so each value needs a table of convection of its own, which takes minutes.
_SHAPING = ("mounting.", "collector.tilt", "collector.length", "site.", "fluid.pressure")
_TURNING = ("collector.tilt", "collector.azimuth", "site.albedo")  # and these, the light
_STEP, _SOLVED_STEP = 0.01, 0.05  # of a range; the second where full solves have a say
_FINEST, _MOST_PARTS, _MOST_STEPS = 15.0, 8, 200_000  # s; the steps within a row, and in all


def _in_parts(inputs: Inputs, step: float, parts: int) -> Inputs:
    """Each row as several steps, on a straight line from the row before, but not across a gap."""
    rows = np.array(inputs)
    before = np.where(inputs.seconds <= 1.5 * step, np.roll(rows, 1, axis=1), rows)
    with np.errstate(invalid="ignore"):  # the first row lasts for ever
        steps = before[..., None] + (rows - before)[..., None] * np.arange(1, parts + 1) / parts
    held = {"seconds": inputs.seconds / parts, "bearing": inputs.bearing}
    return Inputs(*steps.reshape(len(rows), -1))._replace(
        **{n: v.repeat(parts) for n, v in held.items()}
    )


def _around(envelope: Envelope, inputs: Inputs) -> Envelope:
    """The envelope with the weather of some rows, so that the network is at its best in that."""

    def span(values: np.ndarray) -> tuple[float, float]:
        low, high = np.percentile(values, [1, 99]).round(2).tolist()
        return low, high

    return replace(
        envelope,
        irradiance=(0.0, max(span(inputs.beam + inputs.diffuse)[1], 100.0)),
        air=span(inputs.air),
        wind=span(inputs.wind),
        chill=span(inputs.air - inputs.sky),
        humidity=span(inputs.humidity),
    )


class LoggedSeries(Measurements):
    """A logger's readings, beside a network that is identified anew for each set of inputs."""

    def __init__(self, case: Case, batch: Batch, text: str, first: Values) -> None:
        """`first` has the values that the fit starts from."""
        self._case, self._progress, self._text = operating.steady(case), batch.display, text
        self._winds: dict[str, SolvedWind | None] = {}
        self._hours: dict[str, Hours] = {}
        self._computed: dict[str, np.ndarray] = {}
        hours = self._weather({})
        self._case = operating.steady(
            with_a_flow(operating.under_a_mast(case, hours.wind_height), hours)
        )
        start, hours, supply = self._at(first)
        inputs = inputs_of(start, hours, supply)
        self._envelope = _around(supply.envelope, inputs)
        self._read(hours, supply)
        self._inlets = supply.inlet[self._is_read]
        self._first = self._identification(start, first)
        self._first.fitted()  # which picks the conditions of the solves for all values
        self.warnings, self.solves = list(hours.warnings), len(self._first.samples)

    def _read(self, hours: Hours, supply: Supply) -> None:
        """Take the readings. The outlet of a coolant that stands still tells nothing."""
        settings = settings_of(self._case)
        if settings.coolant:
            self._name, meaning = "outlet_temperature_K", "t_out"
            celsius, label = outlet_temperatures(hours.records)
        else:
            self._name, meaning = "back_temperature_K", "the module's temperature"
            celsius, label = from_root(
                world(), lambda: module_temperatures(weather_sheet(self._text))
            )
        celsius = celsius[hours.rows["row"]]
        self._is_read = np.isfinite(celsius)
        if settings.takes_a_flow:
            self._is_read &= (supply.flow > 0) & (supply.flow >= supply.envelope.flow[0])
        if not (count := self._is_read.sum()):
            flow = "a flow, " if settings.takes_a_flow else ""
            raise InputError(f"has no row with {flow}the weather and {meaning}")
        running = ["The fan or pump runs all the time, at the case's flow."]
        self.notes = [
            about_columns(hours.columns | {meaning: label}),
            *hours.assumptions[1:],
            about_height(settings, hours),
            *([supply.assumptions[0], *running] if supply.is_controlled else supply.assumptions),
        ]
        times = hours.stamps[hours.rows["row"]][self._is_read]
        self.observations = Observations(
            np.full(count, self._name),
            celsius[self._is_read] + ZERO_CELSIUS,
            np.full(count, np.nan),
            {"time": np.array([time.isoformat() for time in times])},
            is_series=True,
        )

    def _weather(self, values: Values) -> Hours:
        turned = {key: value for key, value in values.items() if key.lower() in _TURNING}
        if repr(turned) not in self._hours:
            settings = settings_of(self._case.updated(turned))
            hours = from_root(world(), lambda: hours_of(self._text, settings, "isotropic"))
            self._hours[repr(turned)] = hours
        return self._hours[repr(turned)]

    def _at(self, values: Values) -> tuple[Case, Hours, Supply]:
        case, hours = at_site_pressure(self._case.updated(values), self._weather(values))
        return case, hours, supply_of(case, hours)

    def _identification(self, case: Case, values: Values) -> Identification:
        """Its table of the wind changes only with the keys that shape the wind."""
        shape = {key: value for key, value in values.items() if key.lower().startswith(_SHAPING)}
        if repr(shape) not in self._winds:
            table, strongest = table_for(self._case.updated(shape)), self._envelope.strongest_wind
            self._winds[repr(shape)] = (
                solved_wind(settings_of(case), table, strongest, self._progress) if table else None
            )
        return Identification(case, self._envelope, self._progress, self._winds[repr(shape)])

    def _network(self, case: Case, values: Values) -> tuple[Identification, Network]:
        identification = self._identification(case, values)
        return identification, identification.fitted_like(self._first)

    def computed(self, values: Values) -> np.ndarray:
        if repr(values) in self._computed:
            return self._computed[repr(values)]
        try:
            case, hours, supply = self._at(values)
        except InputError as error:
            raise NotConvergedError(str(error)) from None
        identification, network = self._network(case, values)
        self.solves += len(identification.samples)
        step, rows = float(str(hours.source["step_s"])), len(hours.rows)
        parts = max(min(math.ceil(step / _FINEST), _MOST_PARTS, _MOST_STEPS // rows), 1)
        inputs = _in_parts(inputs_of(case, hours, supply), step, parts)
        found = getattr(from_root(world(), lambda: march(network, inputs)), self._name)
        return self._computed.setdefault(repr(values), found[parts - 1 :: parts][self._is_read])

    def derivatives(self, values: Values, ranges: Sequence[Range]) -> np.ndarray:
        columns, here = [], self.computed(values)
        for span in ranges:
            is_solved = self._first.samples or span.key.lower().startswith(_SHAPING)
            place, step = span.place(values[span.key]), _SOLVED_STEP if is_solved else _STEP
            other = span.value(place + math.copysign(step, 0.5 - place))
            change = self.computed({**values, span.key: other}) - here
            columns.append(change / (other - values[span.key]))
        return np.column_stack(columns)

    def model_error(self, values: Values) -> np.ndarray:
        """The outlet's rise, times the network's r.m.s. miss in heat. Its checks join the notes."""
        if not settings_of(self._case).coolant:
            return super().model_error(values)
        identification, network = self._network(self._at(values)[0], values)
        _, accuracy, warnings = identification.checked(network)
        self.notes.append(about_accuracy(accuracy))
        self.warnings += warnings
        heats = [check["heat_to_fluid_W"] for check in accuracy["checks"]]
        ours, full = (np.array([heat[side] for heat in heats]) for side in ("reduced", "full"))
        share = np.linalg.norm(ours - full) / (np.linalg.norm(full) or 1.0)
        return np.asarray(share * (self.computed(values) - self._inlets))
