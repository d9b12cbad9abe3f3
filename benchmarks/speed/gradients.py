"""Time the JAX waveform and its gradient beside ripple's, compiled and batched, and write the table of docs/jax.md."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version
from typing import Any

import jax
import numpy as np
import ripplegw

from kan_approximant._approximants import APPROXIMANTS
from kan_approximant._files.atomic import write_json
from kan_approximant.plugins import ripple  # noqa: F401  It registers our models.

from ..reports.pages import circumstances, parser_for, publish, table
from .timing import draws, median_times, one_core

PAIRS = {name: ours.counterpart for name, ours in APPROXIMANTS.items() if not ours.precessing}
MASSES, FREQUENCIES = (36.0, 29.0), np.arange(80, 4097) / 4
BATCH = 32
TOO_LARGE = {("IMRPhenomXHM", "gradient")}  # compiling it fills 24 GB of memory


def value_of(model: Any) -> Callable[..., Any]:
    return lambda frequencies, row: model(frequencies, dict(zip(model.parameter_names, row, strict=True)))


def gradient_of(model: Any) -> Callable[..., Any]:
    """Of a sum over the bins that has the form of a log-likelihood, in all seven parameters."""

    def log_likelihood(frequencies: jax.Array, row: jax.Array) -> jax.Array:
        h = value_of(model)(frequencies, row)
        residual = 1e22 * (0.6 * h["p"] + 0.5 * h["c"]) - 1
        return -(residual.real**2 + residual.imag**2).sum() / 2

    return jax.value_and_grad(log_likelihood, 1)


QUANTITIES = {"value": value_of, "gradient": gradient_of}


def parameter_rows(count: int) -> np.ndarray:
    mass1, mass2, chi1, chi2, inclination, phase = np.array(draws(MASSES, count)).T
    eta = mass1 * mass2 / (mass1 + mass2) ** 2
    return np.column_stack([(mass1 + mass2) * eta**0.6, eta, chi1, chi2, np.full(count, 400.0), phase, inclination])


def measure(names: Sequence[str], quantity: str, rounds: int) -> dict[str, dict[str, float]]:
    """For each model, the seconds to trace and compile, and then the seconds for each binary of a batch."""
    arguments, compiled, waits = jax.device_put((FREQUENCIES, parameter_rows(BATCH))), {}, {}
    for name in names:
        jax.clear_caches()
        function, start = QUANTITIES[quantity](ripplegw.waveform(name, f_ref=20.0)), time.perf_counter()
        compiled[name] = jax.jit(jax.vmap(function, (None, 0))).lower(*arguments).compile()
        waits[name] = time.perf_counter() - start
    calls = {name: partial(lambda run, _: jax.block_until_ready(run(*arguments)), compiled[name]) for name in names}
    times = median_times(calls, MASSES, rounds, burst=2)
    return {name: {"compile": waits[name], "binary": times[name] / BATCH} for name in names}


def cells(ours: dict[str, float], theirs: dict[str, float] | None = None) -> list[str]:
    times = [f"{1e6 * each['binary']:,.0f}" if each else "" for each in (ours, theirs)]
    waits = [f"{each['compile']:.1f}" if each else "" for each in (ours, theirs)]
    return [f"**{theirs['binary'] / ours['binary']:.1f}**" if theirs else "", *times, *waits]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--rounds", type=int, default=10, help="turns that each model gets (default 10)")
    parser.add_argument("--models", nargs="+", choices=PAIRS, default=list(PAIRS))
    options = parser.parse_args(arguments)
    jax.config.update("jax_enable_x64", True)
    results, rows = {}, []
    with one_core():
        for name in options.models:
            for quantity in QUANTITIES:
                names = [each for each in (name, PAIRS[name]) if (each, quantity) not in TOO_LARGE]
                results[f"{name}, {quantity}"] = found = measure(names, quantity, options.rounds)
                rows.append([name, quantity, *cells(*found.values())])
    run = circumstances() | {"libraries": ", ".join(f"{name} {version(name)}" for name in ("jax", "ripplegw"))}
    write_json(options.docs / "results/gradients.json", run | {"seconds": results})
    header = ["model", "of", "times faster", "µs", "ripple's", "s to compile", "ripple's"]
    footer = "{machine}; model `{model}`; {libraries}.".format(**run)
    publish(options.docs / "jax.md", {"times": f"{table(header, rows)}\n\n{footer}"})


if __name__ == "__main__":
    main()
