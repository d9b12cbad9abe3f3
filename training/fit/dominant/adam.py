"""The paper's fit: full-batch Adam with two learning rates that fall along a cosine."""

from __future__ import annotations

import math
from collections.abc import Mapping

import torch

from kan_approximant._physics.network import Bases, Residual
from kan_approximant._types import Floats

from ..problem import Problem
from ..recipe import Recipe
from .module import KAN

MOMENTS = ("step", "exp_avg", "exp_avg_sq")


class Adam:
    def __init__(
        self, problems: Mapping[str, Problem], residuals: Mapping[str, Residual], bases: Bases, recipe: Recipe
    ) -> None:
        self._recipe, self._module = recipe, KAN(bases, residuals)
        self._problems = {name: problem.converted(torch.from_numpy) for name, problem in problems.items()}
        self._free = {name: [torch.from_numpy(m) for m in problems[name].free(residuals[name])] for name in problems}
        parameters = [self._module.residual(name) for name in problems]
        frequency, rest = [p for r in parameters for p in r[:2]], [p for r in parameters for p in r[2:]]
        self._optimiser = torch.optim.Adam([{"params": frequency}, {"params": rest}])

    def step(self, index: int) -> None:
        recipe = self._recipe
        remaining = (1 + math.cos(math.pi * index / recipe.steps)) / 2
        for group, rate in zip(self._optimiser.param_groups, (recipe.frequency_rate, recipe.rate), strict=True):
            group["lr"] = recipe.final_rate + (rate - recipe.final_rate) * remaining
        self._optimiser.zero_grad()
        for name, problem in self._problems.items():
            residual = self._module.residual(name)
            collapsed = problem.collapsed(residual, torch)
            # The data loss's gradient is known, which spares a second pass over the forms: an epoch's main cost.
            with torch.no_grad():
                slopes = problem.forms.half_gradients(collapsed)
                slopes *= 2 * problem.effective_weights(collapsed, slopes)[:, None]
            ((collapsed * slopes).sum() + problem.penalty(residual)).backward()
            for parameter, free in zip(residual, self._free[name], strict=True):
                parameter.grad *= free
        self._optimiser.step()

    def residuals(self) -> dict[str, Residual]:
        return {
            name: Residual(*(p.detach().numpy().copy() for p in self._module.residual(name))) for name in self._problems
        }

    def state(self) -> dict[str, Floats]:
        return {
            f"{name}_{moment}": self._optimiser.state[parameter][moment].double().numpy()
            for name, parameter in self._module.named_parameters()
            for moment in MOMENTS
        }

    def restore(self, state: Mapping[str, Floats]) -> None:
        for name, parameter in self._module.named_parameters():
            self._optimiser.state[parameter] = {moment: torch.tensor(state[f"{name}_{moment}"]) for moment in MOMENTS}
