"""Files of the LVC format as a catalog: finding them, choosing those that can teach, and serving their waveforms."""

from __future__ import annotations

import glob
import math
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from kan_approximant._domain import WIDEST_DOMAIN, Domain
from kan_approximant._physics.harmonics import DOMINANT, MODES

from ..precessing.catalog import ALLOWANCE, LARGEST_ECCENTRICITY
from ..precessing.simulation import Simulation
from ..precessing.systems import PrecessingSystem
from ..strain import Strain, UnusableWaveformError
from ..systems import System
from .reader import Header, read_header, read_simulation

SUFFIXES = (".h5", ".hdf5", ".hdf")


class File(NamedTuple):
    """The size and the time tell a file from an earlier one of its name."""

    path: Path
    size: int
    modified: int


@dataclass(frozen=True)
class LVCFiles:
    """A Source of aligned-spin strain and a catalog of precessing simulations. `files` maps names to files."""

    files: dict[str, File]

    @classmethod
    def named(cls, patterns: Sequence[str]) -> LVCFiles:
        """From files, folders with all below them, and globs. A run has its file's name, if that is unique."""
        paths = sorted({path.resolve() for pattern in patterns for path in _matching(pattern)})
        stems, common = Counter(path.stem for path in paths), os.path.commonpath(paths)
        names = (path.stem if stems[path.stem] == 1 else str(path.relative_to(common)) for path in paths)
        files = (File(path, path.stat().st_size, path.stat().st_mtime_ns) for path in paths)
        return cls(dict(zip(names, files, strict=True)))

    @property
    def description(self) -> str:
        return "numerical-relativity simulations in the LVC format"

    def version(self, name: str) -> File:
        return self.files[name]

    def select(self, box: Domain, *, precessing: bool) -> tuple[list[PrecessingSystem], dict[str, str]]:
        """By the attributes alone: the binaries of one kind within `box`, and by name the reasons for the others."""
        systems, left_out = [], {}
        for name, file in self.files.items():
            try:
                systems.append(_teaching(read_header(file.path, name), box, precessing))
            except UnusableWaveformError as error:
                left_out[name] = str(error)
        return systems, left_out

    def simulation(self, name: str) -> Simulation:
        return read_simulation(self.files[name].path, name=name)

    def strain(self, system: System) -> Strain:
        simulation = self.simulation(system.name)
        if DOMINANT not in (known := [mode for mode in MODES if simulation.determines(mode)]):
            raise UnusableWaveformError("its axes are tilted, and it lacks modes with l = 2 that turning them needs")
        times, modes = simulation.as_stated()[1]
        # (2,1) alone vanishes for some binaries, so a file that stops at l = 2 cannot show its conventions.
        return Strain.from_modes(times, {mode: modes[mode] for mode in (known if max(known)[0] > 2 else [DOMINANT])})


def _matching(pattern: str) -> list[Path]:
    expanded = os.path.expanduser(pattern)
    found: list[Path] = []
    for path in map(Path, [expanded] if os.path.exists(expanded) else glob.glob(expanded, recursive=True)):
        inside = (each for each in path.rglob("[!.]*") if each.suffix.lower() in SUFFIXES)
        found += filter(Path.is_file, inside if path.is_dir() else [path])
    if not found:
        raise ValueError(f"--files {pattern} names no file, and no folder that holds any {', '.join(SUFFIXES)} files")
    return found


def _teaching(header: Header, box: Domain, precessing: bool) -> PrecessingSystem:
    system = header.orbit.system
    if math.isnan(header.eccentricity):
        reason = "its eccentricity is not known: give it the attribute eccentricity"
    elif header.eccentricity >= LARGEST_ECCENTRICITY:
        reason = f"its eccentricity is {header.eccentricity:.2g}, and must be below {LARGEST_ECCENTRICITY:g}"
    elif header.orbit.precesses != precessing:
        reason = "it has no in-plane spin: drop --precessing" if precessing else "it precesses: add --precessing"
    elif system.q > min(box.mass_ratio * ALLOWANCE, WIDEST_DOMAIN.mass_ratio):
        reason = f"its mass ratio is {system.q:.3g}, above --max-q {box.mass_ratio:g}"
    elif system.largest_spin > min(box.spin * ALLOWANCE, WIDEST_DOMAIN.spin):
        reason = f"it has a spin of {system.largest_spin:.3g}, above --max-spin {box.spin:g}"
    else:
        return system
    raise UnusableWaveformError(reason)
