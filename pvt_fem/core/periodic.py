"""Function spaces in which the two faces of each periodic pair share their unknowns.

The mesh stays as it is drawn, and only the cells' lists of unknowns change. So periodicity is
exact, every form and solver works as it does on any mesh, and one cell may span a whole period.
"""

from typing import Any

from mpi4py import MPI  # noqa: F401  (DOLFINx finds its MPI library only after this)

import basix
import numpy as np
from dolfinx import common, cpp, fem

from pvt_fem.meshing.domain import Domain, Lip

_MESSAGE_TAG = 1211  # for the ranks' search for their neighbours; any number serves


def _whole_face(domain: Domain, dofmap: Any, lip: Lip) -> tuple[np.ndarray, np.ndarray]:
    """The global unknowns on each side of a face, and their places, m.

    A further coordinate counts through the unknowns that share a place.
    """
    layout, topology = dofmap.dof_layout, basix.topology(domain.mesh.basix_cell())
    weights, order = np.zeros((layout.num_dofs, len(topology[0]))), np.zeros((layout.num_dofs, 1))
    for dimension, entities in enumerate(topology):
        for entity, corners in enumerate(entities):
            for count, slot in enumerate(layout.entity_dofs(dimension, entity)):
                weights[slot, corners], order[slot] = 1 / len(corners), count
    facets = range(len(topology[-2]))
    on_facets = np.array([layout.entity_closure_dofs(domain.dimensions - 1, f) for f in facets])
    cells, slots = lip.sides[:, 0], on_facets[lip.sides[:, 1]]
    unknowns = dofmap.index_map.local_to_global(dofmap.list[cells[:, None], slots].ravel())
    places = np.concatenate([weights[slots] @ domain.corners(cells), order[slots]], axis=2)
    along = np.argsort(domain.joined(lip.places))
    return domain.joined(unknowns.reshape(slots.shape))[along], domain.joined(places)[along]


def _originals(domain: Domain, dofmap: Any) -> np.ndarray:
    """For each global unknown, the one that stands for it: its image on the first of two faces."""
    originals = np.arange(dofmap.index_map.size_global)
    for near, far, shift in domain.periods:
        (kept, places), (dropped, images) = (_whole_face(domain, dofmap, f) for f in (near, far))
        gaps = np.linalg.norm((places + [*shift, 0])[:, :, None] - images[:, None], axis=3)
        originals[np.take_along_axis(dropped, gaps.argmin(axis=2), axis=1)] = kept
    for _ in domain.periods:  # where pairs meet, an image has images of its own
        originals = originals[originals]
    return originals


def periodic_space(domain: Domain, space: fem.FunctionSpace) -> fem.FunctionSpace:
    """The space with one unknown for all periodic images; itself, if the domain has none."""
    if not domain.periods:
        return space
    dofmap, comm, old = space.dofmap, domain.comm, space.dofmap.index_map
    originals = _originals(domain, dofmap)
    kept_before = np.append(0, np.cumsum(originals == np.arange(len(originals))))
    ends = kept_before[comm.allgather(old.local_range[1])]
    first, last = kept_before[list(old.local_range)]
    here = np.arange(old.size_local + old.num_ghosts, dtype=np.int32)
    numbers = kept_before[originals[old.local_to_global(here)]]
    is_owned = (first <= numbers) & (numbers < last)
    ghosts = np.unique(numbers[~is_owned])
    owners = np.searchsorted(ends, ghosts, side="right").astype(np.int32)
    index_map = common.IndexMap(comm, int(last - first), ghosts, owners, _MESSAGE_TAG)
    local = np.where(is_owned, numbers - first, last - first + np.searchsorted(ghosts, numbers))
    cells = cpp.graph.AdjacencyList_int32(local[dofmap.list].astype(np.int32))
    joined = cpp.fem.DofMap(dofmap.dof_layout, index_map, dofmap.index_map_bs, cells, dofmap.bs)
    made = cpp.fem.FunctionSpace_float64(space.mesh._cpp_object, space.element._cpp_object, joined)
    return fem.FunctionSpace(space.mesh, space.ufl_element(), made)
