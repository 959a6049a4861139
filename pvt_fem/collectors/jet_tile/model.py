"""A tile with nozzles as a general model. Names are those of geometries/jet_tile.geo."""

import math
from dataclasses import replace

from pvt_fem.case.jet_tile import JetTile
from pvt_fem.collectors.air_channel import model as channel
from pvt_fem.model.conditions import Convection, Inlet, Photovoltaic, Slip
from pvt_fem.model.problem import Forcing, Model
from pvt_fem.model.radiation import Enclosure, Medium
from pvt_fem.model.varying import Value, derived

WINDOW_ROWS, STATIONS = 2, 3  # of the reduced model
_MIRRORS = ("middle", "side")


def solved_rows(case: JetTile) -> int:
    """How many the mesh has."""
    return WINDOW_ROWS if case.is_reduced else case.collector.rows


def _enclosures(case: JetTile) -> tuple[Enclosure, ...]:
    """The upper duct. The feed is at one temperature, so radiation does nothing there."""
    absorber, rest = case.radiation.absorber_emissivity, case.radiation.back_wall_emissivity
    if not (case.material.transparent and absorber and rest):
        return ()
    enclosure = Enclosure(
        media={"fluid": Medium()},
        emissivities={"absorber": absorber, "mouth": 0.0},
        emissivity=rest,
        opening_temperatures={} if case.is_reduced else {"outlet": case.ambient.temperature},
        mirrors=_MIRRORS + ("crossflow", "outlet") * case.is_reduced,
    )
    return (enclosure,)


def _strip_forcing(case: JetTile) -> Forcing:
    """A channel's, with an adiabatic back."""
    forcing = channel.build_forcing(case)
    kept = [c for c in forcing.conditions if not isinstance(c, Convection) or c.boundary == "front"]
    return replace(forcing, conditions=(*kept, *map(Slip, _MIRRORS)), enclosures=_enclosures(case))


def window_forcing(case: JetTile, upstream: Value, temperature: Value) -> Forcing:
    """For the reduced model, behind so many rows whose spent air has this temperature."""
    tile, strip = case.collector, _strip_forcing(case)
    per_row = case.velocity / tile.rows
    (inlet,) = (condition for condition in strip.conditions if isinstance(condition, Inlet))

    def feed(boundary: str, passed: int) -> Inlet:
        velocity = derived(lambda rows: (per_row * (tile.rows - rows - passed), 0.0, 0.0), upstream)
        return replace(inlet, boundary=boundary, velocity=velocity, profile="uniform")

    spent = derived(lambda rows: rows * case.driven_flow / (tile.rows * tile.copies), upstream)
    crossflow = Inlet("crossflow", None, temperature, inlet.turbulence, mass_flow=spent)
    ends = feed("inlet", 0), feed("feed_end", WINDOW_ROWS), crossflow
    sources = [
        replace(source, light=derived(lambda light: light * WINDOW_ROWS / tile.rows, source.light))
        if isinstance(source, Photovoltaic)
        else source
        for source in strip.sources
    ]
    rest = [condition for condition in strip.conditions if condition is not inlet]
    return replace(strip, conditions=(*ends, *rest), sources=tuple(sources))


def build_forcing(case: JetTile) -> Forcing:
    """For a strip half a pitch wide; if it is reduced, for its first rows."""
    if case.is_reduced:
        return window_forcing(case, 0.0, case.inlet.temperature)
    return _strip_forcing(case)


def build_model(case: JetTile) -> Model:
    """Its scale of speed lies between those of the ducts and the jets."""
    model = channel.build_model(case)
    return replace(
        model,
        **vars(build_forcing(case)),
        regions={"feed": case.material} | model.regions,
        scales=replace(model.scales, velocity=math.sqrt(case.velocity * case.jet_velocity)),
        initial_velocity=None,
        is_straight=False,
    )
