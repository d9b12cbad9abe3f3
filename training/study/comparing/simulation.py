"""Several models beside one simulation, as one observer sees it: their mismatches against mass, and a figure."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import fft

from kan_approximant._files.plotting import panels
from kan_approximant._physics.constants import CUTOFF_MF, SOLAR_MASS_SECONDS
from kan_approximant._types import Complexes, Floats

from ...data.conditioning import planck_ramp
from ...sources.generators import Modes
from .measure import aligned_at, best_point
from .noise import aligo_psd
from .signals import Signal, Window, seen_from, transform
from .spectra import Reference, band

LONGEST = 12000.0  # M before the peak; what is earlier lies below the band of any mass that the measure takes
SHOWN, SHOWN_MERGER = (-1200.0, 120.0), (-120.0, 90.0)  # M


class Score(NamedTuple):
    """A model's mismatch at one mass, and its plus polarisation where it is closest."""

    mismatch: float
    plus: Callable[[Floats], Complexes]


class View(NamedTuple):
    """r (h+ - i hx) / M of a simulation, at `inclination`."""

    times: Floats
    strain: Complexes
    inclination: float

    @classmethod
    def of(cls, modes: Modes, inclination: float, phase: float) -> View:
        """From modes in LAL's frame, with LAL's meaning of the `phase`."""
        times, (strain,) = modes[0], seen_from(modes[1], inclination, np.array([math.pi / 2 - phase]))
        return cls(times[times > -LONGEST], strain[times > -LONGEST], inclination)

    def score(self, signal: Signal, ell: int, mass: float) -> Score:
        reference = Reference(mass, transform(self.times, self.strain, band(mass)), Window.over(self.times))
        return Score(
            *aligned_at(reference, signal, self.inclination, *best_point(reference, signal, self.inclination, ell))
        )

    def whitened(self, mass: float, plus: Callable[[Floats], Complexes] | None = None) -> tuple[Floats, Floats]:
        """Times in M and a plus polarisation, by default the simulation's, over the noise at this mass."""
        coarse = band(mass)
        period = round(1 / np.diff(coarse).min())
        bins = np.arange(round(coarse[0] * period), math.floor(CUTOFF_MF * period))
        x, spectrum = bins / period, np.zeros(period // 2 + 1, complex)
        weights = planck_ramp(x, x[0], 1.2 * x[0]) / np.sqrt(aligo_psd(x / (mass * SOLAR_MASS_SECONDS)))
        spectrum[bins] = (plus(x) if plus else transform(self.times, self.strain, x)[0]) * weights
        return np.arange(period) - period / 2, fft.fftshift(fft.irfft(spectrum))


def draw(path: Path, name: str, view: View, masses: Sequence[float], scores: Mapping[str, Sequence[Score]]) -> None:
    """The mismatches, and the whitened signals at the first mass."""
    times, simulated = view.whitened(masses[0])
    milliseconds, peak = 1e3 * masses[0] * SOLAR_MASS_SECONDS, abs(simulated).max()
    curves = [view.whitened(masses[0], each[0].plus)[1] for each in scores.values()]
    with panels(path, 3, 1, width=9.0, height=2.8) as (mismatches, whole, merger):
        for label, each in scores.items():
            mismatches.semilogy(masses, [max(score.mismatch, 1e-8) for score in each], "o-", label=label)
        mismatches.set(xlabel="total mass / solar masses", ylabel="mismatch")
        for axes, (start, end) in ((whole, SHOWN), (merger, SHOWN_MERGER)):
            shown = (times >= max(start, view.times[0])) & (times <= end)
            axes.plot(times[shown] * milliseconds, simulated[shown] / peak, color="0.7", lw=4, label=name)
            for label, curve in zip(scores, curves, strict=True):
                axes.plot(times[shown] * milliseconds, curve[shown] / peak, lw=1, label=label)
            axes.set(xlabel=f"time / ms, at {masses[0]:g} solar masses", ylabel="whitened $h_+$ / its peak")
        whole.figure.legend(*whole.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
