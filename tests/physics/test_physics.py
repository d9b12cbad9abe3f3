"""The analytic pieces, against LAL, SciPy and tabulated Kerr modes."""

import lal
import lalsimulation
import numpy as np
import pykerr
import pytest
from scipy.interpolate import BSpline

import kan_approximant
from kan_approximant import Domain
from kan_approximant._domain import WIDEST_DOMAIN
from kan_approximant._physics.baseline import (
    newtonian_amplitude,
    phase_coefficients,
    taylorf2_phase,
    taylorf2_slope,
)
from kan_approximant._physics.binary import Binary
from kan_approximant._physics.constants import MEGAPARSEC_SECONDS, SOLAR_MASS_SECONDS
from kan_approximant._physics.dominant_mode import Mode
from kan_approximant._physics.duration import duration_bound
from kan_approximant._physics.harmonics import MODES
from kan_approximant._physics.remnant import remnant, ringdown
from kan_approximant._physics.splines import Basis
from tests.support import random_binaries

BINARIES = random_binaries(0, 30, Domain(20, 0.99))


def test_units_are_lals():
    assert pytest.approx(lal.MTSUN_SI, rel=1e-15) == SOLAR_MASS_SECONDS
    assert pytest.approx(1e6 * lal.PC_SI / lal.C_SI, rel=1e-15) == MEGAPARSEC_SECONDS


def test_phase_coefficients_are_lals():
    for row in BINARIES:
        series = lalsimulation.SimInspiralTaylorF2AlignedPhasing(*row, lal.CreateDict())
        powers, log5, log6 = phase_coefficients(Binary.from_components(*row))
        expected = np.r_[series.v[:8], series.vlogv[5:7]] / series.v[0]
        np.testing.assert_allclose([*powers, log5, log6], expected, rtol=1e-11, atol=1e-10)


def test_baseline_is_lals_taylorf2():
    mass1, mass2, chi1, chi2 = 6.0, 2.0, 0.6, -0.4
    plus, _ = lalsimulation.SimInspiralChooseFDWaveform(
        mass1 * lal.MSUN_SI, mass2 * lal.MSUN_SI, 0, 0, chi1, 0, 0, chi2, 1e6 * lal.PC_SI, 0, 0, 0, 0, 0,
        1.0, 20.0, 400.0, 0.0, None, lalsimulation.TaylorF2,
    )  # fmt: skip
    seconds, binary = (mass1 + mass2) * SOLAR_MASS_SECONDS, Binary.from_components(mass1, mass2, chi1, chi2)
    x = np.arange(20, 400) * seconds
    ours = (
        newtonian_amplitude(x, binary.eta) * np.exp(-1j * taylorf2_phase(x, binary)) * seconds**2 / MEGAPARSEC_SECONDS
    )
    ratio = plus.data.data[20:400] / ours
    np.testing.assert_allclose(np.abs(ratio), 1, atol=1e-12)
    np.testing.assert_allclose(ratio, ratio[0], atol=1e-9)


def test_slope_is_the_phases_derivative():
    binary, x = Binary.from_components(*BINARIES.T), 0.07
    np.testing.assert_allclose(taylorf2_slope(x, binary), taylorf2_phase(x + 1e-20j, binary).imag / 1e-20, rtol=1e-10)


@pytest.mark.parametrize("mode", MODES)
def test_ringdown_is_kerrs(mode):
    """pykerr's tables come from Berti's, not from the package that ours were fitted to."""
    spins = []
    for row in random_binaries(1, 40, Domain(20, 0.99)):
        binary = Binary.from_components(*row)
        (mass, spin), (frequency, width) = remnant(binary), ringdown(binary, mode)
        assert spin == pytest.approx(lalsimulation.SimIMRPhenomDFinalSpin(*row), abs=1e-12)
        assert frequency == pytest.approx(pykerr.qnmfreq(mass, spin, *mode, 0) * SOLAR_MASS_SECONDS, rel=1e-4)
        assert width == pytest.approx(SOLAR_MASS_SECONDS / (2 * np.pi * pykerr.qnmtau(mass, spin, *mode, 0)), rel=1e-3)
        spins.append(spin)
    assert min(spins) < -0.6 and max(spins) > 0.97


def test_the_remnant_stays_within_the_table():
    _, spin = remnant(Binary.from_components(*random_binaries(2, 2000, WIDEST_DOMAIN).T))
    assert np.abs(spin).max() < 0.9995


def test_duration_bound_holds_and_grows():
    binary = Binary.from_components(*BINARIES.T)
    mode, x = (
        Mode(kan_approximant.load_model()._network, binary),
        np.geomspace(1e-4, 0.3, 60) * np.ones((len(BINARIES), 1)),
    )
    before_peak = (mode.phase(x * (1 + 1e-6)) - mode.phase(x)) / (2e-6 * np.pi * x)
    bound = np.vectorize(duration_bound)(x, binary.eta[:, None])
    assert (bound > before_peak + 150).all()
    assert (np.diff(bound) < 0).all()
    assert (bound[:, 0] < 1.03 * before_peak[:, 0]).all()


@pytest.mark.parametrize("count", [2, 3, 17])
def test_splines_are_scipys(count):
    random = np.random.default_rng(count)
    knots = np.sort(random.uniform(-1, 2, count))
    x = np.r_[knots, random.uniform(knots[0], knots[-1], 200)]
    basis, scipys = Basis.on(knots), BSpline(np.pad(knots, 3, mode="edge"), np.eye(count + 2), 3)
    np.testing.assert_allclose(basis.matrix(x), scipys(x), atol=1e-12)
    coefficients = random.normal(size=(1, basis.size))
    np.testing.assert_allclose(
        basis.spline(coefficients, x[None], slope=True)[0], scipys(x, 1) @ coefficients[0], atol=1e-8
    )
