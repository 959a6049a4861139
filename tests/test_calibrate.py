"""Fitting inputs to readings that are made up from closed forms, with noise."""

import json

import numpy as np
import pytest
from helpers import EXAMPLE, QUICK, QUICK_FLAGS, box_script, cli, lagged_pipe, mesh_case, pipe_heat
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import pvt_fem
from pvt_fem.case.spreadsheet import parse_sheet
from pvt_fem.collectors.inputs import Range
from pvt_fem.studies.design import steady_tests
from pvt_fem.studies.design.estimation import Estimator
from pvt_fem.studies.design.measurements import Measurements, Observations

H, BASE, CONDUCTIVITY = (
    "boundaries.top.h",
    "boundaries.left.temperature",
    "regions.fin.conductivity",
)
X = np.linspace(0, 0.1, 15)


def fin_temperatures(h, base):
    """Of a fin 1 mm thick, which conducts 200 W/(m K) and is cooled on one face."""
    rate = np.sqrt(h / 0.2)
    return 300 + (base - 300) * np.cosh(rate * (0.1 - X)) / np.cosh(rate * 0.1)


@pytest.fixture
def fin(tmp_path):
    script = box_script(tmp_path / "fin.geo", [0, 0.1], [0, 0.001], ["fin"], cells=8)
    faces = {"left": {"temperature": 330.0}, "top": {"h": 20.0}}
    lines = {"fin": {"start": [0, 5e-4], "end": [0.1, 5e-4]}}
    return mesh_case(script, {"fin": {"conductivity": 200.0}}, faces, lines=lines)


@pytest.fixture
def readings(tmp_path):
    noisy = fin_temperatures(50, 340) + np.random.default_rng(0).normal(0, 0.2, len(X))
    rows = "".join(
        f"{1e3 * x:.3f};{kelvin - 273.15:.2f}\r\n" for x, kelvin in zip(X, noisy, strict=True)
    )
    (tmp_path / "rig.csv").write_text(f"x (mm);T (°C)\r\n{rows}".replace(".", ","), "utf-16")
    return tmp_path / "rig.csv"


def test_two_inputs_are_recovered_from_thermocouples(fin, readings, tmp_path):
    study = pvt_fem.calibrate(fin, {H: (5, 200), BASE: "40:90 degC"}, readings, tmp_path / "out")
    for key, true, error in ((H, 50, 0.6), (BASE, 340, 0.1)):
        assert abs(study["values"][key] - true) < 2 * study["errors"][key] < 4 * error
    assert 0.5 < study["correlations"][H][BASE] < 0.9 and not study.warnings
    assert study.to_pandas()["residual"].std() == approx(0.2, rel=0.4)
    assert pvt_fem.load_case(tmp_path / "out" / "calibrated.toml")[H] == study["values"][H]


def test_a_pair_that_cannot_be_told_apart_is_named_and_gets_no_number(fin, readings, tmp_path):
    (tmp_path / "fin.toml").write_text(fin.to_toml())
    fits = [f"--fit={H}=5:200", f"--fit={CONDUCTIVITY}=50:400", f"--fit={BASE}=320:360"]
    done = cli("calibrate", tmp_path / "fin.toml", *fits, "--measured", readings, cwd=tmp_path)
    assert f"cannot tell {H} and {CONDUCTIVITY} apart" in done.stderr
    assert done.stdout.count("not determined") == 2 and "'x (mm)' as the position" in done.stdout
    record = json.loads((tmp_path / "out/fin-calibration/calibration.json").read_text())
    assert record["errors"] == {H: None, CONDUCTIVITY: None, BASE: approx(0.1, rel=0.5)}
    assert record["values"][H] / record["values"][CONDUCTIVITY] == approx(0.25, rel=0.03)


def test_an_input_without_effect_is_named(fin, readings):
    study = pvt_fem.calibrate(
        fin.updated({H: 50}), {BASE: (320, 360), "collector.depth": (1, 2)}, readings
    )
    assert study["undetermined"] == [["collector.depth"]] and study["errors"][BASE] < 0.2


class ClosedForm(Measurements):
    """The fin without any solve, so that many draws are quick."""

    def __init__(self, measured, is_series=False):
        names, unknown = np.full(len(measured), "temperature_K"), np.full(len(measured), np.nan)
        self.observations = Observations(names, measured, unknown, {}, is_series)

    def computed(self, values):
        return np.resize(fin_temperatures(*values.values()), len(self.observations.names))

    def derivatives(self, values, ranges):
        nudged = [self.computed(values | {key: values[key] + 1e-4}) for key in values]
        return (np.transpose(nudged) - self.computed(values)[:, None]) / 1e-4


@pytest.mark.parametrize("memory", [0, 0.9])
def test_two_standard_errors_cover_the_truth_in_about_95_of_100_draws(memory):
    from scipy.signal import lfilter

    random, covered = np.random.default_rng(2), []
    truth = np.resize(fin_temperatures(50, 340), 900 if memory else len(X))
    ranges = [Range("h", 5.0, 200.0), Range("base", 310.0, 360.0)]
    for _ in range(200):
        noise = lfilter([1], [1, -memory], random.normal(0, 0.2, len(truth)))
        made_up = ClosedForm(truth + noise, is_series=bool(memory))
        fit = Estimator(made_up, ranges, np.array([0.3, 0.3]), lambda _: None).fit()
        covered.append(np.abs(np.array([*fit.values.values()]) - [50, 340]) < 2 * fit.errors)
    assert np.mean(covered, axis=0).min() > 0.92 and (memory or np.mean(covered) < 0.99)


def test_a_table_of_test_points_with_two_kinds_of_reading(tmp_path):
    random, rows = np.random.default_rng(3), []
    for celsius in (40, 55, 70, 85, 100):
        heat = pipe_heat(conductivity=0.05, h=14, excess=celsius + 273.15 - 300)
        surface = 300 + heat / (2 * np.pi * 0.01 * 14) + random.normal(0, 0.2)
        rows.append(f"run {celsius},{celsius},{heat * random.normal(1, 0.01)},{surface} ± 0.2\n")
    header = "Run,boundaries.bottom.temperature (degC),boundaries.bottom.heat (W),"
    (tmp_path / "tests.csv").write_text(header + "boundaries.top.temperature_K\n" + "".join(rows))
    fit = {"regions.lagging.conductivity": (0.01, 1), H: (2, 50)}
    study = pvt_fem.calibrate(lagged_pipe(tmp_path), fit, tmp_path / "tests.csv")
    for key, true in zip(fit, (0.05, 14), strict=True):
        assert abs(study["values"][key] - true) < 2 * study["errors"][key] < 0.05 * true
    assert "'Run'" in study.warnings[0] and len(study.to_pandas()) == 10


@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.long
def test_a_rigs_own_headings_on_several_ranks(example, ranks, tmp_path):
    rows = ["G [W/m2]\tT_in (°C)\tFlow (kg/h)\tTout (°C)"]
    for light, inlet, flow in ((900, 20, 15), (500, 35, 20), (700, 28, 25)):
        changes = {"ambient.irradiance": light, "inlet.temperature": inlet + 273.15}
        changes |= {"inlet.mass_flow": flow / 3600, "optics.absorptance": 0.83}
        outlet = pvt_fem.solve(example.updated(QUICK).updated(changes)).summary[
            "outlet_temperature_K"
        ]
        rows.append(f"{light}\t{inlet}\t{flow}\t{outlet - 273.15:.3f}")
    (tmp_path / "rig.txt").write_text("\n".join(rows))
    flags = ["--fit=optics.absorptance=70:100 %", "--measured", tmp_path / "rig.txt", "-n", ranks]
    done = cli("calibrate", EXAMPLE, *QUICK_FLAGS, *flags, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    record = json.loads((tmp_path / "out" / "calibration.json").read_text())
    assert record["values"]["optics.absorptance"] == approx(0.83, abs=2e-4)
    assert "'Flow (kg/h)' as inlet.mass_flow" in record["notes"][0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n", "no header"),
        ("x (m),roof (degC)\n0.05,40\n", "line 2: no profile is called 'roof'"),
        ("ambient.temperatur,boundaries.top.heat_W\n300,1\n", "'ambient.temperature'"),
        ("ambient.temperature,boundaries.tob.heat_W\n300,1\n", "'boundaries.top.heat_W'"),
        ("ambient.temperature,boundaries.top.heat_W\n20,1\n", "line 2: ambient.temperature"),
        ("ambient.temperature,boundaries.top.heat_W\n,1\n", "line 2: .* has no value"),
        ("ambient.temperature,boundaries.top.heat_W\n300,1 m\n", "line 2, boundaries.top"),
        ("ambient.temperature,note\n300,warm\n", "no column with a result"),
        (f"{H},boundaries.top.heat_W\n3,1\n", "cannot be fitted too"),
    ],
)
def test_a_faulty_file_is_named_with_its_line(fin, text, words, tmp_path):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(pvt_fem.InputError, match=f"bad.csv: .*{words}"):
        pvt_fem.calibrate(fin, {H: (5, 200)}, tmp_path / "bad.csv")


@given(st.text("0123456789.,;±e- \nK", max_size=30))
def test_any_rows_are_read_or_refused(example, rows):
    try:
        sheet = parse_sheet(f"G;Tout (degC)\n{rows}", steady_tests.is_header)
        readings, *_ = steady_tests.Tests(example, sheet).readings({"outlet_temperature_K": 300.0})
        assert all(value > 0 for _, _, value, _ in readings)
    except pvt_fem.InputError as error:
        assert any(
            word in str(error) for word in ("line", "no test points", "no column", "row of units")
        )


def test_a_sweeps_table_serves_as_test_points(tmp_path):
    true = lagged_pipe(tmp_path, **{H: 14.0})
    pvt_fem.sweep(true, {"boundaries.bottom.temperature": [320, 340]}, tmp_path / "s", plots=False)
    study = pvt_fem.calibrate(true.updated({H: 5}), {H: (2, 50)}, tmp_path / "s" / "sweep.csv")
    assert study["values"][H] == approx(14, rel=1e-4)
