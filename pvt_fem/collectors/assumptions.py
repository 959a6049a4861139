"""The defaults of a case that are guesses, each with a standard uncertainty and its source."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

from pvt_fem import Condition, Dew, Fluid, Gap, PipeNetwork, Problem
from pvt_fem.case.outdoors.ambient import AUTO
from pvt_fem.case.stack import BACK, Layer, Stack
from pvt_fem.collectors.air_channel.ribs.joining import JoinedCell
from pvt_fem.collectors.air_channel.ribs.schema import Ribs
from pvt_fem.collectors.case import Case, settings_of
from pvt_fem.model.nanofluids import RULES
from pvt_fem.model.properties import scaled
from pvt_fem.model.regimes import ONSET, TURBULENT_LIMIT
from pvt_fem.model.stream import Stream
from pvt_fem.optics.sun import clear_sky
from pvt_fem.physics.heat import outdoor_air
from pvt_fem.physics.heat.outdoor_air import USUAL_HUMIDITY, EstimatedConvection
from pvt_fem.reporting.mesh_reporting import nanofluids_of

_CONVECTION = 0.2  # of the coefficient
_OF_CONVECTION = "the scatter of outdoor measurements, as Armstrong and Hurley (2010) list them"
_SKY = 5.0  # K
_OF_SKY = "clear-sky formulas miss measurements by 23 W/m² (Flerchinger and others 2009)"
_HUMIDITY = 0.2
_OF_HUMIDITY = "evenly likely from 15 to 85 %"
_ABSORPTANCE = 0.04
_OF_ABSORPTANCE = "evenly likely from 0.83 (Fuentes 1987) to 0.96 (black paint)"
_EMISSIVITY = 0.035
_OF_EMISSIVITY = "evenly likely from 0.84 (glass, in Fuentes 1987) to 0.96 (black paint)"
_OF_A_METAL = 0.46  # the root mean square of the distance from 0.9
_METAL_SOURCE = "evenly likely from 0.1, if it is bright, to 0.9, if it is painted or anodised"
_WIND_PRESSURE = 0.15
_OF_WIND_PRESSURE = "as large as the value, since EnergyPlus's range for it starts near zero"
_OF_GAMMA = "the scatter of its estimate over the modules of the CEC library"
_MID_TRANSITION = (ONSET + TURBULENT_LIMIT) / 2
_TRANSITION = (TURBULENT_LIMIT - ONSET) / math.sqrt(12) / _MID_TRANSITION
_OF_TRANSITION = f"its middle is evenly likely from Re {ONSET:,} to {TURBULENT_LIMIT:,}"
_OF_RIBS = "its scatter about the ribbed tubes of Webb, Eckert and Goldstein (1971)"
# The root mean squares of its errors there.
_OF_A_CELL = ("friction", "friction_error", 0.13), ("heat transfer", "nusselt_error", 0.10)
_OF_A_MIXTURE = "evenly likely from the rule's to the highest of Hussein and others (2013)"
_OUTER_FACES = ("radiation.front_emissivity", "radiation.back_emissivity")
_METALS = ("aluminium", "copper", "steel", "stainless_steel", "zinc")


@dataclass(frozen=True)
class Assumption:
    """One guess. `problem` takes a number of standard deviations, and returns the problem there."""

    label: str
    key: str  # that a user would give in its place; empty if there is none
    uncertainty: str  # for people
    source: str
    problem: Callable[[float], Problem]
    is_smooth: bool = True  # if not, a whole solve at one deviation gives its effect
    # A result, and the share by which one deviation changes it, if that sets the size of the step.
    scaled_by: tuple[str, float] | None = None


def _shifted(
    case: Case, values: Mapping[str, float], deviation: float, pinned: Mapping[str, float] = {}
) -> Callable[[float], Problem]:
    """The problem with all these keys moved together, and any `pinned` ones set."""
    return lambda count: case.updated(
        {**pinned} | {key: value + count * deviation for key, value in values.items()}
    ).to_problem()


def _more_convection(problem: Problem, share: float) -> Iterator[Condition]:
    """What adds this share to each convection that is estimated, and to its dew."""

    def part(convection: EstimatedConvection) -> EstimatedConvection:
        return replace(convection, coefficient=share * convection.coefficient)

    for condition in problem.conditions:
        if isinstance(condition, EstimatedConvection):
            yield part(condition)
        elif isinstance(condition, Dew) and isinstance(condition.convection, EstimatedConvection):
            yield replace(condition, convection=part(condition.convection))


def _convection(case: Case, problem: Problem) -> Iterator[Assumption]:
    settings, about = settings_of(case), (f"{100 * _CONVECTION:g} %", _OF_CONVECTION)
    if prandtl := settings.prandtl_of_the_wind:
        # The eddies' share in carrying heat is changed until the front's coefficient has moved.
        moved = _shifted(case, {"model.turbulent_prandtl": prandtl}, _CONVECTION * prandtl)
        scale = "h_front_W_m2K", _CONVECTION
        yield Assumption("the solved wind's convection", "", *about, moved, scaled_by=scale)
    elif problem.model.having(EstimatedConvection):
        face = "back" if getattr(settings.ambient, "h_front", None) != AUTO else "front"
        yield Assumption(
            "the outer convection",
            f"ambient.h_{face}" if hasattr(settings.ambient, "h_back") else "",
            *about,
            lambda count: problem.adding(*_more_convection(problem, count * _CONVECTION)),
        )


def _weather(case: Case, coldest: float) -> Iterator[Assumption]:
    settings = settings_of(case)
    ambient, air = settings.ambient, settings.ambient.temperature
    if ambient.sky_temperature == AUTO and settings.front_emissivity:
        warmer = settings.sky_as_given(clear_sky(air) + _SKY, air) - settings.given_sky
        moved = _shifted(case, {"ambient.sky_temperature": settings.given_sky}, float(warmer))
        yield Assumption("the clear sky", "ambient.sky_temperature", f"{_SKY:g} K", _OF_SKY, moved)
    vapour = outdoor_air.vapour_fraction(air, USUAL_HUMIDITY + _HUMIDITY, settings.air_pressure)
    may_be_wet = outdoor_air.latent_potential(coldest, vapour, settings.air_pressure) > 0
    if ambient.relative_humidity is None and may_be_wet:
        key = "ambient.relative_humidity"
        moved, size = _shifted(case, {key: USUAL_HUMIDITY}, _HUMIDITY), f"{100 * _HUMIDITY:g} %"
        yield Assumption("the humidity", key, size, _OF_HUMIDITY, moved, is_smooth=False)


def _gap_faces(stack: Stack) -> Iterator[tuple[str, Layer]]:
    """The keys of the emissivities that face a sealed gap and are not given, with their layers."""
    for (outer_key, outer), (inner_key, inner) in pairwise(stack.by_key.items()):
        if inner.is_gap and outer.emissivity_of(BACK) is None:
            yield f"{outer_key}.back_emissivity", outer
        if outer.is_gap and inner.emissivity is None:
            yield f"{inner_key}.emissivity", inner


def _emissivities(case: Case) -> Iterator[Assumption]:
    """The emissivities of the outer faces, the inner ones and any metal, each moved as a group."""
    settings, layers, pinned = settings_of(case), dict[str, Layer](), dict[str, float]()
    values = {key: value for key, value in settings.guesses.items() if key.endswith("emissivity")}
    if stack := getattr(settings.collector, "stack", None):
        layers = {"radiation.back_emissivity": [*stack.layers.values()][-1]}
        layers |= {f"radiation.{key}": layer for key, (layer, _) in stack.outer_faces().items()}
        layers |= (gaps := dict(_gap_faces(stack)))
        values |= dict.fromkeys(gaps, Gap().emissivity)
        # A layer's emissivity would act on its other face too, unless [radiation] holds that.
        table = dict(vars(settings)["radiation"])
        pinned = {f"radiation.{k}": v for k, v in table.items() if k.endswith("emissivity")}

    def group(key: str) -> tuple[str, float, str]:
        if key in layers and layers[key].material in _METALS:
            return "the emissivity of metal", _OF_A_METAL, _METAL_SOURCE
        is_outer = key in _OUTER_FACES or key.startswith("boundaries.")
        return f"the {'outer' if is_outer else 'inner'} emissivities", _EMISSIVITY, _OF_EMISSIVITY

    for label, deviation, source in dict.fromkeys(map(group, values)):
        members = {key: value for key, value in values.items() if group(key)[0] == label}
        moved = _shifted(case, members, -deviation, pinned)
        yield Assumption(label, next(iter(members)), f"{deviation:g}", source, moved)


def _light_and_pressure(case: Case) -> Iterator[Assumption]:
    settings = settings_of(case)
    if (key := "optics.absorptance") in settings.guesses and settings.irradiance:
        moved = _shifted(case, {key: case[key]}, _ABSORPTANCE)
        yield Assumption("the absorptance", key, f"{_ABSORPTANCE:g}", _OF_ABSORPTANCE, moved)
    if (key := "inlet.wind_pressure_coefficient") in settings.guesses and settings.local_wind:
        moved, size = _shifted(case, {key: case[key]}, _WIND_PRESSURE), f"{_WIND_PRESSURE:g}"
        yield Assumption("the wind's pressure", key, size, _OF_WIND_PRESSURE, moved)


def _coefficients_of_power(case: Case) -> Iterator[Assumption]:
    for table, cells in settings_of(case).cell_tables.items():
        if cells.efficiency and (deviation := cells.gamma_uncertainty):
            key, size = f"{table}.data_sheet.gamma_pmp", f"{100 * deviation:.2g} %/K"
            moved = _shifted(case, {key: -cells.temperature_coefficient}, deviation)
            yield Assumption("the coefficient of power", key, size, _OF_GAMMA, moved)


def with_fluids(problem: Problem, changes: Mapping[Stream, dict[str, Any]]) -> Problem:
    """The problem with these arguments of each stream's `Fluid` replaced."""
    regions = dict(problem.regions)
    for stream, arguments in changes.items():
        for name in stream.regions:
            if isinstance(fluid := regions[name], Fluid):
                regions[name] = replace(fluid, **arguments)
    return replace(problem, regions=regions)


def _closures(problem: Problem, streams: Sequence[Stream]) -> Iterator[Assumption]:
    """What "auto" is unsure of: where the transition lies, and the flow behind ribs."""
    model, shifted, ribbed = problem.model, {}, {}
    for stream in streams:
        fluid = stream.fluid(model)
        if diameter := fluid.transition_diameter:
            # Away from the middle of the transition, a shift would change little.
            sign = 1 if stream.duct_reynolds(model) < _MID_TRANSITION else -1
            shifted[stream] = {"transition_diameter": diameter * (1 + sign * _TRANSITION)}
        if fluid.turbulence == AUTO and stream.is_ribbed and stream.closure(model) != "laminar":
            ribbed[stream] = {"turbulence": "bsl", "transition_diameter": diameter}
    guess = partial(Assumption, key="model.turbulence", is_smooth=False)
    if shifted:
        label, size = "the Reynolds number of transition", f"{100 * _TRANSITION:.0f} %"
        other = with_fluids(problem, shifted)
        yield guess(label, uncertainty=size, source=_OF_TRANSITION, problem=lambda _: other)
    if ribbed:
        label, size = "the closure among ribs", "its difference from the baseline model"
        baseline = with_fluids(problem, ribbed)
        yield guess(label, uncertainty=size, source=_OF_RIBS, problem=lambda _: baseline)


def _joined_ribs(problem: Problem) -> Iterator[Assumption]:
    """The scatter of the closure in a channel's cell of ribs."""

    def moved(cell: JoinedCell, name: str, share: float, count: float) -> Problem:
        other = replace(cell, **{name: 1 + count * share})  # type: ignore[arg-type]
        return replace(problem, conditions=[other if c is cell else c for c in problem.conditions])

    for cell in problem.model.having(JoinedCell):
        if isinstance(cell.shape.bars, Ribs) and cell.turbulence == AUTO:
            for what, name, share in _OF_A_CELL:
                size, other = f"{100 * share:.0f} %", partial(moved, cell, name, share)
                yield Assumption(f"the ribs' {what}", "", size, _OF_RIBS, other)


def _off_the_rule(problem: Problem, name: str, count: float) -> Problem:
    """The problem with one property of its nanofluids raised by so many standard deviations."""
    nanofluids = nanofluids_of(problem)

    def raised(material: Any) -> Any:
        if material in nanofluids and (deviation := material.mixture_uncertainties.get(name)):
            law = scaled(getattr(material, name), 1 + count * deviation)
            return replace(material, **{name: law})
        return material

    regions = {region: raised(material) for region, material in problem.regions.items()}
    conditions = [
        replace(given, fluid=raised(given.fluid)) if isinstance(given, PipeNetwork) else given
        for given in problem.conditions
    ]
    return replace(problem, regions=regions, conditions=conditions)


def _mixture_rules(case: Case, problem: Problem) -> Iterator[Assumption]:
    uncertainties = [fluid.mixture_uncertainties for fluid in nanofluids_of(problem)]
    for name in RULES:
        if deviation := max((shares.get(name, 0.0) for shares in uncertainties), default=0.0):
            key = f"fluid.{name}" if case["fluid.particles"] else ""
            size, moved = f"{100 * deviation:.2g} %", partial(_off_the_rule, problem, name)
            yield Assumption(f"the nanofluid's {name}", key, size, _OF_A_MIXTURE, moved)


def assumptions_of(
    case: Case, problem: Problem, streams: Sequence[Stream], coldest: float
) -> list[Assumption]:
    """The guesses of a steady case, whose solved `problem` is nowhere below `coldest`, K."""
    weather = _weather(case, coldest) if settings_of(case).is_outdoors else ()
    return [
        *_convection(case, problem),
        *weather,
        *_light_and_pressure(case),
        *_emissivities(case),
        *_coefficients_of_power(case),
        *_closures(problem, streams),
        *_joined_ribs(problem),
        *_mixture_rules(case, problem),
    ]
