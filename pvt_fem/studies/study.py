"""What a study returns in Python, and the parts that all studies' files share."""

import html
import io
from collections.abc import Mapping, Sequence
from typing import Any

from pvt_fem.collectors.case import Case
from pvt_fem.errors import InputError
from pvt_fem.model.checks import suggestion
from pvt_fem.version import VERSION

type Printout = Sequence[str | Sequence[Sequence[str]]]  # lines and tables for a terminal


class Study(dict[str, Any]):
    """A dictionary of what a study found: the keys of its JSON file, or its table's columns.

    `case` is the best or the calibrated case, if the study gives one. `warnings` are reasons to
    treat the findings with care. A notebook shows the study's report.
    """

    def __init__(
        self,
        findings: Mapping[str, Any],
        files: Mapping[str, bytes],
        warnings: Sequence[str] = (),
        printout: Printout = (),
        case: Case | None = None,
    ) -> None:
        super().__init__(findings)
        self.case, self.warnings = case, list(warnings)
        self._files, self.printout = files, printout  # internal: what its command prints

    def to_pandas(self, table: str | None = None) -> Any:
        """One of its CSV files, such as "hourly", as a pandas.DataFrame; by default the first."""
        import pandas as pd

        names = [name.removesuffix(".csv") for name in self._files if name.endswith(".csv")]
        if (name := (table or names[0]).removesuffix(".csv")) not in names:
            raise InputError(f"This study has no table '{table}'; {suggestion(name, names)}")
        return pd.read_csv(io.BytesIO(self._files[f"{name}.csv"]))

    def _repr_html_(self) -> str:
        pages = [text.decode() for name, text in self._files.items() if name.endswith(".html")]
        if not pages:
            return str(self.to_pandas()._repr_html_())
        style = "width: 100%; height: 40rem; border: 0"
        return f'<iframe sandbox style="{style}" srcdoc="{html.escape(pages[0])}"></iframe>'


def listed(texts: str | Sequence[str] | None) -> list[str]:
    """An argument that may be one text, several or none, as a list."""
    return [texts] if isinstance(texts, str) else list(texts or ())


def record_head(case: Case, format_version: int) -> dict[str, Any]:
    """The keys that every study's JSON file starts with."""
    return {"format_version": format_version, "pvt-fem": VERSION, "name": case["name"]}
