"""Scans of the shipped model for kinks, seams and chirps that run backwards."""

import numpy as np
import pytest

import kan_approximant
from kan_approximant._physics.binary import Binary
from kan_approximant._physics.dominant_mode import Mode
from kan_approximant._physics.network import join_frequency
from kan_approximant._physics.remnant import ringdown
from kan_approximant.training.fit.dominant.continuation import spin_terms
from tests.support import random_binaries

MODEL = kan_approximant.load_model()
BINARY = Binary.from_components(*random_binaries(3, 300, MODEL.limits).T)
MODE = Mode(MODEL._network, BINARY)


def logarithm(mode, x):
    return np.log(mode.amplitude(x)) + 1j * mode.phase(x)


@pytest.mark.parametrize(
    "held", [(1.0, 0.8, -0.8), (1.5, 0.0, 0.5), (8.0, 0.8, 0.8), (8.0, -0.8, 0.0), (20.0, 0.99, -0.99)]
)
@pytest.mark.parametrize(("axis", "low", "high"), [(0, 1 / 20, 20), (1, -0.99, 0.99), (2, -0.99, 0.99)])
def test_no_kink_along_any_parameter(held, axis, low, high):
    """Halving the step quarters every second difference of a smooth curve, and only halves that of a kink."""
    line = np.tile(held, (4001, 1))
    line[:, axis] = np.geomspace(low, high, 4001) if axis == 0 else np.linspace(low, high, 4001)
    mode = Mode(MODEL._network, Binary.from_components(line[:, 0], 1.0, *line.T[1:]))
    curves = logarithm(mode, np.tile([0.002, 0.01, 0.03, 0.06], (len(line), 1)))
    for part in (curves.real, curves.imag):
        fine, coarse = np.abs(np.diff(part, 2, axis=0))[1:-1], np.abs(part[4:] - 2 * part[2:-2] + part[:-4])
        assert (np.abs(4 * fine - coarse) < 0.1 * coarse.max(0)).all()


def test_no_seam_where_the_calibration_ends():
    """Neighbours across the box's faces, and through the blend, are no farther apart than those inside it."""
    x = np.geomspace(0.006, 0.06, 200) * np.ones((61, 1))
    for line in ((np.linspace(6, 12, 61), 1.0, 0.3, 0.0), (np.full(61, 2.0), 1.0, np.linspace(0.6, 0.9, 61), 0.0)):
        phase = Mode(MODEL._network, Binary.from_components(*np.broadcast_arrays(*line))).phase(x)
        steps = np.diff(phase, axis=0).std(1)
        assert np.abs(np.diff(np.log(steps))).max() < 0.05


@pytest.mark.parametrize("where", ["lowest fitted frequency", "roll-on", "join"])
def test_value_and_slope_are_continuous_at_the_bands_ends(where):
    join = join_frequency(MODEL._network.join, ringdown(BINARY))[:, None]
    centre = {"lowest fitted frequency": MODEL._description.lowest_mf, "roll-on": 0.0059, "join": join}[
        where
    ] + 0 * join
    below, at, above = logarithm(MODE, centre * (1 + np.array([-1e-6, 0, 1e-6]))).T
    for part in (np.real, np.imag):
        np.testing.assert_allclose(part(above - at), part(at - below), rtol=2e-3, atol=1e-8)


def test_each_frequency_comes_after_the_lower_ones():
    x = ringdown(BINARY).frequency[:, None] * np.geomspace(1e-4, 0.9, 1500)
    assert (np.diff(-np.diff(MODE.phase(x)) / np.diff(x)) > 0).all()


def test_the_tail_dies_away_and_stays_at_the_ringdown():
    x = np.linspace(join_frequency(MODEL._network.join, ringdown(BINARY)), 0.3, 50, axis=1)
    amplitude, times = MODE.amplitude(x), -np.diff(MODE.phase(x)) / np.diff(x) / (2 * np.pi)
    assert (np.diff(amplitude) < 0).all()
    assert (amplitude[:, -1] < 1e-4 * MODE.amplitude(ringdown(BINARY).frequency[:, None])[:, 0]).all()
    assert -20 < times.min() < times.max() < 80


def test_the_residuals_are_only_shifts_and_the_known_spin_terms_at_low_frequency():
    x = np.tile([1e-7, 2e-7, 3e-7], (len(BINARY.eta), 1))
    assert np.abs(np.diff(MODE._residual(MODE._phase, x) - spin_terms(BINARY, x.T).T, 2)).max() < 1e-3
    assert np.abs(MODE._residual(MODE._amplitude, x)).max() < 1e-3
