"""DANSur (Gramaxo Freitas et al., arXiv:2412.06946), a neural surrogate that was tuned on SXS simulations."""

from __future__ import annotations

import os
from functools import cached_property

import numpy as np
from scipy.special import erf

from kan_approximant._domain import Domain
from kan_approximant._types import Floats

from .strain import Strain
from .systems import System

DANSUR_DOMAIN = Domain(8.0, 0.8)
TIMES = np.arange(-3994.0, 101.0, 2.0)
LAYERS = 4


class DANSur:
    """Reads the weights as `.npz`, or upstream's TorchScript `DANSur.pt`, which is a program that gets run."""

    description = "DANSur (a surrogate tuned on SXS simulations, not numerical relativity itself)"

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = os.fspath(path)
        if not os.path.isfile(self._path):
            raise FileNotFoundError(f"no DANSur weights at {self._path}; docs/shipped-model.md says where to get them")

    def __reduce__(self) -> tuple[type[DANSur], tuple[str]]:
        return DANSur, (self._path,)

    def strain(self, system: System) -> Strain:
        row = np.array([1 / system.q, system.chi1, system.chi2])
        amplitude, phase = self._from_arrays(row) if self._path.endswith(".npz") else self._from_script(row)
        return Strain(TIMES, amplitude, phase)

    @cached_property
    def _weights(self) -> dict[str, Floats]:
        with np.load(self._path, allow_pickle=False) as file:
            return {name: file[name].astype(float) for name in file.files}

    def _from_arrays(self, x: Floats) -> tuple[Floats, Floats]:
        weights = self._weights
        for layer in range(LAYERS):
            x = x @ weights[f"W{layer}"] + weights[f"b{layer}"]
            if layer < LAYERS - 1:
                x = x * (1 + erf(x / np.sqrt(2))) / 2
        split = len(weights["amp_basis"])
        amplitude = x[:split] @ weights["amp_basis"] + weights["amp_mean"]
        return amplitude, x[split:] @ weights["phase_basis"] + weights["phase_mean"]

    def _from_script(self, row: Floats) -> tuple[Floats, Floats]:
        import torch

        with torch.no_grad():
            output = torch.jit.load(self._path, map_location="cpu")(torch.tensor(row[None], dtype=torch.float32))
        amplitude, phase = output.double().numpy().reshape(2, -1)
        return amplitude, phase
