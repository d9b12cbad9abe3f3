"""Ridge regression of curves whose coefficients are polynomials in each binary's variables."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from kan_approximant._physics.learned_precession import ODD_VARIABLES, PLANE_VARIABLES, features
from kan_approximant._types import Floats

from .recipe import PrecessionRecipe

DEGREES = 1 + PLANE_VARIABLES  # of each variable, in the masses and spins


class TeacherError(NamedTuple):
    """Polynomials that only some `records` have, on top of the model's, which take up what sets those apart."""

    records: np.ndarray  # a mask
    exponents: np.ndarray
    ridge: float  # relative to the model's


class Block(NamedTuple):
    """The unknowns of one curve: for each monomial of the variables, as many as `penalty` has rows."""

    exponents: np.ndarray
    penalty: Floats
    errors: tuple[TeacherError, ...] = ()


class Forms(NamedTuple):
    """Each record's loss as a quadratic form in the coefficients of its own curves, block after block."""

    grams: np.ndarray  # (n, columns, columns)
    targets: np.ndarray  # (n, columns)

    @classmethod
    def of(cls, design: np.ndarray, target: np.ndarray, weights: Floats) -> Forms:
        """From a design (n, orbits, columns), and what it should give, weighted at each orbit."""
        left = (design.conj() * weights[..., None]).swapaxes(1, 2)
        return cls(left @ design, (left @ target[..., None])[..., 0])

    def scales(self, weights: Floats) -> Floats:
        """How much each column matters to records with these weights."""
        return np.sqrt(weights @ np.einsum("nii->ni", self.grams).real)


def exponents_up_to(degree: int, parity: int, *, vanishing: bool) -> np.ndarray:
    """The monomials of this parity under a swap; with `vanishing`, only those that hold an in-plane spin."""
    rows = np.array(list(itertools.product(*(range(degree // each + 1) for each in DEGREES))))
    kept = (rows @ DEGREES <= degree) & (rows @ ODD_VARIABLES % 2 == parity % 2)
    kept &= rows[:, -1] < 2  # the square of the last invariant follows from the other three
    return rows[kept & (rows @ PLANE_VARIABLES >= vanishing)]


def solve(
    forms: Forms, blocks: Sequence[Block], variables: Floats, weights: Floats, recipe: PrecessionRecipe
) -> list[np.ndarray]:
    """Each block's coefficients (features, columns), for records with these `variables` and `weights`."""
    used, tables, ridges = weights > 0, [], []
    for block in blocks:
        parts = [TeacherError(used, block.exponents, 1.0), *block.errors]
        tables.append(np.column_stack([features(variables, part.exponents) * part.records[:, None] for part in parts]))
        lowest = (block.exponents @ DEGREES).min(initial=9)
        ridges.append(
            np.concatenate([p.ridge * float(recipe.ridge_growth) ** (p.exponents @ DEGREES - lowest) for p in parts])
            * recipe.ridge
        )

    columns = _slices([len(block.penalty) for block in blocks])
    unknowns = _slices([table.shape[1] * len(block.penalty) for table, block in zip(tables, blocks, strict=True)])
    normal = np.zeros((unknowns[-1].stop,) * 2, forms.grams.dtype)
    for i, j in itertools.combinations_with_replacement(range(len(blocks)), 2):
        left, right = tables[i][used] * weights[used, None], tables[j][used]
        normal[unknowns[i], unknowns[j]] = _kronecker_sum(left, right, forms.grams[used, columns[i], columns[j]])
    for place, block, ridge in zip(unknowns, blocks, ridges, strict=True):
        normal[place, place] += np.kron(np.diag(ridge), block.penalty)
    sides = [(table.T * weights) @ forms.targets[:, place] for table, place in zip(tables, columns, strict=True)]
    factor = linalg.cho_factor(normal, overwrite_a=True, check_finite=False)
    solution = linalg.cho_solve(factor, np.concatenate([side.ravel() for side in sides]))

    found = [solution[place].reshape(-1, len(block.penalty)) for place, block in zip(unknowns, blocks, strict=True)]
    return [rows[: len(block.exponents)] for rows, block in zip(found, blocks, strict=True)]


def low_rank(coefficients: Floats, values: Floats, scales: Floats, rank: int) -> tuple[Floats, Floats]:
    """Weights (rank, features) and curves (rank, columns) whose product is closest to `coefficients` on the data.

    `values` are the records' features, and `scales` say how much each column matters.
    """
    scales = scales + 1e-3 * scales.max() + 1e-300
    directions = np.linalg.svd(np.linalg.qr(values, "r") @ coefficients * scales, full_matrices=False)[2][:rank]
    return directions @ (coefficients * scales).T, directions / scales


def _kronecker_sum(left: Floats, right: Floats, grams: np.ndarray) -> np.ndarray:
    """The sum over records of kron(outer(left, right), gram)."""
    pairs = (left[:, :, None] * right[:, None]).reshape(len(left), -1)
    summed = (pairs.T @ np.ascontiguousarray(grams).reshape(len(left), -1).view(float)).view(grams.dtype)
    shaped = summed.reshape(left.shape[1], right.shape[1], *grams.shape[1:]).swapaxes(1, 2)
    return shaped.reshape(left.shape[1] * grams.shape[1], right.shape[1] * grams.shape[2])


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(end - size, end) for size, end in zip(sizes, itertools.accumulate(sizes), strict=True)]
