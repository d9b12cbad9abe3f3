"""From inner products to ln L, marginalised as bilby does it (Thrane and Talbot, arXiv:1809.02293, appendix C)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from bilby.gw.utils import ln_i0
from scipy.fft import fft
from scipy.interpolate import RectBivariateSpline
from scipy.special import i0e

from kan_approximant._types import Complexes, Floats

NEGLIGIBLE = -100.0  # the logarithm of a term, relative to the largest, that cannot change a sum of doubles
TABLE_ROWS_AT_ONCE = 4  # of 10,000 distances each, which stay in cache


class Marginals:
    """A likelihood's marginalisations, on its own grid of times and with its own table of distances."""

    def __init__(self, likelihood: Any) -> None:
        self._over_phase = likelihood.phase_marginalization
        self._table = likelihood._interp_dist_margd_loglikelihood if likelihood.distance_marginalization else None
        if self._table is not None:
            self._reference_distance = float(likelihood._ref_dist)
        if likelihood.time_marginalization:
            self._times, self._step, self._priors = likelihood._times, likelihood._delta_tc, likelihood.priors

    def at_one_time(self, d_h: complex, h_h: float, distance: float) -> float:
        """The log-likelihood ratio, from the network's <d|h> and <h|h> for a source at `distance` Mpc."""
        match = abs(d_h) if self._over_phase else d_h.real
        if (table := self._table) is None:
            return (math.log(i0e(match)) if self._over_phase else 0.0) + match - h_h / 2
        scale = distance / self._reference_distance
        match, h_h = match * scale, h_h * scale**2
        if table.x_min <= match <= table.x_max and table.y_min <= h_h <= table.y_max:
            return RectBivariateSpline.__call__(table, match, h_h).item()  # bilby's own test of bounds is slow
        return -math.inf

    def over_time(self, integrand: Complexes, h_h: float, distance: float, jitter: float) -> float:
        """The same, summed over the grid of times, from the terms of <d|h> from 0 Hz up, which are overwritten."""
        prior, step = self._priors["geocent_time"], self._step
        near = slice(*self._times.searchsorted((prior.minimum - jitter - step, prior.maximum - jitter + step)))
        times = self._times[near] + jitter
        inside = slice(times.searchsorted(prior.minimum), times.searchsorted(prior.maximum, "right"))
        weights = prior.prob(times[inside])
        d_h = fft(integrand[:-1], overwrite_x=True)[near][inside]
        match = np.abs(d_h) if self._over_phase else d_h.real
        if self._table is None:
            terms = (ln_i0(match) if self._over_phase else match) - h_h / 2
        else:
            scale = distance / self._reference_distance
            terms = self._distance_marginals(self._table, match * scale, h_h * scale**2)
        if not weights.all():
            terms[weights == 0] = -math.inf
        peak = terms.max(initial=-math.inf)
        if peak == -math.inf:
            return -math.inf
        return float(peak + math.log(np.exp(np.maximum(terms - peak, NEGLIGIBLE)) @ weights * step))

    @staticmethod
    def _distance_marginals(table: Any, match: Floats, h_h: float) -> Floats:
        """One row of the table. Sorted, its points cost far less: they share their place on one axis."""
        terms = np.full(match.size, -math.inf)
        order = match.argsort()
        order = order[match.searchsorted(table.x_min, "left", order) : match.searchsorted(table.x_max, "right", order)]
        if table.y_min <= h_h <= table.y_max and order.size:
            terms[order] = RectBivariateSpline.__call__(table, match[order], h_h)[:, 0]
        return terms


def distance_table(matches: Floats, powers: Floats, scales: Floats, prior: Floats, *, over_phase: bool) -> Floats:
    """ln of the mean of L over distance, for each <h|h> in `powers` (rows) and each <d|h> in `matches` (columns).

    Both are at the reference distance. `scales` is that over each distance, and `prior` is each distance's weight.
    """
    scales, prior = scales[prior > 0], prior[prior > 0]
    halves = np.outer(powers, scales**2 / 2)
    table, work = np.empty((len(powers), len(matches))), np.empty((TABLE_ROWS_AT_ONCE, len(scales)))
    for column, match in enumerate(matches):
        gain = (ln_i0(match * scales) if over_phase else match * scales) + np.log(prior / prior.sum())
        for first in range(0, len(powers), TABLE_ROWS_AT_ONCE):
            rows = slice(first, first + TABLE_ROWS_AT_ONCE)
            terms = np.subtract(gain, halves[rows], out=work[: len(halves[rows])])
            peaks = terms.max(axis=1, keepdims=True)
            counting = (terms >= peaks + NEGLIGIBLE).any(axis=0)
            span = slice(counting.argmax(), counting.size - counting[::-1].argmax())
            kept = np.maximum(terms[:, span] - peaks, NEGLIGIBLE)
            table[rows, column] = peaks[:, 0] + np.log(np.exp(kept, out=kept).sum(axis=1))
    return table
