"""The waveforms that the models are measured against. None of them is in the shipped model's fit."""

from __future__ import annotations

import json
import os
import shutil
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from kan_approximant._domain import Domain
from kan_approximant._types import Complexes, Floats
from kan_approximant.training.data import shipped
from kan_approximant.training.data.building import Plan
from kan_approximant.training.data.conditioning import Conditioning
from kan_approximant.training.data.records import Record
from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.dansur import DANSUR_DOMAIN
from kan_approximant.training.sources.strain import UnusableWaveformError
from kan_approximant.training.sources.systems import System, sample_box

from ..models.face_on_spectra import Surrogate
from .cache import Cache, Row

REAL_RUN = "SXS:BBH:2325"
REAL_MERGER = "a real merger with opposed spins, in time"
NEAR_EQUAL_MASS = Domain(1.25, DANSUR_DOMAIN.spin)
SEOBNR = Approximant(shipped.APPROXIMANT)

# One transform of the whole signal from 17.5 Hz at 5 solar masses: unlike the teacher, no stationary phase and no join.
FROM_FIVE_SOLAR_MASSES = Plan(
    Approximant(shipped.APPROXIMANT, start=4.3e-4, step=2.5),
    Conditioning(step=2.5, turn_on=7e5, padding=1.1, low_factor=1.14),
)


def use_sxs_cache(cache: Path, scratch: Path) -> None:
    """Point sxs at a writable copy of `cache`, with downloads off. Call it before sxs is first used."""
    shutil.copytree(cache, scratch / "cache", dirs_exist_ok=True, copy_function=shutil.copyfile)
    for folder in (scratch / "cache", *filter(Path.is_dir, (scratch / "cache").iterdir())):
        folder.chmod(0o755)
    (scratch / "config.json").write_text(json.dumps({"download": False}))
    os.environ.update(SXSCACHEDIR=str(scratch / "cache"), SXSCONFIGDIR=str(scratch))


def read_merger(path: Path) -> tuple[System, Floats, dict[tuple[int, int], Complexes]]:
    """The binary, times and modes of a simulation's last 40 M and its ringdown."""
    with np.load(path) as file:
        system = System.ordered(path.stem, *(float(file[key]) for key in ("q", "chi1", "chi2")))
        return system, file["t"], dict(zip(map(tuple, file["modes"].tolist()), file["h"], strict=True))


def real_run() -> list[Record]:
    """The one whole simulation at hand, with the paper's conditioning."""
    from kan_approximant.training.sources.catalog import system_of
    from kan_approximant.training.sources.simulations import SXS

    return [Plan(SXS()).record(system_of(REAL_RUN))]


class References:
    """Seeded samples of other models' (2,2) modes."""

    def __init__(self, cache: Cache) -> None:
        self._cache = cache

    def surrogate(self, surrogate: Surrogate, count: int = 100) -> list[Record]:
        return self.records(surrogate.name, Plan(surrogate), sample_box(surrogate.domain, count, 101, overshoot=0))

    def teacher(self, dansur: Path) -> list[Record]:
        plan = Plan(shipped.teacher(dansur), shipped.CONDITIONING)
        return self.records("teacher", plan, sample_box(DANSUR_DOMAIN, 1000, 102), probes=24)

    def teacher_near_equal_mass(self, dansur: Path) -> list[Record]:
        plan = Plan(shipped.teacher(dansur), shipped.CONDITIONING)
        return self.records("teacher-equal", plan, sample_box(NEAR_EQUAL_MASS, 100, 106))

    def outer(self) -> list[Record]:
        return self._outside("outer", sample_box(shipped.LIMITS, 1600, 103, overshoot=0), 1000)

    def outer_faces(self) -> list[Record]:
        inside = Domain(shipped.LIMITS.mass_ratio - 1e-6, shipped.LIMITS.spin - 1e-6)
        return self._outside("faces", [s for s in sample_box(shipped.LIMITS, 1000, 104) if not s.within(inside)], 200)

    def low_mass(self) -> list[Record]:
        return self.records("low-mass", FROM_FIVE_SOLAR_MASSES, sample_box(DANSUR_DOMAIN, 100, 105), probes=1)

    def records(self, name: str, plan: Plan, systems: Sequence[System], probes: int = 4) -> list[Record]:
        """The records of those systems for which the source has a usable waveform."""
        rows = self._cache.rows(name, partial(_curves, plan), systems, (plan.description, plan.conditioning), probes)
        return [Record(system, **row) for system, row in zip(systems, rows, strict=True) if row]

    def _outside(self, name: str, systems: Sequence[System], count: int) -> list[Record]:
        outside = [system for system in systems if not system.within(DANSUR_DOMAIN)]
        return self.records(name, Plan(SEOBNR, shipped.CONDITIONING), outside[:count])


def _curves(plan: Plan, system: System) -> Row:
    try:
        record = plan.record(system)
    except UnusableWaveformError as error:
        print(f"left out {system}: {error}", file=sys.stderr)
        return {}
    return {name: getattr(record, name) for name in ("x", "log_amplitude", "phase", "own_start")}
