"""The cells and ducts that the tests of periodic models share."""

from helpers import ROOT

import pvt_fem as pvt

GEOMETRIES = ROOT / "geometries"
BULK, HOT = 293.15, 303.15
# So viscous that the Peclet number is high, as the closed forms take it to be.
OIL = pvt.Fluid(density=1000, viscosity=0.01, specific_heat=2000, conductivity=0.2)
AIR = pvt.Fluid(density=1.2, viscosity=1.8e-5, specific_heat=1000, conductivity=0.026)
FLUX, FIXED = (lambda wall: pvt.HeatFlux(wall, 100)), (lambda wall: pvt.FixedTemperature(wall, HOT))


def box(columns=2, **keys):
    sizes = {"width": 0.01, "height": 0.02, "columns": columns, "rows": 12}
    return pvt.Mesh(GEOMETRIES / "box.geo", parameters=sizes, **({"estimate": False} | keys))


def plates(*conditions, fluid=OIL, mesh=None, **flow):
    pair = pvt.Periodic("left", "right", **(flow or {"reynolds": 100}))
    return pvt.Problem(mesh or box(), {"filling": fluid}, [pair, *conditions])


def duct(heating, walls=("bottom", "top", "near", "far"), more=(), estimate=False, **sizes):
    sizes = {"length": 0.01, "height": 0.02, "width": 0.02, "along": 1} | sizes
    mesh = pvt.Mesh(GEOMETRIES / "duct.geo", parameters=sizes, estimate=estimate, wall_layers=False)
    pair = pvt.Periodic("inlet", "outlet", reynolds=100)
    return pvt.Problem(mesh, {"fluid": OIL}, [pair, *more, *map(heating, walls)])


def ribbed_tube(heating=FLUX, turbulence="sst", **keys):
    keys = {"unit": "mm", "axis": "x", "estimate": False} | keys
    conditions = [pvt.Periodic("upstream", "downstream", reynolds=20_000), heating("wall")]
    air = pvt.Fluid("air", turbulence=turbulence)
    return pvt.Problem(pvt.Mesh(GEOMETRIES / "ribbed_tube.geo", **keys), {"fluid": air}, conditions)


def numbers(problem):
    found = pvt.solve(problem).summary
    assert abs(found["energy_imbalance"]) < 1e-4 and abs(found["mass_imbalance"]) < 1e-4
    return [found["friction_factor"] * found["reynolds"], found["nusselt"]]


# Ribs on a plate that conducts, in millimetres. The two ends ask for different sizes of cells.
RIBBED_PLATE = """
SetFactory("OpenCASCADE");
DefineConstant[count = 1, start = 4];
Rectangle(1) = {0, 0, 0, 10 * count, 10};
Rectangle(2) = {0, 10, 0, 10 * count, 1};
For i In {0 : count - 1}
  Rectangle(3 + i) = {10 * i + start, 8, 0, 2, 2};
EndFor
BooleanFragments{Surface{:}; Delete;}{}
solid[] = Surface In BoundingBox{-1, 7.9, -1, 999, 12, 1};
air[] = Surface{:};
air[] -= solid[];
MeshSize{:} = 1.5;
MeshSize{Point In BoundingBox{0.1, 7.9, -1, 10 * count - 0.1, 8.1, 1}} = 0.4;
MeshSize{Point In BoundingBox{-0.1, -1, -1, 0.1, 12, 1}} = 1.1;
Physical Surface("air") = {air[]};
Physical Surface("plate") = {solid[]};
Physical Curve("start") = Curve In BoundingBox{-0.1, -1, -1, 0.1, 12, 1};
Physical Curve("end") = Curve In BoundingBox{10 * count - 0.1, -1, -1, 999, 12, 1};
Physical Curve("inlet") = Curve In BoundingBox{-0.1, -1, -1, 0.1, 10.1, 1};
Physical Curve("outlet") = Curve In BoundingBox{10 * count - 0.1, -1, -1, 999, 10.1, 1};
Physical Curve("outside") = Curve In BoundingBox{-1, 10.9, -1, 999, 12, 1};
Physical Curve("floor") = Curve In BoundingBox{-1, -0.1, -1, 999, 0.1, 1};
Physical Curve("wetted") = Curve In BoundingBox{-1, 7.9, -1, 999, 10.1, 1};
"""
PLATE = pvt.Solid(conductivity=0.5)
ALONG = pvt.Periodic("start", "end", reynolds=60)


def ribbed_plate(folder, *conditions, **sizes):
    (file := folder / "plate.geo").write_text(RIBBED_PLATE)
    mesh = pvt.Mesh(file, unit="mm", parameters=sizes, estimate=False)
    return pvt.Problem(mesh, {"air": AIR, "plate": PLATE}, conditions)


def long_duct(*conditions, fluid=OIL, axis=None, **keys):
    sizes = {"width": 0.4, "height": 0.02, "columns": 30, "rows": 12}
    mesh = pvt.Mesh(GEOMETRIES / "box.geo", parameters=sizes, estimate=False, axis=axis)
    ends = [pvt.Inlet("left", 0.025, profile="parabolic"), pvt.Outlet("right")]
    return pvt.Problem(mesh, {"filling": fluid}, [*ends, *conditions], **keys)
