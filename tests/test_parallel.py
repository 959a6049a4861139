import os
import pty
import subprocess
import sys

import numpy as np
import pytest
from helpers import COMMAND, EXAMPLE, QUICK_FLAGS, ROOT, cli, run, summary
from pytest import approx

import pvt_fem

TESTS = {"PYTHONPATH": f"{ROOT}:{ROOT / 'tests'}"}


def assert_same(folder, serial):
    parallel = pvt_fem.load_result(folder)
    assert parallel.summary == approx(serial.summary, rel=1e-6, abs=1e-6)
    for name, column in serial.profiles.items():
        assert parallel.profiles[name] == approx(column, rel=1e-4)
    ours, theirs = parallel.to_pyvista(), serial.to_pyvista()
    assert np.array_equal(ours.cells, theirs.cells)
    assert ours["temperature"] == approx(theirs["temperature"], abs=1e-4)


@pytest.mark.long
def test_the_study_script_on_two_ranks_and_its_restart_on_one(example, solved, tmp_path):
    done = run([sys.executable, EXAMPLE.with_suffix(".py"), "--out", tmp_path], ranks=2)
    assert done.returncode == 0 and done.stdout.count("Report:") == 1, done.stderr
    assert summary(tmp_path)["ranks"] == 2
    assert_same(tmp_path, solved)
    pvt_fem.solve(example, restart=tmp_path).save(tmp_path)
    assert summary(tmp_path)["iterations"] == 0
    assert_same(tmp_path, solved)


def test_three_ranks_started_by_the_command(solved, tmp_path):
    done = cli("run", EXAMPLE, "-n", 3, "--out", tmp_path, "--no-report")
    assert done.returncode == 0 and done.stdout.count("converged") == 1, done.stderr
    assert summary(tmp_path)["ranks"] == 3
    assert_same(tmp_path, solved)


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_without_fluid_and_regions_in_either_order(ranks):
    done = run([sys.executable, ROOT / "tests" / "thin_stream.py"], ranks, TESTS)
    assert done.returncode == 0, done.stderr
    rows = np.array([line.split() for line in done.stdout.splitlines()], dtype=float)
    assert np.all(rows[:, 0] == 0), "the case should leave a rank with no fluid"
    assert rows[:, 1:] == approx(np.full((2, 2), 50.0), rel=1e-6)


@pytest.mark.parametrize("failing", ["1", "1, 2", "0, 1, 2"])
def test_an_error_on_some_ranks_ends_all_with_one_message(failing):
    code = f"""
from pvt_fem.runtime.parallel import world
comm = world()
if comm.rank in [{failing}]:
    raise RuntimeError("sud" + "den")
comm.Barrier()
"""
    done = run([sys.executable, "-c", code], ranks=3)
    assert done.returncode != 0 and done.stderr.count("RuntimeError: sudden") == 1


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--set=inlet.velocity=-1"], 2, "inlet.velocity"),
        (["--restart"], 2, "no result to restart"),
        ([*QUICK_FLAGS, "--set=solver.max_iterations=1", "--no-report"], 3, "Not converged"),
    ],
)
def test_exit_status_and_a_single_message(tmp_path, flags, status, words):
    done = cli("run", EXAMPLE, *flags, "--out", tmp_path, ranks=2)
    assert done.returncode == status and done.stderr.count(words) == 1


@pytest.mark.parametrize("protocol", [{}, {"PMIX_RANK": "0"}])
def test_another_mpis_launcher_is_noticed(tmp_path, protocol):
    for rank in "01":
        open_mpi = {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": rank}
        done = cli("run", EXAMPLE, "--out", tmp_path, env=open_mpi | protocol)
        assert done.returncode == 1 and ("mpiexec -n 2" in done.stderr) == (rank == "0")
    assert not any(tmp_path.iterdir())


SLURM = {"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "4"}
SIZE = [sys.executable, "-c", "from pvt_fem.runtime.parallel import world; print(world().size)"]
# What Slurm's plug-ins for MPI add.
PLUG_INS = [{}, {"PMIX_RANK": "0"}, {"PMI_RANK": "0", "PMI_SIZE": "4", "PMI_FD": "9"}]


@pytest.fixture
def slurm_shell():
    """The variables in the shell of srun -n 4 --pty bash."""
    ends = pty.openpty()
    with subprocess.Popen(["sleep", "300"], stdin=ends[1]) as task:
        yield SLURM | {"SLURM_TASK_PID": str(task.pid), "SLURM_PTY_PORT": "40000"}
        task.kill()
    for end in ends:
        os.close(end)


@pytest.mark.parametrize("plug_in", PLUG_INS)
def test_a_command_in_a_slurm_shell_runs_alone(slurm_shell, plug_in):
    assert run(SIZE, env=slurm_shell | plug_in).stdout == "1\n"


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_slurm_shell_can_solve_on_any_number_of_ranks(tmp_path, ranks):
    flags = [*QUICK_FLAGS, "--out", tmp_path, "--no-report", "-n", ranks]
    done = cli("run", EXAMPLE, *flags, env=SLURM)
    assert done.returncode == 0 and summary(tmp_path)["ranks"] == ranks, done.stderr


@pytest.mark.parametrize("start", ['exec "$@"', '"$@"; exit $?'])
def test_tasks_of_srun_that_cannot_work_together_are_refused(tmp_path, start):
    task = ["sh", "-c", f"export SLURM_TASK_PID=$$; {start}", "sh"]
    done = run([*task, *COMMAND, "run", EXAMPLE, "--out", tmp_path], env=SLURM)
    assert done.returncode == 1 and "mpiexec -n 4" in done.stderr
