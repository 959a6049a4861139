"""A harp's flows from the pressures at its tees, with none of the product's code."""

import math

import numpy as np
from scipy.optimize import fsolve

DENSITY, VISCOSITY = 1000.0, 1e-3


def _head(flow, diameter):
    return flow * np.abs(flow) / (2 * DENSITY * (math.pi * diameter**2 / 4) ** 2)


def _poiseuille(flow, diameter, length):
    return 128 * VISCOSITY * length * flow / (math.pi * DENSITY * diameter**4)


def _riser_drop(flow, diameter, length):
    """Shah's apparent friction factor, and a head and a half for the two ends."""
    reynolds = 4 * np.abs(flow) / (math.pi * diameter * VISCOSITY)
    x = length / (diameter * reynolds)
    fanning = 3.44 / x**0.5 + (1.25 / (4 * x) + 16 - 3.44 / x**0.5) / (1 + 2.1e-4 / x**2)
    return (4 * fanning * x + 1.5) * _head(flow, diameter)


def _header_pressures(taken, diameter, pitch, is_dividing):
    """At each tee, from the open end inwards, over the pressure at the first tee."""
    outer = np.cumsum(taken[::-1])[::-1]  # on the side of the open end
    step = _head(outer, diameter) - _head(outer - taken, diameter)
    friction = _poiseuille(outer - taken, diameter, pitch)
    jump, along = (step, -friction) if is_dividing else (2 * step, friction)
    return np.append(0, np.cumsum((jump[:-1] + jump[1:]) / 2 + along[:-1]))


def laminar_harp(total, count, length, pitch, bore, header, is_diagonal):
    """The risers' flows in kg/s, and the drop from the first tee to the last in Pa."""
    order = slice(None, None, -1 if is_diagonal else 1)

    def misfits(unknowns):
        flows, drop = unknowns[:-1] * total, unknowns[-1]
        lower = drop + _header_pressures(flows, header, pitch, True)
        upper = _header_pressures(flows[order], header, pitch, False)[order]
        return [*(lower - upper - _riser_drop(flows, bore, length)), unknowns[:-1].sum() - 1]

    start = [*np.full(count, 1 / count), _riser_drop(total / count, bore, length)]
    found = fsolve(misfits, start, xtol=1e-12)
    return found[:-1] * total, found[-1]
