"""A rig's inlet and flow in a logger's file."""

import numpy as np
import pytest
import weather_files as files
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import pvt_fem
from pvt_fem.collectors.case import settings_of
from pvt_fem.studies.annual.supply import supply_of
from pvt_fem.weather.hours import hours_of
from pvt_fem.weather.rig import rig_quantity

INLETS = {"t_in": 30, "T_inlet (K)": 303.15, "Inlet temperature [degF]": 86, "Tin_Avg": 30}
FLOWS = {"mass_flow": 0.03, "Flow (kg/h)": 108, "mdot [g/s]": 30, "Flow rate (L/min)": 1547}


def supply(example, columns, **dialect):
    case = example.updated(files.SITE)
    text = files.rows()[:24].rename_axis("time").assign(**columns).to_csv(**dialect)
    return supply_of(case, hours_of(text, settings_of(case), "isotropic"))


@settings(max_examples=15)
@given(st.sampled_from(list(INLETS)), st.sampled_from(list(FLOWS)), st.booleans(), st.booleans())
def test_any_spelling_gives_the_same_supply(example, inlet, flow, is_upper, is_german):
    columns = {inlet: INLETS[inlet], flow: FLOWS[flow]}
    columns = {name.upper() if is_upper else name: value for name, value in columns.items()}
    found = supply(example, columns, **({"sep": ";", "decimal": ","} if is_german else {}))
    assert found.inlet == approx(303.15) and found.flow == approx(0.03, rel=0.002)
    assert not found.is_controlled


@pytest.mark.parametrize("heading", ["Temperature in degC", "air_temp_in_C", "wind", "indoor"])
def test_other_columns_are_not_a_rigs(heading):
    assert rig_quantity(heading) is None


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"flow": 108}, "has no unit"),
        ({"flow (cups)": 1}, "'cups' is not"),
        ({"mass_flow": -0.03}, "negative"),
        ({"t_in": 30, "T_inlet": 31}, "T_inlet"),
    ],
)
def test_an_unclear_column_is_refused(example, columns, words):
    with pytest.raises(pvt_fem.InputError, match=words):
        supply(example, columns)


def test_a_meters_noise_at_rest_is_no_flow(example):
    flows = np.append(np.random.default_rng(0).normal(0, 1e-4, 12), np.full(12, 0.03))
    assert supply(example, {"mass_flow": flows}).flow == approx([0] * 12 + [0.03] * 12)
