"""The state of a fit of the higher modes between two steps. docs/formats.md describes the file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import NamedTuple

from kan_approximant._files.archive import Format, read_archive, write_archive
from kan_approximant._physics.network import Residual

from ...data.dataset import MODE_NAMES
from ..levenberg import FIRST_DAMPING

MODE_CHECKPOINT_FORMAT = Format("kan22-mode-checkpoint", version=1, max_bytes=2**29)
STAGES = ("current", "best")


class Progress(NamedTuple):
    """One mode after `step` steps; `score` is the validation loss of `best`."""

    step: int
    damping: float
    current: Residual
    best: Residual
    score: float

    @classmethod
    def at_start(cls, residual: Residual) -> Progress:
        return cls(0, FIRST_DAMPING, residual, residual, 0.0)


def write_progress(
    path: str | os.PathLike[str], fingerprint: str, progress: Mapping[tuple[int, int], Progress]
) -> None:
    """Write atomically."""
    states = {name: progress[mode] for name, mode in MODE_NAMES.items() if mode in progress}
    arrays = {
        f"{stage}_{name}_{part}": array
        for name, state in states.items()
        for stage in STAGES
        for part, array in getattr(state, stage)._asdict().items()
    }
    numbers = {name: [state.step, state.damping, state.score] for name, state in states.items()}
    write_archive(path, MODE_CHECKPOINT_FORMAT, {"fingerprint": fingerprint, "modes": numbers}, arrays)


def read_progress(path: str | os.PathLike[str], fingerprint: str) -> dict[tuple[int, int], Progress]:
    """Read a whole checkpoint, which must be that of the fit with this `fingerprint`."""
    metadata, arrays, _ = read_archive(path, MODE_CHECKPOINT_FORMAT)
    if metadata.get("fingerprint") != fingerprint:
        raise ValueError(f"{path} belongs to another recipe, network or data: delete it, or write elsewhere")
    progress = {}
    with MODE_CHECKPOINT_FORMAT.reading(path):
        for name, (step, damping, score) in metadata["modes"].items():
            current, best = (Residual(*(arrays[f"{s}_{name}_{part}"] for part in Residual._fields)) for s in STAGES)
            if [part.shape for part in current] != [part.shape for part in best]:
                raise ValueError(f"the shapes of {name} disagree")
            progress[MODE_NAMES[name]] = Progress(int(step), float(damping), current, best, float(score))
    return progress
