"""`kan22 dataset`, `study` and `train --refine` for simulations: those of the SXS catalog, or LVC-format files."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from .._calls.checks import number
from .._domain import Domain
from .._model import Model, load_model
from .memory import check_disk, check_memory
from .options import BOX, box_of, refuse

if TYPE_CHECKING:
    from kan_approximant.training.catalogs import Choice
    from kan_approximant.training.data.dataset import Dataset
    from kan_approximant.training.data.precessing.dataset import PrecessingDataset
    from kan_approximant.training.fit.precession.recipe import PrecessionRecipe


def count_of(options: argparse.Namespace) -> int | None:
    return None if options.count is None else int(number("--count", options.count, 1))


def check_one_source(options: argparse.Namespace) -> None:
    if options.source != "sxs":
        raise ValueError(f"--source {options.source} and --files each name the waveforms: give only one")


def run_dataset(options: argparse.Namespace) -> None:
    from kan_approximant.training import catalogs, preflight
    from kan_approximant.training.data.precessing.dataset import PRECESSING_FORMAT

    check_one_source(options)
    refuse(options, ("seed",), "for simulations, whose subset is always the same")
    if not options.files:
        refuse(options, ("max_q", "max_spin"), f"for the SXS catalog, whose box is the paper's ({BOX})")
    preflight.check_dataset_output(options.output, PRECESSING_FORMAT)
    catalogs.precessing_dataset(options.output, _choice(options, box_of(options), options.output), options.jobs)


def run_study(options: argparse.Namespace) -> None:
    import matplotlib  # noqa: F401  Its absence should show now, not after the downloads.

    from kan_approximant.training import catalogs
    from kan_approximant.training.fit.config import read_config

    if options.source != "sxs":
        raise ValueError(f"--source {options.source}: a precessing study takes sxs or --files; use dataset and train")
    refuse(options, ("inspiral",), "with --precessing")
    if options.resolution or options.higher_modes is False:
        raise ValueError("--resolution and --no-higher-modes have no meaning with --precessing")
    recipe, base = read_config(options.config, options.preset).precession, Path(load_model(options.base).path)
    catalogs.check_study(options.folder, base)
    choice = _choice(options, BOX, options.folder / catalogs.TRAINING_SET)
    check_fit(len(choice.splits["train"]), options.folder / catalogs.MODEL)
    catalogs.study(options.folder, choice, base, recipe, options.jobs)


def run_refine(
    options: argparse.Namespace,
    aligned: Sequence[Dataset],
    tilted: Sequence[PrecessingDataset],
    recipe: PrecessionRecipe,
) -> None:
    """The aligned runs come first, since precession is fitted on their part. Only the end result is written."""
    from kan_approximant.training import jobs, precession, preflight, reports
    from kan_approximant.training.fit.precession.export import check_base

    from .._files.model_file import write_model

    before = load_model(options.base)
    model = before._network, before._description
    if tilted:
        check_base(before._network, before.id, refine=True)
    if aligned:
        refuse(
            options, ("seed", "higher_modes"), "with --refine, which fits the modes that the base and the runs share"
        )
        model = jobs.refine(model, aligned, options.output.stem)
    if tilted:
        precession.fit(model, tilted, recipe, options.output, refine=True)
    else:
        write_model(options.output, *model)
        preflight.discard_killed_writes(options.output)
    reports.report_refinement(before, Model(options.output), aligned, tilted)


def check_fit(records: int, output: Path) -> None:
    """That a precessing fit has its memory, and its scratch space beside `output`."""
    from kan_approximant.training import precession

    check_memory(precession.FIT_BYTES, "a precessing fit", "run it where there is more")
    check_disk(precession.scratch_bytes(records), output, f"a precessing fit of {records} systems")


def _choice(options: argparse.Namespace, box: Domain, output: Path) -> Choice:
    from kan_approximant.training import catalogs

    choice = catalogs.choose(options.files, box, count_of(options))
    count = len(choice.systems)
    needed = catalogs.reading_bytes(min(options.jobs, count))
    check_memory(needed, f"reading simulations with --jobs {options.jobs}", "lower --jobs")
    check_disk(catalogs.writing_bytes(count), output, f"a training set of {count} simulations")
    return choice
