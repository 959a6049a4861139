"""One package for each kind of collector: its model, and the figures that it reports."""

from collections.abc import Callable
from typing import Any

from pvt_fem.case.case import Case, settings_of
from pvt_fem.collectors.air_channel import AirChannelCollector
from pvt_fem.collectors.collector import Collector
from pvt_fem.collectors.jet_tile import tile_collector
from pvt_fem.collectors.open_module import OpenModuleCollector
from pvt_fem.collectors.own_mesh import MeshCollector
from pvt_fem.collectors.water_film import WaterFilmCollector

_KINDS: dict[str, Callable[[Any], Collector]] = {
    "air_channel": AirChannelCollector,
    "open_module": OpenModuleCollector,
    "jet_tile": tile_collector,
    "water_film": WaterFilmCollector,
    "mesh": MeshCollector,
}


def collector_for(case: Case) -> Collector:
    """The collector that `case` describes."""
    settings: Any = settings_of(case)
    return _KINDS[settings.collector.kind](settings)
