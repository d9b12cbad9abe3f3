"""Bringing the catalog's files into the cache of the `sxs` package, over a network that stalls, refuses and lies.

sxs's own downloader sets no time-out, tries once, and keeps whatever arrives with status 200.
"""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import requests
import sxs
from tqdm import tqdm
from urllib3.exceptions import InvalidHeader, MaxRetryError
from urllib3.util import Retry

from kan_approximant._calls.checks import number
from kan_approximant._files.atomic import replacing
from kan_approximant._version import __version__

TIMEOUT = 60.0  # seconds of silence that end an attempt, unless KAN22_SXS_TIMEOUT says otherwise
CONNECTION_TIMEOUT = 15.0
PAUSES = (1.0, 2.0, 4.0, 8.0, 16.0)  # seconds before each further attempt at one file
LONGEST_WAIT = 3600.0  # that a Retry-After may ask for
ATTEMPTS_IF_ABSENT = 3  # while no connection has ever been made
FAILURES_IN_A_ROW = 5  # files; after that the server is left in peace
GONE = (404, 410)
CHUNK_BYTES, LARGEST_BYTES = 2**16, 2**30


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


class TransferError(OSError):
    """One file could not be had."""


class NotServedError(TransferError):
    """The server works, and does not have the file."""


class ServerError(TransferError):
    """There is no point in asking for other files now."""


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


class Client:
    """One connection's worth of patience: time-outs, back-off and Retry-After. `bar` counts the bytes that are good."""

    def __init__(self, bar: tqdm | None = None) -> None:
        timeout = number("KAN22_SXS_TIMEOUT", os.environ.get("KAN22_SXS_TIMEOUT") or TIMEOUT, 0.1, 1e5, "seconds")
        self._timeouts = min(timeout, CONNECTION_TIMEOUT), timeout
        self._bar = tqdm(disable=True) if bar is None else bar
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"kan-approximant/{__version__}"
        self._connected, self._retry_after = False, 0.0

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def get(self, url: str, fault: Callable[[bytes], str | None]) -> bytes:
        """The body at `url`, once `fault` finds nothing wrong with it; or else a TransferError."""
        for attempt, pause in enumerate((0.0, *PAUSES), 1):
            self._wait(pause)
            counted = self._bar.n
            try:
                content = self._body(url)
                if link := re.fullmatch(rb"(https?://\S+)\s*", content):  # the catalog's host may answer with a link
                    self._bar.update(counted - self._bar.n)
                    content = self._body(link[1].decode(errors="replace"))
                if (reason := fault(content)) is None:
                    self._bar.set_postfix_str("", refresh=False)
                    return content
            except requests.RequestException as error:
                reason = self._explained(error)
            self._bar.update(counted - self._bar.n)
            self._bar.set_postfix_str(f"trying again: {reason}")
            if not self._connected and attempt >= ATTEMPTS_IF_ABSENT:
                raise ServerError(reason)
        raise TransferError(f"{reason}, at the last of {attempt} attempts")

    def _wait(self, pause: float) -> None:
        if self._retry_after > LONGEST_WAIT:
            raise ServerError(f"the server asks for a pause of {self._retry_after / 3600:.1f} hours")
        time.sleep(max(pause, self._retry_after))
        self._retry_after = 0.0

    def _body(self, url: str) -> bytes:
        with self._session.get(url, stream=True, timeout=self._timeouts) as response:
            self._connected = True
            if response.status_code in GONE:
                raise NotServedError(f"the server does not have it (status {response.status_code})")
            if not response.ok:
                with suppress(InvalidHeader):
                    self._retry_after = Retry().get_retry_after(response.raw) or 0.0
                response.raise_for_status()
            content = bytearray()
            for chunk in response.iter_content(CHUNK_BYTES):
                content += chunk
                self._bar.update(len(chunk))
                if len(content) > LARGEST_BYTES:
                    break
            return bytes(content)

    def _explained(self, error: requests.RequestException) -> str:
        if isinstance(error, requests.HTTPError) and error.response is not None:
            return f"the server answered with status {error.response.status_code}"
        if isinstance(error, requests.exceptions.SSLError):
            return "no secure connection can be made (check the proxy, and REQUESTS_CA_BUNDLE)"
        if isinstance(error, ValueError) or any(isinstance(part, MaxRetryError) for part in error.args):
            return "the server cannot be reached"  # a link that is no URL, or no connection
        self._connected = True
        return f"the transfer broke off, or stalled for {self._timeouts[1]:g} s"
