"""The training data of the higher modes that the package ships."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from kan_approximant._domain import Domain

from ..sources.approximant import Approximant
from ..sources.dansur import DANSUR_DOMAIN
from ..sources.mode_teacher import ModeTeacher
from ..sources.systems import sample_box
from .building import Plan, build_dataset
from .dataset import Dataset
from .shipped import APPROXIMANT, CONDITIONING, LIMITS, VALIDATION_SHARE, Sample, read_current, teacher

# Post-Newtonian theory takes over below each record, so these can be shorter and coarser than those of (2,2).
MODE_APPROXIMANT = Approximant(APPROXIMANT, start=0.004, step=1.0)
MODE_CONDITIONING = replace(CONDITIONING, step=1.0, turn_on=2500.0, padding=1.0)

MODE_SAMPLES = (
    Sample("modes-inner", DANSUR_DOMAIN, seed=21, size=700, long=False),
    Sample("modes-outer", LIMITS, seed=22, size=560, long=False),
    Sample("modes-near-equal", Domain(2.0, 0.8), seed=23, size=140, long=False),
)


def mode_teacher(dansur: Path, start: float = MODE_APPROXIMANT.start) -> ModeTeacher:
    """The teacher of all seven modes from Mf = `start` of (2,2), with the DANSur weights at `dansur`."""
    return ModeTeacher(replace(teacher(dansur), approximant=replace(MODE_APPROXIMANT, start=start)))


def shipped_mode_datasets(dansur: Path, folder: Path, jobs: int) -> list[Dataset]:
    """Build the training sets in `folder`, or read those that are already there."""
    datasets = []
    for sample in MODE_SAMPLES:
        path = folder / f"{sample.name}.h5"
        if not path.exists():
            systems = sample_box(sample.domain, sample.size, sample.seed)
            cut = round(sample.size * (1 - VALIDATION_SHARE))
            plan = Plan(mode_teacher(dansur), MODE_CONDITIONING, higher=True)
            build_dataset(path, plan, {"train": systems[:cut], "validation": systems[cut:]}, jobs=jobs)
        datasets.append(read_current(path, MODE_CONDITIONING))
    return datasets
