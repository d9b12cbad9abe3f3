"""Conventions and invariances, on every evaluator."""

import doctest
import pickle
import warnings

import numpy as np
import pytest

import kan_approximant
from kan_approximant import ExtrapolationWarning, UniformGrid
from kan_approximant._calls.time_domain import TURN_ON, Layout
from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from tests.support import assert_same_waveform, corners, masses, random_binaries

GRID = UniformGrid(1 / 8, 8193)
USUAL = {"distance": 400.0, "f_ref": 20.0, "f_min": 20.0}


def test_the_packages_example():
    result = doctest.testmod(kan_approximant)
    assert result.attempted and not result.failed


def test_equal_mass_within_rounding(model):
    nearly = model.waveform(GRID, 5.2, np.nextafter(5.2, 0), 0.3, -0.5, **USUAL)
    assert_same_waveform(nearly, model.waveform(GRID, 5.2, 5.2, 0.3, -0.5, **USUAL))
    assert_same_waveform(nearly, model.waveform(GRID, 5.2, 5.2 - 1e-9, 0.3, -0.5, **USUAL), phase=1e-6)


@pytest.mark.filterwarnings("error", "ignore::kan_approximant.ExtrapolationWarning")
def test_finite_over_the_domain(model):
    with np.errstate(all="raise"):
        plus, cross = model.waveform(UniformGrid(8.0, 257), *random_binaries(2, 1000, model.limits).T, inclination=1.0)
    assert np.isfinite(plus).all() and np.isfinite(cross).all()
    assert not plus[:, 0].any() and not cross[:, 0].any()
    assert plus[:, 1].all()


@pytest.mark.parametrize("phase", [0.0, 0.3, 1e15])
def test_phase_at_the_reference_frequency(model, phase):
    plus, _ = model.waveform(GRID, 36, 29, phase=phase, **USUAL)
    assert plus[160] / abs(plus[160]) == pytest.approx(np.exp(-0.75j * np.pi) * np.exp(1j * phase) ** 2, abs=1e-8)


def test_reference_frequency_defaults_to_the_bands_start_and_may_lie_outside(model):
    assert_same_waveform(model.waveform(GRID, 36, 29, f_min=19.9), model.waveform(GRID, 36, 29, f_ref=20, f_min=20))
    whole, _ = model.waveform([10.0, 50.0], 36, 29)
    assert_same_waveform(model.waveform([50.0], 36, 29, f_ref=10)[0], whole[1:])


@pytest.mark.parametrize(("inclination", "ratio"), [(0, -1j), (0.7, -0.9651j), (np.pi / 2, 0), (np.pi, 1j)])
def test_polarisations(model, inclination, ratio):
    plus, cross = model.waveform([20.0, 100.0], 36, 29, inclination=inclination)
    np.testing.assert_allclose(cross / plus, ratio, atol=1e-4)
    np.testing.assert_allclose(plus, model.waveform([20.0, 100.0], 36, 29)[0] * (1 + np.cos(inclination) ** 2) / 2)


def test_swapping_the_bodies(model):
    assert_same_waveform(
        model.waveform(GRID, 36, 12, 0.5, -0.3, **USUAL), model.waveform(GRID, 12, 36, -0.3, 0.5, **USUAL)
    )


def test_swapping_the_spins_at_equal_mass(model):
    assert_same_waveform(
        model.waveform(GRID, 20, 20, 0.8, -0.3, **USUAL), model.waveform(GRID, 20, 20, -0.3, 0.8, **USUAL)
    )


@pytest.mark.parametrize("scale", [10.0**power for power in range(1, 10)])
def test_mass_scales_out(model, scale):
    frequencies = np.geomspace(50, 3e4, 500)
    heavy = model.waveform(frequencies / scale, scale * 0.7, scale * 0.3, 0.4, 0.1)
    assert_same_waveform(np.array(heavy) / scale**2, model.waveform(frequencies, 0.7, 0.3, 0.4, 0.1))


def test_the_band_includes_both_ends_and_stops_at_the_cutoff(model):
    assert np.flatnonzero(model.waveform(GRID, 36, 29, f_min=20, f_max=300)[0])[[0, -1]].tolist() == [160, 2400]
    assert np.flatnonzero(model.waveform(GRID, 36, 29)[0])[-1] == int(8 * 0.3 / (65 * SOLAR_MASS_SECONDS))


def test_any_kind_of_frequencies(model):
    base = np.arange(20, 420)
    expected, order = model.waveform(base.astype(float), 36, 29)[0], np.random.default_rng(0).integers(0, 400, 999)
    unaligned = np.frombuffer(b"x" + base.astype(float).tobytes(), offset=1)
    strided = np.repeat(base.astype(float), 3)[::3]
    for frequencies in (base, base.tolist(), range(20, 420), base.astype("f4"), base.astype(">f8"), strided, unaligned):
        assert_same_waveform(model.waveform(frequencies, 36, 29)[0], expected)
    assert_same_waveform(model.waveform(base[order], 36, 29, f_ref=20)[0], expected[order])
    assert_same_waveform(model.waveform(base[::-1], 36, 29)[0], expected[::-1])
    assert_same_waveform(model.waveform(base.reshape(20, 20).T, 36, 29)[0], expected.reshape(20, 20).T)
    assert_same_waveform(model.waveform(20, 36, 29)[0], expected[0])


def test_peak_at_zero_and_nothing_wrapped_at_each_corner(model):
    unit = 60 * SOLAR_MASS_SECONDS
    for q, chi1, chi2 in corners(model.calibrated):
        layout = Layout.holding(*masses(60, q), 20.0, 4096.0)
        spectra = model.waveform(layout.grid, *masses(60, q), chi1, chi2, f_min=TURN_ON * 20)
        envelope, times = np.hypot(*(layout.to_time(h, 20.0) for h in spectra)), layout.times()
        assert abs(times[np.argmax(envelope)]) < 5 * unit
        assert envelope[times > 200 * unit].max() < 1e-3 * envelope.max()
        assert envelope[:400].max() < 1e-3 * envelope.max()


def test_frequency_time_frequency_round_trip(model):
    layout = Layout.holding(36, 29, 20.0, 2048.0)
    plus, _ = model.waveform(layout.grid, 36, 29, f_min=TURN_ON * 20)
    back = np.fft.rfft(np.roll(layout.to_time(plus, 20.0), layout.after)) / 2048.0
    band = slice(round(20 / layout.grid.delta_f), None)
    assert np.linalg.norm((back - plus)[band]) / np.linalg.norm(plus[band]) < 1e-14


def test_one_warning_outside_the_calibrated_box(model):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.waveform([30.0], np.float32(8.1 * 8), np.float32(8.1), np.float32(0.8), np.float32(-0.8))
        assert not caught
        model.waveform([30.0], 36, 29, 0.9)
        model.waveform([30.0], 36, 3)
    assert [warning.category for warning in caught] == [ExtrapolationWarning]


def test_a_model_pickles():
    model = kan_approximant.load_model()
    assert_same_waveform(pickle.loads(pickle.dumps(model)).waveform(GRID, 36, 29), model.waveform(GRID, 36, 29))
