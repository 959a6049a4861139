"""A water collector as a problem. Names are those of geometries/water_film.geo."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pvt_fem as pvt
from pvt_fem.case.solid import library_medium
from pvt_fem.collectors.building import flowing, gravity_of, kind_problem
from pvt_fem.collectors.layers import layer_conditions, layer_regions, layered
from pvt_fem.collectors.lighting import Column, Slab, stacked_column
from pvt_fem.collectors.outdoors.faces import outer_conditions
from pvt_fem.collectors.water_film.schema import WaterFilm
from pvt_fem.meshing.fineness import ACROSS, ALONG, Block, Fineness
from pvt_fem.meshing.sources import GeneratedSource, shipped_mesh
from pvt_fem.model.model import Forcing
from pvt_fem.model.properties import STANDARD_GRAVITY
from pvt_fem.model.regimes import BUOYANT_PRANDTL
from pvt_fem.optics.fresnel import through_droplets
from pvt_fem.optics.stack import scaled_by_incidence
from pvt_fem.physics.turbulence.closures.low_re_k_omega import PengDavidsonHolmberg

# Pa s. It holds the cavity's air still, while gravity goes on acting in the layers' gaps and melts.
_AT_REST = 1e6
# Over the scales of speed and length: a tenth of the plumes' speed, itself a fifth of the scale.
_LATERAL = 0.02
_CONDENSATE = 3e-5  # m; a typical thickness, which matters only in the far infrared
_GROWTH = 1.6
_MOST_COLUMNS = 24  # between the graded ends


def cell_region(case: WaterFilm) -> str:
    """The region of the cells, or of the layer under the film if there are none."""
    return case.collector.stack.cell_region or "back_1"


def _water(case: WaterFilm, name: str, thickness: float) -> Slab:
    medium = library_medium("water", case.optics.spectral, thickness)
    return Slab(name, thickness, medium, is_fluid=True, is_meshed=False)


def _under_droplets(case: WaterFilm) -> pvt.Daylight:
    """The daylight less what the droplets send back."""
    drops = case.condensate
    angle = math.radians(drops.contact_angle)
    return scaled_by_incidence(
        case.daylight, lambda sines: 1 - drops.coverage * (1 - through_droplets(sines, angle))
    )


def column(case: WaterFilm, is_cover_wet: bool) -> Column:
    """The layers, the cavity and its water. The film has its thickness at the inlet."""
    cavity = [Slab("fluid", case.collector.gap, library_medium("air", False, 1.0), is_fluid=True)]
    has_droplets = is_cover_wet and case.condensate.form == "droplets"
    if is_cover_wet and not has_droplets:
        cavity.insert(0, _water(case, "condensate", _CONDENSATE))
    if case.feed:
        cavity.append(_water(case, "film", case.film_thickness))
    return stacked_column(case, *cavity, light=_under_droplets(case) if has_droplets else None)


class WanderingPlumes(PengDavidsonHolmberg):
    """Plumes wander along the film, so their time mean also has mixing parallel to the walls.

    Without it there is no steady state where the cold feed's air meets the warm air from below.
    """

    def equations(self, fluid: Any) -> Any:
        mixing = fluid.constant(_LATERAL * fluid.scales.velocity * fluid.scales.length)
        return replace(super().equations(fluid), lateral_diffusivity=mixing)


@dataclass(frozen=True)
class _Surface:
    """The film's velocity. It fades at the ends, where a jump would disturb the air's balances."""

    speed: float
    length: float
    gap: float

    def __call__(self, at: Any) -> Any:
        import ufl

        to_an_end = ufl.min_value(at.position[0], self.length - at.position[0])
        return self.speed * ufl.tanh(to_an_end / (0.15 * self.gap)) ** 2, 0


def light_conditions(case: WaterFilm) -> list[pvt.Condition]:
    """The sunlight and any cells, under a dry cover and under a wet one."""
    dry, area = column(case, is_cover_wet=False), case.gross_area
    light = dry.sunlight()
    cells = case.pv.cells(cell_region(case), dry.useful_irradiance * area, area)
    if case.is_wet:
        wet = column(case, is_cover_wet=True)
        light = replace(light, layers=(replace(dry.source, when_wet=wet.source.absorbed_below),))
        cells = replace(cells, power_when_wet=wet.useful_irradiance * area)
    return [light, cells] if case.collector.stack.cell_region else [light]


def floor_emissivity(case: WaterFilm) -> float:
    """The emissivity of the absorber, with whatever water lies on it."""
    grey, wet = case.radiation, case.collector.wetted_share if case.is_wet else 0.0
    return wet * grey.water_emissivity + (1 - wet) * grey.absorber_emissivity


def _enclosures(case: WaterFilm) -> tuple[pvt.Enclosure, ...]:
    """The radiation across the cavity, whose ends give back all that they get."""
    grey = case.radiation
    walls = {"cover": grey.cover_emissivity, "absorber": floor_emissivity(case)}
    enclosure = pvt.Enclosure(["fluid"], 0.0, walls, directions=grey.ordinates)
    return (enclosure,) if all(walls.values()) else ()


def forcing(case: WaterFilm) -> Forcing:
    """All that acts on the collector. The drains keep its cavity at the outside's pressure."""
    along, normal = case.collector.up
    down = -STANDARD_GRAVITY * along, -STANDARD_GRAVITY * normal
    conditions = outer_conditions(case, "back")
    if case.is_wet:
        film = pvt.Film(
            "absorber",
            case.feed,
            case.inlet.temperature,
            gravity=down,
            wetted_share=case.collector.wetted_share,
            mass_transfer=case.mass_transfer,
        )
        condensate = pvt.Film("cover", gravity=down, dims_light=True)
        conditions += [pvt.HumidAir("fluid", **vars(case.vapour)), film, condensate]
    if not case.is_resolved:
        conditions.append(case.cavity)
    elif case.is_wet:
        surface = _Surface(case.surface_speed, case.collector.length, case.collector.gap)
        conditions.append(pvt.MovingWall("absorber", surface))
    conditions += [
        *light_conditions(case),
        *_enclosures(case),
        *layer_conditions(case, cell_region(case)),
    ]
    return Forcing(conditions=tuple(conditions), ambient_temperature=case.inlet.temperature)


def _roll(length: float, gap: float, speed: float, at: Any) -> Any:
    """One roll, uphill along the film. From rest, plumes would first have to merge into it."""
    from ufl import cos, sin, tanh

    x, across = at.position[0], math.pi * at.position[1] / gap
    near, far = tanh(3 * x / gap), tanh(3 * (length - x) / gap)
    slope = 3 / math.pi * ((1 - near**2) * far - near * (1 - far**2))
    return -speed * near * far * cos(across), speed * slope * sin(across)


def _parameters(case: WaterFilm, fineness: Fineness) -> dict[str, Any]:
    """The cell counts and growth rates for geometries/water_film.geo.

    A solved flow has thin layers on all four walls, and rolls between them. With the correlation
    the fields are nearly linear across the gap, so the cells go to the film.
    """
    still, end_length = case.collector, min(case.collector.gap / 2, case.collector.length / 4)
    if case.is_resolved:
        first = still.gap * min(max(case.rayleigh, 1.0) ** -0.25, 0.06)
        wall = Block.covering(still.gap / 2, first, _GROWTH, 4)
        inner = min(max(2.5 * (still.length - 2 * end_length) / still.gap, 6), _MOST_COLUMNS)
    else:
        first, inner = still.gap / 10, _MOST_COLUMNS
        wall = Block.covering(still.gap / 2, still.gap / 4, _GROWTH, 2)
    wall = wall.refined(fineness[ACROSS])
    end = Block.covering(end_length, first, _GROWTH, 3).refined(fineness[ALONG])
    middle = max(round(fineness[ALONG] * math.ceil(inner)), 2)
    return {
        "length": still.length,
        "gap": still.gap,
        "front": still.stack.thicknesses("front"),
        "back": still.stack.thicknesses("back"),
        "core": 0.0 if case.is_resolved else pvt.StirredCavity.core_share * still.gap,
        "end_length": end_length,
        "end_growth": end.growth,
        "end_cells": end.cells,
        "wall_growth": wall.growth,
        "columns": 2 * end.cells + middle,
        "rows": 2 * wall.cells,
        "layer_cells": math.ceil(fineness[ACROSS]),
    }


def _unknowns(case: WaterFilm, fineness: Fineness) -> int:
    sizes = _parameters(case, fineness)
    solid_rows = sizes["layer_cells"] * len(case.collector.stack.layers)
    per_cell = 17 if case.turbulence == "laminar" else 25
    return int(sizes["columns"] * (per_cell * sizes["rows"] + 4 * solid_rows))


def problem(case: WaterFilm) -> pvt.Problem:
    """The section along the slope."""
    still, speed = case.collector, max(case.buoyant_speed, case.surface_speed, 1e-3)
    roll = partial(_roll, still.length, still.gap, case.buoyant_speed / 3)
    air = flowing(case, case.material, length=still.gap, speed=speed, vented=True)
    if not case.is_resolved:
        air = replace(air, viscosity=_AT_REST)
    elif case.turbulence != "laminar":
        prandtl = air.turbulent_prandtl or BUOYANT_PRANDTL
        air = replace(air, turbulence=WanderingPlumes(), turbulent_prandtl=prandtl)
    source = GeneratedSource(
        lambda fineness: shipped_mesh("water_film", _parameters(case, fineness)),
        (ACROSS, ALONG),
        2,
        partial(_unknowns, case),
    )
    return kind_problem(
        case,
        forcing(case),
        mesh=pvt.Mesh(layered(case, source), depth=still.width),
        regions={"fluid": air} | layer_regions(case),
        gravity=gravity_of(case),
        solver=pvt.Solver(initial_velocity=None if case.turbulence == "laminar" else roll),
    )
