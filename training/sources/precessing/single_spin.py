"""The BAM runs with one tilted spin of Hamilton et al. (arXiv:2107.08876, arXiv:2303.05419), in frequency."""

from __future__ import annotations

import math
import os
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from kan_approximant._files.archive import Format
from kan_approximant._physics.precession.rotations import Rotation
from kan_approximant._types import Complexes, Floats

from .systems import PrecessingSystem

DESCRIPTION = "the single-spin BAM runs of Hamilton et al."
TRUSTED_FROM, REFERENCE = 0.014, 0.015  # Mf
HELD_OUT_EVERY = 4
CURVES = ("amplitude", "phase", "alpha", "beta", "gamma")
_KIND = Format("single-spin runs", version=1, max_bytes=2**28)


class Run(NamedTuple):
    """The symmetric co-precessing (2,2) mode, and the Euler angles of its frame about J, as `curves` of Mf."""

    system: PrecessingSystem
    curves: CubicSpline
    held_out: bool  # no shipped model has seen it

    @property
    def band(self) -> tuple[float, float]:
        return TRUSTED_FROM, float(self.curves.x[-1])

    @property
    def fault(self) -> str | None:
        """Why the run cannot be used, or None. The spin's azimuth comes from the angles, so they must be about J."""
        first, later = self.curves([REFERENCE, 3 * REFERENCE])[CURVES.index("alpha")]
        return None if later > first else "its frame does not precess about the axis of its angles"

    def mode(self, x: Floats) -> Complexes:
        """The transform of conj(r h_22 / M) in that frame, up to a shift in time and in phase."""
        amplitude, phase = self.curves(x)[:2]
        return amplitude * np.exp(1j * phase)

    def frame(self, x: Floats) -> Rotation:
        """The co-precessing frame, in the axes in which `system` has its spin."""
        (alpha, beta, gamma), (first_alpha, first_beta, first_gamma) = self.curves(x)[2:], self.curves(REFERENCE)[2:]
        start = Rotation.of_angles(first_alpha, first_beta, math.pi)
        return start.inverse.then(Rotation.of_angles(alpha, beta, gamma - first_gamma + math.pi))


def read_runs(path: str | os.PathLike[str]) -> list[Run]:
    """In order of q, spin and tilt; every fourth is held out.

    J lies in the plane of the axis and the spin, so the frame's angles put the spin towards +x, as the file has it.
    """
    with _KIND.reading(path), np.load(path, allow_pickle=False) as file:
        if missing := [name for name in ("name", "q", "chi1", "x", *CURVES) if name not in file]:
            raise KeyError(missing[0])
        names, q, chi, x = file["name"], file["q"], file["chi1"], file["x"]
        curves = np.stack([file[name] for name in CURVES], 1)
        if chi.shape != (len(names), 3) or curves.shape != (len(names), len(CURVES), len(x)) or q.shape != names.shape:
            raise ValueError(f"its arrays do not describe {len(names)} runs at {len(x)} frequencies")
        if not all(np.isfinite(array).all() for array in (q, chi, x, curves)) or q.min() < 1 or x[0] > TRUSTED_FROM:
            raise ValueError(f"its numbers must be finite, with q at least 1 and Mf from {TRUSTED_FROM} or below")
        size = np.linalg.norm(chi, axis=1)
        order = np.lexsort((-chi[:, 2], size.round(1), q.round()))
        return [
            Run(
                PrecessingSystem(
                    str(names[i]), float(q[i]), (math.hypot(*chi[i, :2]), 0.0, float(chi[i, 2])), (0, 0, 0), REFERENCE
                ),
                CubicSpline(x, curves[i], axis=1),
                held_out=rank % HELD_OUT_EVERY == 2,
            )
            for rank, i in enumerate(order)
        ]
