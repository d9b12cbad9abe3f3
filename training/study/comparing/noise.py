"""The detector in which mismatches are measured."""

from __future__ import annotations

from functools import cache

import lalsimulation
import numpy as np

from kan_approximant._types import Floats

LOW_FREQUENCY = 20.0  # Hz


def aligo_psd(frequencies: Floats) -> Floats:
    """The zero-detuning, high-power design curve, in 1/Hz."""
    return np.exp(np.interp(np.log(frequencies), *_log_psd()))


@cache
def _log_psd() -> tuple[Floats, Floats]:
    frequencies = np.geomspace(10, 2e4, 4000)
    return np.log(frequencies), np.log([lalsimulation.SimNoisePSDaLIGOZeroDetHighPower(f) for f in frequencies])
