"""A fit of the higher modes on top of a (2,2) network, one mode after another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

from kan_approximant._domain import Domain
from kan_approximant._physics.constants import POST_NEWTONIAN_MF
from kan_approximant._physics.higher_modes import locate
from kan_approximant._physics.network import Bases, HigherModes, Network, Residual
from kan_approximant._physics.splines import ORDER, Basis
from kan_approximant._types import Floats

from ...data.dataset import MODE_NAMES, Dataset, gathered, modes_in
from ...sources.systems import binaries
from ..checkpoints import fingerprint_of
from ..dominant.export import model_id
from ..in_turn import ProgressFile, fit_in_turn
from ..knots import bases_for, enclosing_domain
from ..problem import Problem, roughness_matrices
from ..recipe import FAST
from ..warm_start import polynomials, warm_start
from .checkpoint import MODE_CHECKPOINT_FORMAT
from .loss import leading_curve, mode_forms, mode_grams
from .recipe import ModeRecipe

# The share of the knots that lie below each s. F turns fastest between the ringdown of (2,2) and the mode's own.
KNOT_SHARES = {0.0: 0.0, 0.3: 0.08, 0.6: 0.24, 0.78: 0.38, 1.04: 0.8, 1.16: 0.9, 1.35: 1.0}
MULTIPLIERS = 2


class ModeProblem(Problem):
    """F keeps its post-Newtonian value at s = 0, and fades to zero at the last knot."""

    def free(self, residual: Residual) -> Residual:
        mask = super().free(residual)
        mask.u[:, 1 - ORDER :] = mask.w[:, 1 - ORDER :] = False
        return mask


class ModeFit:
    """The records with higher modes, laid on their B-splines. `covered` is the box that every mode's records fill."""

    def __init__(self, network: Network, datasets: Sequence[Dataset], recipe: ModeRecipe, calibrated: Domain) -> None:
        self.network, self.recipe, self.calibrated = network._replace(higher=None), recipe, calibrated
        self.train, self.validation = ([r for r in gathered(datasets, s) if r.higher] for s in ("train", "validation"))
        self.modes = tuple(mode for mode in modes_in(self.train) if mode in modes_in(self.validation))
        if not self.modes:
            raise ValueError(
                f"{len(self.train)} training and {len(self.validation)} validation systems have higher modes:"
                " both are needed. Make the training set with --higher-modes"
            )
        boxes = [
            enclosing_domain([r.system for r in self.train + self.validation if m in r.higher]) for m in self.modes
        ]
        self.covered = Domain(*np.min(boxes, axis=0).tolist())
        self.bases = mode_bases(recipe, Domain(*np.max(boxes, axis=0).tolist()))

    def run(self, checkpoint: Path | None = None) -> HigherModes:
        """Each mode at the step with its best validation loss. Every step is saved to `checkpoint`, to resume from."""
        names = [name for name, mode in MODE_NAMES.items() if mode in self.modes]
        file = ProgressFile(checkpoint, MODE_CHECKPOINT_FORMAT, self._fingerprint()) if checkpoint else None
        best = fit_in_turn(self, names, self.recipe.steps, "higher modes", file)
        return HigherModes(self.bases, {MODE_NAMES[name]: self._completed(best[name]) for name in names})

    def problem(self, name: str, split: str) -> ModeProblem:
        """The objective of one of `MODE_NAMES` on "train" or "validation"."""
        mode = MODE_NAMES[name]
        recipe, systems = self.recipe, [record.system for record in getattr(self, split) if mode in record.higher]
        inner = np.array([system.within(self.calibrated) for system in systems])
        weights = np.where(inner, 1.0, recipe.outer_weight)
        return ModeProblem(
            locate(self.bases, mode, binaries(systems)),
            mode_forms(self._grams[split][mode]),
            weights / weights.sum(),
            roughness_matrices(self.bases, recipe.smooth_curves, recipe.smooth_surfaces, multipliers=MULTIPLIERS),
            0.0,
            np.where(inner, np.inf, recipe.outlier_loss or np.inf),
            (1, 1),
        )

    def start(self, name: str, problem: Problem) -> Residual:
        """Low polynomials times the first multiplier, and for odd m, where chi_a matters as much, times the second."""
        rank = self.recipe.rank
        second = rank // 3 + 1 if MODE_NAMES[name][1] % 2 else 0
        surfaces, zeta = zip(
            polynomials(self.bases, rank - second), polynomials(self.bases, rank, constant=True), strict=True
        )
        factors = block_diag(zeta[0], zeta[1][:second])
        return warm_start(problem, self.bases, rank, (np.concatenate([surfaces[0], surfaces[1][:second]]), factors))

    @cached_property
    def _grams(self) -> dict[str, dict[tuple[int, int], Floats]]:
        return {s: mode_grams(self.network, self.bases.u, getattr(self, s)) for s in ("train", "validation")}

    def _completed(self, residual: Residual) -> Residual:
        return residual._replace(u=np.vstack([residual.u[0] + leading_curve(self.bases.u), residual.u[1:]]))

    def _fingerprint(self) -> str:
        arrays = (
            np.asarray(array) + 0.0  # a stored record loses the sign of zero
            for record in self.train + self.validation
            for array in (record.system[1:], record.phase, *(record.higher[m].h for m in sorted(record.higher)))
        )
        return fingerprint_of([asdict(self.recipe), self.calibrated, model_id(self.network, "")], arrays)


def mode_bases(recipe: ModeRecipe, domain: Domain) -> Bases:
    """The B-splines in s, and those of the binary, which lie as the (2,2) network's do."""
    s = Basis.on(np.interp(np.linspace(0, 1, recipe.n_s - 2), list(KNOT_SHARES.values()), list(KNOT_SHARES)))
    sizes = replace(FAST, n_eta=recipe.n_eta, n_chi=recipe.n_chi, n_zeta=recipe.n_zeta)
    return bases_for(sizes, domain, POST_NEWTONIAN_MF, np.array([1.0, 0.0]))._replace(u=s, w=s)
