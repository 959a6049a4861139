"""The turbulence closures: against DNS and each other, and in every kind of geometry."""

import shutil
import sys

import numpy as np
import pytest
import ufl
from channel_profile import finite_volume_channel
from helpers import EXAMPLE, ROOT, box_script, cli, mesh_case, plan_of, run, solve_once, summary

from pvt_fem.model.regimes import CLOSURE_NAMES
from pvt_fem.physics.flow.motion import kays_crawford_inverse
from pvt_fem.validation import turbulent_walls


@pytest.fixture(scope="module")
def plain(example, benchmark):
    """The example with constant properties, whose kernels the comparisons with DNS compile too."""
    return example.updated({"fluid": benchmark.to_dict()["fluid"]})


@pytest.mark.parametrize(
    ("closure", "share", "pinned"),
    [
        ("sst", 0.04, (0.006696, 36.52)),
        ("bsl", 0.06, (0.006885, 37.69)),
        ("k_omega_resolved", 0.04, (0.006718, 36.66)),
        ("low_re_k_epsilon", 0.04, (0.006526, 35.99)),
        ("k_epsilon", 0.06, (0.006333, 37.92)),
        ("k_omega", 0.06, (0.006339, 37.97)),
    ],
)
def test_developed_flow_against_dns(closure, share, pinned):
    computed = turbulent_walls.developed_channel(closure, 13764)
    assert computed == pytest.approx((0.00650, 36.7), rel=share)
    # A mistyped constant could stay that near to the DNS, so each closure's own values are pinned.
    assert computed == pytest.approx(pinned, rel=2e-3)


@pytest.mark.parametrize(
    "closure", ["k_omega_resolved", "bsl", pytest.param("low_re_k_omega", marks=pytest.mark.long)]
)
def test_k_omega_against_a_one_dimensional_solver(closure):
    reynolds, friction = finite_volume_channel(closure, 185.5)
    computed, _ = turbulent_walls.developed_channel(closure, reynolds)
    assert computed == pytest.approx(friction, rel=2e-3)


@pytest.mark.long
def test_kato_and_launders_production_changes_nothing_in_a_shear_layer():
    modified, plain = (
        turbulent_walls.developed_channel(n, 13764) for n in ("sst_kato_launder", "sst")
    )
    assert modified == pytest.approx(plain, rel=5e-4)


@pytest.mark.long
def test_the_flat_plate():
    assert turbulent_walls.plate_friction() == pytest.approx(0.002691, rel=0.02)


@pytest.mark.parametrize("peclet", [1e-3, 1.0, 50.0, 361.0, 362.0])
def test_kays_crawford_follows_its_closed_form_across_the_switch_to_a_series(peclet):
    a = 0.3 * peclet
    exact = 1 / 1.7 + a / 0.85**0.5 + a**2 * np.expm1(-1 / (a * 0.85**0.5))
    assert kays_crawford_inverse(ufl.variable(peclet))(()) == pytest.approx(exact, rel=1e-6)


def pipe(tmp_path, cells, **changes):
    """Re 100,000 in a steel pipe of 1 m, which is heated outside. The gauge is its second half."""
    script = box_script(tmp_path / "pipe.geo", (0, 2), (0, 0.5, 0.51), ["air", "steel"], cells)
    boundaries = {
        "inlet": {"type": "inlet", "velocity": 1.0, "profile": "developed"},
        "outlet": {"type": "outlet"},
        "top": {"heat_flux": 10.0},
    }
    with script.open("a") as file:
        file.write('Physical Curve("inlet") = {2}; Physical Curve("outlet") = {3};\n')
        file.write("Transfinite Curve{1, 11, 21} = 5; Transfinite Curve{12, 13} = 2;\n")
    fluid = {"density": 1.0, "viscosity": 1e-5, "specific_heat": 1e3, "conductivity": 1e-2 / 0.71}
    regions = {"air": {"material": "air"}, "steel": {"material": "steel"}}
    return mesh_case(script, regions, boundaries, {"axis": "x"}, fluid=fluid).updated(changes)


@pytest.mark.parametrize("cells", [23, 110], ids=["y+ 50", "y+ 11"])
@pytest.mark.long
def test_wall_functions_in_a_pipe_have_its_friction_and_deliver_its_heat(tmp_path, cells):
    results = solve_once(pipe(tmp_path, cells, **{"model.turbulence": "k_epsilon"})).summary
    friction = 8 * results["boundaries.joint_1.force_x_N"] / (2 * np.pi)
    assert friction == pytest.approx((0.79 * np.log(1e5) - 1.64) ** -2, rel=0.06)  # Petukhov
    given, carried = 10 * 2 * np.pi * 0.51 * 2, np.pi / 4 * 1e3
    assert results["boundaries.joint_1.heat_W"] == pytest.approx(given, rel=1e-4)
    assert carried * (results["outlet_temperature_K"] - 300) == pytest.approx(given, rel=1e-4)


def test_a_developed_inlet_has_no_entrance_region(example):
    case = example.updated({"inlet.velocity": 4, "ambient.irradiance": 0, "model.gravity": False})
    short, long = (
        solve_once(case.updated({"inlet.profile": "developed", "collector.length": length}))
        for length in (0.2, 3)
    )
    assert short.summary["friction_factor"] == pytest.approx(long.summary["friction_factor"], 0.01)
    drop = long.summary["friction_factor"] * 3 / 0.08 * 1.204 * 4**2 / 2
    assert long.summary["pressure_drop_Pa"] == pytest.approx(drop, rel=0.005)
    uniform = solve_once(case.updated({"collector.length": 0.2}))
    assert uniform.summary["friction_factor"] > 1.15 * short.summary["friction_factor"]


@pytest.mark.parametrize("changes", [{"inlet.velocity": 10}, {"mesh.refine": 0.5}])
def test_fast_flow_and_coarse_meshes_do_not_stall(benchmark, changes):
    result = solve_once(benchmark.updated(changes | {"solver.tolerance": 1e-9}))
    assert result.contents.record["iterations"] < 30


@pytest.mark.long
def test_the_spread_between_closures(tmp_path, plain):
    (tmp_path / "case.toml").write_text(plain.to_toml())
    flags = "--set=inlet.velocity=0.5", "--set=model.compare_closures=true"
    done = cli("run", tmp_path / "case.toml", *flags, "--out", tmp_path / "o")
    assert done.returncode == 0 and "transitional" in done.stderr
    saved = summary(tmp_path / "o")
    heat = {name: results["heat_to_fluid_W"] for name, results in saved["closures"].items()}
    assert len(heat) == 10 and heat["intermittent sst"] == saved["results"]["heat_to_fluid_W"]
    # The low-Re model turns laminar here, and wall functions cannot.
    assert heat["low_re_k_epsilon"] == pytest.approx(heat["laminar"], rel=0.03)
    assert heat["k_epsilon"] > 1.04 * heat["laminar"]
    page = (tmp_path / "o" / "report.html").read_text()
    assert "Spread between closures" in page and f"{max(heat.values()):.1f} W" in page


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"inlet.velocity": 0.6}, "transitional"),
        ({"inlet.velocity": 0.6, "model.turbulence": "k_omega"}, "above Re 4,000"),
        ({"inlet.velocity": 0.2, "model.turbulence": "sst"}, "above Re 2,300"),
        ({"model.turbulence": "laminar"}, "below Re 2,300"),
        ({"model.turbulence": "low_re_k_omega"}, "meant for cavities"),
    ],
)
def test_a_closure_out_of_its_range_is_warned_of(example, changes, words):
    assert words in " ".join(notice.text for notice in plan_of(example.updated(changes)).warnings)
    assert plan_of(example).warnings == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"inlet.velocity": 0.2}, "Buoyancy outweighs"),
        ({"inlet.velocity": 0.5, "model.turbulence": "k_epsilon"}, "leave out layers"),
    ],
)
def test_what_only_the_solution_tells_is_warned_of(example, plain, solved, changes, words):
    case = plain if "model.turbulence" in changes else example
    assert words in " ".join(solve_once(case.updated(changes)).warnings)
    assert solved.warnings == []


PLANE = {"collector.axis": None, "boundaries.bottom.type": "symmetry"}


@pytest.mark.long
def test_a_mesh_too_coarse_for_resolved_walls_is_warned_of(tmp_path):
    plain = pipe(tmp_path, 110, **PLANE, **{"collector.wall_layers": False})
    foreseen, warning = solve_once(plain).warnings
    assert "near the wall 'joint_1'" in foreseen
    assert 12 < float(warning.split("y+ = ")[1].split()[0]) < 25  # 21 at the true friction


def test_auto_says_why(example):
    assert "sst, chosen because Re is above 2,040" in str(plan_of(example).regime)
    slow = example.updated({"inlet.velocity": 0.3})
    assert "laminar, chosen because Re is below 2,040" in str(plan_of(slow).regime)


def test_a_new_closure_is_one_new_file_and_its_name(tmp_path, solved):
    for name in ("pvt_fem", "geometries"):
        shutil.copytree(ROOT / name, tmp_path / name)
    module = tmp_path / "pvt_fem/physics/turbulence/closures/mine.py"
    assert {path.stem for path in module.parent.glob("[a-z]*.py")} == set(CLOSURE_NAMES)
    shutil.copy(module.with_name("sst.py"), module)
    names = tmp_path / "pvt_fem/model/regimes.py"
    names.write_text(names.read_text().replace('    "sst",', '    "sst", "mine",'))
    command = [sys.executable, "-m", "pvt_fem", "run", EXAMPLE, "--set=model.turbulence=mine"]
    done = run([*command, "--out=o", "--no-report"], cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    heat = summary(tmp_path / "o")["results"]["heat_to_fluid_W"]
    assert heat == pytest.approx(solved.summary["heat_to_fluid_W"])


@pytest.mark.parametrize("ranks", [2, 3])
def test_wall_functions_and_a_developed_inlet_on_several_ranks(tmp_path, plain, ranks):
    case = plain.updated({"model.turbulence": "k_epsilon", "inlet.profile": "developed"})
    (tmp_path / "case.toml").write_text(case.to_toml())
    done = cli("run", "case.toml", "--out=o", "--no-report", ranks=ranks, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    alone, shared = solve_once(case).summary, summary(tmp_path / "o")["results"]
    for name in ("heat_to_fluid_W", "friction_factor", "nusselt_back_wall"):
        assert shared[name] == pytest.approx(alone[name], rel=1e-5)
