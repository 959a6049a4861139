"""Periodic cells from CAD files, on refined meshes, restarted, and on several ranks."""

import dataclasses

import numpy as np
import pytest
from helpers import computed_on_ranks
from periodic_cells import (
    AIR,
    ALONG,
    BULK,
    FIXED,
    FLUX,
    OIL,
    duct,
    numbers,
    ribbed_plate,
    ribbed_tube,
)

import pvt_fem as pvt
from pvt_fem.meshing.fineness import Fineness
from pvt_fem.meshing.layout import lay_out


def cad_cell(file, inside, start, end, heating, fluid=OIL, reynolds=100, **keys):
    faces = {"start": start, "end": end, "wall": "rest"}
    mesh = pvt.Mesh(file, regions={"fluid": inside}, boundaries=faces, estimate=False, **keys)
    pair = pvt.Periodic("start", "end", reynolds=reynolds)
    return pvt.Problem(mesh, {"fluid": fluid}, [pair, heating("wall")])


def slanted_rib(cad, **keys):
    places = [(x, 0.01, 0.01) for x in (0.01, 0, 0.02)]
    return cad_cell(cad / "slanted_rib.step", *places, FLUX, AIR, **keys)


def test_a_tube_from_cad_gets_matching_faces(cad):
    tube = cad_cell(cad / "short_rod.step", (0.003, 0, 0), (0, 0, 0), (0.006, 0, 0), FIXED)
    assert numbers(tube) == pytest.approx([64, 3.657], rel=1e-3)


def test_the_passage_is_that_without_its_rib_even_if_every_section_cuts_one(cad):
    cell = slanted_rib(cad, reynolds=10_000, refine=0.5)
    passage = lay_out(cell.mesh_at(Fineness(0.5)), cell.model).passage
    assert [passage.area, passage.diameter] == pytest.approx([4e-4, 0.02])


@pytest.mark.long
def test_a_slanted_rib_raises_friction_more_than_heat_transfer(cad):
    """Over a smooth duct's, which are Petukhov's and Gnielinski's."""
    friction, nusselt = numbers(slanted_rib(cad, reynolds=10_000, refine=0.7))
    assert 5 > friction / (0.0315 * 10_000) > nusselt / 29.6 > 0.9


def test_tetrahedra_that_are_split_in_one_place_still_match():
    cell = duct(FLUX, across=3, along=3, length=0.02, tetrahedra=1)
    cell = dataclasses.replace(cell, mesh=dataclasses.replace(cell.mesh, wall_layers=True))
    coarse = lay_out(cell.source.unrefined, cell.model).periods[0]
    finer = cell.mesh_at(Fineness().scaled({"near the boundaries": 2.0}))
    assert lay_out(finer, cell.model).periods[0].sides.size > coarse.sides.size


def test_the_error_bar_covers_the_closed_form():
    mirrors = pvt.Symmetry("bottom"), pvt.Symmetry("near")
    result = pvt.solve(duct(FIXED, ("top", "far"), mirrors, estimate=True, across=12, along=2))
    assert abs(result.summary["friction_factor"] - 0.5691) < result.errors["friction_factor"] < 0.02
    assert 0 < result.errors["nusselt"] < 0.02


def test_a_cell_restarts_on_its_own_mesh_and_on_another(tmp_path):
    first = pvt.solve(ribbed_tube(FIXED, refine=0.5))
    first.save(tmp_path)
    again = pvt.solve(ribbed_tube(FIXED, refine=0.5), restart=tmp_path)
    assert again.contents.record["iterations"] == 0
    assert again.summary["nusselt"] == pytest.approx(first.summary["nusselt"])
    faster = ribbed_tube(FIXED, refine=0.6)
    pair = pvt.Periodic("upstream", "downstream", reynolds=30_000)
    faster = dataclasses.replace(faster, conditions=[pair, FIXED("wall")])
    warm = pvt.solve(faster, restart=tmp_path).summary
    assert warm["nusselt"] == pytest.approx(numbers(faster)[1], rel=1e-4)


def test_the_saved_fields_lie_on_the_whole_cell_and_repeat():
    fields = pvt.solve(ribbed_tube(refine=0.5)).contents.fields
    x, r = fields.points.T
    ends = [np.flatnonzero(np.isclose(x, end)) for end in (0, 0.02)]
    first, last = (fields.values["velocity"][nodes[np.argsort(r[nodes])]] for nodes in ends)
    assert len(first) > 20 and first[:, 0].max() > 5 and np.array_equal(first, last)


def on_any_ranks(folder):
    sideways = [pvt.Periodic("near", "far")]
    cells = (
        ribbed_tube(FIXED, refine=0.5),
        ribbed_plate(folder, ALONG, FLUX("outside"), pvt.ContactResistance("wetted", 1e-3)),
        duct(FIXED, ("top", "bottom"), sideways, across=24, wide=8, along=6),  # solved iteratively
    )
    ends = pvt.Inlet("inlet", 0.045), pvt.Outlet("outlet")
    whole = pvt.solve(ribbed_plate(folder, *ends, FLUX("outside"), count=2))
    along = whole.summary["nusselt"], whole.bulk_profile["temperature_K"][40] - BULK
    return [*np.ravel([numbers(cell) for cell in cells]), *along]


@pytest.mark.parametrize("ranks", [2, pytest.param(3, marks=pytest.mark.long)])
def test_any_number_of_ranks_gives_the_same_answer(tmp_path, ranks):
    found = computed_on_ranks(ranks, tmp_path, "test_periodic_meshes", "t.on_any_ranks(folder)")
    assert found == pytest.approx(on_any_ranks(tmp_path), rel=1e-4)
