"""A water collector as plies around its cavity."""

from pvt_fem.collectors.section import (
    Light,
    Passage,
    Section,
    cased_section,
    exchange_between,
    light_in,
)
from pvt_fem.collectors.water_film.problem import cell_region, floor_emissivity, light_conditions
from pvt_fem.collectors.water_film.schema import WATER, WaterFilm


def section(case: WaterFilm) -> Section:
    """The coolant is the film."""
    passage = Passage(
        WATER,
        volume=case.film_thickness * case.collector.wetted_share,
        width=case.collector.gap,
        exchange=exchange_between(case.radiation.cover_emissivity, floor_emissivity(case)),
        cavity=(case.cavity, case.vapour),
    )
    return cased_section(case, cell_region(case), passage)


def light(case: WaterFilm, _: object = None) -> Light:
    """The light in the layers. The cover is taken to be wet whenever water flows."""
    return light_in(case, light_conditions(case), case.is_wet)
