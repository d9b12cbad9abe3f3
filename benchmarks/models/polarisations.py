"""Whole signals: both polarisations of one binary, with all its modes, from any direction."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import lal
import lalsimulation
import numpy as np
from scipy import fft

import kan_approximant
from kan_approximant._physics.constants import MEGAPARSEC_SECONDS
from kan_approximant._types import Complexes, Floats
from kan_approximant.training.data.conditioning import planck_ramp
from kan_approximant.training.sources.generators import SECONDS, TOTAL_MASS
from kan_approximant.training.sources.lal_models import MEGAPARSEC, lal_bodies
from kan_approximant.training.sources.strain import Strain
from kan_approximant.training.sources.systems import System

TURN_ON = 0.15  # of the time before the peak; the frequency rises by 6% meanwhile
TURN_OFF = (150.0, 250.0)  # M after the peak
REFERENCE_MF = 0.02


class Signal(Protocol):
    def __call__(self, x: Floats, inclination: float, phases: Floats) -> Complexes:
        """h+ and hx in units of M^2 / D at each orbital phase, with the merger near t = 0; shape (phases, 2, x)."""


@dataclass(frozen=True)
class KAN:
    """The model under test, through its public call."""

    system: System
    modes: str | tuple[tuple[int, int], ...] | None = "all"

    def __call__(self, x: Floats, inclination: float, phases: Floats) -> Complexes:
        _, q, chi1, chi2 = self.system
        polarisations = kan_approximant.waveform(
            x / SECONDS, TOTAL_MASS * q / (1 + q), TOTAL_MASS / (1 + q), chi1, chi2,
            inclination=inclination, phase=phases, f_ref=REFERENCE_MF / SECONDS, modes=self.modes,
        )  # fmt: skip
        return np.stack(polarisations, 1) * (MEGAPARSEC_SECONDS / SECONDS**2)


@dataclass(frozen=True)
class PhenomXHM:
    """LAL's IMRPhenomXHM without multibanding, with all its modes or only `modes`."""

    system: System
    modes: tuple[tuple[int, int], ...] | None = None

    def __call__(self, x: Floats, inclination: float, phases: Floats) -> Complexes:
        frequencies, options = lal.CreateREAL8Vector(len(x)), lal.CreateDict()
        frequencies.data = x / SECONDS
        if self.modes:
            active = lalsimulation.SimInspiralCreateModeArray()
            for ell, m in self.modes:
                lalsimulation.SimInspiralModeArrayActivateMode(active, ell, m)
                lalsimulation.SimInspiralModeArrayActivateMode(active, ell, -m)
            lalsimulation.SimInspiralWaveformParamsInsertModeArray(options, active)
        rest = REFERENCE_MF / SECONDS, MEGAPARSEC, inclination, options, lalsimulation.IMRPhenomXHM, frequencies
        pairs = [lalsimulation.SimInspiralChooseFDWaveformSequence(p, *lal_bodies(self.system), *rest) for p in phases]
        return np.array([[h.data.data for h in pair] for pair in pairs]) * (MEGAPARSEC_SECONDS / SECONDS**2)


class Modes:
    """A signal from r h_lm / M at evenly spaced `times`. A mode that lacks its partner (l, -m) is mirrored.

    The modes with m = 0 are left out: they are mostly memory, which no window keeps and none of the models has.
    The frequencies asked for must be multiples of their smallest step.
    """

    def __init__(self, times: Floats, modes: Mapping[tuple[int, int], Complexes]) -> None:
        self.times = times - times[np.argmax(abs(modes[2, 2]))]
        mirrored = {(ell, -m): (-1) ** ell * h.conj() for (ell, m), h in modes.items()}
        self._modes = {mode: h for mode, h in {**mirrored, **modes}.items() if mode[1]}
        self._transformed: tuple[Floats, Complexes] = np.empty(0), np.empty(0, complex)

    @classmethod
    def of(cls, strain: Strain, step: float = 1.0) -> Modes:
        """From a source's strain, whose times need not be evenly spaced."""
        even = strain.at(np.arange(strain.times[0], strain.times[-1], step))
        return cls(even.times, even.modes)

    def in_time(self, inclination: float, phases: Floats) -> Floats:
        """r h+ / M and r hx / M at `times`, with no window; shape (phases, 2, times)."""
        strain = self._harmonics(inclination, phases) @ np.array(list(self._modes.values()))
        return np.stack([strain.real, -strain.imag], 1)

    def __call__(self, x: Floats, inclination: float, phases: Floats) -> Complexes:
        if not np.array_equal(x, self._transformed[0]):
            self._transformed = x, self._transform(x)
        forward, backward = self._harmonics(inclination, phases) @ self._transformed[1]
        return np.stack([forward + backward.conj(), 1j * (forward - backward.conj())], 1) / 2

    def _harmonics(self, inclination: float, phases: Floats) -> Complexes:
        at_zero = [lal.SpinWeightedSphericalHarmonic(inclination, 0.0, -2, *mode) for mode in self._modes]
        return np.array(at_zero) * np.exp(-1j * np.outer(phases, [m for _, m in self._modes]))

    def _transform(self, x: Floats) -> Complexes:
        """Each mode at x and at -x. Folding a long series onto one period leaves its transform there unchanged."""
        start, end, step = self.times[0], min(self.times[-1], TURN_OFF[1]), np.diff(self.times).mean()
        turn_off = planck_ramp(self.times, end, end * TURN_OFF[0] / TURN_OFF[1])
        window = planck_ramp(self.times, start, start * (1 - TURN_ON)) * turn_off
        size = round(1 / (np.diff(x).min() * step))
        bins, padding = np.rint(x * size * step).astype(int), -len(window) % size
        if not np.allclose(bins, x * size * step, rtol=0, atol=1e-4):
            raise ValueError(f"the frequencies are not bins of a transform with the step {step:g} M")
        folded = [np.pad(window * h, (0, padding)).reshape(-1, size).sum(0) for h in self._modes.values()]
        spectra, delay = fft.fft(folded) * step, np.exp(-2j * math.pi * x * start)
        return np.array([spectra[:, bins] * delay, spectra[:, -bins] * delay.conj()])
