"""From a finite time series to a spectrum: the paper's adaptive window, transform and trusted band."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import expit

from kan_approximant._calls.checks import number
from kan_approximant._physics.remnant import Ringdown
from kan_approximant._types import Complexes, Floats

from ..sources.approximant import FACE_ON
from ..sources.strain import Strain, UnusableWaveformError

# The window is 1 from this long before the peak, in M, until this many damping times after it.
PROTECTED_BEFORE = 50.0
PROTECTED_DAMPING_TIMES = 4.0
TURN_OFF_LEVEL = 1e-2  # of the peak amplitude
SHORTEST_TURN_OFF = 10.0
START_SPAN = 200.0  # the starting frequency is the median over this many M


@dataclass(frozen=True)
class Conditioning:
    """The choices that turn a strain into a spectrum; the defaults are the paper's. Times are in M."""

    extra_cut: float = 0.0  # dropped from the start, beyond the junk radiation
    step: float = 0.5
    turn_on: float = 600.0
    end_level: float = 1e-4  # the record ends at this fraction of the peak amplitude
    padding: float = 4.0  # the transform's length over the record's
    low_factor: float = 2.0  # the band starts at this multiple of the starting frequency
    high_factor: float = 1.25  # and ends at this multiple of x_RD,
    high_widths: float = 0.0  # plus this many half-widths of the ringdown's line

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            number(name, getattr(self, name), low, high)


_RANGES = {
    "extra_cut": (0.0, 1e8),
    "step": (0.05, 2.5),
    "turn_on": (1.0, 1e8),
    "end_level": (0.0, TURN_OFF_LEVEL),
    "padding": (1.0, 64.0),
    "low_factor": (1.0, 10.0),
    "high_factor": (1.0, 1.5),
    "high_widths": (0.0, 3.0),
}


class Spectrum(NamedTuple):
    """A strain in units of M^2 / D at rising Mf = `x`, with the peak of (2,2) at t = 0."""

    x: Floats
    h: Complexes


def planck_ramp(times: Floats, start: float, end: float) -> Floats:
    """0 at `start`, 1 at `end`, with every derivative zero at both (McKechan et al., arXiv:1003.2939)."""
    s = np.clip((times - start) / (end - start), 1e-9, 1 - 1e-9)
    return expit(1 / (1 - s) - 1 / s)


def windowed(strain: Strain, mode: Ringdown, choices: Conditioning) -> tuple[Strain, Floats]:
    """The strain on a uniform grid with its peak at t = 0, and the window for it."""
    strain = strain.centred()
    start = strain.times[0] + choices.extra_cut
    if start > -PROTECTED_BEFORE - START_SPAN:
        raise UnusableWaveformError(f"starts too late: {-start:.0f} M before the peak")
    uniform = strain.at(choices.step * np.arange(math.ceil(start / choices.step), strain.times[-1] // choices.step + 1))
    times, level = uniform.times, uniform.amplitude / uniform.amplitude.max()

    protected_until = PROTECTED_DAMPING_TIMES / (2 * math.pi * mode.width)
    quiet = times[(times >= protected_until) & (level < TURN_OFF_LEVEL)]
    if len(quiet) == 0 or quiet[0] + SHORTEST_TURN_OFF > times[-1]:
        needed = max(protected_until, *quiet[:1]) + SHORTEST_TURN_OFF if len(quiet) else protected_until
        raise UnusableWaveformError(
            f"ends too soon for the window: {times[-1]:.0f} M after the peak, at {level[-1]:.1e} of its amplitude;"
            f" it must pass {needed:.0f} M and go on for {SHORTEST_TURN_OFF:g} M below {TURN_OFF_LEVEL:g}"
        )
    silent = times[(times >= quiet[0] + SHORTEST_TURN_OFF) & (level < choices.end_level)]
    kept = uniform.between(times[0], silent[0] if len(silent) else times[-1])
    turn_on = planck_ramp(kept.times, times[0], min(times[0] + choices.turn_on, -PROTECTED_BEFORE))
    return kept, turn_on * planck_ramp(kept.times, kept.times[-1], quiet[0])


def transform(signal: Complexes, start: float, step: float, size: int, bins: np.ndarray | None = None) -> Spectrum:
    """Half the conjugate of the mode's transform at negative frequencies (the paper's Fourier convention)."""
    bins = np.arange(size) if bins is None else bins
    x = bins / (size * step)
    return Spectrum(x, fft.fft(signal.conj(), size)[bins] * (step / 2) * np.exp(-2j * math.pi * x * start))


def transform_size(window: Floats, choices: Conditioning) -> int:
    """The number of samples with the padding."""
    return int(fft.next_fast_len(math.ceil(choices.padding * len(window))))


def trusted_spectrum(kept: Strain, window: Floats, mode: Ringdown, choices: Conditioning) -> Spectrum:
    """The face-on plus polarisation of (2,2), where neither the start of the record nor its resolution matters."""
    early = kept.between(kept.times[0], kept.times[0] + START_SPAN)
    x_start = float(np.median(np.diff(early.phase))) / (2 * math.pi * choices.step)
    low, high = choices.low_factor * x_start, choices.high_factor * mode.frequency + choices.high_widths * mode.width
    if not 0 < low < high / 2:
        raise UnusableWaveformError(f"starts at Mf = {x_start:.3g}, which leaves too little below {high:.3g}")
    x, h = transform(FACE_ON * window * kept.mode, kept.times[0], choices.step, transform_size(window, choices))
    band = (x >= low) & (x <= high)
    return Spectrum(x[band], h[band])
