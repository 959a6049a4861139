"""Wall layers for a finished mesh: its fluid is pushed off the walls, and the gap is filled."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pvt_fem.meshing.curving import squeezes
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.periodic import Period, first_images
from pvt_fem.meshing.wall_layers import directions
from pvt_fem.meshing.wall_layers.stacks import LayerEdges, Stacks
from pvt_fem.meshing.wall_layers.untangling import untangled

_LEAST_VOLUME = 0.1  # of a cell's, to which pushing or curving may squeeze it
_GRADING = 1.5  # the most by which the thickness grows from one point of a wall to the next
_THINNING = 0.85  # the mildest step
_THIN, _REACH = 0.3, 3.0  # a share below which farther stacks are blamed, within so many heights
_LOCAL_ROUNDS, _CURVED_ROUNDS, _FADING_STEPS = 40, 6, 5
_SMOOTHING_STEPS = 50  # each carries the motion one cell further from the walls


def _corner_simplices(mesh: LabelledMesh, cells: np.ndarray) -> np.ndarray:
    """Simplices as they are, or else the simplex at each corner of each cell."""
    if mesh.is_of_simplices:
        return cells
    corners = np.arange(mesh.corners)[:, None] ^ np.append(0, 2 ** np.arange(mesh.dimensions))
    return cells[:, corners].reshape(-1, mesh.dimensions + 1)


def _determinants(points: np.ndarray, simplices: np.ndarray) -> np.ndarray:
    """The determinant of each simplex's Jacobian. LAPACK takes several times as long."""
    edges = [points[corner] - points[simplices[:, 0]] for corner in simplices.T[1:]]
    normals = np.cross(*edges[1:]) if len(edges) == 3 else edges[1][:, ::-1] * [1, -1]
    return np.asarray(np.einsum("ci,ci->c", edges[0], normals))


class _Core:
    """The fluid's old cells, whose points follow the walls harmonically."""

    def __init__(self, stacks: Stacks, projectors: np.ndarray) -> None:
        from scipy.sparse import csr_array, diags_array

        mesh, count = stacks.mesh, len(stacks.mesh.points)
        simplices = _corner_simplices(mesh, mesh.cells[stacks.fluid])
        # Finite elements reproduce a linear motion, so a tube's core shrinks without distortion.
        slopes = np.linalg.inv(mesh.points[simplices[:, 1:]] - mesh.points[simplices[:, :1]])
        slopes = np.concatenate([-slopes.sum(axis=2, keepdims=True), slopes], axis=2)
        rows = np.arange(slopes.size + 1, step=simplices.shape[1])
        columns = np.repeat(stacks.images[simplices], mesh.dimensions, axis=0).ravel()
        gradient = csr_array((slopes.ravel(), columns, rows), shape=(len(rows) - 1, count))
        sizes = np.repeat(np.abs(_determinants(mesh.points, simplices)), mesh.dimensions)
        self._laplacian = (gradient.T @ (diags_array(sizes) @ gradient)).tocsr()

        is_free, self._images = self._laplacian.diagonal() > 0, stacks.images
        walls = mesh.side_points[np.append(stacks.covered, mesh.lips)]
        is_free[self._images[mesh.cells[~stacks.fluid]]] = is_free[self._images[walls]] = False
        scales = is_free / np.where(is_free, self._laplacian.diagonal(), 1)
        self._preconditioner = scales[:, None, None] * projectors
        self._motions = np.zeros(mesh.points.shape)

    def following(self, pushes: np.ndarray) -> np.ndarray:
        """The inner points' motions, m, when the walls' points are pushed by these vectors.

        Conjugate gradients go on from the last answer. Their preconditioner projects each step
        onto the motions that are allowed, so even an unconverged answer keeps every face's shape.
        """
        residual = -(self._laplacian @ (self._motions + pushes))
        step, previous = np.zeros(pushes.shape), 1.0
        for _ in range(_SMOOTHING_STEPS):
            change = np.einsum("pij,pj->pi", self._preconditioner, residual)
            if np.abs(change).max() <= 1e-4 * np.abs(pushes).max():
                break
            current = float(np.vdot(change, residual))
            step, previous = change + current / previous * step, current
            response = self._laplacian @ step
            length = current / np.vdot(step, response)
            self._motions += length * step
            residual -= length * response
        return np.asarray(self._motions[self._images])


class _Thickness:
    """The share of the asked depths at each point, which only ever falls."""

    def __init__(self, stacks: Stacks) -> None:
        from scipy.spatial import KDTree

        mesh, sides, feet = stacks.mesh, stacks.covered, stacks.feet
        self._images = images = stacks.images
        self._edges = images[stacks.wall_edges[np.isin(stacks.wall_edges, feet).all(axis=1)]]
        self._stacks, self._feet = stacks, KDTree(mesh.points[feet])
        self._nearest = images[feet[self._feet.query(mesh.points)[1]][stacks.origins]]
        # No layer is thicker than the cells that it displaces, which may be layers already.
        arms = mesh.facets(sides)[:, :1] - mesh.points[mesh.cells[sides // mesh.cell_sides]]
        heights = np.vecdot(arms, mesh.normals(sides)[:, None]).max(axis=1, keepdims=True)
        tallest = np.zeros(len(mesh.points))
        np.maximum.at(tallest, images[mesh.side_points[sides]], heights)
        self.shares = (tallest / np.diff(stacks.depths).max()).clip(max=1)
        self._grade()

    def _grade(self) -> None:
        while (steep := self.shares[self._edges] > (limits := self._limits())).any():
            np.minimum.at(self.shares, self._edges[steep], limits[steep])
        self.shares = self.shares[self._images]

    def _limits(self) -> np.ndarray:
        return np.asarray(_GRADING * self.shares[self._edges[:, ::-1]])

    def at(self, cells: np.ndarray) -> np.ndarray:
        """The share of the stack that is nearest to each corner of some layered cells."""
        return np.asarray(self.shares[self._nearest[cells]])

    def thin(self, cells: np.ndarray, factors: np.ndarray | float) -> None:
        """Thin the stacks around some cells. The thickest go first, as uneven ones fold slivers."""
        thickest = self.at(cells).max(axis=1)
        factors, limits = np.broadcast_to(factors, len(cells)), factors * thickest
        for index in np.flatnonzero(thickest < _THIN):
            feet = self._reaching(cells[index])
            limit = factors[index] * self.shares[feet].max(initial=thickest[index])
            self.shares[feet], limits[index] = self.shares[feet].clip(max=limit), limit
        np.minimum.at(self.shares, self._nearest[cells], limits[:, None])
        self._grade()

    def _reaching(self, cell: np.ndarray) -> np.ndarray:
        """The feet of the stacks that may squeeze a cell from afar, as across a narrow gap."""
        stacks, points = self._stacks, self._stacks.mesh.points
        middle, reach = points[stacks.origins[cell]].mean(axis=0), _REACH * stacks.depths[-1]
        feet = stacks.feet[self._feet.query_ball_point(middle, reach)]
        gaps = np.linalg.norm(points[feet] - middle, axis=1)
        return np.asarray(self._images[feet[gaps < reach * self.shares[feet]]])


class _Push:
    """The search for the thickest layers that leave every cell sound."""

    def __init__(self, stacks: Stacks, projectors: np.ndarray) -> None:
        mesh, cells = stacks.mesh, stacks.layered.cells
        self._stacks, self._core = stacks, _Core(stacks, projectors)
        self.thickness = _Thickness(stacks)
        self._old = _corner_simplices(mesh, cells[np.flatnonzero(stacks.fluid)])
        self._new = _corner_simplices(mesh, cells[len(mesh.cells) :])
        self._old_sizes = _determinants(stacks.layered.points, self._old)
        # A layer's cell is measured against a film on the wall, which nothing squeezes.
        film = 1e-3 * self.thickness.shares
        self._new_sizes = _determinants(stacks.points(film), self._new)
        self._new_sizes /= 1e-3 * self.thickness.at(self._new).mean(axis=1)

    def straight(self) -> np.ndarray:
        """The points, m, after thinning the layers until no straight cell is squeezed too far."""
        stacks, thickness, rounds = self._stacks, self.thickness, 0
        while True:
            pushes = stacks.depths[-1] * thickness.shares[:, None] * stacks.mitres
            points = stacks.points(thickness.shares, self._core.following(pushes))
            old = _determinants(points, self._old) / self._old_sizes
            new = _determinants(points, self._new) / self._new_sizes
            new /= thickness.at(self._new).mean(axis=1)
            if min(old.min(), new.min()) >= _LEAST_VOLUME:
                return points
            for simplices, volumes in ((self._old, old), (self._new, new)):
                is_squeezed = volumes < _LEAST_VOLUME
                factors = (1 - 2 * _LEAST_VOLUME) / (1 - volumes[is_squeezed])
                thickness.thin(simplices[is_squeezed], factors.clip(0.6, _THINNING))
            if (rounds := rounds + 1) > _LOCAL_ROUNDS:  # the cause lies far from the cell
                thickness.shares /= 2

    def curved(self) -> LabelledMesh:
        """The layered mesh with its arcs, thinner wherever a curved cell would still fold."""
        stacks, edges = self._stacks, LayerEdges(self._stacks)
        for remaining in reversed(range(_CURVED_ROUNDS)):
            layered = replace(stacks.layered, points=self.straight())
            bulges, folded = self._bulges(layered, edges)
            # Thinner layers are no cure for a cell that the wall's arcs folded to begin with.
            old = folded[folded < len(stacks.mesh.cells)]
            hopeless = _folded(stacks.mesh, old, edges.old_bulges[edges.of_cells[old]])
            if not len(folded := np.setdiff1d(folded, hopeless)) or not remaining:
                break
            self.thickness.thin(layered.cells[folded], _THINNING**2)
        return replace(layered, arcs=edges.arcs(layered.points, bulges))

    def _bulges(self, layered: LabelledMesh, edges: LayerEdges) -> tuple[np.ndarray, np.ndarray]:
        """The edges' bulges, m, and the cells that they fold.

        Where the core would fold, the wall's bulges fade towards it, and then its own edges bend.
        """
        fading, beneath = np.zeros(len(self._stacks.wall_edges)), edges.wall_edge[edges.of_cells]
        bulges = edges.bulges(self.thickness.shares, fading)
        if layered.shape.name == "hexahedron":  # their arcs only guide refinement
            return bulges, np.empty(0, dtype=int)
        fluid = np.flatnonzero(self._stacks.fluid)
        core = fluid[bulges.any(axis=1)[edges.of_cells[fluid]].any(axis=1)]
        for _ in range(_FADING_STEPS):
            folded = _folded(layered, core, bulges[edges.of_cells[core]])
            if not len(folded):
                break
            fading[np.setdiff1d(beneath[folded], [-1])] += 1 / _FADING_STEPS
            bulges = edges.bulges(self.thickness.shares, fading)
        else:
            bulges = untangled(layered, edges.of_cells, bulges, edges.is_inner, core)
        cells = np.append(fluid, np.arange(len(self._stacks.fluid), len(layered.cells)))
        cells = cells[bulges.any(axis=1)[edges.of_cells[cells]].any(axis=1)]
        return bulges, _folded(layered, cells, bulges[edges.of_cells[cells]])


def _folded(mesh: LabelledMesh, cells: np.ndarray, bulges: np.ndarray) -> np.ndarray:
    """Those of some cells that the bulges of their edges squeeze too far."""
    return cells[squeezes(mesh, cells, bulges) < _LEAST_VOLUME] if len(cells) else cells


def with_wall_layers(
    mesh: LabelledMesh,
    fluid: np.ndarray,
    walls: np.ndarray,
    depths: np.ndarray,
    periods: Sequence[Period] = (),
) -> tuple[LabelledMesh, np.ndarray]:
    """The mesh with layers on some sides of a fluid, and the share of the depths that each kept.

    `fluid` is a mask of the cells of one body of fluid, and `walls` are sides of its outline.
    `depths` are the increasing distances of each layer's far face from the wall, m. Old points
    and cells keep their numbers, and solids, boundaries and regions keep their shapes. The two
    faces of each of the `periods` still match.
    """
    if not (len(walls) and len(depths)):
        return mesh, np.zeros(len(walls))
    images, faces = first_images(mesh, periods), [period.sides.ravel() for period in periods]
    outline = np.setdiff1d(mesh.outline(fluid), np.concatenate([walls[:0], *faces]))
    covered = directions.covered_sides(mesh, outline, walls)
    guides = directions.guiding_sides(mesh, fluid, covered)
    projectors = directions.sliding_projectors(mesh, covered, guides, images)
    mitres = directions.mitres(mesh, covered, projectors, images)
    has_stack = mitres.any(axis=1)[mesh.side_points[covered]]
    # Only simplices can taper to nothing at a point that cannot move.
    if not (has_stack.any() if mesh.is_of_simplices else has_stack.all()):
        return mesh, np.zeros(len(walls))

    stacks = Stacks(mesh, fluid, covered, guides, mitres, np.append(0.0, depths), images)
    push = _Push(stacks, projectors)
    layered = push.curved() if len(mesh.arcs) else replace(stacks.layered, points=push.straight())
    steps = (push.thickness.shares[:, None] * mitres)[mesh.side_points[walls]]
    rises = np.vecdot(steps, directions.corner_normals(mesh, walls)[0])
    return layered, rises.mean(axis=1).clip(max=1)
