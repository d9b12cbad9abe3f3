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
from ..catalog import Cut, Entry, after_cuts, entry, number_in, spins_in, vector_in
from ..downloads import RemoteFile
from ..simulations import MEMORY_ELL_MAX, SXS
from ..strain import UnusableWaveformError
from .simulation import Orbit, Simulation, modes_of, waveform_of
from .systems import PrecessingSystem

# Hundreds of runs were set up on the faces of the paper's box, and relaxed to just outside it.
BOX, ALLOWANCE = Domain(catalog.LARGEST_Q, catalog.LARGEST_SPIN), 1.00125
# A smaller in-plane spin teaches nothing, since every learned term vanishes with it, and would flatter the test set.
LEAST_IN_PLANE_SPIN = 1e-2
LARGEST_ECCENTRICITY = 1e-2  # few codes reach the 1e-3 that the paper asks of the aligned SXS runs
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


def cuts_for(in_plane: float, eccentricity: float) -> dict[str, Cut]:
    """The paper's, but for the least in-plane spin, the largest eccentricity and the allowance on the box."""
    largest_q, largest_spin = (limit * ALLOWANCE for limit in BOX)
    return {
        **{reason: catalog.CUTS[reason] for reason in ("not two black holes", "deprecated")},
        f"no in-plane spin of {in_plane:g} or more": lambda row: any(
            number_in(row.get(f"reference_chi{body}_perp")) >= in_plane for body in (1, 2)
        ),
        "eccentricity not known": catalog.CUTS["eccentricity not known"],
        f"eccentricity not below {eccentricity:g}": lambda row: number_in(row["reference_eccentricity"]) < eccentricity,
        "spins or axes not known": lambda row: orbit_of("", row).fault is None,
        f"mass ratio above {largest_q:g}": lambda row: orbit_of("", row).system.q <= largest_q,
        f"a spin above {largest_spin:g}": lambda row: orbit_of("", row).system.largest_spin <= largest_spin,
    }


CUTS = cuts_for(LEAST_IN_PLANE_SPIN, LARGEST_ECCENTRICITY)
# Those of the first release with precession, whose studies must still resume.
EARLIER_CUTS = cuts_for(catalog.LARGEST_IN_PLANE_SPIN, catalog.LARGEST_ECCENTRICITY)


def select_precessing(table: Mapping[str, Entry] | None = None, cuts: Mapping[str, Cut] = CUTS) -> Selection:
    """From the catalog's table, or from another."""
    table = table or catalog.simulations()
    kept, removed = after_cuts(table, cuts)
    return Selection(len(table), removed, [orbit_of(name, table[name]).system for name in kept])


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
