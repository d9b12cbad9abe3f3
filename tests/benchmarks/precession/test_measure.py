"""The precessing mismatch, on signals whose answer is known, and against figures made elsewhere."""

import numpy as np
import pytest

from benchmarks.accuracy.precession.scoring import XPHM, compare
from benchmarks.references.cache import NO_CACHE
from benchmarks.references.precessing import draws, surrogate_outputs
from kan_approximant.training.data.conditioning import planck_ramp
from kan_approximant.training.study.comparing.measure import mismatch
from kan_approximant.training.study.comparing.signals import KANPHM, Phenom, Window, transform
from kan_approximant.training.study.comparing.spectra import Reference, band

CASES = draws(4, 1, 8.0, (0.3, 0.8), ell=5)


def disguised(signal, case, x):
    """Delayed, with the spins turned, and with the polarisations turned."""
    plus, cross = signal(x, case.inclination, np.array([case.phase]), 2.0)[0] * np.exp(-2j * np.pi * 31.3 * x)
    return np.array([0.6 * plus + 0.8 * cross, 0.6 * cross - 0.8 * plus])


@pytest.mark.parametrize(("index", "mass", "floor"), [(0, 20, 1e-7), (1, 60, 1e-7), (2, 100, 1e-6), (3, 300, 1e-4)])
def test_a_model_matches_itself(index, mass, floor):
    case, signal = CASES[index], KANPHM(CASES[index].system)
    reference = Reference(mass, disguised(signal, case, band(mass)))
    assert mismatch(reference, signal, case.inclination, 5) < floor
    assert mismatch(reference, signal, case.inclination + 0.2, 5) > 2e-4


def test_imrphenomxphm_matches_itself():
    case, signal = CASES[0], Phenom(XPHM, CASES[0].system)
    assert mismatch(Reference(100.0, disguised(signal, case, band(100.0))), signal, case.inclination, 4) < 1e-7


def test_what_a_short_record_lacks_counts_against_no_model():
    case, period = CASES[0], 2**17
    signal, x, times = KANPHM(case.system), np.arange(1, period // 2 + 1) / period, np.arange(-1000, 150)
    spectra = disguised(signal, case, x.clip(0.004)) * planck_ramp(x, 0.004, 0.006)
    plus, cross = np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))))[:, times]
    record = Reference(120.0, transform(times, plus - 1j * cross, band(120.0)), Window.over(times))
    assert mismatch(record, signal, case.inclination, 5) < 3e-6
    assert mismatch(record._replace(window=None), signal, case.inclination, 5) > 1e-4
    with pytest.raises(ValueError, match="100 solar masses or more, not 90"):
        mismatch(Reference(90.0, disguised(signal, case, band(90.0)), record.window), signal, case.inclination, 5)


def test_imrphenomxphm_scores_as_in_a_separate_implementation(data):
    (scores,) = compare(surrogate_outputs(data / "nrsur7dq4_outputs.npz"), NO_CACHE, [XPHM], ours=[]).scores.values()
    assert np.percentile(scores, [0, 50, 100]) == pytest.approx([4e-3, 2.7e-2, 6e-2], rel=0.05)
