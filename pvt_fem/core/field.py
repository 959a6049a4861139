"""The description of one unknown field, and the names of those of flow and heat."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np

type Expr = Any  # a UFL expression
type Equation = Literal["flow", "heat"]  # the two groups of fields, which may be solved in turn

VELOCITY, PRESSURE, RISE = "velocity", "pressure", "temperature_rise"
JUMP = "temperature_jump"  # from a wall to the fluid's mesh, across a layer that is not meshed
# A shared parameter, K, to add where the rise is solved up to a constant.
LEVEL = "temperature level"
# The least that a heat balance is judged against: what one kelvin drives through still air, W/m.
LEAST_HEAT = 0.025


@dataclass(frozen=True)
class Species:
    """A gas that a stream carries. Its field is its mass for each kilogram of the dry fluid."""

    molar_ratio: float  # its molar mass over the dry fluid's
    specific_heat: float  # J/(kg K)


@dataclass(frozen=True)
class Field:
    """One unknown field, with the scales against which its updates and its residual are judged.

    A field may be listed several times. It then exists wherever any of its listings puts it.
    """

    name: str
    scale: float  # a typical value
    flux_scale: float  # a typical total of its equation's terms
    _: KW_ONLY
    equation: Equation = "flow"
    stream: int | None = None  # the index of the stream that it is confined to and scaled by
    # From the `Discretisation` to a mask of the nodes that it is confined to, if not a stream's.
    support: Callable[[Any], np.ndarray] | None = None
    degree: int | None = None  # if it is not that of the other fields
    components: int = 0  # 0 for a scalar
    floor: float | None = None  # a value that it must stay above, such as absolute zero
    logarithmic: bool = False  # so an update is a relative change already
    follows: bool = False  # it is set by the other fields, so its own changes say little
    species: Species | None = None
    can_change_mesh: bool = True  # False if interpolation would not keep its total

    @classmethod
    def logarithm(cls, name: str, mass_flow: float) -> "Field":
        """The logarithm of a turbulence variable, carried by a typical mass flow in kg/s."""
        return cls(name, 1.0, 10 * mass_flow, logarithmic=True)
