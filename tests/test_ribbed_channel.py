"""Ribs and fins in an air channel: their keys, their cell, and how it is joined to the whole."""

import numpy as np
import pytest
import resolved_channels
from helpers import ONE_MESH, ROOT, cli, computed_on_ranks, plan_of, summary
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from resolved_channels import FINNED, FINS

import pvt_fem as pvt
from pvt_fem.collectors.air_channel.ribs.conditions import apparent_emissivity
from pvt_fem.collectors.air_channel.ribs.joining import JoinedCell
from pvt_fem.collectors.air_channel.ribs.mesh import cell_mesh
from pvt_fem.collectors.case import settings_of
from pvt_fem.meshing.fineness import Fineness

FILE = ROOT / "cases" / "ribbed_channel.toml"
COARSE = ONE_MESH | {"mesh.refine": 0.5}
SMOOTH = {"collector.ribs": None}
OIL = pvt.Fluid(density=1000, viscosity=0.1, specific_heat=1000, conductivity=10)


def channel(*changes):
    merged = {key: value for more in changes for key, value in more.items()}
    return pvt.load_case(FILE).updated(merged)


def solved(*changes):
    return pvt.solve(channel(COARSE, *changes)).summary


def plates(*more, along=1.0):
    """Laminar flow between plates 20 mm apart, at Re 20 and Pe 200. The top one is heated.

    The bulk is warmer by what is conducted back, with `along` times the fluid's conductivity.
    """
    sizes = {"width": 2, "height": 0.02, "columns": 20, "rows": 12}
    mesh = pvt.Mesh(ROOT / "geometries" / "box.geo", parameters=sizes, estimate=False)
    ends = pvt.Inlet("left", 0.05, profile="parabolic"), pvt.Outlet("right")
    probes = {"wall": (1.5, 0.02)}
    conditions = [*ends, pvt.HeatFlux("top", 1000), *more]
    found = pvt.solve(pvt.Problem(mesh, {"filling": OIL}, conditions, probes=probes))
    bulk = 293.15 + 1000 / (50 * 0.02 * 1000) * (1.5 + along * 10 / (50 * 1000))
    excess = found.summary["probes.wall.temperature_K"] - bulk
    return found.summary["friction_factor"] * 20, 1000 / excess * 0.04 / 10, found


def test_an_enhancement_multiplies_the_closed_forms():
    """Its mass flux of 50 lies midway between the rows, in the logarithm."""
    rows = [(25, 2, 1, 1), (100, 8, 9, 9)]
    friction, nusselt, _ = plates(pvt.Enhancement("top", "bottom", rows), along=3)
    assert (friction, nusselt) == approx((4 * 96, 3 * 5.385), rel=1e-3)


def test_its_factors_on_the_conductivity_blend_across_the_duct():
    _, nusselt, _ = plates(
        pvt.Enhancement("top", "bottom", [(50, 1, 4, 0.5)]), along=3.5 / np.log(8)
    )
    height = np.linspace(0, 1, 2001)
    below = 3 * height**2 - 2 * height**3  # the share of the flow
    resistance = np.trapezoid(below**2 / (4**height * 0.5 ** (1 - height)), height)
    assert nusselt == approx(2 / resistance, rel=1e-3)


def test_a_flow_beyond_its_rows_is_warned_of():
    *_, found = plates(pvt.Enhancement("top", "bottom", [(5, 1, 1, 1), (10, 2, 1, 1)]))
    assert "beyond_the_factors" in [notice.code for notice in found.notices]


@pytest.mark.parametrize("rows", [[(1, 2, 3)], [(2, 1, 1, 1), (1, 1, 1, 1)], [(1, 0, 1, 1)], 3])
def test_bad_factors_are_refused(rows):
    with pytest.raises(pvt.InputError, match="factors"):
        pvt.Enhancement("top", "bottom", rows)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"collector.ribs.height": 1.7}, r"collector.ribs.height.*in metres"),
        ({"collector.ribs.pitch": 17}, r"collector.ribs.pitch.*in metres"),
        ({"collector.ribs.pitch": "2 mm"}, "collector.ribs.pitch.*no room"),
        ({"collector.ribs.height": "9 mm", "collector.ribs.wall": "both"}, "together"),
        ({"collector.ribs.angle": "10 deg"}, "collector.ribs.angle"),
        ({"collector.ribs.shape": "w"}, "collector.ribs.shape"),
        ({"collector.ribs.material": "air"}, "collector.ribs.material"),
        ({"collector.ribs.hieght": 0.002}, "did you mean 'height'"),
        ({"collector.ribs.wall": "back_wall", "collector.back": []}, "collector.ribs.material"),
        ({"collector.ribs.angle": 45, "collector.side_walls": True}, "collector.side_walls"),
        ({"collector.fins": FINS}, "not both"),
        (FINNED | {"collector.fins": FINS | {"height": 0.03}}, "collector.fins.height"),
        ({"model.turbulence": "k_epsilon"}, "model.turbulence.*resolves the walls"),
        ({"collector.kind": "jet_tile"}, "ribs.*unknown key"),
    ],
)
def test_a_fault_names_its_key(changes, message):
    with pytest.raises(pvt.InputError, match=message):
        channel(changes)


@given(
    st.floats(0.02, 0.29),
    st.floats(4, 40),
    st.sampled_from([90, 35, 60, 135]),
    st.sampled_from(["straight", "v", "fins"]),
    st.sampled_from(["absorber", "back_wall", "both"]),
)
def test_a_cell_has_the_volume_of_its_bars(height, pitches, angle, shape, wall):
    table = {"height": 0.025 * height, "pitch": 0.025 * height * pitches, "wall": wall}
    bars = FINNED | {"collector.fins": table | {"thickness": 1e-3}}
    if shape != "fins":
        bars = {"collector.ribs": table | {"angle": angle, "shape": shape}}
    (joined,) = channel(bars).to_problem().model.having(JoinedCell)
    mesh = cell_mesh(joined.shape, 1e4, Fineness(0.25))
    in_bars = mesh.cells_in(name for name in mesh.region_names if name.endswith("_bar"))
    solid, fluid = (mesh.cell_sizes[cells].sum() for cells in (in_bars, mesh.cells_in(["fluid"])))
    across = 1e-3 if shape == "fins" else table["height"] / np.sin(np.radians(angle))
    wanted = (2 if wall == "both" else 1) * height * across / table["pitch"]
    assert not mesh.is_folded.any() and solid / (solid + fluid) == approx(wanted)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "low_re_k_omega in one cell of the ribs"),
        ({"inlet.reynolds": 1900}, "intermittent low_re"),  # ribs trip the flow early
        (FINNED | {"inlet.reynolds": 3000}, "laminar in one cell of the fins"),
        ({"model.turbulence": "sst"}, "sst in one"),
    ],
)
def test_the_check_says_what_is_solved(changes, words):
    assert words in dict(plan_of(channel(changes)).regime)["Flow model"]


def test_grooves_are_blacker_than_a_flat_wall():
    """A third of what leaves the grooves' surface gets out."""
    finned = settings_of(channel(FINNED, {"collector.fins": FINS | {"pitch": 0.02}}))
    assert apparent_emissivity(finned, "absorber", 0.1) == approx(1 / (1 + (1 / 0.1 - 1) / 3))
    assert apparent_emissivity(finned, "back_wall", 0.1) == approx(0.1)


def test_a_long_channel_has_the_ratios_of_its_cell():
    """Its back wall gets no heat, and it stays near the inlet's temperature."""
    long = {"collector.length": 10, "radiation.absorber_emissivity": 0, "ambient.irradiance": 100}
    long |= {"model.gravity": False, "ambient.sky_temperature": "ambient", "ambient.h_back": 0}
    ribbed, smooth = solved(long), solved(long, SMOOTH)
    for result, ratio in (("nusselt", "nusselt_ratio"), ("friction_factor", "friction_ratio")):
        assert ribbed[result] / smooth[result] == approx(ribbed[ratio], rel=0.03)
    assert 1.5 < ribbed["nusselt_ratio"] < ribbed["friction_ratio"] < 4


@pytest.mark.long
def test_ribs_within_the_viscous_sublayer_change_next_to_nothing():
    found = pvt.solve(channel(ONE_MESH, {"collector.ribs": {"height": 1.3e-4, "pitch": 2e-3}}))
    assert [found.summary[f"{name}_ratio"] for name in ("nusselt", "friction")] == approx(
        [1, 1], abs=0.08
    )
    assert [notice.code for notice in found.notices] == ["low_ribs"]


@pytest.mark.long
def test_turbulence_that_has_died_in_one_cell_does_not_pass_to_the_next():
    low = {"collector.ribs": {"height": 5e-4, "pitch": 4e-3, "wall": "both"}}
    for reynolds in (2600, 4500, 8000):
        assert 1 < solved(low, {"inlet.reynolds": reynolds})["friction_ratio"] < 2


def on_any_ranks():
    found = solved()
    return [found[name] for name in ("heat_to_fluid_W", "pressure_drop_Pa", "nusselt_ratio")]


@pytest.mark.long
@pytest.mark.parametrize("ranks", [2, 3])
def test_any_number_of_ranks_gives_the_same_answer(tmp_path, monkeypatch, ranks):
    wanted = on_any_ranks()
    code = "t.without_kept_cells() or t.on_any_ranks()"
    assert computed_on_ranks(ranks, tmp_path, "test_ribbed_channel", code) == approx(
        wanted, rel=1e-4
    )


def without_kept_cells():
    from pvt_fem.collectors import kept_solves

    kept_solves._kept = lambda name: kept_solves._in_memory.get(name)


@pytest.mark.long
def test_the_example_runs_and_its_uncertainty_has_the_ribs(tmp_path):
    done = cli("run", FILE, "--out", tmp_path)
    assert done.returncode == 0 and "Warning" not in done.stdout, done.stdout + done.stderr
    record, finer = summary(tmp_path), solved({"mesh.refine": 1.5})
    for name in ("nusselt_ratio", "friction_ratio"):
        value = record["results"][name]
        assert 0 < abs(value - finer[name]) < record["errors"][name] < 0.06 * value
        assert 0.09 * value < record["uncertainty"][name] < 0.16 * value


@pytest.mark.long
@pytest.mark.parametrize("name", ["34 aluminium ribs of 5 mm, at Re 6,000", "The same at Re 1,500"])
def test_it_agrees_with_a_collector_that_has_every_bar(name):
    heat, cells, drop = resolved_channels.misses(*resolved_channels.CHANNELS[name])
    assert abs(heat) < 0.05 and abs(cells) < 0.7 and abs(drop) < 0.15


@pytest.mark.long
def test_fins_from_wall_to_wall_make_the_closed_form_of_a_square_duct():
    """So slow a flow is developed. Darcy's f Re is 56.91 on the side, and 96 between plates."""
    fins = {"height": 0.025, "pitch": 0.026, "thickness": 0.001}
    found = solved(FINNED, {"collector.fins": fins, "inlet.reynolds": 100, "mesh.refine": 1})
    assert found["friction_ratio"] == approx(56.91 * 4 / 96 * 26 / 25, rel=0.01)


@pytest.mark.long
def test_v_ribs_pass_more_heat_for_their_friction_than_ribs_across():
    narrow = {"collector.width": 0.3}
    across, vee = (
        solved(narrow),
        solved(narrow, {"collector.ribs.shape": "V", "collector.ribs.angle": 60}),
    )
    assert vee["nusselt_ratio"] > 1.15 * across["nusselt_ratio"]
    assert vee["friction_ratio"] == approx(across["friction_ratio"], rel=0.2)


@pytest.mark.long
def test_nothing_jumps_through_the_transition(tmp_path):
    flows = {"inlet.reynolds": np.geomspace(1500, 5000, 25).tolist()}
    runs = pvt.sweep(channel(COARSE, {"model.gravity": False}), flows, tmp_path, plots=False)
    for name, most in (("heat_to_fluid_W", 0.08), ("pressure_drop_Pa", 0.25)):
        steps = np.diff(np.log(runs[name]))
        assert steps.min() > 0 and steps.max() < most


@pytest.mark.long
def test_a_derivative_by_the_ribs_is_that_of_two_runs():
    key = "collector.ribs.height"
    table = pvt.sensitivity(channel(COARSE), [key]).to_pandas()
    slopes = {row[1]: row[3] for row in table.to_numpy()}
    low, high = (solved({key: height}) for height in (1.65e-3, 1.75e-3))
    for name in ("heat_to_fluid_W", "pressure_drop_Pa"):
        assert slopes[name] == approx((high[name] - low[name]) / 1e-4, rel=0.05)


@pytest.mark.long
def test_ribs_slow_a_natural_flow():
    natural = {"inlet.reynolds": None, "inlet.natural": True, "collector.tilt": 90}
    natural |= {"collector.gap": 0.05, "collector.ribs": {"height": 0.008, "pitch": 0.08}}
    ribbed, smooth = pvt.solve(channel(COARSE, natural)), solved(natural, SMOOTH)
    assert 0.4 < ribbed.summary["mass_flow_kg_s"] / smooth["mass_flow_kg_s"] < 0.9
    assert "beyond_the_factors" not in [notice.code for notice in ribbed.notices]


@pytest.mark.long
def test_a_transient_follows_its_flow_to_the_steady_answer():
    ramp = {"inlet.reynolds": [[0, 8000], [60, 12000]]}
    time = {"time": {"end": 4000, "start": "steady", "inputs": ramp}}
    last, steady = solved(time), solved()
    for name in ("heat_to_fluid_W", "nusselt_ratio", "pressure_drop_Pa"):
        assert last[name] == approx(steady[name], rel=0.01)


@pytest.mark.long
def test_a_rating_shows_what_ribs_gain():
    ribbed, smooth = (pvt.rate(channel(COARSE, keys)) for keys in ({}, SMOOTH))
    assert 1.08 < ribbed["coefficients"]["eta0"] / smooth["coefficients"]["eta0"] < 1.3
