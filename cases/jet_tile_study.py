"""The five variants of the jet-cooled tile at five flows, beside Wajs and Lukasik's figures.

    mpiexec -n 2 python cases/jet_tile_study.py

Run it again to resume. The ranks share the points of the reduced model; with --strip they solve
each point together. It writes table.md, with the figures of the finest mesh and their errors.
"""

import argparse
import itertools
from pathlib import Path

import pvt_fem  # before mpi4py, so that a wrong launcher gets a clear message

# isort: split
from mpi4py import MPI

HEIGHT, DIAMETER = 37.83e-3, 3e-3
NOZZLE_LENGTHS = {"A": HEIGHT - DIAMETER, "B": HEIGHT - 6.8 * DIAMETER, "C": 0.0}  # B is assumed
DUCT_HEIGHTS = {"D": HEIGHT, "E": 2 * HEIGHT}
# Published, or worked out from the published differences: q in W/m2, Nu, and the power gain in %.
PAPER = {
    "A": {5000: (549, 92, 7.77), 15000: (707, 225, 5.33), 25000: (758, 373, 5.02)}
    | {10000: (None, None, 5.36), 20000: (None, None, 5.22)},
    "B": {
        5000 * (i + 1): (None, None, gain) for i, gain in enumerate((6.76, 4.24, 4.33, 4.31, 4.16))
    },
    "C": {5000: (489, 63, 5.64), 15000: (644, 134, 3.05), 25000: (701, 201, 2.95)}
    | {10000: (None, None, 2.93), 20000: (None, None, 3.03)},
    "D": {5000: (308, 22, None), 15000: (557, 68, None), 25000: (620, 94, None)},
}


def swept(case, key, variants):
    """Results by variant, Reynolds number and mesh, with each point on one rank."""
    vary = {"inlet.reynolds": options.reynolds, key: list(variants.values())}
    found = {}
    for refine in options.refine:
        folder = options.out / f"{''.join(variants)}-{refine:g}"
        table = pvt_fem.sweep(case.updated({"mesh.refine": refine}), vary, folder, progress=True)
        for row, (reynolds, name) in enumerate(itertools.product(options.reynolds, variants)):
            if table["converged"][row]:
                found[name, reynolds, refine] = {key: own[row] for key, own in table.items()}
    return found


def strip(case, folder):
    """The results of one point on all ranks, going on from whatever its folder holds."""
    is_saved = (folder / "summary.json").exists()
    if is_saved and (result := pvt_fem.load_result(folder)).case == case and result.converged:
        return result.summary
    restart = folder if is_saved and result.case == case else None
    try:
        result = pvt_fem.solve(case, restart=restart, checkpoints=folder, progress=True)
    except pvt_fem.NotConvergedError as error:
        result = error.result
    result.save(folder)
    return result.summary if result.converged else None


def strips(case):
    """Like `swept`, with every row of nozzles solved."""
    found = {}
    for refine, name, reynolds in itertools.product(
        options.refine, NOZZLE_LENGTHS, options.reynolds
    ):
        changes = {"collector.nozzle_length": NOZZLE_LENGTHS[name], "inlet.reynolds": reynolds}
        changes |= {"mesh.refine": refine, "model.reduced": False}
        folder = options.out / f"strip-{name}-{reynolds}-{refine:g}"
        if results := strip(case.updated(changes), folder):
            found[name, reynolds, refine] = results
    return found


def with_error(values, style):
    """The last of (refine, value). Its error is that of first order, from the last two."""
    (coarse, before), (fine, value) = values[-2:] if len(values) > 1 else values * 2
    error = f" ± {abs(value - before) / (fine / coarse - 1):{style}}" if fine > coarse else ""
    return f"{value:{style}}{error}"


def line(found, name, reynolds):
    """One row of the table. Gains are over D on its finest mesh."""
    meshes = [(r, found[name, reynolds, r]) for r in options.refine if (name, reynolds, r) in found]
    plain = found.get(("D", reynolds, options.refine[-1]))
    if not meshes or not plain:
        return [name, f"{reynolds:,}", "not converged"]
    last = meshes[-1][1]

    def column(figure, style):
        return with_error([(refine, figure(results)) for refine, results in meshes], style)

    def gain(results):
        return 0.42 * (plain["cell_temperature_K"] - results["cell_temperature_K"])

    def net(results):
        return results["electrical_power_W"] - results["fan_power_W"]

    ours = (
        column(lambda results: results["heat_flux_W_m2"], ".0f"),
        column(lambda results: results["nusselt"], ".0f" if name in NOZZLE_LENGTHS else ".1f"),
        "" if name == "D" else column(gain, ".1f"),
    )
    paper = [
        "" if own is None else f"{own:g}" for own in PAPER.get(name, {}).get(reynolds, [None] * 3)
    ]
    heat, drop = (last[key] / plain[key] for key in ("h_W_m2K", "pressure_drop_Pa"))
    has_jets = name in NOZZLE_LENGTHS
    return [
        name,
        f"{reynolds:,}",
        *itertools.chain(*zip(ours, paper, strict=True)),
        f"{last['front_temperature_K'] - 273.15:.1f}",
        f"{last['outlet_temperature_K'] - 273.15:.1f}",
        column(lambda results: results["pressure_drop_Pa"], ".0f" if has_jets else ".2f"),
        f"{last['pressure_drop_Pa'] / last['jet_dynamic_head_Pa']:.1f}" if has_jets else "",
        "" if name == "D" else f"{net(last) - net(plain):.1f}",
        f"{heat / drop ** (1 / 3):.2f}" if has_jets else "",
    ]


parser = argparse.ArgumentParser(description="The jet-cooled tile's five variants.")
parser.add_argument("--out", type=Path, default=Path("out/jet_tile_study"))
parser.add_argument("--reynolds", type=int, nargs="+", default=list(range(5000, 25001, 5000)))
parser.add_argument("--refine", type=float, nargs="+", default=[1, 1.5], help="mesh.refine")
parser.add_argument("--strip", action="store_true", help="solve all 30 rows")
options = parser.parse_args()
options.refine.sort()

tile = pvt_fem.load_case(Path(__file__).with_name("jet_tile.toml"))
tile = tile.updated({"model.turbulence": "sst"})  # as in the paper
found = swept(tile.updated({"collector.nozzles": "none"}), "collector.gap", DUCT_HEIGHTS)
tile = tile.updated({"solver.tolerance": 1e-4})  # far below the error of the mesh
found |= strips(tile) if options.strip else swept(tile, "collector.nozzle_length", NOZZLE_LENGTHS)

header = ["", "Re", "q, W/m²", "Paper", "Nu", "Paper", "Power gain, %", "Paper", "Front, °C"]
header += ["Outlet, °C", "Δp, Pa", "Jet heads", "Net gain, W", "THPP"]
points = list(itertools.product([*NOZZLE_LENGTHS, *DUCT_HEIGHTS], options.reynolds))
if MPI.COMM_WORLD.rank == 0:
    rows = [header, ["---"] * len(header), *(line(found, *point) for point in points)]
    text = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    (options.out / "table.md").write_text(text, encoding="utf-8")
    print(text)
if missing := len(points) * len(options.refine) - len(found):
    if MPI.COMM_WORLD.rank == 0:
        print(f"{missing} points did not converge; a row may be that of a coarser mesh.")
    raise SystemExit(3)
