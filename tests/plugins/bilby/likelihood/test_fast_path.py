"""The fast path's values against those of bilby's class."""

import warnings

import bilby
import numpy as np
import pytest
from bilby.gw.detector import InterferometerList

from examples import parameter_estimation
from kan_approximant import ExtrapolationWarning
from kan_approximant.plugins.bilby import KANLikelihood
from kan_approximant.plugins.bilby.likelihood import transient
from tests.plugins.bilby.likelihood.support import (
    GW150914,
    MERGER,
    TOLERANCE,
    TRUTH,
    assert_agree,
    both_models,
    generator_for,
    loud_network,
    outcome,
    pair,
    samples,
)


@both_models
@pytest.mark.parametrize("detectors", [("H1",), ("H1", "L1", "V1")])
def test_it_agrees_over_the_prior_and_at_the_peak_of_a_loud_signal(name, detectors, said):
    network, truth = loud_network(name, detectors)
    ours, theirs = pair(network, name)
    assert assert_agree(ours, theirs, samples(truth, 100)).max() > 4700
    assert ours.log_likelihood(truth) == pytest.approx(theirs.log_likelihood(truth), rel=0, abs=TOLERANCE)
    assert not said()


@both_models
def test_it_agrees_on_each_evaluator(name, model, monkeypatch):
    network, truth = loud_network(name)
    monkeypatch.setattr(transient, "load_model", lambda: model)
    assert_agree(*pair(network, name), samples(truth, 3))


@both_models
def test_it_agrees_on_a_long_signal(name):
    network, truth = InterferometerList(["H1", "L1"]), TRUTH | {"chirp_mass": 3.0, "luminosity_distance": 31.0}
    network.set_strain_data_from_zero_noise(2048, 64, round(MERGER) - 62)
    ours, theirs = pair(network, name)
    network.inject_signal(parameters=truth, waveform_generator=theirs.waveform_generator)
    points = [truth | {"chirp_mass": 3 + step, "phase": 1 + 300 * step} for step in (0, 2e-5, -1e-4, 0.5)]
    assert assert_agree(ours, theirs, points).max() > 4700


@both_models
def test_it_agrees_on_gw150914(name, data):
    network, priors = parameter_estimation.detectors(data / "gw150914"), parameter_estimation.priors()
    ours, theirs = pair(network, name, reference_frame="H1L1", time_reference="H1")
    bilby.core.utils.random.seed(0)
    peak = [GW150914 | {"phase": phase} for phase in np.linspace(0, 2 * np.pi, 30)]
    assert assert_agree(ours, theirs, peak + [priors.sample() for _ in range(50)]).max() > 200


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("catch", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        {"mass_ratio": 0.01},
        {"mass_ratio": -0.5},
        {"mass_ratio": 0.0},
        {"chirp_mass": 3000.0},
        {"chirp_mass": np.nan},
        {"chi_1": 1.1},
        {"chi_1_in_plane": 0.2},
        {"luminosity_distance": 0.0},
        {"cos_theta_jn": 1.5},
        {"phase": np.inf},
        {"phase": None},
        {"phi_12": np.nan},
        {"ra": np.nan},
        {"psi": np.inf},
        {"recalib_index": 0},
    ],
    ids=str,
)
def test_bad_samples_end_as_in_bilby(change, catch):
    network, truth = loud_network("KAN22", ["H1"])
    found, expected = (
        outcome(each, truth | change) for each in pair(network, "KAN22", {"catch_waveform_errors": catch})
    )
    assert found == expected
    assert isinstance(found, tuple) or not float(found) > -1e300


def test_it_warns_once_outside_the_calibrated_box():
    network, truth = loud_network("KAN22", ["H1"])
    ours = KANLikelihood(network, generator_for("KAN22"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for chi in (0.1, 0.95, 0.96):
            ours.log_likelihood_ratio(truth | {"chi_1": chi})
    assert [each.category for each in caught if "calibrated" in str(each.message)] == [ExtrapolationWarning]
