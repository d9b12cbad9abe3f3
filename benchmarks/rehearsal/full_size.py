"""From strain on disk to a model by the wall clock, with files as large and as finely sampled as the catalog's."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from kan_approximant._types import Floats
from kan_approximant.training import catalogs
from kan_approximant.training.data.precessing.split import spread
from kan_approximant.training.sources.precessing.catalog import select_precessing

from ..reports import pages
from .repeated import cost_of, fill_cache
from .tilted_stand_ins import StandIn, strain_name, write_tilted_runs

DISTINCT, JOBS = 10, 2
# As in the file of SXS:BBH:2325. The steps are in radians of the (2,2) mode, and in M over the last stretch.
ELL_MAX, TOLERANCE = 8, 1e-10
RADIANS_PER_SAMPLE, FINE_STEP, FINE_STRETCH = 0.036, 0.1, 1100.0
SIZE_TOLERANCE, ATTEMPTS = 0.02, 5


def write_full_size_runs(mirror: Path, table: dict[str, Any], count: int) -> dict[str, str]:
    """Sort the subset of `count` into classes by the size of their files, and write one stand-in of each class's mean.

    Returns the run that stands in for each name.
    """
    chosen = [system for split in spread(select_precessing(table).systems, count).values() for system in split]
    chosen.sort(key=lambda system: _size_of(table[system.name]))
    originals: dict[str, str] = {}
    for indices in np.array_split(np.arange(len(chosen)), min(DISTINCT, len(chosen))):
        members = [chosen[index] for index in indices]
        middle, size = members[len(members) // 2], fmean(_size_of(table[member.name]) for member in members)
        write_tilted_runs(mirror, table, [middle], partial(_save, size=size))
        originals |= {member.name: middle.name for member in members}
    return originals


def measure(folder: Path, table: dict[str, Any], count: int, *options: str) -> dict[str, Any]:
    """One `kan22 study --precessing` of `count` runs that are in the cache. The stand-ins stay in `folder`."""
    mirror = folder / "full-size"
    originals = write_full_size_runs(mirror, table, count)
    with TemporaryDirectory(dir=folder) as temporary:
        cache, study = Path(temporary, "cache"), Path(temporary, "study")
        fill_cache(cache, table, mirror, originals)
        cost = cost_of(["study", study, "--precessing", "--jobs", JOBS, *options], cache, folder / "full-size.log")
        systems = json.loads((study / catalogs.REPORT).read_text(encoding="utf-8"))["systems"]
    paths = [mirror / f"{name}v3.0" / strain_name(table[name]) for name in originals.values()]
    sidecars = [json.loads(path.with_suffix(".json").read_text(encoding="utf-8")) for path in paths]
    return cost._asdict() | {
        "records": sum(systems.values()),
        "distinct": len(set(paths)),
        "mean_megabytes": np.mean([path.stat().st_size for path in paths]) / 1e6,
        "catalog_mean_megabytes": np.mean([_size_of(table[name]) for name in originals]) / 1e6,
        "mean_samples": np.mean([sidecar["validation"]["n_times"] for sidecar in sidecars]),
        "machine": pages.circumstances()["machine"],
    }


def sentence(results: Mapping[str, Any]) -> str:
    return (
        "With the strain on disk, `kan22 study --precessing --jobs {jobs}` took {records} runs from their files to a"
        " model and its report in **{minutes:.1f} minutes** by the wall clock ({machine}). No process passed"
        " {gigabytes:.2f} GB. The files are {distinct} distinct stand-ins under {records} ids, with"
        " {mean_megabytes:.1f} MB and {mean_samples:.0f} time steps on average; the real files of those ids have"
        " {catalog_mean_megabytes:.1f} MB."
    ).format(jobs=JOBS, minutes=results["seconds"] / 60, **results)


def _size_of(row: Mapping[str, Any]) -> int:
    return int(row["files"][strain_name(row)]["size"])


def _save(coarse: StandIn, path: Path, size: float) -> None:
    """The modes that the approximant lacks are noise, as loud as it takes to bring the file to `size` bytes."""
    times, random = _sampling(coarse), np.random.default_rng(0)
    slow = {key: make_interp_spline(coarse.times, h, 5)(times) for key, h in coarse.slow.items()}
    lacking = [(ell, m) for ell in range(2, ELL_MAX + 1) for m in range(-ell, ell + 1) if (ell, m) not in slow]
    noise = TOLERANCE * random.normal(size=(len(lacking), len(times), 2)).view(complex)[..., 0]
    fine, bits = coarse._replace(times=times, phase=make_interp_spline(coarse.times, coarse.phase, 3)(times)), 0.0
    for _ in range(ATTEMPTS):
        fine._replace(slow=slow | dict(zip(lacking, noise * 2**bits, strict=True))).save(path, TOLERANCE)
        if abs(short := size - path.stat().st_size) < SIZE_TOLERANCE * size:
            return
        bits += 8 * short / (2 * noise.size)


def _sampling(coarse: StandIn) -> Floats:
    fine_from = max(coarse.times[-1] - FINE_STRETCH, coarse.times[0])
    phases = np.arange(
        coarse.phase[0], np.interp(fine_from - FINE_STEP, coarse.times, coarse.phase), RADIANS_PER_SAMPLE
    )
    late = fine_from + FINE_STEP * np.arange(math.floor((coarse.times[-1] - fine_from) / FINE_STEP))
    return np.concatenate([np.interp(phases, coarse.phase, coarse.times), late])
