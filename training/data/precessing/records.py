"""What the precessing fit learns from one waveform. A record owes nothing to any model, so any can be fitted to it.

All spectra share one grid of orbits, named by y, the Mf of the (2,2) mode. The carrier k shows that orbit at
Mf = k y / 2. Up to l = 4, each l has one strong even carrier and one strong odd one, and

    (transform of conj(h_lm) +- (-1)^(l + m) transform of h_l,-m) / 2

separates the two in any frame. Such a pair (l, k) is a group.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from kan_approximant._physics.constants import CUTOFF_MF
from kan_approximant._physics.harmonics import DOMINANT, MODES
from kan_approximant._types import Complexes, Floats

from ...sources.generators import Modes
from ...sources.precessing.single_spin import Run
from ...sources.precessing.systems import PrecessingSystem
from ...sources.strain import UnusableWaveformError
from ..conditioning import planck_ramp

PERIOD = 2**15  # M
ORBITS = 2 * np.rint(np.geomspace(0.006, 0.42, 128) * PERIOD / 2) / PERIOD
GROUPS = tuple(mode for mode in MODES if mode[0] <= 4)

TURN_ON = 0.25  # of the time before the peak
TRUSTED = 1.22  # times the frequency at the end of the turn-on
END, TURN_OFF = 150.0, 20.0  # M
NEAR_PEAK = 0.05  # Mf; a run in frequency has its time origin put here
SHORTEST = 400.0  # M before the peak


class PrecessingRecord(NamedTuple):
    """Spectra at `ORBITS`, in units of M^2 / D, with the peak near t = 0. They hold for y within `band`.

    `groups` maps (l, k) to the rows m = -l to l in the frame of `system`, and lacks the groups that the teacher lacks.
    `twin` maps (l, m) to the same teacher's mode with no in-plane spin. A real run needs none.
    """

    system: PrecessingSystem
    band: tuple[float, float]
    groups: dict[tuple[int, int], Complexes]
    twin: dict[tuple[int, int], Complexes]

    @classmethod
    def from_modes(cls, system: PrecessingSystem, modes: Modes, twin: Modes | None = None) -> PrecessingRecord:
        """From modes at evenly spaced times, whose step divides `PERIOD`."""
        lowest, groups = _spectra(*modes)
        if twin is None:
            return cls(system, (lowest, ORBITS[-1]), groups, {})
        twin_lowest, aligned = _spectra(*twin)
        diagonal = {(ell, m): rows[ell + m] for (ell, m), rows in aligned.items()}
        return cls(system, (max(lowest, twin_lowest), ORBITS[-1]), groups, diagonal)

    @classmethod
    def from_run(cls, run: Run) -> PrecessingRecord:
        y = ORBITS.clip(*run.band)
        frame, mode = run.frame(y), run.mode(y) * (y == ORBITS)
        mode *= np.exp(-1j * ORBITS * run.curves(NEAR_PEAK, 1)[1])
        return cls(run.system, run.band, {DOMINANT: np.array([frame.turned(2, m, 2) * mode for m in range(-2, 3)])}, {})


def _spectra(times: Floats, modes: dict[tuple[int, int], Complexes]) -> tuple[float, dict[tuple[int, int], Complexes]]:
    """The lowest orbit that the turn-on leaves alone, and each group."""
    quadrupole = np.array([modes[2, m] for m in range(-2, 3)])
    power, step = (abs(quadrupole) ** 2).sum(0), float(np.diff(times).mean())
    times = step * (np.arange(len(times)) - power.argmax())
    if times[0] > -SHORTEST:
        raise UnusableWaveformError(f"starts too late: {-times[0]:.0f} M before the peak, and {SHORTEST:g} are needed")
    whole, end = times[0] * (1 - TURN_ON), min(times[-1], END)
    window = planck_ramp(times, times[0], whole) * planck_ramp(times, end, end - TURN_OFF)
    near = abs(times - whole) < -0.1 * whole
    rate = math.sqrt((abs(np.gradient(quadrupole, step, axis=1)[:, near]) ** 2).sum() / power[near].sum())

    size, groups = round(PERIOD / step), {}
    for ell in sorted({ell for ell, _ in GROUPS if (ell, ell) in modes}):
        rows = np.array([modes.get((ell, m), 0 * times) for m in range(-ell, ell + 1)]) * window
        # Folding a long series onto one period leaves its transform at these frequencies unchanged.
        spectra = fft.fft(np.pad(rows, ((0, 0), (0, -len(times) % size))).reshape(len(rows), -1, size).sum(1))
        signs = (-1.0) ** np.arange(len(rows))[:, None]
        for k in (ell - 1, ell):
            x = k * ORBITS / 2
            bins, delay = np.rint(x * PERIOD).astype(int) % size, np.exp(-2j * math.pi * x * times[0])
            both = spectra[:, -bins].conj() + (-1) ** k * signs * spectra[::-1, bins]
            groups[ell, k] = both * (step / 2 * delay * (x <= CUTOFF_MF))
    return TRUSTED * rate / (2 * math.pi), groups
