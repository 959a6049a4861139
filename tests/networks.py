"""Networks that need no full solve: a module in uniform convection, and made-up answers."""

from dataclasses import replace

import numpy as np

from pvt_fem.collectors.case import settings_of
from pvt_fem.dynamic import building
from pvt_fem.dynamic.network.inputs import Inputs
from pvt_fem.dynamic.outdoors import solved_wind
from pvt_fem.runtime.progress import Progress
from pvt_fem.simulation.answers import Answer

AIR = 293.15


class Uniform:
    """In place of a solved table of convection."""

    answers = ()

    def __init__(self, front, back):
        self._coefficients = {"front": front, "back": back}

    def solve(self, *_):
        pass

    def coefficient(self, surface, _, excess):
        return np.full(len(excess), float(self._coefficients.get(surface, 0.0)))


def module_network(case, front, back):
    wind = solved_wind(settings_of(case), Uniform(front, back), 10.0, Progress())
    return building.network_of(case, building.section_of(case), wind, building.lights_of(case))


def inputs(**given):
    """Steady, dry and dark, with everything as warm as the air, unless it is given."""
    usual = {"seconds": np.inf, "air": AIR, "sky": AIR, "inlet": AIR, "wind": 1, "bearing": np.nan}
    return Inputs.of(**dict.fromkeys(Inputs._fields, 0.0) | usual | given)


def answering(results_of):
    """In place of `sampling.answered`, by a function of a sample."""

    def answered(samples, _):
        return [replace(s, answer=Answer([], results_of(s))) for s in samples]

    return answered
