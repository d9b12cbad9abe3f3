"""get_fd_waveform_modes, and the likelihood that is built on it."""

import numpy as np
import pytest
from pycbc.inference import models
from pycbc.inject import InjectionSet
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.types import TimeSeries
from pycbc.waveform import get_fd_waveform_modes
from pycbc.waveform.waveform_modes import get_glm

from kan_approximant import load_model
from tests.plugins.adapters import BINARY, both_signs, direct, pycbc_parameters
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


def test_marginalized_hmpolphase_is_the_full_likelihood_at_each_phase_and_polarisation(tmp_path):
    source = {"mass1": 60.0, "mass2": 15.0, "inclination": 1.0, "distance": 600.0}
    strain = TimeSeries(np.zeros(8 * 1024), delta_t=1 / 1024, epoch=SKY["tc"] - 6)
    InjectionSet(str(write_injection(tmp_path / "injection.hdf", "KANHM", **source))).apply(strain, "H1")
    static = SKY | source | {"approximant": "KANHM", "f_lower": 20.0, "f_ref": 20.0}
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
