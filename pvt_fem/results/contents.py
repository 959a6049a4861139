"""The data of a result folder, and the files that hold them."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from pvt_fem.errors import InputError, Notice
from pvt_fem.migrations import CHECKPOINT_VERSION, migrated_checkpoint, migrated_summary
from pvt_fem.results import folder as files
from pvt_fem.results.fields import Fields
from pvt_fem.results.labels import Record
from pvt_fem.results.tables import Table, read_table, write_table

BULK_PROFILE = "bulk_profile"  # in summary.json, for a duct
_PREFIX, _KEPT = "state_", "kept_"


@dataclass(frozen=True)
class Checkpoint:
    """Nodal values of the unknowns, with the mesh that they belong to."""

    points: np.ndarray
    cells: np.ndarray
    state: dict[str, np.ndarray]  # the first index is the time level, the newest first
    times: tuple[float, ...] = ()  # of the levels, s; none if the state is steady
    step: float = 0.0  # the next time step, s
    kept: dict[str, np.ndarray] = field(default_factory=dict)  # the `saved_state` of each physics

    def write(self, path: Path) -> None:
        """Write an .npz file."""
        arrays: dict[str, Any] = {_PREFIX + name: values for name, values in self.state.items()}
        arrays |= {name: getattr(self, name) for name in ("points", "cells", "times", "step")}
        arrays |= {_KEPT + name: values for name, values in self.kept.items()}
        np.savez(path, format_version=CHECKPOINT_VERSION, **arrays)

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        """Read what `write` wrote. It holds only numbers, so reading runs no code."""
        with np.load(path, allow_pickle=False) as file:
            saved = migrated_checkpoint(dict(file))
        state = {n.removeprefix(_PREFIX): saved[n] for n in saved if n.startswith(_PREFIX)}
        kept = {n.removeprefix(_KEPT): saved[n] for n in saved if n.startswith(_KEPT)}
        times, step = tuple(saved["times"].tolist()), float(saved["step"])
        return cls(saved["points"], saved["cells"], state, times, step, kept)


def _frame(index: int) -> str:
    return f"{files.FRAMES}/{index:04d}.vtu"


@dataclass(frozen=True)
class Series:
    """A transient's results at every step, and its fields at some times, s, for ParaView."""

    table: Table
    frames: dict[float, Fields]

    def write(self, folder: Path) -> None:
        """Write the table, the frames and their index into a result folder."""
        write_table(folder / files.TIME_SERIES, self.table)
        (folder / files.FRAMES).mkdir()
        root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
        collection = ElementTree.SubElement(root, "Collection")
        for index, (time, fields) in enumerate(self.frames.items()):
            fields.write(folder / _frame(index))
            ElementTree.SubElement(collection, "DataSet", timestep=repr(time), file=_frame(index))
        ElementTree.ElementTree(root).write(folder / files.FRAME_INDEX, xml_declaration=True)

    @classmethod
    def read(cls, index_file: Path) -> "Series":
        """Read what `write` wrote."""
        folder, entries = index_file.parent, ElementTree.parse(index_file).iter("DataSet")
        frames = {
            float(entry.attrib["timestep"]): Fields.read(folder / _frame(index))
            for index, entry in enumerate(entries)
        }
        return cls(read_table(folder / files.TIME_SERIES), frames)


@dataclass(frozen=True)
class Contents:
    """The data of a result folder: all but its case and its report. A `Result` holds one."""

    record: dict[str, Any]  # summary.json, but with the contents of each of its mesh files
    profiles: Table
    history: Table
    fields: Fields
    checkpoint: Checkpoint
    series: Series | None = None  # of a transient
    walls: Table = field(default_factory=dict)

    def without_nodes(self) -> "Contents":
        """A copy with empty fields, for the ranks that need no whole ones."""
        saved, series = self.checkpoint, self.series
        state = {name: values[:, :0] for name, values in saved.state.items()}
        checkpoint = replace(saved, points=saved.points[:0], cells=saved.cells[:0], state=state)
        return replace(
            self,
            fields=self.fields.without_nodes(),
            checkpoint=checkpoint,
            series=series and replace(series, frames={}),
        )


def notices_of(record: Record) -> list[Notice]:
    """The warnings of a summary.json."""
    return list(map(Notice, record["warning_codes"], record["warnings"]))


def warnings_record(notices: Iterable[Notice]) -> dict[str, list[str]]:
    """The keys of summary.json that hold these warnings."""
    notices = list(notices)
    return {
        "warnings": [notice.text for notice in notices],
        "warning_codes": [notice.code for notice in notices],
    }


def read_part[T](path: Path, reader: Callable[[Path], T]) -> T:
    """One file of a result folder. Raises InputError if it is damaged."""
    try:
        return reader(path)
    except Exception as error:  # each format's library has errors of its own
        reason = getattr(error, "strerror", None) or str(error) or "it is damaged"
        raise InputError(f"{path}: cannot be read: {reason}") from None


def _record(path: Path) -> dict[str, Any]:
    record = migrated_summary(path)
    for key in ("converged", "results", "warnings", "energy_flows_W", "regions", "regime"):
        if key not in record:
            raise ValueError(f"it has no '{key}'")
    if files.MESH_FILES in record:
        folder = path.with_name(files.MESH_FILES)
        found = {file.relative_to(folder).as_posix(): file for file in folder.rglob("*")}
        names = record.pop(files.MESH_FILES)
        if set(names) <= set(found):  # the figures can be read without them
            record[files.MESH_FILES] = {name: found[name].read_bytes() for name in names}
    return record


def write_contents(contents: Contents, draft: Path) -> None:
    """Write the files of a result into an empty folder."""
    record = dict(contents.record)
    if mesh_files := record.pop(files.MESH_FILES, None):
        for name, data in mesh_files.items():
            (path := draft / files.MESH_FILES / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        record[files.MESH_FILES] = list(mesh_files)
    write_table(draft / files.PROFILES, contents.profiles)
    write_table(draft / files.HISTORY, contents.history)
    if contents.walls:
        write_table(draft / files.WALLS, contents.walls)
    contents.fields.write(draft / files.FIELDS)
    contents.checkpoint.write(draft / files.CHECKPOINT)
    if contents.series:
        contents.series.write(draft)
    (draft / files.SUMMARY).write_text(json.dumps(record, indent=2, allow_nan=False))


def read_contents(path: Path) -> Contents:
    """Read a result folder, which runs no code. Raises InputError if it is not whole."""
    files.saved_state(path)  # finishes a save that was interrupted
    record = read_part(path / files.SUMMARY, _record)
    return Contents(
        record=record,
        profiles=read_part(path / files.PROFILES, read_table),
        history=read_part(path / files.HISTORY, read_table),
        fields=read_part(path / files.FIELDS, Fields.read),
        checkpoint=read_part(path / files.CHECKPOINT, Checkpoint.read),
        series=read_part(path / files.FRAME_INDEX, Series.read) if "time_s" in record else None,
        walls=read_part(path / files.WALLS, read_table) if record["has_walls"] else {},
    )


def latest_contents(folder: Path) -> Contents:
    """What the last run into `folder` left."""
    failed = folder / files.UNCONVERGED
    if files.saved_state(folder) is None and not (folder / files.SUMMARY).exists():
        raise InputError(f"{folder} holds no result to restart from. Run without --restart.")
    has_failed = files.saved_state(failed) is False and (failed / files.CHECKPOINT).exists()
    return read_contents(failed if has_failed else folder)
