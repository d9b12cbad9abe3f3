"""Time the JAX waveform and its gradient beside ripple's, compiled and batched, and write the table of docs/jax.md.

Each program is compiled in a process of its own, under limits, because some of ripple's would fill the memory. Figures
that are not asked for are kept from the last run, if that had the same model, libraries and machine.
"""

from __future__ import annotations

import json
import multiprocessing
import pickle
import resource
import signal
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
import ripplegw
from jax.experimental.serialize_executable import deserialize_and_load, serialize

from kan_approximant._approximants import APPROXIMANTS
from kan_approximant._files.atomic import write_json
from kan_approximant.plugins import ripple  # noqa: F401  It registers our models.

from ..reports.pages import circumstances, parser_for, publish, table
from .timing import draws, median_times, one_core

PAIRS = {name: ours.counterpart for name, ours in APPROXIMANTS.items()}
OTHER_RIVALS = {"KANPHM": ("IMRPhenomXP", "IMRPhenomPv2")}  # with the (2,2) mode alone
GROUPS = [(name, counterpart, *OTHER_RIVALS.get(name, ())) for name, counterpart in PAIRS.items()]
MASSES, FREQUENCIES = (36.0, 29.0), np.arange(80, 4097) / 4
BATCH = 32

Figures = dict[str, Any]  # the seconds to "compile" and for one "binary", or the limit that compiling "exceeded"


class Limits(NamedTuple):
    """On compiling one program."""

    seconds: int = 600  # of the processor's time
    gigabytes: int = 14  # of address space


def value_of(model: Any) -> Callable[..., Any]:
    return model


def gradient_of(model: Any) -> Callable[..., Any]:
    """Of a sum over the bins that has the form of a log-likelihood, in all the model's parameters."""

    def log_likelihood(frequencies: jax.Array, parameters: Mapping[str, jax.Array]) -> jax.Array:
        h = model(frequencies, parameters)
        residual = 1e22 * (0.6 * h["p"] + 0.5 * h["c"]) - 1
        return -(residual.real**2 + residual.imag**2).sum() / 2

    return jax.value_and_grad(log_likelihood, 1)


QUANTITIES = {"value": value_of, "gradient": gradient_of}


def arguments_for(name: str) -> tuple[jax.Array, dict[str, jax.Array]]:
    """The frequencies, and a batch of the parameters that this model takes."""
    mass1, mass2, chi1, chi2, inclination, phase = np.array(draws(MASSES, BATCH)).T
    eta = mass1 * mass2 / (mass1 + mass2) ** 2
    columns = dict(M_c=(mass1 + mass2) * eta**0.6, eta=eta, s1_z=chi1, s2_z=chi2, phase_c=phase, iota=inclination)
    in_plane = np.random.default_rng(1).uniform(-0.4, 0.4, (4, BATCH))
    columns |= dict(zip(("s1_x", "s1_y", "s2_x", "s2_y"), in_plane, strict=True), d_L=np.full(BATCH, 400.0))
    return jax.device_put((FREQUENCIES, {key: columns[key] for key in ripplegw.waveform(name).parameter_names}))


def compile_into(path: Path, name: str, quantity: str, limits: Limits) -> None:
    """Store the seconds that tracing and compiling take, and the program. It is the whole life of a process."""
    for kind, most in (
        (resource.RLIMIT_CPU, limits.seconds),
        (resource.RLIMIT_AS, limits.gigabytes * 10**9),
        (resource.RLIMIT_CORE, 0),
    ):
        resource.setrlimit(kind, (most, resource.getrlimit(kind)[1]))
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_enable_compilation_cache", False)
    function, arguments = QUANTITIES[quantity](ripplegw.waveform(name, f_ref=20.0)), arguments_for(name)
    start = time.perf_counter()
    try:
        program = jax.jit(jax.vmap(function, (None, 0))).lower(*arguments).compile()
    except MemoryError:
        signal.raise_signal(signal.SIGABRT)  # as XLA's own threads do
    path.write_bytes(pickle.dumps((time.perf_counter() - start, serialize(program))))


def compiled(name: str, quantity: str, limits: Limits) -> tuple[Figures, Any]:
    """How compiling went, and the program if there is one."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "program")
        process = multiprocessing.get_context("spawn").Process(target=compile_into, args=(path, name, quantity, limits))
        process.start()
        process.join()
        if process.exitcode == -signal.SIGXCPU:
            return {"exceeded": f"{limits.seconds} s"}, None
        if process.exitcode == -signal.SIGABRT:
            return {"exceeded": f"{limits.gigabytes} GB"}, None
        if process.exitcode:
            raise RuntimeError(f"compiling the {quantity} of {name} ended with the status {process.exitcode}")
        seconds, program = pickle.loads(path.read_bytes())
    jax.jit(jax.numpy.linalg.solve).lower(np.eye(2), np.ones(2))  # loads LAPACK, without which ripple's programs crash
    return {"compile": seconds}, deserialize_and_load(*program)


def measure(names: Sequence[str], quantity: str, rounds: int, limits: Limits) -> dict[str, Figures]:
    """The figures of each model. Those that compile are timed in turn."""
    figures, calls = {}, {}
    for name in names:
        figures[name], program = compiled(name, quantity, limits)
        print(f"{name}, {quantity}: {figures[name]}", flush=True)
        if program:
            calls[name] = partial(
                lambda run, given, _: jax.block_until_ready(run(*given)), program, arguments_for(name)
            )
    for name, seconds in median_times(calls, MASSES, rounds, burst=2).items():
        figures[name]["binary"] = seconds / BATCH
    return figures


def cells(ours: Figures, theirs: Figures) -> list[str]:
    times = [f"{1e6 * each['binary']:,.0f}" if "binary" in each else "" for each in (ours, theirs)]
    waits = [
        f"{each['compile']:.1f}" if "compile" in each else f"over {each['exceeded']}" if each else ""
        for each in (ours, theirs)
    ]
    return [f"**{theirs['binary'] / ours['binary']:.1f}**" if all(times) else "", *times, *waits]


def circumstances_of_run() -> dict[str, str]:
    return circumstances() | {"libraries": ", ".join(f"{name} {version(name)}" for name in ("jax", "ripplegw"))}


def main(arguments: Sequence[str] | None = None) -> None:
    parser, names, usual = parser_for(__doc__), [name for group in GROUPS for name in group], Limits()
    parser.add_argument("--rounds", type=int, default=10, help="turns that each model gets (default 10)")
    parser.add_argument("--models", nargs="+", choices=names, default=names, help="ours and ripple's (default: all)")
    parser.add_argument("--of", nargs="+", choices=QUANTITIES, default=list(QUANTITIES), help="(default: both)")
    for limit, default in usual._asdict().items():
        parser.add_argument(f"--{limit}", type=int, default=default, help=f"for each compilation (default {default})")
    options = parser.parse_args(arguments)
    jax.config.update("jax_enable_x64", True)

    run, path, limits = (
        circumstances_of_run(),
        options.docs / "results/gradients.json",
        Limits(options.seconds, options.gigabytes),
    )
    earlier = json.loads(path.read_text("utf-8")) if path.exists() else {}
    results = (
        earlier["seconds"] if all(earlier.get(key) == run[key] for key in ("sha256", "machine", "libraries")) else {}
    )
    rows = []
    with one_core():
        for ours, *rivals in GROUPS:
            for quantity in QUANTITIES:
                asked = [name for name in (ours, *rivals) if name in options.models and quantity in options.of]
                found = results.setdefault(f"{ours}, {quantity}", {})
                found |= measure(asked, quantity, options.rounds, limits)
                rows += [[ours, rival, quantity, *cells(found.get(ours, {}), found.get(rival, {}))] for rival in rivals]
    write_json(path, run | {"seconds": results})
    header = ["model", "against", "of", "times faster", "µs", "ripple's", "s to compile", "ripple's"]
    footer = "{machine}; model `{model}`; {libraries}.".format(**run)
    publish(options.docs / "jax.md", {"times": f"{table(header, rows)}\n\n{footer}"})


if __name__ == "__main__":
    main()
