"""The setting that bilby_pipe gives to bilby's own class and keeps from every other."""

from __future__ import annotations

import inspect
import sys
from typing import Any


def withheld_settings() -> dict[str, Any]:
    """`jitter_time`, if a job of bilby_pipe is making this likelihood.

    bilby_pipe does not pass it to a `likelihood-type` with a dotted path, and forbids it in `extra-likelihood-kwargs`.
    So only the caller can tell.
    """
    pipe = sys.modules.get("bilby_pipe.input")
    frame = inspect.currentframe()
    while pipe is not None and frame is not None:
        if frame.f_globals is vars(pipe) and frame.f_code.co_name == "likelihood":
            job = frame.f_locals.get("self")
            return {"jitter_time": getattr(job, "jitter_time", True)}
        frame = frame.f_back
    return {}
