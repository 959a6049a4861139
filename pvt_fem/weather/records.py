"""The rows of a weather file, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pvt_fem.case.spreadsheet import MISSING
from pvt_fem.errors import InputError

HOUR = pd.Timedelta(hours=1)
HORIZONTAL = ("ghi", "dni", "dhi")
ON_PLANE = ("poa_global", "poa_direct", "poa_sky_diffuse", "poa_ground_diffuse")
# By pvlib's names. What lies outside is a mark for a missing value, or a faulty sensor's.
PLAUSIBLE = dict.fromkeys((*HORIZONTAL, *ON_PLANE), (-50.0, 2000.0)) | {
    "temp_air": (-90.0, 70.0),
    "wind_speed": (0.0, 75.0),
}


@dataclass(frozen=True)
class Records:
    """Irradiances are in W/m2, the air in degrees Celsius as pvlib has it, and the wind in m/s."""

    table: pd.DataFrame  # by the instant that stands for each row; "line" is its place in the file
    step: pd.Timedelta  # what each row lasts
    kind: str  # of file, for people
    site: tuple[float, float] | None = None  # latitude and longitude, degrees
    plane: tuple[float, float] | None = None  # tilt and bearing of ON_PLANE, if the file says
    assumptions: list[str] = field(default_factory=list)


def numbers(cells: Sequence[str], lines: Sequence[int], heading: str) -> np.ndarray:
    """NaN where a value is missing. Raises InputError for a cell that is neither."""
    texts = pd.Series(cells, dtype=str).str.replace(",", ".").str.replace("\u2212", "-")
    values = pd.to_numeric(texts, errors="coerce").to_numpy(dtype=float)
    for index in np.flatnonzero(np.isnan(values)).tolist():
        if cells[index].lower() not in MISSING:
            raise InputError(
                f"line {lines[index]}, {heading} = {cells[index]!r:.40}: expected a number"
            )
    return values
