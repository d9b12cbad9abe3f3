"""Each higher mode's ratio to (2,2) through the merger, as a smooth function of time and of the binary.

`merger_shape_fit.py` fits the coefficients. Times are in M from the peak of (2,2).
"""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

import kan_approximant
from kan_approximant._files.archive import Format, read_archive, write_archive
from kan_approximant._physics.binary import Binary
from kan_approximant._physics.harmonics import MODES
from kan_approximant._physics.remnant import ringdown
from kan_approximant._physics.splines import Basis
from kan_approximant._types import Complexes, Floats

from .ringdown_table import TABLE_TIME
from .strain import smoothstep

SHAPES_FORMAT = Format("kan22-merger-shapes", version=1, max_bytes=2**22)
SHAPES_PATH = Path(kan_approximant.__file__).with_name("data") / "merger-shapes.npz"

# Before the merger the knots are about an orbit apart. That averages out the surrogate's ripples, which come from a
# drifting centre of mass in its simulations.
TIME_BASIS = Basis.on(np.r_[-1000.0, -600, -350, -200, -110, -55, -28, -14, -6, -1, 3, 7, 11, np.arange(15, 56, 4)])
POWERS = np.array([p for p in itertools.product(range(11), range(6), range(8)) if np.dot(p, (0.7, 1.5, 1)) <= 7.5])

# An error in phase builds up over the last orbits. Half of it is there this long before `TABLE_TIME`: so say the
# differences between the models, and between them and the surrogate. Their amplitudes are tuned at the peak.
PHASE_HALF_TIME = {(2, 1): 80.0, (3, 3): 40.0, (4, 4): 26.0, (5, 5): 55.0}
WEAK_RATIO = 0.02  # below this a mode has little phase to speak of


class Shape(NamedTuple):
    """Coefficients of `monomials`: one column for each spline in time, and the table's correction at `TABLE_TIME`."""

    curves: Complexes
    correction: Complexes

    def ratio(self, mode: tuple[int, int], binary: Binary, times: Floats) -> Complexes:
        """`Strain.higher`[mode] / `Strain.amplitude` of one binary. Past the last knot, each mode rings down alone."""
        row, last = monomials(mode, binary), TIME_BASIS.knots[-1]
        own, dominant = (2 * math.pi * complex(*ringdown(binary, lm)[::-1]) for lm in (mode, (2, 2)))
        rate = complex(dominant.real, mode[1] / 2 * dominant.imag) - own
        spline = TIME_BASIS.matrix(np.append(np.minimum(times, last), TABLE_TIME)) @ (row @ self.curves)
        ratio, at_table = spline[:-1] * np.exp(rate * np.maximum(times - last, 0)), spline[-1]
        if mode not in PHASE_HALF_TIME:
            return ratio
        change = row @ self.correction
        turn = (change * at_table.conjugate()).imag / (abs(at_table) ** 2 + WEAK_RATIO**2)
        built_up = 1 / (1 + (np.minimum(times - TABLE_TIME, 0) / PHASE_HALF_TIME[mode]) ** 2)
        rest = (change - at_table * np.expm1(1j * turn)) * np.exp(rate * (np.maximum(times, 0) - TABLE_TIME))
        return ratio * np.exp(1j * turn * built_up) + smoothstep(times, 0.0, TABLE_TIME) * rest


def coordinates(binary: Binary) -> Floats:
    """delta and chi_a, which a swap of the bodies negates, and the effective spin; shape (..., 3)."""
    return np.stack([binary.delta, binary.chi_a, binary.chi_s + binary.zeta], -1)


def powers_of(mode: tuple[int, int]) -> np.ndarray:
    """The rows of `POWERS` that a swap of the bodies multiplies by (-1)^m."""
    return POWERS[POWERS[:, :2].sum(1) % 2 == mode[1] % 2]


def monomials(mode: tuple[int, int], binary: Binary) -> Floats:
    """`coordinates` to the `powers_of` the mode; shape (..., powers)."""
    return (coordinates(binary)[..., None, :] ** powers_of(mode)).prod(-1)


def write_shapes(path: str | os.PathLike[str], shapes: Mapping[tuple[int, int], Shape], description: str) -> None:
    """Write atomically."""
    arrays = {
        f"mode{ell}{m}_{name}": np.stack([part.real, part.imag], -1)
        for (ell, m), shape in shapes.items()
        for name, part in shape._asdict().items()
    }
    write_archive(path, SHAPES_FORMAT, {"description": description}, arrays)


def read_shapes(path: str | os.PathLike[str] = SHAPES_PATH) -> tuple[dict[tuple[int, int], Shape], str]:
    """The shape of each higher mode, and what they were fitted to."""
    metadata, arrays, _ = read_archive(path, SHAPES_FORMAT)
    with SHAPES_FORMAT.reading(path):
        shapes = {
            (ell, m): Shape(*(np.dot(arrays[f"mode{ell}{m}_{n}"], [1, 1j]) for n in Shape._fields))
            for ell, m in MODES[1:]
        }
        for mode, shape in shapes.items():
            count = len(powers_of(mode))
            if (shape.curves.shape, shape.correction.shape) != ((count, TIME_BASIS.size), (count,)):
                raise ValueError(f"the coefficients of {mode} are for other splines or polynomials")
        return shapes, metadata["description"]
