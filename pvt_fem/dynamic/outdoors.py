"""The faces of a case's network, with the laws of `collectors.outdoors` as tables."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pvt_fem.case.exposed import Exposed
from pvt_fem.case.outdoors.ambient import AUTO, walton, watmuff
from pvt_fem.case.outdoors.mounting import CALM
from pvt_fem.case.outdoors.views import roof_exchange
from pvt_fem.collectors.case import Case, settings_of
from pvt_fem.collectors.outdoors.convection import AIR, SURFACES, Airs, ConvectionTable, airs_of
from pvt_fem.collectors.outdoors.faces import front_coefficient
from pvt_fem.collectors.outdoors.wind import bearing_of, is_wind_solved, wind_table
from pvt_fem.collectors.section import Section
from pvt_fem.dynamic.chain import Chain
from pvt_fem.dynamic.network.curve import Curve
from pvt_fem.dynamic.network.faces import Face, Outdoors, SolvedWind
from pvt_fem.physics.heat import outdoor_air
from pvt_fem.runtime.parallel import world
from pvt_fem.runtime.progress import Progress

_AIR_TEMPERATURES = np.arange(180.0, 345.0, 5.0)  # K
_FACE_TEMPERATURES = 273.15 + np.arange(-100, 100, 0.25)  # K
_EXCESSES = np.linspace(-6, 6, 241) ** 3  # K; they crowd where a cube root is steep
_WINDS = 60  # in the table, evenly in their logarithm


def table_for(case: Case) -> ConvectionTable | None:
    """The table of the solved wind around a case, if any of its faces needs one."""
    settings = settings_of(case)
    if settings.is_laminate:
        return ConvectionTable(case)
    return wind_table(settings) if is_wind_solved(settings) else None


def solved_wind(
    case: Exposed, table: ConvectionTable, strongest: float, progress: Progress
) -> SolvedWind:
    """The table up to the `strongest` wind at `site.wind_height`, m/s. Collective."""

    def airs(temperature: np.ndarray | float, wind: np.ndarray | float) -> Airs:
        return airs_of(case, *np.broadcast_arrays(np.atleast_1d(temperature), wind, np.nan))

    standard, others = airs(AIR, given := np.arange(0, 100, 0.1)), airs(_AIR_TEMPERATURES, 1.0)
    ratios = others.wind / airs(AIR, 1.0).wind
    winds = np.geomspace(CALM, max(float(np.interp(strongest, given, standard.wind)), 1.0), _WINDS)
    sides = np.eye(3)
    if not getattr(case, "takes_any_wind", True):  # a lone module in a stream keeps its direction
        sides = sides[[int(bearing_of(case) > 0)] * 3]
    excess, side, wind = (
        grid.ravel() for grid in np.meshgrid(outdoor_air.EXCESSES, range(3), winds, indexing="ij")
    )
    sampled = Airs(wind, 1 + 0 * wind, 1 + 0 * wind, sides[side])
    table.solve(sampled, world(), progress)
    coefficients = np.array([table.coefficient(surface, sampled, excess) for surface in SURFACES])
    if not case.is_laminate:  # as the curves of its full solves are
        coefficients = coefficients.clip(min=0)
    return SolvedWind(
        winds,
        outdoor_air.EXCESSES,
        coefficients.reshape(len(SURFACES), -1, len(sides), _WINDS),
        Curve(given, standard.wind),
        *(
            Curve(_AIR_TEMPERATURES, values)
            for values in (ratios, others.excess_ratio, others.conductivity_ratio)
        ),
    )


def _front(case: Exposed) -> Face:
    face = Face(0, *case.exchanges["front"], has_dew=True)
    if case.is_laminate or (in_calm := front_coefficient(case, 0.0)) is None:
        return replace(face, surface=SURFACES.index("front"))
    return replace(face, in_calm=in_calm, per_wind=front_coefficient(case, 1.0) - in_calm)


def _backs(case: Exposed, chain: Chain, is_solved: bool) -> Iterator[Face]:
    """The faces of `collectors.outdoors.faces.back_conditions`."""
    mounting, emissivity = case.mounting or case.assumed_mounting, case.back_emissivity
    given, room = getattr(case.ambient, "h_back", AUTO), case.ambient.room_temperature
    solved = Face(chain.back, surface=SURFACES.index("back"), has_dew=True)
    if given != AUTO:
        yield Face(chain.back, emissivity, in_calm=float(given), room=room, has_dew=not room)
    elif room:
        free = Curve.of(lambda excess: walton(excess, case.tilt), _EXCESSES)
        yield Face(chain.back, emissivity, free=free, room=room)
    elif mounting.gap:
        factors = roof_exchange(case.layout, emissivity)
        roof, surface = chain.add_roof(factors.back_with_roof), SURFACES.index("roof")
        yield replace(solved, emissivity=factors.back_with_ends)
        yield Face(roof, factors.roof_with_ends, surface=surface, guide=chain.back)
    elif not mounting.is_insulated:
        face = replace(solved, **case.exchanges["back"]._asdict())
        line = {"in_calm": watmuff(0), "per_wind": watmuff(case.wind_share) - watmuff(0)}
        yield face if is_solved else replace(face, surface=None, **line)  # type: ignore[arg-type]


def outdoors_of(case: Exposed, section: Section, chain: Chain, wind: SolvedWind | None) -> Outdoors:
    """The front comes first among its faces. Any roof is added to the `chain`."""
    faces, room = [_front(case)], case.ambient.room_temperature
    if share := section.back_share:
        backs = _backs(case, chain, wind is not None)
        faces += [replace(face, emissivity=share * face.emissivity, factor=share) for face in backs]
    for coefficient, emissivity, share, is_indoors in section.other_backs:
        face = Face(chain.back, share * emissivity, in_calm=share * coefficient)
        faces.append(replace(face, room=room) if is_indoors else replace(face, has_dew=True))
    if case.is_laminate:
        faces.append(Face(chain.cells, surface=SURFACES.index("edges")))
    if wind:  # the surfaces that no face has would only cost time
        wind = replace(
            wind, coefficients=wind.coefficients[: 1 + max(f.surface or 0 for f in faces)]
        )
    pressure = case.air_pressure
    on_a_face = outdoor_air.saturation_on_a_face(_FACE_TEMPERATURES, pressure)
    return Outdoors(
        tuple(faces),
        wind,
        Curve.of(lambda air: outdoor_air.vapour_fraction(air, 1.0, pressure), _FACE_TEMPERATURES),
        Curve(_FACE_TEMPERATURES, on_a_face),
        Curve.of(
            lambda face: outdoor_air.latent_potential(face, on_a_face + 1, pressure),
            _FACE_TEMPERATURES,
        ),
    )
