"""The state of a fit between two steps. docs/formats.md describes the file."""

from __future__ import annotations

import os
from typing import NamedTuple

from kan_approximant._files.archive import Format, read_archive, write_archive
from kan_approximant._physics.network import Residual
from kan_approximant._types import Floats

from ..checkpoints import MAX_BYTES, read_stages, stage_arrays

CHECKPOINT_FORMAT = Format("kan22-checkpoint", version=2, max_bytes=MAX_BYTES)
RESIDUALS = ("phase", "amplitude")


class Checkpoint(NamedTuple):
    """`fingerprint` identifies the recipe and the data; `history` holds (step, median validation proxy)."""

    fingerprint: str
    step: int
    history: list[tuple[int, float]]
    current: dict[str, Residual]
    best: dict[str, Residual]
    optimiser: dict[str, Floats]
    form: int = 2  # the version of the model format whose network is being fitted


def write_checkpoint(path: str | os.PathLike[str], checkpoint: Checkpoint) -> None:
    """Write atomically."""
    arrays = {f"optimiser_{name}": array for name, array in checkpoint.optimiser.items()}
    for name, current in checkpoint.current.items():
        arrays |= stage_arrays(name, current, checkpoint.best[name])
    metadata = {key: getattr(checkpoint, key) for key in ("fingerprint", "step", "history", "form")}
    write_archive(path, CHECKPOINT_FORMAT, metadata, arrays)


def read_checkpoint(path: str | os.PathLike[str]) -> Checkpoint:
    """Read and verify a whole checkpoint."""
    metadata, arrays, _ = read_archive(path, CHECKPOINT_FORMAT)
    with CHECKPOINT_FORMAT.reading(path):
        stages = {name: read_stages(arrays, name) for name in RESIDUALS}
        current, best = ({name: pair[index] for name, pair in stages.items()} for index in (0, 1))
        optimiser = {
            key.removeprefix("optimiser_"): array for key, array in arrays.items() if key.startswith("optimiser_")
        }
        for name, residual in current.items():
            for part, array in residual._asdict().items():
                moments = [value for key, value in optimiser.items() if key.startswith(f"{name}_{part}_exp")]
                if any(moment.shape != array.shape for moment in moments):
                    raise ValueError(f"the shapes of {name}_{part} disagree")
        if not isinstance(metadata["step"], int) or metadata["step"] < 1:
            raise ValueError(f"its step is {metadata['step']!r}")
        history = [(int(step), float(score)) for step, score in metadata["history"]]
        form = 1 if metadata["version"] == 1 else metadata["form"]
        if form not in (1, 2):
            raise ValueError(f"its form is {form!r}")
        return Checkpoint(str(metadata["fingerprint"]), metadata["step"], history, current, best, optimiser, form)
