"""Time each of our models beside LAL's in one run, and write the tables and figure of docs/speed.md."""

from __future__ import annotations

import logging
import subprocess
import sys
from collections import ChainMap
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from kan_approximant._files.atomic import write_json
from kan_approximant._files.plotting import panels

from ..reports.pages import circumstances, parser_for, publish, table
from . import batches
from . import calls as generators
from .calls import IDLE, Segment
from .families import FAMILIES, Family
from .timing import Call, median_times, one_core

SHORT = Segment((36.0, 29.0), 4.0, 1024.0)
MEDIUM = Segment((12.0, 8.0), 16.0, 2048.0)
LONG = Segment((5.0, 3.0), 64.0, 2048.0)
VERY_LONG = Segment((0.8, 0.5), 640.0, 2048.0)
BILBY = Segment((20.0, 15.0), 8.0, 1024.0)
UNEVEN = 200
CURVE_DURATIONS = 2.0 ** np.arange(-3, 8)
NAMES = [name for family in FAMILIES.values() for name in family.names]
COLOURS = dict(zip(NAMES, ("C1", "C4", "C2", "C3", "C0", "C5", "C9", "C6", "C8"), strict=False)) | {"floor": "0.5"}

FIRST_WAVEFORM = """
import time, numpy
start = time.perf_counter()
import kan_approximant
kan_approximant.waveform(numpy.arange(4097) / 4, 36, 29, f_min=20)
print(time.perf_counter() - start)
"""

Times = dict[str, float]


def single_calls(family: Family, rounds: int) -> dict[str, Times]:
    """Each row's generators, interleaved. The NumPy reference runs apart: it would leave them no cache."""
    times = {}
    np.empty(
        2**25 - 2**20, np.uint8
    )  # once glibc has freed a block this large, it reuses smaller ones in every row alike
    for segment in (SHORT, MEDIUM, LONG):
        row = median_times(generators.through_pycbc(segment, family), segment.masses, rounds)
        slow = median_times(generators.numpy_reference(segment, family), segment.masses, min(rounds, 5), burst=1)
        times[f"`get_fd_waveform`, {segment}"] = row | slow
    into_arrays = generators.through_pycbc(LONG, family, into_arrays=True)
    times["the same, with `out=`"] = median_times(into_arrays, LONG.masses, rounds)
    kept = keeping_results(generators.through_pycbc(LONG, family))
    times["the same, keeping every result"] = median_times(kept, LONG.masses, min(rounds, 8), burst=5)
    very_long = generators.through_pycbc(VERY_LONG, family)
    times[f"`get_fd_waveform`, {VERY_LONG}"] = median_times(very_long, VERY_LONG.masses, min(rounds, 4), burst=2)
    rows = {
        f"bilby source model, {BILBY}": (BILBY, generators.bilby_source_models(BILBY, family)),
        f"{UNEVEN} uneven frequencies, bilby": (MEDIUM, generators.bilby_source_models(MEDIUM, family, UNEVEN)),
        f"{UNEVEN} uneven frequencies, PyCBC": (MEDIUM, generators.at_uneven_frequencies(MEDIUM, family, UNEVEN)),
    }
    return times | {name: median_times(calls, segment.masses, rounds) for name, (segment, calls) in rows.items()}


def keeping_results(calls: dict[str, Call]) -> dict[str, Call]:
    """As a template bank does. Each result then needs memory that the process has not touched before."""
    results: list[object] = []
    return {name: partial(lambda call, draw: results.append(call(draw)), call) for name, call in calls.items()}


def against_bins(rounds: int) -> dict[int, Times]:
    curves = {}
    for segment in (MEDIUM._replace(duration=float(duration)) for duration in CURVE_DURATIONS):
        calls = ChainMap(*(generators.through_pycbc(segment, family) for family in FAMILIES.values()))
        curves[segment.grid.size] = median_times({name: calls[name] for name in COLOURS}, segment.masses, rounds, 4)
    return curves


def first_waveform(rounds: int) -> float:
    """Seconds to import the package and make one waveform, in a new process that has imported NumPy."""
    runs = [subprocess.check_output([sys.executable, "-c", FIRST_WAVEFORM]) for _ in range(rounds)]
    return float(np.median([float(run) for run in runs]))


def plot(path: Path, curves: dict[int, Times]) -> None:
    with panels(path, width=6.5) as (axes,):
        for name in next(iter(curves.values())):
            microseconds = [1e6 * times[name] for times in curves.values()]
            axes.loglog(
                list(curves), microseconds, "--" if name == "floor" else "o-", color=COLOURS[name], ms=3, label=name
            )
        axes.set(xlabel="bins, to 2048 Hz, for 12 + 8 solar masses", ylabel="time for one waveform / µs")
        axes.figure.legend(loc="outside right upper", fontsize="small")


def times_table(calls: dict[str, Times], names: Sequence[str]) -> str:
    """In µs, and how many times faster than the fastest of LAL's ours is, and any plugin could be."""
    columns, rows = (*names, "floor", IDLE, "NumPy reference"), []
    for row, times in calls.items():
        theirs = min(times[name] for name in names[1:])
        limit = f"{theirs / (times['floor'] + times[IDLE]):.0f}" if IDLE in times else ""
        microseconds = [f"{1e6 * times[name]:,.0f}" if name in times else "" for name in columns]
        rows.append([row, f"**{theirs / times[names[0]]:.1f}**", limit, *microseconds])
    return table(["call", "times faster", "limit", *columns], rows)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--rounds", type=int, default=20, help="turns that each generator gets (default 20)")
    options = parser.parse_args(arguments)
    logging.getLogger("bilby").setLevel(logging.WARNING)
    with one_core():
        calls = {name: single_calls(family, options.rounds) for name, family in FAMILIES.items()}
        curves = against_bins(max(options.rounds // 4, 1))
    start, run = first_waveform(options.rounds), circumstances()

    results = {
        "seconds": calls,
        "seconds_by_bins": curves,
        "first_waveform": start,
    }
    write_json(options.docs / "results/speed.json", run | results)
    plot(options.docs / "figures/speed.png", curves)
    publish(
        options.docs / "speed.md",
        {
            "run": f"{run['machine']}; the `{run['evaluator']}` evaluator; model `{run['model']}`; {run['libraries']}.",
            **{name: times_table(calls[name], family.names) for name, family in FAMILIES.items()},
            "import": f"The import and the first waveform add {1e3 * start:.0f} ms to NumPy's import.",
        },
    )
    batches.measure(options.docs, options.rounds)
