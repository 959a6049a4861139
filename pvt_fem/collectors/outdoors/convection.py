"""Each face's convection in the solved wind, as a table over the wind and the face's excess.

The table is solved for a module in standard air, for the wind at 10 m. Other air enters by
similarity: the Nusselt number is the same where the Reynolds and the Grashof number are.
"""

import functools
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mpi4py import MPI

import numpy as np
from scipy.ndimage import map_coordinates

from pvt_fem import Gap, NotConvergedError
from pvt_fem.case.exposed import Exposed
from pvt_fem.case.outdoors.ambient import BACK, FRONT
from pvt_fem.case.outdoors.mounting import CALM
from pvt_fem.case.sunlight import USUAL_MAST
from pvt_fem.collectors.case import Case, is_given, settings_of
from pvt_fem.collectors.kept_solves import Job, solved
from pvt_fem.model.properties import STANDARD_PRESSURE
from pvt_fem.runtime.progress import Progress
from pvt_fem.simulation.answers import Answer

AIR = 293.15  # K
SURFACES = ("front", "back", "edges", "roof")  # the edges' is for the module's area

# Each wind in m/s, with its irradiances in W/m2. A gale leaves buoyancy no say.
_SOLVES = {
    CALM: (1200, 350, 0),
    1.2: (0, 350, 1200),
    2.5: (1200, 350, 0),
    5.0: (0, 1200),
    11.0: (1200,),
    25.0: (1200,),
}
# The share of the absorbed light that the table's cells convert. It is that of usual cells at work,
# so that the module's excess and the warmth of a sunlit building are in their usual proportion.
_CONVERTED = 0.2
_STRONGEST = 100.0  # m/s, up to which the table is extrapolated
# Free and forced convection add about as cubes, and the forced part goes as the wind to the 0.8.
_POWER_OF_WIND = 2.4
_EXCESSES = np.arange(-40.0, 151.0)  # K, of the table's columns
UNRELATED = ("name", "collector.azimuth", "site.latitude", "site.longitude", "site.timezone")


def standard(module: Case) -> Case:
    """A module's case in the table's air and wind."""
    changes: dict[str, Any] = dict.fromkeys(("site.elevation", "site.wind_height"))
    settings = settings_of(module)
    if settings.is_in_atmosphere:  # perhaps only by its mast
        changes["mounting"] = settings.layout.mounting.keys_in_use
    return module.updated(changes | {"fluid.pressure": STANDARD_PRESSURE})


def lone_row(module: Case) -> Case:
    """A module's case without any other rows."""
    return module.updated(dict.fromkeys(("mounting.rows", "mounting.row", "mounting.pitch")))


def in_weather(module: Case, weather: dict[str, Any], **changes: Any) -> Case:
    """A module's case under a clear sky in dry air, with some keys of [ambient] and others set."""
    plain = dict.fromkeys(UNRELATED) | {
        "mesh.estimate": bool(module["mesh.accuracy"] or module["mesh.estimate"]),
        "solver.time_mean_fallback": False,
        "ambient.sky_temperature": "swinbank",
        "ambient.relative_humidity": 0.0,
    }
    return module.updated(plain | changes | {f"ambient.{k}": v for k, v in weather.items()})


def weather_label(case: Case) -> str:
    """The sun and the wind of a case, for people."""
    air = settings_of(case).ambient
    return f"{air.irradiance:.0f} W/m2, {air.wind_speed:.3g} m/s from the {air.wind_from}"


def wind_job(module: Case) -> Job:
    """The solve of a module's case. Its name is the same however the settings were typed."""
    inputs = module.to_dict(), is_given(module, "solver", "tolerance")
    family = repr((module["mounting"], module["ambient.wind_from"]))
    return Job(inputs, module.to_problem, family, f"The wind, {weather_label(module)}")


def _samples(results: dict[str, Any], area: float) -> np.ndarray:
    """For each of the SURFACES, the excess that it goes by, K, and its coefficient, W/(m2 K)."""
    front, back, cell = (
        results[f"{name}_temperature_K"] - AIR for name in ("front", "back", "cell")
    )
    edges = results["edge_convection_W"] / (cell * area)
    found = [edges if n == "edges" else results.get(f"h_{n}_W_m2K") or 0.0 for n in SURFACES]
    return np.array([[front, back, cell, back], found])


def _cubes_over_excess(samples: np.ndarray) -> np.ndarray:
    """The coefficient's cube in each column of the table, from rows of excess and coefficient."""
    excess, cubes = samples[np.argsort(samples[:, 0])].T ** np.array([[1], [3]])
    if len(excess) > 1:
        slope = max(cubes[-1] - cubes[-2], 0.0) / max(excess[-1] - excess[-2], 1.0)
        excess = np.append(excess, excess[-1] + 200)
        cubes = np.append(cubes, cubes[-1] + 200 * slope)
    return np.asarray(np.interp(_EXCESSES, excess, cubes))


@dataclass(frozen=True)
class Airs:
    """The air and the wind of many moments, as the table needs them."""

    wind: np.ndarray  # at 10 m, in standard air, m/s
    excess_ratio: np.ndarray  # an excess in standard air, over one here that is as buoyant
    conductivity_ratio: np.ndarray  # here, over standard air's
    shares: np.ndarray  # (moments, 3): of the wind from the front, from the back and along the rows

    def __getitem__(self, moments: slice) -> "Airs":
        return Airs(*(values[moments] for values in vars(self).values()))


def airs_of(case: Exposed, temperature: np.ndarray, wind: np.ndarray, bearing: np.ndarray) -> Airs:
    """The `Airs` of temperatures in K, and of winds in m/s at the case's `site.wind_height`.

    `bearing` is in degrees off the front's. A wind whose bearing is NaN comes from all sides.
    """
    here, there = Gap(pressure=case.air_pressure).gas, Gap().gas
    assert here and there
    thinness = here.viscosity(temperature) / here.density(temperature)
    thinness = thinness / there.kinematic_viscosity(AIR)
    if case.is_in_atmosphere:
        wind = np.maximum(wind, CALM) * case.surface_layer.share(USUAL_MAST)
    else:
        wind = np.maximum(wind * case.wind_share, CALM)
    ahead = np.cos(np.radians(bearing)).round(12)
    shares = np.column_stack([ahead.clip(min=0) ** 2, ahead.clip(max=0) ** 2, 1 - ahead**2])
    return Airs(
        wind / thinness,
        AIR / temperature / thinness**2,
        here.conductivity(temperature) / there.conductivity(AIR),
        np.where(np.isnan(shares), [0.25, 0.25, 0.5], shares),
    )


class ConvectionTable:
    """The table of one module on its mounting. Each wind is solved when it is first needed.

    Wind along the rows meets no shelter, so it takes a lone row's mean of the two other winds.
    """

    def __init__(self, module: Case) -> None:
        unset = dict.fromkeys(("site.albedo", "ambient.room_temperature"))
        cells = {"efficiency": _CONVERTED * module["optics.absorptance"]}
        self._module = standard(module).updated(unset | {"pv": cells})
        self._area = module["collector.length"] * module["collector.width"]
        self._has_rows = module["mounting"] is not None and module["mounting.rows"] > 1
        self._solves: dict[tuple[bool, str, float], list[Answer]] = {}  # by rows, side and wind
        self._grids: dict[tuple[bool, str], tuple[np.ndarray, np.ndarray]] = {}

    @property
    def answers(self) -> list[Answer]:
        """The figures of all solves so far."""
        return [answer for answers in self._solves.values() for answer in answers]

    @property
    def strongest_wind(self) -> float:
        """The strongest wind that has given an answer, m/s."""
        winds = (key[2] for key, answers in self._solves.items() if any(a.results for a in answers))
        return max(winds, default=CALM)

    def _flows(self, airs: Airs) -> Iterator[tuple[tuple[bool, str], np.ndarray]]:
        """Each flow that counts, by whether it has other rows and by its side, with its shares."""
        front, back, along = airs.shares.T
        for side, across in ((FRONT, front), (BACK, back)):
            shares = [across, along / 2] if self._has_rows else [0 * across, across + along / 2]
            for has_rows, share in zip((True, False), shares, strict=True):
                if share.any():
                    yield (has_rows, side), share

    def solve(self, airs: Airs, comm: MPI.Intracomm, progress: Progress) -> None:
        """Solve the winds between which these airs lie, unless they are known. Collective.

        Raises NotConvergedError if too few of them give an answer.
        """
        winds = list(_SOLVES)
        first = min(max(np.searchsorted(winds, airs.wind.min(), "right") - 1, 0), len(winds) - 2)
        last = max(np.searchsorted(winds, airs.wind.max()), first + 1)
        flows = [flow for flow, _ in self._flows(airs)]
        self._solve([(*flow, w) for flow in flows for w in winds[first : last + 1]], comm, progress)
        for flow in flows:
            if not all(a.results for w in winds for a in self._solves.get((*flow, w), ())):
                self._solve([(*flow, wind) for wind in winds], comm, progress)  # to fill the hole

    def _solve(self, keys: list[tuple], comm: MPI.Intracomm, progress: Progress) -> None:
        planned, cases = [], []
        for has_rows, side, wind in (key for key in keys[::-1] if key not in self._solves):
            module = self._module if has_rows else lone_row(self._module)
            weather = {"wind_speed": wind, "wind_from": side, "temperature": AIR}
            for light in _SOLVES[wind][::-1]:
                planned.append((has_rows, side, wind))
                cases.append(in_weather(module, weather | {"irradiance": light}))
        answers = solved([*map(wind_job, cases)], comm, progress) if cases else []
        for key, answer in zip(planned, answers, strict=True):
            self._solves.setdefault(key, []).append(answer)
            self._grids.pop(key[:2], None)

    def _grid(self, flow: tuple[bool, str]) -> tuple[np.ndarray, np.ndarray]:
        """The powers of the solved winds, and the cubes by surface, wind and excess."""
        rows = {}
        for wind in _SOLVES:
            results = [answer.results for answer in self._solves.get((*flow, wind), ())]
            # The front has no coefficient if nothing warms or cools it.
            samples = [_samples(r, self._area) for r in results if r and r["h_front_W_m2K"]]
            if samples:
                by_surface = np.moveaxis(np.array(samples), 2, 0)
                rows[wind**_POWER_OF_WIND] = np.array([*map(_cubes_over_excess, by_surface)])
        if len(rows) < 2:
            reason = next((answer.warnings[0] for answer in self.answers if not answer.results), "")
            raise NotConvergedError(f"The wind around the mounting gave no answer. {reason}")
        powers, cubes = [*rows, _STRONGEST**_POWER_OF_WIND], list(rows.values())
        reach = (powers[-1] - powers[-2]) / (powers[-2] - powers[-3])
        cubes.append(cubes[-1] + reach * (cubes[-1] - cubes[-2]))
        return np.array(powers), np.stack(cubes, axis=1)

    def coefficient(self, surface: str, airs: Airs, excess: np.ndarray) -> np.ndarray:
        """W/(m2 K), at an `excess` on the air, K: the cells' for edges, the back's for a roof."""
        self.solve(airs, MPI.COMM_SELF, Progress())
        columns, found = excess * airs.excess_ratio - _EXCESSES[0], np.zeros(len(excess))
        for flow, share in self._flows(airs):
            if flow not in self._grids:
                self._grids[flow] = self._grid(flow)
            (powers, cubes), counts = self._grids[flow], share > 0
            rows = np.interp(airs.wind[counts] ** _POWER_OF_WIND, powers, np.arange(len(powers)))
            grid, places = cubes[SURFACES.index(surface)], [rows, columns[counts]]
            cube = map_coordinates(grid, places, order=1, mode="nearest")
            found[counts] += share[counts] * np.cbrt(cube)
        return np.asarray(found * airs.conductivity_ratio)


@functools.lru_cache(maxsize=16)
def table_of(module: str) -> ConvectionTable:
    """The table of a module whose case is given as JSON. All its users in a process share it."""
    return ConvectionTable(Case(json.loads(module)))
