"""Heat across a contact resistance. The mesh is cut open there, and this joins the two lips."""

from typing import Any

import numpy as np

from pvt_fem import ContactResistance, Coupling, Term
from pvt_fem.core.discretisation import Discretisation
from pvt_fem.core.field import RISE
from pvt_fem.core.terms import Load
from pvt_fem.core.unknowns import Unknowns
from pvt_fem.meshing.domain import Lip
from pvt_fem.meshing.shapes import area_vectors

_SIMPSON = np.array([1, 1, 4]) / 6  # a quadratic side's two ends, then its middle
_BARE_BAFFLE = 1e-7  # m2 K/W; its two faces differ by 0.1 mK for each kW/m2 that crosses


def _whole_lip(unknowns: Unknowns, lip: Lip) -> tuple[np.ndarray, np.ndarray]:
    """The global entries of the temperature on each side, and their points."""
    nodes = unknowns.side_nodes(lip.sides)
    entries = unknowns.global_entries(unknowns.dofs(RISE)[nodes])
    local = lip.places, entries, unknowns.drawn_points[unknowns.side_nodes(lip.sides, True)]
    places, entries, points = map(unknowns.domain.joined, local)
    return entries[np.argsort(places)], points[np.argsort(places)]


def conductances(
    unknowns: Unknowns, contact: ContactResistance
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pairs of global entries of the state, and the conductance between each pair in W/K."""
    domain = unknowns.domain
    lips = domain.contacts[contact.boundary]
    (near, points), (far, far_points) = (_whole_lip(unknowns, lip) for lip in lips)
    twins = np.linalg.norm(points[:, :, None] - far_points[:, None], axis=3).argmin(axis=2)
    corners = domain.shape.sides.shape[1]
    shares = _SIMPSON if domain.degree == 2 else np.full(corners, 1 / corners)
    areas = np.outer(np.linalg.norm(area_vectors(points[:, :corners]), axis=1), shares)
    if domain.radial is not None:
        areas *= 2 * np.pi * points[..., domain.radial]
    far = np.take_along_axis(far, twins, axis=1)
    return near.ravel(), far.ravel(), areas.ravel() / contact.resistance


class Contacts(Coupling):
    """The linear heat across all contacts and baffles, whose lips may be on different ranks."""

    is_dense = False

    def __init__(self, discrete: Discretisation) -> None:
        from scipy.sparse import coo_array, diags_array

        super().__init__(discrete)
        unknowns, names = discrete.unknowns, discrete.domain.contacts
        given = {contact.boundary: contact for contact in discrete.model.having(ContactResistance)}
        contacts = [given.get(name) or ContactResistance(name, _BARE_BAFFLE) for name in names]
        pairs = [conductances(unknowns, contact) for contact in contacts]
        near, far, self._conductances = map(np.concatenate, zip(*pairs, strict=True))
        places = np.tile(np.arange(len(near)), 2), np.concatenate([near, far])
        signs, shape = np.repeat([1.0, -1.0], len(near)), (len(near), unknowns.global_size)
        jumps = coo_array((signs, places), shape=shape).tocsr()  # from the state to each pair's
        self._owned_jumps = unknowns.owned_columns(jumps)
        self._jacobian = self._owned_jumps.T @ diags_array(self._conductances) @ jumps

    def loads(self) -> list[Load]:
        unknowns = self.discrete.unknowns
        part = self._owned_jumps @ unknowns.state.x.array[: unknowns.owned_size]
        heat = self._conductances * self.discrete.domain.comm.allreduce(part)
        return [(Term("contact", "heat"), unknowns.with_ghosts(self._owned_jumps.T @ heat))]

    def far_entries(self) -> Any:
        return self._jacobian
