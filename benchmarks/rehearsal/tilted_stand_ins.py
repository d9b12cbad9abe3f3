"""Stand-ins for the catalog's precessing simulations, each in axes of its own, written by sxs's own writer."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Collection, Mapping, MutableMapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import quaternionic
import sxs
from scipy.spatial.transform import Rotation
from sxs.waveforms.memory import add_memory

from kan_approximant._types import Complexes, Floats
from kan_approximant.training.sources.precessing.approximants import PrecessingApproximant
from kan_approximant.training.sources.precessing.simulation import modes_of, waveform_of
from kan_approximant.training.sources.precessing.systems import PrecessingSystem
from kan_approximant.training.sources.simulations import resolutions

from .mirror import STRAIN_FILE
from .stand_ins import AFTER_PEAK, JUNK, RADIANS_PER_SAMPLE

APPROXIMANT = "IMRPhenomTPHM"
ELL_MAX = 4


class StandIn(NamedTuple):
    """The `slow` modes are those in a frame that turns about z by half the `phase`, within axes turned by `turn`."""

    times: Floats
    slow: dict[tuple[int, int], Complexes]
    phase: Floats
    turn: Rotation

    def save(self, path: Path, tolerance: float = 1e-8) -> None:
        orbit = np.exp(quaternionic.array.from_vector_part(np.outer(self.phase / 4, [0, 0, 1])))
        frame = quaternionic.array(self.turn.as_quat(scalar_first=True)) * orbit
        stored = waveform_of(self.times, self.slow, frame=frame, frame_type="corotating")
        sxs.rpdmb.save(stored, path, L2norm_fractional_tolerance=tolerance, verbose=False)


def write_tilted_runs(
    folder: Path,
    table: MutableMapping[str, Any],
    systems: Collection[PrecessingSystem],
    save: Callable[[StandIn, Path], None] = StandIn.save,
) -> None:
    """Turn the vectors in each system's row of `table` at random, and write its strain to match, unless it is there."""
    for system in systems:
        row, turn = table[system.name], Rotation.random(rng=zlib.crc32(system.name.encode()))
        row.update(_vectors(system, turn, heavier_first=row["reference_mass_ratio"] >= 1))
        path = folder / f"{system.name}v3.0" / strain_name(row)
        if not path.with_suffix(".json").exists():
            save(_stand_in(system, turn, row["reference_time"]), path)


def strain_name(row: Mapping[str, Any]) -> str:
    """Of the file of a run's highest resolution."""
    best = resolutions(row)[0]
    strains = filter(None, map(STRAIN_FILE.fullmatch, row["files"]))
    return next(found[0] for found in strains if int(found[1] or best) == best)


def _vectors(system: PrecessingSystem, turn: Rotation, *, heavier_first: bool) -> dict[str, list[float]]:
    heavier, lighter = (1, 2) if heavier_first else (2, 1)
    distance = (math.pi * system.x_ref) ** (-2 / 3) / (1 + system.q)
    vectors = {
        f"dimensionless_spin{heavier}": system.chi1,
        f"dimensionless_spin{lighter}": system.chi2,
        f"position{heavier}": (distance, 0, 0),
        f"position{lighter}": (-distance * system.q, 0, 0),
        "orbital_frequency": (0, 0, math.pi * system.x_ref),
    }
    return {f"reference_{key}": turn.apply(vector).tolist() for key, vector in vectors.items()}


def _stand_in(system: PrecessingSystem, turn: Rotation, reference_time: float) -> StandIn:
    """The approximant starts at the reference time. Junk comes before it, and memory builds up after it."""
    times, modes = PrecessingApproximant(APPROXIMANT, start=system.x_ref).modes(system)
    quadrupole = np.array([modes[2, m] for m in range(-2, 3)])
    power = (abs(quadrupole) ** 2).sum(0)
    phase, peak = np.cumsum(np.sqrt((abs(np.gradient(quadrupole, axis=1)) ** 2).sum(0) / power)), times[power.argmax()]
    kept = np.diff(phase // RADIANS_PER_SAMPLE, prepend=np.inf).astype(bool) | (times > peak - 100)
    kept &= times < peak + AFTER_PEAK
    times, phase = times[kept], phase[kept]
    modes = modes_of(add_memory(waveform_of(times, {key: h[kept] for key, h in modes.items() if key[0] <= ELL_MAX}), 0))

    early = np.arange(-min(JUNK, reference_time), -1.0, 4.0)
    junk, phase = 1 + 0.5 * np.sin(early / 10), np.concatenate([2 * math.pi * system.x_ref * early, phase])
    slow = {key: np.concatenate([h[0] * junk, h]) * np.exp(0.5j * key[1] * phase) for key, h in modes.items()}
    return StandIn(np.concatenate([early, times]) + reference_time, slow, phase, turn)
