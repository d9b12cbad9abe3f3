"""The paper's whole study on one training set: seeds, rank, pruning, and only then the held-out systems."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..data.dataset import Dataset
from ..fit.dominant.export import export, network_of
from ..fit.dominant.fitting import Fit, Result
from ..fit.higher.export import add_higher_modes
from ..fit.higher.recipe import ModeRecipe
from ..fit.recipe import Recipe
from ..sources.strain import Source
from ..sources.systems import System
from . import figures
from .evaluation import held_out, mismatches, summary
from .pruning import prune
from .sensitivity import conditioning_study, stratified
from .whole_signal import modes_held_out, signal_mismatches

# What a study's folder holds.
TRAINING_SET, MODEL, REPORT, CHECKPOINTS = "training-set.h5", "model.npz", "study.json", "checkpoints"
MODE_CHECKPOINT = f"{CHECKPOINTS}/higher-modes.npz"
FIGURES = ("window", "split", "factors", "seeds", "pruning", "residual")

SEEDS = range(5)
CONDITIONING_SYSTEMS = 12


def one_rank_more(recipe: Recipe) -> Recipe:
    return replace(recipe, phase_rank=recipe.phase_rank + 1, amplitude_rank=recipe.amplitude_rank + 1)


def conditioning_sample(dataset: Dataset) -> list[System]:
    """The systems whose waveforms the study asks its source for again."""
    return stratified([record.system for record in dataset.splits["validation"]], CONDITIONING_SYSTEMS)


def run_study(
    dataset: Dataset, source: Source, recipe: Recipe, folder: Path, modes: ModeRecipe | None = None
) -> dict[str, Any]:
    """Write `model.npz` and the figures into `folder`, and return the numbers. Finished fits are not repeated.

    With `modes`, the higher modes are fitted on the chosen, pruned network.
    """
    fit, checkpoints = Fit([dataset], recipe), folder / CHECKPOINTS
    wider = one_rank_more(recipe)
    results, medians = _seed_study(fit, recipe, checkpoints)
    ranks = {recipe.phase_rank: medians, wider.phase_rank: _seed_study(fit, wider, checkpoints)[1]}
    seed = int(np.argsort(medians, kind="stable")[len(medians) // 2])
    residuals, pruning = prune(fit, replace(recipe, seed=seed), results[seed].residuals, checkpoints)
    network = network_of(fit, residuals)
    export(folder / MODEL, fit, network, "study", seed, held_out(network, [dataset]))
    whole_signal = {"whole_signal": _mode_study(dataset, modes, folder)} if modes else {}

    unseen = {name: mismatches(network, dataset.splits[name]) for name in ("test", "stress") if dataset.splits[name]}
    sample = conditioning_sample(dataset)
    figures.window(folder / "window.png", sample[0], source.strain(sample[0]), dataset.conditioning)
    figures.split(folder / "split.png", dataset)
    figures.factors(folder / "factors.png", network, fit.train)
    figures.seeds(folder / "seeds.png", ranks, seed, results)
    figures.pruning(folder / "pruning.png", pruning)
    if "test" in unseen:
        typical = np.argsort(unseen["test"])[len(unseen["test"]) // 2]
        figures.residual(folder / "residual.png", network, dataset.splits["test"][typical])
    return {
        "data": dataset.description,
        "systems": {name: len(records) for name, records in dataset.splits.items()},
        "left_out": dataset.left_out,
        "validation_medians_by_rank": ranks,
        "seed": seed,
        "pruning": pruning,
        **{name: summary(values) for name, values in unseen.items()},
        **whole_signal,
        "conditioning": conditioning_study(source, sample, dataset.conditioning),
    }


def _mode_study(dataset: Dataset, recipe: ModeRecipe, folder: Path) -> dict[str, dict[str, float]]:
    network = add_higher_modes(folder / MODEL, [dataset], recipe, folder / MODE_CHECKPOINT, score=modes_held_out)
    scores = {name: signal_mismatches(network, dataset.splits[name]) for name in ("test", "stress")}
    return {name: summary(values) for name, values in scores.items() if len(values)}


def _seed_study(fit: Fit, recipe: Recipe, folder: Path) -> tuple[list[Result], list[float]]:
    results, medians = [], []
    for seed in SEEDS:
        results.append(fit.run(replace(recipe, seed=seed), folder / f"rank{recipe.phase_rank}-seed{seed}.npz"))
        medians.append(float(np.median(mismatches(network_of(fit, results[-1].residuals), fit.validation))))
        print(f"rank {recipe.phase_rank}, seed {seed}: validation median {medians[-1]:.2e}", file=sys.stderr)
    return results, medians
