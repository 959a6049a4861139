"""Solids that melt: the enthalpy method, its keys, and the melt's flow."""

import math
import sys

import numpy as np
import pytest
from helpers import ROOT, box_script, cli, mesh_case, run, summary
from pytest import approx
from scipy.optimize import brentq

import pvt_fem as pvt
from pvt_fem.model.melting import read_curve

BOX = ROOT / "geometries" / "box.geo"
EXAMPLE = ROOT / "cases" / "paraffin_module.toml"
WAX = {"conductivity": 0.4, "density": 800.0, "specific_heat": 1800.0, "latent_heat": 2e5}
WAX |= {"melting_temperature": 305.0, "liquid_conductivity": 0.15, "liquid_specific_heat": 2400.0}
FLOWING = {"viscosity": 4e-3, "expansion": 9e-4}


def box(width, height, columns, rows, **more):
    sizes = {"width": width, "height": height, "columns": columns, "rows": rows}
    return pvt.Mesh(BOX, parameters=sizes, **more)


def triangular(folder):
    (script := folder / "box.geo").write_text(BOX.read_text().replace("Recombine Surface{1};", ""))
    return script


def solved(mesh, solid, *conditions, start=295.0, **more):
    regions = {"filling": pvt.Solid(**solid)}
    return pvt.solve(pvt.Problem(mesh, regions, conditions, ambient_temperature=start, **more))


def neumann(hot, cold, near, far, time):
    """The front, m. `near` and `far` are the (conductivity, specific heat) of the two phases."""
    (first, second) = (k / (WAX["density"] * c) for k, c in (near, far))
    ratio = math.sqrt(first / second)

    def misfit(x):
        arriving = near[1] * hot * math.exp(-(x**2)) / math.erf(x)
        leaving = far[1] * cold * math.exp(-((ratio * x) ** 2)) / (ratio * math.erfc(ratio * x))
        return arriving - leaving - WAX["latent_heat"] * x * math.sqrt(math.pi)

    return 2 * brentq(misfit, 1e-3, 2) * np.sqrt(first * time)


@pytest.mark.parametrize("shape", ["melting", pytest.param("freezing", marks=pytest.mark.long)])
def test_the_front_follows_neumanns_solution(tmp_path, shape):
    phases, sign = [(0.15, 2400), (0.4, 1800)], 1 if shape == "melting" else -1
    sizes = {"width": 0.12, "height": 1e-3, "columns": 180, "rows": 1}
    mesh = pvt.Mesh(BOX if sign > 0 else triangular(tmp_path), parameters=sizes)
    wall = pvt.FixedTemperature("left", 305 + 25 * sign)
    series = solved(mesh, WAX, wall, start=305 - 10 * sign, time=pvt.Time(3000)).time_series
    later = series["time_s"] > 600
    changed = series["melted_fraction"] if sign > 0 else 1 - series["melted_fraction"]
    exact = neumann(25, 10, *phases[::sign], series["time_s"][later])
    assert 0.12 * changed[later] == approx(exact, rel=0.01)
    assert np.abs(series["energy_imbalance"]).max() < 1e-6


@pytest.mark.parametrize("tolerance", [1e-4, 1])
def test_no_step_skips_the_latent_heat(tolerance):
    """An even source leaves it uniform, so its state follows from the energy alone."""
    source, time = pvt.HeatSource("filling", 1e5), pvt.Time(2000, tolerance=tolerance, frames=1)
    result = solved(box(0.01, 0.01, 2, 1), WAX, source, time=time)
    superheat = (1e5 * 2000 / 800 - 1800 * 10 - 2e5) / 2400
    assert result.summary["regions.filling.temperature_K"] - 305 == approx(superheat, abs=1e-4)
    series = result.time_series
    melted = np.clip((1e5 * series["time_s"] / 800 - 1800 * 10) / 2e5, 0, 1)
    assert series["regions.filling.melted_fraction"] == approx(melted, abs=1e-4)


def test_heat_that_is_taken_out_again_leaves_it_as_it_was(tmp_path):
    """The flux in is undone by the flux out. In between, all of it melts and freezes."""
    script = box_script(tmp_path / "slab.geo", [0, 0.01], [0, 0.004], ["wax"], cells=4)
    flux = [[0, 0], [1, 0], [500, 1000], [1000, 1000], [1499, 0], [1500, 0]]
    flux += [[1500 + time, -gain] for time, gain in flux[1:]]
    time = {"end": 8000, "frames": 1, "inputs": {"boundaries.top.heat_flux": flux}}
    case = mesh_case(script, {"wax": WAX}, {"top": {"heat_flux": 0}}, time=time)
    result = pvt.solve(case)
    series = result.time_series
    assert series["melted_fraction"].max() == 1 and series["melted_fraction"][-1] == 0
    assert np.abs(series["energy_imbalance"]).max() < 1e-6
    left_over = 800 * 1800 * 0.004 * (result.summary["regions.wax.temperature_K"] - 300)
    # The steps integrate the kinks of the flux only to their own tolerance.
    assert abs(left_over) < 1e-3 * 1000 * 999


def test_a_tabulated_curve_and_two_materials_in_contact(tmp_path):
    script = box_script(tmp_path / "two.geo", [0, 0.01], [0, 0.002, 0.008], ["one", "two"], cells=2)
    curve = [["30 degC", 0], ["33 degC", "20 %"], ["34 degC", 0.9], ["38 degC", 1]]
    regions = {"one": {"material": "rt35", "melting_curve": curve}, "two": {"material": "RT42"}}
    warm = {"top": {"temperature": "33.5 degC"}, "bottom": {"temperature": "33.5 degC"}}
    for time in ({"time": {"end": "10 h", "frames": 1}}, {}):
        result = pvt.solve(mesh_case(script, regions, warm, **time))
        assert result.summary["regions.one.melted_fraction"] == approx(0.55, abs=1e-4)
        assert result.summary["regions.two.melted_fraction"] == 0
        share = 770 * 2 / (770 * 2 + 760 * 6)
        assert result.summary["melted_fraction"] == approx(0.55 * share, abs=1e-4)
        assert any("latent heat is left out" in text for text in result.warnings) == (not time)


def test_a_steady_front_between_two_conductivities():
    walls = pvt.FixedTemperature("left", 325), pvt.FixedTemperature("right", 295)
    result = solved(box(0.02, 0.01, 40, 1, estimate=False), WAX, *walls)
    liquid, solid = 0.15 * 20, 0.4 * 10
    assert result.summary["boundaries.left.heat_W"] == approx((liquid + solid) / 2, rel=1e-5)
    assert result.summary["melted_fraction"] == approx(liquid / (liquid + solid), abs=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"melting_temperature": None}, "melting_temperature.*is required"),
        ({"latent_heat": None}, "latent_heat.*is required"),
        ({"density": None}, "density.*is required"),
        ({"viscosity": 4e-3}, "expansion.*is required"),
        ({"melt_convection": "correlation"}, "expansion.*is required"),
        ({"melt_convection": "off"}, "melt_convection"),
        ({"melting_temperature": 35}, "melting_temperature.*degC"),
        ({"melting_range": "-2 K"}, "melting_range"),
        ({"latent_heat": "200 kJ"}, "latent_heat.*kJ/kg"),
        ({"melting_curve": [[300, 0], [310, 1]]}, "melting_temperature.*no effect"),
        ({"melting_temperature": None, "melting_curve": [[300, 0], [299, 1]]}, "must rise"),
        ({"melting_temperature": None, "melting_curve": [[300, 0], [310, 0.9]]}, "from 0 to 1"),
    ],
)
def test_bad_keys_are_named(keys, message):
    solid = {key: value for key, value in (WAX | keys).items() if value is not None}
    with pytest.raises(pvt.InputError, match=message):
        pvt.Solid(**solid)
    with pytest.raises(pvt.InputError, match=f"regions.filling.*{message}"):
        mesh_case(BOX, {"filling": solid}, {})


def test_what_cannot_melt_is_refused():
    with pytest.raises(pvt.InputError, match=r"regions\.filling\.latent_heat"):
        mesh_case(BOX, {"filling": {"material": "water", "latent_heat": 3e5}}, {})
    with pytest.raises(pvt.InputError, match="a shell cannot melt"):
        pvt.Problem(BOX, {"filling": "steel"}, [pvt.Shell("top", "rt35", 1e-3)])


def test_a_users_values_replace_the_librarys_for_both_phases():
    melting = pvt.Solid("octadecane", conductivity=5, melting_range="2 degC").melting
    assert melting.conductivity_gain == 0 and melting.liquid_specific_heat == 2213
    assert melting.temperatures == approx([300.15, 302.15])


def test_any_curve_is_read_or_refused_and_its_capacity_is_the_enthalpys_slope():
    random = np.random.default_rng(5)
    cells = [0, 1, 0.5, 300, 310.0, "35 degC", "x", None, [], True, -1, float("nan")]
    for _ in range(300):
        rows = [[cells[i] for i in random.integers(12, size=random.integers(4))] for _ in range(2)]
        try:
            assert len(read_curve(rows)) == 2
        except ValueError:
            continue
    for _ in range(20):
        curve = np.sort(random.random((6, 2)), axis=0) * [5, 1] + [[300 + i, 0] for i in range(6)]
        curve[[0, -1], 1] = 0, 1
        melting = pvt.Solid(**WAX | {"melting_temperature": None}, melting_curve=curve).melting
        rise = random.uniform(-5, 15, 50)
        low, high = (melting.enthalpy_parts(rise + step, 300).sum(axis=0) for step in (-1e-6, 1e-6))
        assert (high - low) / 2e-6 == approx(melting.capacity(rise, 300), rel=1e-5)


@pytest.mark.long
def test_a_box_that_is_all_melted_is_the_cavity_of_de_vahl_davis():
    side = (1e4 * 0.71 * 1e-10 / 0.71**2 / (9.81 * 1e-3 * 10)) ** (1 / 3)
    melt = {"conductivity": 1e-2 / 0.71, "density": 1, "specific_heat": 1e3, "latent_heat": 1e5}
    melt |= {"melting_temperature": 280, "viscosity": 1e-5, "expansion": 1e-3}
    walls = pvt.FixedTemperature("left", 305), pvt.FixedTemperature("right", 295)
    result = solved(box(side, side, 12, 12, estimate=False), melt, *walls, gravity=(0, -9.81))
    assert result.summary["boundaries.left.heat_W"] / (0.1 / 0.71) == approx(2.243, rel=5e-3)


@pytest.mark.long
def test_a_flowing_melt_on_any_ranks_and_across_a_restart(tmp_path):
    """It melts the top first, the solid stays still, and it outruns conduction."""
    sizes = {"width": 0.012, "height": 0.03, "columns": 6, "rows": 8}
    tables = {"model": {"gravity": True}, "time": {"end": 600, "frames": 2}}
    tables["probes"] = {"high": [0.007, 0.028], "low": [0.007, 0.002]}
    wall, geometry = {"left": {"temperature": 325}}, {"parameters": sizes}
    case = mesh_case(triangular(tmp_path), {"filling": WAX | FLOWING}, wall, geometry, **tables)
    whole = pvt.solve(case).summary
    assert whole["probes.high.temperature_K"] > 310 > 305.1 > whole["probes.low.temperature_K"]
    assert abs(whole["probes.low.velocity_y_m_s"]) < 1e-7 and abs(whole["energy_imbalance"]) < 1e-6
    assert whole["melted_fraction"] > 1.2 * neumann(20, 0, (0.15, 2400), (0.4, 1800), 600) / 0.012
    (file := tmp_path / "case.toml").write_text(case.to_toml())
    half = "--set", "time.end=300", "--set", "time.frames=1", "--no-report"
    for ranks, flags in ((2, half), (3, ["--restart"])):
        done = cli("run", file, "--out", tmp_path / "out", "-n", ranks, *flags)
        assert done.returncode == 0, done.stderr
    melted = summary(tmp_path / "out")["results"]["melted_fraction"]
    assert melted == approx(whole["melted_fraction"], abs=2e-3)
    assert "Where it has melted" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.long
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_front_in_three_dimensions_with_the_iterative_solver(tmp_path, ranks):
    (script := tmp_path / "bar.geo").write_text(
        "Point(1) = {0, 0, 0};\n"
        "a[] = Extrude {0, 0.01, 0} { Point{1}; Layers{8}; };\n"
        "b[] = Extrude {0, 0, 0.01} { Line{a[1]}; Layers{8}; Recombine; };\n"
        "c[] = Extrude {0.03, 0, 0} { Surface{b[1]}; Layers{60}; Recombine; };\n"
        'Physical Volume("wax") = {c[1]}; Physical Surface("hot") = {b[1]};\n'
    )
    code = f"""
import pvt_fem as pvt, pvt_fem.core.system as system
system.LARGEST_DIRECT = 0
wax, wall = pvt.Solid(**{WAX}), pvt.FixedTemperature("hot", 330)
problem = pvt.Problem({str(script)!r}, dict(wax=wax), [wall], ambient_temperature=304,
                      time=pvt.Time(900, frames=1))
pvt.solve(problem).save({str(tmp_path / "out")!r})
"""
    done = run([sys.executable, "-c", code], ranks)
    assert done.returncode == 0, done.stderr
    front = 0.03 * summary(tmp_path / "out")["results"]["melted_fraction"]
    assert front == approx(neumann(25, 1, (0.15, 2400), (0.4, 1800), 900), rel=0.01)


@pytest.mark.long
def test_the_example_melts_by_day_and_freezes_by_night(tmp_path):
    assert cli("new", "paraffin_module", tmp_path / "wax.toml").returncode == 0
    done = cli("run", tmp_path / "wax.toml", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    series = pvt.load_result(tmp_path / "out").time_series
    melted = np.interp([6, 14, 24], series["time_s"] / 3600, series["melted_fraction"])
    assert melted == approx([0, 1, 0], abs=0.02)
    in_region = series["regions.paraffin.melted_fraction"]
    assert in_region == approx(
        series["melted_fraction"], rel=0, abs=1e-15
    )  # equal but for rounding
    assert "The melt over time" in (tmp_path / "out" / "report.html").read_text()
    morning = {"time.end": "11 h", "time.frames": 1, "collector.front.paraffin.latent_heat": 0}
    without = pvt.solve(pvt.load_case(EXAMPLE).updated(morning)).summary["cell_temperature_K"]
    assert np.interp(11 * 3600, series["time_s"], series["cell_temperature_K"]) < without - 3


def upright(filling, minutes):
    """The octadecane box of Vogel and Thess, on a few cells."""
    sizes = {"parameters": {"width": 0.025, "height": 0.1, "columns": 10, "rows": 2}}
    tables = {"ambient": {"temperature": 300.15}, "time": {"end": 60 * minutes, "frames": 1}}
    tables["model"] = {"gravity": True}
    return mesh_case(BOX, {"filling": filling}, {"left": {"temperature": 311.15}}, sizes, **tables)


@pytest.mark.long
def test_a_librarys_melt_convects_as_measured_unless_it_is_held():
    free = pvt.solve(upright({"material": "octadecane"}, 90))
    assert free.summary["melted_fraction"] == approx(0.71, abs=0.06)
    assert any("A correlation" in text and "'filling'" in text for text in free.warnings)
    held = pvt.solve(upright({"material": "octadecane", "melt_convection": "none"}, 90))
    assert held.summary["melted_fraction"] < 0.4 and not held.warnings


@pytest.mark.parametrize("gravity", [(0, -9.81), (0, 9.81), None])
def test_a_level_melt_turns_over_only_if_it_is_heated_from_below(gravity):
    walls = pvt.FixedTemperature("bottom", 325), pvt.FixedTemperature("top", 315)
    mesh = box(0.2, 0.01, 2, 4, estimate=False)
    result = solved(mesh, {"material": "octadecane"}, *walls, gravity=gravity)
    rayleigh = 9.81 * 8.9e-4 * 10 * 0.01**3 * 778.5**2 * 2213 / (3.54e-3 * 0.1512)
    hollands = 1.44 * (1 - 1708 / rayleigh) + (rayleigh / 5830) ** (1 / 3)
    nusselt = result.summary["boundaries.bottom.heat_W"] / (0.1512 * 10 * 0.2 / 0.01)
    assert nusselt == approx(hollands if gravity == (0, -9.81) else 1, rel=1e-4)
    assert any("no gravity" in text for text in result.warnings) == (gravity is None)


def tray(**changes):
    """A short module over 20 mm of octadecane, in two hours of sun."""
    short = {"collector.length": 0.2, "collector.tilt": 60, "time": {"end": "2 h", "frames": 1}}
    case = pvt.load_case(EXAMPLE).updated(
        short | {"collector.front.paraffin.material": "octadecane"}
    )
    return case.updated({key.replace("__", "."): value for key, value in changes.items()})


@pytest.mark.parametrize(
    ("changes", "is_solved"),
    [
        ({}, True),
        ({"time": None}, False),
        ({"time__start": "steady"}, False),
        ({"model__gravity": False}, False),
        ({"collector__length": 1.6}, False),
        ({"collector__side_walls": True}, False),
        ({"collector__front__tray": None}, False),
        ({"collector__front__paraffin__melt_convection": "none"}, False),
        ({"collector__front__paraffin__melt_convection": "resolved", "time": None}, True),
    ],
)
def test_a_layers_flow_is_solved_where_that_suits_it(changes, is_solved):
    saved = pvt.Case(tray(**changes).to_dict())
    assert isinstance(saved.to_problem().regions["front_4"], pvt.Fluid) == is_solved


@pytest.mark.long
def test_the_correlation_is_near_the_solved_flow_in_a_tilted_tray():
    weather = {"ambient": {"h_front": 12, "h_back": 5, "sky_temperature": 293.15}}
    flowing, correlated, held = (
        pvt.solve(tray(**weather, collector__front__paraffin__melt_convection=mode)).summary
        for mode in (None, "correlation", "none")
    )
    key = "cell_temperature_K"
    assert abs(correlated[key] - flowing[key]) < min(2, (held[key] - flowing[key]) / 2)


@pytest.mark.long
def test_a_default_flow_that_fails_gives_way_to_the_correlation(monkeypatch):
    from pvt_fem.physics.melting import physics

    class Stuck(physics.MeltingStepper):
        def __init__(self, regions, *arguments):
            super().__init__(regions, *arguments)
            if regions[0].flows:
                self.march = lambda stops: iter(())

    monkeypatch.setattr(physics, "MeltingStepper", Stuck)
    assert pvt.solve(tray(time__end=60)).converged
    with pytest.raises(pvt.NotConvergedError):
        pvt.solve(tray(time__end=60, collector__front__paraffin__melt_convection="resolved"))
