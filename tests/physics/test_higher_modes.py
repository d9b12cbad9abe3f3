"""The higher modes' conventions against LAL, and their symmetries."""

import lal
import lalsimulation
import numpy as np
import pytest

import kan_approximant
from kan_approximant import Domain
from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from kan_approximant._physics.harmonics import MODES, harmonic
from tests.support import masses, random_binaries

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")

ODD = [mode for mode in MODES if mode[1] % 2]


def xhm(frequencies, binary, inclination, phase, f_ref, mode):
    options, modes = lal.CreateDict(), lalsimulation.SimInspiralCreateModeArray()
    for sign in (1, -1):
        lalsimulation.SimInspiralModeArrayActivateMode(modes, mode[0], sign * mode[1])
    lalsimulation.SimInspiralWaveformParamsInsertModeArray(options, modes)
    sequence = lal.CreateREAL8Sequence(len(frequencies))
    sequence.data = frequencies
    mass1, mass2, chi1, chi2 = binary
    series = lalsimulation.SimInspiralChooseFDWaveformSequence(
        phase, mass1 * lal.MSUN_SI, mass2 * lal.MSUN_SI, 0, 0, chi1, 0, 0, chi2, f_ref, 1e6 * lal.PC_SI, inclination,
        options, lalsimulation.IMRPhenomXHM, sequence,
    )  # fmt: skip
    return np.array([h.data.data for h in series])


def test_harmonics_are_lals():
    for inclination in np.linspace(-1, 4, 11):
        for ell, m in [(ell, sign * m) for ell, m in MODES for sign in (1, -1)]:
            expected = lal.SpinWeightedSphericalHarmonic(inclination, 0.0, -2, ell, m)
            assert harmonic(ell, m, inclination) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("mode", MODES[:5])
@pytest.mark.parametrize("binary", [(15, 5, 0, 0), (4, 16, 0.5, -0.4), (13, 7, -0.3, 0.3)])
def test_each_mode_has_xhms_conventions(mode, binary):
    """With no maximisation. Any other convention is off by at least pi / 4."""
    random, frequencies = np.random.default_rng(sum(mode)), mode[1] / 2 * np.array([24.0, 30.0, 40.0])
    for inclination, phase in zip([0.4, 1.2, 2.7], random.uniform(-7, 7, 3), strict=True):
        ours = kan_approximant.waveform(frequencies, *binary, 1.0, inclination, phase, 30.0, modes=[mode])
        ratio = ours / xhm(frequencies, binary, inclination, phase, 30.0, mode)
        assert np.abs(np.angle(ratio)).max() < 0.3
        np.testing.assert_allclose(np.abs(ratio), 1, atol=0.12)


@pytest.mark.parametrize("chi", [0.6, -0.6])
def test_at_equal_mass_the_phase_is_the_first_bodys_as_in_xhm(chi):
    frequencies, binary = np.array([15.0, 20.0]), (10, 10, chi, -chi)
    ours = kan_approximant.waveform(frequencies, *binary, 1.0, 1.0, 0.3, 30.0, modes=[(2, 1)])
    np.testing.assert_allclose(ours / xhm(frequencies, binary, 1.0, 0.3, 30.0, (2, 1)), 1, atol=0.3)


@pytest.mark.parametrize("mode", MODES[1:])
@pytest.mark.parametrize("q", [1.5, 4, 15])
def test_early_on_each_mode_is_lals_post_newtonian_one(mode, q):
    velocity, (ell, m), (mass1, mass2) = 0.05, mode, masses(1.0, q)
    speed, angle = (lal.CreateREAL8TimeSeries("", 0, 0, 1, lal.DimensionlessUnit, 1) for _ in range(2))
    speed.data.data, angle.data.data = [velocity], [0.0]
    in_time = [
        getattr(lalsimulation, name)(speed, angle, 1.0, mass1 * lal.MSUN_SI, mass2 * lal.MSUN_SI, 1.0, 6).data.data[0]
        for name in (f"SimInspiralPNMode{ell}{m}", "SimInspiralPNMode22")
    ]
    f22 = velocity**3 / (np.pi * SOLAR_MASS_SECONDS)
    # By stationary phase, arg H_22 leads twice the orbital phase by pi / 4; so this puts the orbit at zero.
    ours = kan_approximant.modes([f22, f22 * m / 2], mass1, mass2, phase=np.pi / 2, f_ref=f22)
    expected = np.conj(in_time[0] / in_time[1]) * np.sqrt(2 / m)
    ratio = ours[mode][1] / ours[2, 2][0] / expected
    # LAL's modes with l = 4 are a quarter turn from Blanchet's and NRSur7dq2's, which tests/benchmarks holds ours to.
    assert (abs(ratio) if ell == 4 else ratio) == pytest.approx(1, abs=0.03)


def test_the_documented_sum_gives_the_polarisations(model):
    frequencies, columns = np.geomspace(10, 2000, 200), random_binaries(21, 6, Domain(8, 0.8), (20, 200)).T
    modes = model.modes(frequencies, *columns, 300.0, phase=0.7, f_ref=25.0)
    assert tuple(modes) == MODES == model.available_modes
    plus = cross = 0
    for (ell, m), values in modes.items():
        direct, mirrored = (lal.SpinWeightedSphericalHarmonic(1.1, 0.0, -2, ell, sign * m) for sign in (1, -1))
        plus += (direct + (-1) ** ell * mirrored) * values / 2
        cross += -1j * (direct - (-1) ** ell * mirrored) * values / 2
    whole = model.waveform(frequencies, *columns, 300.0, 1.1, 0.7, 25.0, modes="all")
    np.testing.assert_allclose(whole, (plus, cross), rtol=1e-5, atol=1e-31)


def test_the_22_mode_alone_is_the_default(model):
    arguments = np.geomspace(10, 2000, 50), 36, 9, 0.3, -0.5, 1.0, 1.0, 0.4
    for modes in ([(2, 2)], [(2, 2), (2, -2)], np.array([[2, 2]])):
        np.testing.assert_array_equal(model.waveform(*arguments, modes=modes), model.waveform(*arguments))


def test_swapping_the_bodies_changes_nothing(model):
    frequencies = np.geomspace(10, 2000, 50)
    mass1, mass2, chi1, chi2 = random_binaries(22, 20, model.limits, (20, 200))[4:].T  # the first four have q = 1
    direct, swapped = (
        model.waveform(frequencies, *binary, inclination=1.0, phase=0.4, modes="all")
        for binary in ((mass1, mass2, chi1, chi2), (mass2, mass1, chi2, chi1))
    )
    np.testing.assert_allclose(swapped, direct, rtol=1e-7)


def test_twins_have_no_odd_modes(model):
    modes = model.modes(np.geomspace(10, 2000, 50), 30, 30, 0.4, 0.4)
    assert [mode for mode, values in modes.items() if not values.any()] == ODD


@pytest.mark.parametrize("spins", [(0.0, 0.0), (0.1546, -0.1546), (0.8, -0.8)])
def test_smooth_through_equal_mass_and_the_zero_of_21(spins):
    """Once the turn by pi where the masses cross is undone, halving the step quarters every second difference."""
    mass1, mass2 = masses(60.0, np.geomspace(1 / 1.5, 1.5, 2001))
    frequencies = np.array([40.0, 100.0, 200.0, 290.0])
    modes = kan_approximant.modes(frequencies, mass1, mass2, *spins, phase=np.pi * (mass1 < mass2), f_ref=100.0)
    for mode, curves in modes.items():
        fine, coarse = np.diff(curves, 2, axis=0)[1:-1], curves[4:] - 2 * curves[2:-2] + curves[:-4]
        assert (np.abs(4 * fine - coarse) <= 0.1 * np.abs(coarse).max(0)).all(), mode


def test_finite_over_the_domain_and_below_the_22_mode(model):
    binaries = random_binaries(23, 300, model.limits, (50, 50.001))
    frequencies = np.r_[0.0, np.geomspace(0.01, 1300, 300)]
    with np.errstate(invalid="raise", divide="raise", over="raise"):
        modes = model.modes(frequencies, *binaries.T)
    power = {mode: (np.abs(values) ** 2 * frequencies)[:, frequencies > 60].sum(1) for mode, values in modes.items()}
    for mode, values in modes.items():
        assert np.isfinite(values).all() and not values[:, 0].any() and not values[:, -1].any()
        assert (power[mode] <= power[2, 2]).all()
