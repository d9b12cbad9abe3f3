"""Making a training set's records one at a time, each kept on disk, so that an interrupted run loses nothing."""

from __future__ import annotations

import multiprocessing
import shutil
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from tqdm import tqdm

from kan_approximant._errors import FileFormatError
from kan_approximant._files.atomic import WriteError, discard_partials

from ..sources.strain import UnusableWaveformError


class IncompleteDatasetError(OSError):
    """Some waveforms could not be fetched. The others are kept, and the next run asks only for these."""


class Maker(Protocol):
    """How a system becomes a record, and how that waits on disk. It must pickle, to reach worker processes.

    An outcome is a record, or the reason in words why there can be none.
    """

    def record(self, system: Any) -> Any:
        """Raises UnusableWaveformError if trying again will not help, and OSError if it may."""

    def part_name(self, system: Any) -> str:
        """A file name that changes with anything that changes the record."""

    def write_part(self, path: Path, outcome: Any) -> None: ...

    def read_part(self, path: Path, system: Any) -> Any: ...


class Made(NamedTuple):
    """The systems whose records wait on disk, and how to read one."""

    systems: Collection[Any]
    read: Callable[[Any], Any]


def parts_of(path: Path) -> Path:
    """The folder in which a training set's finished records wait."""
    return path.with_name(path.name + ".parts")


def unfinished(path: Path, maker: Maker, systems: Sequence[Any]) -> list[Any]:
    """Those of `systems` for which `collecting` would have to ask the source."""
    return [system for system in systems if _stored(path, maker, system) is None]


@contextmanager
def collecting(path: Path, maker: Maker, systems: Sequence[Any], jobs: int) -> Iterator[tuple[Made, dict[str, str]]]:
    """Yield the records that were made, and by name the reasons for those left out. The block writes the training set.

    Then the parts are removed, unless some waveforms could not be fetched: an IncompleteDatasetError says so.
    """
    reasons = {system: _reason(part) for system in systems if (part := _stored(path, maker, system)) is not None}
    waiting, failed = [system for system in systems if system not in reasons], {}
    with _mapper(min(jobs, len(waiting))) as mapped:
        results = zip(waiting, mapped(partial(_fetch, maker), waiting), strict=True)
        for system, result in tqdm(
            results, path.name, len(systems), initial=len(reasons), unit="waveform", mininterval=1
        ):
            if isinstance(result, OSError):
                failed[system.name] = f"could not be fetched: {result}"
            else:
                reasons[system] = _reason(result)
                maker.write_part(parts_of(path) / maker.part_name(system), result)

    left_out = {system.name: reason for system in systems if (reason := reasons.get(system)) is not None} | failed
    say_left_out(left_out)
    usable = {system for system, reason in reasons.items() if reason is None}
    discard_partials(path)
    yield Made(usable, partial(_read, path, maker)), left_out
    if failed:
        raise IncompleteDatasetError(
            f"{len(failed)} of {len(systems)} waveforms could not be fetched. The rest are kept:"
            " run the same command again to ask for only those"
        )
    shutil.rmtree(parts_of(path), ignore_errors=True)
    if not usable:
        raise ValueError(f"none of the {len(systems)} waveforms is usable")


def say_left_out(reasons: Mapping[str, str]) -> None:
    for name, reason in reasons.items():
        print(f"left out {name}: {reason}", file=sys.stderr)


def _stored(path: Path, maker: Maker, system: Any) -> Any:
    with suppress(FileNotFoundError, FileFormatError):  # such a part is made again
        return _read(path, maker, system)
    return None


def _read(path: Path, maker: Maker, system: Any) -> Any:
    return maker.read_part(parts_of(path) / maker.part_name(system), system)


def _reason(outcome: Any) -> str | None:
    return outcome if isinstance(outcome, str) else None


def _fetch(maker: Maker, system: Any) -> Any:
    """An outcome, or the failure to get the waveform."""
    try:
        return maker.record(system)
    except UnusableWaveformError as error:
        return str(error)
    except WriteError:
        raise
    except OSError as error:
        return OSError(str(error))  # a network library's own errors may not pickle


@contextmanager
def _mapper(jobs: int) -> Iterator[Callable[..., Iterator[Any]]]:
    if jobs <= 1:
        yield map
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)
