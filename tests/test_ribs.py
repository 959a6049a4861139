"""The closure that "auto" takes among ribs: where it does, and how near it comes."""

import numpy as np
import pytest
from helpers import ROOT, mesh_case, plan_of
from pytest import approx

import pvt_fem
from pvt_fem.validation import ducts, turbulent_walls
from pvt_fem.validation.common import script_case

ENDS = {"inlet": {"type": "inlet", "velocity": 10.0}, "outlet": {"type": "outlet"}}
RIBBED = "low_re_k_omega"
TUTORIAL = ROOT / "cases" / "mesh.toml"


def closure(case):
    problem = case.to_problem()
    return problem.streams[0].closure(problem.model)


def drawn(tmp_path, solid):
    """A case on Gmsh commands, in cm, whose shape 1 has an inlet at x = 0 and an outlet at 20."""
    kind, side = ("Volume", "Surface") if "Box(" in solid else ("Surface", "Curve")
    script = tmp_path / "duct.geo"
    script.write_text(f"""SetFactory("OpenCASCADE"); {solid}
        Physical {kind}("air") = {kind}{{:}};
        Physical {side}("inlet") = {side} In BoundingBox{{-.01, -99, -99, .01, 99, 99}};
        Physical {side}("outlet") = {side} In BoundingBox{{19.99, -99, -99, 20.01, 99, 99}};
        Mesh.MeshSizeMax = {0.9 if kind == "Volume" else 0.4}; Mesh.MeshSizeFromCurvature = 10;
    """)
    return mesh_case(
        script, {"air": {"material": "air"}}, ENDS, {"unit": "cm", "wall_layers": False}
    )


def cut(obstacle, count=4, kind="Surface"):
    """A straight duct less some obstacles, which are 4 cm apart. Theirs is the number i at x."""
    duct = (
        "Rectangle(1) = {0, 0, 0, 20, 2};" if kind == "Surface" else "Box(1) = {0, 0, 0, 20, 2, 3};"
    )
    return f"""{duct}
        For i In {{2 : {count + 1}}}
          x = 4 * i - 5; {obstacle}
        EndFor
        BooleanDifference{{ {kind}{{1}}; Delete; }}{{ {kind}{{2 : {count + 1}}}; Delete; }}"""


SLOTS = """Rectangle(1) = {0, 0, 0, 18, 1}; Rectangle(2) = {2, 1.5, 0, 18, 1};
    For i In {3 : 6}
      Rectangle(i) = {4 * i - 9, 1, 0, 0.5, 0.5};
    EndFor
    BooleanUnion{ Surface{1}; Delete; }{ Surface{2 : 6}; Delete; }"""
ANGLED = "Box(i) = {x, -1, -2, 0.3, 1.3, 7}; Rotate {{0, 1, 0}, {x, 0, 1.5}, Pi / 4} { Volume{i}; }"
SHAPES = {
    "square ribs": (cut("Rectangle(i) = {x, 0, 0, 0.3, 0.3};"), RIBBED),
    "round ribs": (cut("Disk(i) = {x, 0, 0, 0.3};"), RIBBED),
    "baffles": (cut("Rectangle(i) = {x, 0.8 * (i % 2), 0, 0.1, 1.2};"), RIBBED),
    "pins": (cut("Disk(i) = {x, 1, 0, 0.3};"), "sst"),
    "angled ribs": (cut(ANGLED, kind="Volume"), RIBBED),
    "standing pins": (cut("Cylinder(i) = {x, 0, 1.5, 0, 2, 0, 0.2};", kind="Volume"), "sst"),
    "one obstacle": (cut("Rectangle(i) = {x, 0, 0, 0.3, 0.3};", count=1), "sst"),
    "gentle waves": (cut("Disk(i) = {x, -9.9, 0, 10};"), "sst"),
    "lengthwise fins": (cut("Box(i) = {2, 0, 0.7 * i - 1, 16, 1, 0.1};", kind="Volume"), "sst"),
    "slot jets": (SLOTS, "sst"),
}


@pytest.mark.parametrize("name", SHAPES)
def test_auto_takes_its_closure_for_a_row_of_ribs_alone(tmp_path, name):
    solid, wanted = SHAPES[name]
    assert closure(drawn(tmp_path, solid)) == wanted


def test_a_jet_and_a_turn_keep_sst():
    assert closure(turbulent_walls.jet_case(closure="auto")) == "sst"
    solids = {name: {"material": "glass"} for name in ("insulation", "absorber", "cover")}
    regions = solids | {"air": {"material": "air"}}
    assert closure(script_case("double_pass", {}, regions=regions, boundaries=ENDS)) == "sst"


@pytest.mark.parametrize(
    ("speed", "words"),
    [(0.3, "laminar"), (1.1, "k_omega among ribs, for the share"), (4, "the duct has ribs")],
)
def test_the_run_says_what_it_chose(speed, words):
    case = pvt_fem.load_case(TUTORIAL).updated({"boundaries.inlet.velocity": speed})
    assert words in dict(plan_of(case).regime)["Flow model"]


def test_a_ribbed_tube_against_webb_eckert_and_goldstein():
    cell = ducts.ribbed_cell(0.04, 10, 20_000)
    friction, nusselt, _ = ducts.webb_correlation(0.04, 10, 20_000, cell.summary["prandtl"])
    assert cell.summary["friction_factor"] == approx(friction, rel=0.1)
    assert cell.summary["nusselt"] == approx(nusselt, rel=0.2)
    assert 4 < ducts.reattachment(cell, 0.04, 10) < 6


@pytest.mark.long
def test_sst_does_not_reattach_between_ribs():
    assert ducts.reattachment(ducts.ribbed_cell(0.04, 10, 20_000, "sst"), 0.04, 10) == np.inf


@pytest.mark.long
def test_the_closures_scatter_joins_the_uncertainty():
    ends = {"type": "periodic", "partner": "downstream", "reynolds": 10_000}
    boundaries = {"upstream": ends, "wall": {"temperature": 310}}
    case = script_case("ribbed_tube", {}, boundaries=boundaries)
    case = case.updated({"collector.unit": "mm", "collector.axis": "x"})
    result = pvt_fem.solve(case)
    (entry,) = (a for a in result.contents.record["assumptions"] if "ribs" in a["label"])
    friction, nusselt, _ = ducts.webb_correlation(0.04, 10, 10_000, result.summary["prandtl"])
    for name, measured in (("friction_factor", friction), ("nusselt", nusselt)):
        assert 0.05 < -entry["effects"][name] / result.summary[name] < 0.2
        assert abs(result.summary[name] - measured) < 2 * result.uncertainty[name]


@pytest.mark.long
def test_a_square_duct_from_cad_against_han(cad):
    """Its mesh is sized by the ribs, and not only by the passage."""
    faces = {"upstream": (0, 0.025, 0.025), "downstream": (0.0315, 0.025, 0.025), "wall": "rest"}
    inside = {"air": (0.001, 0.025, 0.025)}
    mesh = pvt_fem.Mesh(cad / "square_duct.step", regions=inside, boundaries=faces, estimate=False)
    ends = pvt_fem.Periodic("upstream", "downstream", reynolds=15_000)
    problem = pvt_fem.Problem(mesh, {"air": "air"}, [ends, pvt_fem.FixedTemperature("wall", 310)])
    found = pvt_fem.solve(problem).summary
    fitted = ducts.han_correlation(0.063, 10, 15_000, found["prandtl"])
    assert (found["friction_factor"], found["nusselt"]) == approx(fitted, rel=0.25)
