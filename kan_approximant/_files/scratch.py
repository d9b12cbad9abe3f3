"""Room on disk for what is too large to hold. These files have no name, so even a kill leaves none behind."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

import numpy as np

from .atomic import existing_folder_of, writing
from .rows import BLOCK_BYTES


class Scratch(ExitStack):
    """Files that last until the block ends. They lie beside `output`, since the system's own folder may be memory."""

    def __init__(self, output: str | os.PathLike[str]) -> None:
        super().__init__()
        self.output = Path(output)
        self._files: dict[Hashable, IO[bytes]] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._files

    def write(self, key: Hashable, start: int, content: bytes) -> None:
        """At the byte `start` of the file `key`."""
        with writing(self.output):
            if key not in self._files:
                self._files[key] = tempfile.TemporaryFile(dir=existing_folder_of(self.output))  # noqa: SIM115
                self.callback(_close, self._files[key])
            file = self._files[key]
            file.seek(start)
            file.write(content)
            file.flush()

    def write_row(self, key: Hashable, index: int, row: np.ndarray) -> None:
        """As the row `index` of an array in C order."""
        self.write(key, index * row.nbytes, row.tobytes())

    def read(self, key: Hashable, start: int, size: int) -> bytes:
        """What was never written is zero."""
        return (os.pread(self._files[key].fileno(), size, start) if key in self else b"").ljust(size, b"\0")

    def blocks(self, key: Hashable, size: int) -> Iterator[bytes]:
        """The first `size` bytes, a few at a time."""
        return (self.read(key, start, min(BLOCK_BYTES, size - start)) for start in range(0, size, BLOCK_BYTES))


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # on a full disk it would fail again, and hide the first error
        file.close()
