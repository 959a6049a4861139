"""The answer to a request about a CAD file: its mesh, or the list of its bodies and faces."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import gmsh
import numpy as np

from pvt_fem.errors import InputError
from pvt_fem.meshing.cad.attempts import Attempt
from pvt_fem.meshing.cad.listing import Entry, Listing
from pvt_fem.meshing.cad.worker.cells import NoCells, all_points, elements_of, make_cells
from pvt_fem.meshing.cad.worker.images import images_of
from pvt_fem.meshing.cad.worker.part import Part
from pvt_fem.meshing.cad.worker.reading import loose_faces, read
from pvt_fem.meshing.cad.worker.resolution import spacing_for
from pvt_fem.meshing.cad.worker.topology import box_of, keep_only
from pvt_fem.meshing.labelled import Drawing

_EDGES = [[0, 1, 3], [1, 2, 4], [2, 0, 5]]  # of Gmsh's triangle: two corners and their middle


def _named(names: list[str]) -> str:
    return f" '{names[0]}'" if names else ""


def _listing(part: Part, regions: dict, boundaries: dict, metres: float) -> Listing:
    sketch, mass, millimetres = part.sketch, gmsh.model.occ.getMass, metres * 1e3
    bodies, faces, labels, seen = list[Entry](), list[Entry](), {}, set[int]()

    def entry(label: str, text: str, owner: str, point: np.ndarray, tags: list[int]) -> Entry:
        corners = sketch.points[np.vstack([sketch.triangles[tag] for tag in tags])]
        return Entry(label, text, owner, part.written(point), point * metres, corners * metres)

    for volume in part.volumes:
        owners = [part.bodies[index] for index in part.owners(volume)]
        kind = "overlap" if len(owners) > 1 else "hollow" if owners[0].is_hollow else "body"
        text = f"{kind}{_named(owners[0].names)}, {mass(3, volume) * millimetres**3:,.6g} mm³"
        labels[volume], around = f"B{len(bodies) + 1}", sketch.faces_of[volume]
        bodies.append(
            entry(labels[volume], text, regions.get(volume, ""), part.point_in(volume), around)
        )
    for tag, face in sketch.faces.items():
        if tag not in seen:
            tags = [t for t in part.whole_face(tag) if boundaries.get(t) == boundaries.get(tag)]
            seen.update(tags)
            sides = [labels[volume] for volume in sketch.beside[tag]]
            text = f"{'curved' if face.normal is None else 'flat'} face{_named(part.names_of(tag))}"
            text += f" {'of' if len(sides) == 1 else 'between'} {' and '.join(sides)}"
            text += f", {sum(mass(2, t) for t in tags) * millimetres**2:,.6g} mm²"
            owner = boundaries.get(tag, "")
            faces.append(entry(f"F{len(faces) + 1}", text, owner, part.point_on(tag), tags))
    edges = [sketch.points[line.nodes] * metres for line in sketch.wireframe.curves.values()]
    return Listing(bodies, faces, edges)


def _drawing(part: Part, regions: dict[int, str], boundaries: dict[int, str]) -> Drawing:
    triangles = {face: elements_of(2, face) for face in part.sketch.faces}
    groups = [(3, (name, elements_of(3, volume)[:, :4])) for volume, name in regions.items()]
    groups += [(2, (name, triangles[face][:, :3])) for face, name in boundaries.items()]
    edges = np.vstack(list(triangles.values()))[:, _EDGES].reshape(-1, 3)
    edges = edges[np.unique(edges[:, 2], return_index=True)[1]]
    points = all_points()
    arcs = Drawing.from_groups(points, [], [edges]).arcs
    used = np.unique(np.vstack([block for dimension, (_, block) in groups if dimension == 3]))
    groups = [(dimension, (name, used.searchsorted(block))) for dimension, (name, block) in groups]
    return replace(Drawing.from_groups(points[used], groups), arcs=arcs)


def _loose_notes(part: Part, boxes: list[np.ndarray]) -> tuple[str, ...]:
    """A note on the faces with these boxes, if there are any, which belong to no body."""
    if not boxes:
        return ()
    low, high = np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))
    return (
        f"The surfaces between {part.written(low)} and {part.written(high)} belong to no body, and "
        "are left out. If they are sheets or walls, give them a thickness.",
    )


def answer(path: Path, request: dict[str, Any]) -> Drawing | Listing | InputError | str:
    """A drawing in metres or a listing; else the fault in the input, or why the meshing failed."""
    attempt, metres, wanted = Attempt(*request["attempt"]), request["metres"], request["regions"]
    points = [point for pick in wanted.values() if isinstance(pick, list) for point in pick]
    try:
        names = read(path, request["file"], attempt.heals)
        loose = [box_of(2, face) for face in loose_faces()]
        part = Part(request["file"], names, metres, points if wanted else None)
        regions = part.regions(wanted) if wanted else {}
        boundaries = part.boundaries(request["boundaries"])
    except InputError as error:
        return error
    notes = _loose_notes(part, loose)
    if request["factors"] is None:
        return _listing(part, regions, boundaries, metres)._replace(
            notes=(*notes, *filter(None, [part.doubt]))
        )
    fluids = [volume for volume, name in regions.items() if name in request["fluids"]]
    openings = [face for face, name in boundaries.items() if name in request["openings"]]
    factor, around = request["factors"]
    spacing = spacing_for(part.sketch, fluids, openings, factor * attempt.factor, around)
    keep_only(part.volumes)
    try:
        make_cells(part.sketch, spacing, fluids, attempt, images_of(boundaries, request["periods"]))
    except NoCells as error:
        return f"near {part.written(error.args[1])}, {error.args[0]}"
    return replace(_drawing(part, regions, boundaries).scaled(metres), notes=notes)
