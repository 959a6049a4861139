"""What the jets gain over a plain duct as high as the upper one, at the same flow."""

from typing import Any

from pvt_fem.collectors.jet_tile.schema import JetTile

NAMES = ("power_gain", "net_electrical_gain_W", "thermohydraulic_performance")


def plain_duct(case: JetTile) -> dict[str, Any]:
    """The changes that turn the case into that duct."""
    return {"collector.nozzles": "none", "inlet.mass_flow": case.driven_flow, "mesh.refine": None}


def over_plain_duct(case: JetTile, tile: dict, duct: dict) -> dict[str, float | None]:
    """From the results of both."""

    def more(name: str) -> float:
        return float(tile[name] - duct[name])

    performance = None
    if all(
        (own[name] or 0) > 0 for own in (tile, duct) for name in ("h_W_m2K", "pressure_drop_Pa")
    ):
        heat, drop = (tile[name] / duct[name] for name in ("h_W_m2K", "pressure_drop_Pa"))
        performance = heat / drop ** (1 / 3)
    power = -case.pv.temperature_coefficient * more("cell_temperature_K")
    return dict(zip(NAMES, (power, more("net_power_W"), performance), strict=True))
