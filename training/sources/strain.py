"""The interface behind which every source of waveforms stands."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from scipy.interpolate import CubicSpline

from kan_approximant._types import Complexes, Floats

from .systems import System


class UnusableWaveformError(ValueError):
    """A source's waveform for one system cannot be learned from; trying again will not help."""


@dataclass(frozen=True, eq=False)
class Strain:
    """r h22 / M = `amplitude` exp(-i `phase`) at rising `times` in M. The phase is unwrapped, and rises.

    `higher` maps (l, m), with m > 0, to r h_lm / M times exp(+i m `phase` / 2). That varies slowly, and stays complex
    because some modes pass through zero. A Strain unpacks as (times, amplitude, phase).
    """

    times: Floats
    amplitude: Floats
    phase: Floats
    higher: Mapping[tuple[int, int], Complexes] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.times, self.amplitude, self.phase))

    @classmethod
    def from_mode(cls, times: Floats, h22: Complexes) -> Strain:
        """Split a complex mode that has SXS's sign: it turns with a negative frequency."""
        return cls.from_modes(times, {(2, 2): h22})

    @classmethod
    def from_modes(cls, times: Floats, modes: Mapping[tuple[int, int], Complexes]) -> Strain:
        """The same for (2,2) and other modes with m > 0. `modes` gives them back unchanged."""
        if len(times) < 4 or not all(np.isfinite(h).all() for h in modes.values()):
            raise UnusableWaveformError("the waveform is empty or not finite")
        phase = -np.unwrap(np.angle(modes[2, 2]))
        higher = {mode: h * np.exp(0.5j * mode[1] * phase) for mode, h in modes.items() if mode != (2, 2)}
        return cls(np.asarray(times, dtype=float), np.abs(modes[2, 2]), phase, higher)

    @property
    def mode(self) -> Complexes:
        return self.amplitude * np.exp(-1j * self.phase)

    @property
    def modes(self) -> dict[tuple[int, int], Complexes]:
        """r h_lm / M of (2,2) and of each higher mode."""
        higher = {mode: slow * np.exp(-0.5j * mode[1] * self.phase) for mode, slow in self.higher.items()}
        return {(2, 2): self.mode, **higher}

    def at(self, times: Floats) -> Strain:
        """Resample by cubic splines through the amplitude, the phase and the slow part of each higher mode."""
        first, last = np.searchsorted(self.times, [times[0], times[-1]])
        part = slice(max(first - 8, 0), last + 8)
        return self._mapped(times, lambda values: CubicSpline(self.times[part], values[part])(times))

    def between(self, start: float, end: float = np.inf) -> Strain:
        """The samples with `start` <= t <= `end`."""
        part = slice(np.searchsorted(self.times, start), np.searchsorted(self.times, end, side="right"))
        return self._mapped(self.times[part], lambda values: values[part])

    def centred(self) -> Strain:
        """Shift the times so that the amplitude of (2,2) peaks at 0."""
        index = int(np.argmax(self.amplitude))
        peak = self.times[index]
        if 0 < index < len(self.times) - 1:
            near = slice(index - 1, index + 2)
            curvature, slope, _ = np.polyfit(self.times[near] - peak, self.amplitude[near], 2)
            peak -= slope / (2 * curvature)
        return replace(self, times=self.times - peak)

    def _mapped(self, times: Floats, change: Callable[[np.ndarray], np.ndarray]) -> Strain:
        higher = {mode: change(slow) for mode, slow in self.higher.items()}
        return Strain(times, change(self.amplitude), change(self.phase), higher)


class Source(Protocol):
    """Anything that gives the (2,2) mode of a system, and perhaps more. It must pickle, to reach worker processes."""

    @property
    def description(self) -> str:
        """What a model that learns from this source records as its training data."""

    def strain(self, system: System) -> Strain:
        """The modes through the ringdown, free of junk radiation. The time origin is arbitrary."""


def version_of(source: object, name: str) -> object:
    """For a source whose waveforms a user can replace, what changes when that of `name` does; else None."""
    return source.version(name) if hasattr(source, "version") else None


def smoothstep(x: Floats | float, start: float, end: float) -> Floats:
    """0 up to `start`, 1 from `end`, and twice differentiable: the paper's roll-on."""
    s = np.clip((x - start) / (end - start), 0.0, 1.0)
    return s**3 * (10 - 15 * s + 6 * s**2)
