"""The loss of a higher mode: what its error adds to the mismatch of the whole signal.

Averaged over orientations, an error in one mode costs half its power over that of (2,2). The loss is the mean of that
over total masses, with a detector's noise. It is quadratic in the real and imaginary coefficients of F, which share
one matrix.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kan_approximant._physics.constants import CUTOFF_MF
from kan_approximant._physics.dominant_mode import Mode
from kan_approximant._physics.higher_modes import coordinate, mass_factor
from kan_approximant._physics.network import Network
from kan_approximant._physics.splines import ORDER, Basis
from kan_approximant._types import Floats

from ...data.mode_targets import mode_targets
from ...data.records import Record
from ...sources.approximant import FACE_ON
from ...sources.systems import binaries
from ..loss import Forms

# The Mf at which the detector's seismic wall ends, for each total mass: 40 Hz at 5 to 640 solar masses.
WALLS = np.geomspace(1e-3, 0.128, 8)
# The modes are too weak in the early inspiral for any detector to hold F to its limit there; this weight does.
INSPIRAL_WEIGHT, INSPIRAL_UNTIL = 3e-3, 0.5
_GRID = np.geomspace(WALLS[0] / 10, CUTOFF_MF, 200)


def sensitivity(x: Floats) -> Floats:
    """1 / S(f) of a ground-based detector in outline, in arbitrary units; shape (`WALLS`, x)."""
    u = x / WALLS[:, None]
    return 1 / (u**-4 + 1 + (u / 12) ** 2)


def leading_curve(basis: Basis) -> Floats:
    """Coefficients that fall smoothly from 1 to 0. The fit learns F less `mass_factor` times this curve."""
    centres = np.convolve(np.pad(basis.knots, ORDER - 2, mode="edge"), np.ones(ORDER - 1) / (ORDER - 1), "valid")
    curve = np.cos(np.pi / 2 * np.minimum(centres, 1)) ** 2
    curve[1 - ORDER :] = 0
    return curve


def mode_grams(network: Network, basis: Basis, records: Sequence[Record]) -> dict[tuple[int, int], Floats]:
    """For each mode and each record that holds it, the weighted products of the splines, Re F and Im F."""
    grams: dict[tuple[int, int], list[Floats]] = {}
    leading = leading_curve(basis)
    for record in records:
        binary = binaries([record.system])
        power = Mode(network, binary).amplitude(_GRID[None])[0] ** 2 / (FACE_ON / 2) ** 2
        shares = 0.5 / (len(WALLS) * sensitivity(_GRID) @ (power * np.gradient(_GRID)))
        for mode, (x, ratio, envelope) in mode_targets(network, record).items():
            s = coordinate(mode, binary, x[None])[0]
            weights = shares @ sensitivity(x) * envelope**2 * np.gradient(x)
            weights += INSPIRAL_WEIGHT * np.gradient(s) * (s < INSPIRAL_UNTIL)
            design = basis.matrix(s) * (s < basis.knots[-1])[:, None]
            rest = ratio - mass_factor(mode, binary) * (design @ leading)
            rows = np.column_stack([design, rest.real, rest.imag]) * np.sqrt(weights[:, None])
            grams.setdefault(mode, []).append(rows.T @ rows)
    return {mode: np.array(matrices) for mode, matrices in grams.items()}


def mode_forms(grams: Floats) -> Forms:
    """The loss in the real coefficients followed by the imaginary ones."""
    size = grams.shape[1] - 2
    quadratic = np.zeros((len(grams), 2 * size, 2 * size))
    quadratic[:, :size, :size] = quadratic[:, size:, size:] = grams[:, :size, :size]
    return Forms(quadratic, grams[:, size:, :size].reshape(len(grams), -1), grams[:, -1, -1] + grams[:, -2, -2])
