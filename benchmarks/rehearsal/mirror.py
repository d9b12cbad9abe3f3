"""The catalog on a local server: its table with only the links and checksums changed, and files to go with it."""

from __future__ import annotations

import hashlib
import json
import re
import zipfile
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from kan_approximant._files.atomic import write_json
from kan_approximant.training.sources.catalog import TABLE_FILE, TABLE_MEMBER
from kan_approximant.training.sources.simulations import resolutions
from kan_approximant.training.sources.systems import System

from .server import Server
from .stand_ins import coarser, stand_in, write_strain

STRAIN_FILE = re.compile(r"(?:Lev(-?\d+):)?Strain_N2\.h5")
RESOLUTIONS = 3


def read_table(cache: Path) -> dict[str, Any]:
    with zipfile.ZipFile(cache / TABLE_FILE) as archive:
        return json.loads(archive.read(TABLE_MEMBER))


def write_runs(folder: Path, table: Mapping[str, Any], systems: Collection[System], compared: Collection[str]) -> None:
    """Stand-ins for the highest resolution of `systems`, and the next two of `compared`, unless they are there."""
    for system in systems:
        name, metadata, strain = system.name, table[system.name], None
        levels = resolutions(metadata)
        for found in filter(None, map(STRAIN_FILE.fullmatch, metadata["files"])):
            path, levels_down = folder / f"{name}v3.0" / found[0], levels.index(int(found[1] or levels[0]))
            own_metadata = path.with_name(path.name.replace("Strain_N2.h5", "metadata.json"))
            if levels_down < (RESOLUTIONS if name in compared else 1) and not own_metadata.exists():
                strain = strain or stand_in(system, metadata)
                write_strain(path, coarser(strain, levels_down))
                write_json(own_metadata, {key: value for key, value in metadata.items() if key != "files"})


def listing_of(path: Path) -> dict[str, Any]:
    """What the catalog's table says of a file."""
    content = path.read_bytes()
    return {"size": len(content), "checksum": f"md5:{hashlib.md5(content).hexdigest()}"}


def publish(server: Server, table: Mapping[str, Any], folder: Path, real: Path | None = None) -> None:
    """Serve the stand-ins in `folder`, the files of the cache `real` in their place, and the table as TABLE_MEMBER.

    Every link of `table` is turned to `server`. A real file keeps the size and checksum that the catalog gives it.
    """
    for name, metadata in table.items():
        for key, listed in metadata.get("files", {}).items():
            served = f"{name}v3.0/{key}"
            listed["link"] = server.link(served)
            if real and (real / served).exists():
                server.files[served] = real / served
            elif (folder / served).exists():
                server.files[served] = folder / served
                listed.update(listing_of(folder / served))
    server.files[TABLE_MEMBER] = folder / TABLE_MEMBER
    write_json(folder / TABLE_MEMBER, table)
