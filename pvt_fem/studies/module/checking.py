"""The fast path beside full solves, in weathers that its table was not solved in."""

from collections.abc import Iterable
from typing import Any

from pvt_fem.case.outdoors.ambient import BACK, FRONT
from pvt_fem.collectors.case import Case
from pvt_fem.collectors.kept_solves import solved
from pvt_fem.collectors.open_module import description
from pvt_fem.collectors.outdoors.convection import (
    ConvectionTable,
    in_weather,
    standard,
    weather_label,
    wind_job,
)
from pvt_fem.errors import Notice
from pvt_fem.runtime.parallel import world
from pvt_fem.studies import checks
from pvt_fem.studies.batch import Batch, shared_warnings
from pvt_fem.studies.checks import CELL, HEAT, POWER
from pvt_fem.studies.module.laminate import module_of
from pvt_fem.studies.module.marching import FastModule, steady_series

# W/m2, K, m/s at 10 m, the wind's side, and Pa. They are fixed, so every year shares these solves.
_WEATHERS = (
    (800, 293.15, 3.5, FRONT, 101e3),
    (1000, 313.15, 0.8, FRONT, 101e3),
    (0, 278.15, 1.8, FRONT, 90e3),
    (1050, 303.15, 2.0, BACK, 80e3),
    (200, 283.15, 1.0, BACK, 101e3),
    (600, 263.15, 8.0, BACK, 101e3),
)


def _fast(case: Case, table: ConvectionTable, batch: Batch) -> dict[str, float]:
    """What the fast path gives for a full solve's case."""
    module = module_of(case)
    fast, ambient = FastModule(module, table, batch.display), module.ambient
    weather = module.irradiance, ambient.temperature, ambient.wind_speed
    series = steady_series(case, fast.laminate, *weather, 180.0 * (ambient.wind_from == BACK))
    return {HEAT: 0.0} | {name: float(column[0]) for name, column in fast.results(series).items()}


def checked(
    case: Case, table: ConvectionTable, batch: Batch, other_warnings: Iterable[Notice]
) -> tuple[dict[str, Any], list[str]]:
    """The accuracy of the fast path, and all the warnings of a study on it. Collective."""
    module, points = module_of(case), list[Case]()
    for light, air, wind, side, pressure in _WEATHERS:
        weather: dict[str, Any] = {"irradiance": light, "temperature": air, "wind_speed": wind}
        weather["wind_from"] = side if module.takes_any_wind else module.ambient.wind_from
        changes: dict[str, Any] = {"fluid.pressure": pressure}
        if not points:  # one estimate of the mesh's error serves them all
            changes["mesh.estimate"] = module.mesh.estimate
        points.append(in_weather(standard(case), weather, **changes))
    answers, rows = solved([*map(wind_job, points)], world(), batch.display), []
    for point, answer in zip(points, answers, strict=True):
        if answer.results:
            air, pressure = point["ambient.temperature"], module_of(point).air_pressure
            label = f"{weather_label(point)}, {air - 273.15:.0f} °C, {pressure / 1e3:.0f} kPa"
            pairs = checks.compared(_fast(point, table, batch), answer)
            rows.append({"time": "", "weather": label, "running": False} | pairs)
    peak = max(answer.results.get(POWER, 0.0) for answer in answers)
    record = checks.accuracy(rows, {HEAT: 0.0, POWER: peak}, table.answers)
    record["mesh_error"] = checks.mesh_error(answers[0], POWER)
    record["mesh_error_K"] = answers[0].errors.get(CELL)
    others = [*description.mounting_warnings(module), *other_warnings]
    warnings = shared_warnings([*table.answers, *answers], others, stores_heat=True)
    return record, [*checks.accuracy_warnings(record), *warnings]
