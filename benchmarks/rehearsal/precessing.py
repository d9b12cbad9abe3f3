"""Rehearse `kan22 study --precessing` on the catalog's real table, and write the results into docs/simulations.md.

The same binaries then teach two more models straight from the approximant that stood in for them. Two more
parts measure the time with files of the real size, and the memory against the number of runs.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from kan_approximant import load_model
from kan_approximant._files.atomic import write_json
from kan_approximant._files.model_file import read_model
from kan_approximant.training import catalogs, precession
from kan_approximant.training.data.parts import parts_of
from kan_approximant.training.data.precessing.building import approximant_dataset
from kan_approximant.training.data.precessing.dataset import PrecessingDataset, read_precessing
from kan_approximant.training.data.precessing.records import PrecessingRecord
from kan_approximant.training.data.precessing.sequences import LazyRecords
from kan_approximant.training.data.precessing.split import spread
from kan_approximant.training.fit.config import read_config
from kan_approximant.training.sources.precessing.approximants import PrecessingApproximant
from kan_approximant.training.sources.precessing.catalog import select_precessing
from kan_approximant.training.study.evaluation import summary
from kan_approximant.training.study.precession import precessing_mismatches

from ..reports import pages
from . import full_size, memory
from .mirror import publish, read_table
from .run import environment_for, expect
from .server import serving
from .tilted_stand_ins import APPROXIMANT, write_tilted_runs

PARTS = ("accuracy", "time", "memory")
ROWS = {
    "baseline": "post-Newtonian precession, with nothing learned",
    "trained": "**trained on the stand-ins' files**",
    "direct": f"trained straight from {APPROXIMANT}, as `kan22 dataset` does",
    "direct, no twins": "the same without the aligned twins, which simulations lack",
}


def rehearse(folder: Path, table: dict[str, Any], count: int, base: Path, config: Path | None = None) -> dict[str, Any]:
    """Run the study of `count` stand-ins, kill it once it has read a third of them, and run it again."""
    splits, cache, study = spread(select_precessing(table).systems, count), folder / "cache", folder / "study"
    if cache.exists() or study.exists():
        raise SystemExit(f"the rehearsal starts from nothing: delete {cache} and {study}")
    write_tilted_runs(folder / "mirror", table, splits["train"] + splits["test"])
    program, parts = Path(sys.executable).with_name("kan22"), parts_of(study / catalogs.TRAINING_SET)
    words = program, "study", study, "--precessing", "--count", count, "--base", base
    command = [*map(str, words), *([f"--config={config}"] if config else [])]
    with serving() as server, open(folder / "study.log", "wb") as log:
        publish(server, table, folder / "mirror")
        with subprocess.Popen(command, env=environment_for(server, cache), stdout=log, stderr=log) as process:
            while len(list(parts.glob("[!.]*"))) < count / 3 and process.poll() is None:
                time.sleep(count / 1000)
            process.kill()
        asked, kept = len(server.asked), len(list(parts.glob("[!.]*")))
        expect(0 < kept < count, "the first run to be killed part-way", folder / "study.log")
        status = subprocess.call(command, env=environment_for(server, cache), stdout=log, stderr=log)
        expect(status == 0 and len(server.asked) == asked, "no more downloads, and status 0", folder / "study.log")

    report = json.loads((study / catalogs.REPORT).read_text(encoding="utf-8"))
    test = read_precessing(study / catalogs.TRAINING_SET).splits["test"]
    direct = approximant_dataset(folder / "direct-set.npz", PrecessingApproximant(APPROXIMANT), splits | {"test": []})
    for name, dataset in (("direct", direct), ("direct, no twins", _like_simulations(direct))):
        precession.train(base, [dataset], read_config(config).precession, folder / "direct.npz")
        report["test"][name] = summary(precessing_mismatches(read_model(folder / "direct.npz")[0], test))
    return {key: report[key] for key in ("base", "systems", "left_out", "test")} | {
        "count": count,
        "records_when_killed": kept,
    }


def results_table(results: Mapping[str, Any]) -> str:
    rows = [
        (title, *(pages.scientific(results["test"][name][key]) for key in ("median", "p90", "worst")))
        for name, title in ROWS.items()
    ]
    systems = results["systems"]
    header = [f"against {systems['test']} held-out stand-ins, not SXS", "median", "90%", "worst"]
    return (
        f"{pages.table(header, rows)}\n\nOf {results['count']} runs, {systems['train']} were fitted, on the aligned"
        f" part of {results['base']}."
    )


def publish_part(docs: Path, part: str, results: Mapping[str, Any]) -> None:
    """Into the page and the file of results, whose other parts stay."""
    path = docs / "results/rehearsal-precessing.json"
    earlier = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    write_json(path, {name: earlier[name] for name in PARTS if name in earlier} | {part: results})
    block = {"accuracy": results_table, "time": full_size.sentence, "memory": memory.table_of}[part]
    pages.publish(docs / "simulations.md", {f"rehearsal {part}": block(results)})


def main(arguments: Sequence[str] | None = None) -> None:
    parser = pages.parser_for(__doc__)
    parser.add_argument("folder", type=Path, help="for the stand-ins, the cache, the study and the logs")
    parser.add_argument("--count", type=int, default=500, help="simulations, for the accuracy and the time (500)")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="these parts (default: all)")
    options = parser.parse_args(arguments)
    if not os.environ.get("KAN22_DATA"):
        parser.error("set KAN22_DATA to the folder of real data")
    folder, table = options.folder.resolve(), partial(read_table, Path(os.environ["KAN22_DATA"], "sxs_cache"))
    measures = {
        "accuracy": lambda: rehearse(folder, table(), options.count, Path(load_model().path)),
        "time": lambda: full_size.measure(folder, table(), options.count),
        "memory": lambda: {str(count): memory.measure(folder, table(), count) for count in memory.COUNTS},
    }
    for part in options.only:
        publish_part(options.docs, part, measures[part]())


def _like_simulations(dataset: PrecessingDataset) -> PrecessingDataset:
    splits: dict[str, Sequence[PrecessingRecord]] = {
        name: LazyRecords(lambda record: record._replace(twin={}), records) for name, records in dataset.splits.items()
    }
    return replace(dataset, numerical=True, asymmetric=True, splits=splits)


if __name__ == "__main__":
    main()
