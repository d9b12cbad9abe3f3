"""The training data of the precessing part that the package ships."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from kan_approximant._domain import Domain

from ...sources.precessing.approximants import SEOBNR, PrecessingApproximant
from .building import sampled_dataset, single_spin_dataset
from .dataset import PrecessingDataset, read_precessing


class Sample(NamedTuple):
    file: str
    source: PrecessingApproximant
    domain: Domain
    seed: int
    size: int


PRECESSING_SAMPLES = (
    Sample("tilted-surrogate.npz", PrecessingApproximant("NRSur7dq2"), Domain(2.0, 0.8), seed=31, size=1000),
    Sample("tilted-approximant.npz", PrecessingApproximant(SEOBNR), Domain(8.0, 0.8), seed=32, size=540),
)
RUNS_FILE = "tilted-runs.npz"


def shipped_precessing_datasets(runs: Path, folder: Path, jobs: int) -> list[PrecessingDataset]:
    """Build the training sets in `folder`, or read those that are already there. `runs` holds the single-spin runs."""
    for file, source, domain, seed, size in PRECESSING_SAMPLES:
        if not (folder / file).exists():
            sampled_dataset(folder / file, source, domain, size, seed, jobs)
    sampled = [read_precessing(folder / sample.file) for sample in PRECESSING_SAMPLES]
    return [*sampled, single_spin_dataset(folder / RUNS_FILE, runs)]
