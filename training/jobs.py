"""What the training commands do, once their arguments are parsed and checked.

For `higher`, True demands the higher modes, False leaves them out, and None takes any that there are.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from kan_approximant._domain import Domain
from kan_approximant._files.atomic import write_json
from kan_approximant._files.model_file import Description
from kan_approximant._physics.network import Network

from .data.building import Plan, build_dataset
from .data.conditioning import Conditioning
from .data.dataset import FITTED, UNSEEN, Dataset, gathered, modes_in, read_dataset
from .data.inspiral import LongInspiral
from .data.parts import parts_of, unfinished
from .data.shipped import shipped_datasets
from .data.shipped_modes import shipped_mode_datasets
from .fit.config import Config
from .fit.dominant.export import export, model_id, network_of
from .fit.dominant.fitting import Fit
from .fit.dominant.refining import check_refinable, refined
from .fit.higher.export import add_higher_modes
from .fit.higher.recipe import ModeRecipe
from .fit.higher.refining import with_refined_modes
from .fit.knots import enclosing_domain
from .fit.precession.export import HEADING
from .fit.recipe import Recipe
from .preflight import REBUILT, REBUILT_WITH_MODES, checkpoint_of, dansur_at, discard_killed_writes, mode_checkpoint_of
from .reports import report_dataset, report_model, report_study
from .sources.approximant import Approximant
from .sources.dansur import DANSUR_DOMAIN, DANSur
from .sources.generators import GENERATORS, SHORT_SURROGATES
from .sources.strain import Source
from .sources.systems import System, sample_box
from .study.evaluation import held_out, mismatches, summary
from .study.study import REPORT, TRAINING_SET, conditioning_sample, run_study
from .study.whole_signal import modes_held_out, signal_mismatches

HELD_OUT_SHARE = 0.125  # of a sampled box, for validation and again for the test


def _nothing_more(model: Path) -> None:
    pass


def plan_for(
    source: str, conditioning: Conditioning, inspiral: str | None, *, at_catalog: bool, higher: bool | None = None
) -> Plan:
    """`source` is "sxs", the path of DANSur's weights, or an approximant's name."""
    chosen: Source
    kept = source in ("sxs", *GENERATORS) if higher is None else higher
    if inspiral:
        Approximant(inspiral).check_installed()
    if source == "sxs":
        from .sources.simulations import SXS

        chosen = SXS(higher=kept)
    elif source.endswith((".npz", ".pt")):
        if kept:
            raise ValueError(f"--higher-modes: DANSur has none; sxs, {', '.join(GENERATORS)} do")
        chosen = dansur_at(Path(source))
    else:
        chosen = Approximant(source, 0.0 if source in SHORT_SURROGATES else Approximant.start, higher=kept)
        chosen.check_installed()
    if at_catalog and source != "sxs":
        from .sources.simulations import StandIn

        chosen = StandIn(chosen)
    return Plan(chosen, conditioning, LongInspiral(inspiral) if inspiral else None, kept)


def catalog_dataset(path: Path, plan: Plan, jobs: int) -> None:
    """A training set at the catalog's parameters, in the paper's split."""
    from .data.split import partition
    from .sources.catalog import select

    selection = select()
    splits = partition(selection.systems)
    _download(plan, unfinished(path, plan, selection.systems), compared=())
    report_dataset(path, build_dataset(path, plan, splits, left_out=selection.dropped, jobs=jobs), plan)


def box_dataset(path: Path, plan: Plan, domain: Domain, count: int, seed: int, jobs: int) -> None:
    """A training set that samples a box, with its faces and corners."""
    if isinstance(plan.source, DANSur) and not System("", domain.mass_ratio, domain.spin, 0.0).within(DANSUR_DOMAIN):
        raise ValueError(f"the box ({domain}) is past DANSur's limits: {DANSUR_DOMAIN}")
    systems, aside = sample_box(domain, count, seed), max(round(HELD_OUT_SHARE * count), 1)
    splits = {"train": systems[: -2 * aside], "validation": systems[-2 * aside : -aside], "test": systems[-aside:]}
    report_dataset(path, build_dataset(path, plan, splits, jobs=jobs), plan)


def modes_recipe(datasets: Sequence[Dataset], config: Config, higher: bool | None) -> ModeRecipe | None:
    """The recipe for the higher modes of `datasets`, or None if they are not to be fitted."""
    with_modes = [dataset for dataset in datasets if dataset.modes]
    if not set(modes_in(gathered(datasets, "train"))) & set(modes_in(gathered(datasets, "validation"))):
        if higher:
            raise ValueError(
                "--higher-modes: the training and validation sets hold none. Make them again with `kan22 dataset`,"
                f" from one of sxs, {', '.join(GENERATORS)}"
            )
        return None
    if higher is None and (box := _box_of(with_modes)) != _box_of(datasets):
        warnings.warn(
            f"the higher modes are left out, because their training sets reach only {box}."
            " Add --higher-modes to fit them, and limit the model to that",
            stacklevel=2,
        )
        return None
    return None if higher is False else config.higher_modes


def train(
    datasets: Sequence[Dataset],
    recipe: Recipe,
    output: Path,
    name: str,
    modes: ModeRecipe | None = None,
    then: Callable[[Path], None] = _nothing_more,
) -> None:
    """Fit, write the model, and then print its mismatches. A killed run resumes from checkpoints beside `output`.

    They stay until `then`, which is given the model's file, has added what it will.
    """
    _fit_dominant(datasets, recipe, output, name)
    if modes:
        add_higher_modes(output, datasets, modes, mode_checkpoint_of(output), score=modes_held_out)
    report_model(output, datasets)
    then(output)
    discard_killed_writes(output)
    if modes:
        mode_checkpoint_of(output).unlink()
    checkpoint_of(output).unlink()


def refine(base: tuple[Network, Description], datasets: Sequence[Dataset], name: str) -> tuple[Network, Description]:
    """The model `base` with its aligned part moved towards a few records. It takes seconds, so it has no checkpoint."""
    (network, description), records = base, gathered(datasets, *FITTED)
    check_refinable(network, description, records)
    network, unseen = with_refined_modes(refined(network, records), records), gathered(datasets, *UNSEEN)
    signals = signal_mismatches(network, unseen if network.higher else [])
    sources = "; and ".join(dict.fromkeys(dataset.description for dataset in datasets))
    addition = f" The aligned part is refined on {len(records)} waveforms from {sources}."
    aligned, heading, precessing = description.trained_on.partition(HEADING)
    return network, description._replace(
        id=model_id(network, name),
        trained_on=aligned + addition + heading + precessing,
        held_out=summary(mismatches(network, unseen)) if unseen else None,
        modes_held_out=summary(signals) if len(signals) else None,
    )


def rebuild(
    dansur: Path,
    folder: Path,
    config: Config,
    jobs: int,
    higher: bool | None,
    then: Callable[[Path], None] = _nothing_more,
) -> None:
    """The shipped model's training sets, its (2,2) network, and that network with the higher modes, in `folder`."""
    datasets, dominant, whole = shipped_datasets(dansur, folder, jobs), folder / REBUILT, folder / REBUILT_WITH_MODES
    if higher is False:
        train(datasets, config.recipe, dominant, dominant.stem)
        return
    with_modes, checkpoint = shipped_mode_datasets(dansur, folder, jobs), mode_checkpoint_of(whole)
    _fit_dominant(datasets, config.recipe, dominant, dominant.stem)
    report_model(dominant, datasets)
    add_higher_modes(dominant, with_modes, config.higher_modes, checkpoint, score=modes_held_out, output=whole)
    report_model(whole, with_modes)
    then(whole)
    for finished in (checkpoint, checkpoint_of(dominant)):
        finished.unlink()


def study(folder: Path, plan: Plan, config: Config, named: Sequence[str], jobs: int, higher: bool | None) -> None:
    """From the catalog to a model, `study.json` and the figures, in `folder`.

    The resolutions of the simulations `named` are compared, or else of a sample if the catalog is the source.
    """
    from .data.split import partition
    from .sources.catalog import select, simulations, system_of
    from .sources.simulations import SXS
    from .study.resolution import resolution_study, sample_of

    path, selection = folder / TRAINING_SET, select()
    splits, compared = partition(selection.systems), [system_of(name) for name in named]
    if not compared and isinstance(plan.source, SXS):
        compared = sample_of(splits, simulations())
    if path.exists() and not parts_of(path).exists():
        dataset = read_dataset(path)
        if (dataset.description, dataset.conditioning) != (plan.description, plan.conditioning):
            raise ValueError(
                f"{path} was made from another source or conditioning: delete it, or choose another folder"
            )
        failed = _download(plan, conditioning_sample(dataset), compared, all_needed=True)
    else:
        failed = _download(plan, unfinished(path, plan, selection.systems) + splits["validation"], compared)
        dataset = build_dataset(path, plan, splits, left_out=selection.dropped, jobs=jobs)
    report_dataset(path, dataset, plan, config.recipe)

    report = run_study(dataset, plan.source, config.recipe, folder, modes_recipe([dataset], config, higher))
    report["resolution"] = resolution_study(compared, plan.conditioning)
    write_json(folder / REPORT, report)
    report_study(folder, report)
    if failed:
        raise OSError(
            f"the resolution study lacks {failed} file{'s' * (failed > 1)} that could not be downloaded."
            " The model is whole: run the same command again to complete the study"
        )


def _fit_dominant(datasets: Sequence[Dataset], recipe: Recipe, output: Path, name: str) -> None:
    """The checkpoint stays, so that a kill during the higher modes does not cost this fit."""
    fit = Fit(datasets, recipe)
    network = network_of(fit, fit.run(checkpoint=checkpoint_of(output)).residuals)
    export(output, fit, network, name, recipe.seed, held_out(network, datasets))


def _box_of(datasets: Sequence[Dataset]) -> Domain:
    return enclosing_domain([r.system for split in ("train", "validation") for r in gathered(datasets, split)])


def _download(plan: Plan, systems: Sequence[System], compared: Sequence[System], *, all_needed: bool = False) -> int:
    """Fetch, as one job, what the plan reads for `systems` and the resolution study for `compared`.

    Raises if downloads stopped short of the former, or with `all_needed` if any of those is missing. Returns the number
    of failed downloads.
    """
    from .sources.downloads import fetch, not_cached, turned_off
    from .sources.simulations import SXS
    from .study.resolution import files_of

    needs = {system: plan.source.files(system) for system in systems} if isinstance(plan.source, SXS) else {}
    missing, stopped = fetch([file for files in needs.values() for file in files] + files_of(compared))
    lacking = sum(any(file in missing for file in files) for files in needs.values())
    if lacking and (stopped or all_needed):
        raise not_cached(f"{lacking} of {len(needs)} waveforms are", stopped or "their downloads failed")
    return 0 if turned_off() else len(missing)
