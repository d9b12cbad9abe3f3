"""How close a network's modes together come to records."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from kan_approximant._physics.dominant_mode import Mode
from kan_approximant._physics.higher_modes import shapes
from kan_approximant._physics.network import Network
from kan_approximant._types import Floats

from ..data.dataset import Dataset
from ..data.records import Record
from ..sources.approximant import FACE_ON
from ..sources.systems import binaries
from .evaluation import scored_band, summary, unseen


def signal_mismatches(network: Network, records: Sequence[Record]) -> Floats:
    """The flat-noise mismatch with each record that has higher modes, summed over all directions of view.

    It is maximised over one time and one orbital phase for all modes. Each mode counts over the same orbits as (2,2)
    does in `scored_band`, and through its own ringdown. A mode that the network lacks counts as lost.
    """
    return np.array([_signal_mismatch(network, record) for record in records if record.higher])


def modes_held_out(network: Network, datasets: Sequence[Dataset]) -> dict[str, float]:
    """What a model with higher modes records of them."""
    return summary(signal_mismatches(network, unseen([dataset for dataset in datasets if dataset.modes])))


def _signal_mismatch(network: Network, record: Record) -> float:
    band, binary = scored_band(record), binaries([record.system])
    dominant, to_mode = Mode(network, binary), 2 / FACE_ON
    modelled = (dominant.amplitude(band.x[None]) * np.exp(1j * dominant.phase(band.x[None])))[0]
    parts = [(2, band.x, to_mode * band.spectrum, to_mode * modelled)]
    for mode, spectrum in record.higher.items():
        half_m = mode[1] / 2
        x, h = (values[spectrum.x >= half_m * band.x[0]] for values in spectrum)
        model = np.zeros_like(h)
        if network.higher and mode in network.higher.ratios:
            shape = shapes(network.higher, [mode], binary, x[None])[:, 0]
            model = (shape * np.exp(1j * half_m * dominant.phase(x[None] / half_m)))[0]
        parts.append((mode[1], x, h, model))

    m, x, h, model, dx = map(
        np.concatenate, zip(*((np.full(len(p[1]), p[0]), *p[1:], np.gradient(p[1])) for p in parts), strict=True)
    )
    product = dx * h * model.conj() / math.sqrt((dx @ abs(h) ** 2) * (dx @ abs(model) ** 2))
    own = slice(len(band.x))
    slope, offset = np.polyfit(band.x, np.unwrap(np.angle(product[own])), 1, w=np.sqrt(abs(product[own])))
    shifts = np.stack([x / band.x[-1], m / 2])

    def lost(amounts: Floats) -> tuple[float, Floats]:
        terms = product * np.exp(-1j * (amounts @ shifts))
        return 1 - terms.real.sum(), -shifts @ terms.imag

    starts = ([slope * band.x[-1], offset + turn] for turn in (0, 2 * math.pi))
    return max(min(float(minimize(lost, start, jac=True, tol=1e-9).fun) for start in starts), 0.0)
