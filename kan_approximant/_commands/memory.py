"""Refusing a job that cannot fit in memory or on disk, before it takes any."""

from __future__ import annotations

import math
import os
import re
import resource
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .._files.atomic import existing_folder_of

CGROUPS = Path("/sys/fs/cgroup")


def check_memory(needed: float, cause: str, advice: str) -> None:
    """Raise a ValueError if `needed` more bytes are not to be had. `cause` names the option and its value."""
    if needed > (available := available_memory()):
        raise ValueError(
            f"{cause} needs about {needed / 1e9:.3g} GB of memory, and {available / 1e9:.3g} GB are available: {advice}"
        )


def check_disk(needed: float, output: Path, cause: str) -> None:
    """The same for bytes on the disk that is to hold `output`."""
    folder = existing_folder_of(output)
    if needed > (free := shutil.disk_usage(folder).free):
        raise ValueError(
            f"{cause} needs about {needed / 1e9:.3g} GB in {folder} while it is made, and {free / 1e9:.3g} GB are free:"
            " make room, or write elsewhere"
        )


def available_memory() -> float:
    """The bytes that this process can still take: the least that the machine, ulimit and a container or queue allow."""
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    room = [_reported("meminfo", "MemAvailable") or machine]
    for limit, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        if (cap := resource.getrlimit(limit)[0]) != resource.RLIM_INFINITY:
            room.append(cap - _reported("self/status", used))
    room.append(min(_cgroup_caps(), default=math.inf) - _reported("self/status", "RssAnon"))
    return max(min(room), 0.0)


def _reported(file: str, key: str) -> float:
    """Bytes, from a table in Linux's /proc; 0 on other systems."""
    with suppress(OSError):
        if found := re.search(rf"^{key}:\s*(\d+) kB", Path("/proc", file).read_text(), re.MULTILINE):
            return 1024.0 * int(found[1])
    return 0.0


def _cgroup_caps() -> Iterator[float]:
    """The caps of this process's control group and of those above it, in either version of the interface."""
    with suppress(OSError):
        for controller, group in re.findall(r"^\d+:(memory|):/(.*)", Path("/proc/self/cgroup").read_text(), re.M):
            name = "memory.limit_in_bytes" if controller else "memory.max"
            for folder in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):  # absent, or "max"
                    yield float((CGROUPS / controller / folder / name).read_text())
