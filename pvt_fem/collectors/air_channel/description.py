"""A channel case in words: its conditions, and warnings about it."""

from collections.abc import Iterator

from pvt_fem import Notice
from pvt_fem.collectors.air_channel.ribs.schema import Ribs, Ridges
from pvt_fem.collectors.air_channel.schema import AirChannel
from pvt_fem.collectors.wording import collector_warnings, weather_on_both_faces
from pvt_fem.model.regimes import regime
from pvt_fem.model.units import celsius
from pvt_fem.reporting import mesh_reporting
from pvt_fem.reporting.mesh_reporting import Description, Outlook


def _bars(case: AirChannel) -> Iterator[tuple[str, str]]:
    if bars := case.collector.bars:
        sizes = (1e3 * size for size in (bars.height, bars.thickness or bars.height, bars.pitch))
        text = "{:g} mm high and {:g} mm thick, every {:g} mm".format(*sizes)
        if isinstance(bars, Ribs) and bars.is_slanted:
            text += f", {'in a V ' if bars.shape == 'v' else ''}at {bars.angle:g}° to the flow"
        walls = " and ".join(f"the {wall.replace('_', ' ')}" for wall in bars.walls)
        material = bars.material or "the wall's material"
        yield bars.name.capitalize(), f"{text}; on {walls}, of {material}"


def describe(case: AirChannel) -> Description:
    """The channel, its inlet, its weather and its layers."""
    channel, inlet = case.collector, case.inlet
    size = f"{channel.length:g} m long, {channel.width:g} m wide, {channel.gap * 1e3:g} mm high"
    drawn = f"drawn in by buoyancy and {case.wind_pressure:.2g} Pa of the wind's pressure"
    flow = drawn if inlet.natural else f"at {case.velocity:.3g} m/s"
    conditions = [
        ("Channel", f"{size}, with its side walls" if channel.side_walls else size),
        *_bars(case),
        ("Tilt", f"{channel.tilt:g}°" + ("" if case.model.gravity else " (gravity is off)")),
        ("Inlet", f"{case.fluid.name} {flow}, {celsius(inlet.temperature)}"),
        *weather_on_both_faces(case),
    ]
    return Description(conditions, channel.stack.table(("channel", case.fluid.name, channel.gap)))


def _shut_model(case: AirChannel) -> tuple[str, str]:
    if case.is_sealed_gap:
        return "Flow model", "not solved: the trapped air follows the correlation of ISO 15099"
    is_automatic = case.model.turbulence != "laminar"
    if is_automatic and case.is_layered:
        return "Flow model", "laminar, chosen because the heat is above the trapped fluid"
    return mesh_reporting.cavity_flow_model(is_automatic, case.turbulence, case.rayleigh_limit)


def _regime(case: AirChannel, reynolds: float) -> str:
    return regime(reynolds * case.collector.regime_ratio)


def _cell_model(case: AirChannel, bars: Ridges) -> tuple[str, str]:
    closure, expected = case.model.turbulence, _regime(case, case.reynolds)
    if closure == "auto":
        closure = "laminar" if expected == "laminar" else bars.closure
        closure = f"intermittent {closure}" if expected == "transitional" else closure
    text = f"{closure} in one cell of the {bars.name}, joined to the channel"
    if bars.is_slanted:
        text += "; that cell is solid, and takes minutes and about 2 GB"
    return "Flow model", text


def _flow_regime(case: AirChannel) -> list[tuple[str, str]]:
    """The Reynolds number, and the closure."""
    if not case.velocity:
        return [("Expected flow", f"stagnant, Ra about {case.rayleigh:.2g}"), _shut_model(case)]
    reynolds = f"Re {'about' if case.inlet.natural else '='} {case.reynolds:.0f}"
    expected = f"{reynolds}, {_regime(case, case.reynolds)}"
    if bars := case.collector.bars:
        return [("Expected flow", f"{expected} among the {bars.name}"), _cell_model(case, bars)]
    model = mesh_reporting.flow_model(case.model.turbulence == "auto", case.turbulence)
    if case.transition_diameter:
        model = mesh_reporting.intermittent_flow_model(case.turbulence)
    return [("Expected flow", expected), model]


def regime_warnings(case: AirChannel, reynolds: float) -> Iterator[Notice]:
    """Warnings where the closure does not suit this Reynolds number."""
    bars = case.collector.bars
    if reynolds == 0:
        yield Notice("no_flow", "There is no flow: both ends are taken as shut.")
    elif not (bars and case.model.turbulence == "auto"):
        is_intermittent = bool(case.transition_diameter)
        in_passages = reynolds * case.collector.passage_ratio
        yield from mesh_reporting.duct_warnings(
            case.turbulence, in_passages, is_intermittent, isinstance(bars, Ribs)
        )
    elif _regime(case, reynolds) == "transitional":
        yield Notice(
            "transitional_flow",
            f"Re = {reynolds:.0f} is transitional among these {bars.name}, so a correlation sets "
            "how much of the time the flow is turbulent.",
        )


def _warnings(case: AirChannel) -> Iterator[Notice]:
    channel = case.collector
    if not case.inlet.natural:  # otherwise only the solve tells the Reynolds number
        yield from regime_warnings(case, case.reynolds)
    if case.velocity and case.turbulence != "laminar" and case.inlet.turbulence_intensity < 0.01:
        text = "With so quiet an inlet the result hangs on transition, which is not modelled."
        yield Notice("quiet_inlet", text)
    is_slanted = channel.bars and channel.bars.is_slanted
    if channel.bars and not case.velocity:
        text = f"In a shut channel, the {channel.bars.name} only radiate and store heat."
        yield Notice("shut_bars", text)
    if channel.width < 5 * channel.gap and not (channel.side_walls or is_slanted):
        text = "The duct is under five gaps wide, so consider collector.side_walls = true."
        yield Notice("narrow_duct", text)
    yield from collector_warnings(case)


def outlook(case: AirChannel) -> Outlook:
    """The expected flow, and where the model is at or beyond its limits."""
    return Outlook(_flow_regime(case), _regime(case, case.reynolds), list(_warnings(case)))
