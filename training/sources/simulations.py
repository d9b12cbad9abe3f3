"""The simulations of the SXS catalog as a source, and stand-ins for them."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import sxs

from kan_approximant._physics.harmonics import DOMINANT, MODES

from .approximant import Approximant
from .catalog import TAG, Entry, entry
from .downloads import RemoteFile, cache_folder
from .strain import Source, Strain, UnusableWaveformError
from .systems import System

# The (2,2) mode's memory comes from products of the modes up to here. The rest add 1%, at 20 times the cost.
MEMORY_ELL_MAX = 4


class Run(NamedTuple):
    """The files of one resolution. The table holds the highest one's metadata; a lower one has its own."""

    strain: RemoteFile
    sidecar: RemoteFile
    metadata: RemoteFile | None


def resolutions(metadata: Entry) -> list[int]:
    """A simulation's Lev numbers, the highest first."""
    return sorted(metadata.get("lev_numbers", ()), reverse=True)


@dataclass(frozen=True)
class SXS:
    """Strain extrapolated at order 2, from the highest resolution or the one `levels_down` below it.

    It reads the cache alone: `downloads.fetch` brings `files` there first. With `higher` it gives the higher modes too.
    """

    levels_down: int = 0
    higher: bool = False

    @property
    def description(self) -> str:
        level = f"{self.levels_down} below the highest resolution" if self.levels_down else "highest resolution"
        return f"numerical-relativity simulations of SXS catalog {TAG} ({level})"

    def files(self, system: System) -> list[RemoteFile]:
        """What `strain` reads; nothing if the catalog does not have it."""
        try:
            return [file for file in self._run(system.name) if file]
        except UnusableWaveformError:
            return []

    def stored(self, name: str) -> tuple[sxs.WaveformModes, float]:
        """All modes, in the frame that turns with the orbit, and the time at which the junk radiation ends."""
        run = self._run(name)
        for file in filter(None, run):
            if not file.is_cached():
                raise OSError(f"the cache has no whole copy of {file.path.parent.name}/{file.path.name}")
        try:
            metadata = json.loads(run.metadata.path.read_bytes()) if run.metadata else entry(name)
            junk_ends = float(metadata["reference_time"])
            stored = sxs.load(str(run.strain.path), metadata=metadata, drop_times_before=0, transform_to_inertial=False)
        except MemoryError:
            raise
        except Exception as error:  # its checksum is right, so another download would not help
            raise UnusableWaveformError(f"sxs {sxs.__version__} cannot read {run.strain.path}") from error
        return stored, junk_ends

    def strain(self, system: System) -> Strain:
        """The bodies keep the catalog's order; swapping them would turn the orbit by pi."""
        stored, junk_ends = self.stored(system.name)
        # (2,1) alone vanishes for some binaries, so a file that stops at l = 2 cannot show its conventions.
        higher = self.higher and stored.ell_max > 2
        wanted = [mode for mode in MODES if mode[0] <= stored.ell_max] if higher else [DOMINANT]
        modes = _up_to(stored, max(MEMORY_ELL_MAX, *(ell for ell, _ in wanted))).to_inertial_frame()
        without_memory = _up_to(modes, MEMORY_ELL_MAX).remove_memory(junk_ends)
        columns = {}
        for mode in wanted:
            source = without_memory if mode[0] <= MEMORY_ELL_MAX else modes
            columns[mode] = np.array(source.data[:, source.index(*mode)])
        return Strain.from_modes(np.array(modes.t), columns).between(junk_ends)

    def _run(self, name: str) -> Run:
        levels = resolutions(entry(name))
        if self.levels_down >= len(levels):
            raise UnusableWaveformError(f"has only the resolutions {levels}")
        # A simulation with one resolution may leave it out of its files' names.
        prefixes = [f"Lev{levels[self.levels_down]}:", *([""] if len(levels) == 1 else [])]
        strain, sidecar = (_listed(name, prefixes, file) for file in ("Strain_N2.h5", "Strain_N2.json"))
        return Run(strain, sidecar, _listed(name, prefixes, "metadata.json") if self.levels_down else None)


def _listed(simulation: str, prefixes: list[str], name: str) -> RemoteFile:
    metadata = entry(simulation)
    for key in (prefix + name for prefix in prefixes):
        if listed := metadata.get("files", {}).get(key):
            folder = simulation + max(metadata["DOI_versions"])
            path = cache_folder() / sxs.utilities.sxs_path_to_system_path(Path(folder, key))
            md5 = listed.get("checksum", "").removeprefix("md5:") or None
            return RemoteFile(listed["link"], path, listed.get("size"), md5)
    raise UnusableWaveformError(f"the catalog lists no {prefixes[0]}{name}")


def _up_to(modes: sxs.WaveformModes, ell: int) -> sxs.WaveformModes:
    top = min(modes.ell_max, ell)
    return modes[:, : modes.index(top, top) + 1]


def start_of(metadata: Entry) -> tuple[float, float]:
    """Where a simulation's junk radiation ends: the (2,2) mode's Mf there, and the time left until the merger, in M.

    The horizons merge a few M before the strain peaks, so the time errs on the short side.
    """
    frequency = float(np.linalg.norm(metadata["reference_orbital_frequency"])) / math.pi
    return frequency, float(metadata["common_horizon_time"]) - float(metadata["reference_time"])


@dataclass(frozen=True)
class StandIn:
    """Another source's waveform, cut to the length that the simulation has after its junk radiation."""

    source: Source

    @property
    def description(self) -> str:
        return f"{self.source.description}, standing in for the simulations of SXS catalog {TAG}"

    def strain(self, system: System) -> Strain:
        source, (frequency, length) = self.source, start_of(entry(system.name))
        if isinstance(source, Approximant) and source.start:
            source = replace(source, start=0.9 * frequency)
        return source.strain(system).centred().between(-length)
