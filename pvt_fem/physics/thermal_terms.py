"""The terms of the residual that do not involve flow: solids, sources and surface exchange."""

from collections.abc import Iterator

from pvt_fem.model.conditions import (
    Convection,
    HeatFlux,
    HeatSource,
    Photovoltaic,
    Radiation,
    Shell,
)
from pvt_fem.model.properties import Solid
from pvt_fem.model.varying import Value, derived
from pvt_fem.physics import heat
from pvt_fem.physics.discretisation import Discretisation
from pvt_fem.physics.field import Expr
from pvt_fem.physics.fluid_state import fluid_rise
from pvt_fem.physics.integrals import node_weights
from pvt_fem.physics.pv import evans_florschuetz
from pvt_fem.physics.radiation.exchanges import Exchanges
from pvt_fem.physics.symbols import FLUID, Account, Term
from pvt_fem.physics.unknowns import RISE


def _storage(problem: Discretisation, solid: Solid, thickness: float = 1.0) -> Expr:
    assert solid.density is not None and solid.specific_heat is not None
    capacity = solid.density * solid.specific_heat * thickness / problem.model.solid_speed_up
    return problem.frame.parameter(capacity) * problem.field_rate(RISE) * problem.tests[RISE]


def volume_terms(problem: Discretisation, exchanges: Exchanges) -> Iterator[Term]:
    """Conduction and storage in each solid, and heat released or taken out in a region."""
    model, dx, parameter = problem.model, problem.domain.dx, problem.frame.parameter
    unknowns, test = problem.unknowns, problem.tests[RISE]

    def spread(total: Value, region: str) -> Expr:
        volume = float(unknowns.total(node_weights(unknowns, dx([region]))))
        return parameter(derived(lambda power: power / volume, total))

    for name, material in model.regions.items():
        if isinstance(material, Solid):
            form = heat.conduction(problem.fields[RISE], parameter(material.conductivity), test)
            yield Term("heat", form * dx([name]), part=name)
            if problem.is_transient:
                stored = _storage(problem, material) * dx([name])
                yield Term("heat", stored, Account("storage", ""), part=name)
    for source in model.having(HeatSource):
        given, region = source.power, source.region
        if callable(given):
            power = given(problem.frame.position)
        else:
            power = spread(given, region) if source.is_total else parameter(given)
        part = region if isinstance(model.regions[region], Solid) else FLUID
        form = -power * (fluid_rise(problem.tests) if part == FLUID else test) * dx([region])
        yield Term("heat", form, Account("source", region), has_derivative=False, part=part)
    for cells in model.having(Photovoltaic):
        efficiency = evans_florschuetz(
            problem.temperature,
            parameter(cells.efficiency),
            parameter(cells.temperature_coefficient),
            parameter(cells.reference_temperature),
        )
        light = cells.light
        if light is None:
            assert exchanges.traced is not None
            light = exchanges.traced.useful_light(cells.region)
        falling = spread(light, cells.region)
        if cells.light_when_wet is not None:
            falling += problem.wet_share * (spread(cells.light_when_wet, cells.region) - falling)
        form = falling * efficiency * test * dx([cells.region])
        yield Term("heat", form, Account("electricity", cells.region), part=cells.region)


def surface_terms(problem: Discretisation) -> Iterator[Term]:
    """Heat that crosses or runs along boundaries, other than with the fluid."""
    model, ds, parameter = problem.model, problem.domain.ds, problem.frame.parameter
    rise, test = problem.fields[RISE], problem.tests[RISE]

    def loss(flux: Expr, boundary: str, mechanism: str, varies: bool = True) -> Term:
        account = Account(mechanism, boundary)
        return Term("heat", flux * test * ds(boundary), account, has_derivative=varies)

    for given in model.having(HeatFlux):
        yield loss(-parameter(given.flux), given.boundary, "flux", varies=False)
    for air in model.having(Convection):
        excess = rise - parameter(derived(lambda value: value - problem.datum, air.temperature))
        yield loss(parameter(air.coefficient) * excess, air.boundary, "convection")
    for sky in model.having(Radiation):
        grey, surroundings = parameter(sky.emissivity), parameter(sky.temperature)
        yield loss(
            heat.radiation(problem.temperature, grey, surroundings), sky.boundary, "radiation"
        )
    for shell in model.having(Shell):
        conductance = parameter(shell.material.conductivity * shell.thickness)
        form = heat.sheet_conduction(rise, conductance, problem.frame.normal, test)
        yield Term("heat", form * ds(shell.boundary))
        if problem.is_transient:
            stored = _storage(problem, shell.material, shell.thickness)
            yield Term("heat", stored * ds(shell.boundary), Account("storage", ""))
