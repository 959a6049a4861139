"""Values in the weak forms, of which any may be a user's law, and a watch on those laws."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import ufl

from pvt_fem.meshing.domain import Measure
from pvt_fem.model.laws import Law
from pvt_fem.physics.field import Expr
from pvt_fem.physics.integrals import integral
from pvt_fem.physics.symbols import Frame
from pvt_fem.physics.unknowns import Unknowns

type Offered = Callable[[], Mapping[str, Expr]]  # what `at` holds; made only if a law needs it


class Laws:
    """Turns values into expressions, and remembers where each law is used."""

    def __init__(self, frame: Frame, unknowns: Unknowns) -> None:
        self._frame, self._unknowns = frame, unknowns
        self._uses: list[tuple[Law, Expr, Measure]] = []
        self._faults: list[Callable[[], float]] = []

    def at(self, temperature: Expr, **fields: Expr) -> dict[str, Expr]:
        """What a law is offered."""
        frame = self._frame
        return {"position": frame.position, "time": frame.time, "temperature": temperature} | fields

    def value(self, given: Any, offered: Offered, watched: Measure | None = None) -> Expr:
        """A parameter, or a law's expression. Faults of the law are looked for in `watched`."""
        if not isinstance(given, Law):
            return self._frame.parameter(given)
        from pvt_fem.model.evaluation import expression_of

        value = expression_of(given, offered())
        if not watched:
            return value
        self._uses.append((given, value, watched))
        # UFL drops a term that is plainly zero, and then there is no form to compile.
        nothing = self._frame.parameter(0.0) * self._unknowns.state[0]
        ones = np.ones(value.ufl_shape).tolist()
        return value + nothing * (ufl.as_tensor(ones) if value.ufl_shape else 1)

    def fault(self) -> str | None:
        """Names the first law whose value is impossible somewhere, at the present state."""
        for law, value, measure in self._uses[len(self._faults) :]:
            low, high = (-1e300, 1e300) if value.ufl_shape else law.limits
            size = ufl.inner(value, value) if value.ufl_shape else value
            size += self._frame.parameter(0.0)
            is_possible = ufl.And(ufl.ge(size, low), ufl.le(size, high))
            is_number = ufl.le(abs(size), 1e300)
            fault = ufl.conditional(is_possible, 0, ufl.conditional(is_number, -1e-100, 1))
            self._faults.append(integral(self._unknowns, fault, measure))
        for (law, *_), fault in zip(self._uses, self._faults, strict=True):
            if (found := fault()) > 0:
                return f"{law.name}: the law gives NaN or an infinite value"
            if found < 0:
                return (
                    f"{law.name}: the law leaves its range, {law.limits[0]:g} to {law.limits[1]:g}"
                )
        return None
