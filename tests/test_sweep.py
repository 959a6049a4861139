import csv
import signal
import subprocess

import numpy as np
import pytest
from helpers import COMMAND, EXAMPLE, QUICK, cli
from hypothesis import given
from hypothesis import strategies as st

import pvt_fem
from pvt_fem.case.reading import parse_values
from pvt_fem.simulation.answers import Answer, shared_warnings
from pvt_fem.studies.fitting import fit_power

COARSE = "--set=mesh.refine=0.5"


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def swept(example, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    return folder, pvt_fem.sweep(example, {"inlet.velocity": np.array([3, 4, 6.0])}, folder)


def test_neighbours_save_iterations_and_leave_the_answer_alone(example, swept):
    folder, table = swept
    alone = pvt_fem.solve(example.updated({"inlet.velocity": 6}))
    assert table["heat_to_fluid_W"][2] == pytest.approx(alone.summary["heat_to_fluid_W"], rel=1e-5)
    cold = pvt_fem.solve(alone.case.updated({"mesh.estimate": False}))
    assert table["iterations"][2] < cold.contents.record["iterations"]
    assert pvt_fem.load_result(folder / table["folder"][2]).case == alone.case
    assert (folder / "sweep.png").exists() and (folder / "fits.png").exists()


def test_the_fits_reproduce_the_solves_within_their_stated_error(swept):
    folder, table = swept
    fits = {row["quantity"]: row for row in rows(folder / "fits.csv")}
    for name, power in (("nusselt", 0.4), ("nusselt_back_wall", 0.4), ("friction_factor", 0)):
        fit = fits[name]
        law = float(fit["C"]) * table["reynolds"] ** float(fit["m"]) * table["prandtl"] ** power
        assert np.abs(law / table[name] - 1).max() == pytest.approx(float(fit["largest_error"]))
        assert float(fit["reynolds_max"]) == table["reynolds"].max()
    assert float(fits["nusselt"]["m"]) == pytest.approx(0.8, abs=0.06)  # as in Dittus-Boelter
    assert float(fits["local_nusselt"]["a"]) > 0 and "local_nusselt_back_wall" in fits


def test_a_known_law_is_recovered():
    reynolds, x = (a.ravel() for a in np.meshgrid([3e3, 1e4, 5e4], np.arange(1.0, 40)))
    fit = fit_power("", reynolds, 0.02 * reynolds**0.8 * (1 + 2.5 / x), x)
    assert (fit.coefficient, fit.exponent, fit.entrance) == pytest.approx((0.02, 0.8, 2.5), 1e-5)
    assert fit_power("", np.array([1e3, 2e3]), np.array([1.0, 2.0])) is None


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_failed_points_get_rows_and_spare_the_others(tmp_path, example, ranks):
    vary = "--vary=solver.max_iterations=1,400", "--vary=inlet.velocity=0.3,-1"
    done = cli("sweep", EXAMPLE, *vary, COARSE, "--out", tmp_path, "-n", ranks)
    assert done.returncode == 3 and "1 of 4 points converged" in done.stdout
    stuck, invalid, good, _ = rows(tmp_path / "sweep.csv")
    assert (stuck["converged"], stuck["heat_to_fluid_W"]) == ("false", "")
    assert "Not converged" in stuck["warnings"] and "inlet.velocity" in invalid["warnings"]
    heat = pvt_fem.solve(example.updated(QUICK)).summary["heat_to_fluid_W"]
    assert float(good["heat_to_fluid_W"]) == pytest.approx(heat, rel=1e-5)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_sweep_resumes(tmp_path, stop):
    arguments = ["sweep", EXAMPLE, "--vary=collector.gap=20,25,30,35 mm", "--out", tmp_path]
    arguments += [COARSE, "--no-report", "--set=inlet.velocity=0.3"]
    with subprocess.Popen(
        map(str, COMMAND + arguments),
        stderr=subprocess.PIPE,
        text=True,
        # A background job ignores SIGINT, and its children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as job:
        next(line for line in job.stderr if line.startswith("[1/4]"))
        job.send_signal(stop)
        assert "Traceback" not in job.stderr.read() and job.wait()
    before = {path: path.stat().st_mtime_ns for path in tmp_path.glob("points/*/summary.json")}
    done = cli(*arguments)
    assert done.returncode == 0 and "solved already" in done.stderr
    assert before and before == {path: path.stat().st_mtime_ns for path in before}
    table = rows(tmp_path / "sweep.csv")
    assert [float(row["collector.gap"]) for row in table] == pytest.approx(
        [0.02, 0.025, 0.03, 0.035]
    )


def test_text_stays_text_and_a_changed_case_is_solved_again(tmp_path, example):
    case, vary = example.updated(QUICK), {"name": ["=1+1", r"$\x$"]}
    first = pvt_fem.sweep(case, vary, tmp_path)
    assert rows(tmp_path / "sweep.csv")[0]["name"] == "'=1+1"
    second = pvt_fem.sweep(case.updated({"ambient.irradiance": 500}), vary, tmp_path)
    assert np.all(second["heat_to_fluid_W"] < 0.7 * first["heat_to_fluid_W"])


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"inlet.velocty": [1, 2]}, "did you mean 'velocity'"),
        ({"inlet.velocity": []}, "give a list"),
        ({"inlet.velocity": 2}, "give a list"),
        ({"inlet.velocity": range(10**9)}, "10,000 points"),
        ({}, "at least one key"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_solve(tmp_path, example, vary, words):
    with pytest.raises(pvt_fem.InputError, match=words):
        pvt_fem.sweep(example, vary, tmp_path)
    assert not any(tmp_path.iterdir())


def test_a_file_of_the_users_is_not_overwritten(tmp_path, example):
    (tmp_path / "sweep.csv").write_text("mine")
    with pytest.raises(pvt_fem.InputError, match="Choose another folder"):
        pvt_fem.sweep(example, {"inlet.velocity": [1]}, tmp_path)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2.5,1e3", [1, 2.5, 1000.0]),
        ("20,30 mm", ["20 mm", "30 mm"]),
        ("0,5;1,5", ["0,5", "1,5"]),
        ("[1,0],[0,1]", [[1, 0], [0, 1]]),
        ("sst,laminar", ["sst", "laminar"]),
    ],
)
def test_lists_of_values(text, values):
    assert parse_values(text) == values


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_any_numbers_survive_the_command_line(numbers):
    assert parse_values(",".join(map(repr, numbers))) == numbers


def test_warnings_that_differ_only_in_their_numbers_are_given_once():
    answers = [Answer([f"Re = {n} is transitional."], results={"x": 1}) for n in (2312, 2583)]
    assert shared_warnings(answers) == ["In 2 of the 2 full solves: Re = 2312 is transitional."]
