"""A dynamic model as a Functional Mock-up Unit for co-simulation, FMI 2.0."""

import hashlib
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pvt_fem
from pvt_fem.dynamic.network.saving import to_json
from pvt_fem.errors import SetupError
from pvt_fem.version import VERSION

_PACKAGE = Path(pvt_fem.__file__).parent
_SLAVE = Path(__file__).with_name("slave.py")


def fmu_of(name: str, parts: Mapping[str, Any]) -> bytes:
    """The FMU of a `DynamicModel` with these arguments. It holds the code that steps the network.

    That code gets a name of its own, so that it never meets another release's in one process.
    """
    sources = [_PACKAGE / "errors.py", *sorted(_PACKAGE.glob("dynamic/network/*.py"))]
    texts = {path: path.read_text(encoding="utf-8") for path in (*sources, _SLAVE)}
    package = "pvt_fem_" + hashlib.sha256("".join(texts.values()).encode()).hexdigest()[:8]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        places = {path: folder / package / path.relative_to(_PACKAGE) for path in sources}
        places[_SLAVE] = script = folder / f"{package}_slave.py"
        for path, place in places.items():
            place.parent.mkdir(parents=True, exist_ok=True)
            place.write_text(texts[path].replace("from pvt_fem.", f"from {package}."), "utf-8")
        model = {"name": name, "version": VERSION, "model": parts}
        (folder / "model.json").write_text(to_json(model), encoding="utf-8")
        (folder / "requirements.txt").write_text("numpy>=2\n", encoding="utf-8")
        files = [package, "model.json", "requirements.txt"]
        # The builder imports the script, and leaves it in `sys.path` and `sys.modules`.
        build = [sys.executable, "-B", "-m", "pythonfmu", "build", "--handle-state", "-f"]
        done = subprocess.run(
            [*build, script.name, *files], cwd=folder, capture_output=True, text=True
        )
        if done.returncode:
            raise SetupError(f"PythonFMU could not build the FMU: {done.stderr.splitlines()[-1]}")
        return (folder / "Collector.fmu").read_bytes()
