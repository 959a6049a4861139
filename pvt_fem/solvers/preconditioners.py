"""PETSc's approximate inverses, applied to plain arrays."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from mpi4py import MPI  # noqa: F401  (PETSc finds its MPI library only after this)

import numpy as np
from petsc4py import PETSc

# On thin cells only an incomplete factorisation smooths, and smoothed aggregates fill in badly.
# Plain ones stall on a tile's strip if they are coarsened much further than this.
# The smoother overlaps between ranks, since block Jacobi stalls on many small slabs.
_MULTIGRID = {
    "pc_type": "gamg",
    "pc_gamg_threshold": 0.05,
    "pc_gamg_agg_nsmooths": 0,
    "pc_gamg_aggressive_coarsening": 0,
    "pc_gamg_coarse_eq_limit": 30_000,
    "mg_coarse_pc_type": "lu",
    "mg_coarse_pc_factor_mat_solver_type": "mumps",
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "asm",
    "mg_levels_sub_pc_type": "ilu",
}


@contextmanager
def petsc_options(options: Mapping[str, object]) -> Iterator[None]:
    """Put options into PETSc's database for a while."""
    database = PETSc.Options()
    before = {name: database.getString(name) for name in options if database.hasName(name)}
    for name, value in options.items():
        database[name] = value
    try:
        yield
    finally:
        for name in options:
            database.delValue(name)
        for name, value in before.items():
            database[name] = value


class Preconditioner:
    """One application of a preconditioner, which follows the values of its matrix."""

    def __init__(self, matrix: PETSc.Mat, prefix: str, defaults: Mapping[str, object]) -> None:
        self.ksp = PETSc.KSP().create(matrix.comm)
        self.ksp.setOperators(matrix)
        self.ksp.setOptionsPrefix(prefix)
        self.ksp.setType("preonly")
        given = PETSc.Options(prefix)
        self._unread = {prefix + k: v for k, v in defaults.items() if not given.hasName(k)} or None

    def solve(self, b: PETSc.Vec, x: PETSc.Vec) -> None:
        """Inner solvers read their options only when they are first used."""
        if self._unread is None:
            self.ksp.solve(b, x)
            return
        with petsc_options(self._unread):
            self.ksp.setFromOptions()
            self.ksp.solve(b, x)
        self._unread = None

    def destroy(self) -> None:
        """Free it on all ranks together."""
        self.ksp.destroy()


def incomplete_factors(matrix: PETSc.Mat, prefix: str) -> Preconditioner:
    """ILU(0) of each rank's rows, with some of its neighbours': more where there are many cuts."""
    ranks = matrix.comm.size
    if ranks == 1:
        return Preconditioner(matrix, prefix, {"pc_type": "ilu"})
    return Preconditioner(
        matrix, prefix, {"pc_type": "asm", "pc_asm_overlap": 1 if ranks <= 4 else 2}
    )


def direct(matrix: PETSc.Mat, prefix: str) -> Preconditioner:
    """An exact solve."""
    return Preconditioner(matrix, prefix, {"pc_type": "lu", "pc_factor_mat_solver_type": "mumps"})


def multigrid(matrix: PETSc.Mat, prefix: str) -> Preconditioner:
    """One cycle of algebraic multigrid for a scalar field."""
    return Preconditioner(matrix, prefix, _MULTIGRID)


def _applied(operation: Callable[..., None], comm: PETSc.Comm, values: np.ndarray) -> np.ndarray:
    answer = np.zeros(values.shape)
    vectors = [
        PETSc.Vec().createWithArray(v, comm=comm) for v in (values.flatten(), answer.ravel())
    ]
    operation(*vectors)
    for vector in vectors:
        vector.destroy()
    return answer


def solved(preconditioner: Preconditioner, right: np.ndarray) -> np.ndarray:
    """Roughly the inverse of the preconditioner's matrix times `right`."""
    return _applied(preconditioner.solve, preconditioner.ksp.comm, right)


def times(matrix: PETSc.Mat, values: np.ndarray) -> np.ndarray:
    """The product with a square matrix."""
    return _applied(matrix.mult, matrix.comm, values)
