"""Waveforms that stand in for the catalog's, in its own format, written by sxs's own writer."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import quaternionic
import sxs
from scipy.special import expit

from kan_approximant._physics.baseline import velocity
from kan_approximant._physics.harmonics import MODES
from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.catalog import Entry
from kan_approximant.training.sources.post_newtonian import relative_mode
from kan_approximant.training.sources.simulations import start_of
from kan_approximant.training.sources.strain import Strain
from kan_approximant.training.sources.systems import System

APPROXIMANT = "IMRPhenomTHM"
JUNK = 200.0  # M before the reference time
AFTER_PEAK = 150.0
LARGEST_V = 0.45
RADIANS_PER_SAMPLE = 0.3  # like the simulations, the stand-ins sample the inspiral more coarsely than the merger
COARSE_ERROR = 2e-3  # radians across the merger, one resolution down; it triples with each further one


def stand_in(system: System, metadata: Entry) -> Strain:
    """The approximant over the simulation's own span of time, with junk before its reference time."""
    frequency, length = start_of(metadata)
    strain = Approximant(APPROXIMANT, 0.85 * frequency, step=1.0, higher=True).strain(system).centred()
    strain = _completed(strain.between(-length - JUNK, AFTER_PEAK), system)
    kept = np.diff(strain.phase // RADIANS_PER_SAMPLE, prepend=np.inf).astype(bool) | (strain.times > -100)
    strain = strain.at(strain.times[kept])
    junk = 1 + 0.3 * np.sin(np.pi * np.minimum(strain.times + length, 0) / JUNK) ** 2
    return replace(strain, times=strain.times + metadata["common_horizon_time"], amplitude=strain.amplitude * junk)


def _completed(strain: Strain, system: System) -> Strain:
    """The modes that the approximant lacks keep their post-Newtonian ratio to (2,2), with v levelling off."""
    v = velocity(np.abs(np.gradient(strain.phase, strain.times)) / (2 * np.pi))
    v = LARGEST_V * np.tanh((v / LARGEST_V) ** 4) ** 0.25
    lacking = {m: relative_mode(m, system.binary, v) * strain.amplitude for m in MODES[1:] if m not in strain.higher}
    return replace(strain, higher={**strain.higher, **lacking})


def coarser(strain: Strain, levels_down: int) -> Strain:
    """The same with an error in phase that converges away."""
    error = COARSE_ERROR * (3**levels_down - 1) / 2 * expit(strain.centred().times / 50)
    return replace(strain, phase=strain.phase + error)


def write_strain(path: Path, strain: Strain) -> None:
    """Write `path` and its JSON sidecar: the modes in the frame that turns with the orbit, and that frame."""
    slow = {(2, 2): strain.amplitude + 0j, **strain.higher}
    ell_max = max(ell for ell, _ in slow)
    data = np.zeros((len(strain.times), (ell_max + 1) ** 2 - 4), complex)
    for (ell, m), values in slow.items():
        centre = ell * (ell + 1) - 4
        data[:, centre + m], data[:, centre - m] = values, (-1) ** ell * values.conj()
    log_frame = np.outer(strain.phase / 4, [0, 0, 1])
    modes = sxs.WaveformModes(
        data,
        time=strain.times,
        time_axis=0,
        modes_axis=1,
        ell_min=2,
        ell_max=ell_max,
        spin_weight=-2,
        frame=np.exp(quaternionic.array.from_vector_part(log_frame)),
        frame_type="corotating",
        data_type="h",
    )
    sxs.rpdmb.save(modes, path, L2norm_fractional_tolerance=1e-8, log_frame=log_frame, verbose=False)
