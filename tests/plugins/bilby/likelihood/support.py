"""Detectors with a loud signal, and both classes of likelihood on them."""

import copy
from functools import cache

import bilby
import numpy as np
import pytest
from bilby.core.prior import PowerLaw, Uniform
from bilby.gw import GravitationalWaveTransient
from bilby.gw.detector import InterferometerList

from kan_approximant.plugins.bilby import KANLikelihood
from tests.plugins.adapters import SOURCE_MODELS

TOLERANCE = 1e-3
MERGER, DURATION, RATE = 1126259462.42, 4, 1024
TRUTH = {"chirp_mass": 20.0, "mass_ratio": 0.4, "chi_1": 0.3, "chi_2": -0.1, "luminosity_distance": 400.0}
TRUTH |= {"theta_jn": 1.0, "phase": 1.0, "ra": 1.4, "dec": -1.2, "psi": 0.5, "geocent_time": MERGER}
TILTED = {key: value for key, value in TRUTH.items() if not key.startswith("chi_")}
TILTED |= {"a_1": 0.6, "tilt_1": 1.1, "phi_12": 2.0, "a_2": 0.4, "tilt_2": 2.0, "phi_jl": 0.7}
WIDTHS = {"chirp_mass": 0.01, "mass_ratio": 0.002, "chi_1": 0.002, "luminosity_distance": 4, "theta_jn": 0.02}
WIDTHS |= {"phase": 0.02, "ra": 0.003, "dec": 0.003, "psi": 0.02, "geocent_time": 3e-5}
GW150914 = {"chirp_mass": 30.9, "mass_ratio": 0.86, "chi_1": 0.04, "chi_2": -0.11, "luminosity_distance": 445.0}
GW150914 |= {"theta_jn": 2.37, "psi": 1.83, "zenith": 2.354, "azimuth": 3.17, "H1_time": 1126259462.4236}
DENSITIES = {}
both_models = pytest.mark.parametrize("name", ["KAN22", "KANHM"])


def generator_for(name, conversion=None, kind=bilby.gw.WaveformGenerator, **arguments):
    return kind(
        duration=DURATION,
        sampling_frequency=RATE,
        frequency_domain_source_model=SOURCE_MODELS.get(name, bilby.gw.source.lal_binary_black_hole),
        parameter_conversion=conversion,
        waveform_arguments={"waveform_approximant": name, "reference_frequency": 20.0} | arguments,
    )


def loud_network(name, names=("H1", "L1", "V1")):
    """Noise and a signal with an SNR of 100. Each detector has a band of its own, and two have notches."""
    return copy.deepcopy(first_loud_network(name, tuple(names)))


@cache
def first_loud_network(name, names, truth=TRUTH):
    bilby.core.utils.random.seed(1)
    network = InterferometerList(list(names))
    network.set_strain_data_from_power_spectral_densities(RATE, DURATION, round(truth["geocent_time"]) - 3)
    for detector, band, notches in zip(
        network, [(20, 512), (26.3, 400), (17, 300)], [[(59, 61), (119.5, 120)], [], [(49, 51)]], strict=False
    ):
        detector.minimum_frequency, detector.maximum_frequency = band
        detector.strain_data.notch_list = notches
    polarisations = generator_for(name).frequency_domain_strain(truth)
    signals = [detector.get_detector_response(polarisations, truth) for detector in network]
    snr = np.sqrt(sum(d.optimal_snr_squared(signal).real for d, signal in zip(network, signals, strict=True)))
    for detector, signal in zip(network, signals, strict=True):
        detector.strain_data.frequency_domain_strain += signal * (100 / snr)
    return network, truth | {"luminosity_distance": truth["luminosity_distance"] * snr / 100}


class Distances(PowerLaw):
    """Each likelihood that marginalises over distance asks for the same 10,000 densities, one at a time."""

    def prob(self, val):
        if not isinstance(val, float):
            return super().prob(val)
        key = self.alpha, self.minimum, self.maximum, val
        if key not in DENSITIES:
            DENSITIES[key] = super().prob(val)
        return DENSITIES[key]


@cache
def aligned_priors():
    priors = bilby.gw.prior.BBHPriorDict(aligned_spin=True)
    priors["chirp_mass"], priors["luminosity_distance"] = Uniform(12, 80), Distances(2, 100, 3000)
    return priors


def priors_for(time=None):
    return bilby.gw.prior.BBHPriorDict(dict(aligned_priors(), geocent_time=time or Uniform(MERGER - 0.1, MERGER + 0.1)))


def samples(truth, count=10, seed=0):
    """As many near the peak as from the prior."""
    random = np.random.default_rng(seed)
    bilby.core.utils.random.seed(seed)
    near = [truth | {key: truth[key] + random.normal(0, width) for key, width in WIDTHS.items()} for _ in range(count)]
    drawn = priors_for().sample(count)
    return near + [{key: values[index] for key, values in drawn.items()} for index in range(count)]


def pair(network, name, arguments=None, conversion=None, time_prior=None, **options):
    """Ours and bilby's, on the same detectors."""
    return [
        kind(network, generator_for(name, conversion, **arguments or {}), priors=priors_for(time_prior), **options)
        for kind in (KANLikelihood, GravitationalWaveTransient)
    ]


def assert_agree(ours, theirs, points, *, fast=True):
    """Also that the samples are left alone, and that only bilby's way makes a waveform."""
    given, made, calculate = copy.deepcopy(points), [], bilby.gw.WaveformGenerator.frequency_domain_strain
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bilby.gw.WaveformGenerator, "frequency_domain_strain", lambda *a: made.append(1) or calculate(*a))
        found = [ours.log_likelihood_ratio(point) for point in given]
    expected = [theirs.log_likelihood_ratio(point) for point in points]
    assert given == points
    assert len(made) == (0 if fast else len(points))
    assert {type(value) for value in found} == {float}
    np.testing.assert_allclose(found, expected, rtol=0, atol=TOLERANCE, equal_nan=False)
    print(f"largest difference {np.abs(np.nan_to_num(found) - np.nan_to_num(expected)).max():.1e}")
    return np.array(found)


def outcome(likelihood, point):
    try:
        return str(likelihood.log_likelihood_ratio(point))
    except Exception as error:
        return type(error), str(error).replace(type(likelihood).__name__, "")
