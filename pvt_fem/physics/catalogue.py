"""Which physics a model has, and its discretisation with them."""

from pvt_fem import InputError, Physics, Time
from pvt_fem.core.discretisation import Discretisation
from pvt_fem.meshing.domain import Domain
from pvt_fem.model.model import Model
from pvt_fem.physics.flow.physics import Flow
from pvt_fem.physics.gaps.physics import Gaps
from pvt_fem.physics.heat.physics import Heat
from pvt_fem.physics.melting.physics import PhaseChange
from pvt_fem.physics.periodic.physics import PeriodicCell
from pvt_fem.physics.turbulence import closure_of
from pvt_fem.physics.turbulence.physics import Turbulence

# Any material may need these. Every other physics is named by its condition.
_ALWAYS: tuple[type[Physics], ...] = (Flow, Turbulence, Heat, PhaseChange, Gaps)


def physics_of(model: Model) -> list[type[Physics]]:
    """The classes in a fixed order, so that the same kernels serve whatever that of the conditions.

    A subclass takes the place of the physics that it extends.
    """
    named = {kind for condition in model.conditions for kind in condition.physics()}
    if model.periodic_flow:  # meshing must know its condition, which so cannot name a physics
        named.add(PeriodicCell)
    for kind in named:
        if not (isinstance(kind, type) and issubclass(kind, Physics)):
            raise InputError(f"conditions: {kind!r:.40} is not a subclass of Physics.")
    kinds = [*_ALWAYS, *sorted(named, key=lambda kind: (kind.__module__, kind.__qualname__))]
    return list(dict.fromkeys(_most_special(kind, kinds) for kind in kinds))


def _most_special(kind: type[Physics], kinds: list[type[Physics]]) -> type[Physics]:
    return max((other for other in kinds if issubclass(other, kind)), key=lambda k: len(k.__mro__))


def discretise(model: Model, domain: Domain, time: Time | None = None) -> Discretisation:
    """The model on a mesh, with the unknowns of all its physics."""
    closures = [closure_of(stream.closure(model)) for stream in domain.streams]
    return Discretisation(model, domain, physics_of(model), closures, time)
