"""A liquid panel in words: its conditions, and warnings about it."""

from collections.abc import Iterator

from pvt_fem import Notice
from pvt_fem.collectors.liquid_panel.mesh import has_metal_sheet
from pvt_fem.collectors.liquid_panel.schema import HARP, ROUND, LiquidPanel, Tubes
from pvt_fem.collectors.wording import collector_warnings, weather_on_both_faces
from pvt_fem.model.glycols import boiling_point, freezing_point
from pvt_fem.model.regimes import LAMINAR_LIMIT, regime
from pvt_fem.model.units import celsius
from pvt_fem.reporting.mesh_reporting import Description, Outlook


def _mm(length: float | None) -> str:
    return f"{1e3 * (length or 0.0):.4g} mm"


def _section(tubes: Tubes) -> str:
    if tubes.type != ROUND:
        return f"roll-bond channels of {_mm(tubes.channel_width)} by {_mm(tubes.channel_height)}"
    bond = f"{tubes.bond_conductance:g} W/(m K)" if tubes.bond_conductance else "perfect"
    return f"{tubes.material}, {_mm(tubes.inner_diameter)} bore; bond {_mm(tubes.strip)}, {bond}"


def describe(case: LiquidPanel) -> Description:
    """The panel, its tubes, its coolant, its weather and its layers."""
    panel, tubes, fluid, inlet = case.collector, case.collector.tubes, case.fluid, case.inlet
    layout = f"{tubes.count} {'risers' if tubes.layout == HARP else 'passes'}"
    layout += f" at a pitch of {_mm(panel.pitch)}"
    if tubes.in_parallel > 1:
        layout += f", headers of {_mm(tubes.header_diameter)}"
    freezing = freezing_point(fluid.name, fluid.fraction) or 0.0
    boiling = boiling_point(fluid.name, fluid.fraction, inlet.pressure) or 0.0
    conditions = [
        ("Panel", f"{panel.length:g} m long, {panel.width:g} m wide, tilted {panel.tilt:g}°"),
        (tubes.layout.capitalize(), layout),
        ("Tubes", _section(tubes)),
        ("Coolant", f"{fluid.label}, liquid from {celsius(freezing)} to {celsius(boiling)}"),
        ("Inlet", f"{3600 * case.driven_flow:.4g} kg/h, {celsius(inlet.temperature)}"),
        *weather_on_both_faces(case),
    ]
    row = "channels, in the sheet", fluid.label, tubes.channel_height or 0.0
    if tubes.type == ROUND:
        row = "tubes, on the sheet", str(tubes.material), tubes.outer_width
    return Description(conditions, panel.stack.table(row))


def _warnings(case: LiquidPanel) -> Iterator[Notice]:
    panel, tubes = case.collector, case.collector.tubes
    if not case.driven_flow:
        yield Notice("no_flow", "There is no flow, so this is the stagnation state.")
    height = tubes.channel_height or tubes.outer_width
    if panel.back and height > (behind := sum(panel.stack.thicknesses("back"))):
        yield Notice(
            "protruding_tubes",
            f"The tubes are {_mm(height)} high, so they do not fit in the {_mm(behind)} of "
            "collector.back. They are taken as covered by all of it.",
        )
    if tubes.type != ROUND and not has_metal_sheet(panel):
        yield Notice(
            "insulating_sheet",
            "Roll-bond channels take the sheet to conduct all around them, but the last layer of "
            f"collector.front, '{panel.front[-1].name}', is no metal. The heat will be too high.",
        )
    yield from collector_warnings(case)


def outlook(case: LiquidPanel) -> Outlook:
    """The Reynolds number, what stands for the flow, and the model's limits."""
    given, flow = case.collector.tubes.h_inside, "stagnant"
    expected = regime(case.reynolds, onset=LAMINAR_LIMIT)
    if case.driven_flow:
        flow = f"Re = {case.reynolds:.0f} at {case.speed:.3g} m/s, {expected}"
    heat = " and heat transfer" if isinstance(given, str) else f"; h = {given:g} W/(m² K) is given"
    model = "Flow model", f"pipes, with correlations for friction{heat}"
    return Outlook([("Expected flow", flow), model], expected, list(_warnings(case)))
