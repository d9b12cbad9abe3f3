"""How much the targets depend on the conditioning."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.conditioning import Conditioning
from ..data.records import Record, without_affine
from ..sources.strain import Source, Strain
from ..sources.systems import System
from .mismatch import mismatch

VARIATIONS: dict[str, dict[str, float]] = {
    "cut 100 M later": {"extra_cut": 100.0},
    "step 0.25 M": {"step": 0.25},
    "step 1 M": {"step": 1.0},
    "padding 2": {"padding": 2.0},
    "padding 8": {"padding": 8.0},
    "end at 1e-3": {"end_level": 1e-3},
    "end at 1e-5": {"end_level": 1e-5},
}
# The band's ends change no value, only which values count, so every variation is measured on each of these.
BANDS = {"narrow": (2.2, 1.2), "paper": (2.0, 1.25), "wide": (1.8, 1.3)}


def stratified(systems: Sequence[System], count: int) -> list[System]:
    """Up to `count` systems, evenly spread over the order of q and spin."""
    ordered = sorted(systems, key=lambda system: (round(system.q), system.binary.chi_pn))
    return [ordered[i] for i in np.linspace(0, len(ordered) - 1, min(count, len(ordered))).round().astype(int)]


def differences(first: Record, second: Record) -> dict[str, float]:
    """The mismatch, and the flat-noise-weighted RMS in affine-projected phase and in ln |h|, on the common band."""
    first = first.band(second.x[0], second.x[-1])
    second, weights = second.at(first.x), np.abs(first.spectrum) ** 2 * first.x
    errors = without_affine(first.x, first.phase - second.phase, weights), first.log_amplitude - second.log_amplitude
    phase, amplitude = (float(np.sqrt(np.average(error**2, weights=weights))) for error in errors)
    return {
        "mismatch": mismatch(first.x, first.spectrum, second.spectrum),
        "phase": phase,
        "log_amplitude": amplitude,
        "phase_unweighted": float(np.sqrt(np.average(errors[0] ** 2, weights=first.x))),  # the weak tail counts too
    }


def conditioning_study(source: Source, systems: Sequence[System], base: Conditioning) -> dict[str, dict[str, float]]:
    """For each variation and band, the largest RMS change in phase, in radians, among `systems`."""
    worst = {name: dict.fromkeys(BANDS, 0.0) for name in VARIATIONS}
    for system in systems:
        strain = Strain(*source.strain(system))
        for band, (low, high) in BANDS.items():
            choices = replace(base, low_factor=low, high_factor=high)
            usual = Record.from_strain(system, strain, choices)
            for name, changes in VARIATIONS.items():
                varied = Record.from_strain(system, strain, replace(choices, **changes))
                worst[name][band] = max(worst[name][band], differences(usual, varied)["phase"])
    return worst
