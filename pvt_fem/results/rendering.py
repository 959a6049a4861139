"""Pictures of surfaces in space, for the report."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.image import imread

from pvt_fem.results import render_worker

_TIMEOUT_SECONDS = 120


def rendered(
    surfaces: Sequence[tuple[Any, dict[str, Any]]], seen_from: Sequence[float]
) -> np.ndarray | None:
    """The image of pyvista surfaces, each with its `add_mesh` options; None without OpenGL."""
    shown = [(surface, style) for surface, style in surfaces if surface.n_points]
    scene = {"size": (2000, 1400), "seen_from": seen_from, "styles": [style for _, style in shown]}
    with tempfile.TemporaryDirectory(prefix="pvt-fem-picture-") as scratch:
        for index, (surface, _) in enumerate(shown):
            surface.save(Path(scratch, f"{index}.vtp"))
        Path(scratch, "scene.json").write_text(json.dumps(scene))
        command = [sys.executable, "-P", render_worker.__file__, scratch]
        try:
            subprocess.run(
                command,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_TIMEOUT_SECONDS,
                check=True,
            )
            image = imread(Path(scratch, "picture.png"))
        except (OSError, subprocess.SubprocessError):
            return None
    rows, columns = np.nonzero((image != image[0, 0]).any(axis=2))
    if not len(rows):
        return None
    return image[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
