"""The mismatch of precessing signals, with both polarisations at once.

It is maximised over time, the polarisation angle, the orbital phase and a common turn of the in-plane spins. A signal
is a short Fourier series in the last two, so a few waveforms find the best point. The score is that of one more
waveform, made there, so a model that is no such series can only score too high.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import product

import numpy as np
from scipy import fft
from scipy.interpolate import make_interp_spline
from scipy.optimize import minimize_scalar

from kan_approximant._physics.constants import CUTOFF_MF, SOLAR_MASS_SECONDS
from kan_approximant._types import Array, Complexes, Floats

from ...data.conditioning import planck_ramp
from .noise import aligo_psd
from .signals import Signal, Window
from .spectra import Reference, band

SHIFTS = np.arange(-200.0, 201.0, 2.0)  # M
STARTS, KEPT = (10, 4), 8  # azimuths and quarters of an orbit to climb from, and how many climb to the top
# Before it takes a record's window, a model rises over these shares of 20 Hz at this many solar masses. A later rise
# would ring past the merger, and an earlier one would wrap round.
RISE, LIGHTEST_WINDOWED = (0.7, 0.9), 100.0


def mismatch(reference: Reference, signal: Signal, inclination: float, ell: int) -> float:
    """In aLIGO's design noise from 20 Hz, for a signal with modes up to `ell`; the symmetric (2,2) mode alone for 2."""
    shift, phase, turn = best_point(reference, signal, inclination, ell)
    return mismatch_at(reference, signal, inclination, shift, phase, turn)


def mismatch_at(
    reference: Reference, signal: Signal, inclination: float, shift: float, phase: float, turn: float
) -> float:
    """Of one waveform, maximised over the polarisation angle and over time near `shift`."""
    return aligned_at(reference, signal, inclination, shift, phase, turn)[0]


def aligned_at(
    reference: Reference, signal: Signal, inclination: float, shift: float, phase: float, turn: float
) -> tuple[float, Callable[[Floats], Complexes]]:
    """That mismatch, and the plus polarisation which has it, at any bins that the band's transform has."""
    x, weights, rotated = _weighted(reference)

    def delayed(at: Floats) -> Complexes:
        return signal(at, inclination, np.array([phase]), turn)[0] * np.exp(-2j * math.pi * shift * at)

    if reference.window and reference.mass < LIGHTEST_WINDOWED:
        raise ValueError(f"a short record needs {LIGHTEST_WINDOWED:g} solar masses or more, not {reference.mass:g}")

    def seen(at: Floats) -> Complexes:
        return _windowed(delayed, at, reference.window) if reference.window else delayed(at)

    ours = seen(x)
    terms = (rotated * ours).sum(1) / math.sqrt((abs(ours) ** 2 * weights).sum())
    found = minimize_scalar(
        lambda t: 1 - math.hypot(*(terms @ np.exp(-2j * math.pi * t * x)).real), bounds=(-2, 2), method="bounded"
    )
    along, across = (terms @ np.exp(-2j * math.pi * found.x * x)).real
    mixing = np.array([along, -across]) / math.hypot(along, across)
    return max(float(found.fun), 0.0), lambda at: mixing @ seen(at) * np.exp(-2j * math.pi * found.x * at)


def best_point(reference: Reference, signal: Signal, inclination: float, ell: int) -> tuple[float, float, float]:
    """The delay in M, the phase and the turn at which the signal is closest."""
    x, weights, rotated = _weighted(reference)
    carriers, orders = np.arange(1, ell + 1) if ell > 2 else np.array([2]), np.arange(-ell, ell + 1)
    parts = _series(signal, x, inclination, carriers, orders)
    gram = np.tensordot(parts * weights, parts.conj(), ([1, 2], [1, 2]))
    terms = np.einsum("rpx,npx->xrn", rotated, parts).reshape(len(x), -1)
    scanned = (_delays(reference.mass)[:, : len(x)] @ terms).reshape(len(SHIFTS), 2, -1)
    products = make_interp_spline(SHIFTS, scanned, 5)

    def factors(angles: Floats) -> tuple[Complexes, Floats]:
        azimuth, phase = angles[..., :1], angles[..., 1:]
        outer = np.exp(1j * carriers * (phase - azimuth))[..., None] * np.exp(1j * orders * azimuth)[..., None, :]
        turns = outer.reshape(*angles.shape[:-1], -1)
        return turns, np.sqrt((np.tensordot(turns, gram, 1) * turns.conj()).sum(-1).real)

    def overlaps(points: Floats) -> Floats:
        turns, norms = factors(points[..., 1:])
        both = (products(points[..., 0].clip(SHIFTS[0], SHIFTS[-1])) @ turns[..., None])[..., 0].real
        return np.linalg.norm(both, axis=-1) / norms

    cells, within = math.prod(STARTS), 8
    circles = (np.linspace(0, 2 * math.pi, count, endpoint=False) for count in (STARTS[0], STARTS[1] * within))
    angles = np.array(list(product(*circles)))
    turns, norms = factors(angles)
    scan = (np.linalg.norm(np.tensordot(scanned, turns.T, 1).real, axis=1) / norms).T.reshape(cells, -1)
    place, time = np.divmod(scan.argmax(1), len(SHIFTS))
    points = _climb(overlaps, np.column_stack([SHIFTS[time], angles[within * np.arange(cells) + place]]), 3)
    points = _climb(overlaps, points[np.argsort(overlaps(points))[-KEPT:]], 25)
    shift, azimuth, phase = points[overlaps(points).argmax()].tolist()
    return shift, phase, azimuth - phase


def _weighted(reference: Reference) -> tuple[Floats, Floats, Complexes]:
    """The band, its weights, and what takes the product with the unit reference, as it is and turned by 45 degrees."""
    plus, cross = reference.polarisations.astype(complex)
    x = band(reference.mass)[: len(plus)]
    weights = np.gradient(x) / aligo_psd(x / (reference.mass * SOLAR_MASS_SECONDS))
    weights /= ((abs(plus) ** 2 + abs(cross) ** 2) * weights).sum()
    return x, weights, np.array([[plus, cross], [cross, -plus]]).conj() * weights


@lru_cache(maxsize=8)
def _delays(mass: float) -> Complexes:
    return np.exp(-2j * math.pi * SHIFTS[:, None] * band(mass))


def _series(signal: Signal, x: Floats, inclination: float, carriers: Array, orders: Array) -> Complexes:
    """The parts (k and m, 2, x) that go as exp(i m azimuth - i k turn), where the azimuth is phase + turn."""
    turns, azimuths = (2 * math.pi * np.arange(len(each)) / len(each) for each in (carriers, orders))
    samples = np.array([signal(x, inclination, azimuths - turn, turn) for turn in turns])
    parts = fft.fftn(samples, axes=(0, 1), norm="forward")[-carriers % len(carriers)][:, orders]
    return parts.reshape(-1, 2, len(x))


def _climb(height: Callable[[Floats], Floats], points: Floats, rounds: int) -> Floats:
    """Newton's method from all points at once, uphill whatever the curvature, with a choice of step lengths."""
    steps, axes = np.array([2e-2, 5e-3, 1e-3]), np.eye(3)
    stencil = np.array([[[a + b, a - b, b - a, -a - b] for b in axes] for a in axes]) / 2 * steps
    lengths = np.array([0, 0.03, 0.1, 0.3, 1])[:, None]
    for _ in range(rounds):
        f = height(points[:, None, None, None] + stencil)
        slope = np.diagonal(f[..., 0] - f[..., 3], axis1=1, axis2=2) / 2
        values, vectors = np.linalg.eigh(f @ np.array([1.0, -1, -1, 1]))
        along = ((slope[:, None] @ vectors)[:, 0] / (abs(values) + 1e-14)).clip(-150, 150)
        tried = points[:, None] + lengths * (steps * (vectors @ along[..., None])[..., 0])[:, None]
        heights = height(tried)
        points = tried[np.arange(len(points)), heights.argmax(1)]
        if (heights.max(1) - heights[:, 0]).max() < 1e-9:
            break
    return points


def _windowed(spectrum: Callable[[Floats], Complexes], x: Floats, window: Window) -> Complexes:
    """A model with what a short record lacks cut out of it, in time."""
    widest = band(LIGHTEST_WINDOWED)
    period, (start, risen) = round(1 / np.diff(widest).min()), widest[0] * np.array(RISE)
    bins = np.arange(math.ceil(start * period), math.ceil(CUTOFF_MF * period))
    whole = np.zeros((2, period // 2 + 1), complex)
    whole[:, bins] = spectrum(bins / period) * planck_ramp(bins / period, start, risen)
    times = fft.fftfreq(period, 1 / period)
    return fft.rfft(fft.irfft(whole) * window(times))[:, np.rint(x * period).astype(int)]
