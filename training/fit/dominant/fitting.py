"""A whole fit: from training sets and a recipe to the residuals with the best validation score."""

from __future__ import annotations

import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from kan_approximant._domain import Domain
from kan_approximant._physics.network import Residual
from kan_approximant._physics.remnant import RingdownFit, berti_ringdown, ringdown
from kan_approximant._types import Floats

from ...data.dataset import Dataset, gathered
from ...data.screening import is_rough
from ...sources.systems import binaries
from ..checkpoints import check_fingerprint, fingerprint_of
from ..knots import bases_for, enclosing_domain
from ..levenberg import LevenbergMarquardt
from ..loss import ROLL_ON, Forms, quadratic_forms
from ..problem import Problem, locate
from ..progress import check_score, progress_bar
from ..recipe import ADAM, Channels, Recipe
from ..warm_start import warm_start, widened
from .checkpoint import CHECKPOINT_FORMAT, RESIDUALS, Checkpoint, read_checkpoint, write_checkpoint
from .continuation import with_continuation

CHECKPOINT_SECONDS = 5.0
NOT_IN_FORM_1 = frozenset({"chi_a_factor", "equal_mass_knots", "equal_mass_weight"})  # of a recipe's fields


class Optimiser(Protocol):
    def step(self, index: int) -> None: ...
    def residuals(self) -> dict[str, Residual]: ...
    def state(self) -> dict[str, Floats]: ...
    def restore(self, state: Mapping[str, Floats]) -> None: ...


class Result(NamedTuple):
    """The best residuals, and (step, median validation proxy) for each validation."""

    residuals: dict[str, Residual]
    history: list[tuple[int, float]]


class Fit:
    """The data of a fit, laid on its B-splines. It holds the training and validation records, and no others."""

    def __init__(self, datasets: Sequence[Dataset], recipe: Recipe) -> None:
        self.recipe = recipe
        self.train, self.validation = gathered(datasets, "train"), gathered(datasets, "validation")
        if not (self.train and self.validation):
            raise ValueError(
                f"{len(self.train)} training and {len(self.validation)} validation systems: both are needed."
                " A few runs can refine a model, with --refine"
            )
        self.limits = enclosing_domain([record.system for record in self.train + self.validation])
        self.calibrated = Domain(
            *(min(a or b, b) for a, b in zip((recipe.calibrated_q, recipe.calibrated_spin), self.limits, strict=True))
        )
        if recipe.screen:
            count, self.train = len(self.train), [record for record in self.train if not is_rough(record)]
            print(f"screening left out {count - len(self.train)} rough waveforms of {count}", file=sys.stderr)
        self.descriptions = list(dict.fromkeys(dataset.description for dataset in datasets))
        lowest = min(float(record.x[0]) for record in self.train)
        self.lowest_mf = lowest if recipe.phase_channels.inspiral else max(lowest, ROLL_ON[0])
        if not recipe.phase_channels.inspiral and any(record.own_start > record.x[1] for record in self.train):
            print("the long inspiral is not fitted: the last of phase_channels is 0", file=sys.stderr)
        self._conditioned_end = min((d.conditioning.high_factor, d.conditioning.high_widths) for d in datasets)
        self._lay_out(form=2)

    def _lay_out(self, form: int) -> None:
        """Form 1 is the network of version 1 models, in which a fit from that version's checkpoint ends."""
        self.form = form
        self.ringdown: RingdownFit = berti_ringdown if form == 1 else ringdown
        if form == 1:
            self.recipe = replace(self.recipe, chi_a_factor=False)
        factor, widths = self._conditioned_end
        # A version 1 training set ends its records by that version's ringdown, which can be lower.
        mode = self.ringdown(binaries([record.system for record in self.train]))
        reached = np.min((np.array([record.x[-1] for record in self.train]) - widths * mode.width) / mode.frequency)
        self.band_end = np.array([max(reached, 1.0) if form > 1 and reached < 0.99 * factor else factor, widths])
        self.bases = bases_for(self.recipe, self.limits, self.lowest_mf, self.band_end, self.ringdown)
        for cached in ("problems", "_proxy_forms"):
            vars(self).pop(cached, None)

    @cached_property
    def problems(self) -> dict[str, Problem]:
        problems = {
            name: Problem.build(name, self.bases, self.train, self.recipe, self.calibrated, self.ringdown)
            for name in RESIDUALS
        }
        if weight := self.recipe.continuation_weight:
            problems["phase"] = with_continuation(problems["phase"], self.bases, self.train, weight)
        return problems

    def run(
        self, recipe: Recipe | None = None, checkpoint: Path | None = None, start: Mapping[str, Residual] | None = None
    ) -> Result:
        """Fit, from `start` or else the warm start, saving to `checkpoint` and resuming from it if it is there.

        `recipe` may differ from the fit's own in its seed, ranks and steps.
        """
        recipe = recipe or self.recipe
        if checkpoint is not None and checkpoint.exists():
            state = read_checkpoint(checkpoint)
            expected = self._fingerprint(recipe, start, state.form)
            check_fingerprint(checkpoint, state.fingerprint, expected, "recipe or other data")
            if state.form != self.form:
                self._lay_out(state.form)
        else:
            first = dict(start or self._start(recipe))
            state = Checkpoint(self._fingerprint(recipe, start, self.form), 0, [], first, first, {}, self.form)
        if state.step < recipe.steps:
            state = self._descend(recipe, state, checkpoint)
        return Result(state.best, state.history)

    def proxy(self, residuals: Mapping[str, Residual]) -> Floats:
        """Each validation system's flat-noise mismatch, to second order in the errors."""
        location = locate(self.bases, self.validation, self.recipe)
        collapsed = (np.concatenate(residuals[name].collapse(location), axis=1) for name in RESIDUALS)
        return np.mean([forms.losses(c) for forms, c in zip(self._proxy_forms, collapsed, strict=True)], axis=0)

    @cached_property
    def _proxy_forms(self) -> list[Forms]:
        snr = Channels(1.0, 0.0, 0.0, 0.0)
        return [
            quadratic_forms(self.bases, self.validation, snr, phase=name == "phase", ringdown=self.ringdown)
            for name in RESIDUALS
        ]

    def _start(self, recipe: Recipe) -> dict[str, Residual]:
        ranks = {name: getattr(recipe, f"{name}_rank") for name in RESIDUALS}
        warm = {
            name: warm_start(self.problems[name], self.bases, min(recipe.warm_rank, ranks[name])) for name in RESIDUALS
        }
        return {name: widened(warm[name], self.bases, ranks[name], recipe.seed) for name in RESIDUALS}

    def _descend(self, recipe: Recipe, state: Checkpoint, checkpoint: Path | None) -> Checkpoint:
        optimiser = self._optimiser(recipe, state.current)
        if checkpoint is not None and state.step:
            with CHECKPOINT_FORMAT.reading(checkpoint):
                optimiser.restore(state.optimiser)
        history, best, saved = list(state.history), state.best, time.monotonic()
        with progress_bar("fit", recipe.steps, state.step) as bar:
            for step in range(state.step + 1, recipe.steps + 1):
                optimiser.step(step - 1)
                last = step == recipe.steps
                if last or step % recipe.validate_every == 0:
                    score = float(np.median(self.proxy(optimiser.residuals())))
                    check_score(score, "the fit", step, "lower the learning rates")
                    if all(score < earlier for _, earlier in history):
                        best = optimiser.residuals()
                    history.append((step, score))
                    bar.set_postfix_str(f"validation {score:.2e}", refresh=False)
                if last or time.monotonic() - saved > CHECKPOINT_SECONDS:
                    state = Checkpoint(
                        state.fingerprint, step, history, optimiser.residuals(), best, optimiser.state(), self.form
                    )
                    if checkpoint is not None:
                        write_checkpoint(checkpoint, state)
                    saved = time.monotonic()
                bar.update()
        return state

    def _optimiser(self, recipe: Recipe, residuals: Mapping[str, Residual]) -> Optimiser:
        if recipe.optimiser == ADAM:
            from .adam import Adam  # only this fit needs PyTorch

            return Adam(self.problems, residuals, self.bases, recipe)
        return LevenbergMarquardt(self.problems, residuals)

    def _fingerprint(self, recipe: Recipe, start: Mapping[str, Residual] | None, form: int) -> str:
        settings = {key: value for key, value in asdict(recipe).items() if form > 1 or key not in NOT_IN_FORM_1}
        if not recipe.continuation_weight:  # older checkpoints do not know the field
            del settings["continuation_weight"]
        arrays = [
            array for r in self.train + self.validation for array in (r.system[1:], r.x, r.log_amplitude, r.phase)
        ]
        arrays += [part for residual in (start or {}).values() for part in residual]
        return fingerprint_of(settings, (np.asarray(array, "<f8") for array in arrays))
