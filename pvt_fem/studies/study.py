"""What a study returns in Python."""

import html
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pvt_fem.case.case import Case
from pvt_fem.errors import InputError
from pvt_fem.model.checks import suggestion
from pvt_fem.runtime.parallel import from_root, world


class Study(dict[str, Any]):
    """A dictionary of what a study found: the keys of its JSON file, or its table's columns.

    `case` is the best or the calibrated case, if the study gives one. `warnings` are reasons to
    treat the findings with care. A notebook shows the study's report.
    """

    def __init__(
        self,
        findings: Mapping[str, Any],
        folder: Path,
        files: Sequence[str],
        warnings: Sequence[str] = (),
        case: Case | None = None,
    ) -> None:
        super().__init__(findings)
        self.case, self.warnings = case, list(warnings)
        # They are read now, since the folder may be a temporary one.
        paths = [folder / name for name in files]
        self._files = from_root(
            world(), lambda: {p.name: p.read_bytes() for p in paths if p.exists()}
        )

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
