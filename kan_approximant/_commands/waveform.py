"""`kan22 waveform`: one waveform as HDF5, text or a plot."""

from __future__ import annotations

import argparse
import importlib
import math
import warnings
from pathlib import Path

import numpy as np

from .._calls.checks import number
from .._calls.frequencies import DELTA_F_RANGE
from .._calls.time_domain import TURN_ON, Layout, is_cut_short
from .._errors import EmptyBandError
from .._files.kinds import PDF, PNG, check_output
from .._files.waveform_file import WAVEFORM_FORMAT, write_hdf5, write_text
from .._frequencies import UniformGrid
from .._physics.constants import CUTOFF_MF, MAX_BINS
from .memory import check_memory
from .waveform_plot import plot_in_frequency, plot_in_time
from .waveform_request import Request, parse_modes

WRITERS = {".h5": write_hdf5, ".hdf5": write_hdf5, ".txt": write_text, ".dat": write_text}
PLOTS = {".png": PNG, ".pdf": PDF}
SUFFIXES = ", ".join([*WRITERS, *PLOTS])

# The peak of memory for each row of the output, with a tenth to spare.
BYTES_A_ROW = {"frequency": 54, "time": 64}

OPTIONAL = {
    "chi1": (0.0, "spin along the orbital angular momentum"),
    "chi2": (0.0, "the same for the second body"),
    "chi1x": (0.0, "spin in the orbit's plane at --f-ref, which makes the model KANPHM"),
    "chi1y": (0.0, "its other component"),
    "chi2x": (0.0, "the same for the second body"),
    "chi2y": (0.0, "its other component"),
    "distance": (1.0, "Mpc"),
    "inclination": (0.0, "radians"),
    "phase": (0.0, "radians, at --f-ref"),
}


def register(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("waveform", help="write or plot one waveform")
    parser.add_argument("output", type=Path, help=f"its suffix chooses the format: {SUFFIXES}")
    for name in ("mass1", "mass2"):
        parser.add_argument(f"--{name}", type=float, required=True, help="solar masses")
    for name, (default, meaning) in OPTIONAL.items():
        parser.add_argument(f"--{name}", type=float, default=default, help=f"{meaning} (default {default:g})")
    parser.add_argument("--modes", type=parse_modes, help="all, or such as 22,21,33 (default: 22, or all if tilted)")
    parser.add_argument("--domain", choices=("frequency", "time"), default="frequency", help="default: frequency")
    parser.add_argument("--f-min", type=float, default=20.0, help="Hz, for every mode (default 20)")
    parser.add_argument("--f-ref", type=float, help="Hz (default: --f-min)")
    parser.add_argument(
        "--f-max", type=float, help="Hz; half the sample rate in time (default: past the waveform's end)"
    )
    parser.add_argument(
        "--delta-f", type=float, help="Hz, in frequency (default: fine enough to hold the whole signal)"
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    suffix = options.output.suffix.lower()
    check_output(options.output, PLOTS.get(suffix, WAVEFORM_FORMAT))
    if suffix not in WRITERS | PLOTS:
        raise ValueError(f"the suffix of {options.output} must be one of {SUFFIXES}")
    if options.delta_f is not None:
        if options.domain == "time":
            raise ValueError(f"--delta-f {options.delta_f:g} has no meaning with --domain time")
        number("--delta-f", options.delta_f, *DELTA_F_RANGE, "Hz")
    request = Request.checked(options)
    f_max = 2.0 ** math.ceil(math.log2(CUTOFF_MF / request.seconds)) if options.f_max is None else options.f_max
    f_max = number("--f-max", f_max, request.f_min, DELTA_F_RANGE[1], "Hz")
    if not np.any(request.polarisations(np.geomspace(request.f_min, f_max, 16))):
        warnings.warn(
            "the waveform is zero: only modes with m = 2 show at --inclination 0, and twin bodies have no odd m",
            stacklevel=1,
        )
    (_plot if suffix in PLOTS else _write)(options, request, f_max)


def _plot(options: argparse.Namespace, request: Request, f_max: float) -> None:
    flag, step = ("--f-max", options.f_max) if options.domain == "time" else ("--delta-f", options.delta_f)
    if step is not None:
        warnings.warn(f"a plot chooses its own sampling, so {flag} {step:g} has no effect", stacklevel=1)
    if options.domain == "time":
        plot_in_time(options.output, request)
    else:
        plot_in_frequency(options.output, request, f_max)
    print(f"wrote {options.output}")


def _write(options: argparse.Namespace, request: Request, f_max: float) -> None:
    write = WRITERS[options.output.suffix.lower()]
    if write is write_hdf5:
        importlib.import_module("h5py")  # if it is missing, say so before the work
    columns = _in_time(request, f_max) if options.domain == "time" else _in_frequency(request, f_max, options.delta_f)
    header = {"model": request.model.id, "sha256": request.model.checksum, "f_min": request.f_min} | request.parameters
    if request.has_higher_modes or request.precesses:
        header["modes"] = ",".join(f"{ell}{m}" for ell, m in request.modes)
    write(options.output, header, columns)
    print(f"wrote {options.output}: {len(columns['plus'])} samples in {options.domain}")


def _in_time(request: Request, f_max: float) -> dict[str, np.ndarray]:
    cut_short = is_cut_short(request.polarisations, sum(request.masses), request.f_min, f_max, f"--f-max {f_max:g}")
    layout = Layout.holding(*request.masses, request.f_min, 2 * f_max, request.orbit, cut_short)
    cause = f"--f-min {request.f_min:g} with --f-max {f_max:g}"
    _check_size(layout.size, "time", cause, "raise --f-min, or lower --f-max")
    spectra = request.polarisations(layout.grid, TURN_ON * request.f_min)
    plus, cross = (layout.to_time(spectrum, request.f_min) for spectrum in spectra)
    return {"time": layout.times(), "plus": plus, "cross": cross}


def _in_frequency(request: Request, f_max: float, delta_f: float | None) -> dict[str, np.ndarray]:
    if delta_f is None:
        cause, advice = f"--f-min {request.f_min:g}", "raise --f-min, lower --f-max, or give a coarser --delta-f"
        delta_f = Layout.holding(*request.masses, request.f_min, 2 * f_max, request.orbit).grid.delta_f
    else:
        cause, advice = f"--delta-f {delta_f:g}", "raise --delta-f, or lower --f-max"
    _check_size(f_max / delta_f, "frequency", f"{cause} with --f-max {f_max:g}", advice)
    grid = UniformGrid(delta_f, math.floor(f_max / delta_f) + 1)
    try:
        plus, cross = request.polarisations(grid, request.f_min)
    except EmptyBandError as error:
        raise EmptyBandError(f"{error}; give a finer --delta-f than {delta_f:g}, or a wider band") from None
    return {"frequency": np.arange(grid.size) * delta_f, "plus": plus, "cross": cross}


def _check_size(rows: float, domain: str, cause: str, advice: str) -> None:
    check_memory(BYTES_A_ROW[domain] * rows, cause, advice)
    if rows > MAX_BINS:
        raise ValueError(f"{cause} needs {rows:.3g} samples, more than the limit of {MAX_BINS}: {advice}")
