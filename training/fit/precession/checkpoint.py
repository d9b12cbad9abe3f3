"""Running the stages of a precessing fit, with its state saved after each. docs/formats.md describes the file."""

from __future__ import annotations

import sys
from dataclasses import asdict
from itertools import chain
from pathlib import Path

import numpy as np

from kan_approximant._files.archive import Format, read_archive, write_archive
from kan_approximant._files.model_file import arrays_of
from kan_approximant._files.precession_arrays import arrays_of_precession, precession_from
from kan_approximant._physics.learned_precession import Precession

from ..checkpoints import MAX_BYTES, check_fingerprint, fingerprint_of
from ..progress import progress_bar
from .fitting import NOTHING_LEARNED, PrecessionFit

PRECESSION_CHECKPOINT_FORMAT = Format("kan22-precession-checkpoint", version=1, max_bytes=MAX_BYTES)


def run_fit(fit: PrecessionFit, checkpoint: Path) -> Precession:
    """The precessing part after the last stage, from wherever `checkpoint` has got to."""
    stages, data = fit.stages, chain(arrays_of(fit.batches.network).values(), fit.batches.data())
    fingerprint = fingerprint_of(asdict(fit.recipe), data)
    done, precession = _read(checkpoint, fingerprint, fit) if checkpoint.exists() else (0, NOTHING_LEARNED)
    with progress_bar("precession", len(stages), done) as bar:
        for count, stage in enumerate(stages[done:], done + 1):
            try:
                precession = stage(precession)
            except np.linalg.LinAlgError:
                raise ValueError(f"the precessing fit diverged at stage {count}: raise its ridge") from None
            header = {"fingerprint": fingerprint, "stages": count}
            write_archive(checkpoint, PRECESSION_CHECKPOINT_FORMAT, header, arrays_of_precession(precession))
            bar.update()
    return fit.whole(precession)


def _read(path: Path, fingerprint: str, fit: PrecessionFit) -> tuple[int, Precession]:
    (metadata, arrays, _), stages = read_archive(path, PRECESSION_CHECKPOINT_FORMAT), len(fit.stages)
    with PRECESSION_CHECKPOINT_FORMAT.reading(path):
        precession = precession_from(arrays)
    # A refinement's fingerprint takes in the base's own waveforms, whose last bits vary with release and machine.
    if metadata.get("fingerprint") != fingerprint and precession and fit.shares_base_with(precession):
        print(f"{path} is of other data, or of another release or machine: the refinement starts over", file=sys.stderr)
        return 0, NOTHING_LEARNED
    check_fingerprint(path, metadata.get("fingerprint"), fingerprint, "recipe, model or data")
    with PRECESSION_CHECKPOINT_FORMAT.reading(path):
        if precession is None or metadata["stages"] not in range(1, stages + 1):
            raise ValueError(f"it must hold a precessing part after 1 to {stages} stages")
        return int(metadata["stages"]), precession
