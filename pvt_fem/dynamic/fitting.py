"""What only full solves can tell of a network, by least squares on their heat and temperatures.

Each unknown has a prior, so the network keeps to its physics wherever the solves say nothing.
Factors are fitted by their logarithms.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from pvt_fem.collectors.section import Section
from pvt_fem.dynamic.friction import fitted_friction
from pvt_fem.dynamic.network.coolant import Coolant
from pvt_fem.dynamic.network.curve import Curve
from pvt_fem.dynamic.network.envelope import Envelope
from pvt_fem.dynamic.network.inputs import Inputs
from pvt_fem.dynamic.network.light import Optics
from pvt_fem.dynamic.network.stepping import Network
from pvt_fem.dynamic.regression import Misses, Regression, Unknown, Values, continued, knots_over
from pvt_fem.dynamic.sampling import CELL, HEAT, HOTTEST, POWER, Sample, inputs_of, results_of
from pvt_fem.errors import NotConvergedError

# The misses that count as one standard deviation: of a power, as a share; and of the cells, in K.
_SHARE, _KELVIN = 0.002, 0.05
LEAST_SHARE = 0.1  # of a power's peak; the miss of a smaller one is weighed against this
_SPACING, _BEND = 0.15, 0.01  # of the knots over the logarithm of the flow; a curve's usual bend
_EXACT, _NEARLY = 1e-6, 1e-3  # K, of a steady state, and of one that only gives a derivative
_WEIGHTS = ("by Prandtl", "linear", "square", "back wall")  # the curves that follow the level
_SUNNY = 300.0  # W/m2


def _scaled(optics: Optics, values: Values) -> Optics:
    factors = np.exp(np.append(np.full(len(optics.diffuse) - 1, values["light"]), values["power"]))
    return replace(optics, beam=optics.beam * factors[:, None], diffuse=optics.diffuse * factors)


def _outer_unknowns(network: Network, section: Section) -> dict[str, Unknown]:
    """Flat layers leave little to correct, and the plies of any other shape far more."""
    doubt = 0.02 if section.is_flat else 0.15
    unknowns = {
        "front": Unknown(np.zeros(2), doubt),  # its convection and its radiation
        "back": Unknown(0.0, 3 * doubt),
        "edges": Unknown(0.0, 5 * doubt),  # W/(m2 K)
        "light": Unknown(0.0, 0.01),
        "power": Unknown(0.0, 0.01),
    }
    if network.gaps:
        unknowns["gaps"] = Unknown(np.zeros(2), 0.3)
    if not section.is_flat:  # those before, between and behind the cells and the coolant
        unknowns["solids"] = Unknown(np.zeros(3), 0.7)
    return unknowns


def _passage_unknowns(coolant: Coolant, section: Section) -> dict[str, Unknown]:
    unknowns = {
        "local share": Unknown(0.5, 0.4),
        "entry": Unknown(0.1, 0.15),
        "spread": Unknown(np.log(0.003), 1.0),
    }
    if coolant.wets[1]:  # the radiation while it flows and at rest, and the convection at rest
        unknowns["walls"] = Unknown(np.zeros(3), 0.3)
    if coolant.cavity:
        unknowns["cavity"] = Unknown(np.zeros(3), 0.3)
    elif coolant.wets[1]:
        unknowns["contact"] = Unknown(np.log(0.01), 1.0 if section.is_flat else 4.0)
        if coolant.walls.exchange:
            unknowns["ends"] = Unknown(np.zeros(2), 0.2)
    return unknowns


class Fit:
    """The unknowns of one network, whose scales come from its first solves."""

    def __init__(
        self, network: Network, section: Section, samples: Sequence[Sample], envelope: Envelope
    ) -> None:
        self._network, self._envelope = network, envelope
        self._inputs = self._inputs_of(samples)
        self._peaks = {name: np.abs(results_of(samples, name)).max() for name in (HEAT, POWER)}
        unknowns = _outer_unknowns(network, section)
        if network.coolant:
            unknowns |= _passage_unknowns(network.coolant, section)
            unknowns |= self._transfer_unknowns(network.coolant, samples)
        self._regression = Regression(unknowns)

    def _inputs_of(self, samples: Sequence[Sample]) -> Inputs:
        """A draught is taken as it was solved, so that its friction can be fitted apart."""
        inputs, coolant = inputs_of(samples), self._network.coolant
        if coolant and coolant.is_drawn:
            return inputs._replace(flow=np.abs(results_of(samples, "mass_flow_kg_s")))
        return inputs

    def _transfer_unknowns(self, coolant: Coolant, samples: Sequence[Sample]) -> dict[str, Unknown]:
        flows = self._inputs.flow > 0
        inlet, flow = self._inputs.inlet[flows], self._inputs.flow[flows]
        reynolds, level, self._least_flow = np.zeros(1), np.log(100.0), 1.0
        if flows.any():
            outlet = results_of(samples, "outlet_temperature_K")[flows]
            mean = (inlet + np.where(outlet, outlet, inlet)) / 2
            ends = (flow.min() / 2, flow.max()) if coolant.is_drawn else self._envelope.flow
            self._least_flow = ends[0] / 2
            fluidities = coolant.hydraulics.fluidity(np.append(inlet, mean))
            reynolds = np.add(np.log(ends), [fluidities.min(), fluidities.max()])
            heat, cells = (results_of(samples, name)[flows] for name in (HEAT, CELL))
            level = np.log(np.abs(heat).sum() / np.abs(cells - mean).sum() / self._network.area)
        self._knots = knots = knots_over(reynolds, _SPACING)
        is_duct = all(coolant.wets)
        return ({"back wall": Unknown(np.zeros(len(knots)), 1.0, _BEND / 2)} if is_duct else {}) | {
            "level": Unknown(level + 0.4 * (knots - knots.mean()), 4.0, _BEND),
            "by Prandtl": Unknown(np.full(len(knots), 0.25), 0.4, _BEND / 5),
            "linear": Unknown(np.zeros(len(knots)), 0.4, _BEND),
            "square": Unknown(np.zeros(len(knots)), 0.15, _BEND),
            "resistance": Unknown(-level - 2, 1.5),
        }

    def _coolant(self, coolant: Coolant, values: Values) -> Coolant:
        by_flow = continued(self._knots, values["level"], 0.0, (0.0, 0.8))
        others = (Curve(self._knots, values[n]) for n in _WEIGHTS if n in values)
        still = coolant.walls_at_rest
        radiation, at_rest, stirring = np.exp(values.get("walls", np.zeros(3)))
        to_inlet, to_outdoors = values.get("ends", np.zeros(2))
        if cavity := coolant.cavity:
            factor, lewis, mixing = np.exp(values["cavity"])
            evaporation = replace(cavity.lewis_factor, values=lewis * cavity.lewis_factor.values)
            mixing *= cavity.mixing
            cavity = replace(cavity, factor=factor, lewis_factor=evaporation, mixing=mixing)
        return replace(
            coolant,
            walls=replace(coolant.walls, exchange=radiation * coolant.walls.exchange),
            walls_at_rest=replace(still, exchange=at_rest * still.exchange, factor=stirring),
            cavity=cavity,
            is_drawn=False,
            weights=(by_flow, *others),
            at_rest=coolant.at_rest or np.exp(by_flow.values[0]),
            least_flow=self._least_flow,
            resistance=np.exp(values["resistance"][0]),
            entry=values["entry"][0],
            local_share=values["local share"][0],
            end_losses=(to_inlet, to_outdoors),
        )

    def _with(self, values: Values) -> Network:
        network, factors = self._network, {name: np.exp(value) for name, value in values.items()}
        front, *backs, edges = network.outdoors.faces
        (convection, radiation), (back,) = factors["front"], factors["back"]
        faces = (
            replace(front, factor=convection, emissivity=radiation * front.emissivity),
            *(replace(f, factor=back * f.factor, emissivity=back * f.emissivity) for f in backs),
            replace(edges, in_calm=edges.in_calm + values["edges"][0]),
        )
        stirred, radiated = factors.get("gaps", (1.0, 1.0))
        gaps = (replace(g, factor=stirred, exchange=radiated * g.exchange) for g in network.gaps)
        passage = network.coolant.walls.link if network.coolant else network.cells.node
        links = np.arange(len(network.conductances))
        zones = np.searchsorted(sorted([network.cells.node, passage]), links, "right")
        conductances = network.conductances * factors.get("solids", np.ones(3))[zones]
        if "contact" in factors:
            conductances[passage] = factors["contact"][0]
        (spread,) = factors.get("spread", (0.0,))
        return replace(
            network,
            conductances=conductances,
            gaps=tuple(gaps),
            outdoors=replace(network.outdoors, faces=faces, spread=spread),
            optics=_scaled(network.optics, values),
            coolant=network.coolant and self._coolant(network.coolant, values),
        )

    def _misses(self, inputs: Inputs, wanted: dict[str, np.ndarray]) -> tuple[Misses, Misses]:
        """The two functions that `Regression.fit` takes. Rows go by result, and then by moment."""
        state = self._network.uniform(wanted[CELL])
        scales = {CELL: _KELVIN + 0 * wanted[CELL]} | {
            name: _SHARE * np.maximum(np.abs(wanted[name]), LEAST_SHARE * peak + 1e-9)
            for name, peak in self._peaks.items()
        }

        def misses(values: Values, tolerance: float = _EXACT) -> np.ndarray:
            try:
                found, results = self._with(values).steady(inputs, state, tolerance)
            except NotConvergedError:  # the search then takes a shorter step
                return np.full(len(scales) * len(inputs.air), 1e6)
            if tolerance == _EXACT:
                state[:] = found
            return np.ravel([(getattr(results, n) - wanted[n]) / scales[n] for n in scales])

        return misses, lambda values: misses(values, _NEARLY)

    def to(self, samples: Sequence[Sample]) -> Network:
        """The network that best gives the answers of some solves."""
        inputs = self._inputs_of(samples)
        wanted = {name: results_of(samples, name) for name in (CELL, HEAT, POWER)}
        network = self._with(self._regression.fit(*self._misses(inputs, wanted)))
        if not (network.coolant and self._network.coolant):
            return network
        is_drawn, mean = self._network.coolant.is_drawn, network.steady(inputs)[0][-1].mean(axis=0)
        known, air = network.coolant.hydraulics, network.outdoors.air(inputs)
        hydraulics = fitted_friction(known, is_drawn, samples, inputs, air, mean)
        coolant = replace(network.coolant, hydraulics=hydraulics, is_drawn=is_drawn)
        return replace(network, coolant=coolant)

    def least_sure(self, network: Network, candidates: Inputs, count: int) -> list[int]:
        """The `count` or fewer of some moments whose solves would tell most about the `network`."""
        results = network.steady(candidates)[1]
        inputs = candidates._replace(flow=np.abs(results.mass_flow_kg_s))
        rows = self._regression.least_sure(*self._misses(inputs, results._asdict()), count)
        return list(dict.fromkeys(row % len(inputs.air) for row in rows))


def with_hot_spot(network: Network, samples: Sequence[Sample]) -> Network:
    """The network with the weights that give the hottest cell of the solves in which it matters."""
    samples = [sample for sample in samples if sample.conditions.irradiance > _SUNNY]
    matters = (results_of(samples, HOTTEST) > 0) & (results_of(samples, HEAT) >= 0)
    if not (samples := [sample for sample, kept in zip(samples, matters, strict=True) if kept]):
        return network
    inputs = inputs_of(samples)
    state, results = network.steady(inputs)
    terms = network.hot_spot_terms(state, results.heat_to_fluid_W / network.area, inputs.air)
    excess = results_of(samples, HOTTEST) - results_of(samples, CELL) - terms[0]
    return replace(network, hot_spot=tuple(nnls(terms.T, excess)[0]))
