"""Whole fits: what they reach, what they may see, and how they resume."""

import itertools
import shutil
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

from kan_approximant import load_model
from kan_approximant._commands import main
from kan_approximant.training.data.dataset import read_dataset
from kan_approximant.training.fit.dominant import fitting
from kan_approximant.training.fit.dominant.checkpoint import read_checkpoint
from kan_approximant.training.fit.dominant.export import network_of
from kan_approximant.training.fit.dominant.fitting import Fit
from kan_approximant.training.study.evaluation import mismatches
from kan_approximant.training.study.pruning import contributions, without_term
from tests.support import FIXTURES

SMALL_SET, SMALL_CONFIG = str(FIXTURES / "training-set-v1.h5"), FIXTURES / "configuration-v1.toml"


@pytest.fixture(params=["levenberg-marquardt", "adam"])
def recipe(request, small_recipe):
    steps = {"steps": 60, "validate_every": 10} if request.param == "adam" else {"steps": 6}
    return replace(small_recipe, optimiser=request.param, warm_rank=1, **steps)


def test_a_seed_fixes_the_result_and_held_out_sets_do_not_touch_it(small_set, recipe):
    blind = replace(small_set, splits=small_set.splits | {"test": None, "stress": None})
    first, again, other = (
        Fit([data], replace(recipe, seed=s)).run() for data, s in ((small_set, 1), (blind, 1), (blind, 2))
    )
    np.testing.assert_equal(first, again)
    assert first.history != other.history


def test_the_best_validation_is_kept_and_the_proxy_is_the_mismatch(small_set, recipe):
    fit = Fit([small_set], recipe)
    result = fit.run()
    assert [step for step, _ in result.history] == list(
        range(recipe.validate_every, recipe.steps + 1, recipe.validate_every)
    )
    assert np.median(fit.proxy(result.residuals)) == min(score for _, score in result.history)
    np.testing.assert_allclose(
        fit.proxy(result.residuals), mismatches(network_of(fit, result.residuals), fit.validation), rtol=0.5
    )


def test_an_interrupted_fit_ends_as_an_unbroken_one(small_set, recipe, tmp_path, monkeypatch):
    expected, path, writes = Fit([small_set], recipe).run(), tmp_path / "checkpoint.npz", itertools.count()
    write = fitting.write_checkpoint

    def write_then_stop(*arguments):
        write(*arguments)
        if next(writes) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(fitting, "CHECKPOINT_SECONDS", -1)
    monkeypatch.setattr(fitting, "write_checkpoint", write_then_stop)
    with pytest.raises(KeyboardInterrupt):
        Fit([small_set], recipe).run(checkpoint=path)
    assert read_checkpoint(path).step == 4
    with pytest.raises(ValueError, match="belongs to another recipe or other data"):
        Fit([small_set], replace(recipe, seed=9)).run(checkpoint=path)
    np.testing.assert_equal(Fit([small_set], recipe).run(checkpoint=path), expected)
    assert next(writes) == recipe.steps


def test_the_command_resumes_after_a_kill(tmp_path):
    config = tmp_path / "long.toml"
    config.write_text(SMALL_CONFIG.read_text().replace("steps = 3", "steps = 150"))
    commands = [["train", SMALL_SET, "--config", str(config), "-o", str(tmp_path / f / "model.npz")] for f in "ab"]
    script = f"""
from kan_approximant.training.fit.dominant import fitting
from kan_approximant._commands import main
fitting.CHECKPOINT_SECONDS = 0
main({commands[0]})
"""
    checkpoint = tmp_path / "a/model.checkpoint.npz"
    with subprocess.Popen([sys.executable, "-c", script]) as process:
        while process.poll() is None and not checkpoint.exists():
            time.sleep(0.005)
        process.kill()
    assert read_checkpoint(checkpoint).step < 150
    assert [main(command) for command in commands] == [0, 0]
    assert load_model(tmp_path / "a/model.npz").checksum == load_model(tmp_path / "b/model.npz").checksum
    assert not checkpoint.exists()


def test_a_version_1_checkpoint_still_gives_its_model(tmp_path):
    shutil.copyfile(FIXTURES / "checkpoint-v1.npz", tmp_path / "model.checkpoint.npz")
    assert main(["train", SMALL_SET, "--config", str(SMALL_CONFIG), "-o", str(tmp_path / "model.npz")]) == 0
    np.testing.assert_equal(
        load_model(tmp_path / "model.npz")._network.phase, load_model(FIXTURES / "model-v1.npz")._network.phase
    )


def test_from_two_sources_to_an_accurate_model(data, tmp_path):
    box = ["--count", "96", "--max-q", "3", "--max-spin", "0.5"]
    (tmp_path / "small.toml").write_text(
        "[recipe]\nsteps = 4\nn_eta = 4\nn_chi = 5\nphase_rank = 4\namplitude_rank = 4\n"
    )
    paths = [str(tmp_path / name) for name in ("dansur.h5", "approximant.h5")]
    assert main(["dataset", paths[0], "--source", str(data / "dansur22_weights.npz"), *box, "--jobs", "2"]) == 0
    assert main(["dataset", paths[1], "--source", "IMRPhenomT", *box, "--seed", "1"]) == 0
    assert main(["train", *paths, "--config", str(tmp_path / "small.toml"), "-o", str(tmp_path / "both.npz")]) == 0
    model = load_model(tmp_path / "both.npz")
    assert model.limits == (3, 0.5) and "DANSur" in model.trained_on and "IMRPhenomT" in model.trained_on
    for path in paths:
        assert np.median(mismatches(model._network, read_dataset(path).splits["test"])) < 2e-4


def test_a_terms_contribution_is_what_deleting_it_removes(small_set, small_recipe):
    fit = Fit([small_set], small_recipe)
    problem, residual = fit.problems["phase"], fit.run().residuals["phase"]
    residual.w[1] = 0
    sizes = contributions(problem, residual)
    assert np.flatnonzero(sizes < 1e-9).tolist() == [2]
    np.testing.assert_allclose(problem.collapsed(without_term(residual, 2)), problem.collapsed(residual), atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["dataset", "x.h5", "--source", "IMRPhenomZ", "--count", "20"], "no time-domain approximant 'IMRPhenomZ'"),
        (["dataset", "x.h5", "--count", "20"], "needs a --source"),
        (["dataset", "x.h5", "--source", "IMRPhenomT", "--count", "2"], "--count = 2.0 must be finite and at least 16"),
        (["dataset", "x.h5", "--source", "absent.npz", "--count", "20"], "no DANSur weights at absent.npz"),
        (["train", "absent.h5", "-o", "x.npz"], "absent.h5"),
        (["train", SMALL_SET, "-o", SMALL_SET], "would overwrite a training set"),
    ],
)
def test_bad_commands(arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 1
    assert message in capsys.readouterr().err
