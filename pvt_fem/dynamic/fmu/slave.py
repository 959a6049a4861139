"""What an FMU runs: a `DynamicModel`, with its inputs and figures as variables."""

import copy
import math
from pathlib import Path
from typing import Any

from pythonfmu import (
    DefaultExperiment,
    Fmi2Causality,
    Fmi2Initial,
    Fmi2Slave,
    Fmi2Variability,
    Real,
)
from pythonfmu.enums import Fmi2Status

from pvt_fem.dynamic.network.model import INPUTS, DynamicModel
from pvt_fem.dynamic.network.saving import from_json
from pvt_fem.dynamic.network.stepping import Results
from pvt_fem.errors import PvtFemError

# A variable cannot be left out, so each of these has a value that stands for the case's rule.
_LEFT_OUT = {
    "sky_temperature": (0.0, "0 follows the air, as the case does"),
    "inlet_temperature": (0.0, "0 draws outdoor air"),
    "wind_direction": (-999.0, "-999 is from all sides in turn"),
}
_INSTANT = 1e-6  # s


class Collector(Fmi2Slave):
    """The collector in model.json. It starts as warm as the air."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        saved = from_json(Path(self.resources, "model.json").read_text(encoding="utf-8"))
        self._model, usual = DynamicModel(**saved["model"]), saved["model"]["usual"]
        self.description = f"{saved['name']}, as a thermal network of pvt-fem {saved['version']}"
        self.default_experiment = DefaultExperiment(0.0, 86400.0, 60.0)
        for name, (unit, _, _, meaning) in INPUTS.items():
            mark, remark = _LEFT_OUT.get(name, (0.0, ""))
            setattr(self, name, usual.get(name, mark))
            text = f"{meaning} ({unit})" + (f"; {remark}" if remark else "")
            self.register_variable(Real(name, causality=Fmi2Causality.input, description=text))
        self._show(copy.copy(self._model).step(_INSTANT, **self._inputs()))
        for name in (*Results._fields, "in_fitted_range"):
            known = {"variability": Fmi2Variability.continuous, "initial": Fmi2Initial.exact}
            self.register_variable(Real(name, causality=Fmi2Causality.output, **known))

    def _inputs(self) -> dict[str, float | None]:
        given = {name: getattr(self, name) for name in INPUTS}
        marks = {name: mark for name, (mark, _) in _LEFT_OUT.items() if given[name] == mark}
        return given | dict.fromkeys(marks)

    def _show(self, figures: dict[str, Any]) -> None:
        for name, value in figures.items():
            setattr(self, name, math.nan if value is None else float(value))

    def exit_initialization_mode(self) -> None:
        """The outputs before the first step are those of the inputs that have been set."""
        self._step(copy.copy(self._model), _INSTANT)

    def _step(self, model: DynamicModel, seconds: float) -> bool:
        try:
            self._show(model.step(seconds, **self._inputs()))
        except PvtFemError as error:
            self.log(str(error), Fmi2Status.error)
            raise
        return True

    def do_step(self, current_time: float, step_size: float) -> bool:
        """The inputs hold for the whole step."""
        return self._step(self._model, max(step_size, _INSTANT))

    def _get_fmu_state(self) -> dict[str, Any]:
        return dict(super()._get_fmu_state()) | {"_model": copy.copy(self._model)}

    def _set_fmu_state(self, state: dict[str, Any]) -> None:
        super()._set_fmu_state(state | {"_model": copy.copy(state["_model"])})
