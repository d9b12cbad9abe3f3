"""The inner products of a waveform with detector data: the definition that the kernel's `overlaps` is held to."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from .._types import Complexes, Floats


class DetectorData(NamedTuple):
    """The data d and one-sided noise spectra S of some detectors, at the frequencies (first + k) delta_f.

    `weights` is contiguous, with shape (detectors, 3, bins). A detector's rows are the real and imaginary parts of
    4 delta_f conj(d) / S, and 4 delta_f / S. All three are zero in its notches and outside its band.
    """

    delta_f: float
    first: int
    weights: Floats

    @classmethod
    def from_spectra(
        cls, delta_f: float, strains: Sequence[Complexes], spectra: Sequence[Floats], masks: Sequence[np.ndarray]
    ) -> DetectorData:
        """Build from arrays that start at 0 Hz, keeping the span in which some mask is true. 0 Hz holds no signal."""
        used = np.flatnonzero(np.any(masks, axis=0)[1:]) + 1
        span = slice(used[0], used[-1] + 1) if used.size else slice(1, 2)
        weights = np.zeros((len(masks), 3, span.stop - span.start))
        for rows, strain, spectrum, mask in zip(weights, strains, spectra, masks, strict=True):
            power = 4 * delta_f / spectrum[span][mask[span]]
            matched = power * strain[span][mask[span]].conjugate()
            rows[:, mask[span]] = matched.real, matched.imag, power
        return cls(delta_f, int(span.start), weights)

    @property
    def frequencies(self) -> Floats:
        """In Hz."""
        return np.arange(self.first, self.first + self.weights.shape[-1]) * self.delta_f


def overlaps_by_filling(
    fill: Callable[..., None],
    data: DetectorData,
    source: tuple[float, ...],
    mask: int,
    responses: tuple[float, ...],
    integrand: Complexes | None = None,
) -> tuple[tuple[complex, ...], tuple[float, ...]]:
    """Each detector's complex <d|h> = 4 delta_f sum(conj(d) h / S), then each one's <h|h>.

    `source` is a Source's checked numbers and `mask` its modes, as an evaluator's `fill` takes them. `responses` has
    three numbers for each detector in turn, which give its signal h = (F+ h+ + Fx hx) exp(-2 pi i f delay): F+, Fx
    and the delay in seconds. `integrand`, if given, receives the terms of <d|h> in each bin, summed over detectors.
    """
    frequencies = data.frequencies
    plus, cross = np.empty((2, frequencies.size), complex)
    fill((frequencies, 0.0, frequencies.size, True, 0.0, math.inf), source, plus, cross, mask)
    f_plus, f_cross, delay = np.reshape(responses, (len(data.weights), 3)).T[..., None]
    signal = (f_plus * plus + f_cross * cross) * np.exp(-2j * math.pi * delay * frequencies)
    real, imaginary, power = data.weights.swapaxes(0, 1)
    terms = (real + 1j * imaginary) * signal
    if integrand is not None:
        terms.sum(axis=0, out=integrand)
    return tuple(terms.sum(axis=1).tolist()), tuple((power * np.abs(signal) ** 2).sum(axis=1).tolist())


def calibrate(weights: Floats, positions: Floats, cubics: Floats, out: Floats) -> None:
    """Write to `out` one detector's `weights` (3, bins) as they are for a signal times (1 + a) (2 + i p) / (2 - i p).

    a and p are piecewise cubics in the rising `positions` of the bins. `cubics` has the shape (intervals, 2, 4): on
    interval k, the rising powers of position - k, for a and for p. The first and the last go on beyond their ends.
    """
    interval = positions.clip(0, len(cubics) - 1).astype(int)
    amplitude, phase = np.polynomial.polynomial.polyval(positions - interval, cubics[interval].T, tensor=False)
    put_factor(weights, (1 + amplitude) * (2 + 1j * phase) / (2 - 1j * phase), out)


def put_factor(weights: Floats, factor: Complexes, out: Floats) -> None:
    """The same for any factor on the signal."""
    matched = (weights[0] + 1j * weights[1]) * factor
    out[:] = matched.real, matched.imag, weights[2] * np.abs(factor) ** 2
