"""The measured correlations of air layers."""

import numpy as np
import pytest

from pvt_fem.model import cavities


@pytest.mark.parametrize(
    ("rayleigh", "tilt", "nusselt"),
    [(1700, 0, 1), (48e3, 0, 3.41), (196e3, 0, 4.65), (48e3, 45, 3.10)],
)
def test_hollands_gives_the_values_worked_by_hand(rayleigh, tilt, nusselt):
    assert cavities.hollands(rayleigh, tilt) == pytest.approx(nusselt, abs=0.01)


def test_the_two_upright_correlations_agree():
    for rayleigh in np.geomspace(1e2, 1e6, 30):
        assert cavities.wright_upright(rayleigh, 40) == pytest.approx(
            cavities.elsherbiny_upright(rayleigh, 40), rel=0.12
        )


def test_the_standard_covers_every_tilt_with_only_a_small_jump():
    for rayleigh in (0, 1e3, 1e4, 5e4, 1e5):
        values = np.array([cavities.iso_15099(rayleigh, tilt, 40) for tilt in range(181)])
        assert values.min() >= 1
        assert values[-1] == pytest.approx(1)
        assert np.abs(np.diff(np.log(values))).max() < 0.1
    with pytest.raises(ValueError, match="tilt"):
        cavities.iso_15099(1e4, -10, 40)
