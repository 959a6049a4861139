"""A virtual collector test, and the files that it writes. docs/rating.md describes them."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from pvt_fem.case.case import Case
from pvt_fem.results.tables import write_table
from pvt_fem.studies.batch import Batch
from pvt_fem.studies.rating.energyplus import bipvt_object, idf_text, refusal
from pvt_fem.studies.rating.flat_plate import flat_plate_object
from pvt_fem.studies.rating.sheet import NOTICE, render_sheet
from pvt_fem.studies.rating.testing import rate, tested_case
from pvt_fem.version import VERSION

RATING_VERSION = 1
RECORD, SHEET, TABLE, IDF = "rating.json", "rating.html", "rating.csv", "energyplus.idf"


def write_rating(case: Case, out: Path, progress: bool = False) -> dict[str, Any]:
    """Returns what rating.json holds. Under MPI, call it on every rank."""
    case = tested_case(case)
    batch = Batch(out, (RECORD, SHEET, TABLE, IDF), progress)
    rating = rate(case, batch)
    head = {"format_version": RATING_VERSION, "pvt-fem": VERSION, "name": case["name"]}
    exported = bipvt_object(case) or flat_plate_object(case, rating.record)
    record: dict[str, Any] = head | {"notice": NOTICE} | rating.record | {"energyplus": exported}
    if reason := refusal(case):
        record["warnings"] = [*record["warnings"], reason]

    def fill(draft: Path) -> None:
        sheet = render_sheet(case, replace(rating, record=record))
        (draft / RECORD).write_text(json.dumps(record, indent=2, allow_nan=False))
        (draft / SHEET).write_text(sheet, encoding="utf-8")
        write_table(draft / TABLE, rating.points)
        if record["energyplus"]:
            (draft / IDF).write_text(idf_text(record["energyplus"]))
        else:
            (out / IDF).unlink(missing_ok=True)

    batch.write(fill)
    return record
