"""Whole signals of a binary with tilted spins, from any direction, and with its in-plane spins turned by any angle."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import lal
import lalsimulation
import numpy as np
from scipy import fft

from kan_approximant._model import Model, load_model
from kan_approximant._physics.constants import MEGAPARSEC_SECONDS
from kan_approximant._physics.harmonics import DOMINANT, MODES
from kan_approximant._types import Complexes, Floats

from ...data.conditioning import planck_ramp
from ...sources.lal_models import MEGAPARSEC
from ...sources.precessing.approximants import PrecessingApproximant
from ...sources.precessing.systems import PrecessingSystem, Vector
from ...sources.scale import SECONDS, TOTAL_MASS
from ...sources.strain import UnusableWaveformError

TURN_ON, TURN_OFF = 0.15, 0.2  # of the time before the peak, and after it
LONGEST_RINGDOWN = 150.0  # M


class Signal(Protocol):
    def __call__(self, x: Floats, inclination: float, phases: Floats, turn: float = 0.0) -> Complexes:
        """h+ and hx in units of M^2 / D, with the merger near t = 0; shape (phases, 2, x).

        A larger phase moves the observer clockwise about the orbit's axis, and `turn` moves the spins the other way.
        """


def turned(system: PrecessingSystem, turn: float) -> PrecessingSystem:
    """With both spins turned about the orbit's axis."""

    def spin(chi: Vector) -> Vector:
        in_plane = complex(*chi[:2]) * cmath.exp(1j * turn)
        return in_plane.real, in_plane.imag, chi[2]

    return system._replace(chi1=spin(system.chi1), chi2=spin(system.chi2))


def masses(system: PrecessingSystem) -> tuple[float, float]:
    return TOTAL_MASS * system.q / (1 + system.q), TOTAL_MASS / (1 + system.q)


@dataclass(frozen=True)
class KANPHM:
    """The model under test, through its public call, with its co-precessing modes up to `ell`; (2,2) alone for 2."""

    system: PrecessingSystem
    ell: int = 5
    model: Model | None = None  # the default one

    def __call__(self, x: Floats, inclination: float, phases: Floats, turn: float = 0.0) -> Complexes:
        _, _, chi1, chi2, x_ref = turned(self.system, turn)
        in_plane: dict[str, Any] = dict(zip(("chi1x", "chi1y", "chi2x", "chi2y"), (*chi1[:2], *chi2[:2]), strict=True))
        model = self.model or load_model()
        held = {DOMINANT, *(model._network.higher.ratios if model._network.higher else ())}
        modes = [DOMINANT] if self.ell == 2 else [mode for mode in MODES if mode[0] <= self.ell and mode in held]
        polarisations = model.waveform(
            x / SECONDS, *masses(self.system), chi1[2], chi2[2], inclination=inclination, phase=phases,
            f_ref=x_ref / SECONDS, modes=modes, **{name: value for name, value in in_plane.items() if value},
        )  # fmt: skip
        return np.stack(polarisations, 1) * (MEGAPARSEC_SECONDS / SECONDS**2)


@dataclass(frozen=True)
class Phenom:
    """One of LAL's IMRPhenomX family, which ends at l = 4, with its default options; (2,2) alone for an `ell` of 2."""

    name: str
    system: PrecessingSystem
    ell: int = 4

    def __call__(self, x: Floats, inclination: float, phases: Floats, turn: float = 0.0) -> Complexes:
        _, _, chi1, chi2, x_ref = turned(self.system, turn)
        below = int(x_ref < x[0])  # IMRPhenomXPNR refuses a reference outside the band
        frequencies = lal.CreateREAL8Vector(below + len(x))
        frequencies.data = np.concatenate([[x_ref] * below, x]) / SECONDS
        binary = *(mass * lal.MSUN_SI for mass in masses(self.system)), *chi1, *chi2, x_ref / SECONDS
        approximant = lalsimulation.GetApproximantFromString(self.name)
        try:
            pairs = [
                lalsimulation.SimInspiralChooseFDWaveformSequence(
                    phase, *binary, MEGAPARSEC, inclination, self._options(), approximant, frequencies
                )
                for phase in phases
            ]
        except RuntimeError as error:
            raise UnusableWaveformError(f"{self.name} failed: {error}") from error
        return np.array([[h.data.data[below:] for h in pair] for pair in pairs]) * (MEGAPARSEC_SECONDS / SECONDS**2)

    def _options(self) -> object:
        options = lal.CreateDict()
        if self.ell == 2:
            active = lalsimulation.SimInspiralCreateModeArray()
            for m in (2, -2):
                lalsimulation.SimInspiralModeArrayActivateMode(active, 2, m)
            lalsimulation.SimInspiralWaveformParamsInsertModeArray(options, active)
        return options


class Window(NamedTuple):
    """The span of a record, in M from its peak."""

    start: float
    end: float

    @classmethod
    def over(cls, times: Floats) -> Window:
        return cls(float(times[0]), min(float(times[-1]), LONGEST_RINGDOWN))

    def __call__(self, times: Floats) -> Floats:
        rising = planck_ramp(times, self.start, self.start * (1 - TURN_ON))
        return rising * planck_ramp(times, self.end, self.end * (1 - TURN_OFF))


def transform(times: Floats, strain: Complexes, x: Floats) -> Complexes:
    """From h+ - i hx at evenly spaced times (..., times) to windowed polarisations (..., 2, x).

    The frequencies must be multiples of their smallest step, and its inverse a multiple of the step in time.
    """
    step = np.ptp(times) / (len(times) - 1)
    size = round(1 / (np.diff(x).min() * step))
    if not np.allclose(bins := np.rint(x * size * step).astype(int), x * size * step, rtol=0, atol=1e-3):
        raise ValueError(f"the frequencies are not bins of a transform with the step {step:g} M")
    real = np.stack([strain.real, -strain.imag], -2) * Window.over(times)(times)
    # Folding a long series onto one period leaves its transform at these frequencies unchanged.
    periods = np.pad(real, [(0, 0)] * strain.ndim + [(0, -len(times) % size)]).reshape(*real.shape[:-1], -1, size)
    return fft.rfft(periods.sum(-2))[..., bins] * (step * np.exp(-2j * math.pi * x * times[0]))


def seen_from(modes: Mapping[tuple[int, int], Complexes], polar: float, azimuths: Floats) -> Complexes:
    """h+ - i hx for each azimuth."""
    harmonics = [[lal.SpinWeightedSphericalHarmonic(polar, angle, -2, *mode) for mode in modes] for angle in azimuths]
    return np.array(harmonics) @ np.array(list(modes.values()))


def peak_index(modes: Mapping[tuple[int, int], Complexes]) -> int:
    """Of the power in l = 2, which is the same in every frame."""
    return int(np.linalg.norm([modes[2, m] for m in range(-2, 3)], axis=0).argmax())


class TimeDomain:
    """An approximant's modes up to `ell`. Only a new turn needs a new waveform, and all turns share one clock."""

    def __init__(self, approximant: PrecessingApproximant, system: PrecessingSystem, ell: int) -> None:
        self._make, self._system, self._ell, self._step = approximant.modes, system, ell, approximant.step
        self._modes = lru_cache(maxsize=8)(self._cut)
        self._peak = peak_index(self._modes(0.0))

    def series(self, inclination: float, phases: Floats, turn: float = 0.0) -> tuple[Floats, Complexes]:
        """Times, and h+ - i hx at each phase."""
        strain = seen_from(self._modes(float(turn)), inclination, -np.asarray(phases))
        return self._step * (np.arange(strain.shape[-1]) - self._peak), strain

    def __call__(self, x: Floats, inclination: float, phases: Floats, turn: float = 0.0) -> Complexes:
        return transform(*self.series(inclination, phases, turn), x)

    def _cut(self, turn: float) -> dict[tuple[int, int], Complexes]:
        return {mode: h for mode, h in self._make(turned(self._system, turn))[1].items() if mode[0] <= self._ell}


# Several views of one binary follow each other.
time_domain: Callable[[PrecessingApproximant, PrecessingSystem, int], TimeDomain] = lru_cache(maxsize=2)(TimeDomain)


@dataclass(frozen=True)
class Symmetric:
    """The mean of a signal and of itself half an orbit later. Of l = 2, that leaves the symmetric (2,2) mode."""

    signal: Signal

    def __call__(self, x: Floats, inclination: float, phases: Floats, turn: float = 0.0) -> Complexes:
        later = self.signal(x, inclination, phases - math.pi, turn + math.pi)
        return (self.signal(x, inclination, phases, turn) + later) / 2
