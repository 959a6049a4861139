"""Renders surfaces with pyvista, in a process of its own: python render_worker.py FOLDER

Without a working OpenGL, VTK may crash rather than raise.
"""

import json
import sys
from pathlib import Path
from typing import Any


def main(folder: Path) -> None:
    import pyvista

    scene = json.loads((folder / "scene.json").read_text())
    plotter: Any = pyvista.Plotter(off_screen=True, window_size=scene["size"])
    for index, style in enumerate(scene["styles"]):
        plotter.add_mesh(pyvista.read(folder / f"{index}.vtp"), show_scalar_bar=False, **style)
    plotter.view_vector(scene["seen_from"], viewup=(0, 1, 0))
    plotter.enable_parallel_projection()
    plotter.screenshot(folder / "picture.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
