"""A thin stream under a tall block, for mpiexec. All 50 W of the top face must reach the stream."""

import dataclasses

import numpy as np
from helpers import rectangles, solve_model

from pvt_fem.model.conditions import HeatFlux, Inlet, Outlet
from pvt_fem.model.materials import Fluid, Solid
from pvt_fem.model.model import Model

y = np.concatenate([np.linspace(0, 0.01, 5), np.linspace(0.02, 0.5, 60)])
mesh = rectangles(np.linspace(0, 0.1, 5), y, lambda x, y: "air" if y < 0.01 else "block")
mesh.boundaries["wall"] = np.array([[20 + i, 21 + i] for i in range(4)])
mesh.boundaries.update({end: mesh.boundaries[end][:4] for end in ("left", "right")})
backwards = dataclasses.replace(
    mesh,
    cells=mesh.cells[::-1].copy(),
    cell_region=1 - mesh.cell_region[::-1],
    region_names=("block", "air"),
)
model = Model(
    regions={"air": Fluid("air", turbulence="laminar"), "block": Solid(conductivity=50)},
    conditions=(Inlet("left", 1.0, 300), Outlet("right"), HeatFlux("top", 500)),
    datum=300,
)
for variant in (mesh, backwards):
    solution = solve_model(model, variant)
    comm = solution.domain.comm
    fewest = min(comm.allgather(len(solution.domain.cells(["air"]))))
    row = fewest, solution.convective_heat("wall"), solution.loss("flow")
    if comm.rank == 0:
        print(*row)
