"""One stream on the mesh: its cells and sides, and its fluid as symbolic expressions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import ufl

from pvt_fem.core.closure import LEAST_LIFT_OFF, Closure, WallLayer, free_stream
from pvt_fem.core.field import PRESSURE, VELOCITY, Expr
from pvt_fem.core.fluid_state import FluidState, fluid_rise
from pvt_fem.core.unknowns import without
from pvt_fem.errors import InputError
from pvt_fem.meshing.domain import Measure
from pvt_fem.meshing.locating import wall_distance
from pvt_fem.model.conditions import Inlet, Outlet, Wall
from pvt_fem.model.properties import Polynomial, is_constant
from pvt_fem.model.regimes import ONSET, TURBULENT_LIMIT, intermittency, rough_friction_factor
from pvt_fem.model.varying import Law, Value, value_at

if TYPE_CHECKING:
    from pvt_fem.core.discretisation import Discretisation

# For the enthalpy of a specific heat that is a user's law; exact up to the eleventh power.
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(6)


class DiscreteStream:
    """One stream on the mesh. Its enthalpy is measured from its own typical temperature."""

    def __init__(self, discrete: Discretisation, index: int, closure: Closure) -> None:
        model, domain = discrete.model, discrete.domain
        self.discrete, self.index, self.outline = discrete, index, domain.streams[index]
        self.name, self.scales = self.outline.name, self.outline.scales
        self.material = self.outline.fluid(model)
        self.closure = closure
        self.cells = np.flatnonzero(domain.cell_stream == index).astype(np.int32)
        self.nodes = discrete.unknowns.nodes_of_cells(self.cells)  # a mask
        self.walls, self.dx = self.sides(domain.walls), domain.dx(self.cells)
        self._rough_walls = [wall for wall in self.having(Wall) if wall.roughness]
        self.species = {
            field.name: field.species
            for field in discrete.listed_fields
            if field.species and field.stream == index
        }
        # The unknown is the pressure above this, Pa, or rounding would swamp a slow flow.
        levels = [out.pressure for out in self.having(Outlet) if "pressure" not in out.laws]
        self.pressure_level = float(value_at(levels[0], 0.0)) if levels else 0.0
        # By time level, its density over that at the initial pressure; 1 unless it is compressed.
        self.compressions = [discrete.frame.parameter(1.0) for _ in discrete.levels]
        for opening in self.openings:
            if self.is_turbulent and opening.turbulence_intensity < 1e-4:
                raise InputError(f"{opening.label}.turbulence_intensity: a closure needs 0.0001.")
        if closure.uses_wall_distance:
            discrete.wall_distance.x.array[self.nodes] = self._wall_distance()

    def _wall_distance(self) -> np.ndarray:
        """Each of its nodes' distance from the walls, m. A rough wall adds its roughness."""
        domain, points = self.discrete.domain, self.discrete.unknowns.points[self.nodes]
        walls = [(self.sides(wall.boundary), wall.roughness) for wall in self._rough_walls]
        walls.append((self.smooth_walls, 0.0))
        facets = [(domain.with_images(domain.chords(sides)), height) for sides, height in walls]
        return np.min([wall_distance(seen, points) + height for seen, height in facets], axis=0)

    @property
    def smooth_walls(self) -> np.ndarray:
        """The sides of its walls that have a viscous sublayer."""
        sides = self.walls
        for wall in self._rough_walls:
            sides = without(sides, self.sides(wall.boundary))
        return sides

    def sides(self, of: np.ndarray | str) -> np.ndarray:
        """The sides of its cells, among some sides or among those of a boundary."""
        domain = self.discrete.domain
        rows = domain.boundaries[of] if isinstance(of, str) else of
        return np.asarray(rows[domain.cell_stream[rows[:, 0]] == self.index])

    def ds(self, boundary: str) -> Measure:
        """Integration over its part of a boundary."""
        return self.discrete.domain.ds(self.sides(boundary))

    def having(self, kinds: type | tuple[type, ...]) -> list[Any]:
        """The conditions of some kinds on its boundaries."""
        conditions = self.discrete.model.having(kinds)
        return [given for given in conditions if given.boundary in self.outline.boundaries]

    @property
    def openings(self) -> list[Inlet | Outlet]:
        """The boundaries that it can cross."""
        return self.having((Inlet, Outlet))

    @property
    def is_sealed(self) -> bool:
        """Whether it has no way out."""
        return not self.having(Outlet)

    @property
    def is_compressed(self) -> bool:
        """Whether heat changes its pressure."""
        is_tight = self.is_sealed and not self.material.vented
        return is_tight and not is_constant(self.material.density)

    @property
    def is_turbulent(self) -> bool:
        """Whether its closure has unknowns."""
        return bool(self.closure.fields(self.scales))

    @cached_property
    def transition_reynolds(self) -> Expr:
        """The parameter that holds Re on its `transition_diameter`, or None if it has none."""
        if not (diameter := self.material.transition_diameter):
            return None
        reynolds = self.outline.duct_reynolds(self.discrete.model)
        return self.discrete.frame.parameter(reynolds * diameter / self.outline.diameter)

    @cached_property
    def intermittency(self) -> Expr:
        """The share of the time for which its closure acts, or None if that always does."""
        if (reynolds := self.transition_reynolds) is None:
            return None
        return intermittency(ufl.min_value(ufl.max_value(reynolds, ONSET), TURBULENT_LIMIT))

    def outside_temperature(self, opening: Inlet | Outlet) -> Value | None:
        """The temperature beyond an opening; None where that is a duct, with what has left."""
        is_ducted = isinstance(opening, Outlet) and self.having(Inlet)
        given = opening.temperature
        return given if is_ducted else self.discrete.model.or_ambient(given)

    def _offered(self, fields: dict[str, Expr], temperature: Expr, **more: Expr) -> dict[str, Expr]:
        level = self.discrete.frame.parameter(self.pressure_level)
        flow = {"velocity": fields[VELOCITY], "pressure": fields[PRESSURE] + level}
        return self.discrete.laws.at(temperature, **flow, **more)

    def at(self, fluid: FluidState) -> dict[str, Expr]:
        """What a law is offered in the fluid. Continuation does not alter the viscosity there."""
        viscosity = fluid.viscosity / self.discrete.viscosity_factor
        properties = {"density": fluid.density, "viscosity": viscosity}
        return self._offered(fluid.fields, fluid.temperature, **properties)

    def value(
        self,
        given: Value,
        measure: Measure,
        fluid: FluidState | None = None,
        is_watched: bool = True,
    ) -> Expr:
        """The expression of a value, for the fluid now unless another is given."""
        laws = self.discrete.laws
        return laws.value(given, lambda: self.at(fluid or self.fluid), measure, is_watched)

    def property_of(
        self, name: str, fields: dict[str, Expr], temperature: Expr, **more: Expr
    ) -> Expr:
        """One of the material's properties, which may differ between the stream's regions."""
        discrete, regions = self.discrete, dict[Any, list[str]]()
        for region in self.outline.regions:
            is_porous = region in discrete.model.porous_regions
            material = self.material if is_porous else discrete.model.regions[region]
            regions.setdefault(getattr(material, name), []).append(region)
        value = None
        for law, names in regions.items():
            if isinstance(law, Law):
                cells = np.intersect1d(self.cells, discrete.domain.cells(names))
                dx, is_watched = discrete.domain.dx(cells), temperature is self._temperature
                offered = partial(self._offered, fields, temperature, **more)
                in_regions = discrete.laws.value(law, offered, dx, is_watched)
            else:
                in_regions = law(temperature, discrete.frame.parameter)
            if value is None:
                value = in_regions
            else:
                value = ufl.conditional(discrete.indicator(names), in_regions, value)
        return value

    def enthalpy(self, fields: dict[str, Expr], rise: Expr, **more: Expr) -> Expr:
        """The dry fluid's enthalpy at a `rise` above the model's datum, J/kg."""
        lift, specific_heat = self.discrete.frame.parameter, self.material.specific_heat
        typical = self.scales.temperature
        excess = rise - lift(typical - self.discrete.datum)
        if isinstance(specific_heat, Polynomial):
            return specific_heat.integral_from(typical)(excess, lift)
        temperatures = (lift(typical) + excess * (1 + x) / 2 for x in _GAUSS_POINTS.tolist())
        heats = (self.property_of("specific_heat", fields, t, **more) for t in temperatures)
        return excess * sum(w / 2 * c for w, c in zip(_GAUSS_WEIGHTS.tolist(), heats, strict=True))

    def typical_enthalpy(self, temperature: float) -> float:
        """The dry fluid's enthalpy as a number, J/kg, at a temperature in K."""
        typical, specific_heat = self.scales.temperature, self.material.specific_heat
        between = typical + (temperature - typical) * (1 + _GAUSS_POINTS) / 2
        heats = np.broadcast_to(specific_heat(between), between.shape)
        return float((temperature - typical) * (_GAUSS_WEIGHTS @ heats) / 2)

    @cached_property
    def _temperature(self) -> Expr:
        return self.discrete.frame.parameter(self.discrete.datum) + fluid_rise(self.discrete.fields)

    def dry_share(self, fields: Mapping[str, Any]) -> Any:
        """The dry fluid's share of the pressure, from expressions or from values by node."""
        moles = [fields[name] / species.molar_ratio for name, species in self.species.items()]
        return 1 / sum(moles, 1) if moles else 1

    def load(self, fields: Mapping[str, Any]) -> Any:
        """The mixture's mass over the dry fluid's, from expressions or from values by node."""
        return sum((fields[name] for name in self.species), 1)

    def _state(self, fields: dict[str, Expr], level: int) -> FluidState:
        discrete, rise = self.discrete, fluid_rise(fields)
        temperature = self._temperature
        if fields is not discrete.fields:
            temperature = discrete.frame.parameter(discrete.datum) + rise
        when = {"time": discrete.level_times[level]}

        def of(name: str, **more: Expr) -> Expr:
            return self.property_of(name, fields, temperature, **when, **more)

        compression = self.compressions[level] if self.is_compressed else 1
        density = compression * self.dry_share(fields) * of("density")
        viscosity = of("viscosity", density=density)
        more = {"density": density, "viscosity": viscosity}
        of_species = sum(gas.specific_heat * fields[name] for name, gas in self.species.items())
        weight = self.load(fields) * self.dry_share(fields) * of("weight")
        return FluidState(
            frame=discrete.frame,
            scales=self.scales,
            fields=fields,
            temperature=temperature,
            density=density,
            viscosity=discrete.viscosity_factor * viscosity,
            specific_heat=of("specific_heat", **more) + of_species,
            conductivity=of("conductivity", **more),
            enthalpy=self.enthalpy(fields, rise, **more, **when) + of_species * rise,
            wall_distance=ufl.max_value(discrete.wall_distance, 1e-12),
            weight=weight,
            load=self.load(fields),
            gravity=discrete.gravity,
        )

    @cached_property
    def levels(self) -> list[FluidState]:
        """The fluid now and, in a transient, at the two steps before."""
        fields_at = self.discrete.fields_at
        return [self._state(fields_at(level), level) for level in range(len(self.compressions))]

    @property
    def fluid(self) -> FluidState:
        """The fluid at the present iterate."""
        return self.levels[0]

    @cached_property
    def lagged(self) -> FluidState:
        """The fluid at the present iterate, held fixed under differentiation."""
        return self._state(self.discrete.unknowns.split(self.discrete.unknowns.lagged), 0)

    def rate(self, quantity: Callable[[FluidState], Expr]) -> Expr:
        """The time derivative of a property of the fluid."""
        return self.discrete.rate(lambda level: quantity(self.levels[level]))

    @cached_property
    def time_scale_ratio(self) -> Expr:
        """Multiplies its inertia in pseudo time, so that steps suit its own time scale."""
        return self.discrete.frame.parameter(self.discrete.time_scale / self.scales.time)

    def wall_layer(self, slower_by: float = 1.0) -> WallLayer:
        """An estimate of its wall layer: as in a duct, or on a flat plate if it is short.

        `slower_by` is a factor by which to divide its typical speed.
        """
        discrete, speed = self.discrete, self.scales.velocity / slower_by
        scales = replace(self.scales, velocity=speed)
        viscosity = float(discrete.viscosity_factor.value) * scales.viscosity
        friction = speed * (rough_friction_factor(2 * scales.length * speed / viscosity) / 8) ** 0.5
        free = free_stream(speed, scales, next(iter(self.openings), None))
        lift_off = LEAST_LIFT_OFF if self.closure.uses_wall_functions else 1e-6
        distance = discrete.wall_distance.x.array + lift_off * viscosity / friction
        run = float(discrete.domain.extents(self.walls).max()) or scales.length
        thickness = 0.37 * run * (run * speed / viscosity) ** -0.2
        length = scales.length if discrete.domain.passage else min(scales.length, 2 * thickness)
        return WallLayer(distance, viscosity, friction, free, length, scales)
