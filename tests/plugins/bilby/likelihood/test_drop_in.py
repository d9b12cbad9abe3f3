"""Both classes through a whole, short analysis, with the options in combination.

With the same seeds a sampler takes the same steps with either, so everything that the runs leave can be compared.
"""

import copy
import itertools
import pickle
import random
from functools import cache
from pathlib import Path

import bilby
import numpy as np
import pytest
from bilby.core.prior import Categorical, Cosine, PriorDict, Sine, Uniform
from bilby.gw.conversion import generate_all_bbh_parameters
from bilby.gw.detector import InterferometerList, PowerSpectralDensity
from bilby.gw.detector.calibration import CubicSpline, Precomputed
from bilby.gw.prior import CalibrationPriorDict
from bilby.gw.result import CBCResult
from matplotlib import pyplot

from tests.plugins.bilby.likelihood.comparing import assert_same, contents_of
from tests.plugins.bilby.likelihood.support import MERGER, TRUTH, aligned_priors, generator_for

OPTIONS = {
    "model": ("KAN22", "KANHM", "KANPHM"),
    "phase": (False, True),  # KANHM then has only its modes with m = 2
    "distance": (False, True),
    "time": ("sampled", "jittered", "on a grid"),
    "frame": ("sky", "H1L1"),  # with the clock at H1, if the time is sampled
    "calibration": ("sampled", "marginalised", "none"),
    "injection": (True, False),
    "npool": (1, 2),
    "resumed": (False, True),
    "use_ratio": (True, False),
    "save": ("json", "hdf5", "pkl"),
}
DURATION, RATE, NODES, CURVES = 1, 256, 4, 3
# In noise this loud, ln L varies by a few over the prior, and a run ends within a hundred calls.
NOISE = PowerSpectralDensity(np.array([0.0, 20.0, 128.0]), np.array([1e-43, 4e-45, 1e-45]))
SIGNAL = TRUTH | {"chirp_mass": 40.0, "luminosity_distance": 2000.0}
LIVE_POINTS = 8


def bilby_can(options):
    """Its own class fails at the first call when it marginalises over calibration, distance and time at once.

    Both refuse to marginalise over the phase of a precessing waveform.
    """
    if options["phase"] and options["model"] == "KANPHM":
        return False
    return not (options["calibration"] == "marginalised" and options["distance"] and options["time"] != "sampled")


def combinations(seed):
    """Few sets of options, among which each value of every option meets each value of every other."""
    draw, chosen = random.Random(seed), []

    def pairs_in(options):
        return set(itertools.combinations(options.items(), 2))

    candidates = [{name: draw.choice(values) for name, values in OPTIONS.items()} for _ in range(1000)]
    candidates = [(options, pairs_in(options)) for options in candidates if bilby_can(options)]
    missing = set().union(*(pairs for _, pairs in candidates))
    while missing:
        options, pairs = max(candidates, key=lambda candidate: len(candidate[1] & missing))
        chosen.append(options)
        missing -= pairs
    return chosen


@cache
def detectors():
    bilby.core.utils.random.seed(1)
    network, generator = InterferometerList(["H1", "L1"]), generator_for("KANHM")
    for detector in network:
        detector.power_spectral_density = copy.deepcopy(NOISE)
    network.set_strain_data_from_power_spectral_densities(RATE, DURATION, round(MERGER) - 0.25)
    generator.duration, generator.sampling_frequency = DURATION, RATE
    network.inject_signal(SIGNAL, waveform_generator=generator)
    return network


def calibrate(network, kind):
    """Give the detectors their models, and return the priors of those."""
    priors = {}
    for detector in network[: {"none": 0, "sampled": 1}.get(kind)]:
        detector.calibration_model = CubicSpline(f"recalib_{detector.name}_", 20, 128, NODES)
        priors |= CalibrationPriorDict.constant_uncertainty_spline(0.1, 0.1, 20, 128, NODES, detector.name)
    if kind == "sampled":
        frequencies = network[1].frequency_array[network[1].frequency_mask]
        network[1].calibration_model = Precomputed("L1", 1 + np.outer([0.1j, -0.2], frequencies / 128), frequencies)
        priors["recalib_index_L1"] = Categorical(2)
    return priors


def build(kind, options, tables):
    """A likelihood, the priors to sample, and the injection as a user would record it."""
    arguments = {"mode_array": [[2, 2], [2, -2], [3, 2], [3, -2]]} if options["model"] == "KANHM" else {}
    generator = generator_for(options["model"], catch_waveform_errors=True, **arguments if options["phase"] else {})
    network = copy.deepcopy(detectors())
    bilby.core.utils.random.seed(1)

    priors = {name: aligned_priors()[name] for name in ("luminosity_distance", "theta_jn", "psi", "phase")}
    priors |= {"chirp_mass": Uniform(30, 50), "chi_1": Uniform(-0.8, 0.8), "chi_2": 0.1}
    if options["model"] == "KANPHM":
        del priors["chi_1"], priors["chi_2"]
        priors |= {
            "a_1": Uniform(0, 1),
            "tilt_1": Sine(),
            "phi_jl": Uniform(0, 6),
            "a_2": 0.3,
            "tilt_2": 1,
            "phi_12": 2,
        }
    priors["mass_ratio"] = Uniform(0.01, 1)  # the lowest are past the model's limit
    injection, turn = dict(SIGNAL), Uniform(0, 2 * np.pi)
    if options["frame"] == "sky":
        priors |= {"ra": turn, "dec": Cosine()}
    else:
        priors |= {"azimuth": turn, "zenith": Sine()}
    clock = "H1" if (options["frame"], options["time"]) == ("H1L1", "sampled") else "geocent"
    priors[f"{clock}_time"], injection[f"{clock}_time"] = Uniform(MERGER - 0.05, MERGER + 0.05), MERGER
    priors = PriorDict(priors | calibrate(network, options["calibration"]))
    if options["time"] == "jittered":
        injection["time_jitter"] = 0.0
    if options["calibration"] == "sampled":
        injection["recalib_index_L1"] = 0  # bilby needs this one; for a spline it takes the last values that it saw
    likelihood = kind(
        network,
        generator,
        priors=priors,
        phase_marginalization=options["phase"],
        distance_marginalization=options["distance"],
        distance_marginalization_lookup_table=tables[options["phase"]],
        time_marginalization=options["time"] != "sampled",
        jitter_time=options["time"] == "jittered",
        calibration_marginalization=options["calibration"] == "marginalised",
        number_of_response_curves=CURVES,
        reference_frame=options["frame"],
        time_reference=clock,
    )
    return likelihood, priors, injection if options["injection"] else None


def analyse(kind, options, tables):
    """All that an analysis in the working folder leaves."""
    settings = {name: options[name] for name in ("npool", "use_ratio", "save")}
    settings |= {"nlive": LIVE_POINTS, "sample": "unif", "bound": "none", "seed": 1, "n_check_point": 1000}
    settings |= {"check_point_plot": False, "print_progress": False, "result_class": CBCResult}
    if options["resumed"]:
        likelihood, priors, _ = build(kind, options, tables)
        bilby.run_sampler(likelihood, priors, dlogz=3.0, **settings | {"save": False})
    likelihood, priors, injection = build(kind, options, tables)
    fixed = priors.sample()
    if options["resumed"]:
        likelihood = pickle.loads(pickle.dumps(likelihood))
    result = bilby.run_sampler(
        likelihood,
        priors,
        injection_parameters=injection,
        conversion_function=generate_all_bbh_parameters,
        dlogz=1.0,
        **settings,
    )
    (path,) = Path("outdir").glob("label_result.*")
    saved = bilby.core.result.read_in_result(str(path), result_class=CBCResult)
    left = {"result": contents_of(result), "saved": contents_of(saved), "files": sorted(map(str, Path().rglob("*")))}

    best = {name: result.nested_samples[name].iloc[-1] for name in result.search_parameter_keys}
    left["ln L"] = likelihood.log_likelihood(fixed | best)
    left["waveform"] = likelihood.waveform_generator.frequency_domain_strain()
    left["calibration"] = [dict(detector.calibration_model.params) for detector in likelihood.interferometers]
    left["attributes"] = sorted(vars(likelihood))
    return left, result, likelihood


@pytest.mark.parametrize("options", combinations(seed=0), ids=lambda options: "-".join(map(str, options.values())))
def test_an_analysis_leaves_what_bilbys_class_leaves(options, tables, both, said):
    (ours, result, _), (theirs, *_) = both(analyse, options, tables)
    assert_same(ours, theirs)
    assert len(result.nested_samples) > LIVE_POINTS and np.isfinite(result.posterior["H1_optimal_snr"]).all()
    assert len(said()) == (options["calibration"] == "marginalised")


def test_reweighting_and_plots(tables, both):
    options = {name: values[0] for name, values in OPTIONS.items()}

    def follow_up(kind):
        _, result, old = analyse(kind, options, tables)
        new, *_ = build(kind, options | {"model": "KANHM"}, tables)
        bilby.core.utils.random.seed(2)
        reweighted, weights, *_ = bilby.core.result.reweight(
            copy.copy(result),
            new_likelihood=new,
            old_likelihood=old,
            conversion_function=generate_all_bbh_parameters,
            verbose_output=True,
        )
        figure = result.plot_interferometer_waveform_posterior(old.interferometers[0], save=False)
        lines = [line.get_ydata() for axes in figure.axes for line in axes.lines]
        pyplot.close(figure)
        assert lines and np.ptp(weights) > 0
        return {"posterior": reweighted.posterior, "weights": weights, "lines": lines}

    assert_same(*both(follow_up))
