"""All the radiation of a model that is not a local boundary condition."""

from pvt_fem.model.radiation import AbsorbedLight, Enclosure, Illumination
from pvt_fem.physics.discretisation import Discretisation
from pvt_fem.physics.radiation.enclosure import LongWave
from pvt_fem.physics.radiation.layered_light import LayeredHeating
from pvt_fem.physics.radiation.loads import Load, SunlitMesh
from pvt_fem.physics.radiation.surfaces import SurfaceExchange


def _long_wave(problem: Discretisation, enclosure: Enclosure) -> LongWave:
    if not enclosure.directions:
        return SurfaceExchange(problem, enclosure)
    from pvt_fem.physics.radiation.media import MediumExchange  # SciPy is slow to load

    return MediumExchange(problem, enclosure)


def _sunlit(problem: Discretisation, lighting: Illumination) -> SunlitMesh:
    if problem.model.liquid:
        from pvt_fem.physics.radiation.column_light import ColumnHeating

        return ColumnHeating(problem, lighting)
    from pvt_fem.physics.radiation.traced_light import TracedHeating

    return TracedHeating(problem, lighting)


class Exchanges:
    """Long-wave enclosures, and sunlight."""

    def __init__(self, problem: Discretisation) -> None:
        model = problem.model
        self.enclosures = [_long_wave(problem, enclosure) for enclosure in model.enclosures]
        self._layered = [LayeredHeating(problem, light) for light in model.having(AbsorbedLight)]
        self.traced = next((_sunlit(problem, own) for own in model.having(Illumination)), None)

    def loads(self) -> list[Load]:
        """Their parts of the residual, at the present state and time."""
        loads = [load for enclosure in self.enclosures for load in enclosure.loads()]
        return loads + self.sunlight()

    def sunlight(self) -> list[Load]:
        """Those of the sunlight alone."""
        loads = [load for heating in self._layered for load in heating.loads()]
        return loads + (self.traced.loads() if self.traced else [])
