"""Periodic cells against closed forms (Shah and London 1978), and against long ducts."""

import dataclasses

import numpy as np
import pytest
import ufl
from helpers import system_of
from periodic_cells import (
    AIR,
    ALONG,
    BULK,
    FIXED,
    FLUX,
    GEOMETRIES,
    HOT,
    PLATE,
    box,
    duct,
    numbers,
    plates,
    ribbed_plate,
    ribbed_tube,
)

import pvt_fem as pvt
from pvt_fem.core.unknowns import Probe


@pytest.mark.parametrize(
    "heating, walls, nusselt",
    [
        (FLUX, ["top", "bottom"], 8.235),
        (FIXED, ["top", "bottom"], 7.541),
        (FLUX, ["top"], 5.385),
        (FIXED, ["top"], 4.861),
    ],
)
def test_plates_meet_their_closed_forms(heating, walls, nusselt):
    assert numbers(plates(*map(heating, walls))) == pytest.approx([96, nusselt], rel=1e-3)


@pytest.mark.parametrize("heating, nusselt", [(FLUX, 48 / 11), (FIXED, 3.657)])
def test_a_tube_meets_its_closed_forms(heating, nusselt):
    tube = plates(heating("top"), mesh=box(columns=1, axis="x"))
    assert numbers(tube) == pytest.approx([64, nusselt], rel=1e-3)


@pytest.mark.parametrize("peclet, nusselt", [(1, 4.030), (5, 3.767)])
def test_conduction_along_a_slow_flow_raises_the_nusselt_number(peclet, nusselt):
    """Michelsen and Villadsen's values for a tube at one temperature."""
    tube = plates(FIXED("top"), mesh=box(axis="x"), reynolds=peclet / 100)
    assert numbers(tube)[1] == pytest.approx(nusselt, rel=2e-3)


@pytest.mark.parametrize("heating, nusselt", [(FLUX, 3.091), (FIXED, 2.976)])
def test_a_square_duct_meets_its_closed_forms(heating, nusselt):
    """A quarter of it. With a flux that is uniform around it too, its corners are hottest."""
    mirrors = pvt.Symmetry("bottom"), pvt.Symmetry("near")
    quarter = duct(heating, ("top", "far"), mirrors, across=20)
    assert numbers(quarter) == pytest.approx([56.91, nusselt], rel=5e-3)


def test_a_pair_across_the_flow_makes_a_duct_into_plates():
    across = [pvt.Periodic("near", "far")]
    cell = duct(FIXED, ("top", "bottom"), across, across=40, wide=2, along=2)
    assert numbers(cell) == pytest.approx([96, 7.541], rel=5e-3)


def test_the_three_ways_to_give_a_flow_agree():
    mesh = box(depth=0.5)
    for flow in ({"reynolds": 100}, {"velocity": 0.025}, {"mass_flow": 0.25}):
        found = pvt.solve(plates(FLUX("top"), mesh=mesh, **flow)).summary
        assert found["reynolds"] == pytest.approx(100)
        assert found["pressure_gradient_Pa_m"] == pytest.approx(12 * 0.01 * 0.025 / 0.02**2)
        assert found["heat_to_fluid_W"] == pytest.approx(100 * 0.01 * 0.5)
        assert found["temperature_rise_K_m"] == pytest.approx(100 * 0.5 / (0.25 * 2000))


@pytest.mark.parametrize("turbulence", ["sst", "k_omega", "k_epsilon", "low_re_k_epsilon"])
def test_a_turbulent_tube_meets_the_correlations(turbulence):
    """Petukhov's friction factor and Gnielinski's Nusselt number, at Re 50,000."""
    air, mesh = dataclasses.replace(AIR, turbulence=turbulence), box(axis="x")
    found = numbers(plates(FLUX("top"), fluid=air, mesh=mesh, reynolds=50_000))
    assert found == pytest.approx([0.02096 * 50_000, 103.5], rel=0.12)


@pytest.mark.parametrize("heating", [FLUX, FIXED])
def test_a_cell_is_the_developed_part_of_a_long_duct(tmp_path, heating):
    cell = ribbed_plate(tmp_path, ALONG, heating("outside"))
    cell = pvt.solve(dataclasses.replace(cell, probes={"rib": (0.005, 0.009)})).summary
    ends = pvt.Inlet("inlet", 0.045, profile="parabolic"), pvt.Outlet("outlet")
    whole = ribbed_plate(tmp_path, *ends, heating("outside"), count=10)
    probes = {"rib": (0.065, 0.009), "a": (0.06, 0.005), "b": (0.07, 0.005)}
    whole = pvt.solve(dataclasses.replace(whole, probes=probes))
    found, profile = whole.summary, whole.bulk_profile
    assert [found["reynolds"], cell["hydraulic_diameter_m"]] == pytest.approx([60, 0.02])
    drop = found["probes.a.pressure_Pa"] - found["probes.b.pressure_Pa"]
    assert cell["pressure_gradient_Pa_m"] == pytest.approx(drop / 0.01, rel=0.005)
    before, after = profile["temperature_K"][[60, 70]]
    bulk = np.trapezoid(profile["temperature_K"][60:71]) / 10
    scale = 1.0 if heating is FLUX else (HOT - BULK) / (HOT - bulk)
    assert cell["temperature_rise_K_m"] == pytest.approx(scale * (after - before) / 0.01, rel=0.01)
    excess = scale * (found["probes.rib.temperature_K"] - bulk)
    assert cell["probes.rib.temperature_K"] - BULK == pytest.approx(excess, rel=0.01)


@pytest.mark.parametrize("heating", [FLUX, FIXED])
def test_it_does_not_matter_where_the_cell_is_cut(tmp_path, heating):
    """Nor to a contact that crosses the cut, or to a shell."""
    more = pvt.ContactResistance("wetted", 1e-3), pvt.Shell("outside", "copper", 1e-4)
    first, second = (
        numbers(ribbed_plate(tmp_path, ALONG, heating("outside"), *more, start=start))
        for start in (4, 0.7)
    )
    assert first == pytest.approx(second, rel=0.005)


def test_a_shell_conducts_along_a_cell_as_a_meshed_sheet_does(tmp_path):
    """A wall that loses heat to one temperature has a decaying mode too."""
    text = (GEOMETRIES / "box.geo").read_text() + (
        "sheet[] = Extrude {0, 1e-4, 0} { Curve{3}; Layers{1}; Recombine; };\n"
        'Physical Surface("sheet") = {sheet[1]};\nPhysical Curve("outside") = {sheet[0]};\n'
        'Physical Curve("left") += {Abs(sheet[2])};\nPhysical Curve("right") += {Abs(sheet[3])};\n'
    )
    (file := tmp_path / "sheet.geo").write_text(text)
    pair, mesh = pvt.Periodic("left", "right", reynolds=20), dataclasses.replace(box(), source=file)
    meshed = pvt.Problem(
        mesh, {"filling": AIR, "sheet": "copper"}, [pair, pvt.Convection("outside", 2, HOT)]
    )
    bare = plates(pvt.Convection("top", 2, HOT), fluid=AIR, reynolds=20)
    shell = bare.adding(pvt.Shell("top", "copper", 1e-4))
    meshed, shell, bare = (
        pvt.solve(p).summary["temperature_rise_K_m"] for p in (meshed, shell, bare)
    )
    assert shell == pytest.approx(meshed, rel=1e-3) and shell < 0.8 * bare


def test_the_wall_distance_sees_a_rib_in_the_next_cell(tmp_path):
    cell = ribbed_plate(tmp_path, ALONG, start=0.7)
    air = dataclasses.replace(AIR, turbulence="sst")
    cell = dataclasses.replace(cell, regions={"air": air, "plate": PLATE})
    discrete = system_of(cell.model, cell.source.unrefined).discrete
    distance = Probe(discrete.unknowns, np.array([[0.0097, 0.0082]]))(
        discrete.wall_distance.x.array
    )
    assert distance == pytest.approx([0.001], rel=0.05)  # the plate is 1.8 mm away


def test_a_periodic_solid_has_no_ends():
    """A wave of flux that is not symmetric within the cell, through a slab."""
    wave = pvt.HeatFlux("top", lambda at: 1000 * ufl.sin(2 * np.pi * at.position[0] / 0.01))
    conditions = [pvt.Periodic("left", "right"), wave, pvt.FixedTemperature("bottom", BULK)]
    mesh = dataclasses.replace(box(), parameters={"width": 0.01, "height": 0.002, "rows": 4})
    slab = pvt.Problem(mesh, {"filling": PLATE}, conditions, probes={"crest": (0.0025, 0.002)})
    number = 2 * np.pi / 0.01
    exact = 1000 * np.tanh(number * 0.002) / (0.5 * number)
    assert pvt.solve(slab).summary["probes.crest.temperature_K"] - BULK == pytest.approx(
        exact, 2e-3
    )


@pytest.mark.parametrize("dimensions", [2, 3])
def test_radiation_sees_endless_plates_in_a_short_cell(dimensions):
    """The cell is half as long as the gap. The walls' excesses have a closed form."""
    if dimensions == 2:
        cell, area = plates(FLUX("top"), fluid=AIR), 0.01
    else:
        sideways = [pvt.Periodic("near", "far")]
        cell, area = duct(FLUX, ["top"], sideways, across=40, wide=2, along=2), 2e-4
        cell = dataclasses.replace(cell, regions={"fluid": AIR})
    found = pvt.solve(cell.adding(pvt.Enclosure(list(cell.regions), 0.8))).summary
    top, bottom = (found[f"boundaries.{wall}.temperature_K"] for wall in ("top", "bottom"))
    radiated = found["boundaries.bottom.radiation_W"] / area
    assert radiated == pytest.approx(5.670e-8 * (top**4 - bottom**4) / (2 / 0.8 - 1), rel=0.005)
    fluxes = np.array([100 - radiated, radiated])
    excesses = (fluxes - 0.346 * fluxes[::-1]) * 0.04 / (0.026 * 5.385)
    assert [top - BULK, bottom - BULK] == pytest.approx(excesses, rel=0.005)


def test_radiation_around_a_rib_is_the_same_wherever_the_cell_is_cut(tmp_path):
    conditions = ALONG, FLUX("outside"), pvt.Enclosure(["air"])
    first, second = (
        pvt.solve(ribbed_plate(tmp_path, *conditions, start=start)).summary for start in (4, 0.7)
    )
    name = "boundaries.floor.radiation_W"
    assert 0.1 < first[name] == pytest.approx(second[name], rel=0.005)


@pytest.mark.long
def test_radiation_evens_out_the_wall_of_a_ribbed_tube():
    tube = ribbed_tube(refine=0.5)
    bare, grey = (pvt.solve(p).summary for p in (tube, tube.adding(pvt.Enclosure(["fluid"]))))
    assert BULK < grey["max_temperature_K"] < bare["max_temperature_K"] - 0.1
    assert grey["heat_to_fluid_W"] == pytest.approx(bare["heat_to_fluid_W"])
