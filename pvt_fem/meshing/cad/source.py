"""The meshes of a STEP, IGES or BREP file."""

import functools
import json
import pickle
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pvt_fem.errors import InputError
from pvt_fem.meshing.cad.attempts import ATTEMPTS, Attempt
from pvt_fem.meshing.cad.curved_walls import with_curved_walls
from pvt_fem.meshing.cad.listing import Listing
from pvt_fem.meshing.cad.picks import BREP_SUFFIXES, Picks
from pvt_fem.meshing.checking import checked_mesh
from pvt_fem.meshing.fineness import ALONG_WALLS, AROUND_CURVES, Fineness
from pvt_fem.meshing.gmsh_script import WorkerFailure, ask_worker
from pvt_fem.meshing.groups import Roles
from pvt_fem.meshing.inputs import by_name, gathered
from pvt_fem.meshing.labelled import Drawing, LabelledMesh
from pvt_fem.meshing.seams import slit

_COARSEST = 0.7  # a circle then has five edges


@functools.lru_cache(maxsize=4)  # a case is surveyed before it is solved, and a study varies it
def _answer(data: bytes, suffix: str, request: str) -> Any:
    """What Gmsh's process makes of a file's contents. A text says why it has failed."""
    with tempfile.TemporaryDirectory(prefix="pvt-fem-cad-") as scratch:
        (copy := Path(scratch, f"part{suffix}")).write_bytes(data)
        try:
            return pickle.loads(ask_worker({"path": str(copy), "cad": json.loads(request)}))
        except WorkerFailure as failure:
            return str(failure)


class CadSource:
    """The `MeshSource` of a CAD file: curved tetrahedra for quadratic elements, without layers.

    `metres_per_unit` is for a BREP file, since the others state their unit.
    """

    is_scalable, dimensions, directions = True, 3, (ALONG_WALLS,)
    unknowns: Callable[[Fineness], int] | None = None

    def __init__(self, path: Path, roles: Roles, picks: Picks, metres_per_unit: float) -> None:
        self.files: Mapping[str, bytes] = by_name(gathered(path))
        self._path, self._roles = path, roles
        regions, boundaries = dict(picks.regions), dict(picks.boundaries)
        self._request = {
            "file": path.name,
            "metres": metres_per_unit if path.suffix.lower() in BREP_SUFFIXES else 1e-3,
            "regions": {name: regions.get(name) for name in roles.regions},
            "boundaries": boundaries | dict.fromkeys(sorted({*roles.boundaries} - {*boundaries})),
            "fluids": sorted(roles.fluids),
            "periods": roles.periods,
            "openings": sorted({*roles.boundaries} - {*roles.walls}),
        }
        self._mesh = functools.lru_cache(maxsize=3)(self._checked)

    def _ask(self, attempt: Attempt, factors: tuple[float, float] | None) -> Any:
        request = json.dumps(self._request | {"attempt": attempt, "factors": factors})
        answer = _answer(self.files[self._path.name], self._path.suffix.lower(), request)
        if isinstance(answer, InputError) and not attempt.heals:  # healing may lose a picked face
            raise InputError(*answer.args)
        return answer

    def listing(self) -> Listing:
        """Its bodies and faces. Without any regions, every hollow is listed as well."""
        if isinstance(found := self._ask(ATTEMPTS[0], None), Listing):
            return found
        raise InputError(f"collector.file: the shapes in {self._path.name} are unsound: {found}.")

    def _drawing(self, factors: tuple[float, float]) -> Drawing:
        failures = []
        for attempt in ATTEMPTS:
            if isinstance(answer := self._ask(attempt, factors), Drawing):
                return answer
            failures.append(answer)
        raise InputError(
            f"collector.file: {self._path.name} could not be meshed in any of {len(ATTEMPTS)} "
            f"ways: {failures[0]}. Look there for a sliver, a tiny gap, or bodies that touch "
            "only along a line."
        )

    def _checked(self, factors: tuple[float, float]) -> LabelledMesh:
        mesh = checked_mesh(replace(self._drawing(factors), files=self.files), self._roles)
        return replace(with_curved_walls(mesh, ~mesh.cells_in(self._roles.fluids)), degree=2)

    def mesh(self, fineness: Fineness) -> LabelledMesh:
        """The mesh with all its sizes divided by the fineness along the walls, not yet slit."""
        return self._mesh((float(fineness[ALONG_WALLS]), fineness.factor(AROUND_CURVES)))

    @functools.cached_property
    def unrefined(self) -> LabelledMesh:
        """The mesh at the default fineness."""
        return slit(self.mesh(Fineness()), self._roles.fluids)

    def can_halve(self, refine: float) -> bool:
        """Whether the mesh at half of `refine` still follows the curved faces."""
        return refine / 2 >= _COARSEST
