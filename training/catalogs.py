"""What the training commands do with precessing SXS simulations, and with files of the LVC format."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from kan_approximant._domain import Domain
from kan_approximant._files.atomic import discard_partials, write_json
from kan_approximant._files.kinds import JSON, PNG, check_output
from kan_approximant._files.model_file import read_model

from . import precession
from .data.building import Plan, build_dataset
from .data.conditioning import Conditioning
from .data.inspiral import LongInspiral
from .data.parts import parts_of, say_left_out, unfinished
from .data.precessing.dataset import PRECESSING_FORMAT, RECORD_BYTES, PrecessingDataset, read_precessing
from .data.precessing.simulations import SimulationPlan, simulations_dataset
from .data.precessing.split import spread
from .data.split import FEWEST_CLUSTERS, clusters, partition
from .fit.precession.export import check_base
from .fit.precession.recipe import PrecessionRecipe
from .preflight import check_dataset_output, check_model_output
from .reports import report_dataset, report_precessing_dataset, report_precession_study
from .sources.approximant import Approximant
from .sources.downloads import cache_folder, fetch, not_cached
from .sources.lvc.collection import LVCFiles
from .sources.precessing.catalog import EARLIER_CUTS, PrecessingSXS, select_precessing
from .sources.precessing.systems import PrecessingSystem
from .study.precession import study_of

# What the folder of a precessing study holds. None is a name of the aligned study's.
TRAINING_SET, MODEL, REPORT, FIGURE = "precessing-set.npz", "kanphm.npz", "precession.json", "precession.png"
SECONDS_A_MEGABYTE = 0.17  # of one core, to make a record; measured on stand-ins of the real size
READER_BYTES = 6e8  # a process with sxs, its table and one waveform; rounded up from measured peaks
COPIES_ON_DISK = 3  # while a set is written: its parts, its arrays in scratch files, and the set


class Choice(NamedTuple):
    """The simulations that a request comes to, and by name the reasons for the files that cannot teach."""

    source: PrecessingSXS | LVCFiles
    splits: dict[str, list[PrecessingSystem]]
    left_out: dict[str, str]

    @property
    def systems(self) -> list[PrecessingSystem]:
        return [system for split in self.splits.values() for system in split]


def choose(files: Sequence[str] | None, box: Domain, count: int | None) -> Choice:
    """`count` well-spread precessing simulations, or all: of `files` within `box`, or else of the SXS catalog."""
    if files is None:
        if not (systems := select_precessing().systems):
            raise ValueError("no precessing simulation of the catalog passes the cuts: see kan22 catalog --precessing")
        return Choice(PrecessingSXS(), spread(systems, count), {})
    source = LVCFiles.named(files)
    systems, left_out = _selected(source, box, precessing=True)
    return Choice(source, spread(systems, count), left_out)


def reading_bytes(jobs: int) -> float:
    """The memory that reading simulations adds to this process's, however many they are."""
    return max(jobs, 1) * READER_BYTES


def writing_bytes(count: int) -> float:
    """The most disk that making a training set takes."""
    return COPIES_ON_DISK * RECORD_BYTES * count


def cost_of(systems: Sequence[PrecessingSystem]) -> str:
    """What these simulations of the catalog take, from its table and the sizes of the cached files."""
    files = [file for system in systems for file in PrecessingSXS().files(system)]
    total = sum(file.size or 0 for file in files)
    cached = sum(file.size or 0 for file in files if file.path.is_file() and file.path.stat().st_size == file.size)
    return (
        f"{len(systems)} simulations are {total / 1e9:.3g} GB of strain, of which {(total - cached) / 1e9:.3g} GB are"
        f" still to be downloaded to {cache_folder()}. Reading them takes about"
        f" {max(SECONDS_A_MEGABYTE * total / 6e7, 1):.0f} min of one core, which --jobs divides. The training set takes"
        f" {math.ceil(len(systems) * RECORD_BYTES / 1e6)} MB of disk, and scratch files up to"
        f" {math.ceil(precession.scratch_bytes(len(systems)) / 1e6)} MB more. Each process needs about"
        f" {max(READER_BYTES, precession.FIT_BYTES) / 1e9:.1f} GB of memory, whatever the number of simulations."
        " --count chooses a well-spread subset"
    )


def precessing_dataset(path: Path, choice: Choice, jobs: int) -> PrecessingDataset:
    """Say what it costs, download what is missing, and write the training set. A killed run resumes."""
    source = choice.source
    if isinstance(source, PrecessingSXS):
        waiting = unfinished(path, SimulationPlan(source), choice.systems)
        print(cost_of(choice.systems), file=sys.stderr)
        needs = [source.files(system) for system in waiting]
        missing, stopped = fetch(file for files in needs for file in files)
        if stopped:
            lacking = sum(any(file in missing for file in files) for files in needs)
            raise not_cached(f"{lacking} of {len(needs)} waveforms are", stopped)
    dataset = simulations_dataset(path, source, choice.splits, choice.left_out, jobs)
    report_precessing_dataset(path, dataset)
    return dataset


def aligned_plan(files: Sequence[str], conditioning: Conditioning, inspiral: str | None, higher: bool | None) -> Plan:
    if inspiral:
        Approximant(inspiral).check_installed()
    return Plan(LVCFiles.named(files), conditioning, LongInspiral(inspiral) if inspiral else None, higher is not False)


def aligned_dataset(path: Path, plan: Plan, box: Domain, jobs: int) -> None:
    """A training set of the files without in-plane spin, split as the paper splits the catalog if they are enough."""
    assert isinstance(plan.source, LVCFiles)
    systems, left_out = _selected(plan.source, box, precessing=False)
    aligned = [system.aligned for system in systems]
    if len(clusters(aligned)) >= FEWEST_CLUSTERS:
        splits = partition(aligned)
    else:  # for --refine, which needs no validation set
        splits = {name: [system.aligned for system in split] for name, split in spread(systems).items()}
    report_dataset(path, build_dataset(path, plan, splits, left_out=left_out, jobs=jobs), plan)


def check_study(folder: Path, base: Path) -> None:
    network, description, _ = read_model(base)
    check_base(network, description.id)
    check_dataset_output(folder / TRAINING_SET, PRECESSING_FORMAT)
    check_model_output(folder / MODEL)
    check_output(folder / REPORT, JSON)
    check_output(folder / FIGURE, PNG)


def study(folder: Path, choice: Choice, base: Path, recipe: PrecessionRecipe, jobs: int) -> None:
    """From simulations to a precessing part on the model `base`, its scores and its figure, in `folder`."""
    path, before = folder / TRAINING_SET, read_model(base)
    if not choice.splits["test"]:
        raise ValueError(f"{len(choice.systems)} simulations leave none to hold out: a study needs more")
    dataset = _finished(path, choice) or precessing_dataset(path, choice, jobs)
    precession.train(base, [dataset], recipe, folder / MODEL)
    report = study_of(dataset, before[:2], read_model(folder / MODEL)[:2], folder / FIGURE)
    write_json(folder / REPORT, report)
    for name in (REPORT, FIGURE):
        discard_partials(folder / name)
    report_precession_study(f"{MODEL}, {REPORT} and {FIGURE} to {folder}", report)


def _finished(path: Path, choice: Choice) -> PrecessingDataset | None:
    """The training set of an earlier run, if it is whole and of just these simulations. A user's files may change."""
    if not path.exists() or parts_of(path).exists() or isinstance(choice.source, LVCFiles):
        return None
    dataset = read_precessing(path)
    names = {record.system.name for split in dataset.splits.values() for record in split} | set(dataset.left_out)
    same = names == {system.name for system in choice.systems} or names == _chosen_earlier(len(choice.systems))
    return dataset if same and dataset.description == choice.source.description else None


def _chosen_earlier(count: int) -> set[str]:
    """What the same request came to under the cuts of an earlier release."""
    systems = select_precessing(cuts=EARLIER_CUTS).systems
    return {system.name for split in spread(systems, count).values() for system in split} if systems else set()


def _selected(source: LVCFiles, box: Domain, *, precessing: bool) -> tuple[list[PrecessingSystem], dict[str, str]]:
    systems, left_out = source.select(box, precessing=precessing)
    say_left_out(left_out)
    if not systems:
        raise ValueError(f"none of the {len(left_out)} files is usable")
    return systems, left_out
