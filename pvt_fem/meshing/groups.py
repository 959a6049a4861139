"""Matching the groups of an imported mesh to the names that a problem uses."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pvt_fem.errors import InputError
from pvt_fem.meshing.labelled import Drawing, Group
from pvt_fem.meshing.places import between, listed


@dataclass(frozen=True)
class Roles:
    """The names that a problem uses, by what they stand for."""

    regions: Sequence[str]
    boundaries: Sequence[str] = ()
    fluids: Collection[str] = ()  # regions
    # Boundaries that set a temperature, a flux or a flow. Two that face each other stay apart.
    conditioned: Collection[str] = ()
    walls: Collection[str] = ()  # boundaries that stop the flow, even within a fluid
    contacts: Collection[str] = ()  # boundaries that need a cell on both sides
    # Boundaries that tie a steady temperature down. Without any, no piece needs one.
    anchors: Collection[str] = ()
    periods: Sequence[tuple[str, str]] = ()  # pairs of boundaries whose nodes must match


def _mismatch(fault: str, needed: Sequence[str], groups: Sequence[Group]) -> InputError:
    found = ", ".join(dict.fromkeys(name for name, _ in groups if name)) or "none"
    return InputError(f"{fault}. Needed: {', '.join(needed)}. Found: {found}.")


def _respelled(
    groups: Sequence[Group], needed: Sequence[str], aliases: Mapping[str, str]
) -> list[Group]:
    found = {name for name, _ in groups}
    spelling = {aliases.get(name, name).casefold(): name for name in needed if name not in found}
    return [
        (name if name in needed else spelling.get(name.casefold(), name), block)
        for name, block in groups
    ]


def with_regions(drawing: Drawing, needed: Sequence[str], place: np.ndarray) -> Drawing:
    """The drawing with each cell exactly once, in one of the `needed` regions.

    Points at the same place have the same number in `place`.
    """
    groups, notes = _respelled(drawing.regions, needed, drawing.aliases), list(drawing.notes)
    if len(needed) == 1 and not any(name for name, _ in groups):
        groups = [(needed[0], block) for _, block in groups]
        notes.append(f"The mesh names no regions, so all of it is taken as '{needed[0]}'.")
    width = max(block.shape[1] for _, block in groups)
    corners = np.concatenate([_padded(place[block], width) for _, block in groups])
    cell = np.unique(corners, axis=0, return_inverse=True)[1].ravel()
    counts = [len(block) for _, block in groups]
    names = np.repeat([name for name, _ in groups], counts)
    region = np.repeat([needed.index(n) if n in needed else -1 for n, _ in groups], counts)
    owner = np.full(len(cell), -1)
    np.maximum.at(owner, cell, region)

    def where(rows: np.ndarray) -> str:
        return between(drawing.points[corners[rows], : drawing.dimensions])

    if (shared := np.isin(cell, cell[(region >= 0) & (region != owner[cell])])).any():
        both = listed(names[shared & (region >= 0)].tolist())
        fault = f"The cells {where(shared)} make the regions {both} overlap"
        raise _mismatch(fault, needed, groups)
    faults, unowned = [], owner[cell] < 0
    if missing := [name for name in needed if name not in dict(groups)]:
        faults.append(f"The mesh has no region '{missing[0]}'")
    if (named := unowned & (names != "")).any():
        faults.append(f"The case gives no material for {listed(names[named].tolist())}")
        faults[-1] += f", {where(named)}"
    if (nameless := unowned & ~np.isin(cell, cell[named])).any():
        faults.append(f"The cells {where(nameless)} belong to no group")
    if faults:
        raise _mismatch(". ".join(faults), needed, groups)

    rows = np.flatnonzero(region >= 0)
    is_kept = np.zeros(len(cell), dtype=bool)
    is_kept[rows[np.unique(cell[rows], return_index=True)[1]]] = True
    if (repeats := (region >= 0) & ~is_kept).any():
        notes.append(
            f"Repeated cells were dropped: {repeats.sum():,} of "
            f"{listed(names[repeats].tolist())}, {where(repeats)}."
        )
    masks = np.split(is_kept, np.cumsum(counts)[:-1])
    kept = [(name, b[mask]) for (name, b), mask in zip(groups, masks, strict=True) if mask.any()]
    return replace(drawing, regions=kept, notes=tuple(notes))


def _padded(block: np.ndarray, width: int) -> np.ndarray:
    return np.pad(np.sort(block, axis=1), ((0, 0), (0, width - block.shape[1])), "edge")


def with_boundaries(drawing: Drawing, needed: Sequence[str]) -> Drawing:
    """The drawing with the `needed` spelling of its boundaries, none of which may be missing."""
    groups = _respelled(drawing.boundaries, needed, drawing.aliases)
    if missing := [name for name in needed if name not in dict(groups)]:
        fault = f"The mesh has no boundary '{missing[0]}'"
        for name, reason in drawing.unusable.items():
            if name.casefold() == missing[0].casefold():
                fault += f". The file's '{name}' {reason}"
        raise _mismatch(fault, needed, groups)
    spelling = {old: new for (old, _), (new, _) in zip(drawing.boundaries, groups, strict=True)}
    types = {spelling[name]: kind for name, kind in drawing.zone_types.items()}
    notes = [
        f"The boundary '{name}' is of the type {kind} in the mesh file. The case gives it no "
        "condition, so it is a wall here, or nothing if it lies within a region."
        for name, kind in types.items()
        if name not in needed and kind not in ("wall", "interior", "axis")
    ]
    return replace(drawing, boundaries=groups, zone_types=types, notes=(*drawing.notes, *notes))
