"""The precessing simulations of the SXS catalog: which of them can teach, and reading one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kan_approximant._domain import Domain
from kan_approximant._types import Floats

from .. import catalog
from ..catalog import LARGEST_IN_PLANE_SPIN, Cut, Entry, after_cuts, entry, number_in, spins_in, vector_in
from ..downloads import RemoteFile
from ..simulations import MEMORY_ELL_MAX, SXS
from ..strain import UnusableWaveformError
from .simulation import Orbit, Simulation, modes_of, waveform_of
from .systems import PrecessingSystem

# Hundreds of runs were set up on the faces of the paper's box, and relaxed to just outside it.
BOX, ALLOWANCE = Domain(catalog.LARGEST_Q, catalog.LARGEST_SPIN), 1.00125
# In M, and as a share of the time before the peak. The files sample more finely, and every sample costs a rotation.
STEPS, STEP_SHARE = (0.5, 4.0), 0.004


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
        if (stored.t >= junk_ends).sum() < 100:
            raise UnusableWaveformError(f"its waveform ends at its reference time, {junk_ends:g} M")
        kept = _thinned(stored.t, np.linalg.norm(np.asarray(stored.data)[:, :5], axis=1), junk_ends)
        times, top = stored.t[kept], max(self.ell_max, MEMORY_ELL_MAX)
        turning = {key: h[kept] for key, h in modes_of(stored).items() if key[0] <= top}
        modes = modes_of(waveform_of(times, turning, frame=stored.frame[kept]).to_inertial_frame())
        lower = waveform_of(times, {key: h for key, h in modes.items() if key[0] <= MEMORY_ELL_MAX})
        modes |= modes_of(lower.remove_memory(times[0]))
        return Simulation.of(orbit, times, {key: h for key, h in modes.items() if key[0] <= self.ell_max})


def _thinned(times: Floats, amplitude: Floats, start: float) -> np.ndarray:
    """The indices of as many samples from `start` on as the waveform needs."""
    later = np.flatnonzero(times >= start)
    steps = (STEP_SHARE * (times[later[amplitude[later].argmax()]] - times[later])).clip(*STEPS)
    return later[np.diff(np.cumsum(np.gradient(times[later]) / steps) // 1, prepend=-1) > 0]
