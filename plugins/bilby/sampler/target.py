"""The analysis that bilby has given this process, for many points of the unit cube at once."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from bilby.core.likelihood import _safe_likelihood_call
from bilby.core.prior import JointPrior
from bilby.core.sampler.base_sampler import _sampling_convenience_dump as analysis

from kan_approximant._types import Floats

from ..arguments import say_once


def evaluate(points: Floats, *, together: bool) -> tuple[Floats, Floats]:
    """The parameters (n, ndim) and ln L (n,) of `points`; -inf where a constraint fails.

    `together` says that the priors `take_arrays`.
    """
    values, allowed = (_through_priors_together if together else _through_priors_in_turn)(points)
    log_likelihood, keys, fixed = _log_likelihood(), analysis.search_parameter_keys, dict(analysis.parameters)
    found = [
        log_likelihood(fixed | dict(zip(keys, row, strict=True))) if is_allowed else -np.inf
        for row, is_allowed in zip(values.tolist(), allowed.tolist(), strict=True)
    ]
    return values, np.array(found, float)


def take_arrays(points: Floats) -> bool:
    """Whether the priors give for all of `points` at once what they give for each."""
    if not any(isinstance(prior, JointPrior) for prior in analysis.priors.values()):  # those keep one point's state
        values, allowed = _through_priors_in_turn(points)
        with suppress(Exception):  # a user's prior may answer an array with any error
            at_once, allowed_at_once = _through_priors_together(points)
            close = np.abs(at_once - values) <= 1e-14 * np.abs(values) + 1e-10 * np.ptp(values, axis=0)
            if at_once.shape == values.shape and close.all() and np.array_equal(allowed, allowed_at_once):
                return True
    say_once("kandynesty takes the priors one sample at a time, which is slower, because they do not take arrays")
    return False


def _through_priors_together(points: Floats) -> tuple[Floats, Any]:
    """Prior by prior, since for arrays bilby 2.8's ConditionalPriorDict gives every parameter the last one's values."""
    priors, keys, known = analysis.priors, analysis.search_parameter_keys, dict(analysis.parameters)
    columns = dict(zip(keys, points.T, strict=True))
    for key in getattr(priors, "sorted_keys_without_fixed_parameters", keys):
        conditions = {name: known[name] for name in getattr(priors[key], "required_variables", ())}
        known[key] = priors[key].rescale(columns[key], **conditions)
    sample = {key: known[key] for key in keys}
    values = np.column_stack([*sample.values()])
    return values, np.broadcast_to(priors.evaluate_constraints(sample), len(points)) != 0


def _through_priors_in_turn(points: Floats) -> tuple[Floats, Any]:
    keys = analysis.search_parameter_keys
    values = np.array([np.hstack(analysis.priors.rescale(keys, point)) for point in points], float)
    allowed = [bool(analysis.priors.evaluate_constraints(dict(zip(keys, row, strict=True)))) for row in values]
    return values, np.array(allowed)


def _log_likelihood() -> Callable[[dict[str, Any]], float]:
    """bilby's wrapper looks at the method's signature at every call. Only a likelihood of the old kind needs it."""
    likelihood = analysis.likelihood
    method = likelihood.log_likelihood_ratio if analysis.use_ratio else likelihood.log_likelihood
    if "parameters" in inspect.signature(method).parameters:
        return lambda sample: method(parameters=sample)
    return partial(_safe_likelihood_call, likelihood, use_ratio=analysis.use_ratio)
