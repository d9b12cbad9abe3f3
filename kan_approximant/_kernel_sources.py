"""A digest of the kernel's sources. `setup.py` compiles it in, so that a stale build can be recognised."""

from __future__ import annotations

import os
import zlib

FOLDER = os.path.join(os.path.dirname(__file__), "kernel")


def source_digest(folder: str = FOLDER) -> int | None:
    """None if the sources are not there, as in an installed package."""
    names = sorted(os.listdir(folder)) if os.path.isfile(os.path.join(folder, "module.c")) else []
    digest = None
    for name in names:
        if name.endswith((".c", ".h")) and not name.startswith("."):
            with open(os.path.join(folder, name), "rb") as file:
                digest = zlib.crc32(file.read(), digest or 0)
    return digest
