"""Writing a file so that a kill or a full disk leaves the old one whole."""

from __future__ import annotations

import errno
import glob
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

# Why a file system refuses a write, and what a user can do about it.
ADVICE = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT), "free some space, or write elsewhere"),
    errno.EFBIG: "raise the limit on file size (ulimit -f), or write elsewhere",
    **dict.fromkeys((errno.EACCES, errno.EPERM, errno.EROFS, errno.EIO, errno.ENOENT), "write elsewhere"),
    **dict.fromkeys((errno.EISDIR, errno.ENAMETOOLONG, errno.ELOOP), "choose another name"),
    errno.ENOTDIR: "a part of its path is a file",
}


class WriteError(OSError):
    """A file could not be written. The message names it, and `errno` is the system's."""

    def __str__(self) -> str:
        return f"could not write {self.filename}: {self.strerror}"


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it becomes `path` only if the block ends without an error."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(_partial_name(target, os.urandom(4).hex()))
    try:
        with writing(path):
            with suppress(FileExistsError):  # a file in the folder's place: the write itself says so
                target.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            with open(scratch, "rb+") as written:
                os.fsync(written.fileno())
            os.replace(scratch, target)
    finally:
        with suppress(OSError):
            scratch.unlink()


def discard_partials(path: str | os.PathLike[str]) -> None:
    """Remove what `replacing` left of `path` when its process was killed. No other may be writing it."""
    target = Path(os.path.realpath(path))
    before, after = map(glob.escape, _partial_name(target, "/").split("/"))
    for partial in target.parent.glob(before + "[0-9a-f]" * 8 + after):
        with suppress(OSError):
            partial.unlink()


def _partial_name(target: Path, mark: str) -> str:
    return f".{target.stem[:48]}.{mark}.partial{target.suffix}"


def existing_folder_of(path: Path) -> Path:
    """The one that `path` lies in, or the nearest above it."""
    return next(parent for parent in Path(os.path.realpath(path)).parents if parent.exists())


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn the file system's refusal into a WriteError, even if a library fails again while it cleans up."""
    try:
        yield
    except WriteError:
        raise
    except Exception as error:
        cause: BaseException | None = error
        while cause is not None:
            if isinstance(cause, OSError) and cause.errno in ADVICE:
                reason = f"{os.strerror(cause.errno).lower()}; {ADVICE[cause.errno]}"
                raise WriteError(cause.errno, reason, os.fspath(path)) from error
            cause = cause.__context__
        raise


def write_json(path: str | os.PathLike[str], content: Mapping[str, Any]) -> None:
    """Write indented UTF-8 JSON, atomically."""
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
