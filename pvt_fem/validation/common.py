"""What the benchmarks share: checks, building and solving cases, and tables of references."""

import io
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

import pvt_fem as pvt
from pvt_fem.case.reading import read_text
from pvt_fem.model.materials import FLUIDS
from pvt_fem.model.properties import STANDARD_GRAVITY
from pvt_fem.runtime.shipped import shipped_file

AIR = FLUIDS["air"]
PRANDTL = 0.71  # of air in the published benchmarks
_PIN = 0.005  # of the reference; how far a known error may move


@dataclass(frozen=True)
class Check:
    """A computed value beside its reference. `tolerance` is in the quantity's unit."""

    quantity: str
    computed: float
    reference: float
    tolerance: float
    is_relative: bool = False  # whether people read its error in per cent
    is_interval: bool = False  # whether they read the reference as two bounds
    known_error: float | None = None  # the model's own, as a share of the reference

    @classmethod
    def relative(cls, quantity: str, computed: float, reference: float, share: float) -> "Check":
        """A check that the value is within a share of the reference."""
        return cls(quantity, computed, reference, share * abs(reference), is_relative=True)

    @classmethod
    def between(cls, quantity: str, computed: float, low: float, high: float) -> "Check":
        """A check that the value is inside published bounds."""
        return cls(quantity, computed, (low + high) / 2, (high - low) / 2, is_interval=True)

    @classmethod
    def beside(cls, quantity: str, computed: float, reference: float) -> "Check":
        """A comparison that is only shown, with no bound to meet."""
        return cls.relative(quantity, computed, reference, math.inf)

    def pinned(self, known_error: float | None) -> "Check":
        """The check for a model that is known to miss by this share, and must miss by no other."""
        return replace(self, known_error=known_error)

    @property
    def is_bounded(self) -> bool:
        """Whether this is a check, and not only a comparison `beside` a reference."""
        return self.tolerance < math.inf

    @property
    def passed(self) -> bool:
        """Whether the value meets its bound, which NaN never does."""
        if self.known_error is not None:
            return bool(abs(self.computed / self.reference - 1 - self.known_error) <= _PIN)
        return bool(abs(self.computed - self.reference) <= self.tolerance)

    def cells(self) -> list[str]:
        """The check as one row of a table."""
        scale, unit = (100 / abs(self.reference), " %") if self.is_relative else (1, "")
        error = f"{float(f'{scale * (self.computed - self.reference):.2g}'):+g}{unit}"
        values = f"{self.computed:.6g}", f"{self.reference:.6g}"
        if not self.is_bounded:
            return [self.quantity, *values, error, "", "no bound"]
        if self.is_interval:
            ends = (f"{self.reference + sign * self.tolerance:.4g}" for sign in (-1, 1))
            values, error = (values[0], " to ".join(ends)), ""
        if self.known_error is not None:
            pin = f"{100 * self.known_error:+.1f} ± {100 * _PIN:g} %"
            return [self.quantity, *values, error, pin, "known error" if self.passed else "CHANGED"]
        status = "ok" if self.passed else "OUTSIDE"
        allowed = "" if self.is_interval else f"{scale * self.tolerance:.2g}{unit}"
        return [self.quantity, *values, error, allowed, status]


def shipped_case(name: str) -> pvt.Case:
    """The case in cases/NAME.toml."""
    return pvt.load_case(shipped_file(f"cases/{name}.toml"))


def script_case(geometry: str, parameters: dict[str, float], **tables: Any) -> pvt.Case:
    """A case on geometries/GEOMETRY.geo. Without `regions`, its one region is the fluid."""
    script = str(shipped_file(f"geometries/{geometry}.geo"))
    collector = {"kind": "mesh", "file": script, "parameters": parameters}
    return pvt.Case({"collector": collector, "regions": {"fluid": {"material": "air"}}} | tables)


def solved(case: pvt.Case) -> "pvt.Result":
    """The result without an estimate of its error, since a reference gives the error itself."""
    return pvt.solve(case.updated({"mesh.estimate": False}))


def rayleigh_of_air(temperature: float, difference: float, length: float) -> float:
    """The Rayleigh number of air at a mean temperature in K, for a difference in K over m."""
    diffusivities = AIR.kinematic_viscosity(temperature) ** 2 / AIR.prandtl(temperature)
    return STANDARD_GRAVITY * difference / temperature * length**3 / diffusivities


def read_table(path: Path, types: dict[str, type]) -> pd.DataFrame:
    """The columns of a CSV file of `--data` that `types` names, in that order."""
    try:
        text = io.StringIO(read_text(path, "reference table"))
        return pd.read_csv(text, comment="#", dtype=types, na_filter=False)[list(types)]
    except pvt.InputError as error:
        raise pvt.InputError(f"--data: {path}: {error}") from None
    except (KeyError, ValueError) as error:
        raise pvt.InputError(f"--data: {path}: needs {', '.join(types)}: {error}") from None
