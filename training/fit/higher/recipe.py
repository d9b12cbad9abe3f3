"""Every choice in a fit of the higher modes, and the named presets."""

from __future__ import annotations

from dataclasses import dataclass

from kan_approximant._files.model_file import MAX_SPLINES, MAX_TERMS

from ..ranges import check_ranges


@dataclass(frozen=True)
class ModeRecipe:
    """docs/higher-mode-training.md explains each field. The defaults are the preset `fast`."""

    steps: int = 15
    n_s: int = 28
    n_eta: int = 5
    n_chi: int = 6
    n_zeta: int = 4
    rank: int = 6
    smooth_curves: float = 1e-6
    smooth_surfaces: float = 1e-6
    outer_weight: float = 1.0
    outlier_loss: float = 0.0

    def __post_init__(self) -> None:
        check_ranges(self, {"n_s": (12, MAX_SPLINES), "rank": (2, MAX_TERMS // 2)})


MODE_PRESETS = {
    "fast": ModeRecipe(),
    "paper": ModeRecipe(),  # the paper has no higher modes
    "shipped": ModeRecipe(steps=20, n_eta=8, n_chi=10, n_zeta=5, rank=8, outer_weight=0.05, outlier_loss=3e-4),
}
