"""A file server on this machine that fails in the ways that real ones do."""

from __future__ import annotations

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import TypeAlias
from urllib.parse import quote, unquote

Answer: TypeAlias = Callable[["Request", bytes], None]


class Server(ThreadingHTTPServer):
    """Serves `files` by name. A name's `faults` are used up one a request; `asked` logs each request and its time."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Request)
        self.files: dict[str, Path] = {}
        self.faults: defaultdict[str, list[Answer]] = defaultdict(list)
        self.asked: list[tuple[str, float]] = []
        self.agents: list[str] = []
        self.closing = threading.Event()

    def link(self, name: str) -> str:
        return f"http://localhost:{self.server_port}/{quote(name)}"  # sxs does not take 127.0.0.1 for a URL


class Request(BaseHTTPRequestHandler):
    server: Server

    def do_GET(self) -> None:
        name = unquote(self.path[1:])
        self.server.asked.append((name, time.monotonic()))
        self.server.agents.append(self.headers["User-Agent"])
        with suppress(ConnectionError):  # the client gave up, or was killed
            if name not in self.server.files:
                return self.reply(b"", 404)
            faults = self.server.faults[name]
            return (faults.pop(0) if faults else Request.reply)(self, self.server.files[name].read_bytes())

    def reply(self, body: bytes, status: int = 200, headers: Mapping[str, object] = {}) -> None:
        self.send_response_only(status)
        for key, value in {"Date": self.date_time_string(), "Content-Length": len(body), **headers}.items():
            self.send_header(key, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: object, **__: object) -> None:
        pass


@contextmanager
def serving() -> Iterator[Server]:
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()


def refusal(status: int, retry_after: object = None) -> Answer:
    return lambda request, _: request.reply(b"", status, {} if retry_after is None else {"Retry-After": retry_after})


def with_headers(status: int, headers: Mapping[str, object]) -> Answer:
    """The file if `status` is 200, and else nothing."""
    return lambda request, content: request.reply(content if status == 200 else b"", status, headers)


def slow(seconds: float) -> Answer:
    def answer(request: Request, content: bytes) -> None:
        request.server.closing.wait(seconds)
        request.reply(content)

    return answer


def cut_short(request: Request, content: bytes) -> None:
    request.reply(content[: len(content) // 2], headers={"Content-Length": len(content)})


def stalled(request: Request, content: bytes) -> None:
    """Half the file, and then silence on an open connection."""
    cut_short(request, content)
    request.server.closing.wait()


def trickle(request: Request, content: bytes) -> None:
    """A byte at a time, and never silent for long."""
    request.reply(b"", headers={"Content-Length": len(content)})
    while not request.server.closing.wait(0.02):
        request.wfile.write(b"0")


def dropped(request: Request, content: bytes) -> None:
    """The connection closes with no answer."""


def web_page(request: Request, content: bytes) -> None:
    request.reply(b"<html><body>Down for maintenance</body></html>")


def corrupted(request: Request, content: bytes) -> None:
    """The right size, with one bit changed."""
    request.reply(content[:-1] + bytes([content[-1] ^ 1]))


def redirected(request: Request, content: bytes) -> None:
    request.reply(b"", 302, {"Location": request.path})


def link_as_body(request: Request, content: bytes) -> None:
    """Status 200 and a link to the file, which sxs's own downloader follows too."""
    request.reply(request.server.link(unquote(request.path[1:])).encode() + b"\n")
