"""The paper's selection from version 3.0.0 of the SXS catalog. It needs the table of metadata, and no waveform.

The table is kept where and as sxs keeps it, but read here: sxs holds on to the first catalog that a process loads,
whatever tag is asked for later.
"""

from __future__ import annotations

import io
import json
import math
import os
import sys
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import sxs

from kan_approximant._files.atomic import replacing

from .downloads import Client, TransferError, cache_folder, not_cached, turned_off
from .systems import System

TAG = "v3.0.0"
TABLE_FILE, TABLE_MEMBER = f"simulations_{TAG}.bz2", "simulations.json"  # a ZIP archive, despite its suffix
LARGEST_IN_PLANE_SPIN = LARGEST_ECCENTRICITY = 1e-3
LARGEST_Q, LARGEST_SPIN = 8.0, 0.8
DROPPED = {"SXS:BBH:0202": "ends too soon for the window, as the paper found"}

Entry: TypeAlias = Mapping[str, Any]
Cut: TypeAlias = Callable[[Entry], bool]


class Selection(NamedTuple):
    """`cuts` counts the simulations that each cut removed, in order; `dropped` gives reasons by name."""

    total: int
    cuts: dict[str, int]
    systems: list[System]
    dropped: dict[str, str]


def simulations() -> Mapping[str, Entry]:
    """Each simulation's metadata by name. A table that is absent from the cache, or damaged, is downloaded."""
    path = cache_folder() / TABLE_FILE
    if table := path.exists() and _cached_table(path, path.stat().st_mtime_ns):
        return table
    _download_table(path)
    return simulations()


@lru_cache(maxsize=1)
def _cached_table(path: Path, _modified: int) -> dict[str, Entry] | None:
    content = path.read_bytes()
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:  # damage shows in many ways
        return _parsed(archive.read(TABLE_MEMBER))
    return None


def _parsed(content: bytes) -> dict[str, Entry] | None:
    with suppress(ValueError, AttributeError):
        table = json.loads(content)
        if table and all(isinstance(metadata, dict) for metadata in table.values()):
            return table
    return None


def _download_table(path: Path) -> None:
    subject = f"The table of SXS catalog {TAG} is" + (" damaged or" if path.exists() else "")
    if reason := turned_off():
        raise not_cached(subject, reason)
    url = os.environ.get("KAN22_SXS_TABLE") or sxs.Simulations.url.format(tag=TAG)
    print(f"downloading the table of SXS catalog {TAG} from {url}", file=sys.stderr)
    path.unlink(missing_ok=True)
    try:
        with Client() as client:
            content = client.get(url, lambda content: None if _parsed(content) else "what came is not the table")
    except TransferError as error:
        raise not_cached(subject, str(error)) from error
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(TABLE_MEMBER, content)


def entry(name: str) -> Entry:
    """One simulation's metadata."""
    table = simulations()
    if name not in table:
        raise ValueError(f"{name} is not in SXS catalog {TAG}; its names are like SXS:BBH:2325")
    return table[name]


def system_of(name: str) -> System:
    """A simulation's parameters at its reference time, with the heavier body first."""
    return _system(name, entry(name))


def _system(name: str, metadata: Entry) -> System:
    ratio, spins = number_in(metadata.get("reference_mass_ratio")), [spin[2] for spin in spins_in(metadata)]
    if not all(map(math.isfinite, (ratio, *spins))):
        raise ValueError(f"{name} has no mass ratio or no spins in SXS catalog {TAG}")
    return System.ordered(name, ratio, *spins)


def number_in(value: Any) -> float:
    """The table's value, which may be a bound such as "<1e-4"; NaN where it has none."""
    with suppress(TypeError, ValueError):
        return float(value.removeprefix("<") if isinstance(value, str) else value)
    return math.nan


def vector_in(value: Any) -> list[float]:
    return [*map(number_in, value)] if isinstance(value, list) and len(value) == 3 else [math.nan] * 3


def spins_in(metadata: Entry) -> list[list[float]]:
    return [vector_in(metadata.get(f"reference_dimensionless_spin{body}")) for body in (1, 2)]


# What each of the paper's cuts removes, and the test that a simulation must pass. A NaN fails every one.
CUTS: dict[str, Cut] = {
    "not two black holes": lambda row: row.get("object_types") == "BHBH",
    "deprecated": lambda row: "deprecated" not in row.get("keywords", ()),
    f"an in-plane spin of {LARGEST_IN_PLANE_SPIN:g} or more": lambda row: all(
        number_in(row.get(f"reference_chi{body}_perp")) < LARGEST_IN_PLANE_SPIN for body in (1, 2)
    ),
    "eccentricity not known": lambda row: not math.isnan(number_in(row.get("reference_eccentricity"))),
    f"eccentricity not below {LARGEST_ECCENTRICITY:g}": lambda row: (
        number_in(row["reference_eccentricity"]) < LARGEST_ECCENTRICITY
    ),
    f"mass ratio above {LARGEST_Q:g}": lambda row: (
        1 / LARGEST_Q <= number_in(row.get("reference_mass_ratio")) <= LARGEST_Q
    ),
    f"a spin above {LARGEST_SPIN:g}": lambda row: all(math.hypot(*spin) <= LARGEST_SPIN for spin in spins_in(row)),
}


def after_cuts(table: Mapping[str, Entry], tests: Mapping[str, Cut]) -> tuple[list[str], dict[str, int]]:
    """The names that pass every test, and how many each test removed, in order."""
    kept, cuts = sorted(table), {}
    for reason, passes in tests.items():
        passed = [name for name in kept if passes(table[name])]
        cuts[reason], kept = len(kept) - len(passed), passed
    return kept, cuts


def select(table: Mapping[str, Entry] | None = None) -> Selection:
    """Apply the paper's cuts to the catalog's table, or to another."""
    table = table or simulations()
    kept, cuts = after_cuts(table, CUTS)
    dropped = {name: reason for name, reason in DROPPED.items() if name in kept}
    return Selection(len(table), cuts, [_system(name, table[name]) for name in kept if name not in dropped], dropped)
