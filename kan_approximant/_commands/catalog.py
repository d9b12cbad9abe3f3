"""`kan22 catalog`: the paper's selection and split of the SXS catalog, and those of its precessing simulations."""

from __future__ import annotations

import argparse
from collections.abc import Mapping

from .options import refuse, whole_number
from .simulations import count_of


def register(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("catalog", help="select and split SXS catalog v3.0.0; needs only its table")
    parser.add_argument("--list", action="store_true", help="also print each simulation with its set and parameters")
    parser.add_argument("--precessing", action="store_true", help="those with tilted spins, and what they would cost")
    parser.add_argument("--count", type=whole_number, help="with --precessing: this many, well spread")
    parser.set_defaults(run=run, extra="training")


def run(options: argparse.Namespace) -> None:
    if options.precessing:
        _precessing(options)
        return
    refuse(options, ("count",), "for the paper's selection: add --precessing")
    from kan_approximant.training.data.split import CLUSTER_DISTANCE, clusters, partition
    from kan_approximant.training.sources.catalog import select

    selection = select()
    _print_cuts(selection.total, selection.cuts)
    for name, reason in selection.dropped.items():
        print(f"{1:>6} dropped: {name} {reason}")
    groups, splits = clusters(selection.systems), partition(selection.systems)
    print(f"{len(selection.systems)} systems in {len(groups)} clusters (scaled distance under {CLUSTER_DISTANCE:g})")
    for name, systems in splits.items():
        print(f"{len(systems):>6} {name}")
    for name, systems in splits.items() if options.list else ():
        for system in systems:
            print(f"{system.name} {name:<10} q {system.q:.4f} chi1 {system.chi1:+.4f} chi2 {system.chi2:+.4f}")


def _precessing(options: argparse.Namespace) -> None:
    from kan_approximant.training.catalogs import cost_of
    from kan_approximant.training.data.precessing.split import spread
    from kan_approximant.training.sources.precessing.catalog import select_precessing

    count, selection = count_of(options), select_precessing()
    _print_cuts(selection.total, selection.cuts)
    splits = spread(selection.systems, count) if selection.systems else {}
    for name, systems in splits.items():
        print(f"{len(systems):>6} {name}")
    print(cost_of([system for systems in splits.values() for system in systems]))
    for name, systems in splits.items() if options.list else ():
        for system in sorted(systems):
            first, second = (" ".join(f"{part:+.4f}" for part in spin) for spin in (system.chi1, system.chi2))
            print(f"{system.name} {name:<5} q {system.q:.4f} chi1 {first} chi2 {second} at Mf {system.x_ref:.5f}")


def _print_cuts(total: int, cuts: Mapping[str, int]) -> None:
    from kan_approximant.training.sources.catalog import TAG

    print(f"SXS catalog {TAG}: {total} simulations")
    for reason, count in cuts.items():
        print(f"{count:>6} left out: {reason}")
    print(f"{total - sum(cuts.values())} selected")
