"""The nonlinear system: the residual and Jacobian of a discretised model."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import chain
from typing import Any

from mpi4py import MPI  # noqa: F401  (DOLFINx finds its MPI library only after this)

import numpy as np
import ufl
from dolfinx import fem

from pvt_fem.core.coupling import Border, Coupling
from pvt_fem.core.discretisation import Discretisation
from pvt_fem.core.field import JUMP, LEAST_HEAT, RISE, Equation, Field
from pvt_fem.core.jacobian import BlockJacobian, EntryJacobian
from pvt_fem.core.physics import Constraint
from pvt_fem.core.terms import Load, Term, summed
from pvt_fem.core.unknowns import complete
from pvt_fem.model.varying import value_at
from pvt_fem.runtime.kernels import compile_forms

type Equations = tuple[Equation, ...]

ALL: Equations = ("flow", "heat")
# Unknowns, in three dimensions. The relaxation of a forced flow needs only rough solves.
LARGEST_DIRECT, LARGEST_DIRECT_IF_RELAXED = 15_000, 4_000
_ROUNDING = 1e-8  # of a sum of terms; a millionth of this is still above its rounding error


class Constraints:
    """The held entries of the state, and their values. Later ones win where boundaries meet."""

    def __init__(self, discrete: Discretisation) -> None:
        self._clock, self._unknowns = discrete.frame.clock, discrete.unknowns
        supports = defaultdict[str, list[np.ndarray]](list)
        for field in discrete.listed_fields:
            if field.support:
                supports[field.name].append(field.support(discrete))
            elif field.stream is not None:
                supports[field.name].append(discrete.streams[field.stream].nodes)
        # A field is zero wherever it has no equation.
        self._constraints = [Constraint(n, 0.0, ~np.any(masks, 0)) for n, masks in supports.items()]
        for physics in discrete.all_physics():
            self._constraints += physics.constraints()
        self.free = np.ones(len(self._unknowns.state.x.array), dtype=bool)
        for name, _, nodes, component in self._constraints:
            self.free[self._unknowns.on_nodes(name, nodes, component)] = False

    def apply(self) -> None:
        """Write the fixed values for the present time into the state."""
        for name, value, nodes, component in self._constraints:
            self._unknowns.assign(name, value_at(value, self._clock.time), nodes, component)
        self._unknowns.state.x.scatter_forward()


class System:
    """The residual and the Jacobian of a discretised model.

    Each line of the balances has its own kernel, so kernels serve problems of any layout.
    """

    def __init__(self, discrete: Discretisation, announce_compiling: Callable[[], None]) -> None:
        self.discrete, self.unknowns, self.comm = discrete, discrete.unknowns, discrete.domain.comm
        self.rate = discrete.frame.parameter(0.0)  # 1/(pseudo time step); in the Jacobian only
        self.local_rate = discrete.frame.parameter(0.0)  # 1/(Courant number), for Picard's
        self._announce, self.physics = announce_compiling, discrete.all_physics()
        self._terms_of = {physics: list(physics.terms()) for physics in self.physics}
        self.named_terms = [term for terms in self._terms_of.values() for term in terms]
        self.terms = summed(self.named_terms)
        self._increment = fem.Function(self.unknowns.space)
        self._residuals = compile_forms(self.comm, [t.form for t in self.terms], self._announce)
        self._compiled: dict[tuple[Equation, bool], list[tuple[Term, fem.Form]]] = {}
        self.couplings = [coupling for physics in self.physics for coupling in physics.couplings()]
        self.constraints = Constraints(discrete)
        self._linearised = ALL  # the equations of the latest Jacobian
        self.borders: list[Border] = []  # of the latest Jacobian
        self.krylov_iterations = 0  # of all linear solves so far
        self.law_fault: str | None = None  # the law to blame for the last residual of NaN
        # Each stream's part of a field is judged apart, by its own scales.
        self.fields = {self._label(field): field for field in discrete.listed_fields}
        self._free_dofs = {label: self._owned_free(field) for label, field in self.fields.items()}
        self.is_iterative = self._is_iterative()

    @cached_property
    def jacobian(self) -> Any:
        """The Jacobian's sparse part. It is made at first use: a perturbed system needs none."""
        storage = BlockJacobian if self.is_iterative else EntryJacobian
        return storage([form for _, form in self._derivatives("heat")])

    def _label(self, field: Field) -> str:
        streams = self.discrete.streams
        is_plain = field.stream is None or len(streams) == 1
        return field.name if is_plain else f"{field.name} of {streams[field.stream or 0].name}"

    def close(self) -> None:
        """Free the matrices now, on all ranks together."""
        if "jacobian" in vars(self):
            self.jacobian.close()

    def _derivatives(self, equation: Equation, picard: bool = False) -> list[tuple[Term, fem.Form]]:
        """Each term's Jacobian. They are compiled at first use, since the flow's take long."""
        if (equation, picard) not in self._compiled:
            terms, rate = self.terms, self.rate
            if picard:
                lagged = (p.picard_terms() or usual for p, usual in self._terms_of.items())
                terms, rate = summed(chain.from_iterable(lagged)), self.local_rate
            terms = [term for term in terms if term.equation == equation and term.has_derivative]
            forms = [term.linearised(self.unknowns.state, rate) for term in terms]
            compiled = compile_forms(self.comm, forms, self._announce)
            self._compiled[equation, picard] = list(zip(terms, compiled, strict=True))
        return self._compiled[equation, picard]

    def _is_iterative(self) -> bool:
        """False for quadratic elements, and on the small or thin meshes that factorise quickly."""
        domain, unknowns = self.discrete.domain, self.unknowns
        is_relaxed = self.discrete.is_driven and not self.discrete.is_transient
        most = LARGEST_DIRECT_IF_RELAXED if is_relaxed else LARGEST_DIRECT
        is_factorised = any(coupling.needs_factorisation for coupling in self.couplings)
        if domain.dimensions == 2 or domain.degree == 2 or self.size <= most or is_factorised:
            return False
        if is_relaxed:
            return True
        outer = unknowns.nodes_of_sides(np.concatenate([domain.walls, *domain.boundaries.values()]))
        return bool(2 * unknowns.total(outer) < unknowns.total(np.ones(len(outer))))

    def _owned_free(self, field: Field) -> np.ndarray:
        nodes = np.ones(len(self.unknowns.points), dtype=bool)
        if field.stream is not None:
            nodes = self.discrete.streams[field.stream].nodes
        dofs = self.unknowns.on_nodes(field.name, nodes)
        return np.asarray(dofs[(dofs < self.unknowns.owned_size) & self.constraints.free[dofs]])

    def free_dofs(self, equations: Equations = ALL) -> dict[str, np.ndarray]:
        """This rank's entries of the state that `equations` solve for, by field."""
        fields = self.fields
        return {n: dofs for n, dofs in self._free_dofs.items() if fields[n].equation in equations}

    @property
    def size(self) -> int:
        """The number of unknowns on all ranks."""
        return int(self.comm.allreduce(sum(map(len, self._free_dofs.values()))))

    def term_vectors(self, equations: Equations = ALL) -> list[Load]:
        """Each term's part of the residual, with the reactions at fixed entries."""
        self.refresh()
        return self._vectors(equations, self.couplings)

    def refresh(self) -> None:
        """Bring the lagged state and the couplings up to date."""
        self.unknowns.lagged.x.array[:] = self.unknowns.state.x.array
        for coupling in self.couplings:
            coupling.update()

    def _vectors(self, equations: Equations, couplings: list[Coupling]) -> list[Load]:
        acting = [coupling for coupling in couplings if coupling.equation in equations]
        loads = [
            (term, complete(fem.assemble_vector(form)).copy())
            for term, form in zip(self.terms, self._residuals, strict=True)
            if term.equation in equations
        ] + [load for coupling in acting for load in coupling.loads()]
        if not acting:
            return loads
        free = self.constraints.free
        residual = sum((vector for _, vector in loads), np.zeros(len(free)))
        return loads + [load for coupling in acting for load in coupling.reactions(residual, free)]

    def frozen_residual(self) -> np.ndarray:
        """What a parameter can act on in the equations being linearised, with nothing updated."""
        local = [coupling for coupling in self.couplings if not coupling.is_dense]
        return np.asarray(np.sum([v for _, v in self._vectors(self._linearised, local)], axis=0))

    def residual(self, equations: Equations = ALL) -> tuple[np.ndarray, dict[str, float]]:
        """The residual, and for each field the total that its misfit is measured against."""
        unknowns, vectors = self.unknowns, [vector for _, vector in self.term_vectors(equations)]
        residual = sum(vectors, np.zeros(len(unknowns.state.x.array)))
        turnover = self.turnover()
        scales = {
            label: field.flux_scale + _ROUNDING * turnover[field.name]
            for label, field in self.fields.items()
        }
        # Heat is counted where it enters, where it leaves, and at each interface on the way.
        heat = np.asarray(sum(np.abs(unknowns.nodal(RISE, vector)) for vector in vectors))
        scales[RISE] = scales[JUMP] = self.least_heat + float(unknowns.total(heat)) / 4
        return residual, scales

    def turnover(self) -> defaultdict[str, float]:
        """By field, the size of the terms that cancel each other. Rounding errors follow it."""
        total = defaultdict[str, float](float)
        for physics in self.physics:
            for name, size in physics.turnover().items():
                total[name] += size
        return total

    @property
    def least_heat(self) -> float:
        """A heat flow, W, of which a millionth is still above the rounding error."""
        rounding = _ROUNDING * self.turnover()[RISE]
        return self.unknowns.fields[RISE].flux_scale * (1 + rounding / LEAST_HEAT)

    @cached_property
    def _inertias(self) -> list[tuple[Term, fem.Form]]:
        heavy = [term for term in self.terms if term.inertia != 0]
        masses = [term.inertia * term.measure for term in heavy]
        forms = [ufl.action(mass, self._increment, derivatives_expanded=True) for mass in masses]
        return list(zip(heavy, compile_forms(self.comm, forms, self._announce), strict=True))

    def inertia(self, equations: Equations, increment: np.ndarray) -> np.ndarray:
        """The mass matrix of pseudo time, times a change in the state."""
        self._increment.x.array[:] = increment
        total = self.unknowns.new_vector()
        for term, form in self._inertias:
            if term.equation in equations:
                fem.assemble_vector(total.array, form)
        inertia, product = complete(total).copy(), self.unknowns.dot
        for _, load, probe, _ in self.borders:  # a multiplier takes up its share
            inertia -= load * product(probe, inertia) / product(probe, load)
        return inertia

    def assemble_jacobian(
        self, equations: Equations, picard: bool = False, lags_runaway: bool = False
    ) -> None:
        """Linearise at the present state. The sparse part goes into `jacobian`.

        With `lags_runaway`, the terms that may run away count as independent of the state.
        """
        self.refresh()
        self._linearised = equations
        for coupling in self.dense_couplings(equations):
            coupling.linearise(self)
        forms = [
            form
            for equation in equations
            for term, form in self._derivatives(equation, picard and equation == "flow")
            if not (lags_runaway and term.may_run_away)
        ]
        acting = [coupling for coupling in self.couplings if coupling.equation in equations]
        self.borders = [border for c in acting if (border := c.border(self.constraints.free))]
        scaled = [form for coupling in acting for form in coupling.scaled_forms()]
        # Far entries are always added, so that the pattern of the matrix stays the same.
        far = [rows for c in self.couplings if (rows := c.far_entries()) is not None]
        self.jacobian.assemble(forms, scaled, sum(far[1:], far[0]) if far else None)

    def dense_couplings(self, equations: Equations) -> list[Coupling]:
        """The couplings whose derivative adds to the sparse Jacobian of `equations`."""
        return [c for c in self.couplings if c.is_dense and c.equation in equations]
