"""What the fast path cannot honour goes bilby's way."""

from types import SimpleNamespace

import bilby
import numpy as np
import pytest
from bilby.gw import GravitationalWaveTransient
from bilby.gw.detector import PowerSpectralDensity
from bilby.gw.detector.calibration import CubicSpline, Precomputed

from kan_approximant.plugins.bilby import KANLikelihood, kan22_binary_black_hole
from tests.plugins.bilby.likelihood.support import (
    DURATION,
    MERGER,
    RATE,
    assert_agree,
    generator_for,
    loud_network,
    outcome,
    pair,
    priors_for,
    samples,
)


class Louder(bilby.gw.WaveformGenerator):
    def frequency_domain_strain(self, parameters=None):
        return {mode: 2 * h for mode, h in super().frequency_domain_strain(parameters).items()}


def halve_the_response(likelihood):
    likelihood.interferometers[0].antenna_response = lambda *_: 0.5


@pytest.mark.parametrize(
    ("cause", "change"),
    [
        ("source model", lambda it: setattr(it, "waveform_generator", generator_for("IMRPhenomXAS"))),
        ("Louder", lambda it: setattr(it, "waveform_generator", generator_for("KAN22", kind=Louder))),
        ("'phase' overrides", lambda it: it.waveform_generator.waveform_arguments.update(phase=0.0)),
        ("plain Interferometer", halve_the_response),
        ("reference_time", lambda it: setattr(it.interferometers[1], "reference_time", MERGER + 1e3)),
        ("compute_log_likelihood", lambda it: setattr(it, "compute_log_likelihood_from_snrs", lambda *_, **__: 1.0)),
        ("'H1_time' is missing", None),
    ],
)
def test_what_it_cannot_honour_goes_bilbys_way_and_is_said_once(cause, change, said):
    network, truth = loud_network("KAN22")
    ours, theirs = pair(network, "KAN22", time_reference="geocenter" if change else "H1")
    if change:
        change(ours), change(theirs)
    assert_agree(ours, theirs, samples(truth, 2), fast=False)
    (message,) = said()
    assert cause in message


def test_calibration_marginalisation_goes_bilbys_way(said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    network, truth = loud_network("KAN22", ["H1"])
    frequencies = network[0].frequency_array[network[0].frequency_mask]
    likelihoods = []
    for kind in (KANLikelihood, GravitationalWaveTransient):
        bilby.core.utils.random.seed(0)
        network[0].calibration_model = Precomputed.constant_uncertainty_spline(0.1, 0.1, frequencies, 5, "H1", 2)
        options = {"calibration_marginalization": True, "number_of_response_curves": 2}
        likelihoods.append(kind(network, generator_for("KAN22"), priors=priors_for(), **options))
    assert_agree(*likelihoods, samples(truth, 2), fast=False)
    assert len(said()) == 1


def zero_noise_below_the_band(network):
    network[0].power_spectral_density = PowerSpectralDensity(
        np.array([0, 10, 11, 600.0]), np.array([0, 0, 1, 1]) * 1e-46
    )


def no_strain_below_the_band(network):
    strain = network[0].frequency_domain_strain
    network[0].strain_data.frequency_domain_strain = np.where(network[0].frequency_array < 5, np.nan, strain)


def spline_from_zero(network):
    network[0].minimum_frequency, network[0].calibration_model = 0, CubicSpline("recalib_H1_", 20, 512, 4)
    network[0].calibration_model.params = {
        f"{kind}_{node}": 0.1 for kind in ("amplitude", "phase") for node in range(4)
    }


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("spoil", [zero_noise_below_the_band, no_strain_below_the_band, spline_from_zero])
def test_it_does_not_sample_data_for_which_bilby_has_no_value(spoil, said):
    network, truth = loud_network("KAN22", ["H1"])
    spoil(network)
    ours, theirs = pair(network, "KAN22", time_marginalization=True, jitter_time=False)
    assert outcome(ours, truth) == outcome(theirs, truth) == "nan"
    assert len(said()) == 1


def test_a_generator_made_for_another_source_model_keeps_its_parameters():
    network, truth = loud_network("KAN22", ["H1"])
    ours, theirs = pair(network, "KAN22")
    for likelihood in (ours, theirs):
        likelihood.waveform_generator = bilby.gw.WaveformGenerator(
            DURATION, RATE, frequency_domain_source_model=bilby.gw.source.lal_binary_neutron_star
        )
        likelihood.waveform_generator.frequency_domain_source_model = kan22_binary_black_hole
    point = truth | {"lambda_1": 300.0, "lambda_2": 0.0}
    found, expected = outcome(ours, point), outcome(theirs, point)
    assert found == expected and "no tides" in found[1]


def test_a_generator_needs_no_more_than_bilby_asks_of_it():
    (network, truth), make = loud_network("KAN22", ["H1"]), generator_for("KAN22").frequency_domain_strain
    generator = SimpleNamespace(duration=None, sampling_frequency=None, start_time=None, frequency_domain_strain=make)
    assert outcome(KANLikelihood(network, generator), truth) == outcome(pair(network, "KAN22")[1], truth)


def test_samples_that_go_bilbys_way_are_reported_once(said):
    network, truth = loud_network("KAN22", ["H1"])
    ours, theirs = pair(network, "KAN22")
    for phase in (0.1, 0.2, 0.3):
        point = truth | {"phase": [phase]}
        assert ours.log_likelihood_ratio(point) == theirs.log_likelihood_ratio(point)
    assert len(said()) == 1


class White(bilby.gw.detector.Interferometer):
    power_spectral_density_array = np.full(DURATION * RATE // 2 + 1, 1e-46)


def test_a_detector_of_another_class_needs_no_spectrum_object(said):
    network, truth = loud_network("KAN22", ["H1"])
    network[0].__class__, network[0].power_spectral_density = White, None
    assert_agree(*pair(network, "KAN22"), [truth], fast=False)
    (message,) = said()
    assert "White" in message
