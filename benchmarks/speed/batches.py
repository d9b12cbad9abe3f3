"""Time a batch on one thread and on two, and write its table in docs/speed.md."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import kan_approximant
from kan_approximant._files.atomic import write_json

from ..reports.pages import circumstances, parser_for, publish, table
from .families import FAMILIES
from .timing import Call, Draw, draws, median_times

MASSES, GRID, COUNT = (36.0, 29.0), kan_approximant.UniformGrid(0.25, 4097), 2000


def batch_times(name: str, count: int, rounds: int) -> dict[str, dict[str, float]]:
    """Seconds for each waveform, by kind of output and number of threads."""
    mass1, mass2, chi1, chi2, _, _ = np.array(draws(MASSES, count)).T

    def batch(out: Any, threads: int, draw: Draw) -> object:
        return kan_approximant.waveform(
            GRID,
            mass1,
            mass2,
            chi1,
            chi2,
            400.0,
            draw.inclination,
            draw.phase,
            f_min=20.0,
            out=out,
            threads=threads,
            **FAMILIES[name].keywords(f_ref=20.0),
        )

    results = {}
    for place, out in (("new arrays", None), ("`out=`", tuple(np.zeros((2, count, GRID.size), complex)))):
        calls: dict[str, Call] = {str(threads): partial(batch, out, threads) for threads in (1, 2)}
        results[f"{name}, {count}, into {place}"] = {
            key: seconds / count for key, seconds in median_times(calls, MASSES, rounds, burst=2).items()
        }
    return results


def measure(docs: Path, rounds: int) -> None:
    results = {name: times for model in FAMILIES for name, times in batch_times(model, COUNT, rounds).items()}
    write_json(docs / "results/batches.json", circumstances() | {"seconds_by_threads": results})
    rows = [
        [name, f"{1e6 * t['1']:.1f}", f"{1e6 * t['2']:.1f}", f"{t['1'] / t['2']:.2f}"] for name, t in results.items()
    ]
    publish(
        docs / "speed.md",
        {"batches": table(["binaries", "µs a waveform, one thread", "two threads", "times faster"], rows)},
    )


if __name__ == "__main__":
    measure(parser_for(__doc__).parse_args().docs, rounds=20)
