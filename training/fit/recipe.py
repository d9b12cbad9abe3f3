"""Every choice in a fit, and the named presets."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from kan_approximant._files.model_file import MAX_SPLINES, MAX_TERMS

from .ranges import check_ranges

ADAM, LEVENBERG_MARQUARDT = "adam", "levenberg-marquardt"


class Channels(NamedTuple):
    """The weight of each part of the loss. The paper has the first three; `inspiral` spans a record's whole band."""

    snr: float
    merger: float
    uniform: float
    inspiral: float


@dataclass(frozen=True)
class Recipe:
    """docs/settings.md explains each field. The defaults are the preset `fast`."""

    optimiser: str = LEVENBERG_MARQUARDT
    steps: int = 40
    validate_every: int = 1
    seed: int = 0

    n_u: int = 40
    n_w: int = 40
    n_eta: int = 6
    n_chi: int = 12
    n_zeta: int = 4
    chi_a_factor: bool = True
    phase_rank: int = 8
    amplitude_rank: int = 7
    warm_rank: int = 5
    eta_crowding: float = 0.5
    chi_crowding: float = 0.3
    equal_mass_knots: int = 0

    phase_channels: Channels = Channels(2.0, 2.0, 1.0, 1.0)
    amplitude_channels: Channels = Channels(1.0, 1.0, 1.0, 1.0)
    continuation_weight: float = 0.0
    smooth_curves: float = 1e-6
    smooth_surfaces: float = 1e-4
    sparsity: float = 0.0

    frequency_rate: float = 3e-2
    rate: float = 3e-3
    final_rate: float = 6e-5

    calibrated_q: float = 0.0
    calibrated_spin: float = 0.0
    equal_mass_weight: float = 1.0
    outer_weight: float = 1.0
    outlier_loss: float = 0.0
    screen: bool = False

    @property
    def multiplier_count(self) -> int:
        """How many splines in zeta each term has: one, and with `chi_a_factor` another that chi_a^2 multiplies."""
        return 1 + self.chi_a_factor

    def __post_init__(self) -> None:
        if self.optimiser not in (ADAM, LEVENBERG_MARQUARDT):
            raise ValueError(f"optimiser = {self.optimiser!r} must be {ADAM!r} or {LEVENBERG_MARQUARDT!r}")
        check_ranges(self, _RANGES)
        for name, value in vars(self).items():
            if isinstance(value, Channels) and not any(value):
                raise ValueError(f"{name} = {list(value)} must have a positive weight")
        if self.equal_mass_knots > self.n_eta - 4:
            raise ValueError(f"equal_mass_knots = {self.equal_mass_knots} must be at most n_eta - 4 = {self.n_eta - 4}")
        if self.sparsity and self.optimiser != ADAM:
            raise ValueError(f"sparsity = {self.sparsity} must be 0 unless the optimiser is {ADAM!r}")


_RANGES = {
    **dict.fromkeys(("validate_every", "warm_rank"), (1, math.inf)),
    **dict.fromkeys(("n_u", "n_w"), (12, MAX_SPLINES)),
    **dict.fromkeys(("phase_rank", "amplitude_rank"), (1, MAX_TERMS // 2)),
    **dict.fromkeys(("eta_crowding", "chi_crowding"), (0, 0.9)),
    "equal_mass_knots": (0, 4),
    "equal_mass_weight": (1e-12, 1e3),
    **dict.fromkeys(("frequency_rate", "rate"), (1e-12, 1)),
}

FAST = Recipe()
PRESETS = {
    "fast": FAST,
    "paper": replace(
        FAST,
        optimiser=ADAM,
        steps=4000,
        validate_every=25,
        n_u=96,
        n_w=80,
        n_eta=8,
        n_chi=8,
        n_zeta=8,
        chi_a_factor=False,
        phase_rank=6,
        amplitude_rank=6,
        warm_rank=4,
        eta_crowding=0.0,
        chi_crowding=0.0,
        phase_channels=Channels(2.0, 2.0, 1.0, 0.0),
        amplitude_channels=Channels(1.0, 1.0, 1.0, 0.0),
        smooth_curves=1e-5,
        smooth_surfaces=0.3,
        sparsity=1e-4,
    ),
    "shipped": replace(
        FAST,
        steps=24,
        validate_every=24,
        n_u=36,
        n_w=52,
        n_eta=16,
        n_chi=20,
        n_zeta=8,
        equal_mass_knots=2,
        equal_mass_weight=2.0,
        phase_rank=11,
        amplitude_rank=7,
        warm_rank=11,
        calibrated_q=8.0,
        calibrated_spin=0.8,
        continuation_weight=1.0,
        outer_weight=0.1,
        outlier_loss=3e-3,
        smooth_surfaces=1e-5,
        screen=True,
    ),
}
