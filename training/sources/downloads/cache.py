"""The cache of the `sxs` package: what it has whole, and fetching the rest as one job."""

from __future__ import annotations

import hashlib
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import sxs
from tqdm import tqdm

from kan_approximant._files.atomic import discard_partials, replacing

from .client import Client, NotServedError, ServerError, TransferError

FAILURES_IN_A_ROW = 5  # files; after that the server is left in peace


class RemoteFile(NamedTuple):
    """A link, the file's place in the cache, and what the catalog's table says of it."""

    url: str
    path: Path
    size: int | None = None
    md5: str | None = None

    def fault(self, content: bytes) -> str | None:
        """Why `content` is not this file, or None if it is."""
        if self.size not in (None, len(content)):
            return f"its size is not the {self.size} bytes that the catalog lists"
        if self.md5 not in (None, hashlib.md5(content, usedforsecurity=False).hexdigest()):
            return "its checksum is not the one that the catalog lists"
        return None

    def is_cached(self) -> bool:
        return self.path.is_file() and self.fault(self.path.read_bytes()) is None


class Outcome(NamedTuple):
    """Why each file that is still not in the cache is not; and, if no more were asked for, why not."""

    missing: dict[RemoteFile, str]
    stopped: str | None = None


def turned_off() -> str | None:
    """Where the user has forbidden downloads, in words, or None if they are allowed."""
    path = sxs.sxs_directory("config") / "config.json"
    try:
        return None if sxs.read_config("download", True) else f"downloads are turned off in {path}"
    except (ValueError, AttributeError):
        raise ValueError(f"{path}, the configuration of sxs, is not a JSON object: mend it, or delete it") from None


def cache_folder() -> Path:
    turned_off()  # sxs reads its configuration to find the cache
    return Path(sxs.sxs_directory("cache"))


def not_cached(subject: str, reason: str) -> OSError:
    """The error for a job that cannot go on."""
    return OSError(
        f"{subject} not in the cache {cache_folder()}, and {reason}. Run the same command again when downloads work,"
        " or copy the sxs cache from a machine where they do and point SXSCACHEDIR at it"
    )


def fetch(files: Iterable[RemoteFile]) -> Outcome:
    """Download those of `files` that are absent or damaged, under one progress bar. No bad copy is kept."""
    wanted = [file for file in dict.fromkeys(files) if not file.is_cached()]
    if not wanted:
        return Outcome({})
    if reason := turned_off():
        return Outcome(dict.fromkeys(wanted, reason), reason)
    for file in wanted:
        file.path.unlink(missing_ok=True)
        discard_partials(file.path)
    total, free = sum(file.size or 0 for file in wanted), shutil.disk_usage(cache_folder()).free
    if total > free:
        raise OSError(
            f"the downloads need {total / 1e6:.0f} MB, and the cache {cache_folder()} has {free / 1e6:.0f} MB free:"
            " make room, or point SXSCACHEDIR elsewhere"
        )
    interval = 0.5 if sys.stderr.isatty() else 30.0
    title = f"downloading {len(wanted)} files"
    with tqdm(desc=title, total=total, unit="B", unit_scale=True, mininterval=interval) as bar, Client(bar) as client:
        return _fetch_each(wanted, client, bar)


def _fetch_each(wanted: list[RemoteFile], client: Client, bar: tqdm) -> Outcome:
    missing, in_a_row = {}, 0
    for index, file in enumerate(wanted):
        try:
            content = client.get(file.url, file.fault)
        except TransferError as error:
            missing[file], in_a_row = str(error), in_a_row + (not isinstance(error, NotServedError))
            if isinstance(error, ServerError) or in_a_row == FAILURES_IN_A_ROW:
                reason = str(error) if isinstance(error, ServerError) else f"{in_a_row} in a row failed ({error})"
                return Outcome(missing | dict.fromkeys(wanted[index + 1 :], reason), reason)
            bar.write(f"could not download {file.path.parent.name}/{file.path.name}: {error}", file=sys.stderr)
        else:
            in_a_row = 0
            with replacing(file.path) as scratch:
                scratch.write_bytes(content)
    return Outcome(missing)
