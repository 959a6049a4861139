"""Whether the parts of a problem make sense together, as far as is known without its mesh."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvt_fem.errors import InputError
from pvt_fem.meshing.curving import cell_nodes
from pvt_fem.meshing.groups import Roles
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.locating import locate
from pvt_fem.model import conditions
from pvt_fem.model.checks import suggestion
from pvt_fem.model.materials import Fluid, Solid
from pvt_fem.model.model import Model
from pvt_fem.model.periodic import Periodic
from pvt_fem.model.settings import Time


def _check_conflicts(model: Model) -> None:
    for kinds, subject in (
        ((conditions.Inlet, conditions.Outlet, conditions.MovingWall, conditions.Slip), "flow"),
        ((conditions.FixedTemperature,), "temperature"),
        ((conditions.ContactResistance,), "contact"),
    ):
        names = [condition.boundary for condition in model.having(kinds)]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"conditions: two of them set the {subject} on '{twice[0]}'.")
    if model.radial is not None and model.gravity and model.gravity[model.radial]:
        raise InputError("gravity: it must lie along the axis.")


def check_model(model: Model, time: Time | None) -> None:
    """Raise InputError, which names the part, unless the model's parts suit each other."""
    for condition in model.conditions:
        for name in condition.region_names:
            if name not in model.regions:
                known = suggestion(name, model.regions)
                raise InputError(f"{condition.label}: there is no region '{name}'; {known}")
        condition.check(model, time)
    _check_conflicts(model)
    solids = {f"regions[{n!r}]": m for n, m in model.regions.items() if isinstance(m, Solid)}
    solids |= {shell.label: shell.material for shell in model.having(conditions.Shell)}
    for name, solid in solids.items():
        if time and (solid.density is None or solid.specific_heat is None):
            raise InputError(f"{name}: a transient needs its density and its specific_heat.")
    is_steady = time is None or time.start == "steady"
    if is_steady and model.is_heated and not model.is_tied_to_a_temperature:
        raise InputError("conditions: no boundary lets heat out, so there is no steady state.")


def check_places(mesh: LabelledMesh, probes: Mapping[str, Any], lines: Mapping[str, Any]) -> None:
    """Coordinates must suit the mesh, and every point probe must lie in a cell."""
    places = {f"probes.{name}": point for name, point in probes.items()}
    for name, (start, end, _) in lines.items():
        places |= {f"lines.{name}.start": start, f"lines.{name}.end": end}
    for key, point in places.items():
        if len(point) != mesh.dimensions:
            raise InputError(f"{key}: this mesh needs {mesh.dimensions} coordinates.")
    if not probes:
        return
    found = locate(cell_nodes(mesh), np.array(list(probes.values()), dtype=float)).points
    for index, (name, point) in enumerate(probes.items()):
        if index not in found:
            raise InputError(
                f"probes.{name}: ({', '.join(f'{x:g}' for x in point)}) m is outside the mesh. A "
                "bare coordinate is in metres, whatever the unit of the mesh."
            )


def roles_of(model: Model, time: Time | None) -> Roles:
    """What the check of a user's mesh must know of the problem."""
    acting = [given for given in model.conditions if not isinstance(given, conditions.Wall)]
    named = [condition.boundary for condition in model.conditions if hasattr(condition, "boundary")]
    open_kinds = conditions.Inlet, conditions.Outlet, conditions.Symmetry, Periodic
    no_walls = {condition.boundary for condition in model.having(open_kinds)}
    mentioned = [name for condition in model.conditions for name in condition.boundary_names]
    is_steady = time is None or time.start == "steady"
    is_tied_inside = any(
        c.joins_pieces or (c.ties_temperature and not c.anchors) for c in model.conditions
    )
    anchors = [name for condition in model.conditions for name in condition.anchors]
    return Roles(
        regions=list(model.regions),
        boundaries=list(dict.fromkeys(mentioned)),
        fluids=[name for name, material in model.regions.items() if isinstance(material, Fluid)],
        conditioned=[name for condition in acting for name in condition.boundary_names],
        walls=[name for name in named if name not in no_walls],
        contacts=[contact.boundary for contact in model.having(conditions.ContactResistance)],
        periods=[(pair.boundary, pair.partner) for pair in model.having(Periodic)],
        anchors=anchors if is_steady and not is_tied_inside else [],
    )
