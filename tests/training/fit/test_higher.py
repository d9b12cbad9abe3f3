"""Fits of the higher modes: what they reach against LAL, how they resume, and what they record."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.mismatch.both_polarisations import GRID, PHASES, by_order, mismatch_in_noise
from benchmarks.models.polarisations import KAN, Modes
from kan_approximant import Domain, ExtrapolationWarning, load_model
from kan_approximant._files.model_file import read_model, write_model
from kan_approximant.training.data.building import Plan, build_dataset
from kan_approximant.training.data.conditioning import Conditioning
from kan_approximant.training.data.dataset import read_dataset
from kan_approximant.training.fit.higher.export import add_higher_modes
from kan_approximant.training.fit.higher.fitting import ModeFit
from kan_approximant.training.fit.higher.recipe import ModeRecipe
from kan_approximant.training.fit.in_turn import ProgressFile
from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.systems import System, sample_box
from kan_approximant.training.study.whole_signal import modes_held_out, signal_mismatches
from tests.support import FIXTURES

SOURCE, BOX = Approximant("IMRPhenomTHM", 0.005, 1.0, higher=True), Domain(3.0, 0.5)
TINY = ModeRecipe(steps=2, n_s=12, n_eta=4, n_chi=4, rank=2)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """IMRPhenomTHM's modes on the shipped (2,2) network: the training set, and the model's file."""
    folder, systems = tmp_path_factory.mktemp("modes"), sample_box(BOX, 60, 0)
    plan = Plan(SOURCE, Conditioning(step=1.0), higher=True)
    dataset = build_dataset(folder / "set.h5", plan, {"train": systems[:50], "validation": systems[50:]})
    recipe = ModeRecipe(steps=4, rank=3)
    add_higher_modes(load_model().path, [dataset], recipe, score=modes_held_out, output=folder / "mine.npz")
    return dataset, folder / "mine.npz"


@pytest.mark.parametrize("system", [System("", 2.6, 0.3, -0.2), System("", 1.05, -0.4, 0.4)])
def test_the_fitted_model_gives_its_sources_whole_signal(fitted, system, monkeypatch):
    monkeypatch.setenv("KAN22_MODEL", str(fitted[1]))
    angle = math.radians(60)
    reference = Modes.of(SOURCE.strain(system))(GRID, angle, PHASES)
    whole, dominant = (
        mismatch_in_noise(reference, by_order(KAN(system, modes), GRID, angle), 160.0) for modes in ("all", None)
    )
    assert whole < 3e-4 and whole < dominant / 10


def test_the_model_records_its_modes_box_and_score(fitted):
    dataset, path = fitted
    (network, description, _), (shipped, *_) = read_model(path), read_model(load_model().path)
    np.testing.assert_equal((network.phase, network.amplitude), (shipped.phase, shipped.amplitude))
    assert load_model(path).available_modes == ((2, 2), (2, 1), (3, 3), (4, 4), (5, 5))
    assert description.id.startswith("mine-") and description.limits == description.calibrated == BOX
    assert description.trained_on.endswith("Higher modes: 50 waveforms from the approximant IMRPhenomTHM.")
    without = signal_mismatches(network._replace(higher=None), dataset.splits["validation"])
    assert description.modes_held_out["median"] < np.median(without) / 30


def test_a_model_whose_higher_modes_missed_warns(fitted, tmp_path):
    network, description, _ = read_model(fitted[1])
    scores = description.modes_held_out | {"p90": 0.04}
    write_model(tmp_path / "poor.npz", network, description._replace(modes_held_out=scores))
    with pytest.warns(ExtrapolationWarning, match="fits poorly with higher modes.* 4.0e-02"):
        load_model(tmp_path / "poor.npz")


def test_an_interrupted_fit_ends_as_an_unbroken_one(tmp_path, monkeypatch):
    network, datasets = read_model(FIXTURES / "model-v2.npz")[0], [read_dataset(FIXTURES / "training-set-v2.h5")]
    fit, path, writes = ModeFit(network, datasets, TINY, BOX), tmp_path / "checkpoint.npz", itertools.count()
    expected, write = fit.run().ratios, ProgressFile.write

    def write_then_stop(*arguments):
        write(*arguments)
        if next(writes) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(ProgressFile, "write", write_then_stop)
    with pytest.raises(KeyboardInterrupt):
        fit.run(path)
    with pytest.raises(ValueError, match="belongs to another recipe, network or data"):
        ModeFit(network, datasets, replace(TINY, rank=3), BOX).run(path)
    np.testing.assert_equal(fit.run(path).ratios, expected)
    assert next(writes) == len(expected) * TINY.steps


def test_a_set_without_higher_modes_cannot_teach_them(small_set):
    with pytest.raises(ValueError, match="0 training and 0 validation systems have higher modes"):
        ModeFit(read_model(FIXTURES / "model-v2.npz")[0], [small_set], TINY, BOX)
