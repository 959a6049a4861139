"""The figures of each stream, the loads and y+ on its walls, and warnings about both."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pvt_fem import Figures, Inlet, Notice, Outlet
from pvt_fem.core.closure import LEAST_LIFT_OFF
from pvt_fem.core.field import PRESSURE, VELOCITY
from pvt_fem.core.figures import Results
from pvt_fem.core.solution import Solution
from pvt_fem.core.streams import DiscreteStream
from pvt_fem.core.terms import FLUID, WALL
from pvt_fem.core.unknowns import node_normals, without
from pvt_fem.model.properties import IdealGas
from pvt_fem.model.units import celsius
from pvt_fem.model.varying import Law
from pvt_fem.physics.flow.physics import Flow, mass_flows
from pvt_fem.results.fields import HEAT_FLUX, SHEAR, Y_PLUS

_FLAT = 0.9  # a boundary's projected area over its own
_NOTABLE_MISS = 1e-3  # of an enthalpy
_COARSEST_RESOLVED, _COARSEST_LIFTED = 4.0, 300.0  # y+ of the first node
_LARGEST_LIFTED_SHARE = 0.12


class BoundaryForces:
    """The fluid's forces on boundaries, from the residual: far more accurate than a gradient."""

    def __init__(self, solution: Solution) -> None:
        self._solution, self._model = solution, solution.model
        self._domain, self._unknowns = solution.domain, solution.unknowns

    def _normals(self, sides: np.ndarray) -> np.ndarray:
        return node_normals(self._unknowns, self._domain.ds(sides))

    @cached_property
    def _held_sides(self) -> np.ndarray:
        inlets = [self._domain.boundaries[inlet.boundary] for inlet in self._model.having(Inlet)]
        return np.concatenate([self._domain.walls, *inlets])

    @cached_property
    def viscous_forces(self) -> np.ndarray:
        """The reactions to fixed velocities less the pressure, which corners would mix up."""
        unknowns, solution = self._unknowns, self._solution
        vectors = [v for term, v in solution.flow_vectors if term.part != WALL]
        reaction = -unknowns.nodal(VELOCITY, np.sum(vectors, axis=0))
        normals = solution.remembered("held normals", lambda: self._normals(self._held_sides))
        forces: np.ndarray = reaction - unknowns.at_all_nodes(PRESSURE)[:, None] * normals
        return forces

    def _wetted(self, name: str) -> tuple[np.ndarray, np.ndarray] | None:
        sides = self._domain.sides_in(self._domain.boundaries[name], self._model.fluid_regions)
        if not self._domain.is_anywhere(sides):
            return None
        held = without(sides, without(sides, self._held_sides))
        return self._normals(sides), self._solution.share(held, [self._held_sides])

    def pressure(self, name: str) -> float:
        """The mean pressure on an inlet or an outlet, Pa.

        On tetrahedra, the penalty on divergence bears a part of an inlet's, which only the
        reactions show. Those of its rim are left out, since they hold the walls' shear too.
        """
        solution, unknowns, sides = self._solution, self._unknowns, self._domain.boundaries[name]
        mean = solution.mean_on(name, "pressure")
        is_inlet = any(inlet.boundary == name for inlet in self._model.having(Inlet))
        if not (is_inlet and solution.discrete.frame.is_tetrahedral):
            return mean
        is_inner = unknowns.nodes_of_sides(sides) & ~unknowns.nodes_of_sides(self._domain.walls)
        normals = self._normals(sides) * is_inner[:, None]
        area, whole = unknowns.total(normals), unknowns.total(np.linalg.norm(normals, axis=1))
        if not area @ area > (_FLAT * whole) ** 2:  # the forces on a curved inlet would cancel
            return mean
        force = unknowns.total(self.viscous_forces * is_inner[:, None])
        return mean + float(force @ area / (area @ area))

    def force(self, name: str) -> np.ndarray | None:
        """The fluid's force on a boundary, N; None if the fluid does not touch it."""
        wetted = self._solution.remembered(("wetted", name), lambda: self._wetted(name))
        if wetted is None:
            return None
        normals, share = wetted
        pressure = self._solution.fields[PRESSURE][:, None]
        return self._unknowns.total(pressure * normals + share[:, None] * self.viscous_forces)


def _geometry(solution: Solution) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By node: a share of the walls' size, their normal, and the height of the cells on them."""
    domain, unknowns = solution.domain, solution.unknowns
    nodes, vectors = unknowns.side_nodes(domain.walls), domain.area_vectors(domain.walls)
    sizes = np.linalg.norm(vectors, axis=1)
    corners = domain.corners(domain.walls[:, 0])
    offsets = domain.facets(domain.walls)[:, :1] - corners
    heights = np.einsum("snx,sx->sn", offsets, vectors).max(axis=1) / sizes
    shares, height, *normal = (
        unknowns.sum_at_nodes(nodes, by_side[:, None])
        for by_side in (sizes, sizes * heights, *vectors.T)
    )
    normals = np.column_stack(normal)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(min=1e-300)
    return shares, normals, height / shares.clip(min=1e-300)


def _per_area(solution: Solution, nodal: np.ndarray) -> np.ndarray:
    """A node on the axis has no area, so it takes the value of the sides that it belongs to."""
    unknowns = solution.unknowns
    nodal, areas = unknowns.lumped(nodal), unknowns.lumped(solution.wall_areas)
    nodes = unknowns.side_nodes(solution.domain.walls)
    around = unknowns.sum_at_nodes(nodes, areas[nodes].sum(axis=1, keepdims=True))
    beside = unknowns.sum_at_nodes(nodes, nodal[nodes].sum(axis=1, keepdims=True))
    has_area = areas > 1e-6 * around
    return np.where(has_area, nodal, beside) / np.where(has_area, areas, around).clip(min=1e-300)


def wall_fields(solution: Solution) -> dict[str, np.ndarray]:
    """The shear, heat flux and y+ at the walls' nodes, from the residual, and zero elsewhere.

    The shear stress, Pa, is the fluid's on the wall, and the heat flux, W/m2, is into the fluid.
    y+ is the first cell's height in wall units.
    """
    if not solution.discrete.streams:
        return {}
    shares, normals, heights = solution.remembered("wall geometry", lambda: _geometry(solution))
    forces, fields = BoundaryForces(solution).viscous_forces, solution.fields
    forces = forces - normals * (forces * normals).sum(axis=1, keepdims=True)
    on_wall, viscosity = shares > 0, np.ones(len(shares))
    shear = np.column_stack([on_wall * _per_area(solution, part) for part in forces.T])
    for stream in solution.discrete.streams:
        viscosity[stream.nodes] = solution.discrete.physics(Flow).viscosity(solution, stream)
    per_metre = np.sqrt(np.linalg.norm(shear, axis=1) * fields["density"]) / viscosity
    flux = on_wall * _per_area(solution, solution.heat_into(FLUID))
    return {SHEAR: shear, HEAT_FLUX: flux, Y_PLUS: heights * per_metre}


def wall_warnings(solution: Solution) -> Iterator[Notice]:
    """Warn where the first cells, or the layers that wall functions leave out, are too thick."""
    domain, streams = solution.domain, solution.discrete.streams
    turbulent = [s for s in streams if s.is_turbulent and domain.is_anywhere(s.smooth_walls)]
    if not turbulent:
        return
    local = wall_fields(solution)[Y_PLUS]
    shares, _, heights = solution.remembered("wall geometry", lambda: _geometry(solution))
    for stream in turbulent:
        is_smooth = solution.unknowns.nodes_of_sides(stream.smooth_walls)
        weights, is_lifted = shares * is_smooth, stream.closure.uses_wall_functions
        y_plus, of = solution.mean(weights, local), f" of {stream.name}" if len(streams) > 1 else ""
        limit = (_COARSEST_LIFTED if is_lifted else _COARSEST_RESOLVED) * domain.degree
        if y_plus > limit:
            yield Notice(
                f"coarse_walls.{stream.name}",
                f"The first cells on the walls{of} reach y+ = {y_plus:.1f} on average, and this "
                f"closure needs under {limit:.0f}. Refine the mesh at the walls.",
            )
        unit = 1 / (solution.mean(weights, local / heights.clip(min=1e-300)) + 1e-300)
        share = 2 * max(LEAST_LIFT_OFF, y_plus / 2) * unit / stream.scales.length
        if is_lifted and share > _LARGEST_LIFTED_SHARE:
            yield Notice(
                f"thick_wall_layers.{stream.name}",
                f"Wall functions leave out layers that amount to {share:.0%} of the passage{of}. "
                "Prefer a closure that resolves the walls.",
            )


def flow_warnings(solution: Solution) -> Iterator[Notice]:
    """Warn where a fluid boils or leaves its properties' range, or the wall cells do not suit."""
    streams = solution.discrete.streams
    for stream in streams:
        coldest, hottest = solution.extremes(solution.fields["temperature"][stream.nodes])
        low, high = stream.material.valid_range
        of = f" in {stream.name}" if len(streams) > 1 else ""
        if hottest > (boiling := stream.material.boiling_point):
            yield Notice(
                f"boiling.{stream.name}",
                f"Boiling: the fluid{of} reaches {celsius(hottest)}, and at "
                f"{stream.material.pressure / 1e5:.3g} bar it boils at {celsius(boiling)}. "
                "The results take it to stay liquid.",
            )
        if not (low <= coldest and hottest <= high):
            yield Notice(
                f"fluid_range.{stream.name}",
                f"The fluid{of} spans {coldest:.0f} to {hottest:.0f} K, but its properties hold "
                f"from {low:.0f} to {high:.0f} K. Boiling and freezing are not modelled.",
            )
        if isinstance(law := stream.material.specific_heat, Law) and np.isfinite(coldest + hottest):
            span = np.linspace(coldest, hottest, 1001)
            exact = np.trapezoid(law(span), span)
            used = stream.typical_enthalpy(hottest) - stream.typical_enthalpy(coldest)
            if (miss := abs(used - exact) / (abs(exact) + 1e-3)) > _NOTABLE_MISS:
                yield Notice(
                    f"sharp_specific_heat.{stream.name}",
                    f"{law.name}: the law varies so sharply that the enthalpy is {miss:.1%} off.",
                )
    yield from wall_warnings(solution)


def _of_stream(solution: Solution, stream: DiscreteStream) -> Results:
    depth, inlets = solution.model.depth, stream.having(Inlet)
    results: Results = {}
    if outlets := [outlet.boundary for outlet in stream.having(Outlet)]:
        results["heat_to_fluid_W"] = depth * solution.heat_to(stream)
        results["outlet_temperature_K"] = mass_flows(solution).outflow_temperature(*outlets)
        if len(inlets) == len(outlets) == 1:
            loads = BoundaryForces(solution)
            ends = [loads.pressure(name) for name in (inlets[0].boundary, *outlets)]
            results["pressure_drop_Pa"] = ends[0] - ends[1]
    if stream.is_compressed and isinstance(gas := stream.material.density, IdealGas):
        results["thermodynamic_pressure_Pa"] = float(stream.compressions[0].value) * gas.pressure
    return results


def _of_streams(solution: Solution) -> Results:
    """A stream's figure stands without its name too, if no other stream has it."""
    depth, streams = solution.model.depth, solution.discrete.streams
    by_stream = [_of_stream(solution, stream) for stream in streams]
    names = [name for figures in by_stream for name in figures]
    results: Results = {}
    if "heat_to_fluid_W" in names:
        results["heat_to_fluid_W"] = depth * solution.loss("flow")
    results |= {n: v for figures in by_stream for n, v in figures.items() if names.count(n) == 1}
    if len(streams) < 2:
        return results
    for stream, figures in zip(streams, by_stream, strict=True):
        volumes, flows = solution.stream_volumes(stream), mass_flows(solution).by_boundary
        speed = np.linalg.norm(solution.fields["velocity"], axis=1)
        figures["temperature_K"] = solution.mean(volumes, solution.fluid_temperature)
        figures["speed_m_s"] = solution.mean(volumes, speed)
        if stream.openings:
            entering = [flows[c.boundary][1] - flows[c.boundary][0] for c in stream.openings]
            figures["mass_flow_kg_s"] = depth * sum(max(flow, 0.0) for flow in entering)
        results |= {f"streams.{stream.name}.{name}": value for name, value in figures.items()}
    return results


def flow_details(solution: Solution) -> Figures:
    """The figures of the streams, and the force on and the flow through each boundary."""
    model, loads, results = solution.model, BoundaryForces(solution), _of_streams(solution)
    headline = tuple(name for name in results if "." not in name)
    # A solid that a drag holds takes its force in its volume, not on its faces.
    has_forces = solution.discrete.streams and not model.porous_regions
    for name in solution.domain.boundaries:
        figures: Results = {}
        if has_forces and (force := loads.force(name)) is not None:
            axes = [i for i in range(len(force)) if i != model.radial]
            figures |= {f"force_{'xyz'[i]}_N": model.depth * force[i] for i in axes}
        if name in mass_flows(solution).by_boundary:
            leaving, entering = mass_flows(solution).by_boundary[name]
            figures["mass_flow_kg_s"] = model.depth * (entering - leaving)
            figures["pressure_Pa"] = loads.pressure(name)
        results |= {f"boundaries.{name}.{key}": value for key, value in figures.items()}
    return Figures(results, headline=headline)
