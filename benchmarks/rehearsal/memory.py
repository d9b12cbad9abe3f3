"""The peak memory of the precessing commands against the number of runs, which are a few short ones repeated."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from kan_approximant.training import catalogs
from kan_approximant.training.sources.precessing.catalog import select_precessing

from ..reports import pages
from .repeated import cost_of, fill_cache
from .tilted_stand_ins import write_tilted_runs

COUNTS, DISTINCT = (250, 1000, 2500), 12


def measure(folder: Path, table: dict[str, Any], count: int, *options: str) -> dict[str, float]:
    """Each command's peak in GB, in one process, for `count` runs. The study finds the training set in place."""
    systems = select_precessing(table).systems
    short = sorted(systems, key=lambda system: -system.x_ref)[:DISTINCT]
    write_tilted_runs(folder / "mirror", table, short)
    originals = {system.name: short[index % len(short)].name for index, system in enumerate(systems[:count])}
    with TemporaryDirectory(dir=folder) as temporary:
        cache, study = Path(temporary, "cache"), Path(temporary, "study")
        fill_cache(cache, table, folder / "mirror", originals)
        train = ["train", study / catalogs.TRAINING_SET, "-o", study / "model.npz", *options]
        commands = {
            "dataset": ["dataset", study / catalogs.TRAINING_SET, "--precessing"],
            "train": train,
            "train --refine": [*train, "--refine"],
            "study": ["study", study, "--precessing", *options],
        }
        return {name: cost_of(words, cache, folder / "memory.log").gigabytes for name, words in commands.items()}


def table_of(results: Mapping[str, Mapping[str, float]]) -> str:
    commands = list(next(iter(results.values())))
    rows = [(f"`kan22 {name}`", *(f"{peaks[name]:.2f}" for peaks in results.values())) for name in commands]
    return pages.table(["peak memory in GB", *(f"{count} runs" for count in results)], rows)
