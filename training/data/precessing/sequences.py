"""Many records without the memory for them: each is fetched when it is wanted, and they are worked on in batches."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, overload

from .records import PrecessingRecord

BATCH = 128  # records; a fit needs about 1 MB for each, and fewer would leave the time to Python's loops


class LazyRecords(Sequence[PrecessingRecord]):
    """The record that `fetch` gives for each of `keys`. None is kept."""

    def __init__(self, fetch: Callable[[Any], PrecessingRecord], keys: Sequence[Any]) -> None:
        self._fetch, self._keys = fetch, keys

    def __len__(self) -> int:
        return len(self._keys)

    @overload
    def __getitem__(self, index: int) -> PrecessingRecord: ...
    @overload
    def __getitem__(self, index: slice) -> LazyRecords: ...
    def __getitem__(self, index: int | slice) -> PrecessingRecord | LazyRecords:
        keys = self._keys[index]
        return LazyRecords(self._fetch, keys) if isinstance(index, slice) else self._fetch(keys)


def in_batches(records: Iterable[PrecessingRecord]) -> Iterator[list[PrecessingRecord]]:
    remaining = iter(records)
    while batch := list(islice(remaining, BATCH)):
        yield batch
