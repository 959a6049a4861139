"""A virtual test of a collector or a module, and its files. docs/rating.md describes them."""

from typing import Any

from pvt_fem.api.solving import Folder
from pvt_fem.collectors import operating
from pvt_fem.collectors.case import Case, require_case, settings_of
from pvt_fem.dynamic.accuracy import about_accuracy
from pvt_fem.dynamic.fmu import fmu_of
from pvt_fem.dynamic.modelling import model_parts
from pvt_fem.studies.batch import Batch
from pvt_fem.studies.rating import module, sheet
from pvt_fem.studies.rating.energyplus import idf_text
from pvt_fem.studies.rating.formula import SYMBOLS
from pvt_fem.studies.rating.ideas import ideas_record, modelica_text
from pvt_fem.studies.rating.testing import rate_collector, tested_case
from pvt_fem.studies.rating.trnsys import deck_text, type_835
from pvt_fem.studies.study import Study, record_head

RATING_VERSION = 1
NOTICE = "This is a simulation, not a certificate. No collector was tested."
RECORD, SHEET, TABLE, FMU = "rating.json", "rating.html", "rating.csv", "collector.fmu"
# Each export's key in the record, with its file and with what writes that.
_EXPORTS = {
    "energyplus": ("energyplus.idf", idf_text),
    "trnsys": ("trnsys_type835.dck", deck_text),
    "ideas": ("ideas.mo", modelica_text),
}
_NOT_RUN = (
    "trnsys_type835.dck and ideas.mo follow the public sources of TRNSYS's Type 835 and of the "
    "Modelica library IDEAS. Neither was run in its own program."
)


def rate(case: Case, folder: Folder = None, *, progress: bool = False) -> Study:
    """Run a virtual collector test, or rate a module. It returns what rating.json holds."""
    require_case(case)
    is_module = settings_of(case).is_laminate  # rated by its temperature, and any other by its heat
    rated = operating.steady(case) if is_module else tested_case(case)
    exports = () if is_module else (name for name, _ in _EXPORTS.values())
    batch = Batch(folder, (RECORD, SHEET, TABLE, FMU, *exports), progress, "rate")
    model = model_parts(case, batch.display)
    record: dict[str, Any] = record_head(rated, RATING_VERSION) | {"notice": NOTICE}
    printout: list[Any] = [f"{case['name']}: rated. {NOTICE}"]
    if is_module:
        body, points = module.rate_module(rated, model["network"], batch)
        record |= body | {"fast_path": model["accuracy"]}
        printout.append(module.headline(record))
    else:
        body, points = rate_collector(rated, model["network"], batch)
        record |= body | {"network": model["accuracy"], "exports": [_NOT_RUN]}
        record |= {"trnsys": type_835(rated, record), "ideas": ideas_record(rated, record)}
        printout += [sheet.headline(record), record["equation"], SYMBOLS, _NOT_RUN]
    said = " ".join(record["warnings"])
    record["warnings"] += [text for text in model["warnings"] if text.splitlines()[0] not in said]
    printout.append(f"{FMU} holds its thermal network. {about_accuracy(model['accuracy'])}")

    def files() -> dict[str, Any]:
        page = (module if is_module else sheet).render_sheet(rated, record, points)
        made = {RECORD: record, TABLE: points, SHEET: page, FMU: fmu_of(case["name"], model)}
        return made | {
            name: text(record[k]) for k, (name, text) in _EXPORTS.items() if record.get(k)
        }

    return Study(record, batch.write(files), record["warnings"], printout)
