"""Rehearse `kan22 study` on the catalog's whole real table, and write the results into docs/paper.md.

Options that are not listed here, such as --preset, go to `kan22 study`.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from kan_approximant._files.atomic import write_json

from ..reports.pages import parser_for, publish, scientific, table
from .mirror import read_table
from .run import rehearse


def results_table(results: Mapping[str, Any]) -> str:
    study, events = results["study"], results["gw150914"]
    three = study["resolution"]["three_resolutions"]
    rows: list[tuple[str, object]] = [
        ("files fetched; faults met", f"{results['files']}; {results['faults']}"),
        ("systems: train, validation, test, stress", ", ".join(map(str, study["systems"].values()))),
    ]
    for title, report in (("(2,2)", study), ("whole signal", study.get("whole_signal", {}))):
        for split in ("test", "stress") if report else ():
            scores = " / ".join(scientific(report[split][key]) for key in ("median", "p90", "worst"))
            rows.append((f"{title}, {split} set: median / 90% / worst", scores))
    rows += [
        ("the data cover the box above Mf", f"{results['covered_mf']:.2g}"),
        ("simulations compared at two resolutions", len(study["resolution"]["systems"])),
        ("of those with three, the differences shrink in", f"{three['shrinking']} of {three['count']}"),
    ]
    for detector in ("H1", "L1"):
        ours, theirs = events[f"{detector} KAN22"], events[f"{detector} IMRPhenomXAS"]
        found = f"{ours['snr']:.2f} at GPS {ours['gps']:.3f} ({theirs['snr']:.2f})"
        rows.append((f"GW150914 in {detector}: SNR (IMRPhenomXAS's)", found))
    return table([f"`{' '.join(['kan22 study', *results['options']])}`", "against stand-ins, not SXS"], rows)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path, help="for the mirror, the cache, the study and the logs")
    options, study_options = parser.parse_known_args(arguments)
    if not os.environ.get("KAN22_DATA"):
        parser.error("set KAN22_DATA to the folder of real data")
    data, folder = Path(os.environ["KAN22_DATA"]).resolve(), options.folder.resolve()
    results = rehearse(folder, read_table(data / "sxs_cache"), data, study_options)
    write_json(options.docs / "results/rehearsal-downloads.json", results)
    shutil.copytree(folder / "study", options.docs / "figures/rehearsal", ignore=_not_figures, dirs_exist_ok=True)
    publish(options.docs / "paper.md", {"downloads": results_table(results)})


def _not_figures(_: str, names: Sequence[str]) -> list[str]:
    return [name for name in names if not name.endswith(".png")]


if __name__ == "__main__":
    main()
