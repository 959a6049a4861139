"""Periodic cells as users state and study them, and what is refused."""

import dataclasses

from mpi4py import MPI

import numpy as np
import pytest
from helpers import ROOT, cli
from periodic_cells import (
    ALONG,
    BULK,
    FIXED,
    FLUX,
    OIL,
    box,
    duct,
    plates,
    ribbed_plate,
    ribbed_tube,
)

import pvt_fem as pvt


def test_a_case_file_states_the_same_cell_as_a_script(tmp_path):
    case = ROOT / "cases" / "ribbed_tube.toml"
    done = cli("run", case, "--out", tmp_path, "--set=mesh.refine=0.5", "--set=mesh.estimate=false")
    assert done.returncode == 0 and "Friction factor, Darcy" in done.stdout, done.stderr
    script = pvt.solve(ribbed_tube(turbulence="auto", refine=0.5)).summary
    saved = pvt.load_result(tmp_path).summary
    for name in ("nusselt", "friction_factor"):
        assert saved[name] == pytest.approx(script[name], rel=1e-4)


def test_a_sensitivity_follows_the_flow_and_the_heat():
    """Both go through a multiplier, which the chord method must find anew."""
    slow = {"boundaries.upstream.reynolds": 100.0, "mesh.refine": 0.5, "mesh.estimate": False}
    case = pvt.load_case(ROOT / "cases" / "ribbed_tube.toml").updated(slow)
    key = "boundaries.upstream.reynolds"
    slopes = {row[1]: row[3] for row in pvt.sensitivity(case, [key]).to_pandas().to_numpy()}
    low, high = (pvt.solve(case.updated({key: reynolds})).summary for reynolds in (99, 101))
    for name in ("friction_factor", "temperature_rise_K_m"):
        assert slopes[name] == pytest.approx((high[name] - low[name]) / 2, rel=0.005)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"upstream.velocity": [2, 0]}, "velocity.*must be one number above zero"),
        ({"upstream.partner": "downstrem"}, "downstrem"),
        ({"upstream.partner": "upstream"}, "partner.*another boundary"),
        ({"upstream.heat_flux": 5}, "upstream.heat_flux.*needs type"),
        ({"wall.reynolds": 5}, 'needs type = "periodic"'),
        ({"downstream.heat_flux": 5}, 'downstream.type.*must be "periodic"'),
        ({"wall.h": 5}, "no two cells are alike"),
        ({"wall.emissivity": 0.9}, "Radiation.*would differ from one cell to the next"),
        ({"wall.weather": True}, "would not see the periodic images"),
    ],
)
def test_a_faulty_case_gets_a_message(changes, message):
    case = pvt.load_case(ROOT / "cases" / "ribbed_tube.toml")
    with pytest.raises(pvt.InputError, match=message):
        pvt.solve(case.updated({f"boundaries.{key}": value for key, value in changes.items()}))


@pytest.mark.parametrize(
    "more, message",
    [
        ([FIXED("top"), FLUX("bottom")], "no two cells are alike"),
        ([FIXED("top"), pvt.FixedTemperature("bottom", 320)], "one uniform temperature"),
        ([pvt.FixedTemperature("top", BULK)], "no heat would flow"),
        ([pvt.HeatFlux("top", lambda at: at.temperature)], "only on at.position"),
        ([pvt.Outlet("top")], "would differ from one cell to the next"),
        ([FIXED("top"), pvt.Enclosure(["filling"])], "with radiation its heat must be given"),
        ([pvt.Enclosure(["filling"], directions=16)], "would not see the periodic images"),
        ([FLUX("right")], "takes no other condition"),
        ([pvt.Periodic("top", "bottom", velocity=1)], "only one pair can"),
        ([pvt.Periodic("top", "bottom")], "no wall runs along the flow"),
    ],
)
def test_what_cannot_repeat_is_refused(more, message):
    with pytest.raises(pvt.InputError, match=message):
        pvt.solve(plates(*more))


@pytest.mark.long
def test_a_pair_across_the_flow_goes_with_an_inlet_and_a_transient():
    """A strip between plates is the same between periodic sides as between planes of symmetry."""
    ends = [pvt.Inlet("inlet", 0.002), pvt.Outlet("outlet"), FLUX("top")]
    strip = duct(FLUX, length=0.06, along=6, across=8, wide=2)
    first, second = (
        pvt.solve(dataclasses.replace(strip, conditions=ends + sides, time=pvt.Time(5))).summary
        for sides in ([pvt.Periodic("near", "far")], [pvt.Symmetry("near"), pvt.Symmetry("far")])
    )
    assert first["pressure_drop_Pa"] == pytest.approx(second["pressure_drop_Pa"], rel=1e-3)
    assert first["max_temperature_K"] == pytest.approx(second["max_temperature_K"], abs=1e-3)


def test_a_case_takes_one_flow(tmp_path):
    text = (ROOT / "cases" / "ribbed_tube.toml").read_text().replace("..", str(ROOT))
    (file := tmp_path / "two.toml").write_text(text.replace("= 20000", "= 20000\nvelocity = 2"))
    with pytest.raises(pvt.InputError, match="at most one of reynolds, mass_flow, velocity"):
        pvt.load_case(file)


def test_a_cell_with_a_given_flow_has_no_transient():
    with pytest.raises(pvt.InputError, match="is steady"):
        dataclasses.replace(plates(), time=pvt.Time(1))


def test_faces_that_cannot_match_get_a_message(tmp_path):
    with pytest.raises(pvt.InputError, match="differ in size or direction"):
        pvt.solve(pvt.Problem(box(), {"filling": OIL}, [pvt.Periodic("left", "top", velocity=1)]))
    with pytest.raises(pvt.InputError, match="Cut the cell where no rib begins"):
        pvt.solve(ribbed_plate(tmp_path, ALONG, start=0))
    from dolfinx import mesh

    square = mesh.create_unit_square(MPI.COMM_SELF, 4, 4)
    x, y, _ = square.geometry.x.T
    y += 0.2 * x * y * (1 - y)
    ends = [mesh.locate_entities_boundary(square, 1, lambda p, x=x: p[0] == x) for x in (0, 1)]
    facets, tags = np.concatenate(ends), np.repeat([1, 2], 4).astype(np.int32)
    tags = mesh.meshtags(square, 1, np.sort(facets), tags[np.argsort(facets)])
    cells = mesh.meshtags(square, 2, np.arange(32, dtype=np.int32), 7)
    skewed = pvt.Problem(
        pvt.Mesh(square, cells, tags), {"7": OIL}, [pvt.Periodic(1, 2, velocity=1)]
    )
    with pytest.raises(pvt.InputError, match="do not match node for node near"):
        pvt.solve(skewed)


def test_strong_buoyancy_gets_a_warning():
    cell = plates(FLUX("bottom"), fluid=pvt.Fluid("air"))
    assert not pvt.solve(cell).notices
    (notice,) = pvt.solve(dataclasses.replace(cell, gravity=(0, -9.81))).notices
    assert notice.code == "mixed_convection"
