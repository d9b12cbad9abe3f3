"""What the network learns of a higher mode: its ratio F to the envelope and the carrier of a (2,2) network."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kan_approximant._physics.baseline import taylorf2_phase, velocity
from kan_approximant._physics.dominant_mode import Mode
from kan_approximant._physics.higher_modes import LEADING_ORDER, envelope, envelope_constant
from kan_approximant._physics.network import Network
from kan_approximant._types import Complexes, Floats

from ..sources.post_newtonian import relative_mode
from ..sources.strain import smoothstep
from ..sources.systems import binaries
from .records import Record, without_affine

# In units of the (2,2) ringdown frequency: the two clocks are set together above the first, and across the second the
# carrier passes from the record's own phase to the network's.
ALIGNED_FROM, HANDOVER = 0.3, (0.5, 1.0)
BRIDGE_POINTS, BRIDGE_START = 48, 1e-7  # below the record, evenly spaced in v from this Mf of (2,2)
MATCHED_POINTS = 12


class Target(NamedTuple):
    """F at rising Mf = `x`, and the size of the envelope that it multiplies."""

    x: Floats
    ratio: Complexes
    envelope: Floats


def mode_targets(network: Network, record: Record) -> dict[tuple[int, int], Target]:
    """F of each of the record's higher modes, from post-Newtonian theory at low frequency to the ringdown.

    In the inspiral the carrier is the record's own, so that F is free of the network's errors in (2,2).
    """
    binary = binaries([record.system])
    dominant, x_rd = Mode(network, binary), float(network.ringdown(binary).frequency[0])
    own = record.band(record.own_start)
    lead = own.phase - taylorf2_phase(own.x, record.system.binary) - dominant.phase(own.x[None])[0]
    late = own.x >= min(ALIGNED_FROM * x_rd, own.x[-8])
    error = without_affine(own.x, lead, np.exp(2 * own.log_amplitude) * own.x ** (-4 / 3) * late)
    shift = np.polynomial.Polynomial.fit(own.x, lead - error, 1)
    kept = error * smoothstep(own.x / x_rd, *HANDOVER[::-1])

    targets = {}
    for mode, spectrum in record.higher.items():
        half_m = mode[1] / 2
        orbit = spectrum.x / half_m
        carrier = dominant.phase(orbit[None])[0] + shift(orbit) + np.interp(orbit, own.x, kept)
        below = np.linspace(BRIDGE_START ** (1 / 3), orbit[0] ** (1 / 3), BRIDGE_POINTS, endpoint=False) ** 3
        x = np.r_[half_m * below, spectrum.x]
        scale = envelope(mode, binary, x[None])[0]
        measured = spectrum.h * np.exp(-1j * half_m * carrier) / scale[BRIDGE_POINTS:]

        # The stationary-phase transform of the series, and what it lacks at the record's start dying away as v^3.
        early = np.r_[below, orbit[:MATCHED_POINTS]]
        series = relative_mode(mode, record.system.binary, velocity(early)) / LEADING_ORDER[mode][0]
        theory = series.conj() * envelope_constant(mode) * dominant.amplitude(early[None])[0] / scale[: len(early)]
        lacking = np.mean((measured[:MATCHED_POINTS] - theory[BRIDGE_POINTS:]) / early[BRIDGE_POINTS:])
        targets[mode] = Target(x, np.r_[theory[:BRIDGE_POINTS] + lacking * below, measured], np.abs(scale))
    return targets
