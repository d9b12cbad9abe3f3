"""The waveform arguments, and when the phase can be marginalised."""

import re

import numpy as np
import pytest
from scipy.special import logsumexp

from kan_approximant import ParameterError, load_model
from kan_approximant.plugins.bilby import KANLikelihood
from tests.plugins.bilby.likelihood.support import (
    DURATION,
    RATE,
    assert_agree,
    generator_for,
    loud_network,
    outcome,
    pair,
    priors_for,
    samples,
)


@pytest.mark.parametrize(
    "arguments",
    [
        {"minimum_frequency": 30.1, "maximum_frequency": 200.0},
        {"minimum_frequency": 12.1, "reference_frequency": 0},
        {"minimum_frequency": 0, "reference_frequency": 0},
        {"mode_array": [[3, 3], [3, -3], [2, 1], [2, -1]]},
        {"mode_array": None, "pn_phase_order": -1, "catch_waveform_errors": True},
    ],
    ids=str,
)
def test_waveform_arguments(arguments):
    network, truth = loud_network("KANHM")
    assert_agree(*pair(network, "KANHM", arguments), samples(truth, 2))


@pytest.mark.parametrize("arguments", [{"lambda_1": 300.0}, {"mode_array": [[3, 3]]}, {"minimum_frequency": -1.0}])
def test_bad_waveform_arguments_are_refused(arguments):
    network, truth = loud_network("KAN22", ["H1"])
    with pytest.raises(ParameterError, match=next(iter(arguments))):
        KANLikelihood(network, generator_for("KAN22", **arguments)).log_likelihood_ratio(truth)


def test_phase_marginalisation_with_higher_modes_is_refused():
    (network, truth), priors = loud_network("KANHM"), priors_for()
    with pytest.raises(ParameterError, match="phase_marginalization = True is refused with higher modes"):
        KANLikelihood(network, generator_for("KANHM"), False, False, True, priors=priors)
    assert not priors["phase"].is_fixed
    ours, theirs = pair(network, "KANHM", {"mode_array": [[2, 2], [2, -2]]}, phase_marginalization=True)
    assert_agree(ours, theirs, samples(truth, 2))
    ours.waveform_generator.waveform_arguments["mode_array"] += [[3, 3], [3, -3]]
    for _ in range(2):
        with pytest.raises(ParameterError, match="refused with higher modes"):
            ours.log_likelihood_ratio(truth)


def with_both_signs(*modes):
    return [[ell, sign * m] for ell, m in modes for sign in (1, -1)]


@pytest.mark.parametrize("modes", [[(2, 2), (3, 2)], [(3, 2)]], ids=str)
def test_the_phase_is_marginalised_when_every_m_is_2(modes):
    """Also against a sum over the phase, which assumes nothing."""
    (network, truth), arguments = loud_network("KANHM", ["H1"]), {"mode_array": with_both_signs(*modes)}
    point, sampled = (
        truth | {"luminosity_distance": 3000.0},
        KANLikelihood(network, generator_for("KANHM", **arguments)),
    )
    (found,) = assert_agree(*pair(network, "KANHM", arguments, phase_marginalization=True), [point])
    values = [sampled.log_likelihood_ratio(point | {"phase": phase}) for phase in np.arange(400) * np.pi / 400]
    assert np.ptp(values) > 1
    assert found == pytest.approx(logsumexp(values, b=1 / 400), rel=0, abs=1e-6)


@pytest.mark.parametrize("mode", [mode for mode in load_model().available_modes if mode[1] != 2], ids=str)
@pytest.mark.parametrize("others", [[], [(2, 2), (3, 2)]], ids=str)
@pytest.mark.parametrize(
    "arguments", [{}, {"frequencies": np.arange(DURATION * RATE // 2 + 1) / DURATION}], ids=["grid", "own"]
)
def test_the_phase_is_not_marginalised_with_any_other_m(mode, others, arguments):
    generator = generator_for("KANHM", mode_array=with_both_signs(mode, *others), **arguments)
    with pytest.raises(ParameterError, match=re.escape(f"every m is 2, and KANHM here has {mode}.")):
        KANLikelihood(loud_network("KANHM", ["H1"])[0], generator, phase_marginalization=True, priors=priors_for())


def test_a_precessing_model_refuses_the_marginalised_phase():
    (network, _), priors = loud_network("KANHM", ["H1"]), priors_for()
    for modes in (None, with_both_signs((2, 2))):
        with pytest.raises(ParameterError, match=r"when spins precess.*even with the \(2, 2\) mode alone"):
            KANLikelihood(network, generator_for("KANPHM", mode_array=modes), phase_marginalization=True, priors=priors)
    assert not priors["phase"].is_fixed


@pytest.mark.parametrize("catch", [False, True])
@pytest.mark.parametrize(
    "arguments",
    [
        {"minimum_frequency": 600.0},
        {"minimum_frequency": 100.0, "maximum_frequency": 50.0},
        {"minimum_frequency": -1.0},
        {"maximum_frequency": np.nan},
        {"maximum_frequency": None},
        {"reference_frequency": -20.0},
        {"reference_frequency": 1e12},
        {"waveform_approximant": "IMRPhenomXAS"},
    ],
    ids=str,
)
def test_odd_bands_and_names_end_as_in_bilby(arguments, catch):
    network, truth = loud_network("KAN22", ["H1"])
    found, expected = (
        outcome(it, truth) for it in pair(network, "KAN22", arguments | {"catch_waveform_errors": catch})
    )
    assert found == expected
