"""A cache that holds hundreds of runs and only a few distinct files, for measuring what the commands cost."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from kan_approximant._files.atomic import write_json
from kan_approximant.training.sources.catalog import TABLE_FILE, TABLE_MEMBER
from kan_approximant.training.sources.precessing.catalog import select_precessing

from .mirror import listing_of
from .run import expect, offline_environment


class Cost(NamedTuple):
    seconds: float  # by the wall clock
    gigabytes: float  # the peak of resident memory, in the largest of its processes


def fill_cache(cache: Path, table: Mapping[str, Any], mirror: Path, originals: Mapping[str, str]) -> None:
    """Each name in `originals` gets that run's row, and its files in `mirror`. The selection then holds only these."""
    rows = {name: {**table[name], "keywords": ["deprecated"]} for name, *_ in select_precessing(table).systems}
    files = {name: sorted((mirror / f"{name}v3.0").iterdir()) for name in set(originals.values())}
    listed = {name: {path.name: listing_of(path) | {"link": ""} for path in paths} for name, paths in files.items()}
    for name, original in originals.items():
        rows[name] = {**table[original], "files": table[original]["files"] | listed[original]}
        (cache / f"{name}v3.0").mkdir(parents=True)
        for path in files[original]:
            os.link(path, cache / f"{name}v3.0" / path.name)
    with zipfile.ZipFile(cache / TABLE_FILE, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(TABLE_MEMBER, json.dumps({**table, **rows}))
    write_json(cache / "config.json", {"download": False})


def cost_of(arguments: Sequence[object], cache: Path, log: Path) -> Cost:
    """Of one run of `kan22` on that cache, which must succeed."""
    environment = offline_environment() | dict.fromkeys(("SXSCACHEDIR", "SXSCONFIGDIR"), str(cache))
    # A process inherits its parent's peak, so a small one goes between.
    between = (
        "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:], stdout=sys.stderr);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(status)"
    )
    command = [sys.executable, "-c", between, *map(str, (Path(sys.executable).with_name("kan22"), *arguments))]
    with open(log, "ab") as output:
        start = time.monotonic()
        done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, stderr=output)
        seconds = time.monotonic() - start
    expect(done.returncode == 0, "status 0", log)
    return Cost(seconds, int(done.stdout) * 1024 / 1e9)
