"""A command touches only the files that it wrote."""

import errno
import json
import os
import random
import shutil
from pathlib import Path

import pytest
import weather_files
from helpers import EXAMPLE, ONE_MESH, QUICK, ROOT, cli, lagged_pipe
from hypothesis import given, settings
from hypothesis import strategies as st

import pvt_fem
from pvt_fem.api.result import files_of
from pvt_fem.cli import main
from pvt_fem.results import folder as files
from pvt_fem.results.folder import MANIFEST

SAVED_BEFORE = ROOT / "tests" / "data" / "formats" / "1"
SUBFOLDERS = ["", "points/", "frames/", "mesh_files/", "unconverged/", "-5degC/", "30degC/"]
SUBFOLDERS += [".committed/", ".draft-1/"]
NAMES = [*files.RESULT_FILES, "report.html", "comparison.csv", "0000.vtu", "0007.vtu", "pipe.geo"]
NAMES += ["sweep.csv", "sweep.png", "fits.csv", "fits.png", "rating.json", "energyplus.idf"]
NAMES += ["best.toml", "calibrated.toml", "hourly.csv", "steps.csv", "inlet_temperatures.csv"]
NAMES += ["notes.txt", "derivatives.json"]
VARY = {"boundaries.top.h": [5.0, 10.0]}


def contents(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def planted(folder, foreign):
    for name, data in foreign.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
        os.utime((folder / name).parent, (0, 0))  # as old as an abandoned draft
    return foreign


def survive(folder, foreign):
    return foreign.items() <= contents(folder).items()


def forbid_solves(patch):
    def solve(*_, **__):
        raise AssertionError("a solve was begun")

    for module in ("pvt_fem.studies.batch", "pvt_fem.api.solving"):
        patch.setattr(f"{module}.solve_on", solve)


@pytest.fixture(scope="module")
def pipe(tmp_path_factory):
    return lagged_pipe(tmp_path_factory.mktemp("pipe"))


@pytest.fixture(scope="module")
def results(pipe):
    """One with mesh files, and one with frames."""
    return pvt_fem.solve(pipe), pvt_fem.load_result(SAVED_BEFORE / "transient")


@pytest.fixture(scope="module")
def swept_once(pipe, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    return folder, pvt_fem.sweep(pipe, VARY, folder, plots=False)


@pytest.fixture
def swept(swept_once, tmp_path):
    return shutil.copytree(swept_once[0], tmp_path / "sweep"), swept_once[1]


@settings(max_examples=40)
@given(
    st.dictionaries(
        st.builds(str.__add__, st.sampled_from(SUBFOLDERS), st.sampled_from(NAMES)),
        st.binary(max_size=20),
        max_size=5,
    ),
    st.lists(st.sampled_from([0, 1]), min_size=2, max_size=3),
)
def test_foreign_files_survive_any_saves(results, tmp_path_factory, foreign, order):
    folder = tmp_path_factory.mktemp("out")
    results[order[0]].save(folder)
    planted(folder, foreign)
    for index in order[1:]:
        before = contents(folder)
        try:
            results[index].save(folder)
        except pvt_fem.InputError as error:
            assert contents(folder) == before and any(name in str(error) for name in foreign)
        else:
            assert pvt_fem.load_result(folder).summary == results[index].summary
        assert survive(folder, foreign)


def test_a_result_takes_its_old_files_away(results, tmp_path):
    results[1].save(tmp_path / "twice")
    twice, once = (results[0].save(tmp_path / name) for name in ("twice", "once"))
    assert contents(twice) == contents(once) and not (twice / "frames").exists()


@pytest.mark.parametrize("name", ["case.toml", "mesh_files/pipe.geo"])
def test_an_edited_file_is_the_users(pipe, results, tmp_path, name):
    path = results[0].save(tmp_path) / name
    path.write_bytes(edited := path.read_bytes().replace(b"0.01", b"0.02"))
    with pytest.raises(pvt_fem.InputError, match=name):
        files.check_usable(tmp_path, files_of(pipe))
    with pytest.raises(pvt_fem.InputError, match=name):
        results[0].save(tmp_path)
    assert path.read_bytes() == edited


@pytest.mark.parametrize("name", ["frames", "unconverged/fields.vtu", "frames/0012.vtu", MANIFEST])
def test_whatever_could_stop_a_later_save_is_refused_beforehand(results, tmp_path, name):
    planted(results[0].save(tmp_path), {name: b"mine"})
    with pytest.raises(pvt_fem.InputError, match=Path(name).name):
        files.check_usable(tmp_path)


def test_a_link_is_the_users_even_if_it_leads_nowhere(results, tmp_path):
    (tmp_path / "case.toml").symlink_to(tmp_path / "gone")
    with pytest.raises(pvt_fem.InputError, match=r"case\.toml"):
        results[0].save(tmp_path)
    assert (tmp_path / "case.toml").is_symlink()


def test_a_manifest_has_no_say_outside_its_folder(results, tmp_path):
    out = results[0].save(tmp_path / "out")
    shutil.copy(out / "case.toml", tmp_path)
    listed = json.loads((out / MANIFEST).read_text())
    (out / MANIFEST).write_text(json.dumps(listed | {"../case.toml": listed["case.toml"]}))
    with pytest.raises(pvt_fem.InputError, match="Choose another folder"):
        results[0].save(out)
    assert (tmp_path / "case.toml").exists()


@pytest.mark.parametrize("moves", range(12))
@pytest.mark.parametrize("is_listed", [True, False])
def test_a_save_that_stops_anywhere_leaves_one_whole_result(
    results, tmp_path, monkeypatch, moves, is_listed
):
    results[1].save(tmp_path)
    if not is_listed:
        as_saved_before(tmp_path)
    left, replace = iter(range(moves)), Path.replace

    def failing(source, target):
        if next(left, None) is None:
            raise OSError(errno.EIO, "Input/output error")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", failing)
        try:
            results[0].save(tmp_path)
        except pvt_fem.PvtFemError as error:
            assert "Input/output error" in str(error)
    found = pvt_fem.load_result(tmp_path)
    expected = results[moves == 0 and not is_listed]
    assert (found.summary, found.to_pyvista()) == (expected.summary, expected.to_pyvista())
    assert set(contents(results[0].save(tmp_path))) <= {MANIFEST, *files_of(results[0].case)}


def test_a_file_that_comes_in_the_way_of_an_interrupted_save_is_kept(
    results, tmp_path, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(files, "settle", lambda _: None)
        results[0].save(tmp_path)
    foreign = planted(tmp_path, {"case.toml": b"mine"})
    assert files.saved_state(tmp_path) and survive(tmp_path, foreign)


def as_saved_before(folder):
    """As releases without manifests left it, a day ago."""
    for path in list(folder.rglob("*")):
        path.unlink() if path.name == MANIFEST else os.utime(path, (1e9, 1e9))
    return folder


def test_a_result_without_a_manifest_is_replaced_but_for_what_was_edited(results, tmp_path):
    for name in ("plain", "edited"):
        shutil.copytree(SAVED_BEFORE / "transient", tmp_path / name)
    pvt_fem.write_report(as_saved_before(tmp_path / "plain"))
    foreign = planted(as_saved_before(tmp_path / "plain"), {"comparison.csv": b"mine"})
    files.check_usable(tmp_path / "plain")
    saved = contents(results[0].save(tmp_path / "plain"))
    assert saved.keys() == {*contents(results[0].save(tmp_path / "new")), *foreign}
    with (as_saved_before(tmp_path / "edited") / "case.toml").open("a") as file:
        file.write("# mine\n")
    with pytest.raises(pvt_fem.InputError, match=r"holds case\.toml, which"):
        results[0].save(tmp_path / "edited")


def test_a_report_neither_replaces_nor_draws_a_foreign_file(results, tmp_path):
    foreign = planted(results[0].save(tmp_path), {"comparison.csv": b"mine"})
    report = pvt_fem.write_report(tmp_path)
    assert "less measured" not in report.read_text()
    foreign |= planted(tmp_path, {"report.html": report.read_bytes() + b"Checked."})
    with pytest.raises(pvt_fem.InputError, match=r"report\.html"):
        pvt_fem.write_report(tmp_path)
    assert survive(results[0].save(tmp_path), foreign)


def test_a_study_without_manifests_is_refused_and_then_resumes(pipe, swept, monkeypatch):
    folder, table = swept
    as_saved_before(folder)
    forbid_solves(monkeypatch)
    with pytest.raises(pvt_fem.InputError, match=r"holds sweep\.csv, which"):
        pvt_fem.sweep(pipe, VARY, folder, plots=False)
    (folder / "sweep.csv").unlink()
    assert list(pvt_fem.sweep(pipe, VARY, folder, plots=False)["folder"]) == list(table["folder"])


@pytest.mark.parametrize("share", [0, 0.5, "a line"])
@pytest.mark.parametrize(
    "name",
    [
        *("summary.json", "case.toml", "convergence.csv", "fields.vtu", "checkpoint.npz"),
        *("mesh_files/pipe.geo", MANIFEST),
    ],
)
def test_a_point_with_a_truncated_file_is_made_again(pipe, swept, name, share):
    folder, table = swept
    whole = (path := folder / table["folder"][0] / name).read_bytes()
    path.write_bytes(
        whole[: whole.find(b"\n") + 1 if share == "a line" else int(share * len(whole))]
    )
    again = pvt_fem.sweep(pipe, VARY, folder, plots=False)
    assert again["boundaries.top.heat_W"] == pytest.approx(table["boundaries.top.heat_W"])
    remade = folder / again["folder"][0]
    assert pvt_fem.load_result(remade).converged
    assert (remade / name).stat().st_size > path.stat().st_size * (remade / name != path)
    assert len((remade / name).read_bytes()) > len(whole) / 2
    if share == 0 and name != MANIFEST:
        assert list(again["folder"]) == list(table["folder"])


def test_an_edited_point_is_neither_used_nor_replaced(pipe, swept, monkeypatch):
    folder, table = swept
    record = json.loads((folder / (name := f"{table['folder'][0]}/summary.json")).read_text())
    record["results"]["boundaries.top.heat_W"] = 0
    foreign = planted(folder, {name: json.dumps(record, indent=2).encode()})
    for _ in range(2):
        again = pvt_fem.sweep(pipe, VARY, folder, plots=False)
        assert again["boundaries.top.heat_W"] == pytest.approx(table["boundaries.top.heat_W"])
        assert again["folder"][0] == table["folder"][0] + "-2" and survive(folder, foreign)
        forbid_solves(monkeypatch)


def test_one_command_leaves_the_files_of_another(pipe, results, tmp_path, monkeypatch):
    pvt_fem.sensitivity(pipe, "boundaries.top.h", tmp_path)
    report = (tmp_path / "report.html").read_bytes()
    pvt_fem.sweep(pipe, VARY, tmp_path, plots=False)
    results[0].save(tmp_path)
    forbid_solves(monkeypatch)
    with pytest.raises(pvt_fem.InputError, match=r"report\.html, which pvt-fem optimise"):
        pvt_fem.optimise(pipe, {"boundaries.top.h": (5, 9)}, tmp_path, maximise="max_temperature_K")
    assert (tmp_path / "report.html").read_bytes() == report and (tmp_path / "sweep.csv").exists()
    pvt_fem.sensitivity(pipe, "boundaries.top.h", tmp_path)


@pytest.fixture(scope="module")
def commands(tmp_path_factory):
    """The arguments of each command, but for its folder."""
    home = tmp_path_factory.mktemp("inputs")
    (weather := home / "day.epw").write_text(weather_files.epw())
    (readings := home / "rig.csv").write_text("x (m),absorber (degC)\n0.5,60\n1.5,65\n2.5,70\n")
    changes = QUICK | ONE_MESH | {"site.wind_height": "collector", "model.gravity": False}
    case = [EXAMPLE, *(f"--set={key}={str(value).lower()}" for key, value in changes.items())]
    optimum = ["--vary=inlet.velocity=0.2:0.3", "--maximise=heat_to_fluid_W"]
    return {
        "run": ["run", *case, "--measured", readings],
        "sweep": ["sweep", *case, "--vary=inlet.velocity=0.2,0.25,0.3"],
        "sensitivity": ["sensitivity", *case, "--to=inlet.velocity"],
        "optimise": ["optimise", *case, *optimum],
        "calibrate": ["calibrate", *case, "--fit=ambient.h_front=2:30", "--measured", readings],
        "rate": ["rate", *case],
        "annual": ["annual", *case, "--weather", weather],
        "inlets": ["annual", *case, "--weather", weather, "--inlet", "-5,30 degC"],
    }


def status_of(arguments, folder):
    try:
        main([*map(str, arguments), f"--out={folder}"])
    except SystemExit as stop:
        return stop.code
    return 0


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("run", "walls.csv"),
        ("sweep", "fits.png"),
        ("sensitivity", "report.html"),
        ("optimise", "best.toml"),
        ("calibrate", "calibrated.toml"),
        ("rate", "energyplus.idf"),
        ("annual", "monthly.csv"),
        ("inlets", "inlet_temperatures.csv"),
        ("inlets", "30degC/hourly.csv"),
    ],
)
def test_a_clash_is_refused_before_any_solve(
    commands, tmp_path, monkeypatch, capsys, command, name
):
    foreign = planted(tmp_path, {name: b"mine", "points/notes.txt": b"mine"})
    forbid_solves(monkeypatch)
    assert status_of(commands[command], tmp_path) == 2 and contents(tmp_path) == foreign
    assert Path(name).name in capsys.readouterr().err


@pytest.mark.long
@pytest.mark.parametrize(
    "command", ["run", "sweep", "sensitivity", "optimise", "calibrate", "rate", "annual", "inlets"]
)
def test_random_foreign_files_survive_every_command(commands, tmp_path, capsys, command):
    """They lie anywhere, and some take the place of the command's own. The user moves away only
    those that a refusal names, until the command runs."""
    assert status_of(commands[command], tmp_path) == 0
    chance, written = random.Random(command), sorted(contents(tmp_path))
    written = [name for name in written if Path(name).name != MANIFEST]
    subfolders = [*SUBFOLDERS, *(f"{Path(name).parent}/" for name in chance.choices(written, k=2))]
    names = [chance.choice(subfolders) + chance.choice(NAMES) for _ in range(40)]
    names += chance.choices(written, k=2) + chance.choices(
        [n for n in written if "points" not in n]
    )
    foreign = planted(tmp_path, {Path(name).as_posix(): chance.randbytes(50) for name in names})
    refusals = 0
    while status := status_of(commands[command], tmp_path):
        assert status == 2 and survive(tmp_path, foreign)
        refusal = capsys.readouterr().err.splitlines()[-1].removeprefix("pvt-fem: ")
        place, listing = refusal.partition(", which")[0].split(" holds ")
        for name in listing.removesuffix(", ...").split(", "):
            del foreign[Path(place, name).relative_to(tmp_path).as_posix()]
            Path(place, name).unlink()
        refusals += 1
    assert refusals and len(foreign) > 20 and survive(tmp_path, foreign)


@pytest.mark.long
@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_agree_on_a_refusal_and_on_where_a_point_goes(commands, tmp_path, ranks):
    arguments = [*commands["sweep"], "--no-report", "--out", tmp_path]
    assert status_of(arguments[:-2], tmp_path) == 0
    edited, truncated, _ = sorted(tmp_path.glob("points/*/summary.json"))
    edited.write_text("mine")
    truncated.write_bytes(truncated.read_bytes()[:10])
    done = cli(*arguments, ranks=ranks)
    assert done.returncode == 0 and "1 of 3 points are solved already" in done.stderr
    assert edited.read_text() == "mine" and json.loads(truncated.read_text())["converged"]
    (tmp_path / "sweep.csv").write_text("mine")
    done = cli(*arguments, ranks=ranks)
    assert done.returncode == 2 and done.stderr.count("holds sweep.csv") == 1
