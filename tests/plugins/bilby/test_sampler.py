"""`kandynesty` against exact answers, and beside bilby's `dynesty`."""

import math

import bilby
import dill
import numpy as np
import pytest
from bilby.core import prior
from scipy import stats

from kan_approximant.plugins.bilby.sampler import target
from kan_approximant.plugins.bilby.sampler.walks import BatchedWalks
from tests.support import ROOT

WIDTH = 0.04
SETTINGS = {"nlive": 100, "sample": "acceptance-walk", "naccept": 8, "dlogz": 0.5, "seed": 1, "resume": False}
QUIET = {"check_point": False, "check_point_plot": False, "print_progress": False, "save": False}
RELEASED = ROOT / "tests/fixtures/batched-walks-v1.pickle"  # our part of what `write_checkpoint` wrote


class Peaks(bilby.Likelihood):
    """A density with two peaks in x, of weights 3 and 1; one across the end of `angle`; and one at a wall in y."""

    calls = 0

    def log_likelihood(self, parameters):
        Peaks.calls += 1
        x, y, angle = parameters["x"], parameters["y"], (parameters["angle"] + 0.5) % 1 - 0.5
        peaks = np.logaddexp(math.log(3) - (x - 0.3) ** 2 / (2 * WIDTH**2), -((x - 0.7) ** 2) / (2 * WIDTH**2))
        rest = (y**2 + angle**2) / (2 * WIDTH**2)
        return float(peaks) - rest - math.log(2 * (2 * math.pi * WIDTH**2) ** 1.5) + parameters["offset"]


class OneAtATime(prior.Uniform):
    def rescale(self, val):
        return math.fsum([val])


class FirstOnly(prior.Uniform):
    """It answers an array without an error, and wrongly."""

    def rescale(self, val):
        return np.full_like(val, np.ravel(val)[0])


def with_sum(sample):
    return sample | {"sum": sample["x"] + sample["y"]}


def priors(kind="plain"):
    chosen = {
        "x": {"scalar": OneAtATime, "misleading": FirstOnly}.get(kind, prior.Uniform)(0, 1),
        "y": prior.Uniform(0, 1, boundary="reflective"),
        "angle": prior.Uniform(0, 1, boundary="periodic"),
        "offset": 2.0,
    }
    if kind == "joint":
        joint = prior.MultivariateGaussianDist(["a", "b"], mus=[0, 0], covs=np.array([[1, 0.9], [0.9, 1]]))
        chosen |= {name: prior.MultivariateGaussian(joint, name) for name in "ab"}
    if kind == "constrained":
        chosen["sum"] = prior.Constraint(0, 0.55)
    holder = prior.ConditionalPriorDict if kind in ("joint", "constrained") else prior.PriorDict
    return holder(chosen, conversion_function=with_sum)


def sampled(folder, kind="plain", sampler="kandynesty", likelihood=Peaks, **settings):
    bilby.core.utils.random.seed(1)
    options = SETTINGS | QUIET | settings
    return bilby.run_sampler(likelihood(), priors(kind), outdir=str(folder), sampler=sampler, **options)


@pytest.fixture(autouse=True)
def plain_bilby(monkeypatch):
    """With no `clean` left by an earlier test, and without the second that it takes to list the installed packages."""
    monkeypatch.setattr(bilby.core.utils.command_line_args, "clean", False)
    monkeypatch.setattr("bilby.core.sampler.env_package_list", lambda **_: {})


def assert_exact(result):
    posterior = result.posterior
    assert result.log_evidence == pytest.approx(2.0, abs=3 * result.log_evidence_err)
    assert (posterior["x"] < 0.5).mean() == pytest.approx(0.75, abs=0.15)
    assert stats.kstest(posterior["y"], stats.halfnorm(0, WIDTH).cdf).pvalue > 1e-3
    assert stats.kstest((posterior["angle"] + 0.5) % 1, stats.norm(0.5, WIDTH).cdf).pvalue > 1e-3
    again = [Peaks().log_likelihood(row) for row in posterior.to_dict("records")]
    np.testing.assert_allclose(posterior["log_likelihood"], again)
    assert not result.nested_samples.duplicated().any()


def test_beside_bilbys_own(tmp_path, said):
    ours, theirs = (sampled(tmp_path, sampler=name) for name in ("kandynesty", "dynesty"))
    assert_exact(ours), assert_exact(theirs)
    assert list(ours.posterior) == list(theirs.posterior) and ours.meta_data.keys() == theirs.meta_data.keys()
    assert 0.7 < ours.num_likelihood_evaluations / theirs.num_likelihood_evaluations < 1.4
    assert ours.sampler == "kandynesty" and "slower" not in said.text


def test_a_pool_does_the_work_and_the_seed_decides(tmp_path):
    Peaks.calls = 0
    first, second = (sampled(tmp_path, npool=2) for _ in range(2))
    assert_exact(first)
    assert first.nested_samples.equals(second.nested_samples)
    assert Peaks.calls < first.num_likelihood_evaluations / 10  # those of this process


def test_constraints_hold(tmp_path, said):
    result = sampled(tmp_path, "constrained")
    assert (result.nested_samples["x"] + result.nested_samples["y"]).max() < 0.55
    assert stats.kstest(result.posterior["x"], stats.norm(0.3, WIDTH).cdf).pvalue > 1e-3
    assert "slower" not in said.text


@pytest.mark.parametrize("kind", ["scalar", "misleading", "joint"])
def test_priors_that_take_no_arrays(tmp_path, said, kind):
    result = sampled(tmp_path, kind, nlive=60, naccept=4)
    assert "one sample at a time" in said.text
    assert result.log_evidence == pytest.approx(2.0, abs=3 * result.log_evidence_err)
    assert result.posterior["x"].nunique() == len(result.posterior)
    assert kind != "joint" or result.posterior["a"].corr(result.posterior["b"]) > 0.75


def below_the_first(reference_parameters, a_1):
    return {"maximum": a_1}


@pytest.mark.parametrize("aligned", [False, True])
def test_bilbys_priors_for_binaries_go_in_batches(monkeypatch, aligned):
    chosen = bilby.gw.prior.BBHPriorDict(aligned_spin=aligned)
    if not aligned:
        chosen["a_2"] = prior.ConditionalUniform(condition_func=below_the_first, minimum=0, maximum=1)
    keys = [key for key in chosen if not chosen[key].is_fixed]
    for name, value in {"priors": chosen, "search_parameter_keys": keys, "parameters": {}}.items():
        monkeypatch.setattr(target.analysis, name, value)
    points = np.random.default_rng(0).random((60, len(keys)))
    assert target.take_arrays(points) and 0 < target._through_priors_together(points)[1].mean() < 1


def test_a_likelihood_that_keeps_its_parameters(tmp_path):
    class Stateful(Peaks):
        def log_likelihood(self):
            return super().log_likelihood(self.parameters)

    result = sampled(tmp_path, likelihood=Stateful, nlive=40, naccept=3)
    assert result.log_evidence == pytest.approx(2.0, abs=3 * result.log_evidence_err)


def test_another_walk_is_bilbys_own(tmp_path, said):
    settings = {"sample": "rslice", "nlive": 30, "maxcall": 1500}
    ours, theirs = (sampled(tmp_path, sampler=name, **settings) for name in ("kandynesty", "dynesty"))
    assert "because sample = 'rslice' is not" in said.text
    assert ours.nested_samples.equals(theirs.nested_samples)


def write_checkpoint(folder):
    """That of a run cut short, with finished walks still in hand."""
    sampled(folder, check_point=True, n_check_point=100, dlogz=12)
    return folder / "label_resume.pickle"


@pytest.mark.parametrize("stored", [False, True], ids=["new", "released"])
def test_a_checkpoint_resumes_under_either_name(tmp_path, stored):
    path = write_checkpoint(tmp_path)
    before, *rest = dill.loads(path.read_bytes())
    if stored:
        before.internal_sampler = dill.loads(RELEASED.read_bytes())
        path.write_bytes(dill.dumps((before, *rest)))
    assert isinstance(before.internal_sampler, BatchedWalks) and before.internal_sampler.version == 1
    result = sampled(tmp_path, sampler="dynesty" if stored else "kandynesty", check_point=True, resume=True, seed=2)
    assert_exact(result)
    dead = before.it - 1
    np.testing.assert_array_equal(result.nested_samples["log_likelihood"][:dead], before.results.logl[:dead])
