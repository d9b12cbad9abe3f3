"""Reading an archive that is too large to hold: its arrays stay in the file, and give one row at a time."""

from __future__ import annotations

import math
import os
import struct
import weakref
import zipfile
from collections.abc import Collection
from typing import Any

import numpy as np

from .._types import Floats
from .archive import METADATA, Format, array_header, metadata_in, parse_array, unpack

BLOCK_BYTES = 2**18
LOCAL_HEADER = struct.Struct("<26xHH")  # of a ZIP member; it ends with the lengths of two fields that precede the data


class Rows:
    """A float64 array at the byte `start` of an open file. Replacing or deleting the file does not disturb it."""

    def __init__(self, descriptor: int, start: int, shape: tuple[int, ...]) -> None:
        self._descriptor, self._start, self.shape = os.dup(descriptor), start, shape
        weakref.finalize(self, os.close, self._descriptor)

    def __getitem__(self, index: int) -> Floats:
        size = 8 * math.prod(self.shape[1:])
        content = os.pread(self._descriptor, size, self._start + size * range(self.shape[0])[index])
        if len(content) < size:
            raise ValueError("it was cut short while in use")
        return np.frombuffer(content, "<f8").reshape(self.shape[1:])


def open_archive(
    path: str | os.PathLike[str], kind: Format, large: Collection[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The metadata and the arrays, of which those named in `large` are Rows.

    Every checksum is verified, but the values of Rows are left to the caller. An array that another program has
    compressed or reordered is read whole.
    """
    with kind.reading(path), open(path, "rb") as file:
        kind.check_size(os.fstat(file.fileno()).st_size)
        with zipfile.ZipFile(file) as archive:
            metadata, arrays = metadata_in(archive, kind), dict[str, Any]()
            for member in archive.infolist():
                if member.filename != METADATA:
                    name = member.filename.removesuffix(".npy")
                    rows = _rows_of(archive, member, file.fileno()) if name in large else None
                    arrays[name] = rows or parse_array(member.filename, unpack(archive, member))
    return metadata, arrays


def _rows_of(archive: zipfile.ZipFile, member: zipfile.ZipInfo, descriptor: int) -> Rows | None:
    if member.compress_type != zipfile.ZIP_STORED:
        return None
    with archive.open(member) as stream:
        shape, fortran_order = array_header(member.filename, stream, member.file_size)
        within = stream.tell()
        while stream.read(BLOCK_BYTES):  # the last read checks the CRC
            pass
    fields = LOCAL_HEADER.unpack(os.pread(descriptor, LOCAL_HEADER.size, member.header_offset))
    start = member.header_offset + LOCAL_HEADER.size + sum(fields) + within
    return None if fortran_order else Rows(descriptor, start, shape)
