"""What the training commands do, once their arguments are parsed."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path

from kan_approximant._domain import Domain
from kan_approximant._files.atomic import replacing

from .data.building import Plan, build_dataset
from .data.conditioning import Conditioning
from .data.dataset import Dataset, gathered, read_dataset
from .data.inspiral import LongInspiral
from .fit.export import export, network_of
from .fit.fitting import Fit
from .fit.recipe import Recipe
from .sources.approximant import Approximant
from .sources.dansur import DANSUR_DOMAIN, DANSur
from .sources.strain import Source
from .sources.systems import System, sample_box
from .study.evaluation import mismatches, summary
from .study.sensitivity import resolution_study, stratified

RESOLUTION_SYSTEMS = 50
HELD_OUT_SHARE = 0.125  # of a sampled box, for validation and again for the test


def plan_for(source: str, conditioning: Conditioning, inspiral: str | None, *, at_catalog: bool) -> Plan:
    """`source` is "sxs", the path of DANSur's weights, or an approximant's name."""
    chosen: Source
    if inspiral:
        Approximant(inspiral).check_installed()
    if source == "sxs":
        from .sources.simulations import SXS

        chosen = SXS()
    elif source.endswith((".npz", ".pt")):
        chosen = DANSur(source)
    else:
        chosen = Approximant(source)
        chosen.check_installed()
    if at_catalog and source != "sxs":
        from .sources.simulations import StandIn

        chosen = StandIn(chosen)
    return Plan(chosen, conditioning, LongInspiral(inspiral) if inspiral else None)


def catalog_dataset(path: Path, plan: Plan, jobs: int) -> Dataset:
    """A training set at the catalog's parameters, in the paper's split."""
    from .data.split import partition
    from .sources.catalog import select
    from .sources.simulations import SXS

    selection = select()
    if isinstance(plan.source, SXS):
        plan.source.require_available(selection.systems)
    return build_dataset(path, plan, partition(selection.systems), left_out=selection.dropped, jobs=jobs)


def box_dataset(path: Path, plan: Plan, domain: Domain, count: int, seed: int, jobs: int) -> Dataset:
    """A training set that samples a box, with its faces and corners."""
    if isinstance(plan.source, DANSur) and not System("", domain.mass_ratio, domain.spin, 0.0).within(DANSUR_DOMAIN):
        raise ValueError(f"the box ({domain}) is past DANSur's limits: {DANSUR_DOMAIN}")
    systems, held_out = sample_box(domain, count, seed), max(round(HELD_OUT_SHARE * count), 1)
    splits = {
        "train": systems[: -2 * held_out],
        "validation": systems[-2 * held_out : -held_out],
        "test": systems[-held_out:],
    }
    return build_dataset(path, plan, splits, jobs=jobs)


def train(datasets: Sequence[Dataset], recipe: Recipe, output: Path, name: str) -> None:
    """Fit, write the model, and then print its mismatches. A killed run resumes from a checkpoint beside `output`."""
    fit, checkpoint = Fit(datasets, recipe), output.with_suffix(".checkpoint.npz")
    network = network_of(fit, fit.run(checkpoint=checkpoint).residuals)
    export(output, fit, network, name, recipe.seed)
    checkpoint.unlink()
    print(f"wrote {output}; flat-noise mismatch against its own source:")
    for split in ("validation", "test", "stress"):
        if records := gathered(datasets, split):
            print(_scores(split, summary(mismatches(network, records))))


def study(folder: Path, plan: Plan, recipe: Recipe, resolution: Sequence[str], jobs: int) -> None:
    """From the catalog to a model, `study.json` and the figures, in `folder`."""
    from .sources.catalog import system_of
    from .sources.simulations import SXS
    from .study.study import run_study

    compared = [system_of(name) for name in resolution]
    path = folder / "training-set.h5"
    if path.exists() and not path.with_name(path.name + ".parts").exists():
        dataset = read_dataset(path)
        if (dataset.description, dataset.conditioning) != (plan.description, plan.conditioning):
            raise ValueError(
                f"{path} was made from another source or conditioning: delete it, or choose another folder"
            )
    else:
        dataset = catalog_dataset(path, plan, jobs)
    report = run_study(dataset, plan.source, recipe, folder)
    if not compared and isinstance(plan.source, SXS):
        compared = stratified(
            [r.system for r in dataset.splits["train"] + dataset.splits["validation"]], RESOLUTION_SYSTEMS
        )
    report["resolution"] = resolution_study(SXS(), SXS(levels_down=1), compared, plan.conditioning)
    with replacing(folder / "study.json") as scratch:
        scratch.write_text(json.dumps(report, indent=1) + "\n", encoding="utf-8")

    print(f"wrote model.npz, study.json and the figures to {folder}")
    print(
        f"seed {report['seed']}, {report['pruning']['terms']} terms; flat-noise mismatch against {dataset.description}:"
    )
    for split in ("test", "stress"):
        if split in report:
            print(_scores(split, report[split]))
    print(f"resolutions compared for {len(report['resolution']['systems'])} of {len(compared)} simulations")


def _scores(split: str, scores: dict[str, float]) -> str:
    return "  {:<11}{count:>4} systems  median {median:.2e}  90% {p90:.2e}  worst {worst:.2e}".format(split, **scores)
