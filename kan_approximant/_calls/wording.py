"""Quantities in the words that reports and advice share."""

from __future__ import annotations

from .._physics.constants import SOLAR_MASS_SECONDS

BAND_START = 20.0  # Hz


def in_hertz(mf: float) -> str:
    """A value of Mf, and the total mass at which a detector's band starts there."""
    return f"Mf = {mf:.2g} ({BAND_START:g} Hz at {mf / (BAND_START * SOLAR_MASS_SECONDS):.3g} solar masses)"
