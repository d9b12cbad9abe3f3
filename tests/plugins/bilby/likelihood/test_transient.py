"""The class as an object: its arguments, its state, pickles and pools."""

import copy
import inspect
import multiprocessing
import pickle

import bilby
import dill
import numpy as np
import pytest
from bilby.core.prior import Uniform
from bilby.gw import GravitationalWaveTransient

from kan_approximant import ParameterError
from kan_approximant.plugins.bilby import KANLikelihood
from tests.plugins.bilby.likelihood.support import (
    MERGER,
    TOLERANCE,
    assert_agree,
    both_models,
    generator_for,
    loud_network,
    pair,
    samples,
)


def test_it_takes_the_arguments_of_bilbys_class():
    assert issubclass(KANLikelihood, GravitationalWaveTransient)
    assert inspect.getfullargspec(KANLikelihood.__init__) == inspect.getfullargspec(GravitationalWaveTransient.__init__)


@both_models
def test_pickles_and_pools(name):
    network, truth = loud_network(name)
    ours, points = KANLikelihood(network, generator_for(name)), samples(truth, 2)
    expected = [ours.log_likelihood_ratio(point) for point in points]
    assert b"FastPath" not in pickle.dumps(ours)
    assert b"kan_approximant.plugins.bilby" in pickle.dumps(KANLikelihood)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map(ours.log_likelihood_ratio, points) == expected


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_parameters_held_as_state():
    network, truth = loud_network("KAN22", ["H1"])
    ours = KANLikelihood(network, generator_for("KAN22"))
    ours.parameters.update(truth)
    assert ours.log_likelihood_ratio() == ours.log_likelihood_ratio(truth)


def test_post_processing_gives_bilbys_samples(tables):
    network, truth = loud_network("KAN22")
    options = {f"{name}_marginalization": True for name in ("time", "distance", "phase")}
    point, found = truth | {"geocent_time": float(network.start_time), "time_jitter": 0.0, "phase": 0.0}, []
    for likelihood in pair(network, "KAN22", distance_marginalization_lookup_table=tables[True], **options):
        likelihood.log_likelihood_ratio(point)
        bilby.core.utils.random.seed(3)
        sample = likelihood.generate_posterior_sample_from_marginalized_likelihood(dict(point))
        found.append(bilby.gw.conversion.generate_all_bbh_parameters(sample, likelihood))
    assert found[0] == found[1]
    assert found[0]["geocent_time"] == pytest.approx(MERGER, rel=0, abs=1e-3)


def test_a_pooled_run_resumes_from_its_checkpoint(tmp_path):
    network, truth = loud_network("KANHM", ["H1"])
    priors = bilby.core.prior.PriorDict(truth | {"chirp_mass": Uniform(19.9, 20.1)})
    options = {"outdir": str(tmp_path), "nlive": 15, "sample": "unif", "bound": "single", "npool": 2, "seed": 1}
    options |= {
        "check_point_plot": False,
        "print_progress": False,
        "save": False,
        "n_check_point": 200,
        "first_update": {"min_ncall": 0, "min_eff": 100},
    }
    first, second = (
        bilby.run_sampler(KANLikelihood(network, generator_for("KANHM")), priors, dlogz=dlogz, **options)
        for dlogz in (20.0, 0.5)
    )
    early = len(first.nested_samples) - 15
    assert len(second.nested_samples) > len(first.nested_samples)
    assert second.nested_samples["chirp_mass"][:early].equals(first.nested_samples["chirp_mass"][:early])
    assert second.posterior["chirp_mass"].median() == pytest.approx(20.0, abs=0.02)


@both_models
@pytest.mark.parametrize("domain", ["frequency_domain_strain", "time_domain_strain"])
@pytest.mark.parametrize("time", [False, True])
def test_the_generator_is_left_at_the_last_sample(name, domain, time):
    (network, truth), found = loud_network(name, ["H1"]), []
    for likelihood in pair(network, name, {"catch_waveform_errors": True}, time_marginalization=time):
        generator, point = likelihood.waveform_generator, truth | {"chirp_mass": 25.0, "time_jitter": 1e-4}
        earlier = getattr(generator, domain)(truth)["plus"]
        likelihood.log_likelihood_ratio(point)
        assert generator.parameters == point
        point["chirp_mass"] = 30.0
        found.append(getattr(pickle.loads(pickle.dumps(generator)), domain)()["plus"])
        np.testing.assert_array_equal(getattr(generator, domain)()["plus"], found[-1])
        np.testing.assert_array_equal(getattr(generator, domain)(truth)["plus"], earlier)
        likelihood.log_likelihood_ratio(point | {"mass_ratio": 0.01})
        assert generator.frequency_domain_strain() is None
    np.testing.assert_array_equal(*found)
    assert not np.array_equal(found[0], earlier)


def test_a_bad_sample_is_refused_each_time():
    """bilby's generator would answer the second call with the waveform before it."""
    network, truth = loud_network("KAN22", ["H1"])
    ours = KANLikelihood(network, generator_for("KAN22"))
    ours.log_likelihood_ratio(truth)
    for _ in range(2):
        with pytest.raises(ParameterError, match="past the limit"):
            ours.log_likelihood_ratio(truth | {"mass_ratio": 0.01})


def test_copies_and_joint_likelihoods():
    network, truth = loud_network("KAN22", ["H1"])
    ours, theirs = pair(network, "KAN22")
    (value,) = assert_agree(ours, theirs, [truth])
    for duplicate in (copy.copy(ours), copy.deepcopy(ours), dill.loads(dill.dumps(ours))):
        assert duplicate.log_likelihood_ratio(truth) == value
    joint = bilby.core.likelihood.JointLikelihood(ours, theirs)
    assert joint.log_likelihood(truth) == pytest.approx(2 * theirs.log_likelihood(truth), rel=0, abs=TOLERANCE)
