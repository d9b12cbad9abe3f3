"""Finding the records in which the teacher itself is rough."""

from __future__ import annotations

import numpy as np

from kan_approximant._physics.baseline import taylorf2_phase
from kan_approximant._physics.remnant import ringdown

from .records import Record

LARGEST_RIPPLE = 0.02  # the fourth difference of ln |h| or of the phase; smooth waveforms stay four times lower
CHIRP_UNTIL_W = 0.9


def is_rough(record: Record) -> bool:
    """Whether the spectrum has a notch or a kink, or some frequency comes before a lower one ahead of the ringdown."""
    binary = record.system.binary
    chirp = record.band(0.0, CHIRP_UNTIL_W * ringdown(binary).frequency)
    times = np.diff(taylorf2_phase(chirp.x, binary) - chirp.phase) / np.diff(chirp.x)
    ripple = np.abs(np.diff([record.log_amplitude, record.phase], n=4)).max()
    return bool(ripple > LARGEST_RIPPLE or (np.diff(times) <= 0).any())
