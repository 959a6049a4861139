"""Words for places and names in a mesh, for messages."""

from collections.abc import Iterable

import numpy as np

from pvt_fem.meshing.labelled import LabelledMesh

_MOST_NAMES = 6


def _coordinates(point: np.ndarray) -> str:
    return f"({', '.join(f'{x:.6g}' for x in point.round(10) + 0.0)})"


def near(points: np.ndarray) -> str:
    """The middle of some points, in metres."""
    return f"near {_coordinates(points.reshape(-1, points.shape[-1]).mean(axis=0))} m"


def between(points: np.ndarray) -> str:
    """The box around some points, in metres."""
    points = points.reshape(-1, points.shape[-1])
    return f"between {_coordinates(points.min(axis=0))} and {_coordinates(points.max(axis=0))} m"


def listed(names: Iterable[str]) -> str:
    """Distinct names, as in "'a', 'b' and 'c'"."""
    words = [f"'{name}'" for name in dict.fromkeys(names)]
    if len(words) > _MOST_NAMES:
        words[_MOST_NAMES - 1 :] = [f"{len(words) - _MOST_NAMES + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def part(mesh: LabelledMesh, cells: np.ndarray) -> str:
    """The regions and the place of some cells."""
    return f"{listed(mesh.regions_of(cells))} {between(mesh.points[mesh.cells[cells]])}"


def two_parts(mesh: LabelledMesh, cells: np.ndarray) -> str:
    """The subject of a sentence about cells that meet."""
    names = mesh.regions_of(cells)
    return f"{'The regions' if len(names) > 1 else 'Two parts of'} {listed(names)}"
