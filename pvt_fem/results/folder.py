"""Replacing the files of a result folder so that a failure never destroys what was there.

New files are written to a draft folder. Renaming the draft commits it; the files then move into
place, and whoever opens the folder next finishes that move if it was interrupted.
"""

import json
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pvt_fem.errors import InputError, SetupError

SUMMARY, CASE, REPORT = "summary.json", "case.toml", "report.html"
PROFILES, HISTORY = "profiles.csv", "convergence.csv"
FIELDS, CHECKPOINT = "fields.vtu", "checkpoint.npz"
TIME_SERIES, FRAME_INDEX, FRAMES = "time_series.csv", "fields.pvd", "frames"
COMPARISON, WALLS, BASE_CASE = "comparison.csv", "walls.csv", "base_case.toml"
MESH_FILES = "mesh_files"  # the subfolder for a user's mesh, and the summary's list of its files
UNCONVERGED = "unconverged"  # the subfolder for a failed run, where a good result is in the way
_OWN_FILES = (
    MESH_FILES,
    CASE,
    BASE_CASE,
    WALLS,
    PROFILES,
    HISTORY,
    FIELDS,
    CHECKPOINT,
    TIME_SERIES,
    FRAME_INDEX,
    FRAMES,
    COMPARISON,
    REPORT,
    SUMMARY,
)
_DRAFT, _COMMITTED = ".draft-", ".committed"
_ABANDONED_AFTER = 3600  # s; a younger draft may be another run's
_CLEAR = "clear"  # marks a committed result for which the old one has yet to make way


def _remove_mesh_files(folder: Path) -> None:
    """Only those that the summary beside the folder lists."""
    try:
        names = json.loads(folder.with_name(SUMMARY).read_bytes())[MESH_FILES]
    except (OSError, ValueError, KeyError):
        return
    for path in [*sorted(folder.rglob("*"), reverse=True), folder]:
        if path.relative_to(folder).as_posix() in names:
            path.unlink()
        elif path.is_dir() and not path.is_symlink() and not any(path.iterdir()):
            path.rmdir()


def _remove(path: Path) -> None:
    if path.name == MESH_FILES:
        _remove_mesh_files(path)
    elif path.name == FRAMES and path.is_dir():
        for frame in path.glob("[0-9][0-9][0-9][0-9]*.vtu"):
            frame.unlink()
        if not any(path.iterdir()):
            path.rmdir()
    else:
        path.unlink(missing_ok=True)


def settle(folder: Path) -> None:
    """Finish a replacement that was committed."""
    committed = folder / _COMMITTED
    if committed.is_dir():
        if (committed / _CLEAR).exists():
            for name in _OWN_FILES[:-1]:
                _remove(folder / name)
            (committed / _CLEAR).unlink()
        for file in sorted(_files(committed), key=lambda file: file == committed / SUMMARY):
            target = folder / file.relative_to(committed)
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
        shutil.rmtree(committed)


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def saved_state(folder: Path) -> bool | None:
    """Whether the result in `folder` converged, or None if there is no result."""
    try:
        settle(folder)
        summary = json.loads((folder / SUMMARY).read_bytes())
        return bool(summary["converged"]) if "format_version" in summary else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def check_usable(folder: Path) -> None:
    """Refuse, before any solve, a place that cannot take a result without harm."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    except OSError as error:
        raise InputError(f"Cannot write results to {folder}: {error.strerror}.") from None
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"Cannot write results to {folder}: {existing} is not a writable folder.")
    if saved_state(folder) is None:
        for name in _OWN_FILES:
            if (folder / name).exists():
                raise InputError(
                    f"{folder} holds a file {name} that is not part of a result. "
                    "Choose another folder, so that it is not overwritten."
                )


def _discard(folder: Path) -> None:
    if saved_state(folder) is not None:
        for name in _OWN_FILES:
            _remove(folder / name)
        if not any(folder.iterdir()):
            folder.rmdir()


def _remove_abandoned(folder: Path) -> None:
    """The drafts of runs that were killed."""
    for draft in folder.glob(f"{_DRAFT}*"):
        if time.time() - draft.lstat().st_mtime > _ABANDONED_AFTER:
            shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """A draft folder, whose files replace their namesakes in `folder` if the block succeeds."""
    draft = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        settle(folder)
        _remove_abandoned(folder)
        draft = Path(tempfile.mkdtemp(dir=folder, prefix=_DRAFT))
        yield draft
        for file in _files(draft):
            with file.open("rb") as written:
                os.fsync(written.fileno())
        is_new_result = (draft / CHECKPOINT).exists()
        if is_new_result:
            (draft / _CLEAR).touch()
        draft.rename(folder / _COMMITTED)
        settle(folder)
        if is_new_result:
            _discard(folder / UNCONVERGED)
    except OSError as error:
        raise SetupError(f"Could not write to {folder}: {error.strerror or error}.") from error
    finally:
        if draft:
            shutil.rmtree(draft, ignore_errors=True)
