"""Calibration models, and what they remember, against bilby's."""

import copy

import numpy as np
import pytest
from bilby.gw import GravitationalWaveTransient
from bilby.gw.conversion import generate_all_bbh_parameters
from bilby.gw.detector.calibration import CubicSpline, Precomputed, Recalibrate

from kan_approximant.plugins.bilby import KANLikelihood
from tests.plugins.bilby.likelihood.support import (
    assert_agree,
    both_models,
    generator_for,
    loud_network,
    outcome,
    pair,
    priors_for,
    samples,
)


@both_models
@pytest.mark.parametrize("time", [False, True])
def test_calibration_models(name, time):
    (network, truth), random = loud_network(name), np.random.default_rng(0)
    network[0].calibration_model = CubicSpline("recalib_H1_", 25, 400, 7)
    frequencies = network[2].frequency_array[network[2].frequency_mask]
    network[2].calibration_model = Precomputed("V1", 1 + np.outer([0.1j, -0.2], frequencies / 300), frequencies)
    nodes = [f"recalib_H1_{kind}_{node}" for kind in ("amplitude", "phase") for node in range(7)]
    points = [
        point | {node: random.normal(0, 0.1) for node in nodes} | {"recalib_index_V1": index % 2}
        for index, point in enumerate(samples(truth, 4))
    ]
    if time:
        points = [point | {"geocent_time": float(network.start_time), "time_jitter": 1e-4} for point in points]
    assert_agree(*pair(network, name, time_marginalization=time), points)


def splined(kind, **options):
    network, truth = loud_network("KAN22", ["H1", "L1"])
    for detector in network:
        detector.calibration_model = CubicSpline(f"recalib_{detector.name}_", 20, 512, 4)
    nodes = [
        f"recalib_{site}_{part}_{node}" for site in ("H1", "L1") for part in ("amplitude", "phase") for node in range(4)
    ]
    values = dict(zip(nodes, np.random.default_rng(0).normal(0, 0.1, len(nodes)), strict=True))
    return kind(network, generator_for("KAN22", catch_waveform_errors=True), **options), truth, values


def test_a_spline_remembers_what_it_would_in_bilby(said):
    """Each sample lacks some values, or has no waveform and so leaves none."""
    (ours, truth, values), (theirs, *_) = splined(KANLikelihood), splined(GravitationalWaveTransient)
    assert outcome(ours, truth) == outcome(theirs, truth) == (KeyError, "'amplitude_0'")
    unused = {"recalib_H1_frequency_0": 20.0}
    for change in (values | unused, {}, {"recalib_L1_phase_2": 0.3}, {"recalib_H1_phase_1": 0.5, "chi_1": 1.0}, {}):
        if "chi_1" in change:
            assert ours.log_likelihood_ratio(truth | change) == theirs.log_likelihood_ratio(truth | change) < -1e300
        else:
            assert_agree(ours, theirs, [truth | change])
        for one, other in zip(ours.interferometers, theirs.interferometers, strict=True):
            assert one.calibration_model.params == other.calibration_model.params
    for likelihood in (ours, theirs):
        likelihood.interferometers[0].calibration_model.set_calibration_parameters(recalib_H1_amplitude_1=0.4)
    assert_agree(ours, theirs, [truth])
    found, expected = (generate_all_bbh_parameters(truth, likelihood) for likelihood in (ours, theirs))
    assert found == expected
    assert not said()


@pytest.mark.parametrize("model", [Recalibrate(), CubicSpline("recalib_H1_", 20, 512, 4)], ids=repr)
def test_a_replaced_method_of_a_model_is_called(model):
    (ours, truth, values), (theirs, *_) = splined(KANLikelihood), splined(GravitationalWaveTransient)
    for likelihood in (ours, theirs):
        likelihood.interferometers[0].calibration_model = changed = copy.deepcopy(model)
        before = likelihood.log_likelihood_ratio(truth | values)
        changed.get_calibration_factor = lambda frequencies, ra, **_: np.exp(1j * ra * frequencies / 500)
    assert abs(assert_agree(ours, theirs, [truth | values]) - before) > 1


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("value", [np.nan, np.inf, None, "0.1"])
def test_bad_values_end_as_in_bilby(value, tables):
    options = {"distance_marginalization": True, "distance_marginalization_lookup_table": tables[False]}
    found, expected = (
        outcome(likelihood, truth | values | {"recalib_L1_phase_1": value})
        for kind in (KANLikelihood, GravitationalWaveTransient)
        for likelihood, truth, values in [splined(kind, priors=priors_for(), **options)]
    )
    assert found == expected
