"""The container of models and checkpoints: an `.npz` of float64 arrays with one JSON member."""

from __future__ import annotations

import io
import json
import math
import os
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

import numpy as np

from .._errors import FileFormatError
from .._types import Floats

METADATA = "metadata.json"

# What to do about a bad file of each format.
ADVICE = {
    "kan22-model": "copy it again, or make one with `kan22 train`",
    "kan22-training-set": "copy it again, or make one with `kan22 dataset`",
    "kan22-checkpoint": "delete it to start the fit afresh",
    "kan22-mode-checkpoint": "delete it to fit the higher modes afresh",
    "kan22-precessing-set": "copy it again, or make one with `kan22 dataset --precessing`",
    "kan22-precession-checkpoint": "delete it to fit the precession afresh",
}


class NewerFileError(ValueError):
    """The file is sound, and a later release wrote it."""


class Format(NamedTuple):
    """A kind of file: the name that it records, the newest version that this release reads, and a cap on its size."""

    name: str
    version: int
    max_bytes: int

    def check_header(self, header: Mapping[str, Any]) -> None:
        """Refuse a foreign or newer file by its `format` and `version`."""
        name, version = header.get("format"), header.get("version")
        if name != self.name:
            raise ValueError(f"its format is {name!r}")
        if not isinstance(version, int | np.integer) or isinstance(version, bool) or version < 1:
            raise ValueError(f"its version is {version!r}")
        if version > self.version:
            raise NewerFileError(f"it has version {version}, and this release reads up to {self.version}: upgrade it")

    def check_size(self, size: int) -> None:
        """Refuse a size in bytes that no real file has."""
        if size > self.max_bytes:
            raise ValueError(f"it holds {size} bytes, and the limit is {self.max_bytes}")

    @contextmanager
    def reading(self, path: str | os.PathLike[str]) -> Iterator[None]:
        """Turn whatever a parser raises on damaged bytes into one FileFormatError, in our own words."""
        try:
            yield
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
            if error.errno is None:
                raise
            raise OSError(error.errno, os.strerror(error.errno), os.fspath(path)) from None  # HDF5 adds its own text
        except (FileFormatError, MemoryError):
            raise
        except Exception as error:
            advice = "" if isinstance(error, NewerFileError) else ADVICE.get(self.name, "")
            message = f"{os.fspath(path)} is not a usable {self.name} file: {_reason(error)}"
            raise FileFormatError(message + (advice and f"; {advice}")) from error


def _reason(error: Exception) -> str:
    """What one of our checks said. A library's account of the bytes helps nobody."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    if trace and trace.tb_frame.f_globals.get("__name__", "").startswith("kan_approximant."):
        if isinstance(error, KeyError):
            return f"it lacks {error}"
        if isinstance(error, ValueError):
            return str(error)
    return "it is damaged, cut short or of another kind"


class Archive(NamedTuple):
    """A file's metadata, its read-only arrays, and its bytes."""

    metadata: dict[str, Any]
    arrays: dict[str, Floats]
    content: bytes


class Blocks(NamedTuple):
    """An array that is too large to hold: its little-endian float64 bytes in C order, a few at a time."""

    shape: tuple[int, ...]
    content: Iterable[bytes]


def read_archive(path: str | os.PathLike[str], kind: Format) -> Archive:
    """Read and verify a whole archive. Nothing in it is executed, and no size in it is taken on trust."""
    with kind.reading(path):
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            kind.check_size(size)
            content = file.read(size)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            metadata = metadata_in(archive, kind)
            arrays = {
                member.filename.removesuffix(".npy"): parse_array(member.filename, unpack(archive, member))
                for member in archive.infolist()
                if member.filename != METADATA
            }
        return Archive(metadata, arrays, content)


def write_archive(
    path: str | os.PathLike[str], kind: Format, metadata: Mapping[str, Any], arrays: Mapping[str, Floats | Blocks]
) -> None:
    """Write atomically. Members carry no date, so equal contents give equal bytes."""
    from .atomic import replacing  # pathlib is slow to import, and a waveform does not need it

    header = {**metadata, "format": kind.name, "version": kind.version}
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(zipfile.ZipInfo(METADATA), json.dumps(header, indent=1, sort_keys=True, allow_nan=False))
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                if isinstance(array, Blocks):
                    layout = {"descr": "<f8", "fortran_order": False, "shape": array.shape}
                    np.lib.format.write_array_header_1_0(member, layout)
                    member.writelines(array.content)
                else:
                    np.lib.format.write_array(member, np.array(array, dtype="<f8", order="C"), version=(1, 0))


def metadata_in(archive: zipfile.ZipFile, kind: Format) -> dict[str, Any]:
    """Of an archive of this `kind` that unpacks to no more than its cap."""
    kind.check_size(sum(member.file_size for member in archive.infolist()))
    if METADATA not in archive.namelist():
        raise KeyError(METADATA)
    metadata = json.loads(unpack(archive, archive.getinfo(METADATA)))
    kind.check_header(metadata)
    return metadata


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{member.filename} is neither stored nor deflated")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)  # bounded, whatever the stream would inflate to; checks the CRC


def array_header(name: str, stream: IO[bytes], size: int) -> tuple[tuple[int, ...], bool]:
    """The shape of the `.npy` member of `size` bytes, and whether it is in Fortran's order. Its data come next."""
    if np.lib.format.read_magic(stream) != (1, 0):
        raise ValueError(f"{name} is not in version 1.0 of the .npy format")
    shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype != np.dtype("<f8"):
        raise ValueError(f"{name} holds {dtype}, not float64")
    held = size - stream.tell()
    if min(shape, default=0) < 0 or held != 8 * math.prod(shape):
        raise ValueError(f"{name} claims the shape {shape} and holds {held} bytes")
    return shape, fortran_order


def parse_array(name: str, content: bytes) -> Floats:
    stream = io.BytesIO(content)
    shape, fortran_order = array_header(name, stream, len(content))
    data = np.frombuffer(content[stream.tell() :], "<f8")
    array = np.array(data.reshape(shape, order="F" if fortran_order else "C"), float, order="C")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds a NaN or an infinity")
    array.flags.writeable = False
    return array
