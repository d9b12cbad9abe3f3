"""The simulations of the SXS catalog as a source, and stand-ins for them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import sxs

from .approximant import Approximant
from .catalog import TAG, entry, require_server
from .strain import Source, Strain, UnusableWaveformError
from .systems import System

# The (2,2) mode's memory comes from products of the modes up to here. The rest add 1%, at 20 times the cost.
MEMORY_ELL_MAX = 4


@dataclass(frozen=True)
class SXS:
    """Strain extrapolated at order 2, from the highest resolution or the one `levels_down` below it."""

    levels_down: int = 0

    @property
    def description(self) -> str:
        level = f"{self.levels_down} below the highest resolution" if self.levels_down else "highest resolution"
        return f"numerical-relativity simulations of SXS catalog {TAG} ({level})"

    def strain(self, system: System) -> Strain:
        """Swapping the bodies turns the orbit by pi, which leaves the (2,2) mode as it is."""
        location = "{}/Lev{}".format(*self._version_and_level(system))
        try:
            simulation = sxs.load(location, progress=False, ignore_deprecation=True)
            modes = simulation.h
        except Exception as error:  # sxs reports a failed download or a damaged file in many ways
            raise OSError(f"{location}: {error}") from error
        junk_ends = float(simulation.metadata.reference_time)
        top = min(modes.ell_max, MEMORY_ELL_MAX)
        modes = modes[:, : modes.index(top, top) + 1].remove_memory(junk_ends)
        return Strain.from_mode(np.array(modes.t), np.array(modes.data[:, modes.index(2, 2)])).between(junk_ends)

    def require_available(self, systems: Sequence[System]) -> None:
        """Fail at once if some of `systems` would have to be downloaded, and nothing can be."""
        links = []
        for system in systems:
            if self.levels_down < len(entry(system.name)["lev_numbers"]):
                version, level = self._version_and_level(system)
                file = f"Lev{level}:Strain_N2.h5"
                if not (
                    sxs.sxs_directory("cache") / sxs.utilities.sxs_path_to_system_path(Path(version, file))
                ).exists():
                    links.append(entry(system.name)["files"][file]["link"])
        if links:
            require_server(links[0], f"{len(links)} of {len(systems)} waveforms are")

    def _version_and_level(self, system: System) -> tuple[str, int]:
        metadata = entry(system.name)
        levels = sorted(metadata["lev_numbers"], reverse=True)
        if self.levels_down >= len(levels):
            raise UnusableWaveformError(f"has only the resolutions {levels}")
        return system.name + max(metadata["DOI_versions"]), levels[self.levels_down]


@dataclass(frozen=True)
class StandIn:
    """Another source's waveform, cut to the length that the simulation has after its junk radiation."""

    source: Source

    @property
    def description(self) -> str:
        return f"{self.source.description}, standing in for the simulations of SXS catalog {TAG}"

    def strain(self, system: System) -> Strain:
        metadata, source = entry(system.name), self.source
        if isinstance(source, Approximant):
            start = float(np.linalg.norm(metadata["reference_orbital_frequency"])) / math.pi
            source = replace(source, start=0.9 * start)
        # The horizons merge a few M before the strain peaks, so this errs on the short side.
        length = float(metadata["common_horizon_time"]) - float(metadata["reference_time"])
        return source.strain(system).centred().between(-length)
