"""The report's pictures of a channel. Heights are stretched, since a channel is long and thin."""

import numpy as np
from matplotlib.axes import Axes

from pvt_fem.collectors.air_channel.schema import AirChannel
from pvt_fem.collectors.pictures import mirrored_plane, name_layers
from pvt_fem.results import plots
from pvt_fem.results.contents import Contents
from pvt_fem.results.fields import Fields
from pvt_fem.results.plots import ACCENT, COOL, NEUTRAL, WARM, ZERO_CELSIUS, Picture
from pvt_fem.results.tables import Table

_ALONG = "Distance from the inlet (m)"
_TO_MILLIMETRES = np.array([1.0, 1e3])


def _label_layers(axes: Axes, case: AirChannel) -> None:
    """Draw the interfaces, and name each layer beside the picture."""
    channel = case.collector
    stack = [(layer.name, layer.thickness) for layer in reversed(channel.back)]
    stack += [(case.fluid.name, channel.gap)]
    stack += [(layer.name, layer.thickness) for layer in reversed(channel.front)]
    levels = np.cumsum([-sum(channel.stack.thicknesses("back")), *(size for _, size in stack)])
    name_layers(axes, [name[:24] for name, _ in stack], levels)
    for level in levels[1:]:
        axes.axhline(1e3 * level, color="white", linewidth=0.5, alpha=0.8)


def _temperature(case: AirChannel, fields: Fields) -> Picture:
    figure, axes = plots.new_figure(3.6)
    points, celsius = fields.points * _TO_MILLIMETRES, fields.shown("temperature") - ZERO_CELSIUS
    plots.colour_field(axes, points, fields.triangles(), celsius, "Temperature (°C)", "inferno")
    _label_layers(axes, case)
    axes.set(xlabel=_ALONG, ylabel="Height (mm)")
    caption = "The sun is above, and the flow runs from left to right. Heights are stretched."
    return Picture("Temperature", caption, figure)


def _velocity(case: AirChannel, fields: Fields, region: int) -> Picture:
    channel, fluid = case.collector, fields.cell_region == region
    along, points = fields.shown("velocity")[:, 0], fields.points * _TO_MILLIMETRES
    figure, (axes, side) = plots.new_figure(3.0, 2, width_ratios=(3, 1), sharey=True)
    plots.colour_field(axes, points, fields.triangles(fluid), along, "Velocity (m/s)", "viridis")
    axes.set(xlabel=_ALONG, ylabel="Height (mm)", ylim=(0, 1e3 * channel.gap))
    nodes = np.unique(fields.cells[fluid])
    x = points[nodes, 0]
    for share, colour in ((0.05, COOL), (0.9, WARM)):
        station = x[np.abs(x - share * channel.length).argmin()]
        column = nodes[np.abs(x - station) < 1e-7 * channel.length]
        column = column[np.argsort(points[column, 1])]
        side.plot(along[column], points[column, 1], color=colour, label=f"{station:.2f} m")
    plots.tidy(side, "Velocity (m/s)", "")
    caption = "The component along the channel, with its profile at two distances from the inlet."
    if bars := channel.bars:
        caption += (
            f" It is that of the smooth channel which stands in for the one with {bars.name}."
        )
    return Picture("Velocity", caption, figure)


def _absorber(case: AirChannel, fields: Fields) -> Picture:
    nodes = np.abs(fields.points[:, 1] - case.collector.gap) < 1e-8 * case.collector.gap
    figure, axes = plots.new_figure(2.8)
    mirrored_plane(axes, fields, nodes)
    axes.set(xlabel=_ALONG, ylabel="Across the duct (m)")
    caption = "The pictures above show the middle plane. Profiles are means across the duct."
    return Picture("The absorber", caption, figure)


def _profiles(profiles: Table) -> Picture:
    colours = {"absorber": WARM, "back_wall": ACCENT, "bulk": COOL, "centre": NEUTRAL}
    figure = plots.wall_profiles(profiles, colours, _ALONG)
    caption = (
        "The coefficient is the convective flux over the wall's excess on the bulk temperature."
    )
    return Picture("Along the channel", caption, figure)


def draw(case: AirChannel, contents: Contents) -> list[Picture]:
    """Temperature, velocity and profiles."""
    middle, fluid = contents.fields.section(0.0), contents.record["regions"].index("fluid")
    pictures = [_temperature(case, middle)]
    if "velocity" in middle.values:
        pictures.append(_velocity(case, middle, fluid))
    if case.collector.side_walls:
        pictures.append(_absorber(case, contents.fields))
    return [*pictures, _profiles(contents.profiles)]
