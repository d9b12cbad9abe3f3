"""Finding the records in which the teacher itself is rough."""

from __future__ import annotations

import numpy as np

from kan_approximant._remnant import ringdown

from .records import Record

LARGEST_BEND = 0.02  # of ln |h| or of the phase, between neighbouring points; the ringdown's own peak gives half that


def is_rough(record: Record) -> bool:
    """Whether the spectrum has a notch or a kink below 1.1 x_RD, which no binary's has."""
    part = record.band(0.0, 1.1 * ringdown(record.system.binary).frequency)
    return bool(np.abs(np.diff([part.log_amplitude, part.phase], n=2)).max() > LARGEST_BEND)
