"""The registry of kinds. Each has a folder here, which is loaded only when a case needs it."""

import importlib
from typing import Any

from pvt_fem.case.exposed import Exposed

KINDS = ("air_channel", "open_module", "jet_tile", "water_film", "liquid_panel", "mesh")


def schema_of(kind: str) -> type[Exposed]:
    """The tables of a kind's case."""
    schema: type[Exposed]
    match kind:
        case "air_channel":
            from pvt_fem.collectors.air_channel.schema import AirChannel as schema
        case "open_module":
            from pvt_fem.collectors.open_module.schema import OpenModule as schema
        case "jet_tile":
            from pvt_fem.collectors.jet_tile.schema import JetTile as schema
        case "water_film":
            from pvt_fem.collectors.water_film.schema import WaterFilm as schema
        case "liquid_panel":
            from pvt_fem.collectors.liquid_panel.schema import LiquidPanel as schema
        case "mesh":
            from pvt_fem.collectors.own_mesh.schema import OwnMesh as schema
    return schema


def module_of(kind: str, name: str) -> Any:
    """A module in a kind's folder: "problem", "figures", "pictures", "description" or "section".

    The first has the functions `problem`, `forcing` for a transient, and perhaps `baseline`.
    """
    folder = schema_of(kind).__module__.removesuffix(".schema")
    return importlib.import_module(f"{folder}.{name}")
