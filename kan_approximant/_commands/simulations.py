"""`kan22 dataset` and `study` for precessing simulations: those of the SXS catalog, or files of the LVC format."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from .._calls.checks import number
from .._domain import Domain
from .._model import load_model
from .memory import check_memory
from .options import BOX, box_of, refuse

if TYPE_CHECKING:
    from kan_approximant.training.catalogs import Choice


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
    catalogs.precessing_dataset(options.output, _choice(options, box_of(options)), options.jobs)


def run_study(options: argparse.Namespace) -> None:
    import matplotlib  # noqa: F401  Its absence should show now, not after the downloads.

    from kan_approximant.training import catalogs, precession
    from kan_approximant.training.fit.config import read_config

    if options.source != "sxs":
        raise ValueError(f"--source {options.source}: a precessing study takes sxs or --files; use dataset and train")
    refuse(options, ("inspiral",), "with --precessing")
    if options.resolution or options.higher_modes is False:
        raise ValueError("--resolution and --no-higher-modes have no meaning with --precessing")
    recipe, base = read_config(options.config, options.preset).precession, Path(load_model(options.base).path)
    catalogs.check_study(options.folder, base)
    choice = _choice(options, BOX)
    count = len(choice.splits["train"])
    check_memory(precession.fit_bytes(count), f"a precessing fit of {count} systems", "lower --count")
    catalogs.study(options.folder, choice, base, recipe, options.jobs)


def _choice(options: argparse.Namespace, box: Domain) -> Choice:
    from kan_approximant.training import catalogs
    from kan_approximant.training.data.precessing.dataset import RECORD_BYTES
    from kan_approximant.training.preflight import COPIES_WHILE_WRITING, WORKER

    choice = catalogs.choose(options.files, box, count_of(options))
    count, workers = len(choice.systems), options.jobs if options.jobs > 1 else 0
    needed = COPIES_WHILE_WRITING * RECORD_BYTES * count + WORKER * min(workers, count)
    check_memory(needed, f"reading {count} simulations with --jobs {options.jobs}", "lower --count or --jobs")
    return choice
