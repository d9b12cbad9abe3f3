"""What the training commands do for precession, and what they check first."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from kan_approximant._domain import Domain
from kan_approximant._files.kinds import kind_of
from kan_approximant._files.model_file import Description, read_model
from kan_approximant._physics.network import Network

from .data.precessing.building import sampled_dataset, single_spin_dataset
from .data.precessing.dataset import PRECESSING_FORMAT, PrecessingDataset, read_precessing
from .data.precessing.shipped import PRECESSING_SAMPLES, RUNS_FILE, shipped_precessing_datasets
from .fit.precession.batches import SCRATCH_BYTES_A_RECORD
from .fit.precession.export import add_precession
from .fit.precession.recipe import PrecessionRecipe
from .preflight import (
    check_dataset_output,
    check_model_output,
    discard_killed_writes,
    precession_checkpoint_of,
    warn_if_unfinished,
)
from .reports import report_precessing_dataset, report_precession
from .sources.precessing.approximants import SURROGATE_LIMITS, PrecessingApproximant
from .sources.precessing.single_spin import read_runs
from .study.precession import precession_held_out

REBUILT_WITH_PRECESSION = "kanphm.npz"
FIT_BYTES = 6e8  # whatever the number of records; rounded up from measured peaks


def is_precessing_set(path: Path) -> bool:
    return path.is_file() and kind_of(path) == PRECESSING_FORMAT.name


def training_sets_at(paths: Sequence[Path]) -> list[PrecessingDataset]:
    """Read precessing sets that a user has named."""
    datasets = [read_precessing(path) for path in paths]
    for path in paths:
        warn_if_unfinished(path)
    if paths and not any(dataset.splits["train"] for dataset in datasets):
        raise ValueError(f"{paths[0]} has no record to train on: make it again with `kan22 dataset --precessing`")
    return datasets


def box_dataset(path: Path, name: str, box: Domain, count: int, seed: int, jobs: int) -> None:
    """A training set that samples a box of mass ratios and of the spins' magnitudes."""
    limits = SURROGATE_LIMITS.get(name, box)
    if box.mass_ratio > limits.mass_ratio or box.spin > limits.spin:
        raise ValueError(f"the box ({box}) is past the limits of {name}: {limits}")
    if box.spin == 0:
        raise ValueError("--max-spin 0 leaves nothing to precess: it must be above 0")
    check_dataset_output(path, PRECESSING_FORMAT)
    source = PrecessingApproximant(name)
    source.check_installed()
    report_precessing_dataset(path, sampled_dataset(path, source, box, count, seed, jobs))


def runs_dataset(path: Path, runs: Path) -> None:
    """A training set of the single-spin runs."""
    check_dataset_output(path, PRECESSING_FORMAT)
    report_precessing_dataset(path, single_spin_dataset(path, runs))


def scratch_bytes(records: int) -> float:
    """The disk that a fit takes beside its output while it runs."""
    return records * SCRATCH_BYTES_A_RECORD


def fit(
    base: tuple[Network, Description],
    datasets: Sequence[PrecessingDataset],
    recipe: PrecessionRecipe,
    output: Path,
    *,
    refine: bool = False,
) -> None:
    """Fit on the model `base`, and write it to `output`. A killed run resumes.

    With `refine` the fit starts from the precessing part of `base`.
    """
    checkpoint = precession_checkpoint_of(output)
    add_precession(base, datasets, recipe, output, checkpoint, score=precession_held_out, refine=refine)
    discard_killed_writes(output)
    checkpoint.unlink()


def train(base: Path, datasets: Sequence[PrecessingDataset], recipe: PrecessionRecipe, output: Path) -> None:
    """Fit a new precessing part on the model in the file `base`, and print its mismatches."""
    fit(read_model(base)[:2], datasets, recipe, output)
    report_precession(output, datasets)


def check_rebuild(runs: Path, folder: Path) -> None:
    """All that `rebuild` needs, before the hour that the aligned part takes."""
    check_model_output(folder / REBUILT_WITH_PRECESSION)
    for file in (RUNS_FILE, *(sample.file for sample in PRECESSING_SAMPLES)):
        check_dataset_output(folder / file, PRECESSING_FORMAT)
    read_runs(runs)
    for sample in PRECESSING_SAMPLES:
        if not (folder / sample.file).exists():
            sample.source.check_installed()


def rebuild(base: Path, runs: Path, folder: Path, recipe: PrecessionRecipe, jobs: int) -> None:
    """The shipped precessing part on the model `base`, with its training sets, in `folder`."""
    train(base, shipped_precessing_datasets(runs, folder, jobs), recipe, folder / REBUILT_WITH_PRECESSION)
