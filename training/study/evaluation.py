"""How close a network comes to records."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kan_approximant._physics.dominant_mode import Mode
from kan_approximant._physics.network import Network
from kan_approximant._physics.remnant import ringdown
from kan_approximant._types import Complexes, Floats

from ..data.conditioning import Conditioning
from ..data.dataset import Dataset, gathered
from ..data.records import Record
from ..fit.loss import ROLL_ON
from ..sources.systems import System, binaries
from .mismatch import mismatch


def scored_band(record: Record, lowest: float = ROLL_ON[0]) -> Record:
    """The part of a record on which the paper scores a model: its own data, from `lowest` to 1.25 x_RD."""
    highest = Conditioning.high_factor * ringdown(record.system.binary).frequency
    return record.band(max(lowest, record.own_start), highest)


def network_spectrum(network: Network, system: System, x: Floats) -> Complexes:
    """The network's face-on plus polarisation at Mf = `x`, in units of M^2 / D."""
    mode = Mode(network, binaries([system]))
    return (mode.amplitude(x[None]) * np.exp(1j * mode.phase(x[None])))[0]


def mismatches(network: Network, records: Sequence[Record]) -> Floats:
    """The flat-noise mismatch with each record."""
    bands = map(scored_band, records)
    return np.array([mismatch(band.x, band.spectrum, network_spectrum(network, band.system, band.x)) for band in bands])


def summary(values: Floats) -> dict[str, float]:
    """The count, median, 90th and 99th percentiles and worst of some mismatches."""
    median, p90, p99, worst = np.percentile(values, [50, 90, 99, 100]).tolist()
    return {"count": len(values), "median": median, "p90": p90, "p99": p99, "worst": worst}


def held_out(network: Network, datasets: Sequence[Dataset]) -> dict[str, float]:
    """What a model records of itself: the summary on the test sets, or else on the validation sets."""
    return summary(mismatches(network, unseen(datasets)))


def unseen(datasets: Sequence[Dataset]) -> list[Record]:
    """The test sets, or else the validation sets."""
    return gathered(datasets, "test") or gathered(datasets, "validation")
