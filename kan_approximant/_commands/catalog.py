"""`kan22 catalog`: the paper's selection and split of the SXS catalog."""

from __future__ import annotations

import argparse


def register(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("catalog", help="select and split SXS catalog v3.0.0; needs only its table")
    parser.add_argument("--list", action="store_true", help="also print each simulation with its set and parameters")
    parser.set_defaults(run=run, extra="training")


def run(options: argparse.Namespace) -> None:
    from kan_approximant.training.data.split import CLUSTER_DISTANCE, clusters, partition
    from kan_approximant.training.sources.catalog import TAG, select

    selection = select()
    print(f"SXS catalog {TAG}: {selection.total} simulations")
    for reason, count in selection.cuts.items():
        print(f"{count:>6} left out: {reason}")
    print(f"{len(selection.systems) + len(selection.dropped)} selected")
    for name, reason in selection.dropped.items():
        print(f"{1:>6} dropped: {name} {reason}")
    groups, splits = clusters(selection.systems), partition(selection.systems)
    print(f"{len(selection.systems)} systems in {len(groups)} clusters (scaled distance under {CLUSTER_DISTANCE:g})")
    for name, systems in splits.items():
        print(f"{len(systems):>6} {name}")
    for name, systems in splits.items() if options.list else ():
        for system in systems:
            print(f"{system.name} {name:<10} q {system.q:.4f} chi1 {system.chi1:+.4f} chi2 {system.chi2:+.4f}")
