"""The three constants of the dynamics, which carry what the teachers know down to frequencies that they never reach."""

from __future__ import annotations

import numpy as np
from scipy.optimize import least_squares

from kan_approximant._files.precession_arrays import CONSTANT_RANGES
from kan_approximant._physics.precession.rotations import Rotation
from kan_approximant._types import Floats

from ...data.precessing.records import ORBITS
from .comparison import missing_tilt
from .lessons import Lessons

FIRST_CONSTANTS = (10.0, 1.0, 50.0)
OUTLIER_LOSS = 1e-2


def fit_constants(lessons: Lessons) -> Floats:
    """Those for which the baseline's frame needs the least tilt."""
    orbits = np.tile(ORBITS, (lessons.count, 1))

    def errors(constants: Floats) -> Floats:
        baseline = lessons.baseline(constants)
        tilt, weights = missing_tilt(
            lessons, Rotation(*(baseline.nodes.spline(part, orbits) for part in baseline.frame))
        )
        weighted = tilt * np.sqrt(weights)
        return (weighted / (1 + (abs(weighted) ** 2).sum(1, keepdims=True) / OUTLIER_LOSS) ** 0.25).view(float).ravel()

    return least_squares(
        errors, FIRST_CONSTANTS, bounds=np.transpose(CONSTANT_RANGES), x_scale=FIRST_CONSTANTS, ftol=1e-3
    ).x
