"""get_fd_waveform_modes, and the likelihood that is built on it."""

import numpy as np
import pytest
from pycbc.inference import models
from pycbc.inject import InjectionSet
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.types import TimeSeries
from pycbc.waveform import get_fd_waveform_modes, get_td_waveform_modes
from pycbc.waveform.waveform_modes import get_glm, sum_modes

from kan_approximant import load_model
from tests.plugins.adapters import BINARY, WITH_HIGHER_MODES, both_signs, direct, in_plane_for, pycbc_parameters, usual
from tests.plugins.pycbc.test_waveforms import SKY, write_injection
from tests.support import assert_same_waveform


@pytest.mark.parametrize(
    ("approximant", "mode_array", "modes"),
    [("KAN22", None, [(2, 2)]), ("KANHM", None, load_model().available_modes), ("KANHM", "21 33", [(2, 1), (3, 3)])],
)
def test_the_modes_sum_to_the_polarisations_with_lals_harmonics(approximant, mode_array, modes):
    parts = get_fd_waveform_modes(
        **pycbc_parameters(BINARY, approximant), delta_f=1 / 8, f_lower=20, f_final=512, mode_array=mode_array
    )
    assert list(parts) == both_signs(*modes)
    real, imaginary = sum(get_glm(*mode, BINARY["inclination"]) * np.array(pair) for mode, pair in parts.items())
    assert_same_waveform([real, -imaginary], direct(BINARY, modes=modes), 1e-6, 1e-6)


def test_coa_phase_is_in_the_modes_and_turns_them_against_the_azimuth(approximant, slack):
    binary = usual(approximant)
    parts = get_fd_waveform_modes(**pycbc_parameters(binary, approximant), delta_f=1 / 8, f_lower=20, f_final=512)
    view = binary["inclination"], 0.5
    # The transforms of h+ - i hx and of h+ + i hx.
    forwards = sum_modes({mode: u.numpy() + 1j * v.numpy() for mode, (u, v) in parts.items()}, *view)
    backwards = sum_modes({mode: (u.numpy() - 1j * v.numpy()).conj() for mode, (u, v) in parts.items()}, *view).conj()
    expected = direct(binary | {"phase": binary["phase"] - 0.5}, approximant)
    summed = [(forwards + backwards) / 2, 0.5j * (forwards - backwards)]
    assert_same_waveform(summed, expected, 1e-6 * slack, 1e-6 * slack)


def test_each_mode_turns_the_way_that_a_model_in_time_does():
    """h_lm goes as exp(-i m orbital phase). PyCBC's own modes of IMRPhenomXHM go the other way."""
    binary = {"mass1": 36.0, "mass2": 12.0, "f_lower": 15.0}
    ours = get_fd_waveform_modes(approximant="KANHM", delta_f=1 / 8, **binary)
    theirs = get_td_waveform_modes(approximant="IMRPhenomTPHM", delta_t=1 / 2048, **binary)
    for mode in both_signs((2, 2), (2, 1), (3, 3), (4, 4)):
        real, imaginary = (np.fft.rfft(part.numpy(), 8 * 2048)[800] for part in theirs[mode])
        assert ours[mode][1][800] / ours[mode][0][800] == pytest.approx(1j * np.sign(mode[1]))
        assert imaginary / real == pytest.approx(1j * np.sign(mode[1]), abs=0.2)


@pytest.mark.parametrize("chi1", [-0.6, 0.6])
def test_at_equal_mass_the_odd_modes_have_the_signs_of_post_newtonian_theory(chi1):
    """(2,1) goes as delta - 3 v chi_a / 2 and (3,3) as delta + 3 v^3 chi_a / 8 (Henry et al., arXiv:2209.00374).

    So against a binary with delta > 0 and no spin, chi_a > 0 turns (2,1) over and chi_a < 0 turns (3,3) over.
    """
    band = {"approximant": "KANHM", "delta_f": 1.0, "f_lower": 8.0, "f_ref": 20.0}
    spinning = get_fd_waveform_modes(mass1=30, mass2=30, spin1z=chi1, spin2z=-chi1, **band)
    unequal = get_fd_waveform_modes(mass1=33, mass2=27, **band)
    for mode, sign in {(2, 1): -np.sign(chi1), (3, 3): np.sign(chi1)}.items():
        at_reference = 10 * mode[1]
        assert abs(np.angle(sign * spinning[mode][0][at_reference] / unequal[mode][0][at_reference])) < 0.3


@pytest.mark.parametrize("binary", [(33, 27, 0.0, 0.0), (30, 30, -0.6, 0.6), (30, 30, 0.6, -0.6)])
def test_the_odd_modes_have_the_relative_sign_of_a_model_in_time(binary):
    """h33 / (h21 h22) has an angle that no choice of phase or time moves. Here it is at a (2,2) frequency of 20 Hz."""
    named = dict(zip(("mass1", "mass2", "spin1z", "spin2z"), binary, strict=True))
    ours = get_fd_waveform_modes(approximant="KANHM", delta_f=1.0, f_lower=8.0, **named)
    theirs = get_td_waveform_modes(approximant="IMRPhenomTPHM", delta_t=1 / 2048, f_lower=20.0, **named)
    # Each transform is of conj(h_lm), and has gained the stationary phase's pi/4.
    h33, h21, h22 = (ours[ell, m][0][10 * m].conjugate() * np.exp(0.25j * np.pi) for ell, m in [(3, 3), (2, 1), (2, 2)])
    t33, t21, t22 = (complex(theirs[mode][0][0], theirs[mode][1][0]) for mode in [(3, 3), (2, 1), (2, 2)])
    assert abs(np.angle(h33 / (h21 * h22) * (t21 * t22) / t33)) < 0.5


@pytest.mark.parametrize("approximant", WITH_HIGHER_MODES)
def test_marginalized_hmpolphase_is_the_full_likelihood_at_each_phase_and_polarisation(approximant, tmp_path):
    source = {"mass1": 60.0, "mass2": 15.0, "inclination": 1.0, "distance": 600.0} | in_plane_for(approximant)
    strain = TimeSeries(np.zeros(8 * 1024), delta_t=1 / 1024, epoch=SKY["tc"] - 6)
    InjectionSet(str(write_injection(tmp_path / "injection.hdf", approximant, **source))).apply(strain, "H1")
    static = SKY | source | {"approximant": approximant, "f_lower": 20.0, "f_ref": 20.0}
    del static["coa_phase"], static["polarization"]
    inclination, mass2 = static.pop("inclination"), static.pop("mass2")
    data = {"H1": strain.to_frequencyseries()}
    shared = {"low_frequency_cutoff": {"H1": 20.0}, "psds": {"H1": aLIGOZeroDetHighPower(4097, 1 / 8, 15.0)}}

    marginal = models.MarginalizedHMPolPhase(["inclination", "mass2"], data, **shared, static_params=static)
    marginal.update(inclination=inclination, mass2=mass2)
    polarisations, phases, ratios = marginal._loglr(return_unmarginalized=True)[:3]
    full = models.GaussianNoise(
        ["coa_phase", "polarization"],
        data,
        **shared,
        static_params=static | {"inclination": inclination, "mass2": mass2},
    )
    for index in (np.argmax(ratios), 1234, 7777):
        full.update(coa_phase=-phases[index], polarization=polarisations[index])  # its phase is the azimuth
        assert ratios[index] == pytest.approx(full.loglr, abs=1e-3)
    assert 50 < marginal.loglr < ratios.max()
    marginal.update(inclination=inclination, mass2=1.0)
    assert marginal.loglr == -np.inf
