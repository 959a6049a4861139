"""Measured heat transfer across a slender layer of air between two isothermal plates.

The Rayleigh and Nusselt numbers are on the gap, and the aspect is the length along the slope over
the gap. The tilt is in degrees: 0 is level with the warm plate below, 90 is upright, and 180 is
level with the warm plate above.
"""

import math

CRITICAL_RAYLEIGH = 1708.0  # at which a level layer that is heated from below begins to turn over


def hollands(rayleigh: float, tilt: float = 0.0) -> float:
    """The Nusselt number of a layer that is heated from below.

    Hollands, Unny, Raithby and Konicek (1976), J. Heat Transfer 98, 189-193. It was fitted for
    tilts up to 70 degrees and Rayleigh numbers up to 1e5, in layers with an aspect of 48. The level
    form holds up to about 1e8 (Hollands, Raithby and Konicek 1975).
    """
    across = rayleigh * math.cos(math.radians(tilt))
    if across <= CRITICAL_RAYLEIGH:
        return 1.0
    onset = CRITICAL_RAYLEIGH / across
    rolls = 1.44 * (1 - onset) * (1 - onset * math.sin(math.radians(1.8 * tilt)) ** 1.6)
    return float(1 + rolls + max((across / 5830) ** (1 / 3) - 1, 0.0))


def elsherbiny_upright(rayleigh: float, aspect: float) -> float:
    """The Nusselt number of an upright layer.

    ElSherbiny, Raithby and Hollands (1982), J. Heat Transfer 104, 96-102. It was fitted for aspects
    from 5 to 110 and Rayleigh numbers from 1e2 to 2e7.
    """
    if rayleigh <= 1:
        return 1.0
    cells = 0.104 * rayleigh**0.293 / (1 + (6310 / rayleigh) ** 1.36)
    turbulent, ends = 0.0605 * rayleigh ** (1 / 3), 0.242 * (rayleigh / aspect) ** 0.272
    return float(max(turbulent, (1 + cells**3) ** (1 / 3), ends))


def elsherbiny_at_60_degrees(rayleigh: float, aspect: float) -> float:
    """The Nusselt number at a tilt of 60 degrees, with the source and range of the upright one."""
    if rayleigh <= 1:
        return 1.0
    delay = 0.5 / (1 + (rayleigh / 3160) ** 20.6) ** 0.1
    rolls = (1 + (0.0936 * rayleigh**0.314 / (1 + delay)) ** 7) ** (1 / 7)
    return float(max(rolls, (0.104 + 0.175 / aspect) * rayleigh**0.283))


def wright_upright(rayleigh: float, aspect: float) -> float:
    """The Nusselt number of an upright layer, as ISO 15099 has it.

    Wright (1996), ASHRAE Transactions 102(1), 940-946, fitted it for windows: aspects above 25 and
    Rayleigh numbers up to 1e6. The standard adds ElSherbiny's bound for shorter layers.
    """
    if rayleigh <= 1e4:
        slender = 1 + 1.7596678e-10 * rayleigh**2.2984755
    elif rayleigh <= 5e4:
        slender = 0.028154 * rayleigh**0.4134
    else:
        slender = 0.0673838 * rayleigh ** (1 / 3)
    return float(max(slender, 0.242 * (rayleigh / aspect) ** 0.272))


def iso_15099(rayleigh: float, tilt: float, aspect: float) -> float:
    """The Nusselt number at any tilt from 0 to 180 degrees, by ISO 15099:2003, section 5.3.3.

    It joins the correlations above, and jumps at 60 degrees, where two of them meet. The form for
    a layer that is heated from above is that of Arnold, Catton and Edwards (1976).
    """
    if not 0 <= tilt <= 180 or rayleigh < 0:
        raise ValueError("The tilt must be from 0 to 180 degrees, and Ra must not be negative.")
    if tilt < 60:
        return hollands(rayleigh, tilt)
    upright = wright_upright(rayleigh, aspect)
    if tilt < 90:
        sloping = elsherbiny_at_60_degrees(rayleigh, aspect)
        return sloping + (upright - sloping) * (tilt - 60) / 30
    return 1 + (upright - 1) * math.sin(math.radians(tilt))
