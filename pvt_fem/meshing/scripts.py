"""Meshing a user's Gmsh script."""

import os
import re
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pvt_fem.errors import InputError
from pvt_fem.meshing.gmsh_script import run_script
from pvt_fem.meshing.inputs import by_name, gathered, is_script, without_comments
from pvt_fem.meshing.labelled import Drawing
from pvt_fem.runtime.text import decode

_STRING = r'"[^"\n]*"'
_EXIT = re.compile(rf"{_STRING}|\b(Exit)\b[^;\"=]*;")
_SAVE = re.compile(rf"{_STRING}|\b(Save)\b(?:{_STRING}|[^;\"=])*;")
_COMPUTED_NAME = re.compile(r'\b(Include\b|Merge\b|\w+FromFile\s*\()(?!\s*")')


def _for_meshing(script: str) -> str:
    """`Exit` would end Gmsh before it hands over the mesh, and `Save` overwrite the user's file."""
    script = _EXIT.sub(lambda m: "Abort;" if m[1] else m[0], without_comments(script))
    last_merge = script.rfind("Merge")  # which may read what was saved

    def unsaved(match: re.Match[str]) -> str:
        return "\n" * match[0].count("\n") if match[1] and match.start() > last_merge else match[0]

    return _SAVE.sub(unsaved, script) + "\n"  # Gmsh drops a last line that has no end


class Script:
    """A script and the files that it names, which Gmsh reads from a scratch copy."""

    def __init__(self, path: Path, parameters: Mapping[str, float]) -> None:
        self._files, self._parameters = gathered(path), parameters
        self._path = next(iter(self._files))
        self._texts = {
            file: _for_meshing(decode(data))
            for file, data in self._files.items()
            if is_script(file)
        }
        self._text = "".join(self._texts.values())
        for name in parameters:
            if not re.search(rf"\b({name}|Include)\b", self._text):
                raise InputError(f"collector.parameters.{name}: {path.name} does not use this name")

    def _copy(self, scratch: str) -> None:
        for file, data in self._files.items():
            (copy := Path(f"{scratch}{file}")).parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(self._texts[file].encode() if file in self._texts else data)
        if not _COMPUTED_NAME.search(self._text):
            return
        # Which file that is cannot be known beforehand, so all that lies around is linked.
        for folder in {parent for file in self._texts for parent in file.parents}:
            with suppress(OSError):
                for entry in folder.iterdir():
                    if not os.path.lexists(link := Path(f"{scratch}{entry}")):
                        link.symlink_to(entry)

    def draw(self, refine: float = 1.0, curved: bool = False) -> Drawing:
        """Its mesh, with its constant `refine` set if it has one, or else its sizes divided."""
        parameters = self._parameters
        if re.search(r"DefineConstant\s*\[[^]]*\brefine\b", self._text):
            parameters, refine = {**parameters, "refine": refine}, 1.0
        with tempfile.TemporaryDirectory(prefix="pvt-fem-script-") as scratch:
            self._copy(scratch)
            try:
                drawing, read = run_script(
                    Path(f"{scratch}{self._path}"), parameters, refine, curved
                )
            except InputError as error:
                raise InputError(str(error).replace(scratch, "")) from None
        named = (Path(os.path.normpath(str(file).removeprefix(scratch))) for file in read)
        if computed := [file for file in named if file.is_file() and file not in self._files]:
            self._files = gathered(self._path, computed) | self._files
        return replace(drawing, files=by_name(self._files))
