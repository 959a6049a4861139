"""What each result is, and how it is named and rounded for people."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

STORED_FEED = "stored_feed_fraction"  # a time mean has not settled until this is small
BALANCES = ("energy_imbalance", "mass_imbalance")
_ROUNDING = 1e-8  # of a figure; a smaller error is not the mesh's

type Record = Mapping[str, Any]  # what summary.json holds


@dataclass(frozen=True)
class Quantity:
    """The unit and the label of the result `name`, and whether it is among the headline results.

    A result in "K" is a temperature, and is shown in Celsius; declare a difference in "ΔK".
    One in "%" is a fraction, and is shown in per cent. Without `decimals`, four digits are shown.
    """

    name: str
    unit: str
    label: str
    is_headline: bool = False
    decimals: int | None = None


_OF_THE_WHOLE = (
    Quantity("cell_temperature_K", "K", "Cell temperature, mean"),
    Quantity("electrical_power_W", "W", "Electrical power", decimals=1),
    Quantity("electrical_efficiency", "%", "Electrical efficiency", decimals=2),
    Quantity("heat_to_fluid_W", "W", "Heat to the fluid", decimals=1),
    Quantity("thermal_efficiency", "%", "Thermal efficiency", decimals=1),
    Quantity("outlet_temperature_K", "K", "Outlet temperature, bulk"),
    Quantity("absorber_temperature_K", "K", "Absorber temperature, mean"),
    Quantity("back_wall_temperature_K", "K", "Back wall temperature, mean"),
    Quantity("mass_flow_kg_s", "kg/s", "Mass flow"),
    Quantity("pressure_drop_Pa", "Pa", "Pressure drop"),
    Quantity("fan_power_W", "W", "Fan or pump power"),
    Quantity("pump_power_W", "W", "Pump power"),
    Quantity("net_power_W", "W", "Net power, less fan or pump", is_headline=True, decimals=1),
    Quantity("condensation_W", "W", "Heat of dew and frost", decimals=1),
    Quantity("heat_to_room_W", "W", "Heat to the room", decimals=1),
    Quantity("exergy_efficiency", "%", "Exergy efficiency", decimals=2),
    Quantity("heat_kWh", "kWh", "Heat", decimals=1),
    Quantity("electricity_kWh", "kWh", "Electricity", decimals=1),
    Quantity("fan_kWh", "kWh", "Fan or pump", decimals=1),
    Quantity("net_electricity_kWh", "kWh", "Electricity, less fan or pump", decimals=1),
    Quantity("hottest_cell_temperature_K", "K", "Cell temperature, hottest"),
    Quantity("efficiency_factor", "", "Efficiency factor F'", decimals=4),
    Quantity("heat_removal_factor", "", "Heat removal factor", decimals=4),
    Quantity("loss_coefficient_W_m2K", "W/(m² K)", "Loss coefficient", decimals=2),
    Quantity("reynolds", "", "Reynolds number", decimals=0),
    Quantity("nusselt", "", "Nusselt number, absorber", decimals=1),
    Quantity("nusselt_back_wall", "", "Nusselt number, back wall", decimals=1),
    Quantity("friction_factor", "", "Friction factor, Darcy"),
    Quantity("nusselt_ratio", "", "Nusselt number over a smooth duct's", decimals=2),
    Quantity("friction_ratio", "", "Friction over a smooth duct's", decimals=2),
    Quantity("hydraulic_diameter_m", "m", "Hydraulic diameter"),
    Quantity("prandtl", "", "Prandtl number"),
    Quantity("heat_flux_W_m2", "W/m²", "Heat flux to the fluid", decimals=1),
    Quantity("h_W_m2K", "W/(m² K)", "Heat transfer coefficient", decimals=2),
    Quantity("jet_reynolds", "", "Reynolds number of the jets", decimals=0),
    Quantity("jet_dynamic_head_Pa", "Pa", "Dynamic head of the jets"),
    Quantity("power_gain", "%", "Power gain over a plain duct", decimals=2),
    Quantity("net_electrical_gain_W", "W", "Electrical gain, net of the fan", decimals=1),
    Quantity("thermohydraulic_performance", "", "Thermo-hydraulic performance"),
    Quantity("distillate_kg_s", "kg/s", "Distillate"),
    Quantity("evaporated_fraction", "%", "Evaporated share of the feed", decimals=2),
    Quantity("evaporation_kg_s", "kg/s", "Evaporation"),
    Quantity("outflow_kg_s", "kg/s", "Water that leaves the film"),
    Quantity("film_thickness_m", "m", "Film thickness, mean"),
    Quantity("surface_temperature_K", "K", "Water surface temperature, mean"),
    Quantity("liquid_mass_kg", "kg", "Liquid"),
    Quantity("surface_area_m2", "m²", "Area of the liquid's surface"),
    Quantity("cover_temperature_K", "K", "Cover temperature, inner mean"),
    Quantity("cover_wet_share", "%", "Wet share of the cover", decimals=0),
    Quantity("h_cavity_W_m2K", "W/(m² K)", "Convection across the cavity", decimals=2),
    Quantity("irradiance_W_m2", "W/m²", "Irradiance of the plane", decimals=1),
    Quantity("sunlight_W", "W", "Sunlight, incident"),
    Quantity("escaped_sunlight_W", "W", "Sunlight, reflected or passed"),
    Quantity("centre_temperature_K", "K", "Temperature at the centre"),
    Quantity("lower_edge_temperature_K", "K", "Temperature at the lower edge"),
    Quantity("upper_edge_temperature_K", "K", "Temperature at the upper edge"),
    Quantity("front_temperature_K", "K", "Front face temperature, mean"),
    Quantity("back_temperature_K", "K", "Back face temperature, mean"),
    Quantity("h_front_W_m2K", "W/(m² K)", "Convection on the front, mean", decimals=2),
    Quantity("h_back_W_m2K", "W/(m² K)", "Convection on the back, mean", decimals=2),
    Quantity("roof_temperature_K", "K", "Roof under the module, mean"),
    Quantity("h_roof_W_m2K", "W/(m² K)", "Convection on that roof, mean", decimals=2),
    Quantity("edge_convection_W", "W", "Convection from the edges"),
    Quantity("local_wind_speed_m_s", "m/s", "Wind at the collector's height"),
    Quantity("back_irradiance_W_m2", "W/m²", "Irradiance of the back", decimals=1),
    Quantity("temperature_K", "K", "Temperature"),
    Quantity("max_temperature_K", "K", "Highest temperature"),
    Quantity("min_temperature_K", "K", "Lowest temperature"),
    Quantity("thermodynamic_pressure_Pa", "Pa", "Thermodynamic pressure", decimals=0),
    Quantity("melted_fraction", "", "Melted fraction", decimals=3),
    Quantity(STORED_FEED, "%", "Share of the feed that is being stored", decimals=2),
    Quantity("energy_imbalance", "", "Energy imbalance"),
    Quantity("mass_imbalance", "", "Mass imbalance"),
)
# A part's result is called GROUP.PART.NAME, where NAME is one of these, or else one of the whole.
_OF_A_PART = (
    Quantity("heat_W", "W", "heat"),
    Quantity("heat_to_fluid_W", "W", "heat carried away"),
    Quantity("outlet_temperature_K", "K", "outlet temperature"),
    Quantity("speed_m_s", "m/s", "mean speed"),
    Quantity("radiation_W", "W", "long-wave gain"),
    Quantity("sunlight_W", "W", "sunlight absorbed"),
    *(Quantity(f"force_{axis}_N", "N", f"force in {axis}") for axis in "xyz"),
    Quantity("pressure_Pa", "Pa", "pressure"),
    Quantity("contact_length_m", "m", "length in contact"),
    Quantity("reynolds", "", "Reynolds number", decimals=0),
    Quantity("liquid_fraction", "", "liquid fraction", decimals=3),
    Quantity("nusselt", "", "Nusselt number", decimals=3),
    Quantity("rayleigh", "", "Rayleigh number", decimals=0),
    *(Quantity(f"velocity_{axis}_m_s", "m/s", f"velocity in {axis}") for axis in "xyz"),
)
_GROUPS = {
    "boundaries": "Boundary",
    "regions": "Region",
    "probes": "Probe",
    "streams": "Stream",
    "gaps": "Gap",
    "pipes": "Pipe",
    "risers": "Riser",
}
_OF_CELLS = ("electrical_power_W", "electrical_efficiency", "net_power_W", "exergy_efficiency")


def quantity_of(name: str, declared: Sequence[Quantity] = ()) -> Quantity:
    """A result's quantity: one of the `declared`, a built-in one, or else one with no unit."""
    known = {quantity.name: quantity for quantity in (*_OF_THE_WHOLE, *declared)}
    group, _, rest = name.partition(".")
    part, _, last = rest.rpartition(".")
    if name not in known and group in _GROUPS:
        of_a_part = {quantity.name: quantity for quantity in _OF_A_PART}
        if quantity := of_a_part.get(last) or known.get(last):
            words = quantity.label if last in of_a_part else quantity.label.lower()
            label = f"{_GROUPS[group]} {part}: {words}"
            return Quantity(name, quantity.unit, label, decimals=quantity.decimals)
    return known.get(name, Quantity(name, "", name))


def declared_in(record: Record) -> list[Quantity]:
    """The quantities that a result's physics declared, besides the built-in ones."""
    return [Quantity(**fields) for fields in record["quantities"]]


def label_of(name: str, declared: Sequence[Quantity] = ()) -> str:
    """A result's label, without its unit."""
    return quantity_of(name, declared).label


def axis_label(name: str) -> str:
    """A result's label with its unit, for an axis in Celsius that shows a fraction as it is."""
    quantity = quantity_of(name)
    unit = {"K": "°C", "%": ""}.get(quantity.unit, quantity.unit)
    return f"{quantity.label} ({unit})" if unit else quantity.label


def unit_of_change(name: str, declared: Sequence[Quantity] = ()) -> tuple[str, float]:
    """The unit in which people read a change of a result, and its number in one SI unit."""
    unit = quantity_of(name, declared).unit
    return unit, 100 if unit == "%" else 1


def amount(name: str, change: float, sign: str = "", declared: Sequence[Quantity] = ()) -> str:
    """A change or an uncertainty of a result, to two digits, with its unit."""
    unit, scale = unit_of_change(name, declared)
    return f"{float(f'{scale * change:.2g}'):{sign}g} {unit}".strip()


def _shown(results: Mapping[str, float | None]) -> dict[str, float | None]:
    """The results, less those that only cells give a meaning, if sunlight makes no electricity."""
    if results.get("electrical_power_W") != 0 or not results.get("irradiance_W_m2"):
        return dict(results)
    hidden = {name for name in _OF_CELLS if not results.get(name)}
    if results.get("cell_temperature_K") == results.get("absorber_temperature_K"):
        hidden.add("cell_temperature_K")
    return {name: value for name, value in results.items() if name not in hidden}


def headline_of(record: Record) -> dict[str, float]:
    """The results that a short table shows: those of the headline that have a meaning here."""
    shown = _shown(record["results"])
    return {name: value for name in record["headline"] if (value := shown.get(name)) is not None}


def with_error(value: float, error: float, decimals: int, grouping: str = "") -> str:
    """Write "value ± error", both to the same digit, which is as near `decimals` as it can be.

    The error keeps one or two significant digits, and two if it starts with 1 or 2.
    """
    digits, _, power = f"{error:.1e}".partition("e")
    most = 1 - int(power)
    decimals = min(max(decimals, most - (float(digits) >= 3)), most)
    style = f"z{grouping}.{max(decimals, 0)}f"
    return f"{round(value, decimals):{style}} ± {round(error, decimals):{style}}"


def _text(quantity: Quantity, value: float, error: float) -> str:
    """A value in the unit that people read it in, with its error unless that is rounding."""
    has_error = _ROUNDING * abs(value) + 1e-12 < error < math.inf
    unit, decimals = quantity.unit, quantity.decimals
    if unit == "K":
        value, unit, decimals = value - 273.15, "°C", 2 if decimals is None else decimals
    elif unit == "%":
        value, error = 100 * value, 100 * error
    grouping = "," if decimals == 0 else ""
    if quantity.name in BALANCES:
        number = f"{value:z.0e}"
    elif decimals is None:
        number = f"{value:z.4g}" if abs(value) < 1000 else f"{value:.0f}"
    else:
        number = f"{value:z{grouping}.{decimals}f}"
    if has_error:
        decimals = -int(Decimal(number.replace(",", "")).as_tuple().exponent)
        number = with_error(value, error, decimals, grouping)
    return f"{number} {unit}".strip()


def readable(
    results: Mapping[str, float | None],
    errors: Mapping[str, float] = {},
    declared: Sequence[Quantity] = (),
) -> list[tuple[str, str]]:
    """A label and a rounded value with its unit, and any error, for each result that is shown."""
    rows = []
    for name, value in _shown(results).items():
        quantity = quantity_of(name, declared)
        text = "not defined" if value is None else _text(quantity, value, errors.get(name, 0.0))
        rows.append((quantity.label, text))
    return rows
