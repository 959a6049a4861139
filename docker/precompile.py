"""Fill the kernel cache by solving the shipped examples."""

from pathlib import Path

import pvt_fem

cases = Path(__file__).parents[1] / "cases"
channel = pvt_fem.load_case(cases / "air_channel.toml")
for velocity in (1.5, 0.3):  # turbulent, then laminar
    pvt_fem.solve(channel.updated({"inlet.velocity": velocity}))
for kind in ("open_module", "water_film", "mesh"):
    pvt_fem.solve(pvt_fem.load_case(cases / f"{kind}.toml"))
