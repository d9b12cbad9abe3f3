"""Getting one file at a time: following links, trying again, and waiting as the server asks, within one bound."""

from __future__ import annotations

import os
import re
import sys
import time
from collections.abc import Callable
from http import HTTPStatus
from urllib.parse import urljoin, urlsplit

import requests
import sxs
import urllib3
from tqdm import tqdm

from kan_approximant._calls.checks import number
from kan_approximant._version import __version__

from . import rate_limits

TIMEOUT = 60.0  # seconds of silence that end an attempt, unless KAN22_SXS_TIMEOUT says otherwise
PATIENCE = 3600.0  # seconds that a job may lose to pauses and failed attempts, unless KAN22_SXS_PATIENCE says otherwise
CONNECTION_TIMEOUT = 15.0
SLOWEST_RATE = 1e3  # bytes a second; a transfer that falls a time-out behind this has stalled
PAUSES = (1.0, 2.0, 4.0, 8.0, 16.0)  # seconds before each further attempt at one file
ANNOUNCED_PAUSE = 30.0  # and any longer one
ATTEMPTS_IF_ABSENT = 3  # while no connection has ever been made
MOST_LINKS = 20
GONE = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
CHUNK_BYTES, LARGEST_BYTES = 2**16, 2**30
# It begins with what sxs itself sends to the catalog's hosts.
USER_AGENT = f"curl/8.18.0 sxs/{sxs.__version__} kan-approximant/{__version__}"


class TransferError(OSError):
    """One file could not be had."""


class NotServedError(TransferError):
    """The server works, and does not have the file."""


class ServerError(TransferError):
    """There is no point in asking for other files now."""


class _AttemptError(Exception):
    """Another attempt may do better."""


class Client:
    """One job's connection and its patience. `bar` counts the bytes that are good."""

    def __init__(self, bar: tqdm | None = None) -> None:
        self._timeout = _setting("KAN22_SXS_TIMEOUT", TIMEOUT, 0.1)
        self._patience = _setting("KAN22_SXS_PATIENCE", PATIENCE, 0.0)
        self._bar = tqdm(disable=True) if bar is None else bar
        self._session = requests.Session()
        self._session.headers["User-Agent"] = USER_AGENT
        self._connected = False
        self._lost = 0.0  # seconds, of the patience
        self._asked = 0.0  # seconds before the next request, as the last reply asked
        self._resets: dict[str, float] = {}  # seconds before the next request to each host whose quota is used up

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def get(self, url: str, fault: Callable[[bytes], str | None]) -> bytes:
        """The body at `url`, once `fault` finds nothing wrong with it; or else a TransferError."""
        for attempt, pause in enumerate((0.0, *PAUSES), 1):
            counted, lost, start = self._bar.n, self._lost, time.monotonic()
            try:
                content = self._follow(url, pause)
                if (reason := fault(content)) is None:
                    self._bar.set_postfix_str("", refresh=False)
                    return content
            except TransferError:
                raise
            except (_AttemptError, OSError, ValueError, urllib3.exceptions.HTTPError) as error:
                reason = self._explained(error)
            self._lost = max(self._lost, lost + int(time.monotonic() - start))
            self._bar.update(counted - self._bar.n)
            self._bar.set_postfix_str(f"trying again: {reason}")
            if not self._connected and attempt >= ATTEMPTS_IF_ABSENT:
                raise ServerError(reason)
        raise TransferError(f"{reason}, at the last of {attempt} attempts")

    def _follow(self, url: str, pause: float) -> bytes:
        """Through redirections, and through replies that are only a link, as sxs goes."""
        for _ in range(MOST_LINKS):
            self._wait(url, pause)
            pause, timeouts = 0.0, (min(self._timeout, CONNECTION_TIMEOUT), self._timeout)
            with self._session.get(url, stream=True, timeout=timeouts, allow_redirects=False) as response:
                self._connected = True
                self._heed(url, response)
                if target := self._session.get_redirect_target(response):
                    url = urljoin(url, target)
                    continue
                content = self._body(response)
            if not (link := re.fullmatch(rb"(https?://[^\r\n]+)\s*", content)):
                return content
            self._bar.update(-len(content))
            url = link[1].decode(errors="replace").strip()
        raise _AttemptError(f"{MOST_LINKS} links led only to more links")

    def _wait(self, url: str, pause: float) -> None:
        asked, self._asked = max(self._asked, self._resets.pop(urlsplit(url).netloc, 0.0)), 0.0
        if self._lost + max(pause, asked) > self._patience:
            causes = [f"the server asks for a pause of {_in_words(asked)}"] * (asked > pause)
            causes += [f"pauses and failures have taken {_in_words(self._lost)}"] * bool(self._lost or not causes)
            raise ServerError(f"{' after '.join(causes)}; KAN22_SXS_PATIENCE allows {self._patience:g} s in all")
        if asked >= ANNOUNCED_PAUSE:
            self._bar.write(f"waiting {_in_words(asked)}, as the server asks", file=sys.stderr)
        time.sleep(max(pause, asked))
        self._lost += max(pause, asked)

    def _heed(self, url: str, response: requests.Response) -> None:
        """Note any pause that the reply asks for, and raise unless it is the file or a redirection."""
        status, headers = response.status_code, response.headers
        if rate_limits.is_used_up(headers):  # for this host alone: a link to another may not last that long
            self._resets[urlsplit(url).netloc] = rate_limits.until_reset(headers)
        if status in GONE:
            raise NotServedError(f"the server does not have it (status {status})")
        if status == HTTPStatus.OK or response.is_redirect:  # some servers put a Retry-After on every reply
            return
        asked = rate_limits.retry_after(headers)
        if asked is None and status == HTTPStatus.TOO_MANY_REQUESTS:
            asked = rate_limits.until_reset(headers)
        self._asked = asked or 0.0
        raise _AttemptError(f"the server answered with status {status}")

    def _body(self, response: requests.Response) -> bytes:
        content, start = bytearray(), time.monotonic()
        # Unlike `iter_content`, this returns with whatever has come, so a trickle cannot hold it.
        while len(content) <= LARGEST_BYTES and (chunk := response.raw.read1(CHUNK_BYTES, decode_content=True)):
            content += chunk
            self._bar.update(len(chunk))
            if time.monotonic() - start > self._timeout + len(content) / SLOWEST_RATE:
                raise _AttemptError(f"the transfer was slower than {SLOWEST_RATE:g} bytes a second")
        return bytes(content)

    def _explained(self, error: Exception) -> str:
        if isinstance(error, _AttemptError):
            return str(error)
        if isinstance(error, requests.exceptions.SSLError):
            return "no secure connection can be made (check the proxy, and REQUESTS_CA_BUNDLE)"
        if isinstance(error, ValueError) or any(isinstance(e, urllib3.exceptions.MaxRetryError) for e in error.args):
            return "the server cannot be reached"  # a link that is no URL, or no connection
        self._connected = True
        return f"the transfer broke off, or stalled for {self._timeout:g} s"


def _setting(name: str, default: float, least: float) -> float:
    return number(name, os.environ.get(name) or default, least, 1e6, "seconds")


def _in_words(seconds: float) -> str:
    if seconds >= 3600:
        return f"{seconds / 3600:.1f} hours"
    return f"{seconds / 60:.0f} minutes" if seconds >= 120 else f"{seconds:.0f} s"
