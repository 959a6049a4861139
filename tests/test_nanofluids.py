"""Liquids with particles, against the mixture rules worked by hand."""

import dataclasses
import math
import re
import tomllib

import numpy as np
import pytest
from helpers import ROOT, box_script, mesh_case, plan_of, solve_once
from pytest import approx

import pvt_fem
from pvt_fem import Fluid, InputError
from pvt_fem.model.nanofluids import PARTICLES

NAMES = ("density", "specific_heat", "conductivity", "viscosity")
ALUMINA = {"name": "water", "particles": "alumina", "volume_fraction": "2 %"}
PANEL = pvt_fem.load_case(ROOT / "cases" / "liquid_panel.toml").updated(
    {"collector.width": 0.2, "collector.tubes.count": 2, "inlet.mass_flow": "24 kg/h"}
    | {"mesh.refine": 0.5, "ambient.h_front": 10, "ambient.h_back": 10}
)


def properties(fluid, temperature=300.0):
    return [getattr(fluid, name)(temperature) for name in NAMES]


def coolant(**keys):
    (network,) = PANEL.updated({"fluid": keys}).to_problem().model.having(pvt_fem.PipeNetwork)
    return network.fluid


def heated_channel(folder, fluid, **options):
    script = box_script(folder / "channel.geo", [0, 0.02], [0, 0.002], ["water"], cells=6)
    inlet = {"type": "inlet", "mass_flow": 0.02, "temperature": 300, "profile": "parabolic"}
    boundaries = {"left": inlet, "right": {"type": "outlet"}, "bottom": {"heat_flux": 400}}
    return mesh_case(script, {"water": {"material": "water"}}, boundaries, fluid=fluid, **options)


@pytest.mark.parametrize(
    ("particles", "share", "by_hand"),
    [  # from water's 996.57 kg/m3, 4180.5 J/(kg K), 0.60942 W/(m K) and 0.85384 mPa s
        ("Al₂O₃", "2 %", [1056.04, 3923.7, 0.64505, 8.9807e-4]),
        ("Copper", 0.05, [1393.39, 2963.8, 0.70519, 9.7066e-4]),
        ("SiO2", 0.01, [1008.56, 4105.5, 0.61496, 8.7557e-4]),
    ],
)
def test_the_properties_are_those_of_the_published_rules(particles, share, by_hand):
    scripted = Fluid("water", particles=particles, volume_fraction=share)
    typed = coolant(name="water", particles=particles, volume_fraction=share)
    assert properties(scripted) == approx(by_hand, rel=1e-4) == properties(typed)


@pytest.mark.parametrize("base", [Fluid("water"), Fluid("ethylene_glycol", fraction=0.4)])
def test_it_follows_its_base_liquid_in_temperature_and_is_that_liquid_without_particles(base):
    def mixed(share):
        return Fluid(base.material, fraction=base.fraction, particles="CuO", volume_fraction=share)

    fluid, span = mixed(0.03), np.array([280.0, 340.0, 390.0])
    assert np.array_equal(properties(mixed(0), span), properties(base, span))
    assert fluid.viscosity(span) / base.viscosity(span) == approx(1.07912, rel=1e-5)
    assert np.diff(fluid.weight(span)) == approx(0.97 * np.diff(base.weight(span)))
    capacities = [liquid.density(span) * liquid.specific_heat(span) for liquid in (fluid, base)]
    assert capacities[0] == approx(0.97 * capacities[1] + 0.03 * 6310 * 532)
    assert (fluid.valid_range, fluid.boiling_point) == (base.valid_range, base.boiling_point)
    assert properties(dataclasses.replace(fluid, turbulence="sst")) == properties(fluid)


def test_a_given_property_is_the_nanofluids_own():
    ruled, measured = coolant(**ALUMINA), coolant(**ALUMINA, viscosity="1.2 mPa s")
    assert properties(measured) == approx([*properties(ruled)[:3], 1.2e-3])
    assert set(measured.mixture_uncertainties) == {"conductivity"}
    with pytest.raises(InputError, match="no effect"):  # these would still be water's
        dataclasses.replace(Fluid("water"), particles="alumina", volume_fraction=0.02)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"volume_fraction": 2}, r'volume_fraction = 2: .*write "2 %"'),
        ({"volume_fraction": 0.5}, r'write "0.5 %"'),
        ({"volume_fraction": "20 %"}, r"from 0 to 10 % by volume$"),
        ({"volume_fraction": -0.01}, r"from 0 to 10 % by volume$"),
        ({"volume_fraction": None}, "volume_fraction: is required"),
        ({"particles": None}, "particles: is required"),
        ({"particles": "alumnia"}, "did you mean 'alumina'"),
        ({"name": "air"}, "particles: need water or a glycol"),
        (dict(zip(NAMES, (998, 4180, 0.6, 1e-3), strict=True)), r"\.particles: .* given"),
    ],
)
def test_a_fault_is_named_in_a_case_and_in_a_script(changes, words):
    keys = {key: value for key, value in (ALUMINA | changes).items() if value is not None}
    with pytest.raises(InputError, match=words):
        PANEL.updated({"fluid": keys})
    with pytest.raises(InputError, match=words):
        Fluid(keys.pop("name"), **keys)


def test_a_case_keeps_its_particles_and_names_its_model():
    case = PANEL.updated({"fluid.particles": "ZnO", "fluid.volume_fraction": "1 ± 0.1 %"})
    assert pvt_fem.Case(tomllib.loads(case.to_toml())) == case
    line = dict(plan_of(case).regime)["Nanofluid"]
    assert re.match("40 % propylene glycol with 1 % zinc oxide by volume.*Maxwell.*Brinkman", line)
    assert "Nanofluid" not in dict(plan_of(PANEL).regime)


def test_the_manual_has_each_particle():
    manual = (ROOT / "docs" / "materials.md").read_text()
    for name, (formula, *values) in PARTICLES.items():
        assert f"| `{name}` | `{formula}` | {' | '.join(map(str, values))} |" in manual


@pytest.mark.long
def test_a_solved_flow_has_poiseuilles_drop_and_the_viscositys_uncertainty(tmp_path):
    result = pvt_fem.solve(heated_channel(tmp_path, ALUMINA, estimated=True))
    drop = 12 * 8.9807e-4 * 0.02 * 0.02 / (1056.04 * 0.002**3)
    assert result.summary["pressure_drop_Pa"] == approx(drop, rel=0.01)
    assert result.summary["outlet_temperature_K"] - 300 == approx(8 / (0.02 * 3923.7), rel=0.01)
    effects = {row["key"]: row["effects"] for row in result.contents.record["assumptions"]}
    deviation = (1.48 * 0.98**2.5 - 1) / math.sqrt(3)
    assert effects["fluid.viscosity"]["pressure_drop_Pa"] == approx(deviation * drop, rel=0.02)
    assert effects["fluid.conductivity"]["boundaries.bottom.temperature_K"] < 0


def test_the_viscositys_uncertainty_reaches_the_tubes_of_a_panel():
    case = PANEL.updated({"fluid": ALUMINA})
    result = pvt_fem.solve(case.updated({"mesh.estimate": False, "pv.efficiency": "20 ± 0.1 %"}))
    effects = {row["key"]: row["effects"] for row in result.contents.record["assumptions"]}
    drops = [
        solve_once(case.updated({"fluid.viscosity": viscosity})).summary["pressure_drop_Pa"]
        for viscosity in (7e-4, 7.7e-4)
    ]
    exponent = math.log(drops[1] / drops[0]) / math.log(1.1)  # bends make it less than one
    share = effects["fluid.viscosity"]["pressure_drop_Pa"] / result.summary["pressure_drop_Pa"]
    assert share == approx(0.235 * exponent, rel=0.05)


def test_a_fluid_that_the_pipes_would_ignore_is_refused():
    case = pvt_fem.load_case(ROOT / "cases" / "cold_plate.toml")
    nanofluid = {"name": "water", "particles": "alumina", "volume_fraction": 0.02}
    with pytest.raises(InputError, match=r"the pipes take network\.fluid"):
        case.updated({"fluid": nanofluid})
    assert case.updated({"network.fluid": nanofluid})["network.fluid.particles"] == "alumina"
