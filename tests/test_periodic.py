"""Periodic cells against closed forms (Shah and London 1978), and against long ducts."""

import dataclasses

from mpi4py import MPI

import numpy as np
import pytest
import ufl
from helpers import ROOT, cli, computed_on_ranks, system_of

import pvt_fem as pvt
from pvt_fem.core.unknowns import Probe
from pvt_fem.meshing.fineness import Fineness
from pvt_fem.meshing.layout import lay_out

GEOMETRIES = ROOT / "geometries"
BULK, HOT = 293.15, 303.15
# So viscous that the Peclet number is high, as the closed forms take it to be.
OIL = pvt.Fluid(density=1000, viscosity=0.01, specific_heat=2000, conductivity=0.2)
AIR = pvt.Fluid(density=1.2, viscosity=1.8e-5, specific_heat=1000, conductivity=0.026)
FLUX, FIXED = (lambda wall: pvt.HeatFlux(wall, 100)), (lambda wall: pvt.FixedTemperature(wall, HOT))


def box(columns=2, **keys):
    sizes = {"width": 0.01, "height": 0.02, "columns": columns, "rows": 12}
    return pvt.Mesh(GEOMETRIES / "box.geo", parameters=sizes, **({"estimate": False} | keys))


def plates(*conditions, fluid=OIL, mesh=None, **flow):
    pair = pvt.Periodic("left", "right", **(flow or {"reynolds": 100}))
    return pvt.Problem(mesh or box(), {"filling": fluid}, [pair, *conditions])


def duct(heating, walls=("bottom", "top", "near", "far"), more=(), estimate=False, **sizes):
    sizes = {"length": 0.01, "height": 0.02, "width": 0.02, "along": 1} | sizes
    mesh = pvt.Mesh(GEOMETRIES / "duct.geo", parameters=sizes, estimate=estimate, wall_layers=False)
    pair = pvt.Periodic("inlet", "outlet", reynolds=100)
    return pvt.Problem(mesh, {"fluid": OIL}, [pair, *more, *map(heating, walls)])


def ribbed_tube(heating=FLUX, turbulence="sst", **keys):
    keys = {"unit": "mm", "axis": "x", "estimate": False} | keys
    conditions = [pvt.Periodic("upstream", "downstream", reynolds=20_000), heating("wall")]
    air = pvt.Fluid("air", turbulence=turbulence)
    return pvt.Problem(pvt.Mesh(GEOMETRIES / "ribbed_tube.geo", **keys), {"fluid": air}, conditions)


def numbers(problem):
    found = pvt.solve(problem).summary
    assert abs(found["energy_imbalance"]) < 1e-4 and abs(found["mass_imbalance"]) < 1e-4
    return [found["friction_factor"] * found["reynolds"], found["nusselt"]]


@pytest.mark.parametrize(
    "heating, walls, nusselt",
    [
        (FLUX, ["top", "bottom"], 8.235),
        (FIXED, ["top", "bottom"], 7.541),
        (FLUX, ["top"], 5.385),
        (FIXED, ["top"], 4.861),
    ],
)
def test_plates_meet_their_closed_forms(heating, walls, nusselt):
    assert numbers(plates(*map(heating, walls))) == pytest.approx([96, nusselt], rel=1e-3)


@pytest.mark.parametrize("heating, nusselt", [(FLUX, 48 / 11), (FIXED, 3.657)])
def test_a_tube_meets_its_closed_forms(heating, nusselt):
    tube = plates(heating("top"), mesh=box(columns=1, axis="x"))
    assert numbers(tube) == pytest.approx([64, nusselt], rel=1e-3)


@pytest.mark.parametrize("peclet, nusselt", [(1, 4.030), (5, 3.767)])
def test_conduction_along_a_slow_flow_raises_the_nusselt_number(peclet, nusselt):
    """Michelsen and Villadsen's values for a tube at one temperature."""
    tube = plates(FIXED("top"), mesh=box(axis="x"), reynolds=peclet / 100)
    assert numbers(tube)[1] == pytest.approx(nusselt, rel=2e-3)


@pytest.mark.parametrize("heating, nusselt", [(FLUX, 3.091), (FIXED, 2.976)])
def test_a_square_duct_meets_its_closed_forms(heating, nusselt):
    """A quarter of it. With a flux that is uniform around it too, its corners are hottest."""
    mirrors = pvt.Symmetry("bottom"), pvt.Symmetry("near")
    quarter = duct(heating, ("top", "far"), mirrors, across=20)
    assert numbers(quarter) == pytest.approx([56.91, nusselt], rel=5e-3)


def test_a_pair_across_the_flow_makes_a_duct_into_plates():
    across = [pvt.Periodic("near", "far")]
    cell = duct(FIXED, ("top", "bottom"), across, across=40, wide=2, along=2)
    assert numbers(cell) == pytest.approx([96, 7.541], rel=5e-3)


def test_the_three_ways_to_give_a_flow_agree():
    mesh = box(depth=0.5)
    for flow in ({"reynolds": 100}, {"velocity": 0.025}, {"mass_flow": 0.25}):
        found = pvt.solve(plates(FLUX("top"), mesh=mesh, **flow)).summary
        assert found["reynolds"] == pytest.approx(100)
        assert found["pressure_gradient_Pa_m"] == pytest.approx(12 * 0.01 * 0.025 / 0.02**2)
        assert found["heat_to_fluid_W"] == pytest.approx(100 * 0.01 * 0.5)
        assert found["temperature_rise_K_m"] == pytest.approx(100 * 0.5 / (0.25 * 2000))


@pytest.mark.parametrize("turbulence", ["sst", "k_omega", "k_epsilon", "low_re_k_epsilon"])
def test_a_turbulent_tube_meets_the_correlations(turbulence):
    """Petukhov's friction factor and Gnielinski's Nusselt number, at Re 50,000."""
    air, mesh = dataclasses.replace(AIR, turbulence=turbulence), box(axis="x")
    found = numbers(plates(FLUX("top"), fluid=air, mesh=mesh, reynolds=50_000))
    assert found == pytest.approx([0.02096 * 50_000, 103.5], rel=0.12)


# Ribs on a plate that conducts, in millimetres. The two ends ask for different sizes of cells.
RIBBED_PLATE = """
SetFactory("OpenCASCADE");
DefineConstant[count = 1, start = 4];
Rectangle(1) = {0, 0, 0, 10 * count, 10};
Rectangle(2) = {0, 10, 0, 10 * count, 1};
For i In {0 : count - 1}
  Rectangle(3 + i) = {10 * i + start, 8, 0, 2, 2};
EndFor
BooleanFragments{Surface{:}; Delete;}{}
solid[] = Surface In BoundingBox{-1, 7.9, -1, 999, 12, 1};
air[] = Surface{:};
air[] -= solid[];
MeshSize{:} = 1.5;
MeshSize{Point In BoundingBox{0.1, 7.9, -1, 10 * count - 0.1, 8.1, 1}} = 0.4;
MeshSize{Point In BoundingBox{-0.1, -1, -1, 0.1, 12, 1}} = 1.1;
Physical Surface("air") = {air[]};
Physical Surface("plate") = {solid[]};
Physical Curve("start") = Curve In BoundingBox{-0.1, -1, -1, 0.1, 12, 1};
Physical Curve("end") = Curve In BoundingBox{10 * count - 0.1, -1, -1, 999, 12, 1};
Physical Curve("inlet") = Curve In BoundingBox{-0.1, -1, -1, 0.1, 10.1, 1};
Physical Curve("outlet") = Curve In BoundingBox{10 * count - 0.1, -1, -1, 999, 10.1, 1};
Physical Curve("outside") = Curve In BoundingBox{-1, 10.9, -1, 999, 12, 1};
Physical Curve("floor") = Curve In BoundingBox{-1, -0.1, -1, 999, 0.1, 1};
Physical Curve("wetted") = Curve In BoundingBox{-1, 7.9, -1, 999, 10.1, 1};
"""
PLATE = pvt.Solid(conductivity=0.5)
ALONG = pvt.Periodic("start", "end", reynolds=60)


def ribbed_plate(folder, *conditions, **sizes):
    (file := folder / "plate.geo").write_text(RIBBED_PLATE)
    mesh = pvt.Mesh(file, unit="mm", parameters=sizes, estimate=False)
    return pvt.Problem(mesh, {"air": AIR, "plate": PLATE}, conditions)


@pytest.mark.parametrize("heating", [FLUX, FIXED])
def test_a_cell_is_the_developed_part_of_a_long_duct(tmp_path, heating):
    cell = ribbed_plate(tmp_path, ALONG, heating("outside"))
    cell = pvt.solve(dataclasses.replace(cell, probes={"rib": (0.005, 0.009)})).summary
    ends = pvt.Inlet("inlet", 0.045, profile="parabolic"), pvt.Outlet("outlet")
    whole = ribbed_plate(tmp_path, *ends, heating("outside"), count=10)
    probes = {"rib": (0.065, 0.009), "a": (0.06, 0.005), "b": (0.07, 0.005)}
    whole = pvt.solve(dataclasses.replace(whole, probes=probes))
    found, profile = whole.summary, whole.bulk_profile
    assert [found["reynolds"], cell["hydraulic_diameter_m"]] == pytest.approx([60, 0.02])
    drop = found["probes.a.pressure_Pa"] - found["probes.b.pressure_Pa"]
    assert cell["pressure_gradient_Pa_m"] == pytest.approx(drop / 0.01, rel=0.005)
    before, after = profile["temperature_K"][[60, 70]]
    bulk = np.trapezoid(profile["temperature_K"][60:71]) / 10
    scale = 1.0 if heating is FLUX else (HOT - BULK) / (HOT - bulk)
    assert cell["temperature_rise_K_m"] == pytest.approx(scale * (after - before) / 0.01, rel=0.01)
    excess = scale * (found["probes.rib.temperature_K"] - bulk)
    assert cell["probes.rib.temperature_K"] - BULK == pytest.approx(excess, rel=0.01)


@pytest.mark.parametrize("heating", [FLUX, FIXED])
def test_it_does_not_matter_where_the_cell_is_cut(tmp_path, heating):
    """Nor to a contact that crosses the cut, or to a shell."""
    more = pvt.ContactResistance("wetted", 1e-3), pvt.Shell("outside", "copper", 1e-4)
    first, second = (
        numbers(ribbed_plate(tmp_path, ALONG, heating("outside"), *more, start=start))
        for start in (4, 0.7)
    )
    assert first == pytest.approx(second, rel=0.005)


def test_a_shell_conducts_along_a_cell_as_a_meshed_sheet_does(tmp_path):
    """A wall that loses heat to one temperature has a decaying mode too."""
    text = (GEOMETRIES / "box.geo").read_text() + (
        "sheet[] = Extrude {0, 1e-4, 0} { Curve{3}; Layers{1}; Recombine; };\n"
        'Physical Surface("sheet") = {sheet[1]};\nPhysical Curve("outside") = {sheet[0]};\n'
        'Physical Curve("left") += {Abs(sheet[2])};\nPhysical Curve("right") += {Abs(sheet[3])};\n'
    )
    (file := tmp_path / "sheet.geo").write_text(text)
    pair, mesh = pvt.Periodic("left", "right", reynolds=20), dataclasses.replace(box(), source=file)
    meshed = pvt.Problem(
        mesh, {"filling": AIR, "sheet": "copper"}, [pair, pvt.Convection("outside", 2, HOT)]
    )
    bare = plates(pvt.Convection("top", 2, HOT), fluid=AIR, reynolds=20)
    shell = bare.adding(pvt.Shell("top", "copper", 1e-4))
    meshed, shell, bare = (
        pvt.solve(p).summary["temperature_rise_K_m"] for p in (meshed, shell, bare)
    )
    assert shell == pytest.approx(meshed, rel=1e-3) and shell < 0.8 * bare


def test_the_wall_distance_sees_a_rib_in_the_next_cell(tmp_path):
    cell = ribbed_plate(tmp_path, ALONG, start=0.7)
    air = dataclasses.replace(AIR, turbulence="sst")
    cell = dataclasses.replace(cell, regions={"air": air, "plate": PLATE})
    discrete = system_of(cell.model, cell.source.unrefined).discrete
    distance = Probe(discrete.unknowns, np.array([[0.0097, 0.0082]]))(
        discrete.wall_distance.x.array
    )
    assert distance == pytest.approx([0.001], rel=0.05)  # the plate is 1.8 mm away


def test_a_periodic_solid_has_no_ends():
    """A wave of flux that is not symmetric within the cell, through a slab."""
    wave = pvt.HeatFlux("top", lambda at: 1000 * ufl.sin(2 * np.pi * at.position[0] / 0.01))
    conditions = [pvt.Periodic("left", "right"), wave, pvt.FixedTemperature("bottom", BULK)]
    mesh = dataclasses.replace(box(), parameters={"width": 0.01, "height": 0.002, "rows": 4})
    slab = pvt.Problem(mesh, {"filling": PLATE}, conditions, probes={"crest": (0.0025, 0.002)})
    number = 2 * np.pi / 0.01
    exact = 1000 * np.tanh(number * 0.002) / (0.5 * number)
    assert pvt.solve(slab).summary["probes.crest.temperature_K"] - BULK == pytest.approx(
        exact, 2e-3
    )


@pytest.mark.parametrize("dimensions", [2, 3])
def test_radiation_sees_endless_plates_in_a_short_cell(dimensions):
    """The cell is half as long as the gap. The walls' excesses have a closed form."""
    if dimensions == 2:
        cell, area = plates(FLUX("top"), fluid=AIR), 0.01
    else:
        sideways = [pvt.Periodic("near", "far")]
        cell, area = duct(FLUX, ["top"], sideways, across=40, wide=2, along=2), 2e-4
        cell = dataclasses.replace(cell, regions={"fluid": AIR})
    found = pvt.solve(cell.adding(pvt.Enclosure(list(cell.regions), 0.8))).summary
    top, bottom = (found[f"boundaries.{wall}.temperature_K"] for wall in ("top", "bottom"))
    radiated = found["boundaries.bottom.radiation_W"] / area
    assert radiated == pytest.approx(5.670e-8 * (top**4 - bottom**4) / (2 / 0.8 - 1), rel=0.005)
    fluxes = np.array([100 - radiated, radiated])
    excesses = (fluxes - 0.346 * fluxes[::-1]) * 0.04 / (0.026 * 5.385)
    assert [top - BULK, bottom - BULK] == pytest.approx(excesses, rel=0.005)


def test_radiation_around_a_rib_is_the_same_wherever_the_cell_is_cut(tmp_path):
    conditions = ALONG, FLUX("outside"), pvt.Enclosure(["air"])
    first, second = (
        pvt.solve(ribbed_plate(tmp_path, *conditions, start=start)).summary for start in (4, 0.7)
    )
    name = "boundaries.floor.radiation_W"
    assert 0.1 < first[name] == pytest.approx(second[name], rel=0.005)


@pytest.mark.long
def test_radiation_evens_out_the_wall_of_a_ribbed_tube():
    tube = ribbed_tube(refine=0.5)
    bare, grey = (pvt.solve(p).summary for p in (tube, tube.adding(pvt.Enclosure(["fluid"]))))
    assert BULK < grey["max_temperature_K"] < bare["max_temperature_K"] - 0.1
    assert grey["heat_to_fluid_W"] == pytest.approx(bare["heat_to_fluid_W"])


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
    found = computed_on_ranks(ranks, tmp_path, "test_periodic", "t.on_any_ranks(folder)")
    assert found == pytest.approx(on_any_ranks(tmp_path), rel=1e-4)


def test_a_case_file_states_the_same_cell_as_a_script(tmp_path):
    case = ROOT / "cases" / "ribbed_tube.toml"
    done = cli("run", case, "--out", tmp_path, "--set=mesh.refine=0.5", "--set=mesh.estimate=false")
    assert done.returncode == 0 and "Friction factor, Darcy" in done.stdout, done.stderr
    script = pvt.solve(ribbed_tube(turbulence="auto", refine=0.5)).summary
    saved = pvt.load_result(tmp_path).summary
    for name in ("nusselt", "friction_factor"):
        assert saved[name] == pytest.approx(script[name], rel=1e-4)


def test_a_sensitivity_follows_the_flow_and_the_heat():
    """Both go through a multiplier, which the chord method must find anew."""
    slow = {"boundaries.upstream.reynolds": 100.0, "mesh.refine": 0.5, "mesh.estimate": False}
    case = pvt.load_case(ROOT / "cases" / "ribbed_tube.toml").updated(slow)
    key = "boundaries.upstream.reynolds"
    slopes = {row[1]: row[3] for row in pvt.sensitivity(case, [key]).to_pandas().to_numpy()}
    low, high = (pvt.solve(case.updated({key: reynolds})).summary for reynolds in (99, 101))
    for name in ("friction_factor", "temperature_rise_K_m"):
        assert slopes[name] == pytest.approx((high[name] - low[name]) / 2, rel=0.005)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"upstream.velocity": [2, 0]}, "velocity.*must be one number above zero"),
        ({"upstream.partner": "downstrem"}, "downstrem"),
        ({"upstream.partner": "upstream"}, "partner.*another boundary"),
        ({"upstream.heat_flux": 5}, "upstream.heat_flux.*needs type"),
        ({"wall.reynolds": 5}, 'needs type = "periodic"'),
        ({"downstream.heat_flux": 5}, 'downstream.type.*must be "periodic"'),
        ({"wall.h": 5}, "no two cells are alike"),
        ({"wall.emissivity": 0.9}, "Radiation.*would differ from one cell to the next"),
        ({"wall.weather": True}, "would not see the periodic images"),
    ],
)
def test_a_faulty_case_gets_a_message(changes, message):
    case = pvt.load_case(ROOT / "cases" / "ribbed_tube.toml")
    with pytest.raises(pvt.InputError, match=message):
        pvt.solve(case.updated({f"boundaries.{key}": value for key, value in changes.items()}))


@pytest.mark.parametrize(
    "more, message",
    [
        ([FIXED("top"), FLUX("bottom")], "no two cells are alike"),
        ([FIXED("top"), pvt.FixedTemperature("bottom", 320)], "one uniform temperature"),
        ([pvt.FixedTemperature("top", BULK)], "no heat would flow"),
        ([pvt.HeatFlux("top", lambda at: at.temperature)], "only on at.position"),
        ([pvt.Outlet("top")], "would differ from one cell to the next"),
        ([FIXED("top"), pvt.Enclosure(["filling"])], "with radiation its heat must be given"),
        ([pvt.Enclosure(["filling"], directions=16)], "would not see the periodic images"),
        ([FLUX("right")], "takes no other condition"),
        ([pvt.Periodic("top", "bottom", velocity=1)], "only one pair can"),
        ([pvt.Periodic("top", "bottom")], "no wall runs along the flow"),
    ],
)
def test_what_cannot_repeat_is_refused(more, message):
    with pytest.raises(pvt.InputError, match=message):
        pvt.solve(plates(*more))


def test_a_pair_across_the_flow_goes_with_an_inlet_and_a_transient():
    """A strip between plates is the same between periodic sides as between planes of symmetry."""
    ends = [pvt.Inlet("inlet", 0.002), pvt.Outlet("outlet"), FLUX("top")]
    strip = duct(FLUX, length=0.06, along=6, across=8, wide=2)
    first, second = (
        pvt.solve(dataclasses.replace(strip, conditions=ends + sides, time=pvt.Time(5))).summary
        for sides in ([pvt.Periodic("near", "far")], [pvt.Symmetry("near"), pvt.Symmetry("far")])
    )
    assert first["pressure_drop_Pa"] == pytest.approx(second["pressure_drop_Pa"], rel=1e-3)
    assert first["max_temperature_K"] == pytest.approx(second["max_temperature_K"], abs=1e-3)


def test_a_case_takes_one_flow(tmp_path):
    text = (ROOT / "cases" / "ribbed_tube.toml").read_text().replace("..", str(ROOT))
    (file := tmp_path / "two.toml").write_text(text.replace("= 20000", "= 20000\nvelocity = 2"))
    with pytest.raises(pvt.InputError, match="at most one of reynolds, mass_flow, velocity"):
        pvt.load_case(file)


def test_a_cell_with_a_given_flow_has_no_transient():
    with pytest.raises(pvt.InputError, match="is steady"):
        dataclasses.replace(plates(), time=pvt.Time(1))


def test_faces_that_cannot_match_get_a_message(tmp_path):
    with pytest.raises(pvt.InputError, match="differ in size or direction"):
        pvt.solve(pvt.Problem(box(), {"filling": OIL}, [pvt.Periodic("left", "top", velocity=1)]))
    with pytest.raises(pvt.InputError, match="Cut the cell where no rib begins"):
        pvt.solve(ribbed_plate(tmp_path, ALONG, start=0))
    from dolfinx import mesh

    square = mesh.create_unit_square(MPI.COMM_SELF, 4, 4)
    x, y, _ = square.geometry.x.T
    y += 0.2 * x * y * (1 - y)
    ends = [mesh.locate_entities_boundary(square, 1, lambda p, x=x: p[0] == x) for x in (0, 1)]
    facets, tags = np.concatenate(ends), np.repeat([1, 2], 4).astype(np.int32)
    tags = mesh.meshtags(square, 1, np.sort(facets), tags[np.argsort(facets)])
    cells = mesh.meshtags(square, 2, np.arange(32, dtype=np.int32), 7)
    skewed = pvt.Problem(
        pvt.Mesh(square, cells, tags), {"7": OIL}, [pvt.Periodic(1, 2, velocity=1)]
    )
    with pytest.raises(pvt.InputError, match="do not match node for node near"):
        pvt.solve(skewed)


def test_strong_buoyancy_gets_a_warning():
    cell = plates(FLUX("bottom"), fluid=pvt.Fluid("air"))
    assert not pvt.solve(cell).notices
    (notice,) = pvt.solve(dataclasses.replace(cell, gravity=(0, -9.81))).notices
    assert notice.code == "mixed_convection"


def long_duct(*conditions, fluid=OIL, axis=None, **keys):
    sizes = {"width": 0.4, "height": 0.02, "columns": 30, "rows": 12}
    mesh = pvt.Mesh(GEOMETRIES / "box.geo", parameters=sizes, estimate=False, axis=axis)
    ends = [pvt.Inlet("left", 0.025, profile="parabolic"), pvt.Outlet("right")]
    return pvt.Problem(mesh, {"filling": fluid}, [*ends, *conditions], **keys)


@pytest.mark.parametrize(
    "axis, friction, perimeter", [(None, 0.96, 1 / 0.02), ("x", 0.64, 2 / 0.02)]
)
def test_a_duct_gives_its_numbers_and_its_bulk_temperature(tmp_path, axis, friction, perimeter):
    result = pvt.solve(long_duct(FLUX("top"), axis=axis))
    found, profile = (
        result.summary,
        pvt.load_result(result.save(tmp_path)).to_pandas("bulk_profile"),
    )
    assert [found["reynolds"], found["friction_factor"]] == pytest.approx([100, friction], 1e-3)
    rise = 100 * perimeter * profile["distance_m"].to_numpy() / (1000 * 0.025 * 2000)
    assert profile["temperature_K"].to_numpy() - BULK == pytest.approx(rise, abs=0.01 * rise[-1])
    excess = found["boundaries.top.temperature_K"] - BULK - rise[-1] / 2
    assert found["nusselt"] == pytest.approx(100 * 0.04 / (0.2 * excess), rel=1e-3)


def test_the_friction_factor_of_an_upright_duct_leaves_out_the_stack_effect():
    warm = pvt.Inlet("left", 0.025, 330, profile="parabolic"), pvt.Outlet("right")
    upright = dataclasses.replace(long_duct(fluid="air", gravity=(-9.81, 0)), conditions=warm)
    found = pvt.solve(upright).summary
    assert found["pressure_drop_Pa"] < 0 and found["nusselt"] is None
    assert found["friction_factor"] * found["reynolds"] == pytest.approx(96, rel=0.005)


def test_a_bent_duct_is_measured_along_its_middle(cad):
    faces = {"in": (0.025, 0, 0), "out": (0, 0.025, 0), "wall": "rest"}
    inside = {"air": (0.0177, 0.0177, 0)}
    mesh = pvt.Mesh(cad / "bend.step", regions=inside, boundaries=faces, estimate=False)
    ends = [pvt.Inlet("in", 0.02, profile="parabolic"), pvt.Outlet("out"), pvt.HeatFlux("wall", 1)]
    result = pvt.solve(pvt.Problem(mesh, {"air": AIR}, ends))
    found, profile = result.summary, result.bulk_profile
    assert profile["distance_m"][-1] == pytest.approx(0.025 * np.pi / 2, rel=0.005)
    assert found["friction_factor"] * found["reynolds"] == pytest.approx(64, rel=0.01)
    slope = np.polyfit(profile["distance_m"][20:70], profile["temperature_K"][20:70], 1)[0]
    assert slope == pytest.approx(4 / (0.008 * 1.2 * 0.02 * 1000), rel=0.02)


def test_a_chamber_is_no_duct():
    ends = [pvt.Inlet("left", 0.001), pvt.Outlet("top")]
    result = pvt.solve(pvt.Problem(box(), {"filling": OIL}, ends))
    assert "nusselt" not in result.summary and not result.bulk_profile
