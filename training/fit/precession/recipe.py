"""Every choice in a fit of the precessing part."""

from __future__ import annotations

from dataclasses import dataclass

from kan_approximant._files.shapes import MAX_TERMS

from ..ranges import check_ranges


@dataclass(frozen=True)
class PrecessionRecipe:
    """docs/settings.md explains each field. All presets have these values."""

    steps: int = 3
    rank: int = 12
    tilt_degree: int = 4
    gain_degree: int = 5
    ratio_degree: int = 3
    ridge: float = 6e-5
    ridge_growth: float = 2.0
    smoothing: float = 30.0
    run_weight: float = 6.0
    approximant_weight: float = 0.3
    approximant_ridge: float = 2.0
    outlier_loss: float = 1e-3

    def __post_init__(self) -> None:
        degrees = {"tilt_degree": (0, 6), "gain_degree": (2, 7), "ratio_degree": (0, 5)}
        positive = dict.fromkeys(("ridge", "ridge_growth", "approximant_ridge", "outlier_loss"), (1e-12, 1e6))
        check_ranges(self, {"rank": (1, MAX_TERMS), **degrees, **positive})
