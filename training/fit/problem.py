"""The objective of one residual: the data loss of its training systems, and the paper's three regularisers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from kan_approximant._domain import Domain
from kan_approximant._physics.network import Bases, Location, Residual, even_multipliers
from kan_approximant._physics.remnant import RingdownFit, ringdown
from kan_approximant._types import Array, Namespace

from ..data.records import Record
from ..sources.systems import binaries
from .knots import curve_roughness, surface_roughness
from .loss import Forms, quadratic_forms
from .recipe import Channels, Recipe

# The first coefficients in u and in w that stay zero during a fit. The amplitude's residual then vanishes as v^2, the
# post-Newtonian order at which its baseline stops. Those of the phase lie below the data: `continuation.py` sets them.
PINNED = {"phase": (3, 0), "amplitude": (2, 1)}

NEAR_EQUAL_Q = 1.3


class Problem(NamedTuple):
    """`roughness` holds, for each part of a Residual, the matrix P for which one row c costs c P c."""

    location: Location
    forms: Forms
    weights: Array
    roughness: Residual
    sparsity: float
    outlier_loss: Array  # past this loss a system counts only logarithmically; infinite for none
    pinned: tuple[int, int]

    @classmethod
    def build(
        cls,
        name: str,
        bases: Bases,
        records: Sequence[Record],
        recipe: Recipe,
        calibrated: Domain,
        ringdown: RingdownFit = ringdown,
    ) -> Problem:
        """The problem of the residual `name`, "phase" or "amplitude"."""
        channels: Channels = getattr(recipe, f"{name}_channels")
        inner = np.array([record.system.within(calibrated) for record in records])
        near_equal = np.array([record.system.q <= NEAR_EQUAL_Q for record in records])
        weights = np.where(inner, np.where(near_equal, recipe.equal_mass_weight, 1.0), recipe.outer_weight)
        return cls(
            locate(bases, records, recipe),
            quadratic_forms(bases, records, channels, phase=name == "phase", ringdown=ringdown),
            weights / weights.sum(),
            roughness_matrices(
                bases, recipe.smooth_curves, recipe.smooth_surfaces, multipliers=recipe.multiplier_count
            ),
            recipe.sparsity,
            np.where(inner, np.inf, recipe.outlier_loss or np.inf),
            PINNED[name],
        )

    def converted(self, convert: Callable[[Array], Array]) -> Problem:
        """The same problem with `convert` applied to every array."""
        return self._replace(
            location=Location(*map(convert, self.location)),
            forms=Forms(*map(convert, self.forms)),
            weights=convert(self.weights),
            roughness=Residual(*map(convert, self.roughness)),
            outlier_loss=convert(self.outlier_loss),
        )

    def collapsed(self, residual: Residual, xp: Namespace = np) -> Array:
        """Each system's vector of spline coefficients."""
        return xp.concatenate(residual.collapse(self.location), axis=1)

    def penalty(self, residual: Residual) -> Array:
        """The weighted regularisers."""
        rows = (part.reshape(len(part), len(matrix)) for part, matrix in zip(residual, self.roughness, strict=True))
        rough = sum((row @ matrix * row).sum() for row, matrix in zip(rows, self.roughness, strict=True))
        return rough + self.sparsity * sum((((part[1:] ** 2).mean(1) + 1e-12) ** 0.5).sum() for part in residual[:2])

    def objective(self, residual: Residual) -> float:
        """What the fit minimises."""
        losses = self.forms.losses(self.collapsed(residual))
        excess = np.maximum(losses / self.outlier_loss, 1e-30)
        return float(self.weights @ (losses * np.log1p(excess) / excess) + self.penalty(residual))

    def effective_weights(self, collapsed: Array, half_gradients: Array) -> Array:
        """The derivative of the objective with respect to each system's loss."""
        return self.weights / (1 + self.forms.losses(collapsed, half_gradients) / self.outlier_loss)

    def free(self, residual: Residual) -> Residual:
        """True for each coefficient that the fit may change."""
        mask = Residual(*(np.ones(part.shape, dtype=bool) for part in residual))
        mask.u[:, : self.pinned[0]] = mask.w[:, : self.pinned[1]] = False
        return mask


def locate(bases: Bases, records: Sequence[Record], recipe: Recipe) -> Location:
    """Where the records' systems fall among the splines of the (2,2) mode."""
    binary = binaries([record.system for record in records])
    return Location.of(bases, binary, even_multipliers(binary, recipe.multiplier_count))


def roughness_matrices(
    bases: Bases, curves: float, surfaces: float, shrinkage: float = 0.0, multipliers: int = 1
) -> Residual:
    """`shrinkage` weighs the mean square of each frequency factor: it keeps terms from growing only to cancel."""
    u, w = (curves * curve_roughness(basis) + shrinkage * np.eye(basis.size) / basis.size for basis in bases[:2])
    return Residual(
        u, w, surfaces * surface_roughness(bases), np.kron(np.eye(multipliers), curves * curve_roughness(bases.zeta))
    )
