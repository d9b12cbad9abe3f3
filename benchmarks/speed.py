"""Time KAN22 beside LAL's models in one run, and write the tables and figure of docs/speed.md and the JSON."""

from __future__ import annotations

import logging
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from kan_approximant._files.plotting import panels

from . import batches, generators
from .generators import LAL_MODELS, Segment
from .reporting import circumstances, parser_for, publish, table, write_json
from .timing import Call, median_times

SHORT = Segment((36.0, 29.0), 4.0, 1024.0)
MEDIUM = Segment((12.0, 8.0), 16.0, 2048.0)
LONG = Segment((5.0, 3.0), 64.0, 2048.0)
BILBY = Segment((20.0, 15.0), 8.0, 1024.0)
UNEVEN = 200
COLUMNS = ("KAN22", *LAL_MODELS, "floor", "NumPy reference", "ripple")

FIRST_WAVEFORM = """
import time, numpy
start = time.perf_counter()
import kan_approximant
kan_approximant.waveform(numpy.arange(4097) / 4, 36, 29, f_min=20)
print(time.perf_counter() - start)
"""

Times = dict[str, float]


def single_calls(rounds: int) -> dict[str, Times]:
    """Each row's generators, interleaved."""
    rows = {
        f"`get_fd_waveform`, {segment}": (segment, generators.through_pycbc(segment) | generators.without_host(segment))
        for segment in (SHORT, MEDIUM, LONG)
    }
    rows["the same, with `out=`"] = LONG, generators.through_pycbc(LONG, into_arrays=True)
    rows[f"bilby source model, {BILBY}"] = BILBY, generators.bilby_source_models(BILBY)
    rows[f"{UNEVEN} uneven frequencies, bilby"] = MEDIUM, generators.bilby_source_models(MEDIUM, UNEVEN)
    rows[f"{UNEVEN} uneven frequencies, PyCBC"] = MEDIUM, generators.at_uneven_frequencies(MEDIUM, UNEVEN)
    rows["whole bilby likelihood, two detectors, 8 s"] = BILBY, generators.bilby_likelihoods(BILBY)
    times = {name: median_times(calls, segment.masses, rounds) for name, (segment, calls) in rows.items()}
    kept = median_times(keeping_results(generators.through_pycbc(LONG)), LONG.masses, min(rounds, 8), burst=5)
    ordered = list(times.items())
    ordered.insert(4, ("the same, keeping every result", kept))
    return dict(ordered)


def keeping_results(calls: dict[str, Call]) -> dict[str, Call]:
    """As a template bank does. Each result then needs memory that the process has not touched before."""
    results: list[object] = []
    return {name: partial(lambda call, draw: results.append(call(draw)), call) for name, call in calls.items()}


def against_bins(rounds: int) -> dict[int, Times]:
    segments = [MEDIUM._replace(duration=2.0**power) for power in range(-3, 8)]
    calls = ((s, generators.through_pycbc(s) | generators.without_host(s)) for s in segments)
    return {segment.grid.size: median_times(row, segment.masses, rounds, burst=4) for segment, row in calls}


def first_waveform(rounds: int) -> float:
    """Seconds to import the package and make one waveform, in a new process that has imported NumPy."""
    runs = [subprocess.check_output([sys.executable, "-c", FIRST_WAVEFORM]) for _ in range(rounds)]
    return float(np.median([float(run) for run in runs]))


@contextmanager
def one_core() -> Iterator[None]:
    """Hold this thread, and those that libraries start meanwhile, to one core, where the system allows."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def plot(path: Path, curves: dict[int, Times]) -> None:
    colours = dict(zip(COLUMNS, ("C3", "C2", "C0", "0.5", "C1", "C4"), strict=True))
    with panels(path, width=6.5) as (axes,):
        for name in next(iter(curves.values())):
            microseconds = [1e6 * times[name] for times in curves.values()]
            axes.loglog(
                list(curves), microseconds, "--" if name == "floor" else "o-", color=colours[name], ms=3, label=name
            )
        axes.set(xlabel="bins, to 2048 Hz, for 12 + 8 solar masses", ylabel="time for one waveform / µs")
        axes.figure.legend(loc="outside right upper", fontsize="small")


def speed_up(times: Times) -> float:
    """Against the faster of LAL's two models."""
    return min(times[name] for name in LAL_MODELS) / times["KAN22"]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--rounds", type=int, default=20, help="turns that each generator gets (default 20)")
    options = parser.parse_args(arguments)
    logging.getLogger("bilby").setLevel(logging.WARNING)
    with one_core():
        calls, curves = single_calls(options.rounds), against_bins(max(options.rounds // 4, 1))
    start, run = first_waveform(options.rounds), circumstances()

    results = {
        "seconds": calls,
        "seconds_by_bins": curves,
        "first_waveform": start,
    }
    write_json(options.docs / "results/speed.json", run | results)
    plot(options.docs / "figures/speed.png", curves)
    columns = [name for name in COLUMNS if any(name in times for times in calls.values())]
    rows = [
        [row, f"**{speed_up(times):.1f}**", *(f"{1e6 * times[name]:,.0f}" if name in times else "" for name in columns)]
        for row, times in calls.items()
    ]
    publish(
        options.docs / "speed.md",
        {
            "run": f"{run['machine']}; the `{run['evaluator']}` evaluator; model `{run['model']}`; {run['libraries']}.",
            "calls": table(["call", "times faster", *columns], rows),
            "import": f"The import and the first waveform add {1e3 * start:.0f} ms to NumPy's import.",
        },
    )
    batches.measure(options.docs, options.rounds)


if __name__ == "__main__":
    main()
