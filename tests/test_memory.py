"""A run that needs more memory than it may have."""

import re
import sys

import pytest
from helpers import COMMAND, EXAMPLE, ROOT, cli, lagged_pipe, plan_of, run, summary

import pvt_fem
from pvt_fem.runtime import memory
from pvt_fem.simulation.planning import size_of_run

RIBS = ROOT / "cases" / "mesh.toml"
UNDERESTIMATING = """
import sys
from pvt_fem.cli import main
from pvt_fem.simulation import planning
planning.BYTES_PER_UNKNOWN[2] = 0
main(sys.argv[1:])
"""


def limited(limit, command, **options):
    return run(["bash", "-c", f'ulimit {limit}; exec "$@"', "-", *command], **options)


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Sets the text of /proc/self/cgroup, and of files under /sys/fs/cgroup."""

    def contain(groups, files):
        for name, text in (files | {"cgroup": groups}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(memory, "PROCESS_GROUPS", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "ALL_GROUPS", tmp_path)
    return contain


@pytest.mark.parametrize(
    ("limit", "refine"), [("-v 200000", 1), ("-v 2000000", 8), ("-d 1500000", 8)]
)
def test_a_solve_beyond_a_ulimit_is_refused_before_it_starts(tmp_path, limit, refine):
    done = limited(limit, [*COMMAND, "run", EXAMPLE, f"--set=mesh.refine={refine}"], cwd=tmp_path)
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert f"ulimit {limit[:2]} allows" in done.stderr and not any(tmp_path.iterdir())


def test_help_needs_no_room_for_a_solve():
    assert limited("-v 400000", [*COMMAND, "--help"]).returncode == 0


@pytest.mark.long
@pytest.mark.parametrize(("ranks", "limit"), [(1, 950_000), (2, 1_060_000), (3, 950_000)])
def test_running_out_of_memory_against_the_estimate_exits_2(tmp_path, ranks, limit):
    """At the lower limit, two ranks run out within MPI, which aborts before Python can know."""
    flags = ["--set=mesh.refine=2", "--set=mesh.estimate=false", "--out", tmp_path]
    command = [sys.executable, "-c", UNDERESTIMATING, "run", RIBS, *flags]
    done = limited(f"-v {limit}", command, ranks=ranks)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert done.stderr.count("pvt-fem: The run is out of memory") == 1


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/", {"memory.max": 500_000_000}),
        ("0::/job/step", {"job/memory.max": 500_000_000, "job/step/memory.max": "max"}),
        ("5:cpu:/\n4:memory:/docker/abc\n0::/", {"memory/memory.limit_in_bytes": 500_000_000}),
    ],
    ids=["container", "batch job", "cgroup v1"],
)
def test_a_containers_limit_is_shared_by_its_ranks(example, container, groups, files):
    container(groups, files)
    assert plan_of(example).unknowns and memory.shortage(3e8) is None
    assert "0.50 GB for 2 ranks" in memory.shortage(3e8, ranks_here=2)
    with pytest.raises(pvt_fem.InputError, match=r"this container or job may use 0\.50 GB"):
        pvt_fem.solve(example.updated({"mesh.refine": 4}))


def test_an_error_bar_that_does_not_fit_is_left_out_and_check_says_so(tmp_path, container):
    case = lagged_pipe(tmp_path, **{"mesh.estimate": True, "mesh.refine": 0.5})
    container("0::/", {"memory.max": 203_000_000})
    assert "no error bar, since a finer mesh would need" in size_of_run(case.to_problem())
    result = pvt_fem.solve(case)
    assert result.converged and not result.errors
    assert "may use 0.20 GB" in result.contents.record["mesh"]["doubt"]


def test_the_size_covers_the_finer_mesh_that_a_failed_coarser_one_calls_for(example):
    ribs = pvt_fem.load_case(RIBS)
    first, most = map(float, re.findall(r"([\d.]+) GB", size_of_run(ribs.to_problem())))
    assert most > 2 * first
    for case in (example, ribs.updated({"mesh.estimate": False})):
        assert "error bar" not in size_of_run(case.to_problem())


@pytest.mark.long
def test_checks_estimate_covers_the_memory_of_the_error_bars_meshes(tmp_path):
    coarse = ["--set=mesh.refine=0.5", "--set=mesh.estimate=true"]
    arguments = [RIBS, *coarse, "--set=collector.parameters.size=2"]
    gigabytes, unknowns = re.search(
        r"([\d.]+) GB for the error bar's ([\d,]+)", cli("check", *arguments).stdout
    ).groups()
    # In kB. The peak of getrusage would include that of the test's own process, from the fork.
    peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    code = f"from pvt_fem.cli import main; main(); {peak}"
    done = run([sys.executable, "-c", code, "run", *arguments, "--out", tmp_path])
    assert float(gigabytes) / 3 < int(done.stdout.split()[-1]) / 1e6 < float(gigabytes)
    finest = summary(tmp_path)["mesh"]["levels"][-1]["unknowns"]
    assert int(unknowns.replace(",", "")) == pytest.approx(finest, rel=0.2)
