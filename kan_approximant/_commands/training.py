"""`kan22 dataset`, `train`, `study` and `rebuild`."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from .._calls.checks import number
from .._domain import WIDEST_DOMAIN, Domain

FEWEST_SYSTEMS = 16


def register(subparsers: argparse._SubParsersAction) -> None:
    config, source, jobs, preset = (argparse.ArgumentParser(add_help=False) for _ in range(4))
    config.add_argument("--config", type=Path, help="a TOML file that changes the recipe or the conditioning")
    source.add_argument(
        "--source", default="sxs", help="sxs (default), a PyCBC approximant, or the file of DANSur's weights"
    )
    source.add_argument("--inspiral", metavar="APPROXIMANT", help="extend each waveform down to Mf = 0.0004 with this")
    jobs.add_argument("--jobs", type=int, default=1, help="processes that make waveforms (default 1)")
    preset.add_argument(
        "--preset", choices=("fast", "paper", "shipped"), help="the recipe (default: fast; paper for a study)"
    )

    dataset = subparsers.add_parser("dataset", parents=[source, config, jobs], help="write a training set")
    dataset.add_argument("output", type=Path, help="the HDF5 file to write")
    dataset.add_argument("--count", type=int, help="sample this many systems from a box, in place of the catalog's")
    dataset.add_argument("--max-q", type=float, default=8.0, help="the box's mass ratio (default 8)")
    dataset.add_argument("--max-spin", type=float, default=0.8, help="the box's spin (default 0.8)")
    dataset.add_argument("--seed", type=int, default=0, help="of the box's sample (default 0)")
    dataset.set_defaults(run=run_dataset, extra="training")

    train = subparsers.add_parser("train", parents=[preset, config], help="fit a model to training sets")
    train.add_argument("datasets", type=Path, nargs="+", help="one or more training sets")
    train.add_argument("-o", "--output", type=Path, required=True, help="the model file to write")
    train.add_argument("--seed", type=int, help="in place of the recipe's")
    train.set_defaults(run=run_train, extra="training")

    study = subparsers.add_parser("study", parents=[source, preset, config, jobs], help="run the paper's whole study")
    study.add_argument("folder", type=Path, help="where to put the training set, model, numbers and figures")
    study.add_argument("--resolution", nargs="+", default=[], metavar="ID", help="compare these, not a sample of 50")
    study.set_defaults(run=run_study, extra="training")

    rebuild = subparsers.add_parser("rebuild", parents=[jobs], help="train the shipped model again; needs pyseobnr")
    rebuild.add_argument("dansur", type=Path, help="the file of DANSur's weights")
    rebuild.add_argument("folder", type=Path, help="where to put the training sets and kan22.npz")
    rebuild.set_defaults(run=run_rebuild, extra="training")


def run_dataset(options: argparse.Namespace) -> None:
    from kan_approximant.training import jobs
    from kan_approximant.training.fit.config import read_config

    conditioning = read_config(options.config).conditioning
    plan = jobs.plan_for(options.source, conditioning, options.inspiral, at_catalog=options.count is None)
    if options.count is None:
        dataset = jobs.catalog_dataset(options.output, plan, options.jobs)
    elif options.source == "sxs":
        raise ValueError(f"--count {options.count} needs a --source that can be sampled; the SXS simulations are fixed")
    else:
        number("--count", options.count, FEWEST_SYSTEMS)
        number("--seed", options.seed, 0)
        number("--max-q", options.max_q, 1.0, WIDEST_DOMAIN.mass_ratio)
        number("--max-spin", options.max_spin, 0.0, WIDEST_DOMAIN.spin)
        box = Domain(options.max_q, options.max_spin)
        dataset = jobs.box_dataset(options.output, plan, box, options.count, options.seed, options.jobs)
    counts = ", ".join(f"{len(records)} {name}" for name, records in dataset.splits.items())
    print(f"wrote {options.output}: {counts}; {len(dataset.left_out)} left out")


def run_train(options: argparse.Namespace) -> None:
    from kan_approximant.training import jobs
    from kan_approximant.training.data.dataset import read_dataset
    from kan_approximant.training.fit.config import read_config

    if any(options.output.resolve() == path.resolve() for path in options.datasets):
        raise ValueError(f"--output {options.output} would overwrite a training set")
    recipe = read_config(options.config, options.preset).recipe
    recipe = recipe if options.seed is None else replace(recipe, seed=options.seed)
    jobs.train([read_dataset(path) for path in options.datasets], recipe, options.output, options.output.stem)


def run_study(options: argparse.Namespace) -> None:
    from kan_approximant.training import jobs
    from kan_approximant.training.fit.config import read_config

    config = read_config(options.config, options.preset, default="paper")
    plan = jobs.plan_for(options.source, config.conditioning, options.inspiral, at_catalog=True)
    jobs.study(options.folder, plan, config.recipe, options.resolution, options.jobs)


def run_rebuild(options: argparse.Namespace) -> None:
    from kan_approximant.training import jobs
    from kan_approximant.training.data.shipped import shipped_datasets
    from kan_approximant.training.fit.recipe import PRESETS

    datasets = shipped_datasets(options.dansur, options.folder, options.jobs)
    jobs.train(datasets, PRESETS["shipped"], options.folder / "kan22.npz", "kan22")
