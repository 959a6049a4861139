"""A liquid panel as a problem."""

from collections.abc import Iterator
from functools import partial

from pvt_fem import Condition, Mesh, Pipe, PipeNetwork, Problem, Shell, Solid
from pvt_fem.collectors.building import kind_problem
from pvt_fem.collectors.layers import layer_regions, layered, light_conditions
from pvt_fem.collectors.lighting import stacked_column
from pvt_fem.collectors.liquid_panel import mesh
from pvt_fem.collectors.liquid_panel.schema import HARP, ROUND, LiquidPanel, Panel
from pvt_fem.collectors.outdoors.faces import outer_conditions
from pvt_fem.meshing.sources import GeneratedSource
from pvt_fem.model.model import Forcing

# Dynamic heads that a riser loses: half of one at a sharp entry, and one at its exit.
_RISER_ENDS = 1.5


def pipes_of(panel: Panel) -> Iterator[Pipe]:
    """The tubes, and the headers or the bends that join them."""
    tubes, has_headers = panel.tubes, panel.tubes.in_parallel > 1
    # The tubes' metal stores its heat in the shell on the bonds.
    metal = Solid(conductivity=Solid(tubes.material).conductivity) if tubes.material else None
    yield tubes.pipe(
        mesh.TUBES,
        material=metal,
        bond_width=tubes.strip,
        bond_conductance=tubes.bond_conductance,
        h_inside=None if isinstance(tubes.h_inside, str) else tubes.h_inside,
        loss_coefficient=_RISER_ENDS if has_headers else 0.0,
    )
    if has_headers:
        wall = {"wall": tubes.wall, "material": tubes.material}
        yield Pipe(mesh.HEADERS, tubes.header_diameter, **wall, bond_conductance=0, header=True)  # type: ignore[arg-type]
    elif tubes.layout != HARP and tubes.count > 1:
        yield tubes.pipe(mesh.BENDS, bond_conductance=0)


def _coolant(case: LiquidPanel) -> Iterator[Condition]:
    panel, tubes, (inlet, outlet) = case.collector, case.collector.tubes, mesh.ends(case.collector)
    yield PipeNetwork(
        tuple(pipes_of(panel)),
        case.material,
        inlet=inlet,
        outlet=outlet,
        mass_flow=case.driven_flow,
        temperature=case.inlet.temperature,
        pressure=case.inlet.pressure,
    )
    if tubes.type == ROUND:  # its metal evens out the temperature across the bond
        yield Shell(mesh.BONDS, Solid(tubes.material), tubes.pipe("").wall_area / tubes.strip)


def forcing(case: LiquidPanel) -> Forcing:
    """All that acts on the panel."""
    outer = outer_conditions(case, *mesh.back_faces(case.collector))
    conditions = (*outer, *_coolant(case), *light_conditions(case, stacked_column(case)))
    return Forcing(conditions=conditions, ambient_temperature=case.ambient.temperature)


def problem(case: LiquidPanel) -> Problem:
    """The whole panel, in three dimensions."""
    panel = case.collector
    source = GeneratedSource(
        partial(mesh.panel_mesh, panel),
        mesh.DIRECTIONS,
        3,
        lambda fineness: mesh.grid_of(panel, fineness).size,
    )
    # A stagnant panel follows the air. Far from its datum, rounding would hide a small balance.
    datum = case.inlet.temperature if case.driven_flow or case.time else case.ambient.temperature
    return kind_problem(
        case,
        forcing(case),
        mesh=Mesh(layered(case, source)),
        regions=layer_regions(case),
        reference_temperature=datum,
    )
