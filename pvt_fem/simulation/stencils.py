"""Which other meshes an estimate of the error needs, and what their results say."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import TYPE_CHECKING

from pvt_fem.meshing.fineness import Direction, Fineness
from pvt_fem.meshing.generated import GeneratedSource
from pvt_fem.simulation.estimates import Change, Estimate, Results, difference

if TYPE_CHECKING:
    from pvt_fem.meshing.importing import MeshSource

COARSEST = 0.35  # of mesh.refine; below it a mesh misses whole layers, and says nothing
_STEP_RANGE = (1.25, 2.0)  # by which mesh.accuracy refines a direction of a kind's mesh
_AIM = 0.85  # of the accuracy, so that one step is usually enough


@dataclass(frozen=True)
class Stencil:
    """A coarse mesh, one that is a step finer in all directions, and some between the two.

    Each of those is the coarse one refined in one direction. The last direction needs no solve:
    its change is what the others leave of the whole, so nothing that needs several is missed.
    """

    coarse: Fineness
    fine: Fineness
    directions: tuple[Direction, ...]

    @property
    def _between(self) -> dict[Direction, Fineness]:
        return {each: self.coarse.scaled(each.name, each.step) for each in self.directions[:-1]}

    @property
    def meshes(self) -> list[Fineness]:
        """From the coarse one to the fine one, whose best start is the one before it."""
        return [self.coarse, *list(self._between.values())[::-1], self.fine]

    def changes(self, results: Mapping[Fineness, Results]) -> list[Change]:
        """One for each direction, from the results on all the meshes."""
        base = results[self.coarse]
        found = {each: difference(results[mesh], base) for each, mesh in self._between.items()}
        found[self.directions[-1]] = difference(results[self.fine], base, *found.values())
        meshes = self._between | {self.directions[-1]: self.fine}
        return [Change(each, each.step, meshes[each], own) for each, own in found.items()]


def stepped(fineness: Fineness, steps: Mapping[Direction, float]) -> Fineness:
    """With so many times the cells in each of these directions."""
    return reduce(lambda own, each: own.scaled(each.name, steps[each]), steps, fineness)


def stencils(source: MeshSource | GeneratedSource, fineness: Fineness) -> list[Stencil]:
    """Those that end or start at `fineness`. The others serve if the first gives no answer."""
    directions, refine = source.directions, fineness.refine
    finer = Stencil(fineness, stepped(fineness, {d: d.step for d in directions}), directions)
    if refine / 2 < COARSEST:
        return [finer]
    if not isinstance(source, GeneratedSource):
        halved = Stencil(replace(fineness, refine=refine / 2), fineness, directions)
        return [halved, finer] if source.can_halve(refine) else [finer]
    gentle = tuple(replace(each, step=math.sqrt(each.step)) for each in directions)
    return [
        Stencil(stepped(fineness, {each: 1 / each.step for each in own}), fineness, own)
        for own in (directions, gentle)
    ]


def next_steps(estimate: Estimate, accuracy: float, is_scalable: bool) -> dict[Direction, float]:
    """The directions to refine next, and by how much.

    A mesh that `is_scalable` goes for the accuracy at once, with the fewest cells, which is where
    the refined directions are left with equal errors. Any other has its worst direction split.
    """
    parts = estimate.by_direction
    if estimate.worst <= accuracy:
        return {estimate.outdated[0]: _STEP_RANGE[not is_scalable]}
    erring, allowed = sorted(parts, key=lambda each: parts[each]), _AIM * accuracy
    if not is_scalable:
        return {erring[-1]: _STEP_RANGE[1]}
    while parts[erring[0]] < allowed / len(erring):
        allowed -= parts[erring.pop(0)]
    wanted = {each: (parts[each] * len(erring) / allowed) ** (1 / each.order) for each in erring}
    low, high = _STEP_RANGE
    return {each: round(min(max(step, low), high), 2) for each, step in wanted.items()}
