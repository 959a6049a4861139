"""The flat layers of a collector, from the sun side inwards. Every kind has one such stack."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pvt_fem.case.fields import BadKey
from pvt_fem.case.layer import Layer
from pvt_fem.case.solid import check_heat_capacity
from pvt_fem.case.sunlight import Optics
from pvt_fem.model.materials import Solid

_THICKEST_LAYER = 0.5  # m
_HEADER = ["Layer, from the sun side", "Material", "Thickness, mm", "k, W/(m K)", "R, m² K/W"]


@dataclass(frozen=True)
class Stack:
    """Layers in groups, by their key in [collector]. What flows lies between the groups.

    The regions of the group "front" are front_1, front_2, ..., and those of "layers" layer_1, ...
    """

    groups: Mapping[str, Sequence[Layer]]

    @cached_property
    def layers(self) -> dict[str, Layer]:
        """By region."""
        return {
            f"{key.removesuffix('s')}_{number}": layer
            for key, layers in self.groups.items()
            for number, layer in enumerate(layers, start=1)
        }

    @property
    def solids(self) -> dict[str, Solid]:
        """By region."""
        return {region: layer.solid for region, layer in self.layers.items()}

    @property
    def names(self) -> dict[str, str]:
        """What people call each region."""
        return {region: layer.name for region, layer in self.layers.items()}

    @property
    def cell_region(self) -> str | None:
        """That of the layer that has the cells."""
        return next((region for region, layer in self.layers.items() if layer.cells), None)

    def thicknesses(self, group: str) -> list[float]:
        """m."""
        return [layer.thickness for layer in self.groups[group]]

    def check(self, case: Any) -> None:
        """Raise BadKey for the first layer that the case's optics or its transient cannot treat."""
        by_key = {
            f"collector.{key}.{index}": layer
            for key, layers in self.groups.items()
            for index, layer in enumerate(layers)
        }
        check_heat_capacity(by_key if case.time else {})
        check_light_path(by_key, case.optics)

    def table(self, *between: tuple[str, str, float]) -> list[list[str]]:
        """Under a header. The rows `between` follow the first group: a name, a material, metres."""
        first, *others = ([_row(layer) for layer in layers] for layers in self.groups.values())
        gaps = [[name, material, f"{size * 1e3:.4g}", "", ""] for name, material, size in between]
        return [_HEADER, *first, *gaps, *(row for rows in others for row in rows)]

    def warnings(self) -> Iterator[str]:
        """Layers that were probably meant in millimetres."""
        for layer in self.layers.values():
            if layer.thickness >= _THICKEST_LAYER:
                yield (
                    f"The layer '{layer.name}' is {layer.thickness:g} m thick. A bare number is in "
                    f'metres; for millimetres write "{layer.thickness:g} mm".'
                )


def _row(layer: Layer) -> list[str]:
    return [
        layer.name + (" (cells)" if layer.cells else ""),
        layer.material or "",
        f"{layer.thickness * 1e3:g}",
        f"{layer.conductivity:g}",
        f"{layer.thickness / layer.conductivity:.3g}",
    ]


def check_light_path(layers: Mapping[str, Layer], optics: Optics) -> None:
    """Raise BadKey for the first layer, by its key, that the optical model cannot treat."""
    opaque = None
    for key, layer in layers.items():
        if optics.model == "absorptance":
            layer.check_unused(key)
        elif layer.cells and opaque:
            raise BadKey(
                opaque, "is opaque, so no light reaches the cells; give a refractive_index"
            )
        elif layer.scattering_coefficient and optics.model == "stack":
            raise BadKey(
                f"{key}.scattering_coefficient", 'needs optics.model = "discrete_ordinates"'
            )
        opaque = opaque or (None if layer.medium(layer.material, False, 1.0) else key)
