"""The fast fit: Levenberg-Marquardt steps on the phase and on the amplitude, which do not interact."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from kan_approximant._physics.network import Residual
from kan_approximant._types import Floats

from .normal_equations import flatten, normal_equations, unflatten
from .problem import Problem

FIRST_DAMPING, DAMPING_RANGE = 1e-4, (1e-9, 1e3)
ATTEMPTS = 8


class LevenbergMarquardt:
    def __init__(self, problems: Mapping[str, Problem], residuals: Mapping[str, Residual]) -> None:
        self._problems, self._residuals = problems, dict(residuals)
        self._damping = dict.fromkeys(problems, FIRST_DAMPING)

    def step(self, index: int) -> None:
        for name, problem in self._problems.items():
            self._residuals[name], self._damping[name] = improved(problem, self._residuals[name], self._damping[name])

    def residuals(self) -> dict[str, Residual]:
        return dict(self._residuals)

    def state(self) -> dict[str, Floats]:
        return {f"{name}_damping": np.array(damping) for name, damping in self._damping.items()}

    def restore(self, state: Mapping[str, Floats]) -> None:
        self._damping = {name: float(state[f"{name}_damping"]) for name in self._damping}


def improved(problem: Problem, residual: Residual, damping: float) -> tuple[Residual, float]:
    """Raise the damping until a step lowers the objective, and lower it for the next."""
    equations, free = normal_equations(problem, residual), flatten(problem.free(residual))
    before = problem.objective(residual)
    for _ in range(ATTEMPTS):
        with suppress(np.linalg.LinAlgError):
            trial = unflatten(flatten(residual) + equations.step(free, damping), residual)
            if problem.objective(trial) < before:
                return trial, max(damping / 3, DAMPING_RANGE[0])
        damping = min(damping * 4, DAMPING_RANGE[1])
    return residual, damping
