"""Filling a training set from a source, one waveform at a time, so that an interrupted run loses nothing."""

from __future__ import annotations

import hashlib
import multiprocessing
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from tqdm import tqdm

from kan_approximant._errors import FileFormatError
from kan_approximant._files.archive import Format, read_archive, write_archive
from kan_approximant._files.atomic import WriteError

from ..sources.post_newtonian import oriented
from ..sources.strain import Source, Strain, UnusableWaveformError
from ..sources.systems import System
from .conditioning import Conditioning
from .dataset import CURVES, MODE_NAMES, SPLITS, Dataset, spectrum_from, spectrum_rows, write_dataset
from .inspiral import LongInspiral
from .records import Record

PART_FORMAT = Format("kan22-training-part", version=2, max_bytes=2**24)


class IncompleteDatasetError(OSError):
    """Some waveforms could not be fetched. The others are kept, and the next run asks only for these."""


@dataclass(frozen=True)
class Plan:
    """How a system becomes a record; with `higher`, one that keeps the source's higher modes if they are sound."""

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
        """A file name that changes with anything that changes the record."""
        key = (self.description, self.conditioning, system, *(["higher"] if self.higher else []))
        return hashlib.sha256(repr(key).encode()).hexdigest()[:24] + ".npz"


def parts_of(path: Path) -> Path:
    """The folder in which a training set's finished records wait."""
    return path.with_name(path.name + ".parts")


def unfinished(path: Path, plan: Plan, systems: Sequence[System]) -> list[System]:
    """Those of `systems` for which `build_dataset` would have to ask the source."""
    return [system for system in systems if _read_part(parts_of(path), plan, system) is None]


def build_dataset(
    path: Path, plan: Plan, splits: Mapping[str, Sequence[System]], *, left_out: Mapping[str, str] = {}, jobs: int = 1
) -> Dataset:
    """Write the records of `splits` to `path`. Finished ones wait in the folder `path`.parts until all are there.

    If some cannot be fetched the file is written without them, and an IncompleteDatasetError names them.
    """
    parts = parts_of(path)
    systems = [system for split in splits.values() for system in split]
    outcomes = {system: part for system in systems if (part := _read_part(parts, plan, system)) is not None}
    waiting, failed = [system for system in systems if system not in outcomes], {}
    with _mapper(min(jobs, len(waiting))) as mapped:
        results = zip(waiting, mapped(partial(_fetch, plan), waiting), strict=True)
        for system, result in tqdm(
            results, path.name, len(systems), initial=len(outcomes), unit="waveform", mininterval=1
        ):
            if isinstance(result, OSError):
                failed[system.name] = f"could not be fetched: {result}"
            else:
                outcomes[system] = result
                _write_part(parts / plan.part_name(system), result)

    unusable = {system.name: reason for system in systems if isinstance(reason := outcomes.get(system), str)}
    for name, reason in (unusable | failed).items():
        print(f"left out {name}: {reason}", file=sys.stderr)
    records = {name: [r for s in splits.get(name, ()) if isinstance(r := outcomes.get(s), Record)] for name in SPLITS}
    dataset = Dataset(plan.description, plan.conditioning, records, {**left_out, **unusable, **failed})
    if any(records.values()):
        write_dataset(path, dataset)
    if failed:
        raise IncompleteDatasetError(
            f"{len(failed)} of {len(systems)} waveforms could not be fetched. The rest are kept:"
            " run the same command again to ask for only those"
        )
    shutil.rmtree(parts, ignore_errors=True)
    if not any(records.values()):
        raise ValueError(f"none of the {len(systems)} waveforms is usable")
    return dataset


def _fetch(plan: Plan, system: System) -> Record | str | OSError:
    """A record, the reason why there can be none, or the failure to get the waveform."""
    try:
        return plan.record(system)
    except UnusableWaveformError as error:
        return str(error)
    except WriteError:
        raise
    except OSError as error:
        return OSError(str(error))  # a network library's own errors may not pickle


@contextmanager
def _mapper(jobs: int) -> Iterator:
    if jobs <= 1:
        yield map
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def _write_part(path: Path, outcome: Record | str) -> None:
    if isinstance(outcome, str):
        write_archive(path, PART_FORMAT, {"unusable": outcome}, {})
    else:
        curves = {name: np.asarray(getattr(outcome, name)) for name in CURVES}
        curves |= {name: spectrum_rows(outcome.higher[m]) for name, m in MODE_NAMES.items() if m in outcome.higher}
        write_archive(path, PART_FORMAT, {"own_start": outcome.own_start}, curves)


def _read_part(parts: Path, plan: Plan, system: System) -> Record | str | None:
    with suppress(FileNotFoundError, FileFormatError):  # such a part is made again
        metadata, arrays, _ = read_archive(parts / plan.part_name(system), PART_FORMAT)
        higher = {mode: spectrum_from(arrays.pop(name)) for name, mode in MODE_NAMES.items() if name in arrays}
        return metadata.get("unusable") or Record(system, own_start=metadata["own_start"], higher=higher, **arrays)
    return None
