"""The table [collector.edge]: the insulation around the edges of a casing."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from pvt_fem.case.fields import BadKey, Conductivity, Length, Section
from pvt_fem.model.library import SOLIDS, solid_named


class Edge(Section):
    """`depth` is that of the casing's walls; by default, that of all that they hold."""

    material: Annotated[str, BeforeValidator(solid_named)] | None = None
    conductivity: Conductivity | None = None
    thickness: Length
    depth: Length | None = None

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        if not {"material", "conductivity"} & set(table):
            raise BadKey("material", "give a material or a conductivity")
        return table

    def conductance(self, perimeter: float, depth: float) -> float:
        """Of walls this long and deep in m, in W/K.

        Heat crosses them in one dimension, as in Duffie and Beckman's estimate (Solar Engineering
        of Thermal Processes, section 6.4).
        """
        conductivity = self.conductivity or SOLIDS[str(self.material)].conductivity
        return conductivity / self.thickness * perimeter * (self.depth or depth)
