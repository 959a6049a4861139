"""A water collector as a general model. Names are those of geometries/water_film.geo."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pvt_fem.case.materials import FLUIDS
from pvt_fem.case.water_film import WaterFilm
from pvt_fem.collectors.water_film.optics import cell_region, column, regions
from pvt_fem.model.conditions import (
    Condition,
    Convection,
    Gravity,
    MovingWall,
    Radiation,
    Source,
)
from pvt_fem.model.problem import Forcing, Model, Scales
from pvt_fem.model.properties import STANDARD_GRAVITY
from pvt_fem.model.radiation import Enclosure, Medium
from pvt_fem.model.water import Film


@dataclass(frozen=True)
class _Surface:
    """The film's velocity. It fades at the ends, where a jump would disturb the air's balances."""

    speed: float
    length: float
    gap: float

    def __call__(self, x: np.ndarray) -> np.ndarray:
        fading = np.tanh(np.minimum(x[0], self.length - x[0]) / (0.15 * self.gap)) ** 2
        return np.array([self.speed * fading, 0 * fading])


def _sources(case: WaterFilm) -> list[Source]:
    dry, length = column(case, is_cover_wet=False), case.collector.length
    light, cells = dry.source, case.pv.cells(cell_region(case), dry.useful_irradiance * length)
    if case.is_wet:
        wet = column(case, is_cover_wet=True)
        light = replace(light, when_wet=wet.source.absorbed_below)
        cells = replace(cells, light_when_wet=wet.useful_irradiance * length)
    return [light] if case.collector.cell_layer is None else [light, cells]


def _enclosures(case: WaterFilm) -> tuple[Enclosure, ...]:
    """The ends give back all that they get."""
    grey = case.radiation
    floor = grey.water_emissivity if case.is_wet else grey.absorber_emissivity
    walls = {"cover": grey.cover_emissivity, "absorber": floor}
    enclosure = Enclosure(media={"fluid": Medium()}, emissivities=walls, directions=grey.ordinates)
    return (enclosure,) if all(walls.values()) else ()


def build_forcing(case: WaterFilm) -> Forcing:
    """For a metre of width."""
    ambient, (along, normal) = case.ambient, case.collector.up
    down = -STANDARD_GRAVITY * along, -STANDARD_GRAVITY * normal
    conditions: list[Condition] = [
        Convection("front", ambient.front_coefficient, ambient.temperature),
        Radiation("front", case.radiation.front_emissivity, case.sky_temperature),
        Convection("back", ambient.h_back, ambient.temperature),
    ]
    if case.is_wet:
        conditions += [
            Film("absorber", FLUIDS["water"], down, case.feed, case.inlet.temperature),
            Film("cover", FLUIDS["water"], down, dims_light=True),
            MovingWall(
                "absorber", _Surface(case.surface_speed, case.collector.length, case.collector.gap)
            ),
        ]
    return Forcing(
        conditions=tuple(conditions),
        sources=tuple(_sources(case)),
        enclosures=_enclosures(case),
        gravity=Gravity(down, case.inlet.temperature) if case.model.gravity else None,
    )


def _roll(length: float, gap: float, speed: float, x: np.ndarray) -> np.ndarray:
    """One roll, uphill along the film. From rest, plumes would first have to merge into it."""
    near, far = np.tanh(3 * x[0] / gap), np.tanh(3 * (length - x[0]) / gap)
    across, slope = np.pi * x[1] / gap, 3 / np.pi * ((1 - near**2) * far - near * (1 - far**2))
    return speed * np.array([-near * far * np.cos(across), slope * np.sin(across)])


def build_model(case: WaterFilm) -> Model:
    """The section along the slope. The drains keep the cavity at the outside's pressure."""
    still = case.collector
    layers = zip(regions(case), [*still.front, *still.back], strict=True)
    speed = max(case.buoyant_speed, case.surface_speed, 1e-3)
    roll = partial(_roll, still.length, still.gap, case.buoyant_speed / 3)
    return Model(
        **vars(build_forcing(case)),
        regions={"fluid": case.air} | {name: layer.solid for name, layer in layers},
        scales=Scales(still.gap, speed, case.inlet.temperature),
        turbulence=case.turbulence,
        turbulent_prandtl=case.model.prandtl,
        vapour=case.vapour if case.is_wet else None,
        is_vented=True,
        initial_velocity=None if case.turbulence == "laminar" else roll,
    )
