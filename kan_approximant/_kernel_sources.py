"""A digest of the kernel's sources. `setup.py` compiles it in, so that a stale build can be recognised."""

from __future__ import annotations

import os
import zlib

FOLDER = os.path.join(os.path.dirname(__file__), "kernel")


def source_digest(folder: str = FOLDER) -> int | None:
    """None if the sources are not there, as in an installed package."""
    if not os.path.isfile(os.path.join(folder, "binding", "module.c")):
        return None
    digest = 0
    for parent, _, names in sorted(os.walk(folder)):
        for name in sorted(names):
            if name.endswith((".c", ".h")) and not name.startswith("."):
                with open(os.path.join(parent, name), "rb") as file:
                    digest = zlib.crc32(file.read(), digest)
    return digest
