"""Mismatches of a precessing model with the records of training sets."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from kan_approximant._files.model_file import Description
from kan_approximant._files.plotting import panels
from kan_approximant._physics.network import Network
from kan_approximant._types import Floats

from ..data.precessing.dataset import PrecessingDataset
from ..data.precessing.records import PrecessingRecord
from ..data.precessing.sequences import in_batches
from ..fit.precession.fitting import NOTHING_LEARNED
from ..fit.precession.lessons import Lessons
from ..fit.precession.scene import Scene
from .evaluation import summary


def precessing_mismatches(network: Network, records: Iterable[PrecessingRecord]) -> Floats:
    """Averaged over directions of view and over heavy total masses, at the best time and orbital phase.

    A teacher's error at aligned spins does not count.
    """
    precession = network.precession
    assert precession is not None
    scenes = (Scene(Lessons(network, batch), precession) for batch in in_batches(records))
    return np.concatenate([scene.compared(precession).mismatches() for scene in scenes]).clip(0)


def precession_held_out(network: Network, datasets: Sequence[PrecessingDataset]) -> dict[str, float] | None:
    """On the test sets of the best kind of teacher that there is; None if those are empty."""
    best = [dataset for dataset in datasets if dataset.numerical] or datasets
    tests = [dataset.splits["test"] for dataset in best]
    return summary(precessing_mismatches(network, chain(*tests))) if any(tests) else None


def study_of(
    dataset: PrecessingDataset, base: tuple[Network, Description], trained: tuple[Network, Description], figure: Path
) -> dict[str, Any]:
    """The test set's mismatches with nothing learned, with the base's own precessing part, and with the new one."""
    networks = {"baseline": base[0]._replace(precession=NOTHING_LEARNED), "base model": base[0], "trained": trained[0]}
    if not (test := dataset.splits["test"]):
        raise ValueError("none of the held-out simulations is usable, so the model has no score: ask for more")
    scores = {name: precessing_mismatches(network, test) for name, network in networks.items() if network.precession}
    _draw(figure, dataset, scores)
    return {
        "data": dataset.description,
        "base": base[1].id,
        "model": trained[1].id,
        "systems": {name: len(records) for name, records in dataset.splits.items()},
        "left_out": dataset.left_out,
        "test": {name: summary(values) for name, values in scores.items()},
        "trained_by_simulation": {r.system.name: v for r, v in zip(test, scores["trained"].tolist(), strict=True)},
    }


def _draw(path: Path, dataset: PrecessingDataset, scores: Mapping[str, Floats]) -> None:
    with panels(path, 1, 2) as (split, shares):
        for (name, records), marker, colour in zip(dataset.splits.items(), "o^", ("0.65", "C3"), strict=True):
            q, in_plane = zip(*((r.system.q, np.hypot(*r.system.chi1[:2])) for r in records), strict=True)
            split.scatter(q, in_plane, s=12, c=colour, marker=marker, label=f"{name} ({len(records)})")
        split.set(xlabel="mass ratio", ylabel="the heavier body's in-plane spin")
        split.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
        for name, values in scores.items():
            shares.ecdf(values.clip(1e-7), label=name)
        shares.set(xscale="log", xlabel="mismatch", ylabel="share of the test set below it")
        shares.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
