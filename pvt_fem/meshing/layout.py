"""Where a model's conditions lie on a whole mesh, and whether they make sense there."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pvt_fem.errors import InputError
from pvt_fem.meshing.labelled import LabelledMesh, Sides
from pvt_fem.meshing.passage import Passage, passage_of
from pvt_fem.meshing.periodic import Period, matched
from pvt_fem.model import conditions
from pvt_fem.model.conditions import Inlet, MovingWall, Outlet, Slip
from pvt_fem.model.model import Model
from pvt_fem.model.periodic import Periodic
from pvt_fem.model.varying import value_at

_BARE = "(baffles)"  # among the contacts


@dataclass(frozen=True)
class Layout:
    """Lists of sides. A boundary's are the fluid's, or else those of the region listed first."""

    boundaries: Sides
    walls: np.ndarray  # of the fluid, where it does not slip
    interfaces: np.ndarray  # both sides of every facet between two regions or across a contact
    contacts: dict[str, np.ndarray]  # two rows of sides that face each other; baffles' too
    baffles: dict[str, np.ndarray]  # the sides of these boundaries that do not lie back to back
    periods: list[Period]
    passage: Passage | None  # of a periodic cell with a given flow


def _check_names(whole: LabelledMesh, model: Model) -> None:
    boundaries = [name for condition in model.conditions for name in condition.boundary_names]
    for kind, needed, found in (
        ("regions", list(model.regions), list(whole.region_names)),
        ("boundaries", list(dict.fromkeys(boundaries)), list(whole.boundaries)),
    ):
        if set(needed) - set(found) or (kind == "regions" and set(found) - set(needed)):
            raise InputError(
                f"The {kind} of the mesh do not match the problem. "
                f"Needed: {', '.join(needed)}. Found: {', '.join(found) or 'none'}."
            )


def _check_overlaps(boundaries: Sides, model: Model) -> None:
    acting = [given for given in model.conditions if not isinstance(given, conditions.Wall)]
    used = list(dict.fromkeys(given.boundary for given in acting if hasattr(given, "boundary")))
    used += [pair.partner for pair in model.having(Periodic)]
    for first, second in combinations(used, 2):
        if len(np.intersect1d(boundaries[first], boundaries[second])):
            raise InputError(
                f"The boundaries {first} and {second} overlap, and both have conditions. "
                f"Needed: {', '.join(used)}. Found: {', '.join(boundaries)}."
            )


def _check_dimensions(whole: LabelledMesh, model: Model) -> None:
    if whole.dimensions == 3:
        if model.radial is not None:
            raise InputError("collector.axis: the mesh has volumes, so it cannot be revolved.")
        return
    moving = model.having((Inlet, MovingWall))
    vectors = {
        f"boundaries.{given.boundary}.velocity": value_at(given.velocity, 0.0) for given in moving
    }
    vectors |= {f"{given.label}.force": given.force for given in model.having(conditions.BodyForce)}
    vectors["collector.gravity_direction"] = model.gravity
    for key, vector in vectors.items():
        if isinstance(vector, tuple) and any(vector[2:]):
            raise InputError(f"{key}: has a z component, but the mesh is planar.")


def on_axis(whole: LabelledMesh, radial: int | None) -> np.ndarray:
    """A mask of the sides that lie on the axis of an axisymmetric mesh."""
    if radial is None:
        return np.zeros(len(whole.side_points), dtype=bool)
    radius = whole.points[:, radial] / np.ptp(whole.points[:, radial])
    if radius.min() < -1e-9:
        raise InputError(
            f"collector.axis: the mesh reaches across the axis, to {'xy'[radial]} < 0."
        )
    return (radius[whole.side_points] < 1e-9).all(axis=1)


def _contacts(whole: LabelledMesh, model: Model, boundaries: Sides) -> dict[str, np.ndarray]:
    """The pairs of sides with a given resistance, and those that baffles leave without one."""
    opposite, contacts = whole.opposite_side.copy(), {}
    opposite[whole.lips[0]] = whole.lips[1]
    for contact in model.having(conditions.ContactResistance):
        near = np.setdiff1d(boundaries[contact.boundary], whole.lips[1])
        contacts[contact.boundary] = np.array([near, opposite[near]])
        if np.any(opposite[near] < 0):
            raise InputError(
                f"boundaries.{contact.boundary}.contact_resistance: the boundary must lie "
                "between two solids, between a solid and a fluid, or within a fluid."
            )
    if whole.baffles:
        # A solid that a baffle stands on is cut off there, or both faces would have one pressure.
        near = whole.outline(whole.cells_in(model.fluid_regions))
        touches = np.isin(whole.side_points[near], whole.side_points[whole.lips]).any(axis=1)
        near = near[touches & (opposite[near] >= 0)]
        near = np.setdiff1d(near, np.hstack([whole.lips[:, :0], *contacts.values()]))
        contacts[_BARE] = np.array([near, opposite[near]])
    return contacts


def periods_of(whole: LabelledMesh, model: Model) -> list[Period]:
    """The periodic pairs of faces. Raises InputError unless they match."""
    fluid, periods = whole.cells_in(model.fluid_regions), []
    for pair in model.having(Periodic):
        period, key = matched(whole, pair.boundary, pair.partner), f"boundaries.{pair.boundary}"
        if np.not_equal(*fluid[period.sides // whole.cell_sides]).any():
            raise InputError(
                f"{key}: it has fluid where its partner '{pair.partner}' has a solid, or the "
                "reverse. Cut the cell where no rib begins or ends."
            )
        shift = np.abs(period.shift)
        if model.radial is not None and shift[model.radial] > 1e-6 * shift.max():
            raise InputError(f"{key}: in an axisymmetric model a period must lie along the axis.")
        periods.append(period)
    return periods


def _cell_passage(
    whole: LabelledMesh, model: Model, periods: list[Period], walls: np.ndarray, boundaries: Sides
) -> Passage | None:
    if not (pair := model.periodic_flow):
        return None
    along, key = periods[model.having(Periodic).index(pair)], f"boundaries.{pair.boundary}"
    outline = whole.outline(whole.cells_in(model.fluid_regions))
    if not len(face := np.intersect1d(along.sides[0], outline)):
        raise InputError(f"{key}: it has a flow, but no fluid touches it.")
    for shift in (period.shift for period in periods if period is not along):
        if abs(shift @ along.shift) > 1e-6 * np.linalg.norm(shift) * np.linalg.norm(along.shift):
            raise InputError(f"{key}: every other periodic pair must lie square across its flow.")
    outline, is_revolved = np.setdiff1d(outline, along.sides), model.radial is not None
    passage = passage_of(whole, face, outline, walls, boundaries, along.shift, is_revolved)
    if not any(wall.perimeter for wall in passage.walls):
        raise InputError(f"{key}: no wall runs along the flow, so it has no hydraulic diameter.")
    return passage


def lay_out(whole: LabelledMesh, model: Model) -> Layout:
    """Find the sides of every boundary. Raises InputError where a condition cannot act."""
    _check_names(whole, model)
    _check_dimensions(whole, model)
    fluid, opposite = whole.cells_in(model.fluid_regions), whole.opposite_side
    listed = np.array([list(model.regions).index(name) for name in whole.region_names])
    precedence = fluid * len(listed) - listed[whole.cell_region]
    boundaries = {name: whole.sides_of(name, precedence) for name in whole.boundaries}
    for name in whole.baffles:  # both faces, even of a facet that has no nodes of its own
        faces = np.intersect1d(whole.both_sides([name]), whole.lips)
        boundaries[name] = np.union1d(boundaries[name], faces)
    _check_overlaps(boundaries, model)

    outline, axis = whole.outline(fluid), on_axis(whole, model.radial)
    walls = outline[~axis[outline]]
    for condition in model.having((Inlet, Outlet, MovingWall, Slip)):
        sides, name = boundaries[condition.boundary], condition.boundary
        if isinstance(condition, Slip):  # a plane of symmetry may go on through solids
            sides = sides[fluid[sides // whole.cell_sides]]
        if not np.isin(sides, outline).all():
            raise InputError(f"boundaries.{name}: a flow condition must bound the fluid.")
        if isinstance(condition, Inlet | Outlet) and np.any(opposite[sides] >= 0):
            raise InputError(f"boundaries.{name}: an open boundary cannot lie against a solid.")
        if not isinstance(condition, MovingWall):
            walls = np.setdiff1d(walls, sides)
    for period in (periods := periods_of(whole, model)):
        walls = np.setdiff1d(walls, period.sides)
    passage = _cell_passage(whole, model, periods, walls, boundaries)

    contacts = _contacts(whole, model, boundaries)
    between = (opposite >= 0) & whole.bounds_region
    for sides in contacts.values():
        between[sides] = opposite[sides] >= 0
    baffles = {name: np.setdiff1d(boundaries[name], whole.lips) for name in whole.baffles}
    return Layout(boundaries, walls, np.flatnonzero(between), contacts, baffles, periods, passage)
