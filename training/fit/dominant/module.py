"""The Kolmogorov-Arnold network as a PyTorch module. Its arithmetic is the runtime's own, run on tensors."""

from __future__ import annotations

from collections.abc import Mapping

import torch

from kan_approximant._physics.binary import Binary
from kan_approximant._physics.network import Bases, Location, Residual, evaluate_residual, even_multipliers
from kan_approximant._physics.remnant import ringdown


class KAN(torch.nn.Module):
    """Trainable coefficients of the residuals "phase" and "amplitude", in double precision."""

    def __init__(self, bases: Bases, residuals: Mapping[str, Residual]) -> None:
        super().__init__()
        self._bases = bases.converted(torch.tensor)
        for name, residual in residuals.items():
            for part, array in residual._asdict().items():
                self.register_parameter(f"{name}_{part}", torch.nn.Parameter(torch.tensor(array)))

    def residual(self, name: str) -> Residual:
        """The parameters of one residual."""
        return Residual(*(self.get_parameter(f"{name}_{part}") for part in Residual._fields))

    def forward(self, binary: Binary, x: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """The paper's r and d for n binaries at Mf = `x`, of shape (n, m)."""
        multipliers = even_multipliers(binary, self.residual("phase").zeta.shape[1] // self._bases.zeta.size)
        location, x_rd = Location.of(self._bases, binary, multipliers, xp=torch), ringdown(binary).frequency[:, None]
        phase, amplitude = (
            evaluate_residual(self._bases, self.residual(name).collapse(location), x, x_rd, torch)
            for name in ("phase", "amplitude")
        )
        return phase, amplitude
