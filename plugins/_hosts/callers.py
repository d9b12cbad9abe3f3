"""Who is asking. A host tells a model nothing of what it will do with the waveform, so only the stack can."""

from __future__ import annotations

import sys
from collections.abc import Container
from types import FrameType
from typing import Any

DEPTH = 16  # calls from any host's likelihood down to an adapter, with room for a few wrappers


def caller(package: str, functions: Container[str]) -> FrameType | None:
    """The nearest caller that is one of these functions of a host's `package`, if one is near."""
    frame: FrameType | None = sys._getframe(1)
    for _ in range(DEPTH):
        if frame is None:
            break
        if frame.f_code.co_name in functions and frame.f_globals.get("__name__", "").startswith(package):
            return frame
        frame = frame.f_back
    return None


def calling_object(package: str, methods: Container[str]) -> Any:
    """The owner of the method that `caller` finds, or None."""
    frame = caller(package, methods)
    return frame and frame.f_locals.get("self")
