"""How many seeded random CAD parts mesh and converge unaided.

    python benchmarks/random_parts.py --count 40 --out out/parts
    python benchmarks/random_parts.py --count 4 --faster 20

Each part is written as a STEP file and a case file, as a user would have them. The families take
turns: serpentines, finned ducts, pin fins and manifolds. Their flows are laminar, unless they are
made `--faster`. Exits 1 if fewer than 95 % succeed.
"""

import argparse
import math
import time
from itertools import pairwise
from pathlib import Path

import pvt_fem

# isort: split
import gmsh
import numpy as np
import tomli_w

occ = gmsh.model.occ
HEATED = ("boundaries.heated.temperature_K", "boundaries.wall.temperature_K")
VISCOSITIES = {"water": 1.0e-3, "air": 1.8e-5}  # Pa s, near 20 degC


def at(*point):
    return [f"{x:.6g} mm" for x in point]


def fused(tags):
    first, *others = [(3, tag) for tag in tags]
    return occ.fuse([first], others)[0] if others else [first]


def ends(fluid, reynolds, perimeter, inlet, outlet):
    """The open boundaries of a flow at this Reynolds number, through an inlet's perimeter in mm."""
    flow = float(f"{reynolds * VISCOSITIES[fluid] * perimeter * 1e-3 / 4:.4g}")
    return {
        "inlet": {"type": "inlet", "mass_flow": flow, "temperature": "20 degC", "at": at(*inlet)},
        "outlet": {"type": "outlet", "at": at(*outlet)},
    }


def meander(radius, length, pitch, passes):
    """A rod that runs to and fro along x, from and to the planes x = 0 or x = length."""
    rods, bend = [], pitch / 2
    for index in range(passes):
        y, is_odd = index * pitch, index % 2
        is_last, margin = index == passes - 1, bend + 15
        start = 0 if index == 0 or (is_last and is_odd) else margin
        end = length if is_last and not is_odd else length - margin
        rods.append(occ.addCylinder(start, y, 0, end - start, 0, 0, radius))
        if not is_last:
            centre = (margin if is_odd else length - margin, y + bend, 0)
            disc = (2, occ.addDisk(centre[0], y, 0, radius, radius, zAxis=[1, 0, 0]))
            swept = occ.revolve([disc], *centre, 0, 0, -1 if is_odd else 1, math.pi)
            rods += [tag for dimension, tag in swept if dimension == 3]
    return fused(rods)


def serpentine(random):
    """A copper tube that is soldered under a plate. Its water is not drawn."""
    bore, wall, sheet = random.uniform(3, 6), random.uniform(0.5, 1.2), random.uniform(0.5, 2)
    length, pitch, passes = random.uniform(200, 350), random.uniform(40, 80), random.integers(2, 5)
    tube, _ = occ.cut(*(meander(r, length, pitch, passes) for r in (bore + wall, bore)))
    low = bore + wall * random.uniform(0.4, 0.7)
    plate = occ.addBox(0, -pitch / 2, low, length, passes * pitch, sheet)
    occ.cut(tube, [(3, plate)], removeTool=False)
    outlet = (length * (passes % 2), (passes - 1) * pitch, 0)
    regions = {
        "plate": {"material": "aluminium", "at": at(10, pitch / 3, low + sheet / 2)},
        "tube": {"material": "copper", "at": at(10, 0, -bore - wall / 2)},
        "water": {"material": "water", "at": at(10, 0, 0)},
    }
    heated = {"heated": {"heat_flux": 800, "at": at(10, pitch / 3, low + sheet)}}
    flow = ends("water", random.uniform(200, 1200), 2 * math.pi * bore, (0, 0, 0), outlet)
    return regions, flow | heated


def duct(random, length, width, height, inserts):
    """An aluminium duct along x with these solids on its heated floor. Its air is not drawn."""
    wall = random.uniform(1, 2)
    outside = occ.addBox(0, -wall, -wall, length, width + 2 * wall, height + 2 * wall)
    shell, _ = occ.cut([(3, outside)], [(3, occ.addBox(0, 0, 0, length, width, height))])
    fused([shell[0][1], *inserts])
    inlet, outlet = ((x, width / 50, height / 2) for x in (0, length))
    regions = {
        "duct": {"material": "aluminium", "at": at(length / 2, width / 2, -wall / 2)},
        "air": {"material": "air", "at": at(1, width / 50, height / 2)},
    }
    heated = {"heated": {"heat_flux": 500, "at": at(length / 2, width / 2, -wall)}}
    flow = ends("air", random.uniform(200, 700), 2 * (width + height), inlet, outlet)
    return regions, flow | heated


def finned_duct(random):
    """Straight fins along a duct, which start after its inlet."""
    length, height, gap = random.uniform(80, 140), random.uniform(12, 22), random.uniform(8, 14)
    count, thickness = random.integers(2, 5), random.uniform(0.6, 1.5)
    size = 0.6 * length, thickness, height * random.choice([0.6, 0.8, 1.0])
    fins = [occ.addBox(0.15 * length, (n + 1) * gap, 0, *size) for n in range(count)]
    return duct(random, length, (count + 1) * gap + thickness, height, fins)


def pin_fins(random):
    """Round pins in a duct, in line or staggered."""
    diameter, height = random.uniform(3, 6), random.uniform(8, 16)
    pitch, rows, columns = diameter * random.uniform(2, 3), *random.integers(2, 5, size=2)
    shift, tall = random.choice([0, 0.25]), height * random.choice([0.7, 1.0])
    places = [
        ((row + 2) * pitch, (column + 0.75 + shift * (-1) ** row) * pitch)
        for row in range(rows)
        for column in range(columns)
    ]
    pins = [occ.addCylinder(x, y, 0, 0, 0, tall, diameter / 2) for x, y in places]
    return duct(random, (rows + 6) * pitch, (columns + 0.5) * pitch, height, pins)


def manifold(random):
    """The water in two headers with risers between them, drawn without its pipes."""
    header, length = random.uniform(6, 10), random.uniform(100, 250)
    riser, pitch = header * random.uniform(0.35, 0.7), random.uniform(30, 60)
    rows = pitch * np.arange(1, random.integers(3, 7))
    span, is_z = rows[-1] + pitch / 2, random.integers(2)
    reaches = [(0, span), (pitch / 2, span + pitch / 2) if is_z else (0, span)]
    pipes = [
        occ.addCylinder(x, start, 0, 0, end - start, 0, header)
        for x, ys in zip((0, length), reaches, strict=True)
        for start, end in pairwise(ys)
    ]
    fused([*pipes, *(occ.addCylinder(0, y, 0, length, 0, 0, riser) for y in rows)])
    outlet = (length, reaches[1][is_z], 0)
    flow = ends("water", random.uniform(200, 900), 2 * math.pi * header, (0, 0, 0), outlet)
    return {"water": {"material": "water"}}, flow | {"wall": {"heat_flux": 1000, "at": "rest"}}


FAMILIES = (serpentine, finned_duct, pin_fins, manifold)


def write_part(seed, folder, faster=1.0):
    """Write the STEP file and the case file of one part, and return the latter's path."""
    family = FAMILIES[seed % len(FAMILIES)]
    path = folder / f"{family.__name__}_{seed}.toml"
    gmsh.clear()
    regions, boundaries = family(np.random.default_rng(seed))
    boundaries["inlet"]["mass_flow"] *= faster
    occ.synchronize()
    gmsh.write(str(path.with_suffix(".step")))
    collector = {"kind": "mesh", "file": path.with_suffix(".step").name}
    tables = {"collector": collector, "model": {"gravity": False}}
    path.write_text(tomli_w.dumps(tables | {"regions": regions, "boundaries": boundaries}))
    return path


def changes(result, finer):
    """How far a finer mesh moves the pressure drop and the heated face's excess, and their bars."""
    face = next(name for name in HEATED if name in result.summary)
    for label, name, datum in (("drop", "pressure_drop_Pa", 0.0), ("excess", face, 293.15)):
        size = finer.summary[name] - datum
        change = (finer.summary[name] - result.summary[name]) / size
        yield f"{label} moves {change:+.1%}, with a bar of {result.errors[name] / size:.1%}"


def outcome(path, options):
    case = pvt_fem.load_case(path)
    mesh = case.to_problem().source.unrefined
    counts = zip(mesh.region_names, np.bincount(mesh.cell_region), strict=True)
    cells = ", ".join(f"{count:,} cells of {name}" for name, count in counts)
    if options.mesh_only:
        return cells
    result = pvt_fem.solve(case)
    record = result.contents.record
    bar = f"bar {record['mesh'].get('relative_error', math.nan):.1%}"
    found = [f"converged with {record['unknowns']:,} unknowns", bar]
    if options.against:
        finer = case.updated({"mesh.refine": options.against, "mesh.estimate": False})
        found += changes(result, pvt_fem.solve(finer))
    return "; ".join([*found, *(notice.code for notice in result.notices)])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--out", type=Path, default=Path("out", "parts"))
    parser.add_argument("--faster", type=float, default=1.0, help="a factor on each flow")
    parser.add_argument("--against", type=float, help="also solve at this mesh.refine")
    parser.add_argument("--mesh-only", action="store_true")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    seeds = range(options.first, options.first + options.count)
    paths, successes = [write_part(seed, options.out, options.faster) for seed in seeds], 0
    for path in paths:
        start = time.perf_counter()
        try:
            text = outcome(path, options)
            successes += 1
        except pvt_fem.PvtFemError as error:
            text = f"FAILED: {error}"
        print(f"{path.stem:16} {time.perf_counter() - start:6.1f} s  {text}", flush=True)
    print(f"{successes} of {len(paths)} {'mesh' if options.mesh_only else 'mesh and converge'}.")
    return int(successes < 0.95 * len(paths))


if __name__ == "__main__":
    raise SystemExit(main())
