"""The answer to a case, and its folder on disk."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from pvt_fem.case.case import Case, load_case
from pvt_fem.errors import InputError
from pvt_fem.results import folder as files
from pvt_fem.results.checkpoint import Checkpoint
from pvt_fem.results.fields import Fields
from pvt_fem.results.series import Series
from pvt_fem.results.tables import Table, read_table, write_table

RESULT_VERSION = 1


@dataclass(frozen=True)
class Contents:
    """Everything in a result folder but the report."""

    case: Case
    record: dict[str, Any]  # summary.json, but with the contents of each of its mesh files
    profiles: Table
    history: Table
    fields: Fields
    checkpoint: Checkpoint
    series: Series | None = None  # of a transient

    def without_nodes(self) -> "Contents":
        """The same with empty fields, for the ranks that need no whole ones."""
        saved, series = self.checkpoint, self.series
        state = {name: values[:, :0] for name, values in saved.state.items()}
        checkpoint = replace(saved, points=saved.points[:0], cells=saved.cells[:0], state=state)
        return replace(
            self,
            fields=self.fields.without_nodes(),
            checkpoint=checkpoint,
            series=series and replace(series, frames={}),
        )


class Result:
    """Figures, profiles and fields of one solve. Under MPI every rank holds the same result."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    def __repr__(self) -> str:
        return f"<Result of {self.case['name']!r}: {'' if self.converged else 'NOT '}converged>"

    @property
    def case(self) -> Case:
        """The case that was solved."""
        return self._contents.case

    @property
    def summary(self) -> dict[str, Any]:
        """The figures by name, in SI units; None where one is not defined."""
        return dict(self._contents.record["results"])

    @property
    def errors(self) -> dict[str, float]:
        """The estimated error of the mesh in each figure, in its unit; empty if there is none."""
        return dict(self._contents.record.get("errors", {}))

    @property
    def converged(self) -> bool:
        """Whether the residual is small and the mass and energy balances close."""
        return bool(self._contents.record["converged"])

    @property
    def warnings(self) -> list[str]:
        """Reasons to treat the figures with care."""
        return list(self._contents.record["warnings"])

    @property
    def profiles(self) -> Table:
        """The columns of profiles.csv, as arrays."""
        return {name: column.copy() for name, column in self._contents.profiles.items()}

    @property
    def time_series(self) -> Table:
        """The columns of time_series.csv, as arrays; empty for a steady result."""
        series = self._contents.series
        return {name: column.copy() for name, column in series.table.items()} if series else {}

    def to_pyvista(self) -> Any:
        """The fields, as a pyvista.UnstructuredGrid."""
        return self._contents.fields.to_pyvista()

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the result folder and return its path. Under MPI, call it on every rank.

        A result that did not converge never replaces one that did; it goes into a subfolder.
        """
        from pvt_fem.runtime.parallel import from_root, world

        return from_root(world(), lambda: write_folder(self._contents, Path(folder)))


def contents_of(result: Result) -> Contents:
    """What a result holds. Internal, unlike the methods of `Result`."""
    return result._contents


def _write_case(contents: Contents, draft: Path) -> dict[str, Any]:
    """Write the case with its mesh files, so that it runs anywhere. Returns the summary."""
    tables, record = contents.case.to_dict(), dict(contents.record)
    if mesh_files := record.pop(files.MESH_FILES, None):
        for name, data in mesh_files.items():
            (path := draft / files.MESH_FILES / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        record[files.MESH_FILES] = list(mesh_files)
        tables["collector"]["file"] = f"{files.MESH_FILES}/{next(iter(mesh_files))}"
    (draft / files.CASE).write_text(tomli_w.dumps(tables), encoding="utf-8")
    return record


def write_folder(contents: Contents, folder: Path) -> Path:
    """Save from this rank alone."""
    if not contents.record["converged"] and files.saved_state(folder):
        folder = folder / files.UNCONVERGED
    files.check_usable(folder)
    with files.replacing(folder) as draft:
        record = _write_case(contents, draft)
        write_table(draft / files.PROFILES, contents.profiles)
        write_table(draft / files.HISTORY, contents.history)
        contents.fields.write(draft / files.FIELDS)
        contents.checkpoint.write(draft / files.CHECKPOINT)
        if contents.series:
            contents.series.write(draft)
        (draft / files.SUMMARY).write_text(json.dumps(record, indent=2, allow_nan=False))
    return folder


def read_part[T](path: Path, reader: Callable[[Path], T]) -> T:
    """One file of a result folder. Raises InputError if it is damaged."""
    try:
        return reader(path)
    except Exception as error:  # each format's library has errors of its own
        reason = getattr(error, "strerror", None) or str(error) or "it is damaged"
        raise InputError(f"{path}: cannot be read: {reason}") from None


def _record(path: Path) -> dict[str, Any]:
    record: dict[str, Any] = json.loads(path.read_bytes())
    if record.get("format_version") != RESULT_VERSION:
        raise ValueError(f"this release reads format_version {RESULT_VERSION}; upgrade pvt-fem")
    for key in ("converged", "results", "warnings", "energy_flows_W", "regions", "regime"):
        if key not in record:
            raise ValueError(f"it has no '{key}'")
    if files.MESH_FILES in record:
        folder = path.with_name(files.MESH_FILES)
        found = {own.relative_to(folder).as_posix(): own for own in folder.rglob("*")}
        names = record.pop(files.MESH_FILES)
        if set(names) <= set(found):  # the figures can be read without them
            record[files.MESH_FILES] = {name: found[name].read_bytes() for name in names}
    return record


def load_result(folder: str | PathLike[str]) -> Result:
    """Read a saved result, on any number of ranks. Raises InputError if it is not whole."""
    path = Path(folder)
    files.saved_state(path)  # finishes a save that was interrupted
    record = read_part(path / files.SUMMARY, _record)
    return Result(
        Contents(
            case=load_case(path / files.CASE),
            record=record,
            profiles=read_part(path / files.PROFILES, read_table),
            history=read_part(path / files.HISTORY, read_table),
            fields=read_part(path / files.FIELDS, Fields.read),
            checkpoint=read_part(path / files.CHECKPOINT, Checkpoint.read),
            series=read_part(path / files.FRAME_INDEX, Series.read) if "time_s" in record else None,
        )
    )


def latest_contents(folder: Path) -> Contents:
    """What the last run into `folder` left."""
    failed = folder / files.UNCONVERGED
    if files.saved_state(folder) is None and not (folder / files.SUMMARY).exists():
        raise InputError(f"{folder} holds no result to restart from. Run without --restart.")
    return contents_of(load_result(folder if files.saved_state(failed) is None else failed))
