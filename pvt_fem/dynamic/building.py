"""A case's network as far as it follows from the case itself, before any solve corrects it."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator

from pvt_fem.case.exposed import Exposed
from pvt_fem.collectors import operating
from pvt_fem.collectors.case import Case, settings_of
from pvt_fem.collectors.kinds import module_of
from pvt_fem.collectors.section import Light, Passage, Section
from pvt_fem.dynamic.chain import Chain, convection_across, within_range
from pvt_fem.dynamic.network.cavity import Cavity
from pvt_fem.dynamic.network.coolant import Coolant, Hydraulics
from pvt_fem.dynamic.network.curve import Curve
from pvt_fem.dynamic.network.faces import Face, SolvedWind
from pvt_fem.dynamic.network.layers import Convection, Gap
from pvt_fem.dynamic.network.light import RATED_TEMPERATURE, Cells, Optics
from pvt_fem.dynamic.network.stepping import Network
from pvt_fem.dynamic.outdoors import outdoors_of
from pvt_fem.model import water
from pvt_fem.model.model import ROOM_TEMPERATURE
from pvt_fem.model.properties import STANDARD_GRAVITY
from pvt_fem.physics.cells import diode

ANGLES = (20.0, 40.0, 50.0, 60.0, 70.0, 80.0)  # of incidence, degrees
_TYPICAL, _LARGE_EXCESS = 308.15, 40.0  # K: of a coolant, and of a wall over it
_DENSEST_GAS = 100.0  # kg/m3
_NEXT_TO_STEAM = 0.97  # the vapour's mole fraction, where a film all but boils
_UNKNOWN = Curve(np.array([0.0, 1.0]), np.zeros(2))  # until it is fitted


def section_of(case: Case) -> Section:
    """The plies of a case of any kind."""
    found: Section = module_of(case["collector.kind"], "section").section(settings_of(case))
    return found


def without_capacity(case: Case) -> list[str]:
    """The names of the layers or regions that lack a density or a specific heat."""
    section, stack = section_of(case), getattr(settings_of(case).collector, "stack", None)
    plies = (ply for ply in (*section.front, *section.back) if not ply.material.is_void)
    labels = stack.names if stack else {}
    return list(dict.fromkeys(labels.get(ply.name, ply.name) for ply in plies if not ply.capacity))


def suns(case: Case) -> list[dict[str, float]]:
    """Normal light; and if the optics know angles, each of the ANGLES and then diffuse light."""
    if case["optics.model"] == "absorptance":
        return [{}]
    return [{}, *({"incidence": angle} for angle in ANGLES), {"diffuse_share": 1.0}]


def light_of(case: Case, answer: Any = None) -> Light:
    """Where a case's light goes, as shares of its irradiance. Only an own mesh needs its answer."""
    settings = settings_of(case)
    light = module_of(case["collector.kind"], "section").light(settings, answer)
    return Light(light.depths, *(part / settings.irradiance for part in light[1:]))


def lights_of(case: Case) -> list[Light]:
    """The light of each of the `suns`, for a kind whose section `is_flat`."""
    return [light_of(case.updated({"sun": sun})) for sun in suns(case)]


def _optics(case: Exposed, chain: Chain, lights: Sequence[Light]) -> Optics:
    rows = np.array([[*chain.by_row(*light[:2]), light.useful] for light in lights])
    behind = np.zeros(rows.shape[1])
    if getattr(case, "is_lit_from_behind", False):
        behind[chain.back], behind[-1] = case.optics.absorptance, vars(case)["pv"].bifaciality
    if len(lights) == 1:
        return Optics(rows[[0, 0]].T, rows[0], behind)
    beam = PchipInterpolator([0, *ANGLES, 90], [*rows[:-1], 0 * rows[0]])(np.arange(0, 91, 2))
    return Optics(beam.T, rows[-1], behind)


def _cells(case: Exposed, node: int, light: Light) -> Cells:
    """The cells' law as a cubic in their temperature, which either law is within its range."""
    irradiances = np.geomspace(*diode.LIGHT_RANGE, 50)
    has_diode = any(table.diode for table in case.cell_tables.values())
    temperatures = np.linspace(*diode.TEMPERATURE_RANGE, 9) if has_diode else np.array([250, 300])
    grid = np.meshgrid(irradiances, temperatures)
    factors = np.polynomial.polynomial.polyfit(
        temperatures - RATED_TEMPERATURE,
        case.relative_efficiency(*grid) + 0 * grid[0],
        3 if has_diode else 1,
    )
    efficiency = light.rated_power / light.useful if light.useful else 0.0
    return Cells(node, efficiency, tuple(Curve(irradiances, row) for row in factors))


def _cavity(passage: Passage, link: int) -> Cavity | None:
    if passage.cavity is None:
        return None
    (stirred, vapour), knots = passage.cavity, np.arange(200.0, 400.0, 0.5)
    air, length = stirred.air, stirred.aspect * stirred.gap
    convection = convection_across(air, stirred.gap, length, stirred.tilt)
    rayleigh = replace(
        convection.rayleigh, values=convection.rayleigh.values * bool(stirred.gravity)
    )
    diffusivity = vapour.diffusivity(knots)
    lewis = air.conductivity(knots) / (air.density(knots) * air.specific_heat(knots) * diffusivity)
    factor = vapour.density(knots) * diffusivity / air.conductivity(knots) * np.cbrt(lewis)
    return Cavity(
        link,
        replace(convection, rayleigh=rayleigh),
        Curve(knots, np.minimum(vapour.saturation(knots), _NEXT_TO_STEAM)),
        1 - water.MOLAR_RATIO,
        Curve(knots, factor),
        Curve.of(water.latent_heat, knots[[0, -1]]),
    )


def _stirring(case: Exposed, passage: Passage) -> Convection | None:
    """What a duct's fluid passes from wall to wall at rest, beyond its conduction."""
    if not passage.width or passage.cavity or not case.model.gravity:
        return None
    whole = convection_across(passage.fluid, passage.width, case.outline[0], abs(case.tilt))
    return replace(whole, nusselt=replace(whole.nusselt, values=whole.nusselt.values - 1))


def _disturbance(hydraulics: Hydraulics) -> Curve:
    """A gas's Grashof number, or a liquid's fluidity. Either rises by 1 over a large excess."""
    knots, slopes = hydraulics.fluidity.knots, np.gradient(*astuple(hydraulics.fluidity)[::-1])
    if hydraulics.is_gas:
        slopes = (hydraulics.density.values * np.exp(hydraulics.fluidity.values)) ** 2 / knots
    typical = np.interp(_TYPICAL, knots, slopes)
    slopes = slopes / typical if typical > 1e-6 else np.ones(len(knots))
    return Curve(knots, cumulative_trapezoid(slopes, knots, initial=0) / _LARGE_EXCESS)


def _coolant(case: Case, passage: Passage, link: int) -> Coolant:
    settings, fluid = settings_of(case), passage.fluid
    density, heat, viscosity, conductivity = (
        within_range(fluid, name)
        for name in ("density", "specific_heat", "viscosity", "conductivity")
    )
    is_gas, typical = density(ROOM_TEMPERATURE) < _DENSEST_GAS, _TYPICAL
    hydraulics = Hydraulics(
        density,
        Curve(viscosity.knots, np.log(viscosity(typical) / viscosity.values)),
        _UNKNOWN,
        STANDARD_GRAVITY * passage.height,
        passage.wind_head,
        bool(is_gas),
    )
    dry = section_of(operating.at_rest(case)).passage if passage.cavity else passage
    is_duct = bool(passage.width and not passage.cavity)
    return Coolant(
        walls=Gap(link, passage.exchange),
        walls_at_rest=Gap(link, (dry or passage).exchange, _stirring(settings, passage)),
        cavity=_cavity(passage, link),
        hydraulics=hydraulics,
        is_drawn=passage.is_drawn,
        capacity=passage.capacity + passage.volume * density(typical) * heat(typical),
        specific_heat=heat,
        wets=(not passage.cavity, bool(passage.width)),
        conduction=Curve(conductivity.knots, np.log(conductivity.values / conductivity(typical))),
        disturbance=_disturbance(hydraulics),
        weights=(),
        # With no flow, a duct conducts to its middle. Tubes and films get theirs from the fit.
        at_rest=2 * conductivity(typical) / passage.width if is_duct else 0.0,
        least_flow=1.0,
    )


def network_of(
    case: Case, section: Section, wind: SolvedWind | None, lights: Sequence[Light]
) -> Network:
    """The network of a steady case, from the light of each of its `suns`.

    Any coolant still lacks its heat transfer and its friction. The last face is for the edges.
    """
    settings = settings_of(case)
    chain = Chain(section, settings.outline[0], abs(settings.tilt))
    outdoors, passage = outdoors_of(settings, section, chain, wind), section.passage
    edges = Face(chain.cells, in_calm=section.edge_loss)
    is_film = passage and passage.cavity
    return Network(
        area=section.area,
        capacities=chain.capacities,
        conductances=np.array(chain.conductances),
        back=chain.back,
        gaps=tuple(chain.gaps),
        melts=tuple(chain.melts),
        stores=tuple(chain.stores),
        outdoors=replace(outdoors, faces=(*outdoors.faces, edges)),
        optics=_optics(settings, chain, lights),
        cells=_cells(settings, chain.cells, lights[0]),
        coolant=_coolant(case, passage, chain.passage) if passage else None,
        optics_at_rest=(
            _optics(settings, chain, lights_of(operating.at_rest(case))) if is_film else None
        ),
    )
