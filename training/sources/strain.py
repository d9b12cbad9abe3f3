"""The interface behind which every source of waveforms stands."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from scipy.interpolate import CubicSpline

from kan_approximant._types import Complexes, Floats

from .systems import System


class UnusableWaveformError(ValueError):
    """A source's waveform for one system cannot be learned from; trying again will not help."""


class Strain(NamedTuple):
    """r h22 / M = `amplitude` exp(-i `phase`) at rising `times` in M. The phase is unwrapped, and rises."""

    times: Floats
    amplitude: Floats
    phase: Floats

    @classmethod
    def from_mode(cls, times: Floats, h22: Complexes) -> Strain:
        """Split a complex mode that has SXS's sign: it turns with a negative frequency."""
        if len(times) < 4 or not np.isfinite(h22).all():
            raise UnusableWaveformError("the waveform is empty or not finite")
        return cls(np.asarray(times, dtype=float), np.abs(h22), -np.unwrap(np.angle(h22)))

    @property
    def mode(self) -> Complexes:
        return self.amplitude * np.exp(-1j * self.phase)

    def at(self, times: Floats) -> Strain:
        """Resample by cubic splines through the amplitude and the phase."""
        first, last = np.searchsorted(self.times, [times[0], times[-1]])
        part = slice(max(first - 8, 0), last + 8)
        amplitude, phase = (CubicSpline(self.times[part], values[part])(times) for values in self[1:])
        return Strain(times, amplitude, phase)

    def between(self, start: float, end: float = np.inf) -> Strain:
        """The samples with `start` <= t <= `end`."""
        part = slice(np.searchsorted(self.times, start), np.searchsorted(self.times, end, side="right"))
        return Strain(*(values[part] for values in self))

    def centred(self) -> Strain:
        """Shift the times so that the amplitude peaks at 0."""
        index = int(np.argmax(self.amplitude))
        peak = self.times[index]
        if 0 < index < len(self.times) - 1:
            near = slice(index - 1, index + 2)
            curvature, slope, _ = np.polyfit(self.times[near] - peak, self.amplitude[near], 2)
            peak -= slope / (2 * curvature)
        return self._replace(times=self.times - peak)


class Source(Protocol):
    """Anything that gives the (2,2) mode of a system. It must pickle, to reach worker processes."""

    @property
    def description(self) -> str:
        """What a model that learns from this source records as its training data."""

    def strain(self, system: System) -> Strain:
        """The mode through the ringdown, free of junk radiation. The time origin is arbitrary."""


def smoothstep(x: Floats | float, start: float, end: float) -> Floats:
    """0 up to `start`, 1 from `end`, and twice differentiable: the paper's roll-on."""
    s = np.clip((x - start) / (end - start), 0.0, 1.0)
    return s**3 * (10 - 15 * s + 6 * s**2)
