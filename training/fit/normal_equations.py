"""The Gauss-Newton system of a Problem, assembled from the quadratic forms.

The unknowns are the rows in u, the rows in w, and then each term's surface followed by its spline in zeta.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, cho_factor, cho_solve

from kan_approximant._physics.network import Residual
from kan_approximant._physics.splines import ORDER
from kan_approximant._types import Floats

from .problem import Problem


class NormalEquations(NamedTuple):
    """Half the objective's gradient, and half its Gauss-Newton Hessian, of which only the upper triangle is valid."""

    hessian: Floats
    gradient: Floats

    def step(self, free: np.ndarray, damping: float) -> Floats:
        """The change in the `free` unknowns that minimises the damped model. Raises LinAlgError if too ill-posed."""
        matrix = self.hessian[np.ix_(free, free)]
        diagonal = np.einsum("ii->i", matrix)
        diagonal += damping * (diagonal + 1e-6 * np.median(diagonal) + 1e-30)
        change = np.zeros_like(self.gradient)
        factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        change[free] = -cho_solve(factor, self.gradient[free], check_finite=False)
        return change


def flatten(residual: Residual) -> np.ndarray:
    """The coefficients in the order of the unknowns."""
    surfaces = residual.surfaces.reshape(len(residual.zeta), np.prod(residual.surfaces.shape[1:]))
    return np.concatenate([residual.u.ravel(), residual.w.ravel(), np.hstack([surfaces, residual.zeta]).ravel()])


def unflatten(vector: Floats, like: Residual) -> Residual:
    """The inverse of `flatten`."""
    u, w, rest = np.split(vector, np.cumsum([like.u.size, like.w.size]))
    n_zeta = like.zeta.shape[1]
    terms = rest.reshape(len(like.zeta), np.prod(like.surfaces.shape[1:]) + n_zeta)
    surfaces = terms[:, :-n_zeta].reshape(like.surfaces.shape)
    return Residual(u.reshape(like.u.shape), w.reshape(like.w.shape), surfaces, terms[:, -n_zeta:])


def normal_equations(problem: Problem, residual: Residual) -> NormalEquations:
    """Linearise about `residual`. Time and memory grow linearly with the number of systems."""
    location, quadratic = problem.location, problem.forms.quadratic
    on_surface, on_zeta = location.on_surfaces(residual.surfaces), location.on_zeta(residual.zeta)
    collapsed = problem.collapsed(residual)
    slopes = problem.forms.half_gradients(collapsed)
    weights = problem.effective_weights(collapsed, slopes)
    slopes *= weights[:, None]

    terms = on_surface.shape[1]
    n_u, n_chi, n_zeta = residual.u.shape[1], residual.surfaces.shape[2], residual.zeta.shape[1]
    per_term = residual.surfaces.shape[1] * n_chi + n_zeta
    curves = block_diag(residual.u[1:], residual.w[1:])  # each term's frequency factor, among all n_u + n_w splines
    pulled = quadratic @ curves.T * weights[:, None, None]
    gram, term_slopes = curves @ pulled, slopes @ curves.T

    # For u and for w: the splines that the block owns, its unknowns, and the amount of each of its rows in each system.
    splines = (slice(0, n_u), slice(n_u, None))
    first_term = residual.u.size + residual.w.size
    unknowns = (slice(0, residual.u.size), slice(residual.u.size, first_term))
    amounts = [np.c_[location.additive, part] for part in np.split(on_surface * on_zeta, [len(residual.u) - 1], axis=1)]

    size = first_term + terms * per_term
    hessian, gradient = np.zeros((size, size)), np.zeros(size)
    for a in (0, 1):
        gradient[unknowns[a]] = (amounts[a].T @ slopes[:, splines[a]]).ravel()
    for a, b in ((0, 0), (0, 1), (1, 1)):
        pairs = (weights[:, None, None] * amounts[a][:, :, None] * amounts[b][:, None, :]).transpose(1, 2, 0)
        block = np.tensordot(pairs, quadratic[:, splines[a], splines[b]], 1).transpose(0, 2, 1, 3)
        hessian[unknowns[a], unknowns[b]] = block.reshape(block.shape[0] * block.shape[1], -1)

    # Systems in one interval of eta touch only four rows of each surface, so they are taken together.
    intervals = location.surface_indices[:, 0] // n_chi
    for interval in np.unique(intervals) if terms else ():
        group = np.flatnonzero(intervals == interval)
        surface, zeta = np.zeros((len(group), ORDER * n_chi)), np.zeros((len(group), n_zeta))
        np.put_along_axis(
            surface, location.surface_indices[group] - interval * n_chi, location.surface_values[group], 1
        )
        np.put_along_axis(zeta, location.zeta_indices[group], location.zeta_values[group], 1)
        jacobian = np.concatenate(
            [on_zeta[group, :, None] * surface[:, None, :], on_surface[group, :, None] * zeta[:, None, :]], axis=2
        )
        local = np.r_[interval * n_chi : (interval + ORDER) * n_chi, per_term - n_zeta : per_term]
        touched = first_term + per_term * np.arange(terms)[:, None] + local
        gradient[touched] += np.einsum("nt,nta->ta", term_slopes[group], jacobian)
        for t in range(terms):
            later = (gram[group, t, t:, None] * jacobian[:, t:]).reshape(len(group), -1)
            hessian[np.ix_(touched[t], touched[t:].ravel())] += jacobian[:, t].T @ later
            for a in (0, 1):
                rows = (amounts[a][group, :, None] * pulled[group, None, splines[a], t]).reshape(len(group), -1)
                hessian[unknowns[a], touched[t]] += rows.T @ jacobian[:, t]

    rough = problem.roughness
    blocks = [rough.u] * len(residual.u) + [rough.w] * len(residual.w) + [rough.surfaces, rough.zeta] * terms
    vector, start = flatten(residual), 0
    for matrix in blocks:
        part = slice(start, start := start + len(matrix))
        hessian[part, part] += matrix
        gradient[part] += matrix @ vector[part]
    return NormalEquations(hessian, gradient)
