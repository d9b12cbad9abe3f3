"""With this folder on PYTHONPATH, Python refuses to look up or connect to any host but this machine."""

import sys
from typing import Any

LOOPBACK = (None, "", "localhost", "127.0.0.1", "::1")


def refuse_other_hosts(event: str, arguments: tuple[Any, ...]) -> None:
    """An audit hook. Its error is no OSError, so that no retry can swallow it."""
    if event == "socket.getaddrinfo":
        host = arguments[0]
    elif event == "socket.connect" and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if host not in LOOPBACK:
        raise RuntimeError(f"refused a connection to {host}, which is not this machine")


if __name__ == "sitecustomize":
    sys.addaudithook(refuse_other_hosts)
