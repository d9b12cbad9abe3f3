"""How far a refined model has moved: flat-noise mismatches with its base, of the plus polarisation with all modes."""

from __future__ import annotations

from typing import Any

import numpy as np

from kan_approximant._model import Model
from kan_approximant._physics.constants import CUTOFF_MF
from kan_approximant._types import Floats

from ..sources.precessing.systems import sample_tilted
from ..sources.scale import SECONDS, TOTAL_MASS
from ..sources.systems import System, sample_box
from .mismatch import mismatch

PROBES, PROBE_BAND, PROBE_INCLINATION = 128, np.geomspace(0.01, CUTOFF_MF, 600), 1.0


def differences(first: Model, second: Model) -> Floats:
    """At binaries that fill the first one's box of tilted spins."""
    assert first._description.precessing is not None
    values = []
    for system in sample_tilted(first._description.precessing, PROBES, seed=0):
        in_plane = dict(zip(("chi1x", "chi1y", "chi2x", "chi2y"), system.chi1[:2] + system.chi2[:2], strict=True))
        values.append(_difference(first, second, system.aligned, f_ref=system.x_ref / SECONDS, **in_plane))
    return np.array(values)


def aligned_differences(first: Model, second: Model) -> Floats:
    """At binaries that fill its calibrated box."""
    systems = sample_box(first._description.calibrated, PROBES, seed=0, overshoot=0)
    return np.array([_difference(first, second, system, f_ref=PROBE_BAND[0] / SECONDS) for system in systems])


def _difference(first: Model, second: Model, system: System, **more: Any) -> float:
    _, q, chi1, chi2 = system
    binary = TOTAL_MASS * q / (1 + q), TOTAL_MASS / (1 + q), chi1, chi2, 1.0, PROBE_INCLINATION, 0.0
    one, other = (
        model.waveform(PROBE_BAND / SECONDS, *binary, modes=model.available_modes, **more)[0]
        for model in (first, second)
    )
    return mismatch(PROBE_BAND, one, other)
