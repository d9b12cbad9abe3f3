"""`kan22 dataset`, `train`, `study` and `rebuild`."""

from __future__ import annotations

import argparse
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from .._calls.checks import number
from .._domain import Domain
from .._model import load_model
from . import simulations
from .memory import check_memory
from .options import BOX, box_of, refuse, whole_number

if TYPE_CHECKING:
    from kan_approximant.training.data.building import Plan
    from kan_approximant.training.fit.higher.recipe import ModeRecipe
    from kan_approximant.training.fit.recipe import Recipe

FEWEST_SYSTEMS, CATALOG_FIT_SYSTEMS = 16, 355
PRESETS = ("fast", "paper", "shipped")
LARGEST_SEED = 2.0**128
ASK_FOR_FEWER = "ask for fewer; a few thousand fill the box"


def source_name(text: str) -> str:
    return "sxs" if text.lower() == "sxs" else text


def register(subparsers: argparse._SubParsersAction) -> None:
    config, source, jobs, preset, modes = (argparse.ArgumentParser(add_help=False) for _ in range(5))
    modes.add_argument(
        "--higher-modes",
        action=argparse.BooleanOptionalAction,
        help="insist on the higher modes, or leave them out (default: take them wherever there are some)",
    )
    config.add_argument("--config", type=Path, help="a TOML file that changes the recipe or the conditioning")
    source.add_argument(
        "--source",
        type=source_name,
        default="sxs",
        help="sxs (default), a PyCBC approximant, or the file of DANSur's weights",
    )
    source.add_argument(
        "--files", nargs="+", metavar="PATH", help="simulations in the LVC format: files, folders or quoted globs"
    )
    source.add_argument("--inspiral", metavar="APPROXIMANT", help="extend each waveform down to Mf = 0.0004 with this")
    jobs.add_argument("--jobs", type=whole_number, default=1, help="processes that make waveforms (default 1)")
    preset.add_argument(
        "--preset",
        type=str.lower,
        choices=PRESETS,
        help="the recipe (default: fast; paper for a study)",
    )

    dataset = subparsers.add_parser("dataset", parents=[source, modes, config, jobs], help="write a training set")
    dataset.add_argument("output", type=Path, help="the file to write: HDF5, or .npz with --precessing")
    dataset.add_argument(
        "--count",
        type=whole_number,
        help="sample this many systems from a box, in place of the catalog's; or take this many precessing simulations",
    )
    dataset.add_argument("--max-q", type=float, help="the box's mass ratio (default 8)")
    dataset.add_argument("--max-spin", type=float, help="the box's spin (default 0.8)")
    dataset.add_argument("--seed", type=whole_number, help="of the box's sample (default 0)")
    dataset.add_argument(
        "--precessing",
        action="store_true",
        help="tilted spins: sxs, --files, SEOBNRv5PHM, IMRPhenomTPHM, NRSur7dq2, NRSur7dq4 or the single-spin runs",
    )
    dataset.set_defaults(run=run_dataset, extra="training")

    train = subparsers.add_parser("train", parents=[preset, modes, config], help="fit a model to training sets")
    train.add_argument("datasets", type=Path, nargs="+", help="one or more training sets")
    train.add_argument("-o", "--output", type=Path, required=True, help="the model file to write")
    train.add_argument("--seed", type=whole_number, help="in place of the recipe's")
    train.add_argument(
        "--base",
        metavar="MODEL",
        help="the model to --refine, or to fit precessing sets alone on (default: the default model)",
    )
    train.add_argument(
        "--refine", action="store_true", help="move the base towards a few runs, aligned or precessing, and only there"
    )
    train.set_defaults(run=run_train, extra="training")

    study = subparsers.add_parser(
        "study", parents=[source, preset, modes, config, jobs], help="run the paper's whole study"
    )
    study.add_argument("folder", type=Path, help="where to put the training set, model, numbers and figures")
    study.add_argument("--resolution", nargs="+", default=[], metavar="ID", help="compare these, not a sample of 50")
    study.add_argument("--precessing", action="store_true", help="learn precession instead, from sxs or --files")
    study.add_argument("--count", type=whole_number, help="with --precessing: this many well-spread simulations")
    study.add_argument("--base", metavar="MODEL", help="with --precessing: the model to fit on (default: the default)")
    # Abbreviations that worked before --precessing and --count came.
    study.add_argument("--p", "--pr", "--pre", dest="preset", type=str.lower, choices=PRESETS, help=argparse.SUPPRESS)
    study.add_argument("--c", "--co", dest="config", type=Path, help=argparse.SUPPRESS)
    study.set_defaults(run=run_study, extra="training")

    rebuild = subparsers.add_parser(
        "rebuild", parents=[modes, jobs], help="train the shipped model again; needs pyseobnr"
    )
    rebuild.add_argument("dansur", type=Path, help="the file of DANSur's weights")
    rebuild.add_argument("folder", type=Path, help="where to put the training sets, kan22.npz and kanhm.npz")
    rebuild.add_argument(
        "--single-spin", type=Path, metavar="RUNS", help="the file of single-spin runs: adds precession, as kanphm.npz"
    )
    rebuild.set_defaults(run=run_rebuild, extra="training")


def run_dataset(options: argparse.Namespace) -> None:
    if options.precessing:
        _precessing_dataset(options)
        return
    if options.files:
        _aligned_files_dataset(options)
        return
    box = _box(options)
    from kan_approximant.training import jobs, preflight
    from kan_approximant.training.data.dataset import DATASET_FORMAT
    from kan_approximant.training.fit.config import read_config

    conditioning = read_config(options.config).conditioning
    preflight.check_dataset_output(options.output)
    plan = jobs.plan_for(
        options.source, conditioning, options.inspiral, at_catalog=box is None, higher=options.higher_modes
    )
    _check_workers(plan, options.jobs)
    if box is None:
        jobs.catalog_dataset(options.output, plan, options.jobs)
    else:
        size = preflight.dataset_bytes(plan, options.count)
        check_memory(preflight.COPIES_WHILE_WRITING * size, f"--count {options.count}", ASK_FOR_FEWER)
        _check_size(options.count, size, DATASET_FORMAT.max_bytes)
        jobs.box_dataset(options.output, plan, box, options.count, options.seed or 0, options.jobs)


def run_train(options: argparse.Namespace) -> None:
    from kan_approximant.training import jobs, precession, preflight
    from kan_approximant.training.fit.config import read_config

    if any(options.output.resolve() == path.resolve() for path in options.datasets):
        raise ValueError(f"--output {options.output} would overwrite a training set")
    config = read_config(options.config, options.preset)
    recipe = config.recipe
    if options.seed is not None:
        number("--seed", options.seed, 0, LARGEST_SEED)
        recipe = replace(recipe, seed=options.seed)
    preflight.check_model_output(options.output)
    tilted_paths = [path for path in options.datasets if precession.is_precessing_set(path)]
    size = sum(path.stat().st_size for path in options.datasets if path.is_file() and path not in tilted_paths)
    check_memory(2 * size, f"reading {size / 1e9:.3g} GB of training sets", "name fewer, or make smaller ones")
    datasets = [preflight.training_set_at(path) for path in options.datasets if path not in tilted_paths]
    tilted = precession.training_sets_at(tilted_paths)
    if tilted:
        simulations.check_fit(sum(len(dataset.splits["train"]) for dataset in tilted), options.output)
    if options.refine:
        simulations.run_refine(options, datasets, tilted, config.precession)
        return
    if options.base is not None and datasets:
        raise ValueError(
            f"--base {options.base} is for precessing sets alone, or for --refine: aligned ones make their own base"
        )

    def add_precession(base: Path) -> None:
        if tilted:
            precession.train(base, tilted, config.precession, options.output)

    if not datasets:
        add_precession(Path(load_model(options.base).path))
        return
    modes = jobs.modes_recipe(datasets, config, options.higher_modes)
    if tilted and not modes:
        raise ValueError(
            "precession is fitted on top of the higher modes, which this fit would lack. Add a set that has them,"
            " or name the precessing sets alone, with a --base"
        )
    systems = sum(len(dataset.splits[split]) for dataset in datasets for split in ("train", "validation"))
    _check_fit(recipe, modes, systems)
    jobs.train(datasets, recipe, options.output, options.output.stem, modes, add_precession)


def run_study(options: argparse.Namespace) -> None:
    if options.precessing:
        simulations.run_study(options)
        return
    refuse(options, ("files", "count", "base"), "for the paper's study: add --precessing")
    from kan_approximant.training import jobs, preflight
    from kan_approximant.training.fit.config import read_config
    from kan_approximant.training.study.study import one_rank_more

    config = read_config(options.config, options.preset, default="paper")
    preflight.check_study_folder(options.folder)
    _check_fit(one_rank_more(config.recipe), config.higher_modes, CATALOG_FIT_SYSTEMS)
    if config.recipe.optimiser == "adam":
        import torch  # noqa: F401  Its absence should show now, not after the downloads.
    import matplotlib  # noqa: F401

    plan = jobs.plan_for(
        options.source, config.conditioning, options.inspiral, at_catalog=True, higher=options.higher_modes
    )
    _check_workers(plan, options.jobs)
    jobs.study(options.folder, plan, config, options.resolution, options.jobs, options.higher_modes)


def run_rebuild(options: argparse.Namespace) -> None:
    from kan_approximant.training import jobs, precession, preflight
    from kan_approximant.training.data import shipped
    from kan_approximant.training.data.building import Plan
    from kan_approximant.training.fit.config import read_config

    config, systems = read_config(None, "shipped"), sum(sample.size for sample in shipped.SAMPLES)
    preflight.check_rebuild_folder(options.folder)
    _check_workers(Plan(preflight.dansur_at(options.dansur), shipped.CONDITIONING), options.jobs)
    _check_fit(config.recipe, config.higher_modes, systems, "run it where there is more")
    if options.single_spin:
        if options.higher_modes is False:
            raise ValueError("--single-spin adds precession, which needs the higher modes: drop --no-higher-modes")
        precession.check_rebuild(options.single_spin, options.folder)

    def add_precession(base: Path) -> None:
        if options.single_spin:
            precession.rebuild(base, options.single_spin, options.folder, config.precession, options.jobs)

    jobs.rebuild(options.dansur, options.folder, config, options.jobs, options.higher_modes, add_precession)


def _aligned_files_dataset(options: argparse.Namespace) -> None:
    from kan_approximant.training import catalogs, preflight
    from kan_approximant.training.fit.config import read_config

    simulations.check_one_source(options)
    refuse(options, ("count", "seed"), "for aligned-spin --files, which are all taken")
    conditioning, box = read_config(options.config).conditioning, box_of(options)
    preflight.check_dataset_output(options.output)
    plan = catalogs.aligned_plan(options.files, conditioning, options.inspiral, options.higher_modes)
    _check_workers(plan, options.jobs)
    catalogs.aligned_dataset(options.output, plan, box, options.jobs)


def _precessing_dataset(options: argparse.Namespace) -> None:
    from kan_approximant.training import precession
    from kan_approximant.training.data.precessing.dataset import PRECESSING_FORMAT, RECORD_BYTES
    from kan_approximant.training.sources.precessing.approximants import PRECESSING_APPROXIMANTS, SURROGATE_LIMITS

    refuse(options, ("inspiral", "config"), "with --precessing")
    if options.files or options.source == "sxs":
        simulations.run_dataset(options)
        return
    if options.source.endswith(".npz"):
        if options.count is not None:
            raise ValueError(f"--count {options.count} needs a --source that can be sampled; the runs are fixed")
        precession.runs_dataset(options.output, Path(options.source))
        return
    if options.count is None:
        raise ValueError(
            f"--precessing needs a --count and one of {', '.join(PRECESSING_APPROXIMANTS)} as --source;"
            " or simulations: sxs, --files, or as --source the file of single-spin runs"
        )
    box = _box(options, SURROGATE_LIMITS.get(options.source, BOX))
    assert box is not None
    _check_size(options.count, options.count * RECORD_BYTES, PRECESSING_FORMAT.max_bytes)
    precession.box_dataset(options.output, options.source, box, options.count, options.seed or 0, options.jobs)


def _box(options: argparse.Namespace, default: Domain = BOX) -> Domain | None:
    """The box that `dataset` is to sample, or None for the catalog's systems."""
    if options.count is None:
        for name in ("max_q", "max_spin", "seed"):
            if getattr(options, name) is not None:
                flag = name.replace("_", "-")
                warnings.warn(f"--{flag} has no effect without --count: the systems are the catalog's", stacklevel=2)
        return None
    if options.source == "sxs":
        raise ValueError(f"--count {options.count} needs a --source that can be sampled; the SXS simulations are fixed")
    number("--count", options.count, FEWEST_SYSTEMS)
    number("--seed", options.seed or 0, 0, LARGEST_SEED)
    return box_of(options, default)


def _check_size(count: int, size: float, limit: float) -> None:
    if size > limit:
        raise ValueError(
            f"--count {count} would pass the limit of {limit / 1e9:.3g} GB on a training set: {ASK_FOR_FEWER}"
        )


def _check_workers(plan: Plan, jobs: int) -> None:
    from kan_approximant.training.preflight import transform_bytes

    choices = plan.conditioning
    cause = f"--jobs {jobs}, with step = {choices.step:g} and padding = {choices.padding:g},"
    check_memory(transform_bytes(plan, max(jobs, 1)), cause, "lower --jobs or the padding, or raise the step")


def _check_fit(
    recipe: Recipe,
    modes: ModeRecipe | None,
    systems: int,
    advice: str = "lower those in --config, or use fewer systems",
) -> None:
    from kan_approximant.training.preflight import fit_bytes, mode_fit_bytes

    sizes = ", ".join(
        f"{name} = {getattr(recipe, name)}" for name in ("n_u", "n_w", "n_eta", "n_chi", "phase_rank", "amplitude_rank")
    )
    check_memory(fit_bytes(recipe, systems), f"a fit of {systems} systems with {sizes}", advice)
    if modes:
        sizes = ", ".join(f"{name} = {getattr(modes, name)}" for name in ("n_s", "n_eta", "n_chi", "rank"))
        check_memory(mode_fit_bytes(modes, systems), f"a fit of the higher modes with {sizes}", advice)
