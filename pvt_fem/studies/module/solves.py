"""Full solves of a module whose figures are kept, so that all studies of a mounting share them."""

import functools
import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pvt_fem
from pvt_fem.case.case import Case, settings_of
from pvt_fem.collectors.open_module.schema import OpenModule
from pvt_fem.runtime.kernels import cache_root
from pvt_fem.runtime.parallel import from_root, on_root, world
from pvt_fem.studies.batch import Answer, Batch
from pvt_fem.studies.operating import without_time_mean
from pvt_fem.studies.points import Point, point_at

_SOLVING = ("case", "collectors", "meshing", "model", "optics", "physics", "results", "solvers")
_UNRELATED = ("name", "collector.azimuth", "site.latitude", "site.longitude", "site.timezone")


def module_of(case: Case) -> OpenModule:
    """Its settings."""
    settings = settings_of(case)
    assert isinstance(settings, OpenModule)
    return settings


def is_module(case: Case) -> bool:
    """Whether these studies are the ones for it."""
    return isinstance(settings_of(case), OpenModule)


def in_weather(case: Case, weather: dict[str, Any], **changes: Any) -> Point:
    """With some keys of [ambient] set, and a clear sky. `changes` are other dotted keys."""
    settings = module_of(case)
    is_estimated = bool(settings.mesh.accuracy or settings.mesh.estimate)
    plain = dict.fromkeys(_UNRELATED) | {
        "mesh.estimate": is_estimated,
        "ambient.sky_temperature": "swinbank",
    }
    light, wind, side = (weather[key] for key in ("irradiance", "wind_speed", "wind_from"))
    given = {f"ambient.{key}": value for key, value in weather.items()}
    place = light / 1000, wind**0.5, 100.0 * (side == "front")
    point = point_at(without_time_mean(case).updated(plain | changes), place, given)
    values = dict(zip(("irradiance", "wind", "side"), place, strict=True))
    return replace(point, values=values, title=f"{light:.0f} W/m2, {wind:.3g} m/s from the {side}")


@functools.cache
def _folder() -> Path:
    """It changes with the code, so that no figure outlives what made it."""
    parts = [Path(pvt_fem.__file__).with_name(name) for name in _SOLVING]
    sources = sorted(path for part in parts for path in part.rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    return cache_root() / "modules" / digest.hexdigest()[:12]


def _file(point: Point) -> Path:
    return _folder() / f"{Path(point.folder).name}.json"


def _kept(point: Point) -> Answer | None:
    with suppress(OSError, ValueError, TypeError):  # it is then solved again
        return Answer(**json.loads(_file(point).read_text(encoding="utf-8")))
    return None


def _keep(points: Sequence[Point], answers: Sequence[Answer]) -> None:
    with suppress(OSError):  # a cache that cannot be written only costs time
        _folder().mkdir(parents=True, exist_ok=True)
        for point, answer in zip(points, answers, strict=True):
            draft = _file(point).with_suffix(f".{os.getpid()}")
            draft.write_text(json.dumps(asdict(replace(answer, sample=None))), encoding="utf-8")
            draft.replace(_file(point))


def solved(points: Sequence[Point], batch: Batch) -> list[Answer]:
    """An answer for each. Collective."""
    kept = from_root(world(), lambda: [_kept(point) for point in points])
    lacking = [point for point, answer in zip(points, kept, strict=True) if answer is None]
    found = batch.solve(lacking) if lacking else []
    on_root(world(), lambda: _keep(lacking, found))
    fresh = iter(found)
    return [answer or next(fresh) for answer in kept]
