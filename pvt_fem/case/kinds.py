"""The registry of kinds. Each has a folder in `collectors`, which is loaded only when used."""

import importlib
from types import ModuleType

from pvt_fem.case.settings import Settings

KINDS = {
    "air_channel": "air_channel",
    "open_module": "open_module",
    "jet_tile": "jet_tile",
    "water_film": "water_film",
    "liquid_panel": "liquid_panel",
    "mesh": "own_mesh",
}


def schema_of(kind: str) -> type[Settings]:
    """What its schema.py calls SCHEMA."""
    schema: type[Settings] = module_of(kind, "schema").SCHEMA
    return schema


def module_of(kind: str, name: str) -> ModuleType:
    """One of the modules in its folder."""
    return importlib.import_module(f"pvt_fem.collectors.{KINDS[kind]}.{name}")
