"""Parts of the residual that are worked out on arrays, outside the weak forms."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from mpi4py import MPI  # noqa: F401  (DOLFINx finds its MPI library only after this)

import numpy as np
import ufl
from dolfinx import fem

from pvt_fem.core.field import RISE, Equation, Expr
from pvt_fem.core.terms import Account, Load, Term
from pvt_fem.core.unknowns import complete
from pvt_fem.meshing.domain import Measure
from pvt_fem.runtime.kernels import compile_forms

if TYPE_CHECKING:
    from pvt_fem.core.discretisation import Discretisation
    from pvt_fem.core.system import System

type ScaledForm = tuple[fem.Form, np.ndarray]  # a matrix, and a factor for each of its columns

_NUDGE = 1e-6  # of a finite difference, as a share of the value's scale


class Border(NamedTuple):
    """A Lagrange multiplier's column and row beside the Jacobian, as vectors like the state.

    The multiplier's strength is chosen so that the `probe` times the residual is the misfit of its
    constraint. The `gauge` is the derivative of that misfit by the state.
    """

    field: str  # that it acts on
    load: np.ndarray  # at a strength of one
    probe: np.ndarray
    gauge: np.ndarray


class Coupling:
    """Something that depends on the state in a way that no weak form can say.

    It may `update` what forms read, and add `loads` to the residual. Its part of the Jacobian is
    the sum of its `scaled_forms`, its `far_entries` and, if it `is_dense`, its `derivative`.
    Every method is called on all ranks together.
    """

    equation: ClassVar[Equation] = "heat"  # the group of fields that it acts on
    is_dense: ClassVar[bool] = True  # whether it has a `derivative`
    needs_factorisation: ClassVar[bool] = False  # whether an iterative solver would stall on it
    is_sampled: bool = False  # whether it changes in jumps as the mesh's nodes move

    def __init__(self, discrete: Discretisation) -> None:
        self.discrete = discrete

    def update(self) -> None:
        """Bring the values that forms read up to date with the state."""

    def loads(self) -> Iterable[Load]:
        """Its parts of the residual, at the present state and time."""
        return ()

    def reactions(self, residual: np.ndarray, free: np.ndarray) -> Iterable[Load]:
        """The loads of a multiplier, given the rest of the residual and a mask of free entries."""
        return ()

    def border(self, free: np.ndarray) -> Border | None:
        """How its `reactions` keep a constraint on the state, if they do."""
        return None

    def heat_load(self, gains: np.ndarray, account: Account | None = None) -> Load:
        """The load by which each node `gains` heat, W. Ranks that share a node must agree on it.

        Heat that enters the model, and does not only move within it, needs an `account`.
        """
        unknowns = self.discrete.unknowns
        vector = np.zeros(len(unknowns.state.x.array))
        vector[unknowns.dofs(RISE)] = -gains
        return Term(type(self).__name__, "heat", account=account), vector

    def scaled_forms(self) -> Iterable[ScaledForm]:
        """Its part of the Jacobian that lies within the cells."""
        return ()

    def far_entries(self) -> Any:
        """Its part of the Jacobian that is sparse but joins distant nodes, or None.

        It is a SciPy matrix from the whole state to this rank's entries, with a fixed pattern.
        """
        return None

    def linearise(self, system: System) -> None:
        """Prepare the `derivative` at the present state."""
        self._linearised_at = self.discrete.unknowns.state.x.array.copy()
        self._load_there = self._total_load()

    def derivative(self, direction: np.ndarray) -> np.ndarray:
        """The rest of its Jacobian times a change in the state; by default, a finite difference."""
        unknowns, start = self.discrete.unknowns, self._linearised_at
        step = _NUDGE * (1 + unknowns.largest(start)) / (unknowns.largest(direction) + 1e-100)
        state = unknowns.state.x.array
        present, state[:] = state.copy(), start + step * direction
        self.update()
        change = self._total_load() - self._load_there
        state[:] = present
        self.update()
        return np.asarray(change / step)

    def _total_load(self) -> np.ndarray:
        nothing = np.zeros(len(self.discrete.unknowns.state.x.array))
        return sum((vector for _, vector in self.loads()), nothing)


class GlobalValue(Coupling):
    """A number that depends on the whole state, such as a mixed temperature.

    Forms read its `parameter`, which is kept equal to a ratio of two integrals. Its part of the
    Jacobian has rank one.
    """

    def __init__(
        self,
        discrete: Discretisation,
        parameter: Expr,
        numerator: ufl.Form,
        denominator: ufl.Form,
        scale: float = 1.0,
    ) -> None:
        """`scale` is a typical size of the value."""
        super().__init__(discrete)
        self.parameter, self._forms, self._scale = parameter, (numerator, denominator), scale
        self._comm, self._denominator = discrete.domain.comm, 1.0

    @classmethod
    def mean(
        cls, discrete: Discretisation, value: Expr, measure: Measure, scale: float = 1.0
    ) -> GlobalValue:
        """The mean of an expression over a region or a boundary."""
        parameter = discrete.frame.parameter
        return cls(discrete, parameter(0.0), value * measure, parameter(1.0) * measure, scale)

    @cached_property
    def _compiled(self) -> list[fem.Form]:
        """The two integrals, and then their derivatives by the state."""
        slopes = [ufl.derivative(form, self.discrete.unknowns.state) for form in self._forms]
        return compile_forms(self._comm, [*self._forms, *slopes])

    def update(self) -> None:
        local = np.array([fem.assemble_scalar(form) for form in self._compiled[:2]])
        totals = self._comm.allreduce(local)
        self._denominator = totals[1] or np.inf
        self.parameter.value = totals[0] / self._denominator

    def linearise(self, system: System) -> None:
        value, nudge = float(self.parameter.value), _NUDGE * self._scale
        before = system.frozen_residual()
        self.parameter.value = value + nudge
        self._response = (system.frozen_residual() - before) / nudge
        self.parameter.value = value
        above, below = (complete(fem.assemble_vector(f)).copy() for f in self._compiled[2:])
        self._gradient = (above - value * below) / self._denominator

    def derivative(self, direction: np.ndarray) -> np.ndarray:
        owned = self.discrete.unknowns.owned_size
        change: float = self._comm.allreduce(self._gradient[:owned] @ direction[:owned])
        return np.asarray(self._response * change)
