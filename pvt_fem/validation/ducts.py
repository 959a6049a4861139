"""Ducts by the closure that "auto" takes: a smooth one through transition, and ribbed ones."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from pvt_fem import (
    Condition,
    FixedTemperature,
    Fluid,
    Mesh,
    Periodic,
    Problem,
    Result,
    Symmetry,
    solve,
)
from pvt_fem.runtime.shipped import shipped_file
from pvt_fem.validation.common import Check

_ASPECT = 11.78 / 4.04  # of Cornish's duct
# Re and Darcy's factor: all his points from 2,000 to 4,000, as Trettel transcribed them (CC BY 4.0)
_CORNISH = (
    (2004, 0.03776), (2100, 0.03592), (2140, 0.03296), (2144, 0.0328), (2176, 0.03304),
    (2224, 0.03456), (2392, 0.03288), (2400, 0.03256), (2416, 0.03168), (2416, 0.03264),
    (2484, 0.03496), (2540, 0.03496), (2540, 0.036), (2544, 0.03616), (2636, 0.03752),
    (2636, 0.03656), (2652, 0.03664), (2828, 0.0392), (2932, 0.03824), (3152, 0.03896),
    (3268, 0.03928), (3524, 0.03912), (3716, 0.03784), (3996, 0.03776),
)  # fmt: skip
_DIAMETER = 50.0  # of the ribbed tubes, mm
_SQUARE_DUCTS = (0.047, 10, 30_000), (0.047, 20, 60_000), (0.063, 10, 10_000), (0.078, 20, 30_000)
_FULLY_ROUGH = 35.0  # the e+ above which their correlation holds


def _cell(geometry: str, ends: Periodic, *more: Condition, closure: str, **mesh: Any) -> Result:
    """The solved cell of air on geometries/GEOMETRY.geo."""
    source = Mesh(shipped_file(f"geometries/{geometry}.geo"), estimate=False, **mesh)
    return solve(Problem(source, {"fluid": Fluid("air", turbulence=closure)}, [ends, *more]))


def rectangle_friction(reynolds: float) -> float:
    """Darcy's factor of developed flow, in a quarter of Cornish's duct."""
    sizes = {"length": 4.0, "height": 0.5, "width": _ASPECT / 2}
    cells = {"along": 2, "across": 14, "wide": 19, "growth": 1.22}
    ends, mirrors = Periodic("inlet", "outlet", reynolds=reynolds), map(Symmetry, ("top", "far"))
    result = _cell("duct", ends, *mirrors, closure="auto", parameters=sizes | cells)
    return float(result.summary["friction_factor"])


def transition() -> Iterator[Check]:
    """Friction in a smooth duct of aspect 2.9, from laminar to turbulent flow. The measurements are
    Cornish's (1928), second-hand. The correlation of transition comes from other data, of round
    pipes.
    """
    misses = []
    for reynolds, measured in _CORNISH:
        computed = rectangle_friction(reynolds)
        misses.append(abs(computed / measured - 1))
        yield Check.beside(f"Re {reynolds:,}: friction factor", computed, measured)
    yield Check("Median relative miss", float(np.median(misses)), 0, 0.15)


def webb_correlation(
    height: float, pitch: float, reynolds: float, prandtl: float
) -> tuple[float, float, float]:
    """Darcy's factor, Nu and the ribs' e+, for a `height` in diameters and a `pitch` in heights."""
    roughness = 0.95 * pitch**0.53
    shear = 1 / (roughness - 2.5 * math.log(2 * height) - 3.75)  # friction velocity over speed
    wall_units = height * reynolds * shear
    stanton = shear**2 / (1 + shear * (4.5 * wall_units**0.28 * prandtl**0.57 - roughness))
    return 8 * shear**2, stanton * reynolds * prandtl, wall_units


def ribbed_cell(height: float, pitch: float, reynolds: float, closure: str = "auto") -> Result:
    """One pitch of an isothermal tube, for a `height` in diameters and a `pitch` in heights."""
    rib = height * _DIAMETER
    sizes = {"diameter": _DIAMETER, "rib": rib, "pitch": pitch * rib}
    ends, wall = (
        Periodic("upstream", "downstream", reynolds=reynolds),
        FixedTemperature("wall", 310),
    )
    return _cell("ribbed_tube", ends, wall, closure=closure, parameters=sizes, unit="mm", axis="x")


def reattachment(cell: Result, height: float, pitch: float) -> float:
    """Where the flow on the wall turns forward, in heights behind the rib; infinite if never."""
    rib, fields = 1e-3 * height * _DIAMETER, cell.contents.fields
    along, across = fields.points[:, :2].T / rib
    behind, above = (along - (pitch + 1) / 2) % pitch, 1 / (2 * height) - across
    # The corners before and behind the rib hold small eddies of their own.
    is_near = (above > 1e-6) & (above < 0.03) & (behind > 2) & (behind < pitch - 2)
    is_forward = fields.values["velocity"][:, 0] > 0
    return float(behind[is_near & is_forward].min(initial=np.inf))


def ribbed_tube() -> Iterator[Check]:
    """Periodic cells of tubes with square ribs, against Webb, Eckert and Goldstein's (1971) fit to
    their measurements, second-hand. The wall is isothermal, as a metal one nearly is over a pitch.
    The fit holds for ribs above 35 wall units, so lower ones have no bound. Real flow reattaches
    4 to 5 rib heights behind a rib (Rau and others 1998, second-hand).
    """
    misses: dict[str, list[float]] = {"friction_factor": [], "nusselt": []}
    for height, pitch, reynolds in product((0.01, 0.02, 0.04), (10, 20), (10_000, 20_000, 50_000)):
        cell = ribbed_cell(height, pitch, reynolds)
        *fitted, wall_units = webb_correlation(height, pitch, reynolds, cell.summary["prandtl"])
        case = f"e/D {height}, p/e {pitch}, Re {reynolds:,}"
        for name, label, reference in zip(misses, ("f", "Nu"), fitted, strict=True):
            row = f"{case}: {label}", cell.summary[name], reference
            if wall_units < _FULLY_ROUGH:
                yield Check.beside(*row)
            else:
                misses[name].append(abs(cell.summary[name] / reference - 1))
                yield Check.relative(*row, 0.25)
        if (height, pitch, reynolds) == (0.04, 10, 20_000):
            yield Check.beside(f"{case}: reattachment", reattachment(cell, height, pitch), 4.5)
    for label, found in zip(("f", "Nu"), misses.values(), strict=True):
        yield Check(f"Median relative miss of {label}", float(np.median(found)), 0, 0.15)


def han_correlation(
    height: float, pitch: float, reynolds: float, prandtl: float
) -> tuple[float, float]:
    """Darcy's factor and the four walls' Nu in a square duct of air with two ribbed walls.

    The `height` is in sides of the duct, and the `pitch` in heights.
    """
    roughness = 3.2 * (pitch / 10) ** 0.35
    shear = 1 / (roughness - 2.5 * math.log(2 * height) - 2.5)  # as if all four walls were ribbed
    stanton = shear**2 / (1 + shear * (4.5 * (height * reynolds * shear) ** 0.28 - roughness))
    return (8 * shear**2 + 0.184 * reynolds**-0.2) / 2, stanton * reynolds * prandtl


def square_cell(height: float, pitch: float, reynolds: float) -> Result:
    """One pitch of that duct, isothermal, for a `height` in sides and a `pitch` in heights."""
    sizes = {"side": _DIAMETER, "rib": height * _DIAMETER, "pitch": pitch * height * _DIAMETER}
    ends = Periodic("upstream", "downstream", reynolds=reynolds)
    walls = [FixedTemperature(wall, 310) for wall in ("ribbed", "side")]
    mirrors = map(Symmetry, ("middle_y", "middle_z"))
    return _cell("ribbed_duct", ends, *walls, *mirrors, closure="auto", parameters=sizes, unit="mm")


def ribbed_duct() -> Iterator[Check]:
    """Periodic cells of a square duct with ribs across two opposite walls, on tetrahedra with the
    default wall layers. The reference is Han's (1988) fit to his measurements, second-hand.
    """
    for height, pitch, reynolds in _SQUARE_DUCTS:
        found = square_cell(height, pitch, reynolds).summary
        friction, nusselt = han_correlation(height, pitch, reynolds, found["prandtl"])
        case = f"e/D {height}, p/e {pitch}, Re {reynolds:,}"
        yield Check.relative(f"{case}: f", found["friction_factor"], friction, 0.25)
        yield Check.relative(f"{case}: Nu", found["nusselt"], nusselt, 0.25)
