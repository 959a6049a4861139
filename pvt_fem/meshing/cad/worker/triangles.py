"""Triangles on a part's faces, from nodes along its curves and a lattice in each curved face.

Gmsh's own triangles are about as long as they are wide. Those of a lattice can be long where a face
is straight, as along a tube, which saves most of the cells.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import gmsh
import numpy as np

from pvt_fem.meshing.cad.worker.images import Originals
from pvt_fem.meshing.cad.worker.sizes import SizeField
from pvt_fem.meshing.cad.worker.topology import Face, below, is_pole, points_at, unit

_CLEARANCE = 0.45  # of an inner point from the outline, in steps of the lattice
# Every other row is shifted by this share of a step. No four points then lie on a circle, where
# the mesher of volumes would leave a flat tetrahedron.
_STAGGER = 0.02
_FEW_SAMPLES, _MOST_SAMPLES = 12, 2000


class NoTriangles(Exception):
    """A face's outline could not be filled."""


@dataclass(frozen=True)
class Spacing:
    """How long an edge may be."""

    sizes: SizeField
    angle: float  # that an edge may span, rad
    sagittas: Mapping[int, float] = field(default_factory=dict)  # how far it may leave some faces
    factor: float = 1.0  # divides every length

    def on_curvature(self, curvatures: np.ndarray, faces: Iterable[int]) -> np.ndarray:
        """The lengths that curvatures allow on these faces, before the `factor`."""
        radii = 1 / curvatures.clip(1e-100)
        sagitta = min((self.sagittas.get(face, np.inf) for face in faces), default=np.inf)
        sagitta *= min(self.factor, 1) ** 2  # a thin wall's cells would fold if they were coarser
        return np.asarray(np.minimum(self.angle * radii, np.sqrt(8 * sagitta * radii)))

    def samples(self, length: float) -> int:
        """How many samples along a line show how the sizes vary."""
        return int(np.clip(2 * length / self.sizes.smallest, _FEW_SAMPLES, _MOST_SAMPLES))

    def steps(self, bounds: np.ndarray, density: np.ndarray, least: int = 1) -> np.ndarray:
        """Values of a parameter, from the edges per unit of it in each of some equal intervals."""
        total = np.append(0, np.cumsum(density.clip(1e-100))) * np.ptp(bounds) / len(density)
        count = max(math.ceil(self.factor * total[-1] - 0.25), least)
        even = np.linspace(bounds[0], bounds[1], len(total))
        return np.asarray(np.interp(np.linspace(0, total[-1], count + 1), total, even))


class Polyline(NamedTuple):
    """The nodes along a curve, with its two ends."""

    nodes: np.ndarray
    parameters: np.ndarray
    is_curved: bool


class Patch(NamedTuple):
    """The triangles of a face. Their corners count through the `rim`, and then the `points`."""

    triangles: np.ndarray
    rim: np.ndarray  # nodes of the wireframe
    points: np.ndarray  # within the face
    parameters: np.ndarray  # of those

    def numbered(self, inner: np.ndarray) -> np.ndarray:
        """The triangles, if the nodes at its points have these numbers."""
        return np.asarray(np.append(self.rim, inner)[self.triangles])


def is_inside(points: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """A mask of the points of a plane that lie within an outline, by the even-odd rule."""
    (x0, y0), (x1, y1), (x, y) = segments[:, 0].T, segments[:, 1].T, points.T[:, :, None]
    is_left = ((x1 - x0) * (y - y0) > (x - x0) * (y1 - y0)) == (y1 > y0)
    return np.asarray((((y0 > y) != (y1 > y)) & is_left).sum(axis=1) % 2 == 1)


def gaps_to(points: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """The distance of each point from each segment."""
    along, arms = segments[:, 1] - segments[:, 0], points[:, None] - segments[:, 0]
    shares = ((arms * along).sum(axis=2) / (along**2).sum(axis=1).clip(1e-300)).clip(0, 1)
    return np.asarray(np.linalg.norm(arms - shares[..., None] * along, axis=2))


def filled(points: np.ndarray, outline: np.ndarray) -> np.ndarray:
    """The Delaunay triangles of points in a plane, anticlockwise, within an outline of pairs."""
    try:
        found = gmsh.algorithm.triangulate(points.ravel().tolist(), (outline + 1).ravel().tolist())
    except Exception:  # Gmsh raises nothing more specific
        raise NoTriangles from None
    triangles = np.reshape(np.array(found, dtype=int), (-1, 3)) - 1
    arms = points[triangles[:, 1:]] - points[triangles[:, :1]]
    turns = np.linalg.det(arms) / (arms**2).sum(axis=(1, 2))
    triangles = np.vstack([triangles[turns > 1e-10], triangles[turns < -1e-10, ::-1]])
    triangles = triangles[is_inside(points[triangles].mean(axis=1), points[outline])]
    edges = np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
    keys, uses = np.unique(edges @ (len(points), 1), return_counts=True)
    if not np.array_equal(keys[uses == 1], np.unique(np.sort(outline) @ (len(points), 1))):
        raise NoTriangles
    return np.asarray(triangles)


def plane_axes(normal: np.ndarray) -> np.ndarray:
    """Two columns of unit vectors, at right angles to a normal and to each other."""
    return np.asarray(np.linalg.svd(normal[None])[2][1:].T)


class Wireframe:
    """Numbered nodes on the vertices and the curves of some faces."""

    def __init__(
        self, faces: Iterable[Face], spacing: Spacing, originals: Originals | None = None
    ) -> None:
        """A curve with one of the `originals` is divided as that is."""
        self._spacing = spacing
        beside: dict[int, list[int]] = {}
        for face in faces:
            for curve in face.curves:
                beside.setdefault(curve, []).append(face.tag)
        self.vertices = {tag: node for node, tag in enumerate(below(1, beside))}
        self.points = np.reshape(
            [gmsh.model.getValue(0, tag, []) for tag in self.vertices], (-1, 3)
        )
        self.curves: dict[int, Polyline] = {}

        def polyline(curve: int) -> Polyline:
            if curve not in self.curves:
                model = None
                if originals and curve in originals:
                    original, shift = originals[curve]
                    nodes = polyline(original).nodes
                    model = self.points[nodes[1:-1]] + shift
                self.curves[curve] = self._divided(curve, beside[curve], model)
            return self.curves[curve]

        for curve in beside:
            polyline(curve)

    def added(self, points: np.ndarray) -> np.ndarray:
        """The numbers of new nodes at these points."""
        self.points = np.vstack([self.points, points])
        return np.arange(len(self.points) - len(points), len(self.points))

    def _divided(self, curve: int, faces: list[int], model: np.ndarray | None) -> Polyline:
        """The nodes along a curve. Any `model` has the points for those between its ends."""
        bounds, spacing = np.ravel(gmsh.model.getParametrizationBounds(1, curve)), self._spacing
        ends = np.array([self.vertices[tag] for tag in below(1, [curve])])
        if is_pole(curve):
            return Polyline(ends[[0, 0]], bounds, False)
        samples = np.linspace(
            bounds[0], bounds[1], 2 * spacing.samples(gmsh.model.occ.getMass(1, curve)) + 1
        )
        points = points_at(1, curve, samples)
        chords = np.diff(points, axis=0).reshape(-1, 2, 3)
        lengths = np.linalg.norm(chords, axis=2).sum(axis=1)
        turns = 2 * np.linalg.norm(unit(chords[:, 1]) - unit(chords[:, 0]), axis=1)
        curved = spacing.on_curvature(turns / lengths.clip(1e-100), faces)
        density = lengths / np.minimum(spacing.sizes(points[1::2]), curved) * len(lengths)
        is_curved = bool(turns.sum() > 0.05)
        parameters = spacing.steps(bounds, density / np.ptp(bounds), 1 + is_curved)
        if model is not None:
            found = np.array(gmsh.model.getParametrization(1, curve, model.ravel().tolist()))
            # A closed curve's parameter may come back a whole turn away.
            found = np.sort((found - bounds[0]) % np.ptp(bounds)) + bounds[0]
            parameters = np.concatenate([bounds[:1], found, bounds[1:]])
        gaps = np.linalg.norm(self.points[ends] - points[[0, -1], None], axis=2)
        first, last = ends[gaps.argmin(axis=1)]
        inner = self.added(points_at(1, curve, parameters[1:-1]))
        return Polyline(np.array([first, *inner, last]), parameters, is_curved)

    def has_pole(self, face: Face) -> bool:
        """Whether a whole side of a face's parameters lies at one point."""
        return any(len(set(self.curves[curve].nodes)) == 1 for curve in face.curves)

    def segments(self, face: Face) -> np.ndarray:
        """The two nodes of each edge around a face."""
        chains = [self.curves[curve].nodes for curve in face.curves]
        return np.vstack([np.column_stack([nodes[:-1], nodes[1:]]) for nodes in chains])

    def flat_patch(self, face: Face, inner: np.ndarray) -> Patch:
        """The triangles of a flat face with these `inner` points."""
        assert face.normal is not None
        rim, outline = np.unique(self.segments(face), return_inverse=True)
        triangles = filled(np.vstack([self.points[rim], inner]) @ plane_axes(face.normal), outline)
        parameters = gmsh.model.getParametrization(2, face.tag, inner.ravel().tolist())
        return Patch(triangles, rim, inner, np.array(parameters))

    def _lattice(self, face: Face, traces: list[np.ndarray]) -> tuple[list[np.ndarray], int]:
        """The lattice's values of u and of v, and the direction in which its steps are longer."""
        spacing, spans = self._spacing, np.ptp(face.bounds, axis=1)
        lengths = face.bending(face.grid((3, 3)))[0].max(axis=(0, 1)) * spans
        counts = [spacing.samples(x) if x == lengths.max() else _FEW_SAMPLES for x in lengths]
        speeds, curvatures = face.bending(grid := face.grid(counts))
        sizes = spacing.sizes(points_at(2, face.tag, grid)).reshape(*counts, 1)
        density = speeds / np.minimum(sizes, spacing.on_curvature(curvatures, [face.tag]))
        lines = []
        for axis in (0, 1):
            wanted = spacing.steps(face.bounds[axis], density[..., axis].max(axis=1 - axis))
            # Rows that start at the nodes of the outline give the best triangles.
            along = np.eye(2)[axis]
            sides = [t for t in traces if np.allclose(np.ptp(t, axis=0) / spans, along, atol=1e-3)]
            side = max(sides, key=len, default=np.empty((0, 2)))
            is_enough = len(side) - 1 >= 0.7 * (len(wanted) - 1)
            lines.append(np.sort(side[:, axis]) if is_enough else wanted)
        return lines, int(np.argmax(lengths / [len(line) - 1 for line in lines]))

    def lattice_patch(self, face: Face) -> Patch:
        """The triangles of a curved face."""
        polylines = [(curve, self.curves[curve]) for curve in face.curves]
        sides = [(p.nodes, t) for curve, p in polylines for t in face.traces(curve, p.parameters)]
        lines, longer = self._lattice(face, [trace for _, trace in sides])
        steps = [np.arange(len(line), dtype=float) for line in lines]

        def mapped(places: np.ndarray, old: list, new: list) -> np.ndarray:
            return np.column_stack([np.interp(places[:, a], old[a], new[a]) for a in (0, 1)])

        nodes = np.concatenate([nodes for nodes, _ in sides])
        places = mapped(np.vstack([trace for _, trace in sides]), lines, steps)
        # A node on a seam has two places, and the ends of two curves have one.
        is_same = (nodes[:, None] == nodes) & (np.abs(places[:, None] - places).max(axis=2) < 0.05)
        rim, corner = np.unique(is_same.argmax(axis=1), return_inverse=True)
        starts = np.delete(np.arange(len(nodes)), np.cumsum([len(n) for n, _ in sides]) - 1)
        outline = corner[np.column_stack([starts, starts + 1])]
        inner = np.stack(np.meshgrid(steps[0][1:-1], steps[1][1:-1]), axis=-1).reshape(-1, 2)
        inner[:, longer] += _STAGGER * (-1) ** inner[:, 1 - longer]
        segments = places[rim][outline]
        inner = inner[is_inside(inner, segments)]
        inner = inner[gaps_to(inner, segments).min(axis=1) > _CLEARANCE]
        triangles = filled(np.vstack([places[rim], inner]), outline)
        parameters = mapped(inner, steps, lines)
        return Patch(triangles, nodes[rim], points_at(2, face.tag, parameters), parameters)
