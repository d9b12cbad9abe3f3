"""Adding a precessing part to a model file."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from kan_approximant._domain import Domain
from kan_approximant._files.model_file import Description, write_model
from kan_approximant._files.scratch import Scratch
from kan_approximant._physics.network import Network

from ...data.precessing.dataset import PrecessingDataset
from ..dominant.export import model_id
from .checkpoint import run_fit
from .curves import BASIS
from .fitting import PrecessionFit
from .recipe import PrecessionRecipe

HEADING, REFINED = " Precession: ", " Refined on "


def check_base(network: Network, name: object, *, refine: bool = False) -> None:
    """Refuse a model that cannot carry a precessing part, or with `refine` has none to start from."""
    if not (network.higher and network.kerr):
        raise ValueError(f"precession is fitted on top of the higher modes, and {name} has none of this release's kind")
    if refine and not (network.precession and np.array_equal(network.precession.basis.knots, BASIS.knots)):
        raise ValueError(f"--refine starts from a precessing part, and {name} has none of this release's kind")


def add_precession(
    base: tuple[Network, Description],
    datasets: Sequence[PrecessingDataset],
    recipe: PrecessionRecipe,
    output: Path,
    checkpoint: Path,
    *,
    score: Callable[[Network, Sequence[PrecessingDataset]], dict[str, float] | None],
    refine: bool = False,
) -> None:
    """Write the model `base` to `output`, with a precessing part in place of any that it has.

    With `refine` the fit starts from that part, whose box stays. `score` gives the mismatches that the file records.
    """
    network, description = base
    check_base(network, description.id, refine=refine)
    refined = description.precessing if refine else None
    with Scratch(output) as scratch:
        start = network if refine else network._replace(precession=None)
        fit = PrecessionFit(start, datasets, recipe, scratch, refined)
        network = network._replace(precession=run_fit(fit, checkpoint))
    sources = "; and ".join(f"{len(each.splits['train'])} waveforms from {each.description}" for each in datasets)
    aligned = description.trained_on.partition(HEADING)[0]
    earlier = f"{description.trained_on}{REFINED}" if refine else f"{aligned}{HEADING}"
    description = description._replace(
        id=model_id(network, output.stem),
        trained_on=f"{earlier}{sources.rstrip('.')}.",
        recipe=description.recipe | {"precession": asdict(recipe)},
        precessing=refined or Domain(*map(min, description.calibrated, fit.covered)),
        precession_held_out=score(network, datasets),
    )
    write_model(output, network, description)
