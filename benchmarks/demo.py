"""Generate KAN22 through PyCBC, and show its mismatch and speed beside IMRPhenomD and IMRPhenomXAS."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from pycbc.filter import optimized_match
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.waveform import get_fd_waveform, get_td_waveform

from kan_approximant._files.plotting import panels

from .mismatch.inspiral_pieces import compare_inspirals, read_inspirals
from .reports.pages import ROOT, scientific
from .speed.calls import F_LOW, through_pycbc
from .speed.families import FAMILIES
from .speed.timing import median_times
from .speed.waveforms import SHORT

FAMILY = FAMILIES["KAN22"]
BINARY = {
    "mass1": 36.0,
    "mass2": 29.0,
    "spin1z": 0.3,
    "spin2z": -0.2,
    "distance": 400.0,
    "f_lower": F_LOW,
    "f_ref": F_LOW,
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, default=ROOT / "output/demo.png", help="default: output/demo.png")
    path = parser.parse_args(arguments).plot

    band = {"delta_f": 1 / SHORT.duration, "f_final": SHORT.f_high}
    spectra = {name: get_fd_waveform(approximant=name, **BINARY, **band)[0] for name in FAMILY.names}
    psd = aLIGOZeroDetHighPower(SHORT.grid.size, SHORT.grid.delta_f, F_LOW / 2)
    times = median_times(through_pycbc(SHORT, FAMILY), SHORT.masses, rounds=30)
    columns = {
        "µs a call": {name: f"{1e6 * times[name]:.0f}" for name in FAMILY.names},
        "mismatch with KAN22 (aLIGO)": {
            name: scientific(1 - optimized_match(spectra["KAN22"], spectra[name], psd, F_LOW)[0])
            for name in FAMILY.rivals
        },
    }
    if data := os.environ.get("KAN22_DATA"):
        runs = read_inspirals(Path(data, "sxs_inspirals.npz"))
        medians = {name: scientific(float(np.median(values))) for name, values in compare_inspirals(runs).items()}
        columns[f"median mismatch with {len(runs)} SXS runs"] = medians
    print(f"{SHORT}, through get_fd_waveform\n{'':<12}", *columns, sep="   ")
    for name in FAMILY.names:
        print(f"{name:<12}", *(f"{cells.get(name, '-'):>{len(title)}}" for title, cells in columns.items()), sep="   ")

    with panels(path, 1, 2) as (spectrum, series):
        for name, style in zip(FAMILY.names, ("C3-", "C2:", "C0--"), strict=True):
            h = spectra[name]
            spectrum.loglog(h.sample_frequencies.numpy(), np.ma.masked_equal(np.abs(h.numpy()), 0), style, label=name)
            plus, cross = get_td_waveform(approximant=name, delta_t=1 / 4096, **BINARY)
            series.plot(plus.sample_times.numpy(), np.hypot(plus.numpy(), cross.numpy()), style)
            if name == "KAN22":
                series.plot(plus.sample_times.numpy(), plus.numpy(), "C3", lw=0.5)
        spectrum.set(xlim=(F_LOW, 600), ylim=(1e-27, 3e-22), xlabel="frequency / Hz", ylabel="$|h_+|$ / Hz$^{-1}$")
        series.set(xlim=(-0.15, 0.04), xlabel="time / s", ylabel="amplitude, and KAN22's $h_+$")
        spectrum.tick_params(axis="x", which="minor", labelbottom=False)
        spectrum.set_xticks([20, 50, 100, 200, 500], ["20", "50", "100", "200", "500"])
        series.set_xticks([-0.15, -0.1, -0.05, 0])
        spectrum.legend(loc="lower left")
    print(f"wrote {path}")


if __name__ == "__main__":
    main()
