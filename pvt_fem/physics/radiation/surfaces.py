"""Long-wave exchange through clear media, by view factors between patches."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pvt_fem import InputError
from pvt_fem.core.discretisation import Discretisation
from pvt_fem.meshing.graphs import ranges
from pvt_fem.meshing.shapes import area_vectors, as_triangles
from pvt_fem.physics.radiation import view_factors
from pvt_fem.physics.radiation.conditions import Enclosure
from pvt_fem.physics.radiation.enclosure import Gains, LongWave
from pvt_fem.physics.radiation.outline import Points
from pvt_fem.runtime.parallel import from_root, on_each

_LARGEST_DEFECT = 0.02  # of all that is emitted, before the view factors are made conservative
PATCHES = 300  # none is longer than the outline over this
MOST_PATCHES = 3000
_GROUPED_ABOVE = 2 * PATCHES
_LARGEST_TURN = np.radians(6)


@dataclass(frozen=True)
class Patches:
    """Each piece of a facet belongs to one patch, which in a plane is taken as straight."""

    facet: np.ndarray  # of each piece
    blends: np.ndarray  # each piece's corners, from those of its facet
    patch: np.ndarray  # of each piece
    segments: np.ndarray  # of each patch, in a plane


def _grouped(pieces: np.ndarray, kinds: np.ndarray, longest: float) -> list[list[int]]:
    """Runs of neighbours of one kind that are short and nearly straight."""
    from scipy.spatial import KDTree

    gaps, following = KDTree(pieces[:, 0]).query(pieces[:, 1])
    steps = (pieces[:, 1] - pieces[:, 0]) @ [1, 1j]
    joined = (gaps < 1e-6 * np.abs(steps)) & (kinds[following] == kinds)
    joined &= np.abs(np.angle(steps[following] / steps)) < _LARGEST_TURN
    free, runs = np.ones(len(pieces), dtype=bool), []
    heads = np.setdiff1d(np.arange(len(pieces)), following[joined])
    for piece in [*heads, *range(len(pieces))]:  # a closed loop has no head
        length, run = np.inf, list[int]()
        while free[piece]:
            length += abs(steps[piece])
            if length > longest or abs(np.angle(steps[piece] / steps[run[0]])) > _LARGEST_TURN:
                length, run = abs(steps[piece]), []
                runs.append(run)
            run.append(piece)
            free[piece] = False
            piece = following[piece] if joined[piece] else piece
    return runs


def patches_of(facets: np.ndarray, backwards: np.ndarray, kinds: np.ndarray) -> Patches:
    """The patches of a planar outline. The enclosure is on the right of facets `backwards`."""
    lengths = np.linalg.norm(facets[:, 1] - facets[:, 0], axis=1)
    longest = lengths.sum() / PATCHES
    counts = np.ceil(lengths / longest - 1e-6).clip(min=1).astype(int)
    facet, number = ranges(counts)
    bounds = (number[:, None] + np.array([0, 1])) / counts[facet, None]
    blends = np.stack([1 - bounds, bounds], axis=2)
    pieces = blends @ facets[facet]
    pieces = np.where(backwards[facet, None, None], pieces[:, ::-1], pieces)
    if len(pieces) <= _GROUPED_ABOVE:
        return Patches(facet, blends, np.arange(len(pieces)), pieces)
    runs, patch = _grouped(pieces, kinds[facet], longest), np.empty(len(pieces), dtype=int)
    if len(runs) > MOST_PATCHES:
        raise InputError(
            f"radiation.method: the outline needs {len(runs):,} patches, and view factors allow "
            f"{MOST_PATCHES:,}. Simplify it, or use discrete ordinates."
        )
    for index, run in enumerate(runs):
        patch[run] = index
    segments = np.array([(pieces[run[0], 0], pieces[run[-1], 1]) for run in runs])
    return Patches(facet, blends, patch, segments)


def _cut_up(facets: np.ndarray, longest: float) -> tuple[np.ndarray, np.ndarray]:
    """The facet and the blends of each piece. Only quadrilaterals, which may be long, are cut."""
    if facets.shape[1] == 3:
        return np.arange(len(facets)), np.tile(np.eye(3), (len(facets), 1, 1))
    counts = np.ceil(np.linalg.norm(facets[:, 1:3] - facets[:, :1], axis=2) / longest).astype(int)
    facet, number = ranges(counts.prod(axis=1))
    steps = np.divmod(number, counts[facet, 1])
    u = (steps[0][:, None] + [0, 1, 0, 1]) / counts[facet, :1]
    v = (steps[1][:, None] + [0, 0, 1, 1]) / counts[facet, 1:]
    return facet, np.stack([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v], axis=2)


def patches_in_space(facets: np.ndarray, normals: np.ndarray, kinds: np.ndarray) -> Patches:
    """The patches of a surface: pieces of one kind and bearing, halved until they are compact."""
    longest = float(np.sqrt(np.linalg.norm(area_vectors(facets), axis=1).sum() / PATCHES))
    facet, blends = _cut_up(facets, longest)
    centres, axis = (blends @ facets[facet]).mean(axis=1), np.abs(normals).argmax(axis=1)
    facing = np.column_stack([kinds, axis, normals[np.arange(len(axis)), axis] > 0])
    patch = np.unique(facing, axis=0, return_inverse=True)[1][facet]
    waiting = list(range(count := patch.max() + 1))
    for index in waiting:  # the list grows meanwhile
        members = np.flatnonzero(patch == index)
        if (spans := np.ptp(centres[members], axis=0)).max() > longest and count < MOST_PATCHES:
            along = centres[members, spans.argmax()]
            patch[members[along > along.min() + spans.max() / 2]] = count
            waiting += [index, count]
            count += 1
    return Patches(facet, blends, patch, np.empty(0))


class SurfaceExchange(LongWave):
    """Exchange between patches, each with a uniform irradiation and the mean of its T^4."""

    def __init__(self, discrete: Discretisation, enclosure: Enclosure) -> None:
        super().__init__(discrete, enclosure)
        mesh = discrete.domain.shared_mesh
        sides = self.outline.sides
        real = np.flatnonzero(~self.is_mirror)
        facets, normals = mesh.facets(sides), mesh.normals(sides)
        backwards = (area_vectors(facets) * normals).sum(axis=1) < 0
        kinds = self.emissivity + 2 * self.opening
        if mesh.dimensions == 2:
            patches = patches_of(facets[real], backwards[real], kinds[real])
        else:
            patches = patches_in_space(facets[real], normals[real], kinds[real])
        self.wall_sides, self._patch = real[patches.facet], patches.patch
        self.walls = Points.on_sides(discrete, sides[self.wall_sides], patches.blends)
        self.cells = Points.in_cells(discrete, np.empty(0, dtype=int))
        self._is_open = self.opening[self.wall_sides] >= 0
        self._areas = np.bincount(self._patch, self.walls.weights.sum(axis=1))
        self._grey = np.zeros(len(self._areas))
        self._grey[self._patch] = self.emissivity[self.wall_sides] + self._is_open
        self.is_sampled = mesh.dimensions == 3 or discrete.model.radial is not None  # by rays
        comm = discrete.domain.comm
        exchange = comm.allreduce(on_each(comm, lambda: self._exchange(patches, facets, backwards)))
        self._irradiation = from_root(comm, lambda: self._reflected(exchange))

    def _exchange(self, patches: Patches, facets: np.ndarray, backwards: np.ndarray) -> np.ndarray:
        """Each patch's area times its view factor to each other: this rank's part of that."""
        comm = self.discrete.domain.comm
        traced = partial(view_factors.exchange_areas, sources=slice(comm.rank, None, comm.size))
        jumps = self.jumps[self.is_mirror]
        if facets.shape[2] == 3:
            pieces = np.vstack([patches.blends @ facets[self.wall_sides], facets[self.is_mirror]])
            inwards = np.append(backwards[self.wall_sides], backwards[self.is_mirror])
            triangles = as_triangles(pieces)
            patch = np.append(self._patch, [-1] * self.is_mirror.sum())
            jumps = np.pad(jumps, ((len(self._patch), 0), (0, 0)))
            count = len(triangles) // len(pieces)
            inwards, patch, jumps = (np.repeat(v, count, axis=0) for v in (inwards, patch, jumps))
            triangles = np.where(inwards[:, None, None], triangles, triangles[:, ::-1])
            return traced(triangles, patch.astype(int), jumps=jumps)
        segments = patches.segments
        mirrors = np.where(backwards[:, None, None], facets[:, ::-1], facets)[self.is_mirror]
        if not self.is_sampled:
            if comm.rank:
                return np.zeros(())
            is_periodic = jumps.any(axis=1)
            shifts = np.unique(jumps[is_periodic], axis=0)
            return view_factors.exchange_lengths(segments, mirrors[~is_periodic], shifts)
        radial = self.discrete.model.radial or 0
        triangles, segment = view_factors.revolved(np.concatenate([segments, mirrors]), radial)
        jumps = np.pad(jumps[:, [1 - radial]], ((len(segments), 0), (0, 2)))[segment]
        return traced(triangles, np.where(segment < len(segments), segment, -1), jumps=jumps)

    def _reflected(self, exchange: np.ndarray) -> np.ndarray:
        """Irradiation of each patch for unit black-body power of each, after all reflections."""
        if np.abs(exchange.sum(axis=1) - self._areas).sum() > _LARGEST_DEFECT * self._areas.sum():
            raise InputError(
                "radiation.method: the view factors do not add up. Each plane of symmetry must "
                "have the whole enclosure on one side, and parallel ones, or periodic faces, must "
                "not be much closer than the enclosure is long. Discrete ordinates have neither "
                "limit on planes of symmetry."
            )
        factors = view_factors.balanced(exchange, self._areas) / self._areas[:, None]
        reflection = np.eye(len(factors)) - factors * (1 - self._grey) * self._grey.any()
        return np.linalg.solve(reflection, factors * self._grey)

    def gains(self, walls: np.ndarray, cells: np.ndarray, beyond: np.ndarray) -> Gains:
        is_open, weights = self._is_open[:, None], self.walls.weights
        power = np.where(is_open, beyond[self.wall_sides], walls[..., 0])
        means = np.bincount(self._patch, (power * weights).sum(axis=1)) / self._areas
        irradiation = (self._irradiation @ means)[self._patch, None]
        net = self._grey[self._patch, None] * (irradiation - power) * weights
        openings = np.bincount(self.wall_sides, (net * is_open).sum(axis=1), len(self.opening))
        return Gains(net * ~is_open, cells[..., 0], openings)
