"""`kan22 waveform`: one waveform as HDF5, text or a plot."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._calls.checks import check_bin_count, number
from .._calls.frequencies import check_delta_f
from .._calls.sources import check_masses
from .._calls.time_domain import TURN_ON, Layout
from .._files.atomic import replacing
from .._files.plotting import panels
from .._frequencies import UniformGrid
from .._model import load_model
from .._physics.constants import CUTOFF_MF, MIN_MF, SOLAR_MASS_SECONDS

FORMAT = {"format": "kan22-waveform", "version": 1}

PARAMETERS = {
    "chi1": (0.0, "spin along the orbital angular momentum"),
    "chi2": (0.0, "the same for the second body"),
    "distance": (1.0, "Mpc"),
    "inclination": (0.0, "radians"),
    "phase": (0.0, "radians, at --f-ref"),
}


def register(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("waveform", help="write or plot one waveform")
    parser.add_argument("output", type=Path, help=f"its suffix chooses the format: {', '.join(WRITERS)}")
    for name in ("mass1", "mass2"):
        parser.add_argument(f"--{name}", type=float, required=True, help="solar masses")
    for name, (default, meaning) in PARAMETERS.items():
        parser.add_argument(f"--{name}", type=float, default=default, help=f"{meaning} (default {default:g})")
    parser.add_argument("--domain", choices=("frequency", "time"), default="frequency", help="default: frequency")
    parser.add_argument("--f-min", type=float, default=20.0, help="Hz (default 20)")
    parser.add_argument("--f-ref", type=float, help="Hz (default: --f-min)")
    parser.add_argument(
        "--f-max", type=float, help="Hz; half the sample rate in time (default: past the waveform's end)"
    )
    parser.add_argument(
        "--delta-f", type=float, help="Hz, in frequency (default: fine enough to hold the whole signal)"
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    write = WRITERS.get(options.output.suffix.lower())
    if write is None:
        raise ValueError(f"the suffix of {options.output} must be one of {', '.join(WRITERS)}")
    if options.domain == "time" and options.delta_f is not None:
        raise ValueError(f"--delta-f {options.delta_f:g} has no meaning with --domain time")
    model, masses = load_model(), check_masses(options.mass1, options.mass2)
    seconds = sum(masses) * SOLAR_MASS_SECONDS
    f_min = number("--f-min", options.f_min, MIN_MF / seconds, CUTOFF_MF / seconds, "Hz")
    f_max = 2.0 ** math.ceil(math.log2(CUTOFF_MF / seconds)) if options.f_max is None else options.f_max
    f_max = number("--f-max", f_max, f_min, unit="Hz")
    parameters = {name: getattr(options, name) for name in ("mass1", "mass2", *PARAMETERS)}
    parameters["f_ref"] = options.f_ref or f_min

    polarisations: Sequence[np.ndarray]
    if options.domain == "time":
        layout = Layout.holding(*masses, f_min, 2 * f_max)
        spectra = model.waveform(layout.grid, **parameters, f_min=TURN_ON * f_min)
        axis, polarisations = layout.times(), [layout.to_time(spectrum, f_min) for spectrum in spectra]
    else:
        delta_f = options.delta_f
        delta_f = Layout.holding(*masses, f_min, 2 * f_max).grid.delta_f if delta_f is None else check_delta_f(delta_f)
        check_bin_count(f_max / delta_f)
        grid = UniformGrid(delta_f, math.floor(f_max / delta_f) + 1)
        polarisations = model.waveform(grid, **parameters, f_min=f_min)
        axis = np.arange(grid.size) * delta_f
    header = FORMAT | {"model": model.id, "sha256": model.checksum, "f_min": f_min} | parameters
    write(options.output, header, {options.domain: axis, "plus": polarisations[0], "cross": polarisations[1]})
    print(f"wrote {options.output}: {len(axis)} samples in {options.domain}")


def _write_hdf5(path: Path, header: dict[str, Any], columns: dict[str, np.ndarray]) -> None:
    import h5py

    with replacing(path) as scratch, open(scratch, "w+b") as stream, h5py.File(stream, "w") as file:
        file.attrs.update(header)
        file.update(columns)


def _write_text(path: Path, header: dict[str, Any], columns: dict[str, np.ndarray]) -> None:
    real: dict[str, np.ndarray] = {}
    for name, values in columns.items():
        real |= (
            {f"{name}_real": values.real, f"{name}_imag": values.imag} if np.iscomplexobj(values) else {name: values}
        )
    lines = [*(f"{key} = {value}" for key, value in header.items()), " ".join(real)]
    with replacing(path) as scratch:
        np.savetxt(scratch, np.column_stack(list(real.values())), "%.17g", header="\n".join(lines), encoding="utf-8")


def _plot(path: Path, header: dict[str, Any], columns: dict[str, np.ndarray]) -> None:
    with panels(path, width=7.0) as (axes,):
        for name in ("plus", "cross"):
            if "time" in columns:
                axes.plot(columns["time"], columns[name], lw=0.8, label=name)
                axes.set(xlabel="time after the peak / s", ylabel="strain")
            else:
                shown = columns[name] != 0
                axes.loglog(columns["frequency"][shown], np.abs(columns[name][shown]), label=name)
                axes.set(xlabel="frequency / Hz", ylabel="amplitude / Hz$^{-1}$")
        axes.set_title("KAN22: {mass1:g} + {mass2:g} solar masses, spins {chi1:g}, {chi2:g}".format(**header))
        axes.legend()


WRITERS = {
    ".h5": _write_hdf5,
    ".hdf5": _write_hdf5,
    ".txt": _write_text,
    ".dat": _write_text,
    ".png": _plot,
    ".pdf": _plot,
}
