"""The paper's gauge-invariant data loss, as one quadratic form for each system.

For one binary the network collapses to a vector c of n_u + n_w spline coefficients, and its loss is c Q c - 2 b c + k.
With Q, b and k built once, a step of the fit never touches the frequency grid.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kan_approximant._physics.baseline import velocity
from kan_approximant._physics.network import Bases
from kan_approximant._physics.remnant import RingdownFit, ringdown
from kan_approximant._types import Array, Floats

from ..data.records import Record, without_affine
from ..sources.strain import smoothstep
from .recipe import Channels

ROLL_ON = (0.0059, 0.0070)  # Mf; the first is 20 Hz at 60 solar masses
MERGER_W = 0.5
ALIGNMENT_SHARE = 0.2  # the phase target is aligned over this much of the record's low end


class Forms(NamedTuple):
    """Q (systems, n, n), b (systems, n) and k (systems,)."""

    quadratic: Array
    linear: Array
    constant: Array

    def half_gradients(self, collapsed: Array) -> Array:
        """Q c - b for each system."""
        return (collapsed[:, None, :] @ self.quadratic)[:, 0] - self.linear

    def losses(self, collapsed: Array, half_gradients: Array | None = None) -> Array:
        """Each system's loss. A caller that has `half_gradients` spares a pass over the forms."""
        if half_gradients is None:
            half_gradients = self.half_gradients(collapsed)
        return ((half_gradients - self.linear) * collapsed).sum(1) + self.constant


def channel_weights(record: Record, channels: Channels, ringdown: RingdownFit = ringdown) -> Iterator[Floats]:
    """For each channel in use, weights on the record's grid that add up to the channel's own weight."""
    x = record.x
    roll_on = smoothstep(x, *ROLL_ON)
    snr = np.abs(record.spectrum) ** 2 * x * roll_on
    merger = snr * (x >= MERGER_W * ringdown(record.system.binary).frequency)
    for weight, shape in zip(channels, (snr, merger, (roll_on > 0) * 1.0, np.ones_like(x)), strict=True):
        if weight > 0 and np.count_nonzero(shape) > 2:
            yield weight * shape / shape.sum()


def phase_target(record: Record) -> Floats:
    """The paper's r_NR: the phase residual less an unweighted affine fit at low frequency."""
    low = np.arange(len(record.x)) < max(ALIGNMENT_SHARE * len(record.x), 3)
    return without_affine(record.x, record.phase, low * 1.0)


def design_matrix(bases: Bases, record: Record, ringdown: RingdownFit = ringdown) -> Floats:
    """The B-splines in u, then those in w, on the record's grid."""
    w = record.x / ringdown(record.system.binary).frequency
    return np.concatenate([bases.u.matrix(velocity(record.x)), bases.w.matrix(w)], axis=1)


def quadratic_forms(
    bases: Bases, records: Sequence[Record], channels: Channels, *, phase: bool, ringdown: RingdownFit = ringdown
) -> Forms:
    """The loss of the phase, which ignores shifts in time and phase, or else that of the amplitude."""
    count, size = len(records), bases.u.size + bases.w.size
    forms = Forms(np.empty((count, size, size)), np.empty((count, size)), np.empty(count))
    for i, record in enumerate(records):
        columns = np.column_stack(
            [design_matrix(bases, record, ringdown), phase_target(record) if phase else record.log_amplitude]
        )
        gram = np.zeros((size + 1, size + 1))
        for weights in channel_weights(record, channels, ringdown):
            used = weights > 0
            rows = without_affine(record.x[used], columns[used], weights[used]) if phase else columns[used]
            rows *= np.sqrt(weights[used, None])
            gram += rows.T @ rows
        forms.quadratic[i], forms.linear[i], forms.constant[i] = gram[:-1, :-1], gram[-1, :-1], gram[-1, -1]
    return forms
