"""The mismatch of whole signals: both polarisations at once, maximised over time, orbital phase and an overall sign."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from kan_approximant._physics.constants import CUTOFF_MF, SOLAR_MASS_SECONDS
from kan_approximant._types import Complexes, Floats
from kan_approximant.training.data.conditioning import planck_ramp
from kan_approximant.training.study.comparing.noise import LOW_FREQUENCY, aligo_psd

from ..models.polarisations import Signal

PERIOD = 2**15  # M
# Mf from 20 Hz at 30 solar masses. The difference of two close signals is smooth, so few points resolve it.
GRID = np.unique(np.rint(np.geomspace(0.0029, CUTOFF_MF, 1200)[:-1] * PERIOD)) / PERIOD
# The mismatch is the mean over these orbital phases of the reference.
PHASES = 2 * math.pi / 3 * np.arange(3)

ORDERS = np.arange(6)  # every m that a model may have
SHIFTS = np.arange(-150.0, 151.0, 2.0)  # M

# In time: the signal is turned on over this range of Mf, and fits in this many M. The (2,1) mode of a binary that
# spins against its orbit reaches Mf = 0.008 only 300 M before the peak, so the range must end well below that.
TURN_ON, DURATION, STEP = (0.003, 0.005), 2**18, 0.5

# From k time shifts: the products of the reference with each order (k, m), and the squared norm for phases (k, p).
Products = Callable[[Floats], Complexes]
Norms = Callable[[Floats, Complexes], Floats]


def by_order(signal: Signal, x: Floats, inclination: float) -> Complexes:
    """The parts of a signal that turn as exp(i m phase), for m in `ORDERS`; shape (m, 2, x)."""
    return fft.fft(signal(x, inclination, 2 * math.pi * ORDERS / len(ORDERS)), axis=0, norm="forward")


def mismatch_in_noise(references: Complexes, parts: Complexes, mass: float) -> float:
    """In aLIGO's design noise from 20 Hz, for polarisations (phases, 2, `GRID`) and a model's parts `by_order`."""
    weights = _weights(mass)
    gram = np.tensordot(parts * weights, parts.conj(), ([1, 2], [1, 2]))

    def norms(_: Floats, turns: Complexes) -> Floats:
        return ((turns @ gram) * turns.conj()).sum(-1).real

    def against(reference: Complexes) -> float:
        unit = reference / math.sqrt((abs(reference) ** 2 * weights).sum())
        terms = (parts * unit.conj() * weights).sum(1).T
        return _smallest(lambda shifts: (_scanned() if shifts is SHIFTS else _delays(shifts)) @ terms, norms)

    return float(np.mean([against(reference) for reference in references.astype(complex)]))


def mismatch_in_time(times: Floats, references: Floats, signal: Signal, inclination: float) -> float:
    """Over the `times` of a short record, whose polarisations have the shape (phases, 2, times)."""
    x = np.arange(math.ceil(TURN_ON[0] * DURATION), CUTOFF_MF * DURATION) / DURATION
    series = near_merger(x, by_order(signal, x, inclination) * planck_ramp(x, *TURN_ON), np.ptp(times) + SHIFTS[-1])
    root = np.sqrt(np.gradient(times))

    def parts(shifts: Floats) -> Complexes:
        return np.moveaxis(series(times - shifts[:, None]) * root, 2, 0).reshape(len(shifts), len(ORDERS), -1)

    def norms(shifts: Floats, turns: Complexes) -> Floats:
        moved = parts(shifts)
        direct, crossed = moved @ moved.conj().swapaxes(1, 2), moved @ moved.swapaxes(1, 2)
        return ((turns @ direct) * turns.conj() + (turns @ crossed) * turns).sum(-1).real / 2

    def against(reference: Floats) -> float:
        unit = (reference * root).ravel() / np.linalg.norm(reference * root)
        return _smallest(lambda shifts: parts(shifts) @ unit, norms)

    return float(np.mean([against(reference) for reference in references]))


def near_merger(x: Floats, spectra: Complexes, reach: float) -> CubicSpline:
    """The inverse transform, within `reach` M of t = 0, of spectra (..., x) at consecutive multiples of one step."""
    size, first = round(1 / ((x[1] - x[0]) * STEP)), round(x[0] / (x[1] - x[0]))
    steps = np.arange(-math.ceil(reach / STEP), math.ceil(reach / STEP) + 1)
    series = fft.ifft(spectra, size)[..., steps] * np.exp(2j * math.pi * first * steps / size) / STEP
    return CubicSpline(steps * STEP, series, axis=-1)


def _smallest(products: Products, norms: Norms) -> float:
    """Scan, then climb by Newton's method from each quarter turn of the orbit, since (2,2) cannot tell those apart."""

    def overlaps(shifts: Floats, phases: Floats) -> Floats:
        turns = np.exp(1j * phases[..., None] * ORDERS)
        return abs((turns @ products(shifts)[..., None])[..., 0].real) / np.sqrt(norms(shifts, turns))

    phases = np.linspace(0, 2 * math.pi, 96, endpoint=False)
    scan = overlaps(SHIFTS, phases[None])
    turn = len(phases) // 8 - int(scan.max(0).argmax())
    quarters = np.roll(scan, turn, 1).reshape(len(SHIFTS), 4, -1).swapaxes(0, 1)
    rows, columns = np.unravel_index(quarters.reshape(4, -1).argmax(1), quarters.shape[1:])
    points = np.stack([SHIFTS[rows], np.roll(phases, turn).reshape(4, -1)[range(4), columns]], 1)

    best, steps, around = 0.0, np.array([1e-2, 1e-3]), np.array([-1.0, 0.0, 1.0])
    for _ in range(12):
        shifts, angles = (points[:, axis, None] + steps[axis] * around for axis in (0, 1))
        f = overlaps(shifts.ravel(), angles.repeat(3, 0)).reshape(4, 3, 3).T  # phase, shift, candidate
        mixed = (f[2, 2] - f[0, 2] - f[2, 0] + f[0, 0]) / 4
        slope = np.array([f[1, 2] - f[1, 0], f[2, 1] - f[0, 1]]).T / 2
        curvature = np.array([[f[1, 2] + f[1, 0] - 2 * f[1, 1], mixed], [mixed, f[2, 1] + f[0, 1] - 2 * f[1, 1]]]).T
        values, axes = np.linalg.eigh(curvature)
        moves = (axes @ ((slope[:, None] @ axes)[:, 0] / (abs(values) + 1e-14))[..., None])[..., 0]
        best = max(best, float(f.max()))
        if ((moves * slope).sum(1) < 1e-10 + 1e-3 * (best - f[1, 1])).all():
            break
        points += steps * moves / np.maximum(abs(moves).max(1, keepdims=True) / 300, 1)
    return max(1 - best, 0.0)


@cache
def _weights(mass: float) -> Floats:
    frequencies = GRID / (mass * SOLAR_MASS_SECONDS)
    if frequencies[0] > LOW_FREQUENCY:
        raise ValueError(f"{mass:g} solar masses is too light: the grid would start at {frequencies[0]:.3g} Hz")
    weights = (frequencies >= LOW_FREQUENCY) * np.gradient(GRID) / aligo_psd(frequencies)
    return weights / weights.max()


def _delays(shifts: Floats) -> Complexes:
    return np.exp(-2j * math.pi * shifts[:, None] * GRID)


@cache
def _scanned() -> Complexes:
    return _delays(SHIFTS)
