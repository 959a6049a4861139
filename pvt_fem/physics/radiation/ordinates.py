"""Discrete ordinates in a plane, on upwind discontinuous linear elements.

The unknowns are the radiance in each direction at each corner of each cell, then the irradiation
at both ends of each side of the outline. Scattering is iterated; all else is factorised.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from pvt_fem.errors import InputError, NotConvergedError
from pvt_fem.physics.radiation.directions import Directions
from pvt_fem.physics.radiation.outline import reference_rule
from pvt_fem.physics.radiation.scene import Face, Scene

MOST_UNKNOWNS = 3_000_000
_EDGE_MASS = np.array([[2, 1], [1, 2]]) / 6

type Entries = tuple[np.ndarray, np.ndarray, np.ndarray]  # rows, columns, values; broadcast


@dataclass(frozen=True)
class Radiance:
    """A solved band, W/m2. The last axis runs over the corners of a cell or the ends of a side."""

    incident: np.ndarray  # from all directions, in each cell
    irradiation: np.ndarray  # of each side of the outline, from within
    escaping: np.ndarray  # net, through each side of the outline that is a window, W/m


class Ordinates:
    """What all bands share."""

    def __init__(self, scene: Scene, sectors: int) -> None:
        self.scene, self.directions = scene, Directions(sectors)
        self.nodes = len(scene.faces)
        self.radiances = self.nodes * self.directions.count
        self.size = self.radiances + 2 * len(scene.rim)
        if self.size > MOST_UNKNOWNS:
            raise InputError(
                f"Discrete ordinates would have {self.size:,} unknowns, and the limit is "
                f"{MOST_UNKNOWNS:,}. Use fewer directions, or a smaller mesh.refine."
            )
        self.first = self.nodes * np.arange(self.directions.count)  # entry of each direction
        self.crossing = scene.normals @ self.directions.flux.T  # outwards, by side and direction
        self.hemisphere = self.crossing[scene.rim].clip(min=0).sum(axis=1)  # close to pi
        _, weights, basis = reference_rule(scene.shape)
        edges = np.einsum("dqa,cax->cqdx", basis[1:], scene.vertices)
        areas = weights * np.abs(np.linalg.det(edges))
        slopes = np.einsum("cqxd,dqa->cqxa", np.linalg.inv(edges), basis[1:])
        self.mass = np.einsum("cq,qa,qb->cab", areas, basis[0], basis[0])
        self._advection = np.einsum("cq,cqxa,qb->cabx", areas, slopes, basis[0])
        self._transfers: dict[tuple, np.ndarray] = {}

    def matrix(self, *parts: Entries) -> sparse.csr_array:
        """The sum of some entries."""
        flat = [[a.ravel() for a in np.broadcast_arrays(*part)] for part in parts]
        rows, columns, values = map(np.concatenate, zip(*flat, strict=True))
        kept = values != 0
        return sparse.csr_array((values[kept], (rows[kept], columns[kept])), (self.size,) * 2)

    def in_cells(self, blocks: np.ndarray) -> Entries:
        """`blocks` is (cells, corners, corners, directions)."""
        entries = np.arange(self.nodes).reshape(-1, self.scene.corners)
        return (
            entries[:, :, None, None] + self.first,
            entries[:, None, :, None] + self.first,
            blocks,
        )

    def on_sides(
        self, sides: np.ndarray, rows: np.ndarray, columns: np.ndarray, flux: np.ndarray
    ) -> Entries:
        """`rows` and `columns` are (sides, ends, any), and `flux` is (sides, any)."""
        mass = self.scene.lengths[sides, None, None, None] * _EDGE_MASS[..., None]
        return rows[:, :, None], columns[:, None], mass * flux[:, None, None]

    def transfer(self, side: int | np.integer) -> np.ndarray:
        """That of `Directions`, for a smooth side."""
        scene = self.scene
        beyond = None if scene.faces[side] == Face.MIRROR else float(scene.far_index[side])
        normal, inside = scene.normals[side], float(scene.near_index[side])
        coated = bool(scene.is_coated[side])
        key = (*normal.round(9), inside, beyond, coated)
        if key not in self._transfers:
            self._transfers[key] = self.directions.transfer(normal, inside, beyond, coated)
        return self._transfers[key]

    def _turned(self) -> Iterator[Entries]:
        """What comes in at mirrors, windows and changes of index."""
        scene = self.scene
        smooth = (scene.near_index != scene.far_index) | (scene.faces == Face.MIRROR)
        for side in np.flatnonzero(smooth):
            # Both cells must use the same matrix, or energy would not be conserved exactly.
            transfer, outwards = (
                self.transfer(min(side, scene.opposite[side])),
                self.crossing[side] > 0,
            )
            known = outwards | (scene.faces[side] == Face.INNER)
            source, target = np.nonzero(transfer * np.outer(known, ~outwards))
            ends = np.where(
                outwards[source], scene.entries[side, :, None], scene.far_entries[side, :, None]
            )
            rows = scene.entries[side, :, None] + self.first[target]
            yield self.on_sides(
                side[None],
                rows[None],
                (ends + self.first[source])[None],
                -transfer[None, source, target],
            )

    @cached_property
    def streaming(self) -> sparse.csr_array:
        """Transport without extinction or diffuse reflection, and the walls' irradiation."""
        scene, everywhere = self.scene, np.arange(self.nodes)
        near, far = (ends[..., None] + self.first for ends in (scene.entries, scene.far_entries))
        plain = (scene.faces == Face.INNER) & (scene.near_index == scene.far_index)
        walls = self.radiances + np.arange(2 * len(scene.rim)).reshape(-1, 2, 1)
        return self.matrix(
            self.in_cells(-self._advection @ self.directions.flux.T),
            self.on_sides(everywhere, near, near, self.crossing.clip(min=0)),
            self.on_sides(everywhere, near, far, self.crossing.clip(max=0) * plain[:, None]),
            *self._turned(),
            (walls, walls, np.ones(1)),
            (walls, near[scene.rim], -self.crossing[scene.rim, None].clip(min=0)),
        )

    @cached_property
    def entering(self) -> np.ndarray:
        """The flux from unit radiance beyond: by window, direction before, and direction after."""
        rim, found = self.scene.rim, []
        for side in rim[self.scene.faces[rim] == Face.WINDOW]:
            inwards = self.crossing[side] < 0
            found.append(self.transfer(side) * np.outer(inwards, inwards))
        return np.reshape(found, (-1, self.directions.count, self.directions.count))


class Band:
    """The transport of one band. `reflectance` is by side of the outline, and acts at walls."""

    def __init__(self, ordinates: Ordinates, band: int, reflectance: np.ndarray) -> None:
        self._ordinates, scene = ordinates, ordinates.scene
        self._scattering = scene.scattering[:, band, None]
        self._walls, self._windows = (
            scene.faces[scene.rim] == kind for kind in (Face.WALL, Face.WINDOW)
        )
        self._inwards = -ordinates.crossing[scene.rim].clip(max=0)
        self._lambert = self._inwards * (self._walls / ordinates.hemisphere)[:, None]
        self._rim = scene.entries[scene.rim, :, None] + ordinates.first
        extinction = (scene.absorption + scene.scattering)[:, band, None, None] * ordinates.mass
        walls = ordinates.radiances + np.arange(2 * len(scene.rim)).reshape(-1, 2, 1)
        own = ordinates.matrix(
            ordinates.in_cells(extinction[..., None] * ordinates.directions.solid_angles),
            ordinates.on_sides(scene.rim, self._rim, walls, -reflectance[:, None] * self._lambert),
        )
        matrix = ordinates.streaming + own
        self._scale = 1 / matrix.diagonal()
        self._factors = linalg.splu(
            (sparse.diags_array(self._scale) @ matrix).tocsc(), diag_pivot_thresh=0.0
        )

    def _sweep(self, released: np.ndarray, given: np.ndarray | float = 0.0) -> np.ndarray:
        ordinates = self._ordinates
        right = np.zeros(ordinates.size) + given
        right[: ordinates.radiances] += np.outer(
            ordinates.directions.solid_angles / (4 * np.pi), released
        ).ravel()
        return np.asarray(self._factors.solve(self._scale * right))

    def _incident(self, solution: np.ndarray) -> np.ndarray:
        ordinates = self._ordinates
        radiance = solution[: ordinates.radiances].reshape(ordinates.directions.count, -1)
        return np.asarray(ordinates.directions.solid_angles @ radiance)

    def _scattered(self, incident: np.ndarray) -> np.ndarray:
        mass = self._ordinates.mass
        return np.asarray(
            self._scattering * np.einsum("cab,cb->ca", mass, incident.reshape(len(mass), -1))
        )

    def solve(self, released: np.ndarray, emitted: np.ndarray, beyond: np.ndarray) -> Radiance:
        """For isotropic sources in the cells and diffuse ones on the walls, in W/m at each corner.

        `beyond` is the radiance outside each side of the outline, by direction, W/(m2 sr).
        """
        ordinates, scene = self._ordinates, self._ordinates.scene
        lengths, admitted = scene.lengths[scene.rim, None], np.zeros(self._inwards.shape)
        admitted[self._windows] = np.einsum("sm,smn->sn", beyond[self._windows], ordinates.entering)
        inflow = emitted[..., None] * self._lambert[:, None] + (lengths * admitted / 2)[:, None]
        given = np.bincount(self._rim.ravel(), inflow.ravel(), ordinates.size)
        solution = self._sweep(released, given)
        if self._scattering.any():
            once = linalg.LinearOperator(
                (ordinates.nodes,) * 2,
                lambda g: g - self._incident(self._sweep(self._scattered(g))),
                dtype=float,
            )
            incident, failed = linalg.gmres(
                once, self._incident(solution), rtol=1e-11, restart=200, maxiter=5
            )
            if failed:
                raise NotConvergedError(
                    "Discrete ordinates did not converge: the scattering is too strong."
                )
            solution = self._sweep(released + self._scattered(incident), given)
        # By reciprocity, what a window lets out in a direction is what it would let in against it.
        outwards = ordinates.entering.sum(axis=1)[:, ordinates.directions.opposite]
        radiance = solution[self._rim[self._windows]].mean(axis=1)
        escaping = -admitted.sum(axis=1)
        escaping[self._windows] += (outwards * radiance).sum(axis=1) / scene.near_index[
            scene.rim[self._windows]
        ] ** 2
        return Radiance(
            self._incident(solution).reshape(-1, scene.corners),
            solution[ordinates.radiances :].reshape(-1, 2),
            lengths[:, 0] * escaping,
        )
