"""One package for each kind of collector: its model, and the figures that it reports."""

import pkgutil
from typing import Any

from pvt_fem.case.case import Case, settings_of
from pvt_fem.collectors.collector import Collector

_KINDS = {
    "air_channel": "air_channel:AirChannelCollector",
    "open_module": "open_module:OpenModuleCollector",
    "jet_tile": "jet_tile:tile_collector",
    "water_film": "water_film:WaterFilmCollector",
    "mesh": "own_mesh:MeshCollector",
}


def collector_for(case: Case) -> Collector:
    """The collector that `case` describes. Only its kind is loaded."""
    settings: Any = settings_of(case)
    collector: Collector = pkgutil.resolve_name(f"{__name__}.{_KINDS[settings.collector.kind]}")(
        settings
    )
    return collector
