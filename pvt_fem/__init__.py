"""Finite-element simulation of photovoltaic and PV/thermal collectors.

The names in `__all__` are the public interface. Every other module is internal.
"""

import ast
import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pvt_fem.errors import InputError, NotConvergedError, Notice, PvtFemError
from pvt_fem.runtime.launcher import prepare_launched_process
from pvt_fem.version import VERSION as __version__

if TYPE_CHECKING:
    from pvt_fem.api.reporting import write_report
    from pvt_fem.api.result import Result, load_result
    from pvt_fem.api.solving import solve
    from pvt_fem.collectors.case import Case, load_case
    from pvt_fem.core.closure import Closure
    from pvt_fem.core.coupling import Coupling, GlobalValue
    from pvt_fem.core.field import Field
    from pvt_fem.core.figures import Figures
    from pvt_fem.core.mesh import Mesh
    from pvt_fem.core.physics import Constraint, Physics
    from pvt_fem.core.problem import OuterLoop, Problem
    from pvt_fem.core.terms import Account, Term
    from pvt_fem.dynamic.modelling import dynamic_model
    from pvt_fem.dynamic.network.model import DynamicModel
    from pvt_fem.model.conditions import (
        BodyForce,
        Condition,
        ContactResistance,
        Convection,
        FixedTemperature,
        HeatFlux,
        HeatSource,
        Inlet,
        MovingWall,
        Outlet,
        Radiation,
        Shell,
        Slip,
        Symmetry,
        Wall,
    )
    from pvt_fem.model.materials import Fluid, Solid
    from pvt_fem.model.periodic import Periodic
    from pvt_fem.model.settings import Solver, Time
    from pvt_fem.optics.light import Daylight, Medium
    from pvt_fem.physics.cells.conditions import Photovoltaic
    from pvt_fem.physics.enhancement.conditions import Enhancement
    from pvt_fem.physics.film.conditions import Film
    from pvt_fem.physics.flow.conditions import WindInlet
    from pvt_fem.physics.gaps.conditions import Gap, StirredCavity
    from pvt_fem.physics.heat.outdoor_air import Dew, EdgeLoss
    from pvt_fem.physics.humid_air.conditions import HumidAir, Humidity
    from pvt_fem.physics.pipes.conditions import Pipe, PipeNetwork
    from pvt_fem.physics.radiation.conditions import Enclosure, Sunlight
    from pvt_fem.physics.turbulence.one_equation import Wolfshtein
    from pvt_fem.physics.two_phase.conditions import Liquid
    from pvt_fem.reporting.mesh_reporting import Reporting
    from pvt_fem.results.labels import Quantity
    from pvt_fem.studies.annual import annual
    from pvt_fem.studies.design.calibrating import calibrate
    from pvt_fem.studies.design.optimising import optimise
    from pvt_fem.studies.design.sensitivities import sensitivity
    from pvt_fem.studies.rating import rate
    from pvt_fem.studies.study import Study
    from pvt_fem.studies.sweeping import sweep

# That block is the one list of public names. Each is loaded on first use, so that reading a case
# does not start MPI and DOLFINx.
_HOMES = {
    alias.name: str(node.module)
    for node in ast.walk(ast.parse(Path(__file__).read_bytes()))
    if isinstance(node, ast.ImportFrom) and node.col_offset  # indented, under TYPE_CHECKING
    for alias in node.names
}
__all__ = sorted([*_HOMES, "__version__"])

prepare_launched_process()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pvt_fem' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
