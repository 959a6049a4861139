"""How many seeded random periodic cells converge unaided, and how long they take.

    python benchmarks/random_cells.py --count 100

The families take turns: ribs across an air channel, a ribbed tube on its own mesh, fins, and one
in twenty of slanted ribs. Reynolds numbers run from laminar flow to 60,000. Each is run as a case,
without its error bar. Exits 1 if fewer than 98 % succeed.
"""

import argparse
import time
from pathlib import Path

import pvt_fem

# isort: split
import numpy as np

TUBE = Path(__file__).parents[1] / "cases" / "ribbed_tube.toml"


def between(random, low, high):
    """A number that is evenly likely in its logarithm."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def channel(random, gap, **bars):
    collector = {"kind": "air_channel", "length": random.uniform(1, 3), "gap": gap, **bars}
    inlet = {"reynolds": between(random, 800, 60_000)}
    return pvt_fem.Case({"collector": collector, "inlet": inlet, "pv": {"efficiency": 0.2}})


def ribs(random, **more):
    gap = between(random, 0.012, 0.08)
    height = gap * between(random, 0.02, 0.3)
    table = {"height": height, "pitch": min(height * between(random, 4, 30), 0.3)}
    table["wall"] = str(random.choice(["absorber", "absorber", "back_wall", "both"]))
    table["material"] = str(random.choice(["aluminium", "polyamide"]))
    return channel(random, gap, ribs=table | more)


def slanted(random):
    return ribs(random, angle=random.uniform(30, 75), shape=str(random.choice(["straight", "v"])))


def fins(random):
    gap = between(random, 0.012, 0.08)
    table = {"height": gap * min(random.uniform(0.2, 1.1), 1), "pitch": between(random, 0.008, 0.1)}
    return channel(random, gap, fins=table | {"thickness": between(random, 5e-4, 2e-3)})


def tube(random):
    rib = 50 * between(random, 0.01, 0.1)
    sizes = {"diameter": 50, "rib": rib, "pitch": rib * between(random, 5, 30)}
    changes = {"collector.parameters": sizes}
    changes["boundaries.upstream.reynolds"] = between(random, 800, 60_000)
    changes["regions.fluid.material"] = str(random.choice(["air", "air", "water"]))
    return pvt_fem.load_case(TUBE).updated(changes)


FAMILIES = [ribs, tube, ribs, tube, fins] * 3 + [ribs, tube, ribs, tube, slanted]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    successes = 0
    for seed in range(options.first, options.first + options.count):
        family, start = FAMILIES[seed % len(FAMILIES)], time.perf_counter()
        try:
            case = family(np.random.default_rng(seed)).updated({"mesh.estimate": False})
            found = pvt_fem.solve(case).summary
            names = ("reynolds", "nusselt", "friction_factor", "nusselt_ratio", "friction_ratio")
            text = ", ".join(f"{name} {found[name]:.4g}" for name in names if found.get(name))
            successes += 1
        except pvt_fem.PvtFemError as error:
            text = f"FAILED: {error}"
        print(
            f"{family.__name__:8} {seed:4} {time.perf_counter() - start:6.1f} s  {text}", flush=True
        )
    print(f"{successes} of {options.count} converge.")
    return int(successes < 0.98 * options.count)


if __name__ == "__main__":
    raise SystemExit(main())
