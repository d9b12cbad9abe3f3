"""Write the README's headline figures from what the benchmarks have recorded. A test holds the README to them.

To add a row, add it to the dictionary of its table. The table of speed has a column for each model that was timed.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from kan_approximant._approximants import APPROXIMANTS

from .pages import ROOT, parser_for, publish, scientific, table

Row = Callable[[str], str]  # a model's name to its cell


def tables(docs: Path) -> str:
    """All the tables, in Markdown."""
    dominant, whole, precessing, speed, likelihood, aligned_event, tilted_event = (
        json.loads((docs / f"results/{name}.json").read_text(encoding="utf-8"))
        for name in ("accuracy", "whole-signal", "precession", "speed", "likelihood", "gw150914", "generic-spins")
    )
    dominant_rows = {
        "42 real SXS inspirals, median": median(dominant, "real SXS inspirals, in time"),
        "SXS:BBH:2325, through the ringdown": median(dominant, "SXS:BBH:2325, flat noise"),
        "NRSur7dq2, a surrogate, median": median(dominant, "NRSur7dq2, flat noise"),
    }
    whole_rows = {
        "SXS:BBH:2325 at 60 degrees: mismatch": median(whole, "SXS:BBH:2325, modes to l = 6"),
        "a real merger with opposed spins: mismatch": median(whole, "a real merger with opposed spins, in time"),
        "held-out SXS ringdowns: median error of (2,1), (3,3), (4,4)": ringdowns(whole, ("(2,1)", "(3,3)", "(4,4)")),
    }
    precessing_rows = {
        title: median(precessing, reference)
        for title, reference in {
            "four outputs of NRSur7dq4": "outputs of NRSur7dq4",
            "a real BAM run with two tilted spins": "the BAM run at q = 1.2, from 6 azimuths",
            "held-out single-spin BAM runs, to q = 8": "single-spin runs left out of the fit, from 3 azimuths",
            "NRSur7dq2, which taught it": "NRSur7dq2, fresh draws",
        }.items()
    }
    speed_rows = {
        "a waveform in PyCBC: 4 s, 16 s": waveform_gains(speed, (4, 16)),
        "a likelihood in bilby: 4 s, 16 s": likelihood_gains(likelihood, (4, 16)),
        "the whole analysis of GW150914": analysis_gain(aligned_event | tilted_event),
    }
    timed = {name: f"{name}, than {APPROXIMANTS[name].counterpart}" for name in speed["seconds"]}
    return "\n\n".join(
        [
            beside_counterpart("mismatch of the (2,2) mode with", "KAN22", dominant_rows),
            beside_counterpart("error of the whole signal against", "KANHM", whole_rows),
            beside_counterpart("median mismatch, with tilted spins, against", "KANPHM", precessing_rows),
            table([f"times faster, with {speed['evaluator'].upper()}", *timed.values()], cells(speed_rows, [*timed])),
        ]
    )


def cells(rows: Mapping[str, Row], models: Sequence[str]) -> list[list[str]]:
    return [[title, *map(row, models)] for title, row in rows.items()]


def beside_counterpart(title: str, ours: str, rows: Mapping[str, Row]) -> str:
    models = ours, APPROXIMANTS[ours].counterpart
    return table([title, *models], cells(rows, models))


def median(results: Any, reference: str) -> Row:
    return lambda model: scientific(results["references"][reference]["models"][model]["median"])


def ringdowns(results: Any, modes: Sequence[str]) -> Row:
    return lambda model: ", ".join(f"{results['ringdowns'][mode][model]['median']:.0%}" for mode in modes)


def waveform_gains(results: Any, durations: Sequence[int]) -> Row:
    """Over the fastest of LAL's models that were timed, as in docs/speed.md."""

    def gain(model: str, duration: int) -> str:
        wanted = re.compile(f"`get_fd_waveform`, .*, {duration} s,")
        (times,) = (times for call, times in results["seconds"][model].items() if wanted.match(call))
        return ratio(min(seconds for name, seconds in times.items() if name.startswith("IMRPhenom")), times[model])

    return lambda model: ", ".join(gain(model, duration) for duration in durations)


def likelihood_gains(results: Any, durations: Sequence[int]) -> Row:
    def row(model: str) -> str:
        theirs, ours = f"{APPROXIMANTS[model].counterpart}, standard", f"{model}, `KANLikelihood`"
        runs = [results[f"{duration} s"]["seconds"] for duration in durations]
        return ", ".join(ratio(times[theirs], times[ours]) for times in runs if ours in times)

    return row


def analysis_gain(runs: Any) -> Row:
    """With the same sampler and settings."""
    return lambda model: ratio(runs[APPROXIMANTS[model].counterpart]["seconds"], runs[model]["seconds"])


def ratio(theirs: float, ours: float) -> str:
    """To two figures."""
    return f"{theirs / ours:.{int(theirs / ours < 9.95)}f}"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--readme", type=Path, default=ROOT / "README.md", help="the page to rewrite")
    options = parser.parse_args(arguments)
    publish(options.readme, {"headlines": tables(options.docs)})


if __name__ == "__main__":
    main()
