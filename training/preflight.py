"""Where the training commands write, and what they check before any work: outputs, inputs and memory."""

from __future__ import annotations

import re
import warnings
from pathlib import Path

from kan_approximant._files.archive import Format, read_archive
from kan_approximant._files.atomic import discard_partials
from kan_approximant._files.kinds import JSON, PNG, check_output, kind_of
from kan_approximant._files.model_file import MODEL_FORMAT

from .data.building import Plan
from .data.dataset import DATASET_FORMAT, Dataset, read_dataset
from .data.parts import parts_of
from .data.shipped import SAMPLES
from .data.shipped_modes import MODE_SAMPLES
from .fit.dominant.checkpoint import CHECKPOINT_FORMAT, read_checkpoint
from .fit.higher.checkpoint import MODE_CHECKPOINT_FORMAT
from .fit.higher.recipe import ModeRecipe
from .fit.precession.checkpoint import PRECESSION_CHECKPOINT_FORMAT
from .fit.recipe import ADAM, Recipe
from .sources.dansur import DANSur
from .sources.systems import System
from .study.study import CHECKPOINTS, FIGURES, MODE_CHECKPOINT, MODEL, REPORT, TRAINING_SET

REBUILT, REBUILT_WITH_MODES = "kan22.npz", "kanhm.npz"
PART_NAME = re.compile(r"\.?[0-9a-f]{24}(\.\w+\.partial)?\.npz|\.DS_Store|\.nfs\w+")

# Bytes, rounded up from measured peaks.
WORKER = 4e8  # a process with PyCBC or sxs loaded
RECORD, LONG_RECORD = 2e4, 3.5e4  # without and with the long inspiral
HIGHER_MODES = 4e4  # of one record
COPIES_WHILE_WRITING = 4
TRANSFORM_SAMPLE = 64
LONGEST_WAVEFORM = 1.2e5  # M; the catalog's longest, and an approximant's at q = 20


def checkpoint_of(model: Path) -> Path:
    return model.with_suffix(".checkpoint.npz")


def mode_checkpoint_of(model: Path) -> Path:
    return model.with_suffix(".mode-checkpoint.npz")


def precession_checkpoint_of(model: Path) -> Path:
    return model.with_suffix(".precession-checkpoint.npz")


def discard_killed_writes(model: Path) -> None:
    """What an earlier run left half-written of this model and its checkpoints."""
    for path in (model, checkpoint_of(model), mode_checkpoint_of(model), precession_checkpoint_of(model)):
        discard_partials(path)


def check_dataset_output(path: Path, kind: Format = DATASET_FORMAT) -> None:
    """The folder of parts is removed at the end, so it must hold nothing else."""
    check_output(path, kind.name)
    parts = parts_of(path)
    if parts.exists() and not (parts.is_dir() and all(PART_NAME.fullmatch(file.name) for file in parts.iterdir())):
        raise ValueError(f"{parts} is in the way of the unfinished parts of {path.name}: move it, or write elsewhere")


def check_model_output(path: Path) -> None:
    check_output(path, MODEL_FORMAT.name)
    _check_checkpoint(checkpoint_of(path))
    _check_archive(mode_checkpoint_of(path), MODE_CHECKPOINT_FORMAT)
    _check_archive(precession_checkpoint_of(path), PRECESSION_CHECKPOINT_FORMAT)


def check_study_folder(folder: Path) -> None:
    for name, kind in ((MODEL, MODEL_FORMAT.name), (REPORT, JSON), *((f"{figure}.png", PNG) for figure in FIGURES)):
        check_output(folder / name, kind)
    check_dataset_output(folder / TRAINING_SET)
    for checkpoint in {folder / CHECKPOINTS / "prune-0.npz", *(folder / CHECKPOINTS).glob("[rp]*-*.npz")}:
        _check_checkpoint(checkpoint)
    _check_archive(folder / MODE_CHECKPOINT, MODE_CHECKPOINT_FORMAT)


def check_rebuild_folder(folder: Path) -> None:
    for name in (REBUILT, REBUILT_WITH_MODES):
        check_model_output(folder / name)
    for sample in (*SAMPLES, *MODE_SAMPLES):
        check_dataset_output(folder / f"{sample.name}.h5")


def _check_checkpoint(path: Path) -> None:
    if path.is_file() and kind_of(path) in (None, CHECKPOINT_FORMAT.name):
        read_checkpoint(path)
    check_output(path, CHECKPOINT_FORMAT.name)


def _check_archive(path: Path, kind: Format) -> None:
    if path.is_file() and kind_of(path) in (None, kind.name):
        read_archive(path, kind)
    check_output(path, kind.name)


def training_set_at(path: Path) -> Dataset:
    """Read a training set that a user has named."""
    if not path.exists():
        unfinished = parts_of(path).exists()
        raise ValueError(
            f"there is no training set {path}: "
            + ("run `kan22 dataset` again to finish it" if unfinished else "check the path, or run `kan22 dataset`")
        )
    if not path.is_file():
        raise ValueError(f"{path} is not a file: name a training set, such as {TRAINING_SET} in a study's folder")
    if (kind := kind_of(path)) not in (None, DATASET_FORMAT.name):
        raise ValueError(f"{path} is a {kind} file, not a training set: make one with `kan22 dataset`")
    warn_if_unfinished(path)
    return read_dataset(path)


def warn_if_unfinished(path: Path) -> None:
    if parts_of(path).exists():
        warnings.warn(f"{path} may be incomplete: run `kan22 dataset` again to finish it", stacklevel=2)


def dansur_at(path: Path) -> DANSur:
    """DANSur, once its weights have given one waveform."""
    source = DANSur(path)
    try:
        source.strain(System("", 2.0, 0.0, 0.0))
    except (ImportError, MemoryError, PermissionError):
        raise
    except Exception as error:  # NumPy and PyTorch refuse a foreign file in many ways
        raise ValueError(f"{path} does not hold DANSur's weights; docs/shipped-model.md says where they are") from error
    return source


def transform_bytes(plan: Plan, jobs: int) -> float:
    """The memory of the processes that make records."""
    choices = plan.conditioning
    return (
        jobs * TRANSFORM_SAMPLE * (1 + choices.padding) * LONGEST_WAVEFORM / choices.step + (jobs > 1) * jobs * WORKER
    )


def dataset_bytes(plan: Plan, count: int) -> float:
    """The size of a training set's file."""
    return count * ((LONG_RECORD if plan.inspiral else RECORD) + plan.higher * HIGHER_MODES)


def fit_bytes(recipe: Recipe, systems: int) -> float:
    """The memory of a fit: each system's two quadratic forms, and the normal equations and their copies."""
    splines, terms = recipe.n_u + recipe.n_w, 2 * max(recipe.phase_rank, recipe.amplitude_rank)
    solved = min(terms, 2 * recipe.warm_rank) if recipe.optimiser == ADAM else terms  # Adam solves only its start
    unknowns = solved * (recipe.n_eta * recipe.n_chi + recipe.multiplier_count * recipe.n_zeta + splines / 2) + splines
    return 8 * (systems * splines * (3 * splines + 2 * terms) + 3 * unknowns**2)


def mode_fit_bytes(recipe: ModeRecipe, systems: int) -> float:
    """The same for the higher modes, which are fitted one at a time."""
    splines, terms = 2 * recipe.n_s, 2 * recipe.rank
    unknowns = terms * (recipe.n_eta * recipe.n_chi + 2 * recipe.n_zeta + splines / 2) + splines
    return 8 * (systems * splines * (5 * splines + 2 * terms) + 3 * unknowns**2)
