"""The estimate of the mesh's error, and mesh.accuracy."""

import math

import numpy as np
import pytest
from helpers import EXAMPLE, box_script, cli, mesh_case, summary
from hypothesis import given
from hypothesis import strategies as st

import pvt_fem
from pvt_fem.api.result import contents_of
from pvt_fem.meshing.locating import locate
from pvt_fem.results.labels import readable
from pvt_fem.simulation import refining
from pvt_fem.simulation.estimates import Estimate, Sample

HEAT = "boundaries.left.heat_W"


def estimate(values):
    samples = [Sample(n, n, 2 ** (n / 2), {"heat_W": value}) for n, value in enumerate(values)]
    return Estimate(samples, ["heat_W"], 300.0)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_an_error_of_any_usual_order_is_covered(order):
    values = [100 + 2 ** (-order * n / 2) for n in range(3)]
    assert 0.999 < estimate(values).errors["heat_W"] / (values[-1] - 100) < 5
    assert estimate(values).doubt is None


@pytest.mark.parametrize(
    ("values", "words"),
    [([100, 100.1], "two meshes"), ([100, 100.1, 100.6], "changes more"), ([50, 80, 90], "coarse")],
)
def test_it_says_when_it_cannot_be_trusted(values, words):
    assert words in estimate(values).doubt


def test_errors_are_shown_in_the_figures_units():
    results = {"cell_temperature_K": 330.0, "thermal_efficiency": 0.3, "reynolds": 1e4}
    errors = {"cell_temperature_K": 0.123, "thermal_efficiency": 0.004, "reynolds": 0.0}
    texts = [text for _, text in readable(results, errors)]
    assert texts == ["56.85 ± 0.12 °C", "30.0 ± 0.4 %", "10,000"]


@pytest.fixture
def fin(tmp_path):
    """A thick fin, 0.1 m by 0.04 m, whose base's corners slow the convergence."""
    script = box_script(tmp_path / "fin.geo", [0, 0.1], [0, 0.04], ["fin"], cells=8)
    cooled = {"h": 50, "ambient_temperature": 300}
    return mesh_case(
        script,
        {"fin": {"conductivity": 1}},
        {"left": {"temperature": 310}, "top": cooled},
        estimated=True,
    )


def fin_heat():
    """By separation of variables, W/m."""
    from scipy.optimize import brentq

    ends = np.arange(4000) * math.pi
    roots = np.array(
        [brentq(lambda z: z * math.tan(z) - 2, a, a + math.pi / 2 - 1e-12) for a in ends]
    )
    return 10 * np.sum(
        4 * np.sin(roots) ** 2 / (2 * roots + np.sin(2 * roots)) * np.tanh(2.5 * roots)
    )


def test_the_estimate_covers_the_error_against_a_series(fin):
    result = pvt_fem.solve(fin)
    assert 1 < result.errors[HEAT] / abs(result.summary[HEAT] - fin_heat()) < 5


def test_accuracy_refines_until_it_is_met_and_a_restart_stays_there(fin, tmp_path):
    case = fin.updated({"mesh.accuracy": 2e-4})
    result = pvt_fem.solve(case)
    mesh = contents_of(result).record["mesh"]
    assert result.case == case and mesh["refine"] > 1 and mesh["relative_error"] <= 2e-4
    assert result.summary[HEAT] == pytest.approx(fin_heat(), rel=2e-4)
    again = contents_of(pvt_fem.solve(case, restart=result.save(tmp_path / "out"))).record
    assert again["iterations"] == 0 and again["mesh"]["refine"] == mesh["refine"]


def test_an_accuracy_beyond_reach_is_a_warning(fin, monkeypatch):
    monkeypatch.setattr(refining, "MOST_UNKNOWNS", 1000)
    warnings = pvt_fem.solve(fin.updated({"mesh.accuracy": 1e-5})).warnings
    assert "mesh.accuracy is not reached: the next mesh would be too large" in warnings[0]


def test_a_script_that_ignores_refine_is_split(fin, tmp_path):
    script = tmp_path / "fin.geo"
    script.write_text("DefineConstant[refine = 1];\n" + script.read_text())
    result = pvt_fem.solve(fin.updated({"mesh.accuracy": 1e-3}))
    assert abs(result.summary[HEAT] - fin_heat()) < result.errors[HEAT] < 1e-3 * fin_heat()


def test_a_default_run_has_the_same_estimate_on_two_ranks(solved, tmp_path):
    done = cli("run", EXAMPLE, "--out", tmp_path, ranks=2)
    assert done.returncode == 0 and "does not cover the model" in done.stdout
    for name in ("heat_to_fluid_W", "cell_temperature_K"):
        assert summary(tmp_path)["errors"][name] == pytest.approx(solved.errors[name], rel=0.02)
    assert "±" in (tmp_path / "report.html").read_text()


@given(st.integers(0, 2**32), st.booleans())
def test_points_are_found_in_thin_warped_cells(seed, triangles):
    random = np.random.default_rng(seed)
    x, y = np.meshgrid(np.arange(5.0), np.geomspace(1e-4, 1, 7))
    grid = np.stack([x + 0.2 * random.random(x.shape), y * (1 + 0.2 * random.random(x.shape))], -1)
    corners = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, :-1], grid[1:, 1:]], 2)
    corners = corners.reshape(-1, 4, 2)[:, : 4 - triangles]
    points = np.einsum("cn,cnx->cx", random.dirichlet([1] * (4 - triangles), len(corners)), corners)
    found = locate(corners, np.append(points, [[9.0, 9.0]], axis=0))
    assert found.points.tolist() == found.cells.tolist() == list(range(len(corners)))
    assert np.einsum("cn,cnx->cx", found.weights(1), corners) == pytest.approx(points, abs=1e-9)
