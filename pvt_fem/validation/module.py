"""The module in wind of cases/open_module.toml."""

from collections.abc import Iterator
from pathlib import Path

from pvt_fem.case.case import load_case
from pvt_fem.runtime.shipped import shipped_file
from pvt_fem.validation.checks import Check, solved


def in_wind(_: Path | None) -> Iterator[Check]:
    """The inputs of Ruiz-Reina and Sidrach-de-Cardona (2009). The reference is not the paper's
    "about 40 K". It is from a separate solver of our own with the same assumed inputs, so it guards
    against a change and is no outside evidence.
    """
    case = load_case(shipped_file("cases/open_module.toml"))
    default, finer = (
        solved(case.updated({"mesh.refine": refine})).summary["centre_temperature_K"] - 300
        for refine in (1, 2)
    )
    yield Check("Rise at the centre, K", default, 36.0, 1.0)
    yield Check("The same on a mesh twice as fine, K", finer, 36.0, 1.0)
    yield Check("Change between the two meshes, K", default - finer, 0.0, 0.2)
