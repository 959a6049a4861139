"""The report's pictures of a user's mesh."""

import numpy as np

from pvt_fem.case.own_mesh import OwnMesh
from pvt_fem.results import plots
from pvt_fem.results.animation import liquid_animation
from pvt_fem.results.maps import field_maps
from pvt_fem.results.plots import ZERO_CELSIUS, Picture
from pvt_fem.results.result import Contents
from pvt_fem.results.tables import Table


def _lines(profiles: Table) -> Picture:
    flows = "velocity_x_m_s" in profiles
    figure, axes = plots.new_figure(3.3, 1 + flows, squeeze=False)
    for name in dict.fromkeys(profiles["line"].tolist()):
        rows = {key: column[profiles["line"] == name] for key, column in profiles.items()}
        label = plots.literal(str(name)).lstrip("_")
        axes[0, 0].plot(rows["distance_m"], rows["temperature_K"] - ZERO_CELSIUS, label=label)
        if flows:
            parts = [values for key, values in rows.items() if key.startswith("velocity")]
            axes[0, 1].plot(rows["distance_m"], np.linalg.norm(parts, axis=0))
    for panel, quantity in zip(axes[0], ("Temperature (°C)", "Speed (m/s)"), strict=False):
        plots.tidy(panel, "Distance along the line (m)", quantity)
    return Picture("Along the lines", "The values are in profiles.csv.", figure)


def draw(case: OwnMesh, contents: Contents) -> list[Picture]:
    """Temperature, flow, and the line probes."""
    fluids = [name for name, region in case.regions.items() if region.is_fluid]
    maps = field_maps(contents, fluids)
    if case.liquid and contents.series:
        numbers = list(map(contents.record["regions"].index, fluids))
        maps.insert(0, liquid_animation(contents.series.frames, numbers))
    return [*maps, _lines(contents.profiles)] if case.lines else maps
