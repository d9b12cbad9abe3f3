"""The paper's model reduction: delete a whole term, refit, and keep the deletion only if validation allows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from kan_approximant._physics.network import Residual
from kan_approximant._types import Floats

from ..fit.dominant.checkpoint import RESIDUALS
from ..fit.dominant.export import network_of
from ..fit.dominant.fitting import Fit
from ..fit.problem import Problem
from ..fit.recipe import Recipe
from .evaluation import mismatches, summary

REFIT_SHARE = 800 / 4000  # of the recipe's steps
TOLERANCE = 0.15  # on the validation median and on the 90th percentile


def without_term(residual: Residual, term: int) -> Residual:
    """Delete one product. Those in u are numbered first."""
    rank_u = len(residual.u) - 1
    block, row = ("u", 1 + term) if term < rank_u else ("w", 1 + term - rank_u)
    rows = {block: row, "surfaces": term, "zeta": term}
    return residual._replace(**{part: np.delete(getattr(residual, part), at, axis=0) for part, at in rows.items()})


def contributions(problem: Problem, residual: Residual) -> Floats:
    """Each term's root mean square over the training systems, under the loss's masks and weights."""
    whole = problem.collapsed(residual)
    terms = (whole - problem.collapsed(without_term(residual, term)) for term in range(len(residual.zeta)))
    squares = [problem.weights @ (c[:, None] @ problem.forms.quadratic @ c[..., None]).ravel() for c in terms]
    return np.sqrt(np.maximum(squares, 0.0))


def prune(
    fit: Fit, recipe: Recipe, residuals: Mapping[str, Residual], folder: Path
) -> tuple[dict[str, Residual], dict[str, Any]]:
    """Try the weakest term of each residual until a deletion fails. Returns what is left, and a report."""

    def score(candidate: Mapping[str, Residual]) -> dict[str, float]:
        return summary(mismatches(network_of(fit, candidate), fit.validation))

    kept, full = dict(residuals), score(residuals)
    trials: list[dict[str, Any]] = []
    sizes = {name: contributions(fit.problems[name], kept[name]).tolist() for name in RESIDUALS}
    refit = replace(recipe, steps=max(round(REFIT_SHARE * recipe.steps), 1))
    for name in reversed(RESIDUALS):
        accepted = True
        while accepted and len(kept[name].zeta):
            term = int(np.argmin(contributions(fit.problems[name], kept[name])))
            start = kept | {name: without_term(kept[name], term)}
            candidate = fit.run(refit, folder / f"prune-{len(trials)}.npz", start).residuals
            scores = score(candidate)
            accepted = all(scores[key] <= (1 + TOLERANCE) * full[key] for key in ("median", "p90"))
            trials.append({"residual": name, "term": term, "accepted": accepted, **scores})
            kept = candidate if accepted else kept
    terms = sum(len(residual.zeta) for residual in kept.values())
    return kept, {"contributions": sizes, "full": full, "trials": trials, "terms": terms}
