"""Carrying whole nodal fields from one mesh to another."""

from collections.abc import Iterable

import numpy as np

from pvt_fem.meshing.locating import locate
from pvt_fem.results.fields import Fields


def _boxed(points: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Coordinates that run from 0 to 1 over the box's points, so that similar shapes match."""
    return np.asarray((points - box.min(axis=0)) / np.ptp(box, axis=0))


def interpolated(
    source: Fields, target: Fields, fluid: tuple[np.ndarray, np.ndarray], linear: Iterable[str] = ()
) -> dict[str, np.ndarray]:
    """The source's values at the target's nodes. Fluid comes from fluid, and solid from solid.

    `fluid` has a mask of each mesh's cells. The `linear` fields are known only at the corners.
    """
    old, new = (
        _boxed(own.points, own.points[own.cells[cells if cells.any() else ~cells].ravel()])
        for own, cells in zip((source, target), fluid, strict=True)
    )
    is_fluid = np.zeros(len(new), dtype=bool)
    is_fluid[target.cells[fluid[1]]] = True
    values = {name: np.zeros((len(new), *own.shape[1:])) for name, own in source.values.items()}
    for inside, wanted in ((~fluid[0], ~is_fluid), (fluid[0], is_fluid)):
        cells = source.cells[inside] if inside.any() else source.cells
        found = locate(old[cells[:, : source.corners]], new[wanted], anywhere=True)
        weights = {degree: found.weights(degree) for degree in {1, source.degree}}
        for name, known in source.values.items():
            own = weights[1 if name in linear else source.degree]
            around = known[cells[found.cells, : own.shape[1]]]
            values[name][wanted] = np.einsum("pn,pn...->p...", own, around)
    return values
