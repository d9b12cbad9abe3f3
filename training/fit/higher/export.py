"""Adding higher modes to a model file."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

from kan_approximant._domain import Domain
from kan_approximant._files.model_file import read_model, write_model
from kan_approximant._physics.network import Network

from ...data.dataset import Dataset
from ..dominant.export import model_id
from .fitting import ModeFit
from .recipe import ModeRecipe

HEADING = " Higher modes: "


def add_higher_modes(
    path: str | os.PathLike[str],
    datasets: Sequence[Dataset],
    recipe: ModeRecipe,
    checkpoint: Path | None = None,
    *,
    score: Callable[[Network, Sequence[Dataset]], dict[str, float]],
    output: Path | None = None,
) -> Network:
    """Fit the modes of `datasets` on the (2,2) network at `path`, in place of any that it has, and rewrite the file.

    With `output` the model is written there, under that file's name. `score` gives the mismatches that it records.
    A model has one pair of boxes. If the modes' records fill less than they do, the boxes shrink. A precessing part
    was fitted on the old modes, and goes with them.
    """
    network, description, _ = read_model(path)
    fit = ModeFit(network, datasets, recipe, description.calibrated)
    network = network._replace(higher=fit.run(checkpoint), precession=None)
    limits, calibrated = (Domain(*map(min, box, fit.covered)) for box in (description.limits, description.calibrated))
    if limits != description.limits:
        print(f"the higher modes cover less than (2,2), so the model's limits shrink to {limits}", file=sys.stderr)
    sources = "; and ".join(dict.fromkeys(dataset.description for dataset in datasets if dataset.modes))
    dominant = description.trained_on.partition(HEADING)[0]
    sources = "the same" if sources in dominant else sources
    description = description._replace(
        id=model_id(network, output.stem if output else description.id.rpartition("-")[0] or description.id),
        calibrated=calibrated,
        limits=limits,
        trained_on=f"{dominant}{HEADING}{len(fit.train)} waveforms from {sources}.",
        recipe=description.recipe | {"higher_modes": asdict(recipe)},
        modes_held_out=score(network, datasets),
        precessing=None,
        precession_held_out=None,
    )
    write_model(output or path, network, description)
    return network
