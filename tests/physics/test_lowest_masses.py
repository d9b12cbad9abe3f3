"""Below its data the model must join TaylorF2 without a bend; sub-solar searches depend on it."""

import lalsimulation
import numpy as np
import pytest

import kan_approximant
from benchmarks.accuracy.sub_solar import BOXES, random_sub_solar
from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from kan_approximant.training.sources.lal_models import lal_spectrum
from kan_approximant.training.sources.systems import System


def small_mismatch(x, reference, other, psd):
    """To second order in the differences, maximised over time and phase; that needs no dense grid."""
    weights = np.abs(reference) ** 2 * x / psd
    weights /= weights.sum()
    phase, gain = np.unwrap(np.angle(other / reference)), np.log(np.abs(other / reference))
    phase -= np.polyval(np.polyfit(x, phase, 1, w=np.sqrt(weights)), x)
    return weights @ (phase**2 + (gain - weights @ gain) ** 2) / 2


@pytest.mark.parametrize(
    ("total", "lowest", "system"),
    [
        (0.4, 20, (1, 0, 0)),
        (0.2, 20, (1, 0, 0)),
        (2.0, 5, (1, 0, 0)),
        (0.6, 10, (2, 0.1, -0.1)),
        (0.1, 20, (3, 0, 0)),
        (1.0, 20, (4, 0, 0)),
    ],
)
def test_no_farther_from_xas_than_taylorf2_is(total, lowest, system):
    system, frequencies = System("", *system), np.geomspace(lowest, 1024, 3000)
    x, psd = frequencies * total * SOLAR_MASS_SECONDS, np.vectorize(lalsimulation.SimNoisePSDaLIGOZeroDetHighPower)
    mass2 = total / (1 + system.q)
    ours, _ = kan_approximant.waveform(frequencies, system.q * mass2, mass2, system.chi1, system.chi2)
    xas, taylorf2 = (lal_spectrum(name, system, x) for name in ("IMRPhenomXAS", "TaylorF2"))
    found, baseline = (small_mismatch(x, xas, h, psd(frequencies)) for h in (ours, taylorf2))
    assert found < max(2 * baseline, 1.5e-4)


def test_nor_is_any_of_500_random_binaries():
    assert random_sub_solar(BOXES[0]).max() < 1
