"""What the checkpoints of all fits have in common: whose they are, and how they hold residuals."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Mapping

import numpy as np

from kan_approximant._physics.network import Residual
from kan_approximant._types import Floats

MAX_BYTES = 2**29
STAGES = ("current", "best")


def fingerprint_of(settings: object, arrays: Iterable[np.ndarray]) -> str:
    """A digest of a fit's settings, which JSON must be able to hold, and of the bytes of its data."""
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    for array in arrays:
        digest.update(array.tobytes())
    return digest.hexdigest()


def check_fingerprint(path: str | os.PathLike[str], stored: object, expected: str, inputs: str) -> None:
    """Refuse the checkpoint of another fit. `inputs` names what went into the fingerprint."""
    if stored != expected:
        raise ValueError(f"{path} belongs to another {inputs}: delete it, or write elsewhere")


def stage_arrays(name: str, current: Residual, best: Residual) -> dict[str, Floats]:
    """The arrays `current_name_u`, `best_name_u` and so on."""
    return {
        f"{stage}_{name}_{part}": array
        for stage, residual in zip(STAGES, (current, best), strict=True)
        for part, array in residual._asdict().items()
    }


def read_stages(arrays: Mapping[str, Floats], name: str) -> tuple[Residual, Residual]:
    """The inverse of `stage_arrays`."""
    current, best = (Residual(*(arrays[f"{stage}_{name}_{part}"] for part in Residual._fields)) for stage in STAGES)
    for part, one, other in zip(Residual._fields, current, best, strict=True):
        if one.shape != other.shape:
            raise ValueError(f"the shapes of {name}_{part} disagree")
    return current, best
