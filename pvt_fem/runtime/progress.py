"""Progress on standard error: one live line on a terminal, plain lines in a batch log."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.status import Status


class Progress:
    """Receives news of a solve and shows none of it."""

    def note(self, text: str) -> None:
        """Something worth keeping on the screen."""

    def status(self, text: str) -> None:
        """What is happening now; the next status may replace it."""


class Notes(Progress):
    """Shows only what is worth keeping. Several ranks can share it."""

    def note(self, text: str) -> None:
        print(text + "\n", end="", file=sys.stderr, flush=True)  # one write, so lines stay whole


class Labelled(Progress):
    """Passes news on, saying which solve each status is of."""

    def __init__(self, progress: Progress, label: str) -> None:
        self._progress, self._label = progress, label

    def note(self, text: str) -> None:
        self._progress.note(text)

    def status(self, text: str) -> None:
        self._progress.status(f"{self._label}: {text}")


class _PlainLines(Notes):
    status = Notes.note


class _LiveLine(Progress):
    def __init__(self, line: Status) -> None:
        self._line = line

    def note(self, text: str) -> None:
        self._line.console.print(text, markup=False, highlight=False)

    def status(self, text: str) -> None:
        from rich.text import Text

        self._line.update(Text(text))


@contextmanager
def show_progress(enabled: bool) -> Iterator[Progress]:
    """The kind of progress display that suits standard error."""
    if not enabled:
        yield Progress()
    elif not (sys.stderr.isatty() or os.environ.get("PVT_FEM_TERMINAL")):
        yield _PlainLines()
    else:
        from rich.console import Console

        with Console(stderr=True, force_terminal=True).status("Starting") as line:
            yield _LiveLine(line)
