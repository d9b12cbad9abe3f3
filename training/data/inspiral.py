"""Carrying a record down to low frequencies with an approximant's long inspiral."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from kan_approximant._physics.baseline import newtonian_amplitude, taylorf2_phase

from ..sources.approximant import FACE_ON, Approximant
from ..sources.strain import Strain, UnusableWaveformError, smoothstep
from ..sources.systems import System
from .records import Record, log_grid, without_affine

OVERLAP = 1.3  # the two are aligned and blended from the record's first frequency to this multiple of it
MARGIN = 1.15  # the inspiral is asked for this far past both ends
NODES = 150


@dataclass(frozen=True)
class LongInspiral:
    """The approximant `name` down to Mf = `lowest`. Its default is 16 Hz at 5 solar masses."""

    name: str
    lowest: float = 4e-4

    @property
    def description(self) -> str:
        return f"the inspiral of {self.name} down to Mf = {self.lowest:g}"

    def extend(self, record: Record) -> Record:
        """Shift the inspiral in time and phase onto the start of `record`, and join them."""
        start, end = record.x[0], OVERLAP * record.x[0]
        if start <= self.lowest:
            return record
        # Millions of M cannot be sampled finely enough for the merger; five samples a cycle at the join will do.
        strain = Approximant(self.name, self.lowest / MARGIN, step=0.2 / (MARGIN * end)).strain(record.system)
        x = log_grid(self.lowest, record.x[-1] * (1 + 1e-9))
        early = stationary_phase(record.system, strain, self.lowest, MARGIN * end).at(np.minimum(x, end))
        late = record.at(np.maximum(x, start))
        overlap = ((x >= start) & (x <= end)).astype(float)
        shifted = late.phase + without_affine(x, early.phase - late.phase, overlap)
        weight = smoothstep(x, start, end)
        return record._replace(
            x=x,
            log_amplitude=early.log_amplitude + weight * (late.log_amplitude - early.log_amplitude),
            phase=shifted + weight * (late.phase - shifted),
        )


def stationary_phase(system: System, strain: Strain, low: float, high: float) -> Record:
    """The residuals of an inspiral between two values of Mf, without a transform.

    The approximation's error enters the phase at 5PN order (Droz et al., arXiv:gr-qc/9901076).
    """
    last = int(np.argmax(strain.amplitude))
    frequency = np.diff(strain.phase[:last]) / np.diff(strain.times[:last]) / (2 * math.pi)
    # Walk back from the first sample past `high`: a tapered start or an aliased merger may hold any frequency.
    ends = np.flatnonzero((frequency > high) & (strain.amplitude[: last - 1] > 0.2 * strain.amplitude[last]))
    if len(ends) == 0 or not frequency[: ends[0]].min(initial=math.inf) < low:
        raise UnusableWaveformError(f"the inspiral does not span Mf = {low:.3g} to {high:.3g}")
    first = np.flatnonzero(frequency[: ends[0]] < low)[-1]
    nodes = np.unique(np.round(last - np.geomspace(last - first, last - ends[0], NODES)).astype(int))
    times = strain.times[nodes] - strain.times[last]
    phase = make_interp_spline(times, strain.phase[nodes], k=5)
    x, chirp = phase(times, 1) / (2 * math.pi), phase(times, 2) / (2 * math.pi)
    if not (chirp > 0).all():
        raise UnusableWaveformError("the inspiral's frequency does not rise steadily")
    amplitude = FACE_ON / 2 * strain.amplitude[nodes] / np.sqrt(chirp)
    argument = strain.phase[nodes] - 2 * math.pi * x * times + math.pi / 4
    binary = system.binary
    return Record(
        system, x, np.log(amplitude / newtonian_amplitude(x, binary.eta)), argument + taylorf2_phase(x, binary), x[0]
    )
