"""Ridge regression of curves whose coefficients are polynomials in each binary's variables."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from kan_approximant._physics.learned_precession import ODD_VARIABLES, PLANE_VARIABLES, features
from kan_approximant._types import Floats

from .recipe import PrecessionRecipe

DEGREES = 1 + PLANE_VARIABLES  # of each variable, in the masses and spins


class TeacherError(NamedTuple):
    """Polynomials that only some `records` have, on top of the model's, which take up what sets those apart."""

    records: np.ndarray  # a mask over all records of the fit
    exponents: np.ndarray
    ridge: float  # relative to the model's


class Block(NamedTuple):
    """The unknowns of one curve: for each monomial of the variables, as many as `penalty` has rows."""

    exponents: np.ndarray
    penalty: Floats
    errors: tuple[TeacherError, ...] = ()

    def table(self, variables: Floats, span: slice) -> Floats:
        """The model's monomials and then those of the `errors`, for the records `span` with these `variables`."""
        own = (features(variables, error.exponents) * error.records[span, None] for error in self.errors)
        return np.column_stack([features(variables, self.exponents), *own])

    def ridges(self, recipe: PrecessionRecipe) -> Floats:
        """Of each column of `table`."""
        lowest = (self.exponents @ DEGREES).min(initial=9)
        parts = [(1.0, self.exponents), *((error.ridge, error.exponents) for error in self.errors)]
        growing = [ridge * float(recipe.ridge_growth) ** (exponents @ DEGREES - lowest) for ridge, exponents in parts]
        return np.concatenate(growing) * recipe.ridge


class Forms(NamedTuple):
    """Each record's loss as a quadratic form in the coefficients of its own curves, block after block."""

    grams: np.ndarray  # (n, columns, columns)
    targets: np.ndarray  # (n, columns)

    @classmethod
    def of(cls, design: np.ndarray, target: np.ndarray, weights: Floats) -> Forms:
        """From a design (n, orbits, columns), and what it should give, weighted at each orbit."""
        left = (design.conj() * weights[..., None]).swapaxes(1, 2)
        return cls(left @ design, (left @ target[..., None])[..., 0])


def exponents_up_to(degree: int, parity: int, *, vanishing: bool) -> np.ndarray:
    """The monomials of this parity under a swap; with `vanishing`, only those that hold an in-plane spin."""
    rows = np.array(list(itertools.product(*(range(degree // each + 1) for each in DEGREES))))
    kept = (rows @ DEGREES <= degree) & (rows @ ODD_VARIABLES % 2 == parity % 2)
    kept &= rows[:, -1] < 2  # the square of the last invariant follows from the other three
    return rows[kept & (rows @ PLANE_VARIABLES >= vanishing)]


class Regression:
    """The normal equations of some `blocks`, summed over batches of records, so that no record need be kept."""

    def __init__(self, blocks: Sequence[Block], recipe: PrecessionRecipe) -> None:
        self.blocks, self._ridges = blocks, [block.ridges(recipe) for block in blocks]
        self._columns = _slices([len(block.penalty) for block in blocks])
        # For each pair of blocks, the sum over records of (pairs of their monomials) x (pairs of their columns).
        self._products: dict[tuple[int, int], np.ndarray] = {}
        self._sides: list[Any] = [0.0] * len(blocks)
        self._triangles: list[Any] = [np.empty((0, len(block.exponents))) for block in blocks]  # R of the monomials
        self._squared_scales = np.zeros(self._columns[-1].stop)

    def add(self, span: slice, forms: Forms, variables: Floats, weights: Floats) -> None:
        """The records `span` of the fit, with these `variables` and `weights`."""
        used, tables = weights > 0, [block.table(variables, span) for block in self.blocks]
        for i, j in itertools.combinations_with_replacement(range(len(tables)), 2) if used.any() else ():
            pairs = (tables[i][used] * weights[used, None])[:, :, None] * tables[j][used, None]
            grams = np.ascontiguousarray(forms.grams[used, self._columns[i], self._columns[j]])
            product = pairs.reshape(len(pairs), -1).T @ grams.reshape(len(pairs), -1).view(float)
            if (i, j) in self._products:
                self._products[i, j] += product.view(grams.dtype)
            else:
                self._products[i, j] = product.view(grams.dtype)
        for i, (table, triangle) in enumerate(zip(tables, self._triangles, strict=True)):
            self._sides[i] = self._sides[i] + (table.T * weights) @ forms.targets[:, self._columns[i]]
            self._triangles[i] = np.linalg.qr(np.vstack([triangle, table[:, : triangle.shape[1]]]), "r")
        self._squared_scales += weights @ np.einsum("nii->ni", forms.grams).real

    def solve(self) -> list[np.ndarray]:
        """Each block's coefficients (features, columns). The sums are used up."""
        shapes = [side.shape for side in self._sides]
        unknowns, sides = _slices([side.size for side in self._sides]), np.concatenate(self._sides, None)
        normal = np.zeros((len(sides),) * 2, sides.dtype)
        while self._products:
            (i, j), product = self._products.popitem()
            place = normal[unknowns[i], unknowns[j]]
            by_monomial = product.reshape(shapes[i][0], shapes[j][0], shapes[i][1], shapes[j][1])
            place[...] = by_monomial.swapaxes(1, 2).reshape(place.shape)
        for span, block, ridge in zip(unknowns, self.blocks, self._ridges, strict=True):
            normal[span, span] += np.kron(np.diag(ridge), block.penalty)
        solution = linalg.cho_solve(linalg.cho_factor(normal, overwrite_a=True, check_finite=False), sides)
        return [
            solution[span].reshape(shape)[: len(block.exponents)]
            for span, shape, block in zip(unknowns, shapes, self.blocks, strict=True)
        ]

    def low_rank(self, coefficients: np.ndarray, blocks: Sequence[int], rank: int) -> tuple[Floats, np.ndarray]:
        """Real weights (rank, features) and curves (rank, columns) whose product is closest on the data.

        `coefficients` are those of these `blocks` side by side, which must have the same monomials.
        """
        scales = np.sqrt(np.concatenate([self._squared_scales[self._columns[i]] for i in blocks]))
        scales = (scales + 1e-3 * scales.max() + 1e-300).repeat(1 + np.iscomplexobj(coefficients))
        scaled = coefficients.view(float) * scales
        directions = np.linalg.svd(self._triangles[blocks[0]] @ scaled, full_matrices=False)[2][:rank]
        return directions @ scaled.T, np.ascontiguousarray(directions / scales).view(coefficients.dtype)


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(end - size, end) for size, end in zip(sizes, itertools.accumulate(sizes), strict=True)]
