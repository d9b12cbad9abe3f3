"""Filling a precessing training set from an approximant, or from the single-spin runs."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from kan_approximant._domain import Domain
from kan_approximant._files.archive import Format, read_archive, write_archive

from ...sources.generators import SHORT_SURROGATES
from ...sources.precessing import single_spin
from ...sources.precessing.approximants import WITH_ASYMMETRY, PrecessingApproximant
from ...sources.precessing.systems import PrecessingSystem, sample_tilted
from ...sources.strain import version_of
from ..parts import Maker, collecting, say_left_out
from .dataset import SPLITS, PrecessingDataset, arrays_of_record, read_precessing, records_from, write_precessing
from .records import PrecessingRecord
from .sequences import LazyRecords

PART_FORMAT = Format("kan22-precessing-part", version=1, max_bytes=2**24)
TEST_SHARE = 0.08


class PrecessingParts:
    """How the records of a Maker wait on disk."""

    source: object

    def part_name(self, system: PrecessingSystem) -> str:
        return (
            hashlib.sha256(repr((version_of(self.source, system.name) or self.source, system)).encode()).hexdigest()[
                :24
            ]
            + ".npz"
        )

    def write_part(self, path: Path, outcome: PrecessingRecord | str) -> None:
        if isinstance(outcome, str):
            write_archive(path, PART_FORMAT, {"unusable": outcome}, {})
        else:
            write_archive(path, PART_FORMAT, {}, arrays_of_record(outcome))

    def read_part(self, path: Path, system: PrecessingSystem) -> PrecessingRecord | str:
        metadata, arrays, _ = read_archive(path, PART_FORMAT)
        with PART_FORMAT.reading(path):
            return metadata.get("unusable") or records_from([system.name], arrays)[0]


@dataclass(frozen=True)
class PrecessingPlan(PrecessingParts):
    """A Maker of records from an approximant, each with its twin at aligned spins."""

    source: PrecessingApproximant

    def record(self, system: PrecessingSystem) -> PrecessingRecord:
        return PrecessingRecord.from_modes(system, self.source.modes(system), self.source.modes(system.untilted))


def filled(
    path: Path, maker: Maker, splits: Mapping[str, Sequence[PrecessingSystem]], empty: PrecessingDataset, jobs: int
) -> PrecessingDataset:
    """Write `empty` with the records of `splits`. Finished ones wait on disk until all are there."""
    with collecting(path, maker, [system for name in SPLITS for system in splits[name]], jobs) as (made, left_out):
        records: dict[str, Sequence[PrecessingRecord]] = {
            name: LazyRecords(made.read, [system for system in splits[name] if system in made.systems])
            for name in SPLITS
        }
        if made.systems:
            write_precessing(path, replace(empty, splits=records, left_out=empty.left_out | left_out))
    return read_precessing(path)


def approximant_dataset(
    path: Path, source: PrecessingApproximant, splits: Mapping[str, Sequence[PrecessingSystem]], jobs: int = 1
) -> PrecessingDataset:
    """Write the records of these binaries."""
    kinds = source.name in SHORT_SURROGATES, source.name in WITH_ASYMMETRY
    return filled(path, PrecessingPlan(source), splits, PrecessingDataset(source.description, *kinds, {}, {}), jobs)


def sampled_dataset(
    path: Path, source: PrecessingApproximant, domain: Domain, count: int, seed: int, jobs: int = 1
) -> PrecessingDataset:
    """Write `count` records from a box, which bounds the spins' magnitudes."""
    systems, aside = sample_tilted(domain, count, seed), max(round(TEST_SHARE * count), 1)
    return approximant_dataset(path, source, {"train": systems[:-aside], "test": systems[-aside:]}, jobs)


def single_spin_dataset(path: Path, runs: Path) -> PrecessingDataset:
    """Write the records of the file `runs`. Its held-out runs are the test set."""
    every = single_spin.read_runs(runs)
    left_out = {run.system.name: run.fault for run in every if run.fault}
    say_left_out(left_out)
    records: dict[str, Sequence[PrecessingRecord]] = {
        name: [PrecessingRecord.from_run(run) for run in every if run.held_out == (name == "test") and not run.fault]
        for name in SPLITS
    }
    if not records["train"]:
        raise ValueError(f"none of the {len(every)} runs in {runs} is usable")
    dataset = PrecessingDataset(single_spin.DESCRIPTION, True, False, records, left_out)
    write_precessing(path, dataset)
    return dataset
