"""The precessing simulations of the SXS catalog: which of them can teach, and reading one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kan_approximant._domain import Domain

from .. import catalog
from ..catalog import LARGEST_IN_PLANE_SPIN, Cut, Entry, after_cuts, entry, number_in, spins_in, vector_in
from ..downloads import RemoteFile
from ..simulations import MEMORY_ELL_MAX, SXS
from ..strain import UnusableWaveformError
from .simulation import Orbit, Simulation, modes_of, waveform_of
from .systems import PrecessingSystem

# Hundreds of runs were set up on the faces of the paper's box, and relaxed to just outside it.
BOX, ALLOWANCE = Domain(catalog.LARGEST_Q, catalog.LARGEST_SPIN), 1.00125
FINEST_STEP = 0.5  # M; the files sample the merger five times as finely, and every sample costs a rotation


class Selection(NamedTuple):
    """`cuts` counts the simulations that each cut removed, in order."""

    total: int
    cuts: dict[str, int]
    systems: list[PrecessingSystem]


def orbit_of(name: str, row: Entry) -> Orbit:
    """From the table, at the reference time."""
    turning, first, second = (
        np.array(vector_in(row.get(f"reference_{key}"))) for key in ("orbital_frequency", "position1", "position2")
    )
    ratio, x_ref = number_in(row.get("reference_mass_ratio")), float(np.linalg.norm(turning)) / math.pi
    return Orbit(name, ratio, np.array(spins_in(row)), turning, first - second, x_ref)


CUTS: dict[str, Cut] = {
    **{reason: catalog.CUTS[reason] for reason in ("not two black holes", "deprecated")},
    f"no in-plane spin of {LARGEST_IN_PLANE_SPIN:g} or more": lambda row: any(
        number_in(row.get(f"reference_chi{body}_perp")) >= LARGEST_IN_PLANE_SPIN for body in (1, 2)
    ),
    **{reason: passes for reason, passes in catalog.CUTS.items() if reason.startswith("eccentricity")},
    "spins or axes not known": lambda row: orbit_of("", row).fault is None,
    f"mass ratio above {BOX.mass_ratio * ALLOWANCE:g}": lambda row: (
        orbit_of("", row).system.q <= BOX.mass_ratio * ALLOWANCE
    ),
    f"a spin above {BOX.spin * ALLOWANCE:g}": lambda row: orbit_of("", row).system.largest_spin <= BOX.spin * ALLOWANCE,
}


def select_precessing(table: Mapping[str, Entry] | None = None) -> Selection:
    """The paper's cuts, for the simulations that it leaves out for their in-plane spins."""
    table = table or catalog.simulations()
    kept, cuts = after_cuts(table, CUTS)
    return Selection(len(table), cuts, [orbit_of(name, table[name]).system for name in kept])


@dataclass(frozen=True)
class PrecessingSXS:
    """The modes up to `ell_max` at the highest resolution, without junk radiation or memory, from the cache alone."""

    ell_max: int = 4

    @property
    def description(self) -> str:
        return f"precessing {SXS().description}"

    def files(self, system: PrecessingSystem) -> list[RemoteFile]:
        return SXS().files(system.aligned)

    def simulation(self, name: str) -> Simulation:
        orbit = orbit_of(name, entry(name))
        if orbit.fault:
            raise UnusableWaveformError(orbit.fault)
        stored, junk_ends = SXS().stored(name)
        kept = np.flatnonzero((np.diff(stored.t // FINEST_STEP, prepend=-np.inf) > 0) & (stored.t >= junk_ends))
        if len(kept) < 8:
            raise UnusableWaveformError(f"its waveform ends before its reference time, {junk_ends:g} M")
        times, top = stored.t[kept], max(self.ell_max, MEMORY_ELL_MAX)
        turning = {key: h[kept] for key, h in modes_of(stored).items() if key[0] <= top}
        modes = modes_of(waveform_of(times, turning, frame=stored.frame[kept]).to_inertial_frame())
        lower = waveform_of(times, {key: h for key, h in modes.items() if key[0] <= MEMORY_ELL_MAX})
        modes |= modes_of(lower.remove_memory(times[0]))
        return Simulation.of(orbit, times, {key: h for key, h in modes.items() if key[0] <= self.ell_max})
