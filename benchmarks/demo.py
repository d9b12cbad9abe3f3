"""Generate each model through PyCBC, and show its speed and its waveform beside those of LAL's models."""

from __future__ import annotations

import argparse
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pycbc.filter import optimized_match
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.waveform import get_fd_waveform, get_td_waveform

from kan_approximant._files.plotting import panels

from .mismatch.inspiral_pieces import compare_inspirals, read_inspirals
from .reports.pages import ROOT, scientific
from .speed.calls import F_LOW, through_pycbc
from .speed.families import FAMILIES, Family
from .speed.timing import median_times
from .speed.waveforms import SHORT

SHARED = {"spin1z": 0.3, "spin2z": -0.2, "distance": 400.0, "f_lower": F_LOW, "f_ref": F_LOW}
NEARLY_EQUAL, UNEQUAL = {"mass1": 36.0, "mass2": 29.0}, {"mass1": 50.0, "mass2": 15.0, "inclination": 1.0}
BAND = {"delta_f": 1 / SHORT.duration, "f_final": SHORT.f_high}
TICKS = [20, 50, 100, 200, 500]  # Hz


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, default=ROOT / "output/demo.png", help="default: output/demo.png")
    path = parser.parse_args(arguments).plot

    print(f"Through get_fd_waveform, timed at {SHORT}")
    print(f"{'':<14}{'µs a call':>10}{'mismatch with ours':>21}")
    with panels(path, len(FAMILIES), 2, height=2.9) as axes:
        for family, (spectrum, series) in zip(FAMILIES.values(), axes.reshape(-1, 2), strict=True):
            binary = SHARED | (UNEQUAL if family.ours.modes else NEARLY_EQUAL) | family.in_plane("spin")
            spectra = {name: get_fd_waveform(approximant=name, **binary, **BAND)[0] for name in family.names}
            _print_rows(family, spectra)
            _draw_spectra(spectrum, spectra)
            plus, cross = get_td_waveform(approximant=family.ours.name, delta_t=1 / 4096, **binary)
            series.plot(plus.sample_times.numpy(), plus.numpy(), "C3", lw=0.6)
            series.plot(plus.sample_times.numpy(), np.hypot(plus.numpy(), cross.numpy()), "k", lw=0.8)
            series.set(xlim=(-0.6, 0.05), xlabel="time / s", ylabel=f"{family.ours.name}: $h_+$ and amplitude")
    print("That mismatch is of h+ in aLIGO's noise, at the best time and overall phase. It is agreement, not accuracy.")
    if data := os.environ.get("KAN22_DATA"):
        runs = read_inspirals(Path(data, "sxs_inspirals.npz"))
        medians = (f"{name} {scientific(float(np.median(each)))}" for name, each in compare_inspirals(runs).items())
        print(f"Median mismatch with {len(runs)} real SXS runs: {', '.join(medians)}")
    print(f"wrote {path}")


def _print_rows(family: Family, spectra: Mapping[str, Any]) -> None:
    psd = aLIGOZeroDetHighPower(SHORT.grid.size, SHORT.grid.delta_f, F_LOW / 2)
    times, ours = median_times(through_pycbc(SHORT, family), SHORT.masses, rounds=15), family.ours.name
    for name in family.names:
        mismatch = "" if name == ours else scientific(1 - optimized_match(spectra[ours], spectra[name], psd, F_LOW)[0])
        print(f"{name:<14}{1e6 * times[name]:>10.0f}{mismatch:>21}")


def _draw_spectra(axes: Any, spectra: Mapping[str, Any]) -> None:
    for (name, h), style in zip(spectra.items(), ("C3-", "C0--", "C2:"), strict=False):
        axes.loglog(h.sample_frequencies.numpy(), np.ma.masked_equal(np.abs(h.numpy()), 0), style, label=name)
    axes.set(xlim=(F_LOW, 600), ylim=(1e-26, 3e-22), xlabel="frequency / Hz", ylabel="$|h_+|$ / Hz$^{-1}$")
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.set_xticks(TICKS, list(map(str, TICKS)))
    axes.legend(loc="lower left")


if __name__ == "__main__":
    main()
