"""The tables [collector.ribs] and [collector.fins]."""

import math
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator

from pvt_fem.case.fields import BadKey, Length, Section, measured, one_of
from pvt_fem.model import units
from pvt_fem.model.checks import normalised
from pvt_fem.model.library import solid_named
from pvt_fem.model.regimes import RIBBED_CLOSURE

ABSORBER, BACK_WALL = WALLS = "absorber", "back_wall"
FRICTION = "friction"  # a cell's result, besides one for each wall
Material = Annotated[str, BeforeValidator(solid_named)]
_IN_METRES = 'a bare number is in metres, or write a unit as in "2 mm"'
_HIGHEST_RIBS = 0.6  # of the gap
_ROUGHNESSES, _ONSETS = (0.0, 0.08, 0.15), (2300, 800, 571)  # e/D and the Re of transition
_USUAL_V, _SQUARE = 60.0, 1.0  # degrees; ribs within the second of 90 count as square to the flow
_LOWEST = 0.005  # of the gap
_WIDEST_PITCH = 20  # gaps; further apart, the mean over a pitch says little of any place


class Ridges(Section):
    """What ribs and fins share: a row of bars of rectangular section, on a wall of the channel."""

    name: ClassVar[str]

    height: Length
    pitch: Length
    thickness: Length | None = None
    material: Material | None = None
    wall: Annotated[str, one_of(*WALLS, "both")] = ABSORBER

    @property
    def closure(self) -> str:
        """The closure that "auto" takes in their cell."""
        return "sst"

    @property
    def walls(self) -> tuple[str, ...]:
        """The walls that carry them."""
        return WALLS if self.wall == "both" else (self.wall,)

    @property
    def sine(self) -> float:
        """The distance between two bars, square to them, over the pitch."""
        return 1.0

    @property
    def is_slanted(self) -> bool:
        """Whether they turn the flow sideways, so that their cell spans the channel's width."""
        return False

    @property
    def footprint(self) -> float:
        """The length of a bar's root in the direction of the pitch, m."""
        return (self.thickness or self.height) / self.sine

    @property
    def mean_thickness(self) -> float:
        """The volume of the bars on one wall over its area, m."""
        return self.height * self.footprint / self.pitch

    def area_ratio(self, wall: str) -> float:
        """A wall's wetted area over that of a smooth one."""
        return 1 + 2 * self.height / (self.pitch * self.sine) if wall in self.walls else 1.0

    def regime_ratio(self, gap: float, width: float) -> float:
        """The Reynolds number that sets the regime over the channel's. The sizes are in m."""
        raise NotImplementedError

    def check_fit(self, gap: float, length: float, width: float) -> None:
        """Raise BadKey unless they suit a channel of these sizes, m."""
        if not self.footprint <= 0.8 * self.pitch:
            reason = f"leaves no room between {self.name} that take up {self.footprint:g} m each"
            raise BadKey(f"{self.name}.pitch", f"{reason}; {_IN_METRES}")
        if self.height < _LOWEST * gap:
            raise BadKey(f"{self.name}.height", f"is under {_LOWEST:.1%} of collector.gap")
        if self.pitch > _WIDEST_PITCH * gap:
            reason = f"is over {_WIDEST_PITCH} times collector.gap"
            raise BadKey(f"{self.name}.pitch", f"{reason}; {_IN_METRES}")

    def _check_height(self, highest: float, limit: str) -> None:
        if len(self.walls) * self.height > highest * (1 + 1e-9):
            together = " on both walls together" if len(self.walls) > 1 else ""
            reason = f"{self.name}{together} may fill {limit}; {_IN_METRES}"
            raise BadKey(f"{self.name}.height", reason)


class Ribs(Ridges):
    """The table [collector.ribs]. The `pitch` is along the flow, and the `angle` is to the flow."""

    name: ClassVar[str] = "ribs"

    angle: Annotated[float, measured(units.ANGLE, 30, 150)] = 90.0
    shape: Annotated[str, one_of("straight", "v")] = "straight"

    @property
    def sine(self) -> float:
        return math.sin(math.radians(self.angle))

    @property
    def is_slanted(self) -> bool:
        return abs(self.angle - 90) > _SQUARE

    @property
    def closure(self) -> str:
        """The closure that "auto" takes in their cell.

        On the long linear cells of slanted ribs, the usual one's turbulence can die out.
        """
        return "bsl" if self.is_slanted else RIBBED_CLOSURE

    def regime_ratio(self, gap: float, width: float) -> float:
        """The smooth duct's Re of transition over that among these ribs. The sizes are in m.

        Kandlikar and others (2005) measured it with both walls ribbed, so ribs on one wall count
        as a pair of half their height.
        """
        blocked = len(self.walls) * self.height
        roughness = blocked / 2 / (2 * (gap - blocked))  # over the constricted hydraulic diameter
        return _ONSETS[0] / float(np.interp(roughness, _ROUGHNESSES, _ONSETS))

    def stress_ratio(self, friction_ratio: float) -> float:
        """The stress on their wall over a smooth duct's, if any other wall keeps its own."""
        return max(1 + 2 * (friction_ratio - 1) / len(self.walls), 1.0)

    @classmethod
    def with_defaults(cls, table: dict[str, Any]) -> dict[str, Any]:
        is_v = normalised(str(table.get("shape"))) == "v"
        return {"angle": _USUAL_V} | table if is_v else table

    def check_fit(self, gap: float, length: float, width: float) -> None:
        self._check_height(_HIGHEST_RIBS * gap, f"up to {_HIGHEST_RIBS:.0%} of collector.gap")
        if self.pitch > length / 3:
            raise BadKey("ribs.pitch", f"must fit 3 times into collector.length; {_IN_METRES}")
        super().check_fit(gap, length, width)


class Fins(Ridges):
    """The table [collector.fins]. They run along the flow, and the `pitch` is across it."""

    name: ClassVar[str] = "fins"

    thickness: Length = 1e-3
    material: Material = "aluminium"

    def regime_ratio(self, gap: float, width: float) -> float:
        """Re between the fins over the channel's: the inverse ratio of the wetted perimeters."""
        flanks = sum(self.area_ratio(wall) - 1 for wall in self.walls)
        return 1 / (1 + flanks * width / (2 * (width + gap)))

    def check_fit(self, gap: float, length: float, width: float) -> None:
        self._check_height(gap, "no more than collector.gap")
        if self.pitch > width:
            raise BadKey("fins.pitch", f"is more than collector.width; {_IN_METRES}")
        super().check_fit(gap, length, width)
