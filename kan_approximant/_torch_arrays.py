"""`torch` as the definition's `xp`, with new arrays made in double precision on one device."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch


class OnDevice:
    """Every name but these two is that of `torch`."""

    def __init__(self, device: torch.device) -> None:
        self._device = device

    def __getattr__(self, name: str) -> Any:
        return getattr(torch, name)

    def asarray(self, array: np.ndarray) -> torch.Tensor:
        return torch.tensor(array, device=self._device)

    def arange(self, count: int) -> torch.Tensor:
        return torch.arange(count, device=self._device)
