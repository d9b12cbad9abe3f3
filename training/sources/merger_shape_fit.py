"""Fitting the merger shapes to two models, a surrogate and a table of simulations.

At each time a mode's ratio to (2,2) is a polynomial in the binary, with a prior that favours low powers. Each source
sees it through errors that are correlated between neighbouring binaries (generalised least squares). The steps and
swings of one model are thus taken for errors, and numerical relativity leads wherever there is some. The constants
were chosen on the table's training rows.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve
from scipy.spatial.distance import cdist
from tqdm import tqdm

from kan_approximant._domain import Domain
from kan_approximant._physics.harmonics import MODES
from kan_approximant._types import Complexes, Floats

from .approximant import Approximant
from .merger_shapes import TIME_BASIS, Shape, coordinates, monomials, powers_of
from .ringdown_table import TABLE_MODES, TABLE_TIME, Row
from .systems import System, binaries, sample_box

MODELS, SURROGATE = ("SEOBNRv5HM", "IMRPhenomTHM"), "NRSur7dq2"
SURROGATE_DOMAIN, BOX, LIMITS = Domain(2.0, 0.8), Domain(8.0, 0.8), Domain(20.0, 0.99)
TIMES = np.r_[-np.geomspace(1000, 64, 24), np.arange(-60, 57, 2.0)]

# The prior's width is this times the mode's rms, times a factor for each power of each of `coordinates`.
PRIOR_WIDTH, PRIOR_FACTORS = 1.5, (1.25, 0.3, 0.6)
SURROGATE_ERROR, TABLE_ERROR = 0.035, 0.015  # relative
NOISE_DOUBLES = 25.0  # the surrogate's relative error doubles this long after `TABLE_TIME`
DOUBT = 10.0  # a model goes wrong for many neighbours at once, so each miss must count several times
REWEIGHTINGS, TAIL_DEGREES = 8, 3  # the table's errors follow Student's distribution

# The surrogate's (2,1) ripples by some percent in the ringdown, with a period near 11 M. The table's sums of
# quasinormal modes do not, and the network cannot, so a correction at `TABLE_TIME` must be to the smooth curve.
RIPPLE_FROM, RIPPLE_STIFFNESS = 6.0, 30.0
TURNING_RATE = 0.18  # of that mode's ratio to (2,2), in rad / M, for a typical remnant


class Errors(NamedTuple):
    """Correlation lengths in `coordinates`, the uncorrelated variance, and the growth of the error with delta^2."""

    lengths: tuple[float, float, float]
    nugget: float
    growth: float


MODEL_ERRORS, SURROGATE_ERRORS = Errors((0.45, 0.7, 0.4), 0.25, 2.0), Errors((0.3, 1.0, 1.0), 0.3, 0.0)
GROWTH_WITH_SPIN = 5.0  # past the box


class Samples(NamedTuple):
    """One source's `Strain.higher` / `Strain.amplitude`, of shape (systems, `TIMES`) for each mode."""

    systems: list[System]
    ratios: dict[tuple[int, int], Complexes]


def sampled(name: str, systems: list[System]) -> Samples:
    """Run an approximant at `systems`."""
    source = Approximant(name, start=0.0 if name == SURROGATE else 0.006, step=1.0, higher=True)
    strains = [source.strain(system).centred().at(TIMES) for system in tqdm(systems, name, mininterval=2)]
    return Samples(systems, {m: np.array([s.higher[m] / s.amplitude for s in strains]) for m in strains[0].higher})


def gather() -> tuple[list[Samples], Samples]:
    """The samples of the models and of the surrogate. The models' begin with the surrogate's systems."""
    near = sample_box(SURROGATE_DOMAIN, 200, seed=11)
    surrogate = sampled(SURROGATE, near)
    inside = near + sample_box(BOX, 400, seed=12)
    # Outside the box the modes of IMRPhenomTHM lose step with its (2,2) mode by whole turns.
    return [sampled(MODELS[0], inside + sample_box(LIMITS, 300, seed=13)), sampled(MODELS[1], inside)], surrogate


def description(rows: Sequence[Row]) -> str:
    """What shapes that were fitted with `rows` rest on."""
    return (
        f"a smooth fit to {' and '.join(MODELS)}, to the higher modes of {SURROGATE} for q <= 2, and to the ringdowns"
        f" of {sum(bool(row.ratios) and not row.held_out for row in rows)} SXS simulations"
    )


def fit_shapes(models: Sequence[Samples], surrogate: Samples, rows: Sequence[Row]) -> dict[tuple[int, int], Shape]:
    """Every higher mode's shape. Rows that are held out play no part."""
    fits = {mode: _fit_curves(mode, models, surrogate) for mode in MODES[1:]}
    at_table = {mode: curves @ TIME_BASIS.matrix(np.array([TABLE_TIME]))[0] for mode, (curves, _) in fits.items()}
    rows = [row for row in rows if not row.held_out]
    rows = [signed(row, {mode: monomials(mode, row.system.binary) @ at_table[mode] for mode in fits}) for row in rows]
    return {
        mode: Shape(curves, _fit_correction(mode, at_table[mode], covariance, rows))
        for mode, (curves, covariance) in fits.items()
    }


def table_errors(shapes: Mapping[tuple[int, int], Shape], rows: Sequence[Row]) -> dict[tuple[int, int], list[float]]:
    """For each mode of the table, |shape / row - 1| in the rows that measure it."""
    errors: dict[tuple[int, int], list[float]] = {mode: [] for mode in TABLE_MODES}
    for row in rows:
        expected = {mode: shapes[mode].ratio(mode, row.system.binary, np.array([TABLE_TIME]))[0] for mode in row.ratios}
        for mode, value in signed(row, expected).ratios.items():
            errors[mode].append(abs(expected[mode] / value - 1))
    return errors


def signed(row: Row, expected: dict[tuple[int, int], complex]) -> Row:
    """The row with the sign of its odd modes that agrees better with `expected`."""
    overlap = sum((value * expected[mode].conjugate()).real for mode, value in row.ratios.items() if mode[1] % 2)
    return row._replace(ratios={mode: v * (-1 if overlap < 0 else 1) ** mode[1] for mode, v in row.ratios.items()})


class View(NamedTuple):
    """What one source says of one mode. Its errors' covariance is `correlation` times the square of `error`(time)."""

    design: Floats
    ratios: Complexes
    correlation: Floats
    error: Floats

    def doubting(self, polynomials: Complexes) -> View:
        """The same with more variance for each system that `polynomials` miss by more than its errors allow."""
        misses = np.abs(self.ratios - self.design @ polynomials.T) ** 2 / self.error**2
        excess = np.maximum(misses[:, np.abs(TIMES) < 40].mean(1) / np.diag(self.correlation) - 1, 0)
        return self._replace(correlation=self.correlation + np.diag(DOUBT * excess * np.diag(self.correlation)))


def _fit_curves(mode: tuple[int, int], models: Sequence[Samples], surrogate: Samples) -> tuple[Complexes, Floats]:
    """The coefficients of the splines in time, and the covariance of the polynomial at `TABLE_TIME`."""
    models, truth = [model for model in models if mode in model.ratios], surrogate.ratios.get(mode)
    near = [model.ratios[mode][: len(surrogate.systems)] for model in models]
    # Without the surrogate the models can only be judged by each other.
    errors = [_rms(near[0] - near[1]) / np.sqrt(2) if truth is None else _rms(ratios - truth) for ratios in near]
    views = [_view(mode, model, MODEL_ERRORS, error) for model, error in zip(models, errors, strict=True)]
    if truth is not None:
        noisier = 1 + (np.maximum(TIMES - TABLE_TIME, 0) / NOISE_DOUBLES) ** 2
        views.append(_view(mode, surrogate, SURROGATE_ERRORS, SURROGATE_ERROR * noisier * _rms(truth)))

    inside = [system.within(BOX) for system in models[0].systems]
    size = PRIOR_WIDTH * _rms(models[0].ratios[mode][inside])
    widths = np.outer(size, np.prod(PRIOR_FACTORS ** powers_of(mode), axis=1))
    polynomials, precision = _combined(views, widths)
    for _ in range(2):
        polynomials, precision = _combined([view.doubting(polynomials) for view in views], widths)
    if mode == (2, 1):
        polynomials = without_ripple(polynomials)
    curves = np.linalg.lstsq(TIME_BASIS.matrix(TIMES), polynomials, rcond=None)[0].T
    return np.asarray(curves, complex), np.linalg.inv(precision[np.searchsorted(TIMES, TABLE_TIME)])


def without_ripple(ratios: Complexes) -> Complexes:
    """Smooth the ringdown of (2,1), at `TIMES` on the first axis, by a penalty on third differences as it turns."""
    late = TIMES >= RIPPLE_FROM
    differences = np.diff(np.diag(np.exp(1j * TURNING_RATE * TIMES))[late], 3, axis=0)
    return np.asarray(
        solve(np.eye(len(TIMES)) + RIPPLE_STIFFNESS * differences.conj().T @ differences, ratios), complex
    )


def _combined(views: Sequence[View], widths: Floats) -> tuple[Complexes, Floats]:
    """At each time, the most probable polynomial and the inverse of its covariance."""
    precision, pull = np.eye(widths.shape[1]) / widths[:, None] ** 2, np.zeros(widths.shape, complex)
    for design, ratios, correlation, error in views:
        weighted = solve(correlation, design, assume_a="pos").T
        precision += weighted @ design / error[:, None, None] ** 2
        pull += (weighted @ ratios / error**2).T
    return np.linalg.solve(precision, pull[..., None])[..., 0], precision


def _view(mode: tuple[int, int], samples: Samples, errors: Errors, error: Floats) -> View:
    """The correlation is Matern's of order 3/2, with the mode's symmetry under a swap of the bodies."""
    binary = binaries(samples.systems)
    points = coordinates(binary) / errors.lengths
    direct, swapped = (np.sqrt(3) * cdist(points, points * signs) for signs in ((1, 1, 1), (-1, -1, 1)))
    matern = (1 + direct) * np.exp(-direct) + (-1) ** mode[1] * (1 + swapped) * np.exp(-swapped)
    beyond = np.maximum(np.abs(binary.chi_s) + np.abs(binary.chi_a) - BOX.spin, 0)
    scale = (1 + errors.growth * binary.delta**2) * (1 + GROWTH_WITH_SPIN * beyond)
    correlation = (matern + errors.nugget * np.eye(len(points))) * np.outer(scale, scale)
    return View(monomials(mode, binary), samples.ratios[mode], correlation, error)


def _fit_correction(mode: tuple[int, int], prior: Complexes, covariance: Floats, rows: Sequence[Row]) -> Complexes:
    """How the table moves the polynomial `prior`. Each pass trusts less the rows that it missed."""
    rows = [row for row in rows if mode in row.ratios]
    if not rows:
        return np.zeros_like(prior)
    design, values = monomials(mode, binaries([row.system for row in rows])), np.array([r.ratios[mode] for r in rows])
    variances = usual = TABLE_ERROR**2 * (np.abs(values) ** 2 + np.median(np.abs(values)) ** 2 / 2)
    for _ in range(REWEIGHTINGS):
        pulls = np.linalg.solve(design @ covariance @ design.T + np.diag(variances), values - design @ prior)
        variances = (TAIL_DEGREES * usual + 2 * np.abs(variances * pulls) ** 2) / (TAIL_DEGREES + 2)
    return np.asarray(covariance @ design.T @ pulls, complex)


def _rms(values: Complexes) -> Floats:
    return np.sqrt(np.mean(np.abs(values) ** 2, axis=0))
