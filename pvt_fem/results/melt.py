"""How much has melted, in any problem."""

from collections.abc import Iterator, Mapping

import numpy as np

from pvt_fem.results.solution import Solution

MELTED = "melted_fraction"
STORAGE_LEFT_OUT = (
    "The storage of latent heat is left out. A steady state has melted as far as it would if its "
    "conditions lasted for ever. Only a run with time.end carries heat from one hour to the next."
)
_LEAST_LATENT_HEAT = 1e3  # J/kg; no real material has less


def melt_field(solution: Solution) -> dict[str, np.ndarray]:
    """The melted fraction by node, zero outside what melts; or nothing."""
    fractions = [own.nodes * own.fraction() for own in solution.system.melting]
    return {MELTED: np.max(fractions, axis=0)} if fractions else {}


def with_melt(
    results: dict[str, float | None], solution: Solution, names: Mapping[str, str]
) -> dict[str, float | None]:
    """The results with the melted share of the mass, in all and by region.

    A region goes by its name in `names`, unless two would then have the same.
    """
    if not (regions := solution.system.melting):
        return results
    total = solution.unknowns.total
    masses = [float(total(own.volumes)) * own.material.density for own in regions]
    labels = [names.get(own.name, own.name) for own in regions]
    labels = [
        label if labels.count(label) == 1 else own.name
        for label, own in zip(labels, regions, strict=True)
    ]
    shares = {
        f"regions.{label}.{MELTED}": solution.mean(own.volumes, own.fraction())
        for label, own in zip(labels, regions, strict=True)
    }
    overall = float(np.average(list(shares.values()), weights=masses))
    # The first results are the headline.
    return dict(list(results.items())[:2]) | {MELTED: overall} | results | shares


def melt_warnings(solution: Solution) -> Iterator[str]:
    """What a user who gave a latent heat might otherwise misread."""
    if solution.system.melting and not solution.discrete.is_transient:
        yield STORAGE_LEFT_OUT
    for own in solution.system.melting:
        if 0 < (heat := own.material.latent_heat) < _LEAST_LATENT_HEAT:
            yield (
                f"'{own.name}' has a latent heat of only {heat:g} J/kg. A bare number is in J/kg; "
                f'otherwise write "{heat:g} kJ/kg".'
            )
