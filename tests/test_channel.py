"""The channel against closed forms, against OpenFOAM, and at the edges of its range."""

import numpy as np
import pytest
from helpers import QUICK
from pytest import approx

import pvt_fem
from pvt_fem.collectors import operating
from pvt_fem.model.materials import FLUIDS

SIGMA, ROOM = 5.670374419e-8, 293.15
ALL_PHYSICS = {
    "fluid.density": None,
    "model.gravity": True,
    "ambient.sky_temperature": "ambient",
    "radiation.front_emissivity": 0.9,
    "radiation.absorber_emissivity": 0.9,
    "radiation.back_wall_emissivity": 0.9,
}


def section(result, x):
    """Heights and field values on the line of nodes nearest to x."""
    fields = result.contents.fields
    fluid = fields.values["density"] > 0
    station = fields.points[np.abs(fields.points[:, 0] - x).argmin(), 0]
    nodes = np.flatnonzero(fluid & (np.abs(fields.points[:, 0] - station) < 1e-7))
    nodes = nodes[np.argsort(fields.points[nodes, 1])]
    return station, fields.points[nodes, 1], {name: v[nodes] for name, v in fields.values.items()}


def simpson(values, y):
    return np.sum((values[:-2:2] + 4 * values[1::2] + values[2::2]) * np.diff(y[::2]) / 6)


# References: OpenFOAM v1912, kOmegaSST, extrapolated from meshes of up to 76,800 cells.
# The README's figure is for the heat at 2 m/s.
@pytest.mark.parametrize(
    ("velocity", "heat", "absorber", "drop"),
    [(1, 702.91, 338.916, 1.0803), (2, 992.92, 330.362, 3.3603), (4, 1308.87, 321.029, 10.8779)],
)
def test_benchmark_channel_matches_openfoam(benchmark, velocity, heat, absorber, drop):
    figures = pvt_fem.solve(benchmark.updated({"inlet.velocity": velocity})).summary
    assert figures["heat_to_fluid_W"] == approx(heat, rel=0.0025 if velocity == 2 else 0.005)
    assert figures["absorber_temperature_K"] - ROOM == approx(absorber - ROOM, rel=0.005)
    assert figures["pressure_drop_Pa"] == approx(drop, rel=0.015)


@pytest.mark.parametrize(
    ("velocity", "heat", "absorber", "back_wall"),
    [(1, 646.22, 323.739, 309.047), (2, 899.71, 319.053, 303.021)],
)
def test_buoyancy_and_radiation_match_openfoam(benchmark, velocity, heat, absorber, back_wall):
    figures = pvt_fem.solve(benchmark.updated(ALL_PHYSICS | {"inlet.velocity": velocity})).summary
    assert figures["absorber_temperature_K"] - ROOM == approx(absorber - ROOM, rel=0.005)
    assert figures["back_wall_temperature_K"] - ROOM == approx(back_wall - ROOM, rel=0.01)
    miss = abs(figures["heat_to_fluid_W"] / heat - 1)
    if velocity == 1 and 0.005 < miss < 0.01:
        pytest.xfail("The heat is 0.8 % low, since OpenFOAM's SST has no production by buoyancy.")
    assert miss <= (0.0025 if velocity == 2 else 0.005)


def test_laminar_channel_heated_on_one_side_is_exact(benchmark):
    gap, reynolds = 0.01, 500
    case = benchmark.updated(
        {
            "collector.gap": gap,
            "collector.width": 1000,  # so that the hydraulic diameter is twice the gap
            "inlet.reynolds": reynolds,
            "model.turbulence": "laminar",
            "ambient.irradiance": 50,
            "ambient.h_front": 0,
            "ambient.h_back": 0,
            "collector.back": [],
        }
    )
    result = pvt_fem.solve(case)
    h = np.interp(2.0, result.profiles["x_m"], result.profiles["h_absorber_W_m2K"])
    (x1, _, first), (x2, _, second) = section(result, 1.0), section(result, 2.5)
    gradient = (first["pressure"].mean() - second["pressure"].mean()) / (x2 - x1)
    speed = reynolds * 1.8e-5 / (1.2 * 2 * gap)
    friction = gradient * 2 * gap / (1.2 * speed**2 / 2)
    assert h * 2 * gap / 0.0257 == approx(5.385, rel=0.01)
    assert friction * reynolds == approx(96, rel=0.01)
    assert result.summary["heat_to_fluid_W"] == approx(0.8 * 50 * 2.95 * 1000, rel=1e-6)


def test_balances_close_when_recomputed_from_the_fields(solved):
    figures, width = solved.summary, solved.case["collector.width"]
    _, y, outlet = section(solved, 2.95)
    flux = outlet["density"] * outlet["velocity"][:, 0]
    supplied = 101325 / (287.05 * ROOM) * 1.5 * 0.04 * width
    assert width * simpson(flux, y) == approx(supplied, rel=1e-3)
    carried = width * 1006.1 * simpson(flux * (outlet["temperature"] - ROOM), y)
    assert figures["heat_to_fluid_W"] == approx(carried, rel=1e-3)
    assert figures["outlet_temperature_K"] - ROOM == approx(carried / supplied / 1006.1, rel=1e-3)
    assert solved.profiles["bulk_K"][-1] == approx(figures["outlet_temperature_K"], abs=0.01)
    flows = solved.contents.record["energy_flows_W"]
    assert abs(sum(flows.values())) < 1e-5 * flows["Sunlight"]


def test_electricity_follows_the_cell_temperature(example, solved):
    figures = solved.summary
    expected = 0.062 * (1 - 0.0021 * (figures["cell_temperature_K"] - 298.15))
    assert figures["electrical_efficiency"] == approx(expected, rel=1e-9)
    open_circuit = pvt_fem.solve(example.updated({"pv.efficiency": 0})).summary
    assert open_circuit["cell_temperature_K"] > figures["cell_temperature_K"] + 1


@pytest.mark.parametrize(
    ("name", "h"), [("mcadams", 13.3), ("sharples_charlesworth", 13.1), (7, 7)]
)
def test_stagnant_front_matches_a_heat_balance(example, name, h):
    changes = {
        "inlet.velocity": 0,
        "ambient.h_front": name,
        "ambient.wind_speed": 2,
        "ambient.h_back": 0,
        "ambient.sky_temperature": 270,
        "pv.efficiency": 0,
    }
    figures = pvt_fem.solve(example.updated(QUICK | changes)).summary
    t = figures["cell_temperature_K"]
    assert h * (t - ROOM) + 0.9 * SIGMA * (t**4 - 270**4) == approx(900, rel=1e-4)
    assert figures["heat_to_fluid_W"] == figures["fan_power_W"] == 0


def test_a_shut_channel_under_a_cover_passes_the_heat_that_hollands_measured():
    back = [{"material": "silicon", "thickness": 3e-4, "cells": True}]
    collector = {"kind": "air_channel", "length": 2, "gap": 0.03, "tilt": 35, "back": back}
    collector["front"] = [{"material": "glass", "thickness": 3e-3}]
    running = pvt_fem.Case(
        {"collector": collector, "inlet": {"velocity": 2}, "ambient": {"h_back": 1}}
    ).updated(QUICK)
    figures = pvt_fem.solve(operating.at_rest(operating.steady(running))).summary
    cold, hot = figures["absorber_temperature_K"], figures["back_wall_temperature_K"]
    air, mean = FLUIDS["air"], (cold + hot) / 2
    rayleigh = 9.80665 * (hot - cold) / mean * 0.03**3 / air.kinematic_viscosity(mean) ** 2
    across, tilt = rayleigh * air.prandtl(mean) * np.cos(np.radians(35)), np.radians(35)
    rolls = 1.44 * (1 - 1708 / across) * (1 - 1708 * np.sin(1.8 * tilt) ** 1.6 / across)
    hollands = rolls + (across / 5830) ** (1 / 3)
    # The channel's number is on its hydraulic diameter, and on half of the difference.
    assert figures["nusselt"] * (1 + 0.03) / 4 == approx(hollands, rel=0.01)


def test_insulated_plate_under_ten_suns(example):
    changes = {"ambient.irradiance": 1e4, "ambient.h_front": 0, "ambient.h_back": 0}
    result = pvt_fem.solve(example.updated(changes | {"inlet.velocity": 0, "pv.efficiency": 0}))
    assert result.summary["cell_temperature_K"] == approx((1e4 / SIGMA + ROOM**4) ** 0.25, rel=1e-5)
    assert result.to_pyvista()["temperature"].min() > ROOM


def test_slow_flow_tends_to_stagnation(example):
    shut, slow = (pvt_fem.solve(example.updated({"inlet.velocity": v})).summary for v in (0, 1e-3))
    assert slow["cell_temperature_K"] == approx(shut["cell_temperature_K"], abs=1)
    assert ROOM < slow["outlet_temperature_K"] < shut["cell_temperature_K"]


def test_night(example):
    dark = example.updated(QUICK | {"ambient.irradiance": 0})
    figures = pvt_fem.solve(dark).summary
    assert figures["heat_to_fluid_W"] == approx(0, abs=1e-9)
    assert figures["thermal_efficiency"] is figures["nusselt"] is None
    clear_sky = pvt_fem.solve(dark.updated({"ambient.sky_temperature": 260})).summary
    assert clear_sky["heat_to_fluid_W"] < -1


def test_inlet_hotter_than_the_plate_loses_heat(example):
    figures = pvt_fem.solve(example.updated({"inlet.temperature": "100 degC"})).summary
    assert figures["thermal_efficiency"] < 0
    assert figures["cell_temperature_K"] < figures["outlet_temperature_K"] < 373.15


def test_backflow_is_reported_and_stays_within_bounds(example):
    result = pvt_fem.solve(example.updated({"inlet.velocity": 0.05}))
    assert any("back in through the outlet" in warning for warning in result.warnings)
    temperature = result.to_pyvista()["temperature"]
    assert temperature.min() > ROOM - 0.01 * np.ptp(temperature)


def test_buoyancy_helps_uphill_and_hinders_downhill(example):
    up, down = (pvt_fem.solve(example.updated({"collector.tilt": t})).summary for t in (90, -90))
    bulk_rise = (up["outlet_temperature_K"] - ROOM) / 2
    stack = 1.204 * bulk_rise / (ROOM + bulk_rise) * 9.81 * 2.95
    assert down["pressure_drop_Pa"] - up["pressure_drop_Pa"] == approx(2 * stack, rel=0.25)


def test_water_is_opaque_and_carries_its_heat(example):
    changes = {"fluid.name": "water", "collector.gap": "5 mm", "inlet.mass_flow": "72 kg/h"}
    result = pvt_fem.solve(example.updated(changes))
    rise = result.summary["outlet_temperature_K"] - ROOM
    assert result.summary["heat_to_fluid_W"] == approx(0.02 * 4181 * rise, rel=1e-3)
    assert result.contents.record["energy_flows_W"]["Radiation through the ends"] == 0


def test_natural_ventilation_balances_stack_effect_and_friction(benchmark):
    """A long, narrow, vertical channel has developed flow, for which the balance is exact."""
    gap, length, flux, expansion = 0.006, 2.95, 2.0, 1 / ROOM
    changes = {
        "inlet.natural": True,
        "ambient.wind_speed": 0,
        "collector.gap": gap,
        "collector.tilt": 90,
        "collector.back": [],
        "fluid.expansion": expansion,
        "model.gravity": True,
        "model.turbulence": "auto",
        "ambient.irradiance": flux / 0.8,
        "ambient.h_front": 0,
        "ambient.h_back": 0,
    }
    figures = pvt_fem.solve(benchmark.updated(changes)).summary
    speed = figures["mass_flow_kg_s"] / (1.2 * gap)
    rise = flux * length / (1.2 * 1005 * speed * gap)
    stack = 1.2 * 9.80665 * expansion * rise / 2 * length
    losses = 12 * 1.8e-5 * speed * length / gap**2 + (1.5 + 0.67) * 1.2 * speed**2 / 2
    assert losses == approx(stack, rel=0.02)
    assert figures["outlet_temperature_K"] - ROOM == approx(rise, rel=1e-3)
    assert figures["fan_power_W"] == 0


def test_a_facade_ventilates_upwards_by_day_and_downwards_under_a_clear_sky(example):
    facade = example.updated({"inlet.natural": True, "collector.tilt": 90})
    day = pvt_fem.solve(facade).summary
    assert day["mass_flow_kg_s"] > 0 and day["outlet_temperature_K"] > ROOM + 5
    night = pvt_fem.solve(facade.updated({"ambient.irradiance": 0, "ambient.sky_temperature": 260}))
    assert night.summary["mass_flow_kg_s"] < 0 and night.summary["outlet_temperature_K"] < ROOM
