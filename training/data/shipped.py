"""The training data of the model that the package ships."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import NamedTuple

from kan_approximant._domain import Domain

from ..sources.approximant import Approximant
from ..sources.dansur import DANSUR_DOMAIN, DANSur
from ..sources.hybrid import Hybrid
from ..sources.systems import sample_box
from .building import Plan, build_dataset
from .conditioning import Conditioning
from .dataset import Dataset, read_dataset
from .inspiral import LongInspiral

APPROXIMANT = "SEOBNRv5HM"
LIMITS = Domain(20.0, 0.99)

# The teacher is as long as we like, so it can afford a gentle turn-on; and its ringdown is clean past 1.25 x_RD.
CONDITIONING = Conditioning(turn_on=6000.0, padding=2.0, low_factor=1.4, high_factor=1.14, high_widths=2.0)


class Sample(NamedTuple):
    name: str
    domain: Domain
    seed: int
    size: int
    long: bool  # long inspirals cost four times as much, and vary slowly across the domain


SAMPLES = (
    Sample("inner-long", DANSUR_DOMAIN, seed=1, size=600, long=True),
    Sample("outer-long", LIMITS, seed=2, size=800, long=True),
    Sample("inner", DANSUR_DOMAIN, seed=3, size=2000, long=False),
    Sample("outer", LIMITS, seed=4, size=3000, long=False),
    Sample("near-equal", Domain(2.0, 0.8), seed=5, size=400, long=False),  # where most observed binaries lie
    Sample("equal", Domain(1.3, 0.8), seed=6, size=600, long=False),
)
VALIDATION_SHARE = 0.08


def teacher(dansur: Path) -> Hybrid:
    """SEOBNRv5, corrected by the DANSur weights at `dansur`."""
    approximant = Approximant(APPROXIMANT)
    approximant.check_installed()
    return Hybrid(approximant, DANSur(dansur))


def shipped_datasets(dansur: Path, folder: Path, jobs: int) -> list[Dataset]:
    """Build the training sets in `folder`, or read those that are already there."""
    datasets = []
    for sample in SAMPLES:
        path = folder / f"{sample.name}.h5"
        if not path.exists():
            plan = Plan(teacher(dansur), CONDITIONING, LongInspiral(APPROXIMANT) if sample.long else None)
            systems = sample_box(sample.domain, sample.size, sample.seed)
            cut = round(sample.size * (1 - VALIDATION_SHARE))
            build_dataset(path, plan, {"train": systems[:cut], "validation": systems[cut:]}, jobs=jobs)
        datasets.append(read_current(path, CONDITIONING))
    return datasets


def read_current(path: Path, conditioning: Conditioning) -> Dataset:
    """Read a training set of a rebuild, and warn if it was conditioned otherwise, as an earlier release's were."""
    dataset = read_dataset(path)
    if dataset.conditioning != conditioning:
        warnings.warn(
            f"{path} was made for another release's model. Delete it, or choose another folder, to get this one's",
            stacklevel=2,
        )
    return dataset
