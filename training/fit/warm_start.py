"""The deterministic start of a fit, and the seeded terms that are added to it."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from kan_approximant._physics.network import Bases, Residual
from kan_approximant._types import Floats

from .normal_equations import flatten, normal_equations, unflatten
from .problem import Problem, roughness_matrices

SWEEPS = 3
DAMPING = 1e-8  # u and w can describe the same function, so an undamped step is not unique

# The paper's penalties are not quadratic and depend on how a term's scale is shared among its factors. Its warm
# start is solved with these light ones, and the scale is shared out afterwards.
LIGHT_PENALTIES = {"curves": 1e-5, "surfaces": 1e-4, "shrinkage": 1e-6}
ZETA_SCALE = 4.0  # larger weakens the penalties on the other factors, and magnifies Adam's jitter in them


def warm_start(
    problem: Problem, bases: Bases, rank: int, first_factors: tuple[Floats, Floats] | None = None
) -> Residual:
    """The additive splines by least squares, then `rank` terms in u, then `rank` in w, by alternating least squares.

    The terms' surfaces and third factors start as `first_factors`, or else as the lowest `polynomials`.
    """
    multipliers = len(problem.roughness.zeta) // bases.zeta.size
    if problem.sparsity:
        roughness = roughness_matrices(bases, **LIGHT_PENALTIES, multipliers=multipliers)
        light = problem._replace(roughness=roughness, sparsity=0.0)
        return _balanced(problem, warm_start(light, bases, rank, first_factors))
    empty = Residual(
        np.zeros((1, bases.u.size)),
        np.zeros((1, bases.w.size)),
        np.zeros((0, bases.eta.size, bases.chi_pn.size)),
        np.zeros((0, multipliers * bases.zeta.size)),
    )
    residual = _solve(problem, empty, "u", "w")
    for block in "uw":
        residual = _solve(problem, _with_terms(residual, block, *(first_factors or polynomials(bases, rank))), "u", "w")
        for _ in range(SWEEPS):
            residual = _solve(problem, _normalised(_solve(problem, residual, "surfaces")), "u", "w")
    return residual


def widened(residual: Residual, bases: Bases, rank: int, seed: int) -> Residual:
    """Raise both ranks to `rank` without changing the waveform.

    New terms have a zero frequency factor, and random smooth factors beside it, which give that one a gradient.
    """
    random = np.random.default_rng(seed)
    eta, chi, zeta = (chebvander(np.linspace(-1, 1, basis.size), 2) for basis in bases[2:])
    for block in "uw":
        extra = rank + 1 - len(getattr(residual, block))
        surfaces = eta @ random.normal(size=(extra, 3, 3)) @ chi.T * (_rms(residual.surfaces).mean() / 2)
        factors = (1 + random.normal(size=(extra, 3)) @ zeta.T / 2) * _rms(residual.zeta).mean()
        residual = _with_terms(residual, block, surfaces, factors)
    return residual


def polynomials(bases: Bases, count: int, *, constant: bool = False) -> tuple[Floats, Floats]:
    """The lowest products of Chebyshev polynomials in eta, chi_PN and zeta, with the `constant` or after it."""
    degrees = sorted(itertools.product(range(8), range(8), range(4)), key=lambda d: (sum(d), d[2], d[0]))
    degrees = degrees[0 if constant else 1 :][:count]
    eta, chi, zeta = (
        chebvander(np.linspace(-1, 1, basis.size), 7).T[list(degree)]
        for basis, degree in zip(bases[2:], zip(*degrees, strict=True), strict=True)
    )
    return eta[:, :, None] * chi[:, None, :], zeta


def _with_terms(residual: Residual, block: str, surfaces: Floats, zeta: Floats) -> Residual:
    curves, at = getattr(residual, block), len(residual.u) - 1 if block == "u" else len(residual.zeta)
    zeta = np.pad(zeta, ((0, 0), (0, residual.zeta.shape[1] - zeta.shape[1])))  # the other multipliers start at zero
    return residual._replace(
        **{block: np.concatenate([curves, np.zeros((len(zeta), curves.shape[1]))])},
        surfaces=np.insert(residual.surfaces, at, surfaces, axis=0),
        zeta=np.insert(residual.zeta, at, zeta, axis=0),
    )


def _solve(problem: Problem, residual: Residual, *parts: str) -> Residual:
    """The objective is quadratic in the frequency factors alone, and in the surfaces alone: one step solves it."""
    free = Residual(*(mask & (name in parts) for name, mask in problem.free(residual)._asdict().items()))
    return unflatten(flatten(residual) + normal_equations(problem, residual).step(flatten(free), DAMPING), residual)


def _normalised(residual: Residual) -> Residual:
    """Move each surface's scale into its frequency factor."""
    return _rescaled(residual, np.maximum(_rms(residual.surfaces), 1e-12))


def _balanced(problem: Problem, residual: Residual) -> Residual:
    """Share each term's scale between its factors so that the surface and sparsity penalties are least together."""
    residual = residual._replace(surfaces=residual.surfaces / ZETA_SCALE, zeta=residual.zeta * ZETA_SCALE)
    flat = residual.surfaces.reshape(len(residual.zeta), -1)
    rough = (flat @ problem.roughness.surfaces * flat).sum(1)
    sparse = problem.sparsity * np.r_[_rms(residual.u[1:]), _rms(residual.w[1:])]
    return _rescaled(residual, np.cbrt((2 * rough + 1e-30) / (sparse + 1e-30)))


def _rescaled(residual: Residual, scale: Floats) -> Residual:
    """Divide each surface by its `scale`, and multiply its frequency factor."""
    in_u, in_w = (np.r_[1.0, part][:, None] for part in np.split(scale, [len(residual.u) - 1]))
    return Residual(residual.u * in_u, residual.w * in_w, residual.surfaces / scale[:, None, None], residual.zeta)


def _rms(factors: Floats) -> Floats:
    return np.sqrt((factors.reshape(len(factors), -1) ** 2).mean(1))
