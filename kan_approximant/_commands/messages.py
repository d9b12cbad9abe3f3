"""What the commands say on standard error: one line for each warning, and one for a fault that a user can mend."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

# The extra that brings each optional package, where a subcommand does not name its own.
EXTRAS = {"matplotlib": "plot", "h5py": "hdf5"}
HOSTS = {"pycbc": "pycbc", "lal": "lalsuite", "lalsimulation": "lalsuite"}

OUT_OF_MEMORY = "out of memory: ask for less, or run this where there is more"
# PyTorch and the dynamic loader report a failed allocation only in words.
ALLOCATION_FAILURES = ("can't allocate memory", "Cannot allocate memory", "failed to map segment", "bad_alloc")


def say(message: object) -> None:
    print("kan22:", " ".join(str(message).removeprefix("KAN22: ").split()), file=sys.stderr)


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    """Show each warning without Python's file name and source line."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {str(message).removeprefix('KAN22: ')}")
        yield


def explanation(error: Exception, extra: str | None) -> str | None:
    """The cause and the cure, or None for a fault of the program's own. `extra` is the one that the command needs."""
    from concurrent.futures import BrokenExecutor

    if isinstance(error, MemoryError) or any(words in str(error) for words in ALLOCATION_FAILURES):
        return OUT_OF_MEMORY
    if isinstance(error, ModuleNotFoundError):
        package = (error.name or "").partition(".")[0]
        if extra := HOSTS.get(package) or extra or EXTRAS.get(package):
            return f"this command needs {package}: install the '{extra}' extra, pip install '.[{extra}]' in a clone"
    if isinstance(error, BrokenExecutor):
        return "a worker process was killed, perhaps for want of memory: run the command again, with fewer --jobs"
    if isinstance(error, OSError) and error.errno and str(error).startswith("[Errno"):
        reason = str(error.strerror).lower()
        return f"{error.filename}: {reason}; check the path" if error.filename else reason
    return str(error) if isinstance(error, (ValueError, OSError, Warning)) else None
