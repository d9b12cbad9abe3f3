"""Results that do not depend on the model under test, kept between runs."""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, TypeVar

import joblib
import numpy as np
from tqdm import tqdm

from kan_approximant._files.atomic import replacing

Item = TypeVar("Item")
Row = Mapping[Any, Any]  # of numbers and arrays

DEFAULT_FOLDER = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "kan22/benchmarks")
GENERATORS = ("lalsuite", "pycbc", "pyseobnr", "sxs")
TOLERANCE = 1e-6  # of an array's largest value


class Cache:
    """Files in `folder`, named after their inputs and the versions of the libraries that make waveforms.

    No name can follow every change to the code, so a file is trusted only once a sample of its rows has been made again
    and has come out the same.
    """

    def __init__(self, folder: Path | None = DEFAULT_FOLDER, jobs: int = 1) -> None:
        self.folder, self._jobs = folder, jobs

    def rows(
        self, name: str, make: Callable[[Item], Row], items: Sequence[Item], key: object = None, probes: int = 8
    ) -> list[Row]:
        """`make` of each item. `key` is whatever else the rows depend on, and `probes` of them are made again."""
        if self.folder is None:
            return list(map(make, items))
        path = self.folder / f"{name}-{joblib.hash((list(items), key, _versions()))[:16]}.pickle"
        with suppress(FileNotFoundError, EOFError, pickle.UnpicklingError):
            rows: list[Row] = pickle.loads(path.read_bytes())
            if all(_same(rows[index], make(items[index])) for index in _spread(len(items), probes)):
                return rows
        made = joblib.Parallel(self._jobs, return_as="generator")(map(joblib.delayed(make), items))
        rows = list(tqdm(made, name, len(items), delay=2, mininterval=5))
        with replacing(path) as scratch:
            scratch.write_bytes(pickle.dumps(rows))
        return rows


NO_CACHE = Cache(None)


def _spread(count: int, probes: int) -> list[int]:
    """Half of the probes go to the first eight items, which in a sample of a box are its corners."""
    early = np.linspace(min(7, count - 1), 0, probes // 2)
    late = np.linspace(count - 1, 0, probes - len(early), endpoint=False)
    return sorted({*early.astype(int).tolist(), *late.astype(int).tolist()}) if count else []


def _same(kept: Row, fresh: Row) -> bool:
    return kept.keys() == fresh.keys() and all(
        np.shape(kept[name]) == np.shape(new)
        and np.allclose(kept[name], new, 0, TOLERANCE * np.abs(np.nan_to_num(new)).max(), equal_nan=True)
        for name, new in fresh.items()
    )


def _versions() -> dict[str, str]:
    found = {}
    for name in GENERATORS:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found
