"""The schema of one region of a user's own geometry."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from pvt_fem import HeatSource, Photovoltaic
from pvt_fem.case import solid
from pvt_fem.case.cells import Area, Pv
from pvt_fem.case.fields import BadKey, like, measured
from pvt_fem.case.fluid import FluidSection
from pvt_fem.case.settings import Turbulence, table_of
from pvt_fem.case.solid import (
    CORRELATION,
    RESOLVED,
    Infrared,
    Substance,
)
from pvt_fem.meshing.cad.picks import checked_pick
from pvt_fem.model import units
from pvt_fem.model.checks import normalised
from pvt_fem.model.glycols import GLYCOLS
from pvt_fem.model.library import FLUID_PROPERTIES

FLUID_NAMES = {*FLUID_PROPERTIES, *GLYCOLS}


def _as_typed(given: Any) -> Any:
    """A checked pick. A single point stays one, so that its keys stay those of the file."""
    pick = checked_pick(given)
    return pick if isinstance(pick, str) or np.ndim(given) == 2 else pick[0]


At = Annotated[str | tuple[float, ...] | tuple[tuple[float, ...], ...], BeforeValidator(_as_typed)]


class Cells(Pv):
    """A region that makes electricity."""

    incident_power: Annotated[float, like(Photovoltaic, "incident_power")] | None = None
    area: Area | None = None  # that the light falls on, which the single-diode model needs


def gap_filling(table: dict[str, Any]) -> str | None:
    """What fills a region that is a gap. Air is an ordinary fluid unless it has `convection`."""
    filling = solid.filling_of(table.get("material"))
    return None if filling == "air" and "convection" not in table else filling


class Region(Substance):
    """A solid, a sealed gap, or with air, water or a glycol a part of the fluid."""

    at: At | None = None
    heat_source: Annotated[float, like(HeatSource, "power_density")] | None = None
    power: Annotated[float, like(HeatSource, "power")] | None = None
    pv: Cells | None = None
    infrared: Infrared | None = None
    turbulence: Turbulence | None = None
    fluid: FluidSection | None = None
    porosity: Annotated[float, measured(units.RATIO, 0, 0.99)] | None = None

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        if filling := gap_filling(table):
            usual = RESOLVED if filling == "vacuum" else CORRELATION  # view factors suit any shape
            table = {"convection": usual} | table | {"material": filling}
            is_solved = filling != "vacuum" and normalised(str(table["convection"])) == RESOLVED
            of_a_flow = ("turbulence", "fluid") if filling == "air" else ("turbulence",)
            solid.check_gap_keys(table, filling, "at", *(of_a_flow if is_solved else ()))
            if not (is_solved and filling == "air"):
                return table
        if (material := normalised(str(table.get("material")))) not in FLUID_NAMES:
            solid.check_solid_keys(table)
            for key in {"turbulence", "fluid"} & set(table):
                raise BadKey(key, 'needs the material "air" or "water"')
            return super().with_defaults(table)
        if "convection" in table and not filling:
            raise BadKey("convection", "belongs to a gap of air, argon or vacuum")
        of_solids = "pv", "absorptance", "porosity", "emissivity", "anti_reflection"
        for key in ("conductivity", "density", "specific_heat", *of_solids):
            if key in table:
                hint = "see the table [fluid], or the key fluid"
                raise BadKey(key, f"does not belong to a fluid region; {hint}")
        if isinstance(table.get("fluid"), dict):
            if normalised(str(table_of(table, "fluid").get("name", material))) != material:
                raise BadKey("fluid.name", f"must be the region's material, {material}")
            table = table | {"fluid": table_of(table, "fluid") | {"name": material}}
        return table | {"material": material}

    @property
    def is_fluid(self) -> bool:
        """Whether it is air or a liquid whose flow is solved."""
        return self.material in FLUID_NAMES and self.convection != CORRELATION

    @property
    def is_solid(self) -> bool:
        """Whether it is neither a fluid nor a gap."""
        return not (self.is_fluid or self.convection)

    @property
    def flows(self) -> bool:
        """Whether any flow is solved in it."""
        return self.is_fluid or super().flows
