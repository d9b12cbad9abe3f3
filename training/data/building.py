"""Filling an aligned-spin training set from a source."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from kan_approximant._files.archive import Format, read_archive, write_archive

from ..sources.post_newtonian import oriented
from ..sources.strain import Source, Strain, UnusableWaveformError, version_of
from ..sources.systems import System
from .conditioning import Conditioning
from .dataset import CURVES, MODE_NAMES, SPLITS, Dataset, spectrum_from, spectrum_rows, write_dataset
from .inspiral import LongInspiral
from .parts import collecting
from .records import Record

PART_FORMAT = Format("kan22-training-part", version=2, max_bytes=2**24)


@dataclass(frozen=True)
class Plan:
    """A Maker of aligned-spin records; with `higher`, one that keeps the source's higher modes if they are sound."""

    source: Source
    conditioning: Conditioning = field(default_factory=Conditioning)
    inspiral: LongInspiral | None = None
    higher: bool = False

    @property
    def description(self) -> str:
        return self.source.description + (f", with {self.inspiral.description}" if self.inspiral else "")

    def record(self, system: System) -> Record:
        strain = self.source.strain(system)
        kept = Strain(*strain)
        if self.higher:
            with suppress(UnusableWaveformError):  # bad higher modes need not cost a simulation its (2,2) mode
                kept = oriented(strain, system)
        record = Record.from_strain(system, kept, self.conditioning)
        return self.inspiral.extend(record) if self.inspiral else record

    def part_name(self, system: System) -> str:
        key = (self.description, self.conditioning, system, *(["higher"] if self.higher else []))
        key += tuple(filter(None, [version_of(self.source, system.name)]))
        return hashlib.sha256(repr(key).encode()).hexdigest()[:24] + ".npz"

    def write_part(self, path: Path, outcome: Record | str) -> None:
        if isinstance(outcome, str):
            write_archive(path, PART_FORMAT, {"unusable": outcome}, {})
        else:
            curves = {name: np.asarray(getattr(outcome, name)) for name in CURVES}
            curves |= {name: spectrum_rows(outcome.higher[m]) for name, m in MODE_NAMES.items() if m in outcome.higher}
            write_archive(path, PART_FORMAT, {"own_start": outcome.own_start}, curves)

    def read_part(self, path: Path, system: System) -> Record | str:
        metadata, arrays, _ = read_archive(path, PART_FORMAT)
        higher = {mode: spectrum_from(arrays.pop(name)) for name, mode in MODE_NAMES.items() if name in arrays}
        return metadata.get("unusable") or Record(system, own_start=metadata["own_start"], higher=higher, **arrays)


def build_dataset(
    path: Path, plan: Plan, splits: Mapping[str, Sequence[System]], *, left_out: Mapping[str, str] = {}, jobs: int = 1
) -> Dataset:
    """Write the records of `splits` to `path`. Finished ones wait in the folder `path`.parts until all are there.

    If some cannot be fetched the file is written without them, and an IncompleteDatasetError names them.
    """
    with collecting(path, plan, [system for split in splits.values() for system in split], jobs) as (made, unmade):
        records = {name: [made.read(s) for s in splits.get(name, ()) if s in made.systems] for name in SPLITS}
        dataset = Dataset(plan.description, plan.conditioning, records, {**left_out, **unmade})
        if made.systems:
            write_dataset(path, dataset)
    return dataset
