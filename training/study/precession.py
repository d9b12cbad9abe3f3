"""Mismatches of a precessing model with the records of training sets."""

from __future__ import annotations

from collections.abc import Sequence

from kan_approximant._physics.network import Network
from kan_approximant._types import Floats

from ..data.precessing.dataset import PrecessingDataset
from ..data.precessing.records import PrecessingRecord
from ..fit.precession.lessons import Lessons
from ..fit.precession.scene import Scene
from .evaluation import summary


def precessing_mismatches(network: Network, records: Sequence[PrecessingRecord]) -> Floats:
    """Averaged over directions of view and over heavy total masses, at the best time and orbital phase.

    A teacher's error at aligned spins does not count.
    """
    assert network.precession is not None
    return Scene(Lessons(network, records), network.precession).compared(network.precession).mismatches().clip(0)


def precession_held_out(network: Network, datasets: Sequence[PrecessingDataset]) -> dict[str, float] | None:
    """On the test sets of the best kind of teacher that there is; None if those are empty."""
    best = [dataset for dataset in datasets if dataset.numerical] or datasets
    records = [record for dataset in best for record in dataset.splits["test"]]
    return summary(precessing_mismatches(network, records)) if records else None
