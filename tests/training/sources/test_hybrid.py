"""The (2,2) teacher's ringdown at large mass ratios, where DANSur's is not to be trusted."""

import numpy as np
import pytest

from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.dansur import DANSur
from kan_approximant.training.sources.hybrid import RINGDOWN_DOUBTFUL_Q, Hybrid, held_after_peak
from kan_approximant.training.sources.strain import Strain
from kan_approximant.training.sources.systems import System

PHENOM = Approximant("IMRPhenomT", 0.003, 1.0)


@pytest.fixture
def teacher(data):
    return Hybrid(PHENOM, DANSur(data / "dansur22_weights.npz"))


def rates(strain):
    """The frequency and the rate of decay, from 30 to 50 M after the peak."""
    late = strain.centred().at(np.array([30.0, 50.0]))
    return np.diff([late.phase, np.log(late.amplitude)])[:, 0] / 20


def test_the_ringdown_is_the_approximants_where_dansurs_is_wrong(teacher):
    system = System("", 7.0, -0.8, 0.0)
    expected = rates(PHENOM.strain(system))
    assert rates(teacher.surrogate.strain(system)) != pytest.approx(expected, rel=0.05)
    assert rates(teacher.strain(system)) == pytest.approx(expected, rel=3e-3)


def test_shifts_and_a_gain_are_no_difference_to_hold():
    plain = PHENOM.strain(System("", 5.0, 0.3, 0.0)).centred()
    moved = Strain(plain.times + 1.3, 1.02 * plain.amplitude, plain.phase + 0.4)
    held = held_after_peak(moved, plain, 0.25).between(-100, 80)
    np.testing.assert_allclose(held.mode, moved.between(-100, 80).mode, rtol=2e-4)


def test_no_step_where_the_hold_begins(teacher):
    times, q = np.arange(-100.0, 60.0), RINGDOWN_DOUBTFUL_Q[0]
    below, above = (teacher.strain(System("", q + step, -0.5, 0.2)).at(times) for step in (0.0, 1e-3))
    np.testing.assert_allclose(above.amplitude, below.amplitude, rtol=2e-3)
    np.testing.assert_allclose(np.diff(above.phase), np.diff(below.phase), rtol=2e-3)
