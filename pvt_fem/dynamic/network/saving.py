"""A network, or anything else that is made of its classes, as JSON."""

import dataclasses
import json
from typing import Any

import numpy as np

from pvt_fem.dynamic.network import cavity, coolant, curve, envelope, faces, layers, light, stepping

_CLASSES = {
    name: kind
    for module in (cavity, coolant, curve, envelope, faces, layers, light, stepping)
    for name, kind in vars(module).items()
    if isinstance(kind, type) and dataclasses.is_dataclass(kind)
}


def _tagged(part: Any) -> Any:
    if isinstance(part, np.generic):
        return part.item()
    if isinstance(part, np.ndarray):
        return {"class": "array", "values": part.tolist()}
    values = {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}
    return {"class": type(part).__name__} | values


def _untagged(table: dict[str, Any]) -> Any:
    if (name := table.pop("class", None)) is None:
        return table
    if name == "array":
        return np.array(table["values"], float)
    return _CLASSES[name](**{k: tuple(v) if isinstance(v, list) else v for k, v in table.items()})


def to_json(parts: Any) -> str:
    """The text, which holds only names and numbers."""
    return json.dumps(parts, default=_tagged)


def from_json(text: str) -> Any:
    """What `to_json` was given."""
    return json.loads(text, object_hook=_untagged)
