"""A stack of layers that is laid on a face of a user's mesh, and not drawn."""

import math
from dataclasses import replace

import numpy as np
import pytest
import weather_files as files
from helpers import ONE_MESH, cli, mesh_of, plan_of, summary
from own_collector import drawn
from pytest import approx

import pvt_fem as pvt
from pvt_fem.meshing.curving import bulges_of
from pvt_fem.meshing.fineness import Fineness
from pvt_fem.meshing.gmsh_script import Script
from pvt_fem.meshing.labelled import label_mesh
from pvt_fem.meshing.laminating import laminated, read_laminate
from pvt_fem.meshing.locating import basis
from pvt_fem.physics.radiation.light_paths import light_paths

GLASS, EVA = {"material": "glass", "thickness": 0.0032}, {"material": "eva", "thickness": 0.0005}
CELLS = {"material": "silicon", "thickness": 0.0002, "cells": True}
MODULE = [GLASS, EVA, CELLS, EVA, {"material": "pvf", "thickness": 0.0003}]
AIR = {"material": "air", "thickness": 0.02}
COVER = GLASS | {"emissivity": 0.85, "back_emissivity": 0.2}
OUTDOORS = {"ambient": {"h_front": 12}, "mesh": {"estimate": False}}
PV = {"pv": {"efficiency": 0.2}}
DIFFUSE = {"sun.incidence": 50, "sun.diffuse_share": 0.3}


def plate(folder, front=MODULE, simplices=False, **shape):
    """A quarter of a square metre of aluminium, 1 mm thick, under the `front`."""
    collector = drawn(folder, [("plate", 0.001, 1)], **shape).to_dict()["collector"]
    if simplices:
        script = folder / "layers.geo"
        script.write_text(script.read_text().replace("Recombine;", ""))
    return pvt.Case(
        {
            "collector": collector | {"front": front},
            "regions": {"plate": {"material": "aluminium"}},
            "boundaries": {"front": {"weather": True}, "back": {"h": 5}},
        }
        | OUTDOORS
        | (PV if any(layer.get("cells") for layer in front) else {})
    )


def stagnant_panel(front, changes):
    sheet = {"name": "plate", "material": "aluminium", "thickness": 0.001}
    shape = {"kind": "liquid_panel", "length": 0.5, "width": 0.5, "tilt": 30, "back": []}
    shape |= {"front": [*front, sheet], "tubes": {"count": 1, "inner_diameter": 0.008}}
    tables = {"collector": shape, "inlet": {"mass_flow": 0}} | OUTDOORS
    case = pvt.Case(tables | (PV if any(layer.get("cells") for layer in front) else {}))
    return pvt.solve(case.updated({"ambient.h_back": 5} | changes))


def absorbed(result):
    return [row for row in result.contents.record["sunlight"]["absorbed_W"] if row[1] > 1e-9]


@pytest.mark.parametrize(
    ("front", "shape", "changes"),
    [
        (MODULE, {}, {"sun.incidence": 70}),
        (MODULE, {"turn": 30, "simplices": True}, {"optics.spectral": True}),
        (MODULE, {"solid": True, "simplices": True}, DIFFUSE),
        ([COVER, AIR, *MODULE], {"solid": True}, DIFFUSE),
        ([COVER, AIR], {"solid": True, "simplices": True}, {}),
    ],
)
def test_a_laid_front_is_that_of_a_liquid_panel(tmp_path, front, shape, changes):
    case = plate(tmp_path, front, **shape).updated(changes)
    laid, kind = pvt.solve(case), stagnant_panel(front, changes)
    (names, powers), (kind_names, kind_powers) = (
        zip(*absorbed(r), strict=True) for r in (laid, kind)
    )
    assert names == kind_names and powers == approx(kind_powers, rel=1e-6)
    found, expected = laid.summary, kind.summary
    assert found["cell_temperature_K"] == approx(expected["cell_temperature_K"], abs=0.005)
    assert found["electrical_power_W"] == approx(expected["electrical_power_W"], rel=5e-5)
    if CELLS in front:
        hottest = "hottest_cell_temperature_K"
        assert found[hottest] == approx(expected[hottest], abs=0.02)
    lost = found["boundaries.front.heat_W"] + found["boundaries.back.heat_W"]
    assert found["electrical_power_W"] - lost == approx(sum(powers), rel=1e-5)
    assert pvt.Case(case.to_dict()) == case and list(case.to_dict()["regions"]) == ["plate"]


def channel(folder, layers, regions, collector):
    """An air duct on foam, with more drawn `layers` over it."""
    tables = drawn(folder, [("foam", 0.03, 1), ("duct", 0.01, 6), *layers]).to_dict(defaults=False)
    tables["regions"] = {name: tables["regions"][name] for name in ("foam", "duct")} | regions
    tables["collector"] |= collector
    return tables | OUTDOORS


def test_a_front_laid_on_air_is_the_one_that_is_drawn(tmp_path):
    front = [GLASS, CELLS | {"back_emissivity": 0.3}]
    laid = channel(tmp_path / "laid", [], {}, {"front": front}) | PV
    regions = {
        "cells": {"material": "silicon", "emissivity": 0.3} | PV,
        "glass": {"material": "glass"},
    }
    by_hand = channel(tmp_path / "drawn", [("cells", 0.0002, 1), ("glass", 0.0032, 1)], regions, {})
    found, expected = (pvt.solve(pvt.Case(tables)).summary for tables in (laid, by_hand))
    # A drawn layer's thickness is estimated, which moves its grey absorption slightly.
    for name in ("heat_to_fluid_W", "electrical_power_W", "pressure_drop_Pa"):
        assert found[name] == approx(expected[name], rel=3e-4), name
    with pytest.raises(pvt.InputError, match=r"collector\.front\.3: 'air' is sealed.* 'duct'"):
        pvt.Case(laid).updated({"collector.front": [GLASS, EVA, CELLS, AIR]}).to_problem()


def block(folder, body, faces="Surface In BoundingBox{-1, -1, 0.0009, 1, 1, 0.0011}"):
    """A script of one solid `body` of OpenCASCADE, whose front is what lies 1 mm up."""
    (script := folder / "part.geo").write_text(
        f'SetFactory("OpenCASCADE");\n{body}\nMesh.MeshSizeMax = 0.02;\n'
        f'Physical Volume("plate") = Volume{{:}};\nPhysical Surface("front") = {faces};\n'
    )
    return script


def part_case(script, front=MODULE):
    collector = {"kind": "mesh", "file": str(script), "tilt": 30, "front": front}
    tables = {
        "regions": {"plate": {"material": "aluminium"}},
        "boundaries": {"front": {"weather": True}},
    }
    return pvt.Case({"collector": collector} | tables | OUTDOORS | PV)


PLATE = "Box(1) = {0, 0, 0, 0.1, 0.06, 0.001};"
FRAME = PLATE + "Box(2) = {0.1, 0, 0, 0.01, 0.06, 0.004};"
UNION = "BooleanUnion{ Volume{1}; Delete; }{ Volume{2:%d}; Delete; }"


@pytest.mark.parametrize("refine", [1, 2])
def test_the_layers_fit_a_face_in_two_pieces(tmp_path, refine):
    case = part_case(block(tmp_path, PLATE + "Box(2) = {0.2, 0, 0, 0.05, 0.06, 0.001};"))
    mesh = mesh_of(case.updated({"mesh.refine": refine}))
    for number, layer in enumerate(MODULE, start=1):
        inside = mesh.cells_in([f"front_{number}"])
        assert mesh.cell_sizes[inside].sum() == approx(0.009 * layer["thickness"])
    # Cells that did not match would leave sides without a neighbour within.
    outside = mesh.side_sizes(np.flatnonzero(mesh.opposite_side < 0)).sum()
    assert outside == approx(2 * 0.009 + 0.54 * 0.0057)
    assert mesh.points[mesh.boundaries["front"], 2] == approx(0.0057)
    glass, cells = (mesh.cells_in([name]).sum() for name in ("front_1", "front_3"))
    assert glass == refine * cells


def test_a_frame_beside_the_layers_is_noted_and_one_over_them_is_refused(tmp_path):
    notes = mesh_of(part_case(block(tmp_path, FRAME + UNION % 2))).notes
    assert any("No heat crosses their edges" in note for note in notes)
    lip = "Box(3) = {0.098, 0, 0.003, 0.012, 0.06, 0.001};"
    covered = part_case(block(tmp_path, FRAME + lip + UNION % 3))
    with pytest.raises(pvt.InputError, match=r"collector\.front: .* 4\.7 mm .* run into 'plate'"):
        mesh_of(covered)
    assert mesh_of(covered.updated({"collector.front": [EVA, CELLS]})).cells_in(["front_2"]).any()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"boundaries.front": {"h": 5}, "ambient": None}, "collector.front: needs a face"),
        ({"boundaries.back": {"weather": True}}, "boundaries.back.weather: .* flat"),
        ({"boundaries.front.absorptance": 0.9}, "boundaries.front.absorptance"),
        ({"collector.front": None}, "pv: is for the cells in collector.front"),
        ({"collector.front": [GLASS]}, "pv.efficiency: no layer has cells"),
        ({"collector.front": [CELLS, CELLS]}, "collector.front: only one"),
        ({"collector.front": [AIR, *MODULE]}, "collector.front.0: .* sealed"),
        (
            {"collector.front": [GLASS, AIR | {"convection": "resolved"}, CELLS]},
            "front.1.convection",
        ),
        ({"collector.front.1.material": "pvf", "optics.model": "stack"}, "front.1: is opaque"),
        ({"optics.model": "discrete_ordinates"}, "optics.model"),
        ({"regions.front_2.material": "copper"}, "regions.front_2: is the name of a layer"),
    ],
)
def test_what_cannot_be_laid_is_named(tmp_path, changes, words):
    with pytest.raises(pvt.InputError, match=words):
        plate(tmp_path).updated(changes).to_problem()


def test_defaults_that_were_probably_not_meant_are_pointed_out(tmp_path):
    def codes(changes):
        return [notice.code for notice in plan_of(case.updated(changes)).warnings]

    case = plate(tmp_path)
    assert codes({}) == []
    assert codes({"pv": None}) == ["idle_cells"]
    assert codes({"boundaries.back": None}) == ["insulated_back"]
    assert "layers.1" in codes({"collector.front.0.thickness": 3.2})
    assert codes({"collector.front.0.emissivity": 0.8, "boundaries.front.emissivity": 0.7})


def test_a_script_lays_layers_that_resist_in_series(tmp_path):
    layers = {"paint": "0.5 mm", "foam": ("10 mm", 3)}
    regions = {"plate": 200, "foam": 0.04, "paint": 0.2}
    problem = pvt.Problem(
        pvt.Mesh(plate(tmp_path)["collector.file"], laminate=("front", layers), estimate=False),
        {name: pvt.Solid(conductivity=value) for name, value in regions.items()},
        [pvt.FixedTemperature("front", 310), pvt.FixedTemperature("back", 300)],
    )
    heat = pvt.solve(problem).summary["boundaries.front.heat_W"]
    assert heat == approx(0.5 * 10 / (0.001 / 200 + 0.01 / 0.04 + 0.0005 / 0.2))
    assert problem.mesh_at(Fineness(2)).cells_in(["foam"]).sum() == 16 * 6
    with pytest.raises(pvt.InputError, match=r"Mesh\.laminate"):
        pvt.Mesh("plate.geo", laminate=layers)
    with pytest.raises(pvt.InputError, match="no boundary 'top'"):
        pvt.solve(replace(problem, mesh=replace(problem.mesh, laminate=("top", layers))))


def quadratic_loads(script):
    """A part with two layers, and the light on them as points of its quadratic tetrahedra."""
    part = replace(label_mesh(Script(script, {}).draw(curved=True)), degree=2)
    mesh = laminated(part, read_laminate(("front", {"glass": 0.003, "cells": 0.0002})))
    light = pvt.Sunlight("front", method="stack", media={"glass": pvt.Medium(1.5, (10.0,))})
    regions = {"plate": "aluminium", "glass": "glass", "cells": "silicon"}
    model = pvt.Problem(script, regions, [light, pvt.Convection("front", 10, 300)]).model
    return mesh, *light_paths(mesh, model, light)


def test_quadratic_tetrahedra_take_the_light_by_their_shape_functions(tmp_path):
    mesh, _, way, ends = quadratic_loads(block(tmp_path, PLATE))
    loads = np.zeros((len(mesh.cells), 10))
    np.add.at(loads, ends.cell, ends.area[:, None] * basis("tetrahedron", 2, ends.reference)[0])
    # An even flux on a face of six nodes goes to its three edges alone.
    assert loads[:, :4] == approx(0, abs=1e-14) and loads[:, 4:].sum() == approx(0.006)
    corners = mesh.points[mesh.cells[way.cell], 2]
    heights = ((basis("tetrahedron", 1, way.reference)[0] * corners).sum(axis=1) - 0.0012) / 0.003
    weights = way.area * np.diff(way.depths)[:, 0]
    assert np.average(heights**2, weights=weights) == approx(1 / 3, rel=1e-9)


def test_a_round_rim_keeps_its_curve_and_its_light(tmp_path):
    mesh, stacks, *_ = quadratic_loads(
        block(tmp_path, "Cylinder(1) = {0, 0, 0, 0, 0, 0.001, 0.04};")
    )
    area = math.pi * 0.04**2
    assert mesh.sizes(mesh.boundaries["front"]).sum() < 0.99 * area
    assert sum(stack.area for stack in stacks) == approx(area, rel=2e-4)
    outside = np.flatnonzero(mesh.opposite_side < 0)
    rim = mesh.facets(outside[np.abs(mesh.normals(outside)[:, 2]) < 0.5])
    first, second = np.concatenate(rim), np.concatenate(np.roll(rim, 1, axis=1))
    middles = (first + second) / 2 + bulges_of(first, second, mesh.arcs)
    assert mesh.degree == 2 and np.hypot(*middles[:, :2].T) == approx(0.04)


@pytest.mark.long
def test_ranks_agree_and_the_result_reopens(tmp_path):
    case = plate(tmp_path, solid=True, simplices=True).updated(DIFFUSE)
    (tmp_path / "case.toml").write_text(case.to_toml())
    expected = pvt.solve(case).summary
    for ranks in (2, 3):
        done = cli(
            "run", tmp_path / "case.toml", "--out", out := tmp_path / str(ranks), ranks=ranks
        )
        assert done.returncode == 0, done.stderr
        for name in ("cell_temperature_K", "electrical_power_W", "regions.front_1.sunlight_W"):
            assert summary(out)["results"][name] == approx(expected[name], rel=1e-7)
    reopened = pvt.load_result(out)
    assert reopened.case["collector.front"] == case["collector.front"]
    page = pvt.write_report(out).read_text()
    assert "silicon (cells) 0.2 mm" in page and "seen from the sun" in page


@pytest.mark.long
def test_a_laid_front_has_the_rating_and_the_yield_of_a_drawn_one(tmp_path):
    regions = {"cells": {"material": "silicon"} | PV, "glass": {"material": "glass"}}
    layers = [("cells", 0.0002, 1), ("glass", 0.0032, 1)]
    cases = {
        "laid": channel(tmp_path / "laid", [], {}, {"front": [GLASS, CELLS]}) | PV,
        "drawn": channel(tmp_path / "drawn", layers, regions, {}),
    }
    water = {"regions.duct.material": "water", "boundaries.inlet.mass_flow": 0.005}
    (weather := tmp_path / "weather.epw").write_text(files.epw())
    ratings, years = [], []
    for name, tables in cases.items():
        case = pvt.Case(tables).updated(water | {"model.gravity": False} | ONE_MESH)
        ratings.append(pvt.rate(case, tmp_path / name / "rating"))
        years.append(pvt.annual(case, weather, tmp_path / name / "year"))
    for name in ("coefficients", "stagnation_temperature_K", "electrical_efficiency"):
        assert ratings[0][name] == approx(ratings[1][name], rel=1e-3, abs=1e-4), name
    for name in ("heat_kWh", "electricity_kWh"):
        assert years[0][name] == approx(years[1][name], rel=1e-3) and years[0][name] > 0


ARCH = """SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 0.1}; Disk(2) = {0, 0, 0, 0.099}; Rectangle(3) = {-0.08, 0, 0, 0.16, 1};
BooleanDifference(4) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
BooleanIntersection(5) = { Surface{4}; Delete; }{ Surface{3}; Delete; };
Physical Surface("glass") = {5}; Mesh.MeshSizeMax = 0.002;
top() = Curve In BoundingBox{-1, 0.0595, -1, 1, 1, 1};
rest() = Abs(Boundary{ Surface{5}; }); rest() -= top();
Physical Curve("top") = {top()}; Physical Curve("rest") = {rest()};
"""


def test_a_faint_curved_cover_absorbs_by_its_volume(tmp_path):
    (script := tmp_path / "arch.geo").write_text(ARCH)
    media = {"glass": pvt.Medium(1.0, 1.0)}
    light = pvt.Sunlight("top", 1000, 0.0, method="stack", media=media, exits=["rest"])
    conditions = [light, pvt.FixedTemperature("rest", 300)]
    problem = pvt.Problem(pvt.Mesh(script, estimate=False), {"glass": "glass"}, conditions)
    volume = 2 * math.asin(0.8) * 0.1 * 0.001
    assert pvt.solve(problem).summary["regions.glass.sunlight_W"] == approx(1000 * volume, rel=0.02)
