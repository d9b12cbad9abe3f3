"""Mismatches of a precessing model with the records of training sets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from kan_approximant._files.model_file import Description
from kan_approximant._files.plotting import panels
from kan_approximant._model import Model
from kan_approximant._physics.constants import CUTOFF_MF
from kan_approximant._physics.network import Network
from kan_approximant._types import Floats

from ..data.precessing.dataset import PrecessingDataset
from ..data.precessing.records import PrecessingRecord
from ..fit.precession.fitting import NOTHING_LEARNED
from ..fit.precession.lessons import Lessons
from ..fit.precession.scene import Scene
from ..sources.precessing.systems import sample_tilted
from ..sources.scale import SECONDS, TOTAL_MASS
from .evaluation import summary
from .mismatch import mismatch

PROBES, PROBE_BAND, PROBE_INCLINATION = 128, np.geomspace(0.01, CUTOFF_MF, 600), 1.0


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


def differences(first: Model, second: Model) -> Floats:
    """Flat-noise mismatches between the plus polarisations of two models, at binaries that fill the first one's box."""
    assert first._description.precessing is not None
    values = []
    for _, q, chi1, chi2, x_ref in sample_tilted(first._description.precessing, PROBES, seed=0):
        binary = TOTAL_MASS * q / (1 + q), TOTAL_MASS / (1 + q), chi1[2], chi2[2], 1.0, PROBE_INCLINATION, 0.0
        in_plane: dict[str, Any] = {"chi1x": chi1[0], "chi1y": chi1[1], "chi2x": chi2[0], "chi2y": chi2[1]}
        one, other = (
            model.waveform(PROBE_BAND / SECONDS, *binary, x_ref / SECONDS, modes="all", **in_plane)[0]
            for model in (first, second)
        )
        values.append(mismatch(PROBE_BAND, one, other))
    return np.array(values)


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
