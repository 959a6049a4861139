"""The answer to a problem, and its folder on disk."""

from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from pvt_fem.case.reading import digest
from pvt_fem.collectors.case import Case, as_solved, load_case, solved_settings, text_of
from pvt_fem.collectors.schedule import Schedule
from pvt_fem.core.problem import Problem
from pvt_fem.errors import InputError, Notice
from pvt_fem.meshing.inputs import by_name, gathered
from pvt_fem.model.checks import chosen
from pvt_fem.reporting.mesh_reporting import Reporting, described, reporting_of
from pvt_fem.results import folder as files
from pvt_fem.results.contents import (
    BULK_PROFILE,
    Contents,
    notices_of,
    read_contents,
    write_contents,
)
from pvt_fem.results.labels import Quantity, declared_in, quantity_of
from pvt_fem.results.tables import Table
from pvt_fem.results.uncertainty import whole_uncertainty


class Result:
    """Figures, profiles and fields of one solve. Under MPI every rank holds the same result."""

    def __init__(self, contents: Contents, origin: Case | None) -> None:
        # These attributes are internal, unlike the properties and methods.
        self.contents = contents
        self.origin = origin  # the case that it was built from, even if a script then added to it
        self.name: str = (self.case or contents.record["problem"])["name"]

    def __repr__(self) -> str:
        return f"<Result of {self.name!r}: {'' if self.converged else 'NOT '}converged>"

    @property
    def case(self) -> Case | None:
        """The case that was solved; None for a script's problem, which no case file describes."""
        return None if "problem" in self.contents.record else self.origin

    @property
    def summary(self) -> dict[str, Any]:
        """The figures by name, in SI units; None where one is not defined."""
        return dict(self.contents.record["results"])

    @property
    def quantities(self) -> dict[str, Quantity]:
        """The unit and the label of each figure, and whether it is in the headline."""
        declared, headline = declared_in(self.contents.record), self.contents.record["headline"]
        return {
            name: replace(quantity_of(name, declared), is_headline=name in headline)
            for name in self.summary
        }

    @property
    def errors(self) -> dict[str, float]:
        """The estimated error of the mesh in each figure, in its unit; empty if there is none."""
        return dict(self.contents.record["errors"])

    @property
    def input_uncertainty(self) -> dict[str, float]:
        """The standard uncertainty that the inputs give each figure; empty if they have none."""
        return dict(self.contents.record["input_uncertainty"])

    @property
    def assumption_uncertainty(self) -> dict[str, float]:
        """The standard uncertainty that the defaults which are guesses give each figure."""
        return dict(self.contents.record.get("assumption_uncertainty", {}))

    @property
    def uncertainty(self) -> dict[str, float]:
        """Each figure's whole uncertainty: of the mesh, the assumptions and the inputs together."""
        return whole_uncertainty(self.contents.record)

    @property
    def converged(self) -> bool:
        """Whether the residual is small and the mass and energy balances close."""
        return bool(self.contents.record["converged"])

    @property
    def warnings(self) -> list[str]:
        """Reasons to treat the figures with care."""
        return list(self.contents.record["warnings"])

    @property
    def notices(self) -> list[Notice]:
        """The warnings, each with the `code` by which a program can tell its cause."""
        return notices_of(self.contents.record)

    @property
    def profiles(self) -> Table:
        """The columns of profiles.csv, as arrays."""
        return {name: column.copy() for name, column in self.contents.profiles.items()}

    @property
    def time_series(self) -> Table:
        """The columns of time_series.csv, as arrays; empty for a steady result."""
        series = self.contents.series
        return {name: column.copy() for name, column in series.table.items()} if series else {}

    @property
    def wall_profiles(self) -> Table:
        """The columns of walls.csv, as arrays; empty without a fluid."""
        return {name: column.copy() for name, column in self.contents.walls.items()}

    @property
    def bulk_profile(self) -> Table:
        """The mixed temperature along a duct on an own mesh; empty if there is no such duct."""
        return {n: np.array(row) for n, row in self.contents.record.get(BULK_PROFILE, {}).items()}

    def to_pandas(self, table: str = "summary") -> Any:
        """A DataFrame of "summary", "profiles", "time_series", "wall_profiles" or "bulk_profile".

        The summary has a row for each figure, with its value, error and input_uncertainty.
        """
        import pandas as pd

        try:
            table = chosen(
                table, ("summary", "profiles", "time_series", "wall_profiles", BULK_PROFILE)
            )
        except ValueError as error:
            raise InputError(f"The table '{table}' is {error}") from None
        if table != "summary":
            return pd.DataFrame(getattr(self, table))
        columns = {"value": self.summary, "error": self.errors}
        columns["input_uncertainty"] = self.input_uncertainty
        return pd.DataFrame(columns, index=list(self.summary), dtype=float)

    def _repr_html_(self) -> str:
        """The results and the first picture, for a notebook."""
        from pvt_fem.results.report import render_brief  # Matplotlib is slow to load

        reporting, _ = reporting_and_description(self)
        return render_brief(self.contents.record, self.name, reporting.pictures(self.contents)[:1])

    def to_dolfinx(self) -> dict[str, Any]:
        """The fields by name, as dolfinx.fem.Function. Under MPI, call it on every rank.

        "regions.NAME" is 1 in that region and 0 elsewhere, for integrals over it.
        """
        from pvt_fem.results.to_dolfinx import functions_of
        from pvt_fem.runtime.parallel import world

        return functions_of(self.contents.fields, self.contents.record["regions"], world())

    def to_pyvista(self) -> Any:
        """The fields, as a pyvista.UnstructuredGrid."""
        return self.contents.fields.to_pyvista()

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the result folder and return its path. Under MPI, call it on every rank.

        A result that did not converge never replaces one that did; it goes into a subfolder.
        """
        from pvt_fem.runtime.parallel import from_root, world

        return from_root(world(), lambda: write_folder(self, Path(folder)))


def reporting_and_description(result: Result) -> tuple[Reporting, dict[str, Any]]:
    """What draws a result's pictures; and its problem's name, conditions and layers in words."""
    record = result.contents.record
    if result.origin is None:
        return Reporting(), record["problem"]
    problem = Schedule(result.origin).at(record.get("time_s", 0.0)).to_problem()
    description = record.get("problem") or description_of(problem) | {"name": result.name}
    return reporting_of(problem), description


def description_of(problem: Problem) -> dict[str, Any]:
    """A problem's name, conditions and layers in words, for its report."""
    description = reporting_of(problem).description(problem)
    conditions = description.conditions
    conditions += [row for row in map(described, problem.additions) if row not in conditions]
    return {"name": problem.name, "conditions": conditions, "layers": description.layers}


def _case_file(contents: Contents) -> str:
    """The name of a result's case. One that a script added to must not look like the solved one."""
    return files.BASE_CASE if "problem" in contents.record else files.CASE


def files_of(case: Case) -> list[str]:
    """The files that saving a result of this case may write, besides its frames."""
    names = list(files.RESULT_FILES)
    with suppress(KeyError, InputError):  # the solve names a file that is missing
        mesh_files = by_name(gathered(Path(case["collector.file"])))
        names += [f"{files.MESH_FILES}/{name}" for name in mesh_files]
    return names


def write_folder(result: Result, folder: Path) -> Path:
    """Save from this rank alone. The case points to its mesh files there, so it runs anywhere."""
    contents, case = result.contents, result.origin
    record = contents.record
    if not result.converged and files.saved_state(folder):
        folder = folder / files.UNCONVERGED
    with files.replacing(folder) as draft:
        if case:
            copies = [f"{files.MESH_FILES}/{name}" for name in record.get(files.MESH_FILES, ())]
            text = text_of(case, {"collector.file": copies[0]} if copies else {})
            (draft / _case_file(contents)).write_text(text, encoding="utf-8")
            record = record | {"settings": solved_settings(case), "case_sha256": digest(text)}
        write_contents(replace(contents, record=record), draft)
    return folder


def load_result(folder: str | PathLike[str]) -> Result:
    """Read a saved result, on any number of ranks. Raises InputError if it is not whole."""
    contents = read_contents(Path(folder))
    if not contents.record.get("problem", {}).get("has_case", True):
        return Result(contents, None)
    case = load_case(Path(folder, _case_file(contents)))
    if settings := contents.record.get("settings"):  # they hold even if the file has been edited
        case = as_solved(case, settings)
    return Result(contents, case)
